"""Among schedules with the same objective: a lower "cost", then less setup time, then less idle time."""

import numpy as np

from smsched.heuristics.machines.local import ties as plain
from smsched.heuristics.machines.ruin.anneal import anneal
from smsched.heuristics.machines.ruin.model import Model, lean_form, new_model
from smsched.heuristics.machines.ruin.settling import new_holding
from smsched.heuristics.machines.ruin.state import fill
from smsched.heuristics.machines.ruin.walk import PENALTY, PER_END, PER_SETUP, new_walk
from smsched.kernels.rng import new_rng
from smsched.models.form.data import NEVER, Form
from smsched.models.inputs.numbers import frozen
from smsched.models.limits import MAX_COST
from smsched.models.machines import MachineProblem
from smsched.models.run import Run
from smsched.models.schedule import rank_of

_WORK = 4_000_000  # rounds times jobs
_PATIENCE = 15  # rounds per job that may bring nothing


def break_ties(run: Run[MachineProblem]) -> None:
    """A descent from the best schedule, capped by work. It also runs once the run has stopped."""
    if run.best is None:
        return
    if not run.problem.has_rules:
        plain.break_ties(run)
        return
    until = plain.time_for_ties(run)
    problem, (value, cost, setups, ends) = run.problem, rank_of(run.best)
    form, n = problem.form, problem.n_jobs
    may_wait = bool(
        form.jobs.release.any()
        or problem.stated.keys() & {"fixed_start", "pausable"}
        or (len(form.links.after) and problem.n_machines > 1)
    )
    if not (
        may_wait or (cost and problem.objective != "cost") or (setups and problem.objective != "setup_time")
    ):
        return
    model = _tied_model(lean_form(problem), problem.objective, value, cost)
    model = model._replace(timed=model.timed or may_wait)
    walk, holding = new_walk(model, new_rng(run.seed), np.zeros(1, np.int64)), new_holding(model)
    per_setup = 1 / (2 * setups + 2)
    walk.dials[[PENALTY, PER_SETUP, PER_END]] = MAX_COST, per_setup, may_wait * per_setup / (2 * ends + 2)
    fill(walk.state, run.best.sequences)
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


def _tied_model(form: Form, objective: str, value: int, cost: int) -> Model:
    """Minimises "cost". A largest cost is kept by deadlines, and another sum by outweighing all of `cost`."""
    goal, costs = form.goal, form.costs
    if goal.is_max:
        last = np.where(
            goal.completion > 0, value, np.where(goal.tardiness > 0, form.jobs.due_to + value, NEVER)
        )
        return new_model(form._replace(last_end=frozen(np.minimum(form.last_end, last))), costs)
    if objective == "cost":
        return new_model(form, costs)
    most = int((goal.completion + goal.per_setup).sum()) * form.horizon + int(goal.fee.sum())
    # If overflow keeps the weight too low, `refine` still guards the objective.
    weight = min(cost + 1, MAX_COST // (most + 1))
    return new_model(
        form,
        costs._replace(
            fee=frozen(costs.fee + weight * goal.fee),
            completion=frozen(costs.completion + weight * goal.completion),
            per_setup=costs.per_setup + weight * goal.per_setup,
        ),
    )
