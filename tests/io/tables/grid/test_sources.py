"""What text files, workbooks and pandas tables each do to a table, and what writing one leaves behind."""

import signal
import subprocess
import sys
import zipfile
from datetime import date, datetime, timedelta

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from smsched import InputError, SingleMachine, evaluate, read
from smsched.io import read_schedule, write
from smsched.models.source import source_of
from tests.io.samples import PUBLISHED
from tests.io.workbooks.test_workbooks import as_ods, as_xlsx

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")

PLAN = {"start": "2026-03-02 06:00", "unit": "hours"}
ROWS = [["Job name", "Run time", "Due date"], ["Big axle", "4.5", "9"], ["Bush", "2", "3"]]


def drawn(left, between, right, rule=None):
    lines = [left + between.join(row) + right for row in ROWS]
    return "\n".join([lines[0], *filter(None, [rule]), *lines[1:]])


def edited(path, *changes):
    """The archive with these pairs of old and new bytes exchanged."""
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    for old, new in changes:
        assert any(old in content for content in members.values())
        members = {member: content.replace(old, new) for member, content in members.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for member, content in members.items():
            archive.writestr(member, content)
    return path


@pytest.mark.parametrize(
    "text",
    [
        drawn("|\t", "\t|\t", "\t|", "|\t---\t|\t---\t|\t---\t|"),
        drawn("", "\t|\t", ""),
        drawn("| ", " | ", " |", "|:--|--:|--:|"),
        drawn(" ", " | ", "", "------+------+-----"),
        drawn("│ ", " │ ", " │", "├────┼────┼────┤"),
        drawn("", "    ", ""),
        drawn("  ", "  ", " ", "--------  ------  ------"),
        "Orders of week 10\n\n" + drawn("", "   ", "").replace(".", ","),
    ],
)
def test_a_drawn_or_aligned_table_has_just_its_columns(saved, text):
    problem = read(saved(text, "jobs.txt"))
    assert problem == SingleMachine([4.5, 2], [9, 3], names=["Big axle", "Bush"])
    assert [column.title for column in source_of(problem).columns] == ROWS[0]


@pytest.mark.parametrize("text", ["job p  due\na 1  2\nb 3  4", "job,  p,  due\na,  1,  2\nb,  3,  4"])
def test_wider_gaps_do_not_outrank_a_separator_that_fits(saved, text):
    assert read(saved(text)) == SingleMachine([1, 3], [2, 4], names=["a", "b"])


def test_an_empty_cell_of_an_aligned_table_does_not_shift_the_others(saved):
    with pytest.raises(InputError, match=r"row 3.*write - for an empty cell"):
        read(saved("Job name  Run time  Release  Due date\nA  4  1  9\nB  2     3\nC  1  1  1"))


@pytest.mark.parametrize(
    ("number_format", "column", "value", "expected"),
    [(32, 0, 0.5, 12), (55, 0, 0.25, 6), (79, 0, 1.5, 36), (31, 1, 46084, 42), (57, 1, 46084.25, 24)],
)
def test_the_built_in_formats_of_other_languages_count(tmp_path, number_format, column, value, expected):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["p", 1])
        sheet.write_column(0, 1, ["due", 1])
        sheet.write(1, column, value, book.add_format({"num_format": 20}))
    path = edited(tmp_path / "a.xlsx", (b'numFmtId="20"', b'numFmtId="%d"' % number_format))
    problem = read(path, **PLAN)
    assert (problem.due if column else problem.processing)[0] == expected


def test_escapes_in_a_workbook_are_undone_once(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:  # it escapes as Excel does
        sheet = book.add_worksheet()
        for at, row in enumerate([["job", "p", "due\r\ndate"], ["_x0041_", 1, 2], ["ax005F_", 1, 3]]):
            sheet.write_row(at, 0, row)
    assert read(tmp_path / "a.xlsx") == SingleMachine([1, 1], [2, 3], names=["_x0041_", "ax005F_"])


def test_names_that_need_escapes_survive_our_workbooks(tmp_path):
    names = ["_x0041_", "A", "a\x1bb", "a\rb", "_x0041\x07", "_x005F_x0041_", "a\ufffeb"]
    problem = SingleMachine([1] * len(names), 3, names=names)
    schedule = evaluate(problem, range(len(names)))
    assert read(write(problem, tmp_path / "a.xlsx")[0]) == problem
    assert read_schedule(write(schedule, tmp_path / "b.xlsx")[0], problem) == schedule


def test_strict_ooxml_is_read(tmp_path):
    book = openpyxl.Workbook(iso_dates=True)
    for row in [["job", "p", "due"], ["A", 1, date(2026, 3, 3)], ["B", 2, datetime(2026, 3, 3)]]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    usual, strict = b"http://schemas.openxmlformats.org/%s/2006/", b"http://purl.oclc.org/ooxml/%s/"
    changes = [(usual % part, strict % part) for part in (b"spreadsheetml", b"officeDocument")]
    changes += [(b"T00:00:00</v>", b"</v>"), (b"<workbook ", b'<workbook conformance="strict" ')]
    assert read(edited(tmp_path / "a.xlsx", *changes), **PLAN).due.tolist() == [42, 18]


def test_days_that_count_from_1904_are_dates_or_refused(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    for row in [["p", "due"], [1, date(2026, 3, 3)]]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert read(tmp_path / "a.xlsx", **PLAN).due[0] == 42
    as_xlsx(tmp_path / "b.xlsx", [["p", "due"], [1, (date(2026, 3, 3) - date(1904, 1, 1)).days]], (), ())
    with pytest.raises(InputError, match="lost its format"):
        read(tmp_path / "b.xlsx", **PLAN)


@pytest.mark.parametrize(
    ("shown", "due"),
    [("3.3.2026 00.00", 18), ("3.3.26 0.00", 18), ("3 mars 00h00", 18), ("Mar 3, 12 AM", 18),
     ("03.03.2026", 42)],
)  # fmt: skip
def test_a_midnight_in_an_ods_is_one_however_it_is_shown(tmp_path, shown, due):
    as_ods(tmp_path / "a.ods", [["p", "due"], [1, datetime(2026, 3, 3)]], (), ())
    assert read(edited(tmp_path / "a.ods", (b"2026-03-03 00:00:00", shown.encode())), **PLAN).due[0] == due


@pytest.mark.parametrize("span", [b"-PT01H30M00S", b"-P0DT1H30M"])
def test_a_negative_duration_in_an_ods_keeps_its_sign(tmp_path, span):
    as_ods(tmp_path / "a.ods", [["p", "due"], [1, timedelta(minutes=90)]], (), ())
    path = edited(tmp_path / "a.ods", (b"PT01H30M00S", span))
    assert read(path, unit="hours").due[0] == -1.5
    with pytest.raises(InputError, match="negative"):
        read(path, unit="hours", columns={"due": "processing", "p": "due"})


@pytest.mark.parametrize(("first", "due"), [("2026-09-06 01:00", [47, 71]), ("2026-09-06 12:00", [35, 47])])
def test_a_pandas_date_may_be_on_a_day_without_a_midnight(first, due):
    dates = pd.to_datetime([first, "2026-09-07 00:00"]).tz_localize("America/Santiago")
    frame = pd.DataFrame({"p": [1, 1], "due": dates})
    assert read(frame, start="2026-09-05 00:00 America/Santiago", unit="hours").due.tolist() == due


def test_what_a_tsplib_file_has_for_drawing_is_skipped(saved):
    text, _, problem = PUBLISHED["a.atsp"]
    assert read(saved(text + "DISPLAY_DATA_SECTION\n1 0.0 1.5\n2 3 4\n3 5 6\nEOF\n", "a.tsp")) == problem
    with pytest.raises(InputError, match="fixed edges"):
        read(saved(text.replace("EDGE_WEIGHT_SECTION", "FIXED_EDGES_SECTION\n1 2\n-1\nEDGE_WEIGHT_SECTION")))


@pytest.mark.skipif(sys.platform == "win32", reason="there, a process cannot hear that it is ended")
def test_sigterm_while_writing_leaves_only_the_old_files(tmp_path):
    (tmp_path / "a").write_text("old")
    program = f"""
import signal
from smsched.io.atomic import replacing, write_text
write_text({str(tmp_path / "b")!r}, "old")
assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
with replacing({str(tmp_path / "a")!r}), replacing({str(tmp_path / "b")!r}):
    signal.raise_signal(signal.SIGTERM)
"""
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == -signal.SIGTERM
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "b": "old"}
