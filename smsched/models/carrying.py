"""Fits jobs into an order that lacks them, and changes as little else as it can."""

import math

import numpy as np

from smsched.models.form.data import optional_jobs
from smsched.models.form.links import in_order
from smsched.models.machine_problem import MachineProblem
from smsched.models.nearness import REJECTED, Nearness
from smsched.models.problem import Problem, Sequences
from smsched.models.rules.frozen_jobs import frozen_of
from smsched.models.schedule import Schedule, quick_schedule, rank_of

_MOST_TRIALS = 1500  # orders costed to place the new jobs; the search does the rest
_TRIAL_SIZE = 200  # operations; a larger order counts as several trials


def unchanged(problem: Problem, *, repairs: bool = True) -> Schedule | Sequences:
    """The problem's `previous` on today's jobs: with its own times if they still hold, else as an order."""
    near, allowed = Nearness(problem), allowed_places(problem)
    if schedule := near.as_it_was():
        return schedule
    sequences = [[job for job in row if allowed[job, machine]] for machine, row in enumerate(near.sequences)]
    settled = {job for row in sequences for job in row}
    settled.update(np.flatnonzero((near.machine == REJECTED) & may_be_rejected(problem)).tolist())
    lacking = [job for job in range(problem.n_jobs) if job not in settled]
    return fitted(problem, sequences, lacking, repairs=repairs)


def fitted(problem: Problem, sequences: Sequences, jobs: list[int], *, repairs: bool = True) -> Sequences:
    """With `jobs`, of which an optional one is only fitted in where that pays. It may break the rules.

    If it `repairs`, then the jobs with fixed times also move, as long as rules are broken.
    """
    if not jobs and not _rank(problem, sequences)[0]:
        return sequences
    allowed, is_optional, sequences = (
        allowed_places(problem),
        may_be_rejected(problem),
        list(map(list, sequences)),
    )
    _fit_by_date(problem, sequences, [job for job in jobs if not is_optional[job]], allowed)
    pairs = zip(frozen_of(problem), _in_precedence(problem, sequences), strict=True)
    sequences = [[*first, *(job for job in row if job not in first)] for first, row in pairs]
    return _improved(problem, sequences, jobs, allowed, repairs)


def without_job(sequences: Sequences, job: int) -> Sequences:
    return [[other for other in sequence if other != job] for sequence in sequences]


def with_job(sequences: Sequences, job: int, machine: int, at: int) -> Sequences:
    """With `job` at this place on the machine. The other machines keep the same lists."""
    own = sequences[machine]
    return [*sequences[:machine], [*own[:at], job, *own[at:]], *sequences[machine + 1 :]]


def allowed_places(problem: Problem) -> np.ndarray:
    """`[job][sequence]`."""
    return (
        problem.jobs.eligible.T if isinstance(problem, MachineProblem) else np.ones((problem.n_jobs, 1), bool)
    )


def may_be_rejected(problem: Problem) -> np.ndarray:
    """`[job]`: it is optional, and so is all that must follow it."""
    if isinstance(problem, MachineProblem) and problem.is_optional.any():
        return optional_jobs(problem.form)
    return problem.is_optional


def _by_job(problem: Problem, keyword: str) -> np.ndarray:
    values = getattr(problem, keyword, None)
    return np.full(problem.n_jobs, np.nan) if values is None else values.astype(float)


def _fit_by_date(problem: Problem, sequences: Sequences, jobs: list[int], allowed: np.ndarray) -> None:
    """Each on the machine with the least work, behind as many jobs as are more urgent there."""
    dates = [_by_job(problem, keyword) for keyword in ("due", "deadline", "fixed_start")]
    urgency, lengths = np.nan_to_num(np.fmin.reduce(dates), nan=math.inf), problem.lengths()
    work = np.array([lengths[sequence, machine].sum() for machine, sequence in enumerate(sequences)])
    for job in jobs:
        machine = int(np.where(allowed[job], work + lengths[job, : len(work)], math.inf).argmin())
        work[machine] += lengths[job, machine]
        sequences[machine].insert(int((urgency[sequences[machine]] <= urgency[job]).sum()), job)
    for sequence in sequences:
        sequence.sort(key=lambda job: dates[2][job] != 0)  # what is running now comes first


def _in_precedence(problem: Problem, sequences: Sequences) -> Sequences:
    """With each job put off until those are done that it must follow."""
    if getattr(problem, "precedence", None) is None or not _rank(problem, sequences)[0]:
        return sequences
    lengths, reached = problem.lengths(), np.zeros(problem.n_jobs)
    for machine, sequence in enumerate(sequences):
        reached[sequence] = np.cumsum(lengths[sequence, machine])
    turn = np.argsort(in_order(problem.form.links, reached))  # type: ignore[attr-defined]
    return [sorted(sequence, key=lambda job: turn[job]) for sequence in sequences]


def _improved(
    problem: Problem, sequences: Sequences, jobs: list[int], allowed: np.ndarray, repairs: bool
) -> Sequences:
    """Moves each of `jobs` to its best place."""
    best = _rank(problem, sequences)
    is_bound = ~np.isnan(_by_job(problem, "fixed_start")) | ~np.isnan(_by_job(problem, "deadline"))
    trials = _MOST_TRIALS // math.ceil(problem.n_jobs * problem.n_machines**problem.visits_all / _TRIAL_SIZE)
    bound = np.flatnonzero(is_bound).tolist() if best[0] and repairs else []
    for turn, job in enumerate(bound + jobs):
        if turn < len(bound) and not best[0]:
            continue
        rest = without_job(sequences, job)
        places = [(m, at) for m in np.flatnonzero(allowed[job]).tolist() for at in range(len(rest[m]) + 1)]
        if (trials := trials - len(places)) < 0:
            break
        for machine, at in places:
            trial = with_job(rest, job, machine, at)
            if (rank := _rank(problem, trial)) < best:
                best, sequences = rank, trial
    return sequences


def _rank(problem: Problem, sequences: Sequences) -> tuple[int, ...]:
    """The number of jobs that break their rules, and then the objective and what breaks its ties."""
    at_fault = problem.jobs_at_fault(sequences)
    return (at_fault,) if at_fault else (0, *rank_of(quick_schedule(problem, sequences)))
