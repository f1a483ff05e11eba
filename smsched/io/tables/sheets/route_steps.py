"""Which operations of its routing an order has left to do, in turn, and on which machines."""

from dataclasses import replace
from typing import NamedTuple

from smsched.io.messages import Faults, without_notices
from smsched.io.tables.columns.open_work import Progress
from smsched.io.tables.grid.table import Labels, Row, cell_at, text_of
from smsched.io.tables.headers.lexicon import BARRED, VERSION
from smsched.io.tables.headers.parsing import has_word
from smsched.io.tables.headers.vocabulary import MAPPED
from smsched.io.tables.jobs.machine_lists import is_any_machine, machines_in, widened, with_alternatives
from smsched.io.tables.jobs.operations import step_numbers
from smsched.io.tables.machines.columns import names_machines
from smsched.io.tables.sheets.keys import Key, KeyedSheet, Matches
from smsched.io.tables.sheets.lending import Needs
from smsched.io.tables.sheets.machine_times import machines_among
from smsched.io.tables.values.cells import BadCell
from smsched.io.tables.values.contents import contents
from smsched.models.source import GUESSED
from smsched.models.text import listed, quoted


class Step(NamedTuple):
    """An operation, or one of its rows if it has one for each machine.

    Attributes:
        row: On the sheet of routings. It is None, like `name`, for an order without a routing.
    """

    row: Row | None
    name: object
    machines: frozenset[int]


class RouteSteps:
    """
    Attributes:
        step_at, machine_at: The places of the routings' columns that name the operations and their machines.
        alternatives: Those of its columns that name further machines.
        own_places: Those of the orders' columns that name machines.
        of_progress: Those of the orders' columns that say what is running.
        running: The numbers of the orders' rows that are.
        said: Topics and sentences for `Problem.describe`, as keys.
    """

    def __init__(
        self, orders: KeyedSheet, routings: KeyedSheet, key: Key, needs: Needs, faults: Faults
    ) -> None:
        self._orders, self._routings, self._faults = orders, routings, faults
        self.said: dict[tuple[str, str], None] = {}
        header = replace(orders.header, columns=list(orders.header.columns))
        with without_notices():
            progress = Progress(orders.table, header, orders.orders, orders.conventions)
            progress.finished_rows()
        self.running = progress.running_rows()
        self.of_progress = [column.index_in_row for column in header.get("status", "running_on")]
        self.step_at = _step_place(routings, key)
        groups = with_alternatives(routings.table, routings.header.titles, _machine_places(routings, needs))
        self.machine_at = next(iter(groups), None)
        self.alternatives = next(iter(groups.values()), [])
        self.own_places = _machine_places(orders, needs)
        stated = [at for at in self.own_places if at not in self.of_progress]
        self._own_groups = {at: list[int]() for at in self.own_places if at in self.of_progress}
        self._own_groups |= with_alternatives(orders.table, orders.header.titles, stated)
        self.machines = needs.machines or self._named_machines()

    def name(self, row: Row) -> object:
        """Of the operation in a row of the routings."""
        return row[0] if self.step_at is None else text_of(cell_at(row[1], self.step_at))

    def check_repeats(self, matches: Matches) -> None:
        """An operation may have a row for each of its machines, but no two for one."""
        table, titles = self._routings.table, self._routings.header.titles
        for rows in _routes(matches):
            first: dict[tuple[object, int], int] = {}
            for row in rows:
                name, machines = self.name(row), self._able(row) or [-1]
                earlier = min(first.setdefault((name, machine), row[0]) for machine in machines)
                if earlier != row[0]:
                    where = table.where(row[0], titles[self.step_at or 0])
                    self._faults.add(f"{where}: {quoted(name)} is in row {earlier} too; keep one")

    def check_versions(self, matches: Matches) -> None:
        """The operations of two versions of a routing must not run together as one."""
        sheet = self._routings
        for at, title in enumerate(sheet.header.titles):
            if not has_word(title, VERSION) or sheet.given.leaves_out(title):
                continue
            for rows in _routes(matches):
                versions = {row: text for row, cells in rows if (text := text_of(cell_at(cells, at)))}
                first = next(iter(versions.values()), "")
                if row := next((row for row, text in versions.items() if text != first), None):
                    self._faults.add(
                        f"{sheet.table.where(row, title)}: this routing has the version {quoted(first)} too; "
                        f'keep one. If the rows are one routing, give --column "{title}="'
                    )

    def of(self, order: Row, route: list[Row]) -> list[Step]:
        """The machines that an order names narrow those of the operations that they can do."""
        orders, (row, cells) = self._orders, order
        steps, is_running = self._in_turn(route), row in self.running
        for at, alternatives in sorted(self._own_groups.items()):
            is_idle = at in self.of_progress and not is_running
            own = None if is_idle else self._listed_with(orders, order, at, alternatives)
            if own is None or row in orders.unplanned:
                continue
            title = orders.header.titles[at]
            where = f"{orders.table.where(row, title)}: {quoted(text_of(cells[at]))}"
            able = list(dict.fromkeys(step.name for step in steps if step.machines & own))
            if not able:
                self._faults.add(f"{where} does no operation of this order; correct it, or its routing")
            elif is_running and len(own) == 1 and title not in orders.table.lenders:
                return _narrowed(self._from_running(steps, able, where), able[:1], own)
            else:
                steps = _narrowed(steps, able, own)
        if is_running and len(route) > 1:
            guess = 'a running order that names no machine is in its first operation (add "Running on")'
            self.said[GUESSED, guess] = None
        return steps

    def _in_turn(self, route: list[Row]) -> list[Step]:
        everywhere = frozenset(range(len(self.machines.names)))
        if not route:
            return [Step(None, None, everywhere)]
        numbers = step_numbers([str(self.name(row)) for row in route]) or range(len(route))
        return [
            Step(row, self.name(row), self._able(row) or everywhere)
            for _, row in sorted(zip(numbers, route, strict=True), key=lambda pair: pair[0])
        ]

    def _from_running(self, steps: list[Step], able: list[object], where: str) -> list[Step]:
        """The operation that the machine is `able` to do is running, and those before it are done."""
        if len(able) > 1:
            self._faults.add(
                f"{where} does the operations {listed(able)}, so it is not clear which is running; list this "
                "order's open operations under an article of its own"
            )
        names = [step.name for step in steps]
        if names[0] != able[0]:
            self.said["Assumed", "the operations before the one that is running are finished"] = None
        return steps[names.index(able[0]) :]

    def _named_machines(self) -> Labels:
        columns = [(self._routings.rows, at) for at in (self.machine_at, *self.alternatives)]
        columns += [(self._orders.orders, at) for at in self.own_places]
        texts = (text_of(cell_at(cells, at)) for rows, at in columns if at is not None for _, cells in rows)
        return machines_among(text for text in texts if not is_any_machine(text))

    def _able(self, row: Row) -> frozenset[int] | None:
        """The machines of a row of the routings; None for any."""
        return self._listed_with(self._routings, row, self.machine_at, self.alternatives)

    def _listed_with(
        self, sheet: KeyedSheet, row: Row, at: int | None, alternatives: list[int]
    ) -> frozenset[int] | None:
        return widened(
            self._listed(sheet, row, at), [self._listed(sheet, row, other) for other in alternatives]
        )

    def _listed(self, sheet: KeyedSheet, row: Row, at: int | None) -> frozenset[int] | None:
        cell = "" if at is None else text_of(cell_at(row[1], at))
        try:
            return machines_in(cell, self.machines)
        except BadCell as reason:
            if sheet is self._routings or row[0] not in sheet.unplanned:
                where = sheet.table.where(row[0], sheet.header.titles[at or 0])
                self._faults.add(f"{where}: {quoted(cell)} {reason}")
            return None


def _routes(matches: Matches) -> list[list[Row]]:
    """Each once, however many orders have it."""
    return list({found[0][0]: found for found in matches.rows.values()}.values())


def _narrowed(steps: list[Step], names: list[object], machines: frozenset[int]) -> list[Step]:
    """With the operations `names` held to `machines`, and without those of their rows that have none."""
    return [
        step._replace(machines=step.machines & machines) if step.name in names else step
        for step in steps
        if step.name not in names or step.machines & machines
    ]


def _step_place(routings: KeyedSheet, key: Key) -> int | None:
    """Of several columns, the one that numbers the operations."""
    columns = routings.header.get("stage") + routings.header.get("order_line")
    places = [column.index_in_row for column in columns if column.index_in_row not in key.there]
    numbered = (at for at in places if step_numbers(contents(routings.rows, at).texts))
    return next(numbered, next(iter(places), None))


def _machine_places(sheet: KeyedSheet, needs: Needs) -> list[int]:
    """Of the columns that name machines."""
    fields, places = {column.index_in_row: column.field for column in sheet.header.columns}, []
    mapped = [column.index_in_row for column in sheet.header.get("machine") if column.rank == MAPPED]
    for at, title in enumerate(sheet.header.titles):
        if not title or sheet.conventions.leaves_out(title) or not contents(sheet.rows, at).kind:
            continue
        is_open = fields.get(at) in (None, "machine") and not has_word(title, BARRED)
        is_stated = fields.get(at) in ("fixed_machine", "running_on") or at in mapped
        if is_stated or (is_open and names_machines(title, sheet.rows, at, needs.machines)):
            places.append(at)
    return places
