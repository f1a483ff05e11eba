"""The best timing of an order under coupled rules, and the setups that suit given starts."""

import numpy as np
import pytest

import smsched
from smsched import InfeasibleError, ParallelMachines, Resource, Schedule
from smsched.models.timing import solved
from tests.coupled_oracles import CoupledOracle, problem_of, random_coupled


def check_orders(given, seed, count=4):
    problem, oracle = problem_of(given), CoupledOracle(given)
    orders = list(oracle.orders())
    for at in np.random.default_rng(seed).permutation(len(orders))[:count]:
        order, best = orders[at], oracle.best(orders[at])
        own = order if isinstance(problem, ParallelMachines) else order[0]
        if best is None:
            with pytest.raises(InfeasibleError) as caught:
                smsched.evaluate(problem, own)
            assert "nor a proof" not in str(caught.value)
            continue
        schedule = smsched.evaluate(problem, own)
        assert schedule.objective == best.objective
        assert not oracle.faults(order, schedule.start, schedule.setup_start)
        given_starts = Schedule(problem, own, [time or 0 for time in best.start])
        assert not oracle.faults(order, given_starts.start, given_starts.setup_start)


@pytest.mark.parametrize("seed", range(40))
def test_an_order_gets_the_timing_of_brute_force_and_its_starts_get_setups(seed):
    check_orders(random_coupled(seed, shifts=0.03), seed)


def presses(**more):
    return ParallelMachines(
        [[2, None], [None, 2], [1, None]], initial_setup=[3, 3, 0], names=["lid", "cup", "tray"],
        resources=[Resource("setter", 1, [1, 1, 0], "setup")], objective="makespan", **more,
    )  # fmt: skip


def test_one_setup_is_done_early_for_starts_between_the_steps_of_time():
    schedule = Schedule(presses(), [[0, 2], [1]], [6.25, 6.5, 9])
    assert schedule.setup_start.tolist() == [0.5, 3.5, 9]


def test_starts_that_no_setups_suit_are_refused_for_the_resource():
    with pytest.raises(InfeasibleError, match='need 2 of "setter"') as caught:
        Schedule(presses(), [[0, 2], [1]], [5, 5, 9])
    assert "none were found" not in str(caught.value)


def test_an_order_without_a_timing_names_only_the_rules_that_clash():
    with pytest.raises(InfeasibleError) as caught:
        smsched.evaluate(presses(deadline=[7, 6, 50], precedence=[(0, 2, 0, 4)]), [[0, 2], [1]])
    (fault,) = caught.value.faults
    assert all(words in fault for words in ("must end by 7", "must end by 6", 'share "setter"'))
    assert "tray" not in fault


def test_an_order_that_is_not_decided_within_the_cap_is_not_called_impossible(monkeypatch):
    monkeypatch.setattr(solved, "_WORK_TO_FIND", 0)
    with pytest.raises(InfeasibleError, match="nor a proof that there is none"):
        smsched.evaluate(presses(deadline=[7, 6, 50]), [[0, 2], [1]])


def test_windows_that_were_cut_down_prove_nothing(monkeypatch):
    monkeypatch.setattr(solved, "_MOST_STRETCHES", -1)
    with pytest.raises(InfeasibleError, match="nor a proof that there is none"):
        smsched.evaluate(presses(deadline=[7, 6, 50]), [[0, 2], [1]])
