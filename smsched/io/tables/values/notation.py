"""The ways in which people write a number or a date. Each function gives every reading that fits."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from smsched.io.tables.headers.parsing import bare, unit_word
from smsched.models.calendar import SECONDS


def _number_pattern(mark: str, separators: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{separators}])(?:\d{{2,3}}\1)*\d{{3}}"
    return re.compile(rf"[-+]?(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.A)


_NUMBERS = {".": _number_pattern(".", ", '’"), ",": _number_pattern(",", ". '’")}
_TIDY = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2009": " ", "−": "-", "–": "-"})
_TIDY |= {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # full-width forms
_CLOCK = re.compile(
    r"(?:[ ,]{1,3}|T)(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[ap]))"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>Z|UTC|[-+]\d\d(?::?\d\d)?)?$",
    re.I | re.A,
)
# After a year: 14.30, 14h30, "um 14:30 Uhr".
_LOCAL_CLOCK = re.compile(
    r"(\d{4}|[-./]\d\d),? (?:at |um |om |à )?(\d\d?)[:.hu](\d\d)(?: ?(?:uhr|uur|h))?$", re.I
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.I)
_LOCAL_WEEKDAY = re.compile(  # only before figures, as "mar" is also a month
    r"^(mo|di|mi|do|fr|s[aáo]|lu|ma|me|je|ve|ju|vi|se[gx]|ter|qu[ai]|gi|wo|vr|z[ao])[^\W\d]*\.?,? "
    r"(?=\d+[-./]\d+[-./]\d)",
    re.I,
)
_MONTHS = (
    "january januar janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_PIECE = re.compile(r"(\d{1,9}(?:\.\d{1,2})?) ?([^\W\d_]{1,9})\.?[ ,]*", re.A)
_CLOCK_SPAN = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?", re.A)
_MOST_OVERDUE = 92  # days
_LONGEST = 60  # characters; nothing longer is a number or a date


def number_readings(text: str) -> dict[str, float]:
    """The value of `text` by decimal mark: "1,250" is 1250 with "." and 1.25 with ","."""
    text = text.translate(_TIDY)
    return {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", "."))
        for mark, pattern in _NUMBERS.items()
        if len(text) <= _LONGEST and pattern.fullmatch(text)
    }


def date_readings(text: str, near: date | None = None) -> dict[str, date]:
    """The date, or date and time, of `text` by order of day and month: "dmy" and "mdy".

    With `near`, the year may be missing. It is then the one that puts the day at most three months earlier.
    """
    if len(text) > _LONGEST:
        return {}
    text = _WEEKDAY.sub("", " ".join(text.translate(_TIDY).split()))
    text = _LOCAL_CLOCK.sub(r"\1 \2:\3", _LOCAL_WEEKDAY.sub("", text))
    clock = _CLOCK.search(text)
    readings: dict[str, date] = {}
    written = text[: clock.start()] if clock else text
    full = _day_readings(written)
    for order, (year, month, day) in (full or (_day_readings(f"{written} 2000") if near else {})).items():
        with suppress(ValueError, OverflowError):
            if near and not full:
                first = near - timedelta(days=_MOST_OVERDUE)
                year = first.year + ((month, day) < (first.month, first.day))
            whole_day = date(year, month, day)
            readings[order] = _at(whole_day, clock) if clock else whole_day
    return readings


def clock_reading(text: str) -> timedelta | None:
    """A time of day, as in 14:30, 2 pm, 14h30 and 14.30 Uhr."""
    text = re.sub(
        r"^(\d\d?) ?[h.u] ?(\d\d)\b", r"\1:\2", re.sub(r"(?i) ?(uhr|uur|h)$", ":00", text[:_LONGEST])
    )
    moment = date_readings(f"2000-01-01 {text}").get("dmy") if text else None
    return moment - datetime(2000, 1, 1) if isinstance(moment, datetime) and not moment.tzinfo else None


def span_reading(text: str, *, short: bool = False) -> float | None:
    """The seconds in 1:30, 1h30, "1 h 30 min" and "2 days 01:30:00". If `short`, 1:30 is 90 of them."""
    text, seconds, at, unit = text[: _LONGEST + 1], 0.0, 0, None
    while piece := _PIECE.match(text, at):
        unit = unit_word(piece[2])
        if unit not in SECONDS:
            return None
        seconds, at = seconds + float(piece[1]) * SECONDS[unit], piece.end()
    if clock := _CLOCK_SPAN.fullmatch(text, at):
        more = int(clock[1]) * 3600 + int(clock[2]) * 60 + float(clock[3] or 0)
        return seconds + (more / 60 if short and not clock[3] else more)
    if unit == "hours" and re.fullmatch(r"[0-5]\d", text[at:], re.A):
        return seconds + 60 * int(text[at:])
    return seconds if at == len(text) and len(_PIECE.findall(text)) > 1 else None


def is_dotted(text: str) -> bool:
    """Between dots the day comes first, unless the user or the other cells say otherwise."""
    return bool(re.search(r"\d\. ?\d+\.|^\d\d?\.\d\d?\b", text))


def _day_readings(text: str) -> dict[str, tuple[int, int, int]]:
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b| de\b", "", bare(text))
    parts = re.split(r"[-/., ]+", text.rstrip("."))
    numbers = [part for part in parts if re.fullmatch(r"\d{1,2}|\d{4}", part, re.A)]
    months = [month for part in parts if len(part) > 2 for month in _months(part)]
    if len(parts) != 3 or len(numbers) + len(months) != 3 or len(months) > 1:
        return {}
    year_first = len(numbers[0]) == 4
    written = numbers.pop(0 if year_first else -1)
    if len(written) == 1:
        return {}
    year = int(written) + (2000 if len(written) == 2 else 0)
    first, second = months + [int(number) for number in numbers]
    if months or year_first:
        return dict.fromkeys(("dmy", "mdy"), (year, first, second))
    return {"dmy": (year, second, first), "mdy": (year, first, second)}


def _months(start: str) -> set[int]:
    return {i for i, names in enumerate(_MONTHS, 1) if any(name.startswith(start) for name in names.split())}


def _at(day: date, clock: re.Match[str]) -> datetime:
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + (12 if clock["half"].lower() == "p" else 0)
    if minute > 59 or second >= 60 or (hour, minute, second) > (24, 0, 0):
        raise ValueError
    zone = time.fromisoformat("00:00" + (clock["zone"] or "").upper().replace("UTC", "Z")).tzinfo
    return datetime.combine(day, time(tzinfo=zone)) + timedelta(hours=hour, minutes=minute, seconds=second)
