"""`precedence`: one job starts no earlier than another ends, and perhaps within lags of that."""

from collections.abc import Iterable, Iterator, Sized
from typing import Any

import numpy as np

from smsched.models.errors import InputError
from smsched.models.form.building import Draft
from smsched.models.form.data import NEVER, Form
from smsched.models.form.lags import contradicting_lags
from smsched.models.form.links import refuse_circles
from smsched.models.form.working_time import starts_of
from smsched.models.inputs.numbers import Numbers, Scales, as_numbers, as_rows, frozen, whole
from smsched.models.problem import Problem
from smsched.models.rules.base import Argument, Given, Rule, scaled_times
from smsched.models.rules.evidence import Timetable
from smsched.models.text import counted

_MOST_NAMED = 8  # lags


class Precedence(Rule):
    """It is stated as pairs, or with any lag as rows (before, after, least, most), with NaN for no most."""

    keyword = "precedence"

    def couples(self, value: np.ndarray) -> bool:
        return value.shape[1] > 2

    def read(self, value: Any, given: Given) -> Argument:
        rows = _rows(value)
        pairs = _pairs(rows[:, :2], given)
        distinct, pair_of_row = np.unique(pairs, axis=0, return_inverse=True)
        refuse_circles(given.problem, distinct)
        if rows.shape[1] == 2:
            return Argument(lambda _: frozen(distinct) if len(distinct) else None)
        lags = _lags(rows[:, 2:], pairs, given.problem)
        has_most, lags.values = ~np.isnan(lags.values[:, 1]), np.nan_to_num(lags.values)

        def stated(scales: Scales) -> np.ndarray | None:
            least, most, steps = np.zeros(len(distinct), np.int64), np.full(len(distinct), NEVER), scales.time
            np.maximum.at(least, pair_of_row.ravel(), whole(lags.values[:, 0], steps))
            np.minimum.at(most, pair_of_row.ravel()[has_most], whole(lags.values[has_most, 1], steps))
            if not (least.any() or has_most.any()):
                return frozen(distinct) if len(distinct) else None
            return frozen(
                np.column_stack([distinct, least / steps, np.where(most < NEVER, most / steps, np.nan)])
            )

        return Argument(stated, times=lags)

    def translate(self, value: np.ndarray, draft: Draft) -> None:
        draft.pairs = pairs_in(value)
        if self.couples(value):
            draft.lags = _scaled_lags(value, draft.scales.time)

    def narrow(self, value: np.ndarray, draft: Draft, form: Form) -> Form:
        if draft.lags is None:
            return form
        if rows := contradicting_lags(form, draft.pairs, draft.lags, has_shifts=any(draft.shifts)):
            said = [_row_in_words(draft.problem, value[row], is_most) for row, is_most in rows[:_MOST_NAMED]]
            raise InputError(
                f"precedence: the lags contradict each other, given the jobs' lengths: {'; '.join(said)}"
                f"{'; and more' if len(rows) > _MOST_NAMED else ''}. Widen one of them"
            )
        return form

    def faults(self, value: np.ndarray, timing: Timetable) -> Iterator[str]:
        problem, end, pairs = timing.problem, timing.end, pairs_in(value)
        label, when, runs = problem.label, problem.when, timing.runs[pairs[:, 1]]
        gap = starts_of(timing.form, timing.machine, end)[pairs[:, 1]] - end[pairs[:, 0]]
        broken = pairs[(gap < 0) & runs].tolist()
        for before, job in broken:
            yield (
                f"{label(job)} must follow {label(before)}, but starts at {when(timing.start[job])}, "
                f"before that ends at {when(end[before])}"
            )
        if not broken and (timing.length[timing.runs] == 0).any():
            yield from timing.circles()  # jobs of length 0 can wait for each other although their times agree
        if self.couples(value):
            least, most = _scaled_lags(value, problem.time_scale).T
            is_off = (gap >= 0) & ((gap < least) | (gap > most)) & runs & timing.runs[pairs[:, 0]]
            for row in np.flatnonzero(is_off).tolist():
                before, job = pairs[row]
                yield (
                    f"{_row_in_words(problem, value[row], gap[row] > most[row])}, but starts at "
                    f"{when(timing.start[job])}, and that ends at {when(end[before])}"
                )

    def job_words(self, value: np.ndarray) -> str:
        words = f"{counted(len(value), 'pair')} of jobs in a set order"
        if not self.couples(value):
            return words
        return f"{words} ({int(((value[:, 2] > 0) | (value[:, 3] >= 0)).sum()):,} with lags)"


def pairs_in(value: np.ndarray) -> np.ndarray:
    """Of what `Precedence` states."""
    return value[:, :2].astype(np.int64)


def _rows(value: Any) -> np.ndarray:
    """`[pair, 2]` or `[pair, 4]`."""
    if isinstance(value, Iterable) and not hasattr(value, "shape"):
        value = list(value)
        if all(isinstance(row, Sized) and not isinstance(row, str) and 2 <= len(row) <= 4 for row in value):
            width = max(map(len, value), default=2)
            value = [[*row, *[None] * (width - len(row))] for row in value]
    rows = as_rows("precedence", value)
    if not rows.size:
        return rows.reshape(0, 2)
    if rows.ndim != 2 or not 2 <= rows.shape[1] <= 4:
        raise InputError(
            "precedence: expected pairs (before, after) of job indices, or (before, after, least, most), "
            f"got shape {rows.shape}"
        )
    return np.column_stack([rows, np.full(len(rows), np.nan)]) if rows.shape[1] == 3 else rows


def _pairs(pairs: np.ndarray, given: Given) -> np.ndarray:
    problem = given.problem
    if pairs.dtype == object:
        by_name: dict[str, int] = {}
        jobs = [
            problem.job_index(job, by_name, "precedence") if isinstance(job, str) else job
            for job in pairs.flat
        ]
        pairs = np.array(jobs, object)
    numbers = given.reader.numbers("precedence", pairs.reshape(-1, 2), "pair", "side").checked()
    numbers.refuse(
        ~np.isin(numbers.values, np.arange(problem.n_jobs)),
        f"is no job; they run from 0 to {problem.n_jobs - 1}, and a name is written as a text",
    )
    return numbers.values.astype(np.int64)


def _lags(columns: np.ndarray, pairs: np.ndarray, problem: Problem) -> Numbers:
    def locate(at: tuple[int, ...]) -> str:
        before, job = map(problem.label, pairs[at[0]].tolist())
        return f"({('least', 'most')[at[1]]} lag from {before} to {job})"

    lags = as_numbers("precedence", columns, locate)
    lags.values[lags.values[:, 1] == np.inf, 1] = np.nan
    lags.checked(gaps=True).refuse(lags.values < lags.values[:, :1], "is below the least lag; swap the two")
    return lags


def _scaled_lags(value: np.ndarray, time_scale: int) -> np.ndarray:
    return scaled_times(value[:, 2:], time_scale, NEVER)


def _row_in_words(problem: Problem, row: np.ndarray, is_most: bool) -> str:
    before, job, least, most = row.tolist()
    side, lag = ("most", most) if is_most else ("least", least)
    return lag_in_words(problem, int(before), int(job), side, lag)


def lag_in_words(problem: Problem, before: int, job: int, side: str, lag: float) -> str:
    """`side` is "least" or "most"."""
    if side == "least" and not lag:
        return f"{problem.label(job)} must follow {problem.label(before)}"
    wait = f"at {side} {problem.how_long(lag)}"
    return f"{problem.label(job)} must start {wait} after {problem.label(before)} ends"
