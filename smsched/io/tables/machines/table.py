"""A list of machines: how fast each is, from when it is available, and what it is set up for."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from smsched.io.messages import Faults
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import (
    Keys,
    Labels,
    Table,
    cell_at,
    footer_start,
    is_figure,
    is_nothing,
    key_of,
    text_of,
)
from smsched.io.tables.headers.fields import MACHINE_PHRASINGS
from smsched.io.tables.headers.header import HeaderFinder
from smsched.io.tables.headers.lexicon import REMARKS, STATUS
from smsched.io.tables.headers.parsing import has_word, phrase, subject_of
from smsched.io.tables.headers.vocabulary import MAPPED, Column, Phrasing, Vocabulary
from smsched.io.tables.jobs.machine_lists import machine_named
from smsched.io.tables.values.cells import BadCell, CellReader, is_never
from smsched.io.tables.values.contents import contents, in_series
from smsched.io.tables.values.totals import TOTAL, label_of
from smsched.models.errors import InputError, notice
from smsched.models.limits import MAX_MACHINES
from smsched.models.source import GUESSED, Period
from smsched.models.text import listed, quoted

_OF_A_SPEED = "rate machine line plan process piece quantity unknown"
_WHEN = "date time clock unit machine line plan"
MACHINE_FIELDS = Vocabulary(
    rates=("speed",),
    phrasings=(
        *MACHINE_PHRASINGS,
        Phrasing("speed", "rate", f"{_OF_A_SPEED} per_time"),
        Phrasing("speed", "per_time piece", _OF_A_SPEED),
        Phrasing("available_from", "release from|date", _WHEN),
        Phrasing("available_from", "earliest start", _WHEN),
    ),
    machine="machines, equipment",
    speed="speed factor, relative speed, factor, efficiency, performance, oee, faktor, leistungsgrad, "
    "zeitgrad, wirkungsgrad, rendement, efficacité, rendimiento, eficiencia, rendimento, eficiência, "
    "efficienza",
    available_from="free from, ready from, ready at, busy until, down until, frei ab, belegt bis, "
    "disponible à partir de, disponible à partir du, disponible a partir de, disponível a partir de, "
    "disponibile dal, libre à partir de, libre desde, vrij vanaf",
)
_LARGEST_FACTOR = 10  # a speed above it is more likely a percentage, or pieces per hour
_OF_A_RULE = frozenset(
    ["from", "to", "by", "start", "end", "clock", "time", "duration", "unit", "release", "setup", "change",
     "cycle", "rate", "per time", "family", "item"]
)  # fmt: skip

Said = list[tuple[str, str]]


def lists_machines(table: Table, conventions: Conventions) -> bool:
    header = HeaderFinder(MACHINE_FIELDS, conventions.columns).widest(table)
    return bool(header.columns) and next(table.rows(header.row), None) is not None


class MachineTable:
    """Methods that take `machines` answer for those of the problem, which the jobs may have named."""

    def __init__(self, table: Table, conventions: Conventions) -> None:
        self.table = table
        self.header = header = HeaderFinder(MACHINE_FIELDS, conventions.columns).widest(table)
        first = next(index for index, title in enumerate(header.titles) if title)
        self._named = header.one("machine") or Column(first, header.titles[first], "machine", None, None, 0)
        rows = [row for row in table.entries(header.row) if list(map(text_of, row[1])) not in header.lines]
        self._rows = [row for row in rows if self._is_machine(row[1])]
        names, end = list(map(text_of, self._cells(self._named.index_in_row))), footer_start(self._rows)
        self._footer = [] if in_series(names).intersection(names[end:]) else self._rows[end:]
        self._rows = self._rows[: len(names) - len(self._footer)]
        header.drop(
            column
            for column in header.get("speed", "available_from")
            if not any(map(text_of, self._cells(column.index_in_row)))
            or (column.field == "speed" and not self._has_figures(column))
        )
        header.drop_repeats(table, harmless=(), spare=("machine",))
        self._free = [(at, title) for at, title in header.free(conventions) if at != self._named.index_in_row]
        self._free = [(at, title) for at, title in self._free if not all(map(is_nothing, self._cells(at)))]
        self.names = Keys([table.label(cell) for cell in self._cells(self._named.index_in_row)])

    @property
    def states_rules(self) -> bool:
        """Whether it is more than an inventory: it has speeds or dates, or nothing but the names."""
        return bool(self.header.get("speed", "available_from") or self.table.explained or not self._free)

    @property
    def other_titles(self) -> list[str]:
        """Of the columns that may say what a machine is set up for."""
        return [title for _, title in self._free]

    def check(self) -> None:
        faults, first = Faults(), dict[str, int]()
        if not 0 < len(self._rows) <= MAX_MACHINES:
            raise InputError(f"{self.table.name}: expected 1 to {MAX_MACHINES:,} machines below the header")
        for (row, _), name in zip(self._rows, self.names.names, strict=True):
            where = self.table.where(row, self._named.title)
            if not name:
                faults.add(f"{where}: the cell is empty; name the machine")
            elif (earlier := first.setdefault(key_of(name), row)) != row:
                faults.add(f"{where}: {quoted(name)} is in row {earlier} too; keep one")
        faults.check()

    def rates(self) -> Iterator[tuple[str, str, int, Any]]:
        """For orders that have only quantities: the header of the speeds, and each machine, row and cell."""
        for column in self.header.get("speed"):
            if column.unit:
                for name, (row, cells) in zip(self.names.names, self._rows, strict=True):
                    yield column.title, name, row, cell_at(cells, column.index_in_row)

    def speeds(self, machines: Labels, conventions: Conventions) -> np.ndarray | None:
        """`[machine]`: 1 is the speed at which the jobs take their times. None unless there are such."""
        column, faults = self.header.one("speed"), Faults()
        if column is None or column.unit:
            return None
        reader = CellReader(self.table, self.header.row, [column.index_in_row], conventions, faults)
        speeds, has_sign = np.full(len(machines.names), np.nan), np.zeros(len(machines.names), bool)
        for machine, row, cell in self._stated(column.index_in_row, machines):
            has_sign[machine] = text_of(cell).endswith("%")
            try:
                number = text_of(cell)[:-1] if has_sign[machine] else cell
                speeds[machine] = reader.number(number, column.index_in_row)
                if speeds[machine] <= 0:
                    raise BadCell("is no speed; it must be above 0")
            except BadCell as reason:
                reader.refuse(row, column.title, cell, reason)
        faults.check()
        # A spreadsheet stores the 85 % that it shows as 0.85.
        speeds[has_sign | (("%" in column.title) & (speeds > _LARGEST_FACTOR))] /= 100
        return None if (speeds > _LARGEST_FACTOR).any() else np.nan_to_num(speeds, nan=1)

    def downtime(self, machines: Labels, conventions: Conventions) -> list[Period]:
        """The time until each is available."""
        faults, periods = Faults(), list[Period]()
        for column in self.header.get("available_from"):
            index, on_the_clock = column.index_in_row, replace(conventions, day_length=None)
            reader = CellReader(self.table, self.header.row, [index], on_the_clock, faults)
            for machine, row, cell in self._stated(index, machines):
                try:
                    if is_never(cell):
                        raise BadCell("is in 9999; give a date after the plan, or leave the machine out")
                    if isinstance(cell, str) and ":" in cell and not reader.as_date(cell, index):
                        raise BadCell("is no date; write it as 2026-03-04 14:30")
                    if (until := reader.moment(cell, index, column.unit, day_end=False)) > 0:
                        periods.append((machine, 0, until, "not available yet"))
                except BadCell as reason:
                    reader.refuse(row, column.title, cell, reason)
        faults.check()
        return periods

    def title_for(self, attribute: str) -> str | None:
        """Of the column that says which value of an attribute is set up: "Colour", or "Current colour"."""
        titles = self.other_titles
        if (same := Labels(titles).find(attribute)) is not None:
            return titles[same]
        fitting = [title for title in titles if subject_of(title) == subject_of(attribute) != ()]
        if len(fitting) > 1:
            where = self.table.where(self.header.row)
            raise InputError(f"{where}: {listed(fitting)} may each say what is set up now; keep one")
        return next(iter(fitting), None)

    def set_up_for(self, attributes: Iterable[str], machines: Labels) -> dict[int, dict[str, str]]:
        """By machine, its present value of each attribute."""
        found: dict[int, dict[str, str]] = {}
        for attribute in attributes:
            if title := self.title_for(attribute):
                for machine, _, cell in self._stated(self.header.titles.index(title), machines):
                    found.setdefault(machine, {})[attribute] = self.table.label(cell)
        return found

    def where(self, title: str, machine: int, machines: Labels) -> str:
        """Of the cell of one machine."""
        cells = self._stated(self.header.titles.index(title), machines)
        return self.table.where(next(row for own, row, _ in cells if own == machine), title)

    def said(self, machines: Labels, used: Collection[str]) -> Said:
        """Tells of the rows that are for none of `machines`, and of the columns besides the `used` ones."""
        name, said = self.table.name, [("Read from", f"{self.table.name}, for the machines")]
        if self._footer:
            row = self._footer[0][0]
            notice(f"{name}: the text from row {row} on is left out; if it names a machine, move it up")
        if idle := [own for own in self.names.names if machine_named(own, machines) is None]:
            notice(f"{name}: the jobs have no times on {listed(idle)}, so nothing is planned there")
            said.append((GUESSED, f"{listed(idle)} in {name} is none of {listed(machines.names)}"))
        titles = [*self.other_titles, *(column.title for column in self.header.get("speed"))]
        unused = [title for title in titles if title not in used and not has_word(title, REMARKS)]
        if unused:
            notice(
                f"{name}: unused columns: {listed(unused, 20)}. It can hold the speed, as a factor or with "
                "(%) in its header, where each job has one time; available from; and what each machine is "
                "set up for, under the header that the changeovers go by"
            )
        ruling = [
            title
            for title in unused
            if phrase(title).ideas & _OF_A_RULE or has_word(title, STATUS) or title not in self.other_titles
        ]
        if ruling:
            said.append((GUESSED, f"the plan does not depend on {listed(ruling)} in {name}"))
        return said

    def _stated(self, index: int, machines: Labels) -> Iterator[tuple[int, int, Any]]:
        """For each cell of a column that holds something: its machine, its row, and itself."""
        for name, (row, cells) in zip(self.names.names, self._rows, strict=True):
            machine, cell = machine_named(name, machines), cell_at(cells, index)
            if machine is not None and not is_nothing(cell):
                yield machine, row, cell

    def _cells(self, index: int) -> list[Any]:
        return [cell_at(cells, index) for _, cells in self._rows]

    def _has_figures(self, column: Column) -> bool:
        texts = contents(self._rows, column.index_in_row).texts
        return column.rank == MAPPED or any(map(is_figure, texts))

    def _is_machine(self, cells: Sequence[Any]) -> bool:
        return label_of(text_of(cell_at(cells, self._named.index_in_row))) != TOTAL
