"""Overtime: in a table like that of downtime, or as a text such as "Press 1: 2027-01-16 06:00-12:00"."""

import re
from collections.abc import Sequence
from typing import Any

from smsched.io.tables.grid.table import Labels, Table
from smsched.models.errors import InputError
from smsched.models.resource import Resource
from smsched.models.rules.weekly_hours import clock_times, parse_shifts
from smsched.models.text import quoted

_CLOCK = r"\d\d?(?:[:.h]\d\d)?(?: ?[ap]m)?"
_ON_A_DAY = re.compile(rf"(.+?),? ({_CLOCK} ?(?:-|–|to) ?{_CLOCK})", re.I)
_BETWEEN = re.compile(r"(.+?)(?: (?:-|to|until) | ?– ?)(.+)|([\d.]+)-([\d.]+)", re.I)
_WHOSE = re.compile(r"(.*?(?:: |(?<!\d):|=))?\s*((?:(?!: )[^=])*)")
_LIKE_A_FILE = re.compile(r"\D*|.*\.[a-z]{3,4}", re.I | re.S)
_EXAMPLE = 'write it as "2027-01-16 06:00-12:00", or for one machine as "Press 1: 2027-01-16 06:00-12:00"'


def looks_typed(given: Any) -> bool:
    """Whether it is more like a period in words than like a path."""
    return isinstance(given, str) and not _LIKE_A_FILE.fullmatch(given)


def typed_table(text: str) -> Table:
    """With one row: hours of a day, a whole day, or the time between two dates or numbers."""
    found = _WHOSE.fullmatch(" ".join(text.split()))
    if not (found and found[2]):
        raise InputError(f"overtime: {quoted(text)} is not understood; {_EXAMPLE}")
    whose, when = (found[1] or "").rstrip(":= "), found[2]
    if hours := _ON_A_DAY.fullmatch(when):
        try:
            (shift,) = parse_shifts(hours[2], ())
        except InputError as error:
            raise InputError(
                str(error).replace("shifts", "overtime", 1).split('; write it as "')[0]
            ) from None
        cells = dict(zip(("date", "from", "to"), (hours[1], *clock_times(shift)), strict=True))
    elif ends := _BETWEEN.fullmatch(when):
        cells = {"from": ends[1] or ends[3], "to": ends[2] or ends[4]}
    else:
        cells = {"from": when}
    rows = [(0, [*cells, "machine"]), (1, [*cells.values(), whose])]
    return Table(f"overtime {quoted(text)},", rows.__iter__, noun="period")


def workers(machines: Sequence[str], resources: Sequence[Resource]) -> Labels:
    """The names by which a row of overtime can call the machines, and after them the resources."""
    taken = Labels(machines)
    own = (each.name if taken.find(each.name) is None else f"{each.name} (resource)" for each in resources)
    return Labels([*machines, *own])
