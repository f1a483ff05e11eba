import json
import re

import pytest

from smsched import SingleMachine, evaluate
from smsched.cli import main
from smsched.cli.display import ending, schedule_text
from tests.io.coupled import early_setup, routed
from tests.small_week import result_of

JOBS = "job,hours,due,setup\na,3,9,1\nb,1,2,1\n"  # b first, or it is 4 hours late


@pytest.fixture
def smsched(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "jobs.csv").write_text(JOBS)

    def run(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    return run


def rows_of(text):
    return {name: rest for name, *rest in (re.split(r"  +", line) for line in text.splitlines())}


def test_a_run_ends_with_the_shops_figures(plan):
    rows = rows_of(ending(plan))
    assert (rows["On time"], rows["Late"], rows["Worst lateness"]) == (
        ["2 of 3 jobs"],
        ["1 job"],
        ["11 h (B)"],
    )
    assert (rows["Changeovers"], rows["Load"]) == (["1, taking 3 h"], ["100% on Saw, 91% on Mill"])
    assert list(rows)[-1].startswith("Feasible: objective 11") and "interrupted" not in ending(plan)
    assert "interrupted" in ending(result_of(plan.schedule, 0, interrupted=True))
    assert rows_of(schedule_text(plan.schedule))["A"][4] == "2026-03-02"


def test_the_verdict_names_the_objective():
    schedule = evaluate(SingleMachine([1, 1], 0, objective="late_jobs"), [0, 1])
    assert "no plan has a lower number of late jobs than 2" in ending(result_of(schedule, 2))
    schedule = evaluate(SingleMachine([1, 2]).with_calendar("2026-03-02", "hours"), [0, 1])
    assert "the makespan is 3 hours, and no plan gets below 1 hour\n" in ending(result_of(schedule, 1))


def test_a_column_that_goes_into_the_plan_is_not_called_left_out(smsched, tmp_path):
    (tmp_path / "jobs.csv").write_text("job,hours,due,Customer\n山田,3,9,Acme\n", "utf-8")
    out, err = smsched("solve jobs.csv")
    assert 'only copied to the plan: "Customer"' in err and "Left out" not in err and "山田" in out


def test_check_sets_both_plans_side_by_side(smsched, tmp_path):
    (tmp_path / "mine.txt").write_text("a\nb\n")
    rows = rows_of(smsched("check jobs.csv mine.txt --unit hours -o mine.csv").out)
    assert rows["Jobs late"] == ["1", "0", "1 fewer"] and rows["Worst lateness"] == ["4 h", "0 h", "4 h less"]
    assert rows["Changeover time"] == ["2 h", "2 h"]
    verdict = json.loads(smsched("check jobs.csv mine.csv --json").out)
    assert (verdict["figures"]["late"], verdict["best_figures"]["late"]) == (1, 0)
    assert "overwrite your schedule" in smsched("check jobs.csv mine.csv -o mine.csv", 2).err


def test_check_prints_every_fault(smsched, tmp_path):
    (tmp_path / "jobs.csv").write_text("job,p,due\n" + "".join(f"j{job},1,0\n" for job in range(30)))
    (tmp_path / "plan.csv").write_text("job,start\n" + "".join(f"j{job},0\n" for job in range(30)))
    assert smsched("check jobs.csv plan.csv", 1).out.count("starts at 0") == 29


def test_every_chart_that_is_asked_for_is_written(smsched, tmp_path):
    smsched("solve jobs.csv --gantt a.svg --gantt a.html --title Week_10 --colour job")
    assert all("Week_10" in (tmp_path / name).read_text("utf-8") for name in ("a.svg", "a.html"))
    out, err = smsched("solve jobs.csv --gantt a.svg --colour family_name", 2)
    assert "colour" in err and not out


def test_the_next_day_starts_from_the_last_plan_and_may_replace_it(smsched, tmp_path):
    smsched("solve jobs.csv -o plan.xlsx")
    (tmp_path / "jobs.csv").write_text(JOBS.replace("b,1,2", "c,2,3"))
    out, err = smsched("solve jobs.csv --initial plan.xlsx -o plan.xlsx")
    assert 'left out: "b"' in err and 'fitted in: "c"' in err and "Optimal: objective 0" in out


def test_the_terminal_shows_when_setups_begin_and_each_resource_over_time():
    lines = schedule_text(early_setup()).splitlines()
    assert lines[0].split()[:5] == ["job", "machine", "setup", "setup_start", "start"]
    assert lines[2].split()[:5] == ["B", "P2", "2", "0", "5"]
    (power,) = (line for line in lines if line.startswith("Power"))
    assert power.split()[:4] == ["Power", "5", "5", "35%"]
    assert re.search(r"\|\.+ +\.+-+\+?#+\++-+\|", power)


def test_the_terminal_lists_the_operations_of_an_order_together():
    rows = [line.split()[:3] for line in schedule_text(routed()).splitlines()[1:]]
    assert rows == [["A", "10", "Saw"], ["A", "20", "Booth"], ["B", "10", "Booth"], ["B", "20", "Saw"]]
