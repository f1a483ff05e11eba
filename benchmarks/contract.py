"""Every method keeps its time limit, plus 10 % and 0.5 s, on problems that it cannot finish."""

import logging

import numpy as np

import smsched
from benchmarks.common import Bench, main
from smsched import generators

LIMIT = 0.5


def problems(n: int) -> list:
    with_setups = generators.rosa(n)
    return [
        with_setups,
        smsched.SingleMachine(with_setups.processing, window=with_setups.window),
        generators.nogueira(n, 5),
        smsched.FlowShop(np.random.default_rng(0).integers(1, 100, (n, 20))),
    ]


def time_limits(bench: Bench) -> None:
    logging.getLogger("smsched").setLevel(logging.ERROR)  # models that are too large say so
    runtimes = {}
    for small, *larger in zip(problems(7), problems(60), problems(1000), strict=True):
        for method in smsched.methods(small):
            smsched.solve(small, method, iterations=2, time_limit=LIMIT)  # compiles
            for problem in larger:
                runtimes[f"{method} on {problem}"] = smsched.solve(problem, method, time_limit=LIMIT).runtime
    worst, allowed = max(runtimes, key=runtimes.get), 1.1 * LIMIT + 0.5
    measured = f"longest of {len(runtimes)} runs {runtimes[worst]:.2f} s, {worst}"
    bench.report(f"a time limit of {LIMIT} s", measured, f"{allowed} s", runtimes[worst] <= allowed)


if __name__ == "__main__":
    main(__doc__, {"time-limits": time_limits})
