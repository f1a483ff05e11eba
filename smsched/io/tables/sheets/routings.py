"""A sheet with the operations of each article. An order becomes a row for each of those of its own."""

from collections.abc import Container, Sequence
from dataclasses import replace
from typing import Any

from smsched.io.messages import Faults, without_notices
from smsched.io.tables.columns.open_work import Progress, quantity_places
from smsched.io.tables.grid.table import Labels, Row, cell_at, is_nothing, text_of
from smsched.io.tables.headers.fields import LAGS, TIMES
from smsched.io.tables.headers.lexicon import TOOLS
from smsched.io.tables.headers.orientation import has_times
from smsched.io.tables.headers.parsing import has_word
from smsched.io.tables.jobs.machine_lists import is_any_machine, listed_in, machines_in
from smsched.io.tables.jobs.name_lists import names_as_text
from smsched.io.tables.jobs.operations import step_numbers
from smsched.io.tables.machines.columns import names_machines
from smsched.io.tables.setups.layout import family_labels
from smsched.io.tables.sheets.keys import Key, KeyedSheet, Matches, find_key
from smsched.io.tables.sheets.lending import Needs, Offer, check_base_quantity, offers
from smsched.io.tables.sheets.titles import is_titled
from smsched.io.tables.sheets.widening import Origin, Widening, join_words, tell_of_copies
from smsched.io.tables.values.cells import BadCell
from smsched.io.tables.values.contents import contents
from smsched.io.tables.values.totals import JOB, label_of
from smsched.models.errors import InputError
from smsched.models.limits import MAX_JOBS
from smsched.models.source import GUESSED, JOINED
from smsched.models.text import counted, listed, quoted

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
    return key if has_several or is_titled(other.table.title, "routings") else None


def _repeats_orders(orders: KeyedSheet) -> bool:
    places = [column.index_in_row for column in orders.header.get("job", "order_line")]
    names = {tuple(text_of(cell_at(cells, at)) for at in places) for _, cells in orders.orders}
    return len(names) < len(orders.orders)


def with_operations(orders: KeyedSheet, routings: KeyedSheet, key: Key, needs: Needs) -> KeyedSheet:
    return _Expansion(orders, routings, key, needs).sheet()


class _Expansion:
    """An order without a routing is one operation, if it has a time."""

    def __init__(self, orders: KeyedSheet, routings: KeyedSheet, key: Key, needs: Needs) -> None:
        self._orders, self._routings, self._key, self._needs = orders, routings, key, needs
        self._faults, self._said = Faults(), dict[tuple[str, str], None]()
        self._wide = Widening(orders)
        self._routed: list[Sequence[Any]] = []  # the cells of the orders that have several operations
        self._offers = list(offers(orders, routings, key, needs))
        self._times = [column.index_in_row for column in orders.header.get(*TIMES)]
        self._counts = quantity_places(orders.header, orders.orders, orders.conventions)
        header = replace(orders.header, columns=list(orders.header.columns))
        with without_notices():
            progress = Progress(orders.table, header, orders.orders, orders.conventions)
            progress.finished_rows()
        self._running = progress.running_rows()
        self._of_progress = [column.index_in_row for column in header.get("status", "running_on")]
        self._step, self._place = self._step_column(), next(iter(_machine_places(routings, needs)), None)
        names = [] if self._step is None else contents(routings.rows, self._step).texts
        self._sole_step = names[0] if names and step_numbers(names) else "all"  # named like the others
        self._own_places = _machine_places(orders, needs)
        self._machines = needs.machines or self._named_machines()

    def sheet(self) -> KeyedSheet:
        orders, table, wide = self._orders, self._routings.table, self._wide
        matches = Matches(orders, self._routings, self._key)
        timed = {row for row, cells in orders.orders if self._is_timed(cells, self._times)}
        for fault in matches.missing(orders.unplanned | timed):
            self._faults.add(fault)
        routes = {row: self._in_turn(found) for row, found in matches.rows.items()}
        if sum(len(set(map(self._name, found))) for found in matches.rows.values()) > 2 * MAX_JOBS:
            raise InputError(f"{table.name}: the orders have more operations than the limit of {MAX_JOBS:,}")
        self._check_repeats(matches)
        check_base_quantity(self._routings, self._offers, matches)
        self._routed = [cells for row, cells in orders.orders if len(routes.get(row, ())) > 1]
        if sole := len(timed - routes.keys() - orders.unplanned):
            self._said[JOINED, f"{counted(sole, 'order')} without a routing, as one operation each"] = None
        wanted, sums = {*routes, *(row for row, _ in orders.orders)}, self._totals(routes)
        steps = {
            row: self._steps(row, cells, routes.get(row, [None]))
            for row, cells in orders.rows
            if row in wanted
        }
        self._faults.check()
        numbers = wide.multiply({row: len(own) for row, own in steps.items()} | dict.fromkeys(sums, 0))
        places, step_at, machine_at = self._add_columns()
        for row, own in steps.items():
            for number, (step, machines) in zip(numbers[row], own, strict=True):
                is_first = step is None or own[0][0] is None or self._name(step) == self._name(own[0][0])
                self._fill(number, step, places, is_first=is_first, is_running=row in self._running)
                if step_at is not None and step is None:
                    wide.cells[number][step_at] = self._sole_step
                if machine_at is not None:
                    wide.cells[number][machine_at] = names_as_text(self._machines.names[k] for k in machines)
        by = [orders.header.titles[at] for at in self._key.here]
        what = f"its operations, with {listed((wide.titles[at] for at in places.values()), 20)},"
        return wide.sheet(table, by, [join_words(what, table, by, is_sure=self._key.is_plain), *self._said])

    def _totals(self, routed: Container[int]) -> list[int]:
        """The rows of totals, which would no longer match once each order stands several times."""
        orders = self._orders
        firsts = (
            (row, next(filter(None, map(text_of, cells)))) for row, cells in orders.rows if row not in routed
        )
        timed = {row for row, cells in orders.rows if self._is_timed(cells, self._times)}
        found = [row for row, text in firsts if label_of(text) != JOB and row not in timed]
        for row in found:
            self._said["Left out", f"row {row}: totals"] = None
        return found

    def _step_column(self) -> int | None:
        """Of several, the one that numbers the operations."""
        columns = self._routings.header.get("stage") + self._routings.header.get("order_line")
        places = [column.index_in_row for column in columns if column.index_in_row not in self._key.there]
        numbered = (at for at in places if step_numbers(contents(self._routings.rows, at).texts))
        return next(numbered, next(iter(places), None))

    def _name(self, step: Row) -> object:
        return step[0] if self._step is None else text_of(cell_at(step[1], self._step))

    def _in_turn(self, steps: list[Row]) -> list[Row | None]:
        numbers = step_numbers([str(self._name(step)) for step in steps]) or range(len(steps))
        return [step for _, step in sorted(zip(numbers, steps, strict=True), key=lambda pair: pair[0])]

    def _check_repeats(self, matches: Matches) -> None:
        """An operation may have a row for each of its machines, but no two for one."""
        table, titles = self._routings.table, self._routings.header.titles
        for steps in {found[0][0]: found for found in matches.rows.values()}.values():
            first: dict[tuple[object, int], int] = {}
            for step in steps:
                machines = self._listed(self._routings, step, self._place) or [-1]
                if (
                    earlier := min(first.setdefault((self._name(step), k), step[0]) for k in machines)
                ) != step[0]:
                    where = table.where(step[0], titles[self._step or 0])
                    self._faults.add(f"{where}: {quoted(self._name(step))} is in row {earlier} too; keep one")

    def _named_machines(self) -> Labels:
        columns = [
            (self._routings.rows, self._place),
            *((self._orders.orders, at) for at in self._own_places),
        ]
        texts = (text_of(cell_at(cells, at)) for rows, at in columns if at is not None for _, cells in rows)
        cells = family_labels([text for text in texts if not is_any_machine(text)])
        return family_labels([name for text in cells.names for name in listed_in(text, cells)])

    def _listed(self, sheet: KeyedSheet, row: Row, at: int | None) -> frozenset[int] | None:
        cell = "" if at is None else text_of(cell_at(row[1], at))
        try:
            return machines_in(cell, self._machines)
        except BadCell as reason:
            if sheet is self._routings or row[0] not in sheet.unplanned:
                self._faults.add(
                    f"{sheet.table.where(row[0], sheet.header.titles[at or 0])}: {quoted(cell)} {reason}"
                )
            return None

    def _steps(
        self, row: int, cells: Sequence[Any], route: Sequence[Row | None]
    ) -> list[tuple[Row | None, list[int]]]:
        """The operations that are left to do, each with its machines.

        The machines that an order names narrow those of the operations that they can do.
        """
        orders = self._orders
        lists = [step and self._listed(self._routings, step, self._place) for step in route]
        everywhere = frozenset(range(len(self._machines.names)))
        steps = [(step, some or everywhere) for step, some in zip(route, lists, strict=True)]
        for at in self._own_places:
            is_idle = at in self._of_progress and row not in self._running
            own = None if is_idle else self._listed(orders, (row, cells), at)
            if own is None or row in orders.unplanned:
                continue
            able = list(dict.fromkeys(step and self._name(step) for step, some in steps if some & own))
            is_current = (
                row in self._running
                and len(own) == 1
                and orders.header.titles[at] not in orders.table.lenders
            )
            where = f"{orders.table.where(row, orders.header.titles[at])}: {quoted(text_of(cells[at]))}"
            if not able:
                self._faults.add(f"{where} does no operation of this order; correct it, or its routing")
            elif is_current:
                steps = self._from_running(steps, able, own, where)
                break
            else:
                steps = [
                    (step, some & own if (step and self._name(step)) in able else some)
                    for step, some in steps
                ]
        else:
            if row in self._running and len(route) > 1:
                guess = 'a running order that names no machine is in its first operation (add "Running on")'
                self._said[GUESSED, guess] = None
        return [(step, sorted(some)) for step, some in steps if some or not everywhere]

    def _from_running(
        self, steps: list[tuple[Row | None, frozenset[int]]], able: list[Any], own: frozenset[int], where: str
    ) -> list[tuple[Row | None, frozenset[int]]]:
        """The operation that the machine can do is running, and those before it are done."""
        if len(able) > 1:
            self._faults.add(
                f"{where} does the operations {listed(able)}, so it is not clear which is running; list this "
                "order's open operations under an article of its own"
            )
        names = [step and self._name(step) for step, _ in steps]
        if names[0] != able[0]:
            self._said["Assumed", "the operations before the one that is running are finished"] = None
        left = steps[names.index(able[0]) :]
        return [(step, some & own if (step and self._name(step)) == able[0] else some) for step, some in left]

    def _add_columns(self) -> tuple[dict[int, int], int | None, int | None]:
        """By the place of each column of the routings, that among the orders; those of steps and machines."""
        wide, table, places = self._wide, self._routings.table, dict[int, int]()
        for at in (*self._own_places, *(c.index_in_row for c in self._orders.header.get("stage"))):
            if at not in self._of_progress:
                wide.meanings[wide.titles[at]] = None
        copied = []
        for offer in self._offers:
            own = self._own_place(offer)
            is_shared = own is not None and self._replaces(offer) and wide.titles[own] not in wide.meanings
            at = places[offer.there] = (
                own if own is not None and is_shared else wide.add_column(offer.title, table)
            )
            field = offer.column.field if offer.column else None
            if offer.there in (self._step, self._place):
                wide.meanings[wide.titles[at]] = "stage" if offer.there == self._step else "machine"
            elif field in ("stage", "order_line", "machine") or not (is_shared or self._replaces(offer)):
                wide.meanings[wide.titles[at]] = None
                copied += [] if field == "stage" else [offer.title]
            elif field == "processing" and self._counts.ordered is not None:
                words = f"an operation takes its {quoted(offer.title)} whatever the quantity"
                undo = f' (--column "{offer.title}=piece_time" if it is for one piece)'
                self._said["Assumed" if offer.title in table.explained else GUESSED, words + undo] = None
        tell_of_copies(table, copied, self._orders.given)
        self._tell_of_tools(places)
        machine_at = places.get(self._place) if self._place is not None else None
        if machine_at is None and self._machines.names and (self._own_places or self._step is None):
            machine_at = wide.add_column("Machines", table)
            wide.meanings[wide.titles[machine_at]] = "machine"
        return places, None if self._step is None else places.get(self._step), machine_at

    def _own_place(self, offer: Offer) -> int | None:
        """Of the orders' column with the same header, or with the same kind of time in the same unit."""
        for column in self._orders.header.get(*TIMES) if offer.column and offer.column.unit else ():
            if offer.column and (column.field, column.machine, column.unit) == offer.column[2:5]:
                return column.index_in_row
        return self._wide.place_of(offer.title)

    def _replaces(self, offer: Offer) -> bool:
        """Whether it counts for the operations, in place of what the order says."""
        if offer.there in (self._step, self._place):
            return False
        is_of_step = bool(offer.column and offer.column.field in _OF_AN_OPERATION)
        return offer.use != "unwanted" or (is_of_step and not self._orders.given.leaves_out(offer.title))

    def _tell_of_tools(self, places: dict[int, int]) -> None:
        for at, title in enumerate(self._orders.header.titles):
            is_shared = at not in places.values() and any(
                text_of(cell_at(cells, at)) for cells in self._routed
            )
            if self._needs.with_tools and has_word(title, TOOLS) and is_shared:
                advice = f"a column {quoted(title)} in {quoted(self._routings.table.title)} says which do"
                self._said[GUESSED, f"all operations of an order have its {quoted(title)} ({advice})"] = None

    def _fill(
        self, row: int, step: Row | None, places: dict[int, int], *, is_first: bool, is_running: bool
    ) -> None:
        if step is None:
            return
        wide, routings, cells = self._wide, self._routings, self._wide.cells[row]
        own_times = [column.index_in_row for column in routings.header.get(*TIMES)]
        has_time = self._is_timed(step[1], own_times)
        cleared = list(self._times) if has_time else []
        if not is_first:
            cleared += [column.index_in_row for column in self._orders.header.get(*_OF_THE_START)]
        if is_running and not is_first:  # what is done is done of the running operation alone
            ordered, done, still_open = self._counts
            cleared += [*self._of_progress, *([] if done is None else [done])]
            if still_open is not None and ordered is not None:
                cells[still_open] = cells[ordered]
        for at in cleared:
            cells[at] = ""
        lags = (
            {column.index_in_row for column in routings.header.get(*LAGS)} if is_running and is_first else ()
        )
        for there, at in places.items():
            if there not in lags and (has_time or there not in own_times or is_nothing(cells[at])):
                origin = Origin(routings.table, step[0], routings.header.titles[there])
                wide.put(row, at, cell_at(step[1], there), origin)

    @staticmethod
    def _is_timed(cells: Sequence[Any], places: list[int]) -> bool:
        return not all(is_nothing(cell_at(cells, at)) for at in places)


def _machine_places(sheet: KeyedSheet, needs: Needs) -> list[int]:
    """Of the columns that name machines."""
    fields = {column.index_in_row: column.field for column in sheet.header.columns}
    return [
        at
        for at, title in enumerate(sheet.header.titles)
        if title
        and not sheet.conventions.leaves_out(title)
        and contents(sheet.rows, at).kind
        and (
            fields.get(at) in ("fixed_machine", "running_on")
            or (fields.get(at) in (None, "machine") and names_machines(title, sheet.rows, at, needs.machines))
        )
    ]
