"""The search's kernels against plain re-evaluation of every move."""

import itertools
import weakref

import numpy as np
import pytest

import smsched
from smsched.heuristics.machines.construct import crossed, dispatched
from smsched.heuristics.machines.local.iterate import iterate
from smsched.heuristics.machines.local.moves import LocalMoves
from smsched.heuristics.machines.local.pricing import eager_change, retimed_change
from smsched.heuristics.machines.local.state import (
    Move,
    apply,
    install,
    mirrored,
    new_state,
    total_cost,
    total_work,
)
from smsched.heuristics.machines.local.walk import new_walk
from smsched.heuristics.machines.search import Search
from smsched.kernels.rng import new_rng
from smsched.models.run import Run
from tests.oracles import brute_force, random_parallel, random_single

NEVER_WAITS = {"earliness_weight": 0, "release": None}


def start(problem, seed):
    return dispatched(problem.jobs, 5.0, np.random.default_rng(seed)).sequences(problem.n_machines)


def cost(problem, sequences):
    return smsched.evaluate(problem, sequences).objective


def moved(sequences, move):
    new = [list(sequence) for sequence in sequences]
    first, second = slice(move.a - 1, move.b - 1), slice(move.c - 1, move.d - 1)
    new[move.other][second] = sequences[move.machine][first]
    new[move.machine][first] = sequences[move.other][second]
    return new


def all_moves(problem, sequences):
    for machine, other in itertools.combinations_with_replacement(range(len(sequences)), 2):
        cuts = [
            itertools.combinations_with_replacement(range(1, len(sequences[k]) + 2), 2)
            for k in (machine, other)
        ]
        for (a, b), (c, d) in itertools.product(*cuts):
            move = Move(machine, a, b, other, c, d)
            if machine != other or a < b <= c < d:
                new = moved(sequences, move)
                if all(problem.jobs.eligible[k, job] for k in (machine, other) for job in new[k]):
                    yield move, new


@pytest.mark.parametrize("changes", [{}, NEVER_WAITS, {"earliness_weight": 0}])
def test_the_price_of_a_move_is_its_change_of_cost_and_it_can_be_undone(changes):
    for seed in range(15):
        problem = random_parallel(seed, n=6, **changes)
        jobs, sequences = problem.jobs, start(problem, seed)
        state, before = new_state(jobs), cost(problem, sequences)
        for machine, sequence in enumerate(sequences):
            install(jobs, state, machine, np.array(sequence, int), len(sequence))
        for move, new in all_moves(problem, sequences):
            sides = [move] if move.machine == move.other else [move, mirrored(move)]
            after = cost(problem, new)
            assert sum(retimed_change(jobs, state, side, 48) for side in sides) == after - before
            if changes:
                change, extra_time = eager_change(jobs, state, move, after - before)
                assert change == after - before and eager_change(jobs, state, move, change - 1)[0] >= change
            work, undo = total_work(state), apply(jobs, state, move)
            assert total_cost(state) == after
            assert not changes or total_work(state) == work + extra_time
            apply(jobs, state, undo)
            assert total_cost(state) == before


def test_where_the_machine_never_waits_screening_misses_no_insertion_and_no_swap():
    for seed in range(12):
        problem = random_single(seed, n=12 + 2 * seed, **NEVER_WAITS)
        walk = new_walk(problem.jobs, new_rng(seed), np.zeros(1, np.int64))
        walk.accepted[0] = [problem.n_jobs, *np.random.default_rng(seed).permutation(problem.n_jobs)]
        before = None
        while before != walk.accepted.tolist():
            before = walk.accepted.tolist()
            found, _ = iterate(walk, 1, 0.0, True)
        order = before[0][1:]
        assert found == cost(problem, order)
        for i, k in itertools.permutations(range(len(order)), 2):
            inserted, swapped = list(order), list(order)
            inserted.insert(k, inserted.pop(i))
            swapped[i], swapped[k] = swapped[k], swapped[i]
            assert min(cost(problem, inserted), cost(problem, swapped)) >= found, (seed, i, k)


def test_crossing_keeps_every_job_once_and_on_a_machine_that_can_run_it():
    for seed in range(50):
        problem, rng = random_parallel(seed, n=1 + seed % 12), np.random.default_rng(seed)
        child = crossed(*(dispatched(problem.jobs, 5.0, rng) for _ in range(2)), rng)
        assert problem.sequences_of(child.sequences(problem.n_machines))


@pytest.mark.parametrize("make", [random_single, random_parallel])
def test_the_search_finds_the_optimum_of_small_problems(make):
    for seed in range(60):
        problem = make(seed)
        assert smsched.solve(problem, "heuristic", iterations=300, threads=1).objective == brute_force(
            problem
        ), seed


def test_a_search_that_is_dropped_is_freed_at_once():
    search = Search(LocalMoves(Run(smsched.generators.rosa(20)), 0)).evolve(10)
    alive = weakref.ref(search.moves)
    del search
    assert alive() is None
