"""Arguments that several commands take."""

import argparse
import json
import os
import sys
from collections.abc import Iterable
from typing import Any

from smsched import io
from smsched.io.saved_reading import FILES, load_settings
from smsched.io.tables.conventions import JOBS_IN, SHOPS
from smsched.io.tables.values.notation import number_readings
from smsched.io.writing import check_target
from smsched.models.changeovers import COMBINE
from smsched.models.errors import InputError
from smsched.models.flow.line import BUFFERS
from smsched.models.options import size_in_bytes
from smsched.models.problem import Problem
from smsched.models.rules.objectives import OBJECTIVES

_PASSED_ON = (
    "format",
    "instance",
    "start",
    "unit",
    "machines",
    "decimal",
    "date_order",
    "encoding",
    "sheet",
    "h",
    "shop",
    "skip_hidden",
    "precision",
    "objective",
    "shifts",
    "downtime",
    "buffers",
    "start_job",
    "add_shifts",
    "add_downtime",
    "overtime",
    "add_overtime",
    "jobs_in",
    "day_length",
    "cost_curve",
    "anticipatory_setups",
    "pausable_setups",
    "combine_changeovers",
    "margin",
    "resources",
    "settings",
)


def add_problem(parser: argparse.ArgumentParser, *, optional: bool = False) -> None:
    parser.add_argument(
        "problem",
        metavar="PROBLEM",
        nargs="?" if optional else None,
        help="a job table (CSV, TSV, xlsx, xls, ods), a JSON or benchmark file, - for standard input, "
        "or ta001 to ta120",
    )
    add_reading(parser)
    add = parser.add_argument_group("replanning").add_argument
    add("--previous", metavar="PLAN", help="an earlier plan: to go on from, and to stay near to")
    add(
        "--freeze",
        metavar="TIME",
        help='its jobs that start before then keep machine and order: "2026-03-03 14:00", or a duration: 8h',
    )
    add("--move-cost", metavar="X", help="what each of its other jobs pays to change its machine")


def add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the problem").add_argument
    add("--settings", metavar="FILE", help="these flags as a TOML file, as smsched inspect --save writes it")
    add(
        "--setups",
        action="append",
        metavar="FILE",
        help="the setup table or the changeover rules; or MACHINE=FILE, once per machine",
    )
    add(
        "--column",
        action="append",
        metavar="HEADER=MEANING",
        help='what an unusual header means, as in "Wanted=due"; HEADER= leaves the column out',
    )
    add("--start-job", metavar="NAME", help="a dummy job whose row of setups holds the initial ones")
    add("--start", metavar="DATE", help='when the plan starts, as in "2026-03-02 06:00", or a day number')
    add("--unit", help="what durations count in: seconds, minutes, hours or days")
    add("--day-length", type=float, metavar="H", help="the hours in a day of work; default: as in the shifts")
    add("--jobs-in", choices=JOBS_IN, help="whether each row or each column of the table is a job")
    add(
        "--shop",
        choices=SHOPS,
        help="several times per job are a choice of machines, all in turn, or the operations of a routing",
    )
    add("--machines", type=int, metavar="N", help="schedule on N identical machines")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")
    add("--date-order", choices=("dmy", "mdy"), help="whether 03/04/2026 has the day or the month first")
    add("--encoding", metavar="NAME", help="the code page of a text file, such as cp1250")
    add("--sheet", metavar="NAME", help="the sheet of a workbook that holds the jobs")
    add("--skip-hidden", action="store_true", help="leave out the rows that a filter or a user has hidden")
    add(
        "--precision",
        type=option_value,
        metavar="X",
        help="round times: to a number of decimals, a step below 1 such as 0.25, or a unit such as minutes",
    )
    add("--format", choices=io.FORMATS, metavar="NAME", help=f"{', '.join(io.FORMATS)}; default: detected")
    add("--instance", metavar="N", help="which problem of a file with several: a position from 1, or a name")
    add("--h", type=float, metavar="X", help="the due date factor of a Biskup-Feldmann file")
    add = parser.add_argument_group("shop rules").add_argument
    add("--objective", choices=OBJECTIVES, metavar="NAME", help=f"what to minimise: {', '.join(OBJECTIVES)}")
    add(
        "--setup-cost",
        metavar="X",
        help="the cost per time unit of setup, or a file with that of each changeover",
    )
    add(
        "--margin",
        metavar="TIME",
        help="aim so much before each due date, such as 4h; lists the jobs at risk",
    )
    add("--cost-curve", metavar="FILE", help="a table of points: end, cost, and perhaps job and machine")
    add(
        "--anticipatory-setups",
        action=argparse.BooleanOptionalAction,
        help="whether a setup may be done before its job is released; default: yes",
    )
    add(
        "--pausable-setups",
        action=argparse.BooleanOptionalAction,
        help="whether a setup may pause for downtime; default: yes",
    )
    add(
        "--combine-changeovers",
        choices=COMBINE,
        help="whether the times of changeover rules on several attributes add up; default: sum",
    )
    add("--resources", metavar="FILE", help="a table of tools and crews: resource, capacity, during and more")
    add(
        "--shifts",
        action="append",
        metavar="HOURS",
        help='working hours, as in "Mon-Fri 08:00-16:00" or "Press 1: Sat 06:00-12:00"; may be repeated',
    )
    add("--downtime", action="append", metavar="FILE", help="a table with from, to and perhaps machine")
    add(
        "--overtime",
        action="append",
        metavar="HOURS",
        help='work outside the shifts, as in "2027-01-16 06:00-12:00", with "NAME: " before it for one '
        "machine or crew; or a table like that of --downtime; may be repeated",
    )
    add("--add-shifts", action="append", metavar="HOURS", help="as --shifts, but keeps the file's own")
    add("--add-downtime", action="append", metavar="FILE", help="as --downtime, but keeps the file's own")
    add("--add-overtime", action="append", metavar="HOURS", help="as --overtime, but keeps the file's own")
    add("--buffers", choices=BUFFERS, metavar="KIND", help=f"in a flow shop: {', '.join(BUFFERS)}")


def read_problem(arguments: argparse.Namespace) -> Problem:
    problem = with_previous(arguments, io.read(arguments.problem, **reading(arguments)))
    print(problem.describe(), file=sys.stderr)
    return problem


def with_previous(arguments: argparse.Namespace, problem: Problem) -> Problem:
    if arguments.previous is not None:
        from smsched.cli.replanning import replanned

        return replanned(arguments, problem)
    for flag, value in (("--freeze", arguments.freeze), ("--move-cost", arguments.move_cost)):
        if value is not None:
            raise InputError(f"{flag}: it applies to an earlier plan; give that with --previous")
    return problem


def reading(arguments: argparse.Namespace) -> dict[str, Any]:
    """Keywords for `read` and `read_all`, from the flags of `add_reading`."""
    options = {key: getattr(arguments, key) for key in _PASSED_ON}
    columns = {
        title: meaning or None for title, meaning in pairs("--column", arguments.column, last=True).items()
    }
    options["setup_cost"] = _setup_cost(arguments.setup_cost, arguments.decimal)
    return options | {"setups": _setups(arguments.setups), "columns": columns or None}


def add_limits(parser: argparse.ArgumentParser, time_limit: float) -> None:
    add = parser.add_argument_group("limits").add_argument
    add(
        "--time-limit",
        type=float,
        default=time_limit,
        metavar="S",
        help="seconds, or inf; default %(default)s",
    )
    add("--threads", type=int, metavar="N", help="default: one per core")
    add(
        "--memory-limit", type=_size, default="2GB", metavar="SIZE", help="such as 500MB; default %(default)s"
    )
    add("--gap", type=_share, default=0, metavar="X", help="stop at this certified gap, such as 0.01 or 1%%")
    add("--seed", type=int, default=0, metavar="N", help="seeds all random choices; default %(default)s")
    parser.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show time, best, bound and gap on standard error; default: on a terminal",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of text")


def limits(arguments: argparse.Namespace) -> dict[str, Any]:
    """Keywords for `solve`."""
    progress = sys.stderr.isatty() if arguments.progress is None else arguments.progress
    keys = ("time_limit", "threads", "memory_limit", "gap", "seed")
    return {key: getattr(arguments, key) for key in keys} | {"progress": progress}


def check_outputs(
    arguments: argparse.Namespace, paths: Iterable[str | None], suffixes: tuple[str, ...]
) -> None:
    """Before any long work: each file can be written, and is none that the problem was read from."""
    inputs = [arguments.problem]
    for options in (reading(arguments), load_settings(arguments.settings) if arguments.settings else {}):
        for value in map(options.get, FILES):
            inputs += (
                value.values() if isinstance(value, dict) else value if isinstance(value, list) else [value]
            )
    inputs = [path for path in inputs if isinstance(path, str)]
    for path in filter(None, paths):
        check_target(path, suffixes)
        if os.path.exists(path) and any(
            read and os.path.exists(read) and os.path.samefile(read, path) for read in inputs
        ):
            raise InputError(f"{path}: this would overwrite the input; choose another name")


def pairs(flag: str, words: list[str] | None, *, last: bool = False) -> dict[str, str]:
    """NAME=VALUE words, split at the first equals sign or the `last`."""
    found = {}
    for word in words or []:
        name, sign, value = word.rpartition("=") if last else word.partition("=")
        if not (sign and name):
            raise InputError(f"{flag}: expected NAME=VALUE, got {word!r}")
        found[name.strip()] = value.strip()
    return found


def option_value(text: str) -> Any:
    """A number, true, false or none; a list if there are commas; else the text."""
    try:
        return json.loads({"true": "true", "false": "false", "none": "null"}.get(text.lower(), text))
    except ValueError:
        return [option_value(part.strip()) for part in text.split(",") if part] if "," in text else text


def _setups(words: list[str] | None) -> str | dict[str, str] | None:
    if words and len(words) == 1 and ("=" not in words[0] or os.path.exists(words[0])):
        return words[0]
    return pairs("--setups", words) or None


def _setup_cost(text: str | None, decimal: str | None) -> float | str | None:
    readings = number_readings(text or "")
    mark = decimal or ("." if "," not in (text or "") else None)
    values = {value for own, value in readings.items() if mark in (None, own)}
    if readings and len(values) != 1:
        raise InputError(f"--setup-cost: write {text} without thousands, and with a point for decimals")
    return values.pop() if values else text


def _size(text: str) -> float:
    if (size := size_in_bytes(text)) is None:
        raise argparse.ArgumentTypeError(f"expected a size such as 500MB or 2GB, got {text!r}")
    return size


def _share(text: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f'"{text}" is neither a fraction such as 0.01 nor a share such as 1%'
        ) from None
