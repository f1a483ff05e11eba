import math

import numpy as np
import pytest

from smsched import InputError, SingleMachine, solve
from smsched.exact.published import enumeration
from smsched.generators import rosa
from smsched.models.timing.convex import new_timing, time_order
from smsched.models.timing.published import TIMINGS
from tests.oracles import brute_force, random_single
from tests.spies import interpret, spy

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
        optimum, timing = brute_force(problem), TIMINGS[seed // 15 % 4]
        additions = {"quick_bound": seed % 7 < 5, "cut_ties": seed % 11 < 7}
        for switches in [{}, *(OFF | {name: True} for name in OFF)]:
            result = solve(problem, "ie", warm_start=False, timing=timing, **additions, **switches)
            assert (result.objective, result.status) == (optimum, "optimal"), (seed, switches)
            for name in switches:
                cuts[name] += result.stats[f"cuts_{name}"]
                assert switches[name] or not result.stats[f"cuts_{name}"]
    assert min(cuts.values()) > 500


def test_without_propositions_every_partial_order_is_a_node():
    stats = solve(rosa(6, setups=False), "ie", warm_start=False, **OFF).stats
    assert stats["nodes"] == sum(math.perm(6, length) for length in range(1, 7))


def test_all_timings_walk_the_same_tree():
    runs = [solve(rosa(8, setups=False), "ie", warm_start=False, timing=t) for t in TIMINGS]
    assert all(run.stats == runs[0].stats for run in runs)


def nodes_of_algorithm_3(problem, start):
    """With Proposition 4 alone."""

    def cost(order):
        return time_order(problem.jobs, 0, np.array(order), len(order), new_timing(len(order)))

    waiting, upper, nodes = [[]], cost(start), 0
    while waiting:
        order = waiting.pop()
        children = [[*order, job] for job in range(problem.n_jobs) if job not in order]
        nodes += len(children)
        waiting += [child for child in children if cost(child) <= upper]
        upper = upper if children else min(upper, cost(order))
    return nodes


def test_without_cut_ties_the_tree_is_that_of_algorithm_3():
    options, saved = OFF | {"proposition4": True}, 0
    for seed in range(6):
        problem = rosa(6, seed=seed, setups=False)
        options["initial"] = np.argsort(-problem.jobs.due_to).tolist()  # poor, so the best cost falls often
        sharp, plain = (solve(problem, "ie", cut_ties=on, **options).stats["nodes"] for on in (True, False))
        assert sharp <= plain == nodes_of_algorithm_3(problem, options["initial"])
        saved += plain - sharp
    assert saved


def test_the_quick_bound_saves_timings_but_no_nodes(monkeypatch):
    interpret(monkeypatch, enumeration, "_next_improvement")
    problem, timings = rosa(6, setups=False), spy(monkeypatch, enumeration, "time_with")
    plain = solve(problem, "ie", warm_start=False, quick_bound=False).stats
    assert len(timings) == plain["nodes"]
    timings.clear()
    assert solve(problem, "ie", warm_start=False).stats == plain
    assert len(timings) < plain["nodes"]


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
