"""What the published searches share: costing an order, moves on it, and the random descent."""

from typing import NamedTuple

import numpy as np

from smsched.kernels.arrays import copy
from smsched.kernels.jit import inline, inner, kernel, peek
from smsched.kernels.rng import below, new_rng
from smsched.models.form.jobs import Jobs
from smsched.models.limits import INFINITY
from smsched.models.machines import MachineProblem
from smsched.models.run import Run
from smsched.models.timing.convex import Timing, new_timing, setup_time
from smsched.models.timing.published import HEAP, time_with

SWAP, INSERTION, BLOCK_INSERTION, EDGE_INSERTION, TWO_OPT = range(5)
NO_LIMIT = 2**60  # for counts


class Search(NamedTuple):
    """A search's data and working memory."""

    jobs: Jobs
    timing: Timing
    algorithm: int  # a position in `TIMINGS`
    tardiness_only: bool
    rng: np.ndarray
    trial: np.ndarray  # [position]: the neighbour being costed
    positions: np.ndarray  # 0, 1, 2 and so on: the `slots` of a move that may touch any job
    evaluations: np.ndarray  # [0]: orders costed so far
    max_evaluations: int
    stop_flag: np.ndarray


def new_search(run: Run[MachineProblem], algorithm: int = HEAP, max_evaluations: int = NO_LIMIT) -> Search:
    jobs, n = run.problem.jobs, run.problem.n_jobs
    return Search(
        jobs=jobs,
        timing=new_timing(n),
        algorithm=algorithm,
        tardiness_only=not jobs.earliness_weight.any(),
        rng=new_rng(run.seed),
        trial=np.zeros(n, np.int64),
        positions=np.arange(n, dtype=np.int64),
        evaluations=np.zeros(1, np.int64),
        max_evaluations=max_evaluations,
        stop_flag=run.stop_flag,
    )


def may_continue(run: Run[MachineProblem], search: Search, iterations: int) -> bool:
    """Record the work so far in `run.stats`, and say whether the budget allows another iteration."""
    run.stats.update(iterations=iterations, evaluations=int(search.evaluations[0]))
    capped = run.iterations is not None and iterations >= run.iterations
    return not (capped or run.stopped or exhausted(search))


def offer_if_better(run: Run[MachineProblem], order: np.ndarray, cost: int) -> None:
    if cost < run.best_cost:
        run.offer(order.tolist())


@inline
def exhausted(search: Search) -> bool:
    return search.evaluations[0] >= search.max_evaluations or peek(search.stop_flag) != 0


@inline
def packed_after(jobs: Jobs, machine: int, previous: int, job: int, time: int, late: int) -> tuple[int, int]:
    """The end and the weighted tardiness of an order without needless waiting, after one more job."""
    time = max(time + setup_time(jobs, machine, previous, job), jobs.release[job])
    time += jobs.processing[machine, job]
    return time, late + jobs.tardiness_weight[job] * max(time - jobs.due_to[job], 0)


@inner
def cost_below(search: Search, machine: int, order: np.ndarray, count: int, cutoff: int) -> int:
    """The cost of `order[:count]` if it is below `cutoff`; otherwise some value that is not."""
    search.evaluations[0] += 1
    jobs = search.jobs
    if search.algorithm == HEAP:  # the published timings run in full, so that their speeds can be compared
        # Waiting never lessens tardiness, so that of the packed order is a lower bound.
        time, previous, late = 0, -1, 0
        for position in range(count):
            job = order[position]
            time, late = packed_after(jobs, machine, previous, job, time, late)
            if late >= cutoff:
                return late
            previous = job
        if search.tardiness_only:
            return late
    return time_with(search.algorithm, jobs, machine, order, count, search.timing)


@inline
def cost_of(search: Search, order: np.ndarray, cutoff: int) -> int:
    """`cost_below` for a whole order on one machine."""
    return cost_below(search, 0, order, len(order), cutoff)


@kernel
def order_cost(search: Search, order: np.ndarray) -> int:
    return cost_of(search, order, INFINITY)


@inline
def write_neighbour(
    order: np.ndarray, neighbour: np.ndarray, slots: np.ndarray, kind: int, a: int, b: int, length: int
) -> None:
    """Write the places that a move changes into `neighbour`. It counts and touches only `slots`.

    A swap exchanges `a` and `b`. A 2-opt move reverses what lies after `a`, up to `b`. An insertion takes
    the `length` jobs from `a` on, and puts them where they start at `b`.
    """
    if kind == SWAP:
        neighbour[slots[a]], neighbour[slots[b]] = order[slots[b]], order[slots[a]]
    elif kind == TWO_OPT:
        for offset in range(b - a):
            neighbour[slots[a + 1 + offset]] = order[slots[b - offset]]
    else:
        for offset in range(length):
            neighbour[slots[b + offset]] = order[slots[a + offset]]
        for passed in range(a, b):
            neighbour[slots[passed]] = order[slots[passed + length]]
        for passed in range(b, a):
            neighbour[slots[passed + length]] = order[slots[passed]]


@inline
def random_move(rng: np.ndarray, count: int, kind: int) -> tuple[int, int, int]:
    """The `a`, `b` and `length` of `write_neighbour` among `count` jobs. The length is 0 if no move fits."""
    length = 2 if kind == EDGE_INSERTION else 1
    if kind == BLOCK_INSERTION:
        length += below(rng, count - 1)
    # The two edges of a 2-opt move start three or more positions apart, and neither at the last job.
    places = count - 3 if kind == TWO_OPT else count - length + 1
    if places < 2:
        return 0, 0, 0
    a, b = below(rng, places), below(rng, places - 1)
    if b >= a:
        b += 1
    if kind == TWO_OPT:
        a, b = min(a, b), max(a, b) + 2
    return a, b, length


@inner
def random_neighbour(
    rng: np.ndarray, order: np.ndarray, neighbour: np.ndarray, slots: np.ndarray, count: int, kind: int
) -> None:
    """`neighbour` gets `order` after a random move within `slots[:count]`, if there is room for one."""
    copy(order, neighbour, len(order))
    a, b, length = random_move(rng, count, kind)
    if length:
        write_neighbour(order, neighbour, slots, kind, a, b, length)


@inner
def random_descent(
    search: Search, order: np.ndarray, slots: np.ndarray, count: int, last_kind: int, patience: int
) -> int:
    """Improve `order` within `slots[:count]` by random moves, and return its cost.

    After `patience` failures in a row the next kind of move is tried, up to `last_kind`. Each success
    returns to swaps.
    """
    cost, kind, failures = cost_of(search, order, INFINITY), SWAP, 0
    while kind <= last_kind and count > 1 and not exhausted(search):
        if failures >= patience:
            kind, failures = kind + 1, 0
            continue
        random_neighbour(search.rng, order, search.trial, slots, count, kind)
        trial_cost = cost_of(search, search.trial, cost)
        failures += 1
        if trial_cost < cost:
            copy(search.trial, order, len(order))
            cost, kind, failures = trial_cost, SWAP, 0
    return cost
