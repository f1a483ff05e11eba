"""The changes between two plans as a workbook or a text table."""

import os
from datetime import datetime, time, timedelta
from typing import Any, BinaryIO

import numpy as np

from smsched.explaining.differences import KINDS, Changes
from smsched.io.atomic import replacing
from smsched.io.handout.cells import Book
from smsched.io.handout.columns import Columns
from smsched.io.handout.lists import on_the_wall
from smsched.io.handout.sheets import add_table
from smsched.io.handout.side_by_side import figure_columns
from smsched.io.handout.timeline import LATE
from smsched.io.handout.wording import issued, length_text
from smsched.io.tables.export.problems import as_rows, save_text
from smsched.io.writing import check_target

SUFFIXES = (".xlsx", ".csv", ".tsv")
_TITLES = {"machine": "Machine", "start": "Start", "end": "End", "due": "Due", "tardiness": "Late by"}


def write_changes(found: Changes, path: str | os.PathLike[str]) -> None:
    """A text table has only the jobs, under the names that `Outcome` has for its fields."""
    suffix = check_target(path, SUFFIXES)
    with replacing(path) as file:
        if suffix == ".xlsx":
            _save_workbook(file, found)
        else:
            save_text(file, as_rows(_job_columns(found)), "," if suffix == ".csv" else "\t")


def _job_columns(found: Changes) -> Columns:
    columns: Columns = {
        "job": [change.job for change in found.jobs],
        "change": [", ".join(KINDS[kind] for kind in change.kinds) for change in found.jobs],
    }
    for field in (*_TITLES, "status"):
        for side in ("before", "after"):
            outcomes = [getattr(change, side) for change in found.jobs]
            columns[f"{field}_{side}"] = [outcome and getattr(outcome, field) for outcome in outcomes]
    return columns


def _save_workbook(file: BinaryIO, found: Changes) -> None:
    book, title = Book(f"Issued {issued()}"), " against ".join(found.names[::-1])
    figures = figure_columns(found.figures, found.names, first="Figure", as_text=False)
    remarks = [("Note", note) for note in found.notes]
    counts = [(f"Jobs {words}", len(jobs)) for kind, words in KINDS.items() if (jobs := getattr(found, kind))]
    for name, value in (*counts, *remarks):
        for column, cell in zip(figures.values(), (name, None, None, value), strict=True):
            column.append(cell)
    figures = {title: list(map(_brief, cells)) for title, cells in figures.items()}
    is_marked = np.zeros(len(figures["Figure"]), bool)
    add_table(book, "figures", figures, is_marked, heading=(title, "Figures"), printed=len(figures))
    jobs = _for_people(found, _job_columns(found))
    is_late = np.array([bool(change.after and change.after.status == LATE) for change in found.jobs], bool)
    add_table(book, "jobs", jobs, is_late, heading=(title, "Jobs that have changed"), printed=len(jobs))
    book.save(file)


def _brief(cell: Any) -> Any:
    """One long number would give all the counts in its column two decimals."""
    return round(cell, 2) if isinstance(cell, float) and abs(cell) >= 1 else cell


def _for_people(found: Changes, columns: Columns) -> Columns:
    def length(amount: Any) -> Any:
        return length_text(amount, found.unit) if amount and found.unit else amount or None

    shown: Columns = {"Job": columns["job"], "Change": [c.replace(", ", "\n") for c in columns["change"]]}
    for field, title in _TITLES.items():
        before, after = (on_the_wall(columns[f"{field}_{side}"]) for side in ("before", "after"))
        if field == "due":
            before, after = list(map(_as_due_day, before)), list(map(_as_due_day, after))
        if field == "tardiness":
            before, after = list(map(length, before)), list(map(length, after))
        pairs = list(zip(before, after, strict=True))
        if all(value is None for pair in pairs for value in pair):
            continue
        if field == "due" and all(None in pair or pair[0] == pair[1] for pair in pairs):
            shown[title] = [old if new is None else new for old, new in pairs]
        else:
            shown |= {f"{title} before": before, f"{title} after": after}
    return shown


def _as_due_day(due: Any) -> Any:
    """Midnight as the day that it ends, which is how plans show a due date without a time."""
    return (due - timedelta(days=1)).date() if isinstance(due, datetime) and due.time() == time() else due
