"""How the sheets of a plan look, on the screen and on paper."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from itertools import chain, groupby
from textwrap import wrap
from typing import Any

import numpy as np

from smsched.io.handout.cells import Book
from smsched.io.handout.columns import Columns
from smsched.io.handout.wording import spoken
from smsched.models.source import GUESSED
from smsched.models.text import printable, shown

PAGE_WIDTH = 200  # characters that fit across a page before they get too small to read
_WIDEST, _WIDEST_ON_THE_FLOOR = 42, 30  # of a cell; longer text wraps
_LONGEST_UNBROKEN = 13  # of a header; a longer one takes two lines
_MOST_LINES, _MOST_LINES_IN_A_SUMMARY = 9, 26  # Excel allows no higher row than that
_PADDING, _BUTTON = 3, 1  # characters beside a cell's text, and more for a filter's button


class Share(float):
    """A number to show as a percentage."""


class Clock(datetime):
    """A moment to show as a weekday and a time, under a heading that has its date."""


def add_table(
    book: Book,
    name: str,
    columns: Columns,
    is_late: np.ndarray,
    *,
    heading: tuple[str, str],
    printed: int | None = None,
    is_grouped: bool = False,
) -> None:
    """With a frozen header that repeats on each page, filters, and the late rows marked.

    A sheet for the floor has short dates, and only so many columns are `printed`, on the width of one page.
    If it `is_grouped`, the rows that agree in the first column are shaded together, every other group.
    """
    from openpyxl.utils import get_column_letter

    is_short = printed is not None
    widths = [column_width(title, values, is_short=is_short) for title, values in columns.items()]
    across = 1 if is_short else math.ceil(sum(widths) / PAGE_WIDTH)
    sheet, last_row = new_page_sheet(book, name, widths, heading, pages_across=across), len(is_late) + 1
    sheet.freeze_panes = "C2" if is_short else "B2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{last_row}"
    sheet.print_title_rows = "1:1"
    if printed is None:
        sheet.print_title_cols = "A:B"
    elif printed < len(columns):
        sheet.print_area = f"A1:{get_column_letter(printed)}{last_row}"
    groups = [len(list(rows)) for _, rows in groupby(next(iter(columns.values())))] if is_grouped else []
    is_shaded = np.repeat(np.arange(len(groups)) % 2 == 1, groups) if groups else False
    looks = np.where(is_late, "late", np.where(is_shaded, "shaded", "plain")).tolist()
    book.fill(sheet, *table_rows(book, columns, looks, widths, printed, is_short=is_short), len(columns))


def table_rows(
    book: Book, columns: Columns, looks: list[str], widths: list[int], printed: int | None, *, is_short: bool
) -> tuple[Iterator[tuple[str, ...]], list[int]]:
    """The cells and the height of each row, from the header down. Only `printed` columns add height."""
    cells = [_cells(book, title, values, looks, is_short) for title, values in columns.items()]
    header = max(
        lines_of(title, width - _BUTTON) for title, width in list(zip(columns, widths, strict=True))[:printed]
    )
    lines = np.ones(len(looks), int)
    for values, width in list(zip(columns.values(), widths, strict=True))[:printed]:
        needed = {value: lines_of(value, width) for value in set(values) if isinstance(value, str)}
        if max(needed.values(), default=1) > 1:
            lines = np.maximum(lines, [needed.get(value, 1) for value in values])
    return zip(*cells, strict=True), _heights([header, *lines.tolist()], _MOST_LINES)


def _cells(book: Book, title: str, values: list[Any], looks: list[str], is_short: bool) -> Iterator[str]:
    """Those of one column, from its header down."""
    numbers = [value for value in set(values) if isinstance(value, int | float) and value == value]
    align = "center" if numbers else "left"  # to the right, they would touch the next column
    is_long = any(number % 1 and number != round(number, 4) for number in numbers)
    decimals = "0.00" if is_long and all(not 0 < abs(number) < 0.01 for number in numbers) else "General"
    below = (
        book.cell(value, look, _format(value, decimals, is_short), align)
        for value, look in zip(values, looks, strict=True)
    )
    return chain([book.cell(title, "header", "General", align)], below)


def column_width(title: str, values: list[Any], *, is_short: bool) -> int:
    """In characters."""
    longest = max((_length(value, is_short) for value in set(values)), default=0)
    breaks = [at for at, letter in enumerate(title) if letter == " " and len(title) > _LONGEST_UNBROKEN]
    header = min((max(at, len(title) - at - 1) for at in breaks), default=len(title)) + _BUTTON
    return min(max(longest, header) + _PADDING, _WIDEST_ON_THE_FLOOR if is_short else _WIDEST)


def lines_of(value: Any, width: int) -> int:
    if not isinstance(value, str) or (len(value) <= width - _PADDING and "\n" not in value):
        return 1
    return max(1, sum(len(wrap(part, max(width - _PADDING, 1))) for part in value[:2000].splitlines()))


def _heights(lines: Sequence[int], most: int) -> list[int]:
    """In points. Spreadsheets do not all make room for wrapped text by themselves."""
    return (5 + 15 * np.minimum(lines, most)).tolist()


def add_summary(
    book: Book, figures: list[tuple[str, Any]], asides: list[tuple[str, Any]], title: str
) -> None:
    """Rows of a name and a value."""
    widths = [min(max(len(name) for name, _ in figures) + 6, 60), 56]
    sheet = new_page_sheet(book, "summary", widths, (title, "Summary"), orientation="portrait")
    sheet.freeze_panes = "A2"
    rows = [("name", "value", "header", "header")]
    rows += [
        (name, value, "name", "guess" if name.startswith(GUESSED) else "plain") for name, value in figures
    ]
    rows += [(name, value, "aside", "aside") for name, value in asides]
    cells, lines = [], []
    for name, value, left, right in rows:
        is_long = isinstance(value, float) and value != round(value, 2) and abs(value) >= 0.1
        shape = _format(value, "0.00" if is_long else "General", False)
        cells.append([book.cell(name, left, "General", "left"), book.cell(value, right, shape, "left")])
        lines.append(max(map(lines_of, (name, value), widths)))
    book.fill(sheet, cells, _heights(lines, _MOST_LINES_IN_A_SUMMARY), len(widths))


def new_page_sheet(
    book: Book,
    name: str,
    widths: list[int],
    heading: tuple[str, str],
    *,
    orientation: str = "landscape",
    pages_across: int = 1,
) -> Any:
    """An empty sheet that is set up for A4. `heading` is the plan's title and that of the sheet."""
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.page import PageMargins
    from openpyxl.worksheet.properties import PageSetupProperties

    sheet = book.new_sheet(name)
    for index, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(index)].width = width
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    setup = sheet.page_setup
    setup.orientation, setup.paperSize = orientation, 9  # A4
    setup.fitToWidth, setup.fitToHeight = pages_across, 0
    sheet.page_margins = PageMargins(left=0.4, right=0.4, top=0.85, bottom=0.65, header=0.4, footer=0.3)
    sheet.sheet_view.showGridLines = False
    # In a page header, & starts a code, and all parts together may have 255 characters.
    title, own = (printable(text)[:50].replace("&", "&&") for text in heading)
    header = sheet.oddHeader
    header.left.text, header.left.size, header.left.font = own, 16, "Calibri,Bold"
    header.right.text = title
    sheet.oddFooter.left.text = book.footer.replace("&", "&&")
    sheet.oddFooter.right.text = "Page &P of &N"
    return sheet


def _format(value: Any, numbers: str, is_short: bool) -> str:
    if isinstance(value, float):
        return "0%" if isinstance(value, Share) else numbers
    if isinstance(value, str):
        return "@"
    if isinstance(value, Clock):
        return "ddd hh:mm"
    day = "ddd d mmm" if is_short else "ddd yyyy-mm-dd"
    if isinstance(value, datetime):
        return f"{day} hh:mm:ss" if value.second and not is_short else f"{day} hh:mm"
    if isinstance(value, date):
        return day
    if isinstance(value, time):
        return "hh:mm"
    return "[h]:mm:ss" if isinstance(value, timedelta) else numbers


def _length(value: Any, is_short: bool) -> int:
    if isinstance(value, Clock):
        return len("Mon 06:00")
    if isinstance(value, date):
        return len(spoken(value)) if is_short else len(shown(value)[:25]) + 5
    return len(shown(value))
