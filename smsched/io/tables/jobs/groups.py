"""Which rows are one job, and the columns whose labels tell rows of one name apart."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from smsched.io.messages import Reading
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Row, Table, cell_at
from smsched.io.tables.headers.header import Header, refuse, refuse_both
from smsched.io.tables.headers.vocabulary import Column
from smsched.io.tables.jobs.operations import step_numbers
from smsched.models.limits import MAX_MACHINES

K = TypeVar("K")
V = TypeVar("V")

AS_ROUTINGS = Reading("the rows of an order are its operations", {"shop": "routing"})


@dataclass
class Groups:
    """
    Attributes:
        job: `[row]`: the index of its job.
        machine: `[row]`: the indices of its machines, if the table has a row per job and machine. Only the
            row of an operation may have several.
        routes: By order, the jobs that are its operations, in turn. Empty unless the table has routings.
        routed: The rows are the steps of each job, not its choices.
        detour: Why the rows are no flow shop, if the jobs do not all pass the machines in one order.
        crossing: Two jobs that list two machines in opposite orders, as the routes of a job shop would.
        used: The columns that say all this.
        faults: Names that are missing or stand twice.
    """

    job: list[int]
    names: list[str] | None = None
    machine: list[list[int]] | None = None
    routes: dict[str, list[int]] = field(default_factory=dict)
    machine_names: list[str] | None = None
    routed: bool = False
    detour: str | None = None
    crossing: tuple[int, int] | None = None
    used: list[Column] = field(default_factory=list)
    said: list[tuple[str, str]] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


class RowLabels:
    def __init__(self, table: Table, header: Header, rows: list[Row], conventions: Conventions) -> None:
        self._table, self._header, self._rows, self._conventions = table, header, rows, conventions
        self._faults: list[str] = []

    def _labels(self, column: Column, needed: str | None = None) -> list[str]:
        labels = [self._table.label(cell_at(cells, column.index_in_row)) for _, cells in self._rows]
        for (row, _), label in zip(self._rows, labels, strict=True):
            if needed and not label:
                self._faults.append(
                    f"{self._table.where(row, column.title)}: the cell is empty; name the {needed}"
                )
        return labels

    def _telling(self, fields: tuple[str, ...], keys: list[str], taken: list[Column]) -> Column | None:
        """The best column of these fields whose cells differ within a job."""
        places, jobs = {column.index_in_row for column in taken}, len(set(keys))
        found = [
            (column, labels)
            for column in sorted(self._header.get(*fields), key=lambda column: column.rank)
            if column.index_in_row not in places
            and len(set(zip(keys, labels := self._labels(column), strict=True))) > jobs
        ]
        numbered = [column for column, labels in found if step_numbers(labels)]
        for other, labels in found[1:]:
            first, own = found[0]
            # A number and a name for each machine say the same.
            if other.rank == first.rank and not len(set(zip(own, labels, strict=True))) == len(
                set(own)
            ) == len(set(labels)):
                if fields == ("stage",) and len(numbered) == 1:  # the other says what is done
                    return numbered[0]
                refuse_both(self._table, self._header, first, other)
        return found[0][0] if found else None

    def _checked_machines(self, names: list[str]) -> list[str]:
        if len(names) > MAX_MACHINES:
            why = f"{len(names):,} machines are more than the limit of {MAX_MACHINES:,}"
            refuse(self._table, self._header, why)
        return names


def routes_of(owners: Sequence[K], steps: list[str], values: Sequence[V]) -> dict[K, list[V]]:
    """The values of each owner's rows, by the numbers of their steps, or else as they stand."""
    numbers = step_numbers(steps)
    routes: dict[K, list[V]] = {owner: [] for owner in owners}
    for row in sorted(range(len(owners)), key=numbers.__getitem__) if numbers else range(len(owners)):
        routes[owners[row]].append(values[row])
    return routes


def repeats(keys: list) -> bool:
    return len(set(keys)) < len(keys)
