"""Bounds for jobs that each need one stretch of time for themselves. docs/proof-flow-shop.md says why."""

import heapq
import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from smsched.exact.flow_shop.transport import prices_of_room
from smsched.models.flow.line import Costs

_MOST_PERIODS = 256  # of one price each; a job gains about half a period by starting on an edge
_STAGES = 9
_ROUNDING = 1e-12  # far above the relative error of a sum over all periods


class Stretches(NamedTuple):
    """`[job]` arrays in steps of 1 / `scale` of the line's. No two stretches overlap."""

    scale: int
    head: np.ndarray  # the earliest start
    length: np.ndarray  # at least 0
    tail: np.ndarray  # from the end of the stretch to the end of the job, at least
    between: int  # the gaps between all stretches add up to at least this


def latest_job(jobs: Stretches, goal: Costs) -> tuple[int, np.ndarray]:
    """A bound on the largest tardiness, and the order in which preemptive Jackson ends the jobs."""
    counted = np.flatnonzero(goal.tardiness)
    if not len(counted):
        return 0, counted
    beyond = jobs.tail - jobs.scale * goal.due
    heads, left, after = (values.tolist() for values in (jobs.head, jobs.length, beyond))
    coming = sorted(counted.tolist(), key=heads.__getitem__, reverse=True)
    waiting, order, now, latest = list[tuple[int, int]](), [], heads[coming[-1]], 0
    if len(counted) == len(heads):
        latest = now + sum(left) + jobs.between + min(after)
    while coming or waiting:
        if not waiting:
            now = heads[coming[-1]]
        while coming and heads[coming[-1]] <= now:
            heapq.heappush(waiting, (-after[coming[-1]], coming.pop()))
        job = waiting[0][1]
        worked = min(left[job], heads[coming[-1]] - now) if coming else left[job]
        now, left[job] = now + worked, left[job] - worked
        if not left[job]:
            order.append(heapq.heappop(waiting)[1])
            latest = max(latest, now + after[job])
    return -(-latest // jobs.scale), np.array(order)


def priced_time(jobs: Stretches, goal: Costs) -> Generator[None, None, tuple[int, np.ndarray]]:
    """A bound on a sum of costs, and the order of the stretches that the jobs buy."""
    edges = _edges(jobs)
    prices = yield from _good_prices(jobs, goal, edges)
    return bound_at_prices(jobs, goal, edges, prices)


def bound_at_prices(
    jobs: Stretches, goal: Costs, edges: np.ndarray, prices: np.ndarray
) -> tuple[int, np.ndarray]:
    """Each job buys its cheapest stretch, and all time is paid back. `prices` hold between the `edges`."""
    paid, rates = np.append(0, np.cumsum(prices * np.diff(edges))), np.append(prices, 0)

    def paid_until(time: np.ndarray) -> np.ndarray:
        period = np.maximum(np.searchsorted(edges, time, "right") - 1, 0)
        return paid[period] + rates[period] * np.maximum(time - edges[period], 0)

    length, first = jobs.length[:, None], (jobs.head + jobs.length)[:, None]
    on_edge = np.broadcast_to(edges, (len(first), len(edges)))
    just_in_time = (jobs.scale * goal.due - jobs.tail)[:, None]
    ends = np.maximum(np.hstack([first, just_in_time, on_edge, on_edge + length]), first)
    costs = _costs(jobs, goal, ends) + (paid_until(ends) - paid_until(ends - length))
    bought = costs.min(axis=1)
    error = _ROUNDING * (np.abs(bought).sum() + (len(bought) + 1) * paid[-1])
    order = np.argsort(ends[np.arange(len(ends)), costs.argmin(axis=1)], kind="stable")
    return math.ceil(math.fsum(bought) - paid[-1] - error), order


def _costs(jobs: Stretches, goal: Costs, ends: np.ndarray) -> np.ndarray:
    """`[job, choice]`, for these ends of its stretch. Who is late is decided in integers."""
    done = ends + jobs.tail[:, None]
    late = np.maximum(done - jobs.scale * goal.due[:, None], 0)
    tardiness, completion = (weight[:, None] / jobs.scale for weight in (goal.tardiness, goal.completion))
    return tardiness * late + goal.fee[:, None] * (late > 0) + completion * done


def _edges(jobs: Stretches) -> np.ndarray:
    """Of periods with about equal work, when the stretches run in the order of their heads."""
    order = np.argsort(jobs.head, kind="stable")
    worked = np.cumsum(jobs.length[order])
    idle = np.maximum.accumulate(jobs.head[order] - (worked - jobs.length[order]))
    marks = np.linspace(0, worked[-1], min(2 * len(order), _MOST_PERIODS) + 1).astype(np.int64)
    return np.unique(marks + idle[np.minimum(np.searchsorted(worked, marks, "right"), len(order) - 1)])


def _good_prices(jobs: Stretches, goal: Costs, edges: np.ndarray) -> Generator[None, None, np.ndarray]:
    """Those of a plan in which jobs may be split among the periods. Time after the last edge is free."""
    room, length = np.append(np.diff(edges), np.inf), jobs.length[:, None]
    ends = np.maximum(edges + length // 2, jobs.head[:, None] + length)
    costs, mass = _costs(jobs, goal, ends), np.maximum(jobs.length, jobs.length.mean() / 100 + 1e-9)
    heat = float((costs[:, -1] - costs[:, 0]).sum() / mass.sum())
    if heat <= 0:
        return np.zeros(len(edges) - 1)
    costs[edges + room <= jobs.head[:, None]] = np.inf
    prices = yield from prices_of_room(costs / mass[:, None], mass, room, heat, _STAGES)
    return prices[:-1]
