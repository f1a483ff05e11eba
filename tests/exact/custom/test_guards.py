"""Edits and numbers that could make a custom model claim more than is true."""

import copy
import itertools
import math

import highspy
import pulp
import pytest

import smsched
from smsched import InputError, ParallelMachines, SingleMachine
from smsched.exact.cpsat.api import cpsat_model
from smsched.exact.custom.editable import Advice, Helpers
from smsched.exact.mip.api import mip_model
from smsched.io import InputNotice
from smsched.models.run import Run

PROBLEM = SingleMachine([3, 2, 4], due=[3, 5, 6], tardiness_weight=[1, 2, 3])
BEST = [1, 2, 0]  # costs 6
BOTH = pytest.mark.parametrize("build", [mip_model, cpsat_model])
PUBLIC = pytest.mark.parametrize("build", [smsched.mip_model, smsched.cpsat_model])


def advised(model, order=BEST):
    start = smsched.evaluate(model.problem, order)
    model._helpers = Helpers(lambda run, statement: Advice(start, start.objective), lambda *_: False, None)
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
    assert not model._read_edits(Run(PROBLEM)).is_loosened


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


@pytest.mark.parametrize("kind", ["Binary", "Integer"])
def test_a_category_that_is_set_later_counts(kind):
    model = mip_model(PROBLEM)
    y = model.lp.add_variable("y")
    y.cat = kind
    model += 2 * y <= 7
    model += 4 * y >= 1
    model.minimize(model.objective + y)
    assert (model.solve().objective, y.value()) == (6, 1)
    model.minimize(model.objective - y)
    assert (model.solve().objective, y.value()) == (6, 1 if kind == "Binary" else 3)


NAMES = ["2nd_shift", "end", "End", "st", "free", "inflow", "nan", "e1", ".5", "a:b", "Größe", "x_end", "bin"]
NAMES += ["OBJ", "Obj", "RHS", "BOUND", "MARKER", "max", "s.t.", "subject", "_C1", "c_OBJ", "y" * 300]


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_highs_reads_back_the_same_model_whatever_the_names(tmp_path, suffix):
    model, path = smsched.mip_model(PROBLEM), tmp_path / f"model{suffix}"
    own = [model.lp.add_variable(name, 0, None, "Integer") for name in [*NAMES, "plain"]]
    for index, (x, name) in enumerate(zip(own, ["kept", *NAMES], strict=True)):
        model += 2 * x >= 2 * index + 1, None if name == "_C1" else name
    own[0].cat = "Binary"
    model.minimize(model.objective + pulp.lpSum(own[1:]) - own[0])
    with pytest.warns(InputNotice, match="as x_2nd_shift|as c_2nd_shift"):
        model.write(path)
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    lp = highs.getLp()
    assert (lp.num_col_, lp.num_row_) == (len(model.lp.variables()), len(model.lp.constraints()))
    assert {"plain", "x_end", "C_0"} <= set(lp.col_names_) and "kept" in lp.row_names_
    assert highs.getObjectiveValue() == pytest.approx(6 + sum(range(2, len(own) + 1)) - 1)


@pytest.mark.parametrize(
    ("build", "name"),
    [(smsched.mip_model, "model.lp"), (smsched.mip_model, "model.mps"), (smsched.cpsat_model, "model.txt")],
)
def test_a_write_that_fails_half_way_keeps_the_old_file(tmp_path, build, name):
    resource = pytest.importorskip("resource")
    model, path, limits = build(PROBLEM), tmp_path / name, resource.getrlimit(resource.RLIMIT_FSIZE)
    path.write_text("old")
    resource.setrlimit(resource.RLIMIT_FSIZE, (300, limits[1]))
    try:
        with pytest.raises(OSError, match="disk"):
            model.write(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


@pytest.mark.skipif(hasattr(pulp, "_rustcore"), reason="PuLP 4 cannot copy a problem")
def test_a_deep_copy_refuses_chains_and_is_a_model_of_its_own():
    original = smsched.mip_model(PROBLEM)
    model = copy.deepcopy(original)
    with pytest.raises(InputError, match="two constraints"):
        model += 14 <= model.end[0] <= 20
    model += model.end[0] >= 30
    assert (model.solve().objective, original.solve().objective) == (27, 6)


@pytest.mark.parametrize(
    "build", [mip_model, cpsat_model, lambda problem: cpsat_model(problem.replace(deadline=20))]
)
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
