"""From rows to jobs. Rows of one name are lines of an order, its operations, or a job's machines."""

import re
from itertools import pairwise

from smsched.io.tables.grid.table import cell_at, text_of
from smsched.io.tables.headers.fields import LABELS
from smsched.io.tables.headers.header import reading_of, refuse
from smsched.io.tables.headers.lexicon import COMPONENTS
from smsched.io.tables.headers.parsing import has_word, phrase
from smsched.io.tables.headers.vocabulary import BY_WORDS, MAPPED, Column
from smsched.io.tables.jobs.groups import AS_ROUTINGS, Groups, repeats, routes_of
from smsched.io.tables.jobs.routes import Router
from smsched.models.errors import InputError
from smsched.models.source import GUESSED
from smsched.models.text import counted, listed, quoted

_LINE_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")  # 10.0 from a column of floats, 1.1 for a sub-line


class Grouper(Router):
    def groups(self, named: Column) -> Groups:
        keys = self._labels(named, "job")
        groups = Groups([], used=[named], faults=self._faults)
        if repeats(keys) and (order_line := self._order_line(named, keys)):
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
        elif repeats(keys) and not has_machines:
            self._add_machines(groups, keys)
        self._check_distinct(groups, keys)
        return groups

    def repeated_rows(self, named: Column) -> tuple[set[int], list[tuple[str, str]]]:
        """The rows that only repeat their job for one more of its components, and words for that."""
        header, keys = self._header, self._labels(named)
        told = header.one("component")
        if not repeats(keys):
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

    def _add_machines(self, groups: Groups, keys: list[str]) -> None:
        machine, stage = (self._telling((name,), keys, groups.used) for name in ("machine", "stage"))
        on = machine or stage
        if on is None:
            return
        labels = self._labels(on, "machine")
        steps = self._labels(stage, "stage") if stage else []
        routes = routes_of(groups.job, steps, labels)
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
        if machine and stage and repeats(list(zip(keys, steps, strict=True))):
            why = f"a {quoted(stage.title)} of one job has several machines, as only a routing can"
            refuse(self._table, self._header, why, [AS_ROUTINGS])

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


def _crossing(routes: dict[int, list[str]]) -> tuple[int, int] | None:
    steps: dict[tuple[str, str], int] = {}
    for job, route in routes.items():
        for step in pairwise(route):
            if (other := steps.get((step[1], step[0]), job)) != job:
                return other, job
            steps.setdefault(step, job)
    return None
