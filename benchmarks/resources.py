"""`auto` with shared resources and on routings, beside PyJobShop: the same instances, limits and threads.

Needs `pip install ".[benchmarks]"`. PyJobShop's time to build its model is not counted.
"""

import math
from collections.abc import Iterable
from itertools import permutations
from statistics import mean
from typing import NamedTuple

import numpy as np

import smsched
from benchmarks.common import Bench, Instance, main, peak_megabytes
from smsched.generators import moulding
from smsched.models.form.coupling import coupling_of, holders_of
from smsched.models.form.data import NEVER, SETUP, pairs_of
from smsched.models.form.holds import capacity_of
from smsched.models.form.jobs import setup_matrix
from smsched.models.form.working_time import downtime_of
from smsched.models.schedule import quick_schedule
from smsched.models.timing.board import earliest_place, new_board, put

THREADS = 2
_SHORT, _LONGER, _BOOK, _FIRST_PLAN = 10, 20, 30, 2  # seconds
_BOOK_SIZE = 400, 12  # orders and presses
_JOB_SHOPS = (10, 10), (15, 15), (20, 15), (30, 20)  # orders and machines


class Outcome(NamedTuple):
    objective: float  # infinite without a schedule
    lower_bound: float

    @property
    def is_proven(self) -> bool:
        return self.objective == self.lower_bound

    def __str__(self) -> str:
        plan = "no plan" if math.isinf(self.objective) else f"{self.objective:,.0f}"
        return f"{plan}, bound {self.lower_bound:,.0f}"


class Row(NamedTuple):
    instance: Instance
    ours: Outcome
    peer: Outcome


def run_pyjobshop(problem: smsched.ParallelMachines, seconds: float) -> Outcome:
    """For whole times, and the makespan or weighted tardiness with a cost for each unit of setup time.

    It has neither setters nor moulds that stay mounted. So it gets a relaxation of those: no setters, and a
    mould that is only held while its job runs. Its setups may also lie in breaks.
    """
    import pyjobshop

    form, jobs, model = problem.form, problem.jobs, pyjobshop.Model()
    holds, is_makespan = coupling_of(form).holds, form.goal.is_makespan
    resources = [model.add_renewable(int(capacity_of(form, r)[1].max())) for r in range(len(holds.during))]
    is_held = holds.during != SETUP
    tasks = []
    for j in range(problem.n_jobs):
        dates = {"release_date": int(jobs.release[j]), "due_date": int(jobs.due_to[j])}
        job = None if is_makespan else model.add_job(weight=int(jobs.tardiness_weight[j]), **dates)
        tasks.append(model.add_task(job, allow_breaks=problem.downtime is not None))
    holder = holders_of(holds)
    for k in range(problem.n_machines):
        breaks = [(start, end) for start, end in downtime_of(form.breaks, k).tolist() if start < NEVER]
        machine, own = model.add_machine(breaks), np.flatnonzero(jobs.eligible[k]).tolist()
        for j in own:
            needs = np.flatnonzero((holder == j) & is_held[holds.resource] & (holds.amount[:, k] > 0))
            used = [machine, *(resources[r] for r in holds.resource[needs])]
            model.add_mode(tasks[j], used, int(jobs.processing[k, j]), [0, *holds.amount[needs, k].tolist()])
        if jobs.setup.any():
            setup = setup_matrix(jobs, k)
            for i, j in permutations(own, 2):
                model.add_setup_time(machine, tasks[i], tasks[j], int(setup[i, j]))
    for before, after in pairs_of(form.links).tolist():
        model.add_end_before_start(tasks[before], tasks[after])
    if is_makespan:
        model.set_objective(weight_makespan=1)
    else:
        model.set_objective(weight_total_tardiness=1, weight_total_setup_time=int(form.goal.per_setup))
    result = model.solve(time_limit=seconds, display=False, num_workers=THREADS)
    return Outcome(result.objective, result.lower_bound)


def compared(bench: Bench, instances: Iterable[Instance], seconds: float) -> list[Row]:
    """Ends the benchmark if either side's bound passes the other's schedule."""
    rows = []
    for instance in instances:
        result = bench.solve_warm(instance, time_limit=seconds, threads=THREADS)
        ours, peer = Outcome(result.objective, result.lower_bound), run_pyjobshop(instance.problem, seconds)
        if bench.verbose:
            print(f"    PyJobShop: {peer}", flush=True)
        if ours.lower_bound > peer.objective or peer.lower_bound > ours.objective:
            raise SystemExit(f"WRONG: {instance.name} gave {ours}, but PyJobShop has {peer}")
        rows.append(Row(instance, ours, peer))
    return rows


def _report_proofs(bench: Bench, what: str, rows: list[Row], wanted: int) -> None:
    ours, peer = sum(row.ours.is_proven for row in rows), sum(row.peer.is_proven for row in rows)
    bench.report(f"{what}, proven", f"{ours} of {len(rows)}; PyJobShop {peer}", str(wanted), ours >= wanted)


def _report_excess(bench: Bench, what: str, rows: list[Row], most: float) -> None:
    ours = mean(row.ours.objective / row.instance.best - 1 for row in rows)
    peer = [row.peer.objective / row.instance.best - 1 for row in rows if math.isfinite(row.peer.objective)]
    measured = f"{ours:+.2%}; PyJobShop {mean(peer or [math.nan]):+.2%} on the {len(peer)} with a plan"
    bench.report(f"{what}, mean above the best known", measured, f"{most:.1%}", ours <= most)


def upmr(bench: Bench) -> None:
    rows, what = compared(bench, bench.instances("upmr-fanjul"), _SHORT), f"upmr-fanjul, {_SHORT} s"
    _report_excess(bench, what, rows, 0.003)
    _report_proofs(bench, what, rows, sum(row.instance.proven for row in rows))


def godet(bench: Bench) -> None:
    name = "unit-resources-godet"
    rows, what = compared(bench, bench.instances(name), _SHORT), f"{name}, {_SHORT} s"
    _report_proofs(bench, what, rows, math.ceil(0.95 * len(rows)))
    behind = [row.instance.name for row in rows if row.ours.objective > row.peer.objective]
    bench.report(f"{what}, worse than PyJobShop", ", ".join(behind) or "never", "never", not behind)


def hfs(bench: Bench) -> None:
    rows, what = compared(bench, bench.instances("hfs-naderi"), _LONGER), f"hfs-naderi, {_LONGER} s"
    _report_excess(bench, what, rows, 0.015)
    gap = mean(1 - row.ours.lower_bound / row.ours.objective for row in rows)
    bench.report(f"{what}, mean gap", f"{gap:.2%}", "under 3 %", gap < 0.03)


def greedy_by_due_date(problem: smsched.ParallelMachines) -> float:
    """The cost if each order in turn goes to the machine on which it ends first, under all rules."""
    board, order = new_board(problem.form), [[] for _ in range(problem.n_machines)]
    for job in np.argsort(problem.due, kind="stable").tolist():
        places = {k: earliest_place(board, k, job, 0) for k in np.flatnonzero(problem.jobs.eligible[:, job])}
        machine = min(places, key=lambda k: (places[k].barred, places[k].end))
        put(board, machine, job, places[machine].setup_start, places[machine].end)
        order[machine].append(job)
    return quick_schedule(problem, order, board.end, board.setup_start).objective


def _book() -> smsched.ParallelMachines:
    return moulding(*_BOOK_SIZE, single_moulds=True, setters=2)


def _solve_book() -> tuple[float, Outcome]:
    """The seconds until its first plan, and the result."""
    result = Bench(None).solve_warm(Instance("moulding", _book()), time_limit=_BOOK, threads=THREADS)
    first = min(point.time for point in result.trace if math.isfinite(point.objective))
    return first, Outcome(result.objective, result.lower_bound)


def book(bench: Bench) -> None:
    (first, ours), megabytes = peak_megabytes(_solve_book)
    what, greedy = "400 orders with moulds and two setters", greedy_by_due_date(_book())
    bench.report(f"{what}, first plan", f"{first:.2f} s", f"{_FIRST_PLAN} s", first <= _FIRST_PLAN)
    measured = f"{ours}: {1 - ours.objective / greedy:.0%} below {greedy:,.0f} of a list by due date"
    is_met = ours.objective <= 0.8 * greedy and ours.lower_bound > 0
    bench.report(f"{what}, {_BOOK} s", measured, "a fifth below, with a bound", is_met)
    bench.report(f"{what}, memory", f"{megabytes:.0f} MB, without CP-SAT's process", "4 GB", megabytes < 4096)
    print(f"       PyJobShop, without setters and mounting: {run_pyjobshop(_book(), _BOOK)}", flush=True)


def job_shop(orders: int, machines: int, seed: int = 0) -> smsched.ParallelMachines:
    """Drawn like Taillard's: each order visits all machines in a random turn, for 1 to 99 units each."""
    rng, n = np.random.default_rng(seed), orders * machines
    visited = np.concatenate([rng.permutation(machines) for _ in range(orders)])
    processing = np.where(visited[:, None] == np.arange(machines), rng.integers(1, 100, (n, 1)), np.nan)
    chains = [(job - 1, job) for job in range(n) if job % machines]
    return smsched.ParallelMachines(processing, precedence=chains, objective="makespan")


def job_shops(bench: Bench) -> None:
    """There is no target: the figures say which tool to use."""
    instances = (Instance(f"job shop {n} x {m}", job_shop(n, m)) for n, m in _JOB_SHOPS)
    for instance, ours, peer in compared(bench, instances, _LONGER):
        print(f"       {instance.name}, {_LONGER} s: {ours}; PyJobShop {peer}", flush=True)


if __name__ == "__main__":
    main(__doc__, {"upmr": upmr, "godet": godet, "hfs": hfs, "moulding": book, "job-shops": job_shops})
