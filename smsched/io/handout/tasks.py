"""What each machine does in each of its days or shifts."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smsched.io.handout.periods import Period, in_milliseconds, periods_of
from smsched.io.handout.stops import stops_of
from smsched.io.handout.timeline import Timeline
from smsched.models.calendar import Calendar
from smsched.models.errors import InputError

CHANGEOVER, RUN, BLOCKED, DOWNTIME = "Changeover", "Run", "Blocked", "Downtime"
_IN_TURN = (DOWNTIME, CHANGEOVER, RUN, BLOCKED)
_DAY = 86_400_000
_MOST_DAYS = 1000  # a spreadsheet parts about so many pages


class Task(NamedTuple):
    """Something that a machine does, or the part of it that makes one row. Times are in milliseconds.

    Attributes:
        subject: Its operation, or the number of its downtime.
        length: Its working time, which leaves out the breaks between `start` and `end`.
        before, whole: The working time of its earlier parts, and of all parts.
    """

    kind: str
    subject: int
    start: int
    end: int
    reason: str = ""
    length: int = 0
    before: int = 0
    whole: int = 0


def tasks_by_period(
    timeline: Timeline, calendar: Calendar, split: str
) -> list[list[tuple[Period, list[Task]]]]:
    """`[machine]`: the periods that have tasks, up to the one in which the plan ends."""
    problem, makespan = timeline.problem, timeline.makespan
    end, found = int(in_milliseconds(makespan, calendar)), []
    if end > _MOST_DAYS * _DAY:
        raise InputError(
            f"split: the plan lasts {end // _DAY:,} days, and {_MOST_DAYS:,} are the most to split; "
            "check the unit of its times"
        )
    for machine, tasks in enumerate(_tasks(timeline, calendar)):
        periods = periods_of(problem, calendar, machine, split, makespan)
        filled = [(periods[at], rows) for at, rows in _parts(tasks, periods).items()]
        found.append(
            [
                (period, rows)
                for period, rows in filled
                if period.spans[0][0] < end or any(row.kind != DOWNTIME for row in rows)
            ]
        )
    return found


def _tasks(timeline: Timeline, calendar: Calendar) -> list[list[Task]]:
    """`[machine]`: stretches of work without a pause, and whole downtimes."""
    tasks: list[list[Task]] = [[] for _ in range(timeline.problem.n_machines)]
    for kind, pieces in (
        (CHANGEOVER, timeline.setups()),
        (RUN, timeline.processing()),
        (BLOCKED, timeline.blocked()),
    ):
        times = in_milliseconds([pieces.start, pieces.end], calendar).tolist()
        for machine, operation, start, end in zip(
            timeline.machine[pieces.operation].tolist(), pieces.operation.tolist(), *times, strict=True
        ):
            tasks[machine].append(Task(kind, operation, start, end))
    # The last period may go on for two days after the plan, and a downtime in it may last for ever.
    until = timeline.makespan + 2 * _DAY / int(in_milliseconds(1, calendar))
    for number, stop in enumerate(stops_of(timeline, until)):
        if stop.name is not None and stop.end is not None:
            start, end = in_milliseconds(np.clip([stop.start, stop.end], 0, until), calendar).tolist()
            tasks[stop.machine].append(Task(DOWNTIME, number, start, end, stop.name))
    return tasks


def _parts(tasks: list[Task], periods: list[Period]) -> dict[int, list[Task]]:
    """By the index of a period. A task has one part there, unless another comes between its stretches."""
    spans = [(start, end, at) for at, period in enumerate(periods) for start, end in period.spans]
    starts, ends, _ = (list(column) for column in zip(*spans, strict=True))
    cut = [(spans[span][2], part) for task in tasks for span, part in _cut(task, starts, ends)]
    cut.sort(
        key=lambda pair: (pair[0], pair[1].start, pair[1].end, pair[1].subject, _IN_TURN.index(pair[1].kind))
    )
    whole, done = Counter[tuple[str, int]](), Counter[tuple[str, int]]()
    for _, part in cut:
        whole[part[:2]] += part.end - part.start
    found: dict[int, list[Task]] = {}
    for at, part in cut:
        rows, key, length = found.setdefault(at, []), part[:2], part.end - part.start
        if rows and rows[-1][:2] == key:
            rows[-1] = rows[-1]._replace(end=part.end, length=rows[-1].length + length)
        else:
            rows.append(part._replace(length=length, before=done[key], whole=whole[key]))
        done[key] += length
    return found


def _cut(task: Task, starts: list[int], ends: list[int]) -> Iterator[tuple[int, Task]]:
    """Its parts, each with the index of its span of working hours."""
    reached = range(bisect_right(ends, task.start), bisect_left(starts, task.end))
    if task.kind != DOWNTIME and (task.start == task.end or not reached):  # it takes no time
        yield min(bisect_left(ends, task.start), len(ends) - 1), task
    elif task.start < task.end:
        for span in reached:
            yield span, task._replace(start=max(task.start, starts[span]), end=min(task.end, ends[span]))
