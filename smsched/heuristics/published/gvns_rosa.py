"""The general variable neighbourhood search of Rosa et al. (2017), Algorithm 2."""

import numpy as np

from smsched.heuristics.published.fresh_descent import Tried, fresh_descent, new_tried
from smsched.heuristics.published.orders import (
    BLOCK_INSERTION,
    NO_LIMIT,
    SWAP,
    Search,
    exhausted,
    may_continue,
    new_search,
    offer_if_better,
    order_cost,
    random_descent,
    random_neighbour,
)
from smsched.kernels.arrays import copy
from smsched.kernels.jit import kernel
from smsched.models.machines import SingleMachine
from smsched.models.options import choice, flag, whole_number
from smsched.models.run import Run
from smsched.models.timing.published import TIMINGS


def solve(
    run: Run[SingleMachine],
    *,
    gvns_max: int | None = None,
    vnd_max: int | None = None,
    timing: str = "itia",
    repeat_moves: bool = True,
) -> None:
    """From the EDD order, shake and descend by swaps, insertions and block insertions.

    An iteration is one pass of the outer loop.

    Args:
        gvns_max: Stop after this many iterations without improvement. Default 4n.
        vnd_max: A random descent leaves a neighbourhood after this many failures in a row. Default 4n.
        timing: "itia", "ota", "ota-scan", or "heap" for the timing that the other methods use.
        repeat_moves: Draw a descent's moves independently. With False, as in the paper, it tries no
            neighbour of an order twice. Shakes are always drawn independently.
    """
    n = run.problem.n_jobs
    gvns_max = whole_number("gvns_max", 4 * n if gvns_max is None else gvns_max, 0)
    vnd_max = min(whole_number("vnd_max", 4 * n if vnd_max is None else vnd_max, 0), NO_LIMIT)
    search = new_search(run, choice("timing", timing, TIMINGS))
    repeat_moves = flag("repeat_moves", repeat_moves)
    tried = new_tried(n, 0 if repeat_moves else vnd_max, run.memory_limit)

    edd = np.lexsort((np.random.default_rng(run.seed).random(n), run.problem.jobs.due_from))
    order = np.array(run.best.sequences[0] if run.best else edd, np.int64)
    run.offer(order.tolist())
    cost, shaken = order_cost(search, order), order.copy()
    iterations = stalled = 0
    while may_continue(run, search, iterations) and stalled < gvns_max:
        iterations, stalled = iterations + 1, stalled + 1
        while (lower := _improve(search, order, cost, shaken, vnd_max, repeat_moves, tried)) < cost:
            cost, stalled = lower, 0
            offer_if_better(run, order, cost)


@kernel
def _improve(
    search: Search, order: np.ndarray, cost: int, shaken: np.ndarray, vnd_max: int, repeat: bool, tried: Tried
) -> int:
    """Shake in each neighbourhood in turn and descend. The first better result replaces `order`."""
    for kind in range(SWAP, BLOCK_INSERTION + 1):
        if exhausted(search):
            break
        random_neighbour(search.rng, order, shaken, search.positions, len(order), kind)
        if repeat:
            reached = random_descent(search, shaken, search.positions, len(order), BLOCK_INSERTION, vnd_max)
        else:
            reached = fresh_descent(search, tried, shaken, vnd_max)
        if reached < cost:
            copy(shaken, order, len(order))
            return reached
    return cost
