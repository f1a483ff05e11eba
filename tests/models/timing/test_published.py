import numpy as np
import pytest

from smsched import SingleMachine, evaluate, solve
from smsched.exact.published import enumeration
from smsched.generators import rosa
from smsched.heuristics.published import gvns_rosa
from smsched.models.timing import published as block_timing
from smsched.models.timing.convex import new_timing
from smsched.models.timing.published import itia, ota, ota_scan
from tests.oracles import random_single
from tests.spies import interpret, spy


@pytest.mark.parametrize("algorithm", [itia, ota, ota_scan])
def test_block_timing_gives_the_default_cost_and_times(algorithm):
    for seed in range(600):
        problem = random_single(seed, n=1 + seed % 14)
        order = np.random.default_rng(seed).permutation(problem.n_jobs)
        if seed % 2:
            order = np.argsort(problem.due)
        timing, expected = new_timing(len(order)), evaluate(problem, order)
        assert algorithm(problem.jobs, 0, order, len(order), timing) == expected.objective, seed
        assert timing.end[: len(order)].tolist() == expected.end[order].tolist(), seed


@pytest.mark.parametrize("algorithm", [itia, ota, ota_scan])
def test_the_example_of_rosa_costs_30(algorithm):
    problem = SingleMachine(
        [3, 4, 4, 3],
        window=[(14, 15), (22, 24), (9, 12), (5, 7)],
        earliness_weight=[2, 7, 7, 1],
        tardiness_weight=[4, 9, 8, 4],
        setup=[[0, 2, 1, 2], [1, 0, 2, 3], [1, 3, 0, 1], [1, 2, 2, 0]],
    )
    assert algorithm(problem.jobs, 0, np.array([2, 3, 0, 1]), 4, new_timing(4)) == 30


@pytest.mark.parametrize(
    ("method", "options"), [("gvns-rosa", {"iterations": 1}), ("ie", {"warm_start": False})]
)
@pytest.mark.parametrize("timing", block_timing.TIMINGS)
def test_the_chosen_timing_runs_and_no_other(monkeypatch, method, options, timing):
    interpret(monkeypatch, gvns_rosa, "_improve", "order_cost")
    interpret(monkeypatch, enumeration, "_next_improvement")
    functions = {"itia": "itia", "ota": "ota", "ota-scan": "ota_scan", "heap": "time_order"}
    calls = {name: spy(monkeypatch, block_timing, function) for name, function in functions.items()}
    solve(rosa(5, setups=False), method, timing=timing, **options)
    assert (
        [name for name in calls if len(calls[name]) > 5]
        == [name for name in calls if calls[name]]
        == [timing]
    )
