"""A researcher's own variant and function in a study."""

import dataclasses
import time

import numpy as np
import pytest

import smsched
from smsched import InputError, SingleMachine, compare
from smsched.generators import nogueira, rosa
from smsched.io import InputNotice
from smsched.models.result import TracePoint
from smsched.solve.packed_model import PackedModel

PROBLEM = SingleMachine([2, 3, 4], [2, 5, 9], tardiness_weight=[1, 2, 3])
QUIET = {"progress": False, "workers": 1, "time_limit": 10}


def with_lag(make, *names):
    """Job 2 starts at least 5 after job 0 ends, or ends 1 before it starts. The optimum is 6."""
    model = make(PROBLEM, *names)
    if make is smsched.cpsat_model:
        first = model.cp.new_bool_var("first")
        model.add(model.start[2] >= model.end[0] + 5).only_enforce_if(first)
        model.add(model.start[0] >= model.end[2] + 1).only_enforce_if(~first)
        model += model.arc[2, 0] == 0
    else:
        first = model.lp.add_variable("first", cat="Binary")
        model += model.start[2] >= model.end[0] + 5 - 100 * (1 - first)
        model += model.start[0] >= model.end[2] + 1 - 100 * first
    model += model.end[1] <= 8
    return model


MODELS = [
    (smsched.cpsat_model,),
    *((smsched.mip_model, name) for name in ("mip-gomes", "mip-kirlik", "mip-time")),
]


@pytest.mark.parametrize("how", MODELS, ids=lambda how: how[-1] if how[1:] else "cpsat")
def test_a_packed_model_is_the_same_model(how):
    model = with_lag(*how)
    packed = PackedModel.of(model)
    assert packed.unpacked().solve().objective == model.solve().objective == 6
    assert PackedModel.of(model).fingerprint() == packed.fingerprint()
    timed, value = packed.judge(smsched.evaluate(PROBLEM, [0, 1, 2]), keeps_times=False, seconds=10)
    assert (timed.start.tolist(), value) == ([0, 2, 7], 6)
    for order, keeps_times in (([0, 1, 2], True), ([0, 2, 1], False)):
        with pytest.raises(InputError, match="breaks the model's constraints"):
            packed.judge(smsched.evaluate(PROBLEM, order), keeps_times=keeps_times, seconds=10)
    model += model.end[0] <= 99
    assert PackedModel.of(model).fingerprint() != packed.fingerprint()


@pytest.mark.parametrize("make", [smsched.cpsat_model, smsched.mip_model])
@pytest.mark.parametrize(
    ("problem", "order"),
    [
        (smsched.FlowShop([[1, 5], [4, 1], [2, 2]]), [1, 2, 0]),
        (nogueira(4, 2), [[], [3, 1, 0, 2]]),
        (SingleMachine([2, 3, 4], [9, 9, 9], rejection_cost=[5, 6, None]), [2, 0]),
    ],
    ids=str,
)
def test_a_model_without_edits_judges_as_evaluate_does(make, problem, order):
    schedule, packed = smsched.evaluate(problem, order), PackedModel.of(make(problem))
    for keeps_times in (False, True):
        timed, value = packed.judge(schedule, keeps_times=keeps_times, seconds=10)
        assert (timed.sequences, value) == (schedule.sequences, schedule.objective)


def test_models_are_compared_and_resumed(tmp_path):
    def run():
        models = {"cp": with_lag(smsched.cpsat_model), "mip": with_lag(smsched.mip_model)}
        methods = {"good": lambda _: [2, 1, 0], "bad": lambda _: [0, 2, 1], "edd": "edd", "auto": "auto"}
        return compare(models, methods, store=tmp_path, **QUIET)

    study = run()
    assert study.references().optimum.tolist() == [6, 6]
    assert study.runs.objective.fillna(-1).tolist() == [11, -1, 6, 6] * 2
    assert study.runs.status.tolist() == ["feasible", "failed", "feasible", "optimal"] * 2
    assert all(
        "breaks the model's constraints" in error and "is 9, above 8" in error
        for error in study.failures.error
    )
    size = (tmp_path / "runs.jsonl").stat().st_size
    assert run().runs.equals(study.runs) and (tmp_path / "runs.jsonl").stat().st_size == size


def test_another_objective_has_none_of_the_problems_bounds():
    model = smsched.mip_model(PROBLEM, horizon=20)
    model.maximize(model.end[0] - 2)
    with pytest.warns(InputNotice, match="negated"):
        study = compare([model], [lambda problem: smsched.solve(problem)], **QUIET)
    assert study.runs.objective[0] == 0 and study.runs.status[0] == "feasible"
    assert study.references().optimum.isna().all()


def improving(problem, report):
    order = np.array([2, 1, 0])
    report(order)
    order[:] = [0, 1, 2]
    report(order, bound=0)
    time.sleep(0.3)


def test_reports_make_the_trace():
    study = compare([PROBLEM], [improving], **QUIET)
    run = study.details("0", "improving")
    assert [value for _, value in run["trace"]] == [11, 0] and run["claimed_bound"] == 0
    assert run["trace"][-1][0] <= run["runtime"] - 0.25


def test_a_users_bound_proves_nothing_and_is_checked():
    def boasting(problem):
        result = smsched.solve(problem, "lpt")
        trace = (TracePoint(0, 2 * result.objective, 0), TracePoint(1e-5, result.objective, 0))
        return dataclasses.replace(result, lower_bound=result.objective, status="optimal", trace=trace)

    alone = compare([rosa(8)], [boasting], **QUIET)
    assert alone.runs.status[0] == "feasible" and alone.references().optimum.isna().all()
    assert alone.summary().claimed_gap[0] == 0 and not alone.errors and "prove nothing" in repr(alone)
    assert len(alone.details("0", "boasting")["trace"]) == 2
    refuted = compare([rosa(8)], [boasting, "edd"], **QUIET)
    assert "claims the bound" in refuted.errors[0] and refuted.runs.claimed_gap.isna().all()


def test_an_evaluators_order_is_an_answer():
    problem = nogueira(4, 2)
    study = compare([problem], [lambda _: np.array([3, 1, -1, 0, 2])], **QUIET)
    assert study.runs.objective[0] == smsched.evaluate(problem, [[3, 1], [0, 2]]).objective


def test_certificates_verify_the_references(tmp_path):
    problems = {"a": rosa(9), "b": rosa(6).replace(precedence=[(0, 1)])}
    with pytest.warns(InputNotice, match="none for .*b.*precedence"):
        compare(problems, ["edd"], certificates=True, store=tmp_path, **QUIET)
    study = smsched.Study.load(tmp_path)
    references = study.references()
    assert references.verified.tolist() == [True, False] and len(study.runs) == 2 and not study.pending
    assert smsched.verify(rosa(9), study.certificate("a")) == references.optimum[0]
    with pytest.raises(InputError, match="no certificate"):
        study.certificate("b")


def test_root_bounds_gaps_and_nodes():
    problem = SingleMachine([4, 2, 5, 3, 6], [3, 4, 6, 9, 9], tardiness_weight=[2, 1, 3, 2, 4])
    methods = ["mip-gomes", "mip-time"]
    study = compare([problem], [*methods, "lpt"], **QUIET)
    roots, summary = study.root_bounds(), study.summary()
    assert roots.method.tolist() == methods and roots.root_gap[0] > 50 > roots.root_gap[1] >= 0
    assert summary.gap.tolist()[:2] == [0, 0] and summary.gap[2] > 0 and summary.nodes[0] >= 1
    assert summary.proof_time.notna().tolist() == [True, True, False]


def test_the_index_works_where_the_optimum_is_0():
    methods = {"best": lambda _: [0, 1, 2], "middle": lambda _: [1, 0, 2], "worst": lambda _: [2, 1, 0]}
    study = compare([PROBLEM], methods, **QUIET)
    assert study.summary().rdi.tolist() == study.summary(against="rdi")["mean"].tolist() == [0, 300 / 11, 100]


def test_a_table_for_a_paper(tmp_path):
    study = compare([rosa(8), rosa(9)], {"my_rule & co": "lpt", "auto": "auto"}, **QUIET)
    study.export(tmp_path / "t.tex", study.table("size", ["mean", "proofs"]), booktabs=True, decimals=1)
    lines = (tmp_path / "t.tex").read_text().splitlines()
    assert lines[:5] == [
        r"\begin{tabular}{lrrrr}",
        r"\toprule",
        r"\multicolumn{1}{c}{} & \multicolumn{2}{c}{my\_rule \& co} & \multicolumn{2}{c}{auto} \\",
        r"\cmidrule(lr){2-3} \cmidrule(lr){4-5}",
        r"Size & Mean (\%) & Proven & Mean (\%) & Proven \\",
    ]
    mean = study.summary("size")["mean"][0]
    assert lines[6] == rf"$8 \times 1$ & ${mean:.1f}$ & $0$ & $\mathbf{{0.0}}$ & $\mathbf{{1}}$ \\"
    study.export(tmp_path / "long.tex", study.summary("size")[["size", "method", "mean"]], booktabs=True)
    assert (tmp_path / "long.tex").read_text().count(r"auto & $\mathbf{0.000}$") == 2
    study.plot_means().savefig(tmp_path / "means.pdf")
    assert b"/Type3" not in (tmp_path / "means.pdf").read_bytes()


def test_the_best_of_many_reports_counts_on_a_model():
    def restless(problem, report):
        for order in [[2, 1, 0], [0, 1, 2], *[[2, 1, 0], [0, 2, 1]] * 100]:
            report(order)

    methods = {"restless": restless, "wrong": lambda problem, report: report([0, 2, 1])}
    study = compare([with_lag(smsched.mip_model)], methods, **QUIET)
    assert study.runs.objective[0] == 6 and "breaks the model's constraints" in study.failures.error[0]
