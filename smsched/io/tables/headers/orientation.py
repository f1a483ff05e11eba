"""Which way a job table runs, and where its header is: along the top, down the side, or nowhere."""

import re
from dataclasses import replace
from itertools import islice
from typing import Any

from smsched.io.messages import Reading, UnclearError
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Row, Table, cell_at, folded, is_blank, is_figure, is_nothing, text_of
from smsched.io.tables.headers.fields import JOB_FIELDS, LABELS, TIMES
from smsched.io.tables.headers.header import Header, HeaderFinder, refuse
from smsched.io.tables.headers.parsing import phrase
from smsched.io.tables.headers.vocabulary import BY_WORDS, Column
from smsched.io.tables.jobs.problem_class import class_readings
from smsched.models.errors import InputError
from smsched.models.limits import MAX_JOBS, MAX_MACHINES
from smsched.models.text import listed

_MOST_COLUMNS = 16_384  # as in a spreadsheet
_MOST_FIELDS = 3 * MAX_MACHINES + 100  # rows of a table that has its jobs in columns
_ROWS_ARE_MACHINES = frozenset(["machine", "stage", "line"])


def job_header(table: Table, conventions: Conventions) -> Header:
    """The header along the top. Whole spellings decide where it is, if they suffice for a problem."""
    finder, head = HeaderFinder(JOB_FIELDS, conventions.columns), table.head()
    for row, cells in head:
        if len(cells) > _MOST_COLUMNS and (count := len(cells) - list(cells).count("")) > _MOST_COLUMNS:
            raise InputError(
                f"{table.where(row)}: {count:,} columns are more than the limit of {MAX_MACHINES:,} "
                f"machines, or of {MAX_JOBS:,} jobs; split the problem"
            )
    spelt = finder.best(table, head, by_words=False)
    if is_spelt_out(spelt):
        repeats = len(spelt.get("processing")) > len({column.title for column in spelt.get("processing")})
        return finder.widened(finder.read(head, len(spelt.above)), head, upwards=repeats)
    header = finder.best(table, head)
    if not header.columns:  # the widest row before the figures, for messages and for `shop=`
        before = next((at for at, row in enumerate(head) if _is_figures(row[1][1:])), len(head))
        at = max(range(max(before, 1)), key=lambda at: len(list(filter(text_of, head[at][1]))))
        header = finder.read(head, at)
    return finder.widened(header, head, upwards=True)


def is_spelt_out(header: Header) -> bool:
    """Whether listed spellings and the user's own meanings are enough for a problem."""
    spelt = [column for column in header.columns if not column.by_words]
    times = [column for column in spelt if column.field == "processing"]
    return bool(times) and any(
        (column.machine and column.field != "needs") or column.field in ("due", "window_end")
        for column in spelt
    )


def has_times(header: Header) -> bool:
    return bool(header.get(*TIMES))


def shaped(table: Table, conventions: Conventions) -> tuple[Table, Header, str | None]:
    """The table with a row per job or operation, its header, and what was assumed to get there."""
    header = job_header(table, conventions)
    if conventions.jobs_in != "columns" and _lacks_header(table, header):
        return (
            table,
            _numbered(table, header, conventions),
            "the table has no header, so its first row is a job",
        )
    may_turn = conventions.jobs_in == "columns" or not (conventions.jobs_in or is_spelt_out(header))
    if may_turn and (turned := _turned(table, header, conventions)):
        guess = "each column is a job, as the headers run down the side (--jobs-in rows if not)"
        return *turned, None if conventions.jobs_in else guess
    return table, header, None


def _is_figures(cells: Any) -> bool:
    return any(map(is_figure, cells)) and all(is_figure(cell) or is_nothing(cell) for cell in cells)


def _counts(texts: list[str]) -> bool:
    """Whether these are 0, 1, 2 ... or 1, 2, 3 ..."""
    return any(texts == [str(first + i) for i in range(len(texts))] for first in (0, 1))


def _lacks_header(table: Table, header: Header) -> bool:
    """The first row is figures, but for a name at its start, and nothing marks it as a header."""
    cells = [cell for cell in header.lines[0] if cell]
    if header.row == 0 or len(header.lines) > 1 or not _is_figures(cells[1:] or cells):
        return False
    first = header.lines[0][0]
    if first and is_figure(first):
        return not (header.columns and _counts(cells))
    is_label = not first or phrase(first).ideas <= _ROWS_ARE_MACHINES | {"job", "order", "id", "name"}
    side = [text_of(row[1][0]) for row in table.head()[len(header.above) :]]
    fields = {column.field for title in side if (column := JOB_FIELDS.column(0, title))}
    return not ((is_label and len(first) != 1) or "processing" in fields)


def _numbered(table: Table, found: Header, conventions: Conventions) -> Header:
    """A header of "column 1", "column 2" and so on, with the meanings that the user gives them."""
    head = table.head()[len(found.above) :]
    titles = [f"column {index + 1}" for index in range(len(found.titles))]
    header = HeaderFinder(JOB_FIELDS, conventions.columns).read([(found.row - 1, titles)], 0, by_words=False)
    header.above = found.above
    if has_times(header):
        return header
    if not conventions.shop:
        raise UnclearError(
            f"{table.where(found.row)}: there is no header, so nothing says what the columns are. Add a row "
            'such as job,processing,due, or name them as in --column "column 2=processing". If each row is a '
            "job and each column its time on one machine, give shop= (--shop) flow or parallel",
            class_readings(header, titles[not is_figure(found.lines[0][0]) :]),
        )
    side = [text_of(cells[0]) for _, cells in head]
    named = {folded(str(title)) for title in conventions.columns or ()}
    if "column 1" not in named and len(side) > 2 and _counts(side):
        raise InputError(
            f"{table.where(found.row)}: there is no header, and the first column may number the jobs. If it "
            'does, give --column "column 1=job"; if it holds times, add a header such as M1,M2,M3'
        )
    if "column 1" not in named and not any(map(is_figure, side)):
        header.columns.append(Column(0, titles[0], "job", None, None, BY_WORDS))
        named.add(titles[0])
    free = [
        i
        for i, title in enumerate(titles)
        if title not in named and any(text_of(cell_at(c, i)) for _, c in head)
    ]
    header.columns += [
        Column(i, titles[i], "processing", f"M{k}", None, BY_WORDS) for k, i in enumerate(free, 1)
    ]
    return header


def _turned(table: Table, header: Header, conventions: Conventions) -> tuple[Table, Header] | None:
    """The table with rows and columns swapped, if its first column is the better header."""
    rows = list(islice(table.rows(), _MOST_FIELDS + 1))
    filled = [row for row in rows if len(list(filter(text_of, row[1]))) > 1]
    width = max((len(cells) for _, cells in filled), default=0)
    if len(rows) > _MOST_FIELDS or not filled or width > MAX_JOBS + 100:
        return None
    titles = [row for row in rows if row[0] < filled[0][0]]
    left = next(i for i in range(width) if not all(is_blank(cell_at(cells, i)) for _, cells in filled))

    def stream() -> Any:
        return ((i + 1, [cell_at(cells, i) for _, cells in filled]) for i in range(left, width))

    turned = replace(table, stream=stream, noun="column", hidden=tuple, indexed=False)
    finder, head = HeaderFinder(JOB_FIELDS, conventions.columns), turned.head()
    side = finder.widened(finder.read(head, 0), head, upwards=False)
    side.above = titles
    top: list[Row] = filled[:1]
    corner, names = side.titles[0], [text_of(cell) for cell in top[0][1][left + 1 :]]
    over_jobs = bool(phrase(corner).ideas & _ROWS_ARE_MACHINES) or all(
        phrase(name).ideas - {"unknown"} in ({"job", "number"}, {"order", "number"})
        or (name[:1] in "Jj" and name[1:].isdigit())
        for name in names
    )
    is_better = has_times(side) and (side.score() > header.score() or not has_times(header))
    if not conventions.jobs_in:
        if not (is_better or (over_jobs and conventions.shop and not has_times(header))):
            return None
        if not over_jobs and _rows_are_jobs(table, header, side, names):
            return None
    first = next((column for column in side.columns if column.index_in_row == 0), None)
    are_names = not corner or over_jobs or _counts(names) or not any(map(is_figure, names))
    is_free = first.field in ("machine", "stage") if first else are_names
    if is_free and not side.get("job"):
        side.drop(filter(None, [first]))
        side.columns.insert(0, Column(0, corner or "the first row", "job", None, None, 0))
    return turned, side


def _rows_are_jobs(table: Table, top: Header, side: Header, names: list[str]) -> bool:
    """Whether labels down the side that pass for machines, such as P1, are products after all."""
    fields = [column for column in side.columns if column.index_in_row]
    if not fields or not all(column.machine and column.by_words for column in fields):
        return False
    if any(c.index_in_row and c.field not in (*LABELS, *TIMES) and len(c.title) > 1 for c in top.columns):
        return True  # a due date, say, heads a column
    corner = side.titles[0]
    codes = [re.fullmatch(r"([^\W\d])[ _-]?\d+", column.title) for column in fields]
    letters = {code[1].upper() if code else "" for code in codes}
    if not corner or letters not in ({"P"}, {corner[0].upper()}):
        return False
    is_of_jobs = bool(phrase(corner).ideas & {"job", "order", "item", "family"})
    if is_of_jobs and (letters == {corner[0].upper()} or not all(len(name) < 2 for name in names)):
        return True
    labels = listed((column.title for column in fields), 3)
    readings = [
        Reading(f"{labels} are {what}", {"jobs_in": way})
        for what, way in (("jobs", "rows"), ("machines", "columns"))
    ]
    refuse(table, top, f"{labels} may be jobs or machines", readings)
