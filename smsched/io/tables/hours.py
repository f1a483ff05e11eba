"""Tables of shifts and of downtime."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, time, timedelta
from typing import Any

from smsched.io.messages import Faults, located
from smsched.io.tables.cells import BadCell, CellReader, is_never
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.dates import is_date, time_of_day
from smsched.io.tables.fields import MACHINE_RULES
from smsched.io.tables.frames import as_cell
from smsched.io.tables.headers import Header, HeaderFinder, refuse
from smsched.io.tables.phrases import bare
from smsched.io.tables.rules import machine_named, names_in
from smsched.io.tables.table import Labels, Row, Table, cell_at, is_drawn, is_nothing, text_of
from smsched.io.tables.units import notes_of, titled_unit
from smsched.io.tables.vocabulary import Column, Rule, Vocabulary
from smsched.io.tables.words import ALL_MACHINES
from smsched.models.errors import InputError, notice
from smsched.models.shop.shifts import parse_shifts
from smsched.models.text import listed, quoted

_WHEN = "date time clock unit plan unknown other"
_FIELDS = Vocabulary(
    rules=(
        *MACHINE_RULES,
        Rule("from", "from|start", _WHEN),
        Rule("to", "to|by|end", _WHEN),
        Rule("day", "date"),
        Rule("duration", "duration|unit", "time plan unknown"),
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
_HOURS = re.compile(r"\d ?(?:[ap]m|h)? ?(?:-|–|to) ?\d", re.I)
_OFF = frozenset(
    ["off", "closed", "frei", "geschlossen", "ferme", "cerrado", "fechado", "chiuso", "gesloten"]
)


def states_hours(table: Table) -> bool:
    """Whether a sheet may be one of shifts or downtime, and is not a rota of people or a log."""
    texts = (text_of(cell) for _, cells in table.head() for cell in cells)
    return bool(_header(table).get("from", "to", "day")) or any(map(_HOURS.search, texts))


def read_shifts(table: Table, machines: Labels) -> list[str]:
    """From the columns days, from, to and perhaps machine, or from rows such as "Mon-Fri 08:00-16:00"."""
    header = _header(table)
    if not (header.get("from") and header.get("to")):
        header.drop(header.get("from", "to", "duration"))
    header.drop_repeats(table, harmless=())
    first = header.lines[0]
    is_headed = not any(map(_HOURS.search, first))
    rows = _rows(table, header.row if is_headed else -1)
    header.columns = header.columns if is_headed else []
    if header.get("from"):
        _tell_unused(table, header, "day", "from", "to", "machine")
    named, shifts = _Machines(table, header, rows, machines), list[str]()
    for row, cells in rows:
        with located(table.where(row)):
            if text := _shift_text(header, cells):
                given = dict.fromkeys(named.of(cells) or [None], text)
                shifts += [shift.text(machines.names) for shift in parse_shifts(given, machines.names)]
    if not shifts:
        raise InputError(f"{table.name}: there is no working time; give rows such as Mon-Fri, 08:00, 16:00")
    return shifts


def read_downtime(
    table: Table, machines: Labels, conventions: Conventions
) -> Iterator[tuple[int, float, float]]:
    """The machine, or -1 for all, and the two ends of each period."""
    header = _header(table)
    rows = _rows(table, header.row)
    if not header.get("from", "day"):
        found = listed(filter(None, header.titles))
        refuse(table, header, f"expected the columns from, to and perhaps machine; the header has {found}")
    faults = Faults()
    periods = _Periods(table, header, rows, conventions, faults)
    _tell_unused(table, header, *{column.field for column in header.columns})
    named = _Machines(table, header, rows, machines)
    for row, cells in rows:
        try:
            period = periods.of(cells)
            yield from ((machine, *period) for machine in named.of(cells) or [-1])
        except (BadCell, InputError) as reason:
            faults.add(f"{table.where(row)}: {str(reason).removeprefix(f'{table.name}: ')}")
    faults.check()


def pairs_table(given: Any, machines: Labels) -> Table:
    """`downtime` as the problem classes take it, but perhaps with dates."""
    rows: list[Row] = [(0, ["from", "to", "machine"])]
    for key, pairs in given.items() if isinstance(given, Mapping) else [("", given)]:
        name = machines.names[key] if isinstance(key, int) and 0 <= key < len(machines.names) else str(key)
        try:
            rows += [(len(rows) + at, [as_cell(a), as_cell(b), name]) for at, (a, b) in enumerate(pairs)]
        except (TypeError, ValueError):
            raise InputError("downtime: expected a path, a pandas table, or pairs (from, to)") from None
    return Table("downtime", rows.__iter__, noun="pair")


class _Periods:
    """Each end is a number, a date, or a date and a time of day in one column or two."""

    def __init__(
        self, table: Table, header: Header, rows: list[Row], conventions: Conventions, faults: Faults
    ) -> None:
        def is_clock(column: Column) -> bool:
            cells = [c for _, cells in rows if not is_nothing(c := cell_at(cells, column.index_in_row))]
            return all(time_of_day(cell) is not None for cell in cells)

        if len(header.get("from", "day")) > 1:
            header.columns = [
                c._replace(field=f"{c.field}_clock") if c.field in ("from", "to") and is_clock(c) else c
                for c in header.columns
            ]
        header.drop(header.get("day") if header.get("from") else [])
        header.drop(header.get("duration") if header.get("to", "to_clock") else [])
        header.drop_repeats(table, harmless=())
        unit = titled_unit(table, notes_of(table, header.above), "downtime")
        self._columns = {c.field: c._replace(unit=c.unit or unit) for c in header.columns}
        places = [column.index_in_row for column in header.columns if column.field != "machine"]
        self._reader = CellReader(table, header.row, places, conventions, faults)
        self._has_start = conventions.start is not None

    def of(self, cells: Sequence[Any]) -> tuple[float, float]:
        given = {
            field: cell
            for field, column in self._columns.items()
            if not is_nothing(cell := cell_at(cells, column.index_in_row))
        }
        first = "from" if "from" in self._columns else "day"
        if first not in given:
            raise BadCell("the downtime has no start; give one")
        start = self._moment(given, first, "from_clock")
        if "duration" in given:
            column = self._columns["duration"]
            try:
                return start, start + self._reader.duration(
                    given["duration"], column.index_in_row, column.unit
                )
            except BadCell as reason:
                raise BadCell(f"{quoted(text_of(given['duration']))} {reason}") from None
        end = self._moment(given, "to" if "to" in given else first, "to_clock")
        if "to" not in given and "to_clock" in given and end < start:  # it runs past midnight
            end = self._moment(given, first, "to_clock", days=1)
        if "to" not in given and (
            end == start or "duration" in self._columns or ("from_clock" in given and "to_clock" not in given)
        ):
            raise BadCell("the downtime has no end; give one")
        if end < start:
            raise BadCell("the downtime ends before it starts; swap the two values")
        return start, end

    def _moment(self, given: dict[str, Any], field: str, clock: str, days: int = 0) -> float:
        cell, column = given[field], self._columns[field]
        try:
            if is_never(cell):
                raise BadCell("is in 9999; give a date after the plan, or leave the machine out")
            is_yearless = (
                self._has_start and not is_date(cell) and re.search(r"^0\d|\.$|[^\d., ]", text_of(cell))
            )
            day = self._reader.as_date(cell, column.index_in_row, yearless=bool(is_yearless))
            if clock in given:
                if not day or (isinstance(day, datetime) and day.time() != time()):
                    raise BadCell("is no date without a time, which the time beside it needs")
                day = (
                    datetime.combine(day, time())
                    + timedelta(days)
                    + (time_of_day(given[clock]) or timedelta())
                )
            elif not day and self._has_start and (field == "day" or _is_clock(cell)):
                raise BadCell("is no date; for hours that repeat every week, give shifts= (--shifts)")
            return self._reader.moment(
                day or cell, column.index_in_row, column.unit, day_end=clock == "to_clock"
            )
        except BadCell as reason:
            raise BadCell(f"{quoted(text_of(cell))} {reason}") from None


class _Machines:
    """The column of machines. The only machine of a problem may go by any one name."""

    def __init__(self, table: Table, header: Header, rows: list[Row], machines: Labels) -> None:
        self._table, self._column, self._machines = table, header.one("machine"), machines
        texts = {self._text(cells) for _, cells in rows} - {""}
        if len(machines.names) == len(texts) == 1 and machines.find(min(texts)) is None:
            notice(f"{table.name}: {listed(texts)} is taken to be the one machine of the jobs")
            self._column = None

    def of(self, cells: Sequence[Any]) -> list[Any]:
        """Empty for all."""
        text = self._text(cells)
        found = names_in(text, lambda name: machine_named(name, self._machines)) if text else {}
        for name in (name for name, index in found.items() if index is None):
            there = f"there are {listed(self._machines.names)}"
            there = (
                there if len(self._machines.names) > 1 else "the jobs have only one, so keep its rows alone"
            )
            raise InputError(f"there is no machine {quoted(name)}; {there}")
        return list(found.values())

    def _text(self, cells: Sequence[Any]) -> str:
        text = self._table.label(cell_at(cells, self._column.index_in_row)) if self._column else ""
        is_all = is_nothing(text) or bare(text) in ALL_MACHINES
        return "" if is_all and self._machines.find(text) is None else text


def _header(table: Table) -> Header:
    return HeaderFinder(_FIELDS).best(table, table.head())


def _rows(table: Table, after: int) -> list[Row]:
    return [row for row in table.rows(after) if not (is_drawn(row[1]) or text_of(row[1][0]).startswith("# "))]


def _tell_unused(table: Table, header: Header, *fields: str) -> None:
    used = {column.index_in_row for column in header.get(*fields)}
    titles = [
        t for i, t in enumerate(header.titles) if t and i not in used and not _REMARK.fullmatch(bare(t))
    ]
    if titles:
        notice(f"{table.name}: unused columns: {listed(titles)}")


def _shift_text(header: Header, cells: Sequence[Any]) -> str:
    """Empty for a day off."""
    own = {column.field: cell_at(cells, column.index_in_row) for column in header.columns}
    if "from" not in own:
        machine = [column.index_in_row for column in header.get("machine")]
        texts = [text_of(cell) for index, cell in enumerate(cells) if index not in machine]
        return "" if _OFF.intersection(map(bare, texts)) else " ".join(filter(None, texts))
    if all(is_nothing(own[end]) or bare(text_of(own[end])) in _OFF for end in ("from", "to")):
        return ""
    if "day" in own and is_nothing(own["day"]):
        raise InputError("the shift has no days; give them as in Mon-Fri, or write daily")
    if "day" not in own and len(list(filter(None, header.titles))) > len(own) + any(
        _REMARK.fullmatch(bare(title)) is not None for title in header.titles
    ):
        raise InputError('nothing says on which days; add a column "days" with cells such as Mon-Fri')
    return f"{text_of(own.get('day', ''))} {_clock(own['from'])}-{_clock(own['to'])}".strip()


def _clock(cell: Any) -> str:
    since = time_of_day(cell, figures=True)
    if since is None or since > timedelta(1):
        raise InputError(f"{quoted(text_of(cell))} is no time of day such as 14:30")
    if re.fullmatch(r"\d(:\d\d)?", text_of(cell)):
        return text_of(cell)  # as typed, since 5 may be in the afternoon
    return "{:02}:{:02}".format(*divmod(round(since / timedelta(minutes=1)), 60))


def _is_clock(cell: Any) -> bool:
    return ":" in text_of(cell) and not isinstance(cell, timedelta)
