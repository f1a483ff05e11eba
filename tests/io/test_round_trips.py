import json
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from smsched import FlowShop, InputError, ParallelMachines, Result, SingleMachine, evaluate, read
from smsched.io import InfeasibleError, read_result, read_schedule, to_json, write
from smsched.io.atomic import replacing
from smsched.models.result import TracePoint
from tests.io.samples import some_schedule
from tests.oracles import random_flow_shop, random_parallel, random_single
from tests.rule_oracles import problem_of, random_rules

pytestmark = pytest.mark.filterwarnings("error::smsched.io.InputNotice")

STORED = Path(__file__).parent / "format_1"
NAMES = ["=1+1", "007", "NA", "'=x", 'a,"b";\nc', "名前"]
AWKWARD = SingleMachine(
    [1.125, 1 / 3, 0, 0, 2, 1e-3], [1, 2, 3, 3, -5, 6], tardiness_weight=0.1, names=NAMES,
    setup=[[0.5, 1], [2, 0]], family=[0, 1, 1, 1, 0, 0], family_names=["-", "start"],
)  # fmt: skip
PROBLEMS = [AWKWARD] + [
    make(seed) for make in (random_single, random_parallel, random_flow_shop) for seed in range(12)
]
SUFFIXES = [".json", ".csv", ".tsv", ".xlsx"]
PAIR = ParallelMachines([[2, 2], [3, None]], [2, 4], names="a b".split(), machine_names="X Y".split())  # noqa: SIM905


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_problems_come_back_equal(tmp_path, suffix):
    for number, problem in enumerate(PROBLEMS):
        jobs, *setups = write(problem, tmp_path / f"{number}{suffix}")
        assert read(jobs, setups=next(iter(setups), None)) == problem, number


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
@pytest.mark.parametrize("start", ["2026-03-02 06:00", "2026-03-02T06:00+02:00"])
def test_the_calendar_comes_back(tmp_path, suffix, start):
    for problem in (AWKWARD, random_single(3, 5)):
        dated = problem.with_calendar(start, "hours")
        assert read(*write(dated, tmp_path / f"a{suffix}")) == dated


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_rules_come_back_equal_or_are_refused(tmp_path, noticed, suffix):
    refused = 0
    for seed in range(40):
        given = random_rules(seed)
        if suffix in (".csv", ".tsv") and seed % 4:
            given |= dict.fromkeys(("objective", "setup_cost", "downtime"))
        problem = problem_of(given)
        if suffix in (".json", ".xlsx") and seed % 2:
            shifts = ["Mon-Fri 06:00-14:20", "M0: Sat,Sun 22:00-06:00"][: seed % 3] or None
            problem = problem_of(given | {"shifts": shifts, "fixed_start": None})
            problem = problem.with_calendar("2026-03-28 06:00" + " Europe/Berlin" * bool(shifts), "hours")
        try:
            jobs, *setups = write(problem, tmp_path / f"{seed}{suffix}")
        except InputError as error:
            assert "save it as .xlsx or .json" in str(error) and not (tmp_path / f"{seed}{suffix}").exists()
            refused += 1
            continue
        assert noticed(jobs, setups=next(iter(setups), None))[0].fingerprint() == problem.fingerprint(), seed
    assert (0 < refused <= 10) if suffix in (".csv", ".tsv") else not refused


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_awkward_names_come_back_in_rules(tmp_path, suffix):
    names = [*NAMES, "-", "0", 'x"', "a b", "last"]
    pairs = [(job, 10) for job in range(10)] + [(job, job + 1) for job in range(9)]
    problem = ParallelMachines(
        [1] * 11, machines=3, names=names, machine_names=["all", "=2", "1"], precedence=pairs,
        fixed_machine=[0, 1, 2] + [None] * 8,
    )  # fmt: skip
    assert read(*write(problem, tmp_path / f"a{suffix}")) == problem


def test_json_keeps_a_named_time_zone(tmp_path):
    dated = AWKWARD.with_calendar(datetime(2026, 3, 28, tzinfo=ZoneInfo("Europe/Lisbon")), "days")
    assert read(*write(dated, tmp_path / "a.json")) == dated


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("dated", [False, True])
def test_schedules_come_back_equal(tmp_path, suffix, dated):
    for problem in PROBLEMS:
        problem = problem.with_calendar("2026-03-02", "hours") if dated else problem
        schedule = some_schedule(problem)
        assert read_schedule(*write(schedule, tmp_path / f"a{suffix}"), problem) == schedule
        assert read_schedule(schedule.to_frame(), problem) == schedule


def test_a_result_comes_back_for_its_own_problem_only(tmp_path):
    schedule, trace = evaluate(PAIR, [[0, 1], []]), (TracePoint(0.1, 1, 0),)
    result = Result(schedule=schedule, lower_bound=0, status="feasible", method="m", runtime=0.5, trace=trace)
    (path,) = write(result, tmp_path / "a.json")
    assert read_result(path, PAIR) == result
    moved = ParallelMachines([[None, 3], [2, 2]], [4, 2], names=["b", "a"], machine_names=["Y", "X"])
    assert read_schedule(path, moved).sequences == [[], [1, 0]]
    with pytest.raises(InputError, match="another problem"):
        read_result(path, moved)
    path.write_text(path.read_text().replace("feasible", "optimal"))
    with pytest.raises(InputError, match="status"):
        read_result(path, PAIR)


@pytest.mark.parametrize(
    ("name", "objective"), [("single_machine", 5.5), ("parallel_machines", 1), ("flow_shop", 8)]
)
def test_files_of_format_version_1_still_open(name, objective):
    problem = read(STORED / f"{name}.json")
    assert read(STORED / f"{name}.xlsx") == problem
    assert read_result(STORED / f"{name}_result.json", problem).objective == objective
    for suffix in (".json", ".csv", ".xlsx"):
        assert read_schedule(STORED / f"{name}_schedule{suffix}", problem).objective == objective


@pytest.mark.parametrize(
    ("name", "objective"), [("single_machine", 19), ("parallel_machines", 5), ("flow_shop", 11)]
)
def test_files_of_format_version_2_still_open(noticed, name, objective):
    stored = STORED.with_name("format_2")
    problem = read(stored / f"{name}.json")
    assert problem.has_rules and noticed(stored / f"{name}.xlsx")[0] == problem
    assert read_result(stored / f"{name}_result.json", problem).objective == objective
    for suffix in (".json", ".csv", ".xlsx"):
        assert read_schedule(stored / f"{name}_schedule{suffix}", problem).objective == objective


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 4}, "upgrade"),
        ({"format_version": None}, "format_version"),
        ({"dues": []}, '"dues"'),
    ],
)
def test_json_that_is_not_understood_is_refused(saved, changes, message):
    with pytest.raises(InputError, match=message):
        read(saved(json.dumps(json.loads(to_json(PAIR)) | changes), "a.json"))


def test_a_name_never_becomes_a_formula(tmp_path):
    schedule = evaluate(AWKWARD, range(6))
    cell = openpyxl.load_workbook(*write(schedule, tmp_path / "a.xlsx"))["schedule"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert write(schedule, tmp_path / "a.csv")[0].read_text("utf-8").splitlines()[1].startswith("'=1+1,")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(saved, tmp_path):
    path = saved("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    "text", ["b\na\n", "b, a", "b a", "Job\nB\nA", "job,seq\na,2\nb,1", "job,end\na,9\nb,3"]
)
def test_ways_to_give_an_order(saved, text):
    assert read_schedule(saved(text), FlowShop([[1], [2]], names=["a", "b"])).sequences == [[1, 0]]


@pytest.mark.parametrize(
    ("text", "message", "infeasible"),
    [
        ("job,machine,start\na,X,0\nb,X,1", 'before job "a" ends', True),
        ("job,machine,start,end\na,Y,0,1\nb,X,0,3", "runs for 1, but takes 2", True),
        ("job,machine,start\na,Y,-1\nb,X,0", "before the plan", True),
        ("job,machine\na,X\nb,Y", 'cannot run on "Y"', True),
        ("job,machine\na,X", 'job "b" is missing', False),
        ("job,machine\na,X\na,Y\nb,X", "row 3.*row 2 already", False),
        ("job,machine\na,X\nz,X", 'row 3, "job": "z" is no job', False),
        ("a\nb", "job and machine", False),
    ],
)
def test_a_wrong_schedule_says_why(saved, text, message, infeasible):
    with pytest.raises(InputError, match=message) as caught:
        read_schedule(saved(text), PAIR)
    assert isinstance(caught.value, InfeasibleError) == infeasible
