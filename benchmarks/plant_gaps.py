"""The certified gaps of `auto` on whole plants under rules."""

import time
from functools import partial
from statistics import mean

import smsched
from benchmarks.common import Bench, Instance, main, peak_megabytes
from smsched.generators import moulding, order_book

SET, THREADS, SECONDS = "plants-rules", 2, 30
_GAPS = {60: 0.02, 150: 0.12, 400: 0.25, 1000: 0.35}  # by jobs: the targets for their mean
_PROVEN = 2  # of those with 60 jobs
_SHAPES = {"two shifts": partial(order_book, rules=True, load=1.2), "moulding": moulding}
_SIZES = (100, 5), (200, 8), (400, 12), (800, 18), (1600, 30)  # jobs and machines
_COLLAPSED = 0.5  # a gap from which on the bound says little
_HUGE, _HUGE_SECONDS = (5000, 50), 10


def _load_kernels() -> None:
    for shape in _SHAPES.values():
        smsched.solve(shape(60, 4), time_limit=3, threads=THREADS)


def _auto(bench: Bench, instance: Instance) -> smsched.Result:
    return bench.solve(instance, time_limit=SECONDS, threads=THREADS)


def _percentages(results: list[smsched.Result]) -> str:
    return ", ".join(f"{result.gap:.1%}" for result in results)


def listed(bench: Bench) -> None:
    _load_kernels()
    for jobs, target in _GAPS.items():
        results = [_auto(bench, each) for each in bench.instances(SET, lambda name, n=jobs: f"_{n}x" in name)]
        gap = mean(result.gap for result in results)
        bench.report(
            f"{jobs} jobs", f"mean gap {gap:.1%}: {_percentages(results)}", f"{target:.0%}", gap <= target
        )
        if jobs == min(_GAPS):
            proven = sum(result.status == "optimal" for result in results)
            bench.report(
                f"{jobs} jobs", f"{proven} of {len(results)} proven", str(_PROVEN), proven >= _PROVEN
            )


def growth(bench: Bench) -> None:
    _load_kernels()
    for name, shape in _SHAPES.items():
        results = [_auto(bench, Instance(f"{name} {n}x{m}", shape(n, m, seed=1))) for n, m in _SIZES]
        is_met = max(result.gap for result in results) < _COLLAPSED
        bench.report(
            f"{name}, 100 to 1,600 jobs", _percentages(results), f"all under {_COLLAPSED:.0%}", is_met
        )


def _solve_huge(name: str) -> tuple[float, float]:
    _load_kernels()
    problem, began = _SHAPES[name](*_HUGE), time.perf_counter()
    gap = smsched.solve(problem, time_limit=_HUGE_SECONDS, threads=THREADS).gap
    return time.perf_counter() - began, gap


def huge(bench: Bench) -> None:
    for name in _SHAPES:
        (seconds, gap), megabytes = peak_megabytes(partial(_solve_huge, name))
        is_met = seconds < 1.05 * _HUGE_SECONDS and megabytes < 4096 and gap < 1
        measured = f"{seconds:.1f} s, {megabytes:.0f} MB, gap {gap:.0%}"
        bench.report(f"5,000 jobs on 50, {name}", measured, f"a bound in {_HUGE_SECONDS} s and 4 GB", is_met)


if __name__ == "__main__":
    main(__doc__, {part.__name__: part for part in (listed, growth, huge)})
