"""The working memory of one search, and the dials by which its driver steers it."""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.shop.model import Model
from smsched.heuristics.shop.plan import Plan, new_plan
from smsched.models.limits import INFINITY

# In `Walk.dials`. The search lowers an *energy*: the model's costs, plus these prices of time.
PENALTY = 0  # per unit of warp
PER_SETUP = 1  # per unit of setup time
PER_STEP = 2  # per unit of setup or processing time
TEMPERATURE = 3
UPHILL = 4  # the temperature moves so that this share of the worse plans is accepted,
HEATING = 5  # by this fraction for each one that is
PRESSING = 6  # the fraction by which the penalty moves in a round, so that some plans keep the rules
BLINK = 7  # the share of places that an insertion overlooks
NOISE = 8  # the most that is added to the price of a place, in temperatures
DIALS = 16

VALUE, SETUPS = range(2)  # in `Best.rank`


class Best(NamedTuple):
    """The best plan without warp."""

    rank: np.ndarray
    machine: np.ndarray  # [job]
    position: np.ndarray  # [job]
    end: np.ndarray  # [job]

    def sequences(self, machines: int) -> list[list[int]]:
        order = np.argsort(self.position, kind="stable")
        return [order[self.machine[order] == machine].tolist() for machine in range(machines)]


class Places(NamedTuple):
    """`[place]`: where a block might go."""

    machine: np.ndarray
    position: np.ndarray
    end: np.ndarray  # of its first job, in working time
    price: np.ndarray  # without the costs of ends
    bound: np.ndarray  # with an optimistic estimate of them


class Walk(NamedTuple):
    plan: Plan
    kept: Plan  # the last plan that was accepted
    best: Best
    places: Places
    removed: np.ndarray  # the jobs that are out of the plan, block by block
    first: np.ndarray  # [block]: its index in `removed`; the next block's is its stop
    old_machine: np.ndarray  # [block]
    old_previous: np.ndarray  # [block]: the job that it stood behind, or -1
    turn: np.ndarray  # the blocks in the order of their return
    seen: np.ndarray  # [job]: scratch
    stack: np.ndarray  # scratch
    dials: np.ndarray
    rng: np.ndarray
    stop: np.ndarray


def new_walk(model: Model, rng: np.ndarray, stop: np.ndarray) -> Walk:
    m, n = model.first.shape
    best = Best(np.full(2, INFINITY, np.int64), *np.zeros((3, n), np.int64))
    machine, position, end = np.zeros((3, n + m), np.int64)
    places = Places(machine, position, end, np.zeros(n + m), np.zeros(n + m))
    removed, first, old_machine, old_previous, turn, seen, stack = np.zeros((7, n + m), np.int64)
    return Walk(
        new_plan(model), new_plan(model), best, places, removed, first, old_machine, old_previous, turn, seen,
        stack, np.zeros(DIALS), rng, stop,
    )  # fmt: skip
