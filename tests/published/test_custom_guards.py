"""Edits and numbers that could make a custom model claim more than is true."""

import itertools
import math
import warnings

import pulp
import pytest
from ortools.sat.python.cp_model import Domain

import smsched
from smsched import InputError, ParallelMachines, SingleMachine
from smsched.exact.cpsat.api import cpsat_model
from smsched.exact.editable import Advice
from smsched.exact.mip.api import mip_model
from smsched.io import InputNotice

PROBLEM = SingleMachine([3, 2, 4], due=[3, 5, 6], tardiness_weight=[1, 2, 3])
BEST = [1, 2, 0]  # costs 6
BOTH = pytest.mark.parametrize("build", [mip_model, cpsat_model])
PUBLIC = pytest.mark.parametrize("build", [smsched.mip_model, smsched.cpsat_model])


def advised(model, order=BEST):
    start = smsched.evaluate(model.problem, order)
    model.adviser = lambda run, seconds: Advice(start, start.objective)
    return model


@pytest.mark.parametrize("edit", ["limit", "row", "domain"])
def test_our_bound_is_withheld_from_a_loosened_formulation(edit):
    """Each edit leaves the start's value as it is, and makes another order cheaper."""
    problem = SingleMachine([2, 2], due=[4, 2], tardiness_weight=[9, 1])
    model = advised((cpsat_model if edit == "domain" else mip_model)(problem), [1, 0])
    if edit == "domain":
        model.cp.proto.variables[model.tardiness[0].index].domain[0] = -50
    elif edit == "limit":
        model.tardiness[0].lowBound = -50
    else:
        model = advised(mip_model(problem.replace(due=2)), [0, 1])
        model.lp.constraints()[1].changeRHS(50)  # job 0 is never late
    model.solve()
    assert (model.status, model.value) == ("optimal", 0 if edit == "row" else -16)


@BOTH
def test_our_bound_is_kept_under_added_constraints_and_tighter_limits(build):
    model = build(PROBLEM)
    model += model.start[0] >= 1
    if build is mip_model:
        model.end[0].upBound = 12
    assert not model._read_rules().is_loosened


@BOTH
@pytest.mark.parametrize(("factor", "constant"), [(1e-10, 0), (1, 10**18), (1 / 3, 0.25)])
def test_tiny_factors_and_huge_constants_do_not_hide_the_optimum(build, factor, constant):
    model = advised(build(PROBLEM))
    model.minimize(10 * factor * model.end[2] + factor * model.end[1] + constant)
    assert (model.solve().end[1:].tolist(), model.status) == ([6, 4], "optimal")
    assert model.value == model.bound == pytest.approx(46 * factor + constant, rel=1e-12, abs=0)


def test_cpsat_claims_no_proof_for_factors_that_it_had_to_round():
    model = cpsat_model(PROBLEM)
    model.maximize(-math.pi * model.end[2] - 1e-9 * math.e * model.end[1])
    assert model.solve().end[1:].tolist() == [6, 4]
    assert model.status == "feasible" and model.value <= model.bound <= model.value + 1e-9


def test_a_faint_price_on_a_wide_variable_is_not_overlooked():
    model = mip_model(PROBLEM)
    model.minimize(model.objective - 1e-9 * model.lp.add_variable("free", 0))
    with pytest.raises(InputError, match="unbounded"):
        model.solve()


def test_a_rule_with_tiny_factors_is_kept():
    model = mip_model(PROBLEM)
    model += 1e-7 * model.arc[0, 1] >= 1e-7
    (order,) = model.solve().sequences
    assert (0, 1) in itertools.pairwise(order)


def test_a_small_gap_between_huge_jobs_is_kept():
    model = mip_model(SingleMachine([9 * 10**12 + 1, 8 * 10**12, 7 * 10**12], due=10**13))
    model += model.start[0] >= model.end[1] + 1
    schedule = model.solve()
    assert schedule.start[0] == schedule.end[1] + 1


@BOTH
def test_far_times_in_thirds_are_read_exactly(build):
    model = build(ParallelMachines([1 / 3, 2 / 3], due=1, machines=2), horizon=3e10)
    model.maximize(model.start[0] - model.start[1])
    assert model.solve().start.tolist() == [(9e10 - 1) / 3, 0]


@PUBLIC
def test_a_rule_that_outgrows_the_default_horizon_gets_a_notice(build):
    """The optimum, 2737, ends at 32, and the default horizon is 30."""
    problem = SingleMachine([5, 5, 5], due=0, tardiness_weight=[100, 1, 1])
    short, long, mild = build(problem), build(problem, horizon=40), build(problem)
    for model in (short, long):
        model += model.start[0] >= 22
        model += -model.start[1] <= -18
    mild += mild.start[0] >= mild.end[1] + 3
    with pytest.warns(InputNotice, match="horizon="):
        assert short.solve().objective == 2828
    assert short.status == "feasible" and short.bound <= 2737
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputNotice)
        assert long.solve().objective == 2737
        mild.solve()


@PUBLIC
@pytest.mark.parametrize("conditional", [False, True])
def test_waits_that_outgrow_the_default_horizon_together_void_the_proof(build, conditional):
    """Each wait fits the default of 18 easily, but a cost of 0 takes until 21."""
    problem = SingleMachine([1, 1, 1, 1, 5], due=[99, 99, 99, 99, 5])
    short, long = build(problem), build(problem, horizon=30)
    for model in (short, long):
        for job in range(3):
            wait = model.start[job + 1] - model.end[job]
            if not conditional:
                model += wait >= 4
            elif build is smsched.cpsat_model:
                model.add(wait >= 4).only_enforce_if(model.assigned[job, 0])
            else:
                model += (on := model.lp.add_variable(f"on{job}", cat="Binary")) >= 1
                model += wait >= 4 - 100 * (1 - on)
    assert short._read_rules().delay == 12
    with pytest.warns(InputNotice, match="default of 18"):
        assert (short.solve().objective, short.status, short.bound) == (1, "feasible", 0)
    assert (long.solve().objective, long.status) == (0, "optimal")


@BOTH
def test_a_wait_counts_without_the_processing_on_any_machine(build):
    model = build(ParallelMachines([[5, 7], [4, 9]], due=0))
    model += model.start[0] >= model.end[1] + 1
    assert model._read_rules().delay == 1
    model += model.start[1] >= 20 * model.assigned[1, 0]
    assert model._read_rules().delay == 21
    model += model.start[1] >= model.end[0] + 2 - 99 * (2 - model.assigned[0, 0] - model.assigned[1, 0])
    assert model._read_rules().delay == 23


def whole_number(model, name, most):
    if hasattr(model, "cp"):
        return model.cp.new_int_var(0, most, name)
    return model.lp.add_variable(name, 0, most, "Integer")


def in_slots(model):
    model += model.start[0] == 24 * whole_number(model, "slot", 20)


def after_a_ready_time(model):
    ready, first = whole_number(model, "ready", 1000), whole_number(model, "first", 1)
    model += ready >= model.end[1] + 30 - 1000 * first
    model += model.start[0] - ready >= 0
    model += model.end[0] <= model.start[1] + 1000 * (1 - first)


def in_ranges(model):
    if not hasattr(model, "cp"):
        pytest.skip("a MIP has no domains")
    model.cp.add_linear_expression_in_domain(model.start[0], Domain.from_intervals([[0, 0], [40, 60]]))


def near_a_target(model):
    distance = whole_number(model, "distance", 99)
    model += distance >= 48 - model.end[0]
    model.minimize(distance)


def with_a_buffer(model):
    buffer = whole_number(model, "buffer", 40)
    model += model.start[1] >= model.end[0] + buffer
    model.minimize(-buffer)


def on_a_late_slot(model):
    model += model.end[0] == 5 * whole_number(model, "slot", 20)
    model.minimize(-model.end[0])


@PUBLIC
@pytest.mark.parametrize(
    "edit", [in_slots, after_a_ready_time, in_ranges, near_a_target, with_a_buffer, on_a_late_slot]
)
def test_delays_through_a_users_own_variables_void_the_proof_too(build, edit):
    problem = SingleMachine([2, 2, 2], due=[2, 2, 4], tardiness_weight=[1, 100, 100])
    short, long = build(problem), build(problem, horizon=500)
    for model in (short, long):
        edit(model)
    with pytest.warns(InputNotice, match="horizon="):
        short.solve()
    long.solve()
    assert short.bound <= long.value < short.value and short.status == "feasible"


@BOTH
def test_one_wait_that_many_jobs_share_counts_once(build):
    model = build(SingleMachine([2] * 6, due=2))
    for start in model.start[1:]:
        model += start >= model.end[0] + 3
    assert model._read_rules().delay == 3


@PUBLIC
def test_a_value_that_the_default_horizon_decides_is_not_optimal(build):
    model = build(PROBLEM)
    model.maximize(model.end[0])
    with pytest.warns(InputNotice, match="horizon="):
        model.solve()
    assert (model.status, model.value, model.bound) == ("feasible", 18, math.inf)


@PUBLIC
@pytest.mark.filterwarnings("error::smsched.io.InputNotice")
@pytest.mark.parametrize("due", [[3, 1, 3], [99, 0, 99]], ids=["ending later costs more", "our bound is met"])
def test_long_waits_keep_a_proof_that_holds_past_the_horizon(build, due):
    model = build(SingleMachine([1, 1, 1], due=due))
    model += model.start[0] >= 2
    model += model.start[2] >= model.end[1] + 2
    assert model._read_rules().delay > 3
    assert (model.solve().objective, model.status) == (1, "optimal")


@BOTH
def test_assigning_the_objective_is_refused_and_changes_nothing(build):
    model = build(PROBLEM)
    with pytest.raises(InputError, match="minimize"):
        model.objective += 100 * model.end[2]
    model += model.objective <= 6
    assert model.solve().objective == 6


def test_summing_into_a_start_expression_leaves_the_schedule_right():
    model = mip_model(PROBLEM)
    total = model.start[0]
    total += model.end[1]
    assert model.solve() == smsched.evaluate(PROBLEM, BEST)


def test_special_ordered_sets_are_refused_rather_than_ignored():
    model = mip_model(PROBLEM)
    members = {model.tardiness[0]: 1, model.tardiness[1]: 2}
    if hasattr(model.lp, "add_sos_group"):
        model.lp.add_sos_group(pulp._rustcore.SosKind.Sos1, "one", members)
    else:
        model.lp.sos1["one"] = members
    with pytest.raises(InputError, match="special ordered"):
        model.solve()


def test_an_initial_order_that_breaks_the_problems_rules_is_no_proof_of_infeasibility():
    model = cpsat_model(PROBLEM.replace(precedence=[(0, 1)]))
    with pytest.warns(InputNotice, match="initial: not used"):
        assert model.solve(initial=BEST).start[0] == 0


def test_a_mip_does_not_park_the_jobs_that_its_objective_leaves_free():
    model = mip_model(PROBLEM)
    model.minimize(model.end[2])
    assert model.solve().makespan == 9
