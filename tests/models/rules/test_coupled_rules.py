"""Resources, lags, forbidden changeovers and setups that may not pause: their arguments and their checks."""

import pickle

import numpy as np
import pandas as pd
import pytest

import smsched
from smsched import InfeasibleError, InputError, ParallelMachines, Resource, Schedule, SingleMachine
from smsched.models.errors import InputNotice
from smsched.models.parts import presolved

NAMES = ["A", "B", "C"]


def presses(*resources, **more):
    return ParallelMachines([4, 3, 2], machines=2, names=NAMES, resources=resources, **more)


@pytest.mark.parametrize(
    ("resource", "said"),
    [
        (Resource("crane", 1, [2, 0, 3]), 'job "A" and job "C" need more than its capacity of 1'),
        (Resource("crane", 1, {"D": 1}), 'resource "crane", demand: no job is named "D"'),
        (Resource("crane", 1, [1, -1, 0]), 'demand of job "B": -1 is negative'),
        (Resource("crane", 1, [1, 1]), "one value per job"),
        (Resource("crane", 1, None), "demand: it is missing"),
        (Resource("crane", None, 1), "capacity.* is missing"),
        (Resource("crane", -1, 0), 'resource "crane", capacity: -1 is negative'),
        (Resource("crane", [1, 2], 1), "expected one number"),
        (Resource("crane", 1, 1, "always"), "during"),
        (Resource("crane", 1, 1, downtime=[(5, 2)]), "ends the downtime before it starts"),
        (Resource("crane", 1, 1, shifts="soon"), 'resource "crane", shifts'),
        (Resource("crane", 3, 2, shifts={"06:00-14:00": 1}), "capacity of 1"),
        ({"name": "crane", "capacity": 1}, 'lacks its "demand"'),
        ({"name": "crane", "capacity": 1, "demand": 1, "size": 2}, '"size"'),
        ("crane", "expected a list of smsched.Resource"),
    ],
)
def test_a_bad_resource_is_named_with_the_cause(resource, said):
    with pytest.raises(InputError, match=said):
        presses(resource)


def test_two_resources_may_not_share_a_name():
    with pytest.raises(InputError, match='duplicate name "crane"'):
        presses(Resource("crane", 1, 1), Resource("crane", 2, 1))


def test_a_demand_that_is_too_high_on_one_machine_keeps_the_job_off_it():
    with pytest.warns(InputNotice, match='on machine 0, job "A" needs more'):
        problem = presses(Resource("crane", 1, [[2, 1], [0, 0], [0, 0]]))
    assert smsched.solve(problem, threads=1).schedule.machine[0] == 1


def test_float_noise_in_an_amount_changes_nothing():
    assert presses(Resource("power", 0.3, 0.1 + 0.2)) == presses(Resource("power", 0.3, 0.3))
    as_saved = Resource("crew", 1.333333333333333, 0.333333333333333)  # workbooks keep no more digits
    assert presses(as_saved) == presses(Resource("crew", 4 / 3, 1 / 3))


def test_all_ways_to_give_a_demand_agree():
    ways = ([1, 0, 1], {"A": 1, 2: 1}, pd.Series({"C": 1, "A": 1, "B": 0}), [1, None, 1.0])
    first, *others = (presses(Resource("crane", 1, demand)) for demand in ways)
    assert others == [first] * 3 and first != presses(Resource("crane", 1, [1, 1, 0]))
    assert pickle.loads(pickle.dumps(first)) == first == first.replace()


@pytest.mark.parametrize(
    ("precedence", "said"),
    [
        ([("A", "B", 5, 4)], 'most lag from job "A" to job "B".*below the least lag'),
        ([("A", "B", -1, None)], "least lag .* is negative"),
        ([("A", "B", 5, None), ("A", "B", 0, 4)], "contradict each other"),
        ([("A", "B"), ("B", "C", 1), ("A", "C", 0, 3)], 'job "C" must start at most 3 after job "A" ends'),
        ([("A", "B", 0, 0), ("A", "C", 9, None), ("C", "B")], 'job "B" must follow job "C"'),
        ([("A", "B", 0, 0, 0)], "expected pairs"),
    ],
)
def test_bad_lags_name_their_jobs(precedence, said):
    with pytest.raises(InputError, match=said):
        presses(precedence=precedence)


def test_a_lag_from_an_unknown_job_names_it():
    with pytest.raises(InputError, match='precedence: no job is named "Z"'):
        presses(precedence=[("A", "Z", 1, 2)])


def test_lags_that_a_pause_over_night_keeps_are_taken_before_the_calendar_is_given():
    lags = [(0, 1, 0, 0), (1, 2, 0, 0), (0, 2, 10, None)]
    problem = SingleMachine([2, 3, 1], precedence=lags, shifts="08:00-12:00")
    assert smsched.evaluate(problem.with_calendar("2026-03-02 08:00", "hours"), [0, 1, 2]).objective == 26


def test_messages_name_an_operation_with_its_order_unless_no_precedence_chains_them():
    names = ["Gate/10", "Gate/20", "2026/1", "2026/2"]
    problem = SingleMachine([1, 1, 1, 1], names=names, precedence=[(0, 1)])
    with pytest.raises(InfeasibleError, match='operation "20" of order "Gate" must follow operation "10" of'):
        Schedule(problem, [1, 0, 2, 3], [1, 0, 2, 3])
    with pytest.raises(InputError, match='operation "20" of order "Gate" and job "2026/1" need more'):
        problem.replace(resources=[Resource("crane", 1, [0, 2, 2, 0])])
    assert problem == problem.replace() == pickle.loads(pickle.dumps(problem))


def test_lags_that_say_nothing_leave_plain_pairs():
    assert presses(precedence=[(0, 1, 0, None), (1, 2, None, np.inf)]) == presses(precedence=[(0, 1), (1, 2)])


def test_a_table_of_lags_is_read_by_its_headers():
    table = pd.DataFrame({"Most": [2.5], "After": ["B"], "Before": ["A"]})
    assert presses(precedence=table).precedence.tolist() == [[0, 1, 0, 2.5]]


def test_a_forbidden_changeover_comes_back_as_inf_and_is_refused_in_an_order():
    problem = SingleMachine([1, 1], setup=[[0, np.inf], [0.5, 0]], names=NAMES[:2])
    assert problem.setup.tolist() == [[0, np.inf], [0.5, 0]] and problem.replace() == problem
    assert smsched.evaluate(problem, [1, 0]).objective == 2.5
    with pytest.raises(InfeasibleError, match='changeover from job "A" to job "B" is forbidden'):
        smsched.evaluate(problem, [0, 1])
    with pytest.raises(InputError, match="not a finite number"):
        smsched.FlowShop([[1], [1]], setup=problem.setup)


def test_a_setup_is_as_late_as_it_can_be_unless_it_is_given():
    problem = SingleMachine([1, 1], setup=[[0, 2], [2, 0]], release=[0, 7], downtime=[(5, 6)])
    assert smsched.evaluate(problem, [0, 1]).setup_start.tolist() == [0, 4]
    assert smsched.evaluate(problem.replace(pausable_setups=False), [0, 1]).setup_start.tolist() == [0, 3]
    assert Schedule(problem, [0, 1], [0, 7], [0, 1.5]).setup_start.tolist() == [0, 1.5]
    for setup_start, said in ((0.5, "before job 0 ends"), (6, "lasts until 8")):
        with pytest.raises(InfeasibleError, match=said):
            Schedule(problem, [0, 1], [0, 7], [0, setup_start])


def test_an_overload_names_the_time_the_jobs_and_the_resource():
    problem = presses(Resource("power", 2.5, [1.5, 1.5, 1], downtime=[(20, 30)]))
    with pytest.raises(InfeasibleError) as error:
        Schedule(problem, [[0, 2], [1]], [0, 3.5, 19])
    assert error.value.faults == [
        'at 3.5, job "A" and job "B" need 3 of "power", which has only 2.5',
        'at 20, job "C" needs "power", which is not available then',
    ]


def test_a_crews_size_follows_its_shifts():
    crew = Resource("crew", None, 1, shifts={"06:00-10:00": 1, "10:00-14:00": 2})
    problem = presses(crew)
    with pytest.raises(InputError, match="need a calendar"):
        smsched.solve(problem)
    dated = problem.with_calendar("2027-01-04 05:30", "hours")
    assert smsched.evaluate(dated, [[0, 2], [1]]).start.tolist() == [0.5, 4.5, 4.5]
    with pytest.warns(InputNotice, match="overlap"):
        presses(crew._replace(shifts={"06:00-11:00": 1, "10:00-14:00": 2}))


def test_rules_that_cannot_bind_are_presolved_away():
    def is_left(problem):
        return presolved(problem)[0].is_coupled

    assert not is_left(presses(Resource("crew", 2, 1), pausable_setups=False))
    assert is_left(presses(Resource("crew", 2, [2, 1, 1])))
    assert is_left(presses(Resource("crew", 2, 1, downtime=[(1, 2)])))


def test_an_initial_schedule_keeps_times_that_its_order_alone_would_lose():
    problem = presses(Resource("crane", 1, [1, 1, 0]), due=[9, 3, 9], tardiness_weight=5)
    initial = Schedule(problem, [[0, 2], [1]], [3, 0, 7])
    assert smsched.solve(problem, "dp", initial=initial, warm_start=False, iterations=0).objective == 0
