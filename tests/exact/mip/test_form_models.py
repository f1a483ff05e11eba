"""`mip-arc` and `mip-time`. The campaign runs them as methods, and with random rows."""

from itertools import pairwise

import pytest

import smsched
from smsched import FlowShop, InputError, ParallelMachines, SingleMachine, mip_model
from smsched.io import InputNotice
from tests.rule_oracles import Oracle, problem_of, random_rules

OURS = pytest.mark.parametrize("name", ["mip-arc", "mip-time"])
SMALL = SingleMachine([3, 1, 2], [3, 1, 4], tardiness_weight=[4, 1, 2])


@OURS
@pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")
def test_the_solver_alone_equals_brute_force_under_every_rule_and_objective(name):
    objectives = set()
    for seed in range(40):
        given = random_rules(seed, n=3, costs=0.4)
        if name == "mip-arc":
            given.pop("downtime", None)
        model, optimum = mip_model(problem_of(given), name), Oracle(given).optimum()
        if optimum is None:
            with pytest.raises(InputError, match="no schedule meets"):
                model.solve(warm_start=False)
            continue
        assert model.solve(warm_start=False).objective == pytest.approx(optimum), seed
        assert (model.status, model.value) == ("optimal", pytest.approx(optimum)), seed
        objectives.add(given["objective"])
    assert len(objectives) >= 6


def test_each_problem_gets_the_first_model_that_fits():
    kinds = [SMALL, SMALL.replace(deadline=9), SMALL.replace(downtime=[(1, 2)])]
    assert [type(mip_model(problem)).__name__ for problem in kinds] == ["Gomes", "ArcMip", "TimeMip"]
    with pytest.raises(InputError, match=r"cannot model deadline. Models that fit: mip-arc, mip-time"):
        mip_model(kinds[1], "mip-gomes")
    with pytest.raises(InputError, match=r"cannot model due.*cpsat_model"):
        mip_model(FlowShop([[1, 2]], due=[1]))


@OURS
def test_a_model_is_built_anew_where_a_constraint_needs_a_later_horizon(name):
    model = mip_model(SMALL.replace(late_fee=[1, 2, 3], rejection_cost=[None, None, 5]), name)
    wait = model.lp.add_variable("wait", 50, 60)
    model += model.start[0] >= model.end[1] + wait
    schedule = model.solve()
    assert (model.status, schedule.start[0], model.value_of(wait)) == ("optimal", 51, 50)
    assert model.value == 4 * 51 + 1


def test_rows_on_periods_hold_and_need_a_horizon_for_a_proof():
    """One operator serves both machines in the first four periods."""
    problem = ParallelMachines([2, 2], machines=2, objective="makespan")

    def limited(**horizon):
        model = mip_model(problem, "mip-time", **horizon)
        for period in range(4):
            model += sum(x for (_, end, _), x in model.ends_at.items() if period < end <= period + 2) <= 1
        return model

    model = limited(horizon=8)
    assert (model.solve().objective, model.status) == (4, "optimal")
    model = limited()
    model.minimize(model.start[0] - model.start[1])
    with pytest.warns(InputNotice, match="horizon"):
        assert model.solve().start[1] == 6 and model.status == "feasible"


def test_the_time_indexed_relaxation_is_tighter_than_those_with_big_m():
    problem = SingleMachine([3, 5, 2, 4, 6], [4, 6, 3, 8, 7], tardiness_weight=[2, 3, 1, 4, 2])
    results = [smsched.solve(problem, name, relaxation=True) for name in ("mip-gomes", "mip-time")]
    values = [result.stats["relaxation"] for result in results] + [smsched.solve(problem).objective]
    assert all(low <= high for low, high in pairwise(values)) and values[0] < 0.5 * values[1]
    assert values[1] <= results[1].lower_bound + 1e-6 and "nodes" not in results[1].stats
    assert mip_model(problem, "mip-time").relaxation() == pytest.approx(values[1])


@pytest.mark.parametrize(
    "problem",
    [SMALL, SMALL.replace(late_fee=1), ParallelMachines([[1, 2], [2, 2]], 0), FlowShop([[1, 2], [3, 1]])],
)
def test_every_mip_has_a_relaxation_below_the_optimum(problem):
    optimum = smsched.solve(problem).objective
    for name in (name for name in smsched.methods(problem) if name.startswith("mip-")):
        assert 0 <= smsched.solve(problem, name, relaxation=True).stats["relaxation"] <= optimum + 1e-6


def test_a_relaxation_follows_the_users_rows_and_sense():
    model = mip_model(SMALL, horizon=10)
    x = model.lp.add_variable("x", 0, 5, "Integer")
    model += 2 * x <= 3
    model.maximize(x + 10)
    assert model.relaxation() == pytest.approx(11.5)
    model += x >= 2
    assert model.relaxation() == float("-inf")
