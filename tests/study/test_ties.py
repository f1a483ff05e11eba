"""Every statistic against a twin in exact fractions, on studies that are full of ties."""

import itertools
import math
import random
from fractions import Fraction
from statistics import mean, variance

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from smsched.study.analysis import statistics
from tests.study.helpers import made_up


def tied_study(seed):
    """A study of three methods, and each one's exact mean deviations. Its references are often equal."""
    rng, objectives, reference = random.Random(seed), {}, {}
    step, bases = rng.choice([1, Fraction(1, 10)]), rng.sample([3, 7, 21, 700, 12_345, 10**7 + 19], 2)
    exact = {method: [] for method in "xyz"}
    for name in "abcdef"[: rng.randint(2, 6)]:
        best = rng.choice(bases)
        level = best + rng.choice([0, 1, 5, best // 3, 40 * best])
        runs = {m: [level + rng.choice([0, 0, 0, 1, 2])] * rng.choice([1, 3]) for m in exact}
        runs["z"].append(level + rng.randint(0, 1))
        objectives[name] = {m: [float(value * step) for value in values] for m, values in runs.items()}
        reference[name] = (float(best * step), None)
        for method, values in runs.items():
            exact[method].append(mean(Fraction(100 * (value - best), best) for value in values))
    return made_up(objectives, reference), exact


@pytest.fixture(scope="module")
def cases():
    studies = map(tied_study, range(30))
    return [
        (study, study.runs.groupby(["instance", "method"]).deviation.mean().unstack(), exact)
        for study, exact in studies
    ]


def pairs(cases):
    for _, means, exact in cases:
        for one, other in ("xy", "xz"):
            yield means[one].to_numpy(), means[other].to_numpy(), exact[one], exact[other]


def p_values(seen, possible):
    less, greater = mean(x <= seen for x in possible), mean(x >= seen for x in possible)
    return {"less": less, "greater": greater, "two-sided": min(1, 2 * min(less, greater))}


def signed_sums(values):
    return [sum(signed) for signed in itertools.product(*((value, -value) for value in values))]


def ranks(values):
    return [sum(x < value for x in values) + Fraction(values.count(value) + 1, 2) for value in values]


@pytest.mark.parametrize("ties", [7, 40])
@pytest.mark.parametrize("best", [97, 700, 12_345])
def test_one_difference_among_ties_is_no_evidence(ties, best):
    objectives = {
        f"i{k}": {"x": [best + 13 * k], "y": [best + 13 * k + (k == ties)]} for k in range(ties + 1)
    }
    study = made_up(objectives, dict.fromkeys(objectives, (best, None)))
    found = [study.permutation_test("x", "y", alternative=side).p[0] for side in statistics.ALTERNATIVES]
    assert found == [1, 0.5, 1]


def test_the_permutation_test_counts_every_tied_rearrangement(cases):
    for first, second, a, b in pairs(cases):
        gaps = [x - y for x, y in zip(a, b, strict=True)]
        splits = [sum(part) for part in itertools.combinations(a + b, len(a))]
        for paired, twin in (
            (True, p_values(sum(gaps), signed_sums(gaps))),
            (False, p_values(sum(a), splits)),
        ):
            for side in ("less", "greater"):
                found = statistics.permutation_test(first, second, paired, side, 9999)
                assert found["p"] == pytest.approx(twin[side])


def test_sampled_rearrangements_count_ties_and_never_give_zero():
    base = 100 * np.arange(1, 21) * 13 / 97
    signs = np.repeat([1, -1], [12, 8])
    tied = statistics.permutation_test(base + signs * 1e-4, base, True, "greater", 9999)
    assert tied["p"] == pytest.approx(stats.binom.sf(11, 20, 0.5), abs=0.02)
    assert statistics.permutation_test(base + 1, base, True, "greater", 99)["p"] == 1 / 100


def test_wilcoxon_ranks_equal_differences_alike(cases):
    for first, second, a, b in pairs(cases):
        gaps = [x - y for x, y in zip(a, b, strict=True) if x != y]
        signed = [r if gap > 0 else -r for r, gap in zip(ranks(list(map(abs, gaps))), gaps, strict=True)]
        for side, p in p_values(sum(signed), signed_sums(signed)).items():
            assert statistics.wilcoxon(first, second, True, side)["p"] == pytest.approx(p)


def test_t_tests_take_no_rounding_error_for_an_effect_or_a_spread(cases):
    for first, second, a, b in pairs(cases):
        gaps = [x - y for x, y in zip(a, b, strict=True)]
        for paired, spread in ((True, variance(gaps)), (False, variance(a) + variance(b))):
            t = mean(gaps) / math.sqrt(spread / len(a)) if spread else mean(gaps) and mean(gaps) * math.inf
            found = statistics.t_test(first, second, paired, "two-sided")
            assert found["t"] == pytest.approx(t, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("ties", [1, 5, 20, 300])
def test_ties_far_from_the_reference_hide_no_small_difference(ties):
    first, second = np.array([1e-9] + [1e7] * ties), np.array([0] + [1e7] * ties)
    assert statistics.t_test(first, second, True, "two-sided")["p"] == pytest.approx(2 * stats.t.sf(1, ties))
    assert statistics.wilcoxon(first, second, True, "greater")["p"] == 0.5


def test_friedman_and_kruskal_wallis_rank_equal_means_alike(cases):
    for _, means, exact in cases:
        n, blocks = len(means), [ranks(list(row)) for row in zip(*exact.values(), strict=True)]
        between = sum((sum(column) - 2 * n) ** 2 for column in zip(*blocks, strict=True))
        within = sum((rank - 2) ** 2 for block in blocks for rank in block)
        assert statistics.friedman(means).statistic == pytest.approx(within and 2 * between / within)
        pooled = ranks([value for values in exact.values() for value in values])
        between = sum(n * (mean(pooled[k * n : k * n + n]) - mean(pooled)) ** 2 for k in range(3))
        found = statistics.kruskal_wallis({name: column.to_numpy() for name, column in means.items()})
        assert found.statistic == pytest.approx(between and between / variance(pooled), abs=1e-9)


def test_wins_count_equal_means_as_equal(cases):
    for study, _, exact in cases:
        for row in study.wins().itertuples():
            gaps = pd.Series(exact[row.method]) - pd.Series(exact[row.other])
            assert (row.better, row.equal, row.worse) == (sum(gaps < 0), sum(gaps == 0), sum(gaps > 0))
