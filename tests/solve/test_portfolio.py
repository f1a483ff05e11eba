"""How engines share a run, and that a rule does not shut the strongest ones out."""

import threading
from unittest.mock import Mock

import numpy as np
import pytest

import smsched
from smsched.generators import order_book, rosa
from smsched.heuristics.machines.local.moves import LocalMoves
from smsched.heuristics.machines.search import Search
from smsched.kernels import clock
from smsched.models.parts import relaxed
from smsched.models.run import Relay, Run
from smsched.solve.engines.proofs import CapacityBound, Convex, General
from smsched.solve.engines.searches import suits_convex_engines
from smsched.solve.portfolio import Engine, run_engines


class Ticking(Engine):
    """Each step takes a second of a clock that nothing else moves."""

    def __init__(self, seconds, share, *, proves=False, spare=True, most_steps=10**9):
        self.seconds, self._share, self.most_steps, self.steps = seconds, share, most_steps, 0
        self.proves, self.takes_spare_time = proves, spare

    @property
    def ended(self):
        return self.steps >= self.most_steps

    def share(self, thread):
        return self._share

    def step(self, thread):
        if self.ended:
            return False
        self.steps += 1
        self.seconds[0] += 1
        return True


@pytest.fixture
def seconds(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(clock, "now", lambda: now[0])
    return now


def test_engines_get_their_shares_and_a_proof_the_rest(seconds):
    engines = [
        Ticking(seconds, 0.1, proves=True, spare=False),
        Ticking(seconds, 0.3),
        Ticking(seconds, 0, proves=True),
    ]
    run_engines(Run(rosa(6), time_limit=100), engines)
    assert [engine.steps for engine in engines] == [10, 30, 60]


@pytest.mark.parametrize(("for_bound", "searched"), [(False, 90), (True, 3)])
def test_the_search_goes_on_after_the_proof_unless_only_a_bound_is_wanted(seconds, for_bound, searched):
    search, proof = Ticking(seconds, 0.2), Ticking(seconds, 0, proves=True, most_steps=10)
    run_engines(Run(rosa(6), time_limit=100, for_bound=for_bound), [search, proof])
    assert (search.steps, proof.steps) == (searched, 10)


def with_rules_that_it_keeps(schedule, count=3):
    by_end = np.argsort(schedule.end).tolist()
    deadline = np.full(len(by_end), np.nan)
    deadline[by_end[::9]] = schedule.end[by_end[::9]]
    pairs = [(by_end[at], by_end[at + 12]) for at in range(1, 3 * count, 3)]
    return schedule.problem.replace(deadline=deadline, precedence=pairs)


def test_the_convex_proof_alone_proves_a_problem_whose_rules_its_optimum_keeps():
    best = smsched.solve(rosa(30), iterations=2000, threads=1)
    problem = with_rules_that_it_keeps(best.schedule)
    result = smsched.solve(problem, iterations=2000, threads=1)
    assert (best.status, result.status, result.objective) == ("optimal", "optimal", best.objective)
    assert "cases" not in result.stats


def test_the_general_proof_takes_over_where_the_rules_raise_the_cost():
    plain = rosa(30)
    run = Run(plain.replace(release=None, fixed_start=[0] + [None] * 29, late_fee=10**5), iterations=100)
    run.offer(run.first_order)
    convex = Convex(run, 2**28, threading.Event())
    assert convex.ended and not convex.suffices
    assert General(run, 2**28, threading.Event(), convex, False).step(0)


@pytest.mark.parametrize("machines", [1, 4])
def test_the_local_search_keeps_deadlines_and_precedence(machines):
    book = order_book(60, machines, load=1.4, seed=3)
    rng = np.random.default_rng(0)
    odd = smsched.evaluate(book, [rng.permutation(own) for own in book.first_order()])
    problem = with_rules_that_it_keeps(odd)
    run = Run(problem, iterations=1)
    Search(LocalMoves(run, 0)).evolve(600)
    other = smsched.solve(problem, "cpsat", warm_start=False, initial=odd, time_limit=0)
    assert run.best is not None and run.best.objective < 0.5 * other.objective


def test_shifts_are_too_far_from_the_convex_engines_and_a_short_downtime_is_not():
    book = order_book(40, load=2)
    runs = [
        Run(problem) for problem in (order_book(40, load=2, rules=True), book.replace(downtime=[(50, 52)]))
    ]
    for run in runs:
        run.offer(run.first_order)
    assert [suits_convex_engines(run) for run in runs] == [False, True]


def test_a_relaxation_hands_on_its_bounds_and_only_the_schedules_that_keep_the_rules():
    run = Run(smsched.SingleMachine([1, 5], [1, 5], tardiness_weight=[9, 1], deadline=[None, 5]))
    relay = Relay(run, relaxed(run.problem), is_exact=False)
    relay.offer([0, 1])
    relay.prove(1)
    assert (run.best, run.lower_bound, run.stopped) == (None, 1, False)
    run.offer([1, 0])
    assert relay.catch_up() and (relay.best_cost, run.best_cost) == (1, 45)


def test_the_capacity_bound_serves_a_problem_without_rules():
    run = Run(order_book(48, 4, load=2.5))
    Search(LocalMoves(run, 0)).evolve(100)
    first = run.problem.first_bound()
    convex = Mock(ended=False)
    engine = CapacityBound(run, convex)
    while engine.share(0):
        assert engine.step(0)
    convex.ended = True
    assert engine.share(0) and run.lower_bound > first
    engine.solve()
    assert 2 * first < run.lower_bound <= run.best_cost
