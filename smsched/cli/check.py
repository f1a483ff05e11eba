"""Check your own order or schedule: is it feasible, what does it cost, and what would the best one gain?

With --previous and no SCHEDULE: what if I change nothing? It checks that plan on today's jobs.

The exit status is 1 if the schedule is infeasible.
"""

import argparse
from contextlib import suppress
from typing import Any

import smsched
from smsched import io
from smsched.cli.arguments import add_limits, add_problem, limits, pairs, read_problem
from smsched.cli.display import comparison, guess_lines, schedule_text
from smsched.cli.handout import add_files, check_handout, check_paths, write_files
from smsched.cli.own_plan import add_plan_columns, check_plan_is_kept, read_own_plan
from smsched.cli.saved_flags import take_saved_flags, with_saved_margin
from smsched.io.documents import dumps
from smsched.io.handout.figures import figures_of
from smsched.io.handout.timeline import Timeline
from smsched.io.handout.usage import usages_of
from smsched.io.messages import command_line
from smsched.io.saved_plans import read_plan
from smsched.io.tables.grid.table import Labels
from smsched.models.carrying import unchanged
from smsched.models.errors import InputError, notice
from smsched.models.problem import Problem
from smsched.models.result import Result, percent, relative_gap
from smsched.models.saved_plan import SavedPlan, on_clock
from smsched.models.schedule import Schedule
from smsched.models.text import shown


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem(parser)
    parser.add_argument(
        "schedule",
        metavar="SCHEDULE",
        help="job names in order, a table with job, machine, start and perhaps setup_start, or JSON",
    ).required = False  # with nargs="?", it could not stand behind a flag
    add_plan_columns(parser)
    add_limits(parser, 10)
    add_files(parser, "your schedule")


def run(arguments: argparse.Namespace) -> int:
    check_paths(arguments)
    own = arguments.schedule or arguments.previous
    if own is None:
        raise InputError("give the SCHEDULE to check, or an earlier plan as --previous")
    check_plan_is_kept(own, arguments.output or [])
    arguments.plan_columns = None if arguments.schedule else _columns(arguments)
    take_saved_flags(arguments, arguments.schedule)
    problem = with_saved_margin(arguments, read_problem(arguments), arguments.schedule)
    check_handout(arguments, problem)
    try:
        schedule = _given(arguments, problem) if arguments.schedule else _unchanged(problem)
    except io.InfeasibleError as error:
        print(
            dumps("check", {"feasible": False, "faults": error.faults})
            if arguments.json
            else "\n".join(["Infeasible:", *error.faults])
        )
        return 1
    write_files(arguments, schedule)
    retimed = schedule
    with suppress(io.InfeasibleError):  # with resources or lags, the search for a timing may miss
        retimed = min(
            schedule, smsched.evaluate(problem, schedule.sequences), key=lambda plan: plan.objective
        )
    best = smsched.solve(problem, initial=retimed, **limits(arguments))
    if arguments.json:
        print(_as_json(schedule, retimed.objective, best))
    else:
        print(_as_text(schedule, retimed.objective, best, "Your plan" if arguments.schedule else "Unchanged"))
    return 0


def _columns(arguments: argparse.Namespace) -> dict[str, str]:
    return pairs("--schedule-column", arguments.schedule_column, last=True)


def _given(arguments: argparse.Namespace, problem: Problem) -> Schedule:
    options = {key: getattr(arguments, key) for key in ("decimal", "date_order", "encoding")}
    try:
        return read_own_plan(arguments, problem, arguments.schedule)
    except InputError:
        with suppress(InputError):
            if _is_earlier(
                read_plan(arguments.schedule, problem, columns=_columns(arguments), **options), problem
            ):
                flag = command_line(["--previous", arguments.schedule])
                notice(f"if this is an earlier plan, give it as {flag}: that carries it over to today's jobs")
        raise


def _is_earlier(plan: SavedPlan, problem: Problem) -> bool:
    """It shares jobs with the problem, but has others too, lacks some, or begins before it."""
    jobs = Labels(problem.names)
    found = {jobs.find(row.job) for row in (*plan.rows, *plan.rejected)}
    starts = [row.start for row in plan.rows if row.start is not None]
    has_begun = problem.calendar and any(on_clock(start, problem.calendar) < 0 for start in starts)
    return bool(found - {None}) and bool(has_begun or found != set(range(problem.n_jobs)))


def _unchanged(problem: Problem) -> Schedule:
    plan = unchanged(problem, repairs=False)
    return plan if isinstance(plan, Schedule) else smsched.evaluate(problem, plan)


def _is_optimal(schedule: Schedule, best: Result) -> bool:
    return best.status == "optimal" and schedule.objective == best.objective


def _as_json(schedule: Schedule, retimed: float, best: Result) -> str:
    def figures(plan: Schedule) -> dict[str, Any]:
        found = figures_of(timeline := Timeline(plan))
        uses = [
            {"resource": usage.name, "capacity": usage.most, "peak": usage.used.max(), "share": usage.share}
            for usage in usages_of(timeline)
        ]
        return found._asdict() | {"loads": [load._asdict() for load in found.loads], "resources": uses}

    fields = {
        "feasible": True,
        "faults": [],
        "status": "optimal" if _is_optimal(schedule, best) else "feasible",
        "objective": schedule.objective,
        "lower_bound": best.lower_bound,
        "gap": relative_gap(schedule.objective, best.lower_bound),
        "retimed_objective": retimed,
        "best_objective": best.objective,
        "figures": figures(schedule),
        "best_figures": figures(best.schedule),
    }
    return dumps("check", fields)


def _as_text(schedule: Schedule, retimed: float, best: Result, title: str) -> str:
    cost = schedule.objective
    gap = percent(relative_gap(cost, best.lower_bound))
    lines = [
        schedule_text(schedule),
        "",
        comparison(schedule, best, title),
        "",
        *guess_lines(schedule.problem),
        f"Feasible: objective {shown(cost)}.",
    ]
    if retimed < cost:
        lines.append(f"The same order with its best timing costs {shown(retimed)}.")
    if best.stats.get("interrupted"):
        lines.append("The search for a better plan was interrupted.")
    if _is_optimal(schedule, best):
        lines.append("It is optimal.")
    elif best.status == "optimal":
        lines.append(
            f"The optimum is {shown(best.objective)}: {shown(cost - best.objective)} less (gap {gap})."
        )
    else:
        lines.append(
            f"It is at most {shown(cost - best.lower_bound)} from optimal (gap {gap}): no schedule costs "
            f"less than {shown(best.lower_bound)}, and the best found costs {shown(best.objective)}."
        )
    return "\n".join(lines)
