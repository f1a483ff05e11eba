"""Chooses and builds the model behind `smsched.mip_model`."""

from smsched.exact.mip import arcs
from smsched.exact.mip.gomes import Gomes
from smsched.exact.mip.kirlik import Kirlik
from smsched.exact.mip.model import MipModel
from smsched.exact.mip.morabito import Morabito
from smsched.exact.mip.positional import Positional
from smsched.exact.mip.time_indexed import TimeMip
from smsched.exact.outside.modelling import check_model_size, users_horizon
from smsched.models.errors import InputError
from smsched.models.flow_shop import FlowShop
from smsched.models.limits import MEMORY_LIMIT
from smsched.models.machines import MachineProblem, ParallelMachines, SingleMachine
from smsched.models.options import choice
from smsched.models.problem import Problem, check_problem, stated_rules

_FORMULATIONS: dict[str, tuple[type[Problem], type[MipModel]]] = {
    "mip-gomes": (SingleMachine, Gomes),
    "mip-kirlik": (SingleMachine, Kirlik),
    "mip-morabito": (ParallelMachines, Morabito),
    "mip-positional": (FlowShop, Positional),
    "mip-arc": (MachineProblem, arcs.ArcMip),
    "mip-time": (MachineProblem, TimeMip),
}


def mip_model(
    problem: Problem,
    name: str | None = None,
    *,
    horizon: float | None = None,
    memory_limit: float | str = MEMORY_LIMIT,
) -> MipModel:
    check_problem(problem)
    if problem.is_coupled:
        rules = stated_rules(problem, problem.coupled_rules)
        raise InputError(f"the MIP models cannot model {rules}; smsched.cpsat_model(problem) can")
    of_class = {key: model for key, (kind, model) in _FORMULATIONS.items() if isinstance(problem, kind)}
    fitting = [key for key, model in of_class.items() if not _objection(model, problem)]
    if not fitting:
        raise InputError(
            f"the MIP models cannot model {stated_rules(problem)}; smsched.cpsat_model(problem) can"
        )
    formulation = of_class[fitting[0] if name is None else list(of_class)[choice("name", name, of_class)]]
    if objection := _objection(formulation, problem):
        raise InputError(
            f'"{name}" does not fit this problem: {objection}. Models that fit: {", ".join(fitting)}'
        )
    scaled_horizon = users_horizon(problem, horizon)
    check_model_size(formulation.bytes_needed(problem, scaled_horizon), memory_limit)
    return formulation(problem, scaled_horizon, problem.time_scale, problem.cost_scale / problem.time_scale)


def _objection(formulation: type[MipModel], problem: Problem) -> str | None:
    if formulation is TimeMip or not problem.has_rules:
        return None
    if formulation is arcs.ArcMip and isinstance(problem, MachineProblem):
        return arcs.refusal(problem)
    return f"it cannot model {stated_rules(problem)}"
