"""Print a proven lower bound: no schedule costs less.

It is the optimum if the time limit is enough for a proof.
"""

import argparse

import smsched
from smsched.cli.arguments import add_limits, add_problem, limits, read_problem
from smsched.io.documents import dumps


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem(parser)
    add_limits(parser, 60)


def run(arguments: argparse.Namespace) -> int:
    result = smsched.solve(read_problem(arguments), **limits(arguments))
    fields = {key: getattr(result, key) for key in ("lower_bound", "objective", "status", "runtime")}
    print(dumps("bound", fields) if arguments.json else result.lower_bound)
    return 0
