"""The key that two sheets share, and the rows that it leads to."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from smsched.io.messages import without_notices
from smsched.io.tables.columns.open_work import Progress
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import (
    HEAD_ROWS,
    Row,
    Table,
    cell_at,
    folded,
    is_figure,
    is_nothing,
    key_of,
    text_of,
)
from smsched.io.tables.headers.fields import ENDS, JOB_FIELDS, TIMES
from smsched.io.tables.headers.header import Header, HeaderFinder
from smsched.io.tables.headers.lexicon import REMARKS
from smsched.io.tables.headers.orientation import has_times, job_header
from smsched.io.tables.headers.parsing import has_word, phrase, subject_of, tokens
from smsched.io.tables.values import totals
from smsched.io.tables.values.contents import contents
from smsched.models.text import listed, quoted

_MOST_KEYS = 40  # columns of each sheet that are tried as the key
_MAY_BE_A_KEY = ("job", "family", "order_line", "tool", "stage")


class Key(NamedTuple):
    """
    Attributes:
        here, there: The places of its parts among the orders, and on the other sheet.
        is_plain: The headers say the same, and most orders have their row.
    """

    here: tuple[int, ...]
    there: tuple[int, ...]
    is_plain: bool


class KeyedSheet:
    """A table with its header. `meanings` are those that joins have given, beside the user's."""

    def __init__(
        self, table: Table, conventions: Conventions, meanings: Mapping[str, str | None] | None = None
    ) -> None:
        self.table, self.given, self.meanings = table, conventions, dict(meanings or {})
        self.conventions = conventions.only({**self.meanings, **(conventions.columns or {})})
        self.header = job_header(table, self.conventions)
        head = table.head()
        if not any(is_figure(cell) for _, cells in head for cell in cells):  # "P1" under "Press" is no header
            top = max(range(len(head)), key=lambda at: len(set(map(text_of, head[at][1])) - {""}))
            self.header = HeaderFinder(JOB_FIELDS, self.conventions.columns).read(head, top)
        rows = list(islice(table.rows(self.header.row), HEAD_ROWS))
        self.header.drop(  # "Possible machines" is no time on a machine
            column
            for column in self.header.get(*TIMES)
            if column.by_words and contents(rows, column.index_in_row).kind == "text"
            if not any(is_figure(cell_at(cells, column.index_in_row)) for _, cells in rows)
        )

    @cached_property
    def rows(self) -> list[Row]:
        """Those below the header, but for lines and repeated headers."""
        rows = self.table.entries(self.header.row)
        return [row for row in rows if list(map(text_of, row[1])) not in self.header.lines]

    @cached_property
    def orders(self) -> list[Row]:
        """The rows that are no notes or totals."""
        least = min(2, len(self.header.titles))
        return [
            (row, cells)
            for row, cells in self.rows
            if len(set(texts := list(filter(None, map(text_of, cells))))) >= least
            and totals.label_of(texts[0]) == totals.JOB
        ]

    @cached_property
    def unplanned(self) -> set[int]:
        """The numbers of the orders that are finished or skipped."""
        header = replace(self.header, columns=list(self.header.columns))
        with without_notices():
            rows = Progress(self.table, header, self.orders, self.conventions).finished_rows()
        return rows.union(self.table.hidden() if self.given.skip_hidden else ())

    @cached_property
    def lacks_times(self) -> bool:
        """Whether some order that is to be planned has none."""
        times, names = self.header.get(*TIMES), self.places("job")
        if not times or any(column.machine for column in times):
            return not times
        return any(
            row not in self.unplanned and any(text_of(cell_at(cells, at)) for at in names)
            for row, cells in self.orders
            if not self.is_timed(cells)
        )

    @cached_property
    def key_columns(self) -> dict[int, Counter[str]]:
        """By place, how often each value stands in the columns that may be a key."""
        others = {column.index_in_row for column in self.header.columns if column.field not in _MAY_BE_A_KEY}
        return {
            at: Counter(key_of(text) for _, cells in self.rows if (text := text_of(cell_at(cells, at))))
            for at, title in enumerate(self.header.titles[:_MOST_KEYS])
            if title and at not in others and not self.given.leaves_out(title)
        }

    @property
    def lists_orders(self) -> bool:
        return bool(self.header.get(*ENDS)) and bool(order_places(self.header))

    def places(self, *fields: str) -> list[int]:
        return [column.index_in_row for column in self.header.get(*fields)]

    def is_timed(self, cells: Sequence[Any]) -> bool:
        return not all(is_nothing(cell_at(cells, at)) for at in self.places(*TIMES))


def order_places(header: Header) -> set[int]:
    """Of the columns that name orders, and not articles."""
    return {c.index_in_row for c in header.get("job") if phrase(c.title).ideas & {"job", "order"}}


def are_alike(title: str, other: str) -> bool:
    """ "Material no." and "Article" are both about an item."""
    ideas = phrase(title).ideas - {"id", "name", "unknown"}
    is_akin = bool(ideas) and ideas == phrase(other).ideas - {"id", "name", "unknown"}
    return is_akin or _are_same(title, other)


def _are_same(title: str, other: str) -> bool:
    return tokens(title) == tokens(other) or subject_of(title) == subject_of(other) != ()


def _is_short_number(text: str) -> bool:
    return text.isdigit() and len(text) < 4


class _Fit(NamedTuple):
    """How well a column of the orders and one of another sheet would do as the key. The first counts most."""

    is_no_step: bool
    is_common: bool  # most orders have their row
    is_unique: bool
    is_first: bool
    share: float
    is_same: bool


def find_key(orders: KeyedSheet, other: KeyedSheet, *, repeats: bool = False) -> Key | None:
    """The columns by which each order finds its row on `other`, or if the key `repeats`, its rows."""
    fits = dict(_fits(orders, other, repeats=repeats))
    if not any(fit.is_no_step for fit in fits.values()):
        return None
    here, there = max(fits, key=fits.__getitem__)
    best, pairs, title = fits[here, there], [(here, there)], other.header.titles[there]
    if not best.is_unique:
        pairs += [pair for pair, fit in fits.items() if fit.is_same and pair[0] != here and pair[1] != there]
    is_remark = has_word(title, REMARKS) and not best.is_first
    is_plain = are_alike(title, orders.header.titles[here]) and not is_remark and (best.is_common or repeats)
    ours, theirs = zip(*pairs, strict=True)
    return Key(ours, theirs, is_plain)


def _fits(orders: KeyedSheet, other: KeyedSheet, *, repeats: bool) -> Iterator[tuple[tuple[int, int], _Fit]]:
    """Of each pair of places that may be a key."""
    theirs = {at: values for at, values in other.key_columns.items() if values}
    steps = other.places("stage", "order_line") if repeats else other.places("stage")
    needs_rows = repeats or not has_times(orders.header)
    for there, values in theirs.items():
        title, is_first = other.header.titles[there], there == min(theirs)
        is_unique = repeats or len(values) == values.total()
        for here, own in orders.key_columns.items():
            if not own:
                continue
            share = sum(own[text] for text in own.keys() & values.keys()) / own.total()
            is_same = _are_same(title, orders.header.titles[here])
            is_headed_alike = share > 0 and are_alike(title, orders.header.titles[here])
            # Whatever its header, a first column of names is a key. Short numbers coincide too easily.
            is_filled_alike = is_first and share > 0.5 and not all(map(_is_short_number, values))
            is_unmatched = is_same and is_first and needs_rows  # each order is then refused
            if is_headed_alike or is_filled_alike or is_unmatched:
                yield (
                    (here, there),
                    _Fit(there not in steps, share > 0.5, is_unique, is_first, share, is_same),
                )


class Matches:
    """`rows`: by the number of each order, those of the other sheet that have its key."""

    def __init__(self, orders: KeyedSheet, other: KeyedSheet, key: Key) -> None:
        self._orders, self._other, self._key = orders, other, key
        index: dict[tuple[str, ...], list[Row]] = {}
        for row in other.rows:
            index.setdefault(tuple(key_of(text_of(cell_at(row[1], at))) for at in key.there), []).append(row)
        self._texts = {
            row: tuple(text_of(cell_at(cells, at)) for at in key.here) for row, cells in orders.rows
        }
        found = {
            texts: self._as_typed(texts, index.get(tuple(map(key_of, texts)), []))
            for texts in set(self._texts.values())
            if any(texts)
        }
        self.rows = {row: found[texts] for row, texts in self._texts.items() if found.get(texts)}

    def missing(self, besides: set[int]) -> Iterator[str]:
        """A sentence for each key that an order has and the other sheet lacks, but in the rows `besides`."""
        title, told = self._orders.header.titles[self._key.here[0]], set()
        for row, texts in ((row, self._texts[row]) for row, _ in self._orders.orders):
            if any(texts) and row not in self.rows and row not in besides and texts not in told:
                told.add(texts)
                yield (
                    f"{self._orders.table.where(row, title)}: {listed(texts)} is not on the sheet "
                    f"{quoted(self._other.table.title)}; add a row there"
                )

    def repeated(self, besides: set[int]) -> Iterator[str]:
        """Likewise for each key that has several rows."""
        title, told = self._other.header.titles[self._key.there[0]], set()
        for row, found in self.rows.items():
            if len(found) > 1 and row not in besides and found[0][0] not in told:
                told.add(found[0][0])
                yield (
                    f"{self._other.table.where(found[1][0], title)}: {listed(self._texts[row])} is in row "
                    f"{found[0][0]} too, so the orders cannot tell which to take; keep one"
                )

    def _as_typed(self, texts: tuple[str, ...], rows: list[Row]) -> list[Row]:
        """Where both 007 and 7 have rows, the zeros count."""
        if len(rows) < 2:
            return rows
        wanted = list(map(folded, texts))
        return [
            r for r in rows if [folded(text_of(cell_at(r[1], at))) for at in self._key.there] == wanted
        ] or rows
