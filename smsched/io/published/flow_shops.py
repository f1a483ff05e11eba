"""Benchmark formats for flow shops."""

import re
from collections.abc import Callable
from functools import partial
from itertools import islice

import numpy as np

from smsched.io.published.scanner import Instances, Scanner
from smsched.models.flow_shop import FlowShop

# Taillard's sizes in the order that numbers his instances, ten to a size.
_SIZES = [(n, m) for n in (20, 50, 100) for m in (5, 10, 20)] + [(200, 10), (200, 20), (500, 20)]


def taillard(scanner: Scanner) -> Instances:
    """Per instance: a caption; `n m seed upper lower`; a caption; a row per machine."""
    found: list[np.ndarray] = []
    while not found or scanner.peek():
        if not scanner.line("the header").lower().startswith("number of jobs"):
            scanner.fail('expected "number of jobs, ..." here; the matrix above does not match its header')
        n, m, *_ = scanner.row(5, "jobs, machines, seed and two bounds")
        scanner.check_size(n, m)
        if scanner.peek()[:1].isalpha():
            scanner.line("")
        found.append(scanner.matrix(m, n, f"the {m} machines' times").T)
    size = found[0].shape
    names = [f"{scanner.stem}_{position + 1}" for position in range(len(found))]
    if len(found) == 10 and size in _SIZES and scanner.stem.lower() == "tai{}_{}".format(*size):
        names = [f"ta{10 * _SIZES.index(size) + position:03}" for position in range(1, 11)]
    return {name: partial(FlowShop, times) for name, times in zip(names, found, strict=True)}


def vrf(scanner: Scanner) -> Instances:
    """Vallada, Ruiz and Framinan: `n m`, then a row of `machine time` pairs per job."""
    build = _job_rows(scanner)
    scanner.finish()
    return {scanner.stem: build}


def orlib(scanner: Scanner) -> Instances:
    """Prose, then per instance: `instance NAME`, a rule, a description and the rows of the VRF format."""
    instances: Instances = {}
    while not instances or scanner.peek():
        words = scanner.line("the first instance").split()
        if len(words) == 2 and words[0].lower() == "instance":
            scanner.skip_to("+")
            scanner.line("the description")
            instances[words[1]] = _job_rows(scanner)
            if scanner.peek()[:1].isdigit():
                scanner.finish()
    return instances


def with_setups(scanner: Scanner) -> Instances:
    """Ruiz's set as Naderi et al. keep it: n; m; a row of times per job; a setup matrix per machine."""
    (n,), (m,) = scanner.row(1, "the number of jobs"), scanner.row(1, "the number of machines")
    scanner.check_size(n, m, setups=True)
    times = scanner.lines(n, m, "the times")
    setups = [scanner.lines(n, n, f"the setups of machine {machine + 1} of {m}") for machine in range(m)]
    scanner.finish()
    return {scanner.stem: partial(FlowShop, times, setup=np.array(setups))}


def begins_like_one_with_setups(text: str) -> bool:
    """With n and m on lines of their own, and then m numbers.

    Biskup and Feldmann's files begin so if their first instance has 3 jobs, but never have n numbers next.
    """
    rows = (line[0].split() for line in re.finditer(r"\S[^\n]*", text))
    counts = [int(row[0]) for row in islice(rows, 2) if re.fullmatch(r"[0-9]{1,9}", " ".join(row))]
    if len(counts) < 2 or counts[0] < 2 or len(next(rows, ())) != counts[1]:
        return False
    n, m = counts
    if m != 3:
        return True
    widths = [len(row) for row in islice(rows, n)]
    return len(widths) == n and widths[-1] == n and set(widths[:-1]) == {3}


def _job_rows(scanner: Scanner) -> Callable[[], FlowShop]:
    n, m = scanner.row(2, "the numbers of jobs and machines")
    scanner.check_size(n, m)
    times = []
    for job in range(1, n + 1):
        what = f"job {job} of {n} (machine, time pairs)"
        row = scanner.not_negative(scanner.row(2 * m, what), what)
        if row[::2] not in (list(range(m)), list(range(1, m + 1))):
            scanner.fail(f"job {job} does not visit machines 0 to {m - 1} in turn, so this is no flow shop")
        times.append(row[1::2])
    return partial(FlowShop, times)
