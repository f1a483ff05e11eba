"""The arrays of one list search.

A list has all jobs, each behind those that must end first. The *kept* one is stored with its times. The
board holds the first `DEPTH` jobs of it, and the *trial* equals it outside the stretch that a move changes.
*Strain* is by how much time a schedule breaks the rules, and *energy* is what the annealing lowers.
"""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.machines.lists.model import ListModel
from smsched.models.form.data import Form
from smsched.models.limits import INFINITY
from smsched.models.timing.board import Board, new_board

REJECTED, ANY = -1, -2  # choices other than a machine. With ANY the decoder chooses, once
UNBOUND, BY_MACHINE = -1, -2  # binders other than a job

# The dials. UPHILL is the share of moves that should be accepted though they are worse, and HEATING how fast
# the temperature follows that. The others are the energy of one unit of strain, of cost, of setup time, of
# processing time and of a machine's last end.
TEMPERATURE, UPHILL, HEATING, PENALTY, PER_COST, PER_SETUP, PER_WORK, PER_END = range(8)
# The counters. Of a largest cost, all that lies above AIM is energy; that is MARGIN below the best value.
DEPTH, CURSOR, LOW, HIGH, MOVED, AIM, MARGIN = range(7)
VALUE, SETUPS, ENDS, STRAINED = range(4)  # a schedule's rank, and how many of its jobs have strain


class Kept(NamedTuple):
    """All by job, unless it says otherwise."""

    order: np.ndarray  # [position]
    position: np.ndarray
    choice: np.ndarray
    wanted: np.ndarray  # it is held back to end no earlier
    machine: np.ndarray  # -1 if it is rejected, or has found no place
    previous: np.ndarray  # on its machine, or -1
    following: np.ndarray
    setup_start: np.ndarray
    end: np.ndarray
    worked: np.ndarray  # its machine's working time up to its end
    cost: np.ndarray
    setup: np.ndarray
    strain: np.ndarray
    wait: np.ndarray  # the working time that it loses to resources and most lags
    binder: np.ndarray  # whose end sets its start
    slope: np.ndarray  # of its own energy, as it ends later
    weight: np.ndarray  # that, and the weights of the jobs that it binds
    energy: np.ndarray  # [position]: of the jobs before it
    first: np.ndarray  # [machine]: its first job, or -1
    mark: np.ndarray  # [machine]: one of its jobs near the last look-up, or -1
    rank: np.ndarray


class Trial(NamedTuple):
    order: np.ndarray
    choice: np.ndarray
    wanted: np.ndarray
    strain: np.ndarray
    energy: np.ndarray
    pushed: np.ndarray  # [job]: the end that a most lag asks of it; 0 between trials
    pushes: np.ndarray  # [job]: how often it has pushed another; likewise
    moved: np.ndarray  # the jobs that a move takes
    target: np.ndarray  # [index in `moved`]: the kept position before which it goes
    status: np.ndarray  # [job], while the order is built; 0 between trials
    stack: np.ndarray
    end: np.ndarray  # [job], roughly; the kept one between trials
    last: np.ndarray  # [machine], in that rough timing


class Best(NamedTuple):
    order: np.ndarray
    machine: np.ndarray
    wanted: np.ndarray
    setup_start: np.ndarray
    end: np.ndarray
    rank: np.ndarray


class ListWalk(NamedTuple):
    model: ListModel
    board: Board
    kept: Kept
    trial: Trial
    best: Best
    dials: np.ndarray
    counters: np.ndarray
    rng: np.ndarray
    stop: np.ndarray


def new_walk(form: Form, model: ListModel, rng: np.ndarray, stop: np.ndarray) -> ListWalk:
    machines, n = form.first_end.shape
    sizes = {"energy": n + 1, "first": machines, "mark": machines, "last": machines, "rank": STRAINED + 1}

    def arrays(fields: tuple[str, ...]) -> list[np.ndarray]:
        floats = ("strain", "slope", "weight", "energy")
        return [np.zeros(sizes.get(name) or n, float if name in floats else np.int64) for name in fields]

    kept, trial, best = (
        Kept(*arrays(Kept._fields)),
        Trial(*arrays(Trial._fields)),
        Best(*arrays(Best._fields)),
    )
    best.rank[:] = INFINITY
    dials, counters = np.zeros(PER_END + 1), np.zeros(MARGIN + 1, np.int64)
    dials[PER_COST] = 1
    return ListWalk(model, new_board(form), kept, trial, best, dials, counters, rng, stop)
