"""Nearly optimal prices for a transportation problem, by Sinkhorn's scaling under a falling temperature.

No proof rests on them: the bounds that use them hold for any prices.
"""

from collections.abc import Generator

import numpy as np

_COOLING = 2.5
_SCALINGS = 12  # at each temperature
_FAINTEST = -200.0  # logarithms below this would only bring denormal numbers, which are slow


def prices_of_room(
    cost: np.ndarray, mass: np.ndarray, room: np.ndarray, heat: float, stages: int
) -> Generator[None, None, np.ndarray]:
    """`[column]`, at least 0. Each row spreads its `mass` over columns of limited `room`, at `cost` a unit.

    `heat` is the first temperature, and should be near the highest price.
    """
    prices, plan = np.zeros(len(room)), np.empty_like(cost)
    for _ in range(stages):
        np.add(cost, prices, out=plan)
        plan -= plan.min(axis=1, keepdims=True)
        plan *= -1 / heat
        np.exp(np.maximum(plan, _FAINTEST, out=plan), out=plan)
        scale, most = np.ones(len(room)), np.exp(np.minimum(prices / heat, -_FAINTEST / 4))
        for _ in range(_SCALINGS):  # einsum, since a matrix product would start threads of its own
            demand = np.einsum("r,rc->c", mass / np.einsum("rc,c->r", plan, scale), plan)
            scale = np.minimum(room / demand, most)
        prices = np.maximum(prices - heat * np.log(scale), 0)
        heat /= _COOLING
        yield
    return prices
