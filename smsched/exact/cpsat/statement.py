"""Reads what CP-SAT's constraints say, as far as choices among linear rows can say it."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

from smsched.exact.cpsat.edits import difference, factors_of, open_ended
from smsched.exact.custom.rows import Row
from smsched.exact.custom.statement import Affine, Choice, Literal, Statement

_MOST_PAIRS = 3000  # of one constraint's intervals or values; more are left to CP-SAT


def add_to_statement(statement: Statement, proto: Any, constraint: Any) -> None:
    """`constraint` is one of the model `proto`."""
    literals = _literals(constraint.enforcement_literal)
    for kind, read in _READERS.items():
        if getattr(constraint, f"has_{kind}")():
            choices = read(proto, getattr(constraint, kind))
            statement.choices += [Choice(rows, [*literals, *more]) for rows, more in choices]
            return
    if constraint.has_int_prod() and len(constraint.int_prod.exprs) == 2 and not literals:
        product, x, y = (
            Affine(factors_of(e), e.offset) for e in (constraint.int_prod.target, *constraint.int_prod.exprs)
        )
        statement.products.append((product, x, y))


def in_domain(factors: dict[Any, float], domain: Sequence[float]) -> list[Choice]:
    """The sum lies between the outermost limits, and on either side of each hole."""
    limits = open_ended(domain)
    if not limits:
        return [Choice([Row({}, 1, math.inf)])]
    holes = zip(limits[1:-1:2], limits[2::2], strict=True)
    sides = ([Row(factors, -math.inf, below), Row(factors, above, math.inf)] for below, above in holes)
    return [Choice([Row(factors, limits[0], limits[-1])]), *map(Choice, sides)]


def _literals(references: Iterable[int]) -> list[Literal]:
    return [(max(reference, ~reference), reference >= 0) for reference in references]


def _counted(references: Iterable[int], least: float, most: float) -> list[Choice]:
    factors: Counter[Any] = Counter()
    negated = 0
    for key, value in _literals(references):
        factors[key] += 1 if value else -1
        negated += not value
    return [Choice([Row(dict(factors), least - negated, most - negated)])]


def _ahead(first: Any, second: Any, by: int = 0) -> Row:
    """One expression is at least `by` below another."""
    factors, offset = difference(second, [first])
    return Row(factors, by - offset, math.inf)


def _maximum(_: Any, maximum: Any) -> list[Choice]:
    above = [Choice([_ahead(expression, maximum.target)]) for expression in maximum.exprs]
    return [*above, Choice([_ahead(maximum.target, expression) for expression in maximum.exprs])]


def _quotient(proto: Any, division: Any) -> list[Choice]:
    """Only by a positive number, and of one that is never negative."""
    top, bottom = division.exprs
    if len(bottom.vars) or bottom.offset <= 0 or _least(proto, top) < 0:
        return []
    factors = factors_of(top)
    for key, factor in factors_of(division.target).items():
        factors[key] = factors.get(key, 0) - bottom.offset * factor
    offset = top.offset - bottom.offset * division.target.offset
    return [Choice([Row(factors, -offset, bottom.offset - 1 - offset)])]


def _interval(_: Any, interval: Any) -> list[Choice]:
    factors, offset = difference(interval.end, [interval.start, interval.size])
    return [Choice([Row(factors, -offset, -offset)]), Choice([_ahead(interval.start, interval.end)])]


def _apart(proto: Any, pairs: list[tuple[int, int]]) -> list[Choice]:
    """Of intervals, by their positions."""
    if len(pairs) > _MOST_PAIRS:
        return []
    choices = []
    for a, b in ((proto.constraints[i], proto.constraints[j]) for i, j in pairs):
        rows = [_ahead(a.interval.end, b.interval.start), _ahead(b.interval.end, a.interval.start)]
        choices.append(Choice(rows, _literals([*a.enforcement_literal, *b.enforcement_literal])))
    return choices


def _no_overlap(proto: Any, constraint: Any) -> list[Choice]:
    return _apart(proto, list(combinations(constraint.intervals, 2)))


def _cumulative(proto: Any, constraint: Any) -> list[Choice]:
    """Only the pairs that are too much together."""
    demands = [
        (position, _least(proto, demand))
        for position, demand in zip(constraint.intervals, constraint.demands, strict=True)
        if _least(proto, proto.constraints[position].interval.size) > 0
    ]
    capacity = math.inf if len(constraint.capacity.vars) else constraint.capacity.offset
    pairs = [(i, j) for (i, a), (j, b) in combinations(demands, 2) if a + b > capacity]
    return _apart(proto, pairs)


def _all_different(_: Any, constraint: Any) -> list[Choice]:
    if math.comb(len(constraint.exprs), 2) > _MOST_PAIRS:
        return []
    return [Choice([_ahead(a, b, 1), _ahead(b, a, 1)]) for a, b in combinations(constraint.exprs, 2)]


def _least(proto: Any, expression: Any) -> float:
    """A longer horizon raises upper limits, so those do not count."""
    factors = factors_of(expression)
    if any(factor < 0 for factor in factors.values()):
        return -math.inf
    return expression.offset + sum(factor * proto.variables[key].domain[0] for key, factor in factors.items())


_READERS = {
    "linear": lambda _, linear: in_domain(factors_of(linear), list(linear.domain)),
    "bool_or": lambda _, clause: _counted(clause.literals, 1, math.inf),
    "bool_and": lambda _, all_of: [each for one in all_of.literals for each in _counted([one], 1, math.inf)],
    "at_most_one": lambda _, group: _counted(group.literals, -math.inf, 1),
    "exactly_one": lambda _, group: _counted(group.literals, 1, 1),
    "lin_max": _maximum,
    "int_div": _quotient,
    "interval": _interval,
    "no_overlap": _no_overlap,
    "cumulative": _cumulative,
    "all_diff": _all_different,
}
