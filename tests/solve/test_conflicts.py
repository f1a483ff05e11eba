"""What `solve` says when no schedule keeps the rules."""

import numpy as np
import pytest

import smsched
from smsched import InfeasibleError, ParallelMachines, SingleMachine
from smsched.models.limits import INFINITY
from smsched.models.run import Run
from smsched.solve import conflicts
from smsched.solve.conditions import Condition, jobs_in, rules_of
from tests.campaign.oracles import NEVER
from tests.campaign.rule_oracle import RuleOracle, with_only
from tests.campaign.trials import draw, optimum_of, problem_of


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """On a busy machine, the time that a conflict gets past the limit would decide what is named."""
    monkeypatch.setattr(conflicts, "_LEAST_SECONDS", 30)


def said(problem, **options):
    with pytest.raises(InfeasibleError) as error:
        smsched.solve(problem, "cpsat", warm_start=False, **options)
    return error.value.faults


def test_only_the_jobs_that_conflict_are_named():
    deadline = [30, 8, None, 9, 9, 40]
    problem = SingleMachine(
        [1, 4, 2, 3, 3, 5], deadline=deadline, release=[3, 0, 0, 1, 0, 0], names=[*"UAVBCW"]
    )
    assert said(problem) == [
        'jobs "A", "B" and "C" cannot all meet their deadlines; at least one of these must change:',
        'job "A" takes 4 and must end by 8',
        'job "B" takes 3 and must end by 9',
        'job "C" takes 3 and must end by 9',
    ]


def test_dates_machines_and_downtime_are_named():
    problem = ParallelMachines(
        [[6, 6], [3, 2], [1, 1]],
        names=["frame", "door", "roof"],
        machine_names=["Saw", "Press"],
        precedence=[(0, 1), (0, 2)],
        fixed_machine=[1, None, None],
        deadline=[None, 16, None],
        downtime={1: [(9, 11), (33, 35)]},
        shifts="Mon-Fri 08:00-16:00",
    ).with_calendar("2026-01-05T00:00", "hours")
    assert said(problem, time_limit=0) == [
        'jobs "frame" and "door" cannot both keep their rules; at least one of these must change:',
        'job "frame" takes 6 hours and is fixed to machine "Press"',
        'job "door" takes at least 2 hours, must follow job "frame" and must end by 2026-01-05 16:00',
        "the shifts are Mon-Fri 08:00-16:00",
        'there is downtime on machine "Press" from 2026-01-05 09:00 to 2026-01-05 11:00',
    ]


def test_a_job_that_fits_no_shift_is_named():
    problem = SingleMachine([2, 9], pausable=False, shifts="Mon-Fri 08:00-16:00")
    assert said(problem.with_calendar("2026-01-05T00:00", "hours"))[1:] == [
        "job 1 takes 9 hours and may not pause",
        "the shifts are Mon-Fri 08:00-16:00",
    ]


def test_jobs_that_only_conflict_without_a_shortcut_are_not_blamed():
    """Jobs 0 and 1 fit if job 2 lies between them. Jobs 3 and 4 do not fit."""
    setup = np.zeros((5, 5), int)
    setup[0, 1] = setup[1, 0] = 9
    problem = SingleMachine(
        [1, 1, 1, 2, 2], setup=setup, release=[0, 0, 0, 20, 20], deadline=[3, 3, None, 23, 23]
    )
    assert said(problem)[0].startswith("jobs 3 and 4 cannot both meet their deadlines, setups included")


def test_a_few_jobs_are_found_among_many():
    rng = np.random.default_rng(0)
    deadline = np.where(rng.random(300) < 0.2, 5000 + 10 * np.arange(300), np.nan)
    deadline[[7, 150, 290]] = 14
    problem = SingleMachine(np.full(300, 5), deadline=deadline, setup=rng.integers(0, 3, (300, 300)))
    assert conflicts.find_conflict(Run(problem)) == [Condition("deadline", (job,)) for job in (7, 150, 290)]


@pytest.mark.parametrize("machines", [1, 3])
def test_jobs_that_overload_a_stretch_of_time_are_found_without_a_solver(machines, monkeypatch):
    rng = np.random.default_rng(1)
    length, crowd = rng.integers(5, 20, 42), np.sort(rng.permutation(42)[:10])
    release, deadline = np.zeros(42), np.full(42, 1000)
    release[crowd], deadline[crowd] = 2000, 2000 + (length[crowd].sum() - 1) // machines
    problem = ParallelMachines(length, machines=machines, release=release, deadline=deadline)
    monkeypatch.setattr(conflicts, "supervise", lambda *arguments: None)
    assert problem.first_bound() == INFINITY
    assert jobs_in(conflicts.find_conflict(Run(problem))) == crowd.tolist()


def test_an_overload_of_one_machine_counts_though_others_are_free():
    lengths = [[4, None], [4, None], [1, 1]]
    assert ParallelMachines(lengths, deadline=7).first_bound() == INFINITY
    assert ParallelMachines(lengths, deadline=8).first_bound() == 8


@pytest.mark.filterwarnings("ignore:rounded")
def test_a_conflict_among_rounded_times_blames_the_rounding():
    problem = SingleMachine([np.pi / 2] * 10, deadline=15.709)
    assert said(problem)[0].startswith("the rounding of processing to 3 decimals may be the cause")
    with pytest.raises(InfeasibleError, match="rounding of processing"):
        smsched.evaluate(problem, range(10))
    with pytest.raises(smsched.InputError, match=r"overlap.*rounding of processing"):
        SingleMachine([np.pi / 2] * 2, fixed_start=[0, 1.5708])
    finer = SingleMachine([np.pi / 2] * 10, deadline=15.709, precision=6)
    assert smsched.evaluate(finer, range(10)).objective == 15.70796


def test_without_time_the_set_is_large_but_true(monkeypatch):
    monkeypatch.setattr(conflicts, "_LEAST_SECONDS", 0)
    problem = SingleMachine([2] * 40, deadline=[3, 3] + [99] * 38)
    run = Run(problem, time_limit=0)
    assert conflicts.find_conflict(run) == rules_of(problem)
    assert " 11 and 28 more cannot all meet" in conflicts.infeasibility(run).faults[0]


def test_the_rules_conflict_and_none_of_them_can_be_left_out():
    specs = [draw(seed, ["rules_tight", "rules_mixed"])[1] for seed in range(50)]
    specs = [spec for spec in specs if optimum_of(spec) == NEVER]
    assert len(specs) > 5
    for spec in specs:
        rules = conflicts.find_conflict(Run(problem_of(spec)))
        assert RuleOracle(with_only(spec.arguments, rules)).least() == NEVER
        for rule in rules:
            fewer = [other for other in rules if other != rule]
            assert RuleOracle(with_only(spec.arguments, fewer)).least() < NEVER, (spec, rule)


@pytest.mark.parametrize(("deadline", "bound"), [(14, INFINITY), (15, 0)])
def test_a_look_at_the_urgent_jobs_can_prove_that_there_is_no_schedule(deadline, bound, monkeypatch):
    monkeypatch.setattr(conflicts, "_LOOK_SECONDS", 60)
    run = Run(SingleMachine([5] * 50, deadline=[None] * 47 + [deadline] * 3))
    conflicts.look_for_conflict(run)
    assert run.lower_bound == bound
