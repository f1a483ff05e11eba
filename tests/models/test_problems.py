import pickle
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from smsched import FlowShop, InputError, ParallelMachines, SingleMachine, evaluate
from smsched.models.limits import MAX_JOBS, MAX_MACHINES
from tests.oracles import random_flow_shop, random_parallel, random_single

NAN = float("nan")
PROBLEMS = [random_single(1, 4), random_parallel(2, 4, 2), random_flow_shop(3, 4, 2)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"processing": []}, "at least one job"),
        ({"processing": [[1, 2], [3, 4]]}, "one time per job"),
        ({"processing": [1, NAN]}, 'processing of job "b".*missing'),
        ({"processing": [1, None]}, 'job "b".*missing'),
        ({"processing": [1, np.inf]}, 'job "b".*finite'),
        ({"processing": [-1, 2]}, 'job "a".*negative'),
        ({"processing": [1, "soon"]}, "job \"b\": 'soon' is not a number"),
        ({"processing": [1, 10**400]}, 'job "b".*overflow'),
        ({"processing": [2**52, 2**52]}, "overflow"),
        ({"processing": [1e-9, 1e9]}, "overflow"),
        ({"processing": [1, 2**40], "tardiness_weight": 2**40}, "costs could overflow"),
        ({"due": [1, 2, 3]}, "one value per job"),
        ({"due": [1, np.inf]}, 'due of job "b"'),
        ({"due": pd.to_datetime(["2026-01-01"] * 2).as_unit("ns")}, "start=, unit="),
        ({"window": [(0, 1), (0, 1)]}, "not both"),
        ({"due": None, "window": [(0, 1), (5, 4)]}, 'job "b".*before it starts'),
        ({"due": None, "window": [1, 2]}, "earliest, latest"),
        ({"tardiness_weight": [1, -1]}, 'tardiness_weight of job "b".*negative'),
        ({"earliness_weight": -1}, "earliness_weight.*negative"),
        ({"release": [0, -1]}, 'release of job "b"'),
        ({"initial_setup": [0, -1]}, 'initial_setup of job "b"'),
        ({"setup": [[0, 1]]}, r"expected shape \(2, 2\)"),
        ({"setup": [[0, 1], [1]]}, "row 1 has 1 values"),
        ({"setup": [[0, -1], [1, 0]]}, 'from job "a" to job "b"'),
        ({"setup": [[0, 1], [1, 0]], "family": [0, 2]}, 'job "b".*no row of setup'),
        ({"family": [0, 0]}, "give setup="),
        ({"names": ["a", "a"]}, 'duplicate name "a"'),
        ({"names": ["a"]}, "expected 2 names"),
    ],
)
def test_bad_input_is_refused_by_job(changes, message):
    with pytest.raises(InputError, match=message):
        SingleMachine(**{"processing": [1, 2], "due": [3, 4], "names": ["a", "b"]} | changes)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ParallelMachines([[1, 2], [None, NAN]], 0), "no machine can run job 1"),
        (lambda: ParallelMachines([1, 2], 0), "machines="),
        (lambda: ParallelMachines([1, 2], 0, machines=0), "1 or more"),
        (lambda: ParallelMachines([[1, 2]], 0, machines=3), "does not match"),
        (lambda: ParallelMachines([1], 0, machines=10**9), f"limit of {MAX_MACHINES}"),
        (lambda: SingleMachine(np.ones(MAX_JOBS + 1), 0), "limit"),
        (lambda: FlowShop([1, 2]), r"\[job\]\[machine\]"),
        (lambda: FlowShop([[1, None]]), "job 0 on machine 1"),
        (lambda: FlowShop([[2**52, 2**52]]), "overflow"),
        (lambda: PROBLEMS[0].with_calendar("soon", "hours"), "start"),
        (lambda: PROBLEMS[0].with_calendar(pd.NaT, "hours"), "start"),
        (lambda: PROBLEMS[0].with_calendar("2026-03-02", "shifts"), "unit"),
    ],
)
def test_other_classes_refuse_bad_input(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.mark.parametrize(
    "order", [[0, 0], [0], [0, 2], [0, -1], [0, 1.0], "01", None, [[0], [1]], np.array(1)]
)
def test_an_order_must_be_a_permutation(order):
    with pytest.raises(InputError, match="order"):
        evaluate(SingleMachine([1, 2], 0), order)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_problems_stay_equal_and_immutable_through_pickling(problem):
    problem = problem.with_calendar("2026-03-02 06:00", "min")
    copy = pickle.loads(pickle.dumps(problem))
    assert copy == problem and hash(copy) == hash(problem)
    with pytest.raises(AttributeError):
        copy.names = ()
    with pytest.raises(ValueError, match="read-only"):
        (copy.times if isinstance(copy, FlowShop) else copy.jobs.processing)[0] = 9


def test_a_problem_neither_keeps_nor_changes_the_arrays_it_was_given():
    times, setup = np.array([1.0, 2.0]), np.full((2, 2), 3.0)
    problem = SingleMachine(times, 0, setup=setup)
    times[0] = 9
    assert problem.processing.tolist() == [1, 2] and setup[0, 0] == 3


def test_decimals_are_exact():
    problem = SingleMachine(
        [0.1, Decimal("0.2"), Fraction(1, 3)], [0.1, 0.1 + 0.2, 0.3], tardiness_weight=0.3
    )
    assert evaluate(problem, [0, 1, 2]).cost.tolist() == [0, 0, 0.1]


def test_times_count_in_the_coarsest_exact_step():
    assert SingleMachine([0.25, 1.5], 2).time_scale == 4


def test_earliness_is_free_with_a_due_date_and_costs_with_a_window():
    assert SingleMachine([1], [5]).earliness_weight.tolist() == [0]
    assert SingleMachine([1], window=[(4, 5)]).earliness_weight.tolist() == [1]


def test_a_family_pays_its_diagonal_and_a_job_does_not():
    by_family = SingleMachine([1, 1], 0, setup=[[5]], family=[0, 0])
    assert evaluate(by_family, [0, 1]).setup.tolist() == [0, 5]
    assert SingleMachine([1, 1], 0, setup=[[NAN, 0], [0, -1]]).setup is None


def test_calendar_time_runs_on_through_a_clock_change():
    start = datetime(2026, 3, 28, 12, tzinfo=ZoneInfo("Europe/Berlin"))
    calendar = SingleMachine([1], 0).with_calendar(start, "hours").calendar
    assert calendar.moment(24).hour == 13
    assert calendar.seconds_to(datetime(2026, 3, 29, 13)) == 24 * 3600
