"""Turns the statement of a user's model into side constraints, which every solution of the model keeps."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from smsched.exact.custom.rows import Row
from smsched.exact.custom.statement import Affine, Literal, Statement
from smsched.exact.custom.steps import common_step, fraction_of
from smsched.exact.custom.whole_times import rounded_with_times
from smsched.exact.dp.general.axis import form_kinds
from smsched.exact.outside.modelling import DEPOT, poll
from smsched.models.form.data import Form, has_breaks, is_regular, optional_jobs, pairs_of
from smsched.models.form.jobs import setup_matrix
from smsched.models.form.kinds import kinds_by
from smsched.models.machines import MachineProblem
from smsched.models.run import Run
from smsched.models.side.building import SideBuilder, Symbol, Terms
from smsched.models.side.data import ARC, COST, EARLY, END, FREE, LATE, PLACE, START, Side

_LARGEST = 2.0**52  # whole numbers up to here are exact in floating point
_TABLE_SHARE = 8  # of the memory limit, for the tables of features
_LARGEST_COST = Symbol(COST)  # of all jobs, where the problem's objective is that


class Translation(NamedTuple):
    """The model's objective is at least that of `side` plus `constant`.

    Attributes:
        step: The objective of `side` is a multiple of this, unless it is 0.
        users: The keys of the user's own variables, by their index in `side`.
        has_whole_times: No solution with other times needs a look.
        is_possible: If not, the model has no solution.
    """

    side: Side
    constant: float
    step: float
    users: dict[int, Any]
    has_whole_times: bool
    is_possible: bool


class _Row(NamedTuple):
    terms: dict[Symbol, float]
    least: float
    literals: list[Literal]


def translated(
    statement: Statement, run: Run[MachineProblem], form: Form, horizon: float
) -> Translation | None:
    """For the solutions that end by `horizon`. None if it is beyond side constraints. May raise `Stopped`."""
    if has_breaks(form) and not statement.has_whole_times:
        return None
    return _Translator(statement, run, form).translation(horizon)


class _Translator:
    def __init__(self, statement: Statement, run: Run[MachineProblem], form: Form) -> None:
        self._statement, self._run, self._form = statement, run, form
        self._free: dict[Symbol, tuple[tuple[float, float], bool]] = {}  # its limits, and whether it is whole
        self._ties: list[_Row] = []  # of the free variables that stand in for the formulation's
        self._may_round = True
        self._helpers: dict[Any, tuple[float, float]] = {}  # the limits of the integers that we add
        stated = list(self._conditional_rows())
        self._products = [self._product(parts, stated) for parts in statement.products]
        sides = [(*side, literals) for row, literals in stated for side in row.sides()]
        gain = {key: -factor for key, factor in statement.objective.items() if factor}
        parts = [self._own_share(factors) for factors in [*(factors for factors, _, _ in sides), gain]]
        self._pushed = {key for _, rest in parts for key, factor in rest.items() if factor > 0}
        *sums, (gained, self._gained) = (self._sum(share, rest) for share, rest in parts)
        self._objective = {symbol: -factor for symbol, factor in gained.items()}
        self._rows = [
            _Row(terms, least - constant, literals)
            for (terms, constant), (_, least, literals) in zip(sums, sides, strict=True)
        ]
        self._conditions = {key: self._terms(key) for row in self._rows for key, _ in row.literals}

    def translation(self, horizon: float) -> Translation | None:
        has_whole_times = self._statement.has_whole_times or self._rounds()
        builder = SideBuilder(self._form, horizon, has_whole_times)
        for symbol, (limits, is_whole) in self._free.items():
            builder.add_free(symbol, limits, is_whole)
        rows = [*self._rows, *self._ties, *self._precedence()]
        if any(_LARGEST_COST in terms for terms in [self._objective, *(row.terms for row in rows)]):
            builder.add_free(_LARGEST_COST, (0, math.inf), has_whole_times)
            jobs = range(self._run.problem.n_jobs)
            rows += [_Row({_LARGEST_COST: 1, Symbol(COST, job): -1}, 0, []) for job in jobs]
        is_possible = True
        for is_conditional in (False, True):  # big M follows from the limits that the others give
            for row in rows:
                poll(self._run)
                if is_possible and bool(row.literals) == is_conditional:
                    builder.add_row(row.terms, row.least, *self._excuses(row.literals))
                if builder.table_bytes > self._run.memory_limit // _TABLE_SHARE:
                    return None
            is_possible = is_possible and builder.narrow()
            if not is_conditional:
                for product in self._products:
                    builder.add_product(*product)
            is_possible = is_possible and builder.narrow()
        objective, constant = builder.sum_of(self._objective)
        kinds = kinds_by(form_kinds(self._form), *builder.machine_tables())
        for job in range(self._run.problem.n_jobs):  # to branch on
            builder.sum_of(
                {Symbol(PLACE, job, machine): kind + 1 for machine, kind in enumerate(kinds.tolist())}
            )
        side = builder.build(objective, kinds)
        sizes = np.abs([side.low, side.high])
        if (sizes[:, side.kind != FREE] > _LARGEST).any() and horizon < math.inf:
            return None
        is_stepped = side.is_whole[list(objective)].all()
        return Translation(
            side,
            constant - self._gained,
            float(common_step(map(fraction_of, objective.values()))) if is_stepped else 0,
            {builder.index[each]: each.name for each in self._free if each.name in self._statement.users},
            has_whole_times,
            is_possible,
        )

    def _conditional_rows(self) -> Iterator[tuple[Row, list[Literal]]]:
        """A choice among rows is made by binaries of our own."""
        for rows, literals in self._statement.choices:
            if len(rows) == 1:
                yield rows[0], list(literals)
            elif len(rows) == 2:
                binary = self._new_helper(0, 1)
                yield from ((row, [*literals, (binary, bool(value))]) for value, row in enumerate(rows))
            else:
                binaries = [self._new_helper(0, 1) for _ in rows]
                yield from ((row, [(binary, True)]) for binary, row in zip(binaries, rows, strict=True))
                yield Row(dict.fromkeys(binaries, 1), 1, math.inf), list(literals)

    def _product(self, parts: tuple[Affine, ...], rows: list[tuple[Row, list[Literal]]]) -> list[Symbol]:
        """A variable for each part. `rows` gets those that tie them."""
        keys: list[Any] = []
        for at, part in enumerate(parts):
            if part in parts[:at]:
                keys.append(keys[parts.index(part)])
            else:
                keys.append(self._new_helper(-math.inf, math.inf))
                rows.append((Row(part.factors | {keys[-1]: -1}, -part.constant, -part.constant), []))
        return [Symbol(FREE, name=key) for key in keys]

    def _new_helper(self, low: float, high: float) -> Any:
        key = "helper", len(self._helpers)
        self._helpers[key] = low, high
        return key

    def _own_share(self, factors: dict[Any, float]) -> tuple[float, dict[Any, float]]:
        """How many times a sum that must be large subtracts the problem's objective; and the rest."""
        own = self._statement.own_objective
        if not own or len(factors) < len(own):
            return 0, factors
        share = min(-factors.get(key, 0) / factor for key, factor in own.items())
        if share <= 0:
            return 0, factors
        rest = factors | {key: factors[key] + share * factor for key, factor in own.items()}
        return share, {key: left for key, left in rest.items() if abs(left) > 1e-14 * abs(factors[key])}

    def _sum(self, share: float, factors: Mapping[Any, float]) -> tuple[dict[Symbol, float], float]:
        """Terms and a constant that are no less than `factors` minus `share` times the own objective."""
        poll(self._run)
        statement, terms, constant = self._statement, defaultdict[Symbol, float](float), 0.0
        for key, factor in factors.items():
            for symbol, unit in self._terms(key).items():
                terms[symbol] += factor * unit
        if share:
            for symbol, unit in self._own_cost().items():
                terms[symbol] -= share * unit / statement.cost_scale
            offset = self._run.problem.objective_offset / statement.cost_scale
            constant = share * (offset + statement.own_constant)
        return {symbol: factor for symbol, factor in terms.items() if factor}, constant

    def _own_cost(self) -> dict[Symbol, float]:
        form, goal = self._form, self._form.goal
        if goal.is_max:
            return {_LARGEST_COST: 1}
        terms = {Symbol(COST, job): 1.0 for job in range(len(goal.family))}
        for machine, table in enumerate(
            goal.table.tolist() if goal.per_setup or goal.changeover.any() else ()
        ):
            price = goal.per_setup * np.vstack(
                [form.jobs.initial_setup[machine], setup_matrix(form.jobs, machine)]
            )
            price[1:] += goal.changeover[table][np.ix_(goal.family, goal.family)]
            for before, job in np.argwhere(price).tolist():
                terms[Symbol(ARC, job, machine, before - 1)] = float(price[before, job])
        return terms

    def _terms(self, key: Any) -> dict[Symbol, float]:
        """One of the model's variables."""
        statement, jobs = self._statement, self._form.jobs
        free, tick = Symbol(FREE, name=key), 1 / statement.time_scale
        if key in self._helpers:
            self._free[free] = self._helpers[key], True
            return {free: 1}
        if key not in statement.meanings:
            low, high = statement.limits[key]
            limits = low if low > -_LARGEST else -math.inf, high if high < _LARGEST else math.inf
            self._free[free] = limits, key in statement.whole
            if key not in statement.users and low < high:
                self._may_round = False
            return {free: 1}
        kind, job, machine, previous = statement.meanings[key]
        if kind in ("start", "end"):
            return {Symbol(START if kind == "start" else END, job): tick}
        if kind in ("assigned", "rejected"):
            return {Symbol(PLACE, job, machine if kind == "assigned" else -1): 1}
        if kind == "arc":
            return self._arc(free, machine, previous, job)
        at = jobs.due_from[job] if kind == "earliness" else jobs.due_to[job]
        feature = Symbol(EARLY if kind == "earliness" else LATE, job, int(at))
        if key not in self._pushed:  # then nothing is lost at its least value
            return {feature: tick}
        if free not in self._free:
            self._free[free], self._may_round = ((0, math.inf), key in statement.whole), False
            self._ties.append(_Row({free: 1, feature: -tick}, 0, []))
        return {free: 1}

    def _arc(self, free: Symbol, machine: int, previous: int, job: int) -> dict[Symbol, float]:
        """An arc to the depot is there if no other leaves `previous`."""
        if job != DEPOT:
            return {Symbol(ARC, job, machine, previous): 1}
        if free not in self._free:
            self._free[free] = (0, 1), True
            others = set(range(self._run.problem.n_jobs)) - {previous}
            terms = {free: 1.0} | {Symbol(ARC, other, machine, previous): 1.0 for other in sorted(others)}
            if previous != DEPOT:
                terms[Symbol(PLACE, previous, machine)] = -1
            total = float(previous == DEPOT)
            self._ties += [_Row(terms, total, []), _Row({each: -f for each, f in terms.items()}, -total, [])]
        return {free: 1}

    def _excuses(self, literals: list[Literal]) -> tuple[Terms, float]:
        """The number of literals that do not hold."""
        terms = defaultdict[Symbol, float](float)
        for key, value in literals:
            for symbol, unit in self._conditions[key].items():
                terms[symbol] += -unit if value else unit
        return terms, sum(value for _, value in literals)

    def _precedence(self) -> Iterator[_Row]:
        """The problem's own, which the graph cannot see either."""
        is_optional = optional_jobs(self._form)
        for before, job in pairs_of(self._form.links).tolist():
            rejected = Symbol(PLACE, job, -1)
            self._conditions[rejected] = {rejected: 1}
            runs = [(rejected, False)] if is_optional[job] else []
            yield _Row({Symbol(START, job): 1, Symbol(END, before): -1}, 0, list(runs))
            if is_optional[before]:
                yield _Row({rejected: 1, Symbol(PLACE, before, -1): -1}, 0, [])

    def _rounds(self) -> bool:
        continuous = {symbol: limits for symbol, (limits, is_whole) in self._free.items() if not is_whole}
        rows: list[tuple[Terms, float]] = [(row.terms, row.least) for row in self._rows]
        scale, has_regular_costs = self._statement.time_scale, is_regular(self._form.goal)
        rounded = rounded_with_times(rows, self._objective, continuous, scale, has_regular_costs)
        if rounded is None or not self._may_round:
            return False
        if scale == 1:
            self._free |= {symbol: (continuous[symbol], True) for symbol in rounded}
        return True
