"""From a refusal to whole commands: each reading is tried, and joined with those that it needs in turn."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from itertools import islice
from typing import Any

from smsched.io.messages import Reading, UnclearError, without_notices
from smsched.io.tables.columns.suspects import keeps_record
from smsched.io.tables.conventions import BLANK_START, BLANK_UNIT, Conventions
from smsched.io.tables.grid.table import Table, cell_at, text_of
from smsched.io.tables.headers.header import reading_of
from smsched.io.tables.headers.orientation import shaped
from smsched.models.errors import InfeasibleError, InputError
from smsched.models.problem import Problem
from smsched.models.source import source_of

_MOST_OFFERED = 6
_MOST_TRIALS = 40
_MOST_CELLS = 150_000  # read in all trials together, so that a large table is still refused at once
_ROWS_SEEN, _COLUMNS_SEEN = 3, 100
_WORTH_ASKING = ("release", "fixed_machine", "setup", "cavities")


def advised(build: Callable[[Conventions], Problem], table: Table, conventions: Conventions) -> Problem:
    """`build(conventions)`. If that refuses `table`, the error's readings mend all that flags can mend."""
    try:
        return build(conventions)
    except InfeasibleError:
        raise
    except InputError as error:
        refusal = error if isinstance(error, UnclearError) else UnclearError(str(error))
    with without_notices(), suppress(InputError):
        if refusal.readings:
            trials = _Trials(build, table, conventions)
            refusal.readings = trials.best(refusal.readings)
            refusal.reason += trials.obstacle
        refusal.seen = _seen(table, conventions)
    raise refusal


class _Trials:
    """`obstacle`: a further line for the message, if a cell stands in the way of the likeliest reading."""

    def __init__(self, build: Callable[[Conventions], Problem], table: Table, conventions: Conventions):
        self._build, self._conventions = build, conventions
        cells = sum(len(cells) for _, cells in islice(table.stream(), _MOST_CELLS // 10))
        self._left = min(_MOST_TRIALS, _MOST_CELLS // max(cells, 1))
        self._has_worked = False
        self._faults: dict[str, str] = {}  # by the condition of a reading
        self.obstacle = ""

    def best(self, readings: list[Reading]) -> list[Reading]:
        """Those under which the table can be read. If a bad cell spoils them all, they are still the way."""
        found = sorted(self._completed(Reading("", {}), readings, 0), key=lambda entry: entry[0])
        working = [reading for _, reading, works in found if works]
        if working and (fault := self._faults.get(condition := found[0][1].condition)) and condition:
            self.obstacle = f"\nIf {condition}, first mend this: {fault}"
        return (working or [reading for _, reading, _ in found])[:_MOST_OFFERED]

    def _completed(
        self, so_far: Reading, readings: list[Reading], detours: int
    ) -> Iterator[tuple[int, Reading, bool]]:
        """Whole readings: how often each passes over the likeliest choice, and whether it may work."""
        for place, choice in enumerate(readings):
            reading, rank = so_far.then(choice), detours + bool(place)
            further, works = self._needs(reading)
            if further := [more for more in further if _adds_to(reading, more)]:
                yield from self._completed(reading, further, rank)
            else:
                yield rank, reading, works

    def _needs(self, reading: Reading) -> tuple[list[Reading], bool]:
        """The next choice after `reading`, and whether the table can be read without one."""
        if not self._left:
            return [], not self._has_worked
        self._left -= 1
        options = Reading("", {"columns": self._conventions.columns or {}}).then(reading).options
        stand_ins = {BLANK_START: date.today(), BLANK_UNIT: "hours"}
        filled: dict[str, Any] = {key: stand_ins.get(str(value), value) for key, value in options.items()}
        try:
            source = source_of(self._build(replace(self._conventions, **filled).checked()))
        except UnclearError as error:
            return error.readings, False
        except InfeasibleError:
            return [], True
        except InputError as error:
            self._faults[reading.condition] = str(error).partition("\n")[0]
            return [], False
        self._has_worked = True
        # Where some headers are not known, the rest of them are settled too.
        for title, (meaning, *_) in source.doubts.items() if source and "columns" in reading.options else ():
            if meaning in _WORTH_ASKING and not keeps_record(title):
                return [reading_of(title, meaning), reading_of(title, None)], True
        return [], True


def _adds_to(reading: Reading, more: Reading) -> bool:
    """Whether `more` says something new, and takes nothing back."""
    joined, before = reading.then(more).options, reading.options
    columns = before.get("columns", {})
    keeps_columns = all(joined["columns"][title] == to for title, to in columns.items())
    keeps_others = all(joined[key] == before[key] for key in before if key != "columns")
    return joined != before and keeps_columns and keeps_others


def _seen(table: Table, conventions: Conventions) -> list[tuple[str, str, list[str]]]:
    table, header, _ = shaped(table, conventions)
    rows = [cells for _, cells in islice(table.rows(header.row), _ROWS_SEEN)]
    meanings = {column.index_in_row: column.meaning for column in header.columns}
    return [
        (title, meanings.get(index, ""), [text_of(cell_at(cells, index)) for cells in rows])
        for index, title in enumerate(header.titles[:_COLUMNS_SEEN])
        if title
    ]
