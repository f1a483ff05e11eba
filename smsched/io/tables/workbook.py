"""The sheets of an .xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import cache, partial
from typing import Any

from smsched.io.messages import quoted
from smsched.io.tables.table import Row, Table
from smsched.models.errors import InputError
from smsched.models.limits import MAX_FILE_BYTES, MAX_SETUPS

_LAST_ROW = 1_048_576
_MOST_COMPRESSION = 200  # real sheets shrink 10 to 30 times
_ALWAYS_FINE = 10_000_000  # unpacked bytes


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def sheets(data: bytes, name: str) -> dict[str, Table]:
    """The sheets by title, the visible ones first."""
    with _guarded(name), zipfile.ZipFile(io.BytesIO(data)) as archive:
        # The archive never yields more than a member claims, so the claims bound the work.
        unpacked = sum(member.file_size for member in archive.infolist())
    most = min(MAX_FILE_BYTES, max(_ALWAYS_FINE, _MOST_COMPRESSION * len(data)))
    if unpacked > most:
        raise InputError(
            f"{name}: the workbook unpacks to {unpacked / 1e6:,.0f} MB, more than the limit of "
            f"{most / 1e6:,.0f} MB for a file of its size; save the tables as CSV"
        )

    @cache
    def book(values: bool) -> Any:
        import openpyxl

        with _guarded(name), warnings.catch_warnings(action="ignore"):  # about styles, which we do not need
            return openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=values, keep_links=False
            )

    tables = {}
    for sheet in sorted(book(True).worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        where = f"{name} sheet {quoted(sheet.title)}"
        tables[sheet.title] = Table(where, partial(_rows, book, sheet.title, where))
    if not tables:
        raise InputError(f"{name}: the workbook has no sheets")
    return tables


@contextmanager
def _guarded(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # zip, XML and openpyxl each raise many kinds on a damaged file
        raise InputError(
            f"{name}: not a readable .xlsx workbook ({type(error).__name__}); save it again as .xlsx or CSV"
        ) from error


def _rows(book: Callable[[bool], Any], title: str, name: str) -> Iterator[Row]:
    def cells_of(values: bool) -> Iterator[Row]:
        sheet = book(values)[title]
        sheet.reset_dimensions()  # the size that a sheet claims may be anything
        yield from enumerate(sheet.iter_rows(), 1)

    formulas, seen = cells_of(False), 0
    with _guarded(name):
        for number, cells in cells_of(True):
            seen += len(cells)
            if number > _LAST_ROW or seen > 2 * MAX_SETUPS:
                raise InputError(
                    f"{name} row {number}: the sheet is too large; delete unused rows and columns"
                )
            values = ["" if cell.value is None else _value(cell) for cell in cells]
            # A formula that was never calculated looks like an empty cell. Show it, so that it is refused.
            stored = [
                i for i, c in enumerate(cells) if c.value is None and c.data_type == "n" and hasattr(c, "row")
            ]
            if stored:
                written = next(row for at, row in formulas if at == number)
                for index in stored:
                    if written[index].data_type == "f":
                        values[index] = "=" + str(written[index].value).removeprefix("=")
            yield number, values


def _value(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int):
        shape = cell.number_format or ""
        return str(value).zfill(len(shape)) if len(shape) > 1 and not shape.strip("0") else value
    if isinstance(value, datetime) and value.time() == datetime.min.time():
        from openpyxl.styles.numbers import is_datetime

        return value.date() if is_datetime((cell.number_format or "").lower()) == "date" else value
    return value
