"""The link between a problem's times and dates on the calendar."""

import math
import re
from bisect import bisect_left
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

from smsched.models.errors import InputError

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}
_SPELLINGS = {
    "seconds": ("s", "sec", "secs", "second"),
    "minutes": ("min", "mins", "minute"),
    "hours": ("h", "hr", "hrs", "hour"),
    "days": ("d", "day"),
}
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words)}


@dataclass(frozen=True)
class Calendar:
    """Time 0 is `start`, and one time unit is one `unit`."""

    start: datetime
    unit: str

    def moment(self, offset: float) -> datetime:
        """The date and time at `offset` units after the start, to the millisecond."""
        try:
            elapsed = timedelta(milliseconds=round(offset * SECONDS[self.unit] * 1000))
            if self.start.tzinfo is None:
                return self.start + elapsed
            return (self.start.astimezone(UTC) + elapsed).astimezone(self.start.tzinfo)
        except OverflowError:
            raise InputError(
                f"{offset} {self.unit} from the start is off the calendar; check the unit"
            ) from None

    def seconds_to(self, moment: datetime) -> float:
        """Seconds from the start to `moment`, which is in the start's zone unless it has its own.

        A time that a clock change skips is the moment of that change.
        """
        if self.start.tzinfo is None:
            return (moment - self.start).total_seconds()
        zoned = moment if moment.tzinfo else moment.replace(tzinfo=self.start.tzinfo)
        return _timestamp(zoned) - self.start.timestamp()


def make_calendar(start: date | str, unit: str) -> Calendar:
    if isinstance(start, str):
        text, zone = split_zone(start)
        try:
            moment = datetime.fromisoformat(text)
            start = (
                moment
                if not zone
                else moment.astimezone(zone)
                if moment.tzinfo
                else moment.replace(tzinfo=zone)
            )
        except ValueError:
            raise InputError(f"start: {start!r} is not a date and time such as 2026-03-02 06:00") from None
    if not isinstance(start, date) or start != start:  # pandas' missing time is a date that equals nothing
        raise InputError(f"start: expected a date and time, got {start!r}")
    if not isinstance(start, datetime):
        start = datetime.combine(start, time())
    offset = start.utcoffset()
    moment = datetime(*start.timetuple()[:6], tzinfo=start.tzinfo, fold=start.fold)
    if offset is not None and not isinstance(start.tzinfo, ZoneInfo):
        moment = moment.replace(tzinfo=_named_zone(start.tzinfo) or timezone(offset))
        if moment.utcoffset() != offset == moment.replace(fold=1).utcoffset():
            moment = moment.replace(fold=1)  # the hour that repeats when the clocks go back
    return Calendar(moment, unit_named(unit))


def split_zone(text: str) -> tuple[str, ZoneInfo | None]:
    """ "2026-03-02 06:00 Europe/Berlin" as the time and the zone."""
    match = re.fullmatch(r"(.*\S)[ \[]+([A-Za-z]+/[\w/+-]+)\]?", text.strip())
    try:
        return (match[1], ZoneInfo(match[2])) if match else (text, None)
    except (KeyError, ValueError, OSError):
        raise InputError(f"start: {text!r} has no time zone that is known, such as Europe/Lisbon") from None


def _timestamp(moment: datetime) -> float:
    by_old_clock, by_new_clock = (moment.replace(fold=fold).timestamp() for fold in (0, 1))
    if by_old_clock <= by_new_clock:
        return moment.timestamp()
    seconds = range(math.floor(by_new_clock), math.ceil(by_old_clock) + 1)
    new = moment.replace(fold=1).utcoffset()
    return seconds[
        bisect_left(
            seconds, True, key=lambda at: datetime.fromtimestamp(at, moment.tzinfo).utcoffset() == new
        )
    ]


def _named_zone(zone: object) -> ZoneInfo | None:
    """The zone behind one of pytz or dateutil. pytz freezes its own to a single offset."""
    key = getattr(zone, "zone", None) or getattr(zone, "key", None) or getattr(zone, "_filename", "")
    try:
        return None if key == "UTC" else ZoneInfo(str(key).rpartition("zoneinfo/")[2])
    except (KeyError, ValueError, OSError):
        return None


def unit_named(word: object) -> str:
    if not isinstance(word, str) or word.strip().lower() not in UNITS:
        raise InputError(f"unit: expected one of {', '.join(SECONDS)}, got {word!r}")
    return UNITS[word.strip().lower()]
