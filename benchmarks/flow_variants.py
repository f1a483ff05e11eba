"""Flow shops with other objectives, setups or no buffers: Taillard's first three of each size, and others.

`tardiness-peer` needs `pip install ".[benchmarks]"`.
"""

import csv
from collections.abc import Iterator
from functools import partial
from itertools import pairwise, permutations, product
from statistics import mean
from typing import Any

import smsched
from benchmarks.common import Bench, Instance, main, peak_megabytes, side_by_side
from benchmarks.problems import sparse_shop, tardiness_line
from smsched.generators import taillard
from smsched.models.flow.intake import LINE_OBJECTIVES
from smsched.models.flow.line import BUFFERS
from smsched.solve.cores import available_cores

SAMPLE = [10 * size + number for size in range(12) for number in (1, 2, 3)]
VARIANTS: dict[str, dict[str, Any]] = {
    "total-completion": {"objective": "total_completion"},
    "blocking": {"buffers": "blocking"},
}
_SECONDS_PER_OPERATION = 0.03
_PEER_SECONDS, _SETUPS_SECONDS = 30, 20


def sample(bench: Bench, variant: str, numbers: list[int]) -> Iterator[Instance]:
    with (bench.folder("taillard") / f"reference-{variant}.csv").open(newline="") as file:
        rows = {row["instance"]: row for row in csv.DictReader(file)}
    for name in (f"ta{number:03}" for number in numbers):
        problem = smsched.FlowShop(taillard(name).times, **VARIANTS[variant])
        yield Instance(name, problem, int(rows[name]["best"]), proven=rows[name]["proven"] == "true")


def load_kernels() -> None:
    for buffers, unit in product(("blocking", "no-wait"), (1, 10**6)):
        times = taillard(1).times[:9] * unit
        for objective in ("makespan", "total_completion"):
            problem = smsched.FlowShop(times, due=0, buffers=buffers, objective=objective)
            smsched.solve(problem, warm_start=False, iterations=2)


def _deviation(bench: Bench, instance: Instance) -> float:
    assert instance.best
    limit = instance.problem.n_jobs * instance.problem.n_machines * _SECONDS_PER_OPERATION
    return 100 * (bench.search(instance, time_limit=limit, threads=1).objective / instance.best - 1)


def _search(bench: Bench, variant: str, target: float) -> None:
    """One thread each, the longest runs first."""
    load_kernels()
    with side_by_side() as pool:
        found = list(pool.map(partial(_deviation, bench), sample(bench, variant, SAMPLE[::-1])))[::-1]
    by_size = ", ".join(f"{mean(found[first : first + 3]):.2f}" for first in range(0, len(found), 3))
    measured = f"{mean(found):.3f} %; by size {by_size}"
    bench.report(
        f"{variant}, mean deviation from the best known", measured, f"{target} %", mean(found) <= target
    )


def completion(bench: Bench) -> None:
    _search(bench, "total-completion", 0.3)


def blocking(bench: Bench) -> None:
    _search(bench, "blocking", 0.6)


def setups(bench: Bench) -> None:
    """Ruiz's makespans with setups between all jobs, on all cores."""
    load_kernels()
    instances = list(bench.instances("sdst-flowshop-ruiz"))
    results = [bench.solve_warm(instance, time_limit=_SETUPS_SECONDS) for instance in instances]
    above = [
        100 * (result.objective / each.best - 1) for each, result in zip(instances, results, strict=True)
    ]
    hits = sum(map(Instance.is_reached, instances, results))
    measured = (
        f"{mean(above):.2f} %, at worst {max(above):.2f} %; matched or beaten on {hits} of {len(above)}"
    )
    bench.report("setups, mean deviation from the best known", measured, "0.5 %", mean(above) <= 0.5)


def completion_proofs(bench: Bench) -> None:
    load_kernels()
    bench.proofs("total completion, 20 x 5 and 20 x 10", sample(bench, "total-completion", SAMPLE[:6]), 60)


def no_wait(bench: Bench) -> None:
    load_kernels()
    lines = (
        Instance(f"ta{i:03}", smsched.FlowShop(taillard(i).times, buffers="no-wait")) for i in SAMPLE[:27]
    )
    bench.proofs("no-wait makespan, up to 100 jobs", lines, 60)


def tardiness_proofs(bench: Bench) -> None:
    load_kernels()
    lines = (
        Instance(f"14x{m}-{seed}", tardiness_line(14, m, seed)) for m in (5, 10, 20) for seed in range(4)
    )
    bench.proofs("weighted tardiness with setups, 14 jobs", lines, 10)


def _peer_objective(problem: smsched.FlowShop) -> float:
    """Infinite if PyJobShop finds no schedule. The time to build its model is not counted."""
    import pyjobshop

    model, line = pyjobshop.Model(), problem.line
    machines, tasks = [model.add_machine() for _ in range(problem.n_machines)], []
    for times, due, weight in zip(line.times.tolist(), line.goal.due, line.goal.tardiness, strict=True):
        job = model.add_job(weight=int(weight), due_date=int(due))
        tasks.append([model.add_task(job) for _ in machines])
        for task, machine, duration in zip(tasks[-1], machines, times, strict=True):
            model.add_mode(task, machine, duration)
        for before, after in pairwise(tasks[-1]):
            model.add_end_before_start(before, after)
    for (k, machine), (i, j) in product(enumerate(machines), permutations(range(problem.n_jobs), 2)):
        model.add_setup_time(machine, tasks[i][k], tasks[j][k], int(line.setup[k, i, j]))
    for pair in pairwise(machines):
        model.add_same_sequence(*pair)
    model.set_objective(weight_total_tardiness=1)
    return model.solve(time_limit=_PEER_SECONDS, display=False, num_workers=available_cores()).objective


def tardiness_peer(bench: Bench) -> None:
    load_kernels()
    for n, seed in product((50, 200), range(2)):
        problem = tardiness_line(n, 5, seed)
        ours, theirs = smsched.solve(problem, time_limit=1).objective, _peer_objective(problem)
        what = f"weighted tardiness with setups, {n} x 5, seed {seed}"
        bench.report(
            what, f"{ours} in 1 s", f"below PyJobShop's {theirs} in {_PEER_SECONDS} s", ours < theirs
        )


def _solve_large(buffers: str, objective: str) -> tuple[float, float, float]:
    load_kernels()
    problem = tardiness_line(2000, 20, 0, by_machine=False, buffers=buffers, objective=objective)
    result = smsched.solve(problem, time_limit=10)
    return result.runtime, result.objective, result.lower_bound


def large(bench: Bench) -> None:
    for variant in product(BUFFERS, LINE_OBJECTIVES):
        (seconds, objective, bound), megabytes = peak_megabytes(partial(_solve_large, *variant))
        measured = f"{seconds:.1f} s, {megabytes:.0f} MB, objective {objective}, bound {bound}"
        met = seconds < 10.5 and megabytes < 1024 and bound > 0
        bench.report(f"2,000 x 20 with setups, {', '.join(variant)}", measured, "10 s, 1 GB", met)


def sparse(bench: Bench) -> None:
    smsched.solve(taillard(11), warm_start=False, iterations=1)  # loads the kernels
    bench.proofs("20 x 5 with 80 % zeros", map(sparse_shop, range(200)), 1)


if __name__ == "__main__":
    parts = (
        completion,
        blocking,
        setups,
        completion_proofs,
        no_wait,
        tardiness_proofs,
        tardiness_peer,
        large,
        sparse,
    )
    main(__doc__, {part.__name__.replace("_", "-"): part for part in parts})
