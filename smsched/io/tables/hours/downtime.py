"""A table of downtime or overtime. An end is a number, a date, or a date and a time of day."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from typing import Any

from smsched.io.messages import Faults
from smsched.io.tables.columns.dates import is_date, time_of_day
from smsched.io.tables.columns.plausibility import may_be_date
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.frames import as_cell
from smsched.io.tables.grid.table import Labels, Row, Table, cell_at, is_nothing, text_of
from smsched.io.tables.headers.header import refuse
from smsched.io.tables.headers.parsing import phrase
from smsched.io.tables.headers.vocabulary import Column
from smsched.io.tables.hours.header import HoursTable
from smsched.io.tables.values.cells import LOST_FORMAT, BadCell, CellReader, is_never
from smsched.io.tables.values.units import notes_of, titled_unit
from smsched.models.errors import InputError
from smsched.models.source import Period
from smsched.models.text import listed, quoted

_NO_NUMBER = re.compile(r"^0\d|\.$|[^\d., ]")
_WEEKLY = "for hours that repeat every week, give shifts= (--shifts)"


def read_downtime(
    table: Table,
    machines: Labels,
    conventions: Conventions,
    said: list[tuple[str, str]],
    noun: str = "downtime",
) -> list[Period]:
    hours, faults, found = HoursTable(table, machines, said), Faults(), list[Period]()
    _choose_columns(hours)
    periods = _Periods(hours, conventions, faults, noun)
    for row, cells in hours.rows:
        try:
            found += [
                (machine, *periods.of(cells), hours.remark(cells)) for machine in hours.machines_of(cells)
            ]
        except (BadCell, InputError) as reason:
            faults.add(f"{table.where(row)}: {str(reason).removeprefix(f'{table.name}: ')}")
    faults.check()
    return found


def pairs_table(given: Any, machines: Labels, noun: str = "downtime") -> Table:
    """The periods as the problem classes take them, but perhaps with dates."""
    rows: list[Row] = [(0, ["from", "to", "machine"])]
    for key, pairs in given.items() if isinstance(given, Mapping) else [("", given)]:
        name = machines.names[key] if isinstance(key, int) and 0 <= key < len(machines.names) else str(key)
        try:
            rows += [(len(rows) + at, [as_cell(a), as_cell(b), name]) for at, (a, b) in enumerate(pairs)]
        except (TypeError, ValueError):
            raise InputError(f"{noun}: expected a path, a pandas table, or pairs (from, to)") from None
    return Table(noun, rows.__iter__, noun="pair")


def _choose_columns(hours: HoursTable) -> None:
    """Leaves from, and perhaps to, from_clock, to_clock, duration and machine."""
    table, header = hours.table, hours.header
    has_day = any(any(map(is_date, hours.cells(column.index_in_row))) for column in header.get("day", "from"))

    def meaning(column: Column) -> Column:
        cells = hours.cells(column.index_in_row)
        is_clock = has_day and all(time_of_day(cell, figures=True) is not None for cell in cells)
        if column.field == "day" and cells and all(text_of(cell).isdigit() for cell in cells):
            is_length = header.get("from") and phrase(column.title).unit
            return column._replace(field="duration", unit="days") if is_length else column
        if column.field in ("from", "to") and (is_clock or len(header.get("day", "from")) > 1):
            is_clock = is_clock or all(time_of_day(cell) is not None for cell in cells)
            return column._replace(field=f"{column.field}_clock") if is_clock else column
        return column

    header.columns = list(map(meaning, header.columns))
    header.drop(header.get("day") if header.get("from") else [])
    header.drop(header.get("duration") if header.get("to", "to_clock") else [])
    header.columns = [
        column._replace(field="from") if column.field == "day" else column for column in header.columns
    ]
    header.drop_repeats(table, harmless=())
    has_end = header.get("to", "duration") or not any(
        any(map(is_date, hours.cells(at))) for at, _ in hours.unused()
    )
    if not (header.get("from") and has_end):
        found = f"; the header has {listed(filter(None, header.titles))}" if header.titles else ""
        refuse(table, header, f"expected the columns from, to and perhaps machine{found}")
    hours.tell_unused()


class _Periods:
    def __init__(self, hours: HoursTable, conventions: Conventions, faults: Faults, noun: str) -> None:
        table, header = hours.table, hours.header
        unit = titled_unit(table, notes_of(table, header.above), noun)
        self._noun = noun
        self._columns = {column.field: column._replace(unit=column.unit or unit) for column in header.columns}
        places = [column.index_in_row for column in header.columns if column.field != "machine"]
        self._reader = CellReader(table, header.row, places, conventions, faults)
        self._conventions, self._is_typed = conventions, table.noun == "row"

    def of(self, cells: Sequence[Any]) -> tuple[float, float]:
        given = {
            field: cell
            for field, column in self._columns.items()
            if not is_nothing(cell := cell_at(cells, column.index_in_row))
        }
        if "from" not in given:
            raise BadCell(f"the {self._noun} has no start; give one")
        start = self._moment(given, "from", "from_clock")
        is_whole_day = "from_clock" not in given and type(self._day(given["from"], "from")) is date
        if "duration" in given:
            column = self._columns["duration"]
            with _about(given["duration"]):
                if is_whole_day and column.unit != "days":
                    raise BadCell("is how long it lasts, but not from when; give the time of day")
                return start, start + self._reader.duration(
                    given["duration"], column.index_in_row, column.unit
                )
        if not ("to" in given or "to_clock" in given or is_whole_day):
            raise BadCell(f"the {self._noun} has no end; give one")
        end = self._moment(given, "to" if "to" in given else "from", "to_clock")
        if end < start and "to" not in given:  # it runs past midnight
            end = self._moment(given, "from", "to_clock", days=1)
        if end < start:
            raise BadCell(f"the {self._noun} ends before it starts; swap the two values")
        return start, end

    def _day(self, cell: Any, field: str) -> date | None:
        is_yearless = self._conventions.start and not is_date(cell) and _NO_NUMBER.search(text_of(cell))
        with _about(cell):
            if is_never(cell):
                raise BadCell("is in 9999; give a date after the plan, or leave the machine out")
            return self._reader.as_date(cell, self._columns[field].index_in_row, yearless=bool(is_yearless))

    def _moment(self, given: dict[str, Any], field: str, clock: str, days: int = 0) -> float:
        cell, column, calendar = given[field], self._columns[field], self._conventions.calendar
        day = self._day(cell, field)
        with _about(cell):
            if not day and (clock in given or (":" in text_of(cell) and not isinstance(cell, timedelta))):
                raise BadCell(f"is no date; {_WEEKLY}")
            if day and clock in given:
                if clock.startswith(field) and isinstance(day, datetime) and day.time() != time():
                    raise BadCell("has a time of its own and another beside it; keep one")
                since = time_of_day(given[clock], figures=True) or timedelta()
                day = datetime.combine(day, time(), getattr(day, "tzinfo", None)) + timedelta(days) + since
            if (
                self._is_typed
                and calendar
                and not (day or column.unit)
                and may_be_date(text_of(cell), calendar)
            ):
                raise BadCell(
                    f'{LOST_FORMAT}, or if it is a number, name the column "{field} ({calendar.unit})"'
                )
            return self._reader.moment(
                day or cell, column.index_in_row, column.unit, day_end=clock == "to_clock"
            )


@contextmanager
def _about(cell: Any) -> Iterator[None]:
    try:
        yield
    except BadCell as reason:
        raise BadCell(f"{quoted(text_of(cell))} {reason}") from None
