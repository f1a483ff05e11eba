"""Times that another sheet gives machine by machine. They become a column for each machine."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from smsched.io.messages import Faults
from smsched.io.tables.grid.table import Labels, cell_at, folded, text_of
from smsched.io.tables.headers.fields import TIMES
from smsched.io.tables.headers.orientation import has_times
from smsched.io.tables.headers.vocabulary import Column, on_machine
from smsched.io.tables.jobs.machine_lists import listed_in, machine_named
from smsched.io.tables.machines.table import MachineTable
from smsched.io.tables.setups.layout import family_labels
from smsched.io.tables.sheets.keys import KeyedSheet, Matches
from smsched.io.tables.sheets.widening import Origin, Widening
from smsched.models.errors import InputError
from smsched.models.limits import MAX_MACHINES
from smsched.models.source import JOINED
from smsched.models.text import quoted


class RowPerMachine(NamedTuple):
    """The two columns of a sheet that has a row for each article and machine."""

    machine: Column
    time: Column

    @property
    def places(self) -> tuple[int, int]:
        return self.machine.index_in_row, self.time.index_in_row


def row_per_machine(orders: KeyedSheet, other: KeyedSheet, matches: Matches) -> RowPerMachine | None:
    """None unless some key has several rows, which differ in nothing but their machine and its time."""
    machines, times = other.header.get("machine", "fixed_machine"), other.header.get(*TIMES)
    if has_times(orders.header) or len(machines) != 1 or len(times) != 1 or times[0].machine:
        return None
    found = RowPerMachine(machines[0], times[0])
    others = [at for at in range(len(other.header.titles)) if at not in found.places]
    several = [rows for rows in matches.rows.values() if len(rows) > 1]
    kinds = (
        {tuple(folded(text_of(cell_at(cells, at))) for at in others) for _, cells in rows} for rows in several
    )
    return found if several and all(len(own) == 1 for own in kinds) else None


def lend_by_machine(
    wide: Widening, other: KeyedSheet, matches: Matches, columns: RowPerMachine, title: str
) -> None:
    """`title` is that of the times, with their unit."""
    table, faults, places = other.table, Faults(), dict[str, int]()
    first: dict[tuple[int, str], int] = {}
    for row, there, name, cell in _entries(other, matches, columns, faults):
        if (earlier := first.setdefault((row, name), there)) != there:
            where = table.where(there, columns.machine.title)
            faults.add(f"{where}: this key is in row {earlier} too, with {quoted(name)}; keep one")
        if name not in places:
            if len(places) == MAX_MACHINES:
                raise InputError(f"{table.name}: there are more machines than the limit of {MAX_MACHINES:,}")
            places[name] = _add_machine(wide, Origin(table, there, title), columns.time.field, name)
        wide.put(row, places[name], cell, Origin(table, there, columns.time.title))
    faults.check()


def with_rates_of(machines: MachineTable, orders: KeyedSheet) -> KeyedSheet | None:
    """The orders with the machines' speeds as their rates. None unless those are in pieces."""
    rates, wide, table = list(machines.rates()), Widening(orders), machines.table
    if not rates:
        return None
    for title, name, there, cell in rates:
        origin = Origin(table, there, title)
        at = _add_machine(wide, origin, "rate", name)
        for row, _ in orders.orders:
            wide.put(row, at, cell, origin)
    words = (
        f"each order runs at the {quoted(rates[0][0])} of its machine, from the sheet {quoted(table.title)}"
    )
    return wide.sheet(table, (), [(JOINED, words)])


def machines_among(texts: Iterable[str]) -> Labels:
    """Those that these cells name, alone or in lists."""
    cells = family_labels(list(texts))
    return family_labels([name for text in cells.names for name in listed_in(text, cells)])


def _add_machine(wide: Widening, origin: Origin, field: str, name: str) -> int:
    at = wide.add_column(f"{origin.title}, {name}", origin.table)
    wide.meanings[wide.titles[at]] = on_machine(field, name)
    return at


def _entries(
    other: KeyedSheet, matches: Matches, columns: RowPerMachine, faults: Faults
) -> Iterator[tuple[int, int, str, object]]:
    """The row of an order, one of its rows on `other`, a machine of that, and the time."""
    on, timed = columns.places
    cells = family_labels([text_of(cell_at(cells, on)) for _, cells in other.rows])
    listed = other.given.machine_table
    known = listed.names if listed else machines_among(cells.names)
    for row, found in matches.rows.items():
        for there, own in found:
            for name in listed_in(text_of(cell_at(own, on)), cells):
                if name and (machine := machine_named(name, known)) is not None:
                    yield row, there, known.names[machine], cell_at(own, timed)
                else:
                    what = f"{quoted(name)} is not in {listed.table.name}" if name else "the cell is empty"
                    faults.add(f"{other.table.where(there, columns.machine.title)}: {what}; name a machine")
