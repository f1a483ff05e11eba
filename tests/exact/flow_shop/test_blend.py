"""The bounds from a blend of a line's machines."""

import itertools

import numpy as np
import pytest

import smsched
from smsched import FlowShop
from smsched.exact.flow_shop.blend import Blend
from smsched.exact.flow_shop.stretches import Stretches, bound_at_prices, latest_job
from smsched.generators import taillard
from smsched.models.flow.line import Costs, end_costs
from tests.line_oracles import BUFFERS, OBJECTIVES, SETUPS, LineOracle, random_line

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def blended(problem, memory=2**30, rounds=14):
    return max(bound for bound in Blend(problem.line, memory).bounds(rounds) if bound is not None)


def test_no_blend_passes_the_optimum_and_many_reach_it():
    reached = 0
    for seed, (buffers, objective, setups) in enumerate(itertools.product(BUFFERS, OBJECTIVES, SETUPS)):
        unit = 10**12 if seed % 4 == 0 else 1
        given = random_line(
            seed, 1 + seed % 6, buffers=buffers, objective=objective, setups=setups, unit=unit
        )
        problem, optimum = FlowShop(**given), LineOracle(given).least()
        with_pairs, without = (blended(problem, memory, 3) for memory in (2**30, 0))
        assert max(with_pairs, without) <= optimum, given
        reached += with_pairs == optimum > 0
    assert reached >= 15


def random_stretches(rng, n):
    return Stretches(1, rng.integers(-5, 20, n), rng.integers(0, 9, n), rng.integers(5, 12, n), 0)


def test_each_job_buys_the_cheapest_of_all_stretches():
    for rng in map(np.random.default_rng, range(40)):
        jobs, goal = (
            random_stretches(rng, 5),
            Costs(False, rng.integers(0, 50, 5), *rng.integers(0, 9, (3, 5))),
        )
        edges = np.unique(rng.integers(-5, 40, 6))
        prices = rng.integers(0, 30, len(edges) - 1)
        by_time = dict(zip(range(edges[0], edges[-1]), np.repeat(prices, np.diff(edges)), strict=True))
        bought = [
            end_costs(goal, jobs.head + wait + jobs.length + jobs.tail)
            + [
                sum(by_time.get(head + wait + at, 0) for at in range(length))
                for head, length in zip(*jobs[1:3], strict=True)
            ]
            for wait in range(60)
        ]
        expected = np.min(bought, axis=0).sum() - sum(by_time.values())
        assert bound_at_prices(jobs, goal, edges, prices.astype(float))[0] == expected


def test_jacksons_rule_finds_the_worst_of_all_subsets():
    subsets = [list(jobs) for size in range(1, 7) for jobs in itertools.combinations(range(6), size)]
    for rng in map(np.random.default_rng, range(40)):
        jobs, due, ones = random_stretches(rng, 6), rng.integers(0, 20, 6), np.ones(6, np.int64)
        worst = max(jobs.head[s].min() + jobs.length[s].sum() + (jobs.tail - due)[s].min() for s in subsets)
        assert latest_job(jobs, Costs(True, due, ones, 0 * ones, 0 * ones))[0] == max(worst, 0)


@pytest.mark.parametrize(
    ("keywords", "good", "share"),
    [({"objective": "total_completion"}, 64802, 0.93), ({"buffers": "blocking"}, 2974, 0.94)],
)
def test_the_blend_comes_near_a_good_schedule_of_fifty_jobs(keywords, good, share):
    problem = FlowShop(taillard(31).times, **keywords)
    assert max(problem.first_bound(), blended(problem, rounds=1)) < share * good < blended(problem) <= good


def test_the_blend_counts_a_changeover_into_each_family_but_the_first():
    problem = FlowShop(np.ones((30, 2)), family=np.arange(30) % 3, setup=10 - 10 * np.eye(3))
    assert (problem.first_bound(), blended(problem)) == (31, 51)


@pytest.mark.parametrize(
    ("method", "buffers"), [("auto", "unlimited"), ("bnb", "blocking"), ("auto", "no-wait")]
)
def test_a_large_line_gets_a_bound_on_its_tardiness_that_sees_the_releases(method, buffers):
    rng = np.random.default_rng(0)
    times, release = rng.integers(1, 100, (80, 4)), rng.integers(0, 2500, 80)
    problem = FlowShop(times, release=release, due=release + times.sum(axis=1), buffers=buffers)
    result = smsched.solve(problem, method, threads=1, gap=0.6)
    assert (
        result.lower_bound >= blended(problem, rounds=1) > 1.5 * problem.first_bound() and result.gap <= 0.6
    )
