"""The rows of a table of changeover rules, as they are written."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from smsched.io.messages import Faults
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Labels, Row, Table, cell_at, is_nothing, text_of
from smsched.io.tables.headers.header import Header, HeaderFinder, Renames, refuse
from smsched.io.tables.headers.lexicon import ALL_MACHINES, REMARKS
from smsched.io.tables.headers.parsing import bare, has_word
from smsched.io.tables.headers.vocabulary import Column, Vocabulary
from smsched.io.tables.jobs.machine_lists import machine_named
from smsched.io.tables.jobs.name_lists import names_in
from smsched.io.tables.setups.entry_reader import stated_unit
from smsched.io.tables.setups.layout import SETUP_PHRASINGS, add_de_and_a, is_forbidden
from smsched.io.tables.setups.reader import Source
from smsched.io.tables.values.cells import BadCell, CellReader
from smsched.io.tables.values.units import is_unit_note, take_unit_columns, unit_in_row
from smsched.models.errors import notice
from smsched.models.text import listed, quoted

PRESENT = "set up for"
_FIELDS = Vocabulary(
    phrasings=SETUP_PHRASINGS,
    attribute="attributes, attribute name, characteristic, property, feature, criterion, attribut, merkmal, "
    "rüstmerkmal, ruestmerkmal, eigenschaft, kriterium, caractéristique, caracteristique, critère, critere, "
    "propriété, atributo, característica, caracteristica, criterio, critério, propiedad, propriedade, "
    "attributo, caratteristica, proprietà, attribuut, kenmerk, eigenschap",
    previous="from, from value, old, old value, before, von wert",
    next="to, to value, new, new value, after, nach wert",
    time="setup, setup time, changeover, changeover time, duration, hours, minutes",
    machine="machines, machine name, line, resource",
    present=PRESENT,
)


class RuleRow(NamedTuple):
    """Texts, which are empty where the cell is. Without a `time`, the machine is set up for `after`."""

    table: Table
    row: int
    attribute: str
    before: str
    after: str
    time: float | None
    machine: int | None

    @property
    def where(self) -> str:
        return self.table.where(self.row)


def lists_rules(table: Table, renames: Renames | None = None) -> bool:
    """Whether it has a column of attributes, beside some other of a table of rules."""
    header = _header(table, renames) if table.head() else None
    return bool(header and header.get("attribute") and header.get("previous", "next", "time"))


def attributes_named(table: Table, renames: Renames | None) -> set[str]:
    header = _header(table, renames)
    places = [column.index_in_row for column in header.get("attribute")]
    return {table.label(cell_at(cells, at)) for _, cells in _entries(table, header) for at in places} - {""}


class RuleReader:
    """Attributes: `rows` are those of all tables, and `said` is for `Problem.describe`."""

    def __init__(self, sources: list[Source], machines: Labels, conventions: Conventions) -> None:
        self._machines, self._conventions, self._faults = machines, conventions, Faults()
        self.said: list[tuple[str, str]] = []
        headers = [_whole_header(table, conventions) for _, table in sources]
        for title in conventions.columns or ():
            if not any(header.has(title) for header in headers):
                refuse(
                    sources[0][1],
                    headers[0],
                    "columns= (--column) maps a header to its meaning, but neither the job table nor this "
                    f"one has a header {quoted(title)}",
                )
        self.rows = [
            row for source, header in zip(sources, headers, strict=True) for row in self._read(source, header)
        ]
        self._faults.check()

    def _read(self, source: Source, header: Header) -> Iterator[RuleRow]:
        (machine, table), (time,) = source, header.get("time")
        unit, top = time.unit, header.above[-1][0] + 1 if header.above else 0
        if not unit:
            unit, self._conventions = stated_unit(table, top, self._conventions, self.said)
        reader = CellReader(table, header.row, [time.index_in_row], self._conventions, self._faults)
        self.said.append(("Setups", f"by rules{f' in {unit}' if unit else ''}, from {table.name}"))
        rows = list(_entries(table, header))
        places = {_text(table, header, cells, "machine") or machine for _, cells in rows}
        places = {place for place in places if place and bare(place) not in ALL_MACHINES}
        is_alias = len(places) == 1 and tuple(self._machines.names) == ("M0",)  # the jobs give it no name
        for row, cells in rows:
            texts = [_text(table, header, cells, field) for field in ("attribute", "previous", "next")]
            cell, present = cell_at(cells, time.index_in_row), _text(table, header, cells, "present")
            place = _text(table, header, cells, "machine") or machine or ""
            has_rule = any([*texts[1:], text_of(cell)])
            is_state = bool(present or (header.get("present") and not has_rule))
            try:
                machines = [0] if is_alias and place in places else self._machines_in(place)
                if is_state and (None in machines or has_rule):
                    raise BadCell(
                        f'a row that says what is "{PRESENT}" needs a machine, and no from, to or time'
                    )
                if table.delimiter and any(map(text_of, cells[len(header.titles) :])):
                    raise BadCell(
                        f"{len(cells)} cells under {len(header.titles)} headers; remove the extra ones"
                    )
            except BadCell as reason:
                self._faults.add(f"{table.where(row)}: {reason}")
                continue
            length = None if is_state else _length(reader, row, cells, time._replace(unit=unit))
            for index in machines:
                yield RuleRow(table, row, texts[0], texts[1], present or texts[2], length, index)
        for row, cells in table.rows(table.head()[-1][0]):
            if is_unit_note(cells):
                self._faults.add(f"{table.where(row)}: this note states a unit; move it above the header")

    def _machines_in(self, text: str) -> list[int | None]:
        """None stands for all."""
        if self._machines.find(text) is None and (is_nothing(text) or bare(text) in ALL_MACHINES):
            return [None]
        found = names_in(text, lambda name: machine_named(name, self._machines))
        unknown = [name for name, index in found.items() if index is None] if found else [text]
        if unknown:
            there = listed(self._machines.names)
            raise BadCell(f"there is no machine {quoted(unknown[0])}; there are {there}")
        return list(found.values())


def _header(table: Table, renames: Renames | None) -> Header:
    finder, head = HeaderFinder(_FIELDS, renames), table.head()
    header = finder.best(table, head)
    add_de_and_a(header)
    return finder.widened(header, head, upwards=False)


def _whole_header(table: Table, conventions: Conventions) -> Header:
    header = _header(table, conventions.columns)
    header.drop_repeats(table, harmless=())
    if not all(map(header.get, ("previous", "next", "time"))):
        found = listed(filter(None, header.titles))
        refuse(
            table, header, f"expected the columns attribute, from, to, time and perhaps machine; not {found}"
        )
    take_unit_columns(header, table.head()[len(header.above) + 1 :], ["time"])
    if unused := [title for _, title in header.free(conventions) if not has_word(title, REMARKS)]:
        notice(f"{table.name}: unused columns: {listed(unused)}")
    return header


def _entries(table: Table, header: Header) -> Iterator[Row]:
    for row, cells in table.entries(header.row):
        if not (is_unit_note(cells) or list(map(text_of, cells)) in header.lines):
            yield row, cells


def _text(table: Table, header: Header, cells: Sequence[Any], field: str) -> str:
    column = header.one(field)
    return table.label(cell_at(cells, column.index_in_row)) if column else ""


def _length(reader: CellReader, row: int, cells: Sequence[Any], column: Column) -> float:
    cell = cell_at(cells, column.index_in_row)
    try:
        if is_forbidden(cell):
            return math.inf
        return reader.duration(cell, column.index_in_row, unit_in_row(column, cells))
    except BadCell as reason:
        return reader.refuse(row, column.title, cell, reason)
