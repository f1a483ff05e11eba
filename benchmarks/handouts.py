"""Time to write the hand-outs of large plans: pages for 1,000 jobs, and the workbook of a large flow shop."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import smsched
from benchmarks.common import Bench, main


def order_book(n: int = 1000, machines: int = 10) -> smsched.Schedule:
    """With due dates, families, setups and shifts, so that a chart has all its kinds of marks."""
    rng = np.random.default_rng(n)
    problem = smsched.ParallelMachines(
        rng.integers(1, 9, n),
        np.arange(n) * 9 // machines + rng.integers(0, 60, n),
        machines=machines,
        names=[f"Order {24000 + job}" for job in range(n)],
        family=rng.integers(0, 6, n),
        setup=1 - np.eye(6, dtype=int),
        shifts="Mon-Fri 06:00-22:00",
    ).with_calendar("2026-03-02 06:00", "hours")
    return smsched.evaluate(problem, [range(machine, n, machines) for machine in range(machines)])


def flow_shop(n: int = 10_000, machines: int = 20) -> smsched.Schedule:
    times = np.random.default_rng(n).integers(1, 100, (n, machines))
    return smsched.evaluate(smsched.FlowShop(times), range(n))


def measure(bench: Bench, what: str, save: Callable[[Path], object], name: str, limit: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path, began = Path(folder, name), time.process_time()
        save(path)
        seconds, size = time.process_time() - began, path.stat().st_size
    bench.report(what, f"{seconds:.1f} s, {size / 1e6:.1f} MB", f"under {limit} s", seconds < limit)


def pdf(bench: Bench) -> None:
    plan = order_book()
    measure(bench, "PDF of 1,000 jobs", lambda path: smsched.plot.gantt(plan, path), "plan.pdf", 10)


def html(bench: Bench) -> None:
    plan = order_book()
    measure(bench, "Web page of 1,000 jobs", lambda path: smsched.plot.gantt(plan, path), "plan.html", 3)


def xlsx(bench: Bench) -> None:
    plan = flow_shop()
    measure(
        bench,
        "Workbook of a 10,000 x 20 flow shop",
        lambda path: smsched.io.write(plan, path),
        "plan.xlsx",
        10,
    )


if __name__ == "__main__":
    main(__doc__, {"pdf": pdf, "html": html, "xlsx": xlsx})
