"""Whether a model in continuous time has a best solution whose times are the problem's integers.

Add the same fraction to all times and round them down. That keeps the problem's rules, and each row that
limits one time, or the difference of two, by whole numbers. Over all fractions, the mean of any linear
objective stays as it was. So if all rows are such *differences*, some rounding is no worse. Rounding down
without a fraction also keeps the rows that only gain from earlier times, and is no worse if the objective is
of that kind too.
"""

import math
from collections.abc import Collection, Iterable, Mapping

from smsched.models.side.building import Symbol, Terms
from smsched.models.side.data import COST, EARLY, END, LATE, START

_DIRECTION = {END: 1, START: 1, LATE: 1, EARLY: -1}  # in which a feature moves with its job's end


def rounded_with_times(
    rows: list[tuple[Terms, float]],
    objective: Terms,
    continuous: Mapping[Symbol, tuple[float, float]],
    time_scale: int,
    has_regular_costs: bool,
) -> Collection[Symbol] | None:
    """Those of the `continuous` free variables, given with their limits, that are rounded as times too.

    None if times may not be rounded.
    """
    limits = [
        ({symbol: 1.0}, limit)
        for symbol, both in continuous.items()
        for limit in both
        if abs(limit) < math.inf
    ]
    gain = {symbol: -factor for symbol, factor in objective.items()}
    for units, more in ((dict.fromkeys(continuous, time_scale), limits), ({}, [])):
        if not all(_is_difference(terms, least, units, continuous) for terms, least in more):
            continue
        others = [terms for terms, least in rows if not _is_difference(terms, least, units, continuous)]
        if not others or all(_gains_earlier(terms, units, has_regular_costs) for terms in [*others, gain]):
            return units
    return None


def _slopes(terms: Terms, units: Mapping[Symbol, int]) -> dict[Symbol, float]:
    """Of the variables that are rounded: what the sum gains if one is a step of time later."""
    slopes = {symbol: factor / units[symbol] for symbol, factor in terms.items() if symbol in units}
    return slopes | {
        each: factor * _DIRECTION[each.kind] for each, factor in terms.items() if each.kind in _DIRECTION
    }


def _is_difference(
    terms: Terms, least: float, units: Mapping[Symbol, int], continuous: Collection[Symbol]
) -> bool:
    slopes = _slopes(terms, units)
    rest = [symbol for symbol in terms if symbol not in slopes]
    if any(symbol.kind == COST for symbol in rest):
        return False
    if not slopes:
        return True
    first, *others = slopes.values()
    if (
        len(others) > 1
        or any(other != -first for other in others)
        or any(each in continuous for each in rest)
    ):
        return False
    return _are_whole(number / first for number in (least, *(terms[symbol] for symbol in rest)))


def _gains_earlier(terms: Terms, units: Mapping[Symbol, int], has_regular_costs: bool) -> bool:
    """A COST never has a positive factor."""
    has_costs = any(symbol.kind == COST for symbol in terms)
    return all(slope <= 0 for slope in _slopes(terms, units).values()) and (
        has_regular_costs or not has_costs
    )


def _are_whole(numbers: Iterable[float]) -> bool:
    return all(math.isclose(number, round(number), rel_tol=1e-14, abs_tol=1e-12) for number in numbers)
