"""What `solve` says when resources, lags or forbidden changeovers leave no schedule."""

from math import inf

import numpy as np
import pytest

import smsched
from smsched import InfeasibleError, ParallelMachines, Resource, SingleMachine
from smsched.models.limits import INFINITY
from smsched.models.run import Run
from smsched.solve import conflicts
from smsched.solve.conditions import in_force, jobs_in
from tests.campaign.coupled_trials import is_refused, with_only
from tests.campaign.trials import draw
from tests.coupled_oracles import CoupledOracle, problem_of


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """On a busy machine, the time that a conflict gets past the limit would decide what is named."""
    monkeypatch.setattr(conflicts, "_LEAST_SECONDS", 30)


def said(problem):
    with pytest.raises(InfeasibleError) as error:
        smsched.solve(problem, "cpsat", warm_start=False)
    return error.value.faults


def test_the_resource_and_the_jobs_that_need_it_are_named():
    resources = [
        Resource("Mould 7", 1, [1, 0, 1, 1], "mounted", downtime=[(0, 1), (50, 60)]),
        Resource("Crew", 2, 1),
    ]
    problem = ParallelMachines(
        [3, 2, 4, 1], machines=2, names=[*"ABCD"], deadline=[7, 7, 7, None], resources=resources
    )
    assert said(problem) == [
        'jobs "A" and "C" cannot both meet their deadlines with resource "Mould 7"; '
        "at least one of these must change:",
        'job "A" takes 3, needs 1 of "Mould 7" mounted and must end by 7',
        'job "C" takes 4, needs 1 of "Mould 7" mounted and must end by 7',
        'resource "Mould 7" has a capacity of 1 and is down from 0 to 1',
    ]


def test_a_setup_that_fits_no_shift_of_the_setters_is_named():
    setters = Resource(
        "Setters", 2, [0, 2], "setup", shifts={"Mon-Fri 06:00-08:00": 2, "Mon-Fri 08:00-16:00": 1}
    )
    problem = SingleMachine([2, 1], setup=[[0, 3], [1, 0]], initial_setup=[1, 3], resources=[setters])
    assert said(problem.with_calendar("2026-01-05T00:00", "hours"))[1:] == [
        'job 1 takes 1 hour and needs 2 of "Setters" for its setup',
        'resource "Setters" has a capacity of 2 and has the shifts '
        "Mon-Fri 06:00-08:00 with 2; Mon-Fri 08:00-16:00 with 1",
    ]


def test_a_job_without_rules_is_named_if_its_setup_fits_no_shift():
    problem = SingleMachine(
        [1, 1],
        setup=[[0, 9], [1, 0]],
        initial_setup=[1, 9],
        pausable_setups=False,
        shifts="Mon-Fri 08:00-16:00",
    )
    assert said(problem.with_calendar("2026-01-05T00:00", "hours"))[1:] == [
        "job 1 takes 1 hour",
        "a setup may not pause",
        "the shifts are Mon-Fri 08:00-16:00",
    ]


def test_only_the_side_of_a_lag_that_matters_is_named():
    problem = SingleMachine([2, 2, 1], precedence=[(0, 1, 1, 3)], deadline=[2, None, None], release=[0, 6, 0])
    assert said(problem)[1:] == [
        "job 0 takes 2 and must end by 2",
        "job 1 takes 2, must start at most 3 after job 0 ends and is released at 6",
    ]


def test_a_routing_is_one_order_with_operations():
    problem = ParallelMachines(
        [[3, None], [None, 2], [None, 1], [None, 4], [1, 1]],
        names=["A17/cut", "A17/weld", "A17/paint", "rush", "stock"],
        machine_names=["Saw", "Bay"],
        precedence=[(0, 1, 2), (1, 2)],
        release=[0, 0, 0, 5, 0],
        deadline=[None, None, 11, 11, None],
    )
    assert said(problem) == [
        'order "A17" and job "rush" cannot both meet their deadlines; at least one of these must change:',
        'order "A17": operation "cut" takes 3 and runs only on machine "Saw"; '
        'then operation "weld" takes 2, runs only on machine "Bay" '
        'and must start at least 2 after "cut" ends; '
        'then operation "paint" takes 1, runs only on machine "Bay" and must end by 11',
        'job "rush" takes 4, runs only on machine "Bay", is released at 5 and must end by 11',
    ]


def test_forbidden_changeovers_are_named():
    problem = SingleMachine([1, 1], names=["nuts", "plain"], setup=[[0, inf], [1, 0]], precedence=[(0, 1)])
    assert said(problem)[1:] == [
        'job "nuts" takes 1',
        'job "plain" takes 1 and must follow job "nuts"',
        'it is forbidden to change over from job "nuts" to job "plain"',
    ]


def test_jobs_that_another_keeps_apart_are_not_blamed_for_a_forbidden_changeover():
    """Jobs 0 and 1 fit if job 2 lies between them. Jobs 3 and 4 do not fit."""
    setup = np.zeros((5, 5))
    setup[0, 1] = setup[1, 0] = inf
    problem = SingleMachine(
        [1, 1, 1, 2, 2], setup=setup, release=[0, 0, 0, 20, 20], deadline=[3, 3, None, 23, 23]
    )
    assert said(problem)[0].startswith("jobs 3 and 4 cannot both meet their deadlines")


def test_jobs_between_which_another_takes_the_mould_off_are_not_blamed():
    """Job 2 can have the mould if job 3 lies between jobs 0 and 1. Jobs 4 and 5 do not fit."""
    problem = ParallelMachines(
        [[1, None], [1, None], [None, 1], [1, None], [2, None], [2, None]],
        release=[0, 4, 2, 0, 20, 20],
        deadline=[1, 5, 3, None, 23, 23],
        precedence=[(0, 2), (2, 1)],
        resources=[Resource("mould", 1, [1, 1, 1, 0, 0, 0], "mounted")],
    )
    assert said(problem)[0].startswith("jobs 4 and 5 cannot both meet their deadlines")


def test_a_few_jobs_are_found_among_many():
    rng = np.random.default_rng(0)
    mould, deadline = rng.integers(1, 20, 150), np.full(150, np.nan)
    mould[[7, 70, 140]], deadline[[7, 70, 140]] = 0, 14
    resources = [Resource(f"mould {each}", 1, 1 * (mould == each), "mounted") for each in range(20)]
    resources.append(Resource("setters", 2, 1, "setup"))
    problem = ParallelMachines(
        np.full(150, 5),
        machines=4,
        deadline=deadline,
        family=mould,
        setup=2 - 2 * np.eye(20),
        resources=resources,
    )
    rules = conflicts.find_conflict(Run(problem))
    assert jobs_in(rules) == [7, 70, 140] and {rule.resource for rule in rules} == {None, 0}


def short_of_setters(spare):
    """Three setups at the start, for two setters. Behind its own family a job needs none, but is late."""
    family, deadline = np.arange(60) % 6, [8 + spare] * 3 + [None] * 57
    setters = [Resource("setters", 2, 1, "setup")]
    setup = 3 - 3 * np.eye(6)
    return ParallelMachines(
        [4] * 60,
        machines=4,
        family=family,
        setup=setup,
        initial_setup=[3] * 60,
        deadline=deadline,
        resources=setters,
    )


def longer_than_a_shift(spare):
    lengths, lags = [2] * 40 + [5, 6 - spare] + [2] * 18, [(job, job + 1, 0, 2) for job in range(0, 60, 2)]
    problem = SingleMachine(lengths, precedence=lags, pausable=False, shifts="Mon-Fri 06:00-16:00")
    return problem.with_calendar("2026-01-05T00:00", "hours")


def two_that_must_be_first(spare):
    setup = np.ones((60, 60))
    setup[:, 5] = setup[spare:, 40] = inf
    return SingleMachine([2] * 60, setup=setup)


@pytest.mark.parametrize(
    ("make", "spare", "jobs"),
    [
        (short_of_setters, 2, [0, 1, 2]),
        (longer_than_a_shift, 1, [40, 41]),
        (two_that_must_be_first, 1, [5, 40]),
    ],
)
def test_a_look_at_a_few_suspects_proves_that_there_is_no_schedule(make, spare, jobs, monkeypatch):
    monkeypatch.setattr(conflicts, "_LOOK_SECONDS", 60)
    runs = Run(make(0)), Run(make(spare))
    for run in runs:
        conflicts.look_for_conflict(run)
    assert runs[0].lower_bound == INFINITY > runs[1].lower_bound
    assert jobs_in(conflicts.find_conflict(Run(make(0)))) == jobs


@pytest.mark.filterwarnings("error")
def test_the_rules_conflict_and_none_of_them_can_be_left_out():
    drawn = [
        draw(seed, ["coupled_tight", "coupled_all", "coupled_moulds"])[1].arguments for seed in range(30)
    ]
    drawn = [given for given in drawn if not CoupledOracle(given).best() and not is_refused(given)]
    assert len(drawn) > 8
    for given in drawn:
        rules = conflicts.find_conflict(Run(problem_of(given)))
        assert not CoupledOracle(with_only(given, rules)).best(), given
        for rule in rules:
            fewer = in_force([other for other in rules if other != rule])
            assert CoupledOracle(with_only(given, fewer)).best(), (given, rule)
