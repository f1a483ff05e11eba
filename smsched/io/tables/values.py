"""The figures of a job table as numbers in the plan's unit. Faults wait until the totals are known."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from functools import partial
from typing import Any

import numpy as np

from smsched.io.messages import Faults
from smsched.io.tables.cells import LOST_FORMAT, BadCell, CellReader, is_never, like_a_date, priority
from smsched.io.tables.columns import beside_sizes, is_date, may_be_mass, time_of_day
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.fields import DUE_DATES, ENDS, LABELS, MOMENTS, PER_TIME, TIME_OF_DAY, WEIGHTS
from smsched.io.tables.headers import Header, refuse
from smsched.io.tables.notation import date_readings, number_readings
from smsched.io.tables.phrases import CLOCK_FORMAT, phrase, tokens
from smsched.io.tables.table import Row, Table, cell_at, is_blank, is_nothing, text_of
from smsched.io.tables.units import unit_in_row
from smsched.io.tables.vocabulary import Column
from smsched.models.calendar import SECONDS
from smsched.models.errors import notice
from smsched.models.text import quoted

_NOT_A_NUMBER = re.compile(r"0\d|.*\.$")  # though they would pass for one
_DAY_AND_MONTH = re.compile(r"\d\d?\.\d\d")
_SHORT_DATE = re.compile(r"\d\d[-./]\d\d[-./]\d\d(?!\d)")
_DATE_FORMAT = re.compile(r"(?i)(?<![-./\w])(?:mm[-./](?:dd|tt|jj)|(?:dd|tt|jj|gg)[-./]mm)\b")
_WEEK_OR_MONTH = re.compile(r"\d\d?[.,](20\d\d)|(20\d\d)[.,]?[0-5]\d")
_DOTTED_CLOCK = re.compile(r"(?i)\bhh?[.,]mm\b")
_LAST_DAY = ("99991231", "31129999", "12319999", "2958465")  # of 9999, once it has lost its format
_HEAVY = 100  # few people weigh lateness in such figures
_SOON = 120  # days after the start, in which figures that could be dates probably are
_AHEAD = 400  # the same where they have a year
_LONG_AGO = 3653  # days; programs write 1900-01-01 or 1970-01-01 for no date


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
        self._yearless = {column for column in header.get(*MOMENTS) if self._lacks_years(column)}
        self.numbers = np.full((len(rows), len(self.columns)), np.nan)
        self.bad: dict[tuple[int, int], str] = {}  # by place in `numbers`
        for k, column in enumerate(self.columns):
            parse, index = self._parser(column), column.index_in_row
            for position, (_, cells) in enumerate(rows):
                try:
                    if not is_nothing(cell := cell_at(cells, index)):
                        self.numbers[position, k] = parse(cell, cells)
                except BadCell as reason:
                    self.bad[position, k] = str(reason)

    def keep(self, kept: np.ndarray) -> None:
        """Go on with these rows alone, and report their bad cells."""
        for (position, k), reason in sorted(self.bad.items()):
            if kept[position]:
                self._refuse(position, self.columns[k], reason)
        self.numbers = self.numbers[kept]
        self.rows = [row for row, stays in zip(self.rows, kept, strict=True) if stays]
        places = np.cumsum(kept) - 1
        self.bad = {(int(places[at]), k): reason for (at, k), reason in self.bad.items() if kept[at]}

    def of(self, field: str) -> np.ndarray:
        """`[row][column of that field]`."""
        return self.numbers[:, [column.field == field for column in self.columns]]

    def require(self, field: str, rows: np.ndarray | bool = True) -> None:
        """Report the cells of a field that have no value, in these rows."""
        for k, column in enumerate(self.columns):
            for position in (
                np.flatnonzero(np.isnan(self.numbers[:, k]) & rows).tolist() if column.field == field else ()
            ):
                if (position, k) not in self.bad:
                    cell = cell_at(self.rows[position][1], column.index_in_row)
                    self._refuse(
                        position, column, "is empty; give a number" if is_blank(cell) else "is not a number"
                    )

    def review(self, *, is_saved: bool) -> list[tuple[str, str]]:
        """Look for whole columns that may not mean what they were read as. Returns what was assumed."""
        said = []
        for column, numbers in zip(self.columns, self.numbers.T, strict=True):
            cells = [cell_at(cells, column.index_in_row) for _, cells in self.rows]
            if column.field in (*WEIGHTS, "completion_weight"):
                said += self._review_weights(column, cells, numbers)
            elif column.field in MOMENTS:
                self._review_moments(column, cells, numbers, is_saved)
            if column in self._yearless:
                said.append(
                    (
                        "Assumed",
                        f"{quoted(column.title)} has no years, so each date is the one near the start",
                    )
                )
        return said

    def _refuse(self, position: int, column: Column, reason: str) -> None:
        row, cells = self.rows[position]
        self._reader.refuse(row, column.title, cell_at(cells, column.index_in_row), reason)

    def _parser(self, column: Column) -> Callable[[Any, Any], float]:
        reader, index = self._reader, column.index_in_row
        if column.field in MOMENTS:
            return partial(self._moment, column, self._header.one(f"{column.field}_clock"))
        if column.field == "quantity":
            return lambda cell, _: reader.quantity(cell, index)
        if column.field == "late_fee":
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
        day = self._reader.as_date(cell, index, yearless=column in self._yearless)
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
        if column.field == "release" and offset < 0 and not day:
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

    def _review_weights(self, column: Column, cells: list[Any], numbers: np.ndarray) -> list[tuple[str, str]]:
        words = {text_of(cell): weight for cell in cells if (weight := priority(cell))}
        if not words:
            if "priority" in phrase(column.title).ideas:
                notice(
                    f"{self._table.name}, {quoted(column.title)}: a larger number counts for more; if 1 is "
                    "the most urgent, give weights or words such as high and low instead"
                )
            if not may_be_mass(column) or column.field == "completion_weight":
                return []
            undo = f'if it is a mass, leave it out with --column "{column.title}="'
            if beside_sizes(self._header) or (numbers >= _HEAVY).any():
                notice(f"{self._table.name}: {quoted(column.title)} is read as {column.field}; {undo}")
            return [("Assumed", f"{quoted(column.title)} is the cost of being late ({undo})")]
        for position, cell in enumerate(cells):
            if (
                not priority(cell)
                and not is_nothing(cell)
                and (position, self.columns.index(column)) not in self.bad
            ):
                self._refuse(position, column, "is a number among words; give all as words or all as numbers")
        used = ", ".join(f"{word} = {words[word]:g}" for word in sorted(words, key=words.__getitem__))
        return [("Assumed", f"weights for {quoted(column.title)}: {used} (type numbers to set others)")]

    def _review_moments(self, column: Column, cells: list[Any], numbers: np.ndarray, is_saved: bool) -> None:
        """A date that has lost its format is a number, and would pass as a time."""
        calendar, where = self._conventions.calendar, f"{self._table.name}, {quoted(column.title)}"
        near = calendar.start.date() if calendar and column in self._yearless else None
        given = np.flatnonzero(~np.isnan(numbers)).tolist()
        dated = {p for p in given if is_date(cells[p]) or (near and date_readings(text_of(cells[p]), near))}
        bare = [position for position in given if position not in dated and numbers[position]]
        if dated:
            for position in bare:
                self._refuse(position, column, "is a number among dates; give a date")
            self._review_void(column, cells, numbers, dated)
            self._review_years(column, {position: text_of(cells[position]) for position in sorted(dated)})
            is_due = column.field in ENDS and not self._header.get(f"{column.field}_clock")
            if is_due and not is_saved and all(_is_midnight(cells[position]) for position in dated):
                notice(
                    f"{where}: every time is 00:00, so each job is due as its day begins; if it has the "
                    "whole day, give the dates without a time"
                )
        elif bare and not column.unit:
            self._review_bare(
                column, where, bare, [text_of(cells[position]) for position in bare], numbers[bare]
            )

    def _review_void(self, column: Column, cells: list[Any], numbers: np.ndarray, dated: set[int]) -> None:
        calendar = self._conventions.calendar
        if calendar is None or column.field not in DUE_DATES:
            return
        is_void = numbers * SECONDS[calendar.unit] < -_LONG_AGO * SECONDS["days"]
        for at in np.flatnonzero(is_void | (numbers == 0)).tolist():
            if is_void[at] or at not in dated:
                notice(
                    f"{self._table.where(self.rows[at][0], column.title)}: {quoted(text_of(cells[at]))} "
                    "makes the job overdue from the start; if it has no such date, leave the cell empty"
                )
                return

    def _review_years(self, column: Column, texts: dict[int, str]) -> None:
        """26-03-04 is read with the year last. Refuse that if only the year first fits the start."""
        calendar = self._conventions.calendar
        if calendar is None or not all(map(_SHORT_DATE.match, texts.values())):
            return
        start = calendar.start.date()

        def is_near(text: str) -> bool:
            days = (date(day.year, day.month, day.day) - start for day in date_readings(text).values())
            return any(-_SOON < span.days < _AHEAD for span in days)

        if all(is_near(f"20{text}") for text in texts.values()):
            for position, text in texts.items():
                if not is_near(text):
                    self._refuse(position, column, "may start with its year; write it as 2026-03-04")

    def _review_bare(
        self, column: Column, where: str, places: list[int], texts: list[str], numbers: np.ndarray
    ) -> None:
        calendar, unit = self._conventions.calendar, self._conventions.unit
        advice = "if these are dates, write them as 2026-03-04"
        if calendar is None:
            work = np.nansum(self.of("processing"))
            if numbers.min() > 20 * work > 0 and all(
                _packed_dates(text) or 36_526 < float(n) < 73_050
                for text, n in zip(texts, numbers, strict=True)
            ):
                notice(
                    f"{where}: read as numbers, which lie far beyond all the work; {advice} and give --start"
                )
            return
        start = calendar.start.date()

        def are_near(readings: Callable[[str], Any], days: int) -> bool:
            return all(any(-_SOON < (day - start).days < days for day in readings(text)) for text in texts)

        as_days = are_near(lambda text: date_readings(text, start).values(), _SOON)
        is_packed = are_near(_packed_dates, _AHEAD)
        weeks = [_WEEK_OR_MONTH.fullmatch(text) for text in texts]
        is_packed = is_packed or all(m and 0 <= int(m[1] or m[2]) - start.year < 2 for m in weeks)
        if (as_days and all(map(_DAY_AND_MONTH.fullmatch, texts))) or (
            is_packed and unit in ("hours", "days")
        ):
            meant = f'if it is a number, give --column "{column.title}={column.field} ({unit})"'
            for position in places:
                self._refuse(position, column, f"{LOST_FORMAT}, or {meant}")
        elif (
            is_packed
            or (as_days and "date" in phrase(column.title).ideas)
            or all(like_a_date(n, calendar) for n in numbers)
        ):
            notice(f"{where}: read as {unit} after the start; {advice}")


def _as_clock(cell: Any) -> Any:
    """Under "hh.mm", 1.30 and 1.3 are an hour and a half."""
    match = re.fullmatch(r"(\d+)[.,](\d\d?)", text_of(cell))
    return f"{match[1]}:{match[2]:0<2}" if match else cell


def _is_midnight(cell: Any) -> bool:
    moment = next(iter(date_readings(text_of(cell)).values()), None) if isinstance(cell, str) else cell
    return isinstance(moment, datetime) and moment.time() == time() and "24:00" not in text_of(cell)


def _packed_dates(text: str) -> list[date]:
    """The readings of 260304 and 04032026, whose leading zero may be gone."""
    found = []
    if text.isascii() and text.isdigit() and 5 <= len(text) <= 8:
        digits, year = text.zfill(len(text) + len(text) % 2), "%y" if len(text) <= 6 else "%Y"
        for shape in (f"{year}%m%d", f"%d%m{year}", f"%m%d{year}"):
            with suppress(ValueError):
                found.append(datetime.strptime(digits, shape).date())
    return [day for day in found if 2000 <= day.year < 2100]
