"""Order books of injection moulding: many small families, each a mould with a colour."""

import math

import numpy as np

from smsched.generators.due_dates import Random, seeded
from smsched.models.limits import check_size
from smsched.models.machines import ParallelMachines, SingleMachine
from smsched.models.options import flag, real_number, whole_number
from smsched.models.resource import Resource

_DAY = 1440  # minutes
_JOBS_PER_MOULD, _MATERIALS, _COLOURS = 4, 6, 6
_EVENNESS = 8  # the shape of the gamma distribution of the moulds' demand
_MOUNTING, _NEW_MATERIAL, _DARKER, _LIGHTER = 120, 45, 15, 60  # minutes
_SETUP_COST, _WEIGHTS = 5, (1, 1, 2, 2, 4)  # per minute
_MEDIAN, _SPREAD, _SHORTEST, _LONGEST = 750, 0.6, 120, 3000  # of the processing times, which are log-normal
_PRESSES_PER_STEP = 6  # with each so many presses, a mould fits one more size up and down
_RELEASED, _LEAD_DAYS = 0.2, 6  # the share of jobs whose material comes so many days before they are due
_SPARE_WEEKS = 6  # closed weekends go on for so long after twice the last due date


def moulding(
    n_jobs: int,
    n_machines: int = 1,
    *,
    seed: int = 0,
    load: float = 0.95,
    single_moulds: bool = False,
    setters: int | None = None,
) -> SingleMachine | ParallelMachines:
    """Presses that run around the clock from Monday to Friday. Each mould fits a few of about its size.

    A changeover is the mounting of a mould plus a purge, which is as long as the new material or the new
    colour needs. It takes time and costs money.

    Args:
        load: The processing time over the working time up to the last due date.
        single_moulds: Each mould exists once, so it is mounted on one press at a time.
        setters: How many changeovers can be done at once. By default any number.
    """
    rng = seeded(seed, n_jobs, n_machines, has_full_tables=False)
    load = real_number("load", load, 0.01, 100)
    demand = rng.gamma(_EVENNESS, size=max(n_jobs // _JOBS_PER_MOULD, 1))
    mould = rng.choice(len(demand), n_jobs, p=demand / demand.sum())
    products, family = np.unique(mould * _COLOURS + rng.randint(0, _COLOURS, n_jobs), return_inverse=True)
    check_size(n_jobs, n_machines, len(products) ** 2)
    length = np.ceil(rng.lognormal(math.log(_MEDIAN), _SPREAD, n_jobs).clip(_SHORTEST, _LONGEST))
    size = rng.randint(0, n_machines, len(demand))[mould]
    fits = abs(size[:, None] - np.arange(n_machines)) <= max(n_machines // _PRESSES_PER_STEP, 1)
    workday = rng.randint(0, max(round(length.sum() / n_machines / load / _DAY), 1), n_jobs)
    due = workday + workday // 5 * 2 + 1
    release = np.maximum(due - _LEAD_DAYS, 0) * (rng.random_sample(n_jobs) < _RELEASED)
    weeks = 2 * math.ceil(due.max() * max(load, 1) / 7) + _SPARE_WEEKS
    return (ParallelMachines if n_machines > 1 else SingleMachine)(
        np.where(fits, length[:, None], np.nan) if n_machines > 1 else length,
        due=due * _DAY,
        release=release * _DAY,
        earliness_weight=0,
        tardiness_weight=rng.choice(_WEIGHTS, n_jobs),
        family=family,
        setup=_changeovers(rng, *np.divmod(products, _COLOURS)),
        setup_cost=_SETUP_COST,
        downtime=[((7 * week + 5) * _DAY, (7 * week + 7) * _DAY) for week in range(weeks)],
        resources=_resources(mould, flag("single_moulds", single_moulds), setters) or None,
    )


def _resources(mould: np.ndarray, single_moulds: bool, setters: int | None) -> list[Resource]:
    resources = [
        Resource(f"Mould {number + 1}", 1, (mould == number).astype(np.int64), "mounted")
        for number in (np.unique(mould).tolist() if single_moulds else ())
    ]
    if setters is not None:
        count = whole_number("setters", setters, 1)
        resources.append(Resource("Setters", count, np.ones_like(mould), "setup"))
    return resources


def _changeovers(rng: Random, mould: np.ndarray, colour: np.ndarray) -> np.ndarray:
    """`[from][to]`, for each family's mould and colour. Colours count from light to dark."""
    material = rng.randint(0, _MATERIALS, mould.max() + 1)[mould]
    for_colour = _DARKER * (colour[:, None] < colour) + _LIGHTER * (colour[:, None] > colour)
    purge = np.maximum(for_colour, _NEW_MATERIAL * (material[:, None] != material))
    return _MOUNTING * (mould[:, None] != mould) + purge
