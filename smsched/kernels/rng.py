"""Random numbers for kernels: Blackman and Vigna's xoroshiro128+, with its state in a two-word array."""

import math

import numpy as np

from smsched.kernels.jit import inline, inner


def new_rng(seed: int, stream: int = 0) -> np.ndarray:
    """The state for one thread. Different streams of one seed are independent."""
    return np.random.SeedSequence([seed, stream]).generate_state(2, np.uint64)


@inline
def uniform(rng: np.ndarray) -> float:
    """A float in [0, 1)."""
    a, b = rng[0], rng[1]
    # The top 53 bits are added apart from the rest, so nothing overflows when this runs as plain Python.
    bits = ((a >> np.uint64(11)) + (b >> np.uint64(11))) & np.uint64(2**53 - 1)
    b ^= a
    rng[0] = ((a << np.uint64(24)) | (a >> np.uint64(40))) ^ b ^ (b << np.uint64(16))
    rng[1] = (b << np.uint64(37)) | (b >> np.uint64(27))
    return float(np.int64(bits)) * 2.0**-53


@inline
def below(rng: np.ndarray, count: int) -> int:
    """An integer in [0, count)."""
    return int(uniform(rng) * count)


@inner
def shuffle(rng: np.ndarray, values: np.ndarray, count: int) -> None:
    """Shuffle the first `count` values in place."""
    for last in range(count - 1, 0, -1):
        other = below(rng, last + 1)
        values[last], values[other] = values[other], values[last]


@inner
def accepts(rng: np.ndarray, worsening: int, temperature: float) -> bool:
    """The Metropolis rule."""
    return worsening <= 0 or (temperature > 0 and uniform(rng) < math.exp(-worsening / temperature))
