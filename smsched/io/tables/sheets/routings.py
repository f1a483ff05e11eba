"""A sheet with the operations of each article. An order becomes a row for each of those of its own."""

from collections.abc import Container, Sequence
from typing import Any

from smsched.io.messages import Faults
from smsched.io.tables.columns.open_work import quantity_places
from smsched.io.tables.grid.table import Row, cell_at, is_nothing, text_of
from smsched.io.tables.headers.fields import LAGS, TIMES
from smsched.io.tables.headers.lexicon import TOOLS
from smsched.io.tables.headers.orientation import has_times
from smsched.io.tables.headers.parsing import has_word
from smsched.io.tables.jobs.name_lists import names_as_text
from smsched.io.tables.jobs.operations import step_numbers
from smsched.io.tables.sheets.keys import Key, KeyedSheet, Matches, find_key
from smsched.io.tables.sheets.lending import (
    Needs,
    Offer,
    check_base_quantity,
    check_rival_times,
    offers,
    own_place,
)
from smsched.io.tables.sheets.route_steps import RouteSteps, Step
from smsched.io.tables.sheets.titles import is_titled
from smsched.io.tables.sheets.widening import Origin, Widening, join_words, tell_of_copies
from smsched.io.tables.values.contents import contents
from smsched.io.tables.values.totals import JOB, label_of
from smsched.models.errors import InputError, notice
from smsched.models.limits import MAX_JOBS
from smsched.models.source import GUESSED, JOINED
from smsched.models.text import counted, listed, quoted

_UNNUMBERED = "all"  # the one operation of an order without a routing
_OF_THE_START = ("after", "fixed_start", *LAGS)  # what an order states for its first operation
_OF_AN_OPERATION = (*TIMES, *LAGS, "setup", "fixed_machine", "needs", "tool", "pausable")


def lists_operations(sheet: KeyedSheet) -> bool:
    is_so = is_titled(sheet.table.title, "routings") or bool(sheet.header.get("stage"))
    return is_so and has_times(sheet.header) and not sheet.lists_orders


def key_to_routings(orders: KeyedSheet, other: KeyedSheet) -> Key | None:
    """None unless `other` lists operations, and the orders' rows are not operations already."""
    if not lists_operations(other) or (orders.header.get("stage") and _repeats_orders(orders)):
        return None
    key = find_key(orders, other, repeats=True)
    has_several = key and max(other.key_columns[key.there[0]].values()) > 1
    is_so = is_titled(other.table.title, "routings") and other.header.get("stage", "order_line")
    return key if has_several or is_so else None


def _repeats_orders(orders: KeyedSheet) -> bool:
    places = orders.places("job", "order_line")
    names = {tuple(text_of(cell_at(cells, at)) for at in places) for _, cells in orders.orders}
    return len(names) < len(orders.orders)


def with_operations(orders: KeyedSheet, routings: KeyedSheet, key: Key, needs: Needs) -> KeyedSheet:
    return _Expansion(orders, routings, key, needs).sheet()


class _Expansion:
    """An order without a routing is one operation, if it has a time."""

    def __init__(self, orders: KeyedSheet, routings: KeyedSheet, key: Key, needs: Needs) -> None:
        self._orders, self._routings, self._key, self._needs = orders, routings, key, needs
        self._faults, self._wide = Faults(), Widening(orders)
        self._steps = RouteSteps(orders, routings, key, needs, self._faults)
        self._said = self._steps.said
        self._naming = (self._steps.step_at, self._steps.machine_at)  # places on the sheet of routings
        self._offers = list(offers(orders, routings, key, needs))
        self._counts = quantity_places(orders.header, orders.orders, orders.conventions)

    def sheet(self) -> KeyedSheet:
        orders, table, wide = self._orders, self._routings.table, self._wide
        matches = Matches(orders, self._routings, self._key)
        steps, sums = self._steps_by_order(matches)
        numbers = wide.multiply({row: len(own) for row, own in steps.items()} | dict.fromkeys(sums, 0))
        places = self._add_columns()
        self._tell_of_tools(
            places, [cells for row, cells in orders.orders if len(matches.rows.get(row, ())) > 1]
        )
        step_at = None if self._steps.step_at is None else places.get(self._steps.step_at)
        machine_at, sole = self._machine_column(places), self._sole_step()
        for row, own in steps.items():
            for number, step in zip(numbers[row], own, strict=True):
                if step.row:
                    is_first, is_running = step.name == own[0].name, row in self._steps.running
                    self._fill(number, step.row, places, is_first=is_first, is_running=is_running)
                elif step_at is not None:
                    wide.cells[number][step_at] = sole
                if machine_at is not None:
                    names = (self._steps.machines.names[machine] for machine in sorted(step.machines))
                    wide.cells[number][machine_at] = names_as_text(names)
        by = [orders.header.titles[at] for at in self._key.here]
        what = f"its operations, with {listed((wide.titles[at] for at in places.values()), 20)},"
        return wide.sheet(table, by, [join_words(what, table, by, is_sure=self._key.is_plain), *self._said])

    def _steps_by_order(self, matches: Matches) -> tuple[dict[int, list[Step]], list[int]]:
        """By the number of its row; and the rows of totals. Refuses what does not fit."""
        orders, routes = self._orders, matches.rows
        timed = {row for row, cells in orders.orders if orders.is_timed(cells)}
        for fault in matches.missing(orders.unplanned | timed):
            self._faults.add(fault)
        if sum(len(set(map(self._steps.name, route))) for route in routes.values()) > 2 * MAX_JOBS:
            name = self._routings.table.name
            raise InputError(f"{name}: the orders have more operations than the limit of {MAX_JOBS:,}")
        self._steps.check_repeats(matches)
        self._steps.check_versions(matches)
        check_base_quantity(self._routings, self._offers, matches)
        check_rival_times(orders, self._routings, self._offers)
        if sole := len(timed - routes.keys() - orders.unplanned):
            self._said[JOINED, f"{counted(sole, 'order')} without a routing, as one operation each"] = None
        wanted, sums = {*routes, *(row for row, _ in orders.orders)}, self._totals(routes)
        steps = {
            row[0]: self._steps.of(row, routes.get(row[0], [])) for row in orders.rows if row[0] in wanted
        }
        self._faults.check()
        return steps, sums

    def _totals(self, routed: Container[int]) -> list[int]:
        """The rows of totals, which would no longer match once each order stands several times."""
        orders = self._orders
        firsts = (
            (row, next(filter(None, map(text_of, cells)))) for row, cells in orders.rows if row not in routed
        )
        timed = {row for row, cells in orders.rows if orders.is_timed(cells)}
        found = [row for row, text in firsts if label_of(text) != JOB and row not in timed]
        for row in found:
            self._said["Left out", f"row {row}: totals"] = None
        return found

    def _sole_step(self) -> str:
        """The name of the operation of an order without a routing. It is numbered if the others are."""
        at = self._steps.step_at
        names = [] if at is None else contents(self._routings.rows, at).texts
        return names[0] if names and step_numbers(names) else _UNNUMBERED

    def _add_columns(self) -> dict[int, int]:
        """By the place of each column of the routings, that among the orders."""
        wide, table, steps = self._wide, self._routings.table, self._steps
        for own in (*steps.own_places, *self._orders.places("stage")):
            if own not in steps.of_progress:
                wide.meanings[wide.titles[own]] = None
        places, copied = dict[int, int](), list[str]()
        for offer in self._offers:
            at = self._own_place(offer)
            if at is None or not self._replaces(offer) or wide.titles[at] in wide.meanings:
                at = wide.add_column(offer.title, table)
            places[offer.there], field = at, offer.column.field if offer.column else None
            if offer.there in self._naming:
                wide.meanings[wide.titles[at]] = "stage" if offer.there == steps.step_at else "machine"
            elif offer.there in steps.alternatives:  # the column of machines has them too
                wide.meanings[wide.titles[at]] = None
            elif field in ("stage", "order_line", "machine") or not self._replaces(offer):
                wide.meanings[wide.titles[at]] = None
                copied += [] if field == "stage" else [offer.title]
            elif field == "processing" and self._counts.ordered is not None:
                words = f"an operation takes its {quoted(offer.title)} whatever the quantity"
                undo = f' (--column "{offer.title}=piece_time" if it is for one piece)'
                self._said["Assumed" if offer.title in table.explained else GUESSED, words + undo] = None
        tell_of_copies(table, copied, self._orders.given)
        return places

    def _machine_column(self, places: dict[int, int]) -> int | None:
        """Among the orders. It is added where the routings have none, but the operations need one."""
        wide, steps = self._wide, self._steps
        at = None if steps.machine_at is None else places.get(steps.machine_at)
        has_times_by_machine = any(column.machine for column in self._routings.header.get(*TIMES))
        is_placed = has_times_by_machine or steps.machines.names or self._orders.given.machines
        if at is None and steps.machines.names and (steps.own_places or steps.step_at is None):
            at = wide.add_column("Machines", self._routings.table)
            wide.meanings[wide.titles[at]] = "machine"
        elif at is None and self._sole_step() != _UNNUMBERED and not is_placed:
            guess = (
                f"no column of {self._routings.table.name} names machines, so each operation number is one"
            )
            notice(f'{guess}. If one does, head it "Machine"')
            self._said[GUESSED, guess] = None
        return at

    def _own_place(self, offer: Offer) -> int | None:
        """Of the orders' column with the same header, or with the same kind of time in the same unit."""
        at = own_place(self._orders, self._routings, offer.column)
        return self._wide.place_of(offer.title) if at is None else at

    def _replaces(self, offer: Offer) -> bool:
        """Whether it counts for the operations, in place of what the order says."""
        if offer.there in self._naming:
            return False
        is_of_step = bool(offer.column and offer.column.field in _OF_AN_OPERATION)
        return offer.use != "unwanted" or (is_of_step and not self._orders.given.leaves_out(offer.title))

    def _tell_of_tools(self, places: dict[int, int], routed: list[Sequence[Any]]) -> None:
        """`routed` are the cells of the orders that have several operations."""
        for at, title in enumerate(self._orders.header.titles):
            is_own_tool = self._needs.with_tools and has_word(title, TOOLS) and at not in places.values()
            if is_own_tool and any(text_of(cell_at(cells, at)) for cells in routed):
                advice = f"a column {quoted(title)} in {quoted(self._routings.table.title)} says which do"
                self._said[GUESSED, f"all operations of an order have its {quoted(title)} ({advice})"] = None

    def _fill(self, row: int, step: Row, places: dict[int, int], *, is_first: bool, is_running: bool) -> None:
        """Makes a copy of an order's row into that of one operation."""
        orders, routings, cells = self._orders, self._routings, self._wide.cells[row]
        has_time, times = routings.is_timed(step[1]), routings.places(*TIMES)
        cleared = orders.places(*TIMES) if has_time else []
        if not is_first:
            cleared += orders.places(*_OF_THE_START)
        if is_running and not is_first:  # what is done is done of the running operation alone
            ordered, done, still_open = self._counts
            cleared += [*self._steps.of_progress, *([] if done is None else [done])]
            if still_open is not None and ordered is not None:
                cells[still_open] = cells[ordered]
        for at in cleared:
            cells[at] = ""
        past_lags = routings.places(*LAGS) if is_running and is_first else []
        for there, at in places.items():
            keeps_own_time = there in times and not has_time and not is_nothing(cells[at])
            if there not in past_lags and not keeps_own_time:
                origin = Origin(routings.table, step[0], routings.header.titles[there])
                self._wide.put(row, at, cell_at(step[1], there), origin)
