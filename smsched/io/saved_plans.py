"""Plans as `SavedPlan`, from a schedule or from any file that `read_schedule` takes."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

from smsched.io import documents
from smsched.io.handout.columns import machine_states, plan_columns
from smsched.io.handout.timeline import Timeline
from smsched.io.messages import located
from smsched.io.opening import content_of, is_json
from smsched.io.plan_documents import document_plan
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.delimited import text_table
from smsched.io.tables.grid.table import Labels, Table, cell_at, text_of
from smsched.io.tables.saved_plans import table_plan
from smsched.io.tables.sheets.roles import open_tables
from smsched.io.workbooks import sheets
from smsched.models.calendar import SECONDS, make_calendar
from smsched.models.errors import InputError
from smsched.models.problem import Problem
from smsched.models.result import Result
from smsched.models.rules.previous import checked_states
from smsched.models.saved_plan import PlanRow, SavedPlan
from smsched.models.schedule import Schedule

_PLACING = ("job", "machine", "start", "end", "setup_start")
_STATES = "set_up_for"
_MOST_SUMMARY_ROWS = 10_000


def read_plan(
    path: Any,
    problem: Problem | None = None,
    *,
    columns: Mapping[str, str | None] | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> SavedPlan:
    """Nothing is checked against `problem`. It only helps to find a table's header, and lends its unit."""
    conventions = Conventions(columns, decimal=decimal, date_order=date_order, encoding=encoding).checked()
    name, content, summary = open_plan(path, encoding)
    if not isinstance(content, Table):
        with located(name):
            return document_plan(content, name, problem)
    plan = replace(table_plan(content, problem, conventions), name=name)
    said = _own_summary(summary)
    with suppress(InputError, KeyError):
        plan = replace(plan, calendar=make_calendar(said["start"], said["unit"]))
    texts = [cell for key, cell in _pairs(summary) if key == _STATES] if said else []
    texts += [row.cells[_STATES] for row in (*plan.rows, *plan.rejected) if _STATES in row.cells]
    with located(name):
        return replace(plan, summary=said, set_up_for=_states(texts))


def _states(cells: list[Any]) -> dict[str, Any]:
    states: dict[str, Any] = {}
    for cell in cells:
        try:
            value = json.loads(text_of(cell))
        except (ValueError, RecursionError):
            value = None
        states |= checked_states(value)
    return states


def saved_fields(path: Any, encoding: str | None) -> dict[str, Any]:
    """What a plan in JSON or in our workbook says of the whole."""
    _, content, summary = open_plan(path, encoding)
    if isinstance(content, Table):
        return _own_summary(summary)
    said = content["schedule"] if isinstance(content.get("schedule"), dict) else content
    return said | said["calendar"] if isinstance(said.get("calendar"), dict) else said


def saved_margin(path: Any, unit: str, encoding: str | None) -> float:
    """That of a plan in JSON or in our workbook, in `unit` if both units are known; else 0."""
    said = saved_fields(path, encoding)
    margin, own = said.get("margin"), str(said.get("unit"))
    if not isinstance(margin, int | float):
        return 0
    return margin * SECONDS[own] / SECONDS[unit] if own != unit and {own, unit} <= SECONDS.keys() else margin


def _pairs(sheet: Table | None) -> list[tuple[str, Any]]:
    rows = islice(sheet.rows(), _MOST_SUMMARY_ROWS) if sheet else ()
    return [(text_of(cells[0]), cell_at(cells, 1)) for _, cells in rows]


def _own_summary(sheet: Table | None) -> dict[str, Any]:
    """Empty if the sheet is not ours."""
    said = dict(_pairs(sheet))
    return said if "format_version" in said else {}


def open_plan(path: Any, encoding: str | None) -> tuple[str, Table | documents.Document, Table | None]:
    """How messages name a plan, the table or the JSON object that holds it, and a workbook's summary."""
    if not isinstance(path, str | os.PathLike):
        table = open_tables(path, "schedule", encoding)[""]
        return table.name, table, None
    name, content = content_of(path, encoding)
    if isinstance(content, str):
        read = documents.loads if is_json(content, name) else text_table
        return name, read(content, name), None
    tables = sheets(content, name)
    return name, list(tables.values())[Labels(list(tables)).find("schedule") or 0], tables.get("summary")


def plan_of(plan: Schedule | Result | SavedPlan, name: str = "previous") -> SavedPlan:
    """What a file of it would hold."""
    if isinstance(plan, SavedPlan):
        return plan
    if not isinstance(plan, Schedule | Result):
        raise InputError(f"{name}: expected a Schedule or a Result, got {type(plan).__name__}")
    schedule = plan.schedule if isinstance(plan, Result) else plan
    timeline, calendar = Timeline(schedule), schedule.problem.calendar
    columns = plan_columns(timeline, as_typed=False)
    others = {title: values for title, values in columns.items() if title not in _PLACING}

    def cells(at: int) -> dict[str, Any]:
        found = ((title, values[at]) for title, values in others.items())
        return {title: value for title, value in found if value is not None and value == value}

    ready = [calendar.moment(begin) if calendar else begin for begin in timeline.ready.tolist()]
    places = zip(*(columns[key] for key in _PLACING[:-1]), ready, strict=False)
    rows = [PlanRow._make([*place, cells(at)]) for at, place in enumerate(places)]
    rejected = [
        PlanRow(job, None, cells=cells(at)) for at, job in enumerate(columns["job"]) if at >= len(rows)
    ]
    keys = ("objective", "status", "lower_bound", "gap") if isinstance(plan, Result) else ("objective",)
    summary = {key: getattr(plan, key) for key in keys}
    if margin := getattr(schedule.problem, "margin", 0):
        summary["margin"] = margin
    states = machine_states(schedule.problem)
    return SavedPlan(name, tuple(rows), tuple(rejected), calendar, summary, schedule.problem, states)
