"""What our engine adds to a custom model. The campaign's `custom_…` families check it against brute force."""

import numpy as np
import pytest

import smsched
from benchmarks.custom_variants import VARIANTS, tardiness
from smsched import InputError, SingleMachine
from smsched.exact.custom import editable
from smsched.solve import hybrid

BOTH = pytest.mark.parametrize("build", [smsched.mip_model, smsched.cpsat_model])


@BOTH
@pytest.mark.parametrize("name", VARIANTS)
def test_twelve_jobs_are_proven_and_both_models_agree(build, name):
    model = VARIANTS[name].model(build, 12, 4)
    model.solve(time_limit=120)
    other = VARIANTS[name].model(smsched.cpsat_model, 12, 4)
    other.solve(time_limit=120, seed=1, threads=2)
    assert model.status == other.status == "optimal"
    assert model.value == pytest.approx(other.value) or (model.value < other.value and "cap" in name)


@BOTH
def test_priced_rows_prove_thirty_jobs_where_the_problems_own_bound_is_far_off(build):
    model = VARIANTS["cap"].model(build, 30, 1)
    model.solve(time_limit=120)
    assert model.status == "optimal" and model.value > 1.2 * smsched.solve(model.problem).objective
    assert model.stats["nodes"] > 0


@BOTH
def test_rows_that_are_native_rules_are_solved_as_those(build, monkeypatch):
    monkeypatch.setattr(hybrid, "solve_hybrid", lambda *_: pytest.fail("`auto` should have settled it"))
    problem = tardiness(30, np.random.RandomState(1))
    late, second, third = np.argsort(smsched.solve(problem).schedule.end)[[-1, 5, 20]].tolist()
    model = build(problem)
    model += model.end[late] <= 100
    model += model.start[second] >= model.end[third]
    schedule = model.solve()
    deadline = np.where(np.arange(30) == late, 100, np.nan)
    native = smsched.solve(problem.replace(deadline=deadline, precedence=[(third, second)]))
    assert (model.status, schedule.objective) == ("optimal", native.objective)
    assert {"deadline", "precedence"} <= set(model.stats["native_rules"]) and schedule.problem == problem


def test_a_constraint_that_we_cannot_read_is_still_kept(monkeypatch):
    monkeypatch.setattr(editable, "_FEW_JOBS", 0)

    def solved(**options):
        model = smsched.cpsat_model(tardiness(6, np.random.RandomState(0)), horizon=100)
        for end in model.end[:3]:
            model.cp.add_modulo_equality(3, end, 7)
        return model.solve(**options), model.status

    (ours, status), (alone, _) = solved(), solved(warm_start=False)
    assert (ours.end[:3] % 7 == 3).all() and (status, ours.objective) == ("optimal", alone.objective)


@BOTH
def test_value_of_reads_variables_sums_and_collections(build):
    model = VARIANTS["lags"].model(build, 10, 0)
    with pytest.raises(InputError, match="no solution yet"):
        model.value_of(model.end[0])
    schedule = model.solve()
    assert model.value_of(model.end) == pytest.approx(schedule.end)
    assert model.value_of(2 * model.start[1] + 1) == pytest.approx(2 * schedule.start[1] + 1)
    chosen = (
        {pair for pair, value in model.value_of(model.arc).items() if value > 0.5}
        if build is smsched.mip_model
        else None
    )
    (order,) = schedule.sequences
    assert chosen in (None, set(zip([-1, *order], [*order, -1], strict=True)))
    assert model.stats["runtime"] > 0 and model.stats["solver_calls"] > 0


def test_cpsat_has_arcs_also_without_setups():
    model = smsched.cpsat_model(SingleMachine([1, 2, 3], [1, 3, 6]))
    model += model.arc[2, 0] == 1
    assert model.solve().sequences == [[1, 2, 0]]
    assert [pair for pair, value in sorted(model.value_of(model.arc).items()) if value] == [
        (-1, 1),
        (0, -1),
        (1, 2),
        (2, 0),
    ]
