"""Users' numbers in, exact integers out, and back again."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from smsched.models.errors import InputError
from smsched.models.limits import MAX_COST, MAX_TIME

ADVICE = "round the numbers to fewer decimals, or use a coarser unit"
_MAX_DECIMALS = 15
_MAX_DENOMINATOR = 86_400  # seconds in a day: thirds of an hour are exact, arbitrary floats are not
_NOISE = 1e-15  # relative; 0.1 + 0.2 means 0.3

_TIMES = (date, timedelta, np.datetime64, np.timedelta64)

Locate = Callable[[tuple[int, ...]], str]


class TooFine(InputError):
    """The numbers cannot be counted in one exact step without overflow. Rounding them may help."""


class Scales(NamedTuple):
    """How many steps make one of the user's units."""

    time: int
    weight: int

    def cost(self, values: Any) -> np.ndarray:
        """Amounts that were scaled like weights, in the steps of a weight times a time."""
        steps = whole(values, self.weight)
        if float(np.abs(steps).max()) * self.time > MAX_COST:
            raise TooFine(f"the fees and setup costs could overflow; {ADVICE}")
        return steps * self.time


@dataclass
class Numbers:
    """One argument as floats, NaN where a value is missing, with words for each position in it."""

    name: str
    values: np.ndarray
    locate: Locate

    def refuse(self, wrong: np.ndarray, reason: str, error: type[InputError] = InputError) -> None:
        """Raise for the first position at which `wrong` holds."""
        if wrong.any():
            index = tuple(int(i) for i in np.unravel_index(wrong.argmax(), wrong.shape))
            value = self.values[index]
            shown = "the value" if np.isnan(value) else f"{value:.15g}"
            raise error(f"{self.name} {self.locate(index)}: {shown} {reason}")

    def checked(self, *, negative: bool = False, gaps: bool = False) -> "Numbers":
        if not gaps:
            self.refuse(np.isnan(self.values), "is missing (None or NaN); give a number")
        self.refuse(np.isinf(self.values), "is not a finite number")
        if not negative:
            self.refuse(self.values < 0, "is negative; it must be 0 or more")
        if max(np.nanmax(self.values, initial=0), -np.nanmin(self.values, initial=0)) > MAX_TIME:
            self.refuse(np.abs(self.values) > MAX_TIME, f"is too large and would overflow; {ADVICE}")
        return self


def as_array(name: str, value: Any) -> np.ndarray:
    """`value` as a rectangular array of any type, not yet copied."""
    try:
        array = np.asarray(value)
    except (ValueError, TypeError):
        raise InputError(f"{name}: {_ragged(value)}") from None
    if array.dtype.kind in "mM" or (array.dtype == object and isinstance(next(array.flat, 0), _TIMES)):
        raise InputError(
            f"{name}: expected numbers; for dates and durations use smsched.read(table, start=, unit=)"
        )
    return np.asarray(value, dtype=object) if array.dtype.kind in "US" else array


def as_rows(name: str, value: Any) -> np.ndarray:
    """`as_array`, which also takes a set or another collection of rows."""
    return as_array(
        name, list(value) if isinstance(value, Iterable) and not hasattr(value, "shape") else value
    )


def as_numbers(name: str, array: np.ndarray, locate: Locate) -> Numbers:
    """A float copy of `array`, which may hold None, Decimal and Fraction."""
    if array.dtype.kind == "f" and array.dtype.itemsize < 8:
        # Through the shortest text, so that a single-precision 0.1 stays 0.1.
        distinct, where = np.unique(array, return_inverse=True)
        return Numbers(name, distinct.astype(str).astype(float)[where].reshape(array.shape), locate)
    if array.dtype.kind in "biuf":
        return Numbers(name, np.array(array, dtype=float, order="C"), locate)
    values = np.empty(array.shape)
    for index, cell in np.ndenumerate(array):
        if cell is None or type(cell).__name__ == "NAType":
            values[index] = np.nan
        elif isinstance(cell, Real | Decimal | np.bool_) and not isinstance(cell, np.timedelta64):
            try:
                values[index] = float(str(cell) if isinstance(cell, np.float32 | np.float16) else cell)
            except (OverflowError, ValueError):
                raise InputError(f"{name} {locate(index)}: the number would overflow; {ADVICE}") from None
        else:
            raise InputError(f"{name} {locate(index)}: {cell!r} is not a number")
    return Numbers(name, values, locate)


def to_integers(group: Sequence[Numbers], least: int = 1) -> tuple[int, list[np.ndarray]]:
    """A multiple of `least` that makes every number of `group` whole, and the scaled arrays."""
    scale = math.lcm(least, *(denominator_of(numbers) for numbers in group))
    arrays = []
    for numbers in group:
        scaled = numbers.values
        if scale > 1:
            scaled = np.rint(scaled * float(min(scale, 2**200)))
            # Below 2**50 the product is within a quarter of the whole number that it stands for.
            numbers.refuse(
                np.abs(scaled) > 2**50,
                f"would overflow when counted in steps of 1/{scale}; {ADVICE}",
                TooFine,
            )
        arrays.append(np.asarray(scaled).astype(np.int64))
    # The coarsest step that is exact: quarter hours count in quarters, not in hundredths.
    common = (
        math.gcd(scale // least, *(int(np.gcd.reduce(array, axis=None)) for array in arrays))
        if scale > 1
        else 1
    )
    return scale // common, [array // common for array in arrays] if common > 1 else arrays


def whole(values: Any, scale: int) -> np.ndarray:
    """Numbers that `to_integers` has found exact in steps of `1 / scale`, counted in those."""
    values = np.asarray(values)
    return values * scale if values.dtype.kind == "i" else np.rint(values * scale).astype(np.int64)


def from_integer(value: int | Fraction, scale: int) -> float:
    """A scaled number in the user's units: an int where the input was whole."""
    return int(value) if scale == 1 and value == int(value) else float(Fraction(value) / scale)


def from_integers(values: np.ndarray, scale: int) -> np.ndarray:
    """`from_integer` for an array; the result is read-only."""
    return frozen(values if scale == 1 else np.asarray(values / scale))


def frozen(array: np.ndarray) -> np.ndarray:
    """`array`, contiguous and read-only. Kernels are compiled for that one kind of problem data."""
    array = np.require(array, requirements="C")
    array.flags.writeable = False
    return array


def denominator_of(numbers: Numbers) -> int:
    left = np.unique(numbers.values[numbers.values != np.rint(numbers.values)])
    denominator = 1
    for decimals in range(_MAX_DECIMALS + 1):
        if not left.size:
            return denominator
        if decimals == 7:
            # Not short decimals. Try thirds, sixtieths and their like before settling for long ones.
            simple = _simple_denominator(left)
            if simple:
                return math.lcm(denominator, simple)
        scaled = left * 10.0**decimals
        noise = np.where(np.abs(scaled) < 1e12, _NOISE * np.abs(left), 0)
        whole = np.abs(np.rint(scaled) / 10.0**decimals - left) <= noise
        if whole.any():
            denominator, left = 10**decimals, left[~whole]
    numbers.refuse(np.isin(numbers.values, left), f"has too many decimals to be exact; {ADVICE}", TooFine)
    return denominator


def _simple_denominator(values: np.ndarray) -> int | None:
    denominator = 1
    while values.size:
        fraction = Fraction(float(values[0])).limit_denominator(_MAX_DENOMINATOR)
        denominator = math.lcm(denominator, fraction.denominator)
        whole = np.abs(np.rint(values * denominator) / denominator - values) <= _NOISE * np.abs(values)
        if not whole[0] or denominator > _MAX_DENOMINATOR:
            return None
        values = values[~whole]
    return denominator


def _ragged(rows: Any) -> str:
    try:
        lengths = [len(row) if hasattr(row, "__len__") else 1 for row in rows]
    except TypeError:
        return "expected a list of numbers"
    for index, length in enumerate(lengths):
        if length != lengths[0]:
            return (
                f"row {index} has {length} values but row 0 has {lengths[0]}; all rows must be equally long"
            )
    return "the rows are not all of one shape"
