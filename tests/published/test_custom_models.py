import highspy
import pytest

from smsched import FlowShop, InputError, ParallelMachines, SingleMachine
from smsched.exact.cpsat.api import cpsat_model
from smsched.exact.mip.api import mip_model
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


@pytest.mark.parametrize("build", [mip_model, cpsat_model])
def test_a_delay_past_the_horizon_asks_for_a_longer_one(build):
    problem = SingleMachine([1, 2], [1, 3])
    short, long = build(problem), build(problem, horizon=200)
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
    model, path = mip_model(PROBLEM), tmp_path / f"model{suffix}"
    model += model.end[2] <= model.start[0]
    model.write(path)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(model.solve().objective, abs=1e-4) != 0


def test_cpsat_writes_its_own_format_only(tmp_path):
    model = cpsat_model(PROBLEM)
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
