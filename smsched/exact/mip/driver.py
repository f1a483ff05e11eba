"""Runs a MIP as a method, and turns HiGHS's floating-point bound into one that holds."""

from contextlib import suppress

from smsched.exact.mip.highs import Solver
from smsched.exact.mip.matrix import matrix_of
from smsched.exact.mip.model import MipModel
from smsched.exact.mip.units import choose_units
from smsched.exact.modelling import Stopped, fits_in_memory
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
        outcome = Solver(matrix_of(model.lp, run), run).optimise(
            model.values_of(run.best), lambda values: run.offer(model.sequences(values)), prove
        )
        run.stats["nodes"] = outcome.nodes
        if outcome.values is not None:
            run.offer(model.sequences(outcome.values))
            run.stats["solver_objective"] = (
                outcome.objective * units.time * units.weight / run.problem.cost_scale
            )
        prove(outcome.bound)
