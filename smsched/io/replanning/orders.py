"""An earlier plan as an order of today's jobs: finished ones go, and new ones are fitted in."""

import numpy as np

from smsched.io.tables.grid.table import Labels
from smsched.models.carrying import allowed_places, fitted, may_be_rejected
from smsched.models.errors import InputError, notice
from smsched.models.problem import Problem, Sequences
from smsched.models.saved_plan import SavedPlan
from smsched.models.text import counted, listed


def carried_over(problem: Problem, plan: SavedPlan) -> Sequences:
    """The plan's jobs keep their machines and their order, as far as rules allow.

    An optional job that it lacks is only fitted in where that pays.
    """
    check_rows(problem, plan)
    jobs, machines, allowed = Labels(problem.names), Labels(problem.machine_names), allowed_places(problem)
    sequences: Sequences = [[] for _ in allowed.T]
    seen: set[int] = set()
    gone: dict[str, None] = {}
    moved: list[int] = []
    for row in plan.rows:
        job = jobs.find(row.job)
        if job is None:
            gone[row.job] = None
        elif job not in seen:
            seen.add(job)
            machine = machines.find(row.machine or "") if len(sequences) > 1 else 0
            (moved if machine is None or not allowed[job, machine] else sequences[machine]).append(job)
    new, is_optional = [job for job in range(problem.n_jobs) if job not in seen], may_be_rejected(problem)
    if not seen and (plan.rows or not is_optional.any()):
        raise InputError(f"{plan.name}: {none_in_common(problem)}")
    must_run = [job for job in new if not is_optional[job]]
    tell_of_changes(plan, list(gone), *([problem.names[job] for job in some] for some in (must_run, moved)))
    has_setups = getattr(problem, "setup", None) is not None
    if gone and has_setups and not (np.any(getattr(problem, "initial_setup", 0)) or problem.previous):
        notice(
            f"{plan.name}: the changeover from a finished job is not counted, so each machine's first job "
            "needs no setup. To count it, give this plan to replan() (--previous)"
        )
    return fitted(problem, sequences, new + moved)


def check_rows(problem: Problem, plan: SavedPlan) -> None:
    jobs, steps = Labels(problem.names), set[tuple[int, str | None]]()
    for row in plan.rows:
        if (job := jobs.find(row.job)) is not None:
            if (step := (job, row.machine if problem.visits_all else None)) in steps:
                raise InputError(f"{plan.name}: {problem.label(job)} is there twice; list it once")
            steps.add(step)


def none_in_common(problem: Problem) -> str:
    return f"none of its jobs is one of the problem, which has {listed(problem.names, 3)}"


def tell_of_changes(plan: SavedPlan, gone: list[str], new: list[str], moved: list[str]) -> None:
    tell_of_jobs(plan, gone, "finished or withdrawn, and left out")
    tell_of_jobs(plan, new, "new, and fitted in")
    tell_of_jobs(plan, moved, "on no machine that can take them, and moved")


def tell_of_jobs(plan: SavedPlan, names: list[str], words: str) -> None:
    if names := list(dict.fromkeys(names)):
        notice(f"{plan.name}: {counted(len(names), 'job')} {words}: {listed(names)}")
