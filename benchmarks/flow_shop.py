"""Flow-shop targets on Taillard's instances. Run `python -m benchmarks.flow_shop [PART ...]`."""

import functools
from statistics import mean, median
from typing import Any

import smsched
from benchmarks.common import Bench, Instance, main, side_by_side
from smsched.generators.taillard import NAMES, taillard
from smsched.generators.taillard_bounds import taillard_bounds

SAMPLE = [name for index, name in enumerate(NAMES) if index % 10 < 3]  # the first three of each size
MUST_PROVE = NAMES[:20] + NAMES[30:40] + NAMES[60:70]  # 20 x 5, 20 x 10, 50 x 5 and 100 x 5
# Seconds that Gmys's C++ `pbb` takes on one thread, given the optimum.
PBB_SECONDS = {
    "ta011": 0.13,
    "ta020": 0.26,
    "ta017": 33,
    "ta030": 3.7,
    "ta029": 20.5,
    "ta022": 77,
    "ta042": 3.6,
}


def instance(name: str) -> Instance:
    bounds = taillard_bounds(name)
    return Instance(name, taillard(name), bounds.best, bounds.lower_bound, bounds.proven)


@functools.cache
def load_kernels(method: str) -> None:
    """Keep loading and compiling out of the timed runs."""
    smsched.solve(taillard("ta021"), method, iterations=5, time_limit=None)


def deviation(objective: float, reference: int) -> float:
    return 100 * (objective / reference - 1)


def neh(bench: Bench) -> None:
    """Table 1 of Fernandez-Viagas and Framinan (2014), and the time on the largest size."""
    load_kernels("neh")
    for tie_break, published, tolerance in (("first", 3.325, 0), ("kk2", 3.099, 0), ("ff", 3.034, 0.01)):
        results = {name: bench.solve(instance(name), "neh", tie_break=tie_break) for name in NAMES}
        found = mean(deviation(results[name].objective, taillard_bounds(name).best_2013) for name in NAMES)
        target = f"{published} % " + (f"within {tolerance}" if tolerance else "exactly")
        met = abs(round(found, 3) - published) <= tolerance
        bench.report(f"neh {tie_break}, mean deviation", f"{found:.3f} %", target, met)
        took = 1000 * median(results[name].runtime for name in NAMES[-10:])
        bench.report(f"neh {tie_break}, median time on 500 x 20", f"{took:.1f} ms", "under 15 ms", took < 15)


def _timed_search(bench: Bench, method: str, options: dict[str, Any], name: str) -> float:
    load_kernels(method)
    shop = instance(name)
    limit = shop.problem.n_jobs * shop.problem.n_machines / 2 * 0.030
    return bench.search(shop, method, time_limit=limit, threads=1, **options).objective


def _sample_deviation(bench: Bench, method: str, reference: str, **options: Any) -> float:
    """The mean deviation on one thread in n·m/2·30 ms, from a field of `TaillardBounds`."""
    print(f"{method}: {len(SAMPLE)} instances on one thread each, two at a time in separate processes")
    names = SAMPLE[::-1]  # longest first
    with side_by_side() as pool:
        objectives = pool.map(functools.partial(_timed_search, bench, method, options), names)
        deviations = {
            name: deviation(objective, getattr(taillard_bounds(name), reference))
            for name, objective in zip(names, objectives, strict=True)
        }
    for first in range(0, len(SAMPLE), 3):
        shop, size = taillard(SAMPLE[first]), SAMPLE[first : first + 3]
        print(f"  {shop.n_jobs:3} x {shop.n_machines:2}: {mean(deviations[name] for name in size):.3f} %")
    return mean(deviations.values())


def ig(bench: Bench) -> None:
    found = _sample_deviation(bench, "ig", "best_2013", tie_break="ff")
    bench.report(
        "ig ff, mean deviation from the bounds of 2013", f"{found:.3f} %", "at most 0.461 %", found <= 0.461
    )


def heuristic(bench: Bench) -> None:
    found = _sample_deviation(bench, "heuristic", "best")
    bench.report(
        "heuristic, mean deviation from the best known", f"{found:.3f} %", "under 0.18 %", found < 0.18
    )


def _optimal_schedule(bench: Bench, shop: Instance) -> smsched.Schedule:
    result = bench.search(shop, "auto", time_limit=None)
    assert result.objective == shop.best
    return result.schedule


def bnb(bench: Bench) -> None:
    """The whole call on one thread, from an optimal schedule."""
    load_kernels("bnb")
    for name, seconds in PBB_SECONDS.items():
        shop = instance(name)
        result = bench.solve(
            shop, "bnb", initial=_optimal_schedule(bench, shop), threads=1, time_limit=2 * seconds
        )
        measured = f"{result.status} in {result.runtime:.3f} s, {result.stats.get('nodes', 0):,} nodes"
        met = result.status == "optimal" and result.runtime < seconds
        bench.report(f"bnb on {name}", measured, f"under {seconds} s", met)


def threads(bench: Bench) -> None:
    """Nodes per second on two threads against one."""
    load_kernels("auto")
    proof = instance("ta022")
    for method, shop, counter, options in (
        ("heuristic", instance("ta051"), "beam_nodes", {"time_limit": 10}),
        ("heuristic", instance("ta081"), "beam_nodes", {"time_limit": 10}),
        ("bnb", proof, "nodes", {"initial": _optimal_schedule(bench, proof)}),
    ):
        results = [bench.solve(shop, method, threads=count, **options) for count in (1, 2)]
        one, two = (result.stats[counter] / result.runtime for result in results)
        measured = f"{two / one:.2f} times ({one:,.0f} and {two:,.0f} nodes/s)"
        bench.report(
            f"{method} on {shop.name}, two threads against one", measured, "at least 1.7", two >= 1.7 * one
        )


def auto(bench: Bench) -> None:
    """All 120 instances on all threads, for 5 s each."""
    load_kernels("auto")
    results = {name: bench.solve(instance(name), time_limit=5) for name in NAMES}
    proven = {name for name, result in results.items() if result.status == "optimal"}
    for first in range(0, len(NAMES), 10):
        shop, size = taillard(NAMES[first]), [results[name] for name in NAMES[first : first + 10]]
        print(
            f"  {shop.n_jobs:3} x {shop.n_machines:2}: {sum(r.status == 'optimal' for r in size):2} proven, "
            f"mean {mean(r.runtime for r in size):5.2f} s, mean gap {mean(r.gap for r in size):.2%}"
        )
    easy = len(proven.intersection(MUST_PROVE))
    bench.report(
        "auto, proven of 20 x 5, 20 x 10, 50 x 5 and 100 x 5", f"{easy}", "all 40", easy == len(MUST_PROVE)
    )
    bench.report("auto, proven of all 120 in 5 s each", f"{len(proven)}", "at least 70", len(proven) >= 70)


def proofs(bench: Bench) -> None:
    load_kernels("auto")
    bench.proofs("auto, all 120", map(instance, NAMES), 60, at_least=100)


if __name__ == "__main__":
    main(__doc__, {part.__name__: part for part in (neh, ig, heuristic, bnb, threads, auto, proofs)})
