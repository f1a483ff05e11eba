"""Tables in text: CSV and TSV with whatever separator, and those that are drawn or aligned."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice

from smsched.io.tables.grid.table import HEAD_ROWS, Row, Table
from smsched.io.tables.headers.fields import JOB_FIELDS
from smsched.models.errors import InputError

# The comma comes last: it loses ties, since it may also be the decimal mark.
_DELIMITERS = "\t;|,"
_GAP = re.compile(r"[ \xa0]{2,}")  # between aligned columns
_SEPARATOR = "\x1f"  # stands for a gap
_STROKE, _RULE = re.compile(r"[-=+:\s]*"), re.compile(r"[-=][-=+:\s]{4,}[-=]")
_BOX = str.maketrans(dict.fromkeys(map(chr, range(0x2500, 0x2580)), "-") | dict.fromkeys("│┃║┆┊", "|"))


def text_table(text: str, name: str, *, spaces: bool = False) -> Table:
    """With `spaces`, a single one separates the cells if nothing else does."""
    if declared := re.match(r'"?sep=([^\w\n"])"?[^\w\n]*\n', text, re.I):
        return Table(name, partial(_rows, text[declared.end() - 1 :], name, declared[1]), declared[1])
    if re.search(r"^\s*[│┃║]", text[:10_000], re.M):
        text = text.translate(_BOX)
    delimiter = max(_DELIMITERS, key=partial(_agreement, text))
    agreement = _agreement(text, delimiter)
    if delimiter == "\t" and 0 < agreement <= sum(
        "|" in map(str.strip, cells) for cells in _head(text, delimiter)
    ):
        delimiter = "|"  # the tabs only pad the bars
    elif not agreement:
        delimiter = " " if spaces and _agreement(text, " ") > 1 else ","
    if _is_aligned(text, delimiter):
        return Table(name, partial(_rows, text, name, _SEPARATOR), " ")
    return Table(name, partial(_rows, text, name, delimiter), delimiter)


def _is_aligned(text: str, delimiter: str) -> bool:
    """Whether gaps of several spaces part the cells better than `delimiter` does."""
    rows, gaps = _head(text, _SEPARATOR), _agreement(text, _SEPARATOR)
    if gaps < max(2, len(rows) / 2):
        return False
    titles, others = max(rows, key=len), _agreement(text, delimiter)
    if delimiter != " ":
        return gaps > others and (others < 2 or not any(delimiter in title for title in titles))
    has_phrase = any(" " in title and JOB_FIELDS.column(0, title, by_words=False) for title in titles)
    return gaps > others or (gaps == others and has_phrase)


def _head(text: str, delimiter: str) -> list[Sequence[str]]:
    rows = []
    with suppress(InputError):
        for _, cells in islice((row for row in _rows(text, "", delimiter) if row[1]), 2 * HEAD_ROWS):
            rows.append(cells[:-1] if delimiter == " " and not cells[-1] else cells)
    return rows


def _agreement(text: str, delimiter: str) -> int:
    """How many of the first rows this separator splits into the same number of cells."""
    widths = Counter(len(cells) for cells in _head(text, delimiter) if len(cells) > 1)
    return max(widths.values(), default=0)


def _is_rule(cells: list[str]) -> bool:
    """A line drawn across the table, which would pass for a second row of the header."""
    return all(map(_STROKE.fullmatch, cells)) and bool(_RULE.search("".join(cells)))


def _rows(text: str, name: str, delimiter: str) -> Iterator[Row]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        for match in re.finditer(r"[^\n]*\n|[^\n]+", text):
            yield _GAP.sub(_SEPARATOR, match[0].strip()) if delimiter == _SEPARATOR else match[0]
        ended = True

    number = 0
    try:
        for number, cells in enumerate(csv.reader(lines(), delimiter=delimiter, skipinitialspace=True), 1):
            if ended:  # the reader only asks for a line past the last while it is inside quotes
                raise InputError(f"{name} row {number}: a quotation mark is never closed; remove or close it")
            yield number, [] if _is_rule(cells) else cells
    except csv.Error as error:
        raise InputError(f"{name} row {number + 1}: {error}; is a quotation mark left open?") from None
