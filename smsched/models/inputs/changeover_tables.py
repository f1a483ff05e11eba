"""The setups that a problem's `Changeovers` come to, in scaled integers.

Jobs with the same values are a family, and machines with the same rules share a table. The tables grow with
the square of the families, so only `tables` builds them. All else works on an attribute's *classes*: each
value that a rule names, and one for all the others.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from smsched.models.changeovers import ANY, ChangeoverRule, Changeovers
from smsched.models.form.jobs import Jobs, read_only
from smsched.models.inputs.numbers import frozen
from smsched.models.limits import check_size
from smsched.models.text import quoted

_UNCOVERED, _FORBIDDEN = -1, 2**62  # among times; so of two rules, one that forbids is the longer
_ROWS = 128  # of a table, worked out at a time, so that there is never a second one in memory


class _Attribute:
    """Its `values` and `classes` are numbers by family. Without a name, it changes between any two jobs."""

    def __init__(
        self, name: str | None, texts: Sequence[Any], rules: Sequence[ChangeoverRule], scale: int
    ) -> None:
        """`texts` are by family, and `rules` those of one table for this attribute."""
        self.name, self._texts = name, texts
        named = dict.fromkeys(text for rule in rules for text in (rule.before, rule.after) if text != ANY)
        self._class_of: dict[str | None, int] = {text: index for index, text in enumerate(named)}
        self._value_of = {text: index for index, text in enumerate(dict.fromkeys(texts))}
        self.values = np.array([self._value_of[text] for text in texts])
        self.classes = np.array([self._class_of.get(text, len(named)) for text in texts])
        check_size(1, setups=(len(named) + 1) ** 2)
        self._times = np.full((len(named) + 1,) * 2, _UNCOVERED)  # [class, next class]
        for rule in sorted(rules, key=_rank):
            cells = tuple(self._class_of.get(text, slice(None)) for text in (rule.before, rule.after))
            self._times[cells] = _FORBIDDEN if rule.time == math.inf else round(rule.time * scale)

    def between(self, rows: slice) -> np.ndarray:
        """`[family among these, next family]`."""
        times = self._times[self.classes[rows]].take(self.classes, axis=1)
        if self.name is not None:
            times[self.values[rows, None] == self.values] = 0
        return times

    def from_value(self, text: str | None) -> np.ndarray:
        """`[next family]`."""
        times = self._times[self._class_of.get(text, -1)].take(self.classes)
        return times if self.name is None else times * (self.values != self._value_of.get(text, -1))

    def into_classes(self, families: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The classes of jobs of these families, and the times among those; 0 where nothing can change."""
        if self.name is not None:
            families = families[np.unique(self.values[families], return_index=True)[1]]
        classes, counts = np.unique(self.classes[families], return_counts=True)
        times = self._times[np.ix_(classes, classes)]
        times[counts == 1, counts == 1] = 0
        return classes, times

    def uncovered(self, families: np.ndarray) -> tuple[Any, Any] | None:
        """A change among jobs of these families that no rule covers."""
        classes, times = self.into_classes(families)
        for pair in np.argwhere(times == _UNCOVERED)[:1]:
            before, after = (families[self.classes[families] == classes[each]] for each in pair)
            return self._texts[before[0]], self._texts[after[self.values[after] != self.values[before[0]]][0]]
        return None

    def uncovered_from(self, text: str | None, families: np.ndarray) -> tuple[Any, Any] | None:
        found = families[self.from_value(text)[families] == _UNCOVERED]
        return (text, self._texts[found[0]]) if len(found) else None


class ChangeoverTables:
    """Attributes: `family` is by job and `table` by machine, both numbered in order of appearance."""

    def __init__(self, changeovers: Changeovers, shape: tuple[int, ...], scale: int) -> None:
        """`shape` is (machines, jobs)."""
        n_machines, n_jobs = shape
        self._initial, self._is_sum = changeovers.initial or {}, changeovers.combine == "sum"
        rules = [ChangeoverRule(*rule) for rule in changeovers.rules]
        numbers: dict[tuple, int] = {}
        columns = changeovers.attributes.values()
        keys = zip(*columns, strict=True) if columns else [()] * n_jobs
        self.family = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)
        self._keys = list(numbers)
        own: list[set[ChangeoverRule]] = [set() for _ in range(n_machines)]
        for rule in rules:
            if rule.machine is not None:
                own[rule.machine].add(rule._replace(machine=0))
        sets: dict[frozenset[ChangeoverRule], int] = {}
        self.table = np.array([sets.setdefault(frozenset(each), len(sets)) for each in own], np.int64)
        check_size(n_jobs, n_machines, len(sets) * len(numbers) ** 2)
        texts: dict[str | None, Sequence[Any]] = {None: [None] * len(numbers)}
        texts |= zip(changeovers.attributes, zip(*self._keys, strict=True), strict=True)
        common = [rule for rule in rules if rule.machine is None]
        self._attributes = [  # [table]
            [
                _Attribute(name, values, [rule for rule in (*common, *each) if rule.attribute == name], scale)
                for name, values in texts.items()
            ]
            for each in sets
        ]

    def family_names(self) -> tuple[str, ...]:
        """Their values; and their numbers, if those do not tell them apart."""
        names = [", ".join(text or "none" for text in key) or "all" for key in self._keys]
        is_plain = len(set(names)) == len(names)
        return tuple(name if is_plain else f"{name} ({at + 1})" for at, name in enumerate(names))

    def ceilings(self) -> tuple[np.ndarray, np.ndarray]:
        """`[table, 1, next family]`: a time that no allowed setup exceeds, and whether one is forbidden."""
        rows = []
        for attributes in self._attributes:
            longest, is_forbidden = [], np.zeros(len(self._keys), bool)
            for attribute in attributes:
                classes, times = attribute.into_classes(self.family)
                place = np.searchsorted(classes, attribute.classes)
                longest.append(times.max(axis=0, where=times < _FORBIDDEN, initial=0)[place])
                is_forbidden |= (times == _FORBIDDEN).any(axis=0)[place]
            rows.append((self._combined(longest)[0], is_forbidden))
        return np.array([row[:1] for row in rows]), np.array([row[1:] for row in rows])

    def tables(self, stand_in: int) -> tuple[np.ndarray, np.ndarray | None]:
        """`[table, family, next family]` setups; and the forbidden ones, unless their `stand_in` is 0."""
        size = len(self._keys)
        setup = np.empty((len(self._attributes), size, size), np.int64)
        is_forbidden = np.empty(setup.shape, bool) if stand_in else None
        for table, attributes in enumerate(self._attributes):
            for rows in (slice(first, first + _ROWS) for first in range(0, size, _ROWS)):
                times, is_barred = self._combined([attribute.between(rows) for attribute in attributes])
                setup[table, rows] = times
                if is_forbidden is not None:
                    setup[table, rows][is_barred], is_forbidden[table, rows] = stand_in, is_barred
        alone = np.flatnonzero(np.bincount(self.family) == 1)  # no job follows itself
        for array in (setup,) if is_forbidden is None else (setup, is_forbidden):
            array[:, alone, alone] = 0
        return setup, is_forbidden

    def initial_setups(self) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """For each machine that has initial values: `[job]` times, and whether the job may not be first."""
        for machine, state in self._initial.items():
            known = (each for each in self._attributes[self.table[machine]] if each.name in (None, *state))
            times, is_forbidden = self._combined(
                [each.from_value(state.get(each.name or "")) for each in known]
            )
            yield machine, times[self.family], is_forbidden[self.family]

    def uncovered(self, eligible: np.ndarray, machine_names: Sequence[str]) -> Iterator[str]:
        """For each attribute, a sentence on a change that can occur and that no rule covers."""
        said, seen = {None}, set()
        for machine, table in enumerate(self.table.tolist()):
            families, state = np.unique(self.family[eligible[machine]]), self._initial.get(machine, {})
            is_new = (table, families.tobytes()) not in seen
            seen.add((table, families.tobytes()))
            for attribute in (each for each in self._attributes[table] if each.name not in said):
                name, change = attribute.name, attribute.uncovered(families) if is_new else None
                if not change and name in state:
                    change = attribute.uncovered_from(state[name], families)
                if change:
                    said.add(name)
                    before, after = ("none" if text is None else quoted(text) for text in change)
                    where = f" on {quoted(machine_names[machine])}" if len(self._attributes) > 1 else ""
                    yield (
                        f"no changeover rule covers the change of {quoted(name)} from {before} to {after}"
                        f'{where}, so it takes no time; a rule from "{ANY}" to "{ANY}" covers all others'
                    )

    def _combined(self, parts: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """From the attributes' times: the setups, which are 0 where forbidden, and where that is."""
        times, is_forbidden = np.zeros_like(parts[0]), np.zeros(parts[0].shape, bool)
        for part in parts:
            is_forbidden |= part == _FORBIDDEN
            (np.add if self._is_sum else np.maximum)(times, part.clip(0) * (part < _FORBIDDEN), out=times)
        return times * ~is_forbidden, is_forbidden


def expanded(
    changeovers: Changeovers, outline: Jobs, scale: int, *, forbids: bool
) -> tuple[Jobs, np.ndarray | None]:
    """With the tables in place of their `ceilings`; and the forbidden changeovers, if it `forbids` any."""
    if not outline.setup.any():
        return outline, None
    tables = ChangeoverTables(changeovers, outline.processing.shape, scale)
    setup, is_forbidden = tables.tables(int(outline.setup.max()) if forbids else 0)
    jobs = read_only(outline._replace(setup=setup, row=outline.family))
    return jobs, None if is_forbidden is None else frozen(is_forbidden)


def _rank(rule: ChangeoverRule) -> tuple[int, float]:
    """The higher wins."""
    return (rule.before != ANY) + (rule.after != ANY) + (rule.machine is not None), rule.time
