"""Make a seeded instance in the scheme of one of the papers, or an order book.

It goes to standard output as JSON, or to --output.
"""

import argparse
import inspect

from smsched import generators, io
from smsched.models.errors import InputError

# Keyword of a generator: its flag, type and help.
_OPTIONS = {
    "n_jobs": ("--jobs", int, "number of jobs"),
    "n_machines": ("--machines", int, "number of machines (moulding, nogueira, order_book)"),
    "seed": ("--seed", int, "the same seed gives the same instance; default 0"),
    "tardiness_factor": ("--tardiness-factor", float, "0 to 1; the higher, the earlier the due dates"),
    "due_range": ("--due-range", float, "how widely the due dates spread"),
    "setup_severity": ("--setup-severity", float, "mean setup over mean processing (cicirello, nogueira)"),
    "instance": ("--instance", str, "ta001 to ta120, or 1 to 120 (taillard)"),
    "load": ("--load", float, "work over the time up to the last due date (moulding, order_book)"),
    "families": ("--families", int, "number of product families; 0 for no setups (order_book)"),
    "setters": ("--setters", int, "how many changeovers can be done at once (moulding)"),
}
# Keyword of a generator: its flag, the value that the flag gives, and its help.
_SWITCHES = {
    "setups": ("--no-setups", False, "(rosa)"),
    "earliness": ("--earliness", True, "ending before the due day has a cost (order_book)"),
    "rules": ("--rules", True, "add shifts, deadlines and precedence (order_book)"),
    "single_moulds": ("--single-moulds", True, "each mould exists once (moulding)"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scheme", choices=generators.__all__)
    for keyword, (flag, kind, text) in _OPTIONS.items():
        parser.add_argument(flag, dest=keyword, type=kind, metavar="X" if kind is float else "N", help=text)
    for keyword, (flag, value, text) in _SWITCHES.items():
        parser.add_argument(flag, dest=keyword, action=f"store_{value}".lower(), default=None, help=text)
    parser.add_argument("-o", "--output", metavar="FILE", help="the format follows the file's ending")


def run(arguments: argparse.Namespace) -> int:
    generator = getattr(generators, arguments.scheme)
    parameters = inspect.signature(generator).parameters
    flags = {keyword: row[0] for keyword, row in [*_OPTIONS.items(), *_SWITCHES.items()]}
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
