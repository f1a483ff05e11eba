"""Seeded random problems, and slow, obvious solvers."""

import functools
import itertools

import numpy as np

from smsched import FlowShop, ParallelMachines, SingleMachine, evaluate


def random_arguments(rng, n, m=None):
    """Small numbers, so that ties, zero lengths and zero weights are common. Each feature comes and goes."""
    top = int(rng.choice([3, 9, 20]))
    span = max(2, n * top // (m or 1))
    due = rng.integers(-2, max(1, int(span * rng.choice([0.3, 0.7, 1.3]))), n)
    arguments = {
        "processing": rng.integers(rng.integers(0, 2), top + 1, (n, m) if m else n),
        "tardiness_weight": rng.integers(0, 6, n),
        "earliness_weight": rng.integers(0, 5, n) * (rng.random() < 0.7),
    }
    if rng.random() < 0.5:
        arguments["window"] = np.stack([due, due + rng.integers(0, top, n)], axis=1)
    else:
        arguments["due"] = due
    if rng.random() < 0.7:
        shape = (m, n, n) if m and rng.random() < 0.5 else (n, n)
        arguments["setup"] = rng.integers(0, top + 1, shape) * (rng.random(shape) < 0.8)
    if rng.random() < 0.4:
        arguments["initial_setup"] = rng.integers(0, top + 1, (m, n) if m and rng.random() < 0.5 else n)
    if rng.random() < 0.3:
        arguments["release"] = rng.integers(0, span // 2 + 1, n)
    return arguments


def random_single(seed, n=None, **changes):
    rng = np.random.default_rng(seed)
    return SingleMachine(**random_arguments(rng, n or int(rng.integers(1, 8))) | changes)


def random_parallel(seed, n=None, m=None, **changes):
    rng = np.random.default_rng(seed)
    n, m = n or int(rng.integers(1, 7)), m or int(rng.integers(1, 4))
    arguments = random_arguments(rng, n, m)
    kind = rng.random()
    if kind < 0.3:
        arguments |= {"processing": arguments["processing"][:, 0], "machines": m}
    elif kind < 0.6:
        barred = rng.random((n, m)) < 0.4
        barred[np.arange(n), rng.integers(0, m, n)] = False
        arguments["processing"] = np.where(barred, np.nan, arguments["processing"])
    return ParallelMachines(**arguments | changes)


def random_flow_shop(seed, n=None, m=None):
    rng = np.random.default_rng(seed)
    shape = (n or int(rng.integers(1, 8)), m or int(rng.integers(1, 6)))
    return FlowShop(rng.integers(0, int(rng.choice([3, 10, 100])), shape))


def makespan(times, order):
    ends = [0] * len(times[0])
    for job in order:
        for machine, duration in enumerate(times[job]):
            ends[machine] = max(ends[machine], ends[machine - 1] if machine else 0) + duration
    return ends[-1]


def brute_force(problem):
    """The optimum of a small problem with whole numbers, over all orders and all completion times."""
    n = problem.n_jobs
    if isinstance(problem, FlowShop):
        times = problem.processing.tolist()
        return min(makespan(times, order) for order in itertools.permutations(range(n)))
    assert problem.cost_scale == 1
    best = {frozenset(): 0}
    for machine in range(problem.n_machines):
        costs, merged = _subset_costs(problem, machine), {}
        for done, cost in best.items():
            for more, extra in costs.items():
                if not done & more:
                    merged[done | more] = min(merged.get(done | more, np.inf), cost + extra)
        best = merged
    return int(best[frozenset(range(n))])


def best_of_all_orders(problem):
    """The optimum for times of any size. Unlike `brute_force`, it relies on `evaluate`."""
    n, m, costs = problem.n_jobs, problem.n_machines, []
    for order in itertools.permutations(range(n)):
        for cuts in itertools.combinations_with_replacement(range(n + 1), m - 1):
            sequences = [order[a:b] for a, b in itertools.pairwise([0, *cuts, n])]
            if all(problem.jobs.eligible[k, job] for k, sequence in enumerate(sequences) for job in sequence):
                costs.append(evaluate(problem, sequences).objective)
    return min(costs)


def _subset_costs(problem, machine):
    jobs = problem.jobs
    table = jobs.setup[jobs.setup_table[machine]]
    longest = jobs.processing[machine] + max(table.max(), jobs.initial_setup.max())
    time = np.arange(max(jobs.due_from.max(), jobs.release.max()) + longest.sum() + 1)

    @functools.cache
    def ending_by(subset, last):
        """[t]: the least cost of `subset` when `last` is its last job and ends by t."""
        duration, rest = jobs.processing[machine, last], subset - {last}
        before = np.full(len(time), np.inf)
        if not rest:
            before[jobs.initial_setup[machine, last] + duration :] = 0
        for previous in rest:
            step = table[jobs.family[previous], jobs.family[last]] + duration
            before[step:] = np.minimum(before[step:], ending_by(rest, previous)[: len(time) - step])
        before[: jobs.release[last] + duration] = np.inf
        early = jobs.earliness_weight[last] * np.maximum(jobs.due_from[last] - time, 0)
        late = jobs.tardiness_weight[last] * np.maximum(time - jobs.due_to[last], 0)
        return np.minimum.accumulate(before + early + late)

    allowed = np.flatnonzero(jobs.eligible[machine]).tolist()
    subsets = [
        frozenset(c) for size in range(len(allowed) + 1) for c in itertools.combinations(allowed, size)
    ]
    return {s: min((ending_by(s, last)[-1] for last in s), default=0) for s in subsets}
