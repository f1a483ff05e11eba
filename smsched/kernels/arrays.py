"""Array operations for kernels, in place of those of NumPy that may allocate."""

import numpy as np

from smsched.kernels.jit import inline


@inline
def copy(source: np.ndarray, target: np.ndarray, count: int) -> None:
    """`target[:count] = source[:count]`."""
    for position in range(count):
        target[position] = source[position]
