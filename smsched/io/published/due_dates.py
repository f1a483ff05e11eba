"""Benchmark formats for one machine and for parallel machines. Jobs are named by their 0-based index."""

import math
import re
from fractions import Fraction
from functools import partial

import numpy as np

from smsched.io.published.scanner import Instances, Scanner
from smsched.models.errors import InputError
from smsched.models.machines import ParallelMachines, SingleMachine
from smsched.models.options import real_number

MACHINES_IN_NAME = r"-(\d{1,9})m-"


def rosa(scanner: Scanner) -> Instances:
    """Rosa et al. and Gomes Jr. et al.: n; a line `id p E T alpha beta` per job; the setup matrix."""
    (n,) = scanner.row(1, "the number of jobs")
    scanner.check_size(n, setups=True)
    rows = []
    for job in range(1, n + 1):
        what = f"job {job} of {n} (id, time, window, weights)"
        _, time, earliest, latest, *weights = row = scanner.row(6, what)
        scanner.not_negative([time, *weights], what)
        if latest < earliest:
            scanner.fail(f"the window of job {job} ends before it starts")
        rows.append(row)
    jobs, setup = np.array(rows), scanner.matrix(n, n, "the setup matrix")
    scanner.finish()
    weighted = partial(SingleMachine, earliness_weight=jobs[:, 4], tardiness_weight=jobs[:, 5])
    return {scanner.stem: partial(weighted, jobs[:, 1], window=jobs[:, 2:4], setup=setup)}


def wtsds(scanner: Scanner) -> Instances:
    """Cicirello: labelled sections; setups as `previous next time`, with -1 for the start."""
    size = scanner.numbers(scanner.skip_to("Problem Size:"), "the problem size")
    n = size[0] if size else 0
    scanner.check_size(n, setups=True)
    columns = []
    for label in ("Process Times:", "Weights:", "Duedates:"):
        scanner.skip_to(label)
        columns.append(scanner.vector(n, f'"{label}"', negative=label == "Duedates:"))
        if re.match(r"[-\d]", scanner.peek()):
            scanner.finish()
    scanner.skip_to("Setup Times:")
    setup = np.zeros((n + 1, n), np.int64)  # row -1 holds the initial setups
    given = np.eye(n + 1, n, dtype=bool)
    while not scanner.peek().lower().startswith("end"):
        previous, job, time = scanner.row(3, "a setup (previous, next, time) or the closing line")
        if not (-1 <= previous < n and 0 <= job < n and time >= 0):
            scanner.fail(f"expected two jobs below {n} and a time of 0 or more")
        setup[previous, job], given[previous, job] = time, True
    scanner.line("")
    if not given.all():
        previous, job = divmod(int(given.argmin()), n)
        scanner.fail(f"the setup from job {previous if previous < n else -1} to job {job} is missing")
    times, weights, due = columns
    build = partial(SingleMachine, times, due, tardiness_weight=weights)
    return {scanner.stem: partial(build, setup=setup[:n], initial_setup=setup[n])}


def rubin_ragatz(scanner: Scanner) -> Instances:
    """n and two old bounds; processing times; due dates; initial setups; the setup matrix."""
    n = scanner.row(3, "the number of jobs and two bounds")[0]
    scanner.check_size(n, setups=True)
    times = scanner.vector(n, "the processing times")
    due = scanner.vector(n, "the due dates", negative=True)
    setups = scanner.vector((n + 1) * n, "the setups").reshape(n + 1, n)  # rows may run on within a line
    scanner.finish()
    return {scanner.stem: partial(SingleMachine, times, due, setup=setups[1:], initial_setup=setups[0])}


def orlib_wt(scanner: Scanner) -> Instances:
    """No header: n is in the name (wt40), or follows from there being 125 instances."""
    named = re.match(r"wt(\d{1,9})", scanner.stem, re.I)
    n, rest = (int(named[1]), 0) if named else divmod(sum(1 for _ in re.finditer(r"\S+", scanner.text)), 375)
    if rest:
        scanner.line("")
        scanner.fail(
            "the numbers are not those of 125 instances; if this is an OR-Library file with fewer, put the "
            "job count in its name (wt40.txt)"
        )
    scanner.check_size(n)
    instances: Instances = {}
    while not instances or scanner.peek():
        position = len(instances) + 1
        times, weights, due = _weighted_tardiness(scanner, n, f" of instance {position}")
        if not named and weights.max() > 10:
            scanner.fail(f"these are not the weights of {n} jobs; put the job count in the name (wt40.txt)")
        instances[f"{scanner.stem}_{position}"] = partial(SingleMachine, times, due, tardiness_weight=weights)
    return instances


def biskup_feldmann(scanner: Scanner) -> Instances:
    """The number of instances; for each, n and a line `p earliness_weight tardiness_weight` per job."""
    (count,) = scanner.row(1, "the number of instances")
    instances: Instances = {}
    for position in range(1, max(count, 1) + 1):
        (n,) = scanner.row(1, f"the number of jobs of instance {position}")
        scanner.check_size(n)
        jobs = scanner.matrix(n, 3, f"instance {position}")
        instances[f"{scanner.stem}_{position}"] = partial(_common_due_date, jobs)
    scanner.finish()
    return instances


def pessoa(scanner: Scanner) -> Instances:
    """n; processing times; weights; due dates. The number of machines is in the name (wt40-2m-1)."""
    (n,) = scanner.row(1, "the number of jobs")
    scanner.check_size(n)
    times, weights, due = _weighted_tardiness(scanner, n, "")
    scanner.finish()
    named = re.search(MACHINES_IN_NAME, scanner.stem)

    def build(machines: int | None = int(named[1]) if named else None) -> ParallelMachines:
        if machines is None:
            raise InputError(
                'if this is the format "pessoa" (a count, then times, weights and due dates), give '
                "machines= (--machines); a job table needs a header, such as job,processing,due"
            )
        return ParallelMachines(times, due, machines=machines, tardiness_weight=weights)

    return {scanner.stem: build}


def tanaka(scanner: Scanner) -> Instances:
    """n; a line `p due weight`, or `p release due earliness_weight tardiness_weight`, per job."""
    (n,) = scanner.row(1, "the number of jobs")
    scanner.check_size(n)
    keys = ["processing", "release", "due", "earliness_weight", "tardiness_weight"]
    if len(scanner.peek().split()) < len(keys):
        keys = ["processing", "due", "tardiness_weight"]
    jobs = np.array([scanner.row(len(keys), f"job {job + 1} of {n} ({', '.join(keys)})") for job in range(n)])
    scanner.finish()
    return {scanner.stem: partial(SingleMachine, **dict(zip(keys, jobs.T, strict=True)))}


def _weighted_tardiness(scanner: Scanner, n: int, of: str) -> list[np.ndarray]:
    return [
        scanner.vector(n, f"the {what}{of}", negative=what == "due dates")
        for what in ("processing times", "weights", "due dates")
    ]


def _common_due_date(jobs: np.ndarray, h: float | None = None) -> SingleMachine:
    if h is None:
        raise InputError(
            "the due date is h times the total processing time; give h= (--h), usually 0.2, 0.4, 0.6 or 0.8"
        )
    due = math.floor(Fraction(str(real_number("h", h, 0, 1000))) * sum(jobs[:, 0].tolist()))
    return SingleMachine(jobs[:, 0], due, earliness_weight=jobs[:, 1], tardiness_weight=jobs[:, 2])
