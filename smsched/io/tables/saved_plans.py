"""The table of a plan, read without its problem. It may have rows without times."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

from smsched.io.handout.columns import DATE_TITLES
from smsched.io.messages import Faults
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Table, cell_at, is_blank, is_nothing, text_of
from smsched.io.tables.schedules import check_machines_are_named, with_header
from smsched.io.tables.values.cells import BadCell, CellReader
from smsched.models.errors import InputError
from smsched.models.problem import Problem
from smsched.models.saved_plan import Moment, PlanRow, SavedPlan, as_moment

_TIMES = ("start", "end", "setup_start")
_OUTCOMES = ("setup", "earliness", "tardiness", "cost")


def table_plan(table: Table, problem: Problem | None, conventions: Conventions) -> SavedPlan:
    if problem and problem.calendar:
        conventions = replace(conventions, start=problem.calendar.start, unit=problem.calendar.unit)
    table, header = with_header(table, problem, conventions)
    if problem:
        check_machines_are_named(table, header, problem)
    faults, placing = Faults(), header.get("position", *_TIMES)
    reader = CellReader(table, header.row, [column.index_in_row for column in placing], conventions, faults)
    others = header.free(conventions)

    def moment(cell: Any, index: int, unit: str | None, *, day_end: bool) -> Moment:
        if day := reader.as_date(cell, index):
            try:
                return as_moment(day, day_end=day_end)
            except OverflowError:
                raise BadCell("is off the calendar") from None
        return reader.moment(cell, index, unit if conventions.unit else None, day_end=day_end, digits=3)

    def other(title: str, cell: Any, index: int) -> Any:
        with suppress(BadCell):
            if title in DATE_TITLES:
                return moment(cell, index, None, day_end=title != "window_start")
            if title in _OUTCOMES:
                return reader.number(cell, index)
        return table.label(cell) if isinstance(cell, str) else cell

    def fields(row: int, cells: Sequence[Any]) -> dict[str, Any]:
        values: dict[str, Any] = {"machine": None}
        for column in header.columns:
            cell, field, index = cell_at(cells, column.index_in_row), column.field, column.index_in_row
            try:
                if is_blank(cell) or (field == "setup_start" and is_nothing(cell)):
                    continue
                if field == "position":
                    values[field] = reader.number(cell, index)
                elif field in _TIMES:
                    values[field] = moment(cell, index, column.unit, day_end=field == "end")
                else:
                    values[field] = table.label(cell)
            except BadCell as reason:
                reader.refuse(row, column.title, cell, reason)
        return values

    placed: list[tuple[float, PlanRow]] = []
    rejected = []
    for number, cells in table.rows(header.row):
        values = fields(number, cells)
        if "job" not in values:
            continue
        has_place = values["machine"] is not None or bool(values.keys() - {"job", "machine"})
        position = values.pop("position", 0)
        filled = [(title, cell_at(cells, at), at) for at, title in others if not is_blank(cell_at(cells, at))]
        row = PlanRow(**values, cells={title: other(title, cell, at) for title, cell, at in filled})
        is_marked = any(text_of(cell).lower() == "rejected" for _, cell, _ in filled)
        is_optional = (
            problem and row.job in problem.names and problem.is_optional[problem.names.index(row.job)]
        )
        if not has_place and (is_marked or (is_optional and (placing or header.get("machine")))):
            rejected.append(row)
        else:
            placed.append((position, row))
    faults.check()
    rows = [row for _, row in sorted(placed, key=lambda pair: pair[0])]
    return SavedPlan(table.name, tuple(_in_running_order(rows, table.name)), tuple(rejected))


def _in_running_order(rows: list[PlanRow], name: str) -> list[PlanRow]:
    """By their times, if all have some."""
    times = [[time for time in (row.start, row.end) if time is not None] for row in rows]
    kinds = {isinstance(time, datetime) and 1 + bool(time.tzinfo) for own in times for time in own}
    if len(kinds) > 1:
        mixed = "dates and plain numbers" if False in kinds else "dates with and without a time zone"
        raise InputError(f"{name}: its starts and ends mix {mixed}; give them all in one way")
    return [rows[at] for at in sorted(range(len(rows)), key=times.__getitem__)] if all(times) else rows
