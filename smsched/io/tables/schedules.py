"""A user's own schedule: a list of job names, or a table with machines and times."""

from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from smsched.io.checking import checked_schedule, timed_schedule
from smsched.io.handout.columns import OWN_TITLES, users_titles
from smsched.io.messages import Faults, located
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Labels, Row, Table, cell_at, is_blank, is_nothing, text_of
from smsched.io.tables.headers.fields import JOB_NAMES, JOB_PHRASINGS, MACHINE_PHRASINGS
from smsched.io.tables.headers.header import Header, HeaderFinder, check_meanings, check_renames
from smsched.io.tables.headers.vocabulary import MAPPED, Column, Phrasing, Vocabulary
from smsched.io.tables.values.cells import BadCell, CellReader
from smsched.models.errors import InputError, notice
from smsched.models.limits import MAX_JOBS
from smsched.models.problem import Problem, label
from smsched.models.schedule import Schedule
from smsched.models.source import source_of
from smsched.models.text import listed, quoted

_FIELDS = Vocabulary(
    phrasings=(
        *JOB_PHRASINGS,
        *MACHINE_PHRASINGS,
        Phrasing("setup_start", "setup start|from", "date time clock unit plan"),
        Phrasing("start", "start", "date time clock unit plan process"),
        Phrasing("end", "end", "date time clock unit plan process"),
    ),
    job=JOB_NAMES,
    machine="machine name, line, resource",
    start="start time, start date, begin, starts, planned start",
    end="end time, end date, finish, finish time, ends, completion, completion time, planned end",
    setup_start="setup at, setup begins, changeover start, changeover at",
    position="sequence, seq, rank",
)
_NUMBERS = ("position", "start", "end", "setup_start")


class _Entry(NamedTuple):
    row: int
    job: str
    machine: str | None
    numbers: dict[str, float]  # those of `_NUMBERS` that the table has


def table_schedule(table: Table, problem: Problem, conventions: Conventions) -> Schedule:
    table, header, entries = _read(table, problem, conventions)
    per_operation = problem.visits_all and bool(header.get("machine"))
    places = _places(table, problem, entries, per_operation)
    sequences: list[dict[int, None]] = [{} for _ in range(1 if problem.visits_all else problem.n_machines)]
    for job, machine in places:
        sequences[0 if per_operation else machine][job] = None
    order = [list(sequence) for sequence in sequences]

    def gathered(values: list[Any], kind: type) -> np.ndarray:
        array: np.ndarray = np.zeros((problem.n_jobs, problem.n_machines)[: 1 + problem.visits_all], kind)
        array[tuple(np.array(places, int).reshape(-1, 2).T[: array.ndim])] = values
        return array

    start, end = (
        gathered([entry.numbers[field] for entry in entries], float) if header.get(field) else None
        for field in ("start", "end")
    )
    with located(table.name):
        if start is None and end is None:
            return checked_schedule(problem, order)
        rows = gathered([table.where(entry.row) for entry in entries], object)
        begins = None
        if header.get("setup_start"):
            begins = gathered([entry.numbers.get("setup_start", np.nan) for entry in entries], float)
        return timed_schedule(problem, order, start, end, rows, begins)


def _read(table: Table, problem: Problem, conventions: Conventions) -> tuple[Table, Header, list[_Entry]]:
    if problem.calendar:
        conventions = replace(conventions, start=problem.calendar.start, unit=problem.calendar.unit)
    table, header = with_header(table, problem, conventions)
    # What we write beside a schedule follows from the rest, and is worked out again.
    used = {column.title for column in header.columns} | OWN_TITLES | _copied_titles(header, problem)
    if unused := [title for title in header.titles if title and title not in used]:
        notice(f"{table.name}: unused columns: {listed(unused, 20)}")
    is_timed = bool(header.get("start", "end"))
    for column in header.get("setup_start") if not is_timed or problem.visits_all else ():
        header.drop([column])
        why = "a flow shop's setups have no times of their own" if is_timed else "the jobs have no starts"
        notice(f"{table.name}: {quoted(column.title)} is unused, as {why}")
    check_machines_are_named(table, header, problem)
    entries = _entries(table, header, problem, conventions)
    entries.sort(key=lambda entry: entry.numbers.get("position", 0))
    return table, header, entries


def check_machines_are_named(table: Table, header: Header, problem: Problem) -> None:
    is_needed = problem.n_machines > 1 and (header.get("start", "end") or not problem.visits_all)
    if is_needed and not header.get("machine"):
        raise InputError(
            f"{table.where(max(header.row, 1))}: expected the columns job and machine, and for times start"
        )


def with_header(table: Table, problem: Problem | None, conventions: Conventions) -> tuple[Table, Header]:
    """A list of names without a header becomes a table of one column."""
    check_meanings(conventions.columns, _FIELDS)
    finder, head = HeaderFinder(_FIELDS, conventions.columns), table.head()
    jobs, has_choice = Labels(problem.names if problem else ()), True
    if problem:
        has_choice = problem.n_machines > 1 and not problem.visits_all

    def has_a_job(rows: list[Row]) -> bool:
        return any(jobs.find(text_of(cell)) is not None for _, cells in rows for cell in cells)

    header = finder.best(table, head, by_words=False)
    if not header.get("job") and not has_a_job(head[:1]):
        by_words = finder.best(table, head)
        header = header if has_a_job(by_words.above) else by_words
    elif has_choice and not header.get("machine"):
        header = finder.read(head, len(header.above))
    check_renames(table, header, conventions.columns or ())
    copied = _copied_titles(header, problem)
    header.drop(column for column in header.columns if column.title in copied and column.rank != MAPPED)
    header.drop_repeats(table, harmless=("job",))
    named = header.one("job")
    if named and (len(header.columns) > 1 or jobs.find(named.title) is None):
        return table, header
    # No header: job names alone, down the rows or along them.
    names = [
        (row, [cell]) for row, cells in islice(table.rows(), MAX_JOBS + 1) for cell in cells if text_of(cell)
    ]
    if len(names) == 1 and jobs.find(table.label(names[0][1][0])) is None:
        names = [(names[0][0], [word]) for word in text_of(names[0][1][0]).split()]
    return replace(table, stream=lambda: iter(names)), Header(
        -1, ["job"], [Column(0, "job", "job", None, None, 0)]
    )


def _copied_titles(header: Header, problem: Problem | None) -> set[str]:
    """In a plan that we wrote, the columns of the job table: their "Start date" is not the plan's."""
    source, titles = source_of(problem) if problem else None, header.titles
    if titles[:2] != ["job", "machine"] or (source and titles == [c.title for c in source.columns]):
        return set()
    if {"start", "end"} <= set(titles) and titles.index("end") - titles.index("start") == 1:
        return set(titles[titles.index("end") + 1 :]) - {"position"}
    return {"family", *(users_titles(problem, with_days=True) if problem else ())}


def _entries(table: Table, header: Header, problem: Problem, conventions: Conventions) -> list[_Entry]:
    faults = Faults()
    numeric = [column.index_in_row for column in header.get(*_NUMBERS)]
    reader = CellReader(table, header.row, numeric, conventions, faults)
    labels = {"job": Labels(problem.names), "machine": Labels(problem.machine_names)}
    placing = header.get(*_NUMBERS) or header.get("machine")
    entries = []

    def is_rejected(cells: Any) -> bool:
        """An optional job that has no place; in a plain list of jobs, one that is marked."""
        name = table.label(cell_at(cells, header.get("job")[0].index_in_row))
        if (job := labels["job"].find(name)) is None or not problem.is_optional[job]:
            return False
        if not placing:
            return any(str(cell).strip().lower() == "rejected" and cell != name for cell in cells)
        return all(is_blank(cell_at(cells, column.index_in_row)) for column in placing)

    for row, cells in table.rows(header.row):
        values: dict[str, Any] = {}
        if is_rejected(cells):
            continue
        for column in header.columns:
            cell, field, index = cell_at(cells, column.index_in_row), column.field, column.index_in_row
            try:
                if field == "setup_start" and is_nothing(cell):
                    continue
                if field == "position":
                    values[field] = reader.number(cell, index)
                elif field in _NUMBERS:
                    unit = column.unit if conventions.unit else None
                    values[field] = reader.moment(cell, index, unit, day_end=field == "end", digits=3)
                elif field == "job" or problem.n_machines > 1:
                    values[field], known = table.label(cell), labels[field]
                    if known.find(values[field]) is None:
                        raise BadCell(f"is no {field} of the problem, which has {listed(known.names, 3)}")
            except BadCell as reason:
                reader.refuse(row, column.title, cell, reason)
        if "job" in values:
            entries.append(_Entry(row, values.pop("job"), values.pop("machine", None), values))
    faults.check()
    return entries


def _places(
    table: Table, problem: Problem, entries: list[_Entry], per_operation: bool
) -> list[tuple[int, int]]:
    """The job and the machine of each entry, if every job is there once, or may be rejected."""
    jobs, machines, faults = Labels(problem.names), Labels(problem.machine_names), Faults()
    places = [(jobs.find(e.job) or 0, machines.find(e.machine or "") or 0) for e in entries]
    rows: dict[tuple[int, int], _Entry] = {}
    for entry, (job, machine) in zip(entries, places, strict=True):
        if (first := rows.setdefault((job, machine if per_operation else 0), entry)) is not entry:
            faults.add(
                f"{table.where(entry.row)}: {problem.label(job)} is in row {first.row} already; list it once"
            )
    faults.check()
    for job, machine in np.ndindex(problem.n_jobs, problem.n_machines if per_operation else 1):
        if (job, machine) not in rows and not problem.is_optional[job]:
            on = f" on {label('machine', problem.machine_names, machine)}" if per_operation else ""
            faults.add(f"{table.name}: {problem.label(job)} is missing{on}; list every job once")
    faults.check()
    return places
