"""`auto` beside PyJobShop and beside cold CP-SAT and MIP runs: the same instances, time limit and threads.

Needs `pip install ".[benchmarks]"`. Every time includes building the model.
"""

import time
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np
import pyjobshop

import smsched
from benchmarks.common import Bench, Instance, main
from smsched import generators
from smsched.models.form.jobs import setup_matrix
from smsched.solve.cores import available_cores

LIMIT = 15
PUBLIC = {
    "smspetp-rosa": ("INSTDT0941", "INSTDT1031", "INSTDT3022"),
    "wtsds": ("wt_sds_41",),
    "orlib-wt": ("wt40_11",),
}
MIPS = {
    smsched.SingleMachine: "mip-gomes",
    smsched.ParallelMachines: "mip-morabito",
    smsched.FlowShop: "mip-positional",
}


class Outcome(NamedTuple):
    objective: float
    lower_bound: float
    runtime: float


def due_date_model(problem: smsched.SingleMachine | smsched.ParallelMachines) -> tuple[pyjobshop.Model, int]:
    """The model, and the constant that its objective leaves out.

    A job is a task with a mode for each machine that can run it. Initial setups are setups from an empty task
    that is first on its machine. PyJobShop has one due date and one weight a job, so where earliness counts,
    two marker tasks of length 0 carry the costs: one ends no earlier than the job and is due when its window
    closes, the other ends no later and is due when the window opens.
    """
    jobs, model = problem.jobs, pyjobshop.Model()
    two_sided, anywhere = bool(jobs.earliness_weight.any()), model.add_renewable(1)

    def due(weight: int, date: int) -> pyjobshop.Job:
        return model.add_job(weight=int(weight), due_date=max(int(date), 0))

    def marker(weight: int, date: int) -> pyjobshop.Task:
        task = model.add_task(due(weight, date))
        model.add_mode(task, anywhere, 0, 0)
        return task

    tasks = []
    for j in range(problem.n_jobs):
        late = jobs.tardiness_weight[j], jobs.due_to[j]
        tasks.append(model.add_task(None if two_sided else due(*late), earliest_start=int(jobs.release[j])))
        if two_sided:
            model.add_end_before_end(tasks[j], marker(*late))
            model.add_end_before_end(marker(jobs.earliness_weight[j], jobs.due_from[j]), tasks[j])
    for k in range(problem.n_machines):
        machine, allowed, setup = model.add_machine(), np.flatnonzero(jobs.eligible[k]), setup_matrix(jobs, k)
        for j in allowed:
            model.add_mode(tasks[j], machine, int(jobs.processing[k, j]))
        for i, j in permutations(allowed if setup.any() else [], 2):
            model.add_setup_time(machine, tasks[i], tasks[j], int(setup[i, j]))
        if jobs.initial_setup[k].any():
            first = model.add_task(latest_start=0)
            model.add_mode(first, machine, 0)
            for j in allowed:
                model.add_setup_time(machine, first, tasks[j], int(jobs.initial_setup[k, j]))
    model.set_objective(weight_total_tardiness=1, weight_total_earliness=int(two_sided))
    return model, int(jobs.tardiness_weight @ np.maximum(-jobs.due_to, 0))


def flow_shop_model(problem: smsched.FlowShop) -> tuple[pyjobshop.Model, int]:
    """A chain of tasks for each job, and the same sequence on neighbouring machines."""
    model = pyjobshop.Model()
    machines = [model.add_machine() for _ in range(problem.n_machines)]
    for times in problem.times.tolist():
        job = model.add_job()
        tasks = [model.add_task(job) for _ in machines]
        for task, machine, duration in zip(tasks, machines, times, strict=True):
            model.add_mode(task, machine, duration)
        for before, after in pairwise(tasks):
            model.add_end_before_start(before, after)
    for pair in pairwise(machines):
        model.add_same_sequence(*pair)
    model.set_objective(weight_makespan=1)
    return model, 0


def run_pyjobshop(problem: smsched.SingleMachine | smsched.ParallelMachines | smsched.FlowShop) -> Outcome:
    began = time.perf_counter()
    model, constant = (
        flow_shop_model(problem) if isinstance(problem, smsched.FlowShop) else due_date_model(problem)
    )
    result = model.solve(time_limit=LIMIT, display=False, num_workers=available_cores())
    return Outcome(result.objective + constant, result.lower_bound + constant, time.perf_counter() - began)


def compare(bench: Bench) -> None:
    instances = [i for name, chosen in PUBLIC.items() for i in bench.instances(name, chosen.__contains__)]
    instances += [Instance(f"nogueira-{n}x3", generators.nogueira(n, 3)) for n in (9, 30)]
    instances += [Instance(name, generators.taillard(name)) for name in ("ta001", "ta011")]
    speedups, behind = [], []
    for instance in instances:
        problem = instance.problem
        smsched.solve(problem, warm_start=False, iterations=1)  # loads the kernels
        ours = bench.solve(instance, time_limit=LIMIT)
        print(f"{instance.name}: auto {ours.objective}, {ours.status} in {ours.runtime:.3f} s")
        peers = {"PyJobShop": run_pyjobshop(problem)}
        for method in ("cpsat", MIPS[type(problem)]):
            peers[method] = bench.solve(instance, method, time_limit=LIMIT, warm_start=False)
        for name, peer in peers.items():
            proven = peer.lower_bound >= peer.objective
            print(
                f"  {name:15} objective x {peer.objective / ours.objective:.3f}, bound x "
                f"{peer.lower_bound / ours.lower_bound:.3f}, {'proven' if proven else 'open'} after "
                f"{peer.runtime:.2f} s, time x {peer.runtime / ours.runtime:.0f}",
                flush=True,
            )
            if proven and peer.runtime > 5:
                speedups.append(peer.runtime / ours.runtime)
            if peer.objective < ours.objective or peer.lower_bound > ours.lower_bound:
                behind.append(f"{name} on {instance.name}")
    measured = (
        f"{min(speedups):.0f} to {max(speedups):.0f} times in {len(speedups)} runs"
        if speedups
        else "no such run"
    )
    bench.report(
        "speed where a peer's proof takes over 5 s", measured, "100 times", min(speedups, default=0) >= 100
    )
    bench.report("a peer has the better schedule or bound", ", ".join(behind) or "never", "never", not behind)


if __name__ == "__main__":
    main(__doc__, {"compare": compare})
