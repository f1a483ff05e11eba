"""How a setup table is laid out: its form, its header, and what its labels stand for."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import dropwhile, islice
from typing import Any, NamedTuple

from smsched.io.tables.grid.table import (
    HEAD_ROWS,
    Labels,
    Row,
    Table,
    cell_at,
    folded,
    is_blank,
    is_figure,
    is_nothing,
    text_of,
)
from smsched.io.tables.headers.fields import MACHINE_PHRASINGS
from smsched.io.tables.headers.header import Header, HeaderFinder, Renames
from smsched.io.tables.headers.lexicon import FORBIDDEN
from smsched.io.tables.headers.parsing import bare, phrase
from smsched.io.tables.headers.vocabulary import BY_WORDS, Column, Phrasing, Vocabulary

_OF_WHAT = "job order item family id name unknown"
_LONG = "time duration unit plan setup change"
SETUP_PHRASINGS = (
    *MACHINE_PHRASINGS,
    Phrasing("previous", "from|previous", _OF_WHAT),
    Phrasing("next", "to|by|next", _OF_WHAT),
    Phrasing("time", "setup|change", _LONG),
    Phrasing("time", "time|duration|unit", f"{_LONG} unknown", tier=1),
)
SETUP_FIELDS = Vocabulary(
    per_machine=("time",),
    phrasings=SETUP_PHRASINGS,
    previous="from, from job, from family, from product, previous job, previous family, prev, "
    "predecessor, before",
    next="to, to job, to family, to product, next job, next family, successor, after",
    time="setup, setup time, changeover, changeover time, duration, hours, minutes",
    machine="machine name, line, resource",
)
# "De" and "a" are only "from" and "to" as a pair; elsewhere they are words that change nothing.
_FROM_AND_TO = re.compile(r"(de|da|du)\b", re.I), re.compile(r"[aà]\b", re.I)
_ROWS_ARE_NEXT = re.compile(r"\brows?\W+(are |is )?(the )?(next|to)\b", re.I)


def row_header(table: Table, renames: Renames | None, *choices: Labels) -> Header | None:
    """The header of a table of from/to/time rows; None for a square one, with these labels."""
    finder, head = HeaderFinder(SETUP_FIELDS, renames), table.head()
    spelt = finder.best(table, head, by_words=False)
    header = finder.read(head, len(spelt.above)) if _is_whole(spelt) else finder.best(table, head)
    add_de_and_a(header)
    is_square = any(sum(labels.find(title) is not None for title in header.titles) > 1 for labels in choices)
    if not (_is_whole(spelt) or (_is_whole(header) and not is_square)):
        return None
    header = finder.widened(header, head, upwards=False)
    taken = {column.field for column in header.columns if not column.by_words}
    header.drop(column for column in header.columns if column.by_words and column.field in taken)
    return header


def add_de_and_a(header: Header) -> None:
    for field, word in zip(("previous", "next"), _FROM_AND_TO, strict=True):
        for index, title in enumerate(header.titles):
            if not header.get(field) and word.match(title.replace("_", " ")):
                header.columns.append(Column(index, title, field, None, None, BY_WORDS))


def cost_renames(tables: list[Table], renames: Renames | None) -> Renames:
    """`renames` for tables of setup costs, in which a column of money stands where the times would."""
    found = {title: to for title, to in (renames or {}).items() if to and not str(to).startswith("time")}
    for text in {text_of(cell) for table in tables for _, cells in table.head() for cell in cells}:
        title, _, machine = text.partition(":")
        ideas = phrase(title).ideas
        if ideas & {"cost", "money"} and ideas <= {"cost", "money", "setup", "change", "plan"}:
            found[text] = f"time:{machine}" if machine else "time"
    return found


def _is_whole(header: Header) -> bool:
    return all(map(header.get, ("previous", "next", "time")))


def square_header(table: Table, *choices: Labels) -> tuple[int, list[str]]:
    def matches(row: tuple[int, list[str]]) -> int:
        return max(len({labels.find(title) for title in row[1][1:]} - {None}) for labels in choices)

    return max(((row, list(map(table.label, cells))) for row, cells in table.head()), key=matches)


def is_bare(table: Table, jobs: Labels, families: Labels | None) -> bool:
    """Whether it has nothing but figures below its titles, in a row and a column for each job."""
    rows, n = list(islice(_matrix_rows(table), HEAD_ROWS)), len(jobs.names)
    head = [cells for _, cells in rows]
    if not head or rows[0][0] == 0 or not _is_figures(head[0]):  # a pandas table has its labels in row 0
        return False
    if max(len(cells) for cells in head) < n or any(any(map(text_of, cells[n:])) for cells in head):
        return False
    side = [text_of(cells[0]) for _, cells in islice(_matrix_rows(table), n + 1)]
    if len(side) != n or not _is_figures(side):
        return False
    # Jobs and families may be numbers, so figures may be labels too.
    top = [text_of(cell) for cell in head[0][:n]]
    if families and all(count_found(set(edge), families) == len(families.names) for edge in (top, side[1:])):
        return False
    has_corner = not top[0] and not is_blank(cell_at(head[1], 1))
    lacks_a_job = set(top[1:]) == set(side[1:]) and (has_corner or count_found(set(top[1:]), jobs) == n - 1)
    is_list = n == 3 and all(count_found(set(map(text_of, cells[:2])), jobs) == 2 for cells in head)
    return not (lacks_a_job or is_list)


def labelled(table: Table, names: Sequence[str]) -> Table:
    """A bare matrix, with these names above and beside it."""
    first = next(_matrix_rows(table))[0]

    def stream() -> Iterator[Row]:
        yield from ((0, cells) for row, cells in table.head() if row < first)  # they may state the unit
        yield first - 1, ["", *names]
        for name, (row, cells) in zip(names, _matrix_rows(table), strict=True):
            yield row, [name, *cells]

    return replace(table, stream=stream)


def _matrix_rows(table: Table) -> Iterator[Row]:
    """Without the titles above it, each of which is one text."""
    rows = (row for row in table.rows() if not text_of(row[1][0]).startswith("```"))
    return dropwhile(lambda row: not _is_figures(row[1]) and len(set(map(text_of, row[1])) - {""}) == 1, rows)


def _is_figures(cells: Sequence[Any]) -> bool:
    return all(is_figure(cell) or is_nothing(cell) or is_forbidden(cell) for cell in cells)


def is_forbidden(cell: Any) -> bool:
    return bare(text_of(cell)) in FORBIDDEN if isinstance(cell, str) else cell == math.inf


def labels_used(table: Table, renames: Renames | None, *choices: Labels) -> set[str]:
    header = row_header(table, renames, *choices)
    if header is None:
        return set(square_header(table, *choices)[1])
    places = [column.index_in_row for column in header.get("previous", "next")]
    return {table.label(cell_at(cells, i)) for _, cells in table.rows(header.row) for i in places}


def count_found(used: set[str], labels: Labels) -> int:
    return len({labels.find(name) for name in used} - {None})


def is_by_family(used: set[str], jobs: Labels, families: Labels) -> bool:
    by_job, by_family = count_found(used, jobs), count_found(used, families)
    return by_job <= by_family or (by_family == len(families.names) and by_job < len(jobs.names))


def family_labels(families: list[str]) -> Labels:
    """The distinct families, each as it is first spelt."""
    spelling: dict[str, str] = {}
    return Labels(list(dict.fromkeys(spelling.setdefault(folded(name), name) for name in families)))


class Margins(NamedTuple):
    """Of a square table. `turned`: captions say that the rows are what runs next."""

    machine: int | None  # the column of the machine
    side: int  # the column of the labels
    titles: list[str]  # in line with the cells
    turned: bool
    is_doubtful: bool  # a title or the corner hints that it may be turned


def margins(table: Table, top: int, titles: list[str], labels: Labels) -> Margins:
    _, cells = next(table.rows(top), (top, titles))
    if table.delimiter and len(cells) == len(titles) + 1 and labels.find(titles[0]) is not None:
        titles = ["", *titles]  # the corner was left off
    filled = [i for i, title in enumerate(titles) if title or not is_blank(cell_at(cells, i))]
    others = [i for i in filled if labels.find(titles[i]) is None]
    on = next(
        (i for i in others if getattr(SETUP_FIELDS.column(i, titles[i]), "field", "") == "machine"), None
    )
    side = next((i for i in filled if i != on), 0)
    if side not in others and titles.count(titles[side]) == 1:  # the labels are not in the first column
        side = next((i for i in others if i != on), side)
    beside = text_of(cell_at(cells, side))  # a word such as "From" may stand before the labels
    along = _direction(beside) if labels.find(beside) is None else None
    if along:
        side = next((i for i in others if i > side and i != on), side)
    above = [cells for row, cells in table.head() if row < top]
    over = {_direction(text_of(cell)) for cell in above[-1][side + 1 :]} - {None} if above else set()
    turned = along == "next" or (over == {"previous"} and not along)
    is_doubtful = re.fullmatch(r"(to|next)\W+(from|previous)", titles[side], re.I) or any(
        _ROWS_ARE_NEXT.search(text_of(cell)) for cells in above for cell in cells
    )
    return Margins(on, side, titles, turned, bool(is_doubtful) and not turned)


def _direction(caption: str) -> str | None:
    ideas = phrase(caption).ideas - {"job", "order", "item", "family"}
    return (
        "previous" if ideas in ({"from"}, {"previous"}) else "next" if ideas in ({"to"}, {"next"}) else None
    )
