"""The user's own plan, as an input of a command."""

import argparse
import os
from collections.abc import Iterable

from smsched import io
from smsched.cli.arguments import pairs
from smsched.io.handout.wording import length_text, plan_unit
from smsched.io.saved_plans import saved_margin
from smsched.models.errors import InputError, notice
from smsched.models.problem import Problem
from smsched.models.schedule import Schedule


def add_plan_columns(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--schedule-column", action="append", metavar="HEADER=MEANING", help="like --column, for the schedule"
    )


def check_plan_is_kept(plan: str | None, outputs: Iterable[str]) -> None:
    for path in outputs:
        if plan and os.path.exists(path) and os.path.exists(plan) and os.path.samefile(path, plan):
            raise InputError(f"{path}: this would overwrite your schedule; choose another name")


def read_own_plan(arguments: argparse.Namespace, problem: Problem, path: str) -> Schedule:
    options = {key: getattr(arguments, key) for key in ("decimal", "date_order", "encoding")}
    columns = pairs("--schedule-column", arguments.schedule_column, last=True)
    return io.read_schedule(path, problem, columns=columns, **options)


def with_saved_margin(arguments: argparse.Namespace, problem: Problem, path: str | None) -> Problem:
    """With the margin that the plan was made for, unless the user has stated one."""
    is_stated = arguments.margin is not None or bool(getattr(problem, "margin", None))
    if is_stated or not (path and os.path.isfile(path) and problem.due_columns()):
        return problem
    if not (margin := saved_margin(path, plan_unit(problem), arguments.encoding)):
        return problem
    length = length_text(margin, plan_unit(problem))
    notice(f"{path} was made with a margin of {length}, which counts here too; --margin 0 drops it")
    return problem.replace(margin=margin).with_origin(problem.origin)
