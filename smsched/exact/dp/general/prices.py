"""A bound at any size: a price on each period of each machine's working time, as in `dp.capacity`.

HiGHS finds the prices, as the duals of a linear program whose columns are added as they are needed. It is not
trusted: any prices of 0 or more give a bound, and this module works that bound out itself.
"""

import math

import highspy
import numpy as np

from smsched.exact.dp.general.axis import Axis
from smsched.exact.dp.general.shared_rows import SharedRows
from smsched.exact.dp.general.subproblem import Subproblem
from smsched.models.form.changeovers import shortest_setups
from smsched.models.form.data import optional_jobs
from smsched.models.form.kinds import examples_of
from smsched.models.limits import INFINITY

_MOST_ROWS, _MOST_PERIODS = 480, 96  # of capacity in the program: in all, and for one kind of machine
_MOST_ENDS = 4_000_000  # that are tried in a round, over all jobs and machines
_FEW_ENDS, _END_BYTES = 20_000, 64  # that few are granted under any memory limit
_ENDS_PER_PERIOD, _ENDS_PER_STOP, _OTHER_ENDS = 2, 3, 8
_USEFUL_PERIODS = 24
_PIVOTS = 1500  # in a round, so that a round is short whatever the size
_PENALTY = 4.0  # times the limit, for leaving a job out: the program then always has a solution
_SMOOTHING = 0.5  # the weight of the best prices so far in those that are tried, which damps their swings
_CLOSE = 1e-4  # of the program's value: a bound as near as this is final
_ROUNDING = 1e-11  # of the sum of all terms: far above what double precision can lose in them
_UNFINISHED = highspy.HighsModelStatus.kIterationLimit, highspy.HighsModelStatus.kTimeLimit


def has_room(n_jobs: int, n_kinds: int, memory: int) -> bool:
    return n_jobs * n_kinds * _OTHER_ENDS <= _most_ends(memory)


def most_kinds(n_jobs: int, memory: int) -> int:
    """Of machine, if each is to get a useful number of periods; at least 1."""
    return max(_most_ends(memory) // (n_jobs * (2 * _ENDS_PER_PERIOD * _USEFUL_PERIODS + _OTHER_ENDS)), 1)


def _most_ends(memory: int) -> int:
    return min(max(memory // _END_BYTES, _FEW_ENDS), _MOST_ENDS)


class Prices:
    """`improve` raises `bound`, which is on the subproblem's sum.

    Attributes:
        multipliers: `[job]`: its cheapest total at the best prices, which is a good start for the graph.
    """

    def __init__(
        self,
        subproblem: Subproblem,
        kinds: np.ndarray,
        axes: list[Axis],
        span: int,
        periods: int,
        memory: int,
        shared: SharedRows | None = None,
    ) -> None:
        """The `shared` rows follow those of the machines."""
        form, self._counts, self._shared = subproblem.form, np.bincount(kinds), shared
        machines, n = examples_of(kinds), len(form.pausable)
        setups = shortest_setups(form.jobs)[machines]
        self._length = form.jobs.processing[machines] + setups
        entry, self._rebate = _entry_costs(subproblem, machines, self._counts, axes)
        room = (_most_ends(memory) // (n * len(axes)) - _OTHER_ENDS) // 2
        periods = min(periods, _MOST_PERIODS, max(_MOST_ROWS // len(axes), 1), room // _ENDS_PER_PERIOD)
        self._edges, self._ends, self._costs = [], [], []
        for kind, (axis, setup, length, own) in enumerate(
            zip(axes, setups, self._length, entry, strict=True)
        ):
            edges = _edges(axis, span, periods, setup, length, room // _ENDS_PER_STOP)
            ends = _kinks(axis, edges, length)
            if shared:
                ends = np.vstack([ends, _kinks(axis, shared.edges[kind], length - setup)])
            cost = axis.least_cost(ends, ends)
            self._edges.append(edges.astype(float))
            self._ends.append(ends.astype(float))
            self._costs.append(np.where(cost < INFINITY, cost + own, np.inf))
        self._first_row = np.cumsum([0, *(len(edges) - 1 for edges in self._edges)])
        self._rejection = np.where(optional_jobs(form), form.goal.rejection, np.inf)
        self._unit = (subproblem.limit + 1) / n
        self._room = np.repeat(self._counts, np.diff(self._first_row)).astype(float)
        if shared:
            self._room = np.append(self._room, shared.room)
        self._best = np.zeros(len(self._room))
        self._highs: highspy.Highs | None = None
        self.bound, self.multipliers = -math.inf, np.zeros(n)
        self._pending = self._try(self._best)

    def suggest(self, until: np.ndarray, period: int) -> None:
        """Try prices from elsewhere. `until` is `[kind, period]`: the price of all time before it."""
        times, rows = (
            np.arange(until.shape[1]) * float(period),
            np.resize(until, (len(self._edges), until.shape[1])),
        )
        own = [np.diff(np.interp(edges, times, row)) for edges, row in zip(self._edges, rows, strict=True)]
        self._pending = self._try(np.concatenate(own).clip(0))

    def improve(self, seconds: float = math.inf) -> bool:
        """One round, in which HiGHS stops after `seconds`. False once the prices are final."""
        n = len(self.multipliers)
        if not len(self._best):
            return False
        highs = self._highs = self._highs or self._new_program()
        self._add_columns(highs, self._pending)
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        if highs.run() == highspy.HighsStatus.kError:  # this thread has used HiGHS with other threads before
            highs.setOptionValue("threads", 0)
            highs.run()
        duals = np.array(highs.getSolution().row_dual) * self._unit
        if len(duals) != n + len(self._best) or not np.isfinite(duals).all():
            return False
        prices = np.maximum(-duals[n:], 0)
        for weight in (_SMOOTHING, 0):
            tried = self._try(weight * self._best + (1 - weight) * prices)
            self._pending = [
                self._gainful(kind, jobs, rows, prices, duals[:n]) for kind, (jobs, rows) in enumerate(tried)
            ]
            if is_open := any(len(jobs) for jobs, _ in self._pending):
                break
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return highs.getModelStatus() in _UNFINISHED
        value = highs.getObjectiveValue() * self._unit - self._rebate
        return is_open and value - self.bound > max(_CLOSE * value, 0.01)

    def _try(self, prices: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Keep the bound of prices by period. Gives by kind all jobs that fit, each with its best end."""
        jobs, totals, choices = np.arange(len(self.multipliers)), [], []
        for kind, (ends, costs) in enumerate(zip(self._ends, self._costs, strict=True)):
            total = costs + self._paid(kind, prices, ends, jobs)
            rows = total.argmin(axis=0)
            totals.append(total[rows, jobs])
            choices.append((jobs[totals[-1] < np.inf], rows[totals[-1] < np.inf]))
        least = np.min([*totals, self._rejection], axis=0)
        time_value = float(prices @ self._room)
        terms = least.sum() + self._rebate + time_value * len(jobs)
        bound = least.sum() - self._rebate - time_value - _ROUNDING * terms
        if bound > self.bound:
            self.bound, self.multipliers, self._best = float(bound), least, prices
        return choices

    def _paid(self, kind: int, prices: np.ndarray, ends: np.ndarray, jobs: np.ndarray) -> np.ndarray:
        edges, length = self._edges[kind], self._length[kind, jobs]
        until = np.append(0, np.cumsum(prices[self._first_row[kind] : self._first_row[kind + 1]]))
        paid = np.interp(ends, edges, until) - np.interp(ends - length, edges, until)
        if self._shared:
            paid += self._shared.paid(kind, prices[self._first_row[-1] :], ends, jobs)
        return paid

    def _gainful(
        self, kind: int, jobs: np.ndarray, rows: np.ndarray, prices: np.ndarray, duals: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        paid = self._paid(kind, prices, self._ends[kind][rows, jobs], jobs)
        gains = duals[jobs] - self._costs[kind][rows, jobs] - paid > 1e-6 * self._unit
        return jobs[gains], rows[gains]

    def _new_program(self) -> highspy.Highs:
        """A row for each job, which runs once, and one for each period, in shares of it."""
        highs, n = highspy.Highs(), len(self.multipliers)
        options = {"output_flag": False, "presolve": "off", "threads": 1, "simplex_strategy": 4}  # primal
        for name, value in (options | {"simplex_iteration_limit": _PIVOTS}).items():
            highs.setOptionValue(name, value)
        low, high = (
            np.append(np.ones(n), np.full(len(self._room), -np.inf)),
            np.append(np.ones(n), self._room),
        )
        highs.addRows(len(low), low, high, 0, np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
        jobs = np.arange(n, dtype=np.int32)
        left_out = np.minimum(self._rejection / self._unit, _PENALTY * n)
        highs.addCols(n, left_out, np.zeros(n), np.full(n, np.inf), n, jobs, jobs, np.ones(n))
        return highs

    def _add_columns(self, highs: highspy.Highs, choices: list[tuple[np.ndarray, np.ndarray]]) -> None:
        for kind, (jobs, rows) in enumerate(choices):
            edges, ends, count = self._edges[kind], self._ends[kind][rows, jobs][:, None], len(jobs)
            begins = ends - self._length[kind, jobs][:, None]
            shares = (np.minimum(ends, edges[1:]) - np.maximum(begins, edges[:-1])).clip(0) / np.diff(edges)
            entries, own_rows = (
                np.hstack([np.ones((count, 1)), shares]),
                np.arange(*self._first_row[kind : kind + 2]),
            )
            if self._shared:
                entries = np.hstack([entries, self._shared.shares(kind, ends[:, 0], jobs)])
                own_rows = np.append(own_rows, np.arange(self._first_row[-1], len(self._room)))
            column, at = np.nonzero(entries)
            index = np.where(at == 0, jobs[column], len(self.multipliers) + np.append(0, own_rows)[at])
            starts = np.flatnonzero(at == 0).astype(np.int32)
            highs.addCols(
                count, self._costs[kind][rows, jobs] / self._unit, np.zeros(count), np.full(count, np.inf),
                len(at), starts, index.astype(np.int32), entries[column, at],
            )  # fmt: skip


def _entry_costs(
    subproblem: Subproblem, machines: np.ndarray, counts: np.ndarray, axes: list[Axis]
) -> tuple[np.ndarray, float]:
    """`[kind, job]`: the least that it costs behind another job. Also what first jobs may save on it."""
    jobs, goal = subproblem.form.jobs, subproblem.form.goal
    changeovers = shortest_setups(
        jobs._replace(setup=goal.changeover, family=goal.family, row=goal.family, setup_table=goal.table)
    )
    entry = (goal.per_setup * shortest_setups(jobs) + changeovers)[machines]
    saved = (entry - goal.per_setup * jobs.initial_setup[machines]) * [axis.fits for axis in axes]
    return entry + subproblem.by_work * jobs.processing[machines], float(
        counts @ saved.max(axis=1).clip(0).astype(float)
    )


def _edges(
    axis: Axis, span: int, periods: int, setup: np.ndarray, length: np.ndarray, most_stops: int
) -> np.ndarray:
    """Of the periods. The first lies before 0, where a first job takes the setup that it does not have."""
    stops, end = axis.hours.stops, min(span, int(axis.last.max()))
    if 0 <= most_stops < len(stops):
        end = min(end, int(stops[most_stops] - length.max()) - 1)
    if end <= 0 or periods < 1:
        return np.zeros(1, np.int64)
    deadlines = np.unique(axis.last[axis.fits & (axis.last < end)])
    deadlines = deadlines[:: len(deadlines) * 3 // periods + 1]  # on up to a third of the edges
    even = np.linspace(0, end, max(periods - len(deadlines), 1) + 1).round().astype(np.int64)
    return np.unique([-setup[axis.fits].max(), *even, *deadlines])


def _kinks(axis: Axis, edges: np.ndarray, length: np.ndarray) -> np.ndarray:
    """`[end, job]`: between two of these, a job's cost and the price of its time are both linear."""
    stops = axis.hours.stops
    stops = stops[stops <= edges[-1] + length.max()] if len(edges) > 1 else stops[:0]
    dates = axis.kinks()
    common = np.unique([*edges, *(stops - 1), *stops, *(stops + 1)])[:, None] + 0 * length
    ends = np.vstack([common, edges[:, None] + length, dates, dates + 1, axis.first, axis.last])
    return np.clip(ends, axis.first, axis.last)
