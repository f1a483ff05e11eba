"""Piecewise-linear costs of ends, in NumPy. A rule states a cost as terms; engines ask the questions here."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from smsched.models.form.data import AFTER, NEVER, SLOPE, VALUE, Costs
from smsched.models.inputs.numbers import frozen
from smsched.models.limits import INFINITY
from smsched.models.problem import Sequences, machine_of

_FEWEST_PIECES = 3  # `lookups` finds one of so many without a branch
_FEW_TERMS = 6  # are summed sooner than a piece of a curve is found
_FEW_VALLEYS = 2  # likewise, for trying each


class Term(NamedTuple):
    """A part of the cost of a job's end. Each field is a whole number, or `[job]`, or `[machine, job]`.

    A field may be negative, as long as all terms together never are.
    """

    at: Any
    fee: Any = 0  # once, if it ends after `at`
    late: Any = 0  # for each unit by which it ends after `at`
    early: Any = 0  # for each unit by which it ends before
    early_fee: Any = 0  # once, if it ends before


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
        valleys=frozen(_valleys(curves)),
        curve_table=frozen(table),
        per_setup=0,
        family=frozen(np.zeros(n, np.int64)),
        table=frozen(np.zeros(machines, np.int64)),
        changeover=frozen(np.zeros((1, 1, 1), np.int64)),
        rejection=frozen(np.full(n, INFINITY)),
    )


@lru_cache(maxsize=4)  # each engine asks again, which would be a tenth of the time of a small problem
def zero_costs(shape: tuple[int, ...]) -> Costs:
    """Nothing costs anything, and no job may be rejected."""
    return new_costs([], shape)


def terms_of(costs: Costs) -> list[Term]:
    return [Term(*fields) for fields in costs.terms]


def with_terms(costs: Costs, terms: Sequence[Term]) -> Costs:
    """A sum of these terms, and of the changeovers and rejections of `costs`."""
    ends = new_costs(terms, (len(costs.table), len(costs.family)))
    kept = ("per_setup", "family", "table", "changeover", "rejection")
    return ends._replace(**{field: getattr(costs, field) for field in kept})


def end_costs(costs: Costs, machine: Any, end: np.ndarray) -> np.ndarray:
    """Of `[..., job]` ends, which may be fractions, on one machine or on `[job]` machines."""
    table, jobs = costs.curve_table[machine], np.arange(len(costs.family))
    if len(costs.terms) <= _FEW_TERMS or end.dtype.kind != "i":
        return _sum(costs.terms[:, :, table, jobs], end)
    return _on_curves(costs.curves, table, end)


def costs_of_job(costs: Costs, machine: int, job: int, ends: np.ndarray) -> np.ndarray:
    """Of any number of whole ends."""
    table = costs.curve_table[machine]
    return _on_curves(costs.curves[:, job : job + 1], table, ends[..., None])[..., 0]


def job_costs(costs: Costs, sequences: Sequences, end: np.ndarray, setups: np.ndarray) -> np.ndarray:
    """`[job]`, each with the changeover before it."""
    on = machine_of(sequences, len(end))
    total = end_costs(costs, on, end) + costs.per_setup * setups
    if costs.changeover.size > 1 or costs.changeover.any():
        for machine, sequence in enumerate(sequences):
            family = costs.family[sequence]
            total[sequence[1:]] += costs.changeover[costs.table[machine], family[:-1], family[1:]]
    return np.where(on < 0, costs.rejection, total)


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
    if len(valleys) <= _FEW_VALLEYS:
        each = [end_costs(costs, machine, np.clip(valley, first, last) * exists) for valley in valleys]
        return np.where(exists, each[0] if len(each) == 1 else np.minimum(*each), INFINITY)
    least = np.minimum(end_costs(costs, machine, first * exists), end_costs(costs, machine, last * exists))
    if (last > first + 1).any():
        for valley, cost in zip(valleys, end_costs(costs, machine, valleys), strict=True):
            np.minimum(least, cost, out=least, where=(first < valley) & (valley < last))
    return np.where(exists, least, INFINITY)


def least_costs(costs: Costs, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """`[job]`: no more than it costs, if rejected or in its `[machine, job]` windows; else `INFINITY`."""
    if len(costs.curves) > 1:
        least = np.min([least_between(costs, k, first[k], last[k]) for k in range(len(first))], axis=0)
    else:
        is_open = first <= last
        soonest, latest = (
            first.min(axis=0, where=is_open, initial=NEVER),
            last.max(axis=0, where=is_open, initial=-1),
        )
        least = least_between(costs, 0, soonest, latest)
    return np.minimum(least, costs.rejection)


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


def most_costs(costs: Costs, horizon: int) -> np.ndarray:
    """`[job]`, as floats: above the size of every number that its curve needs up to the horizon."""
    at, fee, late, early, early_fee = np.abs(costs.terms.swapaxes(0, 1)).astype(float)
    reach = horizon + 1.0 + at.max(axis=(0, 1))
    ends = (fee + early_fee + (late + early) * reach).max(axis=1).sum(axis=0)
    return np.maximum(ends, np.where(costs.rejection < INFINITY, costs.rejection, 0))


def _sum(terms: np.ndarray, end: np.ndarray) -> np.ndarray:
    """`terms` is `[term, field, ...]`."""
    cost = 0 * end
    for at, fee, late, early, early_fee in terms:
        if fee.any():
            cost = cost + fee * (end > at)
        if late.any():
            cost = cost + late * np.maximum(end - at, 0)
        if early.any():
            cost = cost + early * np.maximum(at - end, 0)
        if early_fee.any():
            cost = cost + early_fee * (end < at)
    return cost


def _on_curves(curves: np.ndarray, table: Any, end: np.ndarray) -> np.ndarray:
    """Each end's piece is found by halving."""
    jobs, last = np.arange(curves.shape[1]), curves.shape[2] - 1
    piece = np.zeros(np.broadcast_shapes(np.shape(table), jobs.shape, end.shape), np.int64)
    for bit in reversed(range(last.bit_length())):
        further = np.minimum(piece + (1 << bit), last)
        piece = np.where(end > curves[table, jobs, further, AFTER], further, piece)
    after, value, slope = np.moveaxis(curves[table, jobs, piece], -1, 0)
    return value + slope * (end - after)


def _curves(terms: np.ndarray) -> np.ndarray:
    """The pieces that no job needs, and at least one, lie after twice `NEVER`.

    The terms are one straight line, and changes to it that each hold after some time.
    """
    at, fee, late, early, early_fee = terms.swapaxes(0, 1)
    height, slope = (early * at + early_fee).sum(axis=0), -early.sum(axis=0)
    jump, bend = fee, late + early
    if early_fee.any():
        at, jump, bend = (np.concatenate(both) for both in ((at, at - 1), (jump, -early_fee), (bend, 0 * at)))
    is_kink = np.where(at > 0, (jump != 0) | (bend != 0), (at == 0) & (jump != 0))
    height = height + (jump - bend * at).sum(axis=0, where=~is_kink)
    slope = slope + bend.sum(axis=0, where=~is_kink)

    after = np.where(is_kink, at, 2 * NEVER)
    order = np.argsort(after, axis=0)
    after, rise, bend = (np.take_along_axis(x, order, 0) for x in (after, jump - bend * at, bend))
    slopes = slope + np.cumsum(bend, axis=0)
    pieces = np.stack([after, height + np.cumsum(rise, axis=0) + slopes * after, slopes], axis=-1)
    is_used = (after < NEVER) & np.append(after[:-1] < after[1:], np.ones_like(after[:1], bool), axis=0)

    count = int(is_used.sum(axis=0).max())
    curves = np.zeros((*height.shape, max(count + 1, _FEWEST_PIECES) + 1, 3), np.int64)
    curves[:, :, 0, VALUE], curves[:, :, 0, SLOPE], curves[:, :, 1:, AFTER] = height, slope, 2 * NEVER
    _, table, job = np.nonzero(is_used)
    curves[table, job, np.cumsum(is_used, axis=0)[is_used]] = pieces[is_used]
    return curves


def _valleys(curves: np.ndarray) -> np.ndarray:
    """A job with fewer than others has its first one several times."""
    after, table = np.moveaxis(curves[..., :-1, AFTER], 2, 0), np.arange(len(curves))[:, None]
    after = np.where(after < NEVER, after, 0)
    ends = np.sort(np.concatenate([after, after[1:] + 1]), axis=0)
    before, here, behind = (_on_curves(curves, table, ends + step) for step in (-1, 0, 1))
    is_valley = ((ends == 0) | (before > here)) & (behind >= here)
    is_valley[1:] &= ends[1:] > ends[:-1]
    first = ends.min(axis=0, where=is_valley, initial=NEVER)
    valleys = np.sort(np.where(is_valley, ends, first), axis=0)
    return np.moveaxis(valleys[-int(is_valley.sum(axis=0).max()) :], 0, 2)
