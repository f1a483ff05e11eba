"""Routings: the rows of an order are its operations, and each becomes a job that follows the one before."""

from functools import cache, partial
from itertools import combinations, islice

from smsched.io.tables.grid.table import Labels
from smsched.io.tables.headers.header import refuse
from smsched.io.tables.headers.vocabulary import Column
from smsched.io.tables.jobs.groups import Groups, RowLabels, repeats, routes_of
from smsched.io.tables.jobs.machine_lists import LIST, listed_in, machines_in
from smsched.io.tables.jobs.operations import step_numbers, unnamed_steps
from smsched.io.tables.setups.layout import family_labels
from smsched.io.tables.setups.spelling import is_misspelt
from smsched.io.tables.values.cells import BadCell
from smsched.io.tables.values.contents import are_one_series
from smsched.models.routings import SEPARATOR, operation_name
from smsched.models.source import GUESSED
from smsched.models.text import counted, listed, quoted

_MOST_COMPARED = 100  # names of machines, each with all the others


class Router(RowLabels):
    def _has_routings(self, groups: Groups, keys: list[str], has_machines: bool) -> bool:
        """Whether a column says that the rows are steps, and no flow shop can hold them."""
        stage = self._telling(("stage",), keys, groups.used) if repeats(keys) else None
        if stage is None:
            return False
        steps = self._labels(stage)
        machine = self._telling(("machine",), keys, groups.used)
        labels = self._labels(machine) if machine else steps
        routes = {tuple(route) for route in routes_of(groups.job, steps, labels).values()}
        has_choices = repeats(list(zip(keys, steps, strict=True))) or any(
            len(parts := LIST.split(label)) > 1 and are_one_series(parts) for label in set(labels)
        )
        returns = any(repeats(list(route)) for route in routes)
        return has_machines or len(routes) > 1 or (machine is not None and (has_choices or returns))

    def _add_operations(self, groups: Groups, keys: list[str], has_machines: bool) -> list[str]:
        """Makes each operation a job, and gives `[row]` the name of its job."""
        stage, machine = (self._column_for(name, keys, groups.used) for name in ("stage", "machine"))
        if not (stage or repeats(keys)):
            refuse(self._table, self._header, "routings need a row for each operation of an order")
        is_placed = has_machines or self._header.get("fixed_machine") or self._conventions.machines
        is_placed = is_placed or self._conventions.machine_table
        on = None if has_machines else machine or (None if is_placed else stage)
        if not (on or is_placed):
            refuse(self._table, self._header, "no column says where an operation is done; add one, machine")
        labels = self._labels(on, "machine") if on else []
        cells = family_labels(labels)
        choices = [listed_in(label, cells) if machine else [label] for label in labels]
        if (table := self._conventions.machine_table if machine else None) and on:
            choices = self._listed_machines(on, labels, table.names)
        has_lists = any(len(some) > 1 for some in choices)
        steps = (
            self._labels(stage, "operation") if stage else unnamed_steps(keys, labels, has_lists=has_lists)
        )
        names = [
            operation_name(key, step.replace(SEPARATOR, "-")) for key, step in zip(keys, steps, strict=True)
        ]
        index = {name: job for job, name in enumerate(dict.fromkeys(names))}
        groups.job, groups.names = [index[name] for name in names], list(index)
        routes = routes_of(keys, steps if stage else [], groups.job)
        groups.routes = {order: list(dict.fromkeys(route)) for order, route in routes.items()}
        if on:
            known = table.names if table else family_labels([name for some in choices for name in some])
            groups.machine = [list(dict.fromkeys(known.find(name) or 0 for name in some)) for some in choices]
            groups.machine_names = self._checked_machines(list(known.names))
            groups.said += [] if table else _doubt_spelling(groups.machine_names)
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

    def _listed_machines(self, column: Column, labels: list[str], machines: Labels) -> list[list[str]]:
        """`[row]` the names of its machines, as the sheet Machines spells them."""
        choices, parse = [], cache(partial(machines_in, machines=machines))
        for (row, _), label in zip(self._rows, labels, strict=True):
            try:
                some = parse(label)
            except BadCell as reason:
                self._faults.append(f"{self._table.where(row, column.title)}: {quoted(label)} {reason}")
                some = None
            choices.append([machines.names[at] for at in sorted(some)] if some else list(machines.names))
        return choices

    def _refuse_unnumbered(self, stage: Column | None, steps: list[str]) -> None:
        """Among numbered operations, nothing says when one without a number is done."""
        if not (stage and any(map(str.isdigit, steps))):
            return
        for (row, _), step in zip(self._rows, steps, strict=True):
            if step and not step.isdigit():
                where = self._table.where(row, stage.title)
                self._faults.append(
                    f"{where}: {quoted(step)} is no whole number, as the others are; give one"
                )

    def _column_for(self, meaning: str, keys: list[str], taken: list[Column]) -> Column | None:
        """One whose cells differ within an order, or else the best that there is."""
        places = {column.index_in_row for column in taken}
        free = [column for column in self._header.get(meaning) if column.index_in_row not in places]
        return self._telling((meaning,), keys, taken) or min(free, key=lambda c: c.rank, default=None)


def _doubt_spelling(machines: list[str]) -> list[tuple[str, str]]:
    """A slip of the pen would give the shop one more machine."""
    pairs = (pair for pair in combinations(machines[:_MOST_COMPARED], 2) if is_misspelt(*pair))
    return [
        (GUESSED, f"{listed(pair)} are two machines (if not, spell them alike)") for pair in islice(pairs, 3)
    ]
