"""Checks of the keywords that methods take."""

import math
import re
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np

from smsched.models.errors import InputError


def whole_number(name: str, value: Any, least: int, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name}: expected a whole number {_span(least, most)}, got {value!r}")
    return int(value)


def real_number(name: str, value: Any, least: float, most: float = math.inf) -> float:
    valid = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if not valid or not least <= value <= most:
        raise InputError(f"{name}: expected a number {_span(least, most)}, got {value!r}")
    return float(value)


def limit(name: str, value: Any, unit: str) -> float:
    """A limit of time or memory. None and infinity both mean that there is none."""
    if value is None:
        return math.inf
    if unit == "bytes" and isinstance(value, str):
        if (size := size_in_bytes(value)) is None or not value.strip()[-1].isalpha():
            raise InputError(f'{name}: expected a number of bytes or a size such as "500MB", got {value!r}')
        return size
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) >= 0:
        raise InputError(f"{name}: expected a number of {unit}, 0 or more, got {value!r}")
    return float(value)


def size_in_bytes(text: str) -> float | None:
    """Such as "500MB" or "2 GiB", both in powers of 1024."""
    match = re.fullmatch(r"(\d+(?:\.\d*)?(?:e\d{1,2})?) ?(?:([kmgt])i?)?b?", text.strip().lower())
    return float(match[1]) * 1024 ** " kmgt".index(match[2] or " ") if match else None


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name}: expected True or False, got {value!r}")
    return bool(value)


def choice(name: str, value: Any, choices: Iterable[str]) -> int:
    """The position of `value` among `choices`."""
    allowed = list(choices)
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{name}: expected one of {', '.join(allowed)}, got {value!r}")
    return allowed.index(value)


def _span(least: float, most: float) -> str:
    return f"of {least} or more" if most == math.inf else f"from {least} to {most}"
