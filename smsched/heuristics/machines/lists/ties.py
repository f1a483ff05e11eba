"""Breaks ties under coupled rules: a lower "cost", then less setup time, then less idle time."""

import numpy as np

from smsched.heuristics.machines.construct import Layout
from smsched.heuristics.machines.lists.anneal import GO_ON, anneal
from smsched.heuristics.machines.lists.model import new_list_model
from smsched.heuristics.machines.lists.moves import retime, start_from
from smsched.heuristics.machines.lists.starts import from_schedule
from smsched.heuristics.machines.lists.state import PENALTY, PER_END, PER_SETUP, TEMPERATURE, VALUE, new_walk
from smsched.heuristics.machines.search import time_for_ties
from smsched.heuristics.machines.tied import Descent, Found, tied_form
from smsched.kernels.rng import new_rng
from smsched.models.limits import INFINITY, MAX_COST
from smsched.models.machines import MachineProblem
from smsched.models.run import Run
from smsched.models.schedule import Schedule, rank_of

_WORK = 3_000_000  # moves times jobs
_PATIENCE = 60  # moves per job that may bring nothing
_HOT_STEPS = 120  # in which a descent that begins hot cools down: some hundredths of a second


def break_ties(run: Run[MachineProblem]) -> None:
    """A descent from the best schedule, capped by work. It also runs once the run has stopped."""
    if run.best is None:
        return
    until, (value, cost, *_) = time_for_ties(run), rank_of(run.best)
    if found := descend(run, run.best, Descent(*tied_form(run.problem.form, value, cost), until)):
        run.refine(*found)


def descend(run: Run[MachineProblem], start: Schedule, descent: Descent) -> Found | None:
    form, costs, seed = descent.form, descent.costs, run.seed + descent.stream
    n, (*_, setups, ends) = run.problem.n_jobs, rank_of(start)
    model = new_list_model(form, costs, np.random.default_rng(seed))
    walk, per_setup = new_walk(form, model, new_rng(seed), np.zeros(1, np.int64)), 1 / (2 * setups + 2)
    walk.dials[[PENALTY, PER_SETUP, PER_END]] = MAX_COST, per_setup, per_setup / (2 * ends + 2)
    start_from(walk, from_schedule(form, model, start), -1)
    best, rounds, idle = walk.best, min(100 + 4 * n, 30_000 // n + 1), 0
    for step in range(_WORK // (n * rounds) + 1):
        walk.dials[TEMPERATURE] = heat = descent.temperature(step, _HOT_STEPS)
        rank = best.rank.tolist()
        if model.holds:
            retime(form, walk, -1)
        anneal(walk, rounds, -1, GO_ON)
        idle = idle + rounds if best.rank.tolist() == rank and not heat else 0
        if idle >= _PATIENCE * n + 100 or run.elapsed > descent.until:
            break
    if best.rank[VALUE] >= INFINITY:
        return None
    return Layout(best.order, best.machine).sequences(run.problem.n_machines), best.end, best.setup_start
