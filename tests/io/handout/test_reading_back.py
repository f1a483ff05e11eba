from contextlib import suppress

import numpy as np
import pytest

from smsched import FlowShop, InfeasibleError, InputError, ParallelMachines, SingleMachine, evaluate
from smsched.io import InputNotice, read_order, read_result, read_schedule, write
from smsched.io.handout.timeline import Timeline
from tests.rule_oracles import problem_of, random_rules
from tests.small_week import result_of

pytestmark = pytest.mark.filterwarnings("ignore:.*has no effect")


def schedules_with_rules(count):
    for seed in range(count):
        problem = problem_of(random_rules(seed, share=0.5))
        problem = problem.with_calendar("2026-03-28 20:00 Europe/Lisbon", "hours") if seed % 2 else problem
        with suppress(InfeasibleError):
            yield evaluate(problem, problem.first_order())


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "plan.csv").write_text(text)
        return tmp_path / "plan.csv"

    return save


@pytest.mark.filterwarnings("error:.*(unused|fitted in|left out)")
@pytest.mark.parametrize(("suffix", "count"), [(".csv", 150), (".json", 60), (".xlsx", 20)])
def test_schedules_with_rules_come_back_equal(tmp_path, suffix, count):
    for schedule in schedules_with_rules(count):
        (path,) = write(result_of(schedule, 0), tmp_path / f"a{suffix}")
        assert read_schedule(path, schedule.problem) == schedule
        assert read_order(path, schedule.problem) == schedule.sequences
        assert suffix != ".json" or read_result(path, schedule.problem).objective == schedule.objective


def test_pieces_add_up_to_the_work_and_keep_out_of_downtime():
    paused = 0
    for schedule in schedules_with_rules(150):
        line = Timeline(schedule)
        breaks = line.downtime(line.makespan)
        for pieces, lengths in ((line.processing(), line.length), (line.setups(), line.setup)):
            assert np.bincount(pieces.operation, pieces.end - pieces.start, len(lengths)).tolist() == list(
                lengths
            )
            for operation, start, end in zip(*pieces, strict=True):
                assert not any(max(a, start) < min(b, end) for a, b in breaks[line.machine[operation]])
            paused += len(pieces.operation) - len(set(pieces.operation))
    assert paused > 10


@pytest.mark.parametrize("text", ["job,start,end\na,1.25,7.25", "job,end\na,7.25", "job,start\na,1.25"])
def test_times_between_the_problems_steps_pause_too(saved, text):
    schedule = read_schedule(saved(text), SingleMachine([4], names=["a"], downtime=[(2, 4)]))
    assert (schedule.start.tolist(), schedule.objective) == ([1.25], 7.25)


def test_a_time_of_day_need_not_be_a_decimal(saved):
    problem = SingleMachine([4], names=["a"], shifts="Mon-Fri 08:00-10:00").with_calendar(
        "2026-03-02", "hours"
    )
    schedule = read_schedule(saved("job,end\na,2026-04-07 08:20"), problem)
    assert str(schedule.to_frame()["start"][0]) == "2026-04-03 08:20:00"


def test_every_broken_rule_is_named_at_once(saved):
    problem = ParallelMachines(
        [[4, 4], [1, 1], [1, 1], [2, 2], [1, None], [1, 1], [3, 3]],
        names=list("abcdefg"),
        machine_names=list("XY"),
        release=[0, 2, 0, 0, 0, 0, 0],
        deadline=[3, None, None, None, None, None, None],
        fixed_machine=[None, None, 1, None, None, None, None],
        fixed_start=[None, None, None, None, None, 30, None],
        pausable=[1, 1, 1, 0, 1, 1, 1],
        precedence=[(3, 0)],
        downtime=[(10, 12), (20, 22)],
    )
    rows = "a,X,0,4 b,X,1,2 c,X,3,4 d,Y,9,13 e,Y,15,16 f,Y,21,23 g,X,19,22".replace(" ", "\n")
    with pytest.raises(InfeasibleError) as caught:
        read_schedule(saved(f"job,machine,start,end\n{rows}"), problem)
    expected = [
        '"c" runs on machine "X", but is fixed to machine "Y"',
        '"e" cannot run on "Y"',
        '"g" takes 3 and pauses for downtime, so it ends at 24',
        '"b" starts at 1, before its release',
        '"b" starts at 1, before job "a" ends',
        '"c" starts at 3, before job "a" ends',
        '"a" ends at 4, after its deadline',
        '"d" may not pause',
        '"f" starts at 21, when its machine does not work',
        '"f" starts at 21, but is fixed to start at 30',
        '"a" must follow job "d"',
    ]
    assert len(caught.value.faults) == len(expected)
    assert [text for text in expected if text not in "\n".join(caught.value.faults)] == []


def test_a_setup_must_fit_into_working_time(saved):
    problem = SingleMachine([1, 1], names=list("ab"), setup=[[0, 2], [0, 0]], downtime=[(2, 5)])
    with pytest.raises(InfeasibleError, match="before its setup can end at 6"):
        read_schedule(saved("job,start\na,0\nb,5"), problem)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json"])
def test_yesterdays_plan_loses_finished_jobs_and_gains_new_ones(tmp_path, suffix):
    before = ParallelMachines([2] * 5, 9, machines=2, names=list("abcde")).with_calendar(
        "2026-03-02", "hours"
    )
    (path,) = write(evaluate(before, [[0, 3, 1], [4, 2]]), tmp_path / f"a{suffix}")
    today = ParallelMachines(
        [[3, 3]] * 4 + [[None, 1]], [9, 4, 9, 3, 4], names=list("bcden"), earliness_weight=0
    )
    with pytest.warns(InputNotice) as caught:
        order = read_order(path, today.with_calendar("2026-03-03", "hours"))
    assert [[today.names[job] for job in row] for row in order] == [["d", "b"], ["e", "n", "c"]]
    assert [str(notice.message).rpartition(", and ")[2] for notice in caught] == [
        'left out: "a"',
        'fitted in: "n"',
    ]


@pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")
@pytest.mark.parametrize(
    ("rules", "order"),
    [
        ({"fixed_start": [None, 0, None]}, [1, 0, 2]),
        ({"precedence": [(2, 0)]}, [1, 2, 0]),
        ({"deadline": [None, None, 2]}, [2, 0, 1]),
    ],
)
def test_yesterdays_order_gives_way_to_todays_rules(saved, rules, order):
    problem = SingleMachine([2, 2, 2], names=list("abc"), **rules)
    assert read_order(saved("Job 1\na\nJob 2\nb\nc"), problem) == [order]


def test_a_job_leaves_a_machine_that_is_gone_or_barred(saved):
    problem = ParallelMachines([[1, None], [1, 1], [5, 5]], names=list("abc"), machine_names=list("XY"))
    with pytest.warns(InputNotice, match='2 jobs .* moved: "a", "b"'):
        order = read_order(saved("job,machine\na,Y\nb,Z\nc,Y"), problem)
    assert list(map(sorted, order)) == [[0, 1], [2]]


def test_a_new_job_goes_to_its_best_place_in_a_flow_shop(saved):
    with pytest.warns(InputNotice, match="new"):
        assert read_order(saved("a\nb"), FlowShop([[3, 3], [3, 1], [1, 4]], names=list("abn"))) == [[2, 0, 1]]


def test_the_plan_of_other_jobs_is_refused(saved):
    with pytest.raises(InputError, match="none of its jobs"):
        read_order(saved("job\nx\ny"), SingleMachine([1], names=list("a")))


def test_a_job_that_is_twice_in_yesterdays_plan_is_refused(saved):
    problem = ParallelMachines([1, 1], 5, machines=2, names=list("ab"))
    with pytest.raises(InputError, match='job "a" is there twice'):
        read_order(saved("job,machine\na,M0\nb,M0\na,M1"), problem)
