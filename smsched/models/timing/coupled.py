"""The timing of an order under coupled rules. With resources the best one is itself hard to find."""

import numpy as np

from smsched.kernels.jit import kernel
from smsched.kernels.reference import by_reference
from smsched.models.form.costs import job_costs, total
from smsched.models.form.coupling import coupling_of, has_most_lags, times_setups
from smsched.models.form.data import NEVER, Form, Timing, is_regular, uncoupled
from smsched.models.form.jobs import setups_in
from smsched.models.inputs.numbers import frozen
from smsched.models.problem import Sequences, machine_of
from smsched.models.timing import best
from smsched.models.timing.board import Board, earliest_times, new_board
from smsched.models.timing.merging import Merger, merge, new_merger


def is_merged_best(form: Form) -> bool:
    """Whether merging finds the earliest timing of each order that has one, and that is the best."""
    coupling = coupling_of(form)
    return not (len(coupling.holds.resource) or has_most_lags(coupling))


def quick_timing(form: Form, sequences: Sequences, earliest: np.ndarray) -> tuple[Timing | None, bool]:
    """Some timing, and whether it is known to be the best. For None, that says if there is surely none.

    `earliest` are the order's ends in the uncoupled form, whose rules they keep.
    """
    early = _merged(form, sequences, 0 * earliest)
    if early is None:
        return None, is_merged_best(form)
    if is_regular(form.costs):
        return early, is_merged_best(form) or np.array_equal(early.end, earliest)
    wanted, is_best = best.quick_ends(uncoupled(form), sequences, earliest)
    held = _merged(form, sequences, wanted) or early
    if np.array_equal(held.end, wanted):
        return held, is_best
    return min(early, held, key=lambda timing: rank_of_timing(form, sequences, timing)), False


def rank_of_timing(form: Form, sequences: Sequences, timing: Timing) -> tuple[int, int]:
    """The objective, and then "cost"."""
    setups = setups_in(form.jobs, sequences)
    goal, costs = (job_costs(each, sequences, timing.end, setups) for each in (form.goal, form.costs))
    return int(total(form.goal, goal)), int(costs.sum())


def ends_alone(form: Form) -> np.ndarray:
    """As `best.ends_alone`. A coupling adds the least lags, and each job has all of each resource."""
    if not form.coupling:
        return best.ends_alone(form)
    end = np.empty(form.first_end.shape, np.int64)
    _run_alone(new_board(form), end)
    return end


def loosened_form(form: Form) -> Form:
    """Uncoupled, but with the first ends that follow from the coupling."""
    alone = ends_alone(form)
    return uncoupled(form)._replace(
        first_end=frozen(np.where(alone < NEVER, alone, form.first_end)),
        last_end=frozen(np.where(alone < NEVER, form.last_end, -1)),
    )


def _merged(form: Form, sequences: Sequences, wanted: np.ndarray) -> Timing | None:
    runs_on, jobs = machine_of(sequences, len(wanted)), [job for sequence in sequences for job in sequence]
    first = np.cumsum([0, *map(len, sequences)], dtype=np.int64)
    merger = new_merger(form, np.array(jobs, np.int64), first, runs_on)
    merger.wanted[:] = wanted
    if _merge(merger):
        return None
    board, runs = merger.board, runs_on >= 0
    return Timing(board.end * runs, board.setup_start * runs if times_setups(board.coupling) else None)


@kernel
def _merge(merger: Merger) -> int:
    return merge(by_reference(merger))


@kernel
def _run_alone(own_board: Board, end: np.ndarray) -> None:
    """The board stays empty. Its `end` takes each job's least."""
    board = by_reference(own_board)
    form = board.form
    for job in form.links.order:
        ready, board.end[job] = 0, NEVER
        for link in range(form.links.first_before[job], form.links.first_before[job + 1]):
            ready = max(ready, board.end[form.links.before[link]] + board.coupling.lags.least[link])
        for machine in range(len(end)):
            done = NEVER
            if form.last_end[machine, job] >= 0:
                done = earliest_times(board, machine, job, 0, 0, ready, 0)[1]
            end[machine, job] = done if done <= form.last_end[machine, job] else NEVER
            board.end[job] = min(board.end[job], end[machine, job])
