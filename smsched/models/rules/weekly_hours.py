"""Working hours that repeat every week, as in "Mon-Fri 08:00-16:00", and the downtime that they leave."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, time, timedelta
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from smsched.models.calendar import SECONDS, Calendar
from smsched.models.errors import InputError
from smsched.models.form.working_time import merged
from smsched.models.text import listed, quoted

DAY, WEEK = 86_400, 7 * 86_400  # seconds

_WEEKS = (  # where a short form fits several, as "Do" does, the first counts
    "monday tuesday wednesday thursday friday saturday sunday",
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "lunes martes miercoles jueves viernes sabado domingo",
    "segunda terca quarta quinta sexta sabado domingo",
    "lunedi martedi mercoledi giovedi venerdi sabato domenica",
)
_NO_ACCENTS = str.maketrans("áéìç", "aeic")
_DAY_SETS = {"daily": "mon-sun", "every day": "mon-sun", "weekdays": "mon-fri", "weekend": "sat-sun"}
_TIME = r"(\d\d?)(?:[:.h](\d\d)(?::00)?)? ?([ap]m)?"
_SPAN = re.compile(rf"(?<![\w:.]){_TIME} ?(?:-|–|to) ?{_TIME}(?![\w:.])", re.I)
_EXAMPLE = 'write it as "Mon-Fri 08:00-16:00", or for one machine as "Press 1: Sat 06:00-12:00"'


class Shift(NamedTuple):
    machine: int  # -1 for all
    days: tuple[int, ...]  # on which it starts; Monday is 0
    start: int  # seconds after midnight, on the wall clock
    end: int  # above a day's if it crosses midnight

    def text(self, machine_names: Sequence[str]) -> str:
        runs = [[day] for day in self.days if day - 1 not in self.days]
        for run in runs:
            run += [day for day in range(run[0] + 1, 7) if set(range(run[0], day + 1)) <= set(self.days)][-1:]
        days = ",".join("-".join(_WEEKS[0].split()[day][:3].capitalize() for day in run) for run in runs)
        start, end = clock_times(self)
        where = f"{machine_names[self.machine]}: " if self.machine >= 0 else ""
        return f"{where}{days} {start}-{end}"


def clock_times(shift: Shift) -> list[str]:
    """Its start and its end, as in "08:00"."""
    return [f"{t // 3600:02}:{t % 3600 // 60:02}" for t in (shift.start, (shift.end - 1) % DAY + 1)]


def parse_shifts(given: Any, machine_names: Sequence[str]) -> tuple[Shift, ...]:
    """From a text, several, or a mapping from a machine's index or name to those."""
    found: set[Shift] = set()
    for key, texts in given.items() if isinstance(given, Mapping) else [(None, given)]:
        machine = -1 if key is None else machine_index("shifts", key, machine_names)
        texts = list(texts) if isinstance(texts, Iterable) and not isinstance(texts, str) else [texts]
        if not texts or not all(isinstance(text, str) and text.strip() for text in texts):
            raise InputError(f"shifts: there is no working time; {_EXAMPLE}")
        for text in texts:
            found.update(_parse(text, machine, machine_names))
    if not found:
        raise InputError(f"shifts: there is no working time; {_EXAMPLE}")
    return tuple(sorted(found))


def machine_index(argument: str, key: Any, names: Sequence[str]) -> int:
    """A machine by its index or its name."""
    if isinstance(key, str) and key in names:
        return names.index(key)
    if not isinstance(key, bool) and re.fullmatch(r"[0-9]{1,9}(\.0)?", str(key)) and float(key) < len(names):
        return int(float(key))
    raise InputError(
        f"{argument}: there is no machine {quoted(key)}; give 0 to {len(names) - 1}, or one of "
        f"{listed(names)}"
    )


def working_seconds(shifts: Iterable[Shift], calendar: Calendar, days: range) -> np.ndarray:
    """`[pair]` of (from, to) in seconds after the start, of the shifts that begin on these days from it."""
    first = datetime.combine(calendar.start.date(), time())
    pairs = [
        [
            calendar.seconds_to(first + timedelta(days=day, seconds=second))
            for second in (shift.start, shift.end)
        ]
        for shift in shifts
        for day in days
        if (first.weekday() + day) % 7 in shift.days
    ]
    return merged(np.rint(pairs).astype(np.int64))


def days_for(weeks: int) -> range:
    """Those on which a shift can begin that lies within so many weeks from the start."""
    return range(-1, 7 * weeks + 2)


def weekly_seconds(shifts: Iterable[Shift]) -> int:
    return int(np.diff(np.clip(_ordinary_weeks(shifts), WEEK, 2 * WEEK)).sum())


def longest_stretch(shifts: Iterable[Shift]) -> float:
    """Seconds of work without a break, in weeks without a clock change."""
    longest = int(np.diff(_ordinary_weeks(shifts)).max())
    return math.inf if longest >= WEEK else longest


def overlap(first: Shift, second: Shift) -> bool:
    return weekly_seconds([first, second]) < weekly_seconds([first]) + weekly_seconds([second])


def steps_per_unit(shifts: Sequence[Shift], calendar: Calendar | None) -> int:
    """So many make whole every time at which a machine starts or stops, on both sides of a clock change."""
    if calendar is None:
        return 1
    step = WEEK
    for machine in {shift.machine for shift in shifts}:
        own = [shift for shift in shifts if shift.machine in (-1, machine)]
        step = math.gcd(step, *working_seconds(own, calendar, days_for(53)).ravel().tolist()[:-1])
    return Fraction(step, SECONDS[calendar.unit]).denominator


def _ordinary_weeks(shifts: Iterable[Shift]) -> np.ndarray:
    """`[pair]` of (from, to) in two weeks without a clock change."""
    spans = [(DAY * day + shift.start, DAY * day + shift.end) for shift in shifts for day in shift.days]
    return merged(np.array(spans + [(start + WEEK, end + WEEK) for start, end in spans]))


def _parse(text: str, machine: int, names: Sequence[str]) -> list[Shift]:
    rest = " ".join(text.split())
    for name in sorted(names, key=len, reverse=True) if machine < 0 else ():
        own = re.escape(" ".join(name.split()))
        for pattern in (
            rf"^{own} ?[:=] (?=\S)|^{own} ?[:=]?\s?(?=\b[^\W\d])|^{own}=",
            rf"(?<=\d)(?: on | ?@ ?| ){own}$",
        ):
            if machine < 0 and (cut := re.sub(pattern, "", rest, flags=re.I)) != rest and _SPAN.search(cut):
                machine, rest = names.index(name), cut
    shifts, days, at = [], tuple(range(7)), 0
    for span in _SPAN.finditer(rest):
        words = re.sub(r"^and\b", "", rest[at : span.start()].strip(" ,;+&:"))
        days, at = _days(words, text, names) if words else days, span.end()
        start, end = _seconds(*span.groups()[:3]), _seconds(*span.groups()[3:])
        if start is None or end is None or start == DAY:
            raise InputError(f"shifts: {quoted(span[0])} are no times of day; {_EXAMPLE}")
        if start == end:
            raise InputError(f"shifts: {quoted(text)} has no working time; a whole day is 00:00-24:00")
        if _lacks_half(span, start, end):
            raise InputError(f"shifts: {quoted(span[0])} may lack a pm; write it as 09:00-17:00 or 9am-5pm")
        shifts.append(Shift(machine, days, start, end + DAY * (end < start)))
    if not shifts or rest[at:].strip(" ,;."):
        raise InputError(f"shifts: {quoted(text)} is not understood; {_EXAMPLE}")
    return shifts


def _seconds(hour: str, minute: str | None, half: str | None) -> int | None:
    hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
    seconds = 3600 * hours + 60 * int(minute or 0)
    return seconds if seconds <= DAY and int(minute or 0) < 60 and not (half and int(hour) > 12) else None


def _lacks_half(span: re.Match[str], start: int, end: int) -> bool:
    """ "9-5" is no shift of twenty hours, nor "1-5pm" one of sixteen."""
    if span[6]:
        return not span[3] and span[1][0] != "0" and start + DAY // 2 < end
    return end < start < 13 * 3600 and span[4][0] != "0"


def _days(words: str, text: str, names: Sequence[str]) -> tuple[int, ...]:
    words = _DAY_SETS.get(words.lower(), words.lower()).translate(_NO_ACCENTS).replace("-feira", "")
    words = re.sub(r" ?(?:-|–| (?:to|bis|t/m|tot|a|à|au) ) ?", "-", words)
    parts = [part.split("-") for part in re.split(r"[ ,;/+&]+|\band\b", words) if part]
    readings = [[[_day(word, week) for word in part] for part in parts] for week in _WEEKS]
    reading = min(readings, key=lambda reading: sum(-1 in ends for ends in reading))
    if words.rstrip(".") == "ma":
        raise InputError(f"shifts: {quoted(text)} may be on Monday or on Tuesday; spell the day out")
    days: set[int] = set()
    for part, ends in zip(parts, reading, strict=True):
        if len(ends) > 2 or -1 in ends:
            also = f", nor one of the machines {listed(names)}" if len(names) > 1 else ""
            raise InputError(
                f"shifts: in {quoted(text)}, {quoted('-'.join(part))} is no day of the week{also}; {_EXAMPLE}"
            )
        days.update((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    return tuple(sorted(days))


def _day(word: str, week: str) -> int:
    days = [day for day, name in enumerate(week.split()) if name.startswith(word.rstrip("."))]
    return days[0] if len(days) == 1 and len(word) > 1 else -1
