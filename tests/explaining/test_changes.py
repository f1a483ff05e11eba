import csv
import itertools
import json

import openpyxl
import pytest

from smsched import FlowShop, InputError, ParallelMachines, SingleMachine, changes, evaluate, io
from smsched.cli import main
from smsched.explaining.difference_sheets import write_changes

SHIFTS = "Mon-Fri 08:00-16:00"
KINDS = {
    "new": ["=Rush"],
    "gone": ["A"],
    "other_machine": ["C"],
    "other_day": ["B", "C", "E"],
    "newly_late": ["B"],
    "newly_on_time": ["C"],
    "newly_rejected": ["D"],
    "newly_accepted": ["F"],
    "newly_at_risk": ["E"],
}


def monday():
    problem = ParallelMachines(
        [8, 8, 4, 8, 4, 2],
        due=[8, 32, 40, 8, 100, None],
        machines=2,
        names=["A", "B", "C", "D", "E", "F"],
        machine_names=["Old", "New"],
        rejection_cost=[None, None, None, 5, None, 1],
        shifts=SHIFTS,
        margin=2,
    ).with_calendar("2027-01-11 08:00", "hours")
    return evaluate(problem, [["A", "B", "C"], ["D", "E"]])


def tuesday():
    """A day later, in minutes, and with the rows and the machines in another order."""
    problem = ParallelMachines(
        [480, 240, 240, 480, 480, 300],
        due=[480, 960, 1800, None, 600, None],
        machines=2,
        names=["B", "C", "E", "D", "=Rush", "F"],
        machine_names=["New", "Old"],
        rejection_cost=[None, None, None, 5, None, 1],
        shifts=SHIFTS,
        margin=120,
    ).with_calendar("2027-01-12 08:00", "minutes")
    return evaluate(problem, [["C", "F", "E"], ["=Rush", "B"]])


@pytest.mark.parametrize("suffixes", [("", ""), *itertools.product([".json", ".xlsx", ".csv"], repeat=2)])
def test_plans_of_different_problems_are_matched_by_names_and_dates(suffixes, tmp_path):
    plans = [
        io.write(plan, tmp_path / f"{at}{suffix}")[0] if suffix else plan
        for at, (plan, suffix) in enumerate(zip((monday(), tuesday()), suffixes, strict=True))
    ]
    found = changes(*plans)
    assert {kind: sorted(getattr(found, kind)) for kind in KINDS} == KINDS
    figures = {row.name: row.texts for row in found.figures}
    assert figures["Jobs on time"] == ("4", "3", "1 fewer")
    assert figures["Total lateness"] == ("12 h", "24 h", "12 h more")
    assert figures["Last job ends"] == ("Wed 13 Jan 12:00", "Wed 13 Jan 16:00", "4 h later")
    assert found.notes == () and found.jobs[0].job == "B"


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ".csv"])
def test_a_plan_does_not_differ_from_its_file(suffix, tmp_path):
    line = FlowShop([[1, 2], [3, 1]], due=[2, 9], setup=[[0, 1], [1, 0]])
    zoned = SingleMachine([30, 2], due=[3, 40]).with_calendar("2027-03-27 08:00 Europe/Berlin", "hours")
    for plan in (monday(), evaluate(line, [0, 1]), evaluate(zoned, [0, 1])):
        found = changes(plan, io.write(plan, tmp_path / f"plan{suffix}")[0])
        assert found.jobs == () and [row.name for row in found.figures if row.texts[2]] == []


def test_a_job_that_carries_on_or_ends_at_midnight_is_on_no_other_day():
    before = SingleMachine([30, 5], names=["A", "B"]).with_calendar("2027-01-11 06:00", "hours")
    after = SingleMachine([6, 12], names=["A", "B"]).with_calendar("2027-01-12 06:00", "hours")
    assert changes(evaluate(before, [0, 1]), evaluate(after, [0, 1])).other_day == []


def test_what_one_plan_lacks_is_not_compared(tmp_path):
    (tmp_path / "mine.csv").write_text("job,machine,start,end\nA,Old,0,8\nC,New,0,4\n")
    found = changes(tmp_path / "mine.csv", monday())
    assert (found.newly_late, found.other_day, found.other_machine) == ([], [], ["C"])
    assert "has no dates" in str(found) and "has no due dates" in str(found)
    (tmp_path / "order.csv").write_text("job,machine\nA,Old\n")
    with pytest.raises(InputError, match=r'order\.csv: job "A" lacks a start or an end'):
        changes(tmp_path / "order.csv", monday())


def test_diff_prints_and_writes_the_changes_and_names_stay_text(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    io.write(monday(), "old.xlsx"), io.write(tuesday(), "new.json")
    assert main(["diff", "old.xlsx", "new.json", "-o", "diff.xlsx", "-o", "diff.csv"]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "C newly on time, on another machine, on another day Old -> New" in said
    book = openpyxl.load_workbook("diff.xlsx")
    assert ("Jobs late", 1, 1, None) in book["figures"].values
    assert [cell.data_type for cell in book["jobs"]["A"] if cell.value == "=Rush"] == ["s"]
    with open("diff.csv", encoding="utf-8") as file:
        assert {row["job"]: row["change"] for row in csv.DictReader(file)}["'=Rush"] == "new"
    assert main(["diff", "old.xlsx", "new.json", "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert {kind: sorted(document[kind]) for kind in KINDS} == KINDS
    assert main(["diff", "old.xlsx", "old.xlsx", "-o", "same.xlsx"]) == 0
    assert "No job has changed" in capsys.readouterr().out
    assert main(["diff", "old.xlsx", "new.json", "-o", "old.xlsx"]) == 2


def test_counts_get_no_decimals_from_the_objective_below_them(tmp_path):
    plan = evaluate(SingleMachine([4 / 3], due=0), [0])
    write_changes(changes(plan, plan), tmp_path / "diff.xlsx")
    rows = {row[0].value: row[1] for row in openpyxl.load_workbook(tmp_path / "diff.xlsx")["figures"].rows}
    assert (rows["Jobs"].value, rows["Jobs"].number_format) == (1, "General")
