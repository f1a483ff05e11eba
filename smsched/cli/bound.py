"""Print a proven lower bound: no schedule costs less.

It is the optimum if the time limit is enough for a proof.
"""

import argparse

from smsched.cli.arguments import add_limits, add_problem, limits, read_problem
from smsched.io.documents import dumps
from smsched.solve.api import bound_with_details


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem(parser)
    add_limits(parser, 60)


def run(arguments: argparse.Namespace) -> int:
    fields = bound_with_details(read_problem(arguments), **limits(arguments))
    print(dumps("bound", fields) if arguments.json else fields["lower_bound"])
    return 0
