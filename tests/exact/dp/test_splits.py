"""How a node is split: by trial, and by cost."""

from collections import defaultdict
from unittest.mock import Mock

import numpy as np

import smsched
from smsched.exact.dp import deepening, tactics
from smsched.exact.dp.branching import Split
from smsched.exact.dp.node_solver import NodeSolver
from smsched.exact.dp.probing import Prober
from smsched.exact.dp.tree import Node, Tree
from smsched.generators import nogueira

SPLITS = [Split("cell", job, 0) for job in range(12)]


def strongest(prober, splits, lifts):
    chosen = []

    def steps():
        chosen.append((yield from prober.strongest(splits, lambda split, answer: lifts[split.job][answer])))

    list(steps())
    return chosen[0]


def test_the_split_is_taken_that_lifts_both_parts_most():
    assert strongest(Prober(), SPLITS[:3], [(0, 0.9), (0.3, 0.4), (0.5, 0.1)]) == SPLITS[1]


def test_deep_nodes_try_the_splits_with_the_best_record_and_a_new_one():
    prober = Prober()
    assert prober.shortlist(SPLITS, 3, depth=0) == SPLITS[:8]
    strongest(prober, SPLITS[:4], [(0.1, 0.1), (0.5, 0.5), (0.05, 0.1), (0.6, 0.6)])
    later = [split._replace(value=7) for split in SPLITS]
    assert prober.shortlist(later, 3, depth=9) == [later[3], later[1], later[4]]


def test_a_trial_measures_the_part_that_its_answer_leaves(monkeypatch):
    lifts, lift = defaultdict(dict), NodeSolver._lift

    def watched(solver, node, value, split, answer):
        lifts[node.depth, value, split][answer] = share = lift(solver, node, value, split, answer)
        return share

    monkeypatch.setattr(NodeSolver, "_lift", watched)
    for seed in range(3):
        smsched.solve(nogueira(30, 5, seed=seed), "dp", iterations=10_000, threads=1)
    both = [sorted(pair.values()) for pair in lifts.values() if len(pair) == 2]
    assert any(high > 2 * low > 0.02 for low, high in both)


def test_a_remainder_waits_until_the_other_nodes_are_done():
    tree, part = Tree(10**6), Node(1, (), np.zeros(1), 1.0, cap=5)
    remainder = Node(6, (), np.zeros(1), 1.0, is_remainder=True)
    tree.replace(None, [part, remainder])
    assert tree.is_deepening and tree.take() is part and tree.take() is None
    tree.replace(part, [])
    assert tree.bound == 6 and tree.take() is remainder


def test_rising_caps_prove_the_optimum_on_small_graphs_from_a_poor_incumbent(monkeypatch):
    problem, seen, run_labels = nogueira(24, 4), [], NodeSolver._run_labels

    def watched(solver, node, *rest):
        seen.append((node.cap, node.graph.size))
        return run_labels(solver, node, *rest)

    monkeypatch.setattr(NodeSolver, "_run_labels", watched)
    monkeypatch.setattr(tactics, "_UNRELATED", tactics._UNRELATED._replace(caps=None))
    plain = smsched.solve(problem, "dp", warm_start=False, iterations=10_000)
    whole = seen[0][1]
    seen.clear()
    monkeypatch.setattr(
        tactics, "_UNRELATED", tactics._UNRELATED._replace(caps=deepening.Caps(whole // 50, 0))
    )
    capped = smsched.solve(problem, "dp", warm_start=False, iterations=10_000)
    assert (capped.status, capped.objective) == ("optimal", plain.objective)
    assert seen and all(size < whole / 5 and cap < 1.1 * plain.objective for cap, size in seen)


def test_a_root_whose_bound_has_met_a_new_incumbent_has_no_parts():
    relaxation = Mock(grid=Mock(shift=0), raise_bound=lambda *_: (10, False))
    node = Node(10, Mock(copy=lambda: Mock(size=1)), np.zeros(1), 1.0)
    assert deepening.by_cost(relaxation, node, 9, deepening.Caps(0, 0), np.zeros(1, np.int64)) == []
