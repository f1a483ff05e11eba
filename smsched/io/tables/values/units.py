"""The unit of each column of times, and of the plan, from all the places where a table may state one."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Measured, Row, Table, cell_at, is_nothing, text_of
from smsched.io.tables.headers.fields import DUE_DATES, DURATIONS, LAGS, MOMENTS
from smsched.io.tables.headers.header import Header
from smsched.io.tables.headers.lexicon import IDEAS, UNIT_LABELS
from smsched.io.tables.headers.parsing import (
    MINUTES_AND_SECONDS,
    phrase,
    split_multiple,
    stated_units,
    tokens,
    unit_word,
)
from smsched.io.tables.headers.vocabulary import TIME_WORDS, Column
from smsched.io.tables.values.cells import BadCell
from smsched.models.errors import InputError
from smsched.models.source import GUESSED
from smsched.models.text import listed, quoted

_SETUPS = ("setup", "initial_setup")
_NO_SURE_UNITS = frozenset("muUjJMDS")
_ON_A_CALENDAR = {"weeks": "days", "working days": "days", "milliseconds": "seconds"}


def notes_of(table: Table, rows: Iterable[Row]) -> list[str]:
    """The title of the sheet, and these rows as lines of text."""
    return [table.title, *(" ".join(dict.fromkeys(filter(None, map(text_of, cells)))) for _, cells in rows)]


def is_unit_note(cells: Sequence[Any]) -> bool:
    """A row that holds nothing but a sentence such as "All times in minutes"."""
    first = cells[0]
    if not (isinstance(first, str) and " " in first):
        return False
    return all(text_of(cell) in ("", text_of(first)) for cell in cells) and any(stated_units(first))


def titled_unit(table: Table, notes: list[str], field: str) -> str | None:
    """The unit that the notes around a table give to a field. One that names the field outranks the rest."""
    found: dict[bool, set[str]] = {True: set(), False: set()}
    for ideas, unit in (stated for note in notes for stated in stated_units(note)):
        fields = list(_fields_named(ideas))
        if field in fields or not fields:
            found[bool(fields)].add(unit)
    units = found[True] or found[False]
    if len(units) > 1:
        raise InputError(
            f"{table.name}: its titles give times in {' and in '.join(sorted(units))}; put the unit in each "
            'header, as in "duration (min)"'
        )
    return units.pop() if units else None


def take_unit_columns(
    header: Header, rows: list[Row], lengths: Sequence[str], moments: Sequence[str] = ()
) -> None:
    """A column "Unit" of min, h and the like is for the times right before it, else for all `lengths`."""
    used = header.places()
    for index, title in enumerate(header.titles):
        if index in used or not _names_units(title):
            continue
        if index and "quantity" in phrase(header.titles[index - 1]).ideas:
            continue
        texts = [text for _, cells in rows if not is_nothing(text := text_of(cell_at(cells, index)))]
        # Alone, "m" is as likely a metre, and "D" a department.
        units = [unit for text in texts if text not in _NO_SURE_UNITS and (unit := unit_word(text))]
        if 2 * len(units) <= len(texts):
            continue
        timed = {column.index_in_row: column for column in header.get(*lengths, *moments)}
        if index - 1 in timed and timed[index - 1].field in lengths:
            timed = {at: column for at, column in timed.items() if column.field in lengths}
        before: list[Column] = []
        while index - len(before) - 1 in timed:
            before.append(timed[index - len(before) - 1])
        header.columns = [
            column._replace(unit=units[0], units_at=index)
            if column in (before or header.get(*lengths)) and not column.unit
            else column
            for column in header.columns
        ]


def unit_in_row(column: Column, cells: Sequence[Any]) -> str | None:
    if column.units_at is None:
        return column.unit
    text = text_of(cell_at(cells, column.units_at))
    if unit := unit_word(text):
        return unit
    raise BadCell(f"has {'no unit' if is_nothing(text) else f'the unit {quoted(text)}'}; give min, h or so")


def settle_units(
    table: Table, header: Header, rows: list[Row], remarks: list[Row], conventions: Conventions
) -> tuple[Conventions, list[tuple[str, str]]]:
    """Give each column of times the unit that is stated for it. Returns the plan's, and words for both.

    `remarks` are the rows of text below the header.
    """
    take_unit_columns(header, rows, DURATIONS + LAGS, () if conventions.start else MOMENTS)
    over = list(map(text_of, header.above[-1][1])) if header.above else []
    if not (len(over) > 1 and not over[0] and all(unit_word(text) for text in over if text)):
        over = []  # else it is a row of units, each for the column below it
    notes = notes_of(table, [*header.above[: len(header.above) - bool(over)], *remarks])

    def measured(column: Column) -> Column:
        if column.unit or column.field not in DURATIONS + LAGS + MOMENTS:
            return column
        cells = (cell_at(cells, column.index_in_row) for _, cells in rows)
        shown = next((cell.unit for cell in cells if isinstance(cell, Measured)), None)
        # Beside a start that is a number, "Due day" can hold no dates.
        numbered = phrase(column.title).unit if conventions.start_number is not None else None
        above = unit_word(cell_at(over, column.index_in_row))
        return column._replace(unit=shown or above or titles[column.field] or numbered)

    fields = {column.field for column in header.get(*DURATIONS, *LAGS, *MOMENTS) if not column.unit}
    titles = {field: titled_unit(table, notes, field) for field in fields}
    header.columns = list(map(measured, header.columns))
    timed = header.get("processing") + header.get("rate", "piece_time") + header.get(*_SETUPS, *MOMENTS)
    first = next((column for column in sorted(timed, key=_order) if column.unit), None)
    unit, source = conventions.unit, ""
    if unit is None and first:
        unit, source = first.unit, f", as stated for {quoted(first.title)}"
        unit = "minutes" if unit == MINUTES_AND_SECONDS else unit
        if conventions.start:
            _, unit = split_multiple(str(unit))
            unit = _ON_A_CALENDAR.get(unit, unit)
    said = [("Unit", f"{unit}{source}")] if unit else []
    bare = [
        column.title
        for column in timed + header.get(*LAGS)
        if not column.unit and not (conventions.start and column.field in MOMENTS)
    ]
    if source and bare:
        said.append((GUESSED, f"{listed(bare, 4)}: no unit is stated, so {unit} too (--unit sets another)"))
    if conventions.start_number is not None:
        said.append(("Assumed", f"the plan's time 0 is {conventions.start_number:g} in the table"))
    in_days = [column.title for column in header.get(*MOMENTS) if column.unit == "days"]
    if in_days and unit != "days" and not (conventions.start or conventions.day_length):
        said.append((GUESSED, f"a day of {listed(in_days, 4)} holds 24 hours of work (--day-length)"))
    return replace(conventions, unit=unit), said


def _names_units(title: str) -> bool:
    """As "Unit" and "Time unit" do, and "Business unit" does not."""
    words = set(tokens(title))
    return bool(words & UNIT_LABELS) and all(
        IDEAS.get(word) in (*TIME_WORDS, "") for word in words - UNIT_LABELS
    )


def _order(column: Column) -> tuple[int, int]:
    return {"processing": 0, "rate": 0, "piece_time": 2}.get(column.field, 1), column.index_in_row


def _fields_named(ideas: frozenset[str]) -> Iterator[str]:
    if ideas & {"setup", "change"}:
        yield from _SETUPS
    if "process" in ideas and ideas & {"time", "duration"}:
        yield from ("processing", "piece_time")
    elif "duration" in ideas and not ideas & {"setup", "change"}:
        yield from DURATIONS
    if ideas & {"due", "ship"} and ideas & {"date", "time"}:
        yield from DUE_DATES
    if "release" in ideas and ideas & {"date", "time"}:
        yield "release"
