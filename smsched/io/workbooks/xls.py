"""The sheets of an old .xls workbook. xlrd is the reader that also gives formats and hidden rows."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

from smsched.io.workbooks.sheet import Marks, Merge, Sheet, formatted, guarded
from smsched.models.errors import InputError

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def sheets(data: bytes, name: str) -> list[Sheet]:
    import xlrd

    if _ENCRYPTED in data:
        raise InputError(f"{name}: this workbook has a password; save it without one")
    with guarded(name, ".xls"):
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        return [
            Sheet(
                sheet.name,
                not sheet.visibility,
                ".xls",
                partial(_values, book, sheet),
                partial(_marks, sheet),
            )
            for sheet in book.sheets()
        ]


def _values(book: Any, sheet: Any) -> Iterator[list[Any]]:
    for row in range(sheet.nrows):
        yield [_value(book, cell) for cell in sheet.row(row)]


def _value(book: Any, cell: Any) -> Any:
    import xlrd
    from openpyxl.styles.numbers import is_timedelta_format
    from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, from_excel

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#ERROR")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return formatted(bool(cell.value), "")
    if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return cell.value
    # The built-in date formats of some languages have no text.
    shape = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or "yyyy-mm-dd"
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return formatted(int(cell.value) if cell.value.is_integer() else cell.value, shape)
    epoch = CALENDAR_MAC_1904 if book.datemode else CALENDAR_WINDOWS_1900
    try:
        return formatted(from_excel(cell.value, epoch, timedelta=is_timedelta_format(shape)), shape)
    except (OverflowError, ValueError):
        return "#VALUE!"


def _marks(sheet: Any) -> Marks:
    return Marks(
        hidden={row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden},
        merges=[Merge(top + 1, left, bottom, right - 1) for top, bottom, left, right in sheet.merged_cells],
    )
