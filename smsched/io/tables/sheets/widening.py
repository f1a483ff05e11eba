"""The orders while they take columns from another sheet. Each cell remembers where it can be mended."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Spread, Table, cell_at, folded
from smsched.io.tables.headers.lexicon import REMARKS
from smsched.io.tables.headers.parsing import has_word
from smsched.io.tables.sheets.keys import KeyedSheet
from smsched.models.errors import notice
from smsched.models.source import GUESSED, JOINED
from smsched.models.text import listed, quoted


class Origin(NamedTuple):
    table: Table
    row: int
    title: str


class _RowNumber(int):
    """Tells apart the rows that one row has become, and is shown as the number of that."""

    shown: int

    def __format__(self, spec: str) -> str:
        return format(self.shown, spec)


@dataclass(frozen=True)
class _Joined(Table):
    origins: Mapping[str, Mapping[int, Origin]] = field(default_factory=dict)  # by header and row
    header_row: int = 0

    def where(self, row: int, column: object = None) -> str:
        if origin := self.origins.get(str(column), {}).get(row):
            return origin.table.where(origin.row, origin.title)
        if sheet := self.lenders.get(str(column)) if row > self.header_row else None:
            return f"{super().where(row, column)} (from {quoted(sheet)}, where this order has no row)"
        return super().where(row, column)


class Widening:
    """
    Attributes:
        cells: By row, all of one width.
        titles: The headers so far.
        meanings: By header, as for `columns=`. None is for a column that is only copied to the plan.
    """

    def __init__(self, orders: KeyedSheet) -> None:
        self._orders, table = orders, orders.table
        rows = list(table.rows())
        width = max(len(cells) for _, cells in rows)
        self.cells = {row: [*cells, *[""] * (width - len(cells))] for row, cells in rows}
        self.titles = [cell_at(orders.header.titles, at) for at in range(width)]
        self.meanings = dict(orders.meanings)
        top = rows[len(orders.header.above)][0]
        self._headers = {row for row, cells in self.cells.items() if cells == self.cells[top] and row >= top}
        self._origins = {title: dict(own) for title, own in getattr(table, "origins", {}).items()}
        self._hidden, self._lenders = set(table.hidden()), dict(table.lenders)
        self._explained = list(table.explained)

    def place_of(self, title: str) -> int | None:
        return next((at for at, own in enumerate(self.titles) if folded(own) == folded(title)), None)

    def add_column(self, title: str, lender: Table) -> int:
        """Gives its place. A header that is taken gets the sheet's title beside it."""
        is_explained = title in lender.explained
        while self.place_of(title) is not None:
            title = f"{title} ({lender.title})"
        for row, cells in self.cells.items():
            is_heading = isinstance(cells[-1], Spread)
            cells.append(title if row in self._headers else cells[-1] if is_heading else "")
        self.titles.append(title)
        self._lenders[title] = lender.title
        self._explained += [title] if is_explained else []
        return len(self.titles) - 1

    def put(self, row: int, at: int, cell: Any, origin: Origin) -> None:
        self.cells[row][at] = cell
        self._origins.setdefault(self.titles[at], {})[row] = origin

    def multiply(self, counts: Mapping[int, int]) -> dict[int, list[int]]:
        """Let rows stand so many times. Gives by the number of each row those that it has become."""
        numbers: dict[int, list[int]] = {}
        cells, added = {}, 0
        for row, own in self.cells.items():
            numbers[row] = [_RowNumber(row + added + step) for step in range(counts.get(row, 1))]
            added += len(numbers[row]) - 1
            for number in numbers[row]:
                vars(number)["shown"], cells[number] = getattr(row, "shown", row), list(own)
        self.cells = cells
        self._headers = {number for row in self._headers for number in numbers[row]}
        self._hidden = {number for row in self._hidden for number in numbers.get(row, ())}
        for title, origins in self._origins.items():
            self._origins[title] = {new: origin for row, origin in origins.items() for new in numbers[row]}
        return numbers

    def sheet(self, lender: Table, by: Sequence[str], said: Iterable[tuple[str, str]]) -> KeyedSheet:
        """The orders as they are now, having used their columns `by` as the key to `lender`."""
        table, rows, hidden = self._orders.table, list(self.cells.items()), self._hidden
        changes: dict[str, Any] = {
            "stream": rows.__iter__,
            "hidden": lambda: hidden,
            "said": (*table.said, *said),
            "keys": {**table.keys, **{key: (*table.keys.get(key, ()), lender.title) for key in by}},
            "lenders": self._lenders,
            "explained": tuple(self._explained),
        }
        own = {each.name: getattr(table, each.name) for each in fields(Table)}
        return KeyedSheet(
            _Joined(**own | changes, origins=self._origins, header_row=self._orders.header.row),
            self._orders.given,
            self.meanings,
        )


def join_words(what: str, lender: Table, by: Sequence[str], *, is_sure: bool) -> tuple[str, str]:
    words = f"each order takes {what} from the sheet {quoted(lender.title)}, by its {listed(by)}"
    return JOINED if is_sure else GUESSED, words


def tell_of_copies(lender: Table, titles: list[str], conventions: Conventions) -> None:
    known = {*lender.explained, *filter(conventions.leaves_out, titles)}
    if others := [title for title in titles if title not in known and not has_word(title, REMARKS)]:
        notice(
            f"{lender.name}: only copied to the plan: {listed(others, 20)}. If the orders lack one and it "
            "should count, give its meaning with columns= (--column HEADER=MEANING)"
        )
