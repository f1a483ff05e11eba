"""Rounding of numbers that have too many decimals to be counted in whole steps."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

from smsched.models.calendar import SECONDS, UNITS
from smsched.models.errors import InputError, notice
from smsched.models.inputs.numbers import Numbers, TooFine, denominator_of
from smsched.models.text import counted

_LEAST_DECIMALS = 3
_MOST_DECIMALS = 12
_DIGITS = 4  # that a typical number keeps, however small it is
_SHORTEST_IN_SECONDS = 100  # a typical job must take this long for a second to be fine enough
_ROUND_STEPS = 86_400 * 10**6  # short decimals, and seconds in any unit, have a denominator that divides this


@dataclass(frozen=True)
class Precision:
    """The `precision` of a constructor, with what a reader knows besides.

    Attributes:
        asked: A number of decimals, a step below 1, the name of a unit, or None for the default.
        unit: What the times count in, if that is known.
        computed: The processing times are quotients, which nobody typed, so an odd fraction is rounded too.
    """

    asked: Any = None
    unit: str | None = None
    computed: bool = False

    def step(self) -> Fraction | None:
        asked = self.asked
        if asked is None:
            return None
        if isinstance(asked, str) and asked.lower() in UNITS:
            if self.unit not in SECONDS:
                raise InputError(f"precision: {asked!r} needs the unit of the times; give a number instead")
            return Fraction(SECONDS[UNITS[asked.lower()]], SECONDS[self.unit])
        if isinstance(asked, Real) and not isinstance(asked, bool):
            if asked in range(_MOST_DECIMALS + 1):
                return Fraction(1, 10 ** int(float(asked)))
            if 10.0**-_MOST_DECIMALS <= float(asked) < 1:
                return Fraction(float(asked)).limit_denominator(10**_MOST_DECIMALS)
        raise InputError(
            f"precision: expected a number of decimals from 0 to {_MOST_DECIMALS}, or a step below 1 "
            f"such as 0.25, got {asked!r}"
        )

    def default_step(self, processing: np.ndarray) -> Fraction:
        positive = processing[processing > 0]
        if self.unit in SECONDS and positive.size:
            seconds = positive * SECONDS[self.unit]
            if np.median(seconds) >= _SHORTEST_IN_SECONDS and seconds.min() >= 1:
                return Fraction(1, SECONDS[self.unit])
        return _decimal_step(positive)


def scale_or_round(
    scale: Callable[[], None], times: Sequence[Numbers], weights: Sequence[Numbers], precision: Any
) -> str | None:
    """Call `scale`, which turns the numbers into integers. Until it can, round them in place, more and more.

    `times[0]` is the processing. Says what was rounded, if anything, and gives that as a notice.
    """
    precision = precision if isinstance(precision, Precision) else Precision(precision)
    asked, rounded = precision.step(), dict[str, str]()

    def round_to(step: Fraction, group: Sequence[Numbers], unit: str | None) -> None:
        for numbers in group:
            near = np.rint(numbers.values * step.denominator / step.numerator)
            near = near * step.numerator / step.denominator
            if not np.allclose(near, numbers.values, rtol=1e-15, atol=0, equal_nan=True):
                rounded[numbers.name] = _in_words(step, unit)
            numbers.values = near

    def round_those(chosen: Callable[[Numbers], bool]) -> None:
        if asked is None:
            round_to(precision.default_step(times[0].values), list(filter(chosen, times)), precision.unit)
        for numbers in filter(chosen, weights):
            round_to(_decimal_step(numbers.values[numbers.values > 0]), [numbers], None)

    if asked is not None:
        round_to(asked, times, precision.unit)
    elif precision.computed:
        round_those(lambda numbers: numbers is times[0] and _is_long(numbers))

    def said() -> str:
        return "; ".join(
            f"{', '.join(name for name in rounded if rounded[name] == step)} to {step}"
            for step in dict.fromkeys(rounded.values())
        )

    def scale_rounded() -> None:
        try:
            scale()
        except InputError as error:
            if isinstance(error, TooFine) or not rounded:
                raise
            raise InputError(f"{error}. Note that {blaming_rounding(said())}") from None

    for chosen in (_is_long, lambda numbers: True):
        try:
            scale_rounded()
            break
        except TooFine:
            round_those(chosen)
    else:
        scale_rounded()
    if not rounded:
        return None
    why = "" if asked else ", as there were too many decimals; precision= (--precision) sets that for times"
    notice(f"rounded {said()}{why}")
    return said()


def blaming_rounding(what: str) -> str:
    return f"the rounding of {what} may be the cause; a finer precision= (--precision) will tell"


def _decimal_step(positive: np.ndarray) -> Fraction:
    """Fine enough that a typical number keeps its leading digits, and that none becomes 0."""
    decimals = _LEAST_DECIMALS
    if positive.size:
        typical, least = (math.floor(math.log10(value)) for value in (np.median(positive), positive.min()))
        decimals = max(decimals, _DIGITS - 1 - typical, -least)
    return Fraction(1, 10 ** min(decimals, _MOST_DECIMALS))


def _is_long(numbers: Numbers) -> bool:
    try:
        denominator = denominator_of(numbers)
    except TooFine:
        return True
    return denominator > 10**6 or _ROUND_STEPS % denominator > 0


def _in_words(step: Fraction, unit: str | None) -> str:
    for name, seconds in SECONDS.items():
        if unit in SECONDS and step * SECONDS[unit] == seconds:
            return f"whole {name}"
    decimals = round(-math.log10(step))
    if step == Fraction(1, 10 ** max(decimals, 0)):
        return counted(decimals, "decimal") if decimals else "whole numbers"
    return f"steps of {float(step):g}"
