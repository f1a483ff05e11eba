"""What the kinds of workbook share: merged cells, hidden rows, and what a number format adds to a value."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, time
from functools import cache, lru_cache
from typing import Any, NamedTuple

from smsched.io.tables.grid.table import Measured, Row, Spread, Table, cell_at, is_blank
from smsched.io.tables.headers.parsing import unit_word
from smsched.models.errors import InputError
from smsched.models.limits import MAX_SETUPS
from smsched.models.text import quoted

_LAST_ROW = 1_048_576
_MOST_KEPT = 300_000  # cells, of some 60 bytes each. Reading one again takes 10 microseconds
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?![hms]+\])[^\]]*\]', re.I)


class Merge(NamedTuple):
    """Rows count from 1 and columns from 0; both ends are included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Marks:
    """What a stream of values does not show."""

    hidden: set[int] = field(default_factory=set)
    merges: list[Merge] = field(default_factory=list)
    overrides: dict[int, dict[int, Any]] = field(default_factory=dict)  # by row and column: a truer value


@dataclass(frozen=True)
class Sheet:
    title: str
    visible: bool
    kind: str  # the file's ending
    values: Callable[[], Iterable[list[Any]]]  # every row from the first
    marks: Callable[[], Marks]

    def table(self, name: str) -> Table:
        where = f"{name} sheet {quoted(self.title)}"

        @cache
        def marks() -> Marks:
            with guarded(where, self.kind):
                return self.marks()

        kept: list[list[Row]] = []  # once a pass has found the sheet to be small

        def stream() -> Iterator[Row]:
            if kept:
                yield from kept[0]
                return
            seen, number, rows = 0, 0, list[Row]()
            with guarded(where, self.kind):
                for number, cells in _with_marks(self.values(), marks()):
                    seen += len(cells)
                    if number > _LAST_ROW or seen > 2 * MAX_SETUPS:
                        raise too_large(f"{where} row {number}")
                    if seen + number <= _MOST_KEPT:
                        rows.append((number, cells))
                    yield number, cells
            if seen + number <= _MOST_KEPT:
                kept.append(rows)

        return Table(where, stream, title=self.title, hidden=lambda: marks().hidden)


def too_large(where: str) -> InputError:
    return InputError(f"{where}: the sheet is too large; delete unused rows and columns")


@contextmanager
def guarded(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, GeneratorExit, SystemExit):
        raise
    except BaseException as error:  # on a damaged file each library raises many kinds, and Rust's a panic
        raise InputError(
            f"{name}: not a readable {kind} workbook ({type(error).__name__}); save it again as .xlsx or CSV"
        ) from error


def formatted(value: Any, number_format: str) -> Any:
    """A value with what its format says: leading zeros, a unit, or that a midnight is a whole day."""
    if isinstance(value, bool):
        return str(value).upper()
    if number_format in ("", "General"):
        return value
    if isinstance(value, int) and len(number_format) > 1 and not number_format.strip("0"):
        return str(value).zfill(len(number_format))
    if isinstance(value, int | float) and (unit := _unit_in(number_format)):
        return Measured(value, unit)
    if isinstance(value, datetime) and value.time() == time() and not _shows_clock(number_format):
        return value.date()
    return value


@lru_cache(256)
def _unit_in(number_format: str) -> str | None:
    return unit_word("".join(a + b for a, b in _LITERAL.findall(number_format.partition(";")[0])))


@lru_cache(256)
def _shows_clock(number_format: str) -> bool:
    """Letters in quotes or in a locale such as [$-en-US] are no hours or seconds."""
    return bool(re.search("[hs]", _LITERAL.sub("", number_format).partition(";")[0], re.I))


def _with_marks(rows: Iterable[list[Any]], marks: Marks) -> Iterator[Row]:
    """A merged value stands in each of its cells, but a row with nothing of its own stays empty."""
    waiting, width = sorted(marks.merges, reverse=True), 0
    running: list[tuple[Merge, Any]] = []
    for number, cells in enumerate(rows, 1):
        for column, value in marks.overrides.get(number, {}).items():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = value
        while waiting and waiting[-1].top <= number:
            merge = waiting.pop()
            running.append((merge, cell_at(cells, merge.left)))
        width = max(width, len(cells))
        if running and not all(map(is_blank, cells)):
            running = [(merge, value) for merge, value in running if merge.bottom >= number]
            cells += [""] * (width - len(cells))
            for merge, value in running:
                copy = Spread(value) if isinstance(value, str) else value
                for column in range(merge.left, min(merge.right + 1, width)):
                    cells[column] = value if column == merge.left else copy
        yield number, cells
