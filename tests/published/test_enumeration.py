import math

import numpy as np
import pytest

from smsched import InputError, SingleMachine, solve
from smsched.generators import rosa
from tests.oracles import brute_force, random_single

OFF = {"proposition4": False, "proposition5": False, "proposition6": False}


def without_dependent_setups(seed):
    """No setups, one setup for all pairs, or each job's own, which it also takes when it runs first."""
    n, rng = 2 + seed % 5, np.random.default_rng(seed)
    own = [np.zeros(n), np.full(n, 2), rng.integers(0, 5, n)][seed % 3]
    first = own - own.min() + rng.integers(0, 3)
    return random_single(seed, n, setup=np.tile(own, (n, 1)), initial_setup=first, release=None)


def test_each_proposition_alone_and_all_together_keep_the_optimum():
    cuts = dict.fromkeys(OFF, 0)
    for seed in range(500):
        problem = without_dependent_setups(seed)
        optimum, timing = brute_force(problem), ("itia", "ota", "heap")[seed // 15 % 3]
        for switches in [{}, *(OFF | {name: True} for name in OFF)]:
            result = solve(problem, "ie", warm_start=False, timing=timing, **switches)
            assert (result.objective, result.status) == (optimum, "optimal"), (seed, switches)
            for name in switches:
                cuts[name] += result.stats[f"cuts_{name}"]
                assert switches[name] or not result.stats[f"cuts_{name}"]
    assert min(cuts.values()) > 500


def test_without_propositions_every_partial_order_is_a_node():
    stats = solve(rosa(6, setups=False), "ie", warm_start=False, **OFF).stats
    assert stats["nodes"] == sum(math.perm(6, length) for length in range(1, 7))


def test_all_timings_walk_the_same_tree():
    runs = [solve(rosa(8, setups=False), "ie", warm_start=False, timing=t) for t in ("itia", "ota", "heap")]
    assert runs[0].stats == runs[1].stats == runs[2].stats


def test_a_search_cut_short_proves_nothing():
    result = solve(rosa(12, setups=False), "ie", warm_start=False, iterations=100)
    assert (result.status, result.lower_bound, result.stats["nodes"]) == ("feasible", 0, 100)


@pytest.mark.parametrize(
    ("feature", "reason"),
    [
        ({"setup": [[0, 1, 2], [1, 0, 1], [1, 1, 0]]}, "sequence-dependent"),
        ({"setup": [[0, 1], [1, 0]], "family": [0, 0, 1]}, "sequence-dependent"),
        ({"initial_setup": [0, 1, 0]}, "runs first"),
        ({"release": [0, 1, 0]}, "release"),
    ],
)
def test_what_voids_a_proposition_is_refused(feature, reason):
    with pytest.raises(InputError, match=reason):
        solve(SingleMachine([1, 2, 3], [2, 2, 2], **feature), "ie")
