"""Whole columns that may not mean what they were read as: dates without their format, a mass as a weight."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, time
from typing import Any

import numpy as np

from smsched.io.tables.columns.choice import beside_sizes, may_be_mass
from smsched.io.tables.columns.dates import is_date
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Table, cell_at, is_nothing, text_of
from smsched.io.tables.headers.fields import DUE_DATES, ENDS, MOMENTS, WEIGHTS
from smsched.io.tables.headers.header import Header
from smsched.io.tables.headers.parsing import phrase
from smsched.io.tables.headers.vocabulary import Column
from smsched.io.tables.values.cells import LOST_FORMAT, like_a_date, priority
from smsched.io.tables.values.job_values import Values
from smsched.io.tables.values.notation import date_readings
from smsched.models.calendar import SECONDS, Calendar
from smsched.models.errors import notice
from smsched.models.source import GUESSED
from smsched.models.text import quoted

_DAY_AND_MONTH = re.compile(r"\d\d?\.\d\d")
_SHORT_DATE = re.compile(r"\d\d[-./]\d\d[-./]\d\d(?!\d)")
_WEEK_OR_MONTH = re.compile(r"\d\d?[.,](20\d\d)|(20\d\d)[.,]?[0-5]\d")
_HEAVY = 100  # few people weigh lateness in such figures
_SOON = 120  # days after the start, in which figures that could be dates probably are
_AHEAD = 400  # the same where they have a year
_LONG_AGO = 3653  # days; programs write 1900-01-01 or 1970-01-01 for no date


class Review:
    def __init__(self, table: Table, header: Header, values: Values, conventions: Conventions) -> None:
        self._table, self._header, self._values, self._conventions = table, header, values, conventions

    def said(self, *, is_saved: bool) -> list[tuple[str, str]]:
        """What was assumed. What is too doubtful for that joins the faults of the values."""
        said = []
        for column, numbers in zip(self._values.columns, self._values.numbers.T, strict=True):
            cells = [cell_at(cells, column.index_in_row) for _, cells in self._values.rows]
            if column.field in (*WEIGHTS, "completion_weight"):
                said += self._weights(column, cells, numbers)
            elif column.field in MOMENTS:
                self._moments(column, cells, numbers, is_saved)
            if column in self._values.yearless:
                said.append(
                    (
                        "Assumed",
                        f"{quoted(column.title)} has no years, so each date is the one near the start",
                    )
                )
        return said

    def _weights(self, column: Column, cells: list[Any], numbers: np.ndarray) -> list[tuple[str, str]]:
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
            is_doubtful = beside_sizes(self._header) or (numbers >= _HEAVY).any()
            if is_doubtful:
                notice(f"{self._table.name}: {quoted(column.title)} is read as {column.field}; {undo}")
            return [
                (
                    GUESSED if is_doubtful else "Assumed",
                    f"{quoted(column.title)} is the cost of being late ({undo})",
                )
            ]
        for position, cell in enumerate(cells):
            if (
                not priority(cell)
                and not is_nothing(cell)
                and (position, self._values.columns.index(column)) not in self._values.bad
            ):
                self._values.refuse(
                    position, column, "is a number among words; give all as words or all as numbers"
                )
        used = ", ".join(f"{word} = {words[word]:g}" for word in sorted(words, key=words.__getitem__))
        return [(GUESSED, f"weights for {quoted(column.title)}: {used} (type numbers to set others)")]

    def _moments(self, column: Column, cells: list[Any], numbers: np.ndarray, is_saved: bool) -> None:
        """A date that has lost its format is a number, and would pass as a time."""
        calendar, where = self._conventions.calendar, f"{self._table.name}, {quoted(column.title)}"
        near = calendar.start.date() if calendar and column in self._values.yearless else None
        given = np.flatnonzero(~np.isnan(numbers)).tolist()
        dated = {p for p in given if is_date(cells[p]) or (near and date_readings(text_of(cells[p]), near))}
        bare = [position for position in given if position not in dated and numbers[position]]
        if dated:
            for position in bare:
                self._values.refuse(position, column, "is a number among dates; give a date")
            self._void(column, cells, numbers, dated)
            self._years(column, {position: text_of(cells[position]) for position in sorted(dated)})
            is_due = column.field in ENDS and not self._header.get(f"{column.field}_clock")
            if is_due and not is_saved and all(_is_midnight(cells[position]) for position in dated):
                notice(
                    f"{where}: every time is 00:00, so each job is due as its day begins; if it has the "
                    "whole day, give the dates without a time"
                )
        elif bare and not column.unit:
            self._bare(column, where, bare, [text_of(cells[position]) for position in bare], numbers[bare])

    def _void(self, column: Column, cells: list[Any], numbers: np.ndarray, dated: set[int]) -> None:
        calendar = self._conventions.calendar
        if calendar is None or column.field not in DUE_DATES:
            return
        is_void = numbers * SECONDS[calendar.unit] < -_LONG_AGO * SECONDS["days"]
        for at in np.flatnonzero(is_void | (numbers == 0)).tolist():
            if is_void[at] or at not in dated:
                notice(
                    f"{self._table.where(self._values.rows[at][0], column.title)}: "
                    f"{quoted(text_of(cells[at]))} makes the job overdue from the start; if it has no such "
                    "date, leave the cell empty"
                )
                return

    def _years(self, column: Column, texts: dict[int, str]) -> None:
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
                    self._values.refuse(position, column, "may start with its year; write it as 2026-03-04")

    def _bare(
        self, column: Column, where: str, places: list[int], texts: list[str], numbers: np.ndarray
    ) -> None:
        calendar, unit = self._conventions.calendar, self._conventions.unit
        advice = "if these are dates, write them as 2026-03-04"
        if calendar is None:
            work = np.nansum(self._values.of("processing"))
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

        order = self._conventions.date_order or "dmy"  # between dots
        as_days = are_near(lambda text: filter(None, [date_readings(text, start).get(order)]), _SOON)
        is_packed = are_near(_packed_dates, _AHEAD)
        weeks = [_WEEK_OR_MONTH.fullmatch(text) for text in texts]
        is_packed = is_packed or all(m and 0 <= int(m[1] or m[2]) - start.year < 2 for m in weeks)
        if (as_days and all(map(_DAY_AND_MONTH.fullmatch, texts))) or (
            is_packed and unit in ("hours", "days")
        ):
            meant = f'if it is a number, give --column "{column.title}={column.field} ({unit})"'
            for position in places:
                self._values.refuse(position, column, f"{LOST_FORMAT}, or {meant}")
        elif (
            is_packed
            or (as_days and "date" in phrase(column.title).ideas)
            or all(like_a_date(n, calendar) for n in numbers)
        ):
            notice(f"{where}: read as {unit} after the start; {advice}")


def may_be_date(text: str, calendar: Calendar) -> bool:
    """Whether a figure such as 14.03 or 260314 is a day near the start."""
    start = calendar.start.date()
    days = _packed_dates(text) if calendar.unit in ("hours", "days") else []
    days += (
        date_readings(text, start).values() if _DAY_AND_MONTH.fullmatch(text) and text[-2:] <= "12" else ()
    )
    return any(-_SOON < (day - start).days < _AHEAD for day in days)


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
