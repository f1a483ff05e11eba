"""The figures of a job table as numbers in the plan's unit. Faults wait until the totals are known."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime, time, timedelta
from functools import partial
from typing import Any

import numpy as np

from smsched.io.messages import Faults, Reading
from smsched.io.tables.columns.dates import time_of_day
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Row, Table, cell_at, is_blank, is_nothing, text_of
from smsched.io.tables.headers.fields import (
    COUNTS,
    DUE_DATES,
    ENDS,
    LABELS,
    MOMENTS,
    MONEY,
    PER_TIME,
    TIME_OF_DAY,
)
from smsched.io.tables.headers.header import Header, refuse
from smsched.io.tables.headers.parsing import CLOCK_FORMAT, phrase, tokens
from smsched.io.tables.headers.vocabulary import Column
from smsched.io.tables.values.cells import BadCell, CellReader, is_never
from smsched.io.tables.values.notation import date_readings, number_readings
from smsched.io.tables.values.units import unit_in_row
from smsched.models.text import quoted

_NOT_A_NUMBER = re.compile(r"0\d|.*\.$")  # though they would pass for one
_DATE_FORMAT = re.compile(r"(?i)(?<![-./\w])(?:mm[-./](?:dd|tt|jj)|(?:dd|tt|jj|gg)[-./]mm)\b")
_DOTTED_CLOCK = re.compile(r"(?i)\bhh?[.,]mm\b")
_LAST_DAY = ("99991231", "31129999", "12319999", "2958465")  # of 9999, once it has lost its format


class Values:
    """`numbers[row, k]` is the value in `columns[k]`: NaN if there is none, or if `bad` has a reason."""

    def __init__(
        self, table: Table, header: Header, rows: list[Row], conventions: Conventions, faults: Faults
    ) -> None:
        self._table, self._header, self._conventions, self.rows = table, header, conventions, rows
        self.columns = [c for c in header.columns if c.field not in LABELS and c.field not in TIME_OF_DAY]
        places = [column.index_in_row for column in self.columns]
        self._reader = CellReader(table, header.row, places, conventions, faults)
        for column in header.get(*MOMENTS):
            if shape := _DATE_FORMAT.search(column.title):
                self._reader.date_orders[column.index_in_row] = "mdy" if shape[0][0] in "mM" else "dmy"
        is_zoned = conventions.start and conventions.calendar and conventions.calendar.start.tzinfo
        self._in_utc = {c for c in header.get(*MOMENTS) if is_zoned and {"utc", "gmt"} & set(tokens(c.title))}
        self.yearless = {column for column in header.get(*MOMENTS) if self._lacks_years(column)}
        self.numbers = np.full((len(rows), len(self.columns)), np.nan)
        self.bad: dict[tuple[int, int], BadCell] = {}  # by place in `numbers`
        for k, column in enumerate(self.columns):
            parse, index = self._parser(column), column.index_in_row
            for position, (_, cells) in enumerate(rows):
                try:
                    if not is_nothing(cell := cell_at(cells, index)):
                        self.numbers[position, k] = parse(cell, cells)
                except BadCell as reason:
                    self.bad[position, k] = reason.with_traceback(None)

    @property
    def counts_days(self) -> bool:
        return self._reader.counts_days

    def keep(self, kept: np.ndarray) -> None:
        """Go on with these rows alone, and report their bad cells."""
        for (position, k), reason in sorted(self.bad.items(), key=lambda entry: entry[0]):
            if kept[position]:
                self.refuse(position, self.columns[k], reason)
        self.numbers = self.numbers[kept]
        self.rows = [row for row, stays in zip(self.rows, kept, strict=True) if stays]
        places = np.cumsum(kept) - 1
        self.bad = {(int(places[at]), k): reason for (at, k), reason in self.bad.items() if kept[at]}

    def of(self, field: str) -> np.ndarray:
        """`[row][column of that field]`."""
        return self.numbers[:, [column.field == field for column in self.columns]]

    def is_stated(self, *fields: str) -> np.ndarray:
        """`[row]`: whether some column of these fields has a value there, good or bad."""
        wanted = [column.field in fields for column in self.columns]
        stated = ~np.isnan(self.numbers[:, wanted]).all(axis=1)
        stated[[position for position, k in self.bad if wanted[k]]] = True
        return stated

    def scale(self, field: str, position: int, factor: float) -> None:
        self.numbers[position, [column.field == field for column in self.columns]] *= factor

    def require(self, field: str, rows: np.ndarray | bool = True, readings: Sequence[Reading] = ()) -> None:
        """Report the cells of a field that have no value, in these rows."""
        for k, column in enumerate(self.columns):
            for position in (
                np.flatnonzero(np.isnan(self.numbers[:, k]) & rows).tolist() if column.field == field else ()
            ):
                if (position, k) not in self.bad:
                    cell = cell_at(self.rows[position][1], column.index_in_row)
                    reason = "is empty; give a number" if is_blank(cell) else "is not a number"
                    self.refuse(position, column, BadCell(reason, readings))

    def refuse(self, position: int, column: Column, reason: str | BadCell) -> None:
        row, cells = self.rows[position]
        self._reader.refuse(row, column.title, cell_at(cells, column.index_in_row), reason)

    def _parser(self, column: Column) -> Callable[[Any, Any], float]:
        reader, index = self._reader, column.index_in_row
        if column.field in MOMENTS:
            return partial(self._moment, column, self._header.one(f"{column.field}_clock"))
        if column.field in COUNTS:
            return lambda cell, _: reader.quantity(cell, index)
        if column.field in MONEY:
            return lambda cell, _: reader.money(cell, index)
        if column.field in PER_TIME:
            read = reader.rate if column.field == "rate" else reader.weight
            return lambda cell, _: read(cell, index, column.unit)
        if (clock := CLOCK_FORMAT.search(column.title)) and clock[1][0] in "dD":
            refuse(self._table, self._header, f'{quoted(column.title)}: write days and hours as "1 d 2 h"')
        if _DOTTED_CLOCK.search(column.title):
            return lambda cell, _: reader.duration(_as_clock(cell), index, "hours")
        return lambda cell, cells: reader.duration(cell, index, unit_in_row(column, cells))

    def _moment(self, column: Column, clock: Column | None, cell: Any, cells: Any) -> float:
        index = column.index_in_row
        is_last_day = self._conventions.start and not column.unit and text_of(cell) in _LAST_DAY
        if is_never(cell) or is_last_day:
            if column.field not in DUE_DATES:
                raise BadCell("is in 9999, so the job could never start; leave it out or give a date")
            return math.nan
        day = self._reader.as_date(cell, index, yearless=column in self.yearless)
        if (
            not day
            and ":" in text_of(cell)
            and not isinstance(cell, timedelta)
            and time_of_day(cell) is not None
        ):
            raise BadCell("is a time of day without its date; write it as 2026-03-04 14:30")
        if clock and not is_nothing(hour := cell_at(cells, clock.index_in_row)):
            if not day:
                raise BadCell("is no date, though it has a time beside it; write it as 2026-03-04")
            since = time_of_day(hour, figures="clock" in phrase(clock.title).ideas)
            if since is None:
                raise BadCell(f"has the time {quoted(text_of(hour))}, which is no time of day such as 14:30")
            midnight = datetime.combine(day, time(), getattr(day, "tzinfo", None))
            if isinstance(day, datetime) and day not in (midnight, midnight + since):
                raise BadCell(f"has a time of its own and also {quoted(text_of(hour))}; keep one")
            day = midnight + since
        if column in self._in_utc and isinstance(day, datetime) and not day.tzinfo:
            day = day.replace(tzinfo=UTC)
        offset = self._reader.moment(
            day or cell, index, unit_in_row(column, cells), day_end=column.field in ENDS
        )
        if column.field == "release" and offset < 0 and not (day or self._conventions.start_number):
            raise BadCell("is negative; it must be 0 or more")
        if column.field == "fixed_start" and offset < 0:
            raise BadCell(
                "is before the plan starts; for a job that is running, give the start of the plan, and as "
                "its processing time what is left"
            )
        # What was released before the plan starts is there from the start.
        return max(offset, 0) if column.field == "release" else offset

    def _lacks_years(self, column: Column) -> bool:
        """Some cell is a day and a month, and cannot be a number: 04.03, 4.3., 4/3, 4 Mar."""
        texts = (
            text_of(cell)
            for _, cells in self.rows
            if isinstance(cell := cell_at(cells, column.index_in_row), str)
        )
        for text in texts:
            is_number = text.isdigit() or (number_readings(text) and not _NOT_A_NUMBER.match(text))
            if not is_number and not date_readings(text) and date_readings(text, date(2000, 6, 1)):
                self._conventions.need_calendar(self._table.name, text)
                return True
        return False


def _as_clock(cell: Any) -> Any:
    """Under "hh.mm", 1.30 and 1.3 are an hour and a half."""
    match = re.fullmatch(r"(\d+)[.,](\d\d?)", text_of(cell))
    return f"{match[1]}:{match[2]:0<2}" if match else cell
