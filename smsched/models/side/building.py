"""Collects variables and rows, and makes a `Side` of them."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from smsched.models.form.costs import most_costs
from smsched.models.form.data import NEVER, Form, has_breaks, optional_jobs
from smsched.models.side.data import (
    ARC,
    COST,
    EARLY,
    END,
    FREE,
    GOAL,
    LATE,
    LOCAL,
    LONG,
    PLACE,
    SHORT,
    START,
    Rows,
    Side,
)
from smsched.models.side.propagation import new_box, settle

_SHORT_ROW = 8  # variables; enough for a lag between two jobs on unrelated machines, under a few conditions
_MOST_M = 2.0**36  # with a larger one, the allowance for rounding would be a tenth of a unit


class Symbol(NamedTuple):
    """A variable. A PLACE or an ARC here is 1 if the job has this machine, and this previous job."""

    kind: int
    job: int = -1
    at: int = 0  # the time of EARLY or LATE; the machine of PLACE or ARC, which is -1 for a rejected job
    previous: int = -1
    name: Hashable = None  # of a FREE one


Terms = Mapping[Symbol, float]


class Sum(NamedTuple):
    factors: dict[int, float]  # by variable
    constant: float


class SideBuilder:
    """No job ends after `horizon`, which may be infinite."""

    def __init__(self, form: Form, horizon: float, has_whole_times: bool) -> None:
        self._form, self._has_whole_times = form, has_whole_times
        self._fits, self._is_optional = form.first_end <= form.last_end, optional_jobs(form)
        last = form.last_end.max(axis=0).clip(0)
        self._last = np.minimum(np.where(last < NEVER, last, math.inf), horizon)
        self._most_costs = most_costs(form.goal, int(min(horizon, NEVER)))
        self.index: dict[Hashable, int] = {}
        self._variables: list[tuple[int, int, int, bool]] = []  # kind, owner, at, and whether it is whole
        self._limits: list[tuple[float, float]] = []
        self._tables: dict[int, list[np.ndarray]] = {PLACE: [], ARC: []}
        self._rows: list[tuple[list[int], list[float], float, bool]] = []
        first = np.where(self._is_optional, 0, form.first_end.min(axis=0))
        for job, limits in enumerate(zip(first.tolist(), self._last.tolist(), strict=True)):
            self._new(Symbol(END, job), (END, job, 0, has_whole_times), limits)

    @property
    def table_bytes(self) -> int:
        return sum(len(tables) * tables[0].nbytes for tables in self._tables.values() if tables)

    def add_free(self, symbol: Symbol, limits: tuple[float, float], is_whole: bool) -> None:
        self._new(symbol, (FREE, -1, 0, is_whole), limits)

    def add_row(self, terms: Terms, least: float, unless: Terms | None = None, excuses: float = 0) -> None:
        """It need not hold where `unless` plus `excuses`, a count, is above 0. Too large an M drops it."""
        factors, constant = self.sum_of(terms)
        if unless:
            worst = sum(factor * self._limits[index][factor < 0] for index, factor in factors.items())
            big_m = least - constant - worst
            if big_m <= 0 or big_m > _MOST_M:
                return
            count = self.sum_of(unless)
            for index, factor in count.factors.items():
                factors[index] = factors.get(index, 0) + big_m * factor
            constant += big_m * (count.constant + excuses)
        factors = {index: factor for index, factor in factors.items() if factor}
        self._rows.append((list(factors), list(factors.values()), least - constant, False))

    def add_product(self, product: Symbol, x: Symbol, y: Symbol) -> None:
        """Of free variables. It is left out unless its factors have limits by now."""
        variables = [self.index[each] for each in (product, x, y)]
        if np.isfinite([self._limits[each] for each in variables[1:]]).all():
            self._rows.append((variables, [1.0] * 3, 0, True))

    def sum_of(self, terms: Terms) -> Sum:
        """All PLACEs of a job become one variable, and so do all its ARCs."""
        (m, n), factors = self._fits.shape, defaultdict[int, float](float)
        places = defaultdict[int, np.ndarray](lambda: np.zeros(m + 1))
        arcs = defaultdict[int, np.ndarray](lambda: np.zeros((m, n + 1)))
        for symbol, factor in terms.items():
            if symbol.kind == PLACE:
                places[symbol.job][symbol.at + 1] += factor
            elif symbol.kind == ARC:
                arcs[symbol.job][symbol.at, symbol.previous + 1] += factor
            elif symbol.kind == START and not has_breaks(self._form):
                factors[symbol.job] += factor
                places[symbol.job][1:] -= factor * self._form.jobs.processing[:, symbol.job]
            else:
                factors[self._variable(symbol)] += factor
        for job, table in arcs.items():  # what is the same behind any job only depends on the machine
            is_possible = np.insert(self._fits & (np.arange(n) != job), 0, True, axis=1)
            common = np.where(((table == table[:, :1]) | ~is_possible).all(axis=1), table[:, 0], 0)
            places[job][1:] += common
            self._add_table(factors, ARC, job, (table - common[:, None]) * is_possible)
        constant = 0.0
        for job, table in places.items():
            possible = table[np.append(self._is_optional[job], self._fits[:, job])]
            if len(np.unique(possible)) > 1:
                self._add_table(factors, PLACE, job, table)
            else:
                constant += possible[:1].sum()
        return Sum({index: factor for index, factor in factors.items() if factor}, constant)

    def narrow(self) -> bool:
        """Take the limits that the rows so far imply. False if they leave no solution."""
        side = self.build({}, np.zeros(len(self._fits), np.int64))
        box = new_box(side, side.low, side.high)
        holds = bool((box.low <= box.high).all()) and settle(side, box)
        self._limits = list(zip(box.low.tolist(), box.high.tolist(), strict=True))
        return holds

    def machine_tables(self) -> list[np.ndarray]:
        """Each `[machine, ...]`: the values of a feature."""
        return [table[1:] for table in self._tables[PLACE]] + self._tables[ARC]

    def build(self, objective: Mapping[int, float], kinds: np.ndarray) -> Side:
        (m, n), size = self._fits.shape, len(self._variables)
        kind, owner, at, is_whole = (np.array(part, np.int64) for part in zip(*self._variables, strict=True))
        self._tie_to_jobs(owner)
        cost = np.zeros(size)
        cost[list(objective)] = list(objective.values())
        first_own, own = _lists(owner[owner >= 0], np.flatnonzero(owner >= 0), n)
        low, high = np.array(self._limits, float).T.copy()
        return Side(
            kind, at, low, high, is_whole > 0, cost, owner, first_own, own,
            places=np.array(self._tables[PLACE], float).reshape(-1, m + 1),
            arcs=np.array(self._tables[ARC], float).reshape(-1, m, n + 1),
            kinds=kinds,
            rows=self._packed_rows(objective, owner),
        )  # fmt: skip

    def _new(self, key: Hashable, variable: tuple[int, int, int, bool], limits: tuple[float, float]) -> int:
        self.index[key] = len(self._variables)
        self._variables.append(variable)
        self._limits.append(limits)
        return self.index[key]

    def _variable(self, symbol: Symbol) -> int:
        """A new feature comes with the rows that tie it to its job's end."""
        if symbol in self.index:
            return self.index[symbol]
        kind, job, at = symbol[:3]
        last, end = float(self._last[job]), Symbol(END, job)
        most = {START: last, EARLY: max(at, 0), LATE: max(last - at, 0), COST: self._most_costs[job]}[kind]
        index = self._new(symbol, (kind, job, at, self._has_whole_times), (0, most))
        if not self._is_optional[job]:
            if kind == START:
                shortest = self._form.jobs.processing[self._fits[:, job], job].min(initial=NEVER)
                self.add_row({end: 1, symbol: -1}, int(shortest))
            elif kind == EARLY:
                self.add_row({end: 1, symbol: 1}, at)
            elif kind == LATE:
                self.add_row({end: -1, symbol: 1}, -at)
        return index

    def _add_table(self, factors: dict[int, float], kind: int, job: int, table: np.ndarray) -> None:
        """Multiples of one table are the same variable, as far as dividing is exact."""
        entries = table[table != 0]
        if not len(entries):
            return
        factor = float(entries[0] if (np.abs(entries) == abs(entries[0])).all() else np.sign(entries[0]))
        table = table / factor + 0.0  # no negative zeros
        if (key := (kind, job, table.tobytes())) not in self.index:
            variable = kind, job, len(self._tables[kind]), bool((table == np.rint(table)).all())
            self._tables[kind].append(table)
            self._new(key, variable, (min(table.min(), 0), max(table.max(), 0)))
        factors[self.index[key]] += factor

    def _tie_to_jobs(self, owner: np.ndarray) -> None:
        """A free variable goes to the one job with which it has rows to itself. Any choice is valid."""
        is_shared = np.zeros(len(owner), bool)
        while True:
            suitors = defaultdict[int, set[int]](set)
            for variables, *_ in self._rows:
                if len(jobs := set(owner[variables].tolist()) - {-1}) == 1:
                    for variable in variables:
                        if owner[variable] < 0 and not is_shared[variable]:
                            suitors[variable] |= jobs
            if not suitors:
                return
            for variable, jobs in suitors.items():
                owner[variable], is_shared[variable] = (-1, True) if len(jobs) > 1 else (jobs.pop(), False)

    def _packed_rows(self, objective: Mapping[int, float], owner: np.ndarray) -> Rows:
        rows = [*self._rows, (list(objective), [-factor for factor in objective.values()], -math.inf, False)]
        variables, factors, least, is_product = zip(*rows, strict=True)
        counts = [len(each) for each in variables]
        variable = np.array([index for each in variables for index in each], np.int64)
        first_use, use = _lists(variable, np.repeat(np.arange(len(rows)), counts), len(owner))
        return Rows(
            first_term=np.cumsum([0, *counts]),
            variable=variable,
            factor=np.array([factor for each in factors for factor in each], float),
            least=np.array(least, float),
            reach=np.array([*(_reach(owner[each]) for each in variables[:-1]), GOAL]),
            is_product=np.array(is_product),
            first_use=first_use,
            use=use,
        )


def _reach(owners: np.ndarray) -> int:
    if len(owners) and owners.min() == owners.max() >= 0:
        return LOCAL
    return SHORT if len(owners) <= _SHORT_ROW else LONG


def _lists(keys: np.ndarray, items: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Where the items of each key begin, and the items by key."""
    return np.append(0, np.cumsum(np.bincount(keys, minlength=count))), items[np.argsort(keys, kind="stable")]
