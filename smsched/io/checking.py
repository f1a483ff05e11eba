"""From an order and times as a file gives them to a schedule, or to the list of all that is wrong."""

from fractions import Fraction
from typing import Any

import numpy as np

from smsched.models.calendar import SECONDS
from smsched.models.errors import InfeasibleError
from smsched.models.problem import Problem, Sequences, label, machine_of
from smsched.models.rules.frozen_jobs import frozen_of
from smsched.models.schedule import Schedule
from smsched.models.text import quoted, shown


def checked_schedule(problem: Problem, order: Any, start: Any = None, setup_start: Any = None) -> Schedule:
    """`Schedule`, except that a job on a wrong machine does not hide what else is wrong."""
    sequences = Problem.sequences_of(problem, order)  # which leaves the machines unchecked
    faults, lenient = _misplaced(problem, sequences)
    return _finished(lenient, sequences, start, setup_start, faults)


def timed_schedule(
    problem: Problem,
    sequences: Sequences,
    start: np.ndarray | None,
    end: np.ndarray | None,
    rows: np.ndarray,
    setup_start: np.ndarray | None = None,
) -> Schedule:
    """From starts, ends or both, which also decide the order. `rows` says where each stands in its table.

    `setup_start` is NaN for a setup that is as late as it can be.
    """
    faults, lenient = _misplaced(problem, sequences)
    scale, given = lenient.time_scale, start if start is not None else end
    assert given is not None
    # Files keep times to the millisecond or to 15 digits. So near one of the problem's steps, that is meant.
    slack = 0.001 / SECONDS[problem.calendar.unit] if problem.calendar else 0
    near = slack + 1e-14 * (abs(given) + np.nanmax(problem.lengths()))
    scaled = np.vectorize(_in_steps, [object])(given, near, scale)
    if start is None:
        scaled = lenient.starts_of(sequences, scaled)
    machine = np.indices(scaled.shape)[1] if problem.visits_all else machine_of(sequences, problem.n_jobs)
    length = problem.lengths()[np.indices(scaled.shape)[0], machine]  # NaN where the job is barred
    length = np.where(machine < 0, np.nan, length)
    if start is not None and end is not None:
        due = lenient.ends_of(sequences, scaled)
        expected = (due / scale).astype(float)
        is_wrong = (abs(end - expected) > 2 * near + 1e-14 * abs(end)) & ~np.isnan(length)
        for at in zip(*np.nonzero(is_wrong), strict=True):
            pauses = abs(expected[at] - start[at] - length[at]) > 2 * near[at] + 1e-14 * abs(expected[at])
            said = (
                f"takes {shown(length[at])} and pauses for downtime, so it ends at {lenient.when(due[at])}"
                if pauses
                else f"runs for {shown(float(end[at] - start[at]))}, but takes {shown(length[at])}"
            )
            faults.append(f"{rows[at]}: {problem.label(at[0])} {said}")
    # Of two jobs that start together, one of no length runs first.
    has_length = (length > 0).reshape(problem.n_jobs, -1)[:, 0]
    for sequence in sequences:
        sequence.sort(key=lambda job: (*np.atleast_1d(scaled[job]), has_length[job]))
    if (scaled < 0).any():
        early = zip(np.nonzero(scaled < 0)[0].tolist(), scaled[scaled < 0], strict=True)
        too_early = f"before the plan starts at {lenient.when(0)}"
        faults += [f"{problem.label(job)} starts at {lenient.when(time)}, {too_early}" for job, time in early]
        raise InfeasibleError(list(dict.fromkeys([*faults, *lenient.faults(sequences, scaled)])))
    if setup_start is not None and not np.isnan(setup_start).all():
        is_given = ~np.isnan(setup_start)
        begins = lenient.latest_setups(sequences, lenient.ends_of(sequences, scaled)).astype(object)
        begins[is_given] = np.vectorize(_in_steps, [object])(setup_start[is_given], near[is_given], scale)
        for job in np.flatnonzero((begins < 0) & is_given).tolist():
            faults.append(
                f"the setup of {problem.label(job)} begins at {lenient.when(begins[job])}, before the plan "
                f"starts at {lenient.when(0)}"
            )
        setup_start = (np.maximum(begins, 0) / scale).astype(float)
    else:
        setup_start = None
    return _finished(lenient, sequences, (scaled / scale).astype(float), setup_start, faults)


def _in_steps(time: float, near: float, scale: int) -> Fraction:
    step = round(time * scale)
    return Fraction(step) if abs(step / scale - time) <= near else Fraction(repr(float(time))) * scale


def _misplaced(problem: Problem, sequences: Sequences) -> tuple[list[str], Problem]:
    """The jobs on a wrong machine, and a problem that lets them be there, to check all else against."""
    if problem.visits_all:
        return [], problem
    lengths, names, faults = problem.lengths(), problem.machine_names, []
    fixed, frozen = getattr(problem, "fixed_machine", None), machine_of(frozen_of(problem), problem.n_jobs)
    for machine, sequence in enumerate(sequences):
        for job in sequence:
            if np.isnan(lengths[job, machine]):
                faults.append(f"{problem.label(job)} cannot run on {quoted(names[machine])}")
            elif fixed is not None and fixed[job] == fixed[job] != machine:
                here, there = (label("machine", names, int(index)) for index in (machine, fixed[job]))
                faults.append(f"{problem.label(job)} runs on {here}, but is fixed to {there}")
            elif 0 <= frozen[job] != machine:
                here, there = (label("machine", names, int(index)) for index in (machine, frozen[job]))
                faults.append(f"{problem.label(job)} runs on {here}, but is frozen on {there}")
    if not faults:
        return [], problem
    build: Any = type(problem)
    # With no length where it is barred, a job causes no fault that it would not have caused anyway.
    lenient = build(
        **problem.arguments()
        | {"processing": np.nan_to_num(lengths), "fixed_machine": None, "frozen_jobs": None}
    )
    calendar = problem.calendar
    return faults, lenient.with_calendar(calendar.start, calendar.unit) if calendar else lenient


def _finished(
    problem: Problem, sequences: Sequences, start: Any, setup_start: Any, faults: list[str]
) -> Schedule:
    try:
        schedule = Schedule(problem, sequences, start, setup_start)
    except InfeasibleError as error:
        raise InfeasibleError(faults + error.faults) from None
    if faults:
        raise InfeasibleError(faults)
    return schedule
