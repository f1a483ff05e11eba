"""Hypothesis tests on samples of deviations.

Heuristics often give the same value on every run. Where SciPy would then divide by zero, equal samples get
a p-value of 1.
"""

import itertools
import math
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

ALTERNATIVES = ("two-sided", "less", "greater")
_MOST_EXACT = 200  # pairs; with more, the normal approximation is close
_NOISE = 1e-14  # of an objective; `wins` counts the same as equal


class KruskalWallis(NamedTuple):
    """The test over all methods, and Dunn's test of each pair with Holm's correction."""

    statistic: float
    p: float
    pairs: pd.DataFrame


class Friedman(NamedTuple):
    """The test over all methods on `n` instances, their mean ranks, and each pair with Holm's correction."""

    statistic: float
    p: float
    n: int
    ranks: pd.Series
    pairs: pd.DataFrame


def t_test(first: np.ndarray, second: np.ndarray, paired: bool, alternative: str) -> dict[str, float]:
    """Paired, or Welch's for two samples. `low` and `high` enclose the difference at 95 %."""
    first, second = _pooled(first, second)
    row = _opening(first, second) | dict.fromkeys(("low", "high", "t", "p"), math.nan)
    if min(len(first), len(second)) < 2:
        return row
    if not (np.ptp(_differences(first, second)) if paired else np.ptp(first) + np.ptp(second)):
        gap = first[0] - second[0]
        shown = gap and alternative in ("two-sided", "less" if gap < 0 else "greater")
        return row | {"low": gap, "high": gap, "t": gap and gap * math.inf, "p": 0.0 if shown else 1.0}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Precision loss")  # one of two samples is constant
        if paired:
            test = stats.ttest_rel(first, second, alternative=alternative)
        else:
            test = stats.ttest_ind(first, second, equal_var=False, alternative=alternative)
    low, high = test.confidence_interval()
    return row | {"low": low, "high": high, "t": test.statistic, "p": test.pvalue}


def permutation_test(
    first: np.ndarray, second: np.ndarray, paired: bool, alternative: str, resamples: int
) -> dict[str, float]:
    """On the difference of the means; exact where `resamples` covers all rearrangements, else seeded.

    SciPy only rearranges. Its p-value misses ties, since it expects rounding errors in proportion to the
    statistic, and ours are in proportion to the objectives.
    """
    first, second = _pooled(first, second)
    row = _opening(first, second)
    if min(len(first), len(second)) < 2:
        return row | {"p": math.nan}
    if paired:
        differs = first != second  # swapping an equal pair changes nothing
        first, second = first[differs], second[differs]
        if len(first) < 2:  # too few for SciPy
            less, greater = 0.5 ** np.sum(first < second), 0.5 ** np.sum(first > second)
            return row | {"p": _p_value(alternative, less, greater)}
    test = stats.permutation_test(
        (first, second),
        lambda a, b, axis: a.mean(axis=axis) - b.mean(axis=axis),
        permutation_type="samples" if paired else "independent",
        vectorized=True,
        n_resamples=resamples,
        batch=500,
        random_state=0,
    )
    excess = test.null_distribution - test.statistic
    if resamples < (2 ** len(first) if paired else math.comb(len(first) + len(second), len(first))):
        excess = np.append(excess, 0)  # a random sample also counts the observed arrangement
    noise = _noise(np.concatenate([first, second])).sum() / min(len(first), len(second))
    return row | {"p": _p_value(alternative, np.mean(excess <= noise), np.mean(excess >= -noise))}


def wilcoxon(first: np.ndarray, second: np.ndarray, paired: bool, alternative: str) -> dict[str, float]:
    """The signed-rank test. Equal pairs are dropped; `statistic` sums the ranks where `first` is larger."""
    first, second = _pooled(first, second)
    differences = _differences(first, second)
    differences = differences[differences != 0]
    ranks = stats.rankdata(np.abs(differences))
    statistic = float(ranks[differences > 0].sum())
    row = _opening(first, second) | {"statistic": statistic}
    if not len(differences):
        return row | {"p": 1.0 if len(first) else math.nan}
    if len(differences) > _MOST_EXACT:
        return row | {"p": float(stats.wilcoxon(differences, alternative=alternative).pvalue)}
    # SciPy's exact distribution assumes that no ranks tie. Twice a mean rank is whole, so count the sums.
    chances = np.ones(1)
    for rank in np.rint(2 * ranks).astype(int):
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    less, greater = chances[: round(2 * statistic) + 1].sum(), chances[round(2 * statistic) :].sum()
    return row | {"p": _p_value(alternative, less, greater)}


def friedman(table: pd.DataFrame) -> Friedman:
    """From a row per instance and a column per method. SciPy's test lacks pairs, and needs three methods."""
    (n, k), ranks = table.shape, stats.rankdata(_pooled(*table.to_numpy()), axis=1)
    mean_rank = pd.Series(ranks.mean(axis=0), table.columns, name="rank")
    variance = ranks.var(axis=1, ddof=1).mean()  # k(k + 1)/12, less the correction for ties
    statistic = n * ((mean_rank - (k + 1) / 2) ** 2).sum() / variance if variance else 0.0
    rows = []
    for first, second in itertools.combinations(table.columns, 2):
        z = (mean_rank[first] - mean_rank[second]) / math.sqrt(2 * variance / n) if variance else 0.0
        rows.append((first, second, (table[first] - table[second]).mean(), z, 2 * stats.norm.sf(abs(z))))
    pairs = pd.DataFrame(rows, columns=["method", "other", "difference", "z", "p"])
    pairs["p_corrected"] = holm(pairs.p.to_numpy())
    return Friedman(float(statistic), float(stats.chi2.sf(statistic, k - 1)), n, mean_rank, pairs)


def kruskal_wallis(samples: dict[str, np.ndarray]) -> KruskalWallis:
    samples = dict(zip(samples, _pooled(*samples.values()), strict=True))
    pooled = np.concatenate(list(samples.values()))
    ranks = stats.rankdata(pooled)
    ends = np.cumsum([len(sample) for sample in samples.values()])
    mean_rank = {name: part.mean() for name, part in zip(samples, np.split(ranks, ends[:-1]), strict=True)}
    variance = ranks.var(ddof=1)  # n(n + 1)/12, less the correction for ties
    rows = []
    for first, second in itertools.combinations(samples, 2):
        error = math.sqrt(variance * (1 / len(samples[first]) + 1 / len(samples[second])))
        z = (mean_rank[first] - mean_rank[second]) / error if error else 0.0
        difference = samples[first].mean() - samples[second].mean()
        rows.append((first, second, difference, z, 2 * stats.norm.sf(abs(z))))
    pairs = pd.DataFrame(rows, columns=["method", "other", "difference", "z", "p"])
    pairs["p_corrected"] = holm(pairs.p.to_numpy())
    statistic, p = stats.kruskal(*samples.values()) if variance else (0.0, 1.0)
    return KruskalWallis(float(statistic), float(p), pairs)


def holm(p: np.ndarray) -> np.ndarray:
    order = np.argsort(p)  # a test without a p-value sorts last, and does not count
    tests = np.isfinite(p).sum()
    corrected = np.empty(len(p))
    corrected[order] = np.minimum(np.maximum.accumulate(p[order] * (tests - np.arange(len(p)))), 1)
    return corrected


def half_interval(sample: np.ndarray) -> float:
    """Half the width of the 95 % confidence interval of the mean."""
    if len(sample) < 2 or not np.ptp(sample):
        return 0.0
    return float(stats.t.ppf(0.975, len(sample) - 1) * sample.std(ddof=1) / math.sqrt(len(sample)))


def _p_value(alternative: str, less: float, greater: float) -> float:
    """From the chances of a statistic that is at most, and at least, the observed one."""
    p = {"less": less, "greater": greater, "two-sided": 2 * min(less, greater)}[alternative]
    return min(float(p), 1.0)


def _opening(first: np.ndarray, second: np.ndarray) -> dict[str, float]:
    count = min(len(first), len(second))
    return {"n": count, "difference": first.mean() - second.mean() if count else math.nan}


def _differences(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Of `_pooled` samples. Those that are equal in size but for rounding errors are exactly so."""
    sizes, differs = np.abs(first - second), first != second
    sizes[differs] = _without_noise(sizes[differs], np.maximum(np.abs(first), np.abs(second))[differs])
    return np.sign(first - second) * sizes


def _pooled(*samples: np.ndarray) -> list[np.ndarray]:
    """The samples, with values made equal across them where only rounding errors part them."""
    values = np.concatenate(samples)
    return np.split(_without_noise(values, values), np.cumsum([len(sample) for sample in samples])[:-1])


def _noise(deviations: np.ndarray) -> np.ndarray:
    """The most by which rounding may have moved each."""
    return _NOISE * (100 + np.abs(deviations))


def _without_noise(values: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """Means of equal values may differ in their last digit, which must not break a tie or pass for an effect.

    `sources` are the deviations that the values were computed from. Near values all become the least of them.
    """
    order = np.argsort(values)
    noise = _noise(sources[order])
    is_new = np.diff(values[order], prepend=-np.inf) > np.maximum(noise, np.append(0, noise)[:-1])
    merged = np.empty(len(values))
    merged[order] = values[order][is_new][np.cumsum(is_new) - 1]
    return merged
