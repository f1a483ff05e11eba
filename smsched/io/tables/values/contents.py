"""What a column holds, to go by its cells, and which names belong to one series."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date, time, timedelta
from functools import lru_cache
from statistics import median
from typing import Any, NamedTuple

from smsched.io.tables.grid.table import Measured, Row, Unsaved, cell_at, folded, is_nothing, text_of
from smsched.io.tables.headers.lexicon import WEEKDAYS
from smsched.io.tables.headers.parsing import bare, unit_word
from smsched.io.tables.values.notation import date_readings, number_readings, span_reading

_SAMPLE = 200  # rows
_WITH_UNIT = re.compile(r"(.{0,40}\d)\s?([^\W\d_]{1,9})\.?")
_WEEK = re.compile(r"(?i)(?:\d{4}\W?w|[kc]w|wk|week|woche|semaine|semana)\W{0,2}[0-5]?\d(?:\W\d{2,4})?")
_REMARK = re.compile(r"\s*[(\[][^()\[\]]*[)\]]\s*$")
_MEMBER = re.compile(r"(.*?)[\s_.#-]*(?:\d{1,4}[a-z]?|(?<![^\W_])(?:[a-z]|[iv]{2,4}))")


class Contents(NamedTuple):
    """
    Attributes:
        kind: Of most cells: "date", "length" (of time, as in 1:30 or "90 min"), "number" or "text".
            Empty if there are none.
        numbers: `[row]` for the first rows; None where a cell is no plain number.
        texts: The cells of those rows that hold something.
    """

    kind: str
    numbers: list[float | None]
    texts: list[str]

    @property
    def are_amounts(self) -> bool:
        return self.kind in ("number", "length")

    @property
    def are_flags(self) -> bool:
        return set(self.texts) <= {"0", "1"}

    @property
    def name_days(self) -> bool:
        """Whether most are such as "Friday" or "KW 12", which are points in time that cannot be read."""
        days = sum(bare(text) in WEEKDAYS or bool(_WEEK.fullmatch(text)) for text in self.texts)
        return days > len(self.texts) / 2

    @property
    def typical(self) -> float:
        return median([number for number in self.numbers if number is not None] or [0])

    @property
    def are_serial(self) -> bool:
        """Whether the numbers run on by one, as those of orders or rows do."""
        first = self.numbers[0] if len(self.numbers) > 2 else None
        return first is not None and self.numbers == [first + step for step in range(len(self.numbers))]

    def lie_within(self, other: "Contents") -> bool:
        """Whether no number is larger than that of the other column in its row."""
        return all((x or 0) <= (y or 0) for x, y in zip(self.numbers, other.numbers, strict=True))


def contents(rows: Sequence[Row], index: int) -> Contents:
    cells = [cell_at(cells, index) for _, cells in rows[:_SAMPLE]]
    given = [cell for cell in cells if not is_nothing(cell)]
    given = given or [cell for _, cells in rows if not is_nothing(cell := cell_at(cells, index))][:_SAMPLE]
    counts = Counter(map(_kind, given))
    kind = max(("date", "length", "number"), key=counts.__getitem__)
    kind = kind if counts["text"] <= len(given) / 2 else "text"
    return Contents(kind if given else "", list(map(_number, cells)), list(map(text_of, given)))


def series(name: str) -> str | None:
    """The "mixer" of "Mixer A" and the "im" of "IM01"; None if no number or letter ends the name."""
    match = _MEMBER.fullmatch(folded(_REMARK.sub("", name[:200]) or name))
    return match[1] if match else None


def in_series(names: Iterable[str]) -> set[str]:
    """Those that differ from another only in a last number or letter, or in a remark in brackets."""
    stems = {name: _stem(name) for name in names}
    counts = Counter(stems.values())
    return {name for name, stem in stems.items() if counts[stem] > 1}


def are_one_series(names: Iterable[str]) -> bool:
    return len(set(map(_stem, names))) == 1


def _stem(name: str) -> str:
    stem = series(name)
    return folded(_REMARK.sub("", name[:200])) if stem is None else stem


@lru_cache(4096, typed=True)
def _kind(cell: Any) -> str:
    if isinstance(cell, date):
        return "date"
    if isinstance(cell, time | timedelta | Measured):
        return "length"
    if isinstance(cell, Unsaved) or _number(cell) is not None:
        return "number"
    text = text_of(cell)
    if date_readings(text, date(2000, 6, 1)):
        return "date"
    match = _WITH_UNIT.fullmatch(text)
    # "4H" and "3M" may as well be names, and "12 m" metres.
    has_unit = match and number_readings(match[1]) and match[2] not in "HMSDmuj" and unit_word(match[2])
    return "length" if has_unit or span_reading(text) is not None else "text"


@lru_cache(4096, typed=True)
def _number(cell: Any) -> float | None:
    if isinstance(cell, str):
        return min(number_readings(text_of(cell).strip("'$€£¥ \xa0")).values(), default=None)
    return float(cell) if isinstance(cell, int | float) and abs(cell) < 1e300 else None
