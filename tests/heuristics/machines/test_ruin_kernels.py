"""The kernels of the search with rules, against the model's own timing and plain re-evaluation."""

import math

import numpy as np
import pytest

from smsched import InfeasibleError, SingleMachine
from smsched.heuristics.machines.ruin import places
from smsched.heuristics.machines.ruin import removal as ruin
from smsched.heuristics.machines.ruin import state as states
from smsched.heuristics.machines.ruin.anneal import anneal
from smsched.heuristics.machines.ruin.insertion import follow_up
from smsched.heuristics.machines.ruin.model import lean_form, new_model
from smsched.heuristics.machines.ruin.settling import new_holding
from smsched.heuristics.machines.ruin.walk import PENALTY, PER_STEP, TEMPERATURE, new_walk
from smsched.kernels.rng import new_rng
from smsched.models.form.costs import new_costs
from smsched.models.form.data import pairs_of
from smsched.models.schedule import quick_schedule, scaled_cost, scaled_ends
from tests.rule_oracles import problem_of, random_rules

pytestmark = pytest.mark.filterwarnings("ignore:.* has no effect")


def sequences_of(state):
    return [row[:length].tolist() for row, length in zip(state.order, state.length, strict=True)]


def started(problem, sequences, seed=0):
    """A hot search for the least sum of costs."""
    shop = lean_form(problem)
    model = new_model(shop, new_costs([], shop.first_end.shape) if shop.goal.is_max else shop.goal)
    walk = new_walk(model, new_rng(seed), np.zeros(1, np.int64))
    walk.dials[[PENALTY, PER_STEP, TEMPERATURE]] = 7, 1, 30
    states.fill(walk.state, sequences)
    anneal(model, walk, new_holding(model), 0, -1, True)
    return model, walk


def problem_without(seed, n, *keys, **changes):
    given = {key: value for key, value in random_rules(seed, n).items() if key not in keys}
    return problem_of(given | {"earliness_weight": 0} | changes)


def energy(state):
    return state.totals[states.ALL_COSTS] + 7 * state.totals[states.ALL_WARP] + state.totals[states.ALL_STEPS]


def test_a_plan_has_no_warp_exactly_if_it_keeps_the_rules_and_then_its_cost_is_exact():
    seen = set()
    for seed in range(120):
        problem = problem_without(seed, 7)
        model, walk = started(problem, problem.first_order(), seed)
        for _ in range(8):
            anneal(model, walk, None, 7, -1, False)
            has_warp = bool(walk.state.totals[states.ALL_WARP])
            seen.add(has_warp)
            if has_warp:
                with pytest.raises(InfeasibleError):
                    quick_schedule(problem, sequences_of(walk.state))
                continue
            schedule = quick_schedule(problem, sequences_of(walk.state))
            assert problem.form.goal.is_max or walk.state.totals[states.ALL_COSTS] == scaled_cost(schedule), (
                seed
            )
            assert not model.timed or (walk.state.rows[:, states.END] == scaled_ends(schedule)).all(), seed
    assert seen == {True, False}


def test_partial_updates_and_undoing_leave_the_rows_of_a_fresh_timing():
    for seed in range(120):
        problem = problem_without(seed, 12)
        model, walk = started(problem, problem.first_order(), seed)
        anneal(model, walk, None, 150, -1, False)
        fresh = started(problem, sequences_of(walk.state))[1].state
        used = slice(states.FAR_PRESSURE if model.timed else states.READY)
        for state in (walk.state, walk.kept):
            assert (state.rows[:, used] == fresh.rows[:, used]).all(), seed
            assert (state.totals == fresh.totals).all() and (state.position == fresh.position).all(), seed


def test_a_plan_that_holds_jobs_back_has_the_best_timing_of_its_order():
    held = 0
    for seed in range(100):
        problem = problem_without(seed, 6, "precedence", earliness_weight=2, objective="cost")
        model, walk = started(problem, problem.first_order(), seed)
        anneal(model, walk, new_holding(model), 40, -1, False)
        if not walk.state.totals[states.ALL_WARP]:
            assert walk.state.totals[states.ALL_COSTS] == scaled_cost(
                quick_schedule(problem, sequences_of(walk.state))
            )
            held += walk.state.rows[:, states.HELD].any()
    assert held > 10


def with_a_block_out(seed, *keys):
    """And what each place would add to the energy. From here on, the kernels' parts run as plain Python."""
    problem = problem_without(seed, 7, "precedence", "pausable", "fixed_start", *keys)
    model, walk = started(problem, problem.first_order(), seed)
    anneal(model, walk, None, 20, -1, False)
    machine = int(walk.state.length.argmax())
    block = sequences_of(walk.state)[machine][1 : 2 + seed % 3]
    states.splice(model, walk.state, machine, 1, len(block), walk.removed[:0])
    walk.removed[: len(block)], walk.first[:2], walk.low[:], walk.high[:] = block, (0, len(block)), 0, 7
    rest, rises = sequences_of(walk.state), {}
    for on, row in enumerate(rest):
        for at in range(len(row) + 1) if (problem.form.first_end <= model.last_end)[on, block].all() else ():
            whole = [*rest[:on], row[:at] + block + row[at:], *rest[on + 1 :]]
            rises[on, at] = energy(started(problem, whole)[1].state) - energy(walk.state)
    return model, walk, rises


def listed(model, walk, limit=math.inf):
    count = places.list_places(model, walk, 0, places.Allowed(-1, -1, -1), limit, math.inf)
    return {(walk.places.machine[place], walk.places.position[place]): place for place in range(count)}


@pytest.fixture
def never_blinks(monkeypatch):
    monkeypatch.setattr(places, "_until_blink", lambda walk: 10**9)


def test_the_price_of_each_place_is_the_change_of_the_energy(never_blinks):
    for seed in range(80):
        model, walk, rises = with_a_block_out(seed, "downtime")
        found = listed(model, walk)
        assert found.keys() == rises.keys(), seed
        for key, place in found.items():
            ends = follow_up(model, walk, 0, place, math.inf) if model.dated else 0
            assert walk.places.price[place] + ends == rises[key], seed


def test_no_place_under_the_limit_is_pruned(never_blinks):
    pruned = 0
    for seed in range(80):
        model, walk, rises = with_a_block_out(seed, "downtime", "deadline", "late_fee")
        limit = np.median(list(rises.values()) or [0]) + 0.5
        found = listed(model, walk, limit)
        assert {key for key, rise in rises.items() if rise < limit} <= found.keys(), seed
        pruned += len(rises) - len(found)
    assert pruned > 100


def test_a_ruin_takes_out_whole_batches_and_reversed_strings():
    family = np.repeat(np.arange(4), 8)
    problem = SingleMachine(np.ones(32), family=family, setup=5 - 5 * np.eye(4), objective="setup_time")
    blocks = []
    for seed in range(150):
        model, walk = started(problem, [list(range(32))], seed)
        count = ruin.ruin(model, walk)
        own = [walk.removed[walk.first[block] : walk.first[block + 1]].tolist() for block in range(count)]
        assert sorted(sum(own, sequences_of(walk.state)[0])) == list(range(32))
        blocks += own
    assert sum(len(block) == 8 and len(set(family[block])) == 1 for block in blocks) > 10
    assert any(block[0] > block[-1] for block in blocks)


def test_only_the_precedences_that_no_others_imply_are_kept():
    pairs = [(a, b) for a in range(6) for b in range(a + 1, 6) if (a, b) != (2, 3)]
    links = lean_form(SingleMachine(np.ones(6), precedence=pairs)).links
    assert sorted(pairs_of(links).tolist()) == [[0, 1], [1, 2], [1, 3], [2, 4], [3, 4], [4, 5]]
