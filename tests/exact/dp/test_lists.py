"""The labels that fill identical machines together, forward and backward."""

import itertools

import numpy as np
import pytest

import smsched
from smsched.exact.dp import backward as turning
from smsched.exact.dp import lists
from smsched.exact.dp.fixed_point import DEAD, scaled
from smsched.exact.dp.proof import ConvexProof
from smsched.exact.dp.sweep import sweep
from smsched.models.limits import MEMORY_LIMIT
from smsched.models.run import Run
from tests.oracles import brute_force


def identical(seed, n=7, machines=2, top=9, **more):
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, top + 1, n)
    due = rng.integers(0, lengths.sum() // machines, n)
    return smsched.ParallelMachines(
        lengths, due, machines=machines, tardiness_weight=rng.integers(0, 5, n), **more
    )


def first_courses(problem, monkeypatch):
    """The arguments of the first call for courses, and those courses. None if the bound needs no labels."""
    seen, courses, run = [], lists.Lists.courses, Run(problem)
    monkeypatch.setattr(lists.Lists, "courses", lambda *given: seen.append(given) or courses(*given))
    monkeypatch.setattr(Run, "prove", lambda *_: None)
    proof = ConvexProof(run, MEMORY_LIMIT)
    any(seen for _ in proof.steps(leader=True))
    monkeypatch.undo()
    return (proof.instance, *seen[0][1:4], courses(*seen[0])) if seen else None


@pytest.mark.parametrize("machines", [2, 3])
@pytest.mark.parametrize("has_releases", [False, True])
def test_one_wide_sweep_finds_the_optimum_in_each_direction(machines, has_releases, monkeypatch):
    directions = []
    for seed in range(25):
        release = np.random.default_rng(seed).integers(0, 12, 7) * has_releases
        problem = identical(seed, machines=machines, release=release)
        if found := first_courses(problem, monkeypatch):
            instance, grid, _, limit, courses = found
            optimum = brute_force(problem) // instance.unit - instance.offset
            for course in courses:
                outcome = sweep(course, grid, machines, limit, 10**5, np.zeros(1, np.int64))
                assert outcome.bound == min(optimum, limit + 1), seed
                if outcome.sequences:
                    assert smsched.evaluate(problem, outcome.sequences).objective == brute_force(problem)
                    directions.append(course.is_backward)
    assert directions.count(False) >= 10
    assert directions.count(True) == (0 if has_releases else directions.count(False))


def test_the_ways_in_equal_those_of_a_plain_recursion(monkeypatch):
    checked = 0
    for seed in range(10):
        if not (found := first_courses(identical(seed), monkeypatch)):
            continue
        instance, grid, completion, limit, _ = found
        jobs, completion = instance.jobs, completion._replace(swaps=instance.program._swaps)
        origin, mirror, _ = turning.mirrored(jobs, grid, completion, limit, 1000)
        for (job, start), value in ways_in(jobs, grid, completion, origin).items():
            assert mirror.cost_to_go[job, origin - start] == value
            checked += value < DEAD
    assert checked > 200


def ways_in(jobs, grid, completion, origin):
    length, rank, ways = jobs.processing[0].tolist(), completion.swaps.rank, {}

    def cost(job, end):
        return int(jobs.tardiness_weight[job] * max(end - jobs.due_to[job], 0))

    def may_follow(previous, job, start):
        end = start + length[job]
        kept, swapped = (
            cost(previous, start) + cost(job, end),
            cost(job, end - length[previous]) + cost(previous, end),
        )
        return (kept, rank[previous]) < (swapped, rank[job])

    for start, job in itertools.product(range(origin + 1), range(grid.n)):
        values = [
            ways[each, start - length[each]]
            + scaled(cost(each, start), grid.shift)
            - completion.multiplier[each]
            for each in range(grid.n)
            if ways.get((each, start - length[each]), DEAD) < DEAD and may_follow(each, job, start)
        ]
        end = start + length[job]
        is_live = end <= origin and completion.cost_to_go[job, end] != DEAD
        ways[job, start] = min(values, default=DEAD if start else 0) if is_live else DEAD
    return ways


@pytest.mark.parametrize("machines", [2, 3, 4])
def test_the_endings_are_all_that_add_up_lie_close_and_are_cheap(machines):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        value = np.where(rng.random(12) < 0.15, DEAD, rng.integers(-9, 3, 12)).astype(np.int32)
        total, spread, most = int(rng.integers(0, 9 * machines)), int(rng.integers(1, 9)), -2 * machines
        wanted = [
            list(row)
            for row in itertools.combinations_with_replacement(range(12), machines)
            if sum(row) == total and row[-1] - row[0] <= spread and sum(value[list(row)].tolist()) <= most
        ]
        out = np.zeros((500, machines), np.int64)
        assert out[: turning._list_endings(value, total, spread, most, 10**6, out)].tolist() == wanted
        if wanted:
            assert turning._list_endings(value, total, spread, most, 10**6, out[: len(wanted)]) == len(wanted)
            assert turning._list_endings(value, total, spread, most, 1, out) == len(out)


def test_labels_that_go_backward_close_a_root_with_many_jobs_on_time(monkeypatch):
    rng = np.random.default_rng(0)
    lengths = rng.integers(1, 60, 45)
    due = (lengths.sum() / 2 * rng.uniform(0.7, 0.9, 45)).astype(int)
    problem = smsched.ParallelMachines(lengths, due, machines=2, tardiness_weight=rng.integers(1, 11, 45))
    both = smsched.solve(problem, "dp", iterations=100)
    monkeypatch.setattr(turning, "_MOST_ENDINGS", 0)
    monkeypatch.setattr(ConvexProof, "widest", lambda _: 150)
    assert (both.status, both.stats["nodes"]) == ("optimal", 1)
    assert smsched.solve(problem, "dp", iterations=100).stats["nodes"] > 1


@pytest.mark.parametrize(
    "change",
    [{"earliness_weight": 1}, {"setup": np.ones((7, 7), int)}, {"initial_setup": 1}, {"machines": 1}],
)
def test_other_problems_keep_the_labels_that_fill_machines_one_by_one(change):
    assert isinstance(ConvexProof(Run(identical(0)), MEMORY_LIMIT).instance.program, lists.Lists)
    assert not isinstance(
        ConvexProof(Run(identical(0, **change)), MEMORY_LIMIT).instance.program, lists.Lists
    )
