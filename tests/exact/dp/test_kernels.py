"""The relaxation's kernels against slow, obvious twins, and each pruning rule on its own."""

import itertools

import numpy as np
import pytest

import smsched
from benchmarks.scalar_pass import scalar_bound
from smsched.exact.dp.ascent import BEST, advance, new_ascent
from smsched.exact.dp.branching import Split
from smsched.exact.dp.capacity import new_capacity, tune_prices
from smsched.exact.dp.dual import raise_bound
from smsched.exact.dp.fixed_point import DEAD, scaled
from smsched.exact.dp.fixing import fix_by_reduced_cost, new_arrivals
from smsched.exact.dp.graph import build, new_grid
from smsched.exact.dp.labels import COST, FIRST, LAST, SLOPE, admit
from smsched.exact.dp.paths import clear_tables, new_tables
from smsched.exact.dp.reduction import machine_kinds
from smsched.exact.dp.relaxation import Pairs
from smsched.kernels.lanes import LANES
from smsched.models.form.changeovers import shortest_setups
from smsched.models.form.jobs import horizon
from smsched.models.limits import INFINITY
from tests.oracles import brute_force, random_parallel, random_single

RUNNING = np.zeros(1, np.int64)


def relaxation(seed, n, limit=10**5):
    """Short steps, so that arcs end inside their own block."""
    rng = np.random.default_rng(seed)
    problem = random_single(
        seed, n, processing=rng.integers(1, 25, n), setup=rng.integers(0, 4, (n, n)) + np.eye(n, k=1)
    )
    grid = new_grid(problem.jobs, np.zeros(1, np.int64), horizon(problem.jobs), 1, 10**6)
    return problem, grid, build(problem.jobs, grid, limit, RUNNING), rng.integers(-20, 200, n)


def bound_of(grid, graph, multipliers):
    tables = new_tables(grid)
    clear_tables(tables)
    ascent = new_ascent(multipliers * 2.0**grid.shift, 1.0)
    return raise_bound(grid, graph, tables, ascent, 0, INFINITY, RUNNING)[0], tables


def holds(grid, graph, schedule):
    """Whether the graph has the schedule's path."""
    previous, time = grid.n, 0

    def row_of(job, cell):
        rows = range(graph.block_rows[cell // LANES], graph.block_rows[cell // LANES + 1])
        return next((row for row in rows if graph.row_job[row] == job), None)

    for job in schedule.sequences[0]:
        leaves = schedule.start[job] - schedule.setup[job]
        source, time = row_of(previous, leaves), schedule.end[job]
        target = row_of(job, time)
        if source is None or target is None or graph.row_cost[target * LANES + time % LANES] == DEAD:
            return False
        arcs = range(graph.row_arcs[source], graph.row_arcs[source + 1])
        if not any(graph.arc_job[arc] == job and graph.arc_lanes[arc] >> leaves % LANES & 1 for arc in arcs):
            return False
        previous = job
    return True


def test_the_vector_pass_equals_the_scalar_one():
    for seed in range(60):
        problem, grid, graph, multipliers = relaxation(seed, 2 + seed % 9)
        expected = scalar_bound(problem, multipliers, grid.cells)
        assert bound_of(grid, graph, multipliers)[0] == scaled(expected, grid.shift), seed


def test_deleting_arcs_keeps_every_schedule_within_the_limit():
    before = after = 0
    for seed in range(40):
        problem = relaxation(seed, 5)[0]
        limit = brute_force(problem) + seed % 4 * 10
        _, grid, graph, _ = relaxation(seed, 5, limit)
        tables, ascent = new_tables(grid), new_ascent(np.zeros(5), 50 * 2.0**grid.shift)
        before += graph.size
        for _ in range(3):
            clear_tables(tables)
            value, _ = raise_bound(grid, graph, tables, ascent, 20, INFINITY, RUNNING)
            fix_by_reduced_cost(
                grid, graph, tables, new_arrivals(grid), scaled(limit, grid.shift) - value, RUNNING
            )
        after += graph.size
        for order in itertools.permutations(range(5)):
            schedule = smsched.evaluate(problem, order)
            assert schedule.objective > limit or holds(grid, graph, schedule), (seed, order)
    assert after < before / 2


@pytest.mark.parametrize(
    "split", [Split("cell", 1, 30), Split("previous", 1, 2), Split("previous", 1, 4), Split("kind", 1, 0)]
)
def test_each_schedule_lies_in_one_part_of_a_split(split):
    for seed in range(10):
        problem, grid, graph, _ = relaxation(seed, 4)
        parts = [graph.copy(), graph.copy()]
        for part, answer in zip(parts, (False, True), strict=True):
            Pairs(grid).restrict(part, split, answer)
        for order in itertools.permutations(range(4)):
            assert sum(holds(grid, part, smsched.evaluate(problem, order)) for part in parts) == 1


def test_dominance_among_labels_keeps_their_lower_envelope():
    def envelope(rows):
        return [
            min(
                (r[COST] + r[SLOPE] * (min(t, r[LAST]) - r[FIRST]) for r in rows if r[FIRST] <= t),
                default=None,
            )
            for t in range(25)
        ]

    rng, kept = np.random.default_rng(0), 0
    for _ in range(300):
        rows = [
            [first, first + rng.integers(8), rng.integers(30, 45), -rng.integers(4), 0, 0]
            for first in rng.integers(0, 12, 8)
        ]
        front, size = np.zeros((9, 6), np.int64), 0
        for row in rows:
            front[size] = row
            size = admit(front, size)
        assert envelope(front[:size]) == envelope(rows)
        kept += size
    assert kept < 300 * 4


def test_prices_equal_a_scan_of_all_times_and_never_pass_the_optimum():
    for seed in range(80):
        problem = random_parallel(seed)
        jobs, kinds = problem.jobs, machine_kinds(problem.jobs)
        capacity, ascent = new_capacity(jobs, kinds, horizon(jobs) // (1 + seed % 3), 7)
        tune_prices(jobs, capacity, ascent, 5 + seed * 2, RUNNING)
        assert capacity.bound[0] <= brute_force(problem)

        times = np.arange(horizon(jobs) + 9 * capacity.period + 30)
        until = np.cumsum(capacity.price[kinds][:, np.minimum(times // capacity.period, 7)], axis=1)
        until = np.hstack([np.zeros((len(kinds), 1)), until])
        for job in range(problem.n_jobs):
            totals = []
            for machine in np.flatnonzero(jobs.eligible[:, job]):
                setup, duration = shortest_setups(jobs)[machine, job], jobs.processing[machine, job]
                ends = times[
                    max(min(setup, jobs.initial_setup[machine, job]), jobs.release[job]) + duration :
                ]
                begins = np.maximum(ends - duration - setup, 0)
                early, late = np.maximum(jobs.due_from[job] - ends, 0), np.maximum(ends - jobs.due_to[job], 0)
                own = jobs.earliness_weight[job] * early + jobs.tardiness_weight[job] * late
                totals.append((own + until[machine, ends] - until[machine, begins]).min())
            assert capacity.priced_cost[job] == pytest.approx(min(totals)), seed


def test_the_ascent_finds_the_peak_of_a_badly_scaled_function():
    weights, peak = 10.0 ** np.arange(5), np.arange(5.0)
    ascent = new_ascent(np.zeros(5), 1.0)
    for _ in range(400):
        ascent.slope[:] = -weights * np.sign(ascent.point - peak)
        advance(ascent, -weights @ np.abs(ascent.point - peak))
    assert ascent.state[BEST] > -1e-3
