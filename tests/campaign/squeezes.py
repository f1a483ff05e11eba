"""Ways to make a small problem take the paths of a large one. Under none may a bound pass the optimum.

A squeeze is a function from a value and the problem's optimum to a patch.
"""

import random
from collections.abc import Callable
from contextlib import contextmanager
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from smsched.exact.cpsat import driver as cpsat
from smsched.exact.dp import (
    capacity,
    climb,
    deepening,
    fixed_point,
    node_solver,
    proof,
    refining,
    root,
    sweep,
    tactics,
)
from smsched.exact.dp.batches import root as batch_root
from smsched.exact.dp.batches import trimming
from smsched.exact.dp.branching import Split
from smsched.exact.dp.clusters import graph as cluster_graph
from smsched.exact.dp.clusters import relaxation as cluster_relaxation
from smsched.exact.dp.clusters import root as cluster_root
from smsched.exact.dp.general import attempt, first_prices, groups, network, prices, shared_rows, sharing
from smsched.exact.dp.general import proof as shop_proof
from smsched.exact.dp.general import root as general_root
from smsched.exact.dp.instance import Instance
from smsched.exact.dp.lists import Lists
from smsched.exact.dp.tours import proof as tour_proof
from smsched.exact.dp.tours.cuts import pairs_to_separate, violated
from smsched.exact.dp.tours.program import Duals
from smsched.exact.flow_shop import lines as line_proof
from smsched.exact.flow_shop import makespan as driver
from smsched.exact.flow_shop import pool
from smsched.models.run import Run
from smsched.solve import parts
from smsched.solve.engines import searches
from tests.campaign import custom_squeezes as custom


class Squeeze(NamedTuple):
    proofs: str  # those that it acts on, also inside `auto`: some of those of `families_of`
    chance: float
    values: tuple
    patch: Callable


def _constant(module, name):
    return lambda value, _: patch.object(module, name, value)


def _beam(width, _):
    return patch.object(proof, "widest", lambda *_: width)


def _cells(count, _):
    """With 0 there is no graph, and the prices are tuned to the end."""
    return patch.object(
        root, "choose_cell", lambda jobs, kinds, span, *_: span // count + 1 if count else None
    )


def _batches(*_):
    """The batch graph at any size, and with a family for each job if need be."""
    return patch.multiple(batch_root, _FEWEST_JOBS=1, _JOBS_PER_FAMILY=1)


def _batch_cells(count, _):
    return patch.object(batch_root, "choose_cell", lambda model, span, *_: span // count + 1)


def _climbing(*_):
    """To the end, as only good multipliers can show a false bound. It takes a coarse grid, or no labels."""
    return patch.object(batch_root, "_CLIMBING_JOBS", 1)


@contextmanager
def _clusters(seed, _):
    """The cluster graph for any problem that it can take. Odd seeds give random clusters."""
    rng, clusters_of = np.random.default_rng(seed), cluster_graph.clusters_of
    brief = climb.Pace(0.8, 0.1, stages=1)

    def some(table):
        if seed % 2 == 0:
            return clusters_of(table)
        return np.unique(rng.integers(0, rng.integers(1, 4), len(table)), return_inverse=True)[1]

    with (
        patch.object(climb, "_ROUNDS", 2),
        patch.multiple(refining, _FIRST_PACE=brief, _LATER_PACE=brief),
        patch.object(batch_root, "_FEWEST_JOBS", 1),
        patch.multiple(cluster_root, _FEWEST_JOBS=1, _MANY_FAMILIES=0, are_distinct=lambda *_: True),
        patch.object(cluster_graph, "clusters_of", some),
    ):
        yield


def _cluster_cells(count, _):
    def choose(model, span, *_):
        return [2 * span // count + 1, span // count + 1], span // count + 1

    return patch.object(cluster_root, "choose_cells", choose)


def _few_tails(most, _):
    new_tables = cluster_relaxation.new_tables

    def narrow(layouts):
        tables = new_tables(layouts)
        return tables._replace(draft_memory=tables.draft_memory[:most])

    return patch.object(cluster_relaxation, "new_tables", narrow)


@contextmanager
def _trimming(seed, _):
    """Whatever the shortest ways save. Some fees are next to nothing, and the others too high to pay."""
    rng = np.random.default_rng(seed)

    def trimmed(model, multipliers, limit):
        fee = np.where(rng.random(len(multipliers)) < 0.3, rng.integers(0, 9, len(multipliers)), limit + 1)
        return model._replace(rejection=np.minimum(model.rejection, fee), is_trimmed=True)

    with patch.object(trimming, "_KEPT", 0), patch.object(batch_root, "trimmed", trimmed):
        yield


@contextmanager
def _pools(count, _):
    with (
        patch.multiple(first_prices, _POOLED=0, most_kinds=lambda *_: count),
        patch.object(attempt, "_FEW_JOBS", 0),
    ):
        yield


def _short_reach(spans, _):
    return patch.multiple(groups, _QUICK_KINKS=-1, _REACH=spans)


def _low_caps(cap, _):
    return patch.object(cluster_root, "_caps", lambda *_: np.array([cap, cap]))


def _backward(*_):
    """On a small problem, the labels that go forward would settle everything first."""
    courses = Lists.courses
    return patch.object(Lists, "courses", lambda *given: courses(*given)[-1:])


def _second_try(nodes, _):
    return patch.object(tactics, "_LISTS", tactics._LISTS._replace(second_try_after=nodes))


def _caps(small, _):
    caps = deepening.Caps(small, 0)
    return patch.multiple(
        tactics,
        _UNRELATED=tactics._UNRELATED._replace(caps=caps),
        _VALLEYS=tactics._VALLEYS._replace(caps=caps),
    )


def _short_span(divisor, _):
    choose_span = root.choose_span
    return patch.object(root, "choose_span", lambda instance: choose_span(instance) // divisor)


def _random_splits(seed, _):
    """The chosen splits follow the shortest paths, which soon agree on a small problem."""
    rng = random.Random(seed)

    def choose(jobs, grid, log, by_arcs):
        sizes = {"cell": grid.cells, "kind": len(grid.machines), "previous": grid.n + 1}
        question = rng.choice(list(sizes)[: 2 + by_arcs])
        return [Split(question, rng.randrange(grid.n), rng.randrange(sizes[question]))]

    return patch.object(node_solver, "candidate_splits", choose)


def _wild_multipliers(offset, _):
    """Starts every ascent far off, where 32 bits run out."""
    new_ascent, rng = node_solver.new_ascent, np.random.default_rng(0)
    return patch.object(
        node_solver,
        "new_ascent",
        lambda point, *rest: new_ascent(point + offset * rng.uniform(-0.5, 2, len(point)), *rest),
    )


def _tight_limit(_, optimum):
    """As if the incumbent were one unit above the optimum, so that comparisons with the limit are sharp."""
    limit = Instance.limit.fget
    return patch.object(
        Instance, "limit", property(lambda self: min(limit(self), optimum // self.unit - self.offset))
    )


def _frozen_incumbent(*_):
    """Keeps the first schedule. Bounds are capped at the incumbent, so a good one hides a false bound."""
    offer = Run.offer

    def first_only(run, *found):
        # A line may go to the plain flow-shop tree, which drops each schedule once it has offered it.
        is_plain_shop = run.problem.visits_all and not run.problem.has_rules
        return (run.best is None or is_plain_shop) and offer(run, *found)

    return patch.object(Run, "offer", first_only)


def _shop_cells(count, _):
    return patch.object(general_root, "choose_cell", lambda network, axes, span, memory: span // count + 1)


def _shop_span(divisor, _):
    choose = general_root.choose_span
    return patch.object(general_root, "choose_span", lambda *given: choose(*given) // divisor)


def _tight_target(_, optimum):
    """`tight_limit` for shop rules, where it also makes the windows as narrow as they can be."""

    def tight(run, case, target, *rest):
        return attempt.Attempt(run, case, min(target, optimum), *rest)

    return patch.object(shop_proof, "Attempt", tight)


def _machine_periods(count, _):
    """Beside those of the resources, whose edges they would otherwise share."""

    def coarse(subproblem, kinds, axes, span, periods, *rest):
        return prices.Prices(subproblem, kinds, axes, span, count, *rest)

    return patch.object(sharing, "Prices", coarse)


def _no_tours(*_):
    """Or the graph that counts positions would see no problem on one machine."""
    return patch.object(tour_proof.TourProof, "suits", return_value=False)


def _wild_tolls(seed, _):
    """On a small problem the program's own duals leave the labels nothing to do."""
    rng, new_tolls = np.random.default_rng(seed), tour_proof.new_tolls

    def wild(tour, duals, shift):
        flow = rng.random(tour.is_arc.shape) * (rng.random(tour.is_arc.shape) < 0.3) * tour.is_arc
        cuts = violated(tour, pairs_to_separate(tour), flow, int(rng.integers(1, 9)))
        size, share = tour.price.mean(), rng.integers(2)
        leaving = share * duals.leaving + size * rng.random(len(flow)) / 2
        toll = np.append(share * duals.toll, size * rng.random(len(cuts.inside)) / 2)
        return new_tolls(tour, Duals(leaving, duals.cuts.joined(cuts), toll), shift)

    return patch.object(tour_proof, "new_tolls", wild)


def _tight_ceiling(_, optimum):
    """As if the incumbent were optimal, so that CP-SAT's windows are as narrow as they can be."""
    search = cpsat._search
    return patch.object(
        cpsat, "_search", lambda run, ceiling, *rest: search(run, min(ceiling, optimum), *rest)
    )


def _tight_cutoff(_, optimum):
    """`tight_limit` for lines."""
    extend = line_proof.extend

    def tight(merge, parents, children, limit, *rest):
        return extend(merge, parents, children, min(limit, optimum + 1), *rest)

    return patch.object(line_proof, "extend", tight)


def _pauses(most, _):
    """Pauses after every few nodes, and passes each thread's branches on to the next thread."""
    advance = pool.Pool.advance

    def briefly(self, nodes, until):
        advance(self, min(nodes, self.nodes + most), until)
        self._stacks.append(self._stacks.pop(0))

    return patch.object(pool.Pool, "advance", briefly)


def _as_stated(*_):
    """Or the idle deadline that gives a problem its rules would go, and a proof would see only parts."""
    return patch.object(parts, "presolved", lambda problem: [problem])


def _convex_engines(*_):
    """The local search and the convex proof under any rules, and on few jobs."""
    return patch.multiple(searches, _FEWEST_JOBS=1, _JOBS_PER_LINK=0, _CLOSE=1e-9)


SQUEEZES = {
    "as_stated": Squeeze("", 0, (True,), _as_stated),
    "convex_engines": Squeeze("", 0, (True,), _convex_engines),
    "beam": Squeeze("dp rules", 0.5, (1, 1, 2, 5), _beam),
    "first_beam": Squeeze("dp rules", 0.2, (1,), _constant(node_solver, "_FIRST_WIDTH")),
    "label_room": Squeeze("dp rules", 0.3, (8,), _constant(sweep, "_FIRST_ROOM")),
    "cells": Squeeze("dp", 0.3, (0, 2, 6, 15, 40), _cells),
    "short_span": Squeeze("dp", 0.25, (2, 3, 100), _short_span),
    "pooled_prices": Squeeze("dp", 0.15, (1000,), _constant(capacity, "_FEWEST_PERIODS")),
    "coarse_costs": Squeeze("dp rules", 0.3, (0, 0, -2), _constant(fixed_point, "_MOST_SHIFT")),
    "few_passes": Squeeze("dp rules", 0.4, (1, 4), _constant(node_solver, "_PASSES")),
    "wild_multipliers": Squeeze("dp rules", 0.1, (2**28, -(2**28)), _wild_multipliers),
    "random_splits": Squeeze("dp rules", 0.4, tuple(range(100)), _random_splits),
    "tree_memory": Squeeze("dp rules", 0.15, (0, 1e-5), _constant(proof, "_TREE_MEMORY")),
    "tight_limit": Squeeze("dp", 0.6, (True,), _tight_limit),
    "frozen_incumbent": Squeeze("dp rules tour line", 0.5, (True,), _frozen_incumbent),
    "shop_cells": Squeeze("rules", 0.3, (2, 6, 15, 40), _shop_cells),
    "shop_span": Squeeze("rules", 0.25, (2, 3, 100), _shop_span),
    "no_network": Squeeze("rules", 0.1, (0,), _constant(general_root, "_MOST_PAIRS")),
    "final_prices": Squeeze("rules", 0.2, (0,), _constant(attempt, "_FEW_JOBS")),
    "few_prices": Squeeze("rules", 0.2, (150, 400), _constant(prices, "_MOST_ENDS")),
    "early_probes": Squeeze("rules", 0.4, (0, 2), _constant(shop_proof, "_STEPS_BEFORE_PROBES")),
    "short_probes": Squeeze("rules", 0.3, (1, 3), _constant(shop_proof, "_PROBE_STEPS")),
    "halving": Squeeze("rules", 0.3, (0,), _constant(shop_proof, "_ANSWERS_BEFORE_HALVING")),
    "tight_target": Squeeze("rules", 0.5, (True,), _tight_target),
    "tight_ceiling": Squeeze("rules", 0, (True,), _tight_ceiling),
    "shared_periods": Squeeze("coupled", 0.7, (2, 3, 7), _constant(sharing, "_PERIODS")),
    "idle_resources": Squeeze("coupled", 0.8, (0,), _constant(shared_rows, "_BUSY")),
    "machine_periods": Squeeze("", 0, (1,), _machine_periods),
    "no_tours": Squeeze("", 0, (True,), _no_tours),
    "tour_width": Squeeze("tour", 0.8, (1, 1, 2, 5), _constant(tour_proof, "_FIRST_WIDTH")),
    "wild_tolls": Squeeze("tour", 0.7, tuple(range(100)), _wild_tolls),
    "whole_tolls": Squeeze("tour", 0.4, (0,), _constant(tour_proof, "_MOST_SHIFT")),
    "early_centre": Squeeze("tour", 0.3, (0,), _constant(tour_proof, "_LABELS_PER_ENTRY")),
    "light_network": Squeeze("batch", 0.15, (0,), _constant(network, "_MOST_TRIPLES")),
    "batches": Squeeze("batch", 1, (True,), _batches),
    "batch_cells": Squeeze("batch", 0.4, (2, 6, 15, 40, 100), _batch_cells),
    "climbing": Squeeze("climbing", 1, (True,), _climbing),
    "short_reach": Squeeze("cluster climbing", 0.3, (0.3, 1.5, 3), _short_reach),
    "trimming": Squeeze("climbing", 0.6, (1, 2, 3), _trimming),
    "pools": Squeeze("climbing", 0.5, (1, 2), _pools),
    "no_pairs": Squeeze("climbing", 0.5, (0,), _constant(general_root, "_MOST_PAIRS")),
    "no_labels": Squeeze("cluster climbing", 0.15, (10**12,), _constant(general_root, "_NETWORK_BYTES")),
    "clusters": Squeeze("cluster", 1, tuple(range(100)), _clusters),
    "cluster_cells": Squeeze("cluster", 0.4, (2, 6, 15, 40, 100), _cluster_cells),
    "few_tails": Squeeze("cluster", 0.3, (1, 2), _few_tails),
    "low_caps": Squeeze("cluster", 0.15, (0, 2), _low_caps),
    "backward": Squeeze("parallel", 0.8, (True,), _backward),
    "caps": Squeeze("parallel costs", 1, (0, 150, 400), _caps),
    "second_try": Squeeze("", 0, (1,), _second_try),
    "slice": Squeeze("bnb", 0.7, (1, 100), _constant(pool, "_SLICE")),
    "pauses": Squeeze("bnb", 0.3, (3, 20), _pauses),
    "patience": Squeeze("bnb", 0.5, (1, 5), _constant(driver, "_FIRST_PATIENCE")),
    "first_steps": Squeeze("bnb", 0.5, (1, 3), _constant(driver, "_FIRST_STEPS")),
    "layer_room": Squeeze("line", 0.5, (1, 2, 5), _constant(line_proof, "_FIRST_ROOM")),
    "few_rivals": Squeeze("line", 0.4, (1,), _constant(line_proof, "_RIVAL_BLOCKS")),
    "layer_slice": Squeeze("line", 0.3, (1, 200), _constant(line_proof, "_SLICE")),
    "tight_cutoff": Squeeze("line", 0.5, (True,), _tight_cutoff),
    "as_if_large": Squeeze("custom", 1, (True,), custom.as_if_large),
    "tree_alone": Squeeze("custom", 1, (0, 0, 0, 3, 10), custom.tree_alone),
    "tight_side": Squeeze("custom", 0.75, (True,), custom.tight_side),
    "side_cells": Squeeze("custom", 0.25, (3, 6), custom.side_cells),
    "side_span": Squeeze("custom", 0.25, (2, 6), custom.side_span),
    "side_splits": Squeeze("custom", 0.4, tuple(range(100)), custom.side_splits),
    "side_passes": Squeeze("custom", 0.3, (1, 4), custom.side_passes),
}
