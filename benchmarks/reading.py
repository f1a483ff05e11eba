"""Time and memory of reading a problem with a full setup table, at 200 and 2,000 jobs."""

import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np

import smsched
from benchmarks.common import Bench, main

SIZES = (200, 2000)


def problem_of(n: int, families: int | None) -> smsched.SingleMachine:
    rng, size = np.random.default_rng(n), families or n
    return smsched.SingleMachine(
        rng.integers(1, 100, n),
        rng.integers(0, 50 * n, n),
        setup=rng.integers(0, 50, (size, size)),
        family=np.arange(n) % families if families else None,
    )


def measure(bench: Bench, suffix: str, families: int | None = None) -> None:
    costs = []
    for n in SIZES:
        problem = problem_of(n, families)
        with tempfile.TemporaryDirectory() as folder:
            jobs, *setups = files = smsched.io.write(problem, Path(folder, f"jobs{suffix}"))
            read = partial(smsched.read, jobs, setups=next(iter(setups), None))
            size = sum(file.stat().st_size for file in files)
            tracemalloc.start()  # tracing slows reading down, so it gets a pass of its own
            assert read() == problem
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            began = time.process_time()
            read()
            seconds = time.process_time() - began
        print(f"  {suffix} {n:,} jobs: {size / 1e6:.2f} MB in {seconds:.3f} s, peak {peak / 1e6:.1f} MB")
        costs.append(np.array([seconds, peak]) / size)
    for what, ratio in zip(("time", "memory"), costs[1] / costs[0], strict=True):
        bench.report(
            f"{suffix} {what} per byte, 2,000 against 200 jobs", f"{ratio:.2f}", "under 2", ratio < 2
        )


if __name__ == "__main__":
    main(
        __doc__,
        {
            "csv": partial(measure, suffix=".csv"),
            "json": partial(measure, suffix=".json"),
            # Nobody keeps four million setups in a workbook: this one has 20 families.
            "xlsx": partial(measure, suffix=".xlsx", families=20),
        },
    )
