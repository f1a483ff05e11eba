import json
import warnings

import numpy as np
import openpyxl
import pytest

import smsched
from smsched import FlowShop, InputError, SingleMachine
from smsched.cli import main
from tests.coupled_oracles import CoupledOracle, as_plain, problem_of, random_coupled
from tests.rule_oracles import random_rules

JOBS = "job,hours,due\nA,4,2027-01-11 11:00\nB,3,2027-01-11 12:00\nC,1,2027-01-12 12:00\n"
START = ["--start", "2027-01-11 06:00", "--unit", "hours"]


def aimed(given, margin):
    """The same problem without the keyword, and with due dates that are so much sooner."""
    if given.get("window") is None:
        return given | {"due": as_plain(np.array(given["due"], float) - margin)}
    window = np.array([pair or [None, None] for pair in given["window"]], float) - [0, margin]
    window[:, 0] = np.where(window[:, 0] > window[:, 1], window[:, 1], window[:, 0])
    return given | {"window": as_plain(window)}


@pytest.mark.parametrize("seed", range(16))
def test_the_optimum_is_that_of_due_dates_so_much_sooner(seed):
    with warnings.catch_warnings(action="ignore"):
        given = random_coupled(seed, 3) if seed % 4 == 0 else as_plain(random_rules(seed, 4, 1 + seed % 2))
    if given.get("due") is None and given.get("window") is None:
        given["due"] = list(range(3, 3 + len(given["processing"])))
    optimum, problem = CoupledOracle(aimed(given, 2)).optimum(), problem_of(given | {"margin": 2})
    if optimum is None:
        with pytest.raises(smsched.InfeasibleError):
            smsched.solve(problem)
        return
    result = smsched.solve(problem)
    assert (result.status, result.objective) == ("optimal", optimum)
    late = np.nan_to_num(np.maximum(result.schedule.end - problem.due, 0))
    assert result.schedule.tardiness.tolist() == late.tolist()


@pytest.mark.parametrize("build", [SingleMachine, lambda times, **more: FlowShop(np.c_[times], **more)])
def test_a_job_inside_the_margin_is_at_risk_and_not_late(build):
    problem = build([2, 2, 2, 2, 2], due=[3.5, 5, 6, 7, None], margin=1.5)
    plan = smsched.evaluate(problem, range(5))
    assert (plan.at_risk, plan.tardiness.tolist()) == ([1, 2], [0, 0, 0, 1, 0])
    assert plan.cost.tolist() == [0, 0.5, 1.5, 2.5, 0]
    assert problem.due[:4].tolist() == [3.5, 5, 6, 7]
    assert "a margin of 1.5" in problem.describe()


def test_hard_deadlines_stay():
    assert smsched.evaluate(SingleMachine([4], due=[4], deadline=[4], margin=2), [0]).objective == 2


@pytest.mark.parametrize("margin", [-1, [1, 2], "soon", True, float("inf")])
def test_a_margin_must_be_one_length_of_time(margin):
    with pytest.raises(InputError, match="margin"):
        SingleMachine([1, 2], due=3, margin=margin)


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
@pytest.mark.parametrize("build", [smsched.ParallelMachines, FlowShop])
def test_a_saved_problem_keeps_its_margin(build, suffix, tmp_path):
    problem = build([[1, 2], [3, 1]], due=[3, 4], margin=0.5)
    smsched.io.write(problem, tmp_path / f"problem{suffix}")
    assert smsched.read(tmp_path / f"problem{suffix}") == problem
    assert smsched.read(tmp_path / f"problem{suffix}", margin=0).margin == 0
    assert problem.format_version == 3


def test_hand_outs_show_the_true_dates_and_the_jobs_at_risk(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "jobs.csv").write_text(JOBS)
    files = ["-o", "plan.xlsx", "-o", "plan.json"]
    assert (
        main(["solve", "jobs.csv", *START, "--margin", "90 min", "--objective", "max_tardiness", *files]) == 0
    )
    said = " ".join(capsys.readouterr().out.split())
    assert "Late 1 job Margin 1 h 30 min before each due date" in said and 'At risk 1 job: "A"' in said
    assert "no plan has a lower worst lateness with the margin than 2.5 hours" in said
    book = openpyxl.load_workbook("plan.xlsx")
    header, first, *_ = book["schedule"].values
    row = dict(zip(header, first, strict=True))
    assert (row["job"], row["due"].hour, row["tardiness"], row["status"]) == ("A", 11, 0, "at risk")
    assert dict(book["summary"].values)["margin"] == 1.5
    saved = json.loads((tmp_path / "plan.json").read_text())["schedule"]
    assert (saved["margin"], saved["at_risk"]) == (1.5, [0])
    assert main(["check", "jobs.csv", "plan.xlsx", *START, "--margin", "1:30"]) == 0
    assert "Of those, at risk" in capsys.readouterr().out


def test_a_margin_with_a_unit_needs_that_of_the_plan(tmp_path):
    (tmp_path / "jobs.csv").write_text("job,time,due\nA,4,5\n")
    assert smsched.read(tmp_path / "jobs.csv", margin="1 day", unit="hours").margin == 24
    with pytest.raises(InputError, match=r'margin: "4h" .*unit'):
        smsched.read(tmp_path / "jobs.csv", margin="4h")
