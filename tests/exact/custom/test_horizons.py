"""Without a given horizon, a custom model claims only what holds for schedules of any length."""

import math
import warnings

import numpy as np
import pytest
from ortools.sat.python.cp_model import Domain

import smsched
from smsched import FlowShop, InputError, ParallelMachines, SingleMachine, cpsat_model, mip_model
from smsched.io import InputNotice

pytestmark = pytest.mark.filterwarnings("error::smsched.io.InputNotice")

BOTH = pytest.mark.parametrize("build", [mip_model, cpsat_model])
# Job 1 should go first, but that order takes longer. The default horizon is 14.
TWO_JOBS = SingleMachine([1, 1], due=[1, 1], tardiness_weight=[1, 100], setup=[[0, 0], [5, 0]])
THREE_JOBS = SingleMachine([2, 2, 2], due=[2, 2, 4], tardiness_weight=[1, 100, 100])


def in_shifts(problem):
    return problem.replace(shifts="Mon-Tue 08:00-16:00").with_calendar("2027-01-11 08:00", "hours")


def variable(model, name, low, high, kind="Integer"):
    if hasattr(model, "cp"):
        return model.cp.new_int_var(low, 10**9 if high is None else high, name)
    return model.lp.add_variable(name, low, high, kind)


def solved(model):
    model.solve(warm_start=False)
    return model.status, pytest.approx(model.value), pytest.approx(model.bound)


def only_cpsat(model):
    if not hasattr(model, "cp"):
        pytest.skip("a MIP has no such constraint")
    return model.cp


def by_a_row(model):
    y = variable(model, "y", 0, None, "Continuous")
    model += y >= 12
    return y


def by_a_product(model):
    y, a, b = variable(model, "y", 0, 100), variable(model, "a", 3, 5), variable(model, "b", 4, 5)
    only_cpsat(model).add_multiplication_equality(y, [a, b])
    return y


def by_a_maximum(model):
    only_cpsat(model).add_max_equality(y := variable(model, "y", 0, None), [variable(model, "a", 0, 5), 12])
    return y


def by_its_limit(model):
    return variable(model, "y", 12, None)


@BOTH
@pytest.mark.parametrize("twelve", [by_a_row, by_its_limit, by_a_product, by_a_maximum])
def test_an_optimum_past_the_default_horizon_is_found_and_proven(build, twelve):
    model = build(TWO_JOBS)
    y = twelve(model)
    for start in model.start:
        model += start >= y
    assert solved(model) == ("optimal", 1218, 1218)


@BOTH
@pytest.mark.parametrize(("low", "high", "value"), [(13, None, 1218), (13, 500, 1218), (13, 14, 1312)])
def test_limits_set_on_our_own_variables_count_like_constraints(build, low, high, value):
    if build is cpsat_model and high == 14:
        pytest.skip("a domain that ends at the horizon is taken to be open")
    model = build(TWO_JOBS)
    for end in model.end:
        if build is cpsat_model:
            end.with_domain(Domain(low, high or 14))
        else:
            end.lowBound, end.upBound = low, high or end.upBound
    assert solved(model) == ("optimal", value, value)


@BOTH
def test_a_given_horizon_is_kept(build):
    model = build(TWO_JOBS, horizon=14)
    for start in model.start:
        model += start >= 12
    assert solved(model) == ("optimal", 1312, 1312)


@BOTH
@pytest.mark.parametrize("lag", [30, 5000])
def test_a_long_lag_is_not_called_infeasible(build, lag):
    model = build(TWO_JOBS)
    model += model.start[0] >= model.end[1] + lag
    assert solved(model) == ("optimal", lag + 1, lag + 1)


@pytest.mark.parametrize(
    "make",
    [lambda: mip_model(TWO_JOBS), lambda: cpsat_model(TWO_JOBS), lambda: cpsat_model(in_shifts(TWO_JOBS))],
)
def test_constraints_in_a_circle_are_proven_infeasible(make):
    model = make()
    model += model.start[0] >= model.end[1] + 40
    model += model.start[1] >= model.end[0]
    model.maximize(model.end[0])
    with pytest.raises(InputError, match="no schedule meets"):
        model.solve(warm_start=False)


def test_a_schedule_out_of_reach_is_not_called_infeasible():
    model = cpsat_model(TWO_JOBS)
    model.cp.add_modulo_equality(10**6, model.end[0], 10**7)
    with pytest.raises(InputError, match="may end later; give a later horizon="):
        model.solve(warm_start=False)


@pytest.mark.parametrize(
    "make",
    [lambda: mip_model(TWO_JOBS), lambda: cpsat_model(TWO_JOBS), lambda: cpsat_model(in_shifts(TWO_JOBS))],
)
def test_a_value_that_the_default_horizon_decides_is_not_optimal(make):
    model = make()
    model.maximize(model.end[0])
    with pytest.warns(InputNotice, match="Give horizon="):
        model.solve(warm_start=False)
    assert (model.status, model.bound) == ("feasible", math.inf)


@BOTH
def test_without_a_proven_horizon_the_bound_is_one_that_needs_none(build):
    """Job 1 costs nothing, and a sum that pushes it is of no kind that can be shifted."""
    model = build(SingleMachine([1, 1, 1], due=[0, 0, 0], tardiness_weight=[1, 0, 0]))
    model += model.end[1] - 2 * model.end[2] >= 0
    model += model.end[1] + 20 * model.end[0] >= 40
    with pytest.warns(InputNotice, match="Give horizon="):
        model.solve(warm_start=False)
    assert model.status == "feasible" and 0 <= model.bound <= 1 < model.value


def in_slots(model):
    model += model.start[0] == 24 * variable(model, "slot", 0, 20)


def after_a_ready_time(model):
    ready, first = variable(model, "ready", 0, 1000), variable(model, "first", 0, 1)
    model += ready >= model.end[1] + 30 - 1000 * first
    model += model.start[0] - ready >= 0
    model += model.end[0] <= model.start[1] + 1000 * (1 - first)


def in_ranges(model):
    only_cpsat(model).add_linear_expression_in_domain(
        model.start[0], Domain.from_intervals([[0, 0], [40, 60]])
    )


def near_a_target(model):
    distance = variable(model, "distance", 0, 99)
    model += distance >= 48 - model.end[0]
    model.minimize(distance)


def with_a_buffer(model):
    buffer = variable(model, "buffer", 0, 40)
    model += model.start[1] >= model.end[0] + buffer
    model.minimize(-buffer)


def on_a_late_slot(model):
    model += model.end[0] == 5 * variable(model, "slot", 0, 20)
    model.minimize(-model.end[0])


def with_one_long_tool_change(model):
    uses = [only_cpsat(model).new_fixed_size_interval_var(start, 25, "") for start in model.start]
    model.cp.add_no_overlap([*uses, model.cp.new_fixed_size_interval_var(10, 30, "repair")])
    model.minimize(model.end[0])


def with_squared_tardiness(model):
    squares = [variable(model, f"square{job}", 0, None) for job in range(3)]
    for square, late in zip(squares, model.tardiness, strict=True):
        only_cpsat(model).add_multiplication_equality(square, [late, late])
    model += model.start[0] >= 20
    model.minimize(sum(squares))


def with_the_shortest_wait(model):
    model += model.start[0] >= model.end[1] + 3
    model += model.start[2] >= model.end[0]
    model.minimize(model.end[2] - model.start[1])


def with_the_worst_tardiness(model):
    worst = variable(model, "worst", 0, None, "Continuous")
    for late in model.tardiness:
        model += worst >= late
    model.minimize(worst)


def within_a_budget(model):
    model += model.objective <= 2000
    model.maximize(model.end[1])


@BOTH
@pytest.mark.parametrize(
    "edit",
    [
        *(in_slots, after_a_ready_time, in_ranges, near_a_target, with_a_buffer, on_a_late_slot),
        *(with_one_long_tool_change, with_squared_tardiness, with_the_shortest_wait),
        *(with_the_worst_tardiness, within_a_budget),
    ],
)
def test_ordinary_models_are_proven_as_with_a_far_horizon(build, edit):
    default, far = build(THREE_JOBS), build(THREE_JOBS, horizon=500)
    edit(default)
    edit(far)
    far.solve(warm_start=False)
    assert solved(default) == ("optimal", far.value, far.value)


@pytest.mark.parametrize(
    "problem",
    [
        ParallelMachines([[2, 3], [3, 1], [2, 2]], due=[2, np.nan, 3], objective="late_jobs"),
        in_shifts(SingleMachine([3, 2, 2], setup=[[0, 1, 4], [2, 0, 1], [1, 3, 0]], objective="setup_time")),
        in_shifts(ParallelMachines([3, 2, 4], due=[3, np.nan, 5], machines=2, pausable=False)),
        SingleMachine([3, 2, 2], downtime=[(4, 60)], fixed_start=[1, np.nan, np.nan]),
        FlowShop([[1, 2], [2, 1], [3, 3]]),
        FlowShop([[1, 2], [2, 1], [3, 3]], due=[3, np.nan, 9], setup=np.ones((3, 3)), buffers="no-wait"),
    ],
)
@pytest.mark.parametrize("lag", [0, 900])
def test_a_lag_is_proven_under_shop_rules_and_in_flow_shops(problem, lag):
    default, far = cpsat_model(problem), cpsat_model(problem, horizon=2000)
    for model in (default, far):
        model += np.ravel(model.start[1])[0] >= np.ravel(model.end[2])[-1] + lag
    far.solve(warm_start=False)
    assert solved(default) == ("optimal", far.value, far.value)


LATEST = 50  # brute force tries all starts up to this; the default horizons are about 12


def random_rows(rng):
    """Rows as (factors of three ends, a time y and a binary; least sum), and the objective's factors."""
    rows = []
    for kind in rng.choice(
        ["date", "deadline", "lag", "lag", "span", "either", "through", "sum"], rng.integers(1, 4)
    ):
        (a, b, c), number, unit = rng.permutation(3), int(rng.integers(0, 22)), np.eye(5, dtype=int)
        rows += {
            "date": [(unit[a], number)],
            "deadline": [(-unit[a], -number - 3)],
            "lag": [(unit[a] - unit[b], number)],
            "span": [(unit[a] - unit[b], -number // 4)],
            "either": [
                (unit[a] - unit[b] + 99 * unit[4], number),
                (unit[b] - unit[c] - 99 * unit[4], 9 - 99),
            ],
            "through": [(unit[3] - unit[b], number), (unit[a] - unit[3], 2)],
            "sum": [(rng.integers(-2, 3, 5) * [1, 1, 1, 0, 1] + 3 * unit[a], number)],
        }[kind]
    return rows, None if rng.random() < 0.5 else rng.choice([-1, 0, 0, 1, 1, 2], 3)


def brute_force(problem, rows, objective, works):
    """The least objective, or infinity. `works[t]` says if the machine runs from t to t + 1."""
    p, due, weight, setup = problem.processing, problem.due, problem.tardiness_weight, problem.setup
    ends = np.stack(np.meshgrid(*[np.flatnonzero(works[:LATEST]) + 1] * 3), axis=-1).reshape(-1, 3)
    worked = np.append(0, np.cumsum(works))[ends]
    fits = (worked >= p).all(axis=1)
    for i, j in ((0, 1), (0, 2), (1, 2)):  # with setups of 1 or 2, no detour is quicker
        gap = worked[:, j] - worked[:, i]
        fits &= (gap >= p[j] + setup[i, j]) | (-gap >= p[i] + setup[j, i])
    ends = ends[fits]
    is_kept = np.zeros(len(ends), bool)
    for binary in (0, 1):
        lacks = [(factors[3], least - ends @ factors[:3] - factors[4] * binary) for factors, least in rows]
        y = np.max([0 * ends[:, 0], *(lack for factor, lack in lacks if factor > 0)], axis=0)
        is_kept |= np.all([factor * y >= lack for factor, lack in lacks], axis=0)
    own = np.maximum(ends - due, 0) @ weight + np.maximum(due - ends, 0) @ problem.earliness_weight
    return (own if objective is None else ends @ objective)[is_kept].astype(float).min(initial=math.inf)


def verdict(seed):
    """Checks one random model against brute force, and says what was claimed."""
    rng, build = np.random.default_rng(seed), [mip_model, cpsat_model, cpsat_model][seed % 3]
    problem = SingleMachine(
        rng.integers(1, 3, 3),
        due=rng.integers(0, 5, 3),
        tardiness_weight=rng.choice([0, 1, 9], 3),
        earliness_weight=rng.choice([0, 0, 1], 3),
        setup=rng.integers(1, 3, (3, 3)),
    )
    works = np.isin(range(LATEST), [*range(8), *range(24, 32)]) if seed % 3 == 2 else np.ones(LATEST, bool)
    rows, objective = random_rows(rng)
    least = brute_force(problem, rows, objective, works)
    model = build(problem if works.all() else in_shifts(problem))
    variables = [*model.end, variable(model, "y", 0, None, "Continuous"), variable(model, "b", 0, 1)]
    for factors, low in rows:
        model += sum(f * x for f, x in zip(factors.tolist(), variables, strict=True) if f) >= low
    if objective is not None:
        model.minimize(sum(f * x for f, x in zip(objective.tolist(), model.end, strict=True)))
    try:
        with warnings.catch_warnings(action="ignore"):
            model.solve(warm_start=False)
    except InputError as error:
        assert least == math.inf, (seed, error)
        return "infeasible" if "no schedule meets" in str(error) else "unknown"
    assert model.bound <= least + 1e-6, seed
    assert model.status != "optimal" or model.value == model.bound, seed
    return model.status


def test_random_constraints_never_get_a_claim_that_brute_force_refutes():
    verdicts = [verdict(seed) for seed in range(60)]
    assert verdicts.count("optimal") >= 38 and {"infeasible", "feasible"} <= set(verdicts)


def test_a_wait_in_the_objective_does_not_hide_the_horizon_under_shifts():
    problem = smsched.SingleMachine([3, 2, 4, 1], due=[9, 3, 8, 12], shifts="Mon-Fri 08:00-16:00")
    model = smsched.cpsat_model(problem.with_calendar("2026-03-02 08:00", "hours"))
    model.add(model.start[1] >= model.end[0])
    model.minimize(model.objective + model.start[1] - model.end[0])
    model.solve()
    assert (model.status, model.bound) == ("optimal", model.value)


@pytest.mark.parametrize("build", [smsched.mip_model, smsched.cpsat_model])
@pytest.mark.parametrize(("given", "used"), [(20.5, 20), (3, 7)])
def test_a_horizon_that_cannot_be_used_as_given_gets_a_notice(build, given, used):
    with pytest.warns(smsched.io.InputNotice, match=f"horizon: {used} is used"):
        model = build(smsched.SingleMachine([3, 4], due=1), horizon=given)
    model.maximize(model.end[0])
    assert model.solve().end[0] == used
