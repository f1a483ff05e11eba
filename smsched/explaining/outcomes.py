"""What becomes of each job in a plan, and the plan's figures, from nothing but what its file holds."""

import math
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from smsched.io.handout.figures import Figures
from smsched.io.handout.timeline import AT_RISK, EARLY, LATE, ON_TIME, REJECTED, UNDATED
from smsched.io.handout.wording import plan_unit
from smsched.models.calendar import SECONDS
from smsched.models.errors import InputError
from smsched.models.saved_plan import Moment, PlanRow, SavedPlan
from smsched.models.text import quoted

_ROUNDING = 1e-3  # relative, of a length that a table gives beside its two dates


class Outcome(NamedTuple):
    """A job in one plan. Moments are dates where the plan has those.

    Attributes:
        machine: None if it is rejected, and in a flow shop.
        status: "on time", "at risk", "early", "late", "no due date" or "rejected".
    """

    machine: str | None
    start: Moment | None
    end: Moment | None
    due: Moment | None
    tardiness: float
    status: str


def unit_of(plan: SavedPlan) -> str:
    """Empty if it is not known. A text table tells it by a job's tardiness or earliness beside its dates."""
    if plan.problem or plan.calendar:
        return plan_unit(plan.problem) if plan.problem else plan.calendar.unit if plan.calendar else ""
    for row in plan.rows:
        length, due = _number(row, "tardiness") or _number(row, "earliness"), row.cells.get("due")
        if length and isinstance(due, datetime) and isinstance(row.end, datetime):
            seconds = abs(seconds_between(due, row.end)) / length
            for unit, size in SECONDS.items():
                if math.isclose(seconds, size, rel_tol=_ROUNDING):
                    return unit
    return ""


def seconds_between(first: datetime, last: datetime) -> float:
    """If only one has a time zone, both are on the same clock."""
    if first.tzinfo and last.tzinfo:
        return (last.astimezone(UTC) - first.astimezone(UTC)).total_seconds()
    return (last.replace(tzinfo=None) - first.replace(tzinfo=None)).total_seconds()


class PlanOutcomes:
    """Lengths of time count in `unit`, and `factor` of it make one of the plan's own."""

    def __init__(self, plan: SavedPlan, unit: str, factor: float) -> None:
        self.plan, self._unit, self.factor = plan, unit, factor
        self._rows: dict[str, list[PlanRow]] = {}
        for row in plan.rows:
            if row.start is None or row.end is None:
                raise InputError(
                    f"{plan.name}: job {quoted(row.job)} lacks a start or an end; give a plan that smsched "
                    "solve or smsched check has written with --output"
                )
            self._rows.setdefault(row.job, []).append(row)
        self._has_dues = any(_due(row) is not None for row in plan.rows)
        self._deviates = any(_number(row, "tardiness") or _number(row, "earliness") for row in plan.rows)
        self._check_repeats()
        self.jobs = {job: self._outcome(rows) for job, rows in self._rows.items()}
        self.jobs |= {row.job: Outcome(None, None, None, _due(row), 0, REJECTED) for row in plan.rejected}

    @property
    def tells_lateness(self) -> bool:
        return self._has_dues or self._deviates

    @property
    def last_end(self) -> Any:
        return max((row.end for row in self.plan.rows if row.end is not None), default=None)

    @property
    def cost(self) -> float | None:
        """The sum of the jobs' costs, if it has them all."""
        costs = [[row.cells.get("cost") for row in rows] for rows in self._rows.values()]
        costs += [[row.cells.get("cost")] for row in self.plan.rejected]
        known = [[cost for cost in own if isinstance(cost, int | float)] for own in costs]
        return round(math.fsum(map(max, known)), 9) if all(known) else None

    def figures(self) -> Figures:
        """Without the loads and the makespan, which need the plan's problem."""
        names: dict[str, list[str]] = {key: [] for key in (ON_TIME, EARLY, AT_RISK, LATE, UNDATED, REJECTED)}
        for job, outcome in self.jobs.items():
            names[outcome.status].append(job)
        lateness = {job: self.jobs[job].tardiness for job in names[LATE]}
        setups = [setup * self.factor for row in self.plan.rows if (setup := _number(row, "setup"))]
        return Figures(
            on_time=sum(len(names[key]) for key in (ON_TIME, EARLY, AT_RISK)),
            early=0,  # not every format tells whether that costs something
            late=len(lateness),
            undated=len(names[UNDATED]),
            worst_lateness=max(lateness.values(), default=0),
            total_lateness=math.fsum(lateness.values()),
            latest_job=max(lateness, key=lateness.__getitem__, default=None),
            changeovers=len(setups),
            changeover_time=math.fsum(setups),
            makespan=math.nan,
            loads=[],
            rejected=names[REJECTED],
            at_risk=tuple(names[AT_RISK]),
        )

    def _check_repeats(self) -> None:
        """Only a flow shop has several rows for a job, one on each machine."""
        machines = len({row.machine for row in self.plan.rows})
        is_flow_shop = all(len({row.machine for row in rows}) == machines for rows in self._rows.values())
        for job, rows in self._rows.items():
            if len(rows) > (machines if is_flow_shop else 1):
                raise InputError(f"{self.plan.name}: job {quoted(job)} is there twice; list it once")

    def _outcome(self, rows: list[PlanRow]) -> Outcome:
        starts: list[Any] = [row.start for row in rows]
        ends: list[Any] = [row.end for row in rows]
        end, due = max(ends), _due(rows[-1])
        tardiness = max(_number(row, "tardiness") for row in rows) * self.factor
        if due is not None and not any("tardiness" in row.cells for row in rows):
            tardiness = max(self._length(due, end), 0)
        if tardiness:
            status = LATE
        elif any(row.cells.get("status") == AT_RISK for row in rows):
            status = AT_RISK
        elif self._has_dues:
            status = UNDATED if due is None else ON_TIME
        else:  # JSON from earlier releases has only the jobs' earliness and tardiness
            status = ON_TIME if self._deviates else UNDATED
        return Outcome(rows[0].machine if len(rows) == 1 else None, min(starts), end, due, tardiness, status)

    def _length(self, first: Moment, last: Moment) -> float:
        if isinstance(first, datetime) and isinstance(last, datetime):
            return seconds_between(first, last) / SECONDS.get(self._unit, SECONDS["hours"])
        if isinstance(first, datetime) or isinstance(last, datetime):
            raise InputError(f"{self.plan.name}: its due dates and its ends mix dates and plain numbers")
        return (last - first) * self.factor


def days_of(outcome: Outcome) -> tuple[Any, Any]:
    """On which it starts and ends. An end at midnight belongs to the day before."""
    assert isinstance(outcome.start, datetime) and isinstance(outcome.end, datetime)
    return outcome.start.date(), max(outcome.end - timedelta(microseconds=1), outcome.start).date()


def _due(row: PlanRow) -> Moment | None:
    due = row.cells.get("due", row.cells.get("window_end"))
    return due if isinstance(due, datetime | int | float) else None


def _number(row: PlanRow, title: str) -> float:
    value = row.cells.get(title)
    return value if isinstance(value, int | float) else 0
