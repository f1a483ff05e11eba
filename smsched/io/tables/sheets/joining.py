"""Sheets that lend their columns to the orders by a key, as a list of articles lends its rates."""

from collections.abc import Iterable, Iterator
from itertools import chain

from smsched.io.messages import Faults
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Table, cell_at, is_nothing, key_of, text_of
from smsched.io.tables.headers.fields import ENDS
from smsched.io.tables.headers.orientation import has_times
from smsched.io.tables.sheets.keys import Key, KeyedSheet, Matches, are_alike, find_key, order_places
from smsched.io.tables.sheets.lending import (
    Needs,
    Offer,
    check_base_quantity,
    check_rival_times,
    gaps_filled,
    marked_machines,
    offers,
)
from smsched.io.tables.sheets.machine_times import lend_by_machine, row_per_machine, with_rates_of
from smsched.io.tables.sheets.routings import key_to_routings, lists_operations, with_operations
from smsched.io.tables.sheets.widening import Origin, Widening, join_words, tell_of_copies
from smsched.models.errors import notice
from smsched.models.source import GUESSED, JOINED
from smsched.models.text import listed, quoted


def orders_for(timed: str, tables: dict[str, Table], named: list[str], conventions: Conventions) -> str:
    """The sheet of orders that take their times from the sheet `timed`, perhaps by way of others; else that.

    The titles `named` are those of orders.
    """
    if timed in named or len(tables) == 1:
        return timed
    sheets = {title: KeyedSheet(table, conventions) for title, table in tables.items()}
    lenders = [] if sheets[timed].header.get(*ENDS) else [sheets[timed]]
    for lender in lenders:
        for title, sheet in sheets.items():
            if sheet in lenders or not sheet.lacks_times or not (key := find_key(sheet, lender)):
                continue
            is_like_orders = sheet.header.get(*ENDS) or order_places(sheet.header) - set(key.here)
            if title in named or (is_like_orders and order_places(lender.header) <= set(key.there)):
                return title
            lenders.append(sheet)
    if lenders and not order_places(lenders[0].header):  # so orders that lack the key are refused
        untimed = (title for title, sheet in sheets.items() if not has_times(sheet.header))
        return next((title for title in untimed if title in named or sheets[title].lists_orders), timed)
    return timed


class Joins:
    """Joins sheet after sheet: first those that the plan depends on, then those that only describe.

    Attributes:
        orders: With what they have taken.
        used: By the title of each sheet that lent something, the headers of that.
        said: Guesses for `Problem.describe`, beside those of `orders`.
        shop: As for `read`, where the other sheets settle that.
    """

    def __init__(self, orders: KeyedSheet, others: dict[str, Table], needs: Needs) -> None:
        self.orders, self._needs = orders, needs
        self.shop: str | None = None
        self.used: dict[str, list[str]] = {}
        sheets = {title: KeyedSheet(table, orders.given) for title, table in others.items()}
        self._waiting = {title: sheet for title, sheet in sheets.items() if self._may_lend(sheet)}
        while self._join_needed():
            pass
        machines = orders.given.machine_table
        if machines and not has_times(self.orders.header) and (rated := with_rates_of(machines, self.orders)):
            self.orders, self.shop = rated, "parallel"
        self.said = [] if needs.is_whole else [*self._without_keys(), *self._second_times()]
        while self._join_describing():
            pass

    def _may_lend(self, other: KeyedSheet) -> bool:
        """Orders that have their times take nothing from a list of machines, or from another week."""
        is_other_week = has_times(other.header) and other.lists_orders
        lists_machines = 0 in other.places("machine")
        is_routing = self._needs.is_whole and lists_operations(other)
        return not (has_times(self.orders.header) and (is_other_week or lists_machines or is_routing))

    def _join_needed(self) -> bool:
        orders, routings = self.orders, self._routings()
        waiting = list(filter(self._may_lend, self._waiting.values()))
        waiting = [sheet for sheet in waiting if not (routings and sheet is routings[0])]
        ends = [sheet for sheet in waiting if self._is_needed(sheet, None)]
        for other in ends:
            key = find_key(orders, other)
            if key and self._is_needed(other, key) and not (routings and _follows(other, *routings)):
                return self._join(other, key, is_needed=True)
        if routings:
            if orders.lacks_times or Matches(orders, *routings).rows:
                self.orders, self.shop = with_operations(orders, *routings, self._needs), "routing"
            else:
                words = f"no order's article is on the sheet {quoted(routings[0].table.title)}"
                self.orders = Widening(orders).sheet(routings[0].table, (), [(JOINED, words)])
            self.used[routings[0].table.title] = self._waiting.pop(routings[0].table.title).header.titles
            return True
        ends = [sheet for sheet in ends if not find_key(orders, sheet)]
        for end in ends:  # a sheet may only lead on to another, as from an article to its mould
            for other in (sheet for sheet in waiting if sheet not in ends and find_key(sheet, end)):
                if key := find_key(orders, other):
                    return self._join(other, key, is_needed=True)
                ends.append(other)
        return False

    def _routings(self) -> tuple[KeyedSheet, Key] | None:
        if self.shop or self._needs.is_whole:
            return None
        found = ((sheet, key_to_routings(self.orders, sheet)) for sheet in self._waiting.values())
        return next(((sheet, key) for sheet, key in found if key), None)

    def _is_needed(self, other: KeyedSheet, key: Key | None) -> bool:
        return any(offer.use == "needed" for offer in offers(self.orders, other, key, self._needs))

    def _without_keys(self) -> Iterator[tuple[str, str]]:
        """Tells of the sheets that have what the orders need, but no key to them."""
        for title, other in self._waiting.items():
            needed = [o.title for o in offers(self.orders, other, None, self._needs) if o.use == "needed"]
            if needed and self._may_lend(other) and not find_key(self.orders, other):
                guess = f"the orders take no {listed(needed)} from the sheet {quoted(title)}"
                notice(f'{guess}, as the two share no key; give both a column such as "Article"')
                yield GUESSED, guess

    def _second_times(self) -> Iterator[tuple[str, str]]:
        """Tells of the sheets that would have lent their times, if another had not come before them."""
        for title, other in self._waiting.items():
            if has_times(other.header) and self._may_lend(other) and find_key(self.orders, other):
                yield GUESSED, f"the orders take no times from the sheet {quoted(title)}, as they have others"

    def _join_describing(self) -> bool:
        for other in filter(self._may_lend, self._waiting.values()):
            titles = filter(None, other.header.titles)
            if not any(are_alike(title, own) for title in titles for own in self.orders.header.titles):
                continue  # without a pass over what may be a large table
            key = find_key(self.orders, other)
            if not (key and key.is_plain):
                continue
            if any(offer.use == "plain" for offer in offers(self.orders, other, key, self._needs)):
                return self._join(other, key, is_needed=False)
        return False

    def _join(self, other: KeyedSheet, key: Key, *, is_needed: bool) -> bool:
        orders, table = self.orders, self._waiting.pop(other.table.title).table
        matches, by = Matches(orders, other, key), [orders.header.titles[at] for at in key.here]
        missing, repeated = matches.missing(orders.unplanned), matches.repeated(orders.unplanned)
        by_machine = row_per_machine(orders, other, matches) if is_needed else None
        if by_machine:
            repeated, self.shop = iter(()), "parallel"
        if is_needed:
            advice = f', or do without that sheet by --column "{by[0]}="' if self._needs.is_whole else ""
            _refuse(chain(repeated, (fault + advice for fault in missing)))
        elif fault := next(repeated, None):
            notice(f"{fault}, if the plan is to show the columns of that sheet")
            return True
        elif fault := next(missing, None):
            notice(f"{fault}, if the plan is to show its columns for every order")
        offered = list(offers(orders, other, key, self._needs))
        check_base_quantity(other, offered, matches)
        check_rival_times(orders, other, offered if is_needed else ())
        wide, taken, copied = Widening(orders), list[str](), list[str]()
        for offer in offered:
            is_copy = not is_needed or offer.use == "unwanted"
            if by_machine and offer.there in by_machine.places:
                taken.append(offer.title)
                if offer.there == by_machine.time.index_in_row:
                    lend_by_machine(wide, other, matches, by_machine, offer.title)
            elif title := self._lend(wide, other, offer, matches, is_copy=is_copy):
                taken.append(title)
                copied += [offer.title] if is_copy else []
        tell_of_copies(table, copied, orders.given)
        is_sure = not is_needed or (key.is_plain and not self._needs.is_whole)
        said = [join_words(listed(taken, 20), table, by, is_sure=is_sure)] if taken else []
        if marked := marked_machines(other, self._needs):
            guess = f"the plan does not depend on the marks under {listed(marked)} in {table.name}"
            notice(f"{guess}, as x may mean yes or no; list those that may be used in a column Machines")
            said.append((GUESSED, guess))
        self.orders, self.used[table.title] = wide.sheet(table, by, said), other.header.titles
        return True

    def _lend(
        self, wide: Widening, other: KeyedSheet, offer: Offer, matches: Matches, *, is_copy: bool
    ) -> str | None:
        """Gives its header among the orders, unless it adds nothing. An order's own cell wins."""
        cells = {row: (found[0][0], cell_at(found[0][1], offer.there)) for row, found in matches.rows.items()}
        gaps = gaps_filled(self.orders, other, offer.title, offer.column) if offer.use == "needed" else None
        own = wide.place_of(offer.title) if gaps is None else gaps
        is_repeat = own is not None and all(
            key_of(text_of(wide.cells[row][own])) == key_of(text_of(cell)) for row, (_, cell) in cells.items()
        )
        if is_repeat or all(is_nothing(cell) for _, cell in cells.values()):
            return None
        at = wide.add_column(offer.title, other.table) if gaps is None else gaps
        if is_copy or (own is not None and gaps is None):
            wide.meanings[wide.titles[at]] = None
        for row, (there, cell) in cells.items():
            if at != own or is_nothing(wide.cells[row][at]):
                wide.put(row, at, cell, Origin(other.table, there, other.header.titles[offer.there]))
        return wide.titles[at]


def _follows(other: KeyedSheet, routings: KeyedSheet, key: Key) -> bool:
    """Whether the operations have a key of their own to `other`, such as their tools."""
    own = find_key(routings, other)
    return bool(own and own.is_plain and set(own.here).isdisjoint(key.there))


def _refuse(messages: Iterable[str]) -> None:
    faults = Faults()
    for message in messages:
        faults.add(message)
    faults.check()
