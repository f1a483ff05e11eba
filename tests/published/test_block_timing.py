import numpy as np
import pytest

from smsched import SingleMachine, evaluate
from smsched.models.block_timing import itia, ota
from smsched.models.timing import new_timing
from tests.oracles import random_single


@pytest.mark.parametrize("algorithm", [itia, ota])
def test_block_timing_gives_the_default_cost_and_times(algorithm):
    for seed in range(600):
        problem = random_single(seed, n=1 + seed % 14)
        order = np.random.default_rng(seed).permutation(problem.n_jobs)
        if seed % 2:
            order = np.argsort(problem.due)
        timing, expected = new_timing(len(order)), evaluate(problem, order)
        assert algorithm(problem.jobs, 0, order, len(order), timing) == expected.objective, seed
        assert timing.end[: len(order)].tolist() == expected.end[order].tolist(), seed


@pytest.mark.parametrize("algorithm", [itia, ota])
def test_the_example_of_rosa_costs_30(algorithm):
    problem = SingleMachine(
        [3, 4, 4, 3],
        window=[(14, 15), (22, 24), (9, 12), (5, 7)],
        earliness_weight=[2, 7, 7, 1],
        tardiness_weight=[4, 9, 8, 4],
        setup=[[0, 2, 1, 2], [1, 0, 2, 3], [1, 3, 0, 1], [1, 2, 2, 0]],
    )
    assert algorithm(problem.jobs, 0, np.array([2, 3, 0, 1]), 4, new_timing(4)) == 30
