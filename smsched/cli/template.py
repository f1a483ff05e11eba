"""Write an empty workbook for orders, articles, machines, tools and crews.

Each column has a line of help, which may stay in place. Sheets and columns that you leave empty do not count.
"""

import argparse
import os

from smsched.io.template import write_template
from smsched.io.writing import check_target
from smsched.models.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("target", metavar="FILE", help="the .xlsx file to write")
    parser.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")


def run(arguments: argparse.Namespace) -> int:
    check_target(arguments.target, (".xlsx",))
    if os.path.exists(arguments.target) and not arguments.overwrite:
        raise InputError(f"{arguments.target}: the file exists; choose another name, or give --overwrite")
    write_template(arguments.target)
    print(f"Wrote {arguments.target}")
    return 0
