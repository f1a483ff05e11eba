"""The start of a proof: the capacity bound, and from its multipliers the root of the tree."""

from collections.abc import Generator
from functools import partial

import numpy as np

from smsched.exact.batch.model import plain_families, plain_model
from smsched.exact.batch.root import batch_root, suits
from smsched.exact.dp.ascent import new_ascent
from smsched.exact.dp.capacity import Capacity, new_capacity, tune_prices
from smsched.exact.dp.graph import build, new_grid
from smsched.exact.dp.instance import Instance
from smsched.exact.dp.relaxation import Pairs, Start
from smsched.exact.dp.sizing import choose_cell
from smsched.exact.dp.tree import Node
from smsched.models.jobs import horizon, last_reason_to_wait, list_schedule, longest_steps
from smsched.models.timing import best_ends

_SPAN_MARGIN = 1.5  # longest steps past the incumbent's end, so that rejection is seldom the cheap way out
_FAR = 4  # times all work: idle time that long parts the jobs before it from those after
_PASSES = 50  # over the prices in one step of the proof
# The periods, and how much the bound must grow in how many steps. Ahead of a graph the prices only give it a
# start; otherwise their bound is the only one.
_PERIODS_AS_START, _PATIENCE_AS_START, _GROWTH_AS_START = 24, 2, 1.01
_PERIODS_ALONE, _PATIENCE_ALONE, _GROWTH_ALONE = 160, 8, 1.00002
_STEP_FROM_ZERO = 0.25  # of the tardiness weight per machine, about what the dearest time is worth
_STEPS_TO_SUGGEST = 6  # by then the mean busy times have settled, and the search has most of its time left
_FIRST_STEP = 0.03  # of the size of the multipliers, which the prices put near their best values


def make_root(instance: Instance, memory: int) -> Generator[bool, None, Start | None]:
    """Returns None if no graph fits in `memory` or the run stops. Without a graph, it suggests a schedule."""
    run, jobs = instance.run, instance.jobs
    if run.stopped:
        return None
    span = choose_span(instance)
    if suits(np.zeros_like(jobs.family)) and suits(family := plain_families(jobs)):  # the first is quick
        start = yield from batch_root(instance, plain_model(jobs, instance.kinds, family), span, memory)
        if start is not None or run.stopped:
            return start
    cell = choose_cell(jobs, int(instance.kinds.max()) + 1, span, memory, run.threads)
    capacity = yield from _bound_by_capacity(instance, span, cell is None)
    if cell is None or run.stopped:
        return None

    limit, multipliers = instance.limit, capacity.multipliers
    grid = new_grid(jobs, instance.kinds, span, cell, limit + multipliers.sum())
    graph = build(jobs, grid, limit, run.stop_flag)
    if run.stopped:  # the graph may be incomplete
        return None
    scale = 2.0**grid.shift
    step = _FIRST_STEP * max(float(np.linalg.norm(multipliers)), (limit + 1) / grid.n**0.5) * scale
    return Start(
        grid,
        partial(Pairs, grid),
        Node(max(run.lower_bound // instance.unit - instance.offset, 0), graph, multipliers * scale, step),
    )


def choose_span(instance: Instance) -> int:
    """The times that the prices and the graph cover. Any span is valid."""
    jobs, steps = instance.jobs, longest_steps(instance.jobs)
    ends = np.sort(best_ends(jobs, instance.run.snapshot()[0].sequences))
    end = max(int(ends[-1]), last_reason_to_wait(jobs))
    # A few jobs that lie far beyond the others are left to be rejected, or they would coarsen the whole grid.
    gaps = np.flatnonzero(np.diff(np.append(ends, end)) > _FAR * steps.sum(axis=1).max())
    if len(gaps := gaps[gaps >= len(ends) // 2]):
        end = int(ends[gaps[0]])
    return min(end + int(_SPAN_MARGIN * steps.max()), horizon(jobs))


def _bound_by_capacity(instance: Instance, span: int, alone: bool) -> Generator[bool, None, Capacity]:
    run, jobs = instance.run, instance.jobs
    periods = min(run.problem.n_jobs, _PERIODS_ALONE) if alone else _PERIODS_AS_START
    patience, growth = (_PATIENCE_ALONE, _GROWTH_ALONE) if alone else (_PATIENCE_AS_START, _GROWTH_AS_START)
    capacity, ascent = new_capacity(jobs, instance.kinds, span, periods)
    if not alone:  # a start for the graph: even periods, and prices from 0, so that few jobs get multipliers
        weight = float(jobs.tardiness_weight.sum(dtype=float)) / len(instance.kinds)
        capacity = capacity._replace(period=max(-(-span // (capacity.price.shape[1] - 1)), 1))
        ascent = new_ascent(0 * ascent.point, _STEP_FROM_ZERO * max(weight, 1.0))
    bounds: list[float] = []
    moving = True
    while moving and not run.stopped:
        moving = tune_prices(jobs, capacity, ascent, _PASSES, run.stop_flag)
        bounds.append(capacity.bound[0])
        instance.prove(int(np.ceil(bounds[-1])))
        if alone and len(bounds) == _STEPS_TO_SUGGEST:
            instance.suggest(list_schedule(jobs, capacity.mean_busy_time))
        moving &= len(bounds) <= patience or bounds[-1] > bounds[-1 - patience] * growth
        yield True
    return capacity
