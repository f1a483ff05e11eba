"""The user's own table, kept with a problem so that a plan can show all its columns."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from smsched.models.problem import Problem


class SourceColumn(NamedTuple):
    title: str
    field: str | None  # what it was read as
    cells: Sequence[Any]  # [row]: text, a number, a date, a time or a duration; None where empty


class Source(str):
    """The name of a job table, with its content.

    It is the "Read from" of `Problem.origin`, so it follows every copy and is no part of equality.

    Attributes:
        rows: By job and machine. Machine -1 leads to the job's first row.
        whole_days: By field, the jobs whose cell is a date without a time.
        unit: What durations count in, if that is known.
    """

    n_jobs: int
    columns: tuple[SourceColumn, ...]
    rows: Mapping[tuple[int, int], int]
    whole_days: Mapping[str, frozenset[int]]
    unit: str | None

    def row(self, job: int, machine: int) -> int:
        return self.rows.get((job, machine), self.rows[job, -1])


def source_of(problem: Problem) -> Source | None:
    sources = (text for _, text in problem.origin if isinstance(text, Source))
    return next((source for source in sources if source.n_jobs == problem.n_jobs), None)
