"""What tables of shifts and of downtime share: their header, and their column of machines."""

import re
from collections.abc import Sequence
from typing import Any

from smsched.io.tables.grid.table import Labels, Table, cell_at, is_drawn, is_nothing, text_of
from smsched.io.tables.headers.fields import MACHINE_PHRASINGS
from smsched.io.tables.headers.header import HeaderFinder
from smsched.io.tables.headers.lexicon import ALL_MACHINES
from smsched.io.tables.headers.parsing import bare
from smsched.io.tables.headers.vocabulary import BY_WORDS, Column, Phrasing, Vocabulary
from smsched.io.tables.jobs.machine_lists import machine_named
from smsched.io.tables.jobs.name_lists import names_in
from smsched.models.errors import InputError, notice
from smsched.models.source import GUESSED
from smsched.models.text import listed, quoted

SPAN = re.compile(r"(?<![\d-])\d\d?(?:[:.h]\d\d){0,2} ?(?:[ap]m|h)? ?(?:-|–|to) ?\d", re.I)  # as 08:00-16:00

_WHEN = "date time clock unit plan unknown other"
_FIELDS = Vocabulary(
    phrasings=(
        *MACHINE_PHRASINGS,
        Phrasing("from", "from|start", _WHEN),
        Phrasing("to", "to|by|end", _WHEN),
        Phrasing("day", "date", "unknown"),
        Phrasing("duration", "duration|unit", "time plan"),
    ),
    machine="machines, line, resource, equipment",
    day="days, weekday, weekdays, date, tag, tage, wochentag, wochentage, jour, jours, dia, días, dias, día, "
    "giorno, giorni, dag, dagen",
    **{"from": "start, de, du, dal, dalle", "to": "end, a, à, au, al, alle, tot"},  # type: ignore[arg-type]
)
_REMARK = re.compile(
    r"reason|notes?|comments?|remarks?|description|name|what|why|type|shift|holiday|grund|bemerkung|schicht|"
    r"motif|motivo|reden"
)


def states_hours(table: Table) -> bool:
    """Whether a sheet may be one of shifts or downtime, and is not a rota of people or a list of notes."""
    head = table.head()
    texts = (text_of(cell) for _, cells in head for cell in cells)
    return bool(HeaderFinder(_FIELDS).best(table, head).get("from", "to", "day")) or any(
        map(SPAN.search, texts)
    )


class HoursTable:
    """`header` has the fields from, to, day, duration and machine, and no titles if the table has none.

    Guesses are added to `said`.
    """

    def __init__(self, table: Table, machines: Labels, said: list[tuple[str, str]]) -> None:
        self.table, self.machines, self._said = table, machines, said
        self.header = header = HeaderFinder(_FIELDS).best(table, table.head())
        if any(map(SPAN.search, header.titles)):
            header.row, header.titles, header.columns = header.row - 1, [], []
        self.rows = [
            (row, cells)
            for row, cells in table.rows(header.row)
            if not (is_drawn(cells) or text_of(cells[0]).startswith("# "))
        ]
        for index, title in self._free() if not header.get("machine") else ():
            texts = list(map(table.label, self.cells(index)))
            if any(not text.isdigit() and machines.find(text) is not None for text in texts):
                header.columns.append(Column(index, title, "machine", None, None, BY_WORDS))
        texts = list({self._machine_text(cells) for _, cells in self.rows} - {""})
        self._has_alias = len(machines.names) == len(texts) == 1 and machines.find(texts[0]) is None
        if self._has_alias:
            self.guess(f"{listed(texts)} is taken to be the one machine of the jobs")

    def guess(self, text: str) -> None:
        notice(f"{self.table.name}: {text}")
        self._said.append((GUESSED, f"{self.table.name}: {text}"))

    def cells(self, index: int) -> list[Any]:
        """Those of a column that hold something."""
        return [cell for _, cells in self.rows if not is_nothing(cell := cell_at(cells, index))]

    def unused(self) -> list[tuple[int, str]]:
        """The places and titles of the columns without a meaning, but for remarks."""
        return [(index, title) for index, title in self._free() if not _REMARK.fullmatch(bare(title))]

    def remark(self, cells: Sequence[Any]) -> str:
        """What a row says in columns such as "Reason"."""
        said = (cell_at(cells, index) for index, title in self._free() if _REMARK.fullmatch(bare(title)))
        return ", ".join(text_of(cell) for cell in said if not is_nothing(cell))

    def tell_unused(self) -> None:
        if unused := self.unused():
            notice(f"{self.table.name}: unused columns: {listed(title for _, title in unused)}")

    def machines_of(self, cells: Sequence[Any]) -> list[int | None]:
        """Those that a row is for; None stands for all."""
        text, names = "" if self._has_alias else self._machine_text(cells), self.machines.names
        found = names_in(text, lambda name: machine_named(name, self.machines)) if text else {}
        for name in (name for name, index in found.items() if index is None):
            there = f"there are {listed(names)}" if names[1:] else "the jobs have one, so keep its rows alone"
            raise InputError(f"there is no machine {quoted(name)}; {there}")
        return list(found.values()) or [None]

    def _free(self) -> list[tuple[int, str]]:
        used = self.header.places()
        return [
            (index, title) for index, title in enumerate(self.header.titles) if title and index not in used
        ]

    def _machine_text(self, cells: Sequence[Any]) -> str:
        column = self.header.one("machine")
        text = self.table.label(cell_at(cells, column.index_in_row)) if column else ""
        is_all = is_nothing(text) or bare(text) in ALL_MACHINES
        return "" if is_all and self.machines.find(text) is None else text
