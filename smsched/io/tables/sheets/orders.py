"""The orders of a workbook, with what its lists of articles, machines and tools add to them."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Row, Table, cell_at, folded, text_of
from smsched.io.tables.headers.parsing import subject_of
from smsched.io.tables.machines.table import MachineTable
from smsched.io.tables.resources.header import resource_header
from smsched.io.tables.sheets.joining import Joins
from smsched.io.tables.sheets.keys import KeyedSheet
from smsched.io.tables.sheets.lending import Needs
from smsched.io.tables.sheets.titles import is_titled
from smsched.models.errors import notice
from smsched.models.text import counted


class Lists(NamedTuple):
    """The sheets beside the orders.

    Attributes:
        others: By title, those that have no part of their own.
        resources: Also those that a keyword has replaced, since tools may still lend their cavities.
        attributes: The headers by which changeovers go, as far as a sheet says so.
    """

    others: dict[str, Table]
    machines: Table | None
    resources: list[Table]
    attributes: Collection[str]
    with_setups: bool


def complete_orders(
    table: Table, lists: Lists, conventions: Conventions
) -> tuple[Table, Conventions, set[str]]:
    """The job table, the conventions for it, and the titles of the sheets that went into either."""
    if not table.head() or not (lists.others or lists.machines or lists.resources):
        return table, conventions, set()
    orders = KeyedSheet(table, conventions)
    is_whole = not (table.explained or orders.lacks_times)
    machines = _machine_table(orders, lists, is_whole=is_whole)
    orders = KeyedSheet(table, replace(conventions, machine_table=machines))
    tools = {each.title: _as_lender(each) for each in lists.resources if is_titled(each.title, "tools")}
    subjects = {*map(subject_of, lists.attributes), *_resource_subjects(lists.resources)} - {()}
    names, is_own = machines.names if machines else None, conventions.resources is lists.resources
    with_tools = conventions.resources is not None and not (
        is_own and all(is_titled(each.title, "crews") for each in lists.resources)
    )
    needs = Needs(
        lists.with_setups,
        lists.with_setups and not lists.attributes,
        with_tools,
        frozenset(subjects),
        names,
        is_whole,
    )
    joins = Joins(orders, lists.others | tools, needs)
    conventions = joins.orders.conventions
    conventions = replace(conventions, shop=conventions.shop or joins.shop)
    if is_own:  # what they lent is not unused
        told = [replace(t, explained=(*t.explained, *joins.used.get(t.title, ()))) for t in lists.resources]
        conventions = replace(conventions, resources=told)
    elsewhere = [title for titles in joins.used.values() for title in titles]
    elsewhere += machines.header.titles if machines else []
    used = {*joins.used, *([machines.table.title] if machines else [])}
    table = replace(joins.orders.table, said=(*joins.orders.table.said, *joins.said))
    return table, _without_renames(conventions, elsewhere, joins.orders), used


def _machine_table(orders: KeyedSheet, lists: Lists, *, is_whole: bool) -> MachineTable | None:
    """None where the sheet may be an inventory, beside orders that do without it."""
    if lists.machines is None:
        return None
    machines, count = MachineTable(lists.machines, orders.given), orders.given.machines
    is_set_up = lists.with_setups and any(map(machines.title_for, filter(None, orders.header.titles)))
    is_referred_to = is_set_up or orders.header.get("machine") or lists.attributes
    if is_whole and not (machines.states_rules or is_referred_to):
        notice(
            f"{lists.machines.name}: it is taken for an inventory. To plan on these machines, add a "
            "column Speed"
        )
        return None
    if count is not None and count != len(machines.names.names):
        listed = counted(len(machines.names.names), "machine")
        notice(f"machines= (--machines) takes the place of {lists.machines.name}, which has {listed}")
        return None
    machines.check()
    return machines


def _as_lender(tools: Table) -> Table:
    """Without the columns and the further rows that are about the tools themselves, such as their copies."""
    header = resource_header(tools)
    (named,) = header.get("resource")
    own = header.places() - {named.index_in_row}

    def stream() -> Iterator[Row]:
        seen = set()
        for row, cells in tools.rows(header.row - 1):
            kept = ["" if at in own else cell for at, cell in enumerate(cells)]
            name = text_of(cell_at(cells, named.index_in_row))
            if name not in seen or len(list(filter(text_of, kept))) > 1:
                yield row, kept
            seen.add(name)

    return replace(tools, stream=stream)


def _resource_subjects(tables: list[Table]) -> Iterator[tuple[str, ...]]:
    """A column may be headed like the tools' own, or by the name of a crew."""
    for table in tables:
        header = resource_header(table)
        (named, *_) = header.get("resource")
        if is_titled(table.title, "tools"):
            yield subject_of(named.title)
        else:
            rows = table.entries(header.row)
            yield from (subject_of(text_of(cell_at(cells, named.index_in_row))) for _, cells in rows)


def _without_renames(conventions: Conventions, titles: list[str], orders: KeyedSheet) -> Conventions:
    """Without the meanings that were given to these headers of other sheets, unless the orders have them."""
    if not conventions.columns:
        return conventions
    theirs, header = set(map(folded, titles)), orders.header
    pairs = conventions.columns.items()
    return conventions.only({t: to for t, to in pairs if header.has(t) or folded(str(t)) not in theirs})
