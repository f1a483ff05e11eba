"""Values, such as a length of time, that are given as a flag or a keyword and not in a table."""

from datetime import time, timedelta
from typing import Any

from smsched.io.messages import Faults
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Table, text_of
from smsched.io.tables.values.cells import BadCell, CellReader
from smsched.models.errors import InputError
from smsched.models.text import quoted


def lone_reader(conventions: Conventions, name: str = "") -> CellReader:
    """For values that stand in no table."""
    return CellReader(Table(name, lambda: iter(())), 0, [], conventions, Faults())


def length_of_time(key: str, value: Any, conventions: Conventions) -> Any:
    """In the plan's unit, from a number or from a text such as "4 h" or "1:30". A day has 24 hours."""
    if not isinstance(value, str | time | timedelta):
        return value
    on_the_clock = Conventions(unit=conventions.unit, decimal=conventions.decimal)
    try:
        return lone_reader(on_the_clock, key).duration(value, None)
    except BadCell as reason:
        advice = 'Write a number in the unit of the plan, or a length such as "4h" or "1 day"'
        raise InputError(f"{key}: {quoted(text_of(value))} {reason}. {advice}") from None
