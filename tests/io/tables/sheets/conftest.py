import openpyxl
import pytest


@pytest.fixture
def book(tmp_path):
    """Save sheets of comma-separated lines, and give the path. Figures such as 007 stay text."""

    def cell(text):
        is_number = text.replace(".", "", 1).isdigit() and (text[0] != "0" or text[1:2] in ("", "."))
        return (int(text) if text.isdigit() else float(text)) if is_number else text or None

    def save(**sheets):
        workbook = openpyxl.Workbook(write_only=True)
        for title, text in sheets.items():
            sheet = workbook.create_sheet(title.replace("_", " "))
            for line in text.split("\n"):
                sheet.append(list(map(cell, line.split(","))))
        workbook.save(tmp_path / "a.xlsx")
        return tmp_path / "a.xlsx"

    return save
