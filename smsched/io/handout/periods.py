"""The days or shifts of a machine, by which its sheet is split.

Times are whole milliseconds from the start of the plan, so that a job and a shift can end at the same moment.
"""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from smsched.io.handout.stops import without
from smsched.io.handout.wording import day_text, spoken
from smsched.models.calendar import SECONDS, Calendar
from smsched.models.errors import InputError
from smsched.models.form.working_time import merged
from smsched.models.problem import Problem
from smsched.models.rules.periods import stated_pairs
from smsched.models.rules.weekly_hours import DAY, Shift, parse_shifts
from smsched.models.text import quoted

SPLITS = ("day", "shift")
_WHOLE_DAYS = Shift(-1, tuple(range(7)), 0, DAY)
_LONGEST_OVERTIME = 12 * 3_600_000  # longer than a shift, it is cut at midnight


class Period(NamedTuple):
    day: date  # on which it begins
    name: str  # "shift" or "overtime"; empty for a day
    spans: list[tuple[int, int]]  # its working hours, before any downtime is taken off


def check_split(problem: Problem, split: str | None) -> None:
    if split is None:
        return
    if split not in SPLITS:
        raise InputError(f'split: expected "day" or "shift", got {quoted(split)}')
    if not problem.calendar:
        raise InputError(
            f"split: this plan has no dates, and so no {split}s; give --start and --unit, or call "
            "with_calendar(start, unit)"
        )
    if split == "shift" and not getattr(problem, "shifts", None):
        example = ', or give them as in --shifts "Mon-Fri 06:00-14:00, 14:00-22:00"'
        raise InputError(
            f"split: this plan has no shifts; split it by day{'' if problem.visits_all else example}"
        )


def in_milliseconds(times: Any, calendar: Calendar) -> np.ndarray:
    return np.rint(np.asarray(times, float) * SECONDS[calendar.unit] * 1000).astype(np.int64)


def periods_of(problem: Problem, calendar: Calendar, machine: int, split: str, until: float) -> list[Period]:
    """In turn and without overlap, to a week past `until`. They hold all of the machine's working time.

    A shift belongs to the day on which it begins. Without shifts, a day lasts from midnight to midnight.
    """
    stated = getattr(problem, "shifts", None)
    shifts = parse_shifts(stated, problem.machine_names) if stated else ()
    own = [shift for shift in shifts if shift.machine in (-1, machine)]
    first = calendar.start.date() - timedelta(days=1)  # its night shift may still be on
    days = [first + timedelta(days=day) for day in range((calendar.moment(until).date() - first).days + 8)]
    periods = list(_shifts(own or [_WHOLE_DAYS], calendar, days, "shift" if own else ""))
    overtime = in_milliseconds(stated_pairs(problem, "overtime", machine), calendar)
    periods += _overtime(overtime, periods, calendar, days)
    periods.sort(key=lambda period: period.spans)
    if split == "shift":
        return periods
    return [
        Period(day, "", _joined([period.spans[0] for period in some]))
        for day, some in groupby(periods, key=lambda period: period.day)
    ]


def heading_of(period: Period, calendar: Calendar) -> str:
    """As in "Mon 2 Mar 2026, shift 22:00 to Tue 06:00"."""
    start, end = (moment_at(at, calendar) for at in (period.spans[0][0], period.spans[-1][1]))

    def clock(moment: datetime) -> str:
        return f"{moment:%H:%M}" if moment.date() == period.day else spoken(moment)

    is_midnight = end.replace(tzinfo=None) == datetime.combine(period.day + timedelta(days=1), time())
    hours = f"{period.name} {clock(start)} to {'24:00' if is_midnight else clock(end)}".strip()
    parts = [f"{day_text(period.day)} {period.day.year}"] + ([] if hours == "00:00 to 24:00" else [hours])
    if change := (end.utcoffset() or timedelta()) - (start.utcoffset() or timedelta()):
        parts.append(f"the clocks go {'forward' if change > timedelta() else 'back'}")
    return ", ".join(parts)


def moment_at(milliseconds: int, calendar: Calendar) -> datetime:
    return calendar.moment(milliseconds / (1000 * SECONDS[calendar.unit]))


def _time_on(day: date, seconds: int, calendar: Calendar) -> int:
    """When the wall clock shows so many seconds past that day's midnight."""
    return round(1000 * calendar.seconds_to(datetime.combine(day, time()) + timedelta(seconds=seconds)))


def _shifts(shifts: list[Shift], calendar: Calendar, days: list[date], name: str) -> Iterator[Period]:
    """Where two overlap, that time belongs to the one that began first, or else to the longer."""
    shifts, taken = (
        sorted(shifts, key=lambda shift: (shift.start, -shift.end)),
        _time_on(days[0], 0, calendar),
    )
    for day in days:
        for shift in shifts:
            if day.weekday() in shift.days:
                start, end = (
                    max(_time_on(day, shift.start, calendar), taken),
                    _time_on(day, shift.end, calendar),
                )
                if start < end:
                    yield Period(day, name, [(start, end)])
                    taken = end


def _overtime(pairs: np.ndarray, shifts: list[Period], calendar: Calendar, days: list[date]) -> list[Period]:
    """What these pairs add to the shifts."""
    if not len(pairs):
        return []
    midnights, found = [_time_on(day, 0, calendar) for day in days], []
    regular = np.array([period.spans[0] for period in shifts])
    for start, end in without(merged(np.minimum(pairs, midnights[-1])), regular):
        cuts = [at for at in midnights if start < at < end] if end - start > _LONGEST_OVERTIME else []
        for span in pairwise([int(start), *cuts, int(end)]):
            found.append(Period(moment_at(span[0], calendar).date(), "overtime", [span]))
    return found


def _joined(spans: list[tuple[int, int]]) -> list[tuple[int, int]]:
    joined = spans[:1]
    for start, end in spans[1:]:
        if start == joined[-1][1]:
            start = joined.pop()[0]
        joined.append((start, end))
    return joined
