"""An empty workbook with every sheet of an ERP export, and a line of help for each column."""

import os
from typing import Any, NamedTuple

from smsched.io.atomic import replacing
from smsched.io.tables.sheets.help import HELP


class _Column(NamedTuple):
    title: str
    help: str
    kind: str = "text"  # a key of `_FORMATS`


# Text stays text, so that 007 keeps its zeros and 1-2 is no date. A date shows as it is typed, as one
# without a time stands for a whole day.
_FORMATS = {"text": "@", "figure": "General"}
_NUMBER = _DATE = "figure"
_DATES = "as 2027-01-12 14:00"
_RATE = _Column("Rate (pcs/h)", "Pieces per hour. Or give a cycle time", _NUMBER)
_CYCLE = _Column("Cycle time (s)", "Seconds per cycle, in place of a rate", _NUMBER)

SHEETS = {
    "Orders": (
        _Column("Order", "Its number or name. Required"),
        _Column("Article", "As on the sheet Articles"),
        _Column("Customer", "Copied to the plan, like any column that you add"),
        _Column("Quantity", "Pieces ordered. Or give a duration", _NUMBER),
        _Column("Qty done", "Pieces already made. Empty: none", _NUMBER),
        _Column("Duration (h)", "Hours for the whole order. Empty: from its article", _NUMBER),
        _Column("Due", f"When it should end, {_DATES}. A day alone: its end", _DATE),
        _Column("Release", f"Its earliest start, {_DATES}. Empty: at once", _DATE),
        _Column("Late cost per hour", "How much its lateness counts. For all orders or none", _NUMBER),
        _Column("Status", "Open, running, completed or cancelled. Empty: open"),
        _Column("Running on", "The machine of a running order. It stays there, and comes first"),
        _Column("Allowed machines", "As P1, P2. Empty: those of its article"),
        _Column("Rejection cost", "The cost of leaving it out. Empty: it must run", _NUMBER),
    ),
    "Articles": (
        _Column("Article", "One row for each. Its orders take the other columns"),
        _RATE,
        _CYCLE,
        _Column("Cavities", "Pieces per cycle. Empty: 1", _NUMBER),
        _Column("Allowed machines", "As P1, P2. Empty: any"),
        _Column("Tool", "Its mould or die, for the sheets Tools and Changeover rules"),
        _Column("Colour", "For the changeover rules. Add other attributes as columns"),
    ),
    "Routings": (
        _Column("Article", "Only for articles that pass several machines: a row for each operation"),
        _Column("Operation", "10, 20, 30: they follow each other by number", _NUMBER),
        _Column("Machines", "Those that can do it, as Saw 1, Saw 2"),
        _Column("Duration (h)", "Hours, whatever the quantity. Or give a rate or a cycle time", _NUMBER),
        _RATE,
        _CYCLE,
        _Column("Min wait (h)", "At least so long after the operation before. Empty: 0", _NUMBER),
        _Column("Max wait (h)", "At most so long after it. Empty: no limit", _NUMBER),
        _Column("Tool", "The one that this operation holds, in place of its article's"),
    ),
    "Machines": (
        _Column("Machine", "Its name. One row for each"),
        _Column("Speed", "2 is twice as fast as the rates and times say. Empty: 1", _NUMBER),
        _Column("Available from", f"When it can start, {_DATES}. Empty: at once", _DATE),
        _Column("Tool", "The one that is mounted now"),
        _Column("Colour", "The one that it is set up for. Add other attributes as columns"),
    ),
    "Changeover rules": (
        _Column(
            "Attribute", "A column of the orders or articles, such as Colour. Empty: between any two orders"
        ),
        _Column("From", "Its value before the change. * is any"),
        _Column("To", "Its value after the change. * is any"),
        _Column("Time (min)", "Minutes, or the word forbidden. The attributes' times add up", _NUMBER),
        _Column("Machine", "The one for which the rule holds. Empty: all"),
    ),
    "Tools": (
        _Column("Tool", "As on the sheet Articles. With this sheet empty, tools are not limited"),
        _Column("Copies", "How many there are. Empty: 1", _NUMBER),
        _Column("Down from", f"It is away from then, {_DATES}", _DATE),
        _Column("Down to", "It is back then", _DATE),
    ),
    "Crews": (
        _Column("Crew", "Its name. Another row gives it another size in another shift"),
        _Column("Size", "How many people are there at once", _NUMBER),
        _Column("Does", "setup: one is needed for each changeover. run: one for each running machine"),
        _Column("Shifts", "As Mon-Fri 06:00-14:00. Empty: always there"),
    ),
    "Shifts": (
        _Column("Days", "As Mon-Fri. With this sheet empty, the machines never stop"),
        _Column("From", "As 06:00"),
        _Column("To", "As 14:00"),
        _Column("Machine", "The one that works this shift. Empty: all"),
    ),
    "Downtime": (
        _Column("Machine", "The one that stops. Empty: all"),
        _Column("From", f"When it stops, {_DATES}", _DATE),
        _Column("To", "When it works again", _DATE),
        _Column("Reason", "Shown in the plan"),
    ),
    "Overtime": (
        _Column("Machine", "The machine or crew that works beyond its shifts. Empty: all machines"),
        _Column("From", f"When it begins, {_DATES}", _DATE),
        _Column("To", "When it ends", _DATE),
    ),
}
_SETTINGS = (
    ("Start", None, "When the plan starts, as 2027-01-11 06:00. Required with dates or shifts"),
    ("Unit", "hours", "What the plan counts in: minutes, hours or days"),
    (
        "Objective",
        None,
        "cost, makespan, max tardiness, late jobs or setup time. Empty: cost, mostly lateness",
    ),
    ("Setup cost", None, "The cost of an hour, or other unit, of changeover. Empty: none"),
)
_WIDTH, _HELP_WIDTH = 22, 80  # characters
_HELP_HEIGHT = 50  # points: four lines


def write_template(path: str | os.PathLike[str]) -> None:
    import openpyxl
    from openpyxl.utils import get_column_letter

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, columns in SHEETS.items():
        sheet = _new_sheet(book, title, [column.title for column in columns])
        for at, column in enumerate(columns, 1):
            _put_help(sheet.cell(2, at), column.help)
            sheet.column_dimensions[get_column_letter(at)].number_format = _FORMATS[column.kind]
        sheet.row_dimensions[2].height, sheet.freeze_panes = _HELP_HEIGHT, "A3"
    sheet = _new_sheet(book, "Plan", ["Name", "Value"])
    for row, (name, value, words) in enumerate(_SETTINGS, 2):
        sheet.cell(row, 1, name)
        sheet.cell(row, 2, value)
        _put_help(sheet.cell(row, 3), words)
    sheet.column_dimensions["C"].width = _HELP_WIDTH
    with replacing(path) as file:
        book.save(file)


def _new_sheet(book: Any, title: str, titles: list[str]) -> Any:
    from openpyxl.styles import Font, PatternFill

    sheet = book.create_sheet(title)
    for at, text in enumerate(titles, 1):
        cell = sheet.cell(1, at, text)
        cell.font = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
        cell.fill = PatternFill("solid", fgColor="33475B")
        sheet.column_dimensions[cell.column_letter].width = _WIDTH
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    return sheet


def _put_help(cell: Any, words: str) -> None:
    from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

    cell.value = HELP + words
    cell.font = Font(name="Calibri", size=9, italic=True, color="555555")
    cell.fill = PatternFill("solid", fgColor="EEF1F4")
    cell.alignment = Alignment("left", "top", wrap_text=True, indent=1)
    cell.border = Border(right=Side("medium", color="FFFFFF"))
