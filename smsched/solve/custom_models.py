"""`mip_model` and `cpsat_model`: the models of `exact/`, with a start and a bound from `solve`."""

import math
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from smsched.exact.editable import Advice
from smsched.models.guesses import explains_keywords
from smsched.models.limits import MEMORY_LIMIT
from smsched.models.problem import Problem
from smsched.models.run import Run
from smsched.models.schedule import scaled_cost
from smsched.solve.api import solve

if TYPE_CHECKING:
    from smsched.exact.cpsat.model import CpSatModel
    from smsched.exact.mip.model import MipModel


@explains_keywords
def mip_model(
    problem: Problem,
    name: str | None = None,
    *,
    horizon: float | None = None,
    memory_limit: float | str = MEMORY_LIMIT,
) -> "MipModel":
    """The PuLP model of a problem, with times and costs in the user's units.

    Args:
        name: The method whose model it is; by default the first of `smsched.methods(problem)`.
        horizon: No job ends later; big M follows from it. By default twice what the problem itself can need,
            and never less than that need. Raise it if your constraints delay jobs further.
        memory_limit: Refuse a model that would take more than this to solve: bytes, or such as "500MB".
    """
    from smsched.exact.mip import api  # each solver loads on first use

    model = api.mip_model(problem, name, horizon=horizon, memory_limit=memory_limit)
    model.adviser = partial(_advise, memory_limit)
    model.has_default_horizon = horizon is None
    return model


@explains_keywords
def cpsat_model(
    problem: Problem, *, horizon: float | None = None, memory_limit: float | str = MEMORY_LIMIT
) -> "CpSatModel":
    """The model of the method `cpsat`. The keywords are those of `mip_model`."""
    from smsched.exact.cpsat import api

    model = api.cpsat_model(problem, horizon=horizon, memory_limit=memory_limit)
    model.adviser = partial(_advise, memory_limit)
    model.has_default_horizon = horizon is None
    return model


def _advise(memory_limit: float | str, run: Run, seconds: float) -> Advice:
    """The bound holds for the model too, since added constraints only remove schedules."""
    try:
        result = solve(
            run.problem, time_limit=seconds, seed=run.seed, threads=run.threads, memory_limit=memory_limit
        )
    except TimeoutError:
        return Advice()
    if "interrupted" in result.stats:
        run.stop()
    if result.status == "optimal":
        return Advice(result.schedule, scaled_cost(result.schedule))
    unrounded = Fraction(result.lower_bound) * (1 - Fraction(1, 2**52))  # the float may lie above the bound
    return Advice(result.schedule, math.ceil(unrounded * run.problem.cost_scale))
