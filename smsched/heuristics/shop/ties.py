"""Among schedules with the same objective: a lower "cost", and then less setup time."""

import numpy as np

from smsched.heuristics.search import ties as plain
from smsched.heuristics.shop.anneal import anneal
from smsched.heuristics.shop.model import Model, lean_shop, new_model
from smsched.heuristics.shop.plan import fill
from smsched.heuristics.shop.settling import new_holding
from smsched.heuristics.shop.walk import BLINK, PENALTY, PER_SETUP, new_walk
from smsched.kernels.rng import new_rng
from smsched.models.limits import MAX_COST
from smsched.models.machines import DueDateProblem
from smsched.models.numbers import frozen
from smsched.models.run import Run
from smsched.models.schedule import rank_of
from smsched.models.shop.data import NEVER, Shop

_WORK = 4_000_000  # rounds times jobs
_PATIENCE = 15  # rounds per job that may bring nothing


def break_ties(run: Run[DueDateProblem]) -> None:
    """A descent from the best schedule, capped by work. It also runs once the run has stopped."""
    if run.best is None:
        return
    if not run.problem.has_rules:
        plain.break_ties(run)
        return
    until = plain.time_for_ties(run)
    problem, (value, cost, setups) = run.problem, rank_of(run.best)
    if (cost == 0 or problem.objective == "cost") and (setups == 0 or problem.objective == "setup_time"):
        return
    model, n = _tied_model(lean_shop(problem), problem.objective, value, cost), problem.n_jobs
    walk, holding = new_walk(model, new_rng(run.seed), np.zeros(1, np.int64)), new_holding(model)
    walk.dials[[PENALTY, PER_SETUP, BLINK]] = MAX_COST, 1 / (2 * setups + 2), 0.05
    walk.dials[9:16] = 0.5, 0.7, 3, 8, 100, 0.2, 32
    fill(walk.plan, run.best.sequences)
    anneal(model, walk, holding, 0, -1, True)
    first = rank = walk.best.rank.tolist()
    rounds, idle = min(100 + 2 * n, 30_000 // n + 1), 0
    for _ in range(_WORK // (n * rounds) + 1):
        anneal(model, walk, holding, rounds, -1, False)
        idle = idle + rounds if walk.best.rank.tolist() == rank else 0
        rank = walk.best.rank.tolist()
        if idle >= _PATIENCE * n + 100 or run.elapsed > until:
            break
    if rank != first:
        run.refine(walk.best.sequences(problem.n_machines), walk.best.end if model.holds else None)


def _tied_model(shop: Shop, objective: str, value: int, cost: int) -> Model:
    """Minimises "cost". A largest cost is kept by deadlines, and another sum by outweighing all of `cost`."""
    goal, costs = shop.goal, shop.costs
    if goal.is_max:
        last = np.where(
            goal.completion > 0, value, np.where(goal.tardiness > 0, shop.jobs.due_to + value, NEVER)
        )
        return new_model(shop._replace(last_end=frozen(np.minimum(shop.last_end, last))), costs)
    if objective == "cost":
        return new_model(shop, costs)
    most = int((goal.completion + goal.per_setup).sum()) * shop.horizon + int(goal.fee.sum())
    weight = min(
        cost + 1, MAX_COST // (most + 1)
    )  # if that is too little, `refine` still keeps the objective
    return new_model(
        shop,
        costs._replace(
            fee=frozen(costs.fee + weight * goal.fee),
            completion=frozen(costs.completion + weight * goal.completion),
            per_setup=costs.per_setup + weight * goal.per_setup,
        ),
    )
