"""`auto` under shop rules: tours with windows or precedence, makespans, and order books with shifts."""

import csv
from collections.abc import Callable, Iterator
from functools import partial
from statistics import mean

import smsched
from benchmarks.common import Bench, Instance, main, peak_megabytes
from smsched.generators import order_book

TSPTW = {"tsptw-dumas": 54, "tsptw-afg": 46, "tsptw-potvin": 24}  # how many must be proven
_DECIMALS = 0.01  # Potvin's values are rounded


def listed(
    bench: Bench,
    name: str,
    table: str = "reference.csv",
    keep: Callable[[str], object] = bool,
    **options: str,
) -> Iterator[Instance]:
    folder = bench.folder(name)
    with (folder / table).open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if keep(row["instance"])]
    for row in rows:
        (path,) = (path for path in folder.iterdir() if row["instance"] in (path.stem, path.name))
        best, lower = (float(row[key]) if row[key] else None for key in ("best", "lower_bound"))
        slack = 0 if best is None or best.is_integer() else _DECIMALS
        yield Instance(
            row["instance"], smsched.read(path, **options), best, lower, row["proven"] == "true", slack
        )


def load_kernels() -> None:
    for machines in (1, 2):
        smsched.solve(order_book(8, machines, rules=True, earliness=True), warm_start=False, time_limit=5)


def tsptw(bench: Bench) -> None:
    load_kernels()
    for name, wanted in TSPTW.items():
        bench.proofs(f"{name}, makespan", listed(bench, name), 10, at_least=wanted)


def tsptw_setup_time(bench: Bench) -> None:
    """A run is ended from outside at the best known value."""
    load_kernels()
    hits = []
    for name in TSPTW:
        for instance in listed(bench, name, "reference-traveltime.csv", objective="setup_time"):
            result = bench.solve(instance, time_limit=10, progress=lambda now, i=instance: i.is_reached(now))
            hits.append(instance.is_reached(result))
    measured = f"best known value on {sum(hits)} of {len(hits)}"
    bench.report("TSPTW, setup time, 10 s", measured, "90 %", mean(hits) >= 0.9)


def sop(bench: Bench) -> None:
    load_kernels()
    instances = list(listed(bench, "tsplib-sop"))
    results = bench.proofs("SOP", instances, 30, at_least=24)
    hits = sum(map(Instance.is_reached, instances, results))
    bench.report("SOP", f"best known value on {hits} of {len(results)}", "35", hits >= 35)


def atsp(bench: Bench) -> None:
    load_kernels()
    bench.proofs("ATSP", listed(bench, "tsplib-atsp"), 60, at_least=14)


def vallada_small(bench: Bench) -> None:
    load_kernels()
    bench.proofs("Vallada-Ruiz, small", listed(bench, "vallada-ruiz-small"), 60, mean_seconds=0.2)


def vallada_large(bench: Bench) -> None:
    load_kernels()
    pairs = [(i, bench.solve(i, time_limit=30)) for i in listed(bench, "vallada-ruiz-large")]
    above = 100 * mean(result.objective / instance.best - 1 for instance, result in pairs)
    measured = f"{above:+.2f} % from the best known; mean gap {mean(r.gap for _, r in pairs):.1%}"
    bench.report("Vallada-Ruiz, large, 30 s", measured, "within 1.5 %", above <= 1.5)


def order_books(n_jobs: int, n_machines: int, seeds: range = range(4)) -> Iterator[Instance]:
    """Odd seeds have earliness costs, and every other pair of seeds more load."""
    for seed in seeds:
        options = {"earliness": seed % 2 == 1, "load": (1.0, 1.2)[seed // 2 % 2]}
        problem = order_book(n_jobs, n_machines, seed=seed, rules=True, **options)
        yield Instance(f"{n_jobs}x{n_machines}-{seed}", problem)


def books(bench: Bench) -> None:
    load_kernels()
    for machines in (1, 2, 4):
        bench.proofs(f"20 jobs on {machines}", order_books(20, machines), 60)


def _solve_large(seed: int) -> tuple[float, float, float]:
    load_kernels()
    result = smsched.solve(next(order_books(400, 12, range(seed, seed + 1))).problem, time_limit=10)
    return result.runtime, result.lower_bound, result.gap


def large_books(bench: Bench) -> None:
    for seed in range(4):
        (seconds, bound, gap), megabytes = peak_megabytes(partial(_solve_large, seed))
        measured = f"{seconds:.1f} s, {megabytes:.0f} MB, bound {bound}, gap {gap:.0%}"
        bench.report(
            f"400 jobs on 12, seed {seed}", measured, "10 s, 2 GB", seconds < 10.5 and megabytes < 2048
        )


if __name__ == "__main__":
    parts = (tsptw, tsptw_setup_time, sop, atsp, vallada_small, vallada_large, books, large_books)
    main(__doc__, {part.__name__.replace("_", "-"): part for part in parts})
