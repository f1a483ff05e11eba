"""One problem, written in each shape that people use, is read as that problem."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smsched import FlowShop, InputError, ParallelMachines, SingleMachine, read
from smsched.io import InputNotice
from smsched.io.tables.values import totals

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")

PLAN = {"start": "2026-03-02 06:00", "unit": "hours"}
CHOICE = {"shop": "parallel"}
NAMES = {"names": ["A", "B"], "machine_names": ["Cut", "Glue"]}
ONE = SingleMachine([3, 2], [5, 6], names=["A", "B"])
PARALLEL = ParallelMachines([[3, 4], [2, 1]], [5, 6], **NAMES)
FLOW = FlowShop([[3, 4], [2, 1]], **NAMES)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("job,duration,due\n,min,[h]\nA,180,5\nB,120,6", {"unit": "hours"}, ONE),
        ("Job,Processing,Due\nNo.,time,date\nA,3,5\nB,2,6", {}, ONE),
        (",Times (min),\njob,duration,due\nA,180,300\nB,120,360", {"unit": "hours"}, ONE),
        (",min,\njob,duration,due\nA,180,5\nB,120,6", {"unit": "hours"}, ONE),
        ("job p d\nA  3  5\nB  2  6", {}, ONE),
        ("| job | p | d |\n|---|---|---|\n| A | 3 | 5 |\n| B | 2 | 6 |", {}, ONE),
        ("Week 10\nAuftrag;A;B\nDauer;3;2\nTermin;5;6", {}, ONE),
        ("A,3,5\nB,2,6", {"columns": {"column 1": "job", "column 2": "processing", "column 3": "due"}}, ONE),
        ("Job,Qty,Cycle time (min),Due (h)\nA,60,3,5\nB,240,0.5,6", {}, ONE),
        ("Job,Menge,Leistung,Termin\n,Stk,Stk/min,h\nA,360,2,5\nB,120,1,6", {"unit": "hours"}, ONE),
        ("Job,Processing,,Due\n,Cut,Glue,\nA,3,4,5\nB,2,1,6", {}, PARALLEL),
        ("Job,Machine,,Due\n,Cut,Glue,\n,min,h,h\nA,180,4,5\nB,120,1,6", {"unit": "hours"}, PARALLEL),
        (",Cut,Glue,\nJob,Duration,Duration,Due\nA,3,4,5\nB,2,1,6", {}, PARALLEL),
        ("Job,Dauer:Cut,Dauer:Glue,Termin\nA,3,4,5\nB,2,1,6", {}, PARALLEL),
        ("job,machine,time,due\nA,Cut,3,5\nB,Glue,1,6\nA,Glue,4,\nB,Cut,2,6", CHOICE, PARALLEL),
        ("Order,Line,time,due\nA,Cut,3,5\nA,Glue,4,5\nB,Cut,2,6\nB,Glue,1,6", CHOICE, PARALLEL),
        ("job,Cut,Glue,due\nA,3,4,5\nB,2,1,6", {"shop": "parallel"}, PARALLEL),
        ("job,Cut time,Glue time\nA,3,4\nB,2,1", {"shop": "flow"}, FLOW),
        ("job,step,machine,time\nA,20,Glue,4\nA,10,Cut,3\nB,10,Cut,2\nB,20,Glue,1", {}, FLOW),
        ("machine,A,B\nCut,3,2\nGlue,4,1", {"shop": "flow"}, FLOW),
        (
            "job,M1,M2\nA,3,4\nB,2,1",
            {},
            FlowShop(FLOW.processing, names=["A", "B"], machine_names=["M1", "M2"]),
        ),
        (",A,B\nM1,3,2\nM2,4,1", {}, FlowShop(FLOW.processing, names=["A", "B"], machine_names=["M1", "M2"])),
        ("3 4\n2 1", {"shop": "flow"}, FlowShop(FLOW.processing, machine_names=["M1", "M2"])),
        (
            "job,A,B,C,D\nx,1,2,3,4",
            {"shop": "flow"},
            FlowShop([[1, 2, 3, 4]], names=["x"], machine_names=list("ABCD")),
        ),
    ],
)
def test_each_shape_gives_the_problem_that_it_shows(saved, text, options, expected):
    assert read(saved(text), **options) == expected


def test_pandas_columns_in_two_levels_are_a_header_of_two_rows():
    columns = pd.MultiIndex.from_tuples([("Processing", "Cut"), ("Processing", "Glue"), ("Due", "")])
    assert read(pd.DataFrame([[3, 4, 5], [2, 1, 6]], ["A", "B"], columns)) == PARALLEL


def test_a_dash_is_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("job,p,d\nA,3,5\nB,2,6".encode("utf-16"))))
    problem = read("-")
    assert problem == ONE and "standard input" in problem.describe()


def test_a_machine_without_a_row_cannot_run_the_job(saved):
    problem = read(saved("job,machine,p,setup,due\nA,X,3,1,5\nA,Y,4,2,5\nB,Y,1,3,6"))
    np.testing.assert_array_equal(problem.processing, [[3, 4], [np.nan, 1]])
    assert problem.initial_setup.tolist() == [[1, 0], [2, 3]]


@pytest.mark.parametrize("columns", ["Due date,Time", "Termin,Uhrzeit", "Ship date,Ship time", "due,"])
def test_a_time_of_day_joins_the_date_beside_it(saved, columns):
    text = f"job,duration,{columns}\nA,1,2026-03-04,2 pm\nB,1,2026-03-04,\nC,1,2026-03-04,0:00"
    assert read(saved(text), **PLAN).due.tolist() == [56, 66, 42]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("job,op,machine,p\nA,1,X,3\nA,2,Y,4\nB,1,Y,2\nB,2,X,1", {"shop": "flow"}, "(?s)passes.*routing"),
        ("job,machine,p\nA,X,3\nA,Y,4\nB,Y,2\nB,X,1", {}, "--shop routing"),
        ("job,stage,machine,p\nA,1,X,3\nA,1,Y,4\nA,2,Z,4", {"shop": "flow"}, "several machines"),
        ("job,machine,p,due\nA,X,3,5\nA,Y,4,6", {}, 'row 3, "due": this differs'),
        ("job,machine,p,due\nA,X,3,5\nA,X,4,5\nA,Y,4,5", {}, 'duplicate name "A" on "X"'),
        ("job,line,p,due\nA,1,3,5\nA,2,4,5", {}, "lines of an order or the machines"),
        ("job,stage,p,hard_deadline\nA,X,3,5\nA,Y,4,5", {}, 'cannot take "hard_deadline"'),
        ("job,p:X,p:Y,due,earliness_weight\nA,3,4,5,1", {"shop": "flow"}, 'cannot take "earliness_weight"'),
        ("job,p,due\nA,3,5", {"shop": "flow"}, "a time per machine"),
        ("1,3,4\n2,2,1\n3,5,5", {"shop": "flow"}, "may number the jobs"),
        ("job,Cut,Glue\nA,3,4", {}, '"Cut", "Glue" are each the time.*--shop'),
        ("job,duration,due\nA,tbd,soon\nB,2,6", {}, 'row 2, "duration"'),
        ("job,Qty (kg),Rate (t/h),due\nA,500,2,1", {}, "different measures"),
        ("job,Qty,Rate,due\nA,500,0,1", {}, "above 0"),
        ("job,Qty,Rate,Drying time,due\nA,500,5,2,1", {}, "may be .Drying time"),
        ("job,p,due,weight\nA,1,1,High\nB,1,1,3", {}, "number among words"),
        ("job,p,due date,due time\nA,1,2026-03-04,8:00\nB,1,2026-03-04,noonish", PLAN, "no time of day"),
        ("job,p,due,release\nA,1,1,9999-12-31", PLAN, "could never start"),
    ],
)
def test_a_shape_that_would_be_misread_is_refused(saved, text, options, message):
    with pytest.raises(InputError, match=message):
        read(saved(text), **options)


@pytest.mark.parametrize(
    ("rows", "names", "notice"),
    [
        ("Gesamt,5,\nA,3,5\nB,2,6", "A B", "left out"),
        ("A,3,5\nB,2,6\n,5,11", "A B", "left out"),
        ("A,3,5\nB,2,6\nTotal week 10,5,6", "A B", "left out"),
        ("A,3,5\nB,2,6\nTotal,,", "A B", "left out"),
        ("A,3,5\nB,2,6\nTotal,5,11\nAverage,2.5,5.5", "A B", "left out"),
        ("A,3.33,5\nB,3.33,6\nC,3.33,7\nTotale,10.00,", "A B C", "left out"),
        ("Total,4,9\nA,3,5\nB,2,6\nSum,9,20", "Total A B", "kept as jobs"),
        ("A,3,5\nB,2,6\nTotal,5,9", "A B Total", "kept as jobs"),
        ("A,3,5\nB,2,6\nRazem,5,11", "A B Razem", "kept as jobs"),
    ],
)
def test_a_row_is_left_out_on_two_signs_and_announced_on_one(saved, noticed, rows, names, notice):
    problem, notices = noticed(saved(f"job,duration,due\n{rows}"))
    assert problem.names == tuple(names.split()) and notice in notices


HEADERS = st.sampled_from(
    [
        ("job", "machine", "processing", "due", "Total"),
        ("Auftrag", "Maschine", "Bearbeitungszeit", "Liefertermin", "Summe"),
        ("job_index", "machine_id", "fill_time", "Ship by", ""),
        ("Commande", "Machine", "Durée", "Échéance", "Sous-total"),
    ]
)
TIMES = st.integers(1, 400).map(lambda quarters: quarters / 4)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("shapes") / "jobs.csv"


@settings(max_examples=300)
@given(HEADERS, st.sampled_from(["wide", "long", "turned", "stacked"]), st.sampled_from(",;\t"), st.data())
def test_any_problem_comes_back_from_any_shape(path, words, shape, separator, data):
    job, machine, time, due, total = words
    n, m = data.draw(st.integers(1, 6)), data.draw(st.integers(2, 3))
    times = np.array(data.draw(st.lists(st.lists(TIMES, min_size=m, max_size=m), min_size=n, max_size=n)))
    dates = [data.draw(TIMES), *data.draw(st.lists(TIMES | st.none(), min_size=n - 1, max_size=n - 1))]
    names, machines = [f"x{j}" for j in range(n)], [f"Oven {k}" for k in range(m)]
    if shape == "long":
        head = [[job, machine, time, due]]
        blocks = [[[names[j], machines[k], times[j, k], dates[j]] for k in range(m)] for j in range(n)]
        sums = [[total, None, times[: j + 1].sum(), None] for j in range(n)]
    else:
        head = [[job, *(f"{time}:{name}" for name in machines), due]]
        if shape == "stacked":
            head = [[job, time, *[None] * (m - 1), due], [None, *machines, None]]
        blocks = [[[names[j], *times[j], dates[j]]] for j in range(n)]
        sums = [[total, *times[: j + 1].sum(axis=0), None] for j in range(n)]
    rows = [*head]
    for block, subtotal in zip(blocks, sums, strict=True):
        rows += block + [subtotal] * data.draw(st.booleans())
    rows = list(zip(*rows, strict=True)) if shape == "turned" else rows
    text = "\n".join(separator.join("" if cell is None else str(cell) for cell in row) for row in rows)
    text = text.replace(".", ",") if separator == ";" else text
    path.write_text("Open orders\n\n" * data.draw(st.booleans()) + text, "utf-8")
    assert read(path) == ParallelMachines(times, dates, names=names, machine_names=machines)


def test_jobs_that_are_all_named_like_totals_take_few_comparisons(saved, monkeypatch):
    calls, match = [], totals._Sums.match
    monkeypatch.setattr(totals._Sums, "match", lambda *given, **how: calls.append(1) or match(*given, **how))
    rows = "".join(f"Total Care {job},{job % 7 + 1.37:.2f},{job}\n" for job in range(100))
    assert read(saved("job,duration,due\n" + rows)).n_jobs == 100
    assert len(calls) < 500


@pytest.mark.parametrize(("lines", "names"), [(("10.0", "20.0"), "10 20"), (("1.1", "1.2"), "1.1 1.2")])
def test_a_line_number_may_have_decimals(saved, lines, names):
    problem = read(saved("order,line,duration,due\n7,{},3,5\n7,{},2,5".format(*lines)))
    assert problem.names == tuple(f"7-{line}" for line in names.split())


@pytest.mark.parametrize(
    "text",
    [
        "job,duration,due\n-,-,-\nA,3,5\nB,2,6",
        "```csv\njob,duration,due\nA,3,5\nB,2,6\n```\n",
        "job,duration,due\nA,3,5\nB,2,6\n\nPrinted on Monday\nPage 1 of 1,,",
        "job,duration,due\nA,3,5\nSubtotal,3,\nB,2,6\nSubtotal,2,\nTotal,10,",
    ],
)
def test_what_frames_a_table_is_no_job(saved, text):
    assert read(saved(text)) == SingleMachine([3, 2], [5, 6], names=["A", "B"])


def test_a_last_job_without_a_time_is_no_footer(saved):
    with pytest.raises(InputError, match=r"row 3.*empty"):
        read(saved("job,duration,due\nA,3,5\nOak table,,"))


def test_a_word_for_an_average_may_be_part_of_a_name(saved):
    assert read(saved("job,p,due\nA,1,7\nB,3,7\nMedia wall,2,7")).n_jobs == 3
    assert read(saved("job,p,due\nA,1,7\nB,3,7\nMedia ordini,2,7")).n_jobs == 2


def test_rows_that_may_be_the_routes_of_a_job_shop_get_a_notice(tmp_path):
    path = tmp_path / "jobs.csv"
    path.write_text("job,machine,p,due\nA,X,3,4\nA,Y,4,4\nB,Y,3,4\nB,X,2,4")
    with pytest.warns(InputNotice, match='"A" and "B" list them in different orders'):
        read(path)
    with warnings.catch_warnings(action="error"):
        read(path, shop="parallel")
        path.write_text("job,machine,p,due\nA,X,3,4\nA,Y,4,4\nB,Y,3,4")
        read(path)
