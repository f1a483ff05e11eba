"""Runs a MIP as a method, and turns HiGHS's floating-point bound into one that holds."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from smsched.exact.mip.highs import Values, by_name, optimise, relaxed_value, solve_linear
from smsched.exact.mip.matrix import Matrix, matrix_of
from smsched.exact.mip.model import MipModel
from smsched.exact.mip.units import choose_units
from smsched.exact.outside.modelling import Stopped, fits_in_memory, give_up
from smsched.models.errors import InfeasibleError
from smsched.models.limits import INFINITY
from smsched.models.options import flag
from smsched.models.run import Run


def solve_with(formulation: type[MipModel], run: Run, relaxation: bool = False) -> None:
    problem, relaxation = run.problem, flag("relaxation", relaxation)
    if run.stopped or not fits_in_memory(run, formulation.bytes_needed(problem)):
        return
    units = choose_units(problem)
    cost_unit = units.time * units.weight

    def prove(bound: float) -> None:
        """Not above a known schedule, which would show that the solver has lost its accuracy."""
        if bound < math.inf:
            safe = units.safe_bound(bound + problem.objective_offset / cost_unit)
        else:
            safe = INFINITY if problem.has_rules and units.is_exact else 0
        if safe <= run.best_cost:
            run.prove(safe)

    with suppress(Stopped):
        model = formulation(problem, units.horizon, units.time, units.weight, run)
        matrix = matrix_of(model.lp, run)
        if relaxation:
            if (value := relaxed_value(run, matrix)) is not None:
                run.stats["relaxation"] = value * cost_unit / problem.cost_scale
                prove(value)
            return

        def offer(solution: Any) -> None:
            values = by_name(matrix, solution)
            with suppress(InfeasibleError):  # it held only within the solver's tolerances
                run.offer(model.sequences(values), _checked_ends(model, values))

        reply = optimise(run, matrix, _start(run, model, matrix), on_solution=offer, on_bound=prove)
        run.stats["nodes"] = reply.nodes
        if reply.failure:
            give_up(run, reply.failure)
        if reply.solution is not None:
            offer(reply.solution)
            objective = float(matrix.costs @ reply.solution) + matrix.offset
            run.stats["solver_objective"] = objective * cost_unit / problem.cost_scale
        prove(math.inf if reply.status == "kInfeasible" else reply.bound)


def _start(run: Run, model: MipModel, matrix: Matrix) -> Values | None:
    """The best schedule. Where the model only gives its integers, a linear program finds the rest."""
    values = model.values_of(run.best)
    if values is None or model.assigns_all:
        return values
    linear = matrix.with_integers_at(np.array([values.get(name, 0.0) for name in matrix.column]))
    solution = solve_linear(run, linear, None, 0).solution
    return None if solution is None else by_name(matrix, solution)


def _checked_ends(model: MipModel, values: Values) -> np.ndarray | None:
    """The solver's own timing, which counts where precedence ties machines together."""
    problem, end = model.problem, model.ends(values)
    if end is None:
        return None
    sequences = model.sequences(values)
    return None if any(problem.faults(sequences, problem.starts_of(sequences, end))) else end
