"""The user's own plan, as an input of a command."""

import argparse
import os
from collections.abc import Iterable

from smsched import io
from smsched.cli.arguments import pairs
from smsched.models.errors import InputError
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
