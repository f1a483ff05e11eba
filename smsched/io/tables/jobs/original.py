"""A job table as it was typed, in the form that stays with its problem."""

import re
from collections.abc import Sequence
from datetime import date, datetime
from itertools import compress
from typing import Any

from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Row, Table, cell_at, text_of
from smsched.io.tables.headers.fields import JOB_FIELDS, LABELS, LAGS, MOMENTS
from smsched.io.tables.headers.header import Header
from smsched.io.tables.jobs.groups import Groups
from smsched.io.tables.values.notation import date_readings
from smsched.models.source import Source, SourceColumn

_MOST_CELLS = 500_000  # past this, the times per machine are not kept a second time
_TOO_LONG = 10**15  # a spreadsheet would drop the last digits of such a code
# Numbers that a spreadsheet shows as they were typed: not 007, 1.10 or a code of 16 digits.
_WHOLE = r"0|-?[1-9]\d{0,10}"
_PLAIN = re.compile(rf"{_WHOLE}|-?(?:0|[1-9]\d{{0,8}})\.\d{{0,5}}[1-9]", re.A)
_PLAIN_ANYWHERE = re.compile(_WHOLE, re.A)  # without commas between cells, 1.125 may be a thousand and more
_AMOUNT = re.compile(rf"{_WHOLE}|-?\d{{1,9}}[.,](?:\d\d?|\d{{4,17}})", re.A)  # where a number is expected


def original_table(
    table: Table, header: Header, rows: list[Row], groups: Groups, conventions: Conventions
) -> Source:
    used = {column.index_in_row: column for column in header.columns}
    width = max(len(header.titles), *(len(cells) for _, cells in rows))
    columns, whole_days = [], {}
    for index in range(width):
        title, column = cell_at(header.titles, index), used.get(index)
        if column and column.machine and width * len(rows) > _MOST_CELLS:
            continue
        field = column.field if column else None
        if (
            field in (None, "attribute")
            and (guess := JOB_FIELDS.column(index, title))
            and guess.field == "family"
        ):
            field = "family"  # which the problem has no use for without setups
        cells = [cell_at(cells, index) for _, cells in rows]
        if field in MOMENTS and conventions.calendar:
            near = conventions.calendar.start.date()
            days = {cell for cell in set(cells) if _is_day(cell, near)}
            whole_days[field] = frozenset(compress(groups.job, (cell in days for cell in cells)))
        has_amounts = column and (field in LAGS or (field == "needs" and column.machine))
        plain = _plain(table, cells, None if has_amounts else field)
        if title or any(cell is not None for cell in plain):
            columns.append(SourceColumn(title or f"column {index + 1}", field, plain))
    source = Source(table.name)
    source.n_jobs, source.unit = max(groups.job) + 1, conventions.unit
    source.columns, source.whole_days = tuple(columns), whole_days
    places = list(enumerate(groups.job))[::-1]
    source.rows = {(job, -1): row for row, job in places} | {
        (job, machine): row for row, job in places if groups.machine for machine in groups.machine[row]
    }
    return source


def _is_day(cell: Any, near: date) -> bool:
    readings = date_readings(text_of(cell), near).values() if isinstance(cell, str) else [cell]
    return any(isinstance(value, date) and not isinstance(value, datetime) for value in readings)


def _plain(table: Table, cells: Sequence[Any], field: str | None) -> list[Any]:
    """A text file has no types, so there a column of nothing but plain numbers becomes numbers."""
    values = [
        (str(table.label(cell)) or None)
        if isinstance(cell, str) or (isinstance(cell, int) and abs(cell) >= _TOO_LONG)
        else float(cell)
        if isinstance(cell, float)
        else cell
        for cell in cells
    ]
    if not table.delimiter or field in LABELS:
        return values
    forms = [_PLAIN if table.delimiter == "," else _PLAIN_ANYWHERE]
    if field:
        forms.append(_AMOUNT)
    if not all(value is None or any(form.fullmatch(str(value)) for form in forms) for value in values):
        return values
    return [None if value is None else float(str(value).replace(",", ".")) for value in values]
