"""Time and memory of reading a large workbook with articles, tools and changeover rules."""

import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import smsched
from benchmarks.common import Bench, main, peak_megabytes
from smsched.io.tables.export.problems import save_workbook


def moulding_sheets() -> dict[str, Any]:
    """2,000 orders of 1,500 articles with 500 moulds and 8 colours. Of 12 presses, 4 have their own rules."""
    rng, presses = np.random.default_rng(0), [f"P{number}" for number in range(1, 13)]
    colours = ["white", "black", "red", "blue", "green", "grey", "yellow", "clear"]
    orders: list[Any] = [("Order", "Article", "Qty ordered", "Qty done", "Due (h)", "Status")]
    orders += [
        (f"A{at}", f"N{at % 1500}", int(rng.integers(1000, 20_000)), 0, int(rng.integers(2000)), "open")
        for at in range(2000)
    ]
    articles: list[Any] = [("Article", "Mould", "Colour", "Presses")]
    for article in range(1500):
        able = ", ".join(presses[(article % 500 + step) % 12] for step in range(4))
        articles.append((f"N{article}", f"T{article % 500}", str(rng.choice(colours)), able))
    rules: list[Any] = [("Attribute", "From", "To", "Time (min)", "Machine")]
    rules += [("Mould", "*", "*", 90, None), ("Colour", "*", "*", 20, None), (None, None, None, 5, None)]
    rules += [("Colour", "*", "white", 45, None), ("Colour", "black", "clear", "forbidden", None)]
    rules += [("Mould", "*", f"T{mould}", 180, None) for mould in range(0, 500, 10)]
    rules += [("Mould", "*", "*", 100 + 10 * at, press) for at, press in enumerate(presses[:4])]
    machines = [("Machine", "Mould", "Colour"), *((name, f"T{at}", "red") for at, name in enumerate(presses))]
    tools = [
        ("Mould", "Copies", "Cavities", "Cycle time (s)"),
        *((f"T{at}", 1, 2 ** (at % 4), 8 + at % 13) for at in range(500)),
    ]
    return {
        "Orders": orders,
        "Articles": articles,
        "Changeover rules": rules,
        "Machines": machines,
        "Tools": tools,
    }


def read_moulding(path: Path, *, with_tables: bool) -> tuple[float, str]:
    """The seconds of reading, imports included; or those of building the tables afterwards."""
    began = time.process_time()
    problem: Any = smsched.read(path, start="2027-01-11 06:00", unit="hours", shifts="Mon-Fri 06:00-22:00")
    assert problem.changeovers.initial and len(problem.resources) == 500
    if not with_tables:
        return time.process_time() - began, ""
    began = time.process_time()
    shape = problem.jobs.setup.shape
    return time.process_time() - began, f"{shape[0]} tables of {shape[1]:,} families"


def measure(bench: Bench) -> None:
    with tempfile.TemporaryDirectory() as folder:
        with open(path := Path(folder, "orders.xlsx"), "wb") as file:
            save_workbook(file, moulding_sheets())
        (seconds, _), peak = peak_megabytes(partial(read_moulding, path, with_tables=False))
        (more, size), most = peak_megabytes(partial(read_moulding, path, with_tables=True))
    print(f"  for an engine, {size} take {more:.2f} s more, peak {most:.0f} MB")
    bench.report(
        "2,000 orders with 500 tools and changeover rules", f"{seconds:.2f} s", "under 2 s", seconds < 2
    )
    bench.report("the memory of that process", f"{peak:.0f} MB", "under 200 MB", peak < 200)


if __name__ == "__main__":
    main(__doc__, {"reading": measure})
