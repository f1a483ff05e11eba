"""Units that keep a model's numbers small for HiGHS, and how far its bounds can then be trusted."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from smsched.exact.custom.steps import common_step, fraction_of
from smsched.exact.mip.matrix import Matrix
from smsched.models.form.jobs import common_divisor
from smsched.models.problem import Problem

_MOST_TIME, _MOST_WEIGHT = 2**12, 2**8  # in the model's units
# HiGHS's absolute tolerances are 1e-6 and less. In those units, this share of the largest cost is far more.
DOUBT = 1e-8
# With a big M of this many typical jobs, a binary within its tolerance hides a good part of a job.
_STRAIN, _STRAINED_DOUBT = 1e5, 1e-6
_MOST_FINE = 2**25  # without big M, numbers may be this large: their last digit is still within the tolerance
_FAINT_COST, _FAINT_FACTOR = 1e-6, 1e-9  # HiGHS may take these for 0


class Units(NamedTuple):
    """In scaled integers. The model's units keep big M small, whatever unit the user counts in."""

    horizon: int
    time: int
    weight: int
    cost_step: int  # the optimum is a multiple of this
    doubt: float  # how far above the truth rounding errors may have lifted a bound

    @property
    def is_exact(self) -> bool:
        """The solver's tolerances are far finer than a step of time, so it can tell that nothing fits."""
        return self.time <= _MOST_TIME

    def safe_bound(self, bound: float) -> int:
        if not math.isfinite(bound):
            return 0
        return math.ceil((bound * self.time * self.weight - self.doubt) / self.cost_step) * self.cost_step


def choose_units(problem: Problem) -> Units:
    horizon, (times, weights, reach) = problem.horizon(), problem.magnitudes()
    time_step, weight_step = common_divisor(times), common_divisor([weights])
    time = _coarsened(time_step, reach, _MOST_TIME)
    weight = _coarsened(weight_step, int(weights.max()), _MOST_WEIGHT)
    doubt = DOUBT * float(weights.max(axis=0).sum(dtype=float) * reach) + 1e-3 * time * weight
    return Units(horizon, time, weight, time_step * weight_step, doubt)


class OwnPart(NamedTuple):
    """What the formulation has put into a matrix."""

    rows: int  # they come first
    times: list[int]  # columns
    costs: dict[int, float]  # columns that hold a cost, with the most that each can need


class Scaling:
    """The same for a model that was built and edited in the user's units, which all of these are in.

    Attributes:
        given: The model in the user's units, without the constant in its objective.
        matrix: The same in the units `columns` and `cost`. All are powers of two, so nothing is rounded.
        time: The unit of the formulation's times.
        time_step, cost_step: The least difference in time and in the objective that the numbers can make.
        is_end: `[column]`: whether it holds the end of a job.
        is_strained: Whether big M dwarfs the jobs.
        doubt, noise: How far off HiGHS's bound may be, and the value of a polished solution.
    """

    def __init__(self, matrix: Matrix, problem: Problem, horizon: float, own: OwnPart) -> None:
        self.given = matrix = matrix._replace(offset=0)  # a large one would swallow the costs' last digits
        magnitudes = problem.magnitudes()
        reach = horizon + (magnitudes.reach - problem.horizon()) / problem.time_scale
        lengths = problem.lengths()
        self.is_strained = (lengths > 0).any() and reach > _STRAIN * np.median(lengths[lengths > 0])
        is_time = np.isin(np.arange(len(matrix.costs)), own.times)
        self.is_end = is_time & np.isfinite(matrix.limits[:, 1])
        whole_step = _time_step(
            matrix, is_time, own.rows, problem.time_scale, common_divisor(magnitudes.times)
        )
        self.time_step = whole_step / problem.time_scale
        self.time = float(_power_of_two(max(self.time_step, reach / _MOST_TIME)))
        most_cost, is_cost = np.zeros(len(is_time)), np.isin(np.arange(len(is_time)), list(own.costs))
        most_cost[list(own.costs)] = list(own.costs.values())

        def cost_units(parts: int) -> np.ndarray:
            return is_cost * _power_of_two(np.maximum(most_cost / parts, 1 / problem.cost_scale))

        self.columns, rows = _spread(matrix, is_time * self.time + cost_units(_MOST_TIME))
        paid = np.abs(matrix.costs)
        steps = Fraction(1), Fraction(whole_step, problem.time_scale), Fraction(1, problem.cost_scale)
        prices = set(zip(paid.tolist(), (is_time + 2 * is_cost).tolist(), strict=True))
        self.cost_step = float(common_step(fraction_of(price) * steps[kind] for price, kind in prices))
        self.cost = float(_power_of_two(max(self.cost_step, (paid * self.columns).max() / _MOST_WEIGHT)))
        self.matrix = matrix.in_units(self.columns, rows, self.cost)
        largest = paid @ np.where(matrix.is_integer, 1, self.columns * reach / self.time)
        largest += paid @ most_cost
        self.doubt = float((_STRAINED_DOUBT if self.is_strained else DOUBT) * largest + 1e-3 * self.cost)
        self.doubt += self.cost * _overlooked(self.matrix, ~is_time & ~is_cost)
        self.noise = float(min(1e-6 * self.cost_step + 1e-14 * largest, self.cost_step / 4))
        fine_time = float(_power_of_two(max(self.time_step, reach / _MOST_FINE)))
        self._fine = _spread(matrix, is_time * fine_time + cost_units(_MOST_FINE))

    def linear(self, point: np.ndarray) -> tuple[Matrix, np.ndarray]:
        """The model with its integers at `point`, in much finer units; and the units of its columns."""
        rest, (columns, rows) = self.given.with_integers_at(point), self._fine
        prices = np.abs(rest.costs * columns)
        cost = max(prices[prices > 0].min(), prices.max() / _MOST_FINE) if prices.any() else 1
        return rest.in_units(columns, rows, float(_power_of_two(cost))), columns


def _overlooked(matrix: Matrix, is_checked: np.ndarray) -> float:
    """How much of the objective HiGHS may miss, where a variable has a wide range and a faint effect."""
    spans = np.where(is_checked, np.ptp(matrix.limits, axis=1), 0)
    sizes, costs = np.abs(matrix.factors), np.abs(matrix.costs)
    is_dropped = (sizes > 0) & (sizes <= _FAINT_FACTOR)
    if (sizes[is_dropped] * spans[matrix.columns[is_dropped]] > _FAINT_COST).any():
        return math.inf
    is_faint = (costs > 0) & (costs < _FAINT_COST)
    return float(costs[is_faint] @ spans[is_faint])


def _spread(matrix: Matrix, units: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Units for all columns and rows. Those that are 0 follow from the rows that they share with others."""
    sizes, is_real = np.abs(matrix.factors), ~matrix.is_integer[matrix.columns]
    while True:
        rows = np.zeros(len(matrix.row_limits))
        np.maximum.at(rows, matrix.rows, sizes * units[matrix.columns])
        reached = is_real & (sizes > 0) & (units[matrix.columns] == 0) & (rows[matrix.rows] > 0)
        if not reached.any():
            least = np.ones_like(rows)  # in a row without times, no factor may hide in the tolerance
            np.minimum.at(least, matrix.rows[sizes > 0], sizes[sizes > 0])
            return _power_of_two(np.where(units > 0, units, 1)), _power_of_two(
                np.where(rows > 0, rows, least)
            )
        np.maximum.at(units, matrix.columns[reached], rows[matrix.rows[reached]] / sizes[reached])


def _time_step(matrix: Matrix, is_time: np.ndarray, own_rows: int, scale: int, step: int) -> int:
    """`step`, made finer where the user's rows about times hold other numbers; at the finest 1."""
    added = matrix.rows >= own_rows
    rows = np.unique(matrix.rows[added & is_time[matrix.columns]])
    others = np.isin(matrix.rows, rows) & ~is_time[matrix.columns]
    numbers = np.concatenate([matrix.row_limits[rows].ravel(), matrix.factors[others]]) * scale
    return math.gcd(
        step, *(round(x) if abs(x - round(x)) < 1e-6 else 1 for x in numbers[np.isfinite(numbers)])
    )


def _power_of_two(least: np.ndarray | float) -> np.ndarray:
    return np.exp2(np.ceil(np.log2(least)))


def _coarsened(step: int, largest: int, most: int) -> int:
    """`step` times a power of two (exact in floats), so that `largest` is at most `most` units."""
    return step << (max(largest - 1, 0) // (step * most)).bit_length()
