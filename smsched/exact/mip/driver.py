"""Runs a MIP as a method, and turns HiGHS's floating-point bound into one that holds."""

import math
from contextlib import suppress
from typing import NamedTuple

from smsched.exact.mip.highs import Solver
from smsched.exact.mip.model import MipModel
from smsched.exact.modelling import Stopped, fits_in_memory
from smsched.models.jobs import common_divisor
from smsched.models.problem import Problem
from smsched.models.run import Run

_MOST_TIME, _MOST_WEIGHT = 2**12, 2**8  # in the model's units
# HiGHS's absolute tolerances are 1e-6 and less. In those units, this share of the largest cost is far more.
_DOUBT = 1e-8


class Units(NamedTuple):
    """In scaled integers. The model's units keep big M small, whatever unit the user counts in."""

    horizon: int
    time: int
    weight: int
    cost_step: int  # the optimum is a multiple of this
    doubt: float  # how far above the truth rounding errors may have lifted a bound

    def safe_bound(self, bound: float) -> int:
        if not math.isfinite(bound):
            return 0
        return math.ceil((bound * self.time * self.weight - self.doubt) / self.cost_step) * self.cost_step


def choose_units(problem: Problem) -> Units:
    horizon, (times, weights, reach) = problem.horizon(), problem.magnitudes()
    time_step, weight_step = common_divisor(times), common_divisor([weights])
    time = _coarsened(time_step, reach, _MOST_TIME)
    weight = _coarsened(weight_step, int(weights.max()), _MOST_WEIGHT)
    doubt = _DOUBT * float(weights.max(axis=0).sum(dtype=float) * reach) + 1e-3 * time * weight
    return Units(horizon, time, weight, time_step * weight_step, doubt)


def solve_with(formulation: type[MipModel], run: Run) -> None:
    if run.stopped or not fits_in_memory(run, formulation.bytes_needed(run.problem)):
        return
    units = choose_units(run.problem)

    def prove(bound: float) -> None:
        # A bound above a known schedule would show that the solver has lost its accuracy.
        if units.safe_bound(bound) <= run.best_cost:
            run.prove(units.safe_bound(bound))

    with suppress(Stopped):
        model = formulation(run.problem, units.horizon, units.time, units.weight, run)
        outcome = Solver(model.lp, run).optimise(
            model.values_of(run.best), lambda values: run.offer(model.sequences(values)), prove
        )
        run.stats["nodes"] = outcome.nodes
        if outcome.values is not None:
            run.offer(model.sequences(outcome.values))
            run.stats["solver_objective"] = (
                outcome.objective * units.time * units.weight / run.problem.cost_scale
            )
        prove(outcome.bound)


def _coarsened(step: int, largest: int, most: int) -> int:
    """`step` times a power of two (exact in floats), so that `largest` is at most `most` units."""
    return step << (max(largest - 1, 0) // (step * most)).bit_length()
