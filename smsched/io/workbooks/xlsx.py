"""The sheets of an .xlsx workbook. openpyxl streams the values; what it then drops is read from the XML."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time
from functools import partial
from typing import Any
from xml.etree.ElementTree import iterparse

from smsched.io.tables.grid.table import Unsaved
from smsched.io.workbooks.escapes import unescaped
from smsched.io.workbooks.sheet import Marks, Merge, Sheet, formatted, guarded

_MAY_HAVE_MARKS = re.compile(rb"hidden|mergeCell|[<:]f[ >/]|ht=.0(?:\.0*)?['\"]")
_NEVER_CALCULATED = re.compile(rb"fullCalcOnLoad=.(?:1|true)")
_STRICT = re.compile(rb"(?<=[\"'])http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
# Built-in formats of East Asia and Thailand, which openpyxl takes for plain numbers. Some are a date in one
# language and a time in another; a value below 1 is read as a time in either case.
_LOCAL_FORMATS = (
    dict.fromkeys([*range(27, 37), *range(50, 59), *range(71, 75), 81], "yyyy-mm-dd")
    | dict.fromkeys([32, 33, 75, 76, 77, 78, 80], "hh:mm")
    | {79: "[h]:mm"}
)


def sheets(data: bytes, name: str) -> list[Sheet]:
    with guarded(name, ".xlsx"), warnings.catch_warnings(action="ignore"):  # about styles that we do not need
        book = _open(_transitional(data))
        return [
            Sheet(
                unescaped(sheet.title),
                sheet.sheet_state == "visible",
                ".xlsx",
                partial(_values, sheet),
                partial(_marks, data, sheet._worksheet_path),
            )
            for sheet in book.worksheets
        ]


def _transitional(data: bytes) -> bytes:
    """A workbook in strict OOXML with the usual names for its parts, which are all that openpyxl knows."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "_rels/.rels" not in archive.namelist() or not _STRICT.search(archive.read("_rels/.rels")):
            return data
        renamed = io.BytesIO()
        with zipfile.ZipFile(renamed, "w") as copy:
            for member in archive.namelist():
                text = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(member))
                copy.writestr(member, text)
    return renamed.getvalue()


def _open(data: bytes) -> Any:
    from openpyxl.reader.excel import ExcelReader

    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.read_strings = partial(_read_strings, reader)
    reader.read()
    book = reader.wb
    for index, style in enumerate(book._cell_styles):
        if style.numFmtId in _LOCAL_FORMATS:
            book._date_formats = {*book._date_formats, index}
            if _LOCAL_FORMATS[style.numFmtId].startswith("["):
                book._timedelta_formats = {*book._timedelta_formats, index}
    return book


def _read_strings(reader: Any) -> None:
    """As they are stored. openpyxl undoes one escape of many, after which the others cannot be told."""
    from openpyxl.xml.constants import SHARED_STRINGS

    if (part := reader.package.find(SHARED_STRINGS)) is None:
        return
    with reader.archive.open(part.PartName[1:]) as file:
        for _, element in iterparse(file):
            if element.tag.endswith("}si"):
                runs = [*element.findall("{*}t"), *element.findall("{*}r/{*}t")]
                reader.shared_strings.append("".join(run.text or "" for run in runs))
                element.clear()


def _values(sheet: Any) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # the size that a sheet claims may be anything
    for cells in sheet.iter_rows():
        yield list(map(_value, cells))


def _value(cell: Any) -> Any:
    value = cell.value
    if value is None or isinstance(value, str):
        return unescaped(value or "")
    if type(value) is date:  # strict OOXML leaves a midnight off, even where the format shows it
        value = datetime.combine(value, time())
    return formatted(value, _LOCAL_FORMATS.get(cell.style_array.numFmtId) or cell.number_format or "")


def _marks(data: bytes, path: str) -> Marks:
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        text = archive.read(path)
        books = [archive.read(member) for member in archive.namelist() if member.endswith("/workbook.xml")]
    marks, row = Marks(), 0
    zeros: list[tuple[int, int, Unsaved]] = []
    calculated: set[int] = set()  # columns in which some formula has a value other than 0
    for _, element in iterparse(io.BytesIO(text)) if _MAY_HAVE_MARKS.search(text) else ():
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            left, top, right, bottom = range_boundaries(element.get("ref"))
            marks.merges.append(Merge(top, left - 1, bottom, right - 1))
        elif tag == "row":
            row, column = int(float(element.get("r", row + 1))), -1
            if element.get("hidden") in ("1", "true") or float(element.get("ht", 1)) == 0:
                marks.hidden.add(row)
            for cell in element:
                column = coordinate_to_tuple(cell.get("r"))[1] - 1 if cell.get("r") else column + 1
                if (formula := cell.findtext("{*}f")) is None:
                    continue
                value, shown = cell.findtext("{*}v"), Unsaved("=" + formula.removeprefix("="))
                if not value and cell.get("t", "n") == "n":
                    marks.overrides.setdefault(row, {})[column] = shown
                elif value == "0":
                    zeros.append((row, column, shown))
                else:
                    calculated.add(column)
            element.clear()
    # A program that cannot calculate saves 0 for every formula, and asks the spreadsheet to do it on opening.
    if any(map(_NEVER_CALCULATED.search, books)):
        for row, column, shown in zeros:
            if column not in calculated:
                marks.overrides.setdefault(row, {})[column] = shown
    return marks
