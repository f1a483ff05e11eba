"""Chooses and builds the model behind `smsched.cpsat_model`."""

from smsched.exact.cpsat.due_dates import DueDateModel
from smsched.exact.cpsat.flow_shop import FlowShopModel
from smsched.exact.cpsat.line import LineModel
from smsched.exact.cpsat.model import CpSatModel
from smsched.exact.cpsat.shop_model import ShopModel
from smsched.exact.modelling import check_model_size, users_horizon
from smsched.models.limits import MEMORY_LIMIT
from smsched.models.problem import Problem, check_problem


def cpsat_model(
    problem: Problem, *, horizon: float | None = None, memory_limit: float | str = MEMORY_LIMIT
) -> CpSatModel:
    formulation: type[CpSatModel] = FlowShopModel if check_problem(problem).visits_all else DueDateModel
    if problem.has_rules:
        formulation = LineModel if problem.visits_all else ShopModel
    check_model_size(formulation.bytes_needed(problem), memory_limit)
    return formulation(problem, users_horizon(problem, horizon))
