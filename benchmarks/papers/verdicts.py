"""The one rule by which every claim of a paper is judged. It is the same for a claim and for its opposite."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from smsched.study.analysis.statistics import holm, wilcoxon

HELD, NOT_HELD, UNDECIDED, NOT_COMPARABLE = "Held", "Not held", "Undecided", "Not comparable"
LEVEL = 0.05
NEARLY_ALL = 0.95  # no sample can show "always", so this share stands in for it


class Evidence(NamedTuple):
    """A two-sided test of one part of a claim."""

    side: int  # 1 for the claim, -1 against it, 0 for neither
    p: float
    counts: tuple[int, int]  # the cases for and against
    label: str = ""

    def __str__(self) -> str:
        p = "p < 0.001" if self.p < 0.001 else f"p = {self.p:.3f}"
        text = f"{self.counts[0]} to {self.counts[1]}, {p}"
        if self.side == 0 and self.p < LEVEL:
            text += ", but the mean points the other way"
        return f"{self.label}: {text}" if self.label else text


def positive(margins: ArrayLike, label: str = "") -> Evidence:
    """Wilcoxon's test on one margin per instance, which is positive where the claim is true.

    The papers speak of means, so ranks that point against the mean are evidence for neither side.
    """
    values = np.round(np.asarray(margins, float), 11)
    if not len(values) or not np.isfinite(values).all():
        raise ValueError(f"every instance needs a margin, got {values}")
    test, count = wilcoxon(values, 0 * values, True, "two-sided"), np.count_nonzero(values)
    side = int(np.sign(test["statistic"] - count * (count + 1) / 4))
    counts = int((values > 0).sum()), int((values < 0).sum())
    return Evidence(side if side == np.sign(values.mean()) else 0, test["p"], counts, label)


def nearly_always(hits: ArrayLike) -> Evidence:
    """The binomial test of whether a statement is true on more than `NEARLY_ALL` of the instances."""
    count, n = int(np.sum(hits)), np.size(hits)
    tail = min(stats.binom.cdf(count, n, NEARLY_ALL), stats.binom.sf(count - 1, n, NEARLY_ALL))
    return Evidence(int(np.sign(count / n - NEARLY_ALL)), min(2 * float(tail), 1.0), (count, n - count))


def decide(*parts: Evidence) -> tuple[str, Evidence]:
    """The verdict on a claim that needs all of its parts, and the part that settles it, after Holm."""
    p_values = holm(np.array([part.p for part in parts]))
    ranked = sorted(zip(p_values.tolist(), parts, strict=True), key=lambda pair: (pair[0], pair[1].p))
    corrected = [part._replace(p=p) for p, part in ranked]
    if against := [part for part in corrected if part.side < 0 and part.p < LEVEL]:
        return NOT_HELD, against[0]
    if unshown := [part for part in corrected if part.side <= 0 or part.p >= LEVEL]:
        return UNDECIDED, unshown[-1]
    return HELD, corrected[-1]


def across_readings(verdicts: Iterable[str]) -> str:
    """Where the paper leaves a choice open, a verdict stands only if every choice gives it."""
    distinct = set(verdicts)
    return distinct.pop() if len(distinct) == 1 else NOT_COMPARABLE
