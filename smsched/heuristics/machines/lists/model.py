"""What the list search knows of a form beside the board: pools of machines, routings and neighbours."""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.machines.routings import Routings, linked_routings, twins_of
from smsched.heuristics.machines.ruin.model import new_model
from smsched.heuristics.machines.ruin.trades.neighbours import new_neighbours
from smsched.models.form.coupling import coupling_of, has_most_lags
from smsched.models.form.data import (
    MOUNTED,
    Costs,
    Form,
    has_changeovers,
    is_regular,
    optional_jobs,
    uncoupled,
)
from smsched.models.inputs.numbers import frozen
from smsched.models.limits import INFINITY

TRADE, SHIFT, SWITCH, TAILS, ROUTING, REJECT, HOLD = range(7)  # the kinds of moves
_SHARES = (0.7, 0.15, 0.2, 0.01, 0.3, 0.1, 0.15)  # of each, where it can do something
_TOGETHER = 4  # a factor for moves of routings, where most lags keep single steps from moving
_BLIND = 0.2  # a factor for those that pay no heed to changeovers, where there are some


class Pools(NamedTuple):
    """The decoder chooses within a pool. Pool p has the `members` from `first[p]` to `first[p + 1]`."""

    of: np.ndarray  # [machine]
    first: np.ndarray
    members: np.ndarray


class ListModel(NamedTuple):
    costs: Costs  # what is minimised
    pools: Pools
    routings: Routings
    neighbours: np.ndarray  # [job, rank]; none without changeovers
    machines: np.ndarray  # [job, slot]: the better a machine suits the job, the more slots it has
    shares: np.ndarray  # [kind of move]: the chance of it or an earlier kind
    step: int  # the typical time from one job's end to the next one's
    slope: float  # the typical cost of ending a job one unit later; above 0
    mean_setup: float
    holds: bool  # it can pay to hold a job back
    linked: bool
    tied: bool  # there are most lags
    screens: bool  # moves name their machines, so they can be judged without the board


def new_list_model(form: Form, costs: Costs, rng: np.random.Generator) -> ListModel:
    machines, n = form.first_end.shape
    changes = bool(has_changeovers(form._replace(goal=costs)).any())
    kept = costs._replace(
        rejection=frozen(np.full(n, INFINITY))
    )  # so that there is no machine for rejected jobs
    plain = new_model(uncoupled(form)._replace(goal=kept), kept)
    near = new_neighbours(plain, rng, nearest=changes and n > 1)
    pools, routings = _pools(form, costs), linked_routings(form.links)
    per_setup = costs.per_setup + float(costs.changeover.mean()) / plain.step
    return ListModel(
        costs, pools, routings, near.jobs, near.machines, _shares(form, costs, pools, routings, changes),
        step=plain.step,
        slope=float(plain.outline.late.mean()) or per_setup or 1 / plain.step,
        mean_setup=near.mean_setup,
        holds=not is_regular(costs),
        linked=len(form.links.before) > 0,
        tied=has_most_lags(coupling_of(form)),
        screens=len(pools.first) > machines,
    )  # fmt: skip


def _shares(form: Form, costs: Costs, pools: Pools, routings: Routings, changes: bool) -> np.ndarray:
    has_choice = (form.jobs.eligible[pools.members[pools.first[:-1]]].sum(axis=0) > 1).any()
    shares = np.array(_SHARES)
    shares[[SHIFT, SWITCH]] *= _BLIND if changes else 1
    shares[[SWITCH, TAILS]] *= has_choice
    shares[ROUTING] *= 1 - (len(routings.first) - 1) / len(routings.jobs)
    shares[ROUTING] *= _TOGETHER if has_most_lags(coupling_of(form)) else 1
    shares[REJECT] *= optional_jobs(form).any()
    shares[HOLD] *= not is_regular(costs)
    return np.cumsum(shares) / shares.sum()


def _pools(form: Form, costs: Costs) -> Pools:
    """Twins form a pool, unless it matters to them which job follows which."""
    machines, holds = len(form.first_end), coupling_of(form).holds
    mounts = holds.amount[holds.during[holds.resource] == MOUNTED].any(axis=0)
    is_alone = mounts | has_changeovers(form._replace(goal=costs))
    names = np.where(is_alone, machines + np.arange(machines), twins_of(form, costs))
    _, of, sizes = np.unique(names, return_inverse=True, return_counts=True)
    return Pools(of, np.append(0, np.cumsum(sizes)), np.argsort(of, kind="stable"))
