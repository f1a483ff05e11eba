"""Limits and Ctrl-C hold even where CP-SAT or HiGHS does not listen, and no process is left behind."""

import _thread
import multiprocessing
import os
import subprocess
import sys
import time

import psutil
import pytest

import smsched
from smsched import FlowShop, ParallelMachines, SingleMachine
from smsched.exact.cpsat import driver
from smsched.exact.custom.editable import Advice, Helpers
from smsched.exact.outside import child, process
from smsched.exact.outside.modelling import Stopped
from smsched.generators import rosa
from smsched.io import InputNotice
from smsched.models.run import Run

SMALL = SingleMachine([3, 2, 4], due=[3, 5, 6], tardiness_weight=[1, 2, 3])
HARD = rosa(20)
PUBLIC = pytest.mark.parametrize("build", [smsched.mip_model, smsched.cpsat_model])
METHODS = pytest.mark.parametrize(
    ("method", "problem"),
    [("cpsat", HARD), ("cpsat", HARD.replace(precedence=[(0, 1)])), ("mip-gomes", HARD)],
    ids=["cpsat", "cpsat with rules", "mip"],
)

# Stands in for a solver that reports one solution, and then misbehaves.
PROGRAM = """
import os, runpy, time
child = runpy.run_path({path!r})
report = child["Job"].report
def misbehave(job, kind, value):
    report(job, kind, value)
    if kind == "solution":
        {fault}
child["Job"].report = misbehave
child["main"]()
"""
NEVER_RETURNS = "time.sleep(600)"
FILLS_MEMORY = "ballast = b'x' * 2**27; time.sleep(600)"


@pytest.fixture
def solver(tmp_path, monkeypatch):
    """Call it with a fault. Afterwards, the processes that had it must be gone."""
    path, real, others = tmp_path / "solver.py", child.__file__, set(psutil.Process().children())

    def plant(fault):
        path.write_text(PROGRAM.format(path=real, fault=fault))
        monkeypatch.setattr(child, "__file__", str(path))
        monkeypatch.setattr(process, "_idle", [])

    yield plant
    for idle in process._idle:
        idle.close()
    assert_ended(set(psutil.Process().children()) - others)


def assert_ended(processes):
    def is_running(one):
        try:
            return one.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    until = time.monotonic() + 30
    while any(map(is_running, processes)):
        assert time.monotonic() < until
        time.sleep(0.02)


@pytest.fixture
def at_first_solution(monkeypatch):
    """Call it with what is to happen to the run when a solver has reported a solution."""

    def arrange(action):
        hear, actions = process._Exchange._hear, [action]

        def heard(exchange, kind, value):
            hear(exchange, kind, value)
            if kind == "solution" and actions:
                actions.pop()(exchange._run)

        monkeypatch.setattr(process._Exchange, "_hear", heard)

    return arrange


def time_is_up(run):
    run.time_limit = run.elapsed


def ctrl_c(run):
    _thread.interrupt_main()


@METHODS
@pytest.mark.parametrize("event", [time_is_up, ctrl_c])
def test_a_method_ends_though_its_solver_does_not_listen(solver, at_first_solution, method, problem, event):
    solver(NEVER_RETURNS)
    at_first_solution(event)
    result = smsched.solve(problem, method, warm_start=False, threads=1)
    assert result.status == "feasible" and ("interrupted" in result.stats) == (event is ctrl_c)


@PUBLIC
@pytest.mark.parametrize("event", [time_is_up, ctrl_c])
def test_a_custom_model_returns_the_best_so_far_though_its_solver_does_not_listen(
    solver, at_first_solution, monkeypatch, build, event
):
    monkeypatch.setattr("smsched.exact.custom.attempts._OVERTIME", 60)  # however slowly a process starts
    solver(NEVER_RETURNS)
    at_first_solution(event)
    model = build(rosa(8))
    model += model.start[0] >= model.end[1]
    schedule = model.solve(warm_start=False)
    assert model.status == "feasible" and schedule.start[0] >= schedule.end[1]


@PUBLIC
@pytest.mark.parametrize("wait", [0, 1])
def test_ctrl_c_during_the_warm_start_keeps_its_schedule(monkeypatch, build, wait):
    monkeypatch.setattr("smsched.exact.custom.attempts._OVERTIME", 60)
    model = build(SMALL)
    model += model.start[1] >= wait
    model._helpers = Helpers(
        lambda run, statement: run.stop() or Advice(smsched.evaluate(SMALL, [1, 2, 0])),
        lambda *_: False,
        None,
    )
    schedule = model.solve()
    assert (schedule.sequences, model.status) == ([[1, 2, 0]], "feasible") and schedule.start[1] >= wait


@METHODS
def test_a_solver_that_outgrows_the_memory_limit_is_ended(solver, method, problem):
    solver(FILLS_MEMORY)
    result = smsched.solve(problem, method, warm_start=False, threads=1, memory_limit="10MB")
    assert "memory_limit" in result.stats["gave_up"]


@PUBLIC
def test_a_custom_model_keeps_its_memory_limit_while_it_solves(solver, build):
    solver(FILLS_MEMORY)
    model = build(rosa(8), memory_limit="10MB")
    with pytest.warns(InputNotice, match="more than memory_limit"):
        model.solve(warm_start=False)
    assert model.status == "feasible"


def test_a_solver_that_crashes_takes_nothing_with_it(solver):
    solver("os._exit(3)")
    assert "exit code 3" in smsched.solve(HARD, "cpsat", warm_start=False).stats["gave_up"]


def test_a_solve_error_of_highs_is_named(monkeypatch):
    monkeypatch.setattr(
        process, "solve", lambda run, call: process.Reply("kSolveError", remark="Solve error")
    )
    with pytest.raises(TimeoutError, match='HiGHS ended with the status "Solve error"'):
        smsched.mip_model(SMALL).solve(warm_start=False)
    assert "Solve error" in smsched.solve(SMALL, "mip-gomes", warm_start=False).stats["gave_up"]


def test_a_process_is_kept_for_the_next_solve_and_replaced_if_it_has_died(monkeypatch):
    monkeypatch.setattr(process, "_idle", [])

    def solving_process(method):
        assert smsched.solve(SMALL, method, warm_start=False, threads=1, iterations=10**6).status == "optimal"
        return process._idle[0]

    first = solving_process("cpsat")
    first._child.kill()
    first._child.wait()
    second = solving_process("cpsat")
    assert second is not first and process._idle == [second]
    second.close()


def test_a_process_that_cannot_start_is_named_and_auto_does_without(monkeypatch):
    monkeypatch.setattr(process, "_idle", [])
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    assert "could not be started" in smsched.solve(SMALL, "cpsat", warm_start=False).stats["gave_up"]
    assert not driver.attempt(Run(SMALL.replace(precedence=[(0, 1)])), 1, 60)


@PUBLIC
def test_reading_a_model_ends_with_the_time(build):

    with pytest.raises(Stopped):
        build(SMALL)._read_edits(Run(SMALL, time_limit=0))


SCRIPT = """
import smsched
print("script runs", flush=True)
problem = smsched.generators.rosa(30)
smsched.solve(problem, "mip-gomes", warm_start=False, time_limit=None, threads=1,
              progress=lambda point: print("solving", flush=True))
"""


def test_a_script_needs_no_main_guard_and_leaves_no_orphan_when_killed(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen(
        [sys.executable, tmp_path / "script.py"], stdout=subprocess.PIPE, env=environment
    ) as script:
        try:
            assert script.stdout.readline().strip() == b"script runs"
            solvers = []
            while not any(one.cpu_times().user > 0.4 for one in solvers):
                assert script.stdout.readline().strip() == b"solving"
                solvers = psutil.Process(script.pid).children(recursive=True)
        finally:
            script.kill()
    assert_ended(solvers)


def solve_with_every_method():
    problems = [SMALL, SMALL.replace(precedence=[(0, 1)]), ParallelMachines([3, 2, 4], due=3, machines=2)]
    problems += [FlowShop([[1, 2], [2, 1], [3, 3]]), FlowShop([[1, 2], [2, 1], [3, 3]], buffers="blocking")]
    results = [
        smsched.solve(problem, method, iterations=5, threads=2).objective
        for problem in problems
        for method in smsched.methods(problem)
    ]
    for method in ("cpsat", "mip-gomes"):
        results.append(smsched.solve(SMALL, method, threads=2, warm_start=False).objective)
    return results + [build(SMALL).solve(warm_start=False).objective for build in PUBLIC.args[1]]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_every_method_works_on_both_sides_of_a_fork():
    before, ours = solve_with_every_method(), list(process._idle)
    with multiprocessing.get_context("fork").Pool(1) as daemonic:
        assert daemonic.apply_async(solve_with_every_method).get(120) == before
    assert solve_with_every_method() == before and process._idle == ours
