"""Which jobs follow which, and how soon: the column `after`, the routings, and the columns of lags."""

import difflib
from dataclasses import replace
from itertools import pairwise
from typing import Any

from smsched.io.messages import Faults
from smsched.io.tables.grid.table import Labels, is_blank, is_nothing, text_of
from smsched.io.tables.headers.fields import LAGS
from smsched.io.tables.headers.vocabulary import Column
from smsched.io.tables.jobs.job_table import JobTable
from smsched.io.tables.jobs.name_lists import names_in
from smsched.io.tables.values.cells import BadCell, CellReader
from smsched.io.tables.values.units import unit_in_row
from smsched.models.errors import notice
from smsched.models.text import counted, quoted

_FINISHED = -1  # in place of a job that was left out because it is done

Lags = dict[int, list[float | None]]  # by job: one for each of its predecessors


def precedence(jobs: JobTable, faults: Faults) -> list[tuple[Any, ...]]:
    """Rows of (before, after), or with lags of (before, after, least, most)."""
    column = jobs.header.one("after")
    named = _named(jobs, column, faults) if column else {}
    steps = {job: [before] for route in jobs.routes.values() for before, job in pairwise(route)}
    # A lag of an operation counts from the operation before it, whatever else it waits for.
    lagging = named | steps
    others = [(before, job) for job in named.keys() & steps.keys() for before in named[job]]
    least, most = (_lags(jobs, jobs.header.one(field), lagging, faults) for field in LAGS)
    rows: list[tuple[Any, ...]] = [pair for pair in others if pair[0] not in (_FINISHED, *steps[pair[1]])]
    for job, earlier in lagging.items():
        none = [None] * len(earlier)
        for before, low, high in zip(earlier, least.get(job, none), most.get(job, none), strict=True):
            if before != _FINISHED:
                rows.append((before, job) if low is None and high is None else (before, job, low or 0, high))
    if least or most:
        jobs.said.append(("Assumed", "a lag counts on the clock, from the end of what comes before its row"))
    return rows


def _named(jobs: JobTable, column: Column, faults: Faults) -> dict[int, list[int]]:
    """By job, those that its cells name. The name of an order stands for its last operation."""
    names, orders = Labels(jobs.names or ()), Labels(list(jobs.routes))
    found: dict[int, dict[str, int]] = {}
    unknown: list[tuple[int, int, str]] = []

    def find(name: str) -> int | None:
        if name in jobs.finished:
            return _FINISHED
        job, order = names.find(name), orders.find(name)
        return jobs.routes[orders.names[order]][-1] if job is None and order is not None else job

    for job, row, cell in jobs.cells(column):
        text = jobs.table.label(cell)
        if names.find(text) is None and orders.find(text) is None and (is_nothing(cell) or text == "0"):
            continue
        for name, before in names_in(text, find).items():
            if before is None:
                unknown.append((job, row, name))
            else:
                found.setdefault(job, {})[name] = before
    has_pairs = any(before != _FINISHED for own in found.values() for before in own.values())
    if column.by_words and unknown and not has_pairs:  # "Nach" may as well be a place
        jobs.header.drop([column])
        return {}
    for job, row, name in unknown:
        where = jobs.table.where(row, column.title)
        if not jobs.names:
            faults.add(f"{where}: {quoted(name)} names no job, as the jobs have no names; add a column job")
            break
        close = difflib.get_close_matches(name[:100], jobs.names, 1)
        advice = f"did you mean {quoted(close[0])}? If it" if close else "correct it, or if it"
        faults.add(
            f"{where}: job {quoted(jobs.names[job])} comes after {quoted(name)}, which is no job; {advice} "
            "is done, remove it"
        )
        found.setdefault(job, {})[name] = _FINISHED  # so that its lag is not at fault too
    return {job: list(own.values()) for job, own in found.items()}


def _lags(jobs: JobTable, column: Column | None, earlier: dict[int, list[int]], faults: Faults) -> Lags:
    if column is None:
        return {}
    index, lags = column.index_in_row, Lags()
    on_the_clock = replace(jobs.conventions, day_length=None)
    reader = CellReader(jobs.table, jobs.header.row, [index], on_the_clock, faults)
    for (job, row, cell), (_, cells) in zip(jobs.cells(column), jobs.rows, strict=True):
        if is_blank(cell):
            continue
        try:
            parts = cell.split(";") if isinstance(cell, str) else [cell]
            values = [
                None if is_nothing(part) else reader.duration(part, index, unit_in_row(column, cells))
                for part in parts
            ]
            before = earlier.get(job, [_FINISHED] if job in jobs.resumed else [])
            if not before:
                if any(values):
                    raise BadCell("is a lag, but nothing comes before this row; put it in the row that waits")
                continue
            if len(values) not in (1, len(before)):
                count = counted(len(before), "predecessor")
                raise BadCell(f"has {len(values)} lags for {count}; give one, or one for each")
            values *= len(before) // len(values)
            if lags.setdefault(job, values) != values:
                raise BadCell("differs from an earlier row of this job; keep one")
        except BadCell as reason:
            reader.refuse(row, column.title, cell, reason)
            continue
        if any(value and other == _FINISHED for value, other in zip(values, before, strict=True)):
            notice(
                f"{jobs.table.where(row, column.title)}: {quoted(text_of(cell))} counts from work that is "
                "finished, so the table alone cannot keep it; give the job a release or a deadline instead. "
                "--previous works out the release from the earlier plan"
            )
    return lags
