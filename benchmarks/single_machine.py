"""Proofs and search on one machine, on all cores, with every value checked against its reference."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import mean

import smsched
from benchmarks.common import Bench, main, numbered, peak_megabytes, sized
from benchmarks.problems import in_seconds
from smsched import generators


def rosa(bench: Bench) -> None:
    for least, most, limit, average in (
        (8, 20, 60, 0.2),
        (30, 30, 60, 2),
        (40, 40, 60, 3),
        (50, 50, 60, None),
    ):
        size = f"{least} to {most}" if least < most else least
        instances = bench.instances("smspetp-rosa", sized(least, most))
        bench.proofs(f"Rosa, {size} jobs", instances, limit, mean_seconds=average)
    results = bench.proofs("Rosa, 75 jobs", bench.instances("smspetp-rosa", sized(75, 75)), 120, at_least=8)
    gap = mean(result.gap for result in results)
    bench.report("Rosa, 75 jobs, mean certified gap", f"{gap:.3%}", "under 0.5 %", gap < 0.005)


def gomes(bench: Bench) -> None:
    bench.proofs("Gomes, up to 30 jobs", bench.instances("smspetp-gomes", sized(1, 30)), 60)
    bench.proofs("Gomes, 40 and 50 jobs", bench.instances("smspetp-gomes", sized(40, 50)), 90, at_least=22)


def rubin_ragatz(bench: Bench) -> None:
    instances = list(bench.instances("rubin-ragatz"))
    results = bench.proofs("Rubin-Ragatz", instances, 60)
    reached = sum(i.is_reached(result) for i, result in zip(instances, results, strict=True))
    bench.report("Rubin-Ragatz, reference values reached", f"{reached} of 32", "all", reached == 32)


def wtsds_proofs(bench: Bench) -> None:
    bench.proofs("wtsds", bench.instances("wtsds"), 60, at_least=118)


def wtsds_search(bench: Bench) -> None:
    missed = [i.name for i in bench.instances("wtsds") if bench.search(i, time_limit=10).objective > i.best]
    measured = (
        f"{120 - len(missed)} of 120 optimal; missed {', '.join(name[7:] for name in missed) or 'none'}"
    )
    bench.report("wtsds, heuristic, one 10 s run", measured, "at least 119", len(missed) <= 1)


def orlib(bench: Bench) -> None:
    every_fifth = numbered(range(1, 126, 5))
    instances = bench.instances("orlib-wt", lambda name: name[:5] in ("wt40_", "wt50_") and every_fifth(name))
    bench.proofs("OR-Library wt40 and wt50, every fifth", instances, 60, mean_seconds=2)


def biskup_feldmann(bench: Bench) -> None:
    def first_of_file(name: str) -> bool:
        stem, position, _ = name.split("_")
        return position == "1" and int(stem[3:]) <= 200

    instances = list(bench.instances("biskup-feldmann", first_of_file))
    excess = [bench.search(instance, time_limit=5).objective / instance.best - 1 for instance in instances]
    measured = f"{sum(e <= 0 for e in excess)} of {len(excess)} matched or beaten, mean {mean(excess):+.2%}"
    bench.report("Biskup-Feldmann up to 200 jobs, heuristic, 5 s", measured, "all", max(excess) <= 0)


def seconds(bench: Bench) -> None:
    bench.proofs("15 jobs in seconds, horizon near 1,000,000", map(in_seconds, range(12)), 60)


def threads(bench: Bench) -> None:
    problem = generators.cicirello(60, seed=1)
    smsched.solve(problem, "heuristic", iterations=1)  # loads the kernels
    results = [smsched.solve(problem, "heuristic", time_limit=5, threads=count) for count in (1, 2)]
    one, two = (result.stats["iterations"] / result.runtime for result in results)
    measured = f"{two / one:.2f} times ({one:,.0f} and {two:,.0f} rounds/s)"
    bench.report("heuristic on 60 jobs, two threads against one", measured, "at least 1.7", two >= 1.7 * one)


def _large() -> smsched.Result:
    return smsched.solve(generators.cicirello(2000, seed=1), time_limit=10)


def large(bench: Bench) -> None:
    result, megabytes = peak_megabytes(_large)
    rule = smsched.solve(result.schedule.problem, "atcs").objective
    measured = (
        f"{result.runtime:.1f} s, {megabytes:.0f} MB, certified gap {result.gap:.1%}, "
        f"{1 - result.objective / rule:.1%} below the atcs rule"
    )
    met = result.runtime <= 11.5 and megabytes < 1024 and result.objective < rule
    bench.report("2,000 jobs with a full setup matrix, 10 s limit", measured, "in time, within 1 GB", met)


def startup(bench: Bench) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "jobs.json")
        smsched.io.write(generators.rosa(15, seed=1), path)

        def timed(*arguments: str) -> float:
            began = time.perf_counter()
            environment = os.environ | {"NUMBA_CACHE_DIR": folder}
            subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=environment)
            return time.perf_counter() - began

        solve = ("-m", "smsched", "solve", str(path))
        first = timed(*solve)
        bench.report("first `smsched solve`, compiling", f"{first:.1f} s", "at most 30 s", first <= 30)
        for what, arguments, target in (
            ("`import smsched`", ("-c", "import smsched"), 0.5),
            ("`smsched solve`, 15 jobs", solve, 2),
        ):
            median = sorted(timed(*arguments) for _ in range(5))[2]
            bench.report(f"{what}, whole process", f"{median:.2f} s", f"under {target} s", median < target)


PARTS: dict[str, Callable[[Bench], None]] = {
    "rosa": rosa,
    "gomes": gomes,
    "rubin-ragatz": rubin_ragatz,
    "wtsds-proofs": wtsds_proofs,
    "wtsds-search": wtsds_search,
    "orlib": orlib,
    "biskup-feldmann": biskup_feldmann,
    "seconds": seconds,
    "threads": threads,
    "large": large,
    "startup": startup,
}

if __name__ == "__main__":
    main(__doc__, PARTS)
