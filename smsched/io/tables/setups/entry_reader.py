"""The cells of a setup table, square or as from/to/time rows, as its entries."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from smsched.io.messages import Faults
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import (
    Table,
    cell_at,
    folded,
    is_blank,
    is_drawn,
    is_nothing,
    text_of,
)
from smsched.io.tables.headers.header import Header
from smsched.io.tables.headers.parsing import phrase
from smsched.io.tables.setups.entries import ANY, FIRST, Entries
from smsched.io.tables.setups.layout import (
    is_forbidden,
    margins,
    row_header,
    square_header,
)
from smsched.io.tables.values.cells import BadCell, CellReader
from smsched.io.tables.values.units import is_unit_note, notes_of, take_unit_columns, titled_unit, unit_in_row
from smsched.models.calendar import UNITS
from smsched.models.errors import InputError, notice
from smsched.models.source import GUESSED
from smsched.models.text import listed, quoted

_MOST_REMEMBERED = 100_000
MOST_DESCRIBED = 4  # tables


def stated_unit(
    table: Table, top: int, conventions: Conventions, said: list[tuple[str, str]], corner: str | None = None
) -> tuple[str | None, Conventions]:
    """The unit that a title or a footnote states. A job table that states none is taken to share it."""
    notes = notes_of(table, (row for row in table.head() if row[0] < top or is_unit_note(row[1])))
    unit = corner or titled_unit(table, notes, "setup") or titled_unit(table, notes, "processing")
    if unit and conventions.unit is None:
        notice(
            f"{table.name}: the setups are in {unit} and the job table states no unit, so its times are "
            f"taken as {unit} too; if they are not, give unit= (--unit)"
        )
        said.append(("Unit", f"{unit}, as stated for the setups (--unit sets another for the jobs)"))
        said.append((GUESSED, f"the jobs' times are in {unit}, like the setups (--unit)"))
        conventions = replace(conventions, unit=unit)
    return unit, conventions


class EntryReader:
    """Fills `entries` from tables of either form."""

    def __init__(self, entries: Entries, conventions: Conventions) -> None:
        self._entries, self._conventions = entries, conventions
        self._labels, self._noun = entries.labels, entries.noun
        self._faults = Faults()
        self.said: list[tuple[str, str]] = []
        self._unmapped = dict.fromkeys(conventions.columns or ())

    def add(self, table: Table, machine: str | None) -> None:
        header = row_header(table, self._conventions.columns, self._labels)
        if header:
            self._add_rows(table, header, machine)
        else:
            self._add_square(table, machine)

    def check(self, name: str) -> None:
        if self._unmapped:
            title = next(iter(self._unmapped))
            raise InputError(
                f"{name}: columns= (--column) maps a header to its meaning, but neither the job table nor a "
                f"setup table with the columns from, to and time has a header {quoted(title)}"
            )
        self._faults.check()

    def _add_rows(self, table: Table, header: Header, machine: str | None) -> None:
        header.drop_repeats(table, harmless=())
        self._unmapped = {title: None for title in self._unmapped if not header.has(title)}
        on = header.one("machine")
        if on and on.by_words and len(self._entries.machines.names) == 1:
            places = {table.label(cell_at(cells, on.index_in_row)) for _, cells in table.rows(header.row)}
            if len(places) == 1:  # the only machine, by a name that the job table lacks
                header.drop([on])
        take_unit_columns(header, table.head()[len(header.above) + 1 :], ["time"])
        used = header.places()
        left_out = {
            folded(str(title)) for title, meaning in (self._conventions.columns or {}).items() if not meaning
        }
        if unused := [
            t for i, t in enumerate(header.titles) if t and i not in used and folded(t) not in left_out
        ]:
            notice(f"{table.name}: unused columns: {listed(unused)}")
        (previous,), (following,), times = map(header.get, ("previous", "next", "time"))
        on = header.one("machine")
        first_row = header.above[-1][0] + 1 if header.above else 0
        units = [column.unit or self._titled_unit(table, first_row) for column in times]
        reader = self._cells(table, header.row, [column.index_in_row for column in times])
        parsers = [_Remembered(reader, c.index_in_row, unit) for c, unit in zip(times, units, strict=True)]
        columns = f"from {quoted(previous.title)} to {quoted(following.title)}, "
        columns += listed((column.title for column in times), 4)
        self._say(table, columns + (f" on {quoted(on.title)}" if on else ""), units[0])
        for row, cells in self._entry_rows(table, header.row, len(header.titles)):
            origin = table.label(cell_at(cells, previous.index_in_row))
            target = table.label(cell_at(cells, following.index_in_row))
            if not target:
                reader.refuse(row, following.title, "", f"is empty; name the next {self._noun}")
                continue
            at = (self._entries.origin(origin) if origin else FIRST, self._entries.find(target))
            if None in at or (at[0] == at[1] != ANY and self._noun == "job"):
                continue
            named = table.label(cell_at(cells, on.index_in_row)) if on else ""
            for column, parse in zip(times, parsers, strict=True):
                cell = cell_at(cells, column.index_in_row)
                if column.machine and is_nothing(cell):
                    continue
                layer = self._entries.layer(
                    self._entries.machine(column.machine or named or machine, table, row), table.name
                )
                try:
                    if column.units_at is None or is_forbidden(cell):
                        value = parse[cell]
                    else:
                        value = reader.duration(cell, column.index_in_row, unit_in_row(column, cells))
                    if not math.isnan(layer[at]) and layer[at] != value:
                        earlier = '"forbidden"' if math.isinf(layer[at]) else f"{layer[at]:g}"
                        raise BadCell(f"contradicts the {earlier} given earlier for this pair; keep one")
                    layer[at] = value
                except BadCell as reason:
                    reader.refuse(row, column.title, cell, reason)

    def _add_square(self, table: Table, machine: str | None) -> None:
        self._entries.is_complete = True
        top, titles = square_header(table, self._labels)
        on, side, titles, turned, is_doubtful = margins(table, top, titles, self._labels)
        if is_doubtful:
            guess = f"{table.where(top)}: rows are read as what runs before, and columns as what runs next"
            notice(guess)
            self.said.append((GUESSED, guess))
        across, down = (
            (self._entries.origin, self._entries.find)
            if turned
            else (self._entries.find, self._entries.origin)
        )
        places = [
            i
            for i in range(len(titles))
            if i not in (on, side) and titles[i] and across(titles[i]) is not None
        ]
        targets = np.array([across(titles[i]) for i in places], np.int64)
        if not places or len(set(targets)) < len(targets):
            wrong = "appears twice in" if places else "of the job table is in"
            raise InputError(
                f"{table.where(top)}: {'a' if places else 'no'} {self._noun} {wrong} the header; expected "
                f"the columns from, to and time, or a square table labelled {listed(self._labels.names, 3)}. "
                "Without labels, it needs a row and a column for each job, and nothing else"
            )
        words = re.findall(r"[a-z]{3,}|(?<=[(\[])[a-z]+", titles[side].lower())
        unit = next((UNITS[word] for word in words if word in UNITS), None)
        corner = phrase(titles[side]).unit if phrase(titles[side]).plain else None
        unit = unit or self._titled_unit(table, top, corner)
        before, after = ("column", "row") if turned else ("row", "column")
        self._say(table, f"a {before} for what runs before and a {after} for what runs next", unit)
        reader = self._cells(table, top, places)
        parse, seen = _Remembered(reader, None, unit), set()
        for row, cells in self._entry_rows(table, top, len(titles)):
            name = table.label(cell_at(cells, side))
            origin = down(name)
            if origin is None:
                continue
            key = self._entries.machine(
                (on is not None and table.label(cell_at(cells, on))) or machine, table, row
            )
            if (key, origin) in seen:
                self._faults.add(f"{table.where(row)}: {quoted(name)} has a row already; keep one")
            seen.add((key, origin))
            padded = [*cells, *[""] * (len(titles) - len(cells))]
            used, values = self._entries.used(key), []
            for place, target in zip(places, targets.tolist(), strict=True):
                try:
                    values.append(parse[padded[place]])
                except BadCell as reason:
                    first, second = (target, origin) if turned else (origin, target)
                    is_pair = first >= 0 and second >= 0
                    is_needed = second >= 0 and first != second and used[second]
                    idle = not is_needed or (is_pair and not used[first])
                    is_free = is_nothing(padded[place]) if idle else not is_pair and is_blank(padded[place])
                    if not (is_free or (origin == target != ANY and self._noun == "job")):
                        reader.refuse(row, titles[place], padded[place], reason)
                    values.append(math.nan)
            self._entries.layer(key, table.name)[(targets, origin) if turned else (origin, targets)] = values

    def _titled_unit(self, table: Table, top: int, corner: str | None = None) -> str | None:
        unit, self._conventions = stated_unit(table, top, self._conventions, self.said, corner)
        return unit

    def _say(self, table: Table, how: str, unit: str | None) -> None:
        if len(self.said) < MOST_DESCRIBED:
            self.said.append(
                ("Setups", f"by {self._noun}{f' in {unit}' if unit else ''}, from {table.name}: {how}")
            )

    def _entry_rows(self, table: Table, top: int, width: int) -> Iterator[tuple[int, Sequence[Any]]]:
        last_seen = table.head()[-1][0]
        for row, cells in table.rows(top):
            if is_unit_note(cells):
                if row > last_seen:  # the times above it have been converted by now
                    self._faults.add(f"{table.where(row)}: this note states a unit; move it above the header")
            elif table.delimiter and len(cells) > width and any(map(text_of, cells[width:])):
                self._faults.add(
                    f"{table.where(row)}: {len(cells)} cells under {width} headers; remove the extra ones"
                )
            elif not is_drawn(cells) or self._labels.find(table.label(cells[0])) is not None:
                yield row, cells

    def _cells(self, table: Table, top: int, places: list[int]) -> CellReader:
        return _SetupCells(table, top, places, self._conventions, self._faults)


class _SetupCells(CellReader):
    def duration(self, cell: Any, column: int | None, unit: str | None = None) -> float:
        return math.inf if is_forbidden(cell) else super().duration(cell, column, unit)


class CostReader(EntryReader):
    def check(self, name: str) -> None:
        self._unmapped = {}  # they may be for the table of setups
        super().check(name)

    def _titled_unit(self, table: Table, top: int, corner: str | None = None) -> None:
        return None

    def _say(self, table: Table, how: str, unit: str | None) -> None:
        super()._say(table, f"the cost of each, with {how}", None)

    def _cells(self, table: Table, top: int, places: list[int]) -> CellReader:
        return _MoneyCells(table, top, places, self._conventions, self._faults)


class _MoneyCells(CellReader):
    def duration(self, cell: Any, column: int | None, unit: str | None = None) -> float:
        return self.money(cell, column)


class _Remembered(dict[Any, float]):
    """Durations by cell. A large table repeats few values, so most cells cost one look-up."""

    def __init__(self, reader: CellReader, column: int | None, unit: str | None) -> None:
        self._reader, self._column, self._unit = reader, column, unit

    def __missing__(self, cell: Any) -> float:
        value = self._reader.duration(cell, self._column, self._unit)
        if len(self) < _MOST_REMEMBERED:
            self[cell] = value
        return value
