"""Orders that are running when the plan starts: each stays on its machine, comes first and needs no setup."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from smsched.io.tables.grid.table import Labels
from smsched.io.tables.jobs.job_table import JobTable
from smsched.models.errors import notice
from smsched.models.source import GUESSED
from smsched.models.text import counted, listed, quoted


def running_jobs(
    jobs: JobTable, arguments: dict[str, Any], eligible: np.ndarray, machines: Labels
) -> dict[int, int]:
    """By machine, the job that it is running. Tells of those that say so and cannot come first.

    `arguments` are the rules so far, and `eligible` is `[machine][job]`.
    """
    held = arguments.get("fixed_machine") or [None] * jobs.n_jobs
    starts = arguments.get("fixed_start", np.full(jobs.n_jobs, np.nan))
    waiting = {link[1] for link in arguments.get("precedence", ())}
    is_told = jobs.has_progress or jobs.has_steps
    on: dict[int, list[int]] = {}
    for job in sorted(jobs.running):
        only = np.flatnonzero(eligible[:, job]).tolist()
        machine = only[0] if held[job] is None and len(only) == 1 and is_told else held[job]
        if not (machine is None or starts[job] > 0 or job in waiting):
            on.setdefault(machine, []).append(job)
        elif starts[job] != 0:
            _tell(jobs, [job], _obstacle(starts[job] > 0, job in waiting, len(only) == 1))
    for machine, rivals in on.items():
        name = quoted(machines.names[machine])
        if len(rivals) > 1:
            _tell(jobs, rivals, f"{name} can run only one; give the others another status")
    first = {machine: rivals[0] for machine, rivals in on.items() if len(rivals) == 1}
    if first:
        orders = listed(_name(jobs, job) for job in first.values())
        jobs.said.append(
            ("Rules", f"{counted(len(first), 'running order')}, first and with no setup: {orders}")
        )
    return first


def running_arguments(first: dict[int, int], arguments: dict[str, Any], n: int) -> dict[str, Any]:
    """A job that has begun has been released and accepted, and pauses if its machine stops."""
    values = {"fixed_start": 0, "release": 0, "pausable": True, "rejection_cost": np.nan}
    given = {"fixed_start": np.full(n, np.nan)} | arguments if first else {}
    changed = {key: np.array(given[key]) for key in values.keys() & given.keys()}
    for key, column in changed.items():
        column[list(first.values())] = values[key]
    return changed


def _obstacle(has_start: bool, waits: bool, has_one_machine: bool) -> str:
    if has_start:
        return "it has a later fixed start"
    if waits:
        return "it comes after work that is not finished"
    if has_one_machine:
        return 'nothing says what is left of it; add a column "Qty done", or give it a fixed start'
    return 'nothing says on which machine; name that in a column "Running on"'


def _tell(jobs: JobTable, running: Sequence[int], why: str) -> None:
    names = listed(_name(jobs, job) for job in running)
    words = f"{names} {'is' if len(running) == 1 else 'are'} said to be running, but may be planned later"
    notice(f"{jobs.where(running[-1])}: {words}, as {why}")
    jobs.said.append((GUESSED, words))


def _name(jobs: JobTable, job: int) -> str:
    return jobs.names[job] if jobs.names else str(job)
