"""Check your own order or schedule: is it feasible, what does it cost, and how far is it from optimal?

The exit status is 1 if the schedule is infeasible.
"""

import argparse

import smsched
from smsched import io
from smsched.cli.arguments import add_limits, add_problem, check_outputs, limits, pairs, read_problem
from smsched.cli.display import schedule_text
from smsched.io.documents import dumps
from smsched.io.writing import PICTURE_SUFFIXES
from smsched.models.result import percent, relative_gap
from smsched.models.text import shown


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem(parser)
    parser.add_argument(
        "schedule",
        metavar="SCHEDULE",
        help="job names in order, a table with job, machine and start, or JSON",
    )
    parser.add_argument(
        "--schedule-column", action="append", metavar="HEADER=MEANING", help="like --column, for the schedule"
    )
    add_limits(parser, 10)
    parser.add_argument("--gantt", metavar="FILE", help="a Gantt chart of your schedule: .png, .svg or .pdf")


def run(arguments: argparse.Namespace) -> int:
    check_outputs(arguments, [arguments.gantt], PICTURE_SUFFIXES)
    problem = read_problem(arguments)
    options = {key: getattr(arguments, key) for key in ("decimal", "date_order", "encoding")}
    columns = pairs("--schedule-column", arguments.schedule_column, last=True)
    try:
        schedule = io.read_schedule(arguments.schedule, problem, columns=columns, **options)
    except io.InfeasibleError as error:
        print(
            dumps("check", {"feasible": False, "faults": error.faults})
            if arguments.json
            else f"Infeasible:\n{error}"
        )
        return 1
    best = smsched.solve(problem, initial=schedule, **limits(arguments))
    cost, retimed = schedule.objective, smsched.evaluate(problem, schedule.sequences).objective
    gap = relative_gap(cost, best.lower_bound)
    optimal = best.status == "optimal" and cost == best.objective
    if arguments.gantt:
        smsched.plot.gantt(schedule, arguments.gantt)
    if arguments.json:
        verdict = {"feasible": True, "faults": [], "status": "optimal" if optimal else "feasible"}
        numbers = {"objective": cost, "lower_bound": best.lower_bound, "gap": gap}
        print(
            dumps(
                "check", verdict | numbers | {"retimed_objective": retimed, "best_objective": best.objective}
            )
        )
        return 0
    print(f"{schedule_text(schedule)}\n\nFeasible: objective {shown(cost)}.")
    if retimed < cost:
        print(f"The same order with its best timing costs {shown(retimed)}.")
    if optimal:
        print("It is optimal.")
    elif best.status == "optimal":
        print(
            f"The optimum is {shown(best.objective)}: {shown(cost - best.objective)} less (gap "
            f"{percent(gap)})."
        )
    else:
        print(
            f"It is at most {shown(cost - best.lower_bound)} from optimal (gap {percent(gap)}): no "
            "schedule costs "
            f"less than {shown(best.lower_bound)}, and the best found costs {shown(best.objective)}."
        )
    return 0
