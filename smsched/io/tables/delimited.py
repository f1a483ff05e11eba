"""CSV and TSV, with whatever separator they were saved."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

from smsched.io.tables.table import HEAD_ROWS, Row, Table
from smsched.models.errors import InputError

# The comma comes last: it loses ties, since it may also be the decimal mark.
_DELIMITERS = "\t;|,"


def text_table(text: str, name: str, *, spaces: bool = False) -> Table:
    """With `spaces`, those separate the cells if nothing else does."""
    declared = re.match(r'"?sep=([^\w\n"])"?[^\w\n]*\n', text, re.I)
    if declared:
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = max(_DELIMITERS, key=partial(_agreement, text))
        if not _agreement(text, delimiter):
            delimiter = " " if spaces and _agreement(text, " ") > 1 else ","
    return Table(name, partial(_rows, text, name, delimiter), delimiter)


def _agreement(text: str, delimiter: str) -> int:
    """How many of the first rows this separator splits into the same number of cells."""
    widths: Counter[int] = Counter()
    with suppress(InputError):
        for cells in islice((cells for _, cells in _rows(text, "", delimiter) if cells), 2 * HEAD_ROWS):
            widths[len(cells)] += len(cells) > 1
    return max(widths.values(), default=0)


def _rows(text: str, name: str, delimiter: str) -> Iterator[Row]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))
        ended = True

    number = 0
    try:
        for number, cells in enumerate(csv.reader(lines(), delimiter=delimiter, skipinitialspace=True), 1):
            if ended:  # the reader only asks for a line past the last while it is inside quotes
                raise InputError(f"{name} row {number}: a quotation mark is never closed; remove or close it")
            yield number, cells
    except csv.Error as error:
        raise InputError(f"{name} row {number + 1}: {error}; is a quotation mark left open?") from None
