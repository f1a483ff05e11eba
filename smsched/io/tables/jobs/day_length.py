"""How long a day of work is, where times are given in days and machines work in shifts."""

from typing import Any

from smsched.io.messages import Reading, UnclearError
from smsched.io.tables.grid.table import Labels, is_nothing, text_of
from smsched.io.tables.headers.fields import DURATIONS
from smsched.io.tables.jobs.job_table import JobTable
from smsched.models.rules.weekly_hours import parse_shifts
from smsched.models.source import GUESSED

_HOUR = 3600


def working_day(jobs: JobTable, shifts: Any, machines: Labels) -> tuple[float, tuple[str, str]]:
    """Its hours, and words for that guess. Refuses shifts whose days differ in length."""
    lengths = _day_lengths(shifts, machines)
    if lengths != [24] and _is_as_saved(jobs):
        return 24, (
            GUESSED,
            f"a day of work is 24 hours of shifts (--day-length {lengths[0]:g} if it is one day's)",
        )
    if len(lengths) > 1:
        raise UnclearError(
            f"{jobs.table.name}: times are in days, but the working days differ in length",
            [Reading(f"a day of work is {hours:g} hours", {"day_length": hours}) for hours in lengths],
        )
    return lengths[0], (GUESSED, f"a day of work is {lengths[0]:g} hours, as in the shifts (--day-length)")


def _day_lengths(shifts: Any, machines: Labels) -> list[float]:
    """The hours that a machine works on the day on which its shifts start, the commonest first."""
    parsed, lengths = parse_shifts(shifts, machines.names), list[float]()
    for machine in range(len(machines.names)):
        own = sorted((s.start, s.end, s.days) for s in parsed if s.machine in (-1, machine))
        for day in range(7):
            worked = reached = 0
            for start, end, _ in (shift for shift in own if day in shift[2]):
                worked, reached = worked + max(end - max(start, reached), 0), max(reached, end)
            lengths += [min(worked / _HOUR, 24)] if worked else []
    return sorted(set(lengths), key=lambda hours: (-lengths.count(hours), hours)) or [24]


def _is_as_saved(jobs: JobTable) -> bool:
    """`write` heads plain numbers in the plan's unit with the names of their fields."""
    columns = jobs.header.get(*DURATIONS, "rate")
    cells = (cell for column in columns for _, _, cell in jobs.cells(column) if not is_nothing(cell))
    is_named = all(column.title.partition(":")[0] == column.field and not column.unit for column in columns)
    return is_named and all(text_of(cell)[-1].isdigit() for cell in cells)
