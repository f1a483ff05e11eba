import itertools
import math
from unittest.mock import Mock

import numpy as np
import pytest

import smsched
from smsched import (
    Changeovers,
    FlowShop,
    InputError,
    ParallelMachines,
    Schedule,
    SingleMachine,
    evaluate,
    explain,
)
from smsched.explaining import dates
from smsched.explaining.advances import advances
from smsched.generators import moulding
from tests.coupled_oracles import CoupledOracle
from tests.explaining.plans import COSTS, random_plan


def limited(given, latest, must_run):
    """The keywords with further deadlines, and with fewer optional jobs."""
    shop = CoupledOracle(given)
    deadlines = [min(own, latest.get(job, math.inf)) for job, own in enumerate(shop.deadline)]
    return given | {
        "deadline": [None if time == math.inf else int(time) for time in deadlines],
        "rejection_cost": [None if job in must_run else cost for job, cost in enumerate(shop.rejection)],
    }


def soonest(given, job):
    kept = {key: value for key, value in given.items() if key not in COSTS}
    weights = [int(other == job) for other in range(len(given["processing"]))]
    free = [cost and 0 for cost in given["rejection_cost"]]
    return CoupledOracle(
        kept | {"objective": "cost", "completion_weight": weights, "rejection_cost": free}
    ).optimum()


def promised_ends(given, plan, job):
    """A rejected job may only come back on time, unless the job must follow it."""
    needed = {job}
    for _, (before, after, *_) in itertools.product(plan.end, given.get("precedence", ())):
        needed |= {before} if after in needed else set()
    return {
        other: np.fmax(due, end if end == end else 0)
        for other, (due, end) in enumerate(zip(plan.problem.due, plan.end, strict=True))
        if due == due and other != job and not (other in needed and other in plan.rejected)
    }


@pytest.mark.parametrize("seed", range(14))
def test_both_dates_and_their_costs_are_those_of_brute_force(seed):
    is_coupled = seed % 3 == 0
    given, plan = random_plan(seed, 3 if is_coupled else 4, is_coupled=is_coupled)
    job = (
        plan.rejected[0] if plan.rejected and seed % 2 else int(np.nanargmax([*plan.end, -1])) % len(plan.end)
    )
    found = explain(plan, job, time_limit=60, method="cpsat" if is_coupled else "auto")
    running = {job, *itertools.chain(*plan.sequences)}
    rules = [(found.earliest, {}, {job}), (found.promise, promised_ends(given, plan, job), running)]
    for answer, latest, must_run in rules:
        end = soonest(limited(given, latest, must_run), job)
        assert (answer.end, answer.bound, answer.proven) == (end, math.inf if end is None else end, True)
        if (own := answer.schedule) is None:
            continue
        oracle = CoupledOracle(limited(given, latest | {job: end}, must_run))
        assert own.problem is plan.problem and own.end[job] == end
        assert not oracle.faults(own.sequences, own.start, own.setup_start)
        worse = {j for j in np.flatnonzero(own.tardiness > plan.tardiness) if j != job}
        assert {*answer.newly_late, *answer.later} == {plan.problem.names[j] for j in worse}
        if own is not plan:  # the cheapest of those that harm no further job
            harmed = worse | (running & {*own.rejected})
            spared = {j: time for j, time in promised_ends(given, plan, job).items() if j not in harmed}
            oracle = CoupledOracle(limited(given, spared | {job: end}, running - harmed))
            assert own.objective == oracle.optimum()


@pytest.mark.parametrize("seed", range(6))
def test_the_dates_in_a_flow_shop_are_those_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    problem = FlowShop(
        rng.integers(1, 9, (5, 3)) / 2,
        due=rng.integers(8, 26, 5) if seed else None,
        release=rng.integers(0, 3, 5),
        setup=rng.integers(0, 2, (5, 5)),
        buffers=("unlimited", "blocking", "no-wait")[seed % 3],
        margin=seed % 2,
    )
    plan, others = evaluate(problem, range(5)), slice(4)
    plans = [evaluate(problem, order) for order in itertools.permutations(range(5))]
    harmless = [each for each in plans if (each.tardiness <= plan.tardiness)[others].all()]
    found = explain(plan, 4, time_limit=60)
    for answer, allowed in ((found.earliest, plans), (found.promise, harmless)):
        assert answer.proven and answer.end == min(each.end[4, -1] for each in allowed)
        assert answer.schedule in allowed and answer.schedule.end[4, -1] == answer.end
    if found.earliest.end < found.promise.end:
        costs = [each.objective for each in plans if each.end[4, -1] == found.earliest.end]
        assert found.earliest.schedule.objective == min(costs)


def test_an_order_ends_with_its_last_operation_and_its_own_may_all_move():
    problem = ParallelMachines(
        [[4, None], [None, 2], [1, None], [None, 3], [2, None]],
        due=[None, 8, 7, 5, 9],
        names=["Gate/10", "Gate/20", "Fence/10", "Fence/20", "Post"],
        precedence=[(0, 1), (2, 3, 1)],
    )
    found = explain(evaluate(problem, [[0, 4, 2], [1, 3]]), "Fence", method="cpsat")
    assert (found.end, found.due, found.earliest.end, found.promise.end) == (11, 5, 5, 5)
    assert found.earliest.schedule is found.promise.schedule and not found.promise.harms_others
    tight = explain(
        evaluate(problem.replace(due=[None, 6, 7, 5, 9]), [[0, 4, 2], [1, 3]]), "Fence", method="cpsat"
    )
    assert (tight.earliest.end, tight.earliest.newly_late, tight.promise.end) == (5, {"Gate/20": 1}, 9)
    assert explain(found.schedule, "Fence/10", method="cpsat").earliest.end == 1


def test_a_rejected_job_may_need_another_to_be_rejected():
    problem = SingleMachine([3, 3], due=3, deadline=3, rejection_cost=[9, 1], names=["a", "b"])
    found = explain(smsched.solve(problem), "b")
    assert (found.end, found.waits, found.earliest.end, found.earliest.newly_rejected) == (
        None,
        (),
        3,
        ("a",),
    )
    assert (found.promise.end, found.promise.bound, found.promise.proven) == (None, math.inf, True)
    assert "is rejected" in str(found) and 'Rejects 1 job: "a"' in str(found)


def test_the_promise_keeps_the_true_due_dates_and_names_the_jobs_that_it_puts_at_risk():
    found = explain(evaluate(SingleMachine([2, 2], due=[4, 1], margin=1), [0, 1]), 1)
    assert (found.promise.end, found.promise.newly_at_risk, found.promise.harms_others) == (2, ("0",), False)


def test_times_between_the_steps_of_the_problem_are_explained_too():
    problem = SingleMachine([2, 2, 1], due=[1, 9, 3])
    found = explain(Schedule(problem, [0, 1, 2], [0.25, 2.25, 4.5]), 2)
    assert (found.end, found.earliest.end, found.promise.end) == (5.5, 1, 3)
    assert found.earliest.later == {"0": 0.75} and sum(wait.length for wait in found.waits) == 5.5


def test_jobs_that_are_not_in_the_way_keep_their_order():
    order = [3, 0, 4, 2, 1, 5]
    found = explain(evaluate(SingleMachine([1, 2, 3, 4, 5, 6], due=range(30, 36)), order), 5)
    assert found.promise.schedule.sequences == [[5, *order[:-1]]]


def test_the_earliest_plan_makes_no_job_late_that_is_not_in_the_way():
    times = [[2, None], [2, None], [None, 2], [None, 2]]
    problem = ParallelMachines(times, due=2, tardiness_weight=[1, 1, 1, 9], names=list("ABCD"))
    found = explain(evaluate(problem, [["A", "B"], ["C", "D"]]), "B")
    assert (found.earliest.end, found.earliest.newly_late) == (2, {"A": 2})


def test_a_job_is_tried_in_each_earlier_place_and_in_exchange_for_the_job_there():
    plan = evaluate(ParallelMachines([[1, 1], [5, None], [2, 2], [1, 1]], due=9), [[0, 1, 3], [2]])
    orders = [each.sequences for each in advances(plan, 3, math.inf)]
    assert [[3, 0, 1], [2]] in orders and [[0, 1], [2, 3]] in orders and [[0, 1, 2], [3]] in orders
    assert plan.sequences not in orders and advances(plan, 3, -math.inf) == []


def test_a_promise_needs_no_search_where_the_job_can_simply_be_brought_forward(monkeypatch):
    monkeypatch.setattr(dates, "solve", Mock(side_effect=TimeoutError))
    found = explain(evaluate(SingleMachine([2, 2, 2], due=[2, 9, 1]), [0, 1, 2]), 2, time_limit=None)
    assert (found.earliest.end, found.promise.end, found.promise.proven) == (2, 4, False)


def test_changeover_rules_and_overtime_hold_in_the_questions():
    setup = Changeovers(
        {"colour": ["red", "red", "white"]}, [("colour", "*", "*", 2)], {0: {"colour": "red"}}
    )
    problem = SingleMachine(
        [4, 4, 1], due=[4, 48, 1], setup=setup, shifts="Mon-Fri 08:00-14:00", overtime=[(6, 7)]
    )
    found = explain(evaluate(problem.with_calendar("2027-01-11 08:00", "hours"), [0, 1, 2]), 2)
    assert (found.end, found.earliest.end, found.promise.end) == (28, 3, 7)


def test_frozen_jobs_stay_first_and_a_move_only_costs():
    problem = ParallelMachines(
        [[2, 2], [3, 3], [4, 4], [1, 1]], due=[2, 9, 9, 1], margin=1, names=list("ABCD")
    )
    previous = evaluate(problem, [["A", "B"], ["C", "D"]])
    replanned = smsched.replan(problem, previous, freeze=1, move_cost=50)
    found = explain(evaluate(replanned, previous.sequences), "D")
    assert (found.promise.end, found.promise.proven) == (3, True)
    assert found.promise.schedule.sequences == [[0, 3, 1], [2]]


def test_steps_of_time_that_no_float_shows_are_kept():
    problem = SingleMachine([1.00001, 1, 1], due=[0, 9, 0], release=[1 / 3, 0, 0])
    found = explain(evaluate(problem, [0, 1, 2]), 2)
    assert found.promise.proven and found.promise.schedule.sequences == [[0, 2, 1]]


def test_without_time_a_date_is_only_the_best_found():
    problem = moulding(60, 3, seed=1)
    plan = evaluate(problem, problem.first_order())
    found = explain(plan, int(plan.tardiness.argmax()), time_limit=0, method="heuristic")
    promise = found.promise
    assert not promise.proven and found.earliest.bound <= promise.bound < promise.end <= found.end
    assert "The best found. It cannot end before" in str(found)


@pytest.mark.parametrize(
    ("job", "message"), [("Gat", 'nearest names are "Gate"'), (7, "no job 7"), (1.5, "not a job index")]
)
def test_an_unknown_job_is_refused(job, message):
    with pytest.raises(InputError, match=message):
        explain(evaluate(SingleMachine([1, 2], names=["Gate", "Post"]), [0, 1]), job)
