"""Runs a MIP as a method, and turns HiGHS's floating-point bound into one that holds."""

from contextlib import suppress
from typing import Any

from smsched.exact.mip.highs import by_name, optimise
from smsched.exact.mip.matrix import matrix_of
from smsched.exact.mip.model import MipModel
from smsched.exact.mip.units import choose_units
from smsched.exact.outside.modelling import Stopped, fits_in_memory, give_up
from smsched.models.run import Run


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
        matrix = matrix_of(model.lp, run)

        def offer(solution: Any) -> None:
            run.offer(model.sequences(by_name(matrix, solution)))

        reply = optimise(run, matrix, model.values_of(run.best), on_solution=offer, on_bound=prove)
        run.stats["nodes"] = reply.nodes
        if reply.failure:
            give_up(run, reply.failure)
        if reply.solution is not None:
            offer(reply.solution)
            objective = float(matrix.costs @ reply.solution) + matrix.offset
            run.stats["solver_objective"] = objective * units.time * units.weight / run.problem.cost_scale
        prove(reply.bound)
