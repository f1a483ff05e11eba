"""Writes machine_shop.xlsx: two mills on shifts, with maintenance, a running job and precedence."""

from datetime import date, datetime, time
from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import Font

SHEETS = {
    "Jobs": [
        ("Job", "Material", "Hours: Mill 1", "Hours: Mill 2", "Due", "Deadline", "After", "Fixed machine",
         "Fixed start", "Pausable"),
        ("Base plate", "steel", 3, 4, date(2026, 3, 26), None, None, "Mill 1", datetime(2026, 3, 26, 6)),
        ("Housing", "alloy", 9, 7, date(2026, 3, 26)),
        ("Cover", "alloy", 5, 4, date(2026, 3, 27), None, "Housing"),
        ("Shaft", "steel", 6, None, date(2026, 3, 26), date(2026, 3, 27)),
        ("Gear", "steel", 7, 7.5, date(2026, 3, 27), None, None, None, None, "no"),
        ("Gearbox bore", "alloy", 4, 3, date(2026, 3, 27), None, "Cover; Gear"),
        ("Bracket", "steel", 8, 6, date(2026, 3, 27)),
        ("Flange", "alloy", 5, 5, date(2026, 3, 27)),
    ],
    "Setups": [("From", "To", "Minutes"), ("steel", "alloy", 60), ("alloy", "steel", 30)],
    "Plan": [("Start", datetime(2026, 3, 26, 6)), ("Time zone", "Europe/Berlin"), ("Unit", "hours")],
    "Shifts": [
        ("Days", "From", "To", "Machine"),
        ("Mon-Fri", time(6), time(14)),
        ("Mon-Thu", time(14), time(22), "Mill 1"),
    ],
    "Downtime": [
        ("From", "To", "Machine", "Reason"),
        (datetime(2026, 3, 27, 6), datetime(2026, 3, 27, 9), "Mill 2", "Spindle service"),
        (date(2026, 4, 3), date(2026, 4, 6), None, "Easter"),
    ],
}  # fmt: skip


def save(path: Path) -> None:
    book = Workbook()
    book.remove(book.worksheets[0])
    for title, rows in SHEETS.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in sheet["A"] if title == "Plan" else sheet[1]:
            cell.font = Font(name="Calibri", size=11, bold=True)
        for column in sheet.columns:
            sheet.column_dimensions[column[0].column_letter].width = 19
    book.save(path)


if __name__ == "__main__":
    save(Path(__file__).with_suffix(".xlsx"))
