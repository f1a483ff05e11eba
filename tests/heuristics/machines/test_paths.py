"""The search for the makespan of routings."""

import math
from functools import cache

import numpy as np
import pytest

import smsched
from smsched.heuristics.machines.construct import Layout
from smsched.heuristics.machines.paths.dispatch import dispatch
from smsched.heuristics.machines.paths.network import (
    BLUR,
    ORIGIN,
    TEMPERATURE,
    new_networks,
    set_blur,
    suits_paths,
)
from smsched.heuristics.machines.paths.sweep import line_up, sweep
from smsched.kernels.rng import new_rng
from tests.routed_shops import changeovers, routed_shop

N, BLURRED = 24, 12.0
RELEASE = np.random.default_rng(0).integers(0, 2, N) * np.arange(N) * 9
SHOPS = {
    "stages": lambda: routed_shop(0, 8, 3, 3),
    "job shop": lambda: routed_shop(1, 6, 4, 1, any_way=True),
    "setups and lags": lambda: routed_shop(2, 8, 3, 2, lag=(7, None), release=RELEASE, **changeovers(2, N)),
    "unlike machines": lambda: routed_shop(3, 8, 3, 2, any_way=True, unlike=True, **changeovers(3, N)),
}


def started(problem, temperature):
    network, mirror = new_networks(problem.form, new_rng(0), np.zeros(1, np.int64))
    dispatch(network, np.arange(N), np.empty(N, np.int64))
    set_blur(network, BLURRED), set_blur(mirror, BLURRED)
    network.dials[TEMPERATURE] = temperature
    return network, mirror


def sequences_of(problem, plan):
    return Layout(plan.order, plan.machine).sequences(problem.n_machines)


def blurred_makespan(problem, sequences):
    """From a list of the lengths of all paths."""
    schedule, links = smsched.evaluate(problem, sequences), problem.precedence.tolist()
    length, release = schedule.end - schedule.start, problem.release
    previous = {job: row[at - 1] if at else None for row in sequences for at, job in enumerate(row)}

    @cache
    def paths_to(job):
        before = [(int(link[0]), link[2] if link[2:] else 0) for link in links if link[1] == job]
        starts = [release[job]] if release[job] or not before else []
        if previous[job] is not None:
            before.append((previous[job], schedule.setup[job]))
        elif problem.setup is not None:
            starts.append(schedule.setup[job])
        starts += [time + gap for other, gap in before for time in paths_to(other)]
        return [time + length[job] for time in starts]

    lengths = np.array(
        [time for job in set(range(N)) - {link[0] for link in links} for time in paths_to(job)]
    )
    assert lengths.max() == schedule.objective
    return BLURRED * math.log(np.exp(lengths / BLURRED).sum())


@pytest.mark.parametrize("name", SHOPS)
def test_the_flow_is_the_sum_over_all_paths_in_both_directions(name):
    problem = SHOPS[name]()
    network, mirror = started(problem, temperature=20)
    for _ in range(5):
        assert sweep(network, mirror, 3, 0)
        sequences = sequences_of(problem, network.plan)
        assert network.plan.end.tolist() == smsched.evaluate(problem, sequences).end.tolist()
        backwards = line_up(mirror)
        forwards = line_up(network._replace(plan=network.plan._replace(order=network.plan.order[::-1])))
        for flow in (forwards, backwards):
            blurred = network.dials[BLUR] * (math.log(flow) - 2 * math.log(network.dials[ORIGIN]))
            assert blurred == pytest.approx(blurred_makespan(problem, sequences))


@pytest.mark.parametrize("name", SHOPS)
def test_without_heat_the_flow_only_falls(name):
    network, mirror = started(SHOPS[name](), temperature=0)
    flows = []
    for _ in range(30):
        flows.append(line_up(mirror))
        sweep(network, mirror, 1, 0)
    assert (np.diff(np.log(flows)) < 1e-9).all()
    assert flows[-1] < flows[0]


def test_it_comes_near_the_load_bound_of_a_hybrid_flow_shop_and_repeats_itself():
    problem = routed_shop(0, 40, 4, 3)
    first, second = (
        smsched.solve(problem, "heuristic", iterations=1500, time_limit=None, threads=2) for _ in "ab"
    )
    assert first.objective <= 1.04 * problem.first_bound()
    assert first.schedule == second.schedule


def test_times_of_very_different_sizes_do_not_overflow():
    problem = routed_shop(0, 8, 3, 2, release=np.where(np.arange(N) == 3, 10**9, 0))
    result = smsched.solve(problem, "heuristic", iterations=20, time_limit=None, threads=1)
    assert result.objective == 10**9 + np.nanmin(problem.processing[3:6], axis=1).sum()


@pytest.mark.parametrize(
    "rule",
    [
        {"lag": (0, 5)},
        {"deadline": 9999},
        {"downtime": [(5, 9)]},
        {"objective": "total_completion"},
        {"resources": [smsched.Resource("crew", 2, np.ones(N))]},
        {"anticipatory_setups": False, **changeovers(0, N)},
        {"setup": np.where(np.eye(N, k=3), np.inf, 0)},
    ],
)
def test_it_leaves_other_rules_to_the_list_search(rule):
    assert suits_paths(routed_shop(0, 8, 3, 2).form)
    assert not suits_paths(routed_shop(0, 8, 3, 2, **rule).form)
