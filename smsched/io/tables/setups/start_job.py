"""A dummy job that stands for the start, as textbooks and routing models have one."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from smsched.io.tables.grid.table import Labels, Row, Table, cell_at, text_of
from smsched.io.tables.headers.vocabulary import Column
from smsched.io.tables.setups.entries import START
from smsched.models.errors import InputError, notice
from smsched.models.source import GUESSED
from smsched.models.text import quoted


class StartJob(NamedTuple):
    name: str
    position: int = 0  # among the jobs
    cells: Sequence[Any] = ()  # its row of the job table, if it has one
    family: str = ""

    def with_family(self, column: Column | None) -> "StartJob":
        return self._replace(family=text_of(cell_at(self.cells, column.index_in_row))) if column else self


def take_start_job(
    table: Table, rows: list[Row], named: Column | None, name: object
) -> tuple[list[Row], StartJob | None]:
    """The rows without those of the job `name`. It needs none: the setups alone may have it."""
    if name is None:
        return rows, None
    if named is None:
        raise InputError(f"{table.name}: start_job= (--start-job) needs names; add a column job")
    labels = [table.label(cell_at(cells, named.index_in_row)) for _, cells in rows]
    names = list(dict.fromkeys(labels))
    position = Labels(names).find(str(name))
    if position is None:
        return rows, StartJob(str(name))
    kept = [row for row, label in zip(rows, labels, strict=True) if label != names[position]]
    return kept, StartJob(names[position], position, rows[labels.index(names[position])][1])


def doubt_dummy(name: str, jobs: Sequence[str], processing: np.ndarray) -> list[tuple[str, str]]:
    """Tell of a job that takes no time, and is named or placed like a dummy."""
    is_empty = ~(processing > 0).any(axis=1)
    for job in np.flatnonzero(is_empty).tolist():
        is_named = START.fullmatch(jobs[job]) or jobs[job].lower() in ("0", "depot", "dummy")
        if is_named or (job in (0, len(jobs) - 1) and not is_empty.all()):
            guess = f"job {quoted(jobs[job])} takes no time, but is planned like any other"
            flag = f"--start-job {quoted(jobs[job])}"
            notice(
                f"{name}: {guess}. If it stands for the start, give start_job= ({flag}), which makes its row "
                "of setups the initial ones"
            )
            return [(GUESSED, f"{guess} ({flag}: it is the start)")]
    return []
