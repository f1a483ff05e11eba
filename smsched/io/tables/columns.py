"""Which of the columns that might mean something are used. Their cells settle what the headers leave open."""

import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any

from smsched.io.tables.cells import priority
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.fields import GROUPING, LABELS, MOMENTS, TIME_OF_DAY
from smsched.io.tables.headers import Header, both_mean, refuse
from smsched.io.tables.measures import check_measures
from smsched.io.tables.notation import clock_reading, date_readings, number_readings
from smsched.io.tables.phrases import phrase, without
from smsched.io.tables.table import Row, Table, cell_at, folded, is_figure, is_nothing, text_of
from smsched.io.tables.totals import JOB, label_of
from smsched.io.tables.vocabulary import BY_WORDS, MAPPED, TIME_WORDS, Column
from smsched.models.errors import notice
from smsched.models.limits import MAX_MACHINES
from smsched.models.text import listed, quoted

_FACTORS = ("quantity", "rate", "piece_time")
_OF_A_DEADLINE = frozenset(
    ["deadline", "fixed", "due", "ship", "end", "date", "time", "clock", "unit", "job"]
)
_MAY_BE_A_MACHINE = frozenset(
    ["unknown", "number", "unit", "machine", "line", "stage", "change", *TIME_WORDS]
) - {"setup", "rate"}


class ColumnChoice:
    """Narrows `header.columns` to one for each meaning. Labels that may group the rows are left for later."""

    def __init__(self, table: Table, header: Header, rows: list[Row], conventions: Conventions) -> None:
        self._table, self._header, self._rows, self._conventions = table, header, rows, conventions

    def choose(self, *, with_setups: bool, with_families: bool) -> None:
        header = self._header
        self._tell_deadlines()
        self._join_clocks()
        header.columns = list(map(_fee_or_weight, header.columns))
        header.drop(
            c for c in header.columns if c.by_words and c.field not in LABELS and not self._has_figures(c)
        )
        header.drop(c for c in header.get("family") if c.by_words or not with_families)
        spelt = {column.field for column in header.columns if not column.by_words}
        spelt |= {"due", "window_end"} if spelt & {"due", "window_end"} else set()
        spelt |= {"setup", "initial_setup"} if with_setups else set()
        header.drop(c for c in header.columns if c.by_words and c.field in spelt and c.field not in LABELS)
        header.drop(
            c
            for c in header.get("tardiness_weight")
            if c.by_words and may_be_mass(c) and beside_sizes(header)
        )
        self._choose_times()
        header.drop_repeats(self._table, ("family",), spare=GROUPING)
        header.drop(c for c in header.get(*TIME_OF_DAY) if not header.get(TIME_OF_DAY[c.field]))
        if header.get("due") and header.get("window_end"):
            refuse(
                self._table,
                self._header,
                "give a due date or a window, not both; leave one out with --column HEADER=",
            )

    def tell_of_deadline(self) -> list[tuple[str, str]]:
        """Say how a column that is only called a deadline was read."""
        for column in filter(self._is_deadline, self._header.get("due", "hard_deadline")):
            title = quoted(column.title)
            if column.field == "hard_deadline":
                undo = f'--column "{column.title}=" leaves it out'
                return [("Assumed", f"{title} must be kept, as it stands beside a due date ({undo})")]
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
                if not is_meant or index == day.index_in_row or self._is_left_out(title):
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

    def _is_left_out(self, title: str) -> bool:
        return any(
            folded(str(key)) == folded(title) and not to
            for key, to in (self._conventions.columns or {}).items()
        )

    def _choose_times(self) -> None:
        """Processing from a column, from one per machine, or from a quantity and a rate."""
        header = self._header
        if header.get("quantity"):  # "min/pc" counts even where it is mapped to processing
            header.columns = [
                c._replace(field="piece_time")
                if c.field == "processing" and c.rank == MAPPED and "per piece" in phrase(c.title).ideas
                else c
                for c in header.columns
            ]
        if any(not column.by_words for column in header.get("processing")):
            header.drop(header.get(*_FACTORS))
        elif any(column.rank == MAPPED for column in header.get(*_FACTORS)) and self._has_factors():
            header.drop(header.get("processing"))
        else:
            self._choose_by_words()
        if not header.get("processing"):
            self._choose_factors()
        times = header.get("processing", "rate", "piece_time")
        if len({column.machine is None for column in times}) > 1:
            refuse(
                self._table,
                self._header,
                "give either one processing column, or a processing:NAME for each machine",
            )
        if len(times) > MAX_MACHINES:
            refuse(
                self._table,
                self._header,
                f"{len(times):,} machines are more than the limit of {MAX_MACHINES:,}",
            )

    def _has_factors(self) -> bool:
        return bool(self._header.get("quantity") and self._header.get("rate", "piece_time"))

    def _choose_by_words(self) -> None:
        header = self._header
        found = header.get("processing")
        if not header.get("quantity"):  # a cycle is then the whole job
            cycles = [
                c
                for c in header.get("piece_time")
                if phrase(c.title).ideas.isdisjoint({"piece", "per piece"})
            ]
            header.drop(cycles)
            found += [column._replace(field="processing") for column in cycles]
        header.drop(found)
        named = [column for column in found if column.machine]
        if len(named) == 1 and ":" not in named[0].title:
            found.remove(named[0])
            has_time = phrase(named[0].title).ideas & {"number", "unit", *TIME_WORDS}
            found += [named.pop()._replace(machine=None, rank=BY_WORDS + 1)] if has_time else []
        plain = [column for column in found if column.rank == BY_WORDS and not column.machine]
        if len(plain) == 1 and len(named) < 2:
            found = plain
        elif named and not plain and not (self._conventions.shop and len(named) < len(found)):
            found = named
        elif self._conventions.shop and not (
            self._has_factors() or (len(found) == 1 and self._conventions.machines)
        ):
            found = self._as_machines(found)
        elif len(found) > 1:
            refuse(
                self._table,
                self._header,
                f"{both_mean(*found[:2])}. If {listed(c.title for c in found)} are each the time on one "
                "machine, give shop= (--shop) flow or parallel",
            )
        elif found and self._has_factors():
            factors = listed(column.title for column in header.get(*_FACTORS))
            refuse(
                self._table,
                self._header,
                f"processing may be {quoted(found[0].title)}, or follow from {factors}; leave one of them "
                "out with --column HEADER=",
            )
        header.columns += found
        header.drop(header.get(*_FACTORS) if found else [])

    def _as_machines(self, found: list[Column]) -> list[Column]:
        """With `shop=`, each column of times is a machine; if few say so, each free one of figures."""
        header = self._header
        if len(found) < 2 and not (found and header.get("machine", "stage")):
            # In the row A, B, C, D, the last is no due date.
            header.drop(c for c in header.columns if c.rank > 0 and _follows(header.titles, c.index_in_row))
            found = found + self.possible_machines(found)
        if self._conventions.shop == "flow":  # the last stage may be called Ship
            ships = [c for c in header.get("due") if c.by_words and phrase(c.title).ideas == {"ship"}]
            ships = [c for c in ships if not any(map(is_date, self._cells(c.index_in_row)))]
            header.drop(ships)
            found = found + [column._replace(field="processing") for column in ships]
        if len(parts := [column for column in found if label_of(column.title) == JOB]) > 1:
            found = parts  # a column of totals is no machine
        if len(found) < 2:
            return found
        found.sort(key=lambda column: column.index_in_row)
        return [
            column._replace(machine=column.machine or without(column.title, TIME_WORDS), rank=BY_WORDS)
            for column in found
        ]

    def possible_machines(self, besides: list[Column]) -> list[Column]:
        taken = {column.index_in_row for column in self._header.columns + besides}
        free = [
            Column(index, title, "processing", None, phrase(title).unit, BY_WORDS)
            for index, title in enumerate(self._header.titles)
            if title
            and index not in taken
            and phrase(title).ideas <= _MAY_BE_A_MACHINE
            and not self._is_left_out(title)
        ]
        return [
            column
            for column in free
            if self._has_figures(column) and not column.title.startswith("Unnamed: ")
        ]

    def _choose_factors(self) -> None:
        header = self._header
        if not self._has_factors():
            header.drop(header.get(*_FACTORS))
            return
        header.drop_repeats(
            self._table, (), spare=[c.field for c in header.columns if c.field not in _FACTORS]
        )
        if header.get("rate") and header.get("piece_time"):
            first, second = sorted([header.get("rate")[0], header.get("piece_time")[0]], key=lambda c: c.rank)
            if first.rank != MAPPED or second.rank == MAPPED:
                refuse(
                    self._table,
                    self._header,
                    f"{quoted(first.title)} and {quoted(second.title)} both give the speed; leave one out "
                    "with --column HEADER=",
                )
            header.drop(header.get(second.field))
        check_measures(self._table, header, self._rows)


def _fee_or_weight(column: Column) -> Column:
    """A "late fee ($/h)" is not paid once."""
    per = phrase(column.title).per if column.field == "late_fee" and column.rank != MAPPED else None
    return column._replace(field="tardiness_weight", unit=per, rank=BY_WORDS) if per else column


def may_be_mass(column: Column) -> bool:
    return phrase(column.title).ideas == {"weight"} and column.rank != MAPPED


def beside_sizes(header: Header) -> bool:
    return any(phrase(title).ideas & {"quantity", "size"} for title in header.titles)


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


def _follows(titles: list[str], index: int) -> bool:
    title, before = titles[index], titles[index - 1]
    return index > 0 and len(title) == len(before) == 1 and ord(title) == ord(before) + 1
