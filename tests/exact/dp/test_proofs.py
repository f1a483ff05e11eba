"""Whole proofs against brute force, from a poor incumbent, with each part forced to carry the proof."""

import numpy as np
import pytest

import smsched
from smsched import ParallelMachines, SingleMachine
from smsched.exact.dp import root
from smsched.exact.dp.proof import ConvexProof
from smsched.models.limits import MEMORY_LIMIT
from smsched.models.run import Run
from tests.oracles import best_of_all_orders, brute_force, random_arguments, random_parallel, random_single

PROBLEMS = pytest.mark.parametrize("make", [random_single, random_parallel])


def prove(problem, width=None, steps=3000):
    """`Run` itself raises if a bound ever passes a known schedule."""
    run = Run(problem)
    proof = ConvexProof(run, MEMORY_LIMIT)
    if width:
        proof.widest = lambda: width
    for _ in zip(range(steps), proof.steps(leader=True), strict=False):
        pass
    return run


def in_seconds(problem, factor, seed):
    """The same kind of problem with large times that have no common divisor."""
    rng = np.random.default_rng(seed)

    def spread(values):
        return values * factor + rng.integers(0, factor, np.shape(values)) * (values > 0)

    return type(problem)(
        spread(problem.processing),
        window=np.sort(spread(problem.window), axis=1),
        earliness_weight=problem.earliness_weight,
        tardiness_weight=problem.tardiness_weight,
        setup=None if problem.setup is None else spread(problem.setup),
        initial_setup=spread(problem.initial_setup),
        release=spread(problem.release),
    )


@PROBLEMS
@pytest.mark.parametrize("method", ["dp", "auto"])
def test_optimal_equals_brute_force(make, method):
    for seed in range(250):
        problem = make(seed)
        result = smsched.solve(problem, method, warm_start=seed % 2 == 0, threads=1 + seed % 3 // 2)
        assert (result.status, result.objective) == ("optimal", brute_force(problem)), seed
        assert all(point.bound <= result.objective for point in result.trace)


@PROBLEMS
@pytest.mark.parametrize("width", [1, 3])
def test_branching_with_a_narrow_beam_never_passes_the_optimum(make, width):
    proven = 0
    for seed in range(60):
        problem = make(seed, n=7)
        run, optimum = prove(problem, width, steps=400), brute_force(problem)
        assert run.lower_bound <= optimum <= run.best_cost, seed
        proven += run.lower_bound == run.best_cost
    assert proven > 40


@PROBLEMS
@pytest.mark.parametrize("cell", [2, 5, 40])
def test_coarse_grids_and_omitted_jobs_keep_proofs_exact(make, cell, monkeypatch):
    monkeypatch.setattr(root, "choose_cell", lambda *_: cell)
    for seed in range(100):
        problem = make(seed)
        run = prove(problem)
        assert run.lower_bound == run.best_cost == brute_force(problem), seed


@PROBLEMS
def test_a_horizon_that_is_too_short_keeps_proofs_exact(make, monkeypatch):
    new_grid = root.new_grid
    monkeypatch.setattr(
        root, "new_grid", lambda jobs, kinds, span, *rest: new_grid(jobs, kinds, span // 3, *rest)
    )
    for seed in range(150):
        problem = make(seed)
        run = prove(problem)
        assert run.lower_bound == run.best_cost == brute_force(problem), seed


@pytest.mark.parametrize("machines", [1, 2, 3])
def test_pair_dominance_and_machine_symmetry_survive_ties_and_zero_weights(machines):
    for seed in range(100):
        rng = np.random.default_rng(seed)
        problem = ParallelMachines(
            rng.integers(1, 4, 7),
            rng.integers(0, 12 // machines, 7),
            tardiness_weight=rng.integers(0, 3, 7),
            machines=machines,
        )
        run = prove(problem)
        assert run.lower_bound == run.best_cost == brute_force(problem), seed


@PROBLEMS
@pytest.mark.parametrize("factor", [10**4, 10**11])
def test_large_times_equal_the_best_of_all_orders(make, factor):
    for seed in range(25):
        problem = in_seconds(make(seed, n=5), factor, seed)
        run = prove(problem)
        assert run.lower_bound == run.best_cost == best_of_all_orders(problem), seed


@PROBLEMS
def test_family_setups_equal_brute_force(make):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        problem = make(seed, n=6, setup=rng.integers(0, 9, (3, 3)), family=rng.integers(0, 3, 6))
        run = prove(problem)
        assert run.lower_bound == run.best_cost == brute_force(problem), seed


def test_common_divisors_do_not_change_the_optimum():
    for seed in range(40):
        arguments = random_arguments(np.random.default_rng(seed), 6)
        larger = {key: value * (7 if "weight" in key else 3600) for key, value in arguments.items()}
        run = prove(SingleMachine(**larger))
        assert run.lower_bound == run.best_cost == 7 * 3600 * brute_force(SingleMachine(**arguments))


def test_more_than_64_jobs_are_proven_and_agree_with_their_independent_groups():
    """Groups of jobs that lie far apart in time cost what they cost alone."""
    groups = [random_single(seed, n=7, setup=None, initial_setup=None, release=None) for seed in range(10)]
    joined = SingleMachine(
        np.concatenate([group.processing + 1 for group in groups]),
        window=np.concatenate([group.window + 500 * (index + 1) for index, group in enumerate(groups)]),
        earliness_weight=np.concatenate([group.earliness_weight + 1 for group in groups]),
        tardiness_weight=np.concatenate([group.tardiness_weight + 1 for group in groups]),
    )
    alone = [
        SingleMachine(
            group.processing + 1,
            window=group.window + 500,
            earliness_weight=group.earliness_weight + 1,
            tardiness_weight=group.tardiness_weight + 1,
        )
        for group in groups
    ]
    run = prove(joined)
    assert run.lower_bound == run.best_cost == sum(map(brute_force, alone))


@pytest.mark.parametrize("memory", [0, 20_000, 300_000])
def test_little_memory_still_gives_a_schedule_and_a_valid_bound(memory):
    for seed in range(20):
        problem = random_single(seed, n=8)
        result = smsched.solve(problem, "dp", memory_limit=memory, warm_start=False, iterations=100)
        assert result.lower_bound <= brute_force(problem) <= result.objective
