"""Among schedules with the same objective: a lower "cost", then less setup time, then less idle time."""

import numpy as np

from smsched.heuristics.machines.ruin.anneal import anneal
from smsched.heuristics.machines.ruin.model import lean_form, new_model
from smsched.heuristics.machines.ruin.settling import new_holding
from smsched.heuristics.machines.ruin.shelf import shelved
from smsched.heuristics.machines.ruin.state import fill
from smsched.heuristics.machines.ruin.walk import PENALTY, PER_END, PER_SETUP, TEMPERATURE, new_walk
from smsched.heuristics.machines.search import time_for_ties
from smsched.heuristics.machines.tied import Descent, Found, tied_form
from smsched.kernels.rng import new_rng
from smsched.models.form.data import Form, has_cross_links, is_dated
from smsched.models.form.working_time import starts_at_once
from smsched.models.limits import MAX_COST
from smsched.models.machines import MachineProblem
from smsched.models.run import Run
from smsched.models.schedule import Schedule, rank_of

_WORK = 4_000_000  # rounds times jobs
_PATIENCE = 15  # rounds per job that may bring nothing
_HOT_STEPS = 60  # in which a descent that begins hot cools down: some hundredths of a second


def break_ties(run: Run[MachineProblem]) -> None:
    """A descent from the best schedule, capped by work. It also runs once the run has stopped."""
    if run.best is None:
        return
    until, form, (value, cost, _, setups, _) = time_for_ties(run), run.problem.form, rank_of(run.best)
    saves_setups = form.goal.per_setup and not is_dated(form.goal) and form.goal is not form.costs
    if not (_may_wait(form) or (cost and form.goal is not form.costs) or (setups and not saves_setups)):
        return
    if found := descend(run, run.best, Descent(*tied_form(form, value, cost), until)):
        run.refine(*found)


def descend(run: Run[MachineProblem], start: Schedule, descent: Descent) -> Found | None:
    form, costs, seed = descent.form, descent.costs, run.seed + descent.stream
    problem, (*_, setups, ends) = run.problem, rank_of(start)
    n, may_wait = problem.n_jobs, _may_wait(problem.form)
    model = new_model(form._replace(links=lean_form(problem).links), costs)
    model = model._replace(timed=model.timed or may_wait)
    walk, holding = new_walk(model, new_rng(seed), np.zeros(1, np.int64)), new_holding(model)
    per_setup = 1 / (2 * setups + 2)
    walk.dials[[PENALTY, PER_SETUP, PER_END]] = MAX_COST, per_setup, may_wait * per_setup / (2 * ends + 2)
    fill(walk.state, shelved(model.form, start.sequences))
    anneal(model, walk, holding, 0, -1, True)
    first = rank = walk.best.rank.tolist()
    rounds, idle = min(100 + 2 * n, 30_000 // n + 1), 0
    for step in range(_WORK // (n * rounds) + 1):
        walk.dials[TEMPERATURE] = heat = descent.temperature(step, _HOT_STEPS)
        anneal(model, walk, holding, rounds, -1, False)
        idle = idle + rounds if walk.best.rank.tolist() == rank and not heat else 0
        rank = walk.best.rank.tolist()
        if idle >= _PATIENCE * n + 100 or run.elapsed > descent.until:
            break
    if rank == first:
        return None
    return walk.best.sequences(problem.n_machines), walk.best.end if model.holds else None, None


def _may_wait(form: Form) -> bool:
    return not starts_at_once(form) or has_cross_links(form)
