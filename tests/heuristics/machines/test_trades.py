"""Trades under shop rules, against the model's own timing and plain re-evaluation."""

import math
from collections import Counter

import numpy as np
import pytest

import smsched
from smsched import InfeasibleError, ParallelMachines, SingleMachine
from smsched.generators import moulding, order_book
from smsched.heuristics.machines.construct import Layout
from smsched.heuristics.machines.population import Member
from smsched.heuristics.machines.ruin import moves
from smsched.heuristics.machines.ruin import state as states
from smsched.heuristics.machines.ruin.anneal import anneal
from smsched.heuristics.machines.ruin.clock import on_clock
from smsched.heuristics.machines.ruin.cycles import Cycles
from smsched.heuristics.machines.ruin.model import new_model
from smsched.heuristics.machines.ruin.settling import new_holding
from smsched.heuristics.machines.ruin.trades import tracks as columns
from smsched.heuristics.machines.ruin.trades.anneal import anneal_trades, new_trader
from smsched.heuristics.machines.ruin.trades.cooling import Cooling
from smsched.heuristics.machines.ruin.trades.neighbours import new_neighbours
from smsched.heuristics.machines.ruin.trades.pricing import BROKEN, TOO_DEAR, rise_of
from smsched.heuristics.machines.ruin.trades.proposal import new_style, propose
from smsched.heuristics.machines.ruin.trades.team import Team, dealt, kinship_of, suits_trades, team_size
from smsched.heuristics.machines.ruin.walk import PENALTY, new_walk
from smsched.heuristics.machines.search import Search, solve
from smsched.kernels.rng import new_rng
from smsched.models.form.data import pairs_of
from smsched.models.form.working_time import WorkingTime
from smsched.models.run import Run
from smsched.models.schedule import quick_schedule, scaled_cost, scaled_ends
from tests.heuristics.machines.test_ruin_kernels import sequences_of
from tests.rule_oracles import problem_of, random_rules

pytestmark = pytest.mark.filterwarnings("ignore:.* has no effect")


def timed(problem, sequences, seed=0):
    model = new_model(problem.form, problem.form.goal)
    walk = new_walk(model, new_rng(seed), np.zeros(1, np.int64))
    walk.dials[PENALTY] = 1000
    states.fill(walk.state, sequences)
    anneal(model, walk, new_holding(model), 0, -1, True)
    return model, walk


def loaded(problem, sequences, seed=0, dials=(30, 1, 0)):
    model, walk = timed(problem, sequences, seed)
    trader = new_trader(model, walk, new_neighbours(model, np.random.default_rng(seed)))
    trader.tracks.dials[:] = dials
    anneal_trades(trader, 0)
    return trader


def small_problems(count, *without):
    """With a schedule each. Their jobs take time, and are never held back."""
    for seed in range(count):
        given = {key: value for key, value in random_rules(seed, 9).items() if key not in without}
        given |= {"anticipatory_setups": seed % 3 > 0}
        given |= {
            "processing": np.maximum(given["processing"], 1),
            "earliness_weight": 0,
            "objective": "cost",
        }
        try:
            run = Run(problem_of(given), iterations=3)
        except smsched.InputError:  # two pins overlap now
            continue
        solve(moves.RuinMoves, run)
        if run.best is not None:
            yield seed, run.problem, run.best


def some_trades(trader):
    for job in 6 * list(range(len(trader.tracks.own))):
        style = new_style(trader.neighbours, trader.rng)
        if (trade := propose(trader.tracks, trader.neighbours, style, job, trader.rng)).other >= 0:
            yield trade


def slow_rise(problem, schedule, trade):
    machine, other, rows = trade.machine, trade.other, [[None, *row] for row in schedule.sequences]
    (a, b), (c, d) = trade[1:3], trade[4:]
    if machine == other:
        row, ((a, b), (c, d)) = rows[machine], sorted([(a, b), (c, d)])
        row[a:d] = row[c:d] + row[b:c] + row[a:b]
    else:
        rows[machine][a:b], rows[other][c:d] = rows[other][c:d], rows[machine][a:b]
    try:
        return scaled_cost(quick_schedule(problem, [row[1:] for row in rows])) - scaled_cost(schedule)
    except (InfeasibleError, smsched.InputError):
        return BROKEN


def ends_of(trader):
    tracks = trader.tracks
    worked = tracks.rows[tracks.machine, tracks.position, columns.WORKED]
    return [on_clock(trader.model, *pair) for pair in zip(tracks.machine, worked, strict=True)]


def test_the_index_of_breaks_gives_the_time_on_the_clock():
    rng = np.random.default_rng(0)
    downtime = [np.cumsum(rng.integers(1, most, 40)).reshape(-1, 2).tolist() for most in (3, 50)]
    form = ParallelMachines(np.full(9, 200), machines=2, downtime={"M0": downtime[0], "M1": downtime[1]}).form
    model, work = new_model(form, form.goal), np.arange(1, 1500)
    for machine in range(2):
        expected = WorkingTime(form.breaks, machine).first_time(work).tolist()
        assert [on_clock(model, machine, each) for each in work] == expected


def test_the_rise_of_a_trade_is_the_change_of_the_cost():
    seen = Counter()
    for seed, problem, schedule in small_problems(70, "precedence"):
        trader = loaded(problem, schedule.sequences, seed)
        for trade in some_trades(trader):
            rise = rise_of(trader.model, trader.tracks, trade, False, math.inf)
            assert rise == slow_rise(problem, schedule, trade), (seed, trade)
            seen[trade.machine == trade.other, rise == BROKEN] += 1
    assert len(seen) == 4 and min(seen.values()) > 20


def test_with_convex_costs_tangents_refuse_only_trades_that_are_too_dear():
    refused = 0
    for seed, problem, schedule in small_problems(70, "precedence", "downtime", "pausable", "late_fee"):
        trader = loaded(problem, schedule.sequences, seed)
        for trade in some_trades(trader):
            if TOO_DEAR / 2 < rise_of(trader.model, trader.tracks, trade, False, 3.5) < BROKEN:
                assert slow_rise(problem, schedule, trade) > 3.5, seed
                refused += 1
    assert refused > 100


def test_trades_leave_the_rows_of_a_fresh_start():
    changed = 0
    for seed, problem, schedule in small_problems(50, "precedence"):
        trader = loaded(problem, schedule.sequences, seed, dials=(30, 0.5, 1))
        anneal_trades(trader, 5)
        order = sequences_of(trader.state)
        fresh = loaded(problem, order, dials=(30, 0.5, 1)).tracks
        own, rows = (trader.tracks.machine, trader.tracks.position), (fresh.machine, fresh.position)
        assert np.array_equal(own, rows), seed
        assert np.array_equal(trader.tracks.rows[own], fresh.rows[rows]), seed
        assert np.allclose(trader.tracks.amounts[own], fresh.amounts[rows]), seed
        assert ends_of(trader) == scaled_ends(quick_schedule(problem, order)).tolist(), seed
        changed += order != schedule.sequences
    assert changed > 15


@pytest.mark.parametrize("machines", [1, 3])
def test_trades_keep_precedence_without_more_waiting(machines):
    problem = order_book(20, machines, rules=True)
    trader = loaded(problem, problem.first_order(), dials=(1e5, 1, 0))
    for _ in range(30):
        anneal_trades(trader, 3)
        order = sequences_of(trader.state)
        assert (scaled_ends(quick_schedule(problem, order)) <= ends_of(trader)).all()
        trader = loaded(problem, order, dials=(1e5, 1, 0))._replace(rng=trader.rng)
    assert order != problem.first_order()


def test_a_job_that_is_held_back_keeps_its_time():
    problem = SingleMachine([2, 2, 2], due=[10, 12, 30], earliness_weight=1, deadline=40)
    assert ends_of(loaded(problem, [[0, 1, 2]])) == [10, 12, 30]


def test_an_order_with_a_circle_is_undone():
    """Two threads can make one between them."""
    problem = ParallelMachines(np.ones(4), due=0, machines=2, precedence=[(0, 1), (2, 3)])
    model, walk = timed(problem, [[0, 3], [2, 1]])
    walk.state.order[:, :2] = [[3, 0], [1, 2]]
    anneal(model, walk, None, 0, -1, True)
    assert sequences_of(walk.state) == [[0, 3], [2, 1]]


def test_blurred_costs_do_not_jump_at_a_break_and_are_gone_when_it_is_cold():
    problem = SingleMachine([60, 41], due=[0, 100], downtime=[(100, 200), (300, 400)])
    trader = loaded(problem, [[0, 1]])
    cooling, costs = Cooling(trader.model, 0, trader.tracks.dials), []
    for stage in (0, 0.7, 0.9):
        cooling.steer(stage)
        costs.append(columns.blurred_cost(trader.model, trader.tracks, 0, 1, 101))
    assert costs[0] < 3 < costs[1] < costs[2] == 101


def test_blurring_gives_better_plans_under_shifts(monkeypatch):
    def total():
        books = (order_book(150, 6, seed=seed, rules=True, load=1.2) for seed in range(4))
        return sum(smsched.solve(book, "heuristic", iterations=400, threads=1).objective for book in books)

    blurred = total()
    monkeypatch.setattr("smsched.heuristics.machines.ruin.trades.cooling._stretch", lambda model: 1)
    assert blurred < total()


def test_the_temperature_is_found_from_any_guess():
    problem, found = moulding(100, 4), []
    for guess in (1, 1e7):
        model, walk = timed(problem, problem.first_order())
        team = Team(model, walk, None, np.random.default_rng(0))
        team._cooling._hot = guess
        for _ in range(60):
            team.trade(100, 0)
        found.append(team._cooling._hot)
    assert found[0] == pytest.approx(found[1], rel=0.5)


def test_neighbours_share_a_mould():
    problem = moulding(300, 6)
    nearest = loaded(problem, problem.first_order()).neighbours.jobs
    family = problem.jobs.family
    assert (nearest != np.arange(300)[:, None]).all()
    assert (problem.setup[family, family[nearest[:, 0]]] < 120).mean() > 0.6


def test_a_job_is_sent_to_machines_that_suit_it_and_not_to_those_that_are_fast_for_all():
    def slots(processing):
        problem = ParallelMachines(processing, due=0, setup_cost=1)
        machines = loaded(problem, problem.first_order()).neighbours.machines
        return np.bincount(machines[0], minlength=3).tolist()

    assert slots([[100, 200, np.nan]] * 2 + [[300, 600, np.nan]]) == [16, 16, 0]
    fast, slow, _ = slots([[100, 200, 200], [200, 100, 200], [200, 200, 100]])
    assert fast > 4 * slow > 0


@pytest.mark.parametrize("problem", [order_book(200, 6, rules=True, load=1.2), moulding(200, 6)])
def test_trades_beat_ruin_and_recreate_on_a_plant(problem, monkeypatch):
    traded = smsched.solve(problem, "heuristic", iterations=200, threads=1).objective
    monkeypatch.setattr(moves, "suits_trades", lambda form: False)
    assert traded < smsched.solve(problem, "heuristic", iterations=200, threads=1).objective


@pytest.mark.parametrize("earliness", [False, True])
def test_a_team_changes_all_machines_and_reports_valid_schedules(earliness):
    """`Run.offer` raises on any other."""
    run = Run(order_book(120, 6, rules=True, earliness=earliness), iterations=0)
    searcher = moves.RuinMoves(run, 0)
    searcher.form_team(3)
    Search(searcher).evolve(rounds=20_000)
    assert run.best_cost < scaled_cost(quick_schedule(run.problem, run.first_order)) / 2


def test_each_thread_trades_on_its_own_machines_alone():
    problem = moulding(80, 6)
    trader, before = loaded(problem, problem.first_order()), problem.first_order()
    trader.tracks.length[:] = [0, 0, -1, 0, -1, -1]
    anneal_trades(trader, 50)
    after = sequences_of(trader.state)
    assert [on for on in range(6) if before[on] == after[on]] == [2, 4, 5]
    assert sorted(np.concatenate(after)) == list(range(80))


def test_machines_that_share_jobs_mostly_share_a_thread_and_any_two_do_at_times():
    kinship, rng = kinship_of(moulding(400, 12).form), np.random.default_rng(0)
    deals = np.array([dealt(kinship, 2, rng) for _ in range(500)])
    together = (deals[:, :, None] == deals[:, None]).mean(axis=0)
    assert (deals.sum(axis=1) == 6).all() and together.diagonal(1).mean() > 0.7 and together.min() > 0.02


def test_trades_with_another_threads_machines_do_not_count_as_rounds():
    problem, refused = moulding(120, 6), []
    for length in ([0] * 6, [0, -1] * 3):
        trader = loaded(problem, problem.first_order(), dials=(1e-9, 1, 0))
        trader.tracks.length[:] = length
        refused.append(anneal_trades(trader, 500)[1])
    assert refused[1] > 0.8 * refused[0]


def test_the_last_cycle_is_not_given_up_for_a_better_schedule():
    problem = moulding(200, 6)
    good, run = Run(problem, iterations=50), Run(problem, iterations=0)
    solve(moves.RuinMoves, good)
    searcher = Search(moves.RuinMoves(run, 0)).evolve(rounds=10).moves
    searcher._cycle, before = searcher._cycle._replace(is_last=True), sequences_of(searcher._walk.state)
    assert run.offer(good.best.sequences)
    searcher.resume()
    assert searcher.best_cost == good.best_cost and sequences_of(searcher._walk.state) == before


def test_the_last_cycle_takes_nearly_all_of_the_time():
    problem, layout = moulding(400, 12), Layout(np.arange(400), np.zeros(400, np.int64))
    for whole in (500_000, 1_000_000, 2_000_000, 3_000_000):
        cycles, left = (
            Cycles(*timed(problem, problem.first_order()), np.random.default_rng(), trades=True),
            whole,
        )
        while not (cycle := cycles.choose(layout, left)).is_last:
            left -= cycle.rounds
        assert cycle.rounds == left > 0.85 * whole


def test_which_problems_get_trades_and_teams():
    book = order_book(400, 12, rules=True)
    assert suits_trades(book.form) and [team_size(book.form, threads) for threads in (1, 2, 16)] == [1, 2, 4]
    assert team_size(moulding(60, 6).form, 2) == team_size(moulding(400, 4).form, 2) == 1
    instant = book.lengths().copy()
    instant[pairs_of(book.form.links)[0, 0]] *= 0
    for changes in ({"objective": "makespan"}, {"rejection_cost": 9}, {"processing": instant}):
        assert not suits_trades(book.replace(**changes).form)
    assert not suits_trades(order_book(20, rules=True).form)


@pytest.mark.parametrize("better", [0, 1])
def test_short_cycles_are_mostly_of_the_kind_that_does_better(better):
    problem, rng = moulding(40, 2), np.random.default_rng(0)
    cycles = Cycles(*timed(problem, problem.first_order()), rng, trades=True)
    layout, kinds = Layout(np.arange(40), np.zeros(40, np.int64)), []
    for turn in range(300):
        kinds.append(cycles.choose(layout, math.inf).traded)
        cost = 1000 - turn if kinds[-1] == better else 2000
        cycles.note(Member(cost, layout._replace(order=rng.permutation(40))))
    assert kinds[100:].count(better) > 160
