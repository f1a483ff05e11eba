import itertools

import numpy as np
import pytest

from smsched import ParallelMachines, evaluate, solve
from smsched.generators import nogueira
from smsched.heuristics.published import grasp, grasp_moves
from smsched.heuristics.published.grasp import Solution, update_elite
from smsched.heuristics.published.orders import new_search
from smsched.models.run import Run
from tests.oracles import brute_force, random_parallel
from tests.spies import spy


def constructed(problem, seed, alpha=1.0):
    shape = problem.n_machines, problem.n_jobs
    parts = new_search(Run(problem, seed=seed)), grasp_moves.new_moves(*shape), grasp_moves.new_state(*shape)
    assert grasp_moves.construct(*parts, alpha)
    return parts


def checked_cost(problem, state):
    assert state.cost.sum() == evaluate(problem, state.sequences()).objective
    return state.cost.sum()


def insertions(problem, sequences):
    for job in range(problem.n_jobs):
        for machine in np.flatnonzero(problem.jobs.eligible[:, job]):
            for position in range(len(sequences[machine]) + 1):
                moved = [[other for other in sequence if other != job] for sequence in sequences]
                moved[machine].insert(position, job)
                yield moved


def test_greedy_construction_appends_the_cheapest_job_each_time():
    problem = ParallelMachines([[4, 9], [3, 5], [6, 2]], [0, 0, 0])
    assert constructed(problem, 0, alpha=0.0)[2].sequences() == [[1, 0], [2]]


def test_local_search_ends_where_no_insertion_gains():
    for seed in range(60):
        problem = random_parallel(seed, n=2 + seed % 8)
        search, moves, state = constructed(problem, seed)
        assert grasp_moves.perturb(search, moves, state, 2)
        before = checked_cost(problem, state)
        grasp_moves.local_search(search, moves, state)
        best = min(evaluate(problem, moved).objective for moved in insertions(problem, state.sequences()))
        assert checked_cost(problem, state) == best <= before


def test_path_relinking_reaches_its_guide_unless_machines_are_barred():
    for seed in range(60):
        problem = random_parallel(seed, n=8)
        (search, _, state), guide = constructed(problem, 1), constructed(problem, 2)[2]
        places = np.zeros(8, np.int64)
        for _ in range(2 * 8 + 1):
            grasp_moves.store(state, places)
            moved = grasp_moves.step_towards(search, state, places, guide)
            checked_cost(problem, state)
        assert not moved
        assert state.sequences() == guide.sequences() or not problem.jobs.eligible.all()


def test_select_finds_every_rank():
    key = np.random.default_rng(0).integers(0, 6, 15)
    for rank in range(15):
        items = np.arange(15)
        grasp_moves.select(items, 15, key, rank)
        assert key[items[rank]] == np.sort(key)[rank] and sorted(items) == list(range(15))


def test_a_full_elite_set_loses_the_most_similar_worse_member():
    elite = []
    for cost, places in [
        (1, [0, 1, 2]),
        (9, [5, 6, 7]),
        (8, [0, 6, 8]),
        (8, [0, 6, 8]),
        (5, [0, 1, 3]),
        (10, [4, 3, 2]),
    ]:
        update_elite(elite, Solution(cost, np.array(places)), 3)
    assert [member.cost for member in elite] == [1, 9, 5]


@pytest.mark.parametrize("method", ["grasp", "grasp-pr", "grasp-ils-pr"])
def test_grasp_finds_almost_every_small_optimum(method):
    problems = [random_parallel(seed) for seed in range(40)]
    assert sum(solve(p, method, iterations=20, alpha=0.7).objective == brute_force(p) for p in problems) >= 38


def test_grasp_ends_by_the_papers_rule_and_improves_a_given_start():
    problem, start = nogueira(12, 3), [list(range(12)), [], []]
    result = solve(problem, "grasp", time_limit=None, time_factor=0, initial=start)
    assert result.stats["iterations"] == 1 and result.objective < evaluate(problem, start).objective


def test_alpha_is_the_share_of_the_jobs_that_may_come_first():
    problem = ParallelMachines([[job + 1] for job in range(6)], [0] * 6)
    assert {constructed(problem, seed, alpha=0.5)[2].sequences()[0][0] for seed in range(40)} == {0, 1, 2}


@pytest.mark.parametrize(
    ("method", "relinks", "perturbs"),
    [("grasp", 0, False), ("grasp-pr", 2, False), ("grasp-ils-pr", 2, True)],
)
def test_each_variant_takes_its_own_steps(monkeypatch, method, relinks, perturbs):
    paths, perturbations = spy(monkeypatch, grasp._Grasp, "_relink"), spy(monkeypatch, grasp_moves, "perturb")
    descents = spy(monkeypatch, grasp_moves, "local_search")
    solve(nogueira(7, 2), method, iterations=3, alpha=1, **{"ils_max": 2, "destroy": 3} if perturbs else {})
    assert len(paths) == relinks
    assert {call.destroy for call in perturbations} == ({3} if perturbs else set())
    assert len(descents) == 3 + len(perturbations)


def test_relinking_finds_better_states_between_its_ends(monkeypatch):
    paths = spy(monkeypatch, grasp._Grasp, "_relink")
    solve(nogueira(14, 3), "grasp-pr", iterations=12, alpha=1)
    assert any(path.result.cost < min(path.start.cost, path.guide.cost) for path in paths)


def test_the_iterated_search_gains_on_the_descent_that_it_starts_from():
    gains = [
        solve(problem, "grasp-pr", iterations=1).objective
        - solve(problem, "grasp-ils-pr", iterations=1, ils_max=5).objective
        for problem in (nogueira(12, 3, seed=seed) for seed in range(5))
    ]
    assert min(gains) >= 0 and any(gains)


def test_each_perturbation_starts_from_the_best_state_of_its_search(monkeypatch):
    starts, perturb = [], grasp_moves.perturb

    def watched(search, moves, state, destroy):
        starts.append(state.cost.sum())
        return perturb(search, moves, state, destroy)

    monkeypatch.setattr(grasp_moves, "perturb", watched)
    result = solve(nogueira(12, 3), "grasp-ils-pr", iterations=1, ils_max=6, destroy=8)
    assert starts == sorted(starts, reverse=True) and starts[-6:] == [result.objective] * 6


def test_both_ends_of_a_path_move_in_turn_and_guides_come_from_the_whole_elite(monkeypatch):
    steps, paths = spy(monkeypatch, grasp_moves, "step_towards"), spy(monkeypatch, grasp._Grasp, "_relink")
    solve(nogueira(9, 2), "grasp-pr", iterations=8, alpha=1, elite_size=4)
    turns = [after.state is step.guide for step, after in itertools.pairwise(steps) if step.result]
    assert turns and all(turns)
    assert any(after.guide.cost > path.guide.cost for path, after in itertools.pairwise(paths))
