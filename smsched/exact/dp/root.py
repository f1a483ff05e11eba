"""The start of a proof: the capacity bound, and from its multipliers the root of the tree."""

from collections.abc import Generator, Iterator
from itertools import islice

import numpy as np

from smsched.exact.dp.ascent import Ascent
from smsched.exact.dp.batches.model import plain_model
from smsched.exact.dp.batches.root import batch_root, suits, suits_size
from smsched.exact.dp.capacity import MOST_PRICES, Capacity, has_own_prices, new_capacity, tune_prices
from smsched.exact.dp.clusters import root as clusters
from smsched.exact.dp.clusters.model import Changeovers, plain_clusters
from smsched.exact.dp.graph import build, new_grid
from smsched.exact.dp.instance import Instance
from smsched.exact.dp.relaxation import Start, start_on_pairs
from smsched.exact.dp.sizing import choose_cell
from smsched.kernels.interpreting import is_interpreting
from smsched.models.form.families import plain_families
from smsched.models.form.jobs import horizon, last_reason_to_wait, list_schedule, longest_steps
from smsched.models.timing.convex import best_ends

_SPAN_MARGIN = 1.5  # longest steps past the incumbent's end, so that rejection is seldom the cheap way out
_FAR = 4  # times all work: idle time that long parts the jobs before it from those after
_PASSES = 50  # over the prices in one step of the proof
# Ahead of a graph the prices only give it a start; otherwise their bound is the only one. They are final
# once the bound has grown by less than this factor in so many steps.
_PERIODS_AS_START, _PATIENCE_AS_START, _GROWTH_AS_START = 24, 2, 1.01
_PATIENCE_ALONE, _GROWTH_ALONE = 8, 1.0001
# On so many jobs the batch graph takes seconds, so some steps on the prices give a bound first.
_SLOW_ROOT, _EARLY_STEPS = 400, 3
_STEPS_TO_SUGGEST = 6  # by then the mean busy times have settled, and the search has most of its time left


def make_root(instance: Instance, memory: int) -> Generator[bool, None, Start | None]:
    """Returns None if no graph fits in `memory` or the run stops. Without a graph, it suggests a schedule."""
    run, jobs = instance.run, instance.jobs
    if run.stopped:
        return None
    span = choose_span(instance)
    cell = choose_cell(jobs, int(instance.kinds.max()) + 1, span, memory, run.threads)
    start = yield from _root_by_groups(instance, span, cell is not None, memory)
    if start is not None or run.stopped:
        return start
    if cell is None:
        yield from _bound_alone(instance, span)
        return None
    capacity, ascent = new_capacity(jobs, instance.kinds, span, _PERIODS_AS_START, from_zero=True)
    if not is_interpreting():
        yield from _tune(instance, capacity, ascent, alone=False)
    if run.stopped:
        return None
    limit, multipliers = instance.limit, capacity.multipliers
    grid = new_grid(jobs, instance.kinds, span, cell, limit + multipliers.sum())
    graph = build(jobs, grid, limit, run.stop_flag)
    if run.stopped:  # the graph may be incomplete
        return None
    bound = max(run.lower_bound // instance.unit - instance.offset, 0)
    return start_on_pairs(grid, graph, multipliers, limit, bound)


def _root_by_groups(
    instance: Instance, span: int, has_pairs: bool, memory: int
) -> Generator[bool, None, Start | None]:
    """On the cluster graph or the batch graph, if one of them suits the problem."""
    jobs, kinds = instance.jobs, instance.kinds
    if not suits_size(len(jobs.family)):
        return None
    family = plain_families(jobs)
    has_clusters = clusters.suits(Changeovers(jobs, None), family, has_pairs)
    if not (has_clusters or suits(family)):
        return None
    if len(family) >= _SLOW_ROOT:
        yield from islice(_bound_alone(instance, span), _EARLY_STEPS)
    if has_clusters:
        return (yield from clusters.cluster_root(instance, plain_clusters(jobs, kinds), span, memory))
    return (yield from batch_root(instance, plain_model(jobs, kinds, family), span, memory))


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


def _bound_alone(instance: Instance, span: int) -> Iterator[bool]:
    """A price list for each kind of machine has few periods if the kinds are many. One for all goes first."""
    jobs, kinds = instance.jobs, instance.kinds
    periods = min(len(jobs.release), MOST_PRICES)
    for pooled in (True, False) if has_own_prices(kinds) else (True,):
        yield from _tune(instance, *new_capacity(jobs, kinds, span, periods, pooled=pooled), alone=True)


def _tune(instance: Instance, capacity: Capacity, ascent: Ascent, *, alone: bool) -> Iterator[bool]:
    run, jobs = instance.run, instance.jobs
    patience, growth = (_PATIENCE_ALONE, _GROWTH_ALONE) if alone else (_PATIENCE_AS_START, _GROWTH_AS_START)
    bounds: list[float] = []
    moving = True
    while moving and not run.stopped:
        moving = tune_prices(jobs, capacity, ascent, _PASSES, run.stop_flag)
        bounds.append(capacity.bound[0])
        instance.prove(int(np.ceil(bounds[-1])))
        if alone and len(bounds) == _STEPS_TO_SUGGEST:
            instance.suggestions.append(list_schedule(jobs, capacity.mean_busy_time))
        moving &= len(bounds) <= patience or bounds[-1] > bounds[-1 - patience] * growth
        yield True
