"""The search on the order in which routings enter a shop."""

import numpy as np
import pytest

import smsched
from smsched.heuristics.machines.construct import Layout
from smsched.heuristics.machines.paths.dispatch import serve_in_turn
from smsched.heuristics.machines.paths.entries import (
    list_of_jobs,
    new_entries,
    reorder,
    start_at,
    suits_entries,
)
from smsched.heuristics.machines.paths.network import new_networks
from smsched.heuristics.machines.routings import linked_routings
from smsched.kernels.rng import new_rng
from tests.routed_shops import changeovers, routed_shop

SHARP = 1e-3  # a blur that leaves the plain maximum


def network_and_entries(problem):
    network = new_networks(problem.form, new_rng(0), np.zeros(1, np.int64))[0]
    routings = linked_routings(problem.form.links)
    if not suits_entries(network.shop, routings):
        return network, None
    entries = new_entries(network.shop, routings, SHARP, network.rng, network.stop)
    start_at(entries, np.arange(len(routings.first) - 1))
    return network, entries


def with_skipped_stages(seed):
    """Twelve orders on stages of 2, 1, 3 and 2 machines, which are numbered at random."""
    rng = np.random.default_rng(seed)
    order, stage = np.nonzero(rng.random((12, 4)) < 0.75)
    fits = stage[:, None] == rng.permutation([0, 0, 1, 2, 2, 2, 3, 3])
    chains = [(job, job + 1, int(rng.integers(30)), None) for job in np.flatnonzero(np.diff(order) == 0)]
    processing = np.where(fits, rng.integers(0, 50, (len(order), 1)), np.nan)
    release = rng.integers(0, 200, 12)[order]
    return smsched.ParallelMachines(processing, precedence=chains, release=release, objective="makespan")


@pytest.mark.parametrize("seed", range(3))
def test_with_one_machine_in_each_stage_the_energy_is_the_makespan_of_the_order(seed):
    network, entries = network_and_entries(routed_shop(seed, 9, 4, 1))
    first = entries.best.energy[0]
    reorder(entries, 300, 5.0, False)
    energy, order = entries.best.energy[0], entries.best.routings
    line = smsched.FlowShop(np.nanmin(routed_shop(seed, 9, 4, 1).processing, axis=1).reshape(9, 4))
    network.plan.order[:] = list_of_jobs(entries)
    serve_in_turn(network)
    assert round(energy) == network.plan.makespan[0] == smsched.evaluate(line, order).objective < first


@pytest.mark.parametrize("seed", range(4))
def test_the_joined_halves_keep_releases_and_lags_where_stages_are_skipped(seed):
    problem = with_skipped_stages(seed)
    network, entries = network_and_entries(problem)
    reorder(entries, 300, 5.0, False)
    plan, energy = network.plan, entries.best.energy[0]
    plan.order[:] = list_of_jobs(entries)
    serve_in_turn(network)
    schedule = smsched.evaluate(problem, Layout(plan.order, plan.machine).sequences(problem.n_machines))
    assert plan.end.tolist() == schedule.end.tolist()
    assert entries.best.energy[0] == energy == pytest.approx(schedule.objective, rel=0.15)


@pytest.mark.parametrize("rule", [{"any_way": True}, {"unlike": True}, changeovers(0, 24)])
def test_it_leaves_loops_unlike_machines_and_setups_to_the_sweeps(rule):
    assert network_and_entries(routed_shop(0, 8, 3, 2, **rule))[1] is None


def test_fresh_cycles_beat_sweeps_alone_on_a_hybrid_flow_shop(monkeypatch):
    def makespan():
        problem = routed_shop(0, 60, 8, 3)
        return smsched.solve(problem, "heuristic", iterations=850, time_limit=None, threads=1).objective

    with_fresh_cycles = makespan()
    monkeypatch.setattr("smsched.heuristics.machines.paths.moves.suits_entries", lambda *_: False)
    assert with_fresh_cycles < makespan()
