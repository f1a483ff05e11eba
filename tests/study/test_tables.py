import math

import numpy as np
import pytest
from scipy import stats

from smsched import InputError
from smsched.study.analysis.statistics import half_interval, holm, kruskal_wallis
from tests.study.helpers import made_up

STUDY = made_up(
    {
        "a": {"ours": [110, 130], "exact": [100]},
        "b": {"ours": [200, None], "exact": [220]},
        "cc": {"ours": [0, 7], "exact": [0]},
    },
    reference={"b": (250, 150)},
    bounds={("a", "exact"): 100, ("b", "exact"): 160},
    classes={"a": "tight", "b": "loose", "cc": "tight"},
)


def noisy(instances=12, seeds=4):
    rng = np.random.default_rng(0)
    values = {
        m: rng.integers(100, 110, (instances, seeds)) + shift for m, shift in (("x", 0), ("y", 1), ("z", 6))
    }
    objectives = {str(i): {m: v[i].tolist() for m, v in values.items()} for i in range(instances)}
    study = made_up(objectives, reference=dict.fromkeys(objectives, (100, 100)))
    return study, {m: v - 100.0 for m, v in values.items()}


@pytest.mark.parametrize(
    ("against", "kinds", "deviation"),
    [
        ("best", ["optimum", "best known", "optimum"], 0),
        ("bound", ["optimum", "bound", "optimum"], 25),
        ("optimum", ["optimum", "none", "optimum"], math.nan),
        ("given", ["none", "given", "none"], -20),
    ],
)
def test_reference_says_what_it_is(against, kinds, deviation):
    assert STUDY.references(against).reference_kind.tolist() == kinds
    assert STUDY.deviations(against).deviation[3] == pytest.approx(deviation, nan_ok=True)


def test_the_best_value_is_called_known_only_beside_a_published_one():
    objectives = {"a": {"x": [7]}, "b": {"x": [9]}, "c": {"x": [9]}}
    assert made_up(objectives).summary().reference[0] == "best found"
    kinds = made_up(objectives, {"a": (6, None), "b": (None, 3)}).references().reference_kind
    assert kinds.tolist() == ["best known", "best found", "best found"]


def test_cost_above_a_reference_of_zero_counts_as_100_percent():
    assert STUDY.runs.deviation[STUDY.runs.instance == "cc"].tolist() == [0, 100, 0]


def test_summary_goes_over_seeds_then_instances():
    ours, exact = STUDY.summary().to_dict("records")
    assert [ours["min"], ours["mean"], ours["max"]] == pytest.approx([10 / 3, 70 / 3, 130 / 3])
    assert ours["std"] == pytest.approx((20 + 100) / math.sqrt(2) / 2)
    assert [ours[key] for key in ("runs", "failed", "hits", "proofs", "missed_zero")] == [6, 1, 1, 1, 1]
    assert ours["reference"] == "2 optimum, 1 best known"
    assert [exact[key] for key in ("hits", "proofs", "time")] == [2, 2, 1]


def test_summary_is_grouped_by_size_or_class():
    assert STUDY.summary("size")[["size", "runs"]].to_numpy().tolist() == [
        ["10x1", 4], ["10x1", 2], ["20x1", 2], ["20x1", 1],
    ]  # fmt: skip
    assert STUDY.summary("class")["mean"].tolist() == [35, 0, 0, 10]
    assert len(STUDY.summary(["class", "instance"])) == 6


def test_wins_count_instances():
    assert STUDY.wins().iloc[0].tolist() == ["ours", "exact", 1, 0, 2]
    assert STUDY.wins(over="min").iloc[1].tolist() == ["exact", "ours", 1, 1, 1]
    assert STUDY.wins("class").better.tolist() == [0, 2, 1, 0]
    assert made_up({"a": {"x": [None], "y": [9]}}).wins().worse.tolist() == [1, 0]


def test_bound_above_another_objective_is_an_error_and_proves_nothing():
    study = made_up({"a": {"liar": [12], "honest": [10]}}, bounds={("a", "liar"): 12})
    assert study.errors == ["a: the bound 12 of liar (seed 0) exceeds the objective 10 of honest (seed 0)"]
    assert study.references().reference_kind[0] == "best found"
    assert study.summary().proofs.sum() == 0
    assert "ERROR" in repr(study)
    assert not STUDY.errors


def test_reference_is_checked_both_ways_and_exactly():
    assert "of the reference exceeds" in made_up({"a": {"x": [9]}}, {"a": (10, 10)}).errors[0]
    big = 2**58
    assert made_up({"a": {"x": [big + 1]}}, {"a": (big, None)}, {("a", "x"): big + 1}).errors


def test_t_tests_agree_with_scipy():
    study, values = noisy()
    x, y = values["x"].mean(axis=1), values["y"].mean(axis=1)
    paired, expected = study.t_test("x", "y").iloc[0], stats.ttest_rel(x, y)
    assert [paired.t, paired.p, paired.low, paired.high] == pytest.approx(
        [*expected, *expected.confidence_interval()]
    )
    each = study.t_test("x", "z", paired=False, alternative="less", by="instance")
    welch = stats.ttest_ind(values["x"], values["z"], axis=1, equal_var=False, alternative="less")
    assert each.p.tolist() == pytest.approx(welch.pvalue)
    assert half_interval(x - y) == pytest.approx((paired.high - paired.low) / 2)


def test_permutation_test_counts_rearrangements():
    study = made_up({"a": {"x": [1, 2, 3], "y": [4, 5, 6]}})
    options = {"by": "instance", "alternative": "less"}
    assert study.permutation_test("x", "y", paired=False, **options).p[0] == pytest.approx(1 / 20)
    assert study.permutation_test("x", "y", **options).p[0] == pytest.approx(1 / 8)
    assert study.permutation_test("y", "x", **options).p[0] == 1


@pytest.mark.filterwarnings("error")
def test_constant_samples_have_clear_verdicts():
    study = made_up({"a": {"x": [5, 5], "y": [5, 5], "z": [6, 6]}})
    assert [study.t_test("x", other, by="instance").p[0] for other in "yz"] == [1, 0]
    assert study.t_test("x", "z", by="instance", paired=False, alternative="greater").p[0] == 1
    assert study.permutation_test("x", "y", by="instance").p[0] == 1
    assert study.kruskal_wallis("x", "y").p == 1
    assert math.isnan(study.t_test("x", "z").p[0])


def test_kruskal_wallis_finds_the_pairs_that_differ():
    study, values = noisy()
    test = study.kruskal_wallis()
    assert test.p < 0.001
    assert (test.pairs.p_corrected < 0.05).tolist() == [False, True, True]
    # With two samples, Dunn's test is the Kruskal-Wallis test, ties included.
    two = kruskal_wallis({m: values[m].ravel() for m in "xy"})
    assert two.pairs.p[0] == pytest.approx(stats.kruskal(values["x"].ravel(), values["y"].ravel()).pvalue)


def test_holm_steps_down_and_stays_monotone():
    corrected = holm(np.array([0.04, np.nan, 0.01, 0.03]))
    assert corrected == pytest.approx([0.06, np.nan, 0.03, 0.06], nan_ok=True)


def test_time_to_target_comes_from_the_trace():
    assert STUDY.times_to_target({"a": 120}).time.tolist() == [0.1, math.inf, 0.1]
    assert STUDY.times_to_target().time.tolist()[:5] == [math.inf, math.inf, 0.5, 0.5, math.inf]


@pytest.mark.parametrize(
    "ask",
    [
        lambda: STUDY.summary("colour"),
        lambda: STUDY.summary(against="hope"),
        lambda: STUDY.wins(over="mode"),
        lambda: STUDY.t_test("ours", "theirs"),
        lambda: STUDY.kruskal_wallis("ours"),
        lambda: STUDY.details("a", "ours", 5),
        lambda: STUDY.times_to_target({"z": 1}),
        lambda: STUDY.export("table.doc"),
    ],
)
def test_bad_arguments_are_input_errors(ask):
    with pytest.raises(InputError):
        ask()
