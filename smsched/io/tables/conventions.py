"""What the user says about a table that the table cannot say itself."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from smsched.io.messages import quoted
from smsched.io.tables.notation import date_readings, is_dotted
from smsched.models.calendar import Calendar, make_calendar, unit_named
from smsched.models.errors import InputError
from smsched.models.options import choice

NEEDS_UNIT = "give unit= (--unit): seconds, minutes, hours or days"


@dataclass(frozen=True)
class Conventions:
    """The keywords of `read` that concern tables; see there."""

    columns: Mapping[str, str | None] | None = None
    start: date | str | None = None
    unit: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    machines: int | None = None

    def checked(self) -> "Conventions":
        if self.decimal not in (None, ".", ","):
            raise InputError(f'decimal: expected "." or ",", got {self.decimal!r}')
        if self.date_order is not None:
            choice("date_order", self.date_order, ("dmy", "mdy"))
        if self.columns is not None and not isinstance(self.columns, Mapping):
            raise InputError('columns: expected a mapping from header to meaning, such as {"Ship by": "due"}')
        return replace(self, unit=None if self.unit is None else unit_named(self.unit))

    @cached_property
    def calendar(self) -> Calendar | None:
        start = self.start
        if start is None:
            return None
        if self.unit is None:
            raise InputError(f"a plan with a start needs the unit of its durations; {NEEDS_UNIT}")
        if isinstance(start, str):
            readings = date_readings(start)
            told = self.date_order or ("dmy" if is_dotted(start) else None)
            fitting = {value for order, value in readings.items() if told in (None, order)}
            if len(fitting) > 1:
                raise InputError(
                    f"start: {quoted(start)} can be day/month or month/day; write it as 2026-03-02, "
                    "or give date_order= (--date-order) dmy or mdy"
                )
            start = fitting.pop() if fitting else start
        return make_calendar(start, self.unit)
