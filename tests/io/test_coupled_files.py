"""Every format keeps resources, lags, forbidden changeovers and the starts of setups, or refuses by name."""

import json
import math

import numpy as np
import openpyxl
import pytest

from smsched import InputError, ParallelMachines, Resource, Schedule, SingleMachine, plot, read, solve
from smsched.cli import main
from smsched.cli.display import schedule_text
from smsched.io import InfeasibleError, read_order, read_result, read_schedule, to_json, write
from tests.io.coupled import early_setup, routed

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")

NAMES = ["Setters", "T1; T2", "=1+1", "x", "due", "Power (h)", "a@M0", "Crew: 2", '7" die', "0"]
EARLY, LATE = "Mon-Fri 06:00-14:00", "Mon-Sat 14:00-22:00"


def random_problem(seed, *, resources=True):
    rng = np.random.default_rng(seed)
    n, m, is_dated = 4, int(rng.integers(1, 4)), resources and seed % 2
    setup = rng.integers(0, 4, (m, n, n) if seed % 3 else (n, n)).astype(float)
    setup[rng.random(setup.shape) < 0.2] = math.inf
    lags = [(0, None), (1.125, None), (0, 90), (2, 50.5)]
    arguments = {"precedence": [(a, b, *lags[rng.integers(4)]) for a, b in [(0, 2), (1, 2), (2, 3)]]}

    def resource(name):
        demands = [1, 0, rng.integers(0, 2, n), rng.integers(0, 5, n) / 2, rng.integers(0, 3, (n, m))]
        shifts = [None, EARLY, [EARLY, LATE], {EARLY: 2}, {EARLY: 2, LATE: 3}, {EARLY: 2, LATE: 2}]
        return Resource(
            str(name),
            [2, 2.5, 3][rng.integers(3)],
            demands[rng.integers(5)],
            ["processing", "setup", "mounted"][rng.integers(3)],
            [None, [(3, 4.5)], [(0, 18), (42, 66)]][rng.integers(3)],
            shifts[rng.integers(6) if is_dated else 0],
        )

    if resources:
        arguments["resources"] = [resource(name) for name in rng.choice(NAMES, 4, replace=False)]
        arguments["pausable_setups"] = bool(rng.integers(2))
    times, due = rng.integers(1, 5, (n, m)), rng.integers(1, 20, n)
    if m == 1:
        problem = SingleMachine(times[:, 0], due, setup=setup.reshape(n, n), **arguments)
    else:
        problem = ParallelMachines(times, due, setup=setup, **arguments)
    return problem.with_calendar("2027-01-11 06:00", "hours") if is_dated else problem


@pytest.mark.parametrize("suffix", ["json", "xlsx", "csv", "tsv"])
def test_problems_read_back_equal(tmp_path, suffix):
    is_text = suffix in ("csv", "tsv")
    for seed in range(30):
        problem = random_problem(seed, resources=not is_text)
        path, *setups = write(problem, tmp_path / f"a.{suffix}")
        assert read(path, setups=setups[0] if is_text else None) == problem, seed


def test_json_is_strict_and_of_the_new_version():
    text = to_json(SingleMachine([1, 1], setup=[[0, math.inf], [1, 0]]))
    document = json.loads(text, parse_constant=pytest.fail)
    assert document["setup"] == [[0, "forbidden"], [1, 0]] and document["format_version"] == 3


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_a_forbidden_changeover_is_kept_where_nothing_else_depends_on_the_job_before(tmp_path, suffix):
    for setup in ([[1, math.inf, 2]] * 3, [[[1, math.inf, 2]]]):
        problem = SingleMachine([1, 1, 1], [1, 2, 3], setup=setup)
        assert read(write(problem, tmp_path / f"a.{suffix}")[0]) == problem


@pytest.mark.parametrize("rule", [{"resources": [Resource("R", 1, 1)]}, {"pausable_setups": False}])
def test_a_text_table_refuses_what_it_cannot_hold(tmp_path, rule):
    problem = SingleMachine([1, 1], [1, 2], setup=[[0, 1], [2, 0]], **rule)
    with pytest.raises(InputError, match=f"no place for this problem's {next(iter(rule))}"):
        write(problem, tmp_path / "a.csv")


@pytest.mark.parametrize("suffix", ["json", "xlsx", "csv", "tsv"])
@pytest.mark.parametrize("kind", ["plain", "dated", "without resources"])
def test_schedules_keep_the_starts_of_their_setups(tmp_path, suffix, kind):
    plan = early_setup()
    problem = {
        "plain": plan.problem,
        "dated": plan.problem.with_calendar("2027-01-11 06:00", "minutes"),
        "without resources": plan.problem.replace(resources=None),
    }[kind]
    plan = Schedule(problem, plan.sequences, plan.start, plan.setup_start)
    (path,) = write(plan, tmp_path / f"a.{suffix}")
    assert read_schedule(path, problem) == plan
    assert read_order(path, problem) == plan.sequences
    assert read_schedule(plan.to_frame(), problem) == plan


def test_a_result_reads_back_for_its_own_resources_only(tmp_path):
    problem = early_setup().problem
    result = solve(problem, initial=early_setup(), time_limit=20)
    (path,) = write(result, tmp_path / "a.json")
    assert read_result(path, problem).schedule == result.schedule
    more = [resource._replace(capacity=9) for resource in problem.resources]
    with pytest.raises(InputError, match="another problem"):
        read_result(path, problem.replace(resources=more))


def test_check_names_the_overloaded_resource(saved, tmp_path, capsys):
    (problem,) = write(early_setup().problem, tmp_path / "a.json")
    plan = "job,machine,Setup at,start\nA,P1,,4\nB,P2,{},5\nC,P2,-,8"
    assert main(["check", str(problem), str(saved(plan.format(1)))]) == 1
    assert 'the setups of job "A" and job "B" need 2 of "Setters"' in capsys.readouterr().out
    assert main(["check", str(problem), str(saved(plan.format(0))), "--json"]) == 0
    power = {"resource": "Power", "capacity": 5, "peak": 5, "share": 14 / 40}
    assert power in json.loads(capsys.readouterr().out)["figures"]["resources"]
    with pytest.raises(InfeasibleError, match="begins at -1, before the plan starts"):
        read_schedule(saved(plan.format(-1)), read(problem))


def sheet(plan, tmp_path, title):
    return list(openpyxl.load_workbook(write(plan, tmp_path / "a.xlsx")[0])[title].values)


def test_the_workbook_shows_the_use_of_resources_and_when_setups_begin(tmp_path):
    assert sheet(early_setup("=A1"), tmp_path, "resource use")[1:] == [
        ("=A1", 0, 2, 1, 1, "B", "P2"),
        ("=A1", 2, 4, 1, 1, "A", "P1"),
        ("Power", 4, 5, 2, 5, "A", "P1"),
        ("Power", 5, 6, 5, 5, "A, B", "P1, P2"),
        ("Power", 6, 8, 3, 5, "B", "P2"),
        ("Power", 8, 9, 1, 5, "C", "P2"),
        ("Mould", 2, 6, 1, 1, "A", "P1"),
        ("Mould", 8, 9, 1, 1, "C", "P2"),
    ]
    assert openpyxl.load_workbook(tmp_path / "a.xlsx")["resource use"]["A2"].data_type == "s"
    assert sheet(early_setup(), tmp_path, "P2")[1][:5] == (1, "B", 0, 2, 5)


def test_the_workbook_lists_the_operations_of_an_order_together(tmp_path):
    assert [row[:6] for row in sheet(routed(), tmp_path, "orders")[1:]] == [
        ("A", "10", "Saw", None, 0, 3),
        ("A", "20", "Booth", 1, 4, 8),
        ("B", "10", "Booth", None, 1, 3),
        ("B", "20", "Saw", None, 3, 8),
    ]
    assert {("Orders", 2), ("Orders late", 1)} <= set(sheet(routed(), tmp_path, "summary"))
    assert read_schedule(tmp_path / "a.xlsx", routed().problem) == routed()


@pytest.mark.parametrize("sequence", [[], [0], [0, 1]])
def test_hand_outs_take_rejected_jobs_idle_resources_and_times_between_steps(tmp_path, sequence):
    resources = [Resource("Crew", 2, 1, "setup"), Resource("Tool", 1, 1, "mounted"), Resource("None", 0, 0)]
    problem = SingleMachine(
        [1, 2],
        setup=[[0, 1], [1, 0]],
        precedence=[(0, 1, 1)],
        rejection_cost=5,
        downtime=[(2, 3)],
        resources=resources,
        names=["A/1", "A/2"],
    )
    plan = Schedule(problem, sequence, [0.25, 4.75], [0.25, 1.5])
    for suffix in ("xlsx", "csv", "json"):
        assert read_schedule(write(plan, tmp_path / f"a.{suffix}")[0], problem) == plan
    plot.gantt(plan, tmp_path / "a.html")
    assert "Crew" in schedule_text(plan)
