"""Rows that sum up others. It takes two signs to leave one out: its label, and sums that match."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smsched.io.tables.headers.lexicon import ALSO_NAMES, MEANS, TOTALS
from smsched.io.tables.headers.parsing import phrase, tokens

JOB, TOTAL, MEAN, NAMELESS = range(4)  # what the label of a row says

_NEAREST = 30  # labelled rows on each side at which a sum may start
_COARSEST = 0.1  # the largest step of `_rounding`
_SUM_OF_DATES = 50  # times the latest real one


class Figures(NamedTuple):
    """
    Attributes:
        numbers: `[row][column]`, NaN where there is none.
        summed: `[column]`: a total can only be the sum. Others, like due dates, may be summed up in any way.
        dated: `[column]`: it holds dates, whose sum is some day centuries ahead.
        visible: `[row]`: a spreadsheet's subtotal may count only these.
    """

    numbers: np.ndarray
    summed: np.ndarray
    dated: np.ndarray
    visible: np.ndarray


def label_of(text: str) -> int:
    words = tokens(text)
    if (
        ALSO_NAMES.intersection(words)
        and "unknown" in phrase(" ".join(sorted(set(words) - MEANS - TOTALS))).ideas
    ):
        words = [word for word in words if word not in ALSO_NAMES]
    return MEAN if MEANS.intersection(words) else TOTAL if TOTALS.intersection(words) else JOB


def confirmed_totals(figures: Figures, labels: np.ndarray) -> np.ndarray:
    """`[row]`: it is labelled, and sums up a run of jobs right above or below it."""
    marked = labels != JOB
    confirmed = np.zeros(len(labels), bool)
    bounds = np.flatnonzero(marked)
    # Then with the labelled rows that turned out to be jobs; last with all, as a careless sum counts them.
    for attempt in range(3):
        jobs = (~marked, ~confirmed, np.ones_like(marked))[attempt]
        for counted in (jobs, jobs & figures.visible) if not figures.visible.all() else (jobs,):
            sums = _Sums(figures, counted)
            for row in np.flatnonzero(marked & ~confirmed).tolist():
                confirmed[row] = any(
                    sums.match(row, run, mean=labels[row] == MEAN, loosely=True)
                    for run in sums.close(row, _runs(row, bounds, len(labels)), mean=labels[row] == MEAN)
                )
    return confirmed


def unlabelled_totals(figures: Figures, labels: np.ndarray, confirmed: np.ndarray) -> list[int]:
    """The rows with a name of their own that are the exact sum of several jobs."""
    sums, bounds, count = _Sums(figures, ~confirmed), np.flatnonzero(confirmed), len(labels)
    rows = np.flatnonzero(labels == JOB)
    # Only a row that is as large as the two before or after it can be one.
    size = np.pad(np.nansum(figures.numbers[:, figures.summed], axis=1), 2, constant_values=np.inf)
    least = np.minimum(size[:-4] + size[1:-3], size[3:-1] + size[4:])
    found: list[int] = []
    for row in rows[(size[2:-2] >= least * (1 - 1e-9))[rows] & (size[2:-2] > 0)[rows]].tolist():
        runs = [*_runs(row, bounds, count, 1), *[(earlier + 1, row) for earlier in found[-1:]]]
        if any(sums.count(run) > 1 and sums.match(row, run, mean=False, loosely=False) for run in runs):
            found.append(row)
    return found


def _runs(row: int, bounds: np.ndarray, count: int, most: int = _NEAREST) -> Iterator[tuple[int, int]]:
    before, after = np.searchsorted(bounds, row), np.searchsorted(bounds, row, "right")
    yield from ((int(bound) + 1, row) for bound in (*bounds[max(before - most, 0) : before][::-1], -1))
    yield from ((row + 1, int(bound)) for bound in (*bounds[after : after + most], count))


class _Sums:
    def __init__(self, figures: Figures, counted: np.ndarray) -> None:
        self._figures, self._counted = figures, counted
        start = np.zeros((1, figures.numbers.shape[1]))
        self._before = np.concatenate([start, np.nancumsum(figures.numbers * counted[:, None], axis=0)])
        self._count = np.concatenate([[0], np.cumsum(counted)])

    def count(self, run: tuple[int, int]) -> int:
        return int(self._count[run[1]] - self._count[run[0]])

    def close(self, row: int, runs: Iterator[tuple[int, int]], *, mean: bool) -> list[tuple[int, int]]:
        """The runs that `match` may accept, all told at once: a word for total may be in every job's name."""
        numbers, summed, *_ = self._figures
        first, end = np.array(list(runs)).T
        count, own = (self._count[end] - self._count[first])[:, None], numbers[row, summed]
        total = (self._before[end] - self._before[first])[:, summed] / (np.maximum(count, 1) if mean else 1)
        is_far = np.abs(own - total) > 1e-9 * np.abs(own) + _COARSEST * np.sqrt(count)
        kept = (count[:, 0] > 0) & ~is_far.any(axis=1)
        return list(zip(first[kept].tolist(), end[kept].tolist(), strict=True))

    def match(self, row: int, run: tuple[int, int], *, mean: bool, loosely: bool) -> bool:
        """`loosely` allows for figures that were rounded after they were added, and for a latest due date."""
        numbers, summed, dated, _ = self._figures
        count, own = self.count(run), numbers[row]
        if not count or np.isnan(own[summed]).all():
            return False
        slack = 1e-9 * np.abs(own) + (_rounding(numbers[[row, run[0]]]) * np.sqrt(count) if loosely else 0)
        total = (self._before[run[1]] - self._before[run[0]]) / (count if mean else 1)
        fits = np.isnan(own) | (np.abs(own - total) <= slack)
        if fits.all() or not (loosely and fits[summed].all()):
            return bool(fits.all())
        block = numbers[slice(*run)][self._counted[slice(*run)]]
        least, most = np.fmin.reduce(block), np.fmax.reduce(block)
        average = np.nansum(block, axis=0) / np.maximum((~np.isnan(block)).sum(axis=0), 1)
        fits |= (own == least) | (own == most) | (np.abs(own - average) <= slack)
        return bool((fits | (dated & (own > _SUM_OF_DATES * np.abs(most)))).all())


def _rounding(numbers: np.ndarray) -> np.ndarray:
    """`[column]`: a unit of the last decimal that these rows show; 0 if they are whole."""
    step = np.zeros(numbers.shape[1])
    for decimals in (3, 2, 1, 0):
        shown = np.isclose(np.round(numbers, decimals), numbers, rtol=1e-12, atol=0, equal_nan=True).all(
            axis=0
        )
        step[shown] = 10.0**-decimals if decimals else 0
    return step
