"""Dates and lengths of time, as the shop floor says them. The names do not depend on the locale."""

from datetime import date, datetime
from typing import Any

from smsched.models.calendar import SECONDS, Calendar
from smsched.models.problem import Problem
from smsched.models.source import source_of
from smsched.models.text import shown

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def day_text(day: date) -> str:
    return f"{WEEKDAYS[day.weekday()]} {day.day} {MONTHS[day.month - 1]}"


def spoken(value: Any) -> str:
    """`shown`, but a date reads "Wed 4 Mar" or "Wed 4 Mar 14:30", and a number has about two decimals."""
    if isinstance(value, datetime):
        return f"{day_text(value)} {value:%H:%M}"
    if isinstance(value, date):
        return day_text(value)
    if isinstance(value, float):
        return shown(round(value, 2) if abs(value) >= 0.1 else float(f"{value:.2g}"))
    return shown(value)


def issued(calendar: Calendar | None = None) -> str:
    """The time now, in the plan's zone if it has one, by which the floor tells the newest plan."""
    now = datetime.now(calendar.start.tzinfo if calendar else None)
    return f"{day_text(now)} {now.year} {now:%H:%M}"


def plan_unit(problem: Problem) -> str:
    """What the problem's times count in; empty if nobody has said."""
    source = source_of(problem)
    return problem.calendar.unit if problem.calendar else (source and source.unit) or ""


def summary_unit(problem: Problem) -> tuple[str, float]:
    """The unit in which totals are given, and how many of it make one of the problem's."""
    unit = plan_unit(problem)
    return ("hours", SECONDS[unit] / 3600) if unit in ("seconds", "minutes") else (unit, 1)


def length_text(length: float, unit: str) -> str:
    """ "45 min", "2 h 30 min", "1.5 days", or the bare number."""
    if unit not in ("seconds", "minutes", "hours"):
        return f"{spoken(float(length))} {unit.removesuffix('s') if length == 1 else unit}".strip()
    seconds = length * SECONDS[unit]
    if 0 < seconds < 60:
        return f"{spoken(float(seconds))} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    if not minutes:
        return f"{hours:,} h"
    return f"{hours:,} h {minutes} min" if hours else f"{minutes} min"
