"""A plan without its problem: its jobs, machines and times by name, and whatever else its file says."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

from smsched.models.calendar import SECONDS, Calendar
from smsched.models.problem import Problem

Moment = datetime | float  # a date where the plan has a calendar, else a time in its unit


class PlanRow(NamedTuple):
    """A job on a machine.

    Attributes:
        machine: None if the plan names none.
        start, end, setup_start: None if the plan does not give them.
        cells: By title, the other cells that hold something. In a plan that we wrote, "due", "window_start",
            "window_end" and "hard_deadline" are moments, and "setup", "earliness", "tardiness" and "cost"
            are numbers.
    """

    job: str
    machine: str | None
    start: Moment | None = None
    end: Moment | None = None
    setup_start: Moment | None = None
    cells: Mapping[str, Any] = {}


@dataclass(frozen=True)
class SavedPlan:
    """
    Attributes:
        name: How messages refer to it.
        rows: The jobs that run, each machine's in running order. A flow shop has one per job and machine.
        rejected: The jobs that it lists without a place.
        calendar: Its start and unit, where it states them. A text table has dates without one.
        summary: What it says of the whole, by name: "objective", "status", "lower_bound" and more.
        problem: What it was made for, unless it comes from a file.
        set_up_for: By machine, its state at the start of the plan; see `rules/previous.py`.
    """

    name: str
    rows: tuple[PlanRow, ...]
    rejected: tuple[PlanRow, ...] = ()
    calendar: Calendar | None = None
    summary: Mapping[str, Any] = field(default_factory=dict)
    problem: Problem | None = None
    set_up_for: Mapping[str, Any] = field(default_factory=dict)

    @property
    def has_dates(self) -> bool:
        return any(isinstance(moment, datetime) for row in self.rows for moment in (row.start, row.end))


def as_moment(day: date, *, day_end: bool) -> datetime:
    """A date without a time is the end of that day if `day_end`, else its beginning."""
    return day if isinstance(day, datetime) else datetime.combine(day, time()) + timedelta(days=day_end)


def on_clock(moment: Moment, calendar: Calendar | None) -> float:
    """In units from the calendar's start. If only one of the two has a zone, both are on the same clock."""
    if not isinstance(moment, datetime):
        return moment
    assert calendar is not None
    seconds = calendar.seconds_to(moment if calendar.start.tzinfo else moment.replace(tzinfo=None))
    return round(seconds, 3) / SECONDS[calendar.unit]
