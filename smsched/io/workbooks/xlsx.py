"""The sheets of an .xlsx workbook. openpyxl streams the values; what it then drops is read from the XML."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any
from xml.etree.ElementTree import iterparse

from smsched.io.tables.table import Unsaved
from smsched.io.workbooks.sheet import Marks, Merge, Sheet, formatted, guarded

_MAY_HAVE_MARKS = re.compile(rb"hidden|mergeCell|[<:]f[ >/]|ht=.0(?:\.0*)?['\"]")
_NEVER_CALCULATED = re.compile(rb"fullCalcOnLoad=.(?:1|true)")


def sheets(data: bytes, name: str) -> list[Sheet]:
    import openpyxl

    with guarded(name, ".xlsx"), warnings.catch_warnings(action="ignore"):  # about styles that we do not need
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        return [
            Sheet(
                sheet.title,
                sheet.sheet_state == "visible",
                ".xlsx",
                partial(_values, sheet),
                partial(_marks, data, sheet._worksheet_path),
            )
            for sheet in book.worksheets
        ]


def _values(sheet: Any) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # the size that a sheet claims may be anything
    for cells in sheet.iter_rows():
        yield [
            "" if cell.value is None else formatted(cell.value, cell.number_format or "") for cell in cells
        ]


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
