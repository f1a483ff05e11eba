import ctypes
import os
import re
import sys
import time
from random import shuffle

import numba
import numpy as np
import pytest

import smsched
from smsched import InputError
from smsched.solve.cores import available_cores
from smsched.study import compare
from tests.oracles import brute_force, makespan, random_parallel, random_single
from tests.study.helpers import SHOPS, backwards, forwards

SMALL = {"small": SHOPS["small"]}


def test_every_instance_meets_every_method_with_every_seed(capsys):
    methods = [forwards, lambda problem: backwards(problem), ("neh", {"tie_break": "kk2"})]
    study = compare(SHOPS, methods, seeds=[3, 5], time_limit=lambda shop: shop.n_jobs, workers=1)
    runs = study.runs.set_index(["instance", "method", "seed"])
    assert list(runs.columns[:4]) == ["objective", "lower_bound", "status", "runtime"]
    assert len(runs) == 12
    for name, shop in SHOPS.items():
        times = shop.processing.tolist()
        assert runs.objective[name, "forwards", 3] == makespan(times, forwards(shop))
        assert runs.objective[name, "<lambda>", 5] == makespan(times, backwards(shop))
        order = study.details(name, "neh(tie_break=kk2)", 3)["sequences"][0]
        assert runs.objective[name, "neh(tie_break=kk2)", 3] == makespan(times, order)
        assert runs.time_limit[name, "forwards", 3] == shop.n_jobs
    assert study.environments.numpy[0] == np.__version__
    assert study.environments.processor[0]
    printed = capsys.readouterr()
    assert "12/12 runs" in printed.err
    assert not printed.out


def test_auto_proves_the_optimum_that_others_are_measured_from():
    problems = [random_single(1, 6), random_parallel(2, 5, 2)]
    study = compare(problems, {"proof": ("auto", {"seeds": 1}), "rule": "gvns-rosa"}, seeds=2, workers=1)
    assert study.references().optimum.tolist() == [brute_force(problem) for problem in problems]
    assert study.summary().runs.tolist() == [2, 4]
    assert set(study.failures.instance) == {"1"}
    assert "does not schedule parallel machines" in study.failures.error[0]


def test_failures_are_recorded_and_the_study_goes_on():
    def spins_holding_the_interpreter_lock(problem):
        re.match(r"(a+)+$", "a" * 100 + "b")

    def forks_then_dies(problem):
        if not os.fork():
            time.sleep(600)
        os._exit(4)

    cases = {
        "raises": (lambda problem: 1 / 0, r"ZeroDivisionError.*in <lambda>, line \d+"),
        "exits": (lambda problem: sys.exit(3), "SystemExit"),
        "segfault": (lambda problem: ctypes.string_at(0), "crashed.*Segmentation"),
        "forks": (forks_then_dies, "crashed.*exit code 4"),
        "spins": ((spins_holding_the_interpreter_lock, {"timeout": 0.3}), "hung.*in spins_holding"),
        "twice": (lambda problem: [0, 0, 1], "invalid order.*more than once"),
        "short": (lambda problem: [0, 1], "invalid order.*missing"),
        "nothing": (lambda problem: None, "invalid order"),
        "asks": (lambda problem: input(), "EOFError"),
        "bad value": (("neh", {"tie_break": "coin"}), "tie_break"),
    }
    methods = {name: method for name, (method, _) in cases.items()}
    study = compare(SMALL, methods | {"prints": lambda problem: print("{}") or forwards(problem)}, workers=2)
    runs = study.runs.set_index("method")
    for name, (_, pattern) in cases.items():
        assert runs.status[name] == "failed"
        assert re.search(pattern, runs.error[name])
        assert np.isnan(runs.objective[name])
    assert runs.objective["prints"] == 10


def test_function_gets_its_budget_and_seeded_generators():
    def checks(problem, seed, time_limit, threads, extra):
        assert (seed, time_limit, threads, extra, os.environ["OMP_NUM_THREADS"]) == (7, 2.5, 1, "x", "1")
        return forwards(problem)

    def shuffles(problem, again=False):
        order = np.random.permutation(problem.n_jobs).tolist()
        shuffle(order)
        return order

    methods = {
        "checks": (checks, {"extra": "x", "seeds": [7]}),
        "a": shuffles,
        "b": (shuffles, {"again": True}),
    }
    study = compare(smsched.FlowShop(np.ones((12, 2))), methods, seeds=2, time_limit=2.5, workers=1)
    assert study.failures.empty
    orders = {(m, seed): study.details("0", m, seed)["sequences"] for m in "ab" for seed in (0, 1)}
    assert orders["a", 0] == orders["b", 0] != orders["a", 1] == orders["b", 1]


def test_result_for_other_data_is_costed_anew_and_proves_nothing():
    def solves_another(problem):
        other = smsched.FlowShop(problem.processing * 100)
        schedule = smsched.evaluate(other, forwards(other))
        return smsched.Result(schedule=schedule, lower_bound=1000, status="optimal", method="", runtime=0)

    study = compare(SMALL, solves_another)
    assert (study.runs.objective[0], study.runs.status[0], study.errors) == (10, "feasible", [])


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
def test_compiling_counts_neither_as_runtime_nor_as_hanging():
    def compiles_slowly(problem):
        def late():
            pass

        numba.extending.overload(late)(lambda: time.sleep(2.5) or (lambda: None))
        numba.njit(lambda: late())()
        return forwards(problem)

    runs = compare(SMALL, compiles_slowly, time_limit=None, timeout=2.4).runs
    assert runs.error[0] == ""
    assert runs.runtime[0] < 2.4


def test_target_ends_a_run_that_has_no_other_limit():
    shop = smsched.FlowShop(np.random.default_rng(0).integers(1, 99, (20, 10)))
    study = compare(shop, ("ig", {"target": lambda p: p.processing.sum()}), time_limit=None, timeout=60)
    assert study.runs.status[0] == "feasible"


def test_runs_that_take_all_cores_go_one_at_a_time(tmp_path):
    def needs_the_machine(problem, seed):
        (tmp_path / "busy").touch(exist_ok=False)
        time.sleep(0.1)
        (tmp_path / "busy").unlink()
        return forwards(problem)

    assert compare(SHOPS, needs_the_machine, seeds=3, threads=available_cores()).failures.empty


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"problems": []}, "at least one"),
        ({"problems": [[1, 2]]}, "expected a SingleMachine"),
        ({"problems": ["ta001", "ta001"]}, "two are named"),
        ({"methods": []}, "at least one"),
        ({"methods": [3]}, "expected a name"),
        ({"methods": ["nhe"]}, "unknown method.*neh"),
        ({"methods": ["edd"]}, "does not schedule a flow shop"),
        ({"methods": ["neh", "neh"]}, "listed twice"),
        ({"methods": [("neh", {"tie": 1})]}, "no option.*tie_break"),
        ({"methods": [("neh", {"seed": 1})]}, "seeds"),
        ({"methods": [lambda problem, size: 0]}, "size"),
        ({"methods": [(lambda problem, feed: 0, {"feed": (x for x in "ab")})]}, "another process"),
        ({"seeds": 0}, "seeds"),
        ({"seeds": [1, 1]}, "distinct"),
        ({"seeds": 1.5}, "seeds"),
        ({"time_limit": -1}, "time_limit"),
        ({"time_limit": lambda problem: "soon"}, "time_limit"),
        ({"threads": 0}, "threads"),
        ({"workers": 0}, "workers"),
        ({"executor": "cluster"}, "Dask client"),
        ({"reference": {"other": 3}}, "none of the instances"),
        ({"reference": {"small": (3, 4)}}, "exceeds"),
        ({"reference": [3]}, "dict"),
        ({"store": 3}, "path"),
    ],
)
def test_bad_arguments_are_refused_before_any_run(changes, message):
    with pytest.raises(InputError, match=message):
        compare(**{"problems": SHOPS, "methods": [forwards]} | changes)


def test_reference_file_is_read_and_its_bad_cells_are_named(tmp_path):
    path = tmp_path / "reference.csv"
    path.write_text("instance,best,lower_bound,proven\nsmall,8,,true\nlarge,17,,false\n")
    study = compare(SHOPS, forwards, reference=path, classes=str.upper, workers=1)
    assert study.references().reference_kind.tolist() == ["optimum", "best known"]
    assert study.summary("class")["class"].tolist() == ["SMALL", "LARGE"]
    path.write_text("instance,best\nsmall,eight\n")
    with pytest.raises(InputError, match='row 2, "best"'):
        compare(SHOPS, forwards, reference=path)
