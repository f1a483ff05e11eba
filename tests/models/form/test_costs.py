"""Piecewise-linear costs of any shape: look-ups against sums of terms, and engines against brute force."""

from itertools import pairwise, permutations, product

import numpy as np
import pytest

import smsched
from smsched.kernels.jit import kernel
from smsched.models import machines
from smsched.models.form.convex import relaxed_jobs
from smsched.models.form.costs import Term, end_costs, ends_within, least_between, new_costs
from smsched.models.form.lookups import cost_piece, end_cost, last_within
from smsched.models.limits import INFINITY
from smsched.models.rules import table
from smsched.models.rules.base import Argument, Rule
from smsched.solve.engines import searches

TIMES = 70


def random_terms(rng, m, n):
    """Hills, valleys and jumps both ways, which stay above 0; sometimes by machine."""
    shape = (m, n) if rng.random() < 0.5 else (n,)
    start, length, steep = rng.integers(-2, 12, shape), rng.integers(1, 6, shape), rng.integers(0, 4, shape)
    fee = rng.integers(0, 9, shape)
    hill = [
        Term(start, late=steep),
        Term(start + length, late=-2 * steep),
        Term(start + 2 * length, late=steep),
    ]
    plateau = [Term(start + 3, fee=fee), Term(start + 3 + length, fee=-fee)]
    others = [Term(rng.integers(-2, 15, shape), *rng.integers(0, 3, (4, *shape))) for _ in range(2)]
    return [term for part in (hill, plateau, others[:1], others[1:]) if rng.random() < 0.6 for term in part]


def tabulated(terms, m, n):
    """`[end, machine, job]`."""
    end, cost = np.arange(TIMES)[:, None, None], np.zeros((TIMES, m, n), int)
    for at, fee, late, early, early_fee in terms:
        cost += fee * (end > at) + late * np.maximum(end - at, 0) + early * np.maximum(at - end, 0)
        cost += early_fee * (end < at)
    return cost


@kernel
def look_up(costs, machine, job, end, allowed):
    slope, until = cost_piece(costs, machine, job, end)
    return end_cost(costs, machine, job, end), slope, until, last_within(costs, machine, job, allowed)


@pytest.mark.parametrize("seed", range(40))
def test_all_look_ups_agree_with_the_sum_of_the_terms(seed):
    rng = np.random.default_rng(seed)
    terms = random_terms(rng, 2, 3)
    costs, cost = new_costs(terms, (2, 3)), tabulated(terms, 2, 3)
    allowed = rng.integers(0, 12, 3)
    first, last = ends_within(costs, allowed)
    for machine, job in product(range(2), range(3)):
        own = cost[:, machine, job]
        cheap = np.flatnonzero(own <= allowed[job])
        hull = (cheap[0], cheap[-1]) if len(cheap) else (TIMES, -1)
        assert (min(first[machine, job], TIMES), min(last[machine, job], TIMES - 1)) == hull
        for end in range(40):
            found, slope, until, latest = look_up(costs, machine, job, end, allowed[job])
            straight = own[end : until + 1]
            assert found == own[end] and len(straight) and (np.diff(straight) == slope).all()
            assert (np.diff(own) < 0).any() or min(latest, TIMES - 1) == hull[1]
    for machine, low, high in product(range(2), range(0, 25, 2), range(0, 25, 3)):
        assert end_costs(costs, machine, np.full(3, low)).tolist() == cost[low, machine].tolist()
        least = cost[low : high + 1, machine].min(axis=0, initial=INFINITY)
        assert least_between(costs, machine, np.full(3, low), np.full(3, high)).tolist() == least.tolist()


class AnyTerms(Rule):
    """A new cost of ends, as docs/architecture.md says to write one."""

    keyword, cost_words = "terms", "any terms"

    def read(self, value, given):
        return Argument(lambda scales: value)

    def translate(self, value, draft):
        draft.terms += value


def with_terms(monkeypatch, terms, *arguments, **keywords):
    if not any(isinstance(rule, AnyTerms) for rule in table.RULES):
        monkeypatch.setattr(table, "RULES", [*table.RULES, AnyTerms()])
        monkeypatch.setattr("smsched.models.inputs.intake.RULES", table.RULES)
    monkeypatch.setattr(machines, "aligned", lambda **given: given | {"terms": terms})
    return smsched.ParallelMachines(*arguments, objective="cost", **keywords)


def least_of_order(cost, times, setup, machine, order):
    so_far = np.zeros(TIMES)  # if the last job ends by then
    for previous, job in pairwise([None, *order]):
        step = times[job, machine] + (0 if previous is None else setup[previous, job])
        ending = np.append(np.full(step, np.inf), so_far[: TIMES - step]) + cost[:, machine, job]
        so_far = np.minimum.accumulate(ending)
    return so_far[-1]


def optimum(cost, times, setup):
    n, m = times.shape
    return min(
        sum(
            min(
                least_of_order(cost, times, setup, k, order)
                for order in permutations(np.flatnonzero(on == k))
            )
            for k in range(m)
        )
        for on in map(np.array, product(range(m), repeat=n))
    )


@pytest.mark.parametrize("method", ["auto", "heuristic", "dp", "cpsat"])
def test_every_engine_keeps_a_cost_that_only_a_rule_knows(method, monkeypatch):
    monkeypatch.setattr(searches, "_FEWEST_JOBS", 1)
    for seed in range(16):
        rng = np.random.default_rng(seed)
        m, n = 1 + seed % 2, 4
        terms, times, setup = random_terms(rng, m, n), rng.integers(1, 5, (n, m)), rng.integers(0, 3, (n, n))
        problem = with_terms(monkeypatch, terms or [Term(0, late=1)], times, setup=setup)
        cost = tabulated(problem.stated["terms"], m, n)
        options = {"iterations": 20} if method == "heuristic" else {"warm_start": seed % 4 < 2}
        result = smsched.solve(problem, method, threads=1, **options)
        assert result.lower_bound <= optimum(cost, times, setup) == result.objective, seed
        assert result.status == "optimal" or method == "heuristic", seed
        jobs, ends = relaxed_jobs(problem.form), np.arange(TIMES)[:, None, None]
        convex = jobs.earliness_weight * (jobs.due_from - ends).clip(0)
        assert (convex + jobs.tardiness_weight * (ends - jobs.due_to).clip(0) <= cost).all(), seed
