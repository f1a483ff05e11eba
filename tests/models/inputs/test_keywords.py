"""What users of other libraries would try either works, or the error names the right way."""

import pickle

import numpy as np
import pandas as pd
import pytest

import smsched
from smsched import FlowShop, InputError, ParallelMachines, Result, Schedule, SingleMachine, evaluate
from smsched.models.options import limit
from tests.line_oracles import random_line
from tests.rule_oracles import problem_of, random_rules

NAMES, TABLE = ["a", "b", "c"], [[1, 2], [2, 1.5], [3, 3]]
SETUP = {"setup": [[0, 1], [2, 0]], "family": [0, 1, 0]}
CASES = [
    (SingleMachine, {"processing": [1, 2, 3.5]}),
    (SingleMachine, {"processing": [1, 2, 3], "window": [(1, 2), (None, 5), (4, 9)], **SETUP}),
    (SingleMachine, {"processing": [1, 2, 3], "due": 4, "shifts": "Mon-Fri 08:00-12:20", "late_fee": 2}),
    (ParallelMachines, {"processing": TABLE, "due": 3, "precedence": [(1, 2)], "downtime": {1: [(1, 2)]}}),
    (FlowShop, {"processing": TABLE}),
    (FlowShop, {"processing": TABLE, "due": [3, None, 5], "buffers": "blocking", **SETUP}),
]


def dated(build, given):
    return build(**given, names=NAMES).with_calendar("2026-03-02 08:00", "hours")


@pytest.mark.parametrize(("build", "given"), CASES)
def test_names_frames_and_makespans_work_for_every_kind_of_problem(build, given):
    problem, is_parallel = dated(build, given), build is ParallelMachines
    schedule = evaluate(problem, [["b"], ["c", 0]] if is_parallel else pd.Series(["b", "c", "a"]))
    assert schedule == evaluate(problem, [[1], [2, 0]] if is_parallel else [1, 2, 0])
    assert (
        schedule.makespan
        == schedule.end.max()
        == Schedule(problem, schedule.sequences, schedule.start).makespan
    )
    result = Result(schedule=schedule, lower_bound=0, status="feasible", method="mine", runtime=0)
    assert result.to_frame().job.unique().tolist() == ["b", "c", "a"]
    assert pickle.loads(pickle.dumps(result)) == result
    with pytest.raises(AttributeError, match=r"use \.schedule\.makespan"):
        _ = result.makespan


def test_integers_stay_indices_where_names_are_numbers():
    problem = SingleMachine([1, 2], [1, 2], names=[1, 2])
    assert evaluate(problem, [1, 0]) == evaluate(problem, ["2", "1"])
    with pytest.raises(InputError, match='write "2"'):
        evaluate(problem, [1, 2])
    with pytest.raises(InputError, match='no job is named "0"'):
        evaluate(problem, ["0", "1"])


@pytest.mark.parametrize(("build", "given"), CASES)
@pytest.mark.parametrize("changes", [{}, {"release": [0, 0.25, 1]}, {"objective": "total_completion"}])
def test_replace_equals_building_anew(build, given, changes):
    assert dated(build, given).replace(**changes) == dated(build, given | changes)


def test_replacing_nothing_keeps_any_rules():
    for seed in range(40):
        problem = problem_of(random_rules(seed, n=4, share=0.5))
        assert problem.replace() == problem, seed
        line = FlowShop(**random_line(seed))
        assert line.replace() == line, seed


def test_replace_drops_what_no_longer_applies():
    plain, times = SingleMachine([1, 2, 3]), [1, 2, 3]
    assert plain.replace(due=2) == SingleMachine(times, 2)
    assert (
        plain.replace(due=2).replace(due=None) == plain == SingleMachine(times, **SETUP).replace(setup=None)
    )
    assert SingleMachine(times, 2, objective="makespan").replace(due=3).objective == "makespan"
    assert plain.replace(due=2).replace(window=[(1, 4)] * 3).window.tolist() == [[1, 4]] * 3
    assert plain.replace(processing=[5]).n_jobs == 1
    assert FlowShop(TABLE).replace(due=4) == FlowShop(TABLE, due=4)
    assert FlowShop(TABLE, due=4, late_fee=1).replace(due=None) == FlowShop(TABLE)
    two = ParallelMachines(times, 2, machines=2, initial_setup=1)
    assert two.replace(machines=3) == ParallelMachines(times, 2, machines=3, initial_setup=1)
    assert np.array_equal(two.replace(processing=[4, 4, 4]).processing, np.full((3, 2), 4))
    with pytest.raises(InputError, match="use due="):
        plain.replace(due_date=3)


def test_memory_limits_may_be_sizes():
    assert limit("memory_limit", "500MB", "bytes") == 500 * 2**20
    with pytest.raises(InputError, match="500MB"):
        limit("memory_limit", "500", "bytes")
    assert smsched.solve(FlowShop(TABLE), time_limit=0, memory_limit="1.5 GiB").objective > 0
    with pytest.raises(InputError, match="raise memory_limit"):
        smsched.cpsat_model(FlowShop(TABLE), memory_limit="1kB")


@pytest.mark.parametrize(
    ("guess", "ours"), [("num_workers", "threads"), ("display", "progress"), ("time_limt", "time_limit")]
)
def test_a_keyword_of_another_library_is_answered_with_ours(guess, ours):
    problem = FlowShop(TABLE)
    with pytest.raises(InputError, match=f"use {ours}="):
        smsched.solve(problem, **{guess: 1})
    with pytest.raises(InputError, match="time_limit" if guess == "display" else f"use {ours}="):
        smsched.cpsat_model(problem).solve(**{guess: 1})


@pytest.mark.parametrize(
    ("call", "guess", "ours"),
    [
        (SingleMachine, "durations", "processing"),
        (ParallelMachines, "due_dates", "due"),
        (FlowShop, "release_dates", "release"),
        (smsched.bound, "num_workers", "threads"),
        (smsched.compare, "display", "progress"),
        (smsched.read, "setup_times", "setups"),
        (smsched.mip_model, "horizont", "horizon"),
        (smsched.cpsat_model, "horizont", "horizon"),
    ],
)
def test_every_entry_point_names_our_keyword_and_still_raises_a_type_error(call, guess, ours):
    with pytest.raises(InputError, match=f'{call.__name__} has no keyword "{guess}"; use {ours}=') as caught:
        call(**{guess: 1})
    assert isinstance(caught.value, TypeError)


def test_a_result_or_a_schedule_in_place_of_an_order_is_answered_with_its_attribute():
    problem = FlowShop(TABLE)
    schedule = evaluate(problem, range(3))
    result = Result(schedule=schedule, lower_bound=0, status="feasible", method="mine", runtime=0)
    for given, attribute in ((schedule, ".sequences"), (result, ".schedule.sequences")):
        with pytest.raises(InputError, match=f"use its {attribute}$"):
            evaluate(problem, given)


def test_a_window_in_place_of_due_dates_gets_its_own_default_weight():
    window = [(1, 4)] * 2
    assert SingleMachine([1, 2], 3).replace(window=window) == SingleMachine([1, 2], window=window)
    kept = SingleMachine([1, 2], 3, earliness_weight=[0, 2]).replace(window=window)
    assert kept.earliness_weight.tolist() == [0, 2]


def test_a_tardiness_weight_is_no_guess_for_an_earliness_weight():
    with pytest.raises(TypeError, match='earliness_weight"; there are'):
        smsched.FlowShop([[5, 2], [1, 6]], due=[3, 4], earliness_weight=1)


def test_families_by_name_are_told_where_the_names_go():
    with pytest.raises(smsched.InputError, match="family_names="):
        smsched.SingleMachine([1, 2], 3, setup=[[0, 1], [2, 0]], family=["red", "blue"])
