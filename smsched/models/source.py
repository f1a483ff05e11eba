"""The user's own table, kept with a problem so that a plan can show all its columns."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

from smsched.models.problem import Problem

GUESSED = "Guessed"  # the topic in `Problem.origin` of a guess by the reader that decides the result
JOINED = "Joined"  # that of what the orders took from another sheet

Period = tuple[int | None, float, float, str]  # of downtime: the machine or None for all, from, to, reason

# The fields that a column of a schedule may have been read from.
_READ_AS = {
    "due": ("due", "window_end"),
    "window_start": ("window_start",),
    "window_end": ("due", "window_end"),
    "hard_deadline": ("hard_deadline",),
}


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
        meanings: By header, what `columns=` would say to get the columns that were used.
        doubts: By header, the meanings that an unused column may have.
        lenders, keys: By header, the sheet that a column is from, and those to which it leads.
        quantities: `[row]`: what is still to be made, where the times follow from that.
        shares_left: By job, the share of it that is left, where replanning has taken off what is done.
    """

    n_jobs: int
    columns: tuple[SourceColumn, ...]
    rows: Mapping[tuple[int, int], int]
    whole_days: Mapping[str, frozenset[int]]
    unit: str | None
    meanings: Mapping[str, str] = {}
    doubts: Mapping[str, tuple[str, ...]] = {}
    lenders: Mapping[str, str] = {}
    keys: Mapping[str, tuple[str, ...]] = {}
    quantities: Sequence[float] = ()
    shares_left: Mapping[int, float] = {}

    def row(self, job: int, machine: int) -> int:
        return self.rows.get((job, machine), self.rows[job, -1])

    def as_typed(self, name: str, jobs: list[int], moments: list[datetime | None]) -> list[Any]:
        """The column `name` of a schedule, with a date wherever the user gave a whole day."""
        days = {job for field in _READ_AS.get(name, ()) for job in self.whole_days.get(field, ())}
        back = timedelta(days=name != "window_start")
        return [
            moment.date() - back if moment and job in days and moment.time() == time() else moment
            for job, moment in zip(jobs, moments, strict=True)
        ]


class DowntimeSource(str):
    """The name of a table of downtime, with its rows. Like `Source`, it is a "Read from"."""

    periods: Sequence[Period]


class SetupSource(str):
    """How a table of setups was read: the first of the "Setups" in `Problem.origin`.

    Attributes:
        families: By machine, the one that it is said to be set up for.
        has_start_row: The initial setups of the other machines are the table's, from no family at all.
        read_row: From a label, the `[machine][job]` setups after it, with NaN where the table has none. It
            also takes labels that no job has. A pickle leaves it out.
    """

    is_by_family: bool
    families: Mapping[int, str]
    has_start_row: bool
    read_row: Callable[[str], Any] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "read_row"}


def setup_source(problem: Problem) -> SetupSource | None:
    return next((text for _, text in problem.origin if isinstance(text, SetupSource)), None)


def downtime_periods(problem: Problem) -> list[Period]:
    """All that its tables list, also those that are past."""
    sources = (text for _, text in problem.origin if isinstance(text, DowntimeSource))
    return list(dict.fromkeys(period for source in sources for period in source.periods))


def downtime_reasons(problem: Problem) -> list[Period]:
    """The periods for which a table gave a reason."""
    return [period for period in downtime_periods(problem) if period[3]]


def source_of(problem: Problem) -> Source | None:
    sources = (text for _, text in problem.origin if isinstance(text, Source))
    return next((source for source in sources if source.n_jobs == problem.n_jobs), None)


def guesses_of(problem: Problem) -> list[str]:
    """What a proof about this problem takes for granted about its file, a sentence each."""
    return [text for topic, text in problem.origin if topic == GUESSED]
