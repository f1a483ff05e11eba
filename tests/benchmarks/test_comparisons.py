"""What the benchmarks compare, and how they judge it. Nothing here depends on speed."""

import ast

import numpy as np
import pytest

import smsched
from benchmarks import one_engine, regression
from benchmarks.checkouts import ROOT, CallError, Checkout
from benchmarks.common import parser_of_cases, selected
from benchmarks.problems import busy_book, with_idle_deadline
from benchmarks.sample import Figures
from smsched.generators import order_book

OLD = Figures(seconds=2, cost=100, bound=50, proven=1)


@pytest.mark.parametrize(
    ("changes", "marks"),
    [
        ({"seconds": 2.19, "cost": 109, "bound": 46}, []),
        ({"seconds": 1, "cost": 60, "bound": 60, "proven": 2}, []),
        ({"seconds": 2.21}, ["time"]),
        ({"cost": 111, "bound": 44}, ["cost", "bound"]),
        ({"proven": 0}, ["proofs"]),
    ],
)
def test_what_is_over_a_tenth_worse_is_marked(changes, marks):
    new = OLD._replace(**changes)
    assert regression.worse(OLD, new) == marks
    assert ("WORSE" in regression.row(OLD, new)) == bool(marks)


def test_any_cost_is_worse_than_none():
    free = Figures(1, 0, 0, 1)
    assert (regression.worse(free, free), regression.worse(free, free._replace(cost=1))) == ([], ["cost"])


def test_a_steady_drift_favours_neither_commit():
    slower = map(Figures, range(100))
    old, new = regression.alternate(slower.__next__, slower.__next__, first=0, seconds=np.inf)
    assert old.seconds == new.seconds


def test_cases_are_picked_by_name_or_by_part(capsys):
    names = ["a/x", "a/y", "ab/x", "c"]
    parser = parser_of_cases("", names)
    assert selected(parser, ["c", "a"], names) == ["a/x", "a/y", "c"]
    assert selected(parser, ["ab/x"], names) == ["ab/x"]
    with pytest.raises(SystemExit):
        selected(parser, ["x"], names)
    assert "neither a case nor a part" in capsys.readouterr().err


def test_cases_without_their_data_are_skipped_with_the_reason(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("benchmarks.checkouts._extract", lambda commit: tmp_path)
    assert regression.main(["--only", "shop-rules/sop", "--data", str(tmp_path)]) == 0
    assert "skipped: needs the public set tsplib-sop" in capsys.readouterr().out


def test_a_checkout_has_its_own_package_and_outlives_errors_and_crashes(tmp_path):
    (tmp_path / "smsched").mkdir()
    (tmp_path / "smsched" / "__init__.py").write_text("def half(x):\n    print('noise')\n    return x / 2\n")
    checkout = Checkout(tmp_path)
    try:
        with pytest.raises(CallError, match="TypeError"):
            checkout.call("smsched:half", "text")
        with pytest.raises(CallError, match="status 3"):
            checkout.call("os:_exit", 3)
        assert checkout.call("smsched:half", 3) == 1.5
    finally:
        checkout.close()


def test_what_runs_on_other_commits_imports_only_public_modules():
    pending, seen = ["benchmarks.sample", "benchmarks.one_engine"], set()
    while pending:
        seen.add(module := pending.pop())
        if module.startswith("benchmarks."):
            for node in ast.parse((ROOT / f"{module.replace('.', '/')}.py").read_text("utf-8")).body:
                if isinstance(node, ast.Import | ast.ImportFrom):
                    names = [alias.name for alias in node.names]
                    pending += {*([node.module] if isinstance(node, ast.ImportFrom) else names)} - seen
    assert {name for name in seen if name.startswith("smsched")} == {"smsched", "smsched.generators"}


@pytest.mark.parametrize("machines", [1, 3])
def test_added_rules_are_met_by_the_plain_plan_and_only_the_idle_one_cannot_bind(machines):
    problem = busy_book(30, machines)
    plan = smsched.evaluate(problem, problem.first_order())
    backwards = smsched.evaluate(problem, [sequence[::-1] for sequence in plan.sequences])
    smsched.Schedule(with_idle_deadline(problem), backwards.sequences, backwards.start)
    for ruled in (one_engine.with_met_deadlines(plan), one_engine.with_met_precedence(plan)):
        assert smsched.Schedule(ruled, plan.sequences, plan.start).objective == plan.objective
        with pytest.raises(smsched.InfeasibleError):
            smsched.Schedule(ruled, backwards.sequences, backwards.start)


def test_separate_machines_cost_what_their_parts_do():
    parts = [order_book(9, seed=seed, load=3) for seed in range(3)]
    whole = smsched.evaluate(one_engine.on_own_machines(parts), np.arange(27).reshape(3, 9))
    assert whole.objective == sum(smsched.evaluate(part, range(9)).objective for part in parts) > 0
