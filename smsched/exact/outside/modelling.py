"""What the MIP and CP-SAT models share: budgets for building, horizons, and reading solutions."""

import logging
import math
from collections.abc import Iterable

import numpy as np

from smsched.models.errors import InputError, notice
from smsched.models.form.jobs import Jobs
from smsched.models.limits import MAX_TIME
from smsched.models.options import limit, real_number
from smsched.models.problem import Problem, Sequences
from smsched.models.run import Run

DEPOT = -1  # the dummy job before a machine's first job and after its last


class Stopped(Exception):
    """The run ended while its model was being built."""


def poll(run: Run | None) -> None:
    if run is not None and run.stopped:
        raise Stopped


def give_up(run: Run, reason: str) -> None:
    """Say why a method ends before its time."""
    run.stats["gave_up"] = reason
    logging.getLogger("smsched").warning("smsched: %s; returning the best schedule so far", reason)


def fits_in_memory(run: Run, needed: int) -> bool:
    if needed > run.memory_limit:
        give_up(run, f"the model would take about {needed / 2**20:,.0f} MB, more than memory_limit")
    return needed <= run.memory_limit


def check_model_size(needed: int, memory_limit: float | str) -> None:
    if needed > limit("memory_limit", memory_limit, "bytes"):
        raise InputError(
            f"the model would take about {needed / 2**20:,.0f} MB; raise memory_limit to build it"
        )


def users_horizon(problem: Problem, given: float | None) -> int:
    """The scaled horizon of an editable model. The default leaves room for delays that users may force."""
    least = problem.horizon()
    if given is None:
        return 2 * least
    scaled = real_number("horizon", given, 0, MAX_TIME / problem.time_scale) * problem.time_scale
    horizon = max(least, math.floor(scaled * (1 + 1e-15)))
    if not math.isclose(horizon, scaled, rel_tol=1e-14):
        why = "as the problem itself can need that" if horizon > scaled else "a whole step of its times"
        advice = ". To keep jobs earlier, add constraints on their ends" if horizon > scaled else ""
        notice(f"horizon: {horizon / problem.time_scale:.12g} is used, {why}{advice}")
    return horizon


def scaled_times(problem: Problem, sequences: Sequences) -> tuple[np.ndarray, np.ndarray]:
    """The starts and ends of an order's best timing, shaped like `Schedule.start`."""
    end = problem.best_timing(sequences).end
    return problem.starts_of(sequences, end), end


def setups_after(jobs: Jobs, machine: int, previous: int) -> np.ndarray:
    """`[job]`: its setup after `previous`, which may be the depot."""
    if previous == DEPOT:
        return jobs.initial_setup[machine]
    return jobs.setup[jobs.setup_table[machine], jobs.row[previous], jobs.family]


def arcs_of(sequence: list[int]) -> list[tuple[int, int]]:
    """The pairs of adjacent jobs, from the depot and back to it."""
    return list(zip([DEPOT, *sequence], [*sequence, DEPOT], strict=True))


def follow(arcs: Iterable[tuple[int, int]]) -> list[int]:
    """The inverse of `arcs_of`, for arcs in any order."""
    successor, sequence = dict(arcs), [DEPOT]
    while (job := successor.pop(sequence[-1], DEPOT)) != DEPOT:
        sequence.append(job)
    return sequence[1:]
