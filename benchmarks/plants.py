"""The search on whole plants under rules. The part `peer` needs `pip install ".[benchmarks]"`."""

import math
import time
from functools import partial
from itertools import permutations

import numpy as np

import smsched
from benchmarks.common import Bench, Instance, main, peak_megabytes
from smsched.generators import moulding, order_book
from smsched.models.form.data import NEVER, pairs_of
from smsched.models.form.jobs import setup_matrix
from smsched.models.form.working_time import WorkingTime

SET, THREADS = "plants-rules", 2
_SHORT, _LONG, _PEER = 10, 120, 60  # seconds
_HUGE = 5000, 50  # jobs and machines


def _heuristic(bench: Bench, instance: Instance, seconds: float, threads: int = THREADS) -> smsched.Result:
    return bench.solve_warm(instance, "heuristic", time_limit=seconds, threads=threads)


def search(bench: Bench) -> None:
    instances = list(bench.instances(SET))
    short = [_heuristic(bench, instance, _SHORT).objective for instance in instances]
    for instance, cost in zip(instances, short, strict=True):
        measured = f"{cost:,.0f}, {cost / instance.best - 1:+.2%} from the listed best"
        bench.report(f"{instance.name}, {_SHORT} s", measured, "none above it", cost <= instance.best)
    above = sum(short) / sum(_heuristic(bench, instance, _LONG).objective for instance in instances) - 1
    bench.report(f"The sum after {_SHORT} s", f"{above:+.1%} from that after {_LONG} s", "3 %", above <= 0.03)


def _in_working_time(problem: smsched.ParallelMachines) -> smsched.ParallelMachines:
    """Without breaks, and with all dates moved up by those before them, so that the load stays the same."""
    worked, given = WorkingTime(problem.form.breaks, 0).worked, problem.arguments()
    dates = {
        key: given[key] for key in ("due", "window", "release", "deadline") if given.get(key) is not None
    }
    moved = {
        key: np.where(np.isfinite(at), worked(np.nan_to_num(at, posinf=0)), at) for key, at in dates.items()
    }
    return problem.replace(downtime=None, **moved)


def _pyjobshop(problem: smsched.ParallelMachines) -> float:
    """The cost of its plan, as smsched times the order; infinite if it finds none."""
    import pyjobshop

    form, jobs, model = problem.form, problem.jobs, pyjobshop.Model()
    tasks = []
    for j, last in enumerate(form.last_end.max(axis=0).tolist()):
        job = model.add_job(
            weight=int(jobs.tardiness_weight[j]),
            release_date=int(jobs.release[j]),
            due_date=int(jobs.due_to[j]),
            **({"deadline": last} if last < NEVER else {}),
        )
        tasks.append(model.add_task(job))
    for k in range(problem.n_machines):
        machine, setup = model.add_machine(), setup_matrix(jobs, k)
        own = np.flatnonzero(jobs.eligible[k]).tolist()
        for j in own:
            model.add_mode(tasks[j], machine, int(jobs.processing[k, j]))
        for i, j in permutations(own, 2):
            model.add_setup_time(machine, tasks[i], tasks[j], int(setup[i, j]))
    for before, after in pairs_of(form.links).tolist():
        model.add_end_before_start(tasks[before], tasks[after])
    model.set_objective(weight_total_tardiness=1, weight_total_setup_time=int(form.goal.per_setup))
    result = model.solve(time_limit=_PEER, display=False, num_workers=THREADS)
    if math.isinf(result.objective):
        return math.inf
    order: list[list[int]] = [[] for _ in range(problem.n_machines)]
    for j, task in sorted(enumerate(result.best.tasks), key=lambda pair: pair[1].start):
        order[task.resources[0]].append(j)
    return smsched.evaluate(problem, order).objective


def peer(bench: Bench) -> None:
    """Without shifts. PyJobShop's time to build its model is not counted."""
    for listed in bench.instances(SET, lambda name: "_400x" in name):
        instance = Instance(listed.name, _in_working_time(listed.problem))
        ours, theirs = _heuristic(bench, instance, 1).objective, _pyjobshop(instance.problem)
        its_plan = "no plan" if math.isinf(theirs) else f"{theirs:,.0f}"
        measured = f"{ours:,.0f} after 1 s; PyJobShop has {its_plan} after {_PEER} s"
        bench.report(instance.name, measured, "a lower cost", ours < theirs)


def threads(bench: Bench) -> None:
    for instance in bench.instances(SET, lambda name: name.endswith("_1") and "_60x" not in name):
        one, two = (_heuristic(bench, instance, _SHORT / 2, count) for count in (1, 2))
        ratio = two.stats["iterations"] / one.stats["iterations"]
        measured = f"{ratio:.2f} times the moves of one, and {two.objective / one.objective - 1:+.1%} in cost"
        bench.report(f"{instance.name}, two threads", measured, "1.7 times", ratio >= 1.7)


def _solve_huge(problem: smsched.ParallelMachines) -> tuple[float, float, float]:
    """The seconds, the cost, and that of the first order."""
    smsched.solve(moulding(50, 2), "heuristic", iterations=1)  # loads the kernels
    began = time.perf_counter()
    cost = smsched.solve(problem, "heuristic", time_limit=_SHORT, threads=THREADS).objective
    return time.perf_counter() - began, cost, smsched.evaluate(problem, problem.first_order()).objective


def huge(bench: Bench) -> None:
    for name, problem in (("two shifts", order_book(*_HUGE, rules=True)), ("moulding", moulding(*_HUGE))):
        (seconds, cost, first), megabytes = peak_megabytes(partial(_solve_huge, problem))
        measured = f"{seconds:.1f} s, {megabytes:.0f} MB, cost {cost:,.0f}, from {first:,.0f} at first"
        is_met = seconds < 1.05 * _SHORT and megabytes < 4096
        bench.report(f"5,000 jobs on 50, {name}", measured, f"{_SHORT} s, 4 GB", is_met)


if __name__ == "__main__":
    main(__doc__, {part.__name__: part for part in (search, peer, threads, huge)})
