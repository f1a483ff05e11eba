"""The general variable neighbourhood search of Kirlik and Oguz (2012), Algorithms 4 to 13."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smsched.heuristics.published.orders import (
    EDGE_INSERTION,
    INSERTION,
    NO_LIMIT,
    SWAP,
    TWO_OPT,
    Search,
    cost_of,
    exhausted,
    may_continue,
    new_search,
    offer_if_better,
    packed_after,
    random_neighbour,
    write_neighbour,
)
from smsched.heuristics.published.rules import atcs_order
from smsched.kernels.arrays import copy
from smsched.kernels.jit import inline, inner, kernel
from smsched.kernels.reference import by_reference
from smsched.models.errors import InputError
from smsched.models.form.jobs import Jobs
from smsched.models.limits import INFINITY
from smsched.models.machines import SingleMachine
from smsched.models.options import choice, flag, real_number, whole_number
from smsched.models.run import Run

NEIGHBOURHOODS = {"swap": SWAP, "insertion": INSERTION, "edge-insertion": EDGE_INSERTION, "2-opt": TWO_OPT}
_State = tuple[int, int, int]  # of the start of an order: its end, its weighted tardiness and its last job


class _Descent(NamedTuple):
    kinds: np.ndarray  # its neighbourhoods in turn
    charges: np.ndarray  # for each, the least evaluations that a scan counts as, whether made or saved
    packed: np.ndarray  # memory for `best_move`


def solve(
    run: Run[SingleMachine],
    *,
    descent: Sequence[str] = ("swap", "edge-insertion", "insertion"),
    shaking: Sequence[str] = ("insertion", "edge-insertion"),
    start: str = "atcs",
    beta: float = 0.3,
    max_evaluations: int | None = 20_000_000,
    max_stalls: int | None = 1000,
    count_repeats: bool = False,
) -> None:
    """From the ATCS order, shake at random and descend by best improvement.

    Both loops try their last neighbourhood too. Moves that give the same order are costed once. An iteration
    is one shake with its descent. Orders get their optimal timing, so earliness and releases count.

    Args:
        descent: The neighbourhoods of the descent, in order: "swap", "insertion", "edge-insertion" (of two
            adjacent jobs) or "2-opt" (the paper's 2-edge exchange).
        shaking: Those of the shaking. With none, the start gets one descent, as in the paper's Table 2.
        start: "atcs" or "random".
        beta: See `atcs`.
        max_evaluations: Stop after costing this many orders; None for no limit.
        max_stalls: Stop after this many iterations without improvement; None for no limit. The paper has
            this rule, but gives no number.
        count_repeats: Count evaluations as the printed algorithms make them, which cost some orders twice
            and scan a known local optimum again. The path is the same, but `max_evaluations` ends it sooner.
    """
    kinds, shakes = _kinds("descent", descent), _kinds("shaking", shaking)
    at_random = choice("start", start, ("atcs", "random"))
    beta = real_number("beta", beta, 0)
    max_stalls = _limit("max_stalls", max_stalls)
    search = new_search(run, max_evaluations=_limit("max_evaluations", max_evaluations))
    charges = _printed_evaluations(run.problem.n_jobs, kinds) * flag("count_repeats", count_repeats)

    if run.best:
        order = np.array(run.best.sequences[0], np.int64)
    elif at_random:
        order = np.random.default_rng(run.seed).permutation(search.positions)
    else:
        order = atcs_order(run, None, None, beta)
    run.offer(order.tolist())
    shaken, scans = order.copy(), _Descent(kinds, charges, np.zeros((len(order) + 1, 3), np.int64))
    iterations = stalled = k = 0
    settled = False
    while may_continue(run, search, iterations) and stalled < max_stalls:
        if iterations and not len(shakes):
            break
        shake = shakes[k] if len(shakes) else -1
        cost = _shake_and_descend(search, order, settled, shaken, shake, scans)
        iterations += 1
        if cost < run.best_cost:
            order[:], k, stalled, settled = shaken, 0, 0, True
            offer_if_better(run, order, cost)
        else:
            k, stalled = (k + 1) % max(len(shakes), 1), stalled + 1


def _kinds(option: str, names: Sequence[str]) -> np.ndarray:
    listed = names.split(",") if isinstance(names, str) else names
    if not isinstance(listed, Sequence):
        raise InputError(f"{option}: expected a list of {', '.join(NEIGHBOURHOODS)}, got {names!r}")
    kinds = list(NEIGHBOURHOODS.values())
    return np.array([kinds[choice(option, name, NEIGHBOURHOODS)] for name in listed], np.int64)


def _printed_evaluations(n: int, kinds: np.ndarray) -> np.ndarray:
    """For each of `kinds`, the orders that one scan costs in Algorithms 10 to 13."""
    pairs = {
        SWAP: n * (n - 1),
        INSERTION: n * n,
        EDGE_INSERTION: (n - 1) * n,
        TWO_OPT: max(n - 4, 0) * (n - 3),
    }
    return np.array([1 + pairs[kind] for kind in kinds], np.int64)


def _limit(option: str, value: int | None) -> int:
    return NO_LIMIT if value is None else min(whole_number(option, value, 0), NO_LIMIT)


@kernel
def _shake_and_descend(
    own_search: Search, order: np.ndarray, settled: bool, shaken: np.ndarray, shake: int, descent: _Descent
) -> int:
    """Algorithm 4, on a random neighbour of `order`, or on `order` itself if `shake` is -1.

    A `settled` order is the result of a descent, so one that comes back to it need not look any further.
    """
    search, (kinds, charges, packed) = by_reference(own_search), descent
    if shake >= 0:
        random_neighbour(search.rng, order, shaken, search.positions, len(order), shake)
    cost, k = cost_of(search, shaken, INFINITY), 0
    while k < len(kinds):
        lower, charged = cost, min(search.evaluations[0] + charges[k], search.max_evaluations)
        if not (settled and _same(shaken, order)):
            lower = best_move(search, shaken, cost, kinds[k], packed)
        search.evaluations[0] = max(search.evaluations[0], charged)
        cost, k = lower, 0 if lower < cost else k + 1
    return cost


@inner
def best_move(search: Search, order: np.ndarray, cost: int, kind: int, packed: np.ndarray) -> int:
    """Algorithms 10 to 13: make the best move of one kind if it improves `order`. Returns the cost.

    `packed` is memory for `packed_after` of the first 0 to n jobs, and for the weight of their late ones.
    """
    n, jobs, trial = len(order), search.jobs, search.trial
    length = 2 if kind == EDGE_INSERTION else 1
    places = n - 1 if kind == TWO_OPT else n - length + 1
    best_a = best_b = -1
    copy(order, trial, n)
    has_bound = kind != TWO_OPT
    for k in range(n):
        job, previous = order[k], order[k - 1] if k else -1
        time, late = packed_after(jobs, 0, previous, job, packed[k, 0], packed[k, 1])
        packed[k + 1, 0], packed[k + 1, 1] = time, late
        packed[k + 1, 2] = packed[k, 2] + jobs.tardiness_weight[job] * (time > jobs.due_to[job])
        has_bound &= jobs.release[job] == 0
    for a in range(places):
        for b in range(a + 1 if kind == SWAP else a + 3 if kind == TWO_OPT else 0, places):
            # Moving a block back over as many jobs as it has is the same as moving those forward.
            if b == a or b == a - length:
                continue
            if exhausted(search):
                break
            if has_bound and least_tardiness(jobs, order, packed, kind, a, b, length) >= cost:
                search.evaluations[0] += 1
                continue
            write_neighbour(order, trial, search.positions, kind, a, b, length)
            if _too_late(search, packed, min(a, b), max(a, b) + length, cost):
                search.evaluations[0] += 1
            else:
                trial_cost = cost_of(search, trial, cost)
                if trial_cost < cost:
                    cost, best_a, best_b = trial_cost, a, b
            for position in range(min(a, b), max(a, b) + length):
                trial[position] = order[position]
    if best_a >= 0:
        write_neighbour(order, trial, search.positions, kind, best_a, best_b, length)
        copy(trial, order, n)
    return cost


@inline
def least_tardiness(
    jobs: Jobs, order: np.ndarray, packed: np.ndarray, kind: int, a: int, b: int, length: int
) -> int:
    """A lower bound in constant time on the cost after a swap or an insertion, if there are no releases."""
    first, stop = min(a, b), max(a, b) + length
    state = packed[first, 0], packed[first, 1], order[first - 1] if first else -1
    if kind == SWAP:
        state = _after_jobs(jobs, order, state, b, stop)
        state = _after_stretch(jobs, order, packed, state, a + 1, b)
        state = _after_jobs(jobs, order, state, a, a + 1)
    elif a < b:
        state = _after_stretch(jobs, order, packed, state, a + length, stop)
        state = _after_jobs(jobs, order, state, a, a + length)
    else:
        state = _after_jobs(jobs, order, state, a, stop)
        state = _after_stretch(jobs, order, packed, state, b, a)
    return _after_stretch(jobs, order, packed, state, stop, len(order))[1]


@inline
def _after_jobs(jobs: Jobs, order: np.ndarray, state: _State, first: int, stop: int) -> _State:
    time, late, previous = state
    for k in range(first, stop):
        time, late = packed_after(jobs, 0, previous, order[k], time, late)
        previous = order[k]
    return time, late, previous


@inline
def _after_stretch(
    jobs: Jobs, order: np.ndarray, packed: np.ndarray, state: _State, first: int, stop: int
) -> _State:
    """At most `_after_jobs`: the jobs all shift alike, and tardiness, being convex, tops its tangent."""
    if first == stop:
        return state
    time, late, previous = state
    shift = packed_after(jobs, 0, previous, order[first], time, 0)[0] - packed[first + 1, 0]
    tangent = packed[stop, 1] - packed[first, 1] + shift * (packed[stop, 2] - packed[first, 2])
    return packed[stop, 0] + shift, late + max(tangent, 0), order[stop - 1]


@inline
def _too_late(search: Search, packed: np.ndarray, first: int, stop: int, cost: int) -> bool:
    """Whether tardiness alone reaches `cost` in the trial order, which differs from `first` up to `stop`."""
    trial, n = search.trial, len(search.trial)
    time, late, previous = packed[first, 0], packed[first, 1], trial[first - 1] if first else -1
    for k in range(first, n):
        time, late = packed_after(search.jobs, 0, previous, trial[k], time, late)
        # Past the change, if a job ends no sooner than before, so do all after it.
        rest = packed[n, 1] - packed[k + 1, 1] if k >= stop and time >= packed[k + 1, 0] else 0
        if late + rest >= cost:
            return True
        previous = trial[k]
    return False


@inline
def _same(first: np.ndarray, second: np.ndarray) -> bool:
    position = 0
    while position < len(first) and first[position] == second[position]:
        position += 1
    return position == len(first)
