"""The files that `solve` and `check` write for a plan."""

import argparse
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import smsched
from smsched import io
from smsched.cli.arguments import check_outputs
from smsched.io.handout.progress import reporting_to
from smsched.io.writing import CHART_SUFFIXES, SUFFIXES
from smsched.kernels.notice import draw
from smsched.models.errors import InputError
from smsched.models.problem import Problem
from smsched.models.result import Result
from smsched.models.schedule import Schedule
from smsched.models.text import printable

_SECONDS_BETWEEN_LINES = 2


def add_files(parser: argparse.ArgumentParser, what: str) -> "argparse._ArgumentGroup":
    group = parser.add_argument_group("files to write")
    add = group.add_argument
    add(
        "-o",
        "--output",
        action="append",
        metavar="FILE",
        help=f"{what}: .xlsx, .csv, .tsv or .json; may be repeated",
    )
    add(
        "--gantt",
        action="append",
        metavar="FILE",
        help="its chart: .png, .svg, .pdf or .html; may be repeated",
    )
    add("--title", metavar="TEXT", help="the heading of the charts and of the workbook's pages")
    add(
        "--colour",
        "--color",
        metavar="BY",
        help="colour the charts by status, family, job or a column's header",
    )
    add(
        "--split",
        choices=("day", "shift"),
        help="give each a page on the workbook's sheets for the floor, with changeovers and downtime as rows",
    )
    add(
        "--print-columns",
        action="append",
        metavar="HEADERS",
        help='the columns that those sheets print, as in "Start,End,Job,Customer"; may be repeated',
    )
    return group


def check_paths(arguments: argparse.Namespace, other_plans: Sequence[str] = ()) -> None:
    check_outputs(arguments, arguments.output or [], SUFFIXES)
    check_outputs(arguments, arguments.gantt or [], CHART_SUFFIXES)
    plans = [*(arguments.output or []), *other_plans]
    if (arguments.split or arguments.print_columns) and not any(map(_is_workbook, plans)):
        flag = "--split" if arguments.split else "--print-columns"
        raise InputError(f"{flag} shapes the sheets of a workbook; add one, as in --output plan.xlsx")


def check_handout(arguments: argparse.Namespace, problem: Problem) -> None:
    """Before the search, whose result a misspelt header would otherwise cost its sheets and charts."""
    if arguments.split or arguments.print_columns:
        from smsched.io.handout.workbook import check_floor

        check_floor(problem, arguments.split, arguments.print_columns)
    if arguments.colour is not None:
        from smsched.plot.colours import choose_colour

        choose_colour(problem, arguments.colour)


def write_files(arguments: argparse.Namespace, plan: Schedule | Result) -> None:
    for path in arguments.output or []:
        with _progress_line(arguments, path):
            if _is_workbook(path):
                io.write(
                    plan,
                    path,
                    title=arguments.title,
                    split=arguments.split,
                    print_columns=arguments.print_columns,
                )
            else:
                io.write(plan, path)
    for path in arguments.gantt or []:
        with _progress_line(arguments, path):
            smsched.plot.gantt(plan, path, title=arguments.title, colour=arguments.colour)


def _is_workbook(path: str) -> bool:
    return Path(path).suffix.lower() == ".xlsx"


@contextmanager
def _progress_line(arguments: argparse.Namespace, path: str) -> Iterator[None]:
    """On a terminal one line that is redrawn. Elsewhere, with --progress, a new line now and then."""
    is_terminal, wanted = sys.stderr.isatty(), getattr(arguments, "progress", None)
    last = time.monotonic()

    def show(step: str) -> None:
        nonlocal last
        text = f"writing {printable(Path(path).name)}: {step}"
        if is_terminal:
            draw(text)
        elif time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
            print(text, file=sys.stderr, flush=True)
            last = time.monotonic()

    is_shown = is_terminal if wanted is None else wanted
    try:
        with reporting_to(show if is_shown else None):
            yield
    finally:
        if is_shown and is_terminal:
            draw("")
