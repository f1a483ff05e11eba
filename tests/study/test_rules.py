"""Studies of problems with shop rules, some of which have no schedule."""

import smsched
from smsched import SingleMachine
from smsched.study import Study, compare
from smsched.study.store import Store
from tests.io.coupled import early_setup
from tests.study.helpers import forwards

PROBLEMS = {
    "detour": SingleMachine([1, 1, 1], setup=[[0, 9, 0], [9, 0, 9], [9, 0, 0]], deadline=[2, 3, 9]),
    "crowded": SingleMachine([3, 3, 3], deadline=[8, 9, 9], initial_setup=1),
}
HASTE = {"time_limit": 1e-9, "warm_start": False}


def evaluated(problem):
    return smsched.evaluate(problem, forwards(problem))


def test_proofs_timeouts_and_orders_that_break_the_rules_are_told_apart(tmp_path):
    methods = {"cpsat": ("cpsat", {"warm_start": False}), "hasty": ("cpsat", HASTE)}
    methods |= {"forwards": forwards, "evaluated": evaluated}
    compare(PROBLEMS, methods, seeds=1, time_limit=30, store=tmp_path, progress=False)
    study = Study.load(tmp_path)
    runs = study.runs.set_index(["method", "instance"])
    assert runs.status["cpsat"].to_dict() == {"detour": "optimal", "crowded": "infeasible"}
    assert "cannot all meet their deadlines" in study.details("crowded", "cpsat")["conflict"][0]
    assert runs.error["hasty"].str.startswith("TimeoutError").all()
    assert runs.error["forwards"].str.contains("has a deadline").all()
    summary = study.summary().set_index("method")
    assert (summary.proofs.tolist(), summary.failed.tolist()) == ([2, 0, 0, 0], [0, 2, 2, 2])
    assert not study.errors
    study.report(tmp_path / "report.html")


def test_a_schedule_contradicts_a_proof_that_there_is_none():
    instance = {"instance": "a", "best": None, "lower_bound": None, "jobs": 1, "machines": 1, "class": ""}
    plan = {"instances": [instance], "methods": ["x", "y"], "runs": [["a", m, 0, 9, m] for m in "xy"]}
    outcomes = {"x": {"status": "infeasible"}, "y": {"status": "feasible", "objective": 4, "lower_bound": 0}}
    study = Study(plan, {key: run | {"runtime": 1, "environment": {}} for key, run in outcomes.items()})
    assert study.errors == ["a: x (seed 0) says that there is no schedule, but y (seed 0) has one"]
    assert not study.summary().proofs.any()


def with_times(problem):
    return smsched.Schedule(problem, [[0], [1, 2]], [4, 5, 8], [2, 0, 8])


def timed_for_a_copy(problem):
    return with_times(problem.replace(tardiness_weight=2))


def test_a_function_keeps_the_starts_of_its_setups_in_the_store(tmp_path):
    plan = early_setup()
    more = plan.problem.replace(resources=[each._replace(capacity=9) for each in plan.problem.resources])
    problems, methods = {"few": plan.problem, "more": more}, [with_times, timed_for_a_copy]
    compare(problems, methods, seeds=1, time_limit=30, store=tmp_path, progress=False)
    study = Study.load(tmp_path)
    assert len(Store(tmp_path).outcomes) == 4
    for method in study.methods:
        run = study.details("few", method)
        assert smsched.Schedule(plan.problem, run["sequences"], run["start"], run["setup_start"]) == plan
