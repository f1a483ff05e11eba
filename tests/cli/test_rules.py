"""Shops with rules, from the file to the proven optimum. The optimal values are from brute force."""

import json
import runpy
import shlex
from pathlib import Path

import pytest

from smsched import read
from smsched.cli import main

CASES = Path(__file__).parents[1] / "cases"
EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def smsched(capsys, monkeypatch):
    monkeypatch.chdir(CASES)

    def run(line, status=0):
        assert main(shlex.split(line)) == status
        return capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("line", "objective"),
    [
        ("nothing_late.csv --setups nothing_late_setups.csv --objective setup_time", 2),
        ("nothing_late.csv --setups nothing_late_setups.csv --setup-cost 1,5", 3),
        ("nothing_late.csv --setup-cost nothing_late_setups.csv", 2),
        ("hard_deadline.csv", 21),
        ("no_due_dates.csv --machines 3", 18),
        ("two_presses.csv --shop parallel", 12),
        ("late_jobs.csv --objective late_jobs", 1),
        ("precedence.csv --column weight=completion_weight", 163),
    ],
)
def test_the_optimum_is_that_of_the_shop_meant(smsched, line, objective):
    result = json.loads(smsched(f"solve {line} --json").out)
    assert (result["status"], result["objective"]) == ("optimal", objective)


def test_a_plan_in_which_nothing_is_late_has_no_needless_changeover(smsched):
    result = json.loads(smsched("solve nothing_late.csv --setups nothing_late_setups.csv --json").out)
    assert (result["objective"], sum(result["schedule"]["setup"])) == (0, 2)


def test_work_waits_for_monday(smsched):
    line = 'solve weekend.csv --start "2026-03-05 08:00" --shifts "Mon-Fri 08:00-16:00" --json'
    result = json.loads(smsched(line).out)
    assert (result["objective"], max(result["schedule"]["end_time"])) == (59, "2026-03-09T11:00:00")


@pytest.mark.parametrize(
    "command",
    ["solve {}", "bound {}", "convert {}", "methods {}", "check {} ORDER", "compare {} -m heuristic"],
)
def test_every_command_takes_the_rules(smsched, tmp_path, command):
    (tmp_path / "down.csv").write_text("from,to\n2026-03-06,2026-03-06\n")
    (tmp_path / "order.txt").write_text("mint lime plum")
    rules = '--start 2026-03-05 --objective makespan --shifts "Mon-Fri 8-16" --shifts "Sat 8-12"'
    line = command.format(f"weekend.csv {rules} --downtime {tmp_path / 'down.csv'}")
    line += " --time-limit 0.1 --workers 1" * command.startswith("compare")
    _, err = smsched(line.replace("ORDER", str(tmp_path / "order.txt")))
    assert "makespan" in err and "Mon-Fri 08:00-16:00; Sat 08:00-12:00" in err and "1 period" in err


def test_a_table_of_rules_is_not_overwritten(smsched, tmp_path):
    (path := tmp_path / "down.csv").write_text("from,to\n1,2\n")
    assert "overwrite the input" in smsched(f"solve late_jobs.csv --downtime {path} -o {path}", 2).err


def test_a_proof_that_there_is_no_schedule_is_told_from_giving_up(smsched, tmp_path, monkeypatch):
    (path := tmp_path / "jobs.csv").write_text("job,p,hard_deadline\nA,3,4\nB,3,5\nC,1,\n")
    out, err = smsched(f"solve {path} --json", 1)
    assert json.loads(out)["status"] == "infeasible" and 'Infeasible:\njobs "A" and "B"' in err

    def give_up(*_, **__):
        raise TimeoutError

    monkeypatch.setattr("smsched.solve", give_up)
    out, err = smsched(f"solve {path} --json", 1)
    assert json.loads(out)["status"] == "unknown" and "--time-limit" in err and "Infeasible" not in err


def test_the_example_workbook_is_that_of_its_script_and_keeps_its_rules(smsched, tmp_path):
    runpy.run_path(str(EXAMPLES / "machine_shop.py"))["save"](tmp_path / "shop.xlsx")
    assert read(tmp_path / "shop.xlsx") == read(EXAMPLES / "machine_shop.xlsx")
    out, err = smsched(f"solve {EXAMPLES / 'machine_shop.xlsx'} --json")
    result = json.loads(out)
    plan = result["schedule"]
    start, end = (dict(zip(plan["names"], plan[key], strict=True)) for key in ("start", "end"))
    assert (result["status"], result["objective"]) == ("optimal", 112.5) and "notice" not in err
    assert start["Base plate"] == 0 and end["Gear"] - start["Gear"] in (7, 7.5) and end["Shaft"] <= 42
    assert end["Housing"] <= start["Cover"] and max(end["Cover"], end["Gear"]) <= start["Gearbox bore"]
    assert max(plan["end_time"]) == "2026-03-30T10:30:00+02:00"  # Monday, after the clocks have changed
