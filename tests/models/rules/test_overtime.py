import json
import pickle

import pytest

import smsched
from smsched import FlowShop, InfeasibleError, InputError, ParallelMachines, Resource, SingleMachine
from smsched.io.documents import problem_from, to_json
from smsched.io.handout.timeline import Timeline
from smsched.models.errors import InputNotice

pytestmark = pytest.mark.filterwarnings("ignore::smsched.models.errors.InputNotice")

SHIFT, SATURDAY = "Mon-Fri 06:00-14:00", [(24, 30)]


def from_friday(problem):
    return problem.with_calendar("2027-01-15 06:00", "hours")


def test_a_machine_works_in_its_overtime_but_not_in_downtime():
    problem = from_friday(SingleMachine([12], shifts=SHIFT))
    assert smsched.evaluate(problem, [0]).objective == 76
    problem = problem.replace(overtime=SATURDAY)
    assert smsched.evaluate(problem, [0]).objective == 28
    assert smsched.evaluate(problem.replace(downtime=[(25, 29)]), [0]).objective == 74


def test_overtime_may_be_for_one_machine_and_is_not_shaded():
    problem = from_friday(ParallelMachines([2, 2], machines=2, shifts=SHIFT, overtime={"M1": SATURDAY}))
    schedule = smsched.Schedule(problem, [[0], [1]], [72, 24])
    assert [pairs.tolist() for pairs in Timeline(schedule).downtime(74)] == [[[8, 72]], [[8, 24], [30, 72]]]
    with pytest.raises(
        InfeasibleError, match="job 0 starts at 2027-01-16 06:00, when its machine does not work"
    ):
        smsched.Schedule(problem, [[0], [1]], [24, 24])


@pytest.mark.parametrize("method", ["auto", "cpsat"])
def test_the_horizon_reaches_the_only_time_that_is_long_enough(method):
    far = 24 + 30 * 168
    problem = from_friday(SingleMachine([10], shifts=SHIFT, pausable=False, overtime=[(far, far + 10)]))
    result = smsched.solve(problem, method, threads=1)
    assert (result.objective, result.status) == (far + 10, "optimal")


def test_a_crew_comes_only_in_overtime_of_its_own():
    setter = Resource("Setter", 1, 1, "setup", shifts=SHIFT)
    given = {
        "initial_setup": 1,
        "release": 20,
        "anticipatory_setups": False,
        "shifts": SHIFT,
        "overtime": SATURDAY,
    }
    with pytest.warns(InputNotice, match='"Setter" will keep to the shifts'):
        alone = from_friday(SingleMachine([2], resources=[setter], **given))
    called = alone.replace(resources=[setter._replace(overtime=SATURDAY)])
    assert [smsched.solve(each, "cpsat", threads=1).objective for each in (alone, called)] == [75, 27]
    assert problem_from(json.loads(to_json(called))) == pickle.loads(pickle.dumps(called)) == called != alone


def test_a_conflict_counts_the_overtime():
    problem = from_friday(SingleMachine([10, 5], deadline=[28, 30], shifts=SHIFT, overtime=SATURDAY))
    with pytest.raises(InfeasibleError, match=r"(?s)job 0.*job 1.*besides the overtime"):
        smsched.solve(problem, "cpsat", threads=1)


def test_overtime_that_adds_nothing_gets_a_notice():
    with pytest.warns(InputNotice, match="without shifts works around the clock"):
        SingleMachine([1], overtime=SATURDAY)
    with pytest.warns(InputNotice, match="from 2027-01-15 07:00 lies in the shifts"):
        from_friday(SingleMachine([1], shifts=SHIFT, overtime=[(1, 4), *SATURDAY]))


def test_bad_overtime_is_refused():
    with pytest.raises(InputError, match="ends the overtime before it starts"):
        SingleMachine([1], overtime=[(5, 2)])
    with pytest.raises(InputError, match='FlowShop has no keyword "overtime"'):
        FlowShop([[1, 1]], overtime=SATURDAY)
