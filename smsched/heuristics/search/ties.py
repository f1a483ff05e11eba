"""Without shop rules: moves blocks of jobs to save setup time, and then idle time, at no cost."""

import math
from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inline, inner, kernel
from smsched.kernels.reference import by_reference
from smsched.models.jobs import Jobs
from smsched.models.machines import DueDateProblem
from smsched.models.run import Run
from smsched.models.schedule import scaled_ends
from smsched.models.timing import Timing, new_timing, setup_time, time_order

_SHORT = 3  # a block has at most so many jobs, or ends with its batch
_TIMED = 8  # the work of timing a job, where that of looking at a place is 1
_SLICE = 1_000_000  # work between two looks at the clock
_SLICES = 40


class Lines(NamedTuple):
    order: np.ndarray  # [machine, position]
    length: np.ndarray  # [machine]
    cost: np.ndarray  # [machine]
    end: np.ndarray  # [machine]: its last
    may_wait: bool  # for a release
    draft: np.ndarray
    other_draft: np.ndarray
    timing: Timing
    state: np.ndarray  # the machine and position to try next, the jobs tried in vain, and the moves made


def time_for_ties(run: Run) -> float:
    """When to stop, on the run's clock: a hundredth past the limit, but a small problem gets its time."""
    return math.inf if run.iterations is not None else max(1.01 * run.time_limit, run.elapsed + 0.02)


def break_ties(run: Run[DueDateProblem]) -> None:
    """A descent from the best schedule, capped by work. It also runs once the run has stopped."""
    until = time_for_ties(run)
    problem, best = run.problem, run.best
    jobs, may_wait = problem.jobs, bool(problem.jobs.release.any())
    if best is None or not (may_wait or jobs.setup.any() or jobs.initial_setup.any()):
        return
    sequences, ends, m, n = best.sequences, scaled_ends(best), problem.n_machines, problem.n_jobs
    costs = problem.job_costs(sequences, ends)
    figures = [(len(row), costs[row].sum(), ends[row].max(initial=0)) for row in sequences]
    length, cost, end = np.array(figures, np.int64).T.copy()
    order, (draft, other_draft) = np.zeros((m, n), np.int64), np.zeros((2, n), np.int64)
    lines = Lines(
        order, length, cost, end, may_wait, draft, other_draft, new_timing(n), np.zeros(4, np.int64)
    )
    for row, sequence in zip(lines.order, sequences, strict=True):
        row[: len(sequence)] = sequence
    for _ in range(_SLICES):
        if _descend(jobs, lines) or run.elapsed > until:
            break
    if lines.state[3]:
        run.refine([row[:count].tolist() for row, count in zip(lines.order, length, strict=True)])


@kernel
def _descend(jobs: Jobs, own_lines: Lines) -> bool:
    """One slice of work. Says if no move is left."""
    lines, work = by_reference(own_lines), 0
    machine, first, in_vain = lines.state[0], lines.state[1], lines.state[2]
    while in_vain < len(lines.draft) and work < _SLICE:
        while first >= lines.length[machine]:
            machine, first = (machine + 1) % len(lines.length), 0
        order, length, moves = lines.order[machine], lines.length[machine], lines.state[3]
        for stop in range(first + 1, length + 1):
            ends_batch = stop == length or setup_time(jobs, machine, order[stop - 1], order[stop]) > 0
            if stop - first <= _SHORT or ends_batch:
                work += _move_block(jobs, lines, machine, first, stop)
            if lines.state[3] > moves or (stop - first >= _SHORT and ends_batch):
                break
        in_vain, first = (0, first) if lines.state[3] > moves else (in_vain + 1, first + 1)
    lines.state[0], lines.state[1], lines.state[2] = machine, first, in_vain
    return in_vain >= len(lines.draft)


@inner
def _move_block(jobs: Jobs, lines: Lines, machine: int, first: int, stop: int) -> int:
    """To the first place that saves something, if the cost does not rise. Gives the work done."""
    order, draft, size = lines.order, lines.draft, stop - first
    rest, work, rest_cost, rest_end = lines.length[machine] - size, lines.length[machine], -1, 0
    for position in range(rest):
        draft[position] = order[machine, position + size * (position >= first)]
    head, tail, saved = order[machine, first], order[machine, stop - 1], 0
    for position in range(first + 1, stop):
        saved += setup_time(jobs, machine, order[machine, position - 1], order[machine, position])
    saved += _detour(jobs, machine, draft, rest, first, head, tail)
    for other in range(len(lines.length)):
        inside, fits = 0, jobs.eligible[other, head]
        for position in range(first + 1, stop):
            inside += setup_time(jobs, other, order[machine, position - 1], order[machine, position])
            fits &= jobs.eligible[other, order[machine, position]]
        line, count = (draft, rest) if other == machine else (order[other], lines.length[other])
        for at in range((count + 1) * fits):
            work += 1
            added = inside + _detour(jobs, other, line, count, at, head, tail)
            if added >= saved + lines.may_wait or work > _SLICE:
                continue
            for position in range(count):
                lines.other_draft[position + size * (position >= at)] = line[position]
            for position in range(size):
                lines.other_draft[at + position] = order[machine, first + position]
            work += _TIMED * (count + size)
            cost = time_order(jobs, other, lines.other_draft, count + size, lines.timing)
            end = lines.timing.end[count + size - 1]
            rise, delay = cost - lines.cost[other], end - lines.end[other]
            if other != machine:
                if rest_cost < 0:
                    rest_cost = time_order(jobs, machine, draft, rest, lines.timing)
                    rest_end = lines.timing.end[rest - 1] if rest else 0
                rise, delay = rise + rest_cost - lines.cost[machine], delay + rest_end - lines.end[machine]
            if rise <= 0 and (added < saved or delay < 0):
                for position in range(rest):
                    order[machine, position] = draft[position]
                for position in range(count + size):
                    order[other, position] = lines.other_draft[position]
                lines.length[machine], lines.cost[machine], lines.end[machine] = rest, rest_cost, rest_end
                lines.length[other], lines.cost[other], lines.end[other] = count + size, cost, end
                lines.state[3] += 1
                return work
    return work


@inline
def _detour(jobs: Jobs, machine: int, line: np.ndarray, count: int, at: int, head: int, tail: int) -> int:
    """The setup time that a block from `head` to `tail` adds before position `at`, besides its own."""
    previous = line[at - 1] if at else -1
    added = setup_time(jobs, machine, previous, head)
    if at < count:
        added += setup_time(jobs, machine, tail, line[at]) - setup_time(jobs, machine, previous, line[at])
    return added
