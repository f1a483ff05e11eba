"""From rows to jobs. Rows of one name are lines of an order, its operations, or a job's machines."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations, islice, pairwise
from typing import TypeVar

from smsched.io.messages import Reading
from smsched.io.routings import SEPARATOR, operation_name
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Row, Table, cell_at, text_of
from smsched.io.tables.headers.fields import LABELS
from smsched.io.tables.headers.header import Header, reading_of, refuse, refuse_both
from smsched.io.tables.headers.lexicon import COMPONENTS
from smsched.io.tables.headers.parsing import has_word, phrase
from smsched.io.tables.headers.vocabulary import BY_WORDS, MAPPED, Column
from smsched.io.tables.jobs.machine_lists import LIST, listed_in
from smsched.io.tables.jobs.operations import step_numbers, unnamed_steps
from smsched.io.tables.setups.layout import family_labels
from smsched.io.tables.setups.spelling import is_misspelt
from smsched.io.tables.values.contents import are_one_series
from smsched.models.errors import InputError
from smsched.models.limits import MAX_MACHINES
from smsched.models.source import GUESSED
from smsched.models.text import counted, listed, quoted

K = TypeVar("K")
V = TypeVar("V")

AS_ROUTINGS = Reading("the rows of an order are its operations", {"shop": "routing"})

_MOST_COMPARED = 100  # names of machines, each with all the others
_LINE_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")  # 10.0 from a column of floats, 1.1 for a sub-line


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


class Grouper:
    def __init__(self, table: Table, header: Header, rows: list[Row], conventions: Conventions) -> None:
        self._table, self._header, self._rows, self._conventions = table, header, rows, conventions
        self._faults: list[str] = []

    def groups(self, named: Column) -> Groups:
        keys = self._labels(named, "job")
        groups = Groups([], used=[named], faults=self._faults)
        if _repeats(keys) and (order_line := self._order_line(named, keys)):
            parts = self._labels(order_line)
            if all(re.fullmatch(r"(\d+[.,]0+)?", part) for part in parts):
                parts = [re.sub(r"[.,]0+", "", part) for part in parts]
            keys = [f"{key}-{part}" if part else key for key, part in zip(keys, parts, strict=True)]
            groups.used.append(order_line._replace(field="order_line"))
            as_machine = reading_of(order_line.title, "machine").flags()
            undo = f" (if it is the machine, give {as_machine})" if order_line.field == "machine" else ""
            groups.said.append(
                (
                    GUESSED if order_line.rank != MAPPED and order_line.field != "order_line" else "Assumed",
                    f"each {quoted(order_line.title)} of an order is a job of its own{undo}",
                )
            )
        index = {key: job for job, key in enumerate(dict.fromkeys(keys))}
        groups.job, groups.names = [index[key] for key in keys], list(index)
        has_machines = any(column.machine for column in self._header.get("processing", "rate", "piece_time"))
        shop = self._conventions.shop
        if shop == "routing" or (shop is None and self._has_routings(groups, keys, has_machines)):
            keys = self._add_operations(groups, keys, has_machines)
        elif _repeats(keys) and not has_machines:
            self._add_machines(groups, keys)
        self._check_distinct(groups, keys)
        return groups

    def repeated_rows(self, named: Column) -> tuple[set[int], list[tuple[str, str]]]:
        """The rows that only repeat their job for one more of its components, and words for that."""
        header, keys = self._header, self._labels(named)
        told = header.one("component")
        if not _repeats(keys):
            return set(), []
        if not told and any(self._telling((name,), keys, []) for name in ("machine", "stage")):
            return set(), []
        places = [column.index_in_row for column in header.columns if column.field not in LABELS]
        first: dict[str, list[str]] = {}
        repeated = set()
        for key, (row, cells) in zip(keys, self._rows, strict=True):
            figures = [text_of(cell_at(cells, index)) for index in places]
            if key and first.setdefault(key, figures) is not figures:
                if all(own in ("", earlier) for own, earlier in zip(figures, first[key], strict=True)):
                    repeated.add(row)
                elif told:
                    raise InputError(
                        f"{self._table.where(row)}: its figures differ from the first row of {quoted(key)}, "
                        f"so {quoted(told.title)} lists no components of one job; map it to order_line"
                    )
                else:
                    return set(), []
        words = f"{counted(len(repeated), 'row')} for further components of a job"
        if told or not repeated:
            return repeated, [("Left out", words)] if repeated else []
        parts = [
            Column(index, title, "component", None, None, BY_WORDS)
            for index, title in enumerate(header.titles)
            if has_word(title, COMPONENTS) and index != named.index_in_row
        ]
        order_line = self._order_line(named, keys) or next(iter(parts), None)
        if order_line is None or order_line.rank == MAPPED:
            return set(), []
        if parts:
            header.drop([order_line])
            header.columns.append(order_line._replace(field="component"))
            undo = reading_of(order_line.title, "order_line").flags()
            return repeated, [(GUESSED, f"{words} left out ({undo} makes each row a job)")]
        # One pair of equal lines is chance, and so is a table in which all jobs are alike.
        is_article = order_line.field == "job"
        if is_article and len(repeated) > 1 and len(set(map(tuple, first.values()))) > 1:
            why = "all rows of an order have the same time, which may be that of each row or of the order"
            readings = [reading_of(order_line.title, meaning) for meaning in ("component", "order_line")]
            refuse(self._table, header, why, readings)
        undo = reading_of(order_line.title, "component").flags()
        return set(), [(GUESSED, f"equal rows of an order each take their time ({undo} counts it once)")]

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

    def _order_line(self, named: Column, keys: list[str]) -> Column | None:
        """The column that tells the lines of an order apart."""
        if order_line := self._telling(("order_line",), keys, []):
            return order_line
        for column in self._header.get("machine"):
            labels = list(filter(None, self._labels(column)))
            is_open = column.rank != MAPPED and phrase(column.title).ideas - {"id"} == {"line"}
            if is_open and labels and all(map(_LINE_NUMBER.fullmatch, labels)):
                if "order" in phrase(named.title).ideas:
                    return column
                if not self._conventions.shop:
                    refuse(
                        self._table,
                        self._header,
                        f"job names repeat, and {quoted(column.title)} may number the lines of an order or "
                        "the machines",
                        [reading_of(column.title, meaning) for meaning in ("order_line", "machine")],
                    )
        others = [c for c in self._header.get("job") if c == named or "item" not in phrase(c.title).ideas]
        return self._telling(("job",), keys, others)

    def _has_routings(self, groups: Groups, keys: list[str], has_machines: bool) -> bool:
        """Whether a column says that the rows are steps, and no flow shop can hold them."""
        stage = self._telling(("stage",), keys, groups.used) if _repeats(keys) else None
        if stage is None:
            return False
        steps = self._labels(stage)
        machine = self._telling(("machine",), keys, groups.used)
        labels = self._labels(machine) if machine else steps
        routes = {tuple(route) for route in _routes(groups.job, steps, labels).values()}
        has_choices = _repeats(list(zip(keys, steps, strict=True))) or any(
            len(parts := LIST.split(label)) > 1 and are_one_series(parts) for label in set(labels)
        )
        returns = any(_repeats(list(route)) for route in routes)
        return has_machines or len(routes) > 1 or (machine is not None and (has_choices or returns))

    def _add_operations(self, groups: Groups, keys: list[str], has_machines: bool) -> list[str]:
        """Makes each operation a job, and gives `[row]` the name of its job."""
        stage, machine = (self._column_for(name, keys, groups.used) for name in ("stage", "machine"))
        if not (stage or _repeats(keys)):
            refuse(self._table, self._header, "routings need a row for each operation of an order")
        is_placed = has_machines or self._header.get("fixed_machine") or self._conventions.machines
        on = None if has_machines else machine or (None if is_placed else stage)
        if not (on or is_placed):
            refuse(self._table, self._header, "no column says where an operation is done; add one, machine")
        labels = self._labels(on, "machine") if on else []
        cells = family_labels(labels)
        choices = [listed_in(label, cells) if machine else [label] for label in labels]
        has_lists = any(len(some) > 1 for some in choices)
        steps = (
            self._labels(stage, "operation") if stage else unnamed_steps(keys, labels, has_lists=has_lists)
        )
        names = [
            operation_name(key, step.replace(SEPARATOR, "-")) for key, step in zip(keys, steps, strict=True)
        ]
        index = {name: job for job, name in enumerate(dict.fromkeys(names))}
        groups.job, groups.names = [index[name] for name in names], list(index)
        routes = _routes(keys, steps if stage else [], groups.job)
        groups.routes = {order: list(dict.fromkeys(route)) for order, route in routes.items()}
        if on:
            known = family_labels([name for some in choices for name in some])
            groups.machine = [list(dict.fromkeys(known.find(name) or 0 for name in some)) for some in choices]
            groups.machine_names = self._checked_machines(list(known.names))
            groups.said += _doubt_spelling(groups.machine_names)
        groups.used += dict.fromkeys(filter(None, [on, stage]))
        orders = counted(len(groups.routes), "order")
        groups.said.append(
            ("Rules", f"{orders} with {counted(len(index), 'operation')}, each of which is a job")
        )
        if stage and step_numbers(steps):
            groups.said.append(
                ("Assumed", f"an order's operations follow each other by {quoted(stage.title)}")
            )
        else:
            self._refuse_unnumbered(stage, steps)
            topic = "Assumed" if self._conventions.shop else GUESSED
            groups.said.append((topic, "an order's operations follow each other as its rows do"))
        return names

    def _refuse_unnumbered(self, stage: Column | None, steps: list[str]) -> None:
        """Among numbered operations, nothing says when one without a number is done."""
        for (row, _), step in zip(self._rows, steps, strict=True) if any(map(str.isdigit, steps)) else ():
            if stage and step and not step.isdigit():
                where = self._table.where(row, stage.title)
                self._faults.append(
                    f"{where}: {quoted(step)} is no whole number, as the others are; give one"
                )

    def _column_for(self, meaning: str, keys: list[str], taken: list[Column]) -> Column | None:
        """One whose cells differ within an order, or else the best that there is."""
        places = {column.index_in_row for column in taken}
        free = [column for column in self._header.get(meaning) if column.index_in_row not in places]
        return self._telling((meaning,), keys, taken) or min(free, key=lambda c: c.rank, default=None)

    def _add_machines(self, groups: Groups, keys: list[str]) -> None:
        machine, stage = (self._telling((name,), keys, groups.used) for name in ("machine", "stage"))
        on = machine or stage
        if on is None:
            return
        labels = self._labels(on, "machine")
        steps = self._labels(stage, "stage") if stage else []
        routes = _routes(groups.job, steps, labels)
        usual = max(routes.values(), key=len) if stage else []
        names = self._checked_machines(list(dict.fromkeys([*usual, *labels])))
        places = {name: index for index, name in enumerate(names)}
        groups.machine, groups.machine_names = [[places[label]] for label in labels], names
        groups.routed = stage is not None
        groups.used += filter(None, [machine, stage])
        assert groups.names
        odd = next((job for job, route in routes.items() if route != names), None)
        if odd is not None:
            groups.detour = (
                f"job {quoted(groups.names[odd])} passes {listed(routes[odd])}, but in a flow shop every job "
                f"passes {listed(names)} in that order"
            )
            groups.crossing = _crossing(routes)
        if machine and stage and _repeats(list(zip(keys, steps, strict=True))):
            why = f"a {quoted(stage.title)} of one job has several machines, as only a routing can"
            refuse(self._table, self._header, why, [AS_ROUTINGS])

    def _checked_machines(self, names: list[str]) -> list[str]:
        if len(names) > MAX_MACHINES:
            why = f"{len(names):,} machines are more than the limit of {MAX_MACHINES:,}"
            refuse(self._table, self._header, why)
        return names

    def _check_distinct(self, groups: Groups, keys: list[str]) -> None:
        first: dict[tuple[str, int], int] = {}
        for position, ((row, _), key) in enumerate(zip(self._rows, keys, strict=True)):
            machines = groups.machine[position] if groups.machine else [-1]
            earlier, machine = min((first.setdefault((key, machine), row), machine) for machine in machines)
            if key and earlier != row:
                on = f" on {quoted(groups.machine_names[machine])}" if groups.machine_names else ""
                other_way = "" if on else ", or if they are one job on two machines, add a column machine"
                self._faults.append(
                    f"{self._table.where(row, groups.used[0].title)}: duplicate name {quoted(key)}{on}, as "
                    f"in {self._table.noun} {earlier}; rename one{other_way}"
                )


def _routes(owners: Sequence[K], steps: list[str], values: Sequence[V]) -> dict[K, list[V]]:
    """The values of each owner's rows, by the numbers of their steps, or else as they stand."""
    numbers = step_numbers(steps)
    routes: dict[K, list[V]] = {owner: [] for owner in owners}
    for row in sorted(range(len(owners)), key=numbers.__getitem__) if numbers else range(len(owners)):
        routes[owners[row]].append(values[row])
    return routes


def _doubt_spelling(machines: list[str]) -> list[tuple[str, str]]:
    """A slip of the pen would give the shop one more machine."""
    pairs = (pair for pair in combinations(machines[:_MOST_COMPARED], 2) if is_misspelt(*pair))
    return [
        (GUESSED, f"{listed(pair)} are two machines (if not, spell them alike)") for pair in islice(pairs, 3)
    ]


def _crossing(routes: dict[int, list[str]]) -> tuple[int, int] | None:
    steps: dict[tuple[str, str], int] = {}
    for job, route in routes.items():
        for step in pairwise(route):
            if (other := steps.get((step[1], step[0]), job)) != job:
                return other, job
            steps.setdefault(step, job)
    return None


def _repeats(keys: list) -> bool:
    return len(set(keys)) < len(keys)
