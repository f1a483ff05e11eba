"""`mip_model` and `cpsat_model`: the models of `exact/`, with our own engine to help them."""

from typing import TYPE_CHECKING

from smsched.exact.custom.attempts import Attempts
from smsched.exact.custom.editable import Editable, Helpers
from smsched.io.atomic import replacing
from smsched.models.errors import InputError
from smsched.models.inputs.keywords import explains_keywords
from smsched.models.limits import MEMORY_LIMIT
from smsched.models.options import limit
from smsched.models.problem import Problem
from smsched.models.schedule import Schedule
from smsched.solve.advice import advise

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
        horizon: No job ends later, and `status` and `bound` speak only of such schedules; big M follows from
            it. It is never less than the problem itself can need. Without it, `solve` lengthens the model as
            far as your constraints need, and claims only what holds for schedules of any length.
        memory_limit: What building and solving the model may take: bytes, or a size such as "500MB".
    """
    from smsched.exact.mip import api  # each solver loads on first use

    _refuse_frozen_jobs(problem)
    model = api.mip_model(problem, name, horizon=horizon, memory_limit=memory_limit)
    equip(model, horizon is None, memory_limit)
    return model


@explains_keywords
def cpsat_model(
    problem: Problem, *, horizon: float | None = None, memory_limit: float | str = MEMORY_LIMIT
) -> "CpSatModel":
    """The model of the method `cpsat`. The keywords are those of `mip_model`."""
    from smsched.exact.cpsat import api

    _refuse_frozen_jobs(problem)
    model = api.cpsat_model(problem, horizon=horizon, memory_limit=memory_limit)
    equip(model, horizon is None, memory_limit)
    return model


def _refuse_frozen_jobs(problem: Problem) -> None:
    """The form may hold them to their earliest times, which a user's constraint can make wrong."""
    if getattr(problem, "frozen_jobs", None):
        raise InputError("frozen_jobs: a custom model cannot take them; state their order as constraints")


def equip(model: Editable, has_default_horizon: bool, memory_limit: float | str) -> None:
    model._helpers = Helpers(advise, _solve_hybrid, replacing)
    model.has_default_horizon = has_default_horizon
    model.memory_limit = int(min(limit("memory_limit", memory_limit, "bytes"), 2**60))


def _solve_hybrid(attempts: Attempts, starts: list[Schedule]) -> bool:
    from smsched.solve.hybrid import solve_hybrid  # numba loads on first use

    return solve_hybrid(attempts, starts)
