import math
import os
import subprocess
import sys

import numpy as np
import pytest

import smsched
from smsched.generators.taillard import taillard
from smsched.generators.taillard_bounds import taillard_bounds
from smsched.heuristics.flow_shop.makespan import reinsertion
from smsched.heuristics.flow_shop.makespan.beam import Beam
from smsched.heuristics.flow_shop.makespan.guide import Style, look_from, new_guide, rate_children
from smsched.heuristics.flow_shop.makespan.search import warm_start
from smsched.kernels.lanes import LANES
from smsched.kernels.rng import new_rng
from smsched.models.flow.two_ended import BACK, FRONT, fix_job, packed_shop, root_node
from smsched.models.run import Run
from tests.flow_shops import SCALES, finish, scaled_shop
from tests.oracles import brute_force, makespan

STYLE = Style(blur=2.0, step=1.3, pull=0.0, barrier=0.0)


@pytest.mark.parametrize("scale", SCALES)
def test_each_lane_costs_every_insertion_like_the_scalar_recurrence(scale):
    times, rng = scaled_shop(1, 19, 4, scale).times, np.random.default_rng(0)
    shop = packed_shop(times)
    trial = reinsertion.new_trial(shop)
    trial.order[:], trial.jobs[:] = rng.permutation(19), rng.integers(0, 19, LANES)
    reinsertion.try_lanes(shop, trial, 15)
    order = trial.order[:15].tolist()
    for lane, job in enumerate(trial.jobs):
        for position in range(16):
            before, after = ([j for j in part if j != job] for part in (order[:position], order[position:]))
            assert trial.makespans[position * LANES + lane] == makespan(times, [*before, job, *after])


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize(("n", "m"), [(1, 1), (3, 2), (17, 16), (40, 21)])
def test_the_compiled_walk_knows_its_true_makespans(scale, n, m):
    times = scaled_shop(n, n, m, scale).times
    shop, walk = packed_shop(times), reinsertion.new_walk(times, new_rng(0))
    reinsertion.restart_walk(walk, list(range(n)), makespan(times, range(n)))
    for _ in range(10):
        reinsertion.wander(shop, reinsertion.new_trial(shop), walk, 2, np.zeros(1, np.int64))
        assert sorted(walk.current) == list(range(n))
        assert walk.makespans.tolist() == [makespan(times, walk.current), makespan(times, walk.best)]


@pytest.mark.parametrize("side", [FRONT, BACK])
def test_the_guide_is_the_sum_over_paths(side):
    shop = packed_shop(taillard(11).times)
    guide, root = new_guide(shop, STYLE, 20), root_node(shop)
    parent, child = root.copy(), root.copy()
    fix_job(shop, root, 0, parent, 0, 19, 1 - side)
    look_from(shop, guide, parent, 0, side, 1500)
    for job, rating in enumerate(rate_children(shop, guide, 0, side, np.ones(LANES, np.float32))):
        fix_job(shop, parent, 0, child, 0, job, side)
        front, back, work = child.reshape(3, -1).astype(int)
        paths = [(h, i, k) for k in range(shop.m) for i in range(k + 1) for h in range(i + 1)]
        terms = (
            math.exp((front[h] + work[i] + back[k] - 1500) / guide.blur) * guide.per_step ** (k - h)
            for h, i, k in paths
        )
        assert rating == pytest.approx(sum(terms), rel=0.02)


@pytest.mark.parametrize("scale", SCALES)
def test_a_beam_is_complete_only_if_it_missed_nothing(scale):
    verdicts = set()
    for seed in range(40):
        problem = scaled_shop(seed, 1 + seed % 7, 1 + seed % 5, scale)
        shop, optimum = packed_shop(problem.times), brute_force(problem)
        for width in (1, 3, 5040):
            beam = Beam(shop, width, optimum + 1, STYLE)
            order = finish(beam.search())
            assert not beam.complete if order is None else makespan(problem.times, order) == optimum
            assert beam.complete or width < 5040
            verdicts.add(beam.complete)
    assert verdicts == {True, False}


@pytest.mark.parametrize("instance", [7, 45, 75, 95])
def test_the_search_reaches_the_optimum_of_easier_benchmark_shops(instance):
    result = smsched.solve(taillard(instance), "heuristic", iterations=30_000, threads=1)
    assert result.objective == taillard_bounds(instance).best


@pytest.mark.parametrize("method", ["heuristic", "auto"])
def test_a_capped_run_repeats_on_several_threads(method):
    first, again = (smsched.solve(taillard(55), method, iterations=60, threads=3, seed=5) for _ in range(2))
    assert (first.schedule, first.lower_bound, first.stats) == (
        again.schedule,
        again.lower_bound,
        again.stats,
    )


def test_the_warm_start_beats_neh_and_proves_nothing():
    run = Run(taillard(85))
    warm_start(run)
    assert run.best_cost < smsched.solve(taillard(85), "neh").objective
    assert run.lower_bound == 0


def test_the_guide_stays_finite_with_many_machines_and_outlying_times():
    times = np.random.default_rng(0).integers(1, 10, (40, 300))
    times[3, 150], times[7] = 10**6, 5000
    shop = packed_shop(times)
    assert sorted(finish(Beam(shop, 2, shop.ceiling, STYLE._replace(pull=1.0)).search())) == list(range(40))


def test_the_search_works_in_almost_no_memory():
    result = smsched.solve(taillard(55), "heuristic", iterations=20, memory_limit=0, threads=1)
    assert result.objective < 1.1 * taillard_bounds(55).best


@pytest.mark.parametrize("setting", ["NUMBA_CPU_NAME=generic", "NUMBA_DISABLE_JIT=1"])
def test_the_answer_needs_neither_vector_extensions_nor_a_compiler(setting):
    problem = scaled_shop(4, 8, 5)
    code = (
        f"import smsched; shop = smsched.FlowShop({problem.times.tolist()}); "
        "r = smsched.solve(shop, 'bnb', time_limit=None); print(r.status, r.objective)"
    )
    environment = os.environ | dict([setting.split("=")])
    done = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["optimal", str(brute_force(problem))]
