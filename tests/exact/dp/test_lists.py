"""The labels that fill identical machines together, forward and backward."""

import itertools

import numpy as np
import pytest

import smsched
from smsched.exact.dp import backward as turning
from smsched.exact.dp import lists, outlook, tactics
from smsched.exact.dp.fixed_point import DEAD, scaled
from smsched.exact.dp.labels import SET, SET_BITS
from smsched.exact.dp.node_solver import NodeSolver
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


def test_the_paths_through_each_job_equal_those_of_a_plain_recursion(monkeypatch):
    checked = 0
    for seed in range(10):
        if not (found := first_courses(identical(seed), monkeypatch)):
            continue
        instance, grid, completion, *_ = found
        jobs, last, passing = instance.jobs, turning.last_end(instance.jobs, grid), {}
        table = outlook.new_outlook(jobs, completion, grid.shift, last, 0).passing.reshape(last + 1, -1)
        for time, wanted in itertools.product(range(last, -1, -1), range(grid.n)):
            passing[time, wanted] = DEAD
            for job, end in enumerate(time + jobs.processing[0]):
                if end <= last and (on := int(completion.cost_to_go[job, end])) != DEAD:
                    cost = scaled(jobs.tardiness_weight[job] * max(end - jobs.due_to[job], 0), grid.shift)
                    on = on if job == wanted else max(on, passing[end, wanted])
                    passing[time, wanted] = min(passing[time, wanted], cost - completion.multiplier[job] + on)
            assert table[time, wanted] == passing[time, wanted]
            checked += passing[time, wanted] < DEAD // 2
    assert checked > 200


@pytest.mark.parametrize("n", [5, 16, 63, 64, 100, 126, 130])
def test_a_labels_outlook_equals_that_of_plain_loops(n):
    rng, stride = np.random.default_rng(n), -(-n // 16) * 16
    beginning, passing = rng.integers(-99, 99, (2, 3, stride), np.int32)
    multiplier, is_open = rng.integers(-9, 99, stride, np.int32), rng.random(n) < 0.6
    room = np.zeros(stride // 16, np.int64), np.zeros(stride, np.int32)
    ahead = outlook.Outlook(stride, beginning.ravel(), passing.ravel(), multiplier, *room)
    label, jobs = np.zeros(SET + 1 + (n - 1) // SET_BITS, np.int64), np.zeros(n, np.int64)
    for job in np.flatnonzero(~is_open):
        label[SET + job // SET_BITS] |= 1 << job % SET_BITS
    assert outlook.begin_label(ahead, label, n) == multiplier[:n][is_open].sum()
    outlook.add_machine(ahead, 0, -20)
    listed = jobs[: outlook.list_next_jobs(ahead, 1, 30, jobs)]
    assert listed.tolist() == np.flatnonzero(is_open & (beginning[1, :n] <= 30)).tolist()
    detours = np.minimum(passing[0, :n] + 20, passing[2, :n] - 5) * is_open
    for job in range(n):
        assert outlook.dearest_detour(ahead, job, 2, 5) == max(np.delete(detours, job).max(), 0)


def test_detours_raise_the_bound_of_a_narrow_beam(monkeypatch):
    problem = identical(4, n=30, machines=3, top=100)
    instance, grid, completion, limit, with_detours = first_courses(problem, monkeypatch)
    monkeypatch.setattr(lists, "last_end", lambda *_: -1)
    without = instance.program.courses(grid, completion, limit, 10**5)
    bounds = [
        sum(sweep(course, grid, 3, limit, 300, np.zeros(1, np.int64)).bound for course in courses)
        for courses in (with_detours, without)
    ]
    assert bounds[0] > bounds[1]


def test_a_sweep_that_forgets_the_way_back_gives_the_same_bound(monkeypatch):
    _, grid, _, limit, (course, _) = first_courses(identical(1, n=12), monkeypatch)
    traced, forgetful = (
        sweep(course._replace(most_traced=most), grid, 2, limit, 10**5, np.zeros(1, np.int64))
        for most in (10**9, 5)
    )
    assert traced.sequences and forgetful.sequences is None and forgetful.bound == traced.bound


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


def test_a_tree_that_starts_again_gives_its_labels_more_work(monkeypatch):
    problem, extras, run_labels = identical(4, n=30, machines=3, top=100), [], NodeSolver._run_labels
    plain = smsched.solve(problem, "dp", iterations=10_000)
    monkeypatch.setattr(
        NodeSolver, "_run_labels", lambda *given: extras.append(given[-1]) or run_labels(*given)
    )
    monkeypatch.setattr(ConvexProof, "widest", lambda _: 2)
    monkeypatch.setattr(tactics, "_LISTS", tactics._LISTS._replace(second_try_after=2))
    again = smsched.solve(problem, "dp", warm_start=False, iterations=300)
    assert again.lower_bound <= plain.lower_bound == plain.objective
    assert not any(extras[:2]) and any(extras)
