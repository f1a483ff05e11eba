"""`write`: the ending of the name chooses the format."""

import json
import os
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

from smsched.io.atomic import check_writable, replacing, write_text
from smsched.io.documents import to_json
from smsched.io.handout.columns import machine_states, plan_columns
from smsched.io.handout.timeline import Timeline
from smsched.io.source import setups_beside
from smsched.io.tables.export.changeovers import attribute_columns, changeover_rows
from smsched.io.tables.export.problems import Rows, as_rows, job_columns, save_text, save_workbook, setup_rows
from smsched.io.tables.export.rules import rule_columns, rule_settings, rule_sheets
from smsched.models.errors import InputError, notice
from smsched.models.problem import Problem
from smsched.models.result import Result
from smsched.models.rules.tabulation import notice_short_tables
from smsched.models.schedule import Schedule
from smsched.models.text import moment_text

SUFFIXES = (".csv", ".tsv", ".xlsx", ".json")
PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
CHART_SUFFIXES = (*PICTURE_SUFFIXES, ".html")


def write(
    thing: Problem | Schedule | Result,
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    split: str | None = None,
    print_columns: str | Iterable[str] | None = None,
) -> list[Path]:
    """Save a problem, a schedule or a result as .csv, .tsv, .xlsx or .json, replacing the file atomically.

    The workbook of a schedule or a result is ready to print, with `title` at the head of each page. It
    has a sheet for each machine.

    Args:
        split: "day" or "shift", to give each a page of its own on those sheets, with rows for runs,
            changeovers and downtime.
        print_columns: The headers of the columns that those sheets print, in their order.

    Returns:
        The files written: `path`, and for a problem with setups in a text file also NAME_setups beside it.
    """
    suffix = check_target(path, SUFFIXES)
    is_workbook_of_a_plan = suffix == ".xlsx" and isinstance(thing, Schedule | Result)
    if (split is not None or print_columns is not None) and not is_workbook_of_a_plan:
        raise InputError(f"{path}: split and print_columns only apply to a schedule or a result in an .xlsx")
    if isinstance(thing, Problem) and not thing.visits_all:
        notice_short_tables(thing)
    if suffix == ".json" or not isinstance(thing, Problem | Schedule | Result):
        write_text(path, to_json(thing) + "\n")
        return [Path(path)]
    if not isinstance(thing, Problem):
        with replacing(path) as file:
            if is_workbook_of_a_plan:
                from smsched.io.handout.workbook import save_plan

                save_plan(file, thing, title, split, print_columns)
            else:
                _save_as_text(file, thing, suffix)
        return [Path(path)]
    _check_fits_tables(thing, path)
    sheets = _problem_sheets(thing)
    if suffix == ".xlsx":
        with replacing(path) as file:
            save_workbook(file, sheets)
        return [Path(path)]
    _check_fits_text(thing, path)
    files = {Path(path): next(iter(sheets.values()))}
    if setups := sheets.get("setups") or sheets.get("changeover rules"):
        files[setups_beside(path)] = setups
    with ExitStack() as stack:  # neither file is replaced until both are written
        for target, rows in files.items():
            save_text(stack.enter_context(replacing(target)), rows, "," if suffix == ".csv" else "\t")
    if thing.calendar:
        start, unit = moment_text(thing.calendar.start), thing.calendar.unit
        start += f" {zone}" if (zone := getattr(thing.calendar.start.tzinfo, "key", "")).count("/") else ""
        notice(
            f"{path}: a text table has no place for the calendar; read it with --start "
            f'"{start}" --unit {unit}'
        )
    return list(files)


def check_target(path: str | os.PathLike[str], suffixes: tuple[str, ...]) -> str:
    """The ending of `path`, if a file of one of these kinds can be written there."""
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        raise InputError(f"{path}: the name chooses the format, so end it in one of {', '.join(suffixes)}")
    check_writable(path)
    return suffix


def _problem_sheets(problem: Problem) -> dict[str, Rows]:
    sheets = {"jobs": as_rows(job_columns(problem) | rule_columns(problem) | attribute_columns(problem))}
    if setups := setup_rows(problem):
        sheets["setups"] = setups
    if rules := changeover_rows(problem):
        sheets["changeover rules"] = rules
    calendar, is_new = problem.calendar, problem.format_version > 1
    settings: dict[str, Any] = {"start": calendar.start, "unit": calendar.unit} if calendar else {}
    if calendar and is_new and (zone := getattr(calendar.start.tzinfo, "key", None)):
        settings["zone"] = zone
    if calendar or is_new:
        sheets["plan"] = _settings(settings | rule_settings(problem), problem)
    return sheets | rule_sheets(problem)


def _check_fits_tables(problem: Problem, path: str | os.PathLike[str]) -> None:
    if getattr(problem, "frozen_jobs", None):
        raise InputError(f"{path}: a table has no place for this problem's frozen_jobs; save it as .json")
    if problem.previous:
        notice(f"{path}: a table has no place for the earlier plan to stay near to; .json keeps it")


def _check_fits_text(problem: Problem, path: str | os.PathLike[str]) -> None:
    if lost := [*rule_settings(problem), *rule_sheets(problem)]:
        lost = ["kind, a flow shop" if name == "shop" else name for name in lost]
        raise InputError(
            f"{path}: a text table has no place for this problem's {' and '.join(lost)}; save it as .xlsx or "
            ".json"
        )


def _save_as_text(file: BinaryIO, thing: Schedule | Result, suffix: str) -> None:
    timeline = Timeline(thing.schedule if isinstance(thing, Result) else thing)
    columns = plan_columns(timeline, as_typed=False)
    if states := machine_states(timeline.problem):  # in one cell, since a machine without jobs has no row
        columns["set_up_for"] = [json.dumps(states, ensure_ascii=False), *[None] * (len(timeline.listed) - 1)]
    save_text(file, as_rows(columns), "," if suffix == ".csv" else "\t")


def _settings(values: dict[str, Any], problem: Problem) -> Rows:
    return [("name", "value"), *values.items(), ("format_version", problem.format_version)]
