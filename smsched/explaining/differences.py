"""`changes`, and what it returns."""

import os
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from smsched.explaining.outcomes import Outcome, PlanOutcomes, days_of, seconds_between, unit_of
from smsched.io.handout.figures import Figures, goal_of
from smsched.io.handout.side_by_side import FigureRow, SideBySide, figure_columns
from smsched.io.handout.text_tables import table_text
from smsched.io.handout.timeline import AT_RISK, LATE, ON_TIME, REJECTED
from smsched.io.handout.wording import length_text, spoken
from smsched.io.replanning import flags
from smsched.io.saved_plans import plan_of, read_plan
from smsched.models.calendar import SECONDS
from smsched.models.result import Result
from smsched.models.saved_plan import SavedPlan
from smsched.models.schedule import Schedule
from smsched.models.text import counted, printable

# The kinds of changes, the weightiest first, under the names of their fields.
KINDS = {
    "newly_late": "newly late",
    "newly_rejected": "newly rejected",
    "new": "new",
    "gone": "gone",
    "newly_on_time": "newly on time",
    "newly_accepted": "no longer rejected",
    "newly_at_risk": "newly at risk",
    "other_machine": "on another machine",
    "other_day": "on another day",
}


class JobChange(NamedTuple):
    job: str
    kinds: tuple[str, ...]  # the fields of `Changes` that list it
    before: Outcome | None  # None if it is new
    after: Outcome | None  # None if it is gone


@dataclass(frozen=True, kw_only=True, repr=False)
class Changes:
    """Two plans side by side. The fields from `new` on hold the names of jobs, and a job may be in several.

    Attributes:
        names: Of the two plans.
        unit: What lengths of time count in; empty if neither plan tells.
        figures: A row for each figure that both plans have.
        jobs: Those that have changed, the weightiest changes first.
        unchanged: How many others both plans have. They may run at other times of the same day.
        notes: What could not be compared, and why.
    """

    names: tuple[str, str]
    unit: str
    figures: tuple[FigureRow, ...]
    jobs: tuple[JobChange, ...]
    unchanged: int
    notes: tuple[str, ...]
    new: list[str]
    gone: list[str]
    other_machine: list[str]
    other_day: list[str]
    newly_late: list[str]
    newly_on_time: list[str]
    newly_at_risk: list[str]
    newly_rejected: list[str]
    newly_accepted: list[str]

    def to_dict(self) -> dict[str, Any]:
        """With dates as ISO 8601 text."""

        def plain(values: dict[str, Any]) -> dict[str, Any]:
            return {key: v.isoformat() if isinstance(v, datetime) else v for key, v in values.items()}

        figures = [
            plain({"name": row.name, "before": row.before, "after": row.after}) for row in self.figures
        ]
        jobs = [
            {
                "job": job,
                "kinds": kinds,
                "before": old and plain(old._asdict()),
                "after": new and plain(new._asdict()),
            }
            for job, kinds, old, new in self.jobs
        ]
        head = {"names": self.names, "unit": self.unit or None, "figures": figures}
        lists = {kind: getattr(self, kind) for kind in KINDS}
        return head | lists | {"jobs": jobs, "unchanged": self.unchanged, "notes": self.notes}

    def tally(self) -> str:
        """How many jobs have each kind of change."""
        if not self.jobs:
            return "No job has changed in any of these ways: " + ", ".join(KINDS.values()) + "."
        counts = [f"{len(jobs):,} {words}" for kind, words in KINDS.items() if (jobs := getattr(self, kind))]
        return f"{counted(len(self.jobs), 'job')} changed: {', '.join(counts)}. {self.unchanged:,} did not."

    def __repr__(self) -> str:
        parts = [table_text(figure_columns(self.figures, self.names))]
        parts += [table_text(self._job_columns())] if self.jobs else []
        return "\n\n".join([*parts, "\n".join([*self.notes, self.tally()])])

    def _job_columns(self) -> dict[str, list[Any]]:
        def both(text: Any) -> list[str]:
            sides = [[text(side) for side in (job.before, job.after) if side] for job in self.jobs]
            return [
                " -> ".join(part or "none" for part in dict.fromkeys(own)) if any(own) else ""
                for own in sides
            ]

        columns = {
            "job": [job.job for job in self.jobs],
            "change": [", ".join(KINDS[kind] for kind in job.kinds) for job in self.jobs],
            "machine": both(lambda side: side.machine),
            "start": both(lambda side: spoken(side.start)),
            "end": both(lambda side: spoken(side.end)),
            "late by": both(lambda side: side.tardiness and length_text(side.tardiness, self.unit)),
        }
        is_one_machine = set(columns["machine"]) <= {"M0", "M0 -> none", "none -> M0", ""}
        return {
            title: values
            for title, values in columns.items()
            if any(values) and not (title == "machine" and is_one_machine)
        }


def changes(
    previous: Schedule | Result | str | os.PathLike[str], schedule: Schedule | Result | str | os.PathLike[str]
) -> Changes:
    """Two plans side by side: their figures, and the jobs that have changed.

    They may belong to different problems. Jobs and machines are matched by name, and times by date.

    Args:
        previous: A schedule, a result, or the file that either was written to.
        schedule: Likewise.
    """
    plans = [
        read_plan(plan) if isinstance(plan, str | os.PathLike) else plan_of(plan, name)
        for plan, name in ((previous, "previous"), (schedule, "schedule"))
    ]
    are_files = not any(plan.problem for plan in plans) and plans[0].name != plans[1].name
    return _Comparison(*plans).changes((plans[0].name, plans[1].name) if are_files else ("Before", "After"))


class _Comparison:
    def __init__(self, previous: SavedPlan, plan: SavedPlan) -> None:
        units = unit_of(previous), unit_of(plan)
        self._has_dates = previous.has_dates and plan.has_dates
        self._unit = units[1] or units[0]
        factor = SECONDS[units[0]] / SECONDS[units[1]] if {*units} <= SECONDS.keys() else 1
        self._old, self._new = PlanOutcomes(previous, self._unit, factor), PlanOutcomes(plan, self._unit, 1)
        self._tells_lateness = self._old.tells_lateness and self._new.tells_lateness
        self._notes = self._caveats(units)

    def changes(self, names: tuple[str, str]) -> Changes:
        old, new = self._old.jobs, self._new.jobs
        found = [JobChange(job, self._kinds(job), old.get(job), new.get(job)) for job in new | old]
        changed = [change for change in found if change.kinds]
        lists: dict[str, Any] = {kind: [c.job for c in changed if kind in c.kinds] for kind in KINDS}
        return Changes(
            names=names,
            unit=self._unit,
            figures=tuple(self._figures()),
            jobs=tuple(sorted(changed, key=lambda change: list(KINDS).index(change.kinds[0]))),
            unchanged=len(found) - len(changed),
            notes=tuple(self._notes),
            **lists,
        )

    def _kinds(self, job: str) -> tuple[str, ...]:
        old, new = self._old.jobs.get(job), self._new.jobs.get(job)
        if old is None or new is None:
            return ("gone",) if old else ("new",)
        runs = REJECTED not in (old.status, new.status)
        holds = {
            "newly_late": self._tells_lateness and new.status == LATE != old.status,
            "newly_rejected": new.status == REJECTED != old.status,
            "newly_on_time": old.status == LATE and new.status in (ON_TIME, AT_RISK),
            "newly_accepted": old.status == REJECTED != new.status,
            "newly_at_risk": new.status == AT_RISK and old.status not in (AT_RISK, LATE),
            "other_machine": None not in (old.machine, new.machine) and old.machine != new.machine,
            "other_day": runs and self._has_dates and self._is_on_another_day(old, new),
        }
        return tuple(kind for kind, is_so in holds.items() if is_so)

    def _is_on_another_day(self, old: Any, new: Any) -> bool:
        """Of a job that is under way when the new plan starts, only the end counts."""
        calendar = self._new.plan.calendar
        now: Any = (
            calendar.start if calendar else min(side.start for side in self._new.jobs.values() if side.start)
        )
        carries_on = seconds_between(old.start, now) > 0 and seconds_between(now, old.end) > 0
        return days_of(old)[carries_on:] != days_of(new)[carries_on:]

    def _figures(self) -> list[FigureRow]:
        sides = self._old, self._new
        figures: list[Figures] = [side.figures() for side in sides]
        table = SideBySide(figures[0], figures[1], self._unit)
        table.add_count("Jobs", len(self._old.jobs), len(self._new.jobs))
        if self._tells_lateness:
            table.add_lateness(with_risks=any(self._margins()) or any(each.at_risk for each in figures))
        if any(each.rejected for each in figures):
            table.add_rejections()
        table.add_changeovers()
        self._add_last_ends(table)
        objectives = [side.plan.summary.get("objective") for side in sides]
        if all(isinstance(objective, int | float) for objective in objectives):
            goals = {side.plan.problem and goal_of(side.plan.problem) for side in sides}
            goal = goals.pop() if len(goals) == 1 else None
            table.add_amount(f"Objective: {goal}" if goal else "Objective", *objectives)
        elif self._old.cost is not None and self._new.cost is not None:
            table.add_amount("Cost", self._old.cost, self._new.cost)
        return table.rows

    def _add_last_ends(self, table: SideBySide) -> None:
        old, new = self._old.last_end, self._new.last_end
        if old is None or new is None:
            return
        if self._has_dates:
            table.add_last_ends(old, new, seconds_between(old, new), "seconds")
        elif not (self._old.plan.has_dates or self._new.plan.has_dates):
            old = round(old * self._old.factor, 9)
            table.add_last_ends(old, new, new - old, self._unit)

    def _margins(self) -> list[float]:
        given = [(side.plan.summary.get("margin"), side.factor) for side in (self._old, self._new)]
        return [margin * factor if isinstance(margin, int | float) else 0 for margin, factor in given]

    def _caveats(self, units: tuple[str, str]) -> list[str]:
        notes, sides = [], (self._old, self._new)
        for side, other, unit in zip(sides, sides[::-1], units, strict=True):
            name = printable(side.plan.name)
            if other.plan.has_dates and side.plan.rows and not side.plan.has_dates:
                notes.append(f"{name} has no dates, so days and ends are not compared.")
            if other.tells_lateness and side.plan.rows and not side.tells_lateness:
                notes.append(f"{name} has no due dates, so lateness is not compared.")
            if self._unit and not unit:
                notes.append(f"{name} does not tell its unit; its times are taken as {self._unit}.")
        if not self._old.jobs.keys() & self._new.jobs.keys():
            notes.append("The plans have no job's name in common.")
        if all(side.plan.summary for side in sides) and round(self._margins()[0] - self._margins()[1], 9):
            notes.append("The plans aim at different margins, so their objectives measure different things.")
        if any("move_cost" in flags.saved_flags(side.plan.summary.get(flags.KEY)) for side in sides):
            notes.append("An objective includes the move costs that its plan paid when it was replanned.")
        return notes
