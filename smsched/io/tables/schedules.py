"""A user's own schedule: a list of job names, or a table with machines and times."""

from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from smsched.io.messages import Faults, located
from smsched.io.tables.cells import BadCell, CellReader
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.fields import JOB_NAMES, JOB_RULES, MACHINE_RULES
from smsched.io.tables.headers import Header, HeaderFinder, check_meanings, check_renames
from smsched.io.tables.table import Labels, Table, cell_at, text_of
from smsched.io.tables.vocabulary import Column, Rule, Vocabulary
from smsched.models.calendar import SECONDS
from smsched.models.errors import InfeasibleError, InputError, notice
from smsched.models.problem import Problem, label
from smsched.models.schedule import Schedule
from smsched.models.text import listed, quoted, shown

_FIELDS = Vocabulary(
    rules=(
        *JOB_RULES,
        *MACHINE_RULES,
        Rule("start", "start", "date time clock unit plan process"),
        Rule("end", "end", "date time clock unit plan process"),
    ),
    job=JOB_NAMES,
    machine="machine name, line, resource",
    start="start time, start date, begin, starts, planned start",
    end="end time, end date, finish, finish time, ends, completion, completion time, planned end",
    position="sequence, seq, rank",
)
# What we write beside a schedule. It follows from the rest, and is worked out again.
_DERIVED = {"setup", "due", "window_start", "window_end", "earliness", "tardiness", "cost"}


class _Entry(NamedTuple):
    row: int
    job: int
    machine: int
    numbers: dict[str, float]  # those of start, end and position that the table has


def table_schedule(table: Table, problem: Problem, conventions: Conventions) -> Schedule:
    if problem.calendar:
        conventions = replace(conventions, start=problem.calendar.start, unit=problem.calendar.unit)
    table, header = _with_header(table, problem, conventions)
    timed = bool(header.get("start") or header.get("end"))
    per_operation = problem.visits_all and bool(header.get("machine"))
    if problem.n_machines > 1 and not header.get("machine") and (timed or not problem.visits_all):
        raise InputError(
            f"{table.where(max(header.row, 1))}: expected the columns job and machine, and for times start"
        )
    entries = _entries(table, header, problem, conventions, per_operation)
    entries.sort(key=lambda entry: entry.numbers.get("position", 0))
    start = _starts(table, problem, entries) if timed else None
    sequences: list[dict[int, None]] = [{} for _ in range(1 if problem.visits_all else problem.n_machines)]
    for entry in entries:
        sequences[0 if per_operation else entry.machine][entry.job] = None
    order = [list(sequence) for sequence in sequences]
    if start is not None:
        for machine, sequence in enumerate(order):
            # Of two jobs that start together, one of no length runs first.
            lengths = problem.lengths()[:, machine]
            sequence.sort(key=lambda job, lengths=lengths: (*np.atleast_1d(start[job]), lengths[job] > 0))  # type: ignore[misc]
    with located(table.name):
        return Schedule(problem, order, start)


def _with_header(table: Table, problem: Problem, conventions: Conventions) -> tuple[Table, Header]:
    check_meanings(conventions.columns, _FIELDS)
    finder, head, jobs = HeaderFinder(_FIELDS, conventions.columns), table.head(), Labels(problem.names)
    header = finder.best(table, head, by_words=False)
    if not header.get("job") and not any(jobs.find(text_of(cell)) is not None for cell in head[0][1]):
        header = finder.best(table, head)
    elif problem.n_machines > 1 and not problem.visits_all and not header.get("machine"):
        header = finder.read(head, len(header.above))
    check_renames(table, header, conventions.columns or ())
    header.drop_repeats(table, harmless=("job",))
    named = header.one("job")
    if named and (len(header.columns) > 1 or jobs.find(named.title) is None):
        used = {column.title for column in header.columns} | _DERIVED
        if unused := [title for title in header.titles if title and title not in used]:
            notice(f"{table.name}: unused columns: {listed(unused, 20)}")
        return table, header
    # No header: job names alone, down the rows or along them.
    names = [
        (row, [cell])
        for row, cells in islice(table.rows(), len(jobs.names) + 1)
        for cell in cells
        if text_of(cell)
    ]
    if len(names) == 1 and jobs.find(table.label(names[0][1][0])) is None:
        names = [(names[0][0], [word]) for word in text_of(names[0][1][0]).split()]
    return replace(table, stream=lambda: iter(names)), Header(
        -1, ["job"], [Column(0, "job", "job", None, None, 0)]
    )


def _entries(
    table: Table, header: Header, problem: Problem, conventions: Conventions, per_operation: bool
) -> list[_Entry]:
    faults = Faults()
    numeric = [column for column in header.columns if column.field in ("start", "end", "position")]
    reader = CellReader(table, header.row, [column.index_in_row for column in numeric], conventions, faults)
    labels = {"job": Labels(problem.names), "machine": Labels(problem.machine_names)}
    entries: dict[tuple[int, int], _Entry] = {}
    for row, cells in table.rows(header.row):
        values: dict[str, Any] = {"machine": 0}
        for column in header.columns:
            cell, field = cell_at(cells, column.index_in_row), column.field
            try:
                if field == "position":
                    values[field] = reader.number(cell, column.index_in_row)
                elif field in ("start", "end"):
                    unit = column.unit if conventions.unit else None
                    values[field] = reader.moment(
                        cell, column.index_in_row, unit, day_end=field == "end", digits=3
                    )
                elif field == "job" or problem.n_machines > 1:
                    values[field] = labels[field].find(table.label(cell))
                    if values[field] is None:
                        raise BadCell(
                            f"is no {field} of the problem, which has {listed(labels[field].names, 3)}"
                        )
            except BadCell as reason:
                values[field] = None
                reader.refuse(row, column.title, cell, reason)
        job, machine = values.pop("job"), values.pop("machine")
        if job is not None and machine is not None:
            entry = _Entry(row, job, machine, values)
            first = entries.setdefault((job, machine * per_operation), entry)
            if first is not entry:
                faults.add(
                    f"{table.where(row)}: {problem.label(job)} is in row {first.row} already; list it once"
                )
    faults.check()
    for job, machine in np.ndindex(problem.n_jobs, problem.n_machines if per_operation else 1):
        if (job, machine) not in entries:
            on = f" on {label('machine', problem.machine_names, machine)}" * per_operation
            faults.add(f"{table.name}: {problem.label(job)} is missing{on}; list every job once")
    faults.check()
    lengths = problem.lengths()
    if barred := [entry for entry in entries.values() if np.isnan(lengths[entry.job, entry.machine])]:
        names = problem.machine_names
        raise InfeasibleError(
            [f"{problem.label(e.job)} cannot run on {quoted(names[e.machine])}" for e in barred]
        )
    return list(entries.values())


def _starts(table: Table, problem: Problem, entries: list[_Entry]) -> np.ndarray:
    lengths, scale = problem.lengths(), problem.time_scale
    # Files keep times to the millisecond or to 15 digits. So near one of the problem's steps, that is meant.
    slack = 0.001 / SECONDS[problem.calendar.unit] if problem.calendar else 0
    start, faults = np.zeros(lengths.shape), []
    for row, job, machine, numbers in entries:
        length = float(lengths[job, machine])
        begins = numbers["start"] if "start" in numbers else numbers["end"] - length
        near = slack + 1e-14 * (abs(begins) + length)
        if "end" in numbers and abs(numbers["end"] - begins - length) > 2 * near:
            faults.append(
                f"{table.where(row)}: {problem.label(job)} runs for {shown(numbers['end'] - begins)}, "
                f"but takes {shown(length)}"
            )
        step = round(begins * scale) / scale
        start[job, machine] = (
            step if abs(step - begins) <= near else begins if "start" in numbers else round(begins, 9)
        )
        if start[job, machine] < 0:
            faults.append(f"{table.where(row)}: {problem.label(job)} starts before the plan does")
    if faults:
        raise InfeasibleError(faults)
    return start if problem.visits_all else start.sum(axis=1)
