"""The tables for the floor, one for each machine: a row per job, or pages of tasks by day or shift."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from smsched.io.handout.changeovers import changeover_texts
from smsched.io.handout.columns import DATE_TITLES, Columns, users_columns, users_titles
from smsched.io.handout.lists import lengths, on_the_wall
from smsched.io.handout.periods import heading_of, moment_at
from smsched.io.handout.printing import TASK, chosen_titles, floor_titles, own_titles, printed_titles
from smsched.io.handout.quantities import quantities_of, share_of
from smsched.io.handout.sheets import Clock
from smsched.io.handout.tasks import BLOCKED, CHANGEOVER, DOWNTIME, RUN, Task, tasks_by_period
from smsched.io.handout.timeline import LATE, Timeline
from smsched.io.handout.wording import length_text, spoken
from smsched.models.calendar import Calendar

_LOOKS = {CHANGEOVER: "changeover", BLOCKED: "stop", DOWNTIME: "stop"}


class FloorTable(NamedTuple):
    """The rows of all machines. The first so many columns are `printed`."""

    columns: Columns
    printed: int
    looks: list[str]  # [row]
    sections: list[list[tuple[str, list[int]]]]  # [machine]: the heading and the rows of each period

    def of(self, machine: int) -> tuple[Columns, list[str]]:
        rows = [row for _, some in self.sections[machine] for row in some]
        columns = {title: [values[row] for row in rows] for title, values in self.columns.items()}
        return columns, [self.looks[row] for row in rows]


def by_job(timeline: Timeline, plan: Columns, chosen: str | Iterable[str] | None) -> FloorTable:
    """A row for each operation. `plan` has the columns of the whole schedule."""
    problem, calendar = timeline.problem, timeline.problem.calendar
    rows = [np.flatnonzero(timeline.machine == machine) for machine in range(problem.n_machines)]
    numbers = np.zeros(len(timeline.job), int)
    for some in rows:
        numbers[some] = np.arange(1, len(some) + 1)
    front: Columns = {"No.": numbers.tolist(), "Job": plan["job"]}
    back: Columns = {}
    if timeline.setup.any():
        ready = [calendar.moment(time) if calendar else time for time in timeline.ready.tolist()]
        back["Setup at"] = on_the_wall(
            [time if setup else None for time, setup in zip(ready, timeline.setup, strict=True)]
        )
        back["Setup"] = lengths(timeline, timeline.setup)
    back |= {"Start": on_the_wall(plan["start"]), "End": on_the_wall(plan["end"])} | _dates(timeline, plan)
    users, describing = _users_columns(timeline, is_split=False)
    columns, printed = _arranged(timeline, (front, back, users), describing, chosen, is_split=False)
    return FloorTable(columns, printed, _run_looks(timeline), [[("", some.tolist())] for some in rows])


def by_period(
    timeline: Timeline, plan: Columns, chosen: str | Iterable[str] | None, calendar: Calendar, split: str
) -> FloorTable:
    """A row for each part of a run, a changeover or a downtime."""
    tasks: list[Task] = []
    sections: list[list[tuple[str, list[int]]]] = []
    for periods in tasks_by_period(timeline, calendar, split):
        sections.append([])
        for period, some in periods:
            sections[-1].append(
                (heading_of(period, calendar), list(range(len(tasks), len(tasks) + len(some))))
            )
            tasks += some

    def of_runs(values: list[Any]) -> list[Any]:
        return [values[task.subject] if task.kind == RUN else None for task in tasks]

    changes = changeover_texts(timeline)
    front: Columns = {
        "Start": [_clock(task.start, calendar) for task in tasks],
        "End": [_clock(task.end, calendar) for task in tasks],
        "Duration": [length_text(task.length / 1000, "seconds") for task in tasks],
        "Job": [None if task.kind == DOWNTIME else plan["job"][task.subject] for task in tasks],
        TASK: [_task_text(task, changes, timeline, calendar) for task in tasks],
    }
    users, describing = _users_columns(timeline, is_split=True)
    if quantities := quantities_of(timeline):
        totals = of_runs(quantities.by_operation)
        front["Quantity"] = [
            None if total is None else share_of(total, task.before, task.length, task.whole)
            for total, task in zip(totals, tasks, strict=True)
        ]
        front["Out of"] = totals
        titles, stated = floor_titles(timeline.problem, is_split=True), users_titles(timeline.problem)
        shared = [titles[title] for title, column in stated.items() if column.title == quantities.title]
        describing = [title for title in describing if title not in shared]
    back = _next_machines(timeline) | _dates(timeline, plan)
    back = {title: values for title, values in back.items() if any(values)}
    back, users = ({title: of_runs(values) for title, values in part.items()} for part in (back, users))
    columns, printed = _arranged(timeline, (front, back, users), describing, chosen, is_split=True)
    runs = _run_looks(timeline)
    looks = [runs[task.subject] if task.kind == RUN else _LOOKS[task.kind] for task in tasks]
    return FloorTable(columns, printed, looks, sections)


def _clock(milliseconds: int, calendar: Calendar) -> Clock:
    moment = moment_at(milliseconds, calendar)
    return Clock.combine(moment.date(), moment.time())


def _task_text(task: Task, changes: dict[int, str], timeline: Timeline, calendar: Calendar) -> str:
    if task.kind == DOWNTIME:
        return DOWNTIME if task.reason == DOWNTIME else f"{DOWNTIME}: {task.reason}"
    goes_on = task.before + task.length < task.whole
    marks = ["continued"] if task.before else []
    if goes_on:
        marks.append("goes on" if task.before else "to be continued")
    what = "Blocked by the next machine" if task.kind == BLOCKED else task.kind
    if task.kind == CHANGEOVER:
        what = changes[task.subject]
        start = calendar.moment(float(timeline.start[task.subject]))
        if not goes_on and start != moment_at(task.end, calendar):
            marks.append(f"the job starts {spoken(start)}")
    return f"{what} ({', '.join(marks)})" if marks else what


def _run_looks(timeline: Timeline) -> list[str]:
    """`[operation]`."""
    return ["late" if status == LATE else "plain" for status in timeline.status[timeline.job].tolist()]


def _dates(timeline: Timeline, plan: Columns) -> Columns:
    dates = {title: on_the_wall(plan[key]) for key, title in DATE_TITLES.items() if key in plan}
    if timeline.has_dates:
        dates["Late by"] = lengths(timeline, timeline.lateness[timeline.listed])
    return dates


def _next_machines(timeline: Timeline) -> Columns:
    """In a flow shop or along a routing: where the work goes from each operation."""
    steps = [(row, row + 1) for row in np.flatnonzero(np.diff(timeline.job) == 0).tolist()]
    steps += [step for route in timeline.routes.values() for step in pairwise(timeline.first[route].tolist())]
    names: list[str | None] = [None] * len(timeline.job)
    for operation, following in steps:
        names[operation] = timeline.problem.machine_names[timeline.machine[following]]
    return {"Next machine": names} if steps else {}


def _users_columns(timeline: Timeline, *, is_split: bool) -> tuple[Columns, list[str]]:
    """Under their titles for the floor; and the titles of those that describe a job."""
    titles = floor_titles(timeline.problem, is_split=is_split)
    columns = {titles[title]: values for title, values in users_columns(timeline).items()}
    return columns, [titles[title] for title in users_columns(timeline, describing=True)]


def _arranged(
    timeline: Timeline,
    parts: tuple[Columns, Columns, Columns],
    describing: list[str],
    chosen: str | Iterable[str] | None,
    *,
    is_split: bool,
) -> tuple[Columns, int]:
    """The printed columns and then the others; and how many are printed.

    `parts` are our columns at the front, ours at the back, and the user's. Unless the planner has chosen,
    those that describe a job are printed between the two.
    """
    problem, (front, back, users) = timeline.problem, parts
    columns = front | back | users
    if wanted := chosen_titles(problem, chosen, is_split=is_split):
        columns |= {title: [None] * len(front["Job"]) for title in wanted if title not in columns}
        first = [TASK] if is_split else []
    else:
        wanted, titles = [*front, *describing, *back], floor_titles(problem, is_split=is_split)
        # The family explains the changeovers.
        first = [titles[title] for title, column in users_titles(problem).items() if column.field == "family"]
        first += own_titles(problem, is_split=is_split)
    printed = printed_titles(columns, wanted, first=first)
    return {title: columns[title] for title in printed} | columns, len(printed)
