import json

import pytest

from smsched.cli import main

JOBS = (
    "job,hours,due,weight\n"
    "A,4,2027-01-11 10:00,9\nB,3,2027-01-12,1\n[b]C\x1b,2,2027-01-11 09:00,1\nD,1,2027-01-11 11:00,9\n"
)
READING = ["--start", "2027-01-11 06:00", "--unit", "hours"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "jobs.csv").write_text(JOBS)
    (tmp_path / "plan.csv").write_text("job\nA\nD\nB\n[b]C\x1b\n")


def test_each_date_comes_with_a_plan_that_check_accepts(capsys):
    plans = ["--earliest-plan", "earliest.xlsx", "--promise-plan", "promise.json"]
    assert main(["why", "jobs.csv", "plan.csv", "[b]C\x1b", *READING, *plans]) == 0
    said = capsys.readouterr().out
    assert said.startswith(
        '"[b]C\\x1b" ends Mon 11 Jan 16:00. It is due Mon 11 Jan 09:00, so it is 7 h late.'
    )
    assert "Earliest end: Mon 11 Jan 08:00, on time\n  Proven" in said
    assert 'Makes 1 job late: "A" by 3 h.' in said
    assert "Date to promise: Mon 11 Jan 13:00, 4 h late" in said and "\x1b" not in said
    for plan in plans[1::2]:
        assert main(["check", "jobs.csv", plan, *READING]) == 0


def test_without_a_plan_one_is_made_and_json_has_the_dates(capsys):
    assert main(["why", "jobs.csv", "1", *READING, "--json"]) == 0
    said = capsys.readouterr()
    document = json.loads(said.out)
    assert (document["job"], document["end"], document["end_time"]) == ("B", 10, "2027-01-11T16:00:00")
    assert document["waits"][0]["cause"] == "run" and document["earliest"]["end"] == 3
    assert "taken as an index" in said.err and "No plan was given" in said.err


@pytest.mark.parametrize("plan", ["made.json", "made.xlsx"])
def test_why_and_check_take_the_margin_that_a_plan_was_made_with(plan, capsys):
    assert main(["solve", "jobs.csv", *READING, "--margin", "30min", "-o", plan]) == 0
    capsys.readouterr()
    assert main(["why", "jobs.csv", plan, "D", *READING]) == 0
    said = capsys.readouterr()
    assert "made with a margin of 30 min" in said.err and "with the margin" in said.out
    for flags, has_margin in (([], True), (["--margin", "0"], False)):
        assert main(["check", "jobs.csv", plan, *READING, *flags]) == 0
        assert ("at risk" in capsys.readouterr().out) == has_margin


def test_bad_input_is_refused_before_any_search(tmp_path, capsys):
    assert main(["why", "jobs.csv", "plan.csv", "E", *READING]) == 2
    assert main(["why", "jobs.csv", "plan.csv", "A", *READING, "--promise-plan", "plan.csv"]) == 2
    (tmp_path / "bad.csv").write_text("job,start\nA,0\nB,1\n[b]C\x1b,8\nD,11\n")
    assert main(["why", "jobs.csv", "bad.csv", "A", *READING]) == 1
    said = capsys.readouterr().err
    assert "no job or order is named" in said and "overwrite" in said and "bad.csv breaks the rules" in said
