"""Put two plans side by side: their figures, and the jobs that have changed.

They may belong to different problems, so a what-if is two runs of solve and one diff.
"""

import argparse

from smsched.cli.own_plan import check_plan_is_kept
from smsched.explaining.difference_sheets import SUFFIXES, write_changes
from smsched.explaining.differences import changes
from smsched.io.documents import dumps
from smsched.io.json_values import Lines
from smsched.io.writing import check_target


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("old", metavar="OLD", help="a plan that --output has written: .xlsx, .csv, .tsv or .json")
    add("new", metavar="NEW", help="another one")
    add(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help="the changes: .xlsx, or only the jobs as .csv or .tsv; may be repeated",
    )
    add("--json", action="store_true", help="print one JSON object instead of text")


def run(arguments: argparse.Namespace) -> int:
    for path in arguments.output:
        check_target(path, SUFFIXES)
    for plan in (arguments.old, arguments.new):
        check_plan_is_kept(plan, arguments.output)
    found = changes(arguments.old, arguments.new)
    for path in arguments.output:
        write_changes(found, path)
    fields = found.to_dict()
    lines = {key: Lines(fields[key]) for key in ("figures", "jobs") if fields[key]}
    print(dumps("changes", fields | lines) if arguments.json else found)
    return 0
