"""Chooses and builds the model behind `smsched.cpsat_model`."""

from smsched.exact.cpsat.line_model import LineModel
from smsched.exact.cpsat.machine_model import MachineModel
from smsched.exact.cpsat.model import CpSatModel
from smsched.exact.outside.modelling import check_model_size, users_horizon
from smsched.models.limits import MEMORY_LIMIT
from smsched.models.problem import Problem, check_problem


def cpsat_model(
    problem: Problem, *, horizon: float | None = None, memory_limit: float | str = MEMORY_LIMIT
) -> CpSatModel:
    formulation: type[CpSatModel] = LineModel if check_problem(problem).visits_all else MachineModel
    check_model_size(formulation.bytes_needed(problem), memory_limit)
    return formulation(problem, users_horizon(problem, horizon))
