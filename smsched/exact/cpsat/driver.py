"""CP-SAT as the method `cpsat`, and as one engine among others."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from smsched.exact.cpsat.line_model import LineModel
from smsched.exact.cpsat.machine_model import MachineModel
from smsched.exact.cpsat.objective import objective_of
from smsched.exact.cpsat.shop import needs_circuits, needs_times
from smsched.exact.cpsat.solver import Solution, new_parameters, search, text_of
from smsched.exact.outside.modelling import Stopped, fits_in_memory, give_up
from smsched.exact.outside.process import Reply
from smsched.models.flow.reductions import as_one_machine
from smsched.models.flow_shop import FlowShop
from smsched.models.form.data import Form, has_cross_links
from smsched.models.limits import INFINITY
from smsched.models.machines import MachineProblem
from smsched.models.options import real_number
from smsched.models.run import Run, solve_as

_SIZE_PER_SECOND = 10_000  # building and presolving a larger model would leave too little time to search
_FINE_STEPS = 10**6  # a horizon, from which on a makespan cannot be lowered one unit at a time


def solve(run: Run, *, lower_bound: float | None = None) -> None:
    """An iteration is a thousandth of a unit of CP-SAT's deterministic time, on one thread.

    Args:
        lower_bound: Stop at a schedule that costs no more, such as the bound of an earlier result. It is
            not checked, so it never enters the model, and does not count as a proof.
    """
    enough = -math.inf if lower_bound is None else real_number("lower_bound", lower_bound, -math.inf)
    if run.problem.visits_all and (machine := as_one_machine(run)):
        scaled = None if lower_bound is None else enough * run.problem.cost_scale
        solve_as(run, machine, partial(solve, lower_bound=scaled))
        return

    def is_done() -> bool:
        return run.best is not None and run.best.objective <= enough

    formulation: Any = LineModel if run.problem.visits_all else MachineModel
    workers = formulation.most_workers(run)
    needed = formulation.bytes_needed(run.problem, workers, run.best_cost)
    if run.stopped or is_done() or not fits_in_memory(run, needed):
        return
    # The best schedule stays in the model, so that CP-SAT can search its neighbourhood.
    if reply := _search(run, run.best_cost, workers, math.inf, is_done):
        if reply.failure:
            give_up(run, reply.failure)
        workers = new_parameters(run, run.problem.horizon(), workers, math.inf).num_workers
        run.stats.update(nodes=reply.nodes, conflicts=reply.conflicts, workers=workers)


def attempt(run: Run[MachineProblem], workers: int, seconds: float) -> bool:
    """Look for schedules that beat the run's best, and report them and bounds as they come.

    Other threads may work on `run` meanwhile, but CP-SAT only learns of their results in the next attempt. If
    the run is capped by iterations, there is one worker, and `seconds` count in deterministic time.
    Returns False, having done nothing, if the model is too large for the time, the memory or 64 bits.
    """
    workers = min(workers, MachineModel.most_workers(run))
    time = seconds if run.iterations is not None else min(seconds, run.remaining)
    best = run.best_cost
    if run.stopped or size(run.problem, best) > time * _SIZE_PER_SECOND:
        return False
    if MachineModel.bytes_needed(run.problem, workers, best) > run.memory_limit:
        return False
    reply = _search(run, best - (best < INFINITY), workers, seconds, lambda: False)
    return reply is not None and not reply.failure


def size(problem: MachineProblem, ceiling: int = INFINITY) -> int:
    """About how many constraints the model has, at most."""
    return MachineModel._size(problem, ceiling)


def _search(
    run: Run, ceiling: int, workers: int, seconds: float, is_done: Callable[[], bool]
) -> Reply | None:
    """Among at least the schedules that cost at most `ceiling`. None if the run stopped first."""
    began, problem, horizon = run.elapsed, run.problem, run.problem.horizon()
    parameters = new_parameters(run, horizon, workers, seconds)
    model: LineModel | MachineModel
    try:
        if isinstance(problem, FlowShop):
            model = LineModel(problem, horizon, run)
        else:
            model = MachineModel(problem, horizon, run, ceiling=ceiling)
            _tune(parameters, problem.form, workers)
    except Stopped:
        return None
    if run.best:
        model.hint(run.best)

    def offer(solution: Solution) -> bool:
        order = model.sequences(solution)
        timing = model.timing(order, solution) if isinstance(model, MachineModel) else None
        run.offer(order, *timing or ())
        return is_done()

    def prove(bound: float) -> None:
        run.prove(min(_whole_bound(bound), ceiling + 1, INFINITY))  # dearer schedules may have been left out

    left = seconds - (run.elapsed - began) if run.iterations is None else math.inf
    reply = search(run, parameters, text_of(model.cp), seconds=left, on_solution=offer, on_bound=prove)
    has_schedule = run.best_cost <= ceiling and (run.best or problem.visits_all or not problem.has_rules)
    if reply.status == "MODEL_INVALID" or (reply.status == "INFEASIBLE" and has_schedule):
        return reply._replace(failure=f"CP-SAT rejects the model ({reply.remark.partition(':')[0]})")
    if reply.solution is not None:
        offer(reply.solution)
    if reply.status == "OPTIMAL":
        prove(int(objective_of(model.cp).at(reply.solution)))
    else:
        prove(INFINITY if reply.status == "INFEASIBLE" else reply.bound)
    return reply


def _whole_bound(bound: float) -> int:
    """CP-SAT's bounds are integers, but it rounds them to the nearest float."""
    if not math.isfinite(bound):
        return 0
    return int(bound) if isinstance(bound, int) or bound < 2**53 else int(math.nextafter(bound, 0))


def _tune(parameters: Any, form: Form, workers: int) -> None:
    """Where arcs make up the objective, the linear relaxation with cuts for circuits is what proves it."""
    goal = form.goal
    if goal.is_makespan and not needs_circuits(form).any() and (form.coupling or has_cross_links(form)):
        if has_cross_links(form) and (form.jobs.eligible.sum(axis=0) == 1).all():
            parameters.linearization_level = 0  # in a job shop it knows no more than the loads
        elif form.horizon < _FINE_STEPS:  # the loads bound it closely, and halving only disturbs
            parameters.binary_search_num_conflicts = -1
        return
    counts_arcs = goal.per_setup or goal.changeover.any() or goal.is_makespan
    if not counts_arcs:
        return
    if workers == 1:
        parameters.linearization_level = 2
    elif workers < 8:  # from there on CP-SAT runs such a worker by itself
        parameters.extra_subsolvers.append("max_lp")
    if not needs_times(form):  # a bare circuit has nothing to presolve, and many arcs to try it on
        parameters.cp_model_probing_level = parameters.symmetry_level = 0
        parameters.max_presolve_iterations = 1
