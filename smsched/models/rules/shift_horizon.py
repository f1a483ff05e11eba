"""The horizon under weekly shifts: a time by which every order that keeps the rules has a best timing.

Take a best timing, and start every job as early as it can once the last reason to wait has passed. From then
on, the last end is reached by a chain of jobs that each wait only for the one before and for working time.
So the time is that of all the work, plus what the chain can lose:

- up to a week for each job that may not pause and waits for a shift that is long enough;
- up to a week for each step to a machine with other shifts;
- up to two weeks for each clock change, which can shorten a week and spoil its only long shift;
- for a job that is longer than every ordinary shift, the wait for a night that a clock change lengthens;
- up to a week for each setup that may not pause.

Least lags count as work. Resources only add links to the chain, as long as all machines have the same shifts
and no resource has any. Otherwise, and under most lags, a job cannot always be moved on its own. But a week
in which no setup or job is under way, and which no least lag needs, can be cut out. So each setup and job
loses up to two weeks: one before it, and one in pauses. That argument and the one for setups take the weeks
to be alike. Where the clocks change, a year is added, so that each change comes once.
"""

import functools
import math
from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime, time
from fractions import Fraction
from zoneinfo import ZoneInfo

import numpy as np

from smsched.models.calendar import Calendar
from smsched.models.errors import InputError
from smsched.models.rules.weekly_hours import (
    DAY,
    WEEK,
    Shift,
    longest_stretch,
    weekly_seconds,
    working_seconds,
)

Shifts = tuple[Shift, ...]

_MOST_YEARS = 500  # of shifts, which are all listed
# From the first year on, every time zone follows one rule, and within so many years each calendar recurs.
_RULED_FROM, _ALL_CALENDARS = 2100, 40


def weeks_needed(
    calendar: Calendar,
    settled: Fraction,
    work: Fraction,
    losses: int,
    unpausable: Mapping[Shifts, np.ndarray],
) -> int:
    """The horizon in weeks. All times are in seconds.

    Args:
        settled: The last reason to wait.
        work: The most that all jobs and setups can take.
        losses: The number of waits of up to a week.
        unpausable: For each set of shifts, `[machine with these, job]`: its length if it may not pause and
            can run there, and else 0.
    """
    chain = math.ceil(work / min(map(weekly_seconds, unpausable))) + losses + 1
    weeks = _with_clock_changes(calendar, math.ceil(settled / WEEK), chain)
    too_long = {shifts: length * (length > longest_stretch(shifts)) for shifts, length in unpausable.items()}
    waiting = [_fits_ever(calendar, shifts, length) for shifts, length in too_long.items()]
    for _ in range(int(np.vstack(waiting).any(axis=0).sum())):
        fitted = [
            _next_fit(calendar, shifts, length, weeks * WEEK)
            for (shifts, lengths), fits in zip(too_long.items(), waiting, strict=True)
            for length in np.unique(lengths[fits]).tolist()
        ]
        weeks = _with_clock_changes(calendar, math.ceil(max(fitted) / WEEK), chain)
    return weeks


def weeks_to_see_all(calendar: Calendar) -> int:
    """Within which each kind of week comes."""
    return 53 if any(_changes(calendar, 1, 367)) else 0


def check_weeks(weeks: int) -> None:
    if weeks > 52 * _MOST_YEARS:
        raise InputError(f"shifts: the work could take more than {_MOST_YEARS} years of them; check the unit")


def _with_clock_changes(calendar: Calendar, first: int, chain: int) -> int:
    """The week by which a chain of so many ordinary weeks ends, if it starts by the week `first`."""
    weeks, counted = first + chain, 0
    while True:
        check_weeks(weeks)
        # A change in the week before counts too, as its shift may reach into the first.
        changes = sum(1 for _ in _changes(calendar, 7 * (first - 1), 7 * weeks))
        if changes == counted:
            return weeks
        weeks, counted = first + chain + 2 * changes, changes


def _fits_ever(calendar: Calendar, shifts: Shifts, lengths: np.ndarray) -> np.ndarray:
    """For each length: whether it is above 0, and some clock change makes room for it."""
    if not lengths.any():
        return lengths > 0
    longest = max((end - start for start, end in _lengthened(calendar, shifts, 0)), default=0)
    return (lengths > 0) & (lengths <= longest)


def _next_fit(calendar: Calendar, shifts: Shifts, length: float, after: int) -> int:
    """The end of the first lengthened stretch from `after` on that holds `length`; `after` if none does."""
    stretches = _lengthened(calendar, shifts, after // DAY)
    return next((end for start, end in stretches if start >= after and end - start >= length), after)


def _lengthened(calendar: Calendar, shifts: Shifts, first_day: int) -> Iterator[tuple[int, int]]:
    """Stretches of working time that are longer than any ordinary one, until nothing new can come."""
    years = max(_RULED_FROM - calendar.start.year - first_day // 366, 0) + _ALL_CALENDARS
    ordinary = longest_stretch(shifts)
    for day in _changes(calendar, first_day, first_day + 366 * years):
        for start, end in working_seconds(shifts, calendar, range(day - 9, day + 9)).tolist():
            if end - start > ordinary:
                yield start, end


def _changes(calendar: Calendar, first_day: int, last_day: int) -> Iterator[int]:
    """The days, counted from that of the start, around which the clocks change; a day either way included."""
    zone, today = calendar.start.tzinfo, calendar.start.toordinal()
    if isinstance(zone, ZoneInfo):
        first, last = (min(today + day, date.max.toordinal() - 400) for day in (first_day - 1, last_day + 1))
        for year in range(date.fromordinal(max(first, 400)).year, date.fromordinal(last).year + 1):
            yield from (day - today for day in _changes_in(zone, year) if first <= day <= last)


@functools.lru_cache(maxsize=1024)
def _changes_in(zone: ZoneInfo, year: int) -> list[int]:
    """As ordinals of dates."""
    days = range(date(year, 1, 1).toordinal(), date(year + 1, 1, 1).toordinal() + 1)
    offsets = [
        datetime.combine(date.fromordinal(day), time(), UTC).astimezone(zone).utcoffset() for day in days
    ]
    return [day for day, now, then in zip(days, offsets, offsets[1:], strict=False) if now != then]
