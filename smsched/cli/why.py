"""Say what a job waited for, the earliest that it could end, and the date to promise.

Without a PLAN, the problem is solved first, which takes as long again as --time-limit.
"""

import argparse
import sys
from typing import Any

import smsched
from smsched.cli.arguments import add_limits, add_problem, check_outputs, limits, read_problem
from smsched.cli.display import guess_lines
from smsched.cli.handout import add_files, check_handout, check_paths, write_files
from smsched.cli.own_plan import add_plan_columns, check_plan_is_kept, read_own_plan
from smsched.cli.saved_flags import take_saved_flags, with_saved_margin
from smsched.explaining.explanation import TIME_LIMIT, explain
from smsched.explaining.subject import subject_of
from smsched.io.documents import dumps
from smsched.io.json_values import Lines
from smsched.io.writing import SUFFIXES
from smsched.models.errors import InfeasibleError, InputError, notice
from smsched.models.problem import Problem
from smsched.models.result import Result, summary
from smsched.models.routings import routings_of
from smsched.models.schedule import Schedule


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s PROBLEM [PLAN] JOB [options]"
    add_problem(parser)
    parser.add_argument(
        "words",
        nargs="+",
        metavar="[PLAN] JOB",
        help="a plan, as smsched check takes it; and a job's name or index, or an order with operations",
    )
    add_plan_columns(parser)
    add_limits(parser, TIME_LIMIT)
    add = add_files(parser, "the plan that is explained").add_argument
    for flag, date in (("--earliest-plan", "the earliest end"), ("--promise-plan", "the date to promise")):
        add(flag, action="append", default=[], metavar="FILE", help=f"the plan with {date}, like --output")


def run(arguments: argparse.Namespace) -> int:
    *plans, name = arguments.words
    if len(plans) > 1:
        raise InputError("expected PROBLEM, perhaps PLAN, and one JOB; put a name with spaces in quotes")
    path, files = next(iter(plans), None), [*arguments.earliest_plan, *arguments.promise_plan]
    check_paths(arguments, files)
    check_outputs(arguments, files, SUFFIXES)
    check_plan_is_kept(path, [*files, *(arguments.output or [])])
    take_saved_flags(arguments, path)
    problem = with_saved_margin(arguments, read_problem(arguments), path)
    check_handout(arguments, problem)
    job = _job(problem, name)
    plan = _solved(arguments, problem) if path is None else _read(arguments, problem, path)
    write_files(arguments, plan)
    options = {key: getattr(arguments, key) for key in ("time_limit", "seed", "threads", "memory_limit")}
    found = explain(plan, job, **options)
    try:  # the answer is printed even if a file fails
        for answer, paths in (
            (found.earliest, arguments.earliest_plan),
            (found.promise, arguments.promise_plan),
        ):
            _write(arguments, answer.schedule, paths)
    finally:
        fields: dict[str, Any] = found.to_dict()
        as_json = dumps("explanation", fields | {"waits": Lines(fields["waits"]) or []})
        print(as_json if arguments.json else "\n".join([str(found), *guess_lines(problem)]))
    return 0


def _job(problem: Problem, word: str) -> str | int:
    """A number is an index, unless it is a name."""
    is_index = word.isdecimal() and len(word) < 10 and int(word) < problem.n_jobs
    if is_index and word not in (*problem.names, *routings_of(problem)):
        notice(f"no job is named {word}, so it is taken as an index from 0: {problem.label(int(word))}")
        return int(word)
    return subject_of(problem, word).name


def _solved(arguments: argparse.Namespace, problem: Problem) -> Result:
    result = smsched.solve(problem, **limits(arguments))
    print(f"No plan was given, so one was made. {summary(result)}", file=sys.stderr)
    return result


def _read(arguments: argparse.Namespace, problem: Problem, path: str) -> Schedule:
    try:
        return read_own_plan(arguments, problem, path)
    except InfeasibleError as error:
        lead = f"{path} breaks the rules of this problem, so it cannot be explained"
        raise InfeasibleError([lead, *error.faults]) from None


def _write(arguments: argparse.Namespace, plan: Schedule | None, paths: list[str]) -> None:
    if plan is not None:
        write_files(argparse.Namespace(**vars(arguments) | {"output": paths, "gantt": None}), plan)
    for path in paths if plan is None else ():
        notice(f"{path} is not written, as no such plan was found")
