"""What each machine is set up for, and the setups that follow from that."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from smsched.io.handout.columns import FAMILY, setup_attributes, users_titles
from smsched.io.messages import without_notices
from smsched.io.replanning.matching import Entry, Matched
from smsched.io.tables.grid.table import Labels, folded, text_of
from smsched.models.changeovers import ANY
from smsched.models.problem import Problem, check_names
from smsched.models.source import setup_source

State = Mapping[str, Any]  # see `rules/previous.py`


class States:
    def __init__(self, matched: Matched) -> None:
        self._matched, self._problem = matched, matched.problem
        self._attributes, self._source = setup_attributes(self._problem), setup_source(self._problem)
        self._rules = getattr(self._problem, "changeovers", None)
        self._titles = {folded(title): title for row in matched.plan.rows for title in row.cells}

    @property
    def has_setups(self) -> bool:
        """Those of a single job, or of one family, are all 0 in the problem itself."""
        if self._rules or self._source or getattr(self._problem, "setup", None) is not None:
            return True
        earlier: Any = self._matched.plan.problem
        if earlier is None or earlier.setup is None:
            return False
        today = set(self._problem.names)
        rows = _rows_of(earlier)[[name in today for name in earlier.names]]
        between = earlier.setup[..., rows[:, None], rows]
        return not between[..., ~np.eye(len(rows), dtype=bool)].any()

    def after(self, entry: Entry) -> State:
        """Its attributes are today's if it is still a job, and else those in the plan."""
        if entry.job is not None:
            found = {name: values[entry.job] for name, values in self._attributes.items()}
        else:
            found = self._in_plan(entry)
        return {"job": entry.row.job} | ({"attributes": found} if found else {})

    def lacking(self, state: State) -> list[str]:
        """The attributes of the changeover rules that it does not tell."""
        return [name for name in self._attributes if self._rules and name not in state.get("attributes", {})]

    def values_for_rules(self, state: State) -> dict[str, str | None]:
        """Spelt as the rules spell them."""
        assert self._rules
        found = {}
        for name, value in state.get("attributes", {}).items():
            if name in self._attributes:
                named = [text for rule in self._rules.rules if rule[0] == name for text in rule[1:3]]
                labels = Labels(
                    [
                        text
                        for text in dict.fromkeys([*self._attributes[name], *named])
                        if text and text != ANY
                    ]
                )
                index = None if value is None else labels.find(value)
                found[name] = value if index is None else labels.names[index]
        return found

    def setups_from(self, machine: int, state: State) -> np.ndarray:
        """`[job]`; NaN where it is not known."""
        problem, n = self._problem, self._problem.n_jobs
        if self._rules:
            if not (values := self.values_for_rules(state)) and self._attributes:
                return np.full(n, np.nan)
            with without_notices():
                stated = problem.replace(setup=self._rules._replace(initial={machine: values}), previous=None)
            return np.atleast_2d(getattr(stated, "initial_setup"))[machine].astype(float)  # noqa: B009
        family = state.get("attributes", {}).get(FAMILY)
        row = self._in_table(problem, machine, state, self._families())
        label = family if self._source and self._source.is_by_family else state.get("job")
        if self._source and self._source.read_row and label is not None and np.isnan(row).any():
            row = np.where(np.isnan(row), self._source.read_row(label)[machine], row)
        if np.isnan(row).any():
            row = np.where(np.isnan(row), self._in_earlier_table(machine, state), row)
        rows = _rows_of(problem)
        if getattr(problem, "setup", None) is not None:  # a new job is like the others of its family
            known = np.full(rows.max() + 1, np.nan)
            known[rows[~np.isnan(row)]] = row[~np.isnan(row)]
            row = np.where(np.isnan(row), known[rows], row)
        return row

    def alike(self, state: State) -> np.ndarray:
        """`[job]`: whether it is the state's job, or has all its attributes."""
        found = np.array([name == state.get("job") for name in self._problem.names])
        if values := state.get("attributes"):
            today = self._attributes or {FAMILY: self._families()}
            columns = [[value == values.get(name, ...) for value in own] for name, own in today.items()]
            found |= np.all(columns, axis=0)
        return found

    def _in_plan(self, entry: Entry) -> dict[str, str | None]:
        titles = {name: [f"{name} (input)", name] for name in self._attributes or [FAMILY]}
        if not self._rules:
            own = [title for title, column in users_titles(self._problem).items() if column.field == FAMILY]
            titles[FAMILY] = [*own, FAMILY]
        found = {}
        for name, spellings in titles.items():
            if title := next(filter(None, (self._titles.get(folded(each)) for each in spellings)), None):
                cell = entry.row.cells.get(title)
                found[name] = None if cell is None else text_of(cell)
        return found

    def _families(self) -> list[str | None]:
        """`[job]`. Where each job has its own, the problem has dropped their names, but the plan has them."""
        if FAMILY in self._attributes:
            return self._attributes[FAMILY]
        families: list[str | None] = [None] * self._problem.n_jobs
        earlier = self._matched.plan.problem
        for entry in self._matched.entries if earlier and FAMILY in setup_attributes(earlier) else ():
            if entry.job is not None:
                families[entry.job] = self._in_plan(entry).get(FAMILY)
        return families

    def _in_earlier_table(self, machine: int, state: State) -> np.ndarray:
        problem, earlier, row = (
            self._problem,
            self._matched.plan.problem,
            np.full(self._problem.n_jobs, np.nan),
        )
        names = earlier.machine_names if earlier else ()
        there = next(
            (k for k, name in enumerate(names) if self._matched.machine_named(name) == machine), None
        )
        if earlier is None or there is None:
            return row
        families = setup_attributes(earlier).get(FAMILY, [None] * earlier.n_jobs)
        times = self._in_table(earlier, there, state, families) * self._matched.stretch
        times[np.isnan(earlier.lengths()[:, there])] = np.nan
        by_name = dict(zip(earlier.names, times.tolist(), strict=True))
        return np.array([by_name.get(name, np.nan) for name in problem.names])

    def _in_table(self, problem: Any, machine: int, state: State, families: list[str | None]) -> np.ndarray:
        """`[job]`. A problem has 0 for the changeovers that cannot occur in it, so those are not known."""
        table, rows = problem.setup, _rows_of(problem)
        origin = None if table is None else self._row_of(problem, state, families)
        if origin is None:
            return np.full(problem.n_jobs, np.nan)
        if table.ndim == 3 and np.isnan(problem.lengths()[rows == origin, machine]).all():
            return np.full(problem.n_jobs, np.nan)
        times = (table[machine] if table.ndim == 3 else table)[origin, rows].astype(float)
        return np.where((rows == origin) & ((rows == origin).sum() < 2), np.nan, times)

    def _row_of(self, problem: Any, state: State, families: list[str | None]) -> int | None:
        rows, family = _rows_of(problem), state.get("attributes", {}).get(FAMILY)
        if (job := Labels(problem.names).find(state.get("job", ""))) is not None:
            return int(rows[job])
        if family is None or not self._names_mean_the_same(problem):
            return None
        if family in families:
            return int(rows[families.index(family)])
        return Labels(problem.family_names).find(family) if problem.family_names else None

    def _names_mean_the_same(self, problem: Any) -> bool:
        """Families without names are only numbered, and a table of another size numbers them anew."""
        earlier: Any = self._matched.plan.problem
        names = problem.family_names
        if not names or names != check_names("family_names", None, len(names), "F") or earlier is None:
            return True
        return earlier.family_names == names


def _rows_of(problem: Problem) -> np.ndarray:
    """`[job]`: its row in the table of setups."""
    family = getattr(problem, "family", None)
    return np.arange(problem.n_jobs) if family is None else family
