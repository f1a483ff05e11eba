"""Lines through tables, saved files, the command line, the handout and the harness."""

import json
from pathlib import Path

import openpyxl
import pytest

import smsched
from smsched import FlowShop, InfeasibleError, InputError, io
from smsched.cli import main
from tests.line_oracles import BUFFERS, random_line

CASES = Path(__file__).parents[1] / "cases"
DATED = CASES / "line_with_due_dates.csv"


@pytest.fixture
def table(tmp_path):
    def saved(text, name="jobs.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return saved


def test_a_line_with_due_dates_costs_9():
    result = smsched.solve(smsched.read(DATED, shop="flow"))
    assert (result.status, result.objective) == ("optimal", 9)
    assert result.schedule.to_frame()["cost"].sum() == 9


def test_a_line_with_colours_ends_at_34():
    problem = smsched.read(CASES / "line_with_colours.csv", setups=CASES / "line_with_colours_setups.csv")
    result = smsched.solve(problem)
    assert (result.status, result.objective, problem.objective) == ("optimal", 34, "makespan")


def test_buffers_make_a_table_a_flow_shop_and_are_described():
    problem = smsched.read(DATED, buffers="no-wait", objective="late_jobs")
    assert isinstance(problem, FlowShop) and "no waiting" in problem.describe()
    assert "the number of late jobs" in problem.describe()


def test_buffers_and_objectives_apply_to_a_benchmark():
    expected = FlowShop(smsched.read("ta001").times, buffers="blocking", objective="total_completion")
    assert smsched.read("ta001", buffers="blocking", objective="total_completion") == expected


def test_all_columns_of_a_line_are_read(table):
    text = "job,Cut,Glue,due,weight,release,late_fee,completion_weight,setup\n"
    text += "A,1,2,9,3,1,5,0,2\nB,3,4,,,0,0,2,1\n"
    problem = smsched.read(table(text), shop="flow")
    assert problem.machine_names == ("Cut", "Glue")
    assert smsched.evaluate(problem, [1, 0]).cost.tolist() == [3 * 3 + 5, 2 * 8]


def test_a_row_for_each_stage_may_have_a_due_date(table):
    text = "job,step,machine,time,due\nA,1,Cut,1,2\nA,2,Glue,2,2\nB,1,Cut,3,9\nB,2,Glue,4,9\n"
    problem = smsched.read(table(text))
    assert isinstance(problem, FlowShop) and problem.due.tolist() == [2, 9]


@pytest.mark.parametrize(
    ("column", "options", "message"),
    [
        ("hard_deadline", {}, 'cannot take "hard_deadline"'),
        ("earliness_weight", {}, 'cannot take "earliness_weight"'),
        ("weight", {}, 'due date .* which "weight" needs'),
        ("due", {"objective": "setup_time"}, 'cannot take objective="setup_time"'),
        ("due", {"setup_cost": 2}, "cannot take setup_cost="),
        ("due", {"shop": "parallel", "buffers": "blocking"}, "is for a flow shop"),
    ],
)
def test_what_a_line_cannot_hold_is_refused(table, column, options, message):
    with pytest.raises(InputError, match=message):
        smsched.read(
            table(f"job,processing:A,processing:B,{column}\nx,1,2,3\n"), **{"shop": "flow"} | options
        )


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_a_saved_line_is_read_as_the_same_line(tmp_path, suffix):
    for seed in range(25):
        given = random_line(seed, 3 + seed % 3, 1 + seed % 4)
        if seed % 3 == 0:
            given = {
                key: value
                for key, value in given.items()
                if key not in ("due", "tardiness_weight", "late_fee")
            }
            given["objective"] = "makespan"
        problem = FlowShop(**given)
        (path,) = io.write(problem, tmp_path / f"line{suffix}")
        again, order = smsched.read(path), range(problem.n_jobs)
        assert isinstance(again, FlowShop) and (again == problem or "family" in given), seed
        assert smsched.evaluate(again, order).to_frame().equals(smsched.evaluate(problem, order).to_frame())


def test_only_a_line_is_saved_in_format_2():
    versions = [
        json.loads(io.to_json(FlowShop([[1, 2]], buffers=kind)))["format_version"] for kind in BUFFERS
    ]
    assert versions == [1, 2, 2]


def test_a_text_table_that_would_be_read_as_another_shop_is_not_written(tmp_path):
    with pytest.raises(InputError, match="no place for this problem's kind, a flow shop"):
        io.write(FlowShop([[1, 2]], due=2), tmp_path / "line.csv")


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_a_saved_plan_passes_the_check_of_its_own_line_only(tmp_path, suffix):
    given = random_line(3, 6, 3, buffers="blocking", objective="cost", setups="by machine")
    result = smsched.solve(FlowShop(**given))
    (path,) = io.write(result, tmp_path / f"plan{suffix}")
    assert io.read_schedule(path, FlowShop(**given)) == result.schedule
    with pytest.raises(InfeasibleError, match="no job may wait"):
        io.read_schedule(path, FlowShop(**given | {"buffers": "no-wait"}))


def test_the_command_line_solves_hands_out_and_checks_a_line(tmp_path, table, capsys):
    setups = table(
        "from/to,stool,shelf,crate,tray\nstool,0,1,2,1\nshelf,1,0,1,1\ncrate,2,1,0,1\ntray,1,1,1,0\n"
    )
    flags = [
        str(DATED),
        "--buffers",
        "blocking",
        "--setups",
        str(setups),
        "--start",
        "2026-03-02 06:00",
        "--unit",
        "hours",
    ]
    plan, page = str(tmp_path / "plan.xlsx"), tmp_path / "plan.html"
    assert main(["solve", *flags, "--output", plan, "--gantt", str(page)]) == 0
    assert "Optimal: objective" in capsys.readouterr().out
    cells = {cell for sheet in openpyxl.load_workbook(plan) for row in sheet.values for cell in row}
    assert {"Setup at", "Late by", "Changeovers"} <= cells and "Setup" in page.read_text("utf-8")
    assert main(["check", flags[0], plan, *flags[1:]]) == 0


def test_the_harness_compares_methods_on_lines():
    problem = smsched.read(DATED, shop="flow")
    study = smsched.compare({"line": problem}, ["bnb", "heuristic"], time_limit=0.2, seeds=1)
    assert study.runs["objective"].tolist() == [9, 9]
