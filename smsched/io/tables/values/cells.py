"""From cells to numbers. What one cell leaves open is settled by its column, then by the whole table."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

from smsched.io.messages import Faults, Reading
from smsched.io.tables.conventions import GIVE_UNIT, NEEDS_UNIT, Conventions, seconds_in
from smsched.io.tables.grid.table import Measured, Table, is_blank, text_of
from smsched.io.tables.headers.lexicon import PRIORITIES
from smsched.io.tables.headers.parsing import MINUTES_AND_SECONDS, bare, phrase, unit_word
from smsched.io.tables.values.notation import date_readings, is_dotted, number_readings, span_reading
from smsched.models.calendar import Calendar
from smsched.models.limits import MAX_TIME
from smsched.models.text import quoted

_WITH_UNIT = re.compile(r"(.{0,40}\d)\s?([^\W\d_]{1,9})\.?")
_CURRENCY = "$€£¥ \xa0"
LOST_FORMAT = "looks like a date that has lost its format; write it as 2026-03-04"

Readings = Callable[[str], Mapping[str, Any]]


class BadCell(Exception):
    """What is wrong with a cell, as the rest of a sentence that begins with its content."""

    def __init__(self, reason: str, readings: Sequence[Reading] = ()) -> None:
        super().__init__(reason)
        self.readings = readings


def is_never(cell: Any) -> bool:
    """A date in 9999, which is how business software says that there is none."""
    if isinstance(cell, str):
        return "9999" in cell and any(map(is_never, date_readings(text_of(cell)).values()))
    return isinstance(cell, date) and cell.year == 9999


def like_a_date(number: float, calendar: Calendar) -> bool:
    """Near the start, when read as a spreadsheet's count of days, as 20260304 or as Unix time."""
    serial = (calendar.start.date() - date(1899, 12, 30)).days
    unix = (calendar.start.date() - date(1970, 1, 1)).days
    serial_1904 = (calendar.start.date() - date(1904, 1, 1)).days  # as some workbooks count
    days_off = min(abs(number - serial), abs(number - serial_1904), abs(number / 86_400 - unix))
    return days_off < 400 or abs(number - calendar.start.year * 10_000) < 20_000


class CellReader:
    """Reads the cells below row `header`. Only `columns` hold numbers or dates, and count as evidence."""

    def __init__(
        self, table: Table, header: int, columns: Sequence[int], conventions: Conventions, faults: Faults
    ) -> None:
        self._table, self._header, self._columns = table, header, columns
        self._conventions, self._faults = conventions, faults
        # Most cells are of a kind that has one reading only, and need none of the slower rules.
        decimals = "" if conventions.decimal == "," else r"(?:\.\d\d?)?"
        self._plain = re.compile(rf"\d{{1,12}}{decimals}", re.A).fullmatch
        self.date_orders: dict[int | None, str] = {}  # by column, where its header states one
        self.counts_days = False  # whether some length of work was given in days or weeks
        self._evidence: dict[Readings, dict[int | None, set[str]]] = {}

    def refuse(self, row: int, title: str, cell: Any, reason: object) -> float:
        """Note a bad cell, and give the value that stands in for it until the faults are raised."""
        what = "the cell" if is_blank(cell) else quoted(text_of(cell))
        self._faults.add(f"{self._table.where(row, title)}: {what} {reason}", getattr(reason, "readings", ()))
        return math.nan

    def number(self, cell: Any, column: int | None, expected: str = "a number") -> float:
        if isinstance(cell, str):
            text = text_of(cell).strip(_CURRENCY).removeprefix("'")
            if not text:
                raise BadCell(f"is empty; give {expected}")
            if text.startswith("="):
                raise BadCell(
                    "is a formula without a saved value; open the file in a spreadsheet, recalculate it "
                    "(Ctrl+Shift+F9 in LibreOffice) and save it"
                )
            cell = self._settled(text, column, number_readings)
        if not isinstance(cell, int | float) or cell != cell:
            raise BadCell(f"is not {expected}")
        if abs(cell) > MAX_TIME:
            raise BadCell("is too large and would overflow; use a coarser unit")
        return float(cell)

    def weight(self, cell: Any, column: int, per: str | None = None) -> float:
        """A cost per unit of the plan, from one `per` another unit or from a word such as "high"."""
        word = priority(cell)
        weight = (
            _not_negative(self.number(cell, column, "a number, or a word such as high"))
            if word is None
            else word
        )
        return weight / self._converted(1, per) if per and self._conventions.unit else weight

    def money(self, cell: Any, column: int | None) -> float:
        return _not_negative(self.number(cell, column))

    def quantity(self, cell: Any, column: int) -> float:
        match = _WITH_UNIT.fullmatch(text_of(cell)) if isinstance(cell, str) else None
        is_counted = match and phrase(match[2]).ideas == {"piece"}
        return _not_negative(self.number(match[1] if match and is_counted else cell, column))

    def rate(self, cell: Any, column: int, per: str | None) -> float:
        """Pieces per unit of the plan."""
        rate = self.number(cell, column)
        if rate <= 0:
            raise BadCell("is no rate; it must be above 0")
        return rate / self._worked(1, per)

    def duration(self, cell: Any, column: int | None, unit: str | None = None) -> float:
        """A length of time in the plan's unit. A bare number counts in `unit`, that of its column."""
        if isinstance(cell, str) and self._plain(cell):
            return self._worked(float(cell), unit)
        if isinstance(cell, time):
            cell = datetime.combine(date.min, cell, None) - datetime.min
        elif isinstance(cell, str):
            seconds = span_reading(text_of(cell), short=unit in (MINUTES_AND_SECONDS, "seconds"))
            cell = cell if seconds is None else timedelta(seconds=min(seconds, 1e13))
        if isinstance(cell, timedelta):
            return _not_negative(self._converted(round(cell.total_seconds(), 3), "seconds"))
        return _not_negative(self._worked(*self._amount(cell, column, unit, "a number")))

    def as_date(self, cell: Any, column: int, *, yearless: bool = False) -> date | None:
        """The cell's date, or date and time. If `yearless`, it may lack the year."""
        if isinstance(cell, str):
            return self._settled(text_of(cell), column, self._near_start if yearless else date_readings)
        return cell if isinstance(cell, date) else None

    def moment(self, cell: Any, column: int, unit: str | None, *, day_end: bool, digits: int = 0) -> float:
        """A point in time as an offset from the start, in which seconds keep `digits` decimals.

        A date without a time is the end of that day if `day_end`, else its beginning.
        """
        cell, calendar = self.as_date(cell, column) or cell, self._conventions.calendar
        if isinstance(cell, timedelta):
            return self._converted(round(cell.total_seconds(), 3), "seconds")
        if not isinstance(cell, date):
            offset, own = self._amount(cell, column, unit, "a number or a date")
            offset -= self._conventions.start_number or 0
            if not calendar:  # the clock then only counts working time
                return self._worked(offset, own)
            offset = self._converted(offset, own) if own else offset
            # In hours or days, such a number lies years ahead. In finer units it may well be meant.
            if calendar.unit in ("hours", "days") and not unit and like_a_date(offset, calendar):
                raise BadCell(LOST_FORMAT)
            return offset
        calendar = self._conventions.need_calendar(self._table.name, text_of(cell))
        try:
            if not isinstance(cell, datetime):
                cell = datetime.combine(cell, time()) + timedelta(days=day_end)
            if cell.tzinfo and not calendar.start.tzinfo:
                raise BadCell(
                    "has a time zone; give start= (--start) with one too, such as 2026-03-02T06:00Z"
                )
            return self._converted(round(calendar.seconds_to(cell), digits), "seconds")
        except (OverflowError, ValueError, OSError):
            raise BadCell("is off the calendar") from None

    def _near_start(self, text: str) -> Mapping[str, Any]:
        assert self._conventions.calendar
        return date_readings(text, self._conventions.calendar.start.date())

    def _amount(
        self, cell: Any, column: int | None, unit: str | None, expected: str
    ) -> tuple[float, str | None]:
        if isinstance(cell, Measured) and self._conventions.unit:
            unit = cell.unit
        elif (
            isinstance(cell, str)
            and (match := _WITH_UNIT.fullmatch(text_of(cell)))
            and (own := unit_word(match[2]))
        ):
            cell, unit = match[1], own
        return self.number(cell, column, expected), unit

    def _worked(self, value: float, unit: str | None) -> float:
        """A length of work in the plan's unit. A day of it lasts `day_length` hours."""
        counted_in, hours = unit or self._conventions.unit, self._conventions.day_length
        if counted_in in ("days", "working days", "weeks"):
            self.counts_days = True
            if counted_in == "weeks" and hours not in (None, 24):
                raise BadCell("is in weeks, which have no fixed number of working days; give days or hours")
            if hours and counted_in != "weeks" and self._conventions.unit != "working days":
                return (
                    self._converted(value * hours, "hours") if hours != 24 else self._converted(value, "days")
                )
        return self._converted(value, unit) if unit else value

    def _converted(self, value: float, unit: str) -> float:
        target = self._conventions.unit
        if target is None:
            raise BadCell(f"is a length of time, and the plan has no unit; {NEEDS_UNIT}", GIVE_UNIT)
        if unit == target:
            return value
        ours, theirs = seconds_in(unit), seconds_in(target)
        if ours is None or theirs is None:
            vague = target if ours else unit
            raise BadCell(
                f"is in {unit} and the plan in {target}, but {vague} have no fixed length; give all times "
                "in one unit, or as dates"
            )
        return value * ours / theirs

    def _settled(self, text: str, column: int | None, read: Readings) -> Any:
        """The one value that `text` can have here, or None if it has no reading."""
        readings, is_number = read(text), read is number_readings
        told = self._conventions.decimal if is_number else self._conventions.date_order
        if told and readings and told not in readings:
            raise BadCell(f'does not fit {"decimal" if is_number else "date_order"}="{told}"')
        if told or not readings:
            return readings.get(told or "")
        values = set(readings.values())
        if len(values) == 1:
            return values.pop()
        evidence = self._gathered(read)
        stated = set() if is_number or column not in self.date_orders else {self.date_orders[column]}
        styles = evidence[column] or stated or evidence[None]
        if len(styles) == 1:
            return readings[min(styles)]
        if not is_number and not styles and is_dotted(text):
            return readings["dmy"]
        if not is_number:
            raise BadCell(
                "can be day/month or month/day; give date_order= (--date-order) dmy or mdy",
                [
                    Reading(f"{quoted(text)} is in {readings[o]:%B}", {"date_order": o})
                    for o in ("dmy", "mdy")
                ],
            )
        if not styles and self._table.delimiter == "," and "." in text:
            return readings["."]  # where commas separate the cells, the point is the decimal mark
        raise BadCell(
            f"can be {readings['.']:g} or {readings[',']:g}; say which mark is the decimal one "
            'with decimal="." or decimal="," (--decimal)',
            [Reading(f"{quoted(text)} is {readings[mark]:g}", {"decimal": mark}) for mark in ".,"],
        )

    def _gathered(self, read: Readings) -> dict[int | None, set[str]]:
        """By column, and under None for the table: the styles of the cells that have one reading only."""
        if read not in self._evidence:
            found: dict[int | None, set[str]] = defaultdict(set)
            for _, cells in self._table.rows(self._header):
                for column in self._columns:
                    cell = cells[column] if column < len(cells) else None
                    if isinstance(cell, str) and not cell.isdigit():
                        readings = read(text_of(cell).strip(_CURRENCY))
                        if len(readings) == 1:
                            found[column].update(readings)
                            found[None].update(readings)
            self._evidence[read] = found
        return self._evidence[read]


def priority(cell: Any) -> float | None:
    """The weight that a word such as "high" stands for."""
    return (
        PRIORITIES.get(" ".join(bare(cell[:40]).replace("-", " ").split())) if isinstance(cell, str) else None
    )


def _not_negative(value: float) -> float:
    if value < 0:
        raise BadCell("is negative; it must be 0 or more")
    return value
