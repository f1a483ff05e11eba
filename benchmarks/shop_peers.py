"""`auto` under shop rules beside PyJobShop and didppy: the same instances, time limit and threads.

Needs `pip install ".[benchmarks]"`. Every time includes building the model.
"""

import math
import time
from itertools import permutations
from typing import NamedTuple

import didppy
import numpy as np
import pyjobshop

import smsched
from benchmarks.common import Bench, main
from benchmarks.shop_rules import listed, load_kernels
from smsched.models.form.data import NEVER, pairs_of
from smsched.models.form.jobs import setup_matrix
from smsched.solve.cores import available_cores

LIMIT = 10
SAMPLE = {
    "tsptw-dumas": ("n100w60.001",),
    "tsptw-afg": ("rbg086a",),
    "tsptw-potvin": ("rc_203.2", "rc_207.1"),
    "tsplib-sop": ("ESC47", "p43.4", "rbg174a"),
    "tsplib-atsp": ("ftv70",),
    "vallada-ruiz-small": ("I_12_3_S_1-99_1",),
    "vallada-ruiz-large": ("I_100_10_S_1-99_1",),
}


class Outcome(NamedTuple):
    objective: float
    lower_bound: float


def run_pyjobshop(problem: smsched.SingleMachine | smsched.ParallelMachines) -> Outcome:
    """A task for each job. Initial setups are setups from a task of length 1, which delays all times by that.

    So that a precedence also fixes the order of two tasks of length 0, the setup back takes at least 1. Where
    only setups count, every task takes 1 too.
    """
    shop, jobs, model = problem.form, problem.jobs, pyjobshop.Model()
    is_makespan, last = problem.objective == "makespan", shop.last_end.max(axis=0)
    befores, afters = pairs_of(shop.links).T
    tasks = [
        model.add_task(
            earliest_start=int(release) + 1, **({"latest_end": int(end) + 1} if end < NEVER else {})
        )
        for release, end in zip(jobs.release, last, strict=True)
    ]
    for k in range(problem.n_machines):
        machine, setup, first = model.add_machine(), setup_matrix(jobs, k), model.add_task(latest_start=0)
        setup[afters, befores] = np.maximum(setup[afters, befores], 1)
        model.add_mode(first, machine, 1)
        for j, task in enumerate(tasks):
            model.add_mode(task, machine, int(jobs.processing[k, j]) if is_makespan else 1)
            model.add_setup_time(machine, first, task, int(jobs.initial_setup[k, j]))
        for i, j in permutations(range(len(tasks)), 2):
            model.add_setup_time(machine, tasks[i], tasks[j], int(setup[i, j]))
    for before, after in pairs_of(shop.links).tolist():
        model.add_end_before_start(tasks[before], tasks[after])
    model.set_objective(weight_makespan=int(is_makespan), weight_total_setup_time=int(not is_makespan))
    result = model.solve(time_limit=LIMIT, display=False, num_workers=available_cores())
    return Outcome(result.objective - is_makespan, max(result.lower_bound - is_makespan, 0))


def run_didppy(problem: smsched.SingleMachine) -> Outcome:
    """Complete anytime beam search over (open jobs, last job, time), for jobs of length 0.

    The dual bound is the shortest setup into each open job. With windows, each open job must still be in
    reach.
    """
    jobs, n, model = problem.jobs, problem.n_jobs, didppy.Model(float_cost=True)
    setup = np.pad(np.vstack([setup_matrix(jobs), jobs.initial_setup]), ((0, 0), (0, 1))).astype(float)
    needs: list[list[int]] = [[] for _ in range(n)]
    for before, after in pairs_of(problem.form.links).tolist():
        needs[after].append(before)
    node = model.add_object_type(number=n + 1)
    waiting, here = model.add_set_var(node, target=list(range(n))), model.add_element_var(node, target=n)
    now, travel = (
        model.add_float_resource_var(target=0, less_is_better=True),
        model.add_float_table(setup.tolist()),
    )
    is_timed, last, distance = problem.objective == "makespan", problem.form.last_end[0], setup.copy()
    for via in range(n - 1):  # not through the return, which is last
        distance = np.minimum(distance, distance[:, via, None] + distance[via])
    shortest = model.add_float_table(distance.tolist())
    for j in range(n):
        end = didppy.max(now + travel[here, j], float(jobs.release[j]))
        ready = [waiting.contains(j), (waiting & model.create_set_const(node, needs[j])).is_empty()]
        effects = [(waiting, waiting.remove(j)), (here, j)] + ([(now, end)] if is_timed else [])
        cost = (end - now if is_timed else travel[here, j]) + didppy.FloatExpr.state_cost()
        if is_timed:
            ready.append(end <= float(last[j]))
            model.add_state_constr(~waiting.contains(j) | (now + shortest[here, j] <= float(last[j])))
        model.add_transition(didppy.Transition(str(j), cost, ready, effects))
    model.add_base_case([waiting.is_empty()])
    allowed = ~np.eye(n + 1, dtype=bool)
    allowed[n - 1] = False
    for j, earlier in enumerate(needs):
        allowed[j, earlier] = False
        allowed[n, j] = not earlier
    model.add_dual_bound(
        model.add_float_table(setup.min(axis=0, where=allowed, initial=setup.max()).tolist())[waiting]
    )
    found = didppy.CABS(model, time_limit=LIMIT, threads=available_cores(), quiet=True).search()
    cost = math.inf if found.cost is None else found.cost
    return Outcome(cost, cost if found.is_optimal else found.best_bound or 0)


def compare(bench: Bench) -> None:
    load_kernels()
    behind = []
    for name, chosen in SAMPLE.items():
        for instance in listed(bench, name, keep=chosen.__contains__):
            ours, scale = bench.solve(instance, time_limit=LIMIT), instance.problem.cost_scale
            print(f"{instance.name}: auto {ours.objective}, bound {ours.lower_bound} in {ours.runtime:.2f} s")
            for peer in (run_pyjobshop, run_didppy)[: 1 + name.startswith(("tsptw", "tsplib-sop"))]:
                began = time.perf_counter()
                objective, bound = (round(value / scale, 5) for value in peer(instance.problem))
                label = peer.__name__.removeprefix("run_")
                print(
                    f"  {label:10} {objective}, bound {bound} in {time.perf_counter() - began:.2f} s",
                    flush=True,
                )
                if objective < ours.objective - 1e-4 or bound > ours.lower_bound + 1e-4:
                    behind.append(f"{label} on {instance.name}")
    bench.report("a peer has the better schedule or bound", ", ".join(behind) or "never", "never", not behind)


if __name__ == "__main__":
    main(__doc__, {"compare": compare})
