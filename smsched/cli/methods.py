"""List the methods, or those that can solve a problem."""

import argparse

import smsched
from smsched.cli.arguments import add_problem, read_problem
from smsched.io.documents import dumps
from smsched.io.handout.text_tables import table_text
from smsched.solve.table import METHODS, fitting


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem(parser, optional=True)
    parser.add_argument("--options", action="store_true", help="list each method's options instead")
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of text")


def run(arguments: argparse.Namespace) -> int:
    problem = read_problem(arguments) if arguments.problem else None
    lines = smsched.methods(problem)
    title = "options" if arguments.options else "what it is"
    if arguments.options:
        rows = METHODS if problem is None else fitting(problem)
        for name in lines:
            lines[name] = ", ".join(
                dict.fromkeys(o for row in rows if row.name == name for o in row.options())
            )
    if arguments.json:
        print(dumps("methods", {"options" if arguments.options else "methods": lines}))
    else:
        print(table_text({"method": list(lines), title: list(lines.values())}))
    return 0
