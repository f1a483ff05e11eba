import itertools
import subprocess
import sys
from datetime import date, datetime, timedelta
from pathlib import Path

import highspy
import numpy as np
import pulp
import pytest
from ortools.sat.python import cp_model

import smsched
from smsched import FlowShop, InputError, ParallelMachines, SingleMachine
from smsched.exact.cpsat.api import cpsat_model
from smsched.exact.custom.editable import Advice, Helpers
from smsched.exact.custom.repair import repaired
from smsched.exact.mip.api import mip_model
from smsched.models.run import Run
from tests.oracles import brute_force, random_flow_shop, random_parallel, random_single

PROBLEM = SingleMachine([1.5, 2, 1], [2, 4, 5], tardiness_weight=[1, 0.5, 2])
BUILDERS = [mip_model, lambda problem: mip_model(problem, "mip-kirlik"), cpsat_model]


@pytest.mark.parametrize("build", [mip_model, cpsat_model])
@pytest.mark.parametrize("make", [random_single, random_parallel, random_flow_shop])
def test_an_unchanged_model_gives_the_optimum(build, make):
    for seed in range(12):
        problem = make(seed, n=1 + seed % 4)
        model = build(problem)
        assert (model.solve().objective, model.status) == (brute_force(problem), "optimal"), seed


@pytest.mark.parametrize("build", BUILDERS)
def test_the_schedule_keeps_the_times_that_a_constraint_forces(build):
    model = build(PROBLEM)
    model += model.start[0] >= (model.ticks(6.5) if build is cpsat_model else 6.5)
    schedule = model.solve(initial=[0, 1, 2])
    assert (schedule.start[0], schedule.objective) == (6.5, 6)


def test_a_mip_keeps_times_between_the_problems_own_steps():
    model = mip_model(PROBLEM)
    model += 3 * model.start[0] >= 1, "warm_up"
    assert model.solve().start[0] == pytest.approx(1 / 3, abs=1e-14)
    assert model.start[0].value() == pytest.approx(1 / 3)


@pytest.mark.parametrize("build", [mip_model, cpsat_model])
def test_jobs_can_be_kept_on_one_machine(build):
    model = build(ParallelMachines([2, 2], [2, 2], machines=2))
    model += model.assigned[0, 0] == model.assigned[1, 0]
    assert model.solve().objective == 2


def test_flow_shop_orders_can_be_constrained():
    problem = FlowShop([[1, 5], [5, 1]])
    mip, cp = mip_model(problem), cpsat_model(problem)
    mip += mip.position[1, 0] == 1
    cp += cp.before[1, 0] == 1
    assert mip.solve().objective == cp.solve().objective == 11


@pytest.mark.parametrize("build", [smsched.mip_model, smsched.cpsat_model])
def test_a_delay_past_a_given_horizon_asks_for_a_longer_one(build):
    problem = SingleMachine([1, 2], [1, 3])
    short, long = build(problem, horizon=50), build(problem, horizon=200)
    for model in (short, long):
        model += model.start[0] >= 100
    with pytest.raises(InputError, match="horizon"):
        short.solve()
    assert long.solve().objective == 100


@pytest.mark.parametrize("build", [mip_model, cpsat_model])
def test_no_time_means_no_schedule(build):
    with pytest.raises(TimeoutError):
        build(PROBLEM).solve(time_limit=0)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_written_mip_has_the_same_optimum(tmp_path, suffix):
    model, path = smsched.mip_model(PROBLEM), tmp_path / f"model{suffix}"
    model += model.end[2] <= model.start[0]
    model.write(path)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(model.solve().objective, abs=1e-4) != 0


def test_cpsat_writes_its_own_format_only(tmp_path):
    model = smsched.cpsat_model(PROBLEM)
    model.write(tmp_path / "model.txt")
    assert "no_overlap" in (tmp_path / "model.txt").read_text()
    with pytest.raises(InputError, match="mip_model"):
        model.write(tmp_path / "model.lp")


def test_misuse_is_explained():
    with pytest.raises(InputError, match="mip-gomes, mip-kirlik"):
        mip_model(PROBLEM, "mip-morabito")
    with pytest.raises(InputError, match="memory_limit"):
        mip_model(PROBLEM, memory_limit=10)
    with pytest.raises(InputError, match="tick"):
        cpsat_model(PROBLEM).ticks(0.123)
    model = mip_model(PROBLEM)
    with pytest.raises(InputError, match="constraint"):
        model += model.start[0] + 1


def test_a_variable_named_like_one_of_the_models_is_not_mistaken_for_it():
    model = mip_model(PROBLEM)
    model += model.lp.add_variable("t_0", 0) >= 1
    with pytest.raises(InputError, match="t_0"):
        model.solve()


HUGE = ParallelMachines(
    [[7320982389, 9002036627], [7492889544, 8839355478], [2274560124, 7350694750], [6487956521, 2828522376]],
    due=[9243195827, 17596572124, 8239636170, 10751869583],
    earliness_weight=[3, 2, 0, 1],
    tardiness_weight=[1, 3, 8, 6],
)


def test_huge_times_are_scaled():
    model = mip_model(HUGE)
    assert (model.solve().objective, model.status, model.bound) == (0, "optimal", 0)


@pytest.mark.parametrize("seed", range(6))
def test_a_mip_with_huge_times_claims_no_more_than_is_true(seed):
    rng = np.random.default_rng(seed)
    times, due = rng.integers(10**9, 10**10, (2, 4))
    problem = SingleMachine(times, due, earliness_weight=rng.integers(0, 4, 4), tardiness_weight=[1, 3, 8, 6])
    mip = mip_model(problem)
    mip += mip.start[0] >= mip.end[1]
    allowed = (order for order in itertools.permutations(range(4)) if order.index(1) < order.index(0))
    schedule, optimum = mip.solve(), min(smsched.evaluate(problem, order).objective for order in allowed)
    assert optimum * 0.999 <= mip.bound <= optimum == schedule.objective
    assert mip.status == "feasible"  # HiGHS cannot tell costs of 1e10 apart


@pytest.mark.parametrize("horizon", [1e5, 1e7, 1e9])
def test_a_far_horizon_does_not_spoil_the_answer(horizon):
    model = mip_model(SingleMachine([7, 8, 1, 2], due=[8, 9, 12, 7]), horizon=horizon)
    assert model.bound is None and model.solve().objective == model.value == 10 >= model.bound


def test_a_chain_of_comparisons_is_refused():
    model, cp = mip_model(PROBLEM), cpsat_model(PROBLEM)
    for middle in (model.end[0], model.start[0], pulp.lpSum(model.end), model.lp.add_variable("mine")):
        with pytest.raises(InputError, match="two constraints"):
            model += 14 <= middle <= 20
    with pytest.raises(InputError, match="two constraints"):
        cp += 14 <= cp.end[0] <= 20
    with pytest.raises(InputError, match="two constraints"):
        model += 1 <= model.lp.add_variable_dicts("more", range(2))[1] <= 2
    with pytest.raises(InputError, match="two constraints"):
        model += model.start[0] == 3 or model.start[1] == 3


@pytest.mark.parametrize("build", [mip_model, cpsat_model])
@pytest.mark.parametrize(
    "rule",
    [
        lambda x, y, z: x == y == z,
        lambda x, y, z: x == y == 2,
        lambda x, y, z: x == y >= 2,
        lambda x, y, z: x - y == 0 == z,
    ],
)
def test_a_chain_of_equalities_is_refused(build, rule):
    model = build(PROBLEM)
    with pytest.raises(InputError, match="two constraints"):
        model += rule(*model.start)


def test_variables_can_still_be_looked_up_and_told_apart():
    mip, cp, other = mip_model(PROBLEM), cpsat_model(PROBLEM), cp_model.CpModel()
    assert mip.end[2] in mip.end and cp.end.index(cp.end[2]) == 2
    assert len([(x, y) for x in cp.end for y in cp.end if x != y and not x == y]) == 6  # noqa: SIM201
    assert [x != cp.end[0] and x != cp.end[1] for x in cp.end[:1]] and any(
        x == cp.end[1] or 0 for x in cp.end
    )
    x, y = other.new_bool_var("x"), other.new_bool_var("y")
    assert not (x == y == x)


def test_other_pulp_models_are_left_alone_even_with_the_same_names():
    model, other = mip_model(PROBLEM), pulp.LpProblem("smsched")
    twins = [other.add_variable(variable.name) for variable in model.end]
    assert twins[0] <= 1
    assert pulp.lpSum(twins) >= 1


UNPATCHED = """
import gc, pulp
from ortools.sat.python import cp_model
kinds = [type(pulp.LpProblem("other").add_variable("x") <= 0), cp_model.BoundedLinearExpression]
before = [dict(vars(kind)) for kind in kinds]
import smsched, smsched.exact.cpsat.api, smsched.exact.mip.api
assert [dict(vars(kind)) for kind in kinds] == before
models = [build(smsched.FlowShop([[1, 2]])) for build in (smsched.mip_model, smsched.cpsat_model)]
assert all(vars(kind) != was for kind, was in zip(kinds, before))
del models
gc.collect()
assert [dict(vars(kind)) for kind in kinds] == before
"""


def test_the_libraries_classes_are_only_guarded_while_one_of_our_models_exists():
    subprocess.run([sys.executable, "-c", UNPATCHED], check=True, cwd=Path(smsched.__file__).parents[1])


def test_an_unbounded_model_is_not_infeasible():
    model = mip_model(PROBLEM)
    model.maximize(model.tardiness[0])
    with pytest.raises(InputError, match="unbounded"):
        model.solve()
    model += model.end[0] + model.end[1] + model.end[2] <= 6
    with pytest.raises(InputError, match="no schedule"):
        model.solve()


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("constant", [0, 2.5, -7])
def test_a_written_mip_keeps_its_sense_and_its_constant(tmp_path, suffix, constant):
    model, path = smsched.mip_model(PROBLEM, horizon=20), tmp_path / f"model{suffix}"
    model.maximize(model.end[0] + constant)
    model.write(path)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(20 + constant)


@pytest.mark.parametrize("build", [smsched.mip_model, smsched.cpsat_model])
def test_a_replaced_objective_has_its_own_value_and_bound(build):
    model = build(SingleMachine([3, 2, 1], due=0, tardiness_weight=[90, 10, 1]), horizon=20)
    assert (model.solve().objective, model.value, model.bound) == (326, 326, 326)
    model.minimize(sum(model.end) + 5)
    assert model.solve().sequences == [[2, 1, 0]]
    assert (model.status, model.value, model.bound) == ("optimal", pytest.approx(15), pytest.approx(15))
    model += model.objective <= 330
    model.maximize(model.end[2] - 0.5)
    assert model.solve().objective == 330
    assert (model.status, model.value, model.bound) == ("optimal", pytest.approx(9.5), pytest.approx(9.5))


@pytest.mark.parametrize(("build", "per_hour"), [(mip_model, 1), (cpsat_model, 2)])
def test_ticks_take_dates_and_durations(build, per_hour):
    model = build(PROBLEM.with_calendar("2026-03-02 06:00", "hours"))
    times = ["2026-03-02 07:30", datetime(2026, 3, 2, 8), date(2026, 3, 3), timedelta(minutes=30), 4]
    times += [np.datetime64("2026-03-02T09:00"), np.timedelta64(1, "D")]
    assert [model.ticks(time) / per_hour for time in times] == [1.5, 2, 18, 0.5, 4, 3, 24]
    with pytest.raises(InputError, match="time zone"):
        model.ticks("2026-03-02 07:00+01:00")
    with pytest.raises(InputError, match="with_calendar"):
        build(PROBLEM).ticks(date(2026, 3, 3))


@pytest.mark.parametrize("build", BUILDERS)
def test_a_start_that_breaks_a_rule_is_repaired(build):
    problem = SingleMachine([1, 2, 3, 4, 5], due=0)
    model = build(problem)
    model += model.start[0] >= model.end[3]
    run, start = Run(problem), smsched.evaluate(problem, range(5))
    found = repaired(start, model._read_edits(run).always, {0, 3}, model._values, run, 60)
    allowed = (order for order in itertools.permutations(range(5)) if order.index(3) < order.index(0))
    assert found.objective == min(smsched.evaluate(problem, order).objective for order in allowed)


@pytest.mark.parametrize("build", [mip_model, cpsat_model])
def test_a_start_that_reaches_our_bound_is_optimal_though_the_solver_could_not_prove_it(build):
    setup = 1 + np.add.outer(range(25), range(25)) % 3
    problem = SingleMachine(range(1, 26), due=0, setup=setup)
    start, model = smsched.evaluate(problem, range(25)), build(problem)
    model._helpers = Helpers(lambda run, statement: Advice(start, start.objective), lambda *_: False, None)
    model += model.start[9] >= model.end[3]
    assert model.solve(time_limit=30).objective == model.bound == start.objective
    assert model.status == "optimal"


@pytest.mark.parametrize("make", [random_single, random_parallel])
def test_our_start_and_bound_leave_the_optimum_as_it_is(make):
    for seed in range(5):
        problem = make(seed, n=4)
        plain, *models = cpsat_model(problem), smsched.cpsat_model(problem), smsched.mip_model(problem)
        for model in (plain, *models):
            model += model.start[0] >= model.end[1] + model.ticks(1)
        optimum = plain.solve().objective
        assert [(m.solve().objective, m.status, m.bound) for m in models] == [
            (optimum, "optimal", optimum)
        ] * 2


def test_the_public_models_get_a_bound_from_our_search():
    problem = SingleMachine([1.5, 2], due=[1, 2])
    for build in (smsched.mip_model, smsched.cpsat_model):
        advice = build(problem)._helpers.advise(Run(problem), None)
        assert advice.bound / problem.cost_scale == advice.schedule.objective == 2


@pytest.mark.parametrize(
    "problem",
    [
        SingleMachine([1, 2, 3, 1], due=[1, 3, 6, 7], downtime=[(2, 3)], precedence=[(1, 2)]),
        FlowShop([[1, 2], [2, 1], [3, 3], [1, 1]], due=[3, 4, 9, 9], setup=np.ones((4, 4))),
    ],
)
def test_a_start_is_repaired_under_shop_rules_and_on_lines(problem):
    plain, started = cpsat_model(problem), cpsat_model(problem)
    for model in (plain, started):
        model += np.ravel(model.start[0])[0] >= np.ravel(model.end[2])[0]
    assert started.solve(initial=range(4)).objective == plain.solve().objective == started.bound
