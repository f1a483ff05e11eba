"""Breaks ties under coupled rules: a lower "cost", then less setup time, then less idle time."""

import numpy as np

from smsched.heuristics.machines.construct import Layout
from smsched.heuristics.machines.lists.anneal import GO_ON, anneal
from smsched.heuristics.machines.lists.model import new_list_model
from smsched.heuristics.machines.lists.moves import retime, start_from
from smsched.heuristics.machines.lists.starts import from_schedule
from smsched.heuristics.machines.lists.state import PENALTY, PER_END, PER_SETUP, VALUE, new_walk
from smsched.heuristics.machines.search import time_for_ties
from smsched.heuristics.machines.tied import Found, tied_form
from smsched.kernels.rng import new_rng
from smsched.models.form.data import Costs, Form
from smsched.models.limits import INFINITY, MAX_COST
from smsched.models.machines import MachineProblem
from smsched.models.run import Run
from smsched.models.schedule import Schedule, rank_of

_WORK = 3_000_000  # moves times jobs
_PATIENCE = 60  # moves per job that may bring nothing


def break_ties(run: Run[MachineProblem]) -> None:
    """A descent from the best schedule, capped by work. It also runs once the run has stopped."""
    if run.best is None:
        return
    until, (value, cost, *_) = time_for_ties(run), rank_of(run.best)
    if found := descend(run, run.best, *tied_form(run.problem.form, value, cost), until):
        run.refine(*found)


def descend(
    run: Run[MachineProblem], start: Schedule, form: Form, costs: Costs, until: float
) -> Found | None:
    """Minimises `costs` in the windows of `form`, then setup time, then idle time."""
    n, (*_, setups, ends) = run.problem.n_jobs, rank_of(start)
    model = new_list_model(form, costs, np.random.default_rng(run.seed))
    walk, per_setup = new_walk(form, model, new_rng(run.seed), np.zeros(1, np.int64)), 1 / (2 * setups + 2)
    walk.dials[[PENALTY, PER_SETUP, PER_END]] = MAX_COST, per_setup, per_setup / (2 * ends + 2)
    start_from(walk, from_schedule(form, model, start), -1)
    best, rounds, idle = walk.best, min(100 + 4 * n, 30_000 // n + 1), 0
    for _ in range(_WORK // (n * rounds) + 1):
        rank = best.rank.tolist()
        if model.holds:
            retime(form, walk, -1)
        anneal(walk, rounds, -1, GO_ON)
        idle = idle + rounds if best.rank.tolist() == rank else 0
        if idle >= _PATIENCE * n + 100 or run.elapsed > until:
            break
    if best.rank[VALUE] >= INFINITY:
        return None
    return Layout(best.order, best.machine).sequences(run.problem.n_machines), best.end, best.setup_start
