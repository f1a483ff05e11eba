import csv
import pickle
from datetime import datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from smsched import FlowShop, ParallelMachines, evaluate, read
from smsched.io import read_schedule, write
from tests.small_week import GUESSES, HOSTILE, ORDERS, guessed, result_of


@pytest.fixture(scope="module")
def book(plan, tmp_path_factory):
    return openpyxl.load_workbook(*write(plan, tmp_path_factory.mktemp("book") / "plan.xlsx", title="R&D"))


def columns_of(sheet):
    return {title: values for title, *values in sheet.iter_cols(values_only=True)}


def test_the_schedule_has_its_own_columns_and_then_all_of_the_users(book):
    columns = columns_of(book["schedule"])
    assert " ".join(list(columns)[:9]) == "job machine setup start end due earliness tardiness cost"
    for title in ("Order", "Customer", "Code", "Family", "Start date"):
        assert columns[title] == [row[ORDERS[0].index(title)] for row in ORDERS[1:]]
    assert columns["processing:Mill"] == [6, 2, 10] and columns["status"] == ["on time", "late", "on time"]


def test_users_text_stays_text_on_every_sheet(book):
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert [cell.quotePrefix for cell in cells if cell.value == "=1+1"] == [True, True]
    assert book["Saw"].oddHeader.right.text == "R&&D"


def test_a_machine_has_a_sheet_to_print_in_running_order(book):
    assert book.sheetnames == ["schedule", "summary", "Saw", "Mill"]
    sheet, columns = book["Saw"], columns_of(book["Saw"])
    assert (columns["Job"], columns["Customer"]) == (["A", "B"], ["=1+1", HOSTILE])
    assert columns["Setup at"] == [None, datetime(2026, 3, 2, 14)] and columns["Late by"] == [None, "11 h"]
    assert (sheet.freeze_panes, sheet.auto_filter.ref, sheet.print_title_rows) == (
        "C2",
        sheet.dimensions,
        "$1:$1",
    )
    assert sheet.sheet_properties.pageSetUpPr.fitToPage and sheet.page_setup.fitToWidth == 1
    assert [bool(sheet.cell(row, 2).fill.fill_type) for row in (2, 3)] == [False, True]


def test_the_summary_is_in_shop_terms_and_keeps_the_names_for_programs(book):
    summary = dict(book["summary"].values)
    expected = {
        "Jobs on time": 2,
        "Jobs late": 1,
        "Worst lateness (hours)": 11,
        "Changeover time (hours)": 3,
        "Last job ends": datetime(2026, 3, 3, 11),
        "Load of Saw": 1,
        "Load of Mill": pytest.approx(10 / 11),
        "status": "feasible",
        "objective": 11,
        "lower_bound": 8.25,
        "gap": 0.25,
        "unit": "hours",
        "format_version": 2,
    }
    assert {key: summary[key] for key in expected} == expected
    assert summary["How good this plan is"].startswith("At most 25.00% from the best possible")


def test_a_text_file_has_dates_that_a_program_can_compare_with_ends(plan, tmp_path):
    with write(plan, tmp_path / "plan.csv")[0].open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["due"] for row in rows] == ["2026-03-03 00:00", "2026-03-03 00:00", "2026-03-04 00:00"]
    assert [row["end"] > row["due"] for row in rows] == [row["status"] == "late" for row in rows]
    assert rows[1]["Due date"] == "2026-03-02" and rows[0]["Customer"] == "'=1+1"


@pytest.mark.filterwarnings("error::smsched.io.InputNotice")
def test_a_text_file_keeps_the_typed_day_under_any_header(tmp_path):
    (tmp_path / "a.csv").write_text("job,p,due\na,1,2026-03-04\n")
    schedule = evaluate(read(tmp_path / "a.csv", start="2026-03-02", unit="hours"), [0])
    (path,) = write(schedule, tmp_path / "plan.csv")
    (row,) = csv.DictReader(path.read_text("utf-8-sig").splitlines())
    assert (row["due"], row["due (input)"]) == ("2026-03-05 00:00", "2026-03-04")
    assert read_schedule(path, schedule.problem) == schedule


@pytest.mark.filterwarnings("ignore:.*(unused columns|do not fit)")
def test_long_notes_do_not_push_the_family_off_the_printed_page(tmp_path):
    notes = {f"Note {k}": ["x" * width] for k, width in enumerate([20] * 8 + [10, 5, 3, 2, 99])}
    schedule = evaluate(
        read(pd.DataFrame({"job": ["a"], "p": 1, "due": 5, **notes, "Family": "oak veneer"})), [0]
    )
    sheet = openpyxl.load_workbook(*write(schedule, tmp_path / "a.xlsx"))["Machine"]
    printed = [cell.value for cell in sheet[sheet.print_area.partition("!")[2].replace("$", "")][0]]
    assert "Family" in printed and not set(notes) <= set(printed)
    assert sheet.row_dimensions[2].height == 20  # one line: what is not printed takes no paper


def test_a_due_date_is_a_day_only_where_it_was_typed_as_one(plan, book):
    cells = book["schedule"]["F"][1:]
    assert [(cell.value.day, "hh" in cell.number_format) for cell in cells] == [(2, 0), (2, 0), (4, 1)]
    assert "<td>2026-03-02</td>" in plan._repr_html_()


@pytest.mark.filterwarnings("error::smsched.io.InputNotice")
@pytest.mark.parametrize("deleted", [(), ("end",), ("start",), ("start", "end")])
def test_the_users_columns_are_not_taken_for_the_plans(plan, tmp_path, deleted):
    (path,) = write(plan, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    for title in deleted:
        book["schedule"].delete_cols(list(columns_of(book["schedule"])).index(title) + 1)
    book.save(path)
    assert read_schedule(path, plan.schedule.problem) == plan.schedule


@pytest.mark.filterwarnings("ignore:.*unused columns")
def test_a_users_header_that_is_also_ours_keeps_its_values(tmp_path):
    (tmp_path / "a.csv").write_text("job;p;due;Status;cost;note;note\na;1,5;9;firm;3;x;y\n")
    schedule = evaluate(read(tmp_path / "a.csv", columns={"cost": None}), [0])
    columns = columns_of(openpyxl.load_workbook(*write(schedule, tmp_path / "a.xlsx"))["schedule"])
    assert list(columns.items())[-5:] == [
        ("p", [1.5]),
        ("Status (input)", ["firm"]),
        ("cost (input)", [3]),
        ("note", ["x"]),
        ("note (input)", ["y"]),
    ]


@pytest.mark.filterwarnings("ignore:.*unused columns")
def test_a_table_with_a_row_per_step_gives_each_machine_its_own_row(tmp_path):
    text = "job,step,machine,time,tool\na,1,cut,2,T1\na,2,sew,1,T2\nb,1,cut,1,T3\nb,2,sew,6,T4\n"
    (tmp_path / "a.csv").write_text(text)
    schedule = evaluate(read(tmp_path / "a.csv"), [1, 0])
    (path,) = write(schedule, tmp_path / "a.xlsx")
    sewing = columns_of(openpyxl.load_workbook(path)["sew"])
    assert (sewing["Job"], sewing["tool"], sewing["Start"]) == (["b", "a"], ["T4", "T2"], [1, 7])
    assert read_schedule(path, schedule.problem) == schedule


def test_any_machine_name_gives_a_sheet_of_its_own(tmp_path):
    names = ["Schedule", "a/b", "a:b", "'", "x" * 40, "x" * 41, "History"]
    schedule = evaluate(ParallelMachines([1], 0, machines=7, machine_names=names), [[0]] + [[]] * 6)
    (path,) = write(schedule, tmp_path / "a.xlsx")
    titles = openpyxl.load_workbook(path).sheetnames
    assert titles[2:] == [
        "Schedule (2)",
        "a-b",
        "a-b (2)",
        "Machine",
        "x" * 31,
        "x" * 25 + " (2)",
        "History (2)",
    ]
    assert read_schedule(path, schedule.problem) == schedule


def test_totals_are_in_hours_and_a_shop_without_dates_has_no_lateness(tmp_path):
    shop = FlowShop([[30, 60], [30, 60]]).with_calendar("2026-03-02T06:00+01:00", "minutes")
    book = openpyxl.load_workbook(*write(result_of(evaluate(shop, [0, 1]), 150), tmp_path / "a.xlsx"))
    summary = dict(book["summary"].values)
    assert (summary["Busy time of M1 (hours)"], summary["Load of M1"]) == (2, 0.8)
    assert "Jobs late" not in summary and "no plan has a lower makespan" in summary["How good this plan is"]
    assert columns_of(book["M1"])["End"][0] == datetime(2026, 3, 2, 7, 30)


def test_the_table_follows_a_problem_without_being_part_of_it(plan, tmp_path):
    problem = plan.schedule.problem
    moved = pickle.loads(pickle.dumps(problem)).with_calendar("2026-03-02 07:00", "hours")
    assert "Müller" in write(evaluate(moved, [[0, 1], [2]]), tmp_path / "a.csv")[0].read_text("utf-8")
    assert read(*write(problem, tmp_path / "a.json")).fingerprint() == problem.fingerprint()


def test_guesses_follow_the_claim_that_rests_on_them(tmp_path):
    sheet = openpyxl.load_workbook(*write(guessed(), tmp_path / "a.xlsx"))["summary"]
    rows = list(sheet.values)
    at = [name for name, _ in rows].index("How good this plan is")
    assert rows[at + 1 : at + 3] == [("Guessed (1 of 2)", GUESSES[0]), ("Guessed (2 of 2)", GUESSES[1])]
    assert sheet.row_dimensions[at + 3].height >= 15 * len(GUESSES[1]) / sheet.column_dimensions["B"].width


@pytest.mark.filterwarnings("ignore:.*unused columns")
def test_every_kind_of_cell_reads_back_in_two_other_programs(tmp_path):
    kinds = [
        "a {0} <&> b",
        "two\nlines",
        7,
        0.1 + 0.2,
        datetime(2026, 3, 2, 6, 30),
        time(6, 30),
        timedelta(hours=30),
    ]
    jobs = pd.DataFrame({"job": list("abcdefg"), "p": 1, "Remark": pd.Series(kinds, dtype=object)})
    (path,) = write(evaluate(read(jobs, columns={"Remark": None}), range(7)), tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(path, read_only=True)["schedule"]
    assert [row[-1] for row in sheet.values][1:] == kinds and sheet.max_row == 8
    rows = CalamineWorkbook.from_path(path).get_sheet_by_name("schedule").to_python()
    assert [row[-1] for row in rows[1:]] == kinds
