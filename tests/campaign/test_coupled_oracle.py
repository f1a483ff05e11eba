"""The brute force for resources and lags, against two that are slower and plainer still."""

import itertools
import warnings

import numpy as np
import pytest

from tests.coupled_oracles import CoupledOracle, as_plain, unchecked_coupled
from tests.rule_oracles import Oracle, random_rules


def test_it_agrees_with_the_oracle_for_the_other_rules():
    for seed in range(90):
        with warnings.catch_warnings(action="ignore"):
            given = random_rules(seed, n=1 + seed % 3, costs=0.4)
        assert CoupledOracle(as_plain(given)).optimum() == Oracle(given).optimum(), seed


def all_objectives(oracle, sequences, until):
    jobs = [job for row in sequences for job in row]
    machine = {job: k for k, row in enumerate(sequences) for job in row}
    own = [
        [
            (begin, start)
            for begin, start in itertools.combinations_with_replacement(range(until + 1), 2)
            if oracle.finish(machine[job], start, oracle.length[job][machine[job]]) <= until
            and not oracle.why_not(machine[job], job, start)
        ]
        for job in jobs
    ]
    for times in itertools.product(*own):
        setup_start, start = (
            {job: pair[side] for job, pair in zip(jobs, times, strict=True)} for side in (0, 1)
        )
        if not oracle.faults(sequences, start, setup_start):
            yield oracle.objective(sequences, start)


@pytest.mark.parametrize("seed", range(24))
def test_no_timing_that_the_checker_accepts_is_better(seed):
    oracle = CoupledOracle(unchecked_coupled(np.random.default_rng(seed), 2, 1 + (seed % 3 > 0)))
    for sequences in oracle.orders():
        timed = oracle.best(sequences, until=9)
        assert (timed and timed.objective) == min(all_objectives(oracle, sequences, 9), default=None)
