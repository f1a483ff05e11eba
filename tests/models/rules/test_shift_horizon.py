"""Shifts across clock changes, and the horizon that they need."""

import pickle
from itertools import permutations

import numpy as np
import pytest

import smsched
from smsched import ParallelMachines, SingleMachine
from smsched.models.form.data import NEVER
from smsched.models.timing.best import earliest_ends

AUTUMN = "2026-09-01 08:00 Europe/Berlin"


def night_or_setup(start=AUTUMN):
    """The job is free on a night of nine hours, and else pays for a setup."""
    shifts = {0: "22:00-06:00"}
    problem = ParallelMachines(
        [8.5], machines=2, pausable=False, shifts=shifts, initial_setup=[[0], [1]], setup_cost=100
    )
    return problem.with_calendar(start, "hours")


@pytest.mark.parametrize("method", ["auto", "dp", "cpsat"])
def test_a_job_waits_for_the_one_night_that_is_long_enough(method):
    result = smsched.solve(night_or_setup(), method)
    assert (result.status, result.objective, result.schedule.start[0]) == ("optimal", 0, 1286)


def test_each_long_job_needs_a_year_of_its_own():
    problem = SingleMachine([8.5, 8.5], pausable=False, shifts="22:00-06:00").with_calendar(AUTUMN, "hours")
    ends = smsched.evaluate(problem, [0, 1]).to_frame()["end"]
    assert [str(end.date()) for end in ends] == ["2026-10-25", "2027-10-31"]


@pytest.mark.parametrize("start", ["2026-09-01 08:00", "2026-09-01 08:00 Asia/Tokyo"])
def test_without_clock_changes_no_night_is_waited_for(start):
    problem = night_or_setup(start)
    assert smsched.evaluate(problem, [[], [0]]).objective == 100 and problem.horizon() < 1286


@pytest.mark.parametrize(
    ("shifts", "length"),
    [
        ("Sat 22:00-06:00", 8),  # a clock change spoils the only shift of a week
        ("Sat 22:00-06:00", 9),
        ("Sun 02:00-03:00", 1),  # or removes it
        ("Sat 18:00-02:00, Sun 03:00-10:00", 15),  # or joins two
    ],
)
@pytest.mark.parametrize("start", ["2027-03-21", "2027-03-28", "2027-10-24", "2027-11-01"])
def test_every_order_ends_by_the_horizon(shifts, length, start):
    problem = SingleMachine([length, 1, length], pausable=[False, True, False], shifts=shifts)
    problem = problem.with_calendar(f"{start} 00:00 Europe/Berlin", "hours")
    far = problem.form_until(problem.horizon() + 1)
    last = max(earliest_ends(far, [list(order)]).max() for order in permutations(range(3)))
    assert last <= problem.horizon() < NEVER


def test_a_shift_ends_when_the_clocks_skip_its_end():
    problem = SingleMachine([4.25], shifts="22:00-02:30")
    schedule = smsched.evaluate(problem.with_calendar("2027-03-27 22:00 Europe/Berlin", "hours"), [0])
    assert str(schedule.to_frame()["end"][0]) == "2027-03-28 22:15:00+02:00"


def test_a_shift_begins_when_the_clocks_skip_its_start():
    problem = SingleMachine([1], shifts="02:30-08:00")
    schedule = smsched.evaluate(problem.with_calendar("2027-03-28 00:00 Europe/Berlin", "hours"), [0])
    assert str(schedule.to_frame()["start"][0]) == "2027-03-28 03:00:00+02:00"


def test_the_horizon_in_an_old_pickle_is_not_trusted():
    problem, loaded = night_or_setup(), object.__new__(ParallelMachines)
    loaded.__setstate__(vars(problem) | {"_shop": problem.form._replace(horizon=1)})
    assert loaded.horizon() == problem.horizon() == pickle.loads(pickle.dumps(problem)).horizon()


@pytest.mark.parametrize(("short", "end"), [("08:30-12:30", 3.5), ("08:00-16:45", 3)])
def test_a_shift_inside_another_machines_shift_keeps_its_own_minutes(short, end):
    problem = ParallelMachines([[None, 3]], shifts={0: "06:00-22:00", 1: short})
    assert smsched.evaluate(problem.with_calendar("2026-03-02 08:00", "hours"), [[], [0]]).objective == end


def test_shifts_for_centuries_are_refused():
    with pytest.raises(smsched.InputError, match="500 years"):
        SingleMachine(np.full(3, 10**6), shifts="Mon 08:00-09:00").with_calendar(AUTUMN, "hours")
