"""Walks through a problem's attributes, which are arrays in tuples and dicts."""

from typing import Any

import numpy as np

from smsched.models.form.jobs import Jobs, stated_fields
from smsched.models.inputs.numbers import frozen


def feed(digest: Any, value: Any) -> None:
    """Equal values give equal bytes, in every process and release."""
    if isinstance(value, dict):
        for part in (part for pair in value.items() for part in pair):
            feed(digest, part)
    elif hasattr(value, "_fields"):
        for part in stated_fields(value) if isinstance(value, Jobs) else value:
            feed(digest, part)
    elif _holds_arrays(value):
        digest.update(repr(len(value)).encode())
        for part in value:
            feed(digest, part)
    elif isinstance(value, np.ndarray):
        digest.update(repr(value.shape).encode())
        floats = value.dtype.kind == "f"  # with one pattern of bits for all that are missing
        digest.update(
            (
                np.nan_to_num(value, nan=np.inf).astype("<f8") if floats else value.astype("<i8", copy=False)
            ).tobytes()
        )
    else:
        digest.update(repr(value).encode())


def refrozen(value: Any) -> Any:
    """With all its arrays read-only, as they were before it was pickled."""
    if isinstance(value, dict):
        return {key: refrozen(part) for key, part in value.items()}
    if hasattr(value, "_fields"):
        return type(value)(*map(refrozen, value))
    if _holds_arrays(value):
        return tuple(map(refrozen, value))
    return frozen(value) if isinstance(value, np.ndarray) else value


def _holds_arrays(value: Any) -> bool:
    return isinstance(value, tuple) and any(
        isinstance(part, np.ndarray) or _holds_arrays(part) for part in value
    )
