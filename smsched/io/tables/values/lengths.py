"""A length of time that is given as a flag or a keyword, and not in a table."""

from datetime import time, timedelta
from typing import Any

from smsched.io.messages import Faults
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Table, text_of
from smsched.io.tables.values.cells import BadCell, CellReader
from smsched.models.errors import InputError
from smsched.models.text import quoted


def length_of_time(key: str, value: Any, conventions: Conventions) -> Any:
    """In the plan's unit, from a number or from a text such as "4 h" or "1:30". A day has 24 hours."""
    if not isinstance(value, str | time | timedelta):
        return value
    on_the_clock = Conventions(unit=conventions.unit, decimal=conventions.decimal)
    try:
        return CellReader(Table(key, lambda: iter(())), 0, [], on_the_clock, Faults()).duration(value, None)
    except BadCell as reason:
        advice = 'Write a number in the unit of the plan, or a length such as "4h" or "1 day"'
        raise InputError(f"{key}: {quoted(text_of(value))} {reason}. {advice}") from None
