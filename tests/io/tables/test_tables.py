import zipfile
from datetime import date, datetime, timedelta

import openpyxl
import pandas as pd
import pytest

from smsched import FlowShop, InputError, ParallelMachines, SingleMachine, read
from smsched.io import InputNotice
from smsched.models.limits import MAX_JOBS

pytestmark = pytest.mark.filterwarnings("error::smsched.io.InputNotice")

CLEAN = "job,processing,due,weight\n007,3.5,12,4\nNA,1,-2,0.5\nTür,2,1300,1\n"
PROBLEM = SingleMachine([3.5, 1, 2], [12, -2, 1300], tardiness_weight=[4, 0.5, 1], names=["007", "NA", "Tür"])
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
PLAN = {"start": "2026-03-02 06:00", "unit": "hours"}


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("3.5", "３．５"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",,\n,,,\n\n"),
        "Orders, week 10\n\n" + CLEAN,
        "sep=;\n" + GERMAN,
        GERMAN.replace("1300", "1.300"),
        CLEAN.replace("1300", '"1,300"'),
        CLEAN.replace("job,processing,due,weight", "ORDER NO.,Processing Time,Due Date,Tardiness-Weight"),
        CLEAN.replace("job,processing,due", "Name,duration (h),DueDate"),
    ],
)
def test_files_as_people_save_them_give_the_same_problem(saved, content):
    assert read(saved(content)) == PROBLEM


def test_a_code_page_is_assumed_aloud_or_given(saved):
    with pytest.warns(InputNotice, match="Tür.*encoding="):
        assert read(saved(CLEAN.encode("cp1252"))) == PROBLEM
    assert read(saved("job,p,d\nŁoś,1,2".encode("cp1250")), encoding="cp1250").names == ("Łoś",)


def test_the_notice_of_a_code_page_names_a_likelier_one(saved):
    text = "job,p,d\nКрышка люка,1,2\nКорпус насоса,1,2\nДверная панель,1,2\n"
    with pytest.warns(InputNotice, match='cp1251 gives "Крышка"'):
        read(saved(text.encode("cp1251")))


def test_a_misspelt_column_is_noticed_and_can_be_mapped(saved):
    path = saved(CLEAN.replace("weight", "tardiness wieght"))
    with pytest.warns(InputNotice, match='"tardiness wieght" .did you mean tardiness_weight') as caught:
        read(path)
    assert caught[0].filename == __file__
    assert read(path, columns={"Tardiness Wieght": "tardiness_weight"}) == PROBLEM


def test_a_row_of_totals_is_no_job(saved):
    with pytest.warns(InputNotice, match="row 3.*totals"):
        assert read(saved("job,p:A,p:B\nx,1,2\nTotal,1,2\n")).names == ("x",)


def test_all_bad_cells_are_reported_at_once(saved):
    with pytest.raises(InputError) as caught:
        read(saved("job,processing,due\na,1,soon\n\nb,-1,2\na,,3\n"))
    for part in (
        'row 2, "due": "soon"',
        'row 4, "processing": "-1"',
        'row 5, "processing"',
        "duplicate name",
    ):
        assert part in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("job,p,due\näöü,1,2\n".encode() + b"\xe9,1,2", "line 3: this is not utf-8"),
        ("job,processing,due\n", "no jobs"),
        ("job,procesing,due\na,1,2", '"procesing=processing"'),
        ("job,processing,Wanted\na,1,5", "due date"),
        ("job,p:A,p:B,weight,due dte\na,1,2,3,4", '"due dte=due"'),
        ("job,duration,run time,due\na,1,2,3", "both mean processing"),
        ("job,processing,due\na,3,5,12\n", "row 2: 4 cells under 3"),
        ("job,processing,due,release\na,1,2,3\nb,1,2", "row 3: .*cut short"),
        ('job,processing,due\na,1,2\n"b,1,2\nc,1,2\n', "row 3: a quotation mark"),
        ("job,p,window_start,window_end\na,1,5,4", "row 2.*before it starts"),
        ("job,p:A,p:B,due\na,,-,4", 'row 2: no machine can run job "a"'),
        ("job,p:A,p:B\na,1,", 'row 2, "p:B": the cell is empty'),
        ("job,p,due\na,nan,inf", '"nan" is not a number'),
        ("job,p,due\na,1e999,1", "too large"),
        ('job,p,due\na,"1,250",1', "1250 or 1.25.*decimal"),
        ("job;p;due\na;1.250;1", "1.25 or 1250.*decimal"),
        ("job,p,due\na,1,2026-03-04", "start="),
        ("job,p,due\na,1:30,2", "unit="),
        pytest.param("p,due\n" + "1,1\n" * (MAX_JOBS + 1), "limit of 10,000", id="too many jobs"),
    ],
)
def test_refusals_name_the_cause(saved, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(text))


@pytest.mark.parametrize(
    ("other", "options", "value"), [("2,5", {}, 1.25), ("2.5", {}, 1250), ("2", {"decimal": ","}, 1.25)]
)
def test_an_ambiguous_number_is_settled_by_its_column_or_the_option(saved, other, options, value):
    assert read(saved(f"p;due\n1,250;1\n{other};1\n"), **options).processing[0] == value


def test_an_ambiguous_date_is_settled_by_its_column_or_the_option(saved):
    path = saved("p,due\n1,03/04/2026 06:00\n")
    with pytest.raises(InputError, match=r"row 2.*date_order="):
        read(path, **PLAN)
    assert read(path, date_order="mdy", **PLAN).due[0] == 48
    assert read(saved("p,due\n1,03.04.2026 06:00\n"), date_order="mdy", **PLAN).due[0] == 48
    assert read(saved("p,due\n1,03/04/2026 06:00\n1,13/04/2026\n"), **PLAN).due[0] == 32 * 24


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-04T18:00",
        "2026/3/4 18:00:00",
        "4.3.2026 18:00",
        "Wed, 4 Mar 2026 6 pm",
        "March 4th, 2026 6:00 PM",
    ],
)
def test_usual_ways_to_write_a_date(saved, text):
    assert read(saved(f'p,due\n1,"{text}"\n'), **PLAN).due[0] == 60


def test_a_date_without_a_time_means_the_whole_day(saved):
    text = "p,release,window_start,window_end\n1,3.3.2026,3.3.2026,3.3.2026\n1,1.1.2026,3.3.2026,4.3.2026\n"
    problem = read(saved(text), **PLAN)
    assert problem.release.tolist() == [18, 0] and problem.window[0].tolist() == [18, 42]


def test_time_zones_need_a_start_that_has_one(saved):
    path = saved("p,due\n1,2026-03-02T12:00+02:00\n")
    assert read(path, start="2026-03-02T06:00Z", unit="h").due[0] == 4
    with pytest.raises(InputError, match="time zone"):
        read(path, **PLAN)


def test_a_number_among_dates_is_refused(saved):
    with pytest.raises(InputError, match=r"row 3.*number among dates"):
        read(saved("p,due\n1,2026-03-04\n1,85\n"), **PLAN)


def test_a_date_that_lost_its_format_is_not_taken_for_a_time_years_ahead(saved):
    path = saved("p,due\n1,46085\n")
    with pytest.raises(InputError, match="lost its format"):
        read(path, **PLAN)
    with pytest.warns(InputNotice, match="if these are dates"):
        assert read(path, start="2026-03-02", unit="minutes").due[0] == 46085


def test_stated_units_are_converted(saved):
    problem = read(saved("duration (h),due [days],release\n1:30,2,20 min\n"))
    assert (problem.processing[0], problem.due[0], problem.release[0]) == (1.5, 48, 1 / 3)


def test_the_columns_choose_the_problem_class(saved):
    names = {"names": ["a", "b"], "machine_names": ["X", "Y"]}
    assert read(saved("job,processing:X,processing:Y\na,1,2\nb,3,4")) == FlowShop([[1, 2], [3, 4]], **names)
    expected = ParallelMachines([[1, None], [3, 4]], [5, 6], **names)
    assert read(saved("job,processing:X,processing:Y,due\na,1,,5\nb,3,4,6")) == expected
    assert read(saved("p,due\n1,5"), machines=3) == ParallelMachines([1], [5], machines=3)


def test_pandas_tables_are_read_like_files():
    frame = pd.DataFrame(
        {"Duration": [3.5, 1, 2], "due": [12, -2, 1300], "weight": [4, 0.5, 1]}, PROBLEM.names
    )
    assert read(frame) == read(frame.reset_index(names="job").convert_dtypes()) == PROBLEM
    dated = pd.DataFrame(
        {"duration": pd.to_timedelta(["90min"]), "due": pd.to_datetime(["2026-03-02 09:00"])}
    )
    assert read(dated, **PLAN) == SingleMachine([1.5], [3]).with_calendar(**PLAN)
    with pytest.raises(InputError, match='row 2, "weight": the cell is empty'):
        read(frame.assign(weight=[1, None, 3]))


def test_a_workbook_holds_jobs_setups_and_the_calendar(tmp_path):
    jobs = [["Week 10"], [], ["Job", "Duration", "Due"], [1, timedelta(minutes=90), date(2026, 3, 2)]]
    path = workbook(
        tmp_path / "a.xlsx",
        Setups=[[None, 2, 1], [1, 5, None], [2, None, 6]],
        Export=[*jobs, [2, 2, datetime(2026, 3, 3)]],
        Plan=[["Start", datetime(2026, 3, 2, 6)], ["Unit", "hours"]],
    )
    assert read(path) == SingleMachine([1.5, 2], 18, setup=[[0, 5], [6, 0]], names=[1, 2]).with_calendar(
        **PLAN
    )


def test_a_formula_without_a_value_is_not_taken_for_an_empty_cell(tmp_path):
    with pytest.raises(InputError, match=r'sheet "jobs" row 2, "release".*formula'):
        read(workbook(tmp_path / "a.xlsx", jobs=[["p", "due", "release"], [1, 2, "=1+1"]]))


def test_a_workbook_that_unpacks_to_far_more_than_its_size_is_refused(tmp_path):
    path = workbook(tmp_path / "a.xlsx", jobs=[["p", "due"], [1, 2]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings2.xml", bytes(20_000_000))
    with pytest.raises(InputError, match="unpacks to 20 MB"):
        read(path)


def test_a_file_past_the_limit_is_refused_unread(saved, monkeypatch):
    monkeypatch.setattr("smsched.io.source.MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        read(saved(CLEAN))


@pytest.mark.parametrize(
    ("word", "page"),
    [("Rüstzeit", "cp850"), ("Łódź", "cp1250"), ("Échéance", "mac_roman"), ("注文書", "cp932")],
)
def test_one_word_is_enough_to_suggest_its_code_page(saved, word, page):
    with pytest.warns(InputNotice, match=f'{page} gives "{word}"'):
        read(saved(f"job,p,d\n{word},1,2".encode(page)))
