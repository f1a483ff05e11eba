"""Small problems under mixed rules, each with a plan that need not be good."""

import warnings

import numpy as np

from smsched import Schedule
from tests.coupled_oracles import CoupledOracle, as_plain, problem_of, random_coupled
from tests.rule_oracles import random_rules

COSTS = ("due", "window", "earliness_weight", "tardiness_weight", "late_fee", "completion_weight")
COSTS += ("setup_cost", "cost_curve", "machine_cost")


def random_plan(seed, n, *, is_coupled):
    """The problem's keywords, and the best timing of a random order."""
    rng = np.random.default_rng(seed)
    while True:
        own_seed, m = int(rng.integers(2**31)), int(rng.integers(1, 3))
        with warnings.catch_warnings(action="ignore"):
            given = (
                random_coupled(own_seed, n, m + (m == 1 and seed % 2), shifts=0.25)
                if is_coupled
                else as_plain(random_rules(own_seed, n, m, costs=0.4))
            )
        oracle = CoupledOracle(given)
        orders = list(oracle.orders())
        for at in rng.permutation(len(orders))[:4]:
            if timed := oracle.best(orders[at]):
                return given, Schedule(problem_of(given), timed.sequences, timed.start, timed.setup_start)
