"""Reads CP-SAT's constraints as rows: which linear inequalities each of them may need to hold."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from smsched.exact.custom.rows import Edits, Row

_OPEN = 2**62  # CP-SAT writes a missing limit as the last 64-bit integer
_VARIABLES = re.compile(r"\b(?:vars|literals|enforcement_literal|index|target|f_direct|f_inverse): (-?\d+)")
_INTERVALS = re.compile(r"intervals: (\d+)")
_TANGENTS = [2**power for power in range(26)]  # where a square is bounded from below


def add_constraint(edits: Edits, constraint: Any, position: int, first_added: int) -> None:
    """The user's constraint at a position in the model; theirs begin at `first_added`."""
    edits.opaque |= {max(literal, ~literal) for literal in constraint.enforcement_literal}
    rows = edits.sometimes if len(constraint.enforcement_literal) else edits.always
    if constraint.has_linear():
        add_in_domain(edits, rows, factors_of(constraint.linear), list(constraint.linear.domain))
    elif constraint.has_lin_max():  # the target is at least each expression, and at most one of them
        for expression in constraint.lin_max.exprs:
            factors, offset = difference(constraint.lin_max.target, [expression])
            rows.append(Row(factors, -offset, math.inf))
            edits.sometimes.append(Row(factors, -math.inf, -offset))
    elif constraint.has_interval():
        _add_interval(edits, rows, constraint.interval, position)
    else:  # what is said of intervals depends only on the order of their ends
        text = str(constraint)
        edits.opaque |= {max(int(found), ~int(found)) for found in _VARIABLES.findall(text)}
        edits.is_loosened |= any(int(found) < first_added for found in _INTERVALS.findall(text))
        if constraint.has_int_prod() and rows is edits.always:
            edits.implied += _tangents(constraint.int_prod)


def add_in_domain(edits: Edits, rows: list[Row], factors: dict[Any, float], domain: Sequence[float]) -> None:
    """The sum lies in one of the ranges of `domain`. Of those, the outermost ask the most of each side."""
    limits = open_ended(domain)
    if limits:
        rows.append(Row(factors, limits[0], limits[-1]))
    if len(limits) > 2:
        edits.sometimes.append(Row(factors, limits[-2], limits[1]))


def open_ended(domain: Sequence[float]) -> list[float]:
    return [limit if abs(limit) < _OPEN else math.copysign(math.inf, limit) for limit in domain]


def factors_of(linear: Any) -> dict[Any, float]:
    factors: Counter[Any] = Counter()
    for reference, factor in zip(linear.vars, linear.coeffs, strict=True):
        factors[max(reference, ~reference)] += factor if reference >= 0 else -factor
    return dict(factors)


def difference(first: Any, others: Iterable[Any]) -> tuple[dict[Any, float], int]:
    """The factors and the constant of one expression less the others."""
    factors, offset = factors_of(first), first.offset
    for other in others:
        for key, factor in factors_of(other).items():
            factors[key] = factors.get(key, 0) - factor
        offset -= other.offset
    return factors, offset


def _add_interval(edits: Edits, rows: list[Row], interval: Any, position: int) -> None:
    factors, offset = difference(interval.end, [interval.start, interval.size])
    rows += [Row(factors, -offset, -offset), Row(factors_of(interval.size), -interval.size.offset, math.inf)]
    edits.opaque |= factors_of(interval.size).keys()  # a cumulative may also count it as an energy
    for side in ("start", "end"):
        point, expression = (position, side), getattr(interval, side)
        edits.points.add(point)
        edits.limits[point] = (-math.inf, math.inf)
        edits.always.append(Row(factors_of(expression) | {point: -1}, -expression.offset, -expression.offset))


def _tangents(product: Any) -> list[Row]:
    """If the product is a square, rows that limit its root by it: x * x >= 2 * k * x - k * k."""
    if len(product.exprs) != 2 or str(product.exprs[0]) != str(product.exprs[1]):
        return []
    root, square, rows = factors_of(product.exprs[0]), factors_of(product.target), []
    for k in _TANGENTS:
        factors = {key: square.get(key, 0) - 2 * k * root.get(key, 0) for key in root | square}
        rows.append(Row(factors, 2 * k * product.exprs[0].offset - k * k - product.target.offset, math.inf))
    return rows
