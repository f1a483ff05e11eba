from datetime import datetime

import pytest

import smsched
from smsched import io
from smsched.io.saved_plans import plan_of, read_plan

START = datetime(2026, 3, 2, 6)


@pytest.fixture
def schedule():
    problem = smsched.ParallelMachines(
        [[2, 2], [3, 3], [1, 1], [9, 9]],
        due=[2, 3, 3, 1],
        names=["A", "=B", "C", "D"],
        machine_names=["L1", "L2"],
        family=[0, 1, 1, 0],
        family_names=["nut", "plain"],
        setup=[[0, 2], [1, 0]],
        rejection_cost=[None, None, None, 1],
    )
    return smsched.evaluate(problem.with_calendar(START, "hours"), [["A", "C"], ["=B"]])


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_a_file_of_a_plan_is_read_without_its_problem(schedule, suffix, tmp_path):
    io.write(schedule, path := tmp_path / f"plan.{suffix}")
    plan, direct = read_plan(path), plan_of(schedule)
    assert sorted(row[:4] for row in plan.rows) == sorted(row[:4] for row in direct.rows)
    late = next(row for row in plan.rows if row.job == "C")
    assert (late.machine, late.end, late.cells["tardiness"]) == ("L1", START.replace(hour=11), 2)
    assert [row.job for row in plan.rejected] == [row.job for row in direct.rejected] == ["D"]
    if suffix != "csv":
        assert (plan.calendar, plan.summary["objective"]) == (schedule.problem.calendar, 3)


def test_a_plan_that_mixes_dates_and_numbers_is_refused(tmp_path):
    (path := tmp_path / "plan.csv").write_text("job,start\nA,2026-03-02 06:00\nB,4\n")
    with pytest.raises(smsched.InputError, match="mix dates and plain numbers"):
        read_plan(path)
