import csv
import json
import runpy
from pathlib import Path

import pytest

from smsched.cli import main

CASES = Path(__file__).parents[1] / "cases"
EXAMPLES = Path(__file__).parents[2] / "examples"
WASHES = ["--setups", str(CASES / "washes.csv")]
LATER = [str(CASES / "allergens_later.csv"), *WASHES, "--start", "2027-01-11 10:00"]


@pytest.fixture
def monday(tmp_path, capsys):
    path = str(tmp_path / "p.xlsx")
    start = ["--start", "2027-01-11 06:00"]
    assert main(["solve", str(CASES / "allergens_monday.csv"), *WASHES, *start, "--output", path]) == 0
    capsys.readouterr()
    return path


def test_plain_does_not_follow_the_finished_peanuts_without_a_wash(monday, tmp_path):
    assert main(["solve", *LATER, "--previous", monday, "-o", str(tmp_path / "new.csv")]) == 0
    rows = {row["job"]: row for row in csv.DictReader((tmp_path / "new.csv").open(encoding="utf-8-sig"))}
    assert rows["B"]["start"] == "2027-01-11 12:00"


@pytest.mark.parametrize(
    ("freeze", "frozen"),
    [
        ("2027-01-11 13:00", [[0]]),
        ("150 min", [[0]]),
        ("2", None),
        ("2027-01-11", [[0, 1]]),
        ("1d", [[0, 1]]),
    ],
)
def test_the_freeze_is_a_date_or_a_duration(monday, tmp_path, freeze, frozen):
    assert (
        main(
            [
                "convert",
                LATER[0],
                str(tmp_path / "p.json"),
                *LATER[1:],
                "--previous",
                monday,
                "--freeze",
                freeze,
            ]
        )
        == 0
    )
    assert json.loads((tmp_path / "p.json").read_text()).get("frozen_jobs") == frozen


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--freeze", "soon"], '--freeze: "soon" is no time'),
        (["--freeze", "14:00"], "may be a time of day or a duration"),
        (["--move-cost", "-1"], "is negative"),
    ],
)
def test_bad_flags_are_refused(monday, capsys, flags, words):
    assert main(["solve", *LATER, "--previous", monday, *flags]) == 2
    assert words in capsys.readouterr().err
    assert main(["solve", *LATER, *flags]) == 2
    assert "give that with --previous" in capsys.readouterr().err


def test_check_tells_what_comes_of_changing_nothing(tmp_path, capsys):
    (plan := tmp_path / "plan.csv").write_text(
        "job,start,end,Family\nA,2027-01-11 06:00,2027-01-11 10:00,Peanut\n"
        "C,2027-01-11 10:00,2027-01-11 12:00,Peanut\nB,2027-01-11 14:00,2027-01-11 16:00,Plain\n"
    )
    assert main(["check", *LATER, "--previous", str(plan), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["objective"], found["best_objective"]) == (2, 0)
    assert main(["check", LATER[0], str(plan), *LATER[1:]]) == 2
    assert "give it as --previous" in capsys.readouterr().err


def test_check_takes_the_schedule_after_the_flags(monday, tmp_path, capsys):
    (own := tmp_path / "own.csv").write_text("C\nB\n")
    assert main(["check", *LATER, str(own), "--previous", monday, "--freeze", "1d"]) == 1
    assert '"B" is frozen, so it must run first' in capsys.readouterr().out


@pytest.mark.parametrize("name", ["new.xlsx", "new.json"])
def test_why_and_check_take_the_flags_that_a_plan_was_replanned_with(monday, tmp_path, capsys, name):
    def earliest_end(*flags):
        assert main(["why", LATER[0], plan, "C", *LATER[1:], "--json", *flags]) == 0
        said = capsys.readouterr()
        return json.loads(said.out)["earliest"]["end"], said.err

    plan, soonest = str(tmp_path / name), str(tmp_path / "soonest.xlsx")
    assert main(["solve", *LATER, "--previous", monday, "--freeze", "1d", "-o", plan]) == 0
    capsys.readouterr()
    frozen, notices = earliest_end()
    assert "was made with --previous p.xlsx --freeze 1d, which counts here too" in notices
    assert notices.count("notice:") == 1
    assert frozen == earliest_end("--previous", monday, "--freeze", "1d")[0]
    assert frozen > earliest_end("--freeze", "0", "--earliest-plan", soonest)[0]
    assert main(["check", *LATER, soonest]) == 0 and main(["check", *LATER, soonest, "--freeze", "1d"]) == 1
    capsys.readouterr()
    Path(monday).write_bytes(Path(soonest).read_bytes())
    assert "is not beside it or has changed" in earliest_end()[1]


def test_diff_says_that_an_objective_includes_move_costs(monday, tmp_path, capsys):
    for flags in ([], ["--move-cost", "5"]):
        assert main(["solve", *LATER, "--previous", monday, *flags, "-o", str(tmp_path / "new.xlsx")]) == 0
        assert main(["diff", monday, str(tmp_path / "new.xlsx")]) == 0
        assert ("includes the move costs" in capsys.readouterr().out) == bool(flags)


def test_tuesdays_export_is_that_of_a_shop_that_has_worked_by_mondays_plan(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    script, quick = (
        runpy.run_path(str(EXAMPLES / "erp_week.py")),
        ["--method", "heuristic", "--iterations", "5"],
    )
    assert main(["solve", str(EXAMPLES / "erp_week.xlsx"), *quick, "-o", "monday.xlsx"]) == 0
    script["write"]("tuesday.xlsx", script["tuesday"]("monday.xlsx"))
    capsys.readouterr()
    assert main(["inspect", "tuesday.xlsx", "--previous", "monday.xlsx"]) == 0
    said = capsys.readouterr().err
    assert '1 job new, and fitted in: "WO-7083"' in said
    assert not any(words in said for words in ("due to have begun", "on no machine", "is not known"))
