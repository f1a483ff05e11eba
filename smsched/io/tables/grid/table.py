"""Rows of cells, wherever they come from."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from itertools import islice
from typing import Any

from smsched.models.text import moment_text, quoted

# A cell is text, a number, a date, a date and time, or a duration. An empty one is "".
Row = tuple[int, Sequence[Any]]  # its number as a spreadsheet shows it, and its cells

HEAD_ROWS = 30  # a header is looked for this far down
FORMULA_LIKE = re.compile(r"'*[=+\-@\t\r]")
_NOTHING = ("", "-", "--", "–", "—", "x", "n/a", "na", "nan", "nat", "none", "null")
_FIGURE = re.compile(r"['$€£¥ ]*[-+−]?[.,]?\d")
_DRAWN = re.compile(r":?[-–—=_+]+:?|(```|~~~)\w*")
_WHOLE_NUMBER = re.compile(r"'?0*([0-9]{1,40})(?:\.0)?")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


class Spread(str):
    """The text of a merged cell, in a column other than its first."""


class Unsaved(str):
    """A formula whose value the workbook does not hold."""


class Measured(float):
    """A number whose format shows a unit of time."""

    unit: str

    def __new__(cls, value: float, unit: str) -> "Measured":
        number = super().__new__(cls, value)
        number.unit = unit
        return number


@dataclass(frozen=True)
class Table:
    """A table that is streamed anew for each pass, so that a large one is never held as cells.

    Attributes:
        name: How messages refer to it.
        delimiter: What separates the cells of a text file; empty for other tables.
        indexed: The first column is the index of a pandas table.
        title: Of its sheet.
        hidden: Gives the numbers of the rows that a filter or a user has hidden.
        noun: What messages call a row; "column" once the table has been turned.
        said: How it was put together from a workbook, for `Problem.describe`.
        keys: By header, the sheets from which it has taken columns by that key.
        lenders: By header, the sheet from which it has taken that column.
        explained: The headers whose purpose is known, so that they need no notice if they are unused.
    """

    name: str
    stream: Callable[[], Iterator[Row]]
    delimiter: str = ""
    indexed: bool = False
    title: str = ""
    hidden: Callable[[], Collection[int]] = tuple
    noun: str = "row"
    said: tuple[tuple[str, str], ...] = ()
    keys: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    lenders: Mapping[str, str] = field(default_factory=dict)
    explained: tuple[str, ...] = ()

    def rows(self, after: int = -1) -> Iterator[Row]:
        """The rows below row `after` that hold something."""
        for number, cells in self.stream():
            if number > after and not all(map(is_blank, cells)):
                yield number, cells

    def entries(self, after: int) -> Iterator[Row]:
        """Those of `rows` that are no lines, comments or merged headings."""
        for number, cells in self.rows(after):
            first, *others = (cell for cell in cells if not is_blank(cell))
            is_comment = text_of(first).startswith("# ") and not any(map(is_figure, others))
            is_heading = bool(others) and all(isinstance(cell, Spread) for cell in others)
            if not (is_comment or is_heading or is_drawn(cells)):
                yield number, cells

    def head(self) -> list[Row]:
        return list(islice(self.rows(), HEAD_ROWS))

    def where(self, row: int, column: object = None) -> str:
        return f"{self.name} {self.noun} {row}" + ("" if column is None else f", {quoted(column)}")

    def label(self, cell: Any) -> str:
        """A cell as a name, without the apostrophe that keeps it from being a formula in a text file."""
        text = text_of(cell)
        return text[1:] if self.delimiter and text.startswith("'") and FORMULA_LIKE.match(text) else text


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and not text_of(cell)


def is_nothing(cell: Any) -> bool:
    """Empty, or one of the marks that people put where there is no value."""
    return isinstance(cell, str) and text_of(cell).lower() in _NOTHING


def is_drawn(cells: Sequence[Any]) -> bool:
    """A line drawn across a text table, or a Markdown fence around it."""
    return all(_DRAWN.fullmatch(text) for text in map(text_of, cells) if text)


def is_figure(cell: Any) -> bool:
    """A number, a date or a length of time, to go by its first characters."""
    return isinstance(cell, Unsaved) or not isinstance(cell, str) or bool(_FIGURE.match(text_of(cell)))


def text_of(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip() if cell.isascii() else cell.translate(_INVISIBLE).strip()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return moment_text(cell) if isinstance(cell, datetime) else str(cell)


def footer_start(rows: Sequence[Row]) -> int:
    """Where lines of words begin, each alone in its row, after an empty row at the end: "Page 1 of 1"."""
    first = len(rows)
    for at in range(len(rows) - 1, 0, -1):
        texts = set(map(text_of, rows[at][1])) - {""}
        if len(texts) > 1 or not re.search(r"[^\W\d]\S* \S", min(texts)):
            break
        first = at if rows[at][0] > rows[at - 1][0] + 1 else first
    return first


def cell_at(cells: Sequence[Any], index: int) -> Any:
    return cells[index] if index < len(cells) else ""


def folded(text: str) -> str:
    """What is left of a name when letter case and spacing do not count."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


@lru_cache(65_536)
def key_of(text: str) -> str:
    """`folded`, and 4711 for 004711, since one sheet may hold as text what another holds as a number."""
    number = _WHOLE_NUMBER.fullmatch(text := folded(text))
    return number[1] if number else text


class Labels:
    """Finds a name as typed, or else in any letter case if that leaves no doubt."""

    _loosened: Callable[[str], str] = staticmethod(folded)

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._exact = {name: index for index, name in enumerate(names)}
        self._loose: dict[str, int | None] = {}
        for index, key in enumerate(map(self._loosened, names)):
            self._loose[key] = None if key in self._loose else index

    def find(self, name: str) -> int | None:
        return self._exact[name] if name in self._exact else self._loose.get(self._loosened(name))


class Keys(Labels):
    """Also finds a number with or without its leading zeros."""

    _loosened = staticmethod(key_of)
