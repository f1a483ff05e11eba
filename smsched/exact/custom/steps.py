"""The fractions that a user's floating-point factors stand for."""

import math
from collections.abc import Iterable
from fractions import Fraction


def fraction_of(number: float) -> Fraction:
    """A simple fraction such as a third, if one is within rounding errors; else the decimal."""
    simple = Fraction(number).limit_denominator(10**6)
    return simple if math.isclose(simple, number, rel_tol=1e-15) else Fraction(f"{number:.15g}")


def common_step(fractions: Iterable[Fraction]) -> Fraction:
    """The greatest common divisor; 1 if all are 0."""
    distinct = set(fractions)
    denominator = math.lcm(*(fraction.denominator for fraction in distinct))
    return Fraction(math.gcd(*(int(fraction * denominator) for fraction in distinct)) or 1, denominator)
