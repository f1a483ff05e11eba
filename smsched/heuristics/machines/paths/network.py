"""A schedule as a network, whose arcs lead to the next job on a machine and along the links.

The makespan is its longest path. The search lowers `blur * log(flow)` instead, where the *flow* is the sum of
`exp(length / blur)` over all paths. That also sees paths that are nearly the longest, and it tends to the
makespan as `blur` falls. It takes only sums and products: the flow through an arc is that of all paths up to
it, times that of all paths from it on.
"""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.machines.routings import has_routings, twins_of
from smsched.models.form.coupling import coupling_of, forbids_changeovers, has_most_lags
from smsched.models.form.data import (
    Form,
    has_breaks,
    has_changeovers,
    has_deadlines,
    pairs_of,
    shortest_times,
)
from smsched.models.form.jobs import Jobs
from smsched.models.inputs.numbers import frozen
from smsched.models.limits import INFINITY

WINDOW = 4  # jobs at the front of a machine that a move may rearrange
BLUR, ORIGIN, TEMPERATURE = range(3)  # the dials. Paths begin and end with ORIGIN, which keeps flows in range

_END_JOBS = 1.5  # for each machine, the jobs that count as the very end


class Shop(NamedTuple):
    """A *stage* has machines that no link leads back to once it has left them."""

    jobs: Jobs
    is_mirrored: bool  # time runs backwards: links and setups are reversed, and releases come last
    has_setups: bool
    release: np.ndarray  # [job]
    tail: np.ndarray  # [job]: the time that must pass after its end
    twin: np.ndarray  # [machine]: its row of `Flows.factor`
    first_machine: np.ndarray  # [job]: where its machines begin in `machines`
    machines: np.ndarray
    first_after: np.ndarray  # [job]: likewise, its links in `after` and `lag`
    after: np.ndarray
    lag: np.ndarray
    n_before: np.ndarray  # [job]
    first_member: np.ndarray  # [stage]: likewise, its machines in `members`. Links lead to later stages,
    members: np.ndarray
    has_loops: np.ndarray  # [stage]: or stay in such a one
    endness: np.ndarray  # [position in a sweep]: above 1 in the first and the last quarter of a stage


class Flows(NamedTuple):
    """All by job, unless it says otherwise."""

    factor: np.ndarray  # [twin, job]: of its processing; 0 where it cannot run
    lag_factor: np.ndarray  # [link]
    source: np.ndarray  # of the paths that begin with it
    sink: np.ndarray  # of those that end with it
    inflow: np.ndarray  # of those, and the paths that come by its links
    outflow: np.ndarray  # of the paths from its end on, but for those along its machine
    onward: np.ndarray  # of all paths from its start on
    heat: np.ndarray  # [position in a sweep]: a factor for the temperature


class Front(NamedTuple):
    """Where a sweep stands. All by machine, but for the first two."""

    waiting: np.ndarray  # [job]: for so many others that the sweep has not passed
    ready: np.ndarray  # [job]
    last: np.ndarray  # the last job that it has passed, or -1
    head: np.ndarray  # the next one, or -1
    free: np.ndarray
    flow: np.ndarray  # of the paths up to the end of `last`


class Plan(NamedTuple):
    order: np.ndarray  # each job behind all that it waits for
    machine: np.ndarray
    end: np.ndarray
    makespan: np.ndarray  # one number


class Network(NamedTuple):
    shop: Shop
    flows: Flows
    front: Front
    plan: Plan
    best: Plan
    following: np.ndarray  # [job]: the next on its machine, or -1
    windows: np.ndarray  # [2, WINDOW]
    dials: np.ndarray
    rng: np.ndarray
    stop: np.ndarray


def suits_paths(form: Form) -> bool:
    """Whether the objective is the longest path, and every order without a circle keeps the rules."""
    coupling = coupling_of(form)
    is_tied = len(coupling.holds.resource) or has_most_lags(coupling) or forbids_changeovers(coupling)
    has_windows = has_breaks(form) or has_deadlines(form) or form.setups_wait
    return form.goal.is_makespan and has_routings(form) and not (is_tied or has_windows)


def new_networks(form: Form, rng: np.ndarray, stop: np.ndarray) -> tuple[Network, Network]:
    """A network and its mirror image. Each reads the plan that the other has left, from last to first."""
    machines, n = form.first_end.shape
    waiting, ready, following = np.zeros((3, n), np.int64)
    last, head, free = np.zeros((3, machines), np.int64)
    front = Front(waiting, ready, last, head, free, np.zeros(machines))
    windows, dials = np.zeros((2, WINDOW), np.int64), np.zeros(TEMPERATURE + 1)
    shared = (front, _new_plan(n), _new_plan(n), following, windows, dials, rng, stop)

    def network(shop: Shop) -> Network:
        flows = Flows(np.zeros((shop.twin.max() + 1, n)), np.zeros(len(shop.lag)), *np.ones((6, n)))
        return Network(shop, flows, *shared)

    return network(_shop(form, is_mirrored=False)), network(_shop(form, is_mirrored=True))


def set_blur(network: Network, blur: float) -> None:
    shop, flows, middle = network.shop, network.flows, network.plan.makespan[0] / 2
    rows = np.unique(shop.twin, return_index=True)[1]
    with np.errstate(over="ignore"):  # a time that long is never worth it
        flows.factor[:] = np.exp(shop.jobs.processing[rows] / blur) * shop.jobs.eligible[rows]
    flows.lag_factor[:] = np.exp(shop.lag / blur)
    flows.source[:] = np.exp((shop.release - middle) / blur) * ((shop.n_before == 0) | (shop.release > 0))
    flows.sink[:] = np.exp((shop.tail - middle) / blur) * ((np.diff(shop.first_after) == 0) | (shop.tail > 0))
    network.dials[[BLUR, ORIGIN]] = blur, np.exp(-middle / blur)


def typical_time(form: Form) -> float:
    return float(shortest_times(form).mean() + form.jobs.setup[0, :200].mean() / 2) or 1.0


def _new_plan(n: int) -> Plan:
    order, machine, end = np.zeros((3, n), np.int64)
    return Plan(order, machine, end, np.full(1, INFINITY))


def _shop(form: Form, *, is_mirrored: bool) -> Shop:
    eligible, n = form.jobs.eligible, len(form.pausable)
    pairs, none = pairs_of(form.links)[:, :: -1 if is_mirrored else 1], frozen(np.zeros(n, np.int64))
    by_first, stage = np.argsort(pairs[:, 0], kind="stable"), _stages(eligible, pairs)
    stage_of, sizes = stage[eligible.argmax(axis=0)], np.bincount(stage)
    before, after = stage_of[pairs].T
    return Shop(
        jobs=form.jobs,
        is_mirrored=is_mirrored,
        has_setups=bool(has_changeovers(form).any()),
        release=none if is_mirrored else form.jobs.release,
        tail=form.jobs.release if is_mirrored else none,
        twin=twins_of(form, form.goal),
        first_machine=np.append(0, np.cumsum(eligible.sum(axis=0))),
        machines=np.nonzero(eligible.T)[1].copy(),
        first_after=np.append(0, np.cumsum(np.bincount(pairs[:, 0], minlength=n))),
        after=pairs[by_first, 1],
        lag=coupling_of(form).lags.least[by_first],
        n_before=np.bincount(pairs[:, 1], minlength=n),
        first_member=np.append(0, np.cumsum(sizes)),
        members=np.argsort(stage, kind="stable"),
        has_loops=np.isin(np.arange(len(sizes)), before[before == after]),
        endness=np.concatenate(list(map(_endness, np.bincount(stage_of, minlength=len(sizes)), sizes))),
    )


def _endness(jobs: int, machines: int) -> np.ndarray:
    from_end = np.minimum(np.arange(jobs), np.arange(jobs)[::-1])
    return (jobs / 4 + _END_JOBS * machines) / (from_end + _END_JOBS * machines)


def _stages(eligible: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """`[machine]`: the strong components of machines that share a job or that a link leads between."""
    home, can_run = eligible.argmax(axis=0), eligible.astype(np.float32)
    reaches = (can_run @ can_run.T > 0) | np.eye(len(eligible), dtype=bool)
    reaches[home[pairs[:, 0]], home[pairs[:, 1]]] = True
    while ((wider := reaches.astype(np.float32) @ reaches > 0) != reaches).any():
        reaches = wider
    leader = (reaches & reaches.T).argmax(axis=0)
    return np.unique(reaches.sum(axis=0) * len(eligible) + leader, return_inverse=True)[1]
