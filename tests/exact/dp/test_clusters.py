"""The cluster graph against a slow, obvious twin; which problems get it; and what it and climbing gain."""

import functools
from collections import Counter

import numpy as np
import pytest

import smsched
from smsched.exact.dp.ascent import new_ascent
from smsched.exact.dp.clusters import graph as cluster_graph
from smsched.exact.dp.clusters.clustering import MOST_MEMBERS, clusters_of
from smsched.exact.dp.clusters.model import Changeovers, plain_clusters
from smsched.exact.dp.clusters.relaxation import Clusters
from smsched.exact.dp.clusters.root import suits
from smsched.exact.dp.fixed_point import DEAD, scaled
from smsched.exact.dp.graph import grid_over
from smsched.exact.dp.proof import ConvexProof
from smsched.generators import moulding, order_book, rosa
from smsched.models.form.families import plain_families
from smsched.models.form.jobs import horizon, setup_matrix
from smsched.models.limits import INFINITY, MEMORY_LIMIT
from smsched.models.run import Run

RUNNING, ONE, LIMIT = np.zeros(1, np.int64), np.zeros(1, np.int64), 10**5


def random_case(seed):
    """A problem, its clusters and multipliers. With four jobs in a cluster, no tails have to merge."""
    rng, n = np.random.default_rng(seed), 3 + seed % 5
    cluster, top = np.arange(n) // (2 + seed % 3), (6, 40)[seed % 2]
    problem = smsched.SingleMachine(
        rng.integers(1, top, n),
        due=rng.integers(0, n * top // 2, n),
        release=rng.integers(0, 40, n) * (rng.random(n) < 0.3),
        earliness_weight=rng.integers(0, 3, n) * (seed % 3 == 0),
        tardiness_weight=rng.integers(0, 3, n),
        setup=rng.integers(0, 5, (n, n)) + top // 2 * (cluster[:, None] != cluster),
        initial_setup=rng.integers(0, 5, n),
    )
    return problem, cluster, rng.integers(-10, 90, n)


def relaxation_of(problem, cluster, monkeypatch):
    monkeypatch.setattr(cluster_graph, "clusters_of", lambda _: cluster)
    jobs = problem.jobs
    grid = grid_over(ONE, horizon(jobs), 1, 10**6, True, np.zeros(problem.n_jobs, bool))
    layouts, graph = cluster_graph.build(plain_clusters(jobs, ONE), grid, LIMIT, np.array([LIMIT, LIMIT]))
    return Clusters(grid, layouts), graph


def bound_of(relaxation, graph, multipliers):
    ascent = new_ascent(multipliers * 2.0**relaxation.grid.shift, 1.0)
    return relaxation.raise_bound(graph, ascent, 0, INFINITY, RUNNING)[0]


def end_cost(jobs, job, end):
    if not jobs.release[job] + jobs.processing[0, job] <= end <= horizon(jobs):
        return np.inf
    early, late = max(jobs.due_from[job] - end, 0), max(end - jobs.due_to[job], 0)
    return jobs.earliness_weight[job] * early + jobs.tardiness_weight[job] * late


def twin_shortest(problem, cluster, multipliers):
    jobs, n, last = problem.jobs, problem.n_jobs, horizon(problem.jobs)
    length, setup = jobs.processing[0].tolist(), np.vstack([setup_matrix(jobs), jobs.initial_setup[0]])
    longest = max(jobs.setup.max(), setup.max())
    cost = functools.cache(lambda job, end: end_cost(jobs, job, end))

    @functools.cache
    def value(job, start, stay):
        if start > last:
            return np.inf
        end = start + length[job]
        now = (
            cost(job, end) - multipliers[job] + onward(job, end, stay) if cost(job, end) < np.inf else np.inf
        )
        return min(now, value(job, start + 1, stay))

    def onward(job, end, stay):
        ways = [0, *(value(other, end + longest, frozenset({other})) for other in range(n))]
        for other in set(range(n)) - stay:
            is_mate = job < n and cluster[other] == cluster[job]
            ways.append(
                value(other, end + setup[job, other], frozenset({other}) | (stay if is_mate else set()))
            )
        return min(ways)

    for time in range(last, -1, -1):  # fills the caches from the back, which keeps the recursion shallow
        best = onward(n, time, frozenset())
    return int(best)


@pytest.mark.parametrize("seed", range(24))
def test_the_pass_equals_a_twin_that_remembers_each_stay(seed, monkeypatch):
    problem, cluster, multipliers = random_case(seed)
    relaxation, graph = relaxation_of(problem, cluster, monkeypatch)
    shortest, shift = twin_shortest(problem, cluster, multipliers), relaxation.grid.shift
    assert bound_of(relaxation, graph, multipliers) == scaled(int(multipliers.sum()) + shortest, shift)
    path = zip(*relaxation.path(graph, 0, multipliers * 2.0**shift), strict=True)
    assert sum(end_cost(problem.jobs, job, end) - multipliers[job] for job, end in path) == shortest


@pytest.mark.parametrize("seed", range(8))
def test_fixing_kills_states_but_none_of_an_optimal_schedule(seed, monkeypatch):
    problem, cluster, _ = random_case(seed)
    best = smsched.solve(problem).schedule
    relaxation, graph = relaxation_of(problem, cluster, monkeypatch)
    shift, before = relaxation.grid.shift, np.count_nonzero(graph.alive)
    ascent = new_ascent(np.zeros(problem.n_jobs), 30 * 2.0**shift)
    value, _ = relaxation.raise_bound(graph, ascent, 100, INFINITY, RUNNING)
    relaxation.fix(graph, scaled(int(best.objective), shift) - value, RUNNING)
    cost_to_go = relaxation.completion(problem.jobs, ONE, graph).cost_to_go
    assert (cost_to_go[np.arange(problem.n_jobs), best.end.astype(int)] != DEAD).all()
    assert np.count_nonzero(graph.alive) < before


def changeovers_of(problem):
    return Changeovers(problem.form.jobs, problem.form.goal)


def test_the_clusters_of_a_moulding_book_are_its_moulds():
    problem = moulding(120, seed=1)
    cluster = clusters_of(changeovers_of(problem).among_all())
    has_same_mould = setup_matrix(problem.jobs) <= 60
    assert ((cluster[:, None] == cluster) == has_same_mould).all()


def test_no_cluster_outgrows_a_set():
    mould = np.arange(400) // 100
    table = np.stack([50 * (mould[:, None] != mould)] * 2, axis=2)
    assert max(Counter(clusters_of(table).tolist()).values()) == MOST_MEMBERS


@pytest.mark.parametrize(
    ("problem", "has_pairs", "expected"),
    [
        (moulding(60, 4), True, True),
        (order_book(400, 12), False, False),
        (order_book(60, families=0), True, False),
        (rosa(60), True, False),
        (rosa(400), False, True),
    ],
    ids=["moulds", "large families", "no setups", "no structure", "too many for pairs"],
)
def test_the_graph_is_for_small_families_in_clusters_or_in_great_numbers(problem, has_pairs, expected):
    assert suits(changeovers_of(problem), plain_families(problem.jobs), has_pairs) == expected


def root_bound(problem, steps):
    first = smsched.solve(problem, "heuristic", iterations=20, threads=1).schedule.sequences
    return smsched.solve(problem, "dp", iterations=steps, threads=1, initial=first).lower_bound


def test_a_large_moulding_book_pays_for_mounting_each_mould():
    problem = moulding(240, 8, load=0.5)
    moulds = clusters_of(changeovers_of(problem).among_all()).max() + 1
    assert root_bound(problem, 100) >= 0.9 * 120 * problem.form.goal.per_setup * (moulds - 8)


def test_both_graphs_prove_the_same_optimum_of_a_moulding_book_without_rules(monkeypatch):
    book = moulding(28, 2, seed=2).arguments()
    problem = smsched.ParallelMachines(
        **book | {"setup_cost": None, "downtime": None, "due": book["due"] // 2}
    )
    first = smsched.solve(problem, "heuristic", iterations=200, threads=1).schedule.sequences

    def prove():
        run = Run(problem)
        run.offer(first)
        proof = ConvexProof(run, MEMORY_LIMIT)
        for _ in proof.steps(leader=True):
            pass
        assert run.lower_bound == run.best_cost > 0
        return run.best_cost, proof.new_relaxation and type(proof.new_relaxation())

    monkeypatch.setattr("smsched.exact.dp.clusters.root._FEWEST_JOBS", 1)
    cost, kind = prove()
    monkeypatch.setattr("smsched.exact.dp.clusters.root._FEWEST_JOBS", 100)
    assert kind is Clusters and prove()[0] == cost


def test_climbing_lifts_the_bound_of_a_book_too_large_for_labels(monkeypatch):
    monkeypatch.setattr("smsched.exact.dp.general.root._NETWORK_BYTES", 10**9)
    problem = order_book(120, 6, rules=True, load=1.3)
    climbed = root_bound(problem, 100)
    monkeypatch.setattr("smsched.exact.dp.climb._ROUNDS", 0)
    assert climbed > 1.05 * root_bound(problem, 100)


def test_the_plain_graph_takes_over_where_a_mostly_idle_horizon_leaves_no_room_for_a_tree():
    rng, book = np.random.default_rng(0), moulding(44, seed=1).arguments()
    release = rng.integers(0, 8, 44) * 20_000
    problem = smsched.SingleMachine(
        rng.integers(5, 16, 44),
        due=release + rng.integers(0, 600, 44),
        release=release,
        **{key: book[key] for key in ("family", "setup", "setup_cost", "tardiness_weight")},
    )
    assert smsched.solve(problem, "dp", threads=1, iterations=5000, time_limit=None).status == "optimal"
