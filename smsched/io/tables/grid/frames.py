"""pandas tables. Rows are numbered from 1 in messages, and the header is row 0."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from smsched.io.tables.grid.table import Row, Table, text_of
from smsched.models.errors import notice
from smsched.models.inputs.alignment import column_values, is_pandas
from smsched.models.source import GUESSED
from smsched.models.text import quoted


def is_frame(thing: object) -> bool:
    return is_pandas(thing, "DataFrame")


def frame_table(frame: Any, role: str) -> Table:
    """`role` is "job", "setup" or "schedule". The index comes first, unless it only counts the rows."""
    import pandas as pd

    name = f"the {role} table"
    counts_rows = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    indexed = not counts_rows or (role == "setup" and frame.shape[0] == frame.shape[1])
    levels = range(frame.index.nlevels if indexed else 0)
    titles = [frame.columns.get_level_values(level) for level in range(frame.columns.nlevels)]
    headers = [
        [as_cell(title) for title in [*(frame.index.names[level] for level in levels), *row]]
        for row in titles
    ]
    columns = [frame.index.get_level_values(level).to_series() for level in levels]
    columns += [column for _, column in frame.items()]
    said = []
    for at, column in enumerate(columns if role == "job" else ()):
        if _is_whole_days(column):
            guess = f"{name}, {quoted(headers[-1][at])}: every time is midnight, so these count as whole days"
            notice(guess)
            said.append((GUESSED, guess))
            columns[at] = column.dt.date
    arrays = list(map(column_values, columns))

    def stream() -> Iterator[Row]:
        yield from ((0, header) for header in headers)
        for row in range(len(frame)):
            yield row + 1, [as_cell(array[row]) for array in arrays]

    return Table(name, stream, indexed=indexed, said=tuple(said))


def _is_whole_days(column: Any) -> bool:
    """pandas stores a date without a time as the start of that day, which may lack its midnight."""
    if column.dtype.kind != "M" or column.isna().all():
        return False
    moments = column.dropna()
    return bool(((moments - timedelta(microseconds=1)).dt.day != moments.dt.day).all())


def as_cell(value: Any) -> Any:
    if isinstance(value, list | tuple):  # such as the jobs that come first
        return "; ".join(text_of(as_cell(part)) for part in value)
    if isinstance(value, np.timedelta64 | np.datetime64):  # `item` would give a bare count of nanoseconds
        value = value.astype(f"{value.dtype.kind}8[us]").item()
    if isinstance(value, np.number):
        # Through the shortest text, so that a single-precision 0.1 stays 0.1.
        value = float(str(value)) if isinstance(value, np.float32) else value.item()
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, float):
        return value if value == value else ""
    if isinstance(value, datetime):
        # With the offset of that moment: pandas gives zones of pytz or of zoneinfo, by its version.
        offset = value.utcoffset()
        return datetime.combine(value.date(), value.time(), None if offset is None else timezone(offset))
    if isinstance(value, str | int | date | time | timedelta) and not isinstance(value, bool):
        return value
    return float(value) if isinstance(value, Real | Decimal) and not isinstance(value, bool) else str(value)
