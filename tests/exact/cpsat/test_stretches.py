"""CP-SAT on neighbourhoods of a schedule."""

import threading

import numpy as np
import pytest

from smsched import ParallelMachines, Resource
from smsched.exact.cpsat import driver
from smsched.exact.cpsat.stretches import improving
from smsched.exact.cpsat.stretches.improving import Stretches, has_stretches
from smsched.models.run import Run
from smsched.models.schedule import quick_schedule
from smsched.solve.engines.stretches import StretchSearch, suits_stretches
from tests.coupled_oracles import CoupledOracle, as_plain, problem_of, random_coupled
from tests.rule_oracles import random_rules


def check_stretches(given, seed):
    """Says if the problem has any."""
    problem, rng = problem_of(given), np.random.default_rng(seed)
    if not (problem.has_rules and has_stretches(problem.form)):
        return False
    first = Run(problem, iterations=20)
    driver.solve(first, lower_bound=10**9)
    if first.best is None or len(first.best.rejected) == problem.n_jobs:
        return False
    schedule, oracle = first.best, CoupledOracle(given)
    for _ in range(4):
        stretches = Stretches(Run(problem, iterations=100), schedule)
        begin = rng.integers(len(stretches.by_start))
        inside = stretches.by_start[begin : begin + rng.integers(1, 5)]
        schedule = stretches.solved(inside, inside[rng.random(len(inside)) < 0.7], 1).schedule
        assert not oracle.faults(schedule.sequences, schedule.start, schedule.setup_start)
    return True


def random_problem(seed):
    given = random_coupled(seed, n=7, share=0.1, shifts=0) if seed % 4 else random_rules(seed, n=7, share=0.3)
    lengths = np.array(given["processing"], float)
    longer = {} if "fixed_start" in given else {"processing": np.where(lengths == 0, 1, lengths)}
    return as_plain(given | longer)


def test_a_stretch_that_is_solved_anew_fits_its_schedule():
    assert sum(check_stretches(random_problem(seed), seed) for seed in range(40)) > 15


def job_shop(orders, machines):
    rng, n = np.random.default_rng(0), orders * machines
    processing = np.full((n, machines), np.nan)
    processing[range(n), np.concatenate([rng.permutation(machines) for _ in range(orders)])] = rng.integers(
        1, 30, n
    )
    chains = [(job - 1, job) for job in range(n) if job % machines]
    problem = ParallelMachines(processing, precedence=chains, objective="makespan")
    return quick_schedule(problem, [np.flatnonzero(column > 0) for column in processing.T])


def shared_crew(n):
    rng = np.random.default_rng(0)
    crew = Resource("crew", 3, rng.integers(1, 3, n))
    problem = ParallelMachines(rng.integers(1, 20, (n, 3)), due=rng.integers(0, 3 * n, n), resources=[crew])
    return quick_schedule(problem, [range(k, n, 3) for k in range(3)])


@pytest.mark.parametrize(
    "start", [lambda: job_shop(10, 5), lambda: shared_crew(45)], ids=["routings", "crew"]
)
def test_the_engine_improves_a_schedule_and_proves_nothing(start):
    start = start()
    run = Run(start.problem, iterations=2500)
    run.adopt(start)
    assert suits_stretches(start.problem)
    StretchSearch(run, threading.Event()).solve()
    assert run.best.objective < start.objective and run.lower_bound == 0


def test_the_model_is_no_larger_in_a_longer_schedule(monkeypatch):
    sizes = []
    monkeypatch.setattr(improving, "text_of", lambda cp: sizes.append(len(cp.proto.constraints)) or [])
    monkeypatch.setattr(improving, "search", lambda *_, **__: driver.Reply())
    for n in (30, 600):
        stretches = Stretches(Run((start := shared_crew(n)).problem), start)
        stretches.solved(*[stretches.by_start[10:20]] * 2, 1)
    assert sizes[1] < 1.5 * sizes[0]


@pytest.mark.parametrize("sets_records", [False, True])
def test_the_share_follows_the_success(sets_records, monkeypatch):
    engine = StretchSearch(Run(shared_crew(45).problem), threading.Event())
    monkeypatch.setattr(engine, "_try_one", lambda: sets_records)
    before = engine.usual_share()
    for _ in range(10):
        engine.step(0)
    assert engine.usual_share() > 2 * before if sets_records else engine.usual_share() < before / 2
