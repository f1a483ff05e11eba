"""The implicit enumeration of Rosa et al. (2017), Algorithm 3.

Propositions 5 and 6 swap two adjacent jobs and leave all others where they are. That needs every job to
take the same time wherever it stands (its `length`), and to be free to start earlier: see `refusal`. Both
cut only what is strictly worse than another schedule, so they never cut an optimum, with ties or without.
"""

from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inline, kernel, peek
from smsched.kernels.reference import by_reference
from smsched.models.form.jobs import Jobs, square_setups
from smsched.models.machines import SingleMachine
from smsched.models.options import choice, flag
from smsched.models.run import Run
from smsched.models.timing.convex import Timing, job_cost, new_timing
from smsched.models.timing.published import TIMINGS, time_with

_COUNTERS = ("nodes", "cuts_proposition4", "cuts_proposition5", "cuts_proposition6")
_NODES, _CUTS_4, _CUTS_5, _CUTS_6, _DEPTH = range(5)


class Tree(NamedTuple):
    """The path to the current node. Children are tried one by one, so it stands in for the paper's list."""

    length: np.ndarray  # [job]: processing plus its own setup
    switches: tuple[bool, bool, bool]  # Propositions 4, 5 and 6
    quick_bound: bool
    cut_ties: bool
    order: np.ndarray  # [depth]: the job there, or n before the first child
    placed: np.ndarray  # [job], bool
    cost: np.ndarray  # [depth]: of the jobs before it
    packed_end: np.ndarray  # [depth]: of the jobs before it, without idle time
    end: np.ndarray  # [depth]: of the jobs before it, in their best timing
    resistance: np.ndarray  # [depth]: what ending those earlier costs at least, per time unit
    state: np.ndarray  # the counters, then the depth, which is -1 once the tree is done


def refusal(problem: SingleMachine) -> str | None:
    """Why the propositions do not hold for `problem`, or None."""
    jobs = problem.jobs
    setups = _own_setups(jobs)
    if setups is None:
        return "it has sequence-dependent setups, which void Propositions 5 and 6"
    if np.ptp(jobs.initial_setup[0] - setups):
        return "a job's setup depends on whether it runs first, which voids Propositions 5 and 6"
    if jobs.release.any():
        return "it has release dates, which void Propositions 5 and 6"
    return None


def solve(
    run: Run[SingleMachine],
    *,
    timing: str = "itia",
    proposition4: bool = True,
    proposition5: bool = True,
    proposition6: bool = True,
    quick_bound: bool = True,
    cut_ties: bool = True,
) -> None:
    """Extend orders depth first, and drop those that no optimum starts with. An iteration is a node.

    The loop over jobs is read as the `else` of the test for a full order. A search that is cut short
    proves no bound. Without `quick_bound` and `cut_ties`, it times the partial orders that the paper does.

    Args:
        timing: "itia", "ota", "ota-scan", or "heap" for the timing that the other methods use.
        proposition4: Cut a partial order that costs more than the best schedule.
        proposition5: Cut one with two adjacent early jobs in the wrong order of weight per time.
        proposition6: Cut one without idle time in which swapping two adjacent jobs pays.
        quick_bound: Not in the paper. Try Proposition 4 on a bound first, which often saves the timing.
        cut_ties: Not in the paper. Proposition 4 also cuts ties with the best schedule.
    """
    algorithm = choice("timing", timing, TIMINGS)
    switches = proposition4, proposition5, proposition6
    for number, switch in enumerate(switches, 4):
        flag(f"proposition{number}", switch)
    jobs, n = run.problem.jobs, run.problem.n_jobs
    setups = _own_setups(jobs)
    assert setups is not None
    origin = int(jobs.initial_setup[0, 0] - setups[0])
    tree = Tree(
        length=jobs.processing[0] + setups,
        switches=switches,
        quick_bound=flag("quick_bound", quick_bound) and proposition4,
        cut_ties=flag("cut_ties", cut_ties),
        order=np.full(n, n, np.int64),
        placed=np.zeros(n, bool),
        cost=np.zeros(n, np.int64),
        packed_end=np.full(n, origin, np.int64),
        end=np.full(n, origin, np.int64),
        resistance=np.zeros(n, np.int64),
        state=np.zeros(_DEPTH + 1, np.int64),
    )
    memory, max_nodes = new_timing(n), 2**60 if run.iterations is None else run.iterations
    while _next_improvement(jobs, tree, algorithm, memory, run.best_cost, max_nodes, run.stop_flag):
        run.offer(tree.order.tolist())
    run.stats.update(zip(_COUNTERS, tree.state.tolist(), strict=False))
    if tree.state[_DEPTH] < 0:
        run.prove(run.best_cost)


def _own_setups(jobs: Jobs) -> np.ndarray | None:
    """`[job]`: its setup, if that is the same after every other job."""
    table, members = square_setups(jobs)[0], np.bincount(jobs.family, minlength=jobs.setup.shape[2])
    occurs = np.repeat((members > 0)[:, None], len(table), axis=1)
    np.fill_diagonal(occurs, members > 1)
    longest = table.max(axis=0, where=occurs, initial=0)
    differs = ((table != longest) & occurs).any(axis=0)
    return None if differs[jobs.family].any() else longest[jobs.family]


@kernel
def _next_improvement(
    all_jobs: Jobs,
    own_tree: Tree,
    algorithm: int,
    memory: Timing,
    upper: int,
    max_nodes: int,
    stop: np.ndarray,
) -> bool:
    """Go on to the next full order that costs less than `upper`. False at the end, or when stopped."""
    jobs, tree, timing = by_reference(all_jobs), by_reference(own_tree), by_reference(memory)
    order, state, n = tree.order, tree.state, len(tree.order)
    depth, cutoff = state[_DEPTH], upper if tree.cut_ties else upper + 1
    while depth >= 0 and state[_NODES] < max_nodes and not peek(stop):
        job = order[depth] - 1
        while job >= 0 and tree.placed[job]:
            job -= 1
        order[depth] = job
        if job < 0:
            depth -= 1
            if depth >= 0:
                tree.placed[order[depth]] = False
            continue
        state[_NODES] += 1
        packed_end = tree.packed_end[depth] + tree.length[job]
        cost = _least_cost(jobs, tree, depth, job) if tree.quick_bound else -1
        if cost < cutoff:
            cost = time_with(algorithm, jobs, 0, order, depth + 1, timing)
        if tree.switches[0] and cost >= cutoff:
            state[_CUTS_4] += 1
        elif tree.switches[1] and _early_pair_misordered(jobs, tree, depth, timing.end):
            state[_CUTS_5] += 1
        elif (
            tree.switches[2] and timing.end[depth] == packed_end and _swap_pays(jobs, tree, depth, timing.end)
        ):
            state[_CUTS_6] += 1
        elif depth + 1 < n:
            depth += 1
            tree.placed[job], order[depth] = True, n
            tree.packed_end[depth] = packed_end
            if tree.quick_bound:
                tree.cost[depth], tree.end[depth] = cost, timing.end[depth - 1]
                tree.resistance[depth] = _resistance(jobs, tree, depth - 1, timing.end)
        elif cost < upper:
            state[_DEPTH] = depth
            return True
    state[_DEPTH] = depth
    return False


@inline
def _least_cost(jobs: Jobs, tree: Tree, depth: int, job: int) -> int:
    """With `job` appended. It is as late as in the packed order, and later unless the others give way."""
    late = max(tree.packed_end[depth] + tree.length[job] - jobs.due_to[job], 0)
    overlap = max(tree.end[depth] + tree.length[job] - jobs.due_to[job], 0) - late
    weight = jobs.tardiness_weight[job]
    return tree.cost[depth] + weight * late + min(weight, tree.resistance[depth]) * overlap


@inline
def _resistance(jobs: Jobs, tree: Tree, last: int, end: np.ndarray) -> int:
    """The slope of the cost as the last block of touching jobs moves left. By convexity it only grows."""
    slope = 0
    for position in range(last, -1, -1):
        job = tree.order[position]
        slope += jobs.earliness_weight[job] * (end[position] <= jobs.due_from[job])
        slope -= jobs.tardiness_weight[job] * (end[position] > jobs.due_to[job])
        if position > 0 and end[position] - tree.length[job] > end[position - 1]:
            break
    return max(slope, 0)


@inline
def _early_pair_misordered(jobs: Jobs, tree: Tree, last: int, end: np.ndarray) -> bool:
    """Proposition 5. Later jobs only pull these two earlier, so they stay early in either order.

    The test implies that x has an earliness weight, so no optimal timing leaves idle time between the two.
    """
    for position in range(last, 0, -1):
        x, y = tree.order[position - 1], tree.order[position]
        if end[position] <= min(jobs.due_from[x], jobs.due_from[y]) and (
            jobs.earliness_weight[y] * tree.length[x] < jobs.earliness_weight[x] * tree.length[y]
        ):
            return True
    return False


@inline
def _swap_pays(jobs: Jobs, tree: Tree, last: int, end: np.ndarray) -> bool:
    """Proposition 6. Without idle time nothing can be pulled earlier, so these times are final."""
    for position in range(last, 0, -1):
        x, y = tree.order[position - 1], tree.order[position]
        kept = job_cost(jobs, x, end[position - 1]) + job_cost(jobs, y, end[position])
        if job_cost(jobs, y, end[position] - tree.length[x]) + job_cost(jobs, x, end[position]) < kept:
            return True
    return False
