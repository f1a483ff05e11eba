"""How the sheets of a plan look, on the screen and on paper. They are streamed, so layout precedes rows."""

import math
from collections.abc import Iterable
from copy import copy
from datetime import date, datetime, time, timedelta
from itertools import repeat
from textwrap import wrap
from typing import Any

import numpy as np

from smsched.io.handout.columns import Columns
from smsched.io.handout.wording import spoken
from smsched.io.tables.saving import text_cell
from smsched.models.text import moment_text, printable, shown

PAGE_WIDTH = 200  # characters that fit across a page before they get too small to read
_WIDEST, _WIDEST_ON_THE_FLOOR, _MOST_LINES = 42, 30, 9  # of a cell; longer text wraps
_PADDING, _BUTTON = 3, 1  # characters beside a cell's text, and more for a filter's button
_LOOKS: dict[str, tuple[dict[str, Any], str | None]] = {  # font and fill
    "plain": ({}, None),
    "header": ({"bold": True, "color": "FFFFFF"}, "33475B"),
    "late": ({"bold": True, "color": "9C2A00"}, "FDE3D5"),  # bold, so that it shows in black and white
    "name": ({"bold": True}, None),
    "aside": ({"color": "777777", "size": 9}, None),
}


class Share(float):
    """A number to show as a percentage."""


class _Cells:
    """Makes cells. Each style is built once, since openpyxl takes long to look one up."""

    def __init__(self, sheet: Any) -> None:
        self._sheet = sheet
        self._styles: dict[tuple[Any, ...], Any] = {}

    def new(self, value: Any, look: str, number_format: str, align: str) -> Any:
        from openpyxl.cell import WriteOnlyCell
        from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

        if isinstance(value, datetime | time) and value.tzinfo:  # a spreadsheet's dates have no time zone
            value = moment_text(value) if isinstance(value, datetime) else str(value)
        if isinstance(value, str):
            cell = text_cell(self._sheet, value)
        else:
            cell = WriteOnlyCell(self._sheet, None if value != value else value)
        key = (look, number_format, align, cell.quotePrefix)
        if key in self._styles:
            cell._style = copy(self._styles[key])
            return cell
        font, fill = _LOOKS[look]
        cell.font = Font(**{"name": "Calibri", "size": 11} | font)
        cell.fill = PatternFill("solid", fgColor=fill) if fill else PatternFill()
        cell.border = Border(bottom=Side("thin", color="C8C8C8"))
        cell.alignment = Alignment(align, "center", wrap_text=True)
        cell.number_format = number_format
        self._styles[key] = copy(cell._style)
        return cell


def add_table(
    sheet: Any, columns: Columns, is_late: np.ndarray, *, heading: tuple[str, str], printed: int | None = None
) -> None:
    """With a frozen header that repeats on each page, filters, and the late rows marked.

    A sheet for the floor has short dates, and only so many columns are `printed`, on the width of one page.
    """
    from openpyxl.utils import get_column_letter

    cells, is_short, aligns, decimals = _Cells(sheet), printed is not None, [], []
    widths = [column_width(title, values, is_short=is_short) for title, values in columns.items()]
    for index, values in enumerate(columns.values()):
        numbers = [value for value in values if isinstance(value, int | float) and value == value]
        aligns.append("center" if numbers else "left")  # to the right, they would touch the next column
        is_long = any(number != round(number, 4) for number in numbers)
        decimals.append("0.00" if is_long and all(not 0 < abs(n) < 0.01 for n in numbers) else "General")
        sheet.column_dimensions[get_column_letter(index + 1)].width = widths[index]
    last_row = len(is_late) + 1
    sheet.freeze_panes = "C2" if is_short else "B2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{last_row}"
    sheet.print_title_rows = "1:1"
    if printed is None:
        sheet.print_title_cols = "A:B"
    elif printed < len(columns):
        sheet.print_area = f"A1:{get_column_letter(printed)}{last_row}"
    across = 1 if is_short else math.ceil(sum(widths) / PAGE_WIDTH)
    _set_up_page(sheet, heading, "landscape", pages_across=across)
    sheet.row_dimensions[1].height = _height(columns, [width - _BUTTON for width in widths])
    sheet.append(list(map(cells.new, columns, repeat("header"), repeat("General"), aligns)))
    for number, (late, row) in enumerate(zip(is_late, zip(*columns.values(), strict=True), strict=True), 2):
        look = "late" if late else "plain"
        sheet.row_dimensions[number].height = _height(row[:printed], widths[:printed])
        shapes = (_format(value, numbers, is_short) for value, numbers in zip(row, decimals, strict=True))
        sheet.append(list(map(cells.new, row, repeat(look), shapes, aligns)))


def column_width(title: str, values: list[Any], *, is_short: bool) -> int:
    """In characters. A header may take two lines."""
    longest = max((_length(value, is_short) for value in values), default=0)
    header = max([len(title) // 2 + 1, *map(len, title.split())]) + _BUTTON
    return min(max(longest, header) + _PADDING, _WIDEST_ON_THE_FLOOR if is_short else _WIDEST)


def _height(row: Iterable[Any], widths: list[int]) -> float:
    """In points. Spreadsheets do not all make room for wrapped text by themselves."""
    lines = [
        sum(len(wrap(part, max(width - _PADDING, 1))) for part in value[:1000].splitlines())
        for value, width in zip(row, widths, strict=True)
        if isinstance(value, str) and (len(value) > width - _PADDING or "\n" in value)
    ]
    return 5 + 15 * min(max([1, *lines]), _MOST_LINES)


def add_summary(
    sheet: Any, figures: list[tuple[str, Any]], asides: list[tuple[str, Any]], title: str
) -> None:
    """Rows of a name and a value."""
    cells = _Cells(sheet)
    widths = [min(max(len(name) for name, _ in figures) + 6, 60), 56]
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = widths
    sheet.freeze_panes = "A2"
    _set_up_page(sheet, (title, "Summary"), "portrait", pages_across=1)
    sheet.append([cells.new(text, "header", "General", "left") for text in ("name", "value")])
    rows = [(*row, "name", "plain") for row in figures] + [(*row, "aside", "aside") for row in asides]
    for number, (name, value, left, right) in enumerate(rows, 2):
        is_long = isinstance(value, float) and value != round(value, 2) and abs(value) >= 0.1
        shape = _format(value, "0.00" if is_long else "General", False)
        sheet.row_dimensions[number].height = _height((name, value), widths) if right == "plain" else None
        sheet.append([cells.new(name, left, "General", "left"), cells.new(value, right, shape, "left")])


def _set_up_page(sheet: Any, heading: tuple[str, str], orientation: str, *, pages_across: int) -> None:
    from openpyxl.worksheet.page import PageMargins
    from openpyxl.worksheet.properties import PageSetupProperties

    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    setup = sheet.page_setup
    setup.orientation, setup.paperSize = orientation, 9  # A4
    setup.fitToWidth, setup.fitToHeight = pages_across, 0
    sheet.page_margins = PageMargins(left=0.4, right=0.4, top=0.85, bottom=0.65, header=0.4, footer=0.3)
    sheet.sheet_view.showGridLines = False
    # In a page header, & starts a code, and all parts together may have 255 characters.
    title, name = (printable(text)[:50].replace("&", "&&") for text in heading)
    header = sheet.oddHeader
    header.left.text, header.left.size, header.left.font = name, 16, "Calibri,Bold"
    header.right.text = title
    sheet.oddFooter.right.text = "Page &P of &N"


def _format(value: Any, numbers: str, is_short: bool) -> str:
    day = "ddd d mmm" if is_short else "ddd yyyy-mm-dd"
    if isinstance(value, datetime):
        return f"{day} hh:mm" + ":ss" * bool(value.second and not is_short)
    if isinstance(value, date):
        return day
    if isinstance(value, time | timedelta):
        return "hh:mm" if isinstance(value, time) else "[h]:mm:ss"
    return "@" if isinstance(value, str) else "0%" if isinstance(value, Share) else numbers


def _length(value: Any, is_short: bool) -> int:
    if isinstance(value, date):
        return len(spoken(value)) if is_short else len(shown(value)[:25]) + 5
    return len(shown(value))
