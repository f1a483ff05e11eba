"""Iterated greedy: IG_RS_LS of Ruiz and Stützle (2007) and IG_RIS of Pan, Tasgetiren and Liang (2008).

Both follow their description in Fernandez-Viagas and Framinan (2014), and run on one thread. The tie-break
applies to every insertion: in NEH, in the construction and in the local search. The local search keeps a
job's new position when the makespan stays the same, since the tie-break would otherwise have no say there.
"""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.published.insertion import (
    FRESH_HEADS,
    FRESH_TAILS,
    LENGTH,
    TIE_BREAKS,
    Partial,
    empty_partial,
    insert,
    remove,
)
from smsched.heuristics.published.neh import INITIAL_ORDERS, neh
from smsched.kernels.arrays import copy
from smsched.kernels.jit import inner, kernel, peek
from smsched.kernels.rng import accepts, below, new_rng, shuffle
from smsched.models.flow_shop import FlowShop
from smsched.models.limits import INFINITY
from smsched.models.options import choice, real_number, whole_number
from smsched.models.run import Run

_CURRENT, _BEST = range(2)


class _State(NamedTuple):
    current: np.ndarray
    best: np.ndarray
    makespans: np.ndarray  # at _CURRENT and _BEST
    jobs: np.ndarray  # scratch: those removed, or those that the local search visits
    rng: np.ndarray
    stop_flag: np.ndarray
    tie_break: int
    destroy: int
    temperature: float
    referenced: bool


def ig(
    run: Run[FlowShop],
    *,
    tie_break: str = "ff",
    initial_order: str = "total",
    destroy: int = 4,
    temperature: float = 0.4,
) -> None:
    """IG_RS_LS: the local search visits the jobs in random order.

    Args:
        tie_break: As in `neh`.
        initial_order: As in `neh`, which gives the first schedule.
        destroy: How many jobs an iteration removes (d).
        temperature: T. Worse orders are accepted at a temperature of T times a tenth of the mean time.
    """
    _search(run, tie_break, initial_order, destroy, temperature, referenced=False)


def ig_ris(
    run: Run[FlowShop],
    *,
    tie_break: str = "ff",
    initial_order: str = "total",
    destroy: int = 4,
    temperature: float = 0.4,
) -> None:
    """IG_RIS: the local search visits the jobs in the order of the best schedule. Options as in `ig`."""
    _search(run, tie_break, initial_order, destroy, temperature, referenced=True)


def _search(
    run: Run[FlowShop], tie_break: str, initial_order: str, destroy: int, temperature: float, referenced: bool
) -> None:
    times = run.problem.times
    rule = choice("tie_break", tie_break, TIE_BREAKS)
    choice("initial_order", initial_order, INITIAL_ORDERS)
    destroy = min(whole_number("destroy", destroy, 1), len(times))
    temperature = real_number("temperature", temperature, 0) * float(times.mean()) / 10
    if run.best is None:
        run.offer(neh(run, rule, initial_order).tolist())
    order = np.array(run.snapshot()[0].sequences[0], np.int64)
    state = _State(
        current=order,
        best=order.copy(),
        makespans=np.full(2, run.best_cost),
        jobs=order.copy(),
        rng=new_rng(run.seed),
        stop_flag=run.stop_flag,
        tie_break=rule,
        destroy=destroy,
        temperature=temperature,
        referenced=referenced,
    )
    partial = empty_partial(times)
    cap, done = INFINITY if run.iterations is None else run.iterations, 0
    # An iteration that removes nothing is the local search on the first schedule.
    _iterate(state._replace(destroy=0), partial, 1)
    while True:
        run.stats["iterations"] = done
        if state.makespans[_BEST] < run.best_cost:
            run.offer(state.best.tolist())
        if done == cap or run.stopped:
            return
        done += _iterate(state, partial, cap - done)


@kernel
def _iterate(state: _State, partial: Partial, most: int) -> int:
    """Iterate until the best schedule improves, `most` times at most. Returns how many times."""
    n, makespans = len(state.current), state.makespans
    for done in range(most):
        copy(state.current, partial.order, n)
        partial.counts[LENGTH], partial.counts[FRESH_HEADS], partial.counts[FRESH_TAILS] = n, 0, 0
        makespan = makespans[_CURRENT]
        for k in range(state.destroy):
            state.jobs[k] = remove(partial, below(state.rng, n - k))
        for k in range(state.destroy):
            if peek(state.stop_flag):
                return done
            makespan = insert(partial, state.jobs[k], state.tie_break)
        makespan = _local_search(state, partial, makespan)
        if accepts(state.rng, makespan - makespans[_CURRENT], state.temperature):
            copy(partial.order, state.current, n)
            makespans[_CURRENT] = makespan
        if makespan < makespans[_BEST]:
            copy(partial.order, state.best, n)
            makespans[_BEST] = makespan
            return done + 1
    return most


@inner
def _local_search(state: _State, partial: Partial, makespan: int) -> int:
    """Reinsert job after job: until a whole pass fails or, when referenced, until n jobs in a row do."""
    n, failures = len(state.jobs), 0
    copy(state.best, state.jobs, n)
    while failures < n:
        if not state.referenced:
            shuffle(state.rng, state.jobs, n)
            failures = 0
        for job in state.jobs:
            if failures == n or peek(state.stop_flag):
                return makespan
            position = 0
            while partial.order[position] != job:
                position += 1
            moved = insert(partial, remove(partial, position), state.tie_break)
            failures = 0 if moved < makespan else failures + 1
            makespan = moved
    return makespan
