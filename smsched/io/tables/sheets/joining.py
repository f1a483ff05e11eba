"""Sheets that lend their columns to the orders by a key, as a list of articles lends its rates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from smsched.io.messages import Faults
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Row, Spread, Table, cell_at, folded, is_drawn, text_of
from smsched.io.tables.headers.fields import DURATIONS, ENDS, GROUPING, TIMES
from smsched.io.tables.headers.header import Header
from smsched.io.tables.headers.orientation import has_times, job_header
from smsched.io.tables.headers.parsing import phrase, tokens
from smsched.io.tables.headers.vocabulary import Column
from smsched.io.tables.values import totals
from smsched.io.tables.values.units import notes_of, titled_unit
from smsched.models.errors import notice
from smsched.models.limits import MAX_JOBS
from smsched.models.source import GUESSED
from smsched.models.text import listed, quoted

_MOST_KEYS = 40  # columns of each sheet that are tried as the key
_MAY_BE_A_KEY = ("job", "family", "order_line")

Key = list[tuple[int, int]]  # for each part, its place among the orders and on the other sheet


class _Sheet:
    """A table with its header."""

    def __init__(self, table: Table, conventions: Conventions) -> None:
        self.table, self.header = table, job_header(table, conventions)
        self.left_out = {folded(str(title)) for title, to in (conventions.columns or {}).items() if not to}

    def key_columns(self) -> dict[int, list[str]]:
        """By place, the cells of the columns that may be a key."""
        others = {column.index_in_row for column in self.header.columns if column.field not in _MAY_BE_A_KEY}
        rows = [cells for _, cells in islice(self.table.rows(self.header.row), MAX_JOBS)]
        return {
            at: [text for cells in rows if (text := folded(text_of(cell_at(cells, at))))]
            for at, title in enumerate(self.header.titles[:_MOST_KEYS])
            if title and at not in others and folded(title) not in self.left_out
        }

    def entries(self) -> Iterator[Row]:
        """The rows below the header, but for lines, notes and repeated headers."""
        for row, cells in self.table.rows(self.header.row):
            texts = list(map(text_of, cells))
            is_note = len(set(texts) - {""}) < min(2, len(self.header.titles))
            if not (is_note or is_drawn(cells) or texts in self.header.lines):
                yield row, cells


class _Lent(NamedTuple):
    table: Table
    rows: dict[int, int]  # from the row of an order to its row there


@dataclass(frozen=True)
class _Joined(Table):
    """A message about a lent cell names the sheet and the row in which it can be mended."""

    lent: dict[str, _Lent] = field(default_factory=dict)  # by title

    def where(self, row: int, column: object = None) -> str:
        source = self.lent.get(str(column))
        if source and row in source.rows:
            return source.table.where(source.rows[row], column)
        return super().where(row, column)


def _find_key(orders: _Sheet, other: _Sheet) -> Key:
    """The columns by which each order finds its row on `other`; none if the two share no key."""
    ours, theirs = orders.key_columns(), other.key_columns()
    found, needs_times = [], not has_times(orders.header)
    for there, texts in theirs.items():
        values, title = set(texts), other.header.titles[there]
        for here, own in ours.items():
            share = sum(text in values for text in own) / max(len(own), 1)
            is_same = tokens(title) == tokens(orders.header.titles[here])
            is_alike = _subject(title) == _subject(orders.header.titles[here]) != set()
            is_first = there == min(theirs)
            # Whatever its header, a first column of names is a key. Numbers coincide too easily.
            is_filled_alike = is_first and share > 0.5 and not all(map(str.isdigit, values))
            is_unmatched = is_same and is_first and needs_times  # each order is then refused by name
            if own and texts and ((share and (is_same or is_alike)) or is_filled_alike or is_unmatched):
                rank = (share > 0.5, len(values) == len(texts), is_first, share)
                found.append((rank, is_same, (here, there)))
    if not found:
        return []
    (_, is_unique, _, _), _, best = max(found, key=lambda entry: entry[:2])
    more = [pair for _, is_same, pair in found if is_same and pair != best]
    return [best] if is_unique else [best, *more]


def orders_for(timed: str, tables: dict[str, Table], named: list[str], conventions: Conventions) -> str:
    """The sheet of orders that take their times from the sheet `timed`, perhaps by way of others; else that.

    The titles `named` are those of orders.
    """
    if timed in named or len(tables) == 1:
        return timed
    sheets = {title: _Sheet(table, conventions) for title, table in tables.items()}
    lenders = [] if sheets[timed].header.get(*ENDS) else [sheets[timed]]
    for lender in lenders:
        for title, sheet in sheets.items():
            if sheet in lenders or has_times(sheet.header) or not (key := _find_key(sheet, lender)):
                continue
            ours, theirs = ({part[side] for part in key} for side in (0, 1))
            is_like_orders = sheet.header.get(*ENDS) or _names_jobs(sheet.header, besides=ours)
            if title in named or (is_like_orders and not _names_jobs(lender.header, besides=theirs)):
                return title
            lenders.append(sheet)
    if lenders and not _names_jobs(
        lenders[0].header, besides=set()
    ):  # so orders that lack the key are refused
        untimed = (title for title, sheet in sheets.items() if not has_times(sheet.header))
        return next(
            (title for title in untimed if title in named or _is_due_list(sheets[title].header)), timed
        )
    return timed


def joined(
    table: Table, others: dict[str, Table], conventions: Conventions, *, with_setups: bool
) -> tuple[Table, list[str]]:
    """The orders with what they lack from `others`, and the titles of the sheets that lent something."""
    if not others or not table.head():
        return table, []
    orders, used = _Sheet(table, conventions), []
    waiting = {title: _Sheet(other, conventions) for title, other in others.items()}
    while offer := _next_lender(orders, waiting, with_setups):
        title, key = offer
        orders = _Sheet(_join(orders, waiting.pop(title), key, conventions, with_setups), conventions)
        used.append(title)
    return orders.table, used


def _next_lender(orders: _Sheet, others: dict[str, _Sheet], with_setups: bool) -> tuple[str, Key] | None:
    """A sheet with something that the orders want; else one that leads on to their times."""
    for title, other in others.items():
        is_other_week = has_times(other.header) and _is_due_list(other.header)
        lists_machines = any(column.index_in_row == 0 for column in other.header.get("machine"))
        if has_times(orders.header) and (is_other_week or lists_machines):
            continue
        is_wanted = any(_is_wanted(column, orders, with_setups) for column in other.header.columns)
        if is_wanted and (key := _find_key(orders, other)):
            return title, key
    timed = [] if has_times(orders.header) else [s for s in others.values() if has_times(s.header)]
    for title, other in others.items():
        leads_on = any(sheet is not other and _find_key(other, sheet) for sheet in timed)
        if leads_on and (key := _find_key(orders, other)):
            return title, key
    return None


def _subject(title: str) -> set[str]:
    """ "Material no." and "Article" are both about an item."""
    return set(phrase(title).ideas) - {"id", "name", "unknown"}


def _names_jobs(header: Header, besides: set[int]) -> bool:
    return any(
        column.index_in_row not in besides and phrase(column.title).ideas & {"job", "order"}
        for column in header.get("job")
    )


def _is_due_list(header: Header) -> bool:
    return bool(header.get(*ENDS)) and _names_jobs(header, besides=set())


def _is_wanted(column: Column, orders: _Sheet, with_setups: bool) -> bool:
    """Whether the orders lack what this column of another sheet plainly means."""
    header, meaning = orders.header, column.field
    if meaning in TIMES:
        return not has_times(header)
    if meaning in GROUPING or header.get(meaning):
        return False
    if meaning in ENDS:
        return not header.get(*ENDS) or meaning == "hard_deadline"
    if meaning == "family":
        return with_setups
    if meaning == "quantity":
        return bool(header.get("rate", "piece_time")) and not header.get("processing")
    # On a list of articles, "Weight" is a mass and "Available" the stock.
    is_plain = column.rank <= 0 or (
        len(tokens(column.title)) > 1 and phrase(column.title).ideas != {"weight"}
    )
    return is_plain and not (meaning == "setup" and with_setups)


def _lent_titles(orders: _Sheet, other: _Sheet, key: Key, with_setups: bool) -> dict[int, str]:
    """By place: the columns that the orders want, and those that only describe."""
    header, keys = other.header, {there for _, there in key}
    own = set(map(folded, orders.header.titles))
    titles = {
        at: title
        for at, title in enumerate(header.titles)
        if title and at not in keys and folded(title) not in own
    }
    unwanted = []
    for column in header.columns:
        at, meaning = column.index_in_row, column.field
        is_label = meaning in GROUPING or meaning == "family"
        if at not in titles or (is_label and column.by_words):
            continue
        if not _is_wanted(column, orders, with_setups):
            unwanted.append(titles.pop(at))
        elif meaning in DURATIONS and not column.unit:
            unit = titled_unit(other.table, notes_of(other.table, header.above), meaning)
            titles[at] += f" ({unit})" if unit else ""
    if unwanted:
        notice(
            f"{other.table.name}: unused columns: {listed(unwanted)}. If the orders lack one and should take "
            "it, give its meaning with columns= (--column HEADER=MEANING)"
        )
    return titles


def _matches(orders: _Sheet, other: _Sheet, key: Key, conventions: Conventions) -> dict[int, Row]:
    """By the row of each order that has a key, its one row on `other`."""
    index: dict[tuple[str, ...], list[Row]] = {}
    for row, cells in other.table.rows(other.header.row):
        index.setdefault(tuple(folded(text_of(cell_at(cells, at))) for _, at in key), []).append((row, cells))
    faults, matches, told = Faults(), {}, set()
    hidden = orders.table.hidden() if conventions.skip_hidden else ()
    for row, cells in orders.entries():
        texts = [text_of(cell_at(cells, at)) for at, _ in key]
        value = tuple(map(folded, texts))
        rows = index.get(value, []) if any(value) else []
        if len(rows) == 1:
            matches[row] = rows[0]
            continue
        is_total = totals.label_of(next(filter(None, map(text_of, cells)))) != totals.JOB
        if is_total or row in hidden or not any(value) or value in told:
            continue
        told.add(value)
        if rows:
            faults.add(
                f"{other.table.where(rows[1][0], other.header.titles[key[0][1]])}: {listed(texts)} is in row "
                f"{rows[0][0]} too, so the orders cannot tell which to take; keep one"
            )
        else:
            title = orders.header.titles[key[0][0]]
            advice = f', or do without that sheet by --column "{title}="' if has_times(orders.header) else ""
            faults.add(
                f"{orders.table.where(row, title)}: {listed(texts)} is not on the sheet "
                f"{quoted(other.table.title)}; add a row there{advice}"
            )
    faults.check()
    return matches


def _join(orders: _Sheet, other: _Sheet, key: Key, conventions: Conventions, with_setups: bool) -> Table:
    table, header = orders.table, orders.header
    titles, matches = _lent_titles(orders, other, key, with_setups), _matches(orders, other, key, conventions)
    top, top_cells = table.head()[len(header.above)]
    width = max(len(cells) for _, cells in table.rows())

    def lent_cells(row: int, cells: Sequence[Any]) -> list[Any]:
        if row in matches:
            return [cell_at(matches[row][1], at) for at in titles]
        if row >= top and list(cells) == list(top_cells):
            return list(titles.values())
        is_heading = isinstance(last := cell_at(cells, width - 1), Spread)
        return [last if is_heading else ""] * len(titles)

    def stream() -> Iterator[Row]:
        for row, cells in table.stream():
            yield row, [*cells, *[""] * (width - len(cells)), *lent_cells(row, cells)]

    source = _Lent(other.table, {row: match[0] for row, match in matches.items()})
    lent = getattr(table, "lent", {}) | dict.fromkeys(titles.values(), source)
    guess = (
        f"each order takes {listed(titles.values())} from the sheet {quoted(other.table.title)}, by its "
        f"{listed(header.titles[here] for here, _ in key)}"
    )
    keys = (*table.keys, *(header.titles[here] for here, _ in key))
    said = (*table.said, (GUESSED, guess))
    return _Joined(
        table.name, stream, title=table.title, hidden=table.hidden, said=said, keys=keys, lent=lent
    )
