"""Cost curves, machine costs, optional jobs and the largest lateness in files and hand-outs."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import smsched
from smsched import InputError, ParallelMachines, SingleMachine, evaluate, read, solve
from smsched.cli import main
from smsched.io import InfeasibleError, read_order, read_result, read_schedule, to_json, write
from tests.rule_oracles import problem_of, random_rules

STORED = Path(__file__).parent / "format_3"
ORDERS = "job,processing,due,rejection_cost\na,4,4,50\nb,5,5,2\nc,3,7,\n"
SHOP = ParallelMachines(
    [[2, 3], [4, 4], [9, 9]],
    [2, 4, 3],
    rejection_cost=[None, 10, 1.5],
    names=["a", "b", "c"],
    machine_names=["X", "Y"],
)


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ".csv"])
def test_problems_and_plans_come_back_equal(tmp_path, noticed, suffix):
    rejecting = 0
    for seed in range(30):
        given = random_rules(seed, share=0.2, costs=0.6)
        if suffix == ".csv":
            given |= dict.fromkeys(
                ("objective", "setup_cost", "downtime", "cost_curve", "anticipatory_setups")
            )
        problem = problem_of({key: value for key, value in given.items() if value is not None})
        problem = problem.with_calendar("2026-03-02", "hours") if seed % 2 and suffix != ".csv" else problem
        jobs, *setups = write(problem, tmp_path / f"{seed}{suffix}")
        assert noticed(jobs, setups=next(iter(setups), None))[0].fingerprint() == problem.fingerprint(), seed
        try:
            result = solve(problem, threads=1)
        except InfeasibleError:
            continue
        (path,) = write(result, tmp_path / f"plan{suffix}")
        assert read_schedule(path, problem) == result.schedule == read_schedule(result.to_frame(), problem)
        assert suffix != ".json" or read_result(path, problem).lower_bound == result.lower_bound
        rejecting += bool(result.schedule.rejected)
    assert rejecting > 3


@pytest.mark.parametrize(
    "rule",
    [
        {"cost_curve": [[(1, 2)], None]},
        {"machine_cost": [[1], [0]]},
        {"rejection_cost": [1, None]},
        {"anticipatory_setups": False},
        {"objective": "max_lateness"},
    ],
)
def test_each_new_keyword_gets_format_version_3(rule):
    given = {"processing": [1, 2], "due": [3, 4], "release": [0, 1], "setup": [[0, 1], [1, 0]]}
    assert json.loads(to_json(SingleMachine(**given)))["format_version"] == 1
    assert json.loads(to_json(SingleMachine(**given, **rule)))["format_version"] == 3


@pytest.mark.parametrize(("name", "objective"), [("costs", 13.5), ("lateness", -2)])
def test_files_of_format_version_3_still_open(noticed, name, objective):
    problem = read(STORED / f"{name}.json")
    assert noticed(STORED / f"{name}.xlsx")[0] == problem
    assert read_result(STORED / f"{name}_result.json", problem).objective == objective
    for suffix in (".json", ".csv", ".xlsx"):
        assert read_schedule(STORED / f"{name}_schedule{suffix}", problem).objective == objective


def test_a_text_table_refuses_to_lose_curves(tmp_path):
    with pytest.raises(InputError, match="no place for this problem's cost curves"):
        write(SingleMachine([1], cost_curve=[[(0, 0), (5, 5)]]), tmp_path / "a.csv")


def test_an_empty_rejection_cost_means_that_the_job_must_run(saved):
    np.testing.assert_equal(read(saved(ORDERS)).rejection_cost, [50, 2, np.nan])


@pytest.mark.parametrize(
    "text",
    [
        "job,due,processing:X,processing:Y,machine cost:X,machine cost:Y\na,9,1,2,5,\nb,9,3,4,0,7",
        "job,machine,due,processing,machine cost\na,X,9,1,5\na,Y,9,2,\nb,X,9,3,0\nb,Y,9,4,7",
    ],
)
def test_machine_costs_stand_in_columns_or_in_rows(saved, text):
    assert read(saved(text), shop="parallel").machine_cost.tolist() == [[5, 0], [0, 7]]


def test_a_machine_cost_without_a_machine_is_named_and_not_used(saved, noticed):
    problem, notices = noticed(saved("job,processing,due,machine cost\na,1,2,80\nb,2,2,95"))
    assert problem.machine_cost is None and "machine cost" in str(notices)


def test_a_job_takes_the_curve_of_all_jobs_unless_it_has_its_own(saved):
    curves = saved("job,machine,end,cost\n*,,0,1\nb,,2,0\n*,,9,10\nb,,4,6\nc,M1,0,3", "curves.csv")
    first, second, third = read(saved(ORDERS), machines=2, cost_curve=curves).cost_curve
    assert first.tolist() == third[0].tolist() == [[0, 1], [9, 10]]
    assert second.tolist() == [[2, 0], [4, 6]] and third[1].tolist() == [[0, 3]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("job,end,cost\na,5,1\na,3,2", 'row 3: .* of job "a"; list the points'),
        ("job,end,cost\na,5,-1", 'row 2, "cost": "-1" is negative'),
        ("job,end,cost\nz,5,1", '"z" is no job'),
        ("job,end,cost\na,5,1\n,6,2", "row 3.*name the job"),
        ("who,end,cost\na,5,1", '"who" names the jobs'),
        ("job,cost\na,1", "expected the columns end, cost"),
    ],
)
def test_a_bad_table_of_curves_says_where(saved, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(ORDERS), cost_curve=saved(text, "curves.csv"))


@pytest.mark.parametrize("text", ["job,machine\na,X\nb,Y", "job,machine,start\na,X,0\nb,Y,0\nc,,"])
def test_a_plan_rejects_the_optional_jobs_that_it_does_not_place(saved, text):
    assert read_schedule(saved(text), SHOP).rejected == [2]
    assert read_order(saved(text), SHOP) == [[0], [1]]
    with pytest.raises(InputError, match='job "a" is missing'):
        read_schedule(saved(text.replace("a,X,0\n", "").replace("a,X\n", "")), SHOP)


def test_the_workbook_lists_rejected_jobs_but_not_for_the_floor(tmp_path):
    book = openpyxl.load_workbook(*write(evaluate(SHOP, [[0], [1]]), tmp_path / "a.xlsx"))
    titles, *rows = book["schedule"].values
    last = dict(zip(titles, rows[-1], strict=True))
    assert [last[key] for key in ("job", "machine", "start", "cost", "status")] == [
        "c",
        None,
        None,
        1.5,
        "rejected",
    ]
    assert dict(book["summary"].values).items() >= {("Jobs rejected", 1), ("Jobs on time", 2)}
    assert [[row[1] for row in book[name].values][1:] for name in "XY"] == [["a"], ["b"]]


@pytest.mark.parametrize("order", [[[0], [1]], [[], []]])
@pytest.mark.parametrize("suffix", [".svg", ".pdf", ".html", ".xlsx"])
def test_charts_name_the_rejected_jobs_even_if_none_runs(tmp_path, order, suffix):
    schedule = evaluate(SHOP.replace(rejection_cost=1), order)
    if suffix == ".xlsx":
        assert read_schedule(*write(schedule, tmp_path / "a.xlsx"), schedule.problem) == schedule
        return
    figure = smsched.plot.gantt(schedule, tmp_path / f"a{suffix}")
    assert any(text.get_text().startswith("Rejected") and '"c"' in text.get_text() for text in figure.texts)


def test_solve_and_check_show_what_is_rejected(saved, capsys):
    assert main(["solve", str(saved(ORDERS))]) == 0
    assert 'Rejected       1 job: "b"' in capsys.readouterr().out
    assert main(["check", str(saved(ORDERS)), str(saved("b\nc", "plan.csv"))]) == 0
    said = capsys.readouterr().out
    assert "Jobs rejected" in said and "Feasible: objective 51." in said and "The optimum is 2" in said


def test_flags_and_saved_settings_make_setups_wait(saved, tmp_path, capsys):
    jobs = str(saved("job,processing,due,release,setup\na,1,0,5,2\n"))
    assert main(["inspect", jobs, "--no-anticipatory-setups", "--save", str(tmp_path / "s.toml")]) == 0
    assert solve(read(jobs)).objective == 6
    assert solve(read(jobs, settings=tmp_path / "s.toml")).objective == 8


def test_a_study_measures_from_a_negative_optimum():
    problem = SingleMachine([1, 4], [30, 10], objective="max_lateness")
    study = smsched.compare([problem], {"auto": "auto", "given": lambda _: [0, 1]}, time_limit=1)
    assert study.runs.set_index("method").deviation.round(1).to_dict() == {"auto": 0, "given": 16.7}
