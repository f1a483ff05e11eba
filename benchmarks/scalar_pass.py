"""The bound's inner pass against its plain scalar twin, which the tests use as well."""

import time

import numba
import numpy as np

import smsched
from benchmarks.common import Bench, main, numbered
from smsched.exact.dp.ascent import new_ascent
from smsched.exact.dp.node_solver import NodeSolver
from smsched.exact.dp.proof import ConvexProof
from smsched.models.form.jobs import horizon, never_waits, setup_matrix
from smsched.models.limits import MEMORY_LIMIT
from smsched.models.run import Run


def scalar_bound(problem: smsched.SingleMachine, multipliers: np.ndarray, cells: int) -> int:
    """The Lagrangian bound over end times below `cells`, for steps of 1 or more."""
    jobs, times = problem.jobs, np.arange(cells)[:, None]
    costs = jobs.earliness_weight * np.maximum(jobs.due_from - times, 0)
    costs = costs + jobs.tardiness_weight * np.maximum(times - jobs.due_to, 0) - multipliers
    costs[times < jobs.release + jobs.processing[0]] = 2**40
    steps = np.vstack([setup_matrix(jobs), jobs.initial_setup[0]]) + jobs.processing[0]
    return int(multipliers.sum() + _shortest_paths(costs, steps, not never_waits(jobs))[0, -1])


@numba.njit
def _shortest_paths(costs: np.ndarray, steps: np.ndarray, waits: bool) -> np.ndarray:
    """`[time, job]`: the shortest path on from a job that ends then. The last job is the start."""
    cells, n = costs.shape
    best, second = np.zeros((cells + 1, n + 1), np.int64), np.zeros((cells + 1, n + 1), np.int64)
    first_job = np.full((cells + 1, n + 1), -1)
    for t in range(cells - 1, -1, -1):
        for job in range(n + 1):
            low, runner_up, chosen = 0, 0, -1
            if waits:
                low, runner_up, chosen = best[t + 1, job], second[t + 1, job], first_job[t + 1, job]
            for following in range(n):
                end = t + steps[job, following]
                if following != job and end < cells:
                    rest = (
                        second[end, following] if first_job[end, following] == job else best[end, following]
                    )
                    value = costs[end, following] + rest
                    if following == chosen:
                        low = min(low, value)
                    elif value < low:
                        low, runner_up, chosen = value, low, following
                    else:
                        runner_up = min(runner_up, value)
            best[t, job], second[t, job], first_job[t, job] = low, runner_up, chosen
    return best


def speed(bench: Bench) -> None:
    """Ours is the mean over the root's passes, deleting arcs included; the twin keeps every arc."""
    ratios = []
    for instance in bench.instances("wtsds", numbered(range(1, 121, 20))):
        problem, run = instance.problem, Run(instance.problem)
        run.offer(smsched.solve(problem, "heuristic", iterations=5000).schedule.sequences)
        if run.best_cost == 0:
            continue
        smsched.solve(smsched.generators.rosa(12), warm_start=False, iterations=1)  # loads the kernels
        whole = ConvexProof(run, MEMORY_LIMIT)
        steps = whole.steps(leader=True)
        while whole.new_relaxation is None:
            next(steps)
        node, relaxation = whole.tree.take(), whole.new_relaxation()
        solver = NodeSolver(whole.instance, relaxation, whole.widest(), whole.report)
        multipliers = (node.multipliers / 2.0**relaxation.grid.shift).astype(np.int64)
        began = time.perf_counter()
        for _ in solver.tighten(node, node.graph, new_ascent(node.multipliers, node.step)):
            pass
        ours = (time.perf_counter() - began) / relaxation.passes[0]

        scalar_bound(problem, multipliers, 10)  # compiles
        began = time.perf_counter()
        scalar_bound(problem, multipliers, horizon(problem.jobs) + 1)
        twin = time.perf_counter() - began
        ratios.append(twin / ours)
        print(f"  {instance.name}: {1000 * ours:.1f} ms a pass, twin {1000 * twin:.0f} ms")
    measured = f"{min(ratios):.0f} to {max(ratios):.0f} times the scalar twin"
    bench.report("the bound's pass on wtsds", measured, "10 times", min(ratios) >= 10)


if __name__ == "__main__":
    main(__doc__, {"speed": speed})
