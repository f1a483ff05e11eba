"""The searches, proofs and models for lines."""

import itertools
from unittest.mock import patch

import numpy as np
import pytest

import smsched
from smsched import FlowShop, InputError, evaluate
from smsched.exact.flow_shop import lines as sweeps
from smsched.heuristics.flow_shop.lines import beam, guide, walk
from smsched.heuristics.flow_shop.lines.insertion import new_trial
from smsched.heuristics.flow_shop.lines.ties import break_ties
from smsched.kernels.lanes import LANES
from smsched.kernels.rng import new_rng
from smsched.models.flow.tiles import job_facts
from smsched.models.run import Run
from smsched.models.schedule import rank_of
from smsched.solve.engines import flow_shops as line_methods
from tests.line_oracles import BUFFERS, OBJECTIVES, SETUPS, LineOracle, random_line
from tests.solve.test_contract import assert_valid

METHODS = ("auto", "heuristic", "bnb", "cpsat")
NEVER_STOP = np.zeros(1, np.int64)


def combinations(n, m=None):
    """Each kind of buffers with each objective and each kind of setups; some in 64-bit lanes."""
    for seed, (buffers, objective, setups) in enumerate(itertools.product(BUFFERS, OBJECTIVES, SETUPS)):
        unit = 10**9 if seed % 4 == 0 else 1
        yield random_line(seed, n, m, buffers=buffers, objective=objective, setups=setups, unit=unit)


def test_lanes_value_each_move_as_the_oracle_does_unless_it_cannot_win():
    skipped = 0
    for given in combinations(11, 3):
        line, oracle, order = FlowShop(**given).line, LineOracle(given), [*range(0, 11, 2), *range(1, 11, 2)]
        own = walk.new_walk(new_trial(line, job_facts(line)), new_rng(0))
        walk.restart_walk(own, order, oracle.rank(order)[0])
        walk.wander(own, 1, 4, 0.0, NEVER_STOP)
        found, expected = own.trial.values.reshape(-1, LANES)[:11, :11], np.zeros((11, 11), np.int64)
        for position, lane in np.ndindex(expected.shape):
            rest = [job for job in order if job != own.trial.jobs[lane]]
            moved = [*rest[:position], own.trial.jobs[lane], *rest[position:]]
            expected[position, lane] = oracle.value(oracle.timed(moved))
        is_skipped = (found == own.trial.ceiling) & (expected > expected.min())
        assert ((found == expected) | is_skipped).all(), given
        assert oracle.rank(own.trial.order.tolist())[0] == expected.min()
        skipped += is_skipped.sum()
    assert skipped


def test_a_walk_and_a_beam_know_the_objective_of_their_orders():
    for given in combinations(19):
        problem = FlowShop(**given)
        line, facts, first = problem.line, job_facts(problem.line), evaluate(problem, range(19))
        steering = guide.new_guide(
            line, guide.first_style(line), np.zeros(19), first.objective, first.end.max()
        )
        own = beam.new_beam(line, facts, steering, 7)
        beam.deepen(own, 10**6, NEVER_STOP)
        order, value = beam.best_front(own)
        assert evaluate(problem, order).objective == value, given
        own = walk.new_walk(new_trial(line, facts), new_rng(0))
        walk.restart_walk(own, order, value)
        walk.wander(own, 30_000, 8, 1.0, NEVER_STOP)
        assert evaluate(problem, own.best).objective == own.counts[walk.BEST] <= value, given


def test_a_beam_alone_comes_within_a_percent_of_the_least_total_completion_time():
    line = FlowShop(smsched.generators.taillard(1).times, objective="total_completion").line
    own = beam.new_beam(
        line, job_facts(line), guide.new_guide(line, guide.first_style(line), np.zeros(20), 0, 1400), 200
    )
    beam.deepen(own, 10**6, NEVER_STOP)
    assert 14033 <= beam.best_front(own)[1] <= 14033 * 1.01


@pytest.mark.parametrize("method", METHODS)
def test_every_combination_is_solved_as_by_brute_force(method):
    for index, given in enumerate(combinations(5)):
        problem, optimum = FlowShop(**given), LineOracle(given).least()
        options = {"iterations": 2} if method == "heuristic" else {"warm_start": index % 3 == 0}
        result = smsched.solve(problem, method, threads=1, **options)
        assert_valid(problem, result)
        assert result.objective == optimum and (result.status == "optimal" or method == "heuristic"), given


def test_the_editable_model_holds_every_combination_and_takes_constraints():
    for given in itertools.islice(combinations(4), 1, None, 4):
        problem = FlowShop(**given)
        assert (
            smsched.cpsat_model(problem).solve(initial=range(4), warm_start=False).objective
            == LineOracle(given).least()
        ), given
    model = smsched.cpsat_model(
        FlowShop([[1, 2], [3, 1]], buffers="no-wait", objective="total_completion"), horizon=30
    )
    model += model.start[0][1] >= 10
    assert model.solve().start.tolist() == [[9, 10], [0, 3]]


def test_dominance_proves_what_bounds_alone_cannot():
    problem = FlowShop(smsched.generators.taillard(11).times[:13], objective="total_completion")
    assert smsched.solve(problem, "bnb", iterations=150).status == "optimal"


def test_identical_jobs_are_proven_beyond_one_word_of_a_set():
    times = [[5, 1, 4]] * 20 + [[1, 6, 2]] * 20
    result = smsched.solve(
        FlowShop(times, buffers="blocking", objective="total_completion"), "bnb", warm_start=False
    )
    assert result.status == "optimal" and result.stats["nodes"] < 100_000
    assert result.objective == smsched.solve(result.schedule.problem, "heuristic", iterations=50).objective


def test_a_proof_without_memory_says_so_and_keeps_a_valid_bound(monkeypatch):
    monkeypatch.setattr(sweeps, "_RIVAL_BLOCKS", 1)
    problem = FlowShop(smsched.generators.taillard(1).times, objective="total_completion")
    result = smsched.solve(problem, "bnb", memory_limit=100_000)
    assert result.stats["out_of_memory"] and problem.first_bound() < result.lower_bound < 14033


def test_a_no_wait_line_gets_the_proof_for_one_machine():
    problem = FlowShop(smsched.generators.taillard(1).times, buffers="no-wait")
    for method in ("auto", "cpsat"):
        result = smsched.solve(problem, method)
        assert (result.status, result.objective) == ("optimal", 1486)


def test_no_move_of_a_job_wins_the_tie_after_the_descent():
    moved = 0
    for given in combinations(7):
        run, oracle = Run(FlowShop(**given), iterations=1), LineOracle(given)
        run.offer(range(7))
        break_ties(run)
        (order,), rank = run.best.sequences, (*rank_of(run.best)[:2], rank_of(run.best)[3])
        moved += order != list(range(7))
        for job, position in np.ndindex(7, 7):
            rest = [other for other in order if other != job]
            other = oracle.rank([*rest[:position], job, *rest[position:]])
            assert other[0] != rank[0] or other >= rank, given
    assert moved


@pytest.mark.parametrize("method", ["auto", "heuristic"])
@pytest.mark.parametrize("buffers", BUFFERS)
def test_where_nothing_is_late_no_changeover_is_needless(method, buffers):
    problem = FlowShop(
        np.ones((12, 2)), due=1000, family=np.arange(12) % 3, setup=1 - np.eye(3), buffers=buffers
    )
    assert smsched.solve(problem, method).schedule.setup.sum() == 2 * 2


def test_due_dates_break_the_ties_of_a_makespan():
    problem = FlowShop(np.ones((6, 2)), due=np.arange(7, 1, -1), objective="makespan")
    assert smsched.solve(problem).schedule.cost.sum() == 0


@pytest.mark.parametrize("method", METHODS)
def test_runs_repeat_and_keep_their_limits(method):
    problem = FlowShop(
        **random_line(1, 7 if method == "cpsat" else 25, 4, buffers="blocking", objective="cost")
    )
    first, second = (smsched.solve(problem, method, seed=3, threads=2, iterations=4) for _ in range(2))
    assert (first.schedule, first.lower_bound) == (second.schedule, second.lower_bound)
    assert smsched.solve(problem, method, initial=first.schedule, time_limit=0).objective <= first.objective
    large = FlowShop(**random_line(1, 70, 4, buffers="blocking", objective="cost"))
    assert_valid(large, smsched.solve(large, method, time_limit=0.1))


@pytest.mark.parametrize("method", ["neh", "ig", "ig-ris", "mip-positional"])
def test_the_published_methods_refuse_lines(method):
    with pytest.raises(
        InputError, match=f"cannot model buffers. Methods that fit: {', '.join(METHODS)}, spt"
    ):
        smsched.solve(FlowShop([[1, 2]], buffers="blocking"), method)


def test_the_mip_model_refuses_lines():
    with pytest.raises(InputError, match="cannot model objective"):
        smsched.mip_model(FlowShop([[1, 2]], objective="total_completion"))


def test_jobs_that_take_no_time_cost_the_plain_proof_no_nodes():
    times = smsched.generators.taillard(11).times[:9]
    lean, padded = (
        smsched.solve(FlowShop(rows), "bnb", warm_start=False, iterations=1000)
        for rows in (times, np.insert(times, [0, 2, 2, 5, 9, 9], 0, axis=0))
    )
    assert padded.status == "optimal" and padded.objective == lean.objective
    assert padded.stats["nodes"] <= 1.5 * lean.stats["nodes"]


def test_dominance_ends_the_proof_of_a_plain_shop_that_is_mostly_zeros():
    rng = np.random.default_rng(20)
    times = rng.integers(1, 100, (20, 5)) * (rng.random((20, 5)) < 0.11)
    times[np.arange(20), rng.integers(0, 5, 20)] = rng.integers(1, 100, 20)
    times[rng.permutation(20)[:6]] = 0
    result = smsched.solve(FlowShop(times), "bnb", threads=1)
    assert (result.status, result.objective) == ("optimal", 246) and result.stats["nodes"] < 5_000_000


def test_the_first_bound_sees_that_jobs_make_each_other_late():
    assert FlowShop(np.full((10, 2), 5), due=10).first_bound() == sum(range(0, 50, 5))


def test_without_a_time_limit_auto_ends_when_the_proof_runs_out_of_memory():
    problem = FlowShop(smsched.generators.taillard(1).times, objective="total_completion")
    assert smsched.solve(problem, time_limit=None, memory_limit=100_000, threads=2).stats["out_of_memory"]


@pytest.mark.parametrize("objective", ["cost", "makespan"])
def test_threads_that_share_the_layers_bound_the_same_labels_as_one(monkeypatch, objective):
    monkeypatch.setattr(sweeps, "_SLICE", 4000)
    monkeypatch.setattr(sweeps, "_FIRST_ROOM", 10**5)
    given = random_line(3, 10, 4, buffers="blocking", objective=objective, setups="by job")
    outcomes = []
    for threads in (1, 3):
        run = Run(FlowShop(**given), threads=threads)
        run.offer(range(10))
        proof = sweeps.LineProof(run, 2**30)
        proof.threads = threads
        proof.advance()
        assert sum(merge.nodes[0] > 100 for merge in proof._merges) == threads
        outcomes.append((run.best, run.lower_bound, run.stats["nodes"]))
    assert outcomes[0] == outcomes[1] and run.lower_bound == run.best_cost


def test_auto_gives_a_long_proof_all_threads(monkeypatch):
    monkeypatch.setattr(line_methods, "_SETTLED", 0.001)
    monkeypatch.setattr(sweeps, "_SLICE", 40_000)
    problem = FlowShop(smsched.generators.taillard(11).times[:13], objective="total_completion")
    with patch.object(sweeps, "cut_up", wraps=sweeps.cut_up) as cut_up:
        result = smsched.solve(problem, threads=2)
    assert cut_up.called and result.lower_bound == smsched.solve(problem, "bnb", threads=1).objective


def test_cpsat_proves_a_line_with_times_that_its_presolve_gets_wrong():
    given = random_line(219, 4, unit=10**12 + 1, objective="late_jobs", buffers="unlimited")
    result = smsched.solve(FlowShop(**given), "cpsat", threads=2, warm_start=False)
    assert (result.status, result.objective) == ("optimal", LineOracle(given).least())
    assert result.stats["workers"] == 1


@pytest.mark.parametrize(("n", "is_searched_as_a_line"), [(30, False), (501, True)])
def test_a_long_no_wait_line_keeps_the_search_for_lines(n, is_searched_as_a_line):
    problem = FlowShop(np.random.default_rng(0).integers(1, 100, (n, 3)), buffers="no-wait")
    assert ("beam_nodes" in smsched.solve(problem, "heuristic", iterations=1).stats) == is_searched_as_a_line
