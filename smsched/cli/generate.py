"""Make a seeded instance in the scheme of one of the papers.

It goes to standard output as JSON, or to --output.
"""

import argparse
import inspect

from smsched import generators, io
from smsched.models.errors import InputError

# Keyword of a generator: its flag, type and help.
_OPTIONS = {
    "n_jobs": ("--jobs", int, "number of jobs"),
    "n_machines": ("--machines", int, "number of machines (nogueira)"),
    "seed": ("--seed", int, "the same seed gives the same instance; default 0"),
    "tardiness_factor": ("--tardiness-factor", float, "0 to 1; the higher, the earlier the due dates"),
    "due_range": ("--due-range", float, "how widely the due dates spread"),
    "setup_severity": ("--setup-severity", float, "mean setup over mean processing (cicirello, nogueira)"),
    "instance": ("--instance", str, "ta001 to ta120, or 1 to 120 (taillard)"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scheme", choices=generators.__all__)
    for keyword, (flag, kind, text) in _OPTIONS.items():
        parser.add_argument(flag, dest=keyword, type=kind, metavar="X" if kind is float else "N", help=text)
    parser.add_argument("--no-setups", dest="setups", action="store_false", default=None, help="(rosa)")
    parser.add_argument("-o", "--output", metavar="FILE", help="the format follows the file's ending")


def run(arguments: argparse.Namespace) -> int:
    generator = getattr(generators, arguments.scheme)
    parameters = inspect.signature(generator).parameters
    flags = {keyword: flag for keyword, (flag, _, _) in _OPTIONS.items()} | {"setups": "--no-setups"}
    given = {}
    for keyword, flag in flags.items():
        value = getattr(arguments, keyword)
        if value is not None:
            if keyword not in parameters:
                raise InputError(f"{flag} does not apply to the scheme {arguments.scheme}; leave it out")
            given[keyword] = int(value) if isinstance(value, str) and value.isdecimal() else value
        elif keyword in parameters and parameters[keyword].default is inspect.Parameter.empty:
            raise InputError(f"the scheme {arguments.scheme} needs {flag}")
    problem = generator(**given)
    if arguments.output:
        io.write(problem, arguments.output)
    else:
        print(io.to_json(problem))
    return 0
