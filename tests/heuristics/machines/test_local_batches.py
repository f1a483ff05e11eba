"""The search on order books: moves of batches, new weights as a kick, the price of work, and annealing."""

import numpy as np
import pytest

import smsched
from smsched.generators import nogueira, order_book
from smsched.heuristics.machines.local import strategies
from smsched.heuristics.machines.local.anneal import anneal, anneal_timed
from smsched.heuristics.machines.local.batches import new_families, propose
from smsched.heuristics.machines.local.excess import tail_excess
from smsched.heuristics.machines.local.iterate import iterate
from smsched.heuristics.machines.local.kicks import kick
from smsched.heuristics.machines.local.moves import LocalMoves
from smsched.heuristics.machines.local.walk import go_back, new_walk
from smsched.heuristics.machines.local.walker import Walker
from smsched.heuristics.machines.search import Search
from smsched.kernels.rng import new_rng
from smsched.models.form.jobs import setup_matrix
from smsched.models.run import Run
from smsched.solve.engines import machines
from tests.heuristics.machines.test_local_moves import cost, moved, start
from tests.oracles import random_parallel


def walk_from(problem, sequences, seed=0):
    walk = new_walk(problem.jobs, new_rng(seed), np.zeros(1, np.int64))
    walk.start_from(sequences)
    walk.changed[:] = True
    go_back(walk)
    return walk


def setups(problem, sequences):
    return sum(setup_matrix(problem.jobs, k)[row[:-1], row[1:]].sum() for k, row in enumerate(sequences))


def test_families_are_found_in_a_full_table_of_setups():
    book = order_book(30)
    spelt_out = smsched.SingleMachine(book.processing, book.due, setup=setup_matrix(book.jobs))
    named, found = new_families(book.jobs), new_families(spelt_out.jobs)
    assert found.exist and len(set(zip(named.of, found.of, strict=True))) == len(set(named.of)) == len(
        set(found.of)
    )
    assert not new_families(order_book(30, families=0).jobs).exist
    assert not new_families(smsched.generators.rosa(30).jobs).exist


def test_families_whose_sums_clash_are_kept_apart(monkeypatch):
    family = np.repeat([0, 1, 2], [150, 50, 50])
    setup = np.array([[0, 5, 5], [5, 0, 5], [5, 5, 0]])[np.ix_(family, family)]
    jobs = smsched.SingleMachine([1] * 250, due=0, setup=setup).jobs
    assert new_families(jobs).exist
    monkeypatch.setattr(np, "einsum", lambda *_: np.minimum(family, 1))
    assert not new_families(jobs).exist


@pytest.mark.parametrize(
    "problem", [order_book(20), order_book(24, 3), order_book(3, 5), random_parallel(4, n=7)]
)
def test_every_proposal_keeps_each_job_once(problem):
    sequences = start(problem, 0)
    walk, made = walk_from(problem, sequences), 0
    for job in list(range(problem.n_jobs)) * 40:
        move = propose(problem.jobs, walk.state, walk.families, walk.rng, job, 0.3)
        if move.machine >= 0:
            assert 0 < move.a <= move.b <= len(sequences[move.machine]) + 1
            assert 0 < move.c <= move.d <= len(sequences[move.other]) + 1
            assert sorted(job for row in moved(sequences, move) for job in row) == list(range(problem.n_jobs))
            made += 1
    assert made > 10 * problem.n_jobs


def test_proposals_split_merge_and_move_whole_batches():
    family = [0, 0, 0, 0, 1, 1, 1, 1, 0, 0, 0, 0]
    problem = smsched.SingleMachine([1] * 12, due=0, family=family, setup=[[0, 5], [5, 0]])
    walk, seen = walk_from(problem, [list(range(12))]), set()
    for job in list(range(12)) * 100:
        move = propose(problem.jobs, walk.state, walk.families, walk.rng, job, 0.3)
        if move.machine >= 0:
            seen.add("".join(str(family[each]) for each in moved([list(range(12))], move)[0]))
    assert {"000000001111", "111100000000", "001111000000", "110000110000"} <= seen


def kicked(problem, focus=()):
    """The orders that kicks make of the jobs in their own order. Nothing is late, so no weight changes."""
    for seed in range(100):
        walk = walk_from(problem, [list(range(problem.n_jobs))], seed)
        walk.focus_on(list(focus))
        kick(walk)
        yield walk.state.order[0, 1:-1]


def test_a_kick_can_merge_batches_that_are_longer_than_any_block_of_jobs():
    family = np.repeat([0, 1, 0], 25)
    problem = smsched.SingleMachine([1] * 75, due=1000, family=family, setup=[[0, 5], [5, 0]])
    assert any(np.count_nonzero(np.diff(family[order])) == 1 for order in kicked(problem))


def test_most_kicks_fall_in_the_focus():
    problem = smsched.SingleMachine([1] * 100, due=1000)
    assert sum(order[80] != 80 for order in kicked(problem, [80])) > 50


def test_the_excess_of_a_tail_is_its_change_of_cost_less_the_linear_bound():
    book = order_book(40, load=1.5)
    problem = smsched.SingleMachine(book.processing, book.due, tardiness_weight=book.tardiness_weight)
    order = start(problem, 0)[0]
    state, jobs = walk_from(problem, [order]).state, problem.jobs
    late = np.cumsum(jobs.processing[0, order]) - jobs.due_to[order]
    for first, shift in ((1, 300), (7, -500), (22, 40), (39, -10), (41, 5)):
        change = (jobs.tardiness_weight[order] * ((late + shift).clip(0) - late.clip(0)))[first - 1 :].sum()
        assert tail_excess(state, 0, first, shift) == pytest.approx(change - state.pressure[0, first] * shift)


@pytest.mark.parametrize("machines", [1, 3])
def test_a_walk_reports_true_costs_and_leaves_the_true_weights(machines):
    problem = order_book(40, machines, load=1.6, earliness=True)
    walk = walk_from(problem, start(problem, 0))
    for call in range(30):
        walk.state.price[0] = 20 * (call % 2)
        found, _ = iterate(walk, 7, 1000.0, call == 0)
        assert found == cost(problem, walk.sequences(walk.best))
        assert (walk.weights == problem.jobs.tardiness_weight).all()


def test_new_weights_find_cheaper_jobs_to_put_off():
    def total(boosts):
        found = 0
        for seed in range(4):
            problem = order_book(150, seed=seed, load=0.95)
            walk = walk_from(problem, start(problem, seed))
            walk = walk._replace(state=walk.state._replace(tuning=walk.state.tuning._replace(boost=boosts)))
            found += min(iterate(walk, 100, 0.0, call == 0)[0] for call in range(4))
        return found

    assert total(10) < 0.97 * total(0)


def test_weights_stay_as_they_are_where_a_higher_one_could_overflow():
    problem = smsched.SingleMachine([10**9] * 4, due=0, tardiness_weight=[1, 1, 1, 2 * 10**7])
    assert walk_from(problem, [[0, 1, 2, 3]]).state.tuning.boost == 0


def test_a_price_of_work_trades_lateness_for_setups():
    problem, found = order_book(60), []
    for price in (0, 10**5):
        walk = walk_from(problem, start(problem, 0))
        walk.state.price[0] = price
        iterate(walk, 100, 0.0, True)
        found.append(setups(problem, walk.sequences(walk.accepted)))
    assert found[1] < 0.7 * found[0]


def test_annealing_keeps_count_of_the_cost_and_lowers_it():
    for seed in range(6):
        problem = order_book(60, 2 + seed % 3, seed=seed, load=2)
        walk = walk_from(problem, start(problem, seed))
        before = anneal(walk, 0, 0.0)
        for temperature in (3000.0, 300.0, 0.0):
            found = anneal(walk, 5000, temperature)
            assert found == cost(problem, walk.sequences(walk.accepted))
        assert found < before


def test_annealing_starts_a_machine_as_late_as_pays():
    problem = smsched.ParallelMachines([5, 5, 5, 5], machines=2, due=100, earliness_weight=1)
    assert anneal(walk_from(problem, [[0, 1], [2, 3]]), 0, 0.0) == 10


@pytest.mark.parametrize(("load", "anneals"), [(1.3, True), (0.2, False)])
def test_many_jobs_on_several_machines_are_annealed_unless_idle_time_matters(monkeypatch, load, anneals):
    calls, original = [], Walker.anneal
    monkeypatch.setattr(Walker, "anneal", lambda *given: calls.append(1) or original(*given))
    problem = order_book(strategies._MANY_IN_BATCHES[0], 2, load=load, earliness=True)
    results = [smsched.solve(problem, "heuristic", iterations=150, threads=1) for _ in range(2)]
    assert bool(calls) == anneals
    assert results[0].schedule.sequences == results[1].schedule.sequences


def test_at_middle_sizes_every_other_thread_anneals(monkeypatch):
    streams, original = set(), Walker.anneal
    monkeypatch.setattr(Walker, "anneal", lambda *given: streams.add(given[0].stream) or original(*given))
    smsched.solve(order_book(80, 2, load=1.3), "heuristic", iterations=30, threads=4)
    assert streams == {0, 2}


def test_breeding_is_cooler_where_few_jobs_are_late(monkeypatch):
    hot, original = [], Walker.cool
    monkeypatch.setattr(Walker, "cool", lambda *given: hot.append(given[3].hot) or original(*given))
    for load in (3, 0.9):
        smsched.solve(order_book(40, load=load, earliness=True), "heuristic", iterations=150, threads=1)
    assert len(hot) == 4 and hot[3] < 0.5 * hot[1]


def test_timed_annealing_keeps_the_true_cost_and_the_barred_machines():
    for seed in range(20):
        problem = random_parallel(seed, n=8)
        walk = walk_from(problem, start(problem, seed))
        for temperature in (50.0, 5.0):
            found = anneal_timed(walk, 500, temperature)
            assert found == cost(problem, walk.sequences(walk.accepted))
        assert anneal_timed(walk, 500, 0.0) <= found


def test_many_short_sequences_with_idle_time_are_annealed_with_their_timing(monkeypatch):
    problem, frozen, original = nogueira(40, 8), [], Walker.anneal

    def watched(*given, **options):
        frozen.append((yield from original(*given, **options)))
        return frozen[-1]

    monkeypatch.setattr(Walker, "anneal", watched)
    descent, _ = (smsched.solve(problem, "heuristic", iterations=count, threads=1) for count in (1, 250))
    assert len(frozen) == 2 and cost(problem, frozen[1].sequences(8)) < descent.objective


def test_timed_annealing_gives_way_to_breeding_where_few_jobs_cost_anything(monkeypatch):
    rng, settled, original = np.random.default_rng(0), [], Walker.settle
    monkeypatch.setattr(Walker, "settle", lambda *given: settled.append(1) or original(*given))
    loose = smsched.ParallelMachines(
        rng.integers(1, 40, (45, 5)), rng.integers(30, 120, 45), earliness_weight=1
    )
    for problem, breeds in ((nogueira(45, 5), False), (loose, True)):
        smsched.solve(problem, "heuristic", iterations=400, threads=1)
        assert bool(settled) == breeds


def test_a_search_takes_up_a_better_schedule_of_the_run():
    problem = order_book(80, 3, load=1.3)
    run = Run(problem)
    search = Search(LocalMoves(run, 0)).evolve(20)
    run.offer(smsched.solve(problem, "heuristic", iterations=3000, threads=1).schedule.sequences)
    known = run.best_cost
    assert search.moves.adopts and search.evolve(130).moves.best_cost <= known


@pytest.mark.parametrize(("families", "iterations", "rounds"), [(0, None, 1), (3, None, 200), (0, 50, 50)])
def test_auto_starts_its_proof_after_one_descent_if_there_are_no_setups(
    monkeypatch, families, iterations, rounds
):
    asked = []
    monkeypatch.setattr(Search, "evolve", lambda _, rounds, *pause: asked.append(rounds))
    monkeypatch.setattr(machines, "auto", lambda run: None)
    smsched.solve(order_book(20, families=families, load=2), iterations=iterations)
    assert asked[0] == rounds
