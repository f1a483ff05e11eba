"""Which rows a node prices, and how its children take over its multipliers. None of it bears on validity."""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.ascent import Ascent, learnt_space, new_ascent
from smsched.exact.dp.side.domain import Domain
from smsched.exact.dp.side.dual import Pricing
from smsched.models.side.data import ARC, FREE, GOAL, LOCAL, PLACE, Side

_MOST_PRICED = 250  # rows; a step of the ascent takes the square of its dimension
_TYPICAL = 0.25  # of a variable's range: how far its values lie from the centre
_FIRST_STEP = 0.02  # of what an average job's cost can vary


class Multipliers(NamedTuple):
    jobs: np.ndarray  # for states that pay for whole values, not for their distance from a centre
    rows: np.ndarray  # those that were priced
    of_rows: np.ndarray
    centre: np.ndarray  # [variable]: its mean in the last relaxed solutions
    space: np.ndarray  # of the jobs and `rows`
    step: float


class Pricer:
    def __init__(self, side: Side) -> None:
        self._side, rows = side, side.rows
        self._row = np.repeat(np.arange(len(rows.least)), np.diff(rows.first_term))  # [term]
        kind = side.kind[rows.variable]
        self._is_free, self._is_timed = kind == FREE, ~np.isin(kind, (FREE, PLACE, ARC))
        # The states know all that such a row says.
        is_known = (
            (rows.reach == LOCAL) & (self._by_row(self._is_free) <= 1) & (self._by_row(kind == ARC) == 0)
        )
        self._may_price = ~is_known & ~rows.is_product & (rows.reach != GOAL)

    def first(self, domain: Domain, centre: np.ndarray) -> Multipliers:
        """Each job's multiplier is what it costs at `centre`."""
        side, n = self._side, len(self._side.first_own) - 1
        centre = centre.clip(domain.low, domain.high)
        step = _FIRST_STEP * float(np.abs(side.cost) @ _widths(domain, centre)) / n or 1.0
        return Multipliers(
            self._by_job(side.cost * centre), np.zeros(0, int), np.zeros(0), centre, np.eye(n), step
        )

    def resumed(self, known: Multipliers, domain: Domain, room: float) -> tuple[Pricing, Ascent]:
        side, n = self._side, len(known.jobs)
        centre = known.centre.clip(domain.low, domain.high)
        unit = np.zeros(len(side.rows.least))
        sizes = np.abs(side.rows.factor) * _widths(domain, centre)[side.rows.variable]
        np.maximum.at(unit, self._row, _TYPICAL * sizes)
        of_rows = np.zeros(len(unit))
        of_rows[known.rows] = known.of_rows
        rows = np.flatnonzero(self._is_worth_pricing(domain) & (unit > 0))
        if len(rows) > _MOST_PRICED:
            lack = side.rows.least - self._by_row(side.rows.factor * centre[side.rows.variable])
            need = np.where(of_rows[rows] > 0, np.inf, lack[rows] / unit[rows])
            rows = np.sort(rows[np.argsort(-need, kind="stable")[:_MOST_PRICED]])
        jobs = known.jobs - self._by_job(self._prices(rows, of_rows[rows]) * centre)
        ascent = new_ascent(np.append(jobs, of_rows[rows] * unit[rows]), known.step)
        _, here, there = np.intersect1d(rows, known.rows, assume_unique=True, return_indices=True)
        here, there = (np.append(np.arange(n), n + kept) for kept in (here, there))
        ascent.space[np.ix_(here, here)] = known.space[np.ix_(there, there)]
        return Pricing(rows, unit[rows], centre, room), ascent

    def reached(self, pricing: Pricing, ascent: Ascent, mean: np.ndarray, step: float) -> Multipliers:
        n = len(self._side.first_own) - 1
        of_rows = ascent.best_point[n:].clip(0) / pricing.unit
        jobs = ascent.best_point[:n] + self._by_job(self._prices(pricing.rows, of_rows) * pricing.centre)
        return Multipliers(jobs, pricing.rows, of_rows, mean, learnt_space(ascent), step)

    def _is_worth_pricing(self, domain: Domain) -> np.ndarray:
        """Not a row that always holds, that an unlimited variable can satisfy, or behind a big M."""
        rows = self._side.rows
        low, high = rows.factor * domain.low[rows.variable], rows.factor * domain.high[rows.variable]
        worst, best = np.minimum(low, high), np.maximum(low, high)
        lack = rows.least - self._by_row(worst.clip(-1e300))
        is_switch = self._is_free & (domain.high - domain.low == 1)[rows.variable]
        is_switch &= np.abs(rows.factor) >= lack[self._row]
        is_waiting = (self._by_row(is_switch) > 0) & (self._by_row(self._is_timed) > 0)
        return self._may_price & (lack > 0) & (self._by_row(best == np.inf) == 0) & ~is_waiting

    def _prices(self, rows: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        side, of_rows = self._side, np.zeros(len(self._may_price))
        of_rows[rows] = multipliers
        return side.cost - np.bincount(
            side.rows.variable, side.rows.factor * of_rows[self._row], len(side.cost)
        )

    def _by_row(self, terms: np.ndarray) -> np.ndarray:
        return np.bincount(self._row, terms, len(self._side.rows.least))

    def _by_job(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._side.owner + 1, values)[1:]


def _widths(domain: Domain, centre: np.ndarray) -> np.ndarray:
    width = domain.high - domain.low
    return np.where(width < np.inf, width, np.abs(centre) + 1)
