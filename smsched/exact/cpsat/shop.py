"""CP-SAT for shop rules: as the method `cpsat`, and as one engine among others."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from smsched.exact.cpsat.model import Solution, good_enough, whole_bound
from smsched.exact.cpsat.objective import objective_of
from smsched.exact.cpsat.shop_model import ShopModel, needs_times
from smsched.exact.cpsat.solver import new_parameters
from smsched.exact.modelling import Stopped, fits_in_memory, give_up
from smsched.exact.outside.process import Reply
from smsched.models.limits import INFINITY
from smsched.models.machines import DueDateProblem
from smsched.models.run import Run
from smsched.models.shop.data import Shop

_SIZE_PER_SECOND = 10_000  # building and presolving a larger model would leave too little time to search


def solve(run: Run[DueDateProblem], *, lower_bound: float | None = None) -> None:
    """See `due_dates.solve` for `lower_bound` and for what an iteration is."""
    is_done, workers = good_enough(run, lower_bound), ShopModel.most_workers(run)
    if run.stopped or is_done() or not fits_in_memory(run, ShopModel.bytes_needed(run.problem, workers)):
        return
    # The best schedule stays in the model, so that CP-SAT can search its neighbourhood.
    if reply := _search(run, run.best_cost, workers, math.inf, is_done):
        if reply.failure:
            give_up(run, reply.failure)
        workers = new_parameters(run, run.problem.horizon(), workers, math.inf).num_workers
        run.stats.update(nodes=reply.nodes, conflicts=reply.conflicts, workers=workers)


def attempt(run: Run[DueDateProblem], workers: int, seconds: float) -> bool:
    """Look for schedules that beat the run's best, and report them and bounds as they come.

    Other threads may work on `run` meanwhile, but CP-SAT only learns of their results in the next attempt. If
    the run is capped by iterations, there is one worker, and `seconds` count in deterministic time.
    Returns False, having done nothing, if the model is too large for the time, the memory or 64 bits.
    """
    workers = min(workers, ShopModel.most_workers(run))
    time = seconds if run.iterations is not None else min(seconds, run.remaining)
    if run.stopped or size(run.problem) > time * _SIZE_PER_SECOND:
        return False
    if ShopModel.bytes_needed(run.problem, workers) > run.memory_limit:
        return False
    best = run.best_cost
    reply = _search(run, best - (best < INFINITY), workers, seconds, lambda: False)
    return reply is not None and not reply.failure


def size(problem: DueDateProblem) -> int:
    """About how many constraints the model has, at most."""
    return ShopModel._size(problem)


def _search(
    run: Run[DueDateProblem], ceiling: int, workers: int, seconds: float, is_done: Callable[[], bool]
) -> Reply | None:
    """Among the schedules that cost at most `ceiling`. None if the run stopped first."""
    began, horizon = run.elapsed, run.problem.horizon()
    with suppress(Stopped):
        model = ShopModel(run.problem, horizon, run, ceiling=ceiling)
        # The run's bound stays out: close under the ceiling, it leaves the relaxation nothing to steer by.
        model.cp.add_linear_constraint(model.objective, 0, ceiling)

        def offer(solution: Solution) -> bool:
            run.offer(model.sequences(solution), model.ends(solution))
            return is_done()

        def prove(bound: int) -> None:
            run.prove(min(bound, ceiling + 1, INFINITY))  # the model says nothing of dearer schedules

        parameters = new_parameters(run, horizon, workers, seconds)
        _tune(parameters, run.problem.shop, workers)
        reply = model.optimise(
            run,
            parameters,
            seconds=seconds - (run.elapsed - began) if run.iterations is None else math.inf,
            on_solution=offer,
            on_bound=lambda bound: prove(whole_bound(bound)),
        )
        if reply.status == "MODEL_INVALID":
            return reply._replace(failure=f"CP-SAT rejects the model ({reply.remark.partition(':')[0]})")
        if reply.solution is not None:
            offer(reply.solution)
        if reply.status == "OPTIMAL":
            prove(int(objective_of(model.cp).at(reply.solution)))
        else:
            prove(INFINITY if reply.status == "INFEASIBLE" else whole_bound(reply.bound))
        return reply
    return None


def _tune(parameters: Any, shop: Shop, workers: int) -> None:
    """Where arcs make up the objective, the linear relaxation with cuts for circuits is what proves it."""
    goal = shop.goal
    counts_arcs = goal.per_setup or goal.changeover.any() or (goal.is_max and goal.completion.any())
    if not counts_arcs:
        return
    if workers == 1:
        parameters.linearization_level = 2
    elif workers < 8:  # from there on CP-SAT runs such a worker by itself
        parameters.extra_subsolvers.append("max_lp")
    if not needs_times(shop):  # a bare circuit has nothing to presolve, and many arcs to try it on
        parameters.cp_model_probing_level = parameters.symmetry_level = 0
        parameters.max_presolve_iterations = 1
