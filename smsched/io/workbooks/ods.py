"""The sheets of an .ods workbook. calamine gives the values; what it drops is read from the XML."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from smsched.io.tables.grid.table import Measured, Unsaved
from smsched.io.tables.headers.parsing import unit_word
from smsched.io.workbooks.sheet import Marks, Merge, Sheet, formatted, guarded, too_large
from smsched.models.errors import InputError
from smsched.models.limits import MAX_JOBS

_TABLE, _OFFICE = (f"{{urn:oasis:names:tc:opendocument:xmlns:{space}:1.0}}" for space in ("table", "office"))
_ERROR = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_SPAN = re.compile(r"-?P(?:-?(\d+)D)?T?(?:-?(\d+)H)?(?:-?(\d+)M)?(?:-?([\d.]+)S)?")
_CLOCK = re.compile(r"\d:\d\d|(?<!\d)0+(?!\d)|\d\s?a\.?m\b", re.I)  # no day or month is 0, as in 00.00
# calamine holds a full rectangle, and a few bytes can ask to repeat a cell a million times.
_CELLS_PER_BYTE, _ALWAYS_FINE = 2, 1_000_000


def sheets(data: bytes, name: str) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with guarded(name, ".ods"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if b"encryption-data" in archive.read("META-INF/manifest.xml"):
                raise InputError(f"{name}: this workbook has a password; save it without one")
            marks = _marks(archive.read("content.xml"), name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return [
            Sheet(
                sheet.name,
                sheet.visible == SheetVisibleEnum.Visible,
                ".ods",
                partial(_values, book, sheet.name),
                partial(marks.__getitem__, sheet.name),
            )
            for sheet in book.sheets_metadata
        ]


def _values(book: Any, title: str) -> Iterator[list[Any]]:
    for cells in book.get_sheet_by_name(title).to_python(skip_empty_area=False):
        yield [formatted(cell, "") for cell in cells]


def _marks(text: bytes, name: str) -> dict[str, Marks]:
    found: dict[str, Marks] = {}
    marks, row, width = Marks(), 1, 0
    room = _ALWAYS_FINE + _CELLS_PER_BYTE * len(text)
    height = 0
    for _, element in iterparse(io.BytesIO(text)):
        if element.tag == f"{_TABLE}table":
            found[element.get(f"{_TABLE}name", "")] = marks
            room -= height * width
            marks, row, width, height = Marks(), 1, 0, 0
        elif element.tag == f"{_TABLE}table-row":
            rows, column = range(row, row + _count(element, "rows-repeated")), 0
            for cell in element:
                columns = range(column, column + _count(cell, "columns-repeated"))
                column = columns.stop
                if len(cell) or any(
                    key in cell.attrib for key in (f"{_OFFICE}value-type", f"{_TABLE}formula")
                ):
                    height, width = rows.stop - 1, max(width, column)
                    if height * width > room:
                        raise too_large(f"{name} row {row}")
                    _mark_cell(marks, cell, rows, columns)
            if element.get(f"{_TABLE}visibility", "visible") != "visible":
                marks.hidden.update(rows[:MAX_JOBS] if height >= row else ())
            row = rows.stop
            element.clear()
    return found


def _mark_cell(marks: Marks, cell: Element, rows: range, columns: range) -> None:
    down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
    if down * across > 1:
        marks.merges += [Merge(row, columns[0], row + down - 1, columns[0] + across - 1) for row in rows]
    if (value := _truer_value(cell)) is not None:
        for row in rows:
            marks.overrides.setdefault(row, {}).update(dict.fromkeys(columns, value))


def _truer_value(cell: Element) -> Any:
    """What the text that the cell shows adds to its value, as a number format does elsewhere."""
    shown = "".join(text for part in cell.findall("{*}p") for text in part.itertext()).strip()
    kind, formula = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_TABLE}formula")
    if cell.get(_ERROR) == "error":
        return shown or "#ERROR"
    if formula and kind is None and not len(cell):
        return Unsaved("=" + formula.partition("=")[2])
    if kind == "date":
        moment = datetime.fromisoformat(cell.get(f"{_OFFICE}date-value", ""))
        return formatted(moment, "hh:mm" if _CLOCK.search(shown) else "yyyy-mm-dd")
    if kind == "time" and (span := _SPAN.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        days, hours, minutes, seconds = map(float, span.groups("0"))
        length = timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
        if "-" in span[0] or length.days:  # calamine knows only times of day
            return -length if "-" in span[0] else length
    if kind == "float" and re.fullmatch(r"0\d+", shown):
        return shown
    if kind == "float" and (unit := unit_word(shown.lstrip("0123456789.,- "))):
        return Measured(float(cell.get(f"{_OFFICE}value", "")), unit)
    return None


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)
