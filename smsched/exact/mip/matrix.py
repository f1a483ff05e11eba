"""A PuLP 3.3 or 4 problem as arrays, which can be scaled and restricted without touching the problem."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
import pulp

from smsched.exact.custom.rows import Row
from smsched.exact.outside.modelling import poll
from smsched.models.errors import InputError
from smsched.models.run import Run


class Matrix(NamedTuple):
    variables: list[pulp.LpVariable]
    column: dict[str, int]  # by variable name
    limits: np.ndarray  # [column, low or high]
    is_integer: np.ndarray  # [column]
    costs: np.ndarray  # [column]
    offset: float
    maximises: bool
    row_limits: np.ndarray  # [row, low or high]
    rows: np.ndarray  # [coefficient], ascending
    columns: np.ndarray  # [coefficient]
    factors: np.ndarray  # [coefficient]

    def arrays(self) -> dict[str, Any]:
        """All but what belongs to PuLP."""
        return {key: part for key, part in self._asdict().items() if key not in ("variables", "column")}

    def row(self, index: int) -> Row:
        own = slice(*np.searchsorted(self.rows, np.array([index, index + 1], self.rows.dtype)))
        names = [self.variables[column].name for column in self.columns[own]]
        return Row(
            dict(zip(names, self.factors[own].tolist(), strict=True)), *self.row_limits[index].tolist()
        )

    def in_units(self, columns: np.ndarray, rows: np.ndarray, cost: float) -> Self:
        """The same problem, with a unit for each column, for each row and for the objective."""
        return self._replace(
            limits=self.limits / columns[:, None],
            costs=self.costs * columns / cost,
            offset=self.offset / cost,
            row_limits=self.row_limits / rows[:, None],
            factors=self.factors * columns[self.columns] / rows[self.rows],
        )

    def capped(self, columns: list[int], most: float) -> Self:
        limits = self.limits.copy()
        limits[columns, 1] = np.minimum(limits[columns, 1], most)
        return self._replace(limits=limits)

    def within(self, limits: Mapping[str, tuple[float, float]], units: np.ndarray) -> Self:
        """`limits` are by name, and `units` those of this matrix's columns in theirs."""
        columns = [self.column[name] for name in limits if name in self.column]
        given = np.array([both for name, both in limits.items() if name in self.column], float).reshape(-1, 2)
        given /= units[columns, None]
        low, high = self.limits.T.copy()
        low[columns], high[columns] = (
            np.maximum(low[columns], given[:, 0]),
            np.minimum(high[columns], given[:, 1]),
        )
        low = np.where((low > high) & np.isclose(low, high, rtol=1e-12, atol=0), high, low)
        return self._replace(limits=np.stack([low, high], axis=1))

    def with_ceiling(self, most: float) -> Self:
        """On what is minimised, without its constant."""
        paid = np.flatnonzero(self.costs).astype(np.int32)
        return self._replace(
            row_limits=np.vstack([self.row_limits, [-np.inf, most]]),
            rows=np.append(self.rows, np.full_like(paid, len(self.row_limits))),
            columns=np.append(self.columns, paid),
            factors=np.append(self.factors, self.costs[paid] * (-1 if self.maximises else 1)),
        )

    def holds(self, values: Mapping[str, float]) -> bool:
        """Whether they lie within the limits of the columns, but for rounding."""
        point = np.array([values[name] for name in self.column])
        return bool(np.allclose(point, point.clip(*self.limits.T)))

    def with_larger_m(self, rows: list[int], more: float) -> Self:
        """Each of `rows` is a lower limit, which its one binary lowers by a big M unless it is 1."""
        row_limits, is_big = self.row_limits.copy(), np.isin(self.rows, rows) & self.is_integer[self.columns]
        row_limits[rows, 0] -= more
        return self._replace(row_limits=row_limits, factors=self.factors - more * is_big)

    def moved(self, built: "Matrix", longer: "Matrix") -> "Matrix | None":
        """`longer`, with all that this matrix has added to `built`. None if it has changed a row of that."""
        first = len(built.row_limits)
        if not self.is_within(built._replace(limits=self.limits[: len(built.limits)])):
            return None
        if not np.array_equal(self.row_limits[:first], built.row_limits):
            return None
        is_added = self.rows >= first
        named = {*self.columns[is_added].tolist(), *np.flatnonzero(self.costs).tolist()}
        new = [self.variables[at] for at in sorted(named) if self.variables[at].name not in longer.column]
        if any(variable.name in built.column for variable in new):
            return None
        column = longer.column | {x.name: at for at, x in enumerate(new, len(longer.column))}
        limits = np.vstack([longer.limits, np.zeros((len(new), 2))])
        is_integer, costs = np.append(longer.is_integer, np.zeros(len(new), bool)), np.zeros(len(column))
        place = np.array([column.get(name, -1) for name in self.column])
        for name, at in self.column.items():
            if name in column:
                was = built.limits[built.column[name]] if name in built.column else math.nan
                limits[place[at]] = np.where(self.limits[at] == was, limits[place[at]], self.limits[at])
                is_integer[place[at]], costs[place[at]] = self.is_integer[at], self.costs[at]
        return self._replace(
            variables=longer.variables + new,
            column=column,
            limits=limits,
            is_integer=is_integer,
            costs=costs,
            row_limits=np.vstack([longer.row_limits, self.row_limits[first:]]),
            rows=np.append(longer.rows, self.rows[is_added] + np.int32(len(longer.row_limits) - first)),
            columns=np.append(longer.columns, place[self.columns[is_added]].astype(np.int32)),
            factors=np.append(longer.factors, self.factors[is_added]),
        )

    def with_integers_at(self, point: np.ndarray) -> Self:
        """The linear program that is left. Each big M goes into its row's limits, and cancels there."""
        is_fixed, taken = self.is_integer[self.columns], np.zeros(len(self.row_limits))
        np.add.at(taken, self.rows[is_fixed], (self.factors * point[self.columns])[is_fixed])
        return self._replace(
            limits=np.where(self.is_integer[:, None], point[:, None], self.limits),
            is_integer=np.zeros_like(self.is_integer),
            costs=np.where(self.is_integer, 0, self.costs),
            row_limits=self.row_limits - taken[:, None],
            rows=self.rows[~is_fixed],
            columns=self.columns[~is_fixed],
            factors=self.factors[~is_fixed],
        )

    def is_within(self, earlier: "Matrix") -> bool:
        """Whether it still begins with the rows of `earlier`, and none of their limits has been widened."""
        rows, count = len(earlier.row_limits), len(earlier.rows)
        if not all(
            np.array_equal(now[: np.searchsorted(self.rows, rows)], was)
            for now, was in (
                (self.rows, earlier.rows),
                (self.columns, earlier.columns),
                (self.factors, earlier.factors),
            )
        ):
            return False
        used = np.flatnonzero(np.bincount(self.columns[:count]))
        return (
            _is_inside(self.row_limits[:rows], earlier.row_limits)
            and _is_inside(self.limits[used], earlier.limits[used])
            and bool((self.is_integer[used] >= earlier.is_integer[used]).all())
        )


def _is_inside(limits: np.ndarray, others: np.ndarray) -> bool:
    return bool((limits[:, 0] >= others[:, 0]).all() and (limits[:, 1] <= others[:, 1]).all())


def matrix_of(lp: pulp.LpProblem, run: Run | None = None) -> Matrix:
    """Raises `Stopped` if `run` ends."""
    variables: list[pulp.LpVariable] = []
    column: dict[str, int] = {}
    columns, factors, counts, row_limits = [], [], [], []

    def column_of(variable: pulp.LpVariable) -> int:
        index = column.setdefault(variable.name, len(variables))
        if index == len(variables):
            variables.append(variable)
        return index

    for constraint in lp.constraints():
        poll(run)
        row_limits.append(_limits_of(constraint.getLb(), constraint.getUb()))
        terms = constraint.items()
        counts.append(len(terms))
        for variable, factor in terms:
            columns.append(column_of(variable))
            factors.append(factor)
    paid = {column_of(variable): factor for variable, factor in lp.objective.items()}
    costs = np.zeros(len(variables))
    costs[list(paid)] = list(paid.values())
    poll(run)
    kinds = np.array([_kind_of(variable) for variable in variables], float)
    return Matrix(
        variables,
        column,
        kinds[:, :2],
        kinds[:, 2] > 0,
        costs,
        float(lp.objective.constant),
        lp.sense == pulp.LpMaximize,
        np.array(row_limits, float),
        np.repeat(np.arange(len(counts), dtype=np.int32), counts),
        np.array(columns, np.int32),
        np.array(factors, float),
    )


def _kind_of(variable: pulp.LpVariable) -> tuple[float, float, bool]:
    """Its limits, and whether it is an integer. PuLP only spells "Binary" out when it makes a variable."""
    (low, high), kind = _limits_of(variable.lowBound, variable.upBound), variable.cat
    if kind == pulp.LpBinary:
        return max(low, 0), min(high, 1), True
    if kind not in (pulp.LpContinuous, pulp.LpInteger):
        raise InputError(f'{variable.name}: cat is {kind!r}; expected "Continuous", "Integer" or "Binary"')
    return low, high, kind == pulp.LpInteger


def _limits_of(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -math.inf if lower is None else lower, math.inf if upper is None else upper
