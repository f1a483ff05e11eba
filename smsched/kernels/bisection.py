"""Finding a time among the steps of a function."""

import numpy as np

from smsched.kernels.jit import inline


@inline
def last_at_most(rising: np.ndarray, low: int, high: int, value: int) -> int:
    """The last index from `low` to before `high` whose entry is at most `value`; `low` if there is none."""
    while high - low > 1:
        middle = (low + high) >> 1
        if rising[middle] <= value:
            low = middle
        else:
            high = middle
    return low
