"""The columns of dates: which is a hard deadline, and which holds the time of day for another."""

import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any

from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Row, Table, cell_at, folded, is_figure, is_nothing, text_of
from smsched.io.tables.headers.fields import MOMENTS, TIME_OF_DAY
from smsched.io.tables.headers.header import Header
from smsched.io.tables.headers.parsing import phrase
from smsched.io.tables.headers.vocabulary import MAPPED, Column
from smsched.io.tables.values.cells import priority
from smsched.io.tables.values.notation import clock_reading, date_readings, number_readings
from smsched.models.errors import notice
from smsched.models.source import GUESSED
from smsched.models.text import quoted

_OF_A_DEADLINE = frozenset(
    ["deadline", "fixed", "due", "ship", "end", "date", "time", "clock", "unit", "job"]
)


class DateChoice:
    """Changes the meanings in `header.columns`."""

    def __init__(self, table: Table, header: Header, rows: list[Row], conventions: Conventions) -> None:
        self._table, self._header, self._rows, self._conventions = table, header, rows, conventions
        self.said: list[tuple[str, str]] = []

    def tell_of_deadline(self) -> list[tuple[str, str]]:
        """Say how a column that is only called a deadline was read."""
        for column in filter(self._is_deadline, self._header.get("due", "hard_deadline")):
            title = quoted(column.title)
            if column.field == "hard_deadline":
                undo = f'--column "{column.title}=" leaves it out'
                return [(GUESSED, f"{title} must be kept, as it stands beside a due date ({undo})")]
            if not self._header.get("hard_deadline"):
                notice(
                    f"{self._table.name}: {title} is read as the due date, which a job may miss at a cost; "
                    f'if it must be kept, give --column "{column.title}=hard_deadline"'
                )
        return []

    def _is_deadline(self, column: Column) -> bool:
        """Whether it is called a deadline, by its header or by the user."""
        meanings = {folded(str(title)): to for title, to in (self._conventions.columns or {}).items()}
        marked = phrase(meanings.get(folded(column.title)) or column.title).marked
        return bool(marked & {"deadline", "fixed"}) and marked <= _OF_A_DEADLINE

    def _tell_deadlines(self) -> None:
        """A deadline is a hard one beside a due date or a window."""
        header = self._header
        deadlines = [column for column in header.get("due") if self._is_deadline(column)]
        if not deadlines or header.get("hard_deadline"):
            return
        for other in header.get("due", "window_end"):
            cells = list(self._cells(other.index_in_row))
            is_clock = bool(cells) and all(time_of_day(cell) is not None for cell in cells)
            is_clock = is_clock and any(any(map(is_date, self._cells(c.index_in_row))) for c in deadlines)
            if other not in deadlines and self._has_figures(other) and not is_clock:
                header.columns = [
                    c._replace(field="hard_deadline") if c in deadlines else c for c in header.columns
                ]
                return

    def _join_clocks(self) -> None:
        """A column of times of day belongs to the dates with its meaning, or to those right before it."""
        header = self._header
        by_place = {column.index_in_row: column for column in header.columns}
        for day in header.get(*MOMENTS):
            if not any(map(_is_day, self._cells(day.index_in_row))):
                continue
            for index, title in enumerate([*header.titles, ""]):
                other, ideas = by_place.get(index), phrase(title).ideas
                is_bare = ideas <= {"time", "clock"} or folded(title) == "hour"
                is_bare = is_bare and index == day.index_in_row + 1
                is_bare = is_bare and header.get("processing", "rate", "piece_time") != [other]
                is_named = (
                    bool(ideas & {"time", "clock"})
                    and ideas - {"time", "clock"} == phrase(day.title).ideas - {"date"} != set()
                )
                is_named = is_named and not (other and other.field in MOMENTS)
                is_meant = other.field == day.field if other else False
                is_meant = is_meant or ((is_bare or is_named) and not (other and other.rank == MAPPED))
                if not is_meant or index == day.index_in_row or self._conventions.leaves_out(title):
                    continue
                cells = list(self._cells(index))
                if any(time_of_day(c, figures="clock" in ideas) is not None for c in cells) or (
                    not cells and other and ideas & {"time", "clock"}
                ):
                    header.drop(filter(None, [other]))
                    if not any(c.index_in_row == index for c in header.columns):
                        header.columns.append(
                            Column(index, title or day.title, f"{day.field}_clock", None, None, day.rank)
                        )

    def _cells(self, index: int) -> Iterator[Any]:
        return (cell for _, cells in self._rows if not is_nothing(cell := cell_at(cells, index)))

    def _has_figures(self, column: Column) -> bool:
        cells = self._cells(column.index_in_row)
        if column.field in (*MOMENTS, *TIME_OF_DAY):
            return any(is_figure(cell) or is_date(cell) for cell in cells)
        is_weight = column.field.endswith("weight")
        return any(
            (is_figure(cell) and not is_date(cell)) or (is_weight and priority(cell)) for cell in cells
        )


def is_date(cell: Any) -> bool:
    return isinstance(cell, date) or (
        isinstance(cell, str) and not cell.isdigit() and bool(date_readings(text_of(cell)))
    )


def _is_day(cell: Any) -> bool:
    """A date, though it may lack its year or have lost its format."""
    text, near = text_of(cell), date(2000, 6, 1)
    is_yearless = text.startswith("0") or text.endswith(".") or not number_readings(text)
    return is_date(cell) or bool(
        re.fullmatch(r"4\d{4}|2\d{7}", text) or (is_yearless and date_readings(text, near))
    )


def time_of_day(cell: Any, *, figures: bool = False) -> timedelta | None:
    """The time since midnight. A spreadsheet may hold one as a date on its day 0.

    With `figures`, 14 and 1430 are times too.
    """
    if isinstance(cell, datetime) and cell.year <= 1904:
        cell = cell.time()
    if isinstance(cell, time):
        return datetime.combine(date.min, cell, None) - datetime.min
    if isinstance(cell, timedelta):
        return cell
    text = text_of(cell)
    if figures and text.isdigit() and len(text) <= 4:
        return clock_reading(f"{text}:00" if len(text) < 3 else f"{text[:-2]}:{text[-2:]}")
    return clock_reading(text) if isinstance(cell, str) else None
