"""Groups of orders for the genetic algorithm of Ribeiro et al., and their construction."""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.published.orders import Search, cost_of, exhausted
from smsched.heuristics.published.rules import priority
from smsched.kernels.arrays import copy
from smsched.kernels.jit import kernel
from smsched.kernels.rng import below
from smsched.models.limits import INFINITY


class Individuals(NamedTuple):
    orders: np.ndarray  # [individual, position]
    costs: np.ndarray  # INFINITY for a row that is not filled

    def rows(self, which: np.ndarray | slice) -> "Individuals":
        return Individuals(self.orders[which], self.costs[which])

    def best(self, count: int, distinct: bool = True) -> "Individuals":
        """Copies of the cheapest rows, in rising cost."""
        chosen: dict[bytes | int, int] = {}
        for row in np.argsort(self.costs, kind="stable").tolist():
            if len(chosen) == count or self.costs[row] == INFINITY:
                break
            chosen.setdefault(self.orders[row].tobytes() if distinct else row, row)
        return self.rows(np.array(list(chosen.values()), np.int64))


def empty(count: int, n: int) -> Individuals:
    return Individuals(np.zeros((count, n), np.int64), np.full(count, INFINITY, np.int64))


def joined(first: Individuals, second: Individuals) -> Individuals:
    return Individuals(*(np.concatenate(pair) for pair in zip(first, second, strict=True)))


def constructed(search: Search, rule: str, gamma: float, count: int) -> Individuals:
    """Orders that follow a dispatch rule, at random within the share `gamma` of the range of its keys."""
    keys, built = priority(search.jobs, rule), empty(count, len(search.trial))
    _construct(search, keys, np.argsort(keys, kind="stable"), gamma, built)
    return built


@kernel
def _construct(
    search: Search, keys: np.ndarray, ranking: np.ndarray, gamma: float, built: Individuals
) -> None:
    """Figure 1. The jobs not yet placed stay sorted by key, so the candidates are the first of them."""
    n = len(ranking)
    for row in range(len(built.costs)):
        if exhausted(search):
            return
        order = built.orders[row]
        copy(ranking, order, n)
        for position in range(n):
            least = keys[order[position]]
            limit, candidates = least + gamma * (keys[order[n - 1]] - least), 1
            while position + candidates < n and keys[order[position + candidates]] <= limit:
                candidates += 1
            for at in range(position + below(search.rng, candidates), position, -1):
                order[at], order[at - 1] = order[at - 1], order[at]
        built.costs[row] = cost_of(search, order, INFINITY)
