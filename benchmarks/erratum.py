"""Finds the optimum of Rubin and Ragatz's Prob703 without `dp`: it is 26,506, not the listed 26,496.

A plain dynamic program over (jobs done, last job, time) is pruned by the scalar shortest paths on the whole
horizon. Those bound every completion under any multipliers; the ones here come from the subgradient method.
"""

import numpy as np

import smsched
from benchmarks.common import ERRATA, Bench, main
from benchmarks.scalar_pass import scalar_paths
from smsched.models.jobs import horizon


def multipliers_for(problem: smsched.SingleMachine, target: int, cells: int) -> np.ndarray:
    n, steps = problem.n_jobs, np.vstack([problem.setup, problem.initial_setup]) + problem.processing
    point, direction = np.zeros(n), np.zeros(n)
    best, best_bound, pace = point, -np.inf, 0.3
    for _ in range(1200):
        multipliers = np.rint(point).astype(np.int64)
        ahead = scalar_paths(problem, multipliers, cells)
        bound = multipliers.sum() + ahead[0, n]
        pace *= 1.05 if bound > best_bound else 0.99
        best, best_bound = (point, bound) if bound > best_bound else (best, best_bound)
        slope, previous, job, time = np.ones(n), n, n, 0
        while ahead[time, job] < 0:  # close to the shortest path, which is all that a direction needs
            ends = np.minimum(time + steps[job], cells)
            values = np.maximum(ends - problem.due, 0) - multipliers + ahead[ends, np.arange(n)]
            values[[k for k in (previous, job) if k < n]] = 2**40
            previous, job = job, int(values.argmin())
            time, slope[job] = ends[job], slope[job] - 1
        direction = 0.95 * direction + 0.05 * slope
        point = best + min(pace, 1) * (target - best_bound) * direction / (direction @ direction + 0.01)
    print(f"  bound from the multipliers: {best_bound}", flush=True)
    return np.rint(best).astype(np.int64)


def prob703(bench: Bench) -> None:
    problem, most = next(bench.instances("rubin-ragatz", "PROB703".__eq__)).problem, ERRATA["PROB703"]
    n, cells = problem.n_jobs, horizon(problem.jobs) + 1
    multipliers = multipliers_for(problem, most, cells)
    ahead, due = scalar_paths(problem, multipliers, cells).tolist(), problem.due.tolist()
    steps, gains = (
        (np.vstack([problem.setup, problem.initial_setup]) + problem.processing).tolist(),
        multipliers.tolist(),
    )
    layer = {(0, n, 0): (0, sum(gains))}
    for _ in range(n):
        following: dict[tuple[int, int, int], tuple[int, int]] = {}
        for (done, last, time), (cost, rest) in layer.items():
            for job in (job for job in range(n) if not done >> job & 1):
                end = time + steps[last][job]
                label = cost + max(end - due[job], 0), rest - gains[job]
                if sum(label) + ahead[end][job] <= most:
                    state = done | 1 << job, job, end
                    following[state] = min(label, following.get(state, label))
        layer = following
    optimum = min(cost for cost, _ in layer.values())
    bench.report("the optimum of Prob703", str(optimum), str(most), optimum == most)


if __name__ == "__main__":
    main(__doc__, {"prob703": prob703})
