"""`replan`."""

import copy
import math
from itertools import takewhile
from typing import Any

import numpy as np

from smsched.io.messages import without_notices
from smsched.io.replanning.lags import releases
from smsched.io.replanning.matching import Matched
from smsched.io.replanning.orders import none_in_common, tell_of_changes
from smsched.io.replanning.progress import Progress, Tracker
from smsched.io.replanning.starts import Starts
from smsched.io.running_tools import tools_in_place
from smsched.io.saved_plans import plan_of
from smsched.models.errors import InputError
from smsched.models.inputs.keywords import explains_keywords
from smsched.models.options import real_number
from smsched.models.problem import Problem, Sequences, check_problem
from smsched.models.result import Result
from smsched.models.rules.frozen_jobs import frozen_of
from smsched.models.rules.previous import Place
from smsched.models.saved_plan import SavedPlan
from smsched.models.schedule import Schedule
from smsched.models.source import source_of
from smsched.models.text import listed, quoted


@explains_keywords
def replan(
    problem: Problem, previous: Schedule | Result | SavedPlan, *, freeze: float = 0, move_cost: float = 0
) -> Problem:
    """Today's problem, as it follows from an earlier plan. What is assumed gets an `InputNotice`.

    Each machine starts set up for the last job that `previous` had begun on it, unless the problem states
    otherwise. `solve` starts from `previous`, and among equally good plans prefers the one nearest to it.

    Args:
        problem: The jobs that are still to do. If it was read from a file in which the time of a running job
            has not changed, what `previous` has done of that job is taken off.
        previous: Matched by the names of jobs and machines, and by dates where both have a calendar.
        freeze: A time on the problem's clock. Jobs that `previous` starts before it keep their machine and
            their order, and come first there; their times may slip. One whose machine is now down at its old
            start is freed, with all after it.
        move_cost: What every other job of `previous` pays to change its machine. Under an objective other
            than "cost" it only breaks ties.
    """
    check_problem(problem)
    freeze, move_cost = (
        real_number("freeze", freeze, 0, math.inf),
        real_number("move_cost", move_cost, 0, 1e300),
    )
    matched = Matched(problem, plan_of(previous))
    _check_fit(matched, freeze, move_cost)
    _tell_of_changes(matched)
    tracker = Tracker(matched)
    starts, machines = Starts(matched, tracker), [tracker.progress(k) for k in range(problem.n_machines)]
    for progress in machines:
        starts.add(progress)
    changes = starts.changes() | {"previous": {"jobs": _places(matched), "set_up_for": starts.records}}
    if problem.visits_all:
        begun = [entry.row.job for each in machines for entry in each.begun if entry.job is not None]
        matched.say_of_jobs(begun, "begun, but planned in full and in any order, as a flow shop freezes none")
    else:
        frozen = [_frozen(matched, starts, progress, freeze) for progress in machines]
        changes |= {"frozen_jobs": frozen, "objective": getattr(problem, "objective", None)}
        changes |= _must_run(matched, frozen) | _move_costs(matched, frozen, move_cost)
        changes |= releases(matched) | tools_in_place(problem, _running(matched, machines), matched.say)
        _tell_of_setup_costs(matched, starts, machines)
    with without_notices():  # the user has had those of the problem
        changed = problem.replace(**changes)
    return changed.with_origin(_origin(problem, starts.shares))


def _check_fit(matched: Matched, freeze: float, move_cost: float) -> None:
    problem, plan = matched.problem, matched.plan
    if problem.visits_all and (freeze or move_cost):
        name = "freeze" if freeze else "move_cost"
        raise InputError(
            f"{name}: it is for one machine or parallel machines, not for a flow shop; leave it out"
        )
    if freeze and not matched.is_timed:
        why = "has dates, and the problem none; give it a start" if plan.has_dates else "has no times"
        raise InputError(f"freeze: {plan.name} {why}, so it is not known which jobs it starts before then")
    if not matched.is_dated and (plan.has_dates or (problem.calendar and matched.is_timed)):
        matched.say("only one of it and the problem has dates, so both are taken to start at the same time")


def _tell_of_changes(matched: Matched) -> None:
    """A plan that has run out still tells what the machines are set up for, if it has dates to show that."""
    problem, plan, allowed = matched.problem, matched.plan, matched.may_run
    known = {matched.jobs.find(row.job) for row in (*plan.rows, *plan.rejected)} - {None}
    if not known and not (matched.is_dated or plan.problem):
        raise InputError(f"{plan.name}: {none_in_common(problem)}")
    if not known and any((entry.start or 0) > 0 for entry in matched.entries):
        matched.say(
            f"{none_in_common(problem)}, although it has not run out. So it freezes nothing, and nothing "
            "stays near to it; check that the jobs are named alike"
        )
    gone = [entry.row.job for entry in matched.entries if entry.job is None]
    new = [name for job, name in enumerate(problem.names) if job not in known]
    moved = [
        entry.row.job
        for entry in ([] if problem.visits_all else matched.entries)
        if entry.job is not None and (entry.machine is None or not allowed[entry.job, entry.machine])
    ]
    tell_of_changes(plan, gone, new, moved)


def _places(matched: Matched) -> list[Place]:
    """A flow shop's job has the times of its first operation."""
    problem, places = matched.problem, dict[int, Place]()
    for entry in matched.entries:
        if entry.job is not None and entry.job not in places:
            machine = 0 if problem.visits_all else entry.machine
            where = (entry.row.machine or "") if machine is None else problem.machine_names[machine]
            places[entry.job] = Place(
                problem.names[entry.job], where, entry.setup_start, entry.start, entry.end
            )
    for row in matched.plan.rejected:
        if (job := matched.jobs.find(row.job)) is not None:
            places.setdefault(job, Place(problem.names[job], None, None, None, None))
    return list(places.values())


def _frozen(matched: Matched, starts: Starts, progress: Progress, freeze: float) -> list[int]:
    problem, machine, where = matched.problem, progress.machine, matched.on_machine(progress.machine)
    due = matched.on[machine][: len(progress.begun)]
    due += takewhile(lambda e: e.start is not None and e.start < freeze, matched.on[machine][len(due) :])
    jobs, freed = (
        [entry.job for entry in some if entry.job is not None and matched.may_run[entry.job, machine]]
        for some in (due[: len(progress.kept)], due[len(progress.kept) :])
    )
    names = problem.names
    if freed:
        stopped = quoted(due[len(progress.kept)].row.job)
        matched.say_of_jobs(
            [names[job] for job in freed], f"freed, as {stopped} cannot start{where} as planned"
        )
    if progress.current is None:
        overdue = [entry.row.job for entry in progress.begun if entry.job is not None]
        advice = "but not finished, and so planned first and in full; take out those that are done"
        matched.say_of_jobs(overdue, f"due to have begun{where} {advice}")
    row = frozen_of(problem)[machine] or (_running_by_pin(matched, machine, jobs) if jobs else [])
    jobs = [job for job in jobs if job not in row]
    for at, job in enumerate(jobs):
        if _is_forbidden(problem, machine, row[-1], job) if row else starts.is_forbidden_first(machine, job):
            words = f"freed, as the changeover to the first{where} is now forbidden"
            matched.say_of_jobs([names[each] for each in jobs[at:]], words)
            break
        row.append(job)
    return row


def _running(matched: Matched, machines: list[Progress]) -> dict[int, int]:
    """By machine, the job that goes on there without a setup."""
    found = {}
    for progress in machines:
        machine, job = progress.machine, progress.current.job if progress.current else None
        planned = [job] if job is not None and matched.may_run[job, machine] else []
        if jobs := _running_by_pin(matched, machine, planned) or planned:
            found[machine] = jobs[0]
    return found


def _running_by_pin(matched: Matched, machine: int, planned: list[int]) -> list[int]:
    """The jobs that the problem itself has running there, by a fixed start at 0."""
    pins, allowed = getattr(matched.problem, "fixed_start", None), matched.may_run
    running = [] if pins is None else np.flatnonzero((pins == 0) & allowed[:, machine]).tolist()
    return [job for job in running if job in planned or allowed[job].sum() == 1]


def _is_forbidden(problem: Any, machine: int, before: int, job: int) -> bool:
    if (between := problem.forbidden.between) is None:
        return False
    return bool(
        between[problem.jobs.setup_table[machine], problem.jobs.row[before], problem.jobs.family[job]]
    )


def _must_run(matched: Matched, frozen: Sequences) -> dict[str, Any]:
    problem: Any = matched.problem
    jobs = [job for row in frozen for job in row if problem.is_optional[job]]
    matched.say_of_jobs([problem.names[job] for job in jobs], "frozen, and so no longer to be rejected")
    if not jobs:
        return {}
    return {"rejection_cost": np.where(np.isin(range(problem.n_jobs), jobs), np.nan, problem.rejection_cost)}


def _move_costs(matched: Matched, frozen: Sequences, move_cost: float) -> dict[str, Any]:
    problem: Any = matched.problem
    if not move_cost:
        return {}
    costs = np.zeros((problem.n_jobs, problem.n_machines))
    for entry in matched.entries:
        if entry.job is not None:
            costs[entry.job] = move_cost * (np.arange(problem.n_machines) != entry.machine)
    costs[[job for row in frozen for job in row]] = 0
    if problem.n_machines == 1:
        matched.say("move_cost has no effect, as there is only one machine")
        return {}
    if problem.objective != "cost":
        matched.say(f'move_cost only breaks ties, as the objective is "{problem.objective}" and not "cost"')
    if problem.previous and problem.machine_cost is not None:
        matched.say("move_cost is added to the machine costs, with any that an earlier replanning left there")
    return {"machine_cost": costs if problem.machine_cost is None else costs + problem.machine_cost}


def _tell_of_setup_costs(matched: Matched, starts: Starts, machines: list[Progress]) -> None:
    problem: Any = matched.problem
    names = [problem.machine_names[each.machine] for each in machines if each.current is None]
    if np.ndim(problem.setup_cost) and (names := [name for name in names if name in starts.records]):
        where = f" on {listed(names)}" if problem.n_machines > 1 else ""
        matched.say(
            f"the first changeover{where} takes its time, but a table of setup costs has no price for it; a "
            "setup_cost per unit of time would count"
        )


def _origin(problem: Problem, shares: dict[int, float]) -> list[tuple[str, str]]:
    """With what is left of the running jobs, by which the floor's sheets cut their quantities."""
    source = source_of(problem)
    if not (source and shares):
        return list(problem.origin)
    own, earlier = copy.copy(source), source.shares_left
    own.shares_left = {**earlier, **{job: share * earlier.get(job, 1) for job, share in shares.items()}}
    return [(topic, own if text is source else text) for topic, text in problem.origin]
