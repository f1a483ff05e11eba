"""Chooses and builds the model behind `smsched.mip_model`."""

from smsched.exact.mip.gomes import Gomes
from smsched.exact.mip.kirlik import Kirlik
from smsched.exact.mip.model import MipModel
from smsched.exact.mip.morabito import Morabito
from smsched.exact.mip.positional import Positional
from smsched.exact.outside.modelling import check_model_size, users_horizon
from smsched.models.errors import InputError
from smsched.models.flow_shop import FlowShop
from smsched.models.limits import MEMORY_LIMIT
from smsched.models.machines import ParallelMachines, SingleMachine
from smsched.models.options import choice
from smsched.models.problem import Problem, check_problem

_FORMULATIONS: dict[str, tuple[type[Problem], type[MipModel]]] = {
    "mip-gomes": (SingleMachine, Gomes),
    "mip-kirlik": (SingleMachine, Kirlik),
    "mip-morabito": (ParallelMachines, Morabito),
    "mip-positional": (FlowShop, Positional),
}


def mip_model(
    problem: Problem,
    name: str | None = None,
    *,
    horizon: float | None = None,
    memory_limit: float | str = MEMORY_LIMIT,
) -> MipModel:
    if check_problem(problem).has_rules:
        rules = ", ".join(
            f'objective="{value}"' if key == "objective" else key
            for key, value in getattr(problem, "stated", {}).items()
        )
        raise InputError(f"the MIP models cannot model {rules}; smsched.cpsat_model(problem) can")
    fitting = {key: model for key, (kind, model) in _FORMULATIONS.items() if isinstance(problem, kind)}
    formulation = list(fitting.values())[0 if name is None else choice("name", name, fitting)]
    check_model_size(formulation.bytes_needed(problem), memory_limit)
    weight_scale = problem.cost_scale // problem.time_scale
    return formulation(problem, users_horizon(problem, horizon), problem.time_scale, weight_scale)
