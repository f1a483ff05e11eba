"""Benchmark formats in which jobs share resources or pass several stages. All minimise the makespan."""

import json
import re
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from smsched.io.published.scanner import EndsEarly, Instances, Scanner
from smsched.models.errors import InputError
from smsched.models.machines import ParallelMachines
from smsched.models.routings import operation_name


def upmr(scanner: Scanner) -> Instances:
    """Fanjul-Peyro, Perea and Ruiz: `n m 1`; m; the times; `Resources`; their number; and each resource.

    That is its name, its capacity and its demands. Times and demands are a row of pairs per job.
    """
    n, m, _ = scanner.row(3, "the numbers of jobs, machines and stages")
    scanner.check_size(n, m)
    scanner.row(1, "the number of machines")
    times = scanner.by_machine(n, m, "time")
    if scanner.line('"Resources"').lower() != "resources":
        scanner.fail('expected "Resources" here')
    (count,) = scanner.not_negative(scanner.row(1, "the number of resources"), "the number of resources")
    resources = []
    for _ in range(count):
        name = scanner.line("the name of a resource")
        (capacity,) = scanner.not_negative(scanner.row(1, "the capacity"), "the capacity")
        resources.append({"name": name, "capacity": capacity, "demand": scanner.by_machine(n, m, "demand")})
    scanner.finish()
    return {scanner.stem: partial(ParallelMachines, times, resources=resources)}


def godet(scanner: Scanner) -> Instances:
    """Godet et al.: JSON with identical machines, and jobs that each need a resource which exists once."""
    try:
        document = json.loads(scanner.text)
    except json.JSONDecodeError as error:
        kind = InputError if scanner.text[error.pos :].strip() else EndsEarly
        raise kind(f"{scanner.name} line {error.lineno}: not valid JSON ({error.msg})") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{scanner.name}: not usable JSON ({error})") from None
    machines = _whole(document, "nbMachines", scanner.name)
    jobs = document.get("jobs")
    if not isinstance(jobs, list):
        raise InputError(f'{scanner.name}: expected a list under "jobs"')
    scanner.check_size(len(jobs), machines)
    times, needs = (
        np.array([_whole(job, key, f"{scanner.name}, job {index}") for index, job in enumerate(jobs)])
        for key in ("procTime", "resourceID")
    )
    resources = [
        {"name": f"R{resource}", "capacity": 1, "demand": (needs == resource).astype(np.int64)}
        for resource in np.unique(needs).tolist()
    ]
    processing = np.repeat(times[:, None], machines, axis=1)
    return {scanner.stem: partial(ParallelMachines, processing, resources=resources)}


def hybrid_flow_shop(scanner: Scanner) -> Instances:
    """As Naderi et al. keep it: n; the number of stages; the machines of each; a row of times per order.

    Each operation is a job, which follows the one before it and can only run at its own stage.
    """
    (n,), (stages,) = scanner.row(1, "the number of jobs"), scanner.row(1, "the number of stages")
    scanner.check_size(n, stages)
    counts = scanner.row(stages, "the machines of each stage")
    if min(counts) < 1:
        scanner.fail(f"expected at least one machine at each stage, found {min(counts)}")
    scanner.check_size(n * stages, sum(counts))
    times = scanner.lines(n, stages, "the times")
    scanner.finish()
    is_own = np.tile(np.arange(stages), n)[:, None] == np.repeat(np.arange(stages), counts)
    build = partial(
        ParallelMachines,
        np.where(is_own, times.reshape(-1, 1), np.nan),
        precedence=[(job - 1, job) for job in range(n * stages) if job % stages] or None,
        names=[operation_name(str(order), str(stage + 1)) for order in range(n) for stage in range(stages)],
        machine_names=[f"S{stage + 1}M{k + 1}" for stage, count in enumerate(counts) for k in range(count)],
    )
    return {scanner.stem: build}


def begins_like_godet(text: str) -> bool:
    is_object = re.match(r"\s*\{", text) is not None
    return is_object and '"procTime"' in text[:20_000] and '"format_version"' not in text


def is_hybrid_flow_shop(text: str) -> bool:
    """With n and the stages on lines of their own, and then just n + 1 lines of a number per stage.

    A flow shop with setups and a file of Biskup and Feldmann may begin alike, but they have more lines.
    """
    rows = (line[0].split() for line in re.finditer(r"\S[^\n]*", text))
    counts = [int(row[0]) for row in islice(rows, 2) if re.fullmatch(r"[0-9]{1,9}", " ".join(row))]
    if len(counts) < 2 or counts[1] < 2:
        return False
    n, stages = counts
    widths = [len(row) for row in islice(rows, n + 2)]
    return len(widths) == n + 1 and set(widths) == {stages}


def _whole(fields: Any, key: str, where: str) -> int:
    value = fields.get(key) if isinstance(fields, dict) else None
    if type(value) is not int or not 0 <= value < 10**17:
        raise InputError(f'{where}: expected a whole number of 0 or more under "{key}"')
    return value
