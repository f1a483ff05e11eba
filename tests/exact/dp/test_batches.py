"""The batch graph against a slow, obvious twin that has an arc for each pair of jobs at each time."""

import functools

import numpy as np
import pytest

import smsched
from smsched.exact.dp.ascent import new_ascent
from smsched.exact.dp.batches.building import build
from smsched.exact.dp.batches.graph import new_layout
from smsched.exact.dp.batches.model import plain_model
from smsched.exact.dp.batches.relaxation import Batches
from smsched.exact.dp.fixed_point import scaled
from smsched.exact.dp.graph import grid_over
from smsched.exact.dp.proof import ConvexProof
from smsched.generators import order_book
from smsched.models.form.families import plain_families
from smsched.models.form.jobs import horizon
from smsched.models.limits import INFINITY, MEMORY_LIMIT
from smsched.models.run import Run

RUNNING, ONE, LIMIT = np.zeros(1, np.int64), np.zeros(1, np.int64), 10**5


def random_book(seed):
    rng, n = np.random.default_rng(seed), 3 + seed % 6
    due, top = rng.integers(0, 70, n), (6, 25)[seed % 2]
    return smsched.SingleMachine(
        rng.integers(1, top, n),
        window=np.stack([due, due + rng.integers(0, 20, n)], axis=1),
        release=rng.integers(0, 40, n) * (rng.random(n) < 0.3),
        earliness_weight=rng.integers(0, 3, n) * (seed % 3 == 0),
        tardiness_weight=rng.integers(0, 4, n),
        family=rng.integers(0, 3, n),
        setup=rng.integers(1, 2 * top, (3, 3)) * ~np.eye(3, dtype=bool),
    )


def relaxation_of(problem, cell=1, toll=0.0):
    jobs, span = problem.jobs, horizon(problem.jobs)
    model = plain_model(jobs, ONE, plain_families(jobs))
    grid = grid_over(ONE, span, cell, 10**6, True, np.zeros(problem.n_jobs, bool))
    layout = new_layout(model, span, cell, grid.shift, LIMIT, np.full((1, 1), toll), span)
    return model, Batches(grid, layout, None), build(model, layout, LIMIT, 2**30, RUNNING)


def bound_of(relaxation, graph, multipliers):
    ascent = new_ascent(multipliers * 2.0**relaxation.grid.shift, 1.0)
    return relaxation.raise_bound(graph, ascent, 0, INFINITY, RUNNING)[0]


def twin_bound(problem, model, multipliers):
    jobs, last, length = problem.jobs, horizon(problem.jobs), problem.jobs.processing[0].tolist()

    def cost(job, end):
        if not jobs.release[job] + length[job] <= end <= last:
            return np.inf
        early, late = max(jobs.due_from[job] - end, 0), max(end - jobs.due_to[job], 0)
        return jobs.earliness_weight[job] * early + jobs.tardiness_weight[job] * late

    @functools.cache
    def value(job, end):
        return cost(job, end) - multipliers[job] + onward(job, end) if cost(job, end) < np.inf else np.inf

    @functools.cache
    def waiting(job, start, in_family):
        end = start + length[job]
        if end > last:
            return np.inf
        may_start = not in_family or cost(job, end - 1) > cost(job, end)
        return min(value(job, end) if may_start else np.inf, waiting(job, start + 1, in_family))

    def onward(job, end):
        ways = [0]
        for other in range(problem.n_jobs):
            if model.family[other] != model.family[job]:
                ways.append(waiting(other, end + jobs.setup[0, jobs.family[job], jobs.family[other]], False))
                continue
            stop = end + length[other]
            swapped = cost(other, stop - length[job]) + cost(job, stop)
            if other != job and swapped >= cost(job, end) + cost(other, stop) + (
                model.rank[job] > model.rank[other]
            ):
                ways.append(value(other, stop))
            if cost(job, end + 1) >= cost(job, end):
                ways.append(waiting(other, end, True))
        return min(ways)

    for time in range(last, -1, -1):  # fills the caches from the back, which keeps the recursion shallow
        best = min(waiting(job, time, idle) for job in range(problem.n_jobs) for idle in (False, True))
    return int(multipliers.sum() + min(best, 0))


def test_the_pass_equals_a_twin_with_an_arc_for_each_pair():
    for seed in range(36):
        problem = random_book(seed)
        multipliers = np.random.default_rng(seed).integers(-10, 90, problem.n_jobs)
        model, relaxation, graph = relaxation_of(problem)
        expected = scaled(twin_bound(problem, model, multipliers), relaxation.grid.shift)
        assert bound_of(relaxation, graph, multipliers) == expected, seed


def best_bound(relaxation, graph):
    ascent = new_ascent(np.zeros(relaxation.grid.n), 100 * 2.0**relaxation.grid.shift)
    return relaxation.raise_bound(graph, ascent, 300, INFINITY, RUNNING)[0] / 2.0**relaxation.grid.shift


def test_tolls_win_back_what_coarse_cells_lose():
    """All is due at once, and the time that rounding gives away would hide all lateness."""
    problem = smsched.SingleMachine([19] * 12, due=160)
    optimum = smsched.solve(problem).objective
    plain, tolled = (best_bound(*relaxation_of(problem, 10, toll)[1:]) for toll in (0.0, 1.0))
    assert plain <= 0 < tolled <= optimum


def test_jobs_are_of_one_family_only_if_no_changeover_tells_them_apart():
    setup = np.array([[0, 0, 5, 5], [0, 0, 5, 5], [3, 3, 0, 0], [4, 4, 0, 0]])
    family = plain_families(smsched.SingleMachine([1] * 4, due=0, setup=setup).jobs)
    assert family[0] == family[1] and len(set(family)) == 3
    apart = plain_families(
        smsched.SingleMachine([1] * 4, due=0, setup=setup, initial_setup=[0, 1, 0, 0]).jobs
    )
    assert len(set(apart)) == 4


@pytest.mark.parametrize("machines", [1, 2])
def test_both_graphs_prove_the_same_optimum_of_an_order_book(machines, monkeypatch):
    problem = order_book(18, machines, seed=2, load=1.6, earliness=machines == 1)

    def prove():
        proof = ConvexProof(run := Run(problem), MEMORY_LIMIT)
        for _ in proof.steps(leader=True):
            pass
        assert run.lower_bound == run.best_cost > 0
        return run.best_cost, type(proof.new_relaxation())

    cost, kind = prove()
    monkeypatch.setattr("smsched.exact.dp.batches.root._FEWEST_JOBS", 100)
    assert kind is Batches and prove()[0] == cost


def test_many_jobs_get_a_bound_before_their_graph_is_built():
    run = Run(smsched.generators.order_book(400, families=0, load=1.3))
    next(ConvexProof(run, MEMORY_LIMIT).steps(leader=True))
    assert run.lower_bound > 0
