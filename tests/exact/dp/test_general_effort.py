"""The proof for shop rules on large problems, and how `auto` shares out its threads."""

import threading
import tracemalloc
from itertools import islice

import numpy as np

import smsched
from smsched.exact.dp.batches.relaxation import Batches
from smsched.exact.dp.general import attempt, root
from smsched.exact.dp.general.axis import axes_of
from smsched.exact.dp.general.cases import Case
from smsched.exact.dp.general.groups import batch_model
from smsched.exact.dp.general.proof import GeneralProof
from smsched.exact.dp.general.subproblem import pose
from smsched.models.form.data import NEVER
from smsched.models.run import Run
from smsched.solve.engines.cpsat import CpSat
from smsched.solve.engines.proofs import General


def loaded(n, **rules):
    """No job is late on its own, so the first bound is 0."""
    rng = np.random.default_rng(n)
    lengths = rng.integers(2, 12, n)
    rules.setdefault("downtime", [(40, 50)])
    return smsched.SingleMachine(lengths, rng.integers(30, 3 * n, n), **rules)


def test_a_large_problem_has_a_bound_after_its_first_steps():
    run = Run(loaded(300))
    list(islice(GeneralProof(run, run.memory_limit).steps(leader=True), 3))
    assert run.lower_bound > run.best_cost / 4


def test_prices_stand_in_for_a_batch_graph_that_does_not_fit(monkeypatch):
    monkeypatch.setattr("smsched.exact.dp.batches.root.build", lambda *arguments: None)
    run = Run(loaded(30))
    list(GeneralProof(run, run.memory_limit).steps(leader=True))
    assert run.lower_bound > run.best_cost / 4


def test_many_breaks_stay_within_the_memory_limit():
    problem = loaded(200, downtime=[(time, time + 1) for time in range(1, 6000, 2)])
    smsched.solve(loaded(50), "dp", iterations=1, warm_start=False, gap=0.9)  # loads the kernels
    run = Run(problem, memory_limit=30 * 2**20)
    tracemalloc.start()
    list(islice(GeneralProof(run, run.memory_limit).steps(leader=True), 25))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < run.memory_limit


def test_a_fee_is_no_slope_that_could_overflow_in_smiths_rule():
    problem = smsched.SingleMachine([10**8, 10**8], due=[10**8, 10**8 + 5], late_fee=10**12)
    question, kinds = pose(problem.form, 0, NEVER, 10**13), np.zeros(1, np.int64)
    model = batch_model(question, question.form, kinds, axes_of(question.form, kinds), np.zeros(2, np.int64))
    assert int(np.abs(model.curves.slope).max()) * 10**8 < 2**63


def test_a_case_that_bars_a_pair_does_not_swap_jobs():
    def swaps(case):
        run = Run(loaded(20))
        question = attempt.Attempt(run, case, 10**4, None, lambda: None)
        list(root.root_of(question, 2**28))
        return question.start[1].func is Batches

    assert swaps(Case()) and not swaps(Case(banned=((0, 1),)))


def test_a_single_thread_searches_and_proves_before_it_calls_cpsat():
    def is_due(threads, seconds):
        run = Run(loaded(20, objective="setup_time", setup=1 - np.eye(20), release=5), threads=threads)
        away = threading.Event()
        cpsat = CpSat(run, away, General(run, 2**30, away, None, True))
        run._began -= seconds
        return cpsat.share(threads - 1) > 0

    assert is_due(2, 1) and not is_due(1, 1) and is_due(1, 3)


def test_the_leader_carries_on_with_the_node_of_the_thread_that_is_in_cpsat():
    run = Run(loaded(20), threads=2)
    away = threading.Event()
    proof = General(run, 2**30, away, None, True)
    while not proof.step(1):  # until it has taken the root
        proof.step(0)
    away.set()
    while proof.step(0):
        pass
    assert run.lower_bound == run.best_cost
