"""A table of resources: a row for each, and further rows for further shifts and downtimes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from smsched.io.messages import Faults, located
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import (
    Keys,
    Labels,
    Row,
    Table,
    cell_at,
    footer_start,
    is_blank,
    is_nothing,
    text_of,
)
from smsched.io.tables.headers.header import Header, refuse
from smsched.io.tables.headers.lexicon import MOUNTED, REMARKS, TOOLS
from smsched.io.tables.headers.parsing import bare, has_word, phrase, without_words
from smsched.io.tables.hours.downtime import read_downtime
from smsched.io.tables.hours.shifts import clock_text
from smsched.io.tables.resources.header import kind_of, resource_header, work_of
from smsched.io.tables.values.cells import BadCell, CellReader
from smsched.io.tables.values.totals import TOTAL, label_of
from smsched.models.errors import InputError, notice
from smsched.models.rules.weekly_hours import parse_shifts
from smsched.models.source import GUESSED
from smsched.models.text import listed, quoted

_HOURS = ("days", "from", "to")
_OF_HOURS = frozenset(["from", "to", "by", "start", "end", "date", "clock", "time", "unit", "release"])
_FILLERS = frozenset(["while", "during", "for", "only"])


@dataclass
class Entry:
    """What the rows of one resource say.

    Attributes:
        capacities: Each with the shifts of its row, which may be empty.
        each_job: The demand of a job that states none.
        is_crew: Each job needs one of it, unless `each_job` or some cell of the jobs says otherwise.
        machines: If it is needed on some only: where they are listed, and that list.
    """

    name: str
    row: int
    capacities: list[tuple[float, str]] = field(default_factory=list)
    shifts: list[str] = field(default_factory=list)
    during: str | None = None
    each_job: float | None = None
    is_crew: bool = False
    machines: tuple[str, str] | None = None


class ResourceList:
    """The entries of several tables. `names` finds the index of one."""

    def __init__(self, tables: list[Table], conventions: Conventions) -> None:
        self.tables = [ResourceTable(table, conventions) for table in tables]
        self.name = " or ".join(table.name for table in tables)
        self.entries = [entry for table in self.tables for entry in table.entries]
        self.names = Keys([entry.name for entry in self.entries])
        first: dict[str, str] = {}
        for table in self.tables:
            for entry in table.entries:
                where = table.table.where(entry.row)
                if first.setdefault(entry.name, where) != where:
                    raise InputError(f"{where}: {quoted(entry.name)} is in {first[entry.name]} too; keep one")


class ResourceTable:
    """`said` has topics and sentences for `Problem.describe`. `kind` is one of `RESOURCE_SHEETS`."""

    def __init__(self, table: Table, conventions: Conventions) -> None:
        self.table, self.kind = table, kind_of(table)
        self.said = [("Read from", f"{table.name}, for the {self.kind}")]
        self._header = header = self._find_header()
        self.title = header.get("resource")[0].title
        self._faults = Faults()
        numeric = [column.index_in_row for column in header.get("capacity", "each_job")]
        self._reader = CellReader(table, header.row, numeric, conventions, self._faults)
        self._has_start = conventions.start is not None
        self._downtime: list[Row] = []
        self.entries: list[Entry] = []
        places: dict[str, int] = {}
        rows = [row for row in table.entries(header.row) if list(map(text_of, row[1])) not in header.lines]
        end = len(rows) if self.kind == "resources" else footer_start(rows)
        if end < len(rows):
            notice(f"{table.name}: the text from row {rows[end][0]} on is left out")
        for row, cells in rows[:end]:
            name = table.label(self._cell(cells, "resource"))
            if label_of(name) == TOTAL and name not in places and is_nothing(self._cell(cells, "during")):
                notice(f"{table.where(row)}: left out as a total")
                continue
            if places.setdefault(name, len(places)) == len(self.entries):
                self.entries.append(Entry(name, row))
            self._add(places[name], row, cells)
        self._faults.check()
        for entry in self.entries:
            self._complete(entry)
            self._check(entry)
        self._faults.check()
        if not self.entries:
            notice(f"{table.name}: it has no rows, so there are no resources")

    def arguments(self, conventions: Conventions) -> list[dict[str, Any]]:
        """By entry, the keywords of `Resource` but for `demand` and `during`. `conventions` have the unit."""
        found: list[dict[str, Any]] = []
        for entry in self.entries:
            plain = [capacity for capacity, shifts in entry.capacities if not shifts]
            capacity = plain[0] if plain else max(capacity for capacity, _ in entry.capacities)
            by_shift = dict.fromkeys(entry.shifts, capacity)
            by_shift |= {shifts: own for own, shifts in entry.capacities if shifts}
            has_levels = len(entry.capacities) > 1 and any(shifts for _, shifts in entry.capacities)
            if capacity > max(by_shift.values(), default=capacity):
                notice(
                    f"{self.table.where(entry.row)}: {quoted(entry.name)} has a capacity in each of its "
                    f"shifts and none outside them, so its {capacity:g} is unused"
                )
            shifts = by_shift if has_levels else entry.shifts or None
            found.append({"name": entry.name, "capacity": capacity, "shifts": shifts})
        if self._downtime:
            for index, start, end, _ in self._periods(conventions):
                found[index or 0].setdefault("downtime", []).append((start, end))
        return found

    def _periods(self, conventions: Conventions) -> list[Any]:
        """As a table of downtime, with the resources in the place of machines."""
        titles = []
        for side in ("from", "to"):
            column = self._header.one(f"down_{side}")
            titles.append(f"{side} ({column.unit})" if column and column.unit else side)
        rows = [*self._header.above, (self._header.row, [*titles, "machine"]), *self._downtime]
        codes = Labels([_code(index) for index in range(len(self.entries))])
        return read_downtime(replace(self.table, stream=rows.__iter__), codes, conventions, self.said)

    def _find_header(self) -> Header:
        table = self.table
        header = resource_header(table)
        header.drop_repeats(table, harmless=("resource",))
        has_hours = all(map(header.get, _HOURS))  # a shift beside them is only their name
        header.drop(header.get("shifts") if has_hours else header.get(*_HOURS))
        titles = list(filter(None, header.titles))
        if not (header.get("resource") and header.get("capacity")):
            refuse(
                table,
                header,
                "expected the columns resource and capacity, and perhaps during, each job, shifts, down from "
                f"and down to; the header has {listed(titles)}",
            )
        used = {*table.explained, *(column.title for column in header.columns)}
        if unused := [title for title in titles if title not in used and not has_word(title, REMARKS)]:
            notice(
                f"{table.name}: unused columns: {listed(unused, 20)}. The others are during, each job, "
                "shifts, down from and down to"
            )
        if hours := [title for title in unused if phrase(title).ideas & _OF_HOURS]:
            self.said.append((GUESSED, f"the plan does not depend on {listed(hours)} in {table.name}"))
        return header

    def _cell(self, cells: Sequence[Any], meaning: str) -> Any:
        column = self._header.one(meaning)
        return cell_at(cells, column.index_in_row) if column else ""

    def _add(self, index: int, row: int, cells: Sequence[Any]) -> None:
        entry, values = self.entries[index], dict[str, Any]()
        width = len(self._header.titles)
        if self.table.delimiter and any(map(text_of, cells[width:])):
            self._faults.add(
                f"{self.table.where(row)}: {len(cells)} cells under {width} headers; put a cell that holds "
                "the separator in quotes"
            )
        for column in self._header.get("resource", "capacity", "each_job", "during", "shifts"):
            cell = cell_at(cells, column.index_in_row)
            try:
                if column.field == "resource":
                    if is_blank(cell):
                        raise BadCell("is empty; name the resource in each of its rows")
                elif not is_nothing(cell):
                    values[column.field] = value = self._value(column.field, cell, column.index_in_row)
                    if column.field in ("each_job", "during"):
                        if getattr(entry, column.field) not in (None, value):
                            raise BadCell(f"differs from an earlier row of {quoted(entry.name)}; keep one")
                        setattr(entry, column.field, value)
            except BadCell as reason:
                self._reader.refuse(row, column.title, cell, reason)
        for column in self._header.get("machines"):
            if not is_nothing(text := text_of(cell_at(cells, column.index_in_row))):
                if entry.machines and entry.machines[1] != text:
                    why = f"differs from an earlier row of {quoted(entry.name)}; keep one"
                    self._reader.refuse(row, column.title, text, why)
                entry.machines = (self.table.where(row, column.title), text)
        shifts = values.get("shifts") or self._hours(row, cells)
        entry.shifts += [shifts] if shifts else []
        ends = [self._cell(cells, "down_from"), self._cell(cells, "down_to")]
        if is_down := not all(map(is_nothing, ends)):
            self._downtime.append((row, [*ends, _code(index)]))
        if self.kind == "tools" and not (shifts or is_down):
            values.setdefault("capacity", 1)
        if "capacity" not in values:
            return
        earlier = [capacity for capacity, own in entry.capacities if own == shifts]
        if is_down and not shifts and not earlier:  # the whole capacity, repeated beside a downtime
            earlier = [max(capacity for capacity, _ in entry.capacities)] if entry.capacities else []
        if not earlier:
            entry.capacities.append((values["capacity"], shifts))
        elif earlier[0] != values["capacity"] or not is_down:
            self._faults.add(
                f"{self.table.where(row)}: {quoted(entry.name)} has the capacity {earlier[0]:g} in an "
                "earlier row; give it once, or once for each shift. In a downtime it is always 0"
            )

    def _hours(self, row: int, cells: Sequence[Any]) -> str:
        """A shift from the columns days, from and to."""
        days, *ends = (self._cell(cells, field) for field in _HOURS)
        if all(map(is_nothing, [days, *ends])):
            return ""
        text = " ".join(map(text_of, [days, *ends]))
        try:
            with located(self.table.where(row)):
                text = f"{text_of(days)} {clock_text(ends[0])}-{clock_text(ends[1])}".strip()
            return str(self._value("shifts", text, 0))
        except BadCell as reason:
            self._faults.add(f"{self.table.where(row)}: {quoted(text)} {reason}")
            return ""

    def _value(self, meaning: str, cell: Any, index: int) -> Any:
        text = text_of(cell)
        if meaning == "during":
            return _during(text)
        if meaning != "shifts":
            return self._reader.money(cell, index)
        if not self._has_start:
            raise BadCell('needs the start of the plan, such as start="2026-03-02 06:00" (--start)')
        try:
            parse_shifts([text], ())
        except InputError:
            raise BadCell('is not understood; write it as "Mon-Fri 06:00-14:00"') from None
        return text

    def _complete(self, entry: Entry) -> None:
        """With what goes without saying on the sheets Tools and Crews."""
        if self.kind == "tools":
            entry.during = entry.during or "mounted"
            entry.capacities = entry.capacities or [(1, "")]
        elif self.kind == "crews":
            entry.is_crew = True
            entry.during = entry.during or work_of(entry.name) or work_of(self.table.title)
            if entry.during is None:
                self._faults.add(
                    f"{self.table.where(entry.row)}: nothing says what {quoted(entry.name)} does; "
                    'write setup or run in a column "Does"'
                )

    def _check(self, entry: Entry) -> None:
        where, name = self.table.where(entry.row), quoted(entry.name)
        stated = {shifts for _, shifts in entry.capacities}
        if not stated:
            self._faults.add(f"{where}: {name} has no capacity; say how many there are")
        elif len(stated) > 1 and "" not in stated and (lacking := set(entry.shifts) - stated):
            self._faults.add(f"{where}: {name} has no capacity in {quoted(min(lacking))}; give one")


def _code(index: int) -> str:
    return f"resource{index}"


def _during(text: str) -> str:
    words = without_words(bare(text), _FILLERS)
    ideas = phrase(words).ideas - {"time"}
    if words in MOUNTED or words in TOOLS:
        return "mounted"
    if ideas in ({"setup"}, {"change"}):
        return "setup"
    if ideas == {"process"}:
        return "processing"
    if work := work_of(words):
        return work
    raise BadCell("is none of processing, setup and mounted; give one of them")
