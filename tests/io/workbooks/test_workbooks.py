"""The three kinds of workbook show the same sheet alike."""

import zipfile
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pytest
import xlsxwriter
import xlwt
from odf import table, text
from odf.opendocument import OpenDocumentSpreadsheet

from smsched import InputError, read

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")

PLAN = {"start": "2026-03-02 06:00", "unit": "hours"}
FORMATS = {date: "[$-en-US]d-mmm-yy;@", datetime: "yyyy-mm-dd hh:mm"}


class Minutes(int):
    """A number that its format shows as "30 min"."""


def number_format(cell):
    return '0" min"' if isinstance(cell, Minutes) else FORMATS.get(type(cell), "General")


def as_xlsx(path, rows, merges, hidden):
    book = openpyxl.Workbook()
    for r, row in enumerate(rows, 1):
        for c, cell in enumerate(row, 1):
            book.active.cell(
                r, c, int(cell) if isinstance(cell, Minutes) else cell
            ).number_format = number_format(cell)
        book.active.row_dimensions[r].hidden = r - 1 in hidden
    for top, left, down, across in merges:
        book.active.merge_cells(None, top + 1, left + 1, top + down, left + across)
    book.save(path)


def as_xls(path, rows, merges, hidden):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet", cell_overwrite_ok=True)
    for top, left, down, across in merges:
        sheet.merge(top, top + down - 1, left, left + across - 1)
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            if cell == "#REF!":
                sheet.row(r).set_cell_error(c, cell)
            elif cell is not None:
                sheet.write(r, c, cell, xlwt.easyxf(num_format_str=number_format(cell)))
        sheet.row(r).hidden = r in hidden
    book.save(path)


def as_ods(path, rows, merges, hidden):
    book, sheet = OpenDocumentSpreadsheet(), table.Table(name="Sheet")
    spans = {
        (r, c): {"numberrowsspanned": down, "numbercolumnsspanned": across} for r, c, down, across in merges
    }
    for r, row in enumerate(rows):
        line = table.TableRow(visibility="filter" if r in hidden else "visible")
        for c, cell in enumerate(row):
            kind = {"valuetype": "string"} if isinstance(cell, str) else {"valuetype": "float", "value": cell}
            kind = {"valuetype": "date", "datevalue": cell.isoformat()} if isinstance(cell, date) else kind
            if isinstance(cell, timedelta):
                hours, minutes = divmod(cell // timedelta(minutes=1), 60)
                kind = {"valuetype": "time", "timevalue": f"PT{hours:02}H{minutes:02}M00S"}
            element = table.TableCell() if cell is None else table.TableCell(**kind, **spans.get((r, c), {}))
            if cell is not None:
                element.addElement(text.P(text=f"{cell}{' min' * isinstance(cell, Minutes)}"))
            line.addElement(element)
        sheet.addElement(line)
    book.spreadsheet.addElement(sheet)
    book.save(str(path))


@pytest.fixture(params=[as_xlsx, as_xls, as_ods])
def book(request, tmp_path):
    def save(rows, merges=(), hidden=()):
        """`merges` are of a row, a column, and how many of each they span."""
        path = tmp_path / f"jobs.{request.param.__name__[3:]}"
        request.param(path, rows, merges, hidden)
        return path

    return save


def test_a_day_ends_at_its_midnight_and_a_time_is_kept(book):
    rows = [
        ["p", "due"],
        [1.5, date(2026, 3, 3)],
        [2, datetime(2026, 3, 3)],
        [2, datetime(2026, 3, 3, 8, 30)],
    ]
    problem = read(book(rows), **PLAN)
    assert problem.due.tolist() == [42, 18, 26.5] and problem.processing.tolist() == [1.5, 2, 2]


def test_a_merged_value_stands_in_each_of_its_cells(book):
    rows = [["Job", "Processing", None, "Due"], [None, "X", "Y", None], ["A", 3, None, 5], ["B", 2, 1, None]]
    problem = read(book(rows, [(0, 0, 2, 1), (0, 1, 1, 2), (0, 3, 2, 1), (2, 1, 1, 2), (2, 3, 2, 1)]))
    assert problem.processing.tolist() == [[3, 3], [2, 1]] and problem.due.tolist() == [5, 5]


def test_cells_that_are_merged_for_their_looks_add_nothing(book):
    rows = [["Job", "Duration", None, "Due"], ["A", 3, None, 5], [None] * 4, ["B", 2, None, 6]]
    merges = [(0, 1, 1, 2), (1, 0, 2, 1), (1, 1, 2, 2), (1, 3, 2, 1), (3, 1, 1, 2)]
    assert read(book(rows, merges)).processing.tolist() == [3, 2]


def test_hidden_rows_are_counted_and_may_be_left_out(book, noticed):
    path = book([["job", "p", "d"], ["A", 3, 5], ["B", 2, 6], ["C", 1, 2], ["Total", 4, None]], hidden=[2])
    problem, notices = noticed(path)
    assert problem.names == ("A", "B", "C") and "1 hidden row" in notices
    assert read(path, skip_hidden=True).names == ("A", "C")


def test_a_unit_in_a_number_format_counts(book):
    assert read(book([["p", "d"], [Minutes(30), 1]]), unit="hours").processing[0] == 0.5


def test_an_error_is_not_an_empty_cell(book):
    with pytest.raises(InputError, match="#REF!"):
        read(book([["p", "due"], [1, 2], [1, "#REF!"]]))


def test_a_file_that_is_cut_short_is_refused_as_its_kind(book):
    path = book([["p", "due"], [1, 2]])
    path.write_bytes(path.read_bytes()[:700])
    with pytest.raises(InputError, match=rf"not a readable.*{path.suffix}"):
        read(path)


@pytest.mark.parametrize(("values", "releases"), [((0, 0), None), ((0, 4), [0, 4])])
def test_zeros_of_formulas_count_only_if_someone_calculated_them(tmp_path, values, releases):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        for r, row in enumerate([["p", "due", "release"], [1, 2], [1, 2]]):
            sheet.write_row(r, 0, row)
        for r, value in enumerate(values, 1):
            sheet.write_formula(r, 2, "=B2*2", value=value)
    if releases:
        np.testing.assert_array_equal(read(tmp_path / "a.xlsx").release, releases)
    else:
        with pytest.raises(InputError, match=r'"release".*without a saved value'):
            read(tmp_path / "a.xlsx")


def test_a_total_needs_no_saved_value(tmp_path):
    as_xlsx(tmp_path / "a.xlsx", [["job", "p", "d"], ["A", 3, 5], ["Total", "=SUM(B2:B2)"]], (), ())
    assert read(tmp_path / "a.xlsx").names == ("A",)


def test_a_few_bytes_cannot_ask_for_a_billion_cells(tmp_path):
    as_ods(tmp_path / "a.ods", [["p", "d"], [1, 2]], (), ())
    with zipfile.ZipFile(tmp_path / "a.ods") as small, zipfile.ZipFile(tmp_path / "b.ods", "w") as large:
        for member in small.namelist():
            content = small.read(member).replace(
                b"<table:table-row ", b'<table:table-row table:number-rows-repeated="500000" '
            )
            large.writestr(
                member,
                content.replace(
                    b"<table:table-cell ", b'<table:table-cell table:number-columns-repeated="999" '
                ),
            )
    with pytest.raises(InputError, match="too large"):
        read(tmp_path / "b.ods")


def test_a_heading_that_is_merged_across_the_table_is_no_job(book, noticed):
    rows = [["job", "p", "d"], ["Week 10", None, None], ["A", 3, 5], ["Week 11", None, None], ["B", 2, 6]]
    problem, notices = noticed(book(rows, [(1, 0, 1, 3), (3, 0, 1, 3)]))
    assert problem.names == ("A", "B") and '"Week 10", "Week 11" are left out' in notices


def test_a_duration_in_an_ods_may_exceed_a_day(tmp_path):
    path = tmp_path / "jobs.ods"
    as_ods(path, [["p", "d"], [timedelta(hours=30, minutes=30), 50], [timedelta(minutes=90), 6]], (), ())
    assert read(path, unit="hours").processing.tolist() == [30.5, 1.5]
