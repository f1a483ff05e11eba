"""The ways in which people write a number or a date. Each function gives every reading that fits."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta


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
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.I)
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_LONGEST = 60  # characters; nothing longer is a number or a date


def number_readings(text: str) -> dict[str, float]:
    """The value of `text` by decimal mark: "1,250" is 1250 with "." and 1.25 with ","."""
    text = text.translate(_TIDY)
    return {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", "."))
        for mark, pattern in _NUMBERS.items()
        if len(text) <= _LONGEST and pattern.fullmatch(text)
    }


def date_readings(text: str) -> dict[str, date]:
    """The date, or date and time, of `text` by order of day and month: "dmy" and "mdy"."""
    if len(text) > _LONGEST:
        return {}
    text = _WEEKDAY.sub("", " ".join(text.translate(_TIDY).split()))
    clock = _CLOCK.search(text)
    readings: dict[str, date] = {}
    for order, (year, month, day) in _day_readings(text[: clock.start()] if clock else text).items():
        with suppress(ValueError, OverflowError):
            whole_day = date(year, month, day)
            readings[order] = _at(whole_day, clock) if clock else whole_day
    return readings


def is_dotted(text: str) -> bool:
    """Between dots the day comes first, unless the user or the other cells say otherwise."""
    return bool(re.search(r"\d\. ?\d+\.", text))


def _day_readings(text: str) -> dict[str, tuple[int, int, int]]:
    parts = re.split(r"[-/., ]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text.lower()).rstrip("."))
    numbers = [part for part in parts if re.fullmatch(r"\d{1,2}|\d{4}", part, re.A)]
    months = [
        i for part in parts for i, name in enumerate(_MONTHS, 1) if len(part) > 2 and name.startswith(part)
    ]
    if len(parts) != 3 or len(numbers) + len(months) != 3 or len(months) > 1:
        return {}
    year_first = len(numbers[0]) == 4
    written = numbers.pop(0 if year_first else -1)
    if len(written) == 1:
        return {}
    year = int(written) + 2000 * (len(written) == 2)
    first, second = months + [int(number) for number in numbers]
    if months or year_first:
        return dict.fromkeys(("dmy", "mdy"), (year, first, second))
    return {"dmy": (year, second, first), "mdy": (year, first, second)}


def _at(day: date, clock: re.Match[str]) -> datetime:
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    if minute > 59 or second >= 60 or (hour, minute, second) > (24, 0, 0):
        raise ValueError
    zone = time.fromisoformat("00:00" + (clock["zone"] or "").upper().replace("UTC", "Z")).tzinfo
    return datetime.combine(day, time(tzinfo=zone)) + timedelta(hours=hour, minutes=minute, seconds=second)
