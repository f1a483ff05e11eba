"""The files that `solve` and `check` write for a plan."""

import argparse

import smsched
from smsched import io
from smsched.cli.arguments import check_outputs
from smsched.io.writing import CHART_SUFFIXES, SUFFIXES
from smsched.models.problem import Problem
from smsched.models.result import Result
from smsched.models.schedule import Schedule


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
    return group


def check_paths(arguments: argparse.Namespace) -> None:
    check_outputs(arguments, arguments.output or [], SUFFIXES)
    check_outputs(arguments, arguments.gantt or [], CHART_SUFFIXES)


def check_colour(arguments: argparse.Namespace, problem: Problem) -> None:
    """Before the search, whose result a misspelt header would otherwise cost its charts."""
    if arguments.colour is not None:
        from smsched.plot.colours import choose_colour

        choose_colour(problem, arguments.colour)


def write_files(arguments: argparse.Namespace, plan: Schedule | Result) -> None:
    for path in arguments.output or []:
        io.write(plan, path, title=arguments.title)
    for path in arguments.gantt or []:
        smsched.plot.gantt(plan, path, title=arguments.title, colour=arguments.colour)
