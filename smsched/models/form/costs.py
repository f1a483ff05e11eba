"""Piecewise-linear costs of ends, in NumPy. A rule states a cost as terms; engines ask the questions here."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from smsched.models.form.data import AFTER, NEVER, SLOPE, VALUE, Costs
from smsched.models.inputs.numbers import frozen
from smsched.models.limits import INFINITY
from smsched.models.problem import Sequences, machine_of

_FEWEST_PIECES = 3  # `lookups` finds one of so many without a branch


class Term(NamedTuple):
    """A part of the cost of a job's end. Each field is a whole number, or `[job]`, or `[machine, job]`.

    A field may be negative, as long as all terms together never are.
    """

    at: Any
    fee: Any = 0  # once, if it ends after `at`
    late: Any = 0  # for each unit by which it ends after `at`
    early: Any = 0  # for each unit by which it ends before


def new_costs(terms: Sequence[Term], shape: tuple[int, ...], *, is_max: bool = False) -> Costs:
    """For `shape` of (machines, jobs), with changeovers that are free."""
    machines, n = shape
    by_machine = any(np.ndim(field) == 2 and len(field) > 1 for term in terms for field in term)
    table = np.arange(machines) if by_machine else np.zeros(machines, np.int64)
    stacked = np.zeros((max(len(terms), 1), len(Term._fields), table[-1] + 1, n), np.int64)
    for rows, term in zip(stacked, terms, strict=False):
        for row, field in zip(rows, term, strict=True):
            row[:] = field
    curves = _curves(stacked)
    is_identity = (curves[:, :, 0] == (0, 0, 1)).all() and (curves[:, :, 1, AFTER] >= NEVER).all()
    return Costs(
        is_max=is_max,
        is_makespan=is_max and bool(is_identity),
        terms=frozen(stacked),
        curves=frozen(curves),
        valleys=frozen(_valleys(stacked, curves)),
        curve_table=frozen(table),
        per_setup=0,
        family=frozen(np.zeros(n, np.int64)),
        table=frozen(np.zeros(machines, np.int64)),
        changeover=frozen(np.zeros((1, 1, 1), np.int64)),
    )


def terms_of(costs: Costs) -> list[Term]:
    return [Term(*fields) for fields in costs.terms]


def with_terms(costs: Costs, terms: Sequence[Term]) -> Costs:
    """A sum of these terms, and of the changeovers of `costs`."""
    ends = new_costs(terms, (len(costs.table), len(costs.family)))
    return ends._replace(
        per_setup=costs.per_setup, family=costs.family, table=costs.table, changeover=costs.changeover
    )


def end_costs(costs: Costs, machine: Any, end: np.ndarray) -> np.ndarray:
    """Of `[..., job]` ends, which may be fractions, on one machine or on `[job]` machines."""
    return _sum(costs.terms[:, :, costs.curve_table[machine], np.arange(len(costs.family))], end)


def job_costs(costs: Costs, sequences: Sequences, end: np.ndarray, setups: np.ndarray) -> np.ndarray:
    """`[job]`, each with the changeover before it."""
    total = end_costs(costs, machine_of(sequences), end) + costs.per_setup * setups
    for machine, sequence in enumerate(
        sequences if costs.changeover.size > 1 or costs.changeover.any() else ()
    ):
        family = costs.family[sequence]
        total[sequence[1:]] += costs.changeover[costs.table[machine], family[:-1], family[1:]]
    return total


def total(costs: Costs, by_job: np.ndarray) -> Any:
    return by_job.max() if costs.is_max else by_job.sum()


def kinks(costs: Costs, machine: int) -> np.ndarray:
    """`[kink, job]`: the last ends of the pieces, padded with 0. From each plus 1 on, a cost is straight."""
    after = costs.curves[costs.curve_table[machine], :, 1:, AFTER].T
    return np.where(after < NEVER, after, 0)[(after < NEVER).any(axis=1)]


def least_between(costs: Costs, machine: int, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """The least cost of an end from `first` to `last`, both `[..., job]`; `INFINITY` if there is none.

    From any end, the cost falls or stays all the way to one of the valleys on its two sides.
    """
    exists = first <= last
    valleys = costs.valleys[costs.curve_table[machine]].T
    least = [end_costs(costs, machine, np.clip(valley, first, last) * exists) for valley in valleys]
    return np.where(exists, least[0] if len(least) == 1 else np.min(least, axis=0), INFINITY)


def least_costs(costs: Costs, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """`[job]`: no more than it costs within its `[machine, job]` windows; `INFINITY` if it has none."""
    if len(costs.curves) > 1:
        return np.min([least_between(costs, k, first[k], last[k]) for k in range(len(first))], axis=0)
    is_open = first <= last
    return least_between(
        costs, 0, first.min(axis=0, where=is_open, initial=NEVER), last.max(axis=0, where=is_open, initial=-1)
    )


def ends_within(costs: Costs, allowed: Any) -> tuple[np.ndarray, np.ndarray]:
    """`[machine, job]`: the first and the last end that cost at most `allowed`; else `NEVER` and -1."""
    after, value, slope = (costs.curves[:, :, :-1, field] for field in (AFTER, VALUE, SLOPE))
    room = np.reshape(allowed, (-1, 1)) - value
    reach = np.clip(room // np.maximum(np.abs(slope), 1), -NEVER, NEVER)
    first, last = after + (np.arange(after.shape[2]) > 0), np.minimum(costs.curves[:, :, 1:, AFTER], NEVER)
    first = np.where(slope < 0, np.maximum(first, after - reach), first)
    last = np.where(slope > 0, np.minimum(last, after + reach), last)
    exists = (first <= last) & ((slope != 0) | (room >= 0))
    first, last = first.min(axis=2, where=exists, initial=NEVER), last.max(axis=2, where=exists, initial=-1)
    return first[costs.curve_table], last[costs.curve_table]


def most_costs(terms: Sequence[Term], horizon: int) -> np.ndarray:
    """`[job]`, as floats: above the size of every number that its curve needs up to the horizon."""
    reach = horizon + 1.0 + np.max([np.abs(term.at).max(axis=0) for term in terms], axis=0)
    sizes = [
        np.abs(fee) + (np.abs(late).astype(float) + np.abs(early)) * reach for _, fee, late, early in terms
    ]
    return np.sum([size.max(axis=0) for size in sizes], axis=0)


def _sum(terms: np.ndarray, end: np.ndarray) -> np.ndarray:
    """`terms` is `[term, field, ...]`."""
    cost = 0 * end
    for at, fee, late, early in terms:
        if fee.any():
            cost = cost + fee * (end > at)
        if late.any():
            cost = cost + late * np.maximum(end - at, 0)
        if early.any():
            cost = cost + early * np.maximum(at - end, 0)
    return cost


def _curves(terms: np.ndarray) -> np.ndarray:
    """The pieces that no job needs, and at least one, lie after twice `NEVER`."""
    at, fee, late, early = terms.swapaxes(0, 1)
    is_kink = np.where(at > 0, terms[:, 1:].any(axis=1), (at == 0) & (fee != 0))
    after = np.sort(np.where(is_kink, at, 2 * NEVER), axis=0)
    after[1:][after[1:] == after[:-1]] = 2 * NEVER
    after = np.sort(after, axis=0)[: int((after < NEVER).sum(axis=0).max())]
    curves = np.zeros((max(len(after) + 1, _FEWEST_PIECES) + 1, *at.shape[1:], 3), np.int64)
    curves[1:, :, :, AFTER] = 2 * NEVER
    curves[1 : len(after) + 1, :, :, AFTER] = after
    for index, piece in enumerate(curves[: len(after) + 1]):
        start = np.where(piece[..., AFTER] < NEVER, piece[..., AFTER], 0)
        piece[..., SLOPE] = np.where(at <= start, late, -early).sum(axis=0)
        piece[..., VALUE] = _sum(terms, start + 1) - piece[..., SLOPE] if index else _sum(terms, start)
    return np.moveaxis(curves, 0, 2)


def _valleys(terms: np.ndarray, curves: np.ndarray) -> np.ndarray:
    """A job with fewer than others has its first one several times."""
    after = np.moveaxis(curves[..., :-1, AFTER], 2, 0)
    after = np.where(after < NEVER, after, 0)
    ends = np.sort(np.concatenate([after, after[1:] + 1]), axis=0)
    before, here, behind = (_sum(terms, ends + step) for step in (-1, 0, 1))
    is_valley = ((ends == 0) | (before > here)) & (behind >= here)
    is_valley[1:] &= ends[1:] > ends[:-1]
    first = ends.min(axis=0, where=is_valley, initial=NEVER)
    valleys = np.sort(np.where(is_valley, ends, first), axis=0)
    return np.moveaxis(valleys[-int(is_valley.sum(axis=0).max()) :], 0, 2)
