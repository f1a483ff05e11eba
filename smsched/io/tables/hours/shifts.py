"""A table of shifts."""

import re
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any

from smsched.io.messages import located
from smsched.io.tables.columns.dates import is_date, time_of_day
from smsched.io.tables.grid.table import Labels, Row, Table, cell_at, is_nothing, text_of
from smsched.io.tables.headers.header import refuse
from smsched.io.tables.headers.parsing import bare
from smsched.io.tables.hours.header import SPAN, HoursTable
from smsched.models.errors import InputError, notice
from smsched.models.rules.weekly_hours import Shift, clock_times, parse_shifts, weekly_seconds
from smsched.models.source import GUESSED
from smsched.models.text import quoted

_OFF = ("off", "closed", "frei", "geschlossen", "ferme", "cerrado", "fechado", "chiuso", "gesloten")


def read_shifts(table: Table, machines: Labels, said: list[tuple[str, str]]) -> tuple[list[Shift], Table]:
    """From the columns days, from and to, or from cells such as "8-16" with their days beside or above.

    The rows that have a date in place of days come back as a table of overtime.
    """
    hours = HoursTable(table, machines, said)
    header = hours.header
    has_ends = bool(header.get("from") and header.get("to"))
    header.drop(header.get("duration") if has_ends else header.get("from", "to", "duration"))
    header.drop_repeats(table, harmless=())
    if has_ends and not header.get("day"):
        if hours.unused():
            refuse(
                table, header, 'nothing says on which days; add a column "days" with cells such as Mon-Fri'
            )
        hours.guess('the shifts are on all seven days, as there is no column "days"')
    elif has_ends:
        hours.tell_unused()
    shifts: list[Shift] = []
    dated: list[Row] = [(0, ["date", "from", "to", "machine"])]
    for row, cells in hours.rows:
        with located(table.where(row)):
            if (day := header.one("day")) and is_date(cell := cell_at(cells, day.index_in_row)):
                dated += [(row, [cell, *rest]) for rest in _dated_hours(hours, cells, has_ends=has_ends)]
                continue
            for on, text in (_between_ends if has_ends else _in_cells)(hours, cells):
                shifts += parse_shifts(dict.fromkeys(on, text), machines.names)
    if not shifts and len(dated) == 1:
        raise InputError(f"{table.name}: there is no working time; give rows such as Mon-Fri, 08:00, 16:00")
    return shifts, Table(table.name, dated.__iter__, table.delimiter)


def doubt_shorter_hours(shifts: list[Shift], machines: Labels) -> list[tuple[str, str]]:
    """A machine's own shifts add to the common ones. Tell of those that seem meant to replace them."""
    common, said = [shift for shift in shifts if shift.machine < 0], []
    for machine in sorted({shift.machine for shift in shifts} - {-1}) if common else ():
        own = [shift for shift in shifts if shift.machine == machine]
        overlapping = [
            shift
            for shift in own
            if weekly_seconds([shift, *common]) < weekly_seconds([shift]) + weekly_seconds(common)
        ]
        days = {day for shift in overlapping for day in shift.days}
        on_those_days = [shift._replace(days=tuple(days.intersection(shift.days))) for shift in common]
        if weekly_seconds(own + on_those_days) == weekly_seconds(own):
            continue
        name, hours = machines.names[machine], overlapping[0]._replace(machine=-1).text(())
        is_idle = weekly_seconds(overlapping + common) == weekly_seconds(common)
        effect = "have no effect" if is_idle else "only add to those"
        guess = f"{quoted(name)} also works in the shifts that name no machine"
        notice(
            f"shifts: {guess}, so its own hours {hours} {effect}. To give it shorter hours, name the "
            "machines of every shift"
        )
        said.append((GUESSED, f"{guess}, and not only {hours}"))
    return said


def _dated_hours(hours: HoursTable, cells: Sequence[Any], *, has_ends: bool) -> list[list[str]]:
    """From, to and machine, for a row with a date. Its hours are read like those of any one day."""
    day, names = hours.header.get("day")[0].index_in_row, hours.machines.names
    weekly = [*cells[:day], "Mon", *cells[day + 1 :]]
    found = [
        [*clock_times(shift), names[on] if on is not None else ""]
        for machines, text in (_between_ends if has_ends else _in_cells)(hours, weekly)
        for shift in parse_shifts(text, ())
        for on in machines
    ]
    if not found:
        raise InputError("a row with a date is overtime, but this has no hours; give a day off as downtime")
    return found


def _between_ends(hours: HoursTable, cells: Sequence[Any]) -> Iterator[tuple[list[int | None], str]]:
    own = {column.field: cell_at(cells, column.index_in_row) for column in hours.header.columns}
    if _is_off(own["from"]) and _is_off(own["to"]):
        return
    if "day" in own and is_nothing(own["day"]):
        raise InputError("the shift has no days; give them as in Mon-Fri, or write daily")
    days = _days(text_of(own.get("day", "")))
    yield hours.machines_of(cells), f"{days} {clock_text(own['from'])}-{clock_text(own['to'])}".strip()


def _in_cells(hours: HoursTable, cells: Sequence[Any]) -> Iterator[tuple[list[int | None], str]]:
    """The header of a cell may be its machine or its day."""
    others = {column.index_in_row for column in hours.header.get("machine")}
    texts = {at: text_of(cell) for at, cell in enumerate(cells) if at not in others and not _is_off(cell)}
    if not hours.header.titles:  # a text, which a separator may have cut up
        if any(map(SPAN.search, texts.values())) or not any(bare(text_of(cell)) in _OFF for cell in cells):
            yield [None], " ".join(texts.values())
        return
    spans = {at: text for at, text in texts.items() if SPAN.search(text)}
    day = hours.header.one("day")
    spans.pop(day.index_in_row if day else -1, None)
    rest = _days(" ".join(text for at, text in texts.items() if at not in spans))
    for at, text in spans.items():
        title = cell_at(hours.header.titles, at)
        machine = hours.machines.find(title)
        days = title if machine is None and _is_days(title) else rest
        yield hours.machines_of(cells) if machine is None else [machine], f"{days} {text}".strip()


def _days(text: str) -> str:
    if re.search(r"\d", text):
        raise InputError(f"{quoted(text)} is neither days such as Mon-Fri nor hours such as 08:00-16:00")
    return text


def _is_days(title: str) -> bool:
    try:
        return bool(title and parse_shifts(f"{_days(title)} 00:00-24:00", ()))
    except InputError:
        return False


def _is_off(cell: Any) -> bool:
    return is_nothing(cell) or bare(text_of(cell)) in _OFF


def clock_text(cell: Any) -> str:
    since = time_of_day(cell, figures=True)
    if since is None or since > timedelta(1):
        raise InputError(f"{quoted(text_of(cell))} is no time of day such as 14:30")
    if re.fullmatch(r"\d(:\d\d)?", text_of(cell)):
        return text_of(cell)  # as typed, since 5 may be in the afternoon
    return "{:02}:{:02}".format(*divmod(round(since / timedelta(minutes=1)), 60))
