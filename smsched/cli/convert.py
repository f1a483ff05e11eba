"""Write a problem in another format.

As .csv or .tsv, its setups go to a second file, NAME_setups.
"""

import argparse

from smsched import io
from smsched.cli.arguments import add_problem, check_outputs, read_problem
from smsched.io.source import setups_beside
from smsched.io.writing import SUFFIXES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem(parser)
    place = parser.add_mutually_exclusive_group()
    place.add_argument(
        "target", nargs="?", metavar="FILE", help=".csv, .tsv, .xlsx or .json; default: print JSON"
    )
    place.add_argument("-o", "--output", metavar="FILE", help="the same as FILE")


def run(arguments: argparse.Namespace) -> int:
    target = arguments.target or arguments.output
    check_outputs(arguments, [target], SUFFIXES)
    if target and target.lower().endswith((".csv", ".tsv")):
        check_outputs(arguments, [str(setups_beside(target))], SUFFIXES)
    problem = read_problem(arguments)
    print("\n".join(f"Wrote {path}" for path in io.write(problem, target)) if target else io.to_json(problem))
    return 0
