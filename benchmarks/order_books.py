"""Order books, and large problems without setups: the problems of the batch graph."""

import csv
import statistics
from statistics import mean

import smsched
from benchmarks.common import Bench, Instance, main, side_by_side
from benchmarks.problems import on_identical_machines, with_one_odd_job
from benchmarks.shop_rules import order_books
from smsched.generators import order_book

PARALLEL = ("150x6", "400x12")


def load_kernels() -> None:
    for rules in (False, True):
        smsched.solve(order_book(24, load=1.5, earliness=True, rules=rules), warm_start=False, time_limit=5)


def plants(bench: Bench, *sizes: str) -> list[Instance]:
    return list(bench.instances("plants", lambda name: name.split("_")[1] in sizes))


def small(bench: Bench) -> None:
    load_kernels()
    bench.proofs("30 jobs", plants(bench, "30x1"), 2)
    gap = mean(
        result.gap for result in bench.proofs("60 jobs", plants(bench, "60x1", "60x4"), 30, at_least=6)
    )
    bench.report("60 jobs, mean gap", f"{gap:.2%}", "under 1 %", gap < 0.01)


def large(bench: Bench) -> None:
    load_kernels()
    for size, target in (("120x1", 0.06), ("250x1", 0.15)):
        gap = mean(bench.solve(instance, time_limit=30).gap for instance in plants(bench, size))
        bench.report(f"{size}, 30 s, mean gap", f"{gap:.1%}", f"under {target:.0%}", gap < target)
    results = [bench.solve(instance, time_limit=30) for instance in plants(bench, *PARALLEL)]
    share = sum(result.lower_bound for result in results) / sum(result.objective for result in results)
    bench.report("150x6 and 400x12, 30 s, bounds over costs", f"{share:.0%}", "75 %", share >= 0.75)


def search(bench: Bench) -> None:
    instances = plants(bench, "250x1", *PARALLEL)
    short, long = ([bench.search(i, time_limit=limit) for i in instances] for limit in (10, 120))
    hits = sum(map(Instance.is_reached, instances, short))
    bench.report(
        "heuristic, 10 s", f"{hits} of {len(short)} listed values reached", "all", hits == len(short)
    )
    excess = sum(result.objective for result in short) / sum(result.objective for result in long) - 1
    bench.report("heuristic, 10 s against 120 s", f"{excess:+.1%}", "within 1.5 %", excess <= 0.015)


def rules(bench: Bench) -> None:
    load_kernels()
    bench.proofs("30 jobs with rules", order_books(30, 1), 30)
    gaps = [bench.solve(instance, time_limit=30).gap for instance in order_books(120, 1)]
    measured = f"mean {mean(gaps):.1%}, widest {max(gaps):.1%}"
    bench.report("120 jobs with rules, 30 s, gap", measured, "within 10 %", max(gaps) <= 0.1)


def _on_one_thread(instance: Instance) -> tuple[str, float, float]:
    load_kernels()
    result = Bench(None).solve(instance, time_limit=120, threads=1)
    return result.status, result.runtime, result.gap


def no_setups(bench: Bench) -> None:
    with (bench.folder("no-setups-large") / "reference.csv").open(newline="") as file:
        peer = {row["instance"]: float(row["peer_seconds"]) for row in csv.DictReader(file)}
    for group in ("wt", "bky"):
        instances = list(bench.instances("no-setups-large", lambda name, start=group: name.startswith(start)))
        with side_by_side() as pool:
            runs = dict(zip((i.name for i in instances), pool.map(_on_one_thread, instances), strict=True))
        for name, (status, seconds, gap) in runs.items() if bench.verbose else ():
            print(f"  {name}: {status} in {seconds:.2f} s, gap {gap:.3%}; peer {peer[name]} s")
        proven = sum(status == "optimal" for status, _, _ in runs.values())
        ratio = statistics.geometric_mean(runs[name][1] / peer[name] for name in runs)
        measured = f"{proven} of {len(runs)} proven, in {ratio:.2f} of Tanaka's time"
        bench.report(f"{group}, one thread", measured, "all, in 0.5", proven == len(runs) and ratio <= 0.5)


def cliffs(bench: Bench) -> None:
    load_kernels()
    bench.proofs("small problems with one odd job", with_one_odd_job(), 1)


def growth(bench: Bench) -> None:
    load_kernels()
    for families in (None, 0):
        books = [order_book(n, families=families) for n in (100, 200, 400, 800, 1600)]
        gaps = [bench.solve(Instance(f"{book.n_jobs} jobs", book), time_limit=10).gap for book in books]
        what = f"100 to 1,600 jobs {'without' if families == 0 else 'with'} families, 10 s, gaps"
        bench.report(what, ", ".join(f"{gap:.1%}" for gap in gaps), "no collapse", max(gaps) < 0.5)


def identical(bench: Bench) -> None:
    """Made as Pessoa's are, from every fifth instance of wt100."""
    load_kernels()
    instances = []
    for position in range(1, 126, 5):
        single = smsched.read(bench.folder("orlib-wt") / "wt100.txt", instance=position)
        for m in (2, 4):
            instances.append(Instance(f"wt100-{m}m-{position}", on_identical_machines(single, m)))
    bench.proofs("100 jobs on 2 and 4 identical machines", instances, 60, at_least=48)


if __name__ == "__main__":
    parts = (small, large, search, rules, no_setups, cliffs, growth, identical)
    main(__doc__, {part.__name__.replace("_", "-"): part for part in parts})
