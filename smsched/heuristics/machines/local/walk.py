"""One thread's state: the schedule, the schedules that it may return to, and the jobs still to look at."""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.machines.local.batches import Families, new_families
from smsched.heuristics.machines.local.shortlist import Shortlist, new_shortlist
from smsched.heuristics.machines.local.state import Move, SearchState, append, install, new_state
from smsched.heuristics.machines.local.within import Scratch, new_scratch
from smsched.kernels.jit import inline, inner
from smsched.kernels.rng import below
from smsched.models.form.jobs import Jobs
from smsched.models.inputs.numbers import frozen
from smsched.models.problem import Sequences


class LocalWalk(NamedTuple):
    """A stored schedule is `[machine, 0]` jobs in `[machine, 1:]`."""

    jobs: Jobs
    weights: np.ndarray  # the memory of `jobs.tardiness_weight`, which a kick changes for one descent
    reweighed: np.ndarray  # [0] such jobs, each followed by its true weight, in [1:]
    families: Families
    state: SearchState
    shortlist: Shortlist
    scratch: Scratch
    accepted: np.ndarray
    best: np.ndarray
    changed: np.ndarray  # [machine]: the schedule may differ from `accepted` here
    pending: np.ndarray  # [0] jobs in [1:], whose links have yet to be looked at
    is_pending: np.ndarray  # [job]
    focus: np.ndarray  # [0] jobs in [1:], at which most kicks begin; or none
    rng: np.ndarray
    stop_flag: np.ndarray

    def start_from(self, sequences: Sequences) -> None:
        for row, sequence in zip(self.accepted, sequences, strict=True):
            row[: len(sequence) + 1] = [len(sequence), *sequence]

    def focus_on(self, jobs: list[int]) -> None:
        self.focus[: len(jobs) + 1] = [len(jobs), *jobs]

    @staticmethod
    def sequences(stored: np.ndarray) -> Sequences:
        return [row[1 : 1 + row[0]].tolist() for row in stored]


def new_walk(jobs: Jobs, rng: np.ndarray, stop_flag: np.ndarray) -> LocalWalk:
    (m, n), weights = jobs.processing.shape, jobs.tardiness_weight.copy()
    accepted, best = np.zeros((2, m, n + 1), np.int64)
    pending, focus = np.zeros((2, n + 1), np.int64)
    return LocalWalk(
        jobs._replace(tardiness_weight=frozen(weights.view())), weights, np.zeros(5, np.int64),
        new_families(jobs), new_state(jobs), new_shortlist(), new_scratch(n), accepted, best,
        np.zeros(m, bool), pending, np.zeros(n, bool), focus, rng, stop_flag,
    )  # fmt: skip


@inner
def touch(walk: LocalWalk, undo: Move) -> None:
    """Queue the jobs on both sides of each link that a move has made."""
    for machine, cut in (
        (undo.machine, undo.a),
        (undo.machine, undo.b),
        (undo.other, undo.c),
        (undo.other, undo.d),
    ):
        walk.changed[machine] = True
        enqueue(walk, walk.state.order[machine, cut - 1])
        enqueue(walk, walk.state.order[machine, cut])


@inline
def enqueue(walk: LocalWalk, job: int) -> None:
    if job >= 0 and not walk.is_pending[job]:
        walk.is_pending[job] = True
        walk.pending[0] += 1
        walk.pending[walk.pending[0]] = job


@inline
def dequeue(walk: LocalWalk) -> int:
    """A random pending job."""
    pending = walk.pending
    pick = 1 + below(walk.rng, pending[0])
    job, pending[pick] = pending[pick], pending[pending[0]]
    pending[0] -= 1
    walk.is_pending[job] = False
    return job


@inner
def store(state: SearchState, stored: np.ndarray) -> None:
    for machine in range(len(state.length)):
        stored[machine, 0] = state.length[machine]
        append(state.order[machine], 1, state.length[machine] + 1, stored[machine], 1)


@inner
def go_back(walk: LocalWalk) -> None:
    for machine in range(len(walk.changed)):
        if walk.changed[machine]:
            install(walk.jobs, walk.state, machine, walk.accepted[machine, 1:], walk.accepted[machine, 0])
            walk.changed[machine] = False
