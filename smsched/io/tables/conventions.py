"""What the user says about a table that the table cannot say itself."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, lru_cache
from numbers import Real
from typing import Any, cast
from zoneinfo import ZoneInfo

from smsched.io.messages import Reading, UnclearError
from smsched.io.tables.grid.table import folded
from smsched.io.tables.headers.parsing import MINUTES_AND_SECONDS, split_multiple, unit_word
from smsched.io.tables.values.notation import date_readings, is_dotted
from smsched.models.calendar import SECONDS, Calendar, make_calendar, split_zone, unit_named
from smsched.models.changeovers import COMBINE
from smsched.models.errors import InputError
from smsched.models.flow.line import BUFFERS
from smsched.models.options import choice, flag
from smsched.models.rules.objectives import OBJECTIVES
from smsched.models.text import quoted

NEEDS_UNIT = "give unit= (--unit): seconds, minutes, hours or days"
# What a command to try says where only the user can know the value.
BLANK_START, BLANK_UNIT = "YYYY-MM-DD HH:MM", "UNIT"
GIVE_UNIT = (Reading("", {"unit": BLANK_UNIT}),)
JOBS_IN = ("rows", "columns")
SHOPS = ("parallel", "flow", "routing")
# In seconds: the units that a table may state. Only those of `SECONDS` go with a calendar.
_LENGTHS = SECONDS | {"milliseconds": 0.001, "weeks": 7 * 86_400, MINUTES_AND_SECONDS: 60}
_START_NUMBER = re.compile(r"\d{1,7}(\.\d{1,9})?", re.A)  # eight digits are a date, as in 20260302


@lru_cache(256)
def seconds_in(unit: str) -> float | None:
    """None for a unit of no fixed length."""
    factor, plain = split_multiple(unit)
    return factor * _LENGTHS[plain] if plain in _LENGTHS else None


@dataclass(frozen=True)
class Conventions:
    """The keywords of `read` that concern tables; see there."""

    columns: Mapping[str, str | None] | None = None
    start: date | str | float | None = None
    unit: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    machines: int | None = None
    shop: str | None = None
    skip_hidden: bool | None = None
    precision: float | str | None = None
    objective: str | None = None
    setup_cost: Any = None
    shifts: Any = None
    downtime: Any = None
    buffers: str | None = None
    start_job: str | None = None
    add_shifts: Any = None
    add_downtime: Any = None
    jobs_in: str | None = None
    day_length: float | None = None
    cost_curve: Any = None
    anticipatory_setups: bool | None = None
    resources: Any = None
    pausable_setups: bool | None = None
    overtime: Any = None
    add_overtime: Any = None
    combine_changeovers: str | None = None
    margin: Any = None
    machine_table: Any = None  # the `MachineTable` of a workbook
    zone: str | None = None  # of a start that names none
    start_number: float | None = None  # a `start` that is no date

    def checked(self) -> "Conventions":
        if self.decimal not in (None, ".", ","):
            raise InputError(f'decimal: expected "." or ",", got {self.decimal!r}')
        if self.date_order is not None:
            choice("date_order", self.date_order, ("dmy", "mdy"))
        if self.shop is not None:
            choice("shop", self.shop, SHOPS)
        if self.objective is not None:
            choice("objective", self.objective, OBJECTIVES)
        if self.combine_changeovers is not None:
            choice("combine_changeovers", self.combine_changeovers, COMBINE)
        if self.buffers is not None:
            choice("buffers", self.buffers, BUFFERS)
            if self.shop not in (None, "flow"):
                other = "parallel machines" if self.shop == "parallel" else "routings"
                raise InputError(f"buffers= (--buffers) is for a flow shop, not for {other}")
        if self.jobs_in is not None:
            choice("jobs_in", self.jobs_in, JOBS_IN)
        hours = self.day_length
        if hours is not None and (
            isinstance(hours, bool) or not (isinstance(hours, Real) and 0 < hours <= 24)
        ):
            raise InputError(f"day_length: expected the hours of a working day, up to 24, got {hours!r}")
        for name in ("skip_hidden", "anticipatory_setups", "pausable_setups"):
            if getattr(self, name) is not None:
                flag(name, getattr(self, name))
        if self.columns is not None and not isinstance(self.columns, Mapping):
            raise InputError('columns: expected a mapping from header to meaning, such as {"Ship by": "due"}')
        word = unit_word(self.unit) if isinstance(self.unit, str) and len(self.unit) > 1 else None
        unit = None if self.unit is None else word if word in SECONDS else unit_named(self.unit)
        shop = "flow" if self.buffers else self.shop
        checked = replace(self, unit=unit, shop=shop, skip_hidden=self.skip_hidden or None)
        if _START_NUMBER.fullmatch(str(self.start)):
            return replace(checked, start=None, start_number=float(str(self.start)))
        return checked

    def leaves_out(self, title: str) -> bool:
        return folded(title) in self._left_out

    @cached_property
    def _left_out(self) -> set[str]:
        return {folded(str(title)) for title, meaning in (self.columns or {}).items() if not meaning}

    @property
    def has_cost_table(self) -> bool:
        return not (self.setup_cost is None or isinstance(self.setup_cost, Real))

    def only(self, columns: Mapping[str, str | None]) -> "Conventions":
        return replace(self, columns=columns)

    def need_calendar(self, name: str, date_text: str) -> Calendar:
        if self.calendar is None:
            raise UnclearError(
                f"{name}: {quoted(date_text)} is a date, so give the start of the plan and the unit of the "
                'durations, such as start="2026-03-02 06:00", unit="hours" (--start, --unit)',
                [Reading("", {"start": BLANK_START})],
            )
        return self.calendar

    @cached_property
    def calendar(self) -> Calendar | None:
        start = self.start
        if start is None:
            return None
        if self.unit not in SECONDS:
            raise UnclearError(
                f"a plan with a start needs the unit of its durations; {NEEDS_UNIT}", GIVE_UNIT
            )
        zone = self.zone
        if isinstance(start, str):
            start, own = split_zone(start)
            zone = own.key if own else zone
            readings = date_readings(start)
            told = self.date_order or ("dmy" if is_dotted(start) else None)
            fitting = {value for order, value in readings.items() if told in (None, order)}
            if len(fitting) > 1:
                raise InputError(
                    f"start: {quoted(start)} can be day/month or month/day; write it as 2026-03-02, "
                    "or give date_order= (--date-order) dmy or mdy"
                )
            start = fitting.pop() if fitting else start
        calendar = make_calendar(cast(date | str, start), str(self.unit))
        is_named = isinstance(calendar.start.tzinfo, ZoneInfo)
        return in_zone(calendar, zone) if zone and not is_named else calendar


def in_zone(calendar: Calendar, name: str) -> Calendar:
    """With its start in a named zone: the same moment if it has an offset, else the same time of day."""
    try:
        zone, start = ZoneInfo(name), calendar.start
        return Calendar(start.astimezone(zone) if start.tzinfo else start.replace(tzinfo=zone), calendar.unit)
    except (KeyError, ValueError, TypeError, OSError, OverflowError):
        raise InputError(f"zone: {quoted(name)} is not a time zone such as Europe/Lisbon") from None
