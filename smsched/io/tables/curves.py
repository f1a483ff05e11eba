"""A table of cost curves: a row for each point, with its end, its cost, and perhaps its job and machine."""

from typing import Any

from smsched.io.messages import Faults
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Labels, Table, cell_at, is_blank
from smsched.io.tables.headers.fields import JOB_NAMES, JOB_PHRASINGS, MACHINE_PHRASINGS
from smsched.io.tables.headers.header import Header, HeaderFinder, refuse
from smsched.io.tables.headers.vocabulary import Column, Phrasing, Vocabulary
from smsched.io.tables.values.cells import BadCell, CellReader
from smsched.models.errors import notice
from smsched.models.text import listed

_FIELDS = Vocabulary(
    phrasings=(
        *JOB_PHRASINGS,
        *MACHINE_PHRASINGS,
        Phrasing("end", "end|date|time", "date time clock unit job order"),
        Phrasing("cost", "cost", "money job order plan"),
    ),
    job=JOB_NAMES,
    machine="machine name, line, resource",
    end="end time, completion, completion time, finish, time, date",
    cost="costs, penalty, price",
)

Key = tuple[int | None, int | None]  # a job and a machine; None stands for all


def read_curves(
    table: Table, jobs: Labels, machines: Labels, conventions: Conventions, finished: set[str]
) -> list[Any]:
    """The argument `cost_curve`. A job takes the curve for all jobs only if it has none of its own."""
    curves = _points(table, _header(table), jobs, machines, conventions, finished)

    def curve(job: int, machine: int | None) -> Any:
        keys = ((job, machine), (job, None), (None, machine), (None, None))
        return next((curves[key] for key in keys if key in curves), None)

    by_machine = {job for job, machine in curves if machine is not None}
    return [
        [curve(job, machine) for machine in range(len(machines.names))]
        if by_machine & {job, None}
        else curve(job, None)
        for job in range(len(jobs.names))
    ]


def _header(table: Table) -> Header:
    header = HeaderFinder(_FIELDS).best(table, table.head())
    header.drop_repeats(table, harmless=())
    titles = list(filter(None, header.titles))
    if not (header.get("end") and header.get("cost")):
        found = f"; the header has {listed(titles)}" if titles else ""
        refuse(table, header, f"expected the columns end, cost, and perhaps job and machine{found}")
    if unused := [title for title in titles if title not in {column.title for column in header.columns}]:
        if not header.get("job"):
            refuse(table, header, f"if {listed(unused)} names the jobs, call that column job; else remove it")
        notice(f"{table.name}: unused columns: {listed(unused, 20)}")
    return header


def _points(
    table: Table, header: Header, jobs: Labels, machines: Labels, conventions: Conventions, finished: set[str]
) -> dict[Key, list[tuple[float, float]]]:
    faults, curves = Faults(), dict[Key, list[tuple[float, float]]]()
    numeric = [column.index_in_row for column in header.get("end", "cost")]
    reader = CellReader(table, header.row, numeric, conventions, faults)

    def value(column: Column, cell: Any) -> Any:
        if column.field == "end":
            return reader.moment(cell, column.index_in_row, column.unit, day_end=True)
        if column.field == "cost":
            return reader.money(cell, column.index_in_row)
        known, text = jobs if column.field == "job" else machines, table.label(cell)
        if is_blank(cell) and column.field == "job":  # it might as well continue the job above
            raise BadCell("is empty; name the job, or write * for all jobs")
        if (found := known.find(text)) is None and not (is_blank(cell) or text == "*"):
            raise BadCell(f"is no {column.field}; there are {listed(known.names, 3)}")
        return found

    named = header.one("job")
    for row, cells in table.rows(header.row):
        if named and table.label(cell_at(cells, named.index_in_row)) in finished:
            continue
        found = {}
        for column in header.columns:
            try:
                found[column.field] = value(column, cell := cell_at(cells, column.index_in_row))
            except BadCell as reason:
                reader.refuse(row, column.title, cell, reason)
        if len(found) == len(header.columns):
            points = curves.setdefault((found.get("job"), found.get("machine")), [])
            if points and found["end"] < points[-1][0]:
                whose = "" if found.get("job") is None else f' of job "{jobs.names[found["job"]]}"'
                faults.add(
                    f"{table.where(row)}: this end lies before that of the last point{whose}; list the "
                    "points of a curve in order of time"
                )
            points.append((found["end"], found["cost"]))
    faults.check()
    if not curves:
        notice(f"{table.name}: it has no points, so there are no cost curves")
    return curves
