"""The rows of a plan's sheets, as XML.

openpyxl needs some 40 microseconds for a styled cell, which is over a minute for a large flow shop. So it
writes all of a workbook but the rows, and those are put in when it is saved.
"""

import io
import math
import zipfile
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any, BinaryIO
from xml.sax.saxutils import escape

from smsched.io.tables.export.problems import text_cell
from smsched.models.text import moment_text

_LOOKS: dict[str, tuple[dict[str, Any], str | None]] = {  # font and fill
    "plain": ({}, None),
    "header": ({"bold": True, "color": "FFFFFF"}, "33475B"),
    "late": ({"bold": True, "color": "9C2A00"}, "FDE3D5"),  # bold, so that it shows in black and white
    "guess": ({"color": "7A4A00"}, "FFF4D6"),
    "name": ({"bold": True}, None),
    "shaded": ({}, "EEF1F4"),
    "heading": ({"bold": True, "size": 15}, None),
    "changeover": ({"italic": True}, "EEF1F4"),
    "stop": ({"bold": True}, "D5D9DE"),
    "aside": ({"color": "777777", "size": 9}, None),
}


class Book:
    """A workbook. `cell` gives the XML that follows a cell's address, and `fill` takes rows of such cells."""

    def __init__(self, footer: str = "") -> None:
        import openpyxl

        self.footer = footer  # of every printed page
        self._book = openpyxl.Workbook()
        self._book.remove(self._book.active)
        self._styles: dict[tuple[str, str, str, bool], int] = {}
        self._texts: dict[str, tuple[str, bool]] = {}
        self._rows: dict[Any, bytes] = {}

    def new_sheet(self, title: str) -> Any:
        return self._book.create_sheet(title)

    def cell(self, value: Any, look: str, number_format: str, align: str) -> str:
        is_quoted = False
        if isinstance(value, float):
            content = f"><v>{float(value)!r}</v></c>" if math.isfinite(value) else "/>"
        elif isinstance(value, str):
            content, is_quoted = self._texts.get(value) or self._text(value)
        else:
            content = self._other(value)
        key = (look, number_format, align, is_quoted)
        return f' s="{self._styles.get(key) or self._style(*key)}"{content}'

    def fill(self, sheet: Any, rows: Iterable[Sequence[str]], heights: Iterable[float], width: int) -> None:
        """Each row has `width` cells, and a height in points."""
        from openpyxl.utils import get_column_letter

        cells = "".join(f'<c r="{get_column_letter(at + 1)}{{0}}"{{{at + 2}}}' for at in range(width))
        template, xml = f'<row r="{{0}}" ht="{{1}}" customHeight="1">{cells}</row>', io.BytesIO()
        number = 0
        for number, (row, height) in enumerate(zip(rows, heights, strict=True), 1):
            xml.write(template.format(str(number), height, *row).encode())
        self._rows[sheet] = xml.getvalue()
        for corner in ((1, 1), (number, width)):  # so that openpyxl states the sheet's size
            sheet.cell(*corner)

    def save(self, file: BinaryIO) -> None:
        frame = io.BytesIO()
        self._book.save(frame)
        rows = {sheet.path.lstrip("/"): xml for sheet, xml in self._rows.items()}
        with zipfile.ZipFile(frame) as parts, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as whole:
            for name in parts.namelist():
                part = parts.read(name)
                if name in rows:
                    before, after = part.partition(b"<sheetData>")[0], part.partition(b"</sheetData>")[2]
                    part = b"".join([before, b"<sheetData>", rows[name], b"</sheetData>", after])
                whole.writestr(name, part, compresslevel=2)  # twice as fast as the default, and hardly larger

    def _text(self, text: str) -> tuple[str, bool]:
        cell = text_cell(self._book.worksheets[0], text)
        stored = escape(cell.value, {"\r": "&#13;"})
        content = f' t="inlineStr"><is><t xml:space="preserve">{stored}</t></is></c>' if text else "/>"
        self._texts[text] = content, cell.quotePrefix
        return self._texts[text]

    def _other(self, value: Any) -> str:
        if value is None:
            return "/>"
        if isinstance(value, bool):
            return f' t="b"><v>{value:d}</v></c>'
        if isinstance(value, datetime | time) and value.tzinfo:  # a spreadsheet's dates have no time zone
            return self._text(moment_text(value) if isinstance(value, datetime) else str(value))[0]
        if isinstance(value, date | time | timedelta):
            from openpyxl.utils.datetime import to_excel

            value = to_excel(value)
        return f"><v>{value}</v></c>" if value is not None and math.isfinite(value) else "/>"

    def _style(self, look: str, number_format: str, align: str, is_quoted: bool) -> int:
        from openpyxl.cell import WriteOnlyCell
        from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

        cell, (font, fill) = WriteOnlyCell(self._book.worksheets[0]), _LOOKS[look]
        cell.font = Font(**{"name": "Calibri", "size": 11} | font)
        cell.fill = PatternFill("solid", fgColor=fill) if fill else PatternFill()
        cell.border = Border(bottom=Side("thin", color="C8C8C8"))
        cell.alignment = Alignment(align, "center", wrap_text=True)
        cell.number_format, cell.quotePrefix = number_format, is_quoted
        self._styles[look, number_format, align, is_quoted] = cell.style_id
        return cell.style_id
