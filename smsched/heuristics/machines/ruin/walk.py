"""The working memory of one search, and the dials by which its driver steers it."""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.machines.ruin.model import Model
from smsched.heuristics.machines.ruin.state import WarpState, new_state
from smsched.models.limits import INFINITY

# In `RuinWalk.dials`. The search lowers an *energy*: the model's costs, plus these prices of time.
PENALTY = 0  # per unit of warp
PER_SETUP = 1  # per unit of setup time
PER_STEP = 2  # per unit of setup or processing time
PER_END = 3  # per unit of the sum of the machines' last ends
TEMPERATURE = 4
UPHILL = (
    5  # the temperature moves so that a worse schedule is accepted about this often for each that is not,
)
HEATING = 6  # by this fraction for each one that is
PRESSING = 7  # the fraction by which the penalty moves in a round, so that some schedules keep the rules
MARGIN = 8  # under a largest cost: by how much more than one step a schedule should beat the best
DIALS = 9

VALUE, SETUPS, ENDS = range(3)  # in `Best.rank`


class Best(NamedTuple):
    """The best schedule without warp."""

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


class RuinWalk(NamedTuple):
    state: WarpState
    kept: WarpState  # the last schedule that was accepted
    best: Best
    places: Places
    removed: np.ndarray  # the jobs that are out of the schedule, block by block
    first: np.ndarray  # [block]: its index in `removed`; the next block's is its stop
    old_machine: np.ndarray  # [block]
    old_previous: np.ndarray  # [block]: the job that it stood behind, or -1
    turn: np.ndarray  # the blocks in the order of their return
    low: np.ndarray  # [machine]: the first position that this round's blocks may take
    high: np.ndarray  # [machine]: the last
    seen: np.ndarray  # [job]: scratch
    stack: np.ndarray  # scratch
    dials: np.ndarray
    rng: np.ndarray
    stop: np.ndarray


def new_walk(model: Model, rng: np.ndarray, stop: np.ndarray) -> RuinWalk:
    m, n = model.first.shape
    best = Best(np.full(3, INFINITY, np.int64), *np.zeros((3, n), np.int64))
    machine, position, end = np.zeros((3, n + m), np.int64)
    places = Places(machine, position, end, np.zeros(n + m), np.zeros(n + m))
    removed, first, old_machine, old_previous, turn, low, high, seen, stack = np.zeros((9, n + m), np.int64)
    return RuinWalk(
        new_state(model), new_state(model), best, places, removed, first, old_machine, old_previous, turn,
        low, high, seen,
        stack, np.zeros(DIALS), rng, stop,
    )  # fmt: skip
