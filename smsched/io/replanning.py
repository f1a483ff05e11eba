"""An earlier plan as an order of today's jobs: finished ones go, and new ones are fitted in."""

import math

import numpy as np

from smsched.io.tables.grid.table import Labels
from smsched.models.errors import InputError, notice
from smsched.models.form.data import optional_jobs
from smsched.models.form.links import in_order
from smsched.models.machine_problem import MachineProblem
from smsched.models.problem import Problem, Sequences
from smsched.models.saved_plan import SavedPlan
from smsched.models.schedule import quick_schedule, rank_of
from smsched.models.text import counted, listed

_MOST_TRIALS = 1500  # orders costed to place the new jobs; the search does the rest
_TRIAL_SIZE = 200  # operations; a larger order counts as several trials


def carried_over(problem: Problem, plan: SavedPlan) -> Sequences:
    """The plan's jobs keep their machines and their order, as far as rules allow.

    An optional job that it lacks is only fitted in where that pays.
    """
    earlier, name = plan.rows, plan.name
    jobs, machines = Labels(problem.names), Labels(problem.machine_names)
    allowed = _allowed(problem)
    sequences: Sequences = [[] for _ in allowed.T]
    seen: set[int] = set()
    gone: dict[str, None] = {}
    moved: list[int] = []
    steps: set[tuple[int, str | None]] = set()
    for entry in earlier:
        job = jobs.find(entry.job)
        if job is None:
            gone[entry.job] = None
            continue
        if (step := (job, entry.machine if problem.visits_all else None)) in steps:
            raise InputError(f"{name}: {problem.label(job)} is there twice; list it once")
        steps.add(step)
        if job not in seen:
            seen.add(job)
            machine = machines.find(entry.machine or "") if len(sequences) > 1 else 0
            (moved if machine is None or not allowed[job, machine] else sequences[machine]).append(job)
    is_optional = problem.is_optional
    if isinstance(problem, MachineProblem) and is_optional.any():
        is_optional = optional_jobs(problem.form)
    if not seen and (earlier or not is_optional.any()):
        raise InputError(
            f"{name}: none of its jobs is one of the problem, which has {listed(problem.names, 3)}"
        )
    new = [job for job in range(problem.n_jobs) if job not in seen]
    for names, what in (
        (list(gone), "finished or withdrawn, and left out"),
        ([problem.names[job] for job in new if not is_optional[job]], "new, and fitted in"),
        ([problem.names[job] for job in moved], "on no machine that can take them, and moved"),
    ):
        if names:
            notice(f"{name}: {counted(len(names), 'job')} {what}: {listed(names)}")
    given = problem.arguments()
    if gone and np.any(given.get("setup", 0)) and not np.any(given.get("initial_setup", 0)):
        notice(
            f"{name}: the changeover from a finished job is not counted, so each machine's first job needs "
            "no setup. To count it, add a column initial_setup with what each job needs if it runs first"
        )
    if not (new or moved) and not _rank(problem, sequences)[0]:
        return sequences
    _fit_by_date(problem, sequences, [job for job in new + moved if not is_optional[job]], allowed)
    return _improved(problem, _in_precedence(problem, sequences), new + moved, allowed)


def _allowed(problem: Problem) -> np.ndarray:
    """`[job][sequence]`."""
    if problem.visits_all:
        return np.ones((problem.n_jobs, 1), bool)
    fixed = _by_job(problem, "fixed_machine")[:, None]
    return ~np.isnan(problem.lengths()) & (np.isnan(fixed) | (fixed == np.arange(problem.n_machines)))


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


def _improved(problem: Problem, sequences: Sequences, jobs: list[int], allowed: np.ndarray) -> Sequences:
    """Moves each of `jobs` to its best place, and while rules are broken also the jobs with fixed times."""
    best = _rank(problem, sequences)
    is_bound = ~np.isnan(_by_job(problem, "fixed_start")) | ~np.isnan(_by_job(problem, "deadline"))
    trials = _MOST_TRIALS // math.ceil(problem.n_jobs * problem.n_machines**problem.visits_all / _TRIAL_SIZE)
    bound = np.flatnonzero(is_bound).tolist() if best[0] else []
    for turn, job in enumerate(bound + jobs):
        if turn < len(bound) and not best[0]:
            continue
        rest = [[other for other in sequence if other != job] for sequence in sequences]
        places = [(m, at) for m in np.flatnonzero(allowed[job]).tolist() for at in range(len(rest[m]) + 1)]
        if (trials := trials - len(places)) < 0:
            break
        for machine, at in places:
            trial = [*rest[:machine], [*rest[machine][:at], job, *rest[machine][at:]], *rest[machine + 1 :]]
            if (rank := _rank(problem, trial)) < best:
                best, sequences = rank, trial
    return sequences


def _rank(problem: Problem, sequences: Sequences) -> tuple[int, ...]:
    """The number of jobs that break their rules, and then the objective and what breaks its ties."""
    at_fault = problem.jobs_at_fault(sequences)
    return (at_fault,) if at_fault else (0, *rank_of(quick_schedule(problem, sequences)))
