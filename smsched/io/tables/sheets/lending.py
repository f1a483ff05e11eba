"""What becomes of each column of a sheet that has a key of the orders."""

import re
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from smsched.io.tables.columns.open_work import counts_cavities, tells_progress
from smsched.io.tables.grid.table import Labels, cell_at, folded, is_nothing, text_of
from smsched.io.tables.headers.fields import DURATIONS, ENDS, GROUPING, LAGS, TIMES
from smsched.io.tables.headers.lexicon import TOOLS
from smsched.io.tables.headers.orientation import has_times
from smsched.io.tables.headers.parsing import has_word, phrase, subject_of, tokens
from smsched.io.tables.headers.vocabulary import MAPPED, Column
from smsched.io.tables.jobs.machine_lists import LIST
from smsched.io.tables.machines.columns import names_machines
from smsched.io.tables.sheets.keys import Key, KeyedSheet, Matches, order_places
from smsched.io.tables.sheets.titles import is_titled
from smsched.io.tables.values.contents import contents
from smsched.io.tables.values.units import notes_of, titled_unit
from smsched.models.errors import InputError
from smsched.models.text import quoted

# The plan depends on a "needed" column. It may depend on a "plain" one, which is then read like the orders'
# own. An "unwanted" one has a meaning that the orders must not take from there.
Use = Literal["needed", "plain", "unwanted"]

_BASE_QUANTITY = re.compile(
    r"(base|basis|reference) ?(quantity|qty|menge|hoeveelheid)|bezugsmenge|"
    r"(quantite|cantidad|quantidade|quantita) (de |di )?base"
)
_FILL_GAPS = (None, *TIMES, "family", "tool", "fixed_machine", "machine", "cavities", "setup", "needs")


class Needs(NamedTuple):
    """What the rest of the workbook asks of the orders.

    Attributes:
        with_families: There is a table of setups or of their costs, which may go by family.
        subjects: Of the texts by which changeover rules, tools and crews may refer to a column.
        machines: Those of the sheet Machines.
        is_whole: The orders have their own times, so they could be planned without any other sheet.
    """

    with_setups: bool
    with_families: bool
    with_tools: bool
    subjects: frozenset[tuple[str, ...]]
    machines: Labels | None
    is_whole: bool


class Offer(NamedTuple):
    """A column of another sheet. `title` has the unit that the sheet states elsewhere."""

    there: int
    title: str
    use: Use
    column: Column | None


def offers(orders: KeyedSheet, other: KeyedSheet, key: Key | None, needs: Needs) -> Iterator[Offer]:
    """The columns of `other` that hold something, but for the key."""
    header = other.header
    columns = {column.index_in_row: column for column in header.columns}
    is_by_order = bool(order_places(orders.header).intersection(key.here) if key else order_places(header))
    for at, title in enumerate(header.titles):
        if not title or (key and at in key.there) or not contents(other.rows, at).kind:
            continue
        column = columns.get(at)
        if other.given.leaves_out(title):
            use: Use = "plain"
        elif tells_progress(title) and not (column and column.rank < 0):  # that of an article is no order's
            use = "needed" if is_by_order and not needs.is_whole else "unwanted"
        else:
            use = _use(orders, other, at, column, needs)
        if column and column.field in (*DURATIONS, *LAGS) and not column.unit and use != "unwanted":
            unit = titled_unit(other.table, notes_of(other.table, header.above), column.field)
            title += f" ({unit})" if unit else ""
        yield Offer(at, title, use, column)


def own_place(orders: KeyedSheet, other: KeyedSheet, column: Column | None) -> int | None:
    """Of the orders' column with the same kind of time in the same unit, where `other` has only one."""
    if column and column.unit and column.field in TIMES:
        kind = (column.field, column.machine)
        is_sole = sum((each.field, each.machine) == kind for each in other.header.columns) == 1
        for own in orders.header.get(*TIMES):
            if is_sole and (own.field, own.machine) == kind and own.unit == column.unit:
                return own.index_in_row
    return None


def gaps_filled(orders: KeyedSheet, other: KeyedSheet, title: str, column: Column | None) -> int | None:
    """The place of the orders' own column for this, if its empty cells may be filled."""
    if column and (column.machine or column.field not in _FILL_GAPS):
        return None
    namesakes = (at for at, own in enumerate(orders.header.titles) if folded(own) == folded(title))
    return next(namesakes, own_place(orders, other, column))


def check_rival_times(orders: KeyedSheet, other: KeyedSheet, offered: Iterable[Offer]) -> None:
    """Side by side, two columns with one kind of time would pass for two machines."""
    for offer in offered:
        column = offer.column
        if offer.use != "needed" or not column or column.field not in TIMES or column.machine:
            continue
        rivals = [own for own in orders.header.get(column.field) if not own.machine]
        if rivals and column.rank != MAPPED and gaps_filled(orders, other, offer.title, column) is None:
            raise InputError(
                f"{other.table.where(other.header.row, column.title)}: it cannot fill the gaps of the "
                f"orders' {quoted(rivals[0].title)}; give both the same header and unit, or leave one out "
                f'with --column "{rivals[0].title}="'
            )


def marked_machines(other: KeyedSheet, needs: Needs) -> list[str]:
    """The headers that name a machine, of the columns that hold nothing but an x here and there."""
    return [
        title
        for at, title in enumerate(other.header.titles)
        if needs.machines and needs.machines.find(title) is not None and not other.given.leaves_out(title)
        if not contents(other.rows, at).kind
        and any(folded(text_of(cell_at(cells, at))) == "x" for _, cells in other.rows)
    ]


def check_base_quantity(other: KeyedSheet, offered: Iterable[Offer], matches: Matches) -> None:
    """Some ERPs give each time for so many pieces, which must not pass for the time of one."""
    offered = list(offered)
    time = next((o for o in offered if o.use == "needed" and o.column and o.column.field in TIMES), None)
    for offer in offered:
        is_base = _BASE_QUANTITY.fullmatch(" ".join(tokens(offer.title)))
        if not (time and is_base) or other.given.leaves_out(offer.title):
            continue
        for row, cells in (row for found in matches.rows.values() for row in found):
            if (text := text_of(cell_at(cells, offer.there))) not in ("", "1"):
                raise InputError(
                    f"{other.table.where(row, offer.title)}: {quoted(time.title)} may be for {quoted(text)} "
                    f'pieces; give it for one. If it is for one already, give --column "{offer.title}="'
                )


def _use(orders: KeyedSheet, other: KeyedSheet, at: int, column: Column | None, needs: Needs) -> Use:
    title, field = other.header.titles[at], column.field if column else None
    is_needed = False
    if subject_of(title) in needs.subjects or (needs.with_tools and has_word(title, TOOLS)):
        is_needed = field in (None, *GROUPING, "family", "tool", "needs")
    elif counts_cavities(title) and not column:
        has_speed = orders.header.get("rate", "piece_time") or other.header.get("rate", "piece_time")
        is_needed = bool(has_speed) and not orders.header.get("cavities")
    elif field in (None, "machine") and names_machines(title, other.rows, at, needs.machines):
        return "needed" if _binds(other, at, needs) and _adds(orders, other, title, column) else "unwanted"
    if column and not is_needed:
        is_needed = _is_wanted(column, orders, needs)
        if not (is_needed or _is_label(column, orders, needs)):
            return "unwanted"
    return "needed" if is_needed and _adds(orders, other, title, column) else "plain"


def _binds(other: KeyedSheet, at: int, needs: Needs) -> bool:
    """Whether a column of machines says which may run an order."""
    is_list = any(LIST.search(text) for text in contents(other.rows, at).texts)
    may_be_mounted_there = is_titled(other.table.title, "tools") and not is_list
    return bool(needs.machines or needs.subjects or not needs.is_whole) and not may_be_mounted_there


def _is_label(column: Column, orders: KeyedSheet, needs: Needs) -> bool:
    """Whether it may stand among the orders with whatever meaning it has there."""
    if column.by_words and column.field in (*GROUPING, "family"):
        return True
    is_family = column.field == "family" and needs.with_families  # "Product family" beats the orders' "Type"
    return is_family and all(own.by_words for own in orders.header.get("family"))


def _adds(orders: KeyedSheet, other: KeyedSheet, title: str, column: Column | None) -> bool:
    """Whether the orders lack a column of this header, or have gaps in theirs that it may fill."""
    if all(folded(own) != folded(title) for own in orders.header.titles):
        return True
    at = gaps_filled(orders, other, title, column)
    return at is not None and any(is_nothing(cell_at(cells, at)) for _, cells in orders.orders)


def _is_wanted(column: Column, orders: KeyedSheet, needs: Needs) -> bool:
    """Whether the orders lack what this column of another sheet plainly means."""
    header, meaning = orders.header, column.field
    if meaning in TIMES:
        return not has_times(header) or (orders.lacks_times and not column.machine)
    if meaning == "family":
        return needs.with_families and not header.get(meaning)
    if meaning in ("fixed_machine", "tool", "needs") and not needs.is_whole:
        return True
    if meaning in GROUPING or meaning == "running_on" or header.get(meaning):
        return False
    if meaning in ENDS:
        return not header.get(*ENDS) or meaning == "hard_deadline"
    if meaning == "quantity":
        return bool(header.get("rate", "piece_time")) and not header.get("processing")
    # On a list of articles, "Weight" is a mass and "Available" the stock.
    is_specific = len(tokens(column.title)) > 1 and phrase(column.title).ideas != {"weight"}
    is_plain = column.rank <= 0 or is_specific
    return is_plain and not (meaning == "setup" and needs.with_setups)
