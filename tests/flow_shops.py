"""Flow shops that reach every lane width, and a way to finish a beam."""

import numpy as np

from smsched import FlowShop

SCALES = (1, 10**4, 10**11)  # 16-, 32- and 64-bit lanes


def scaled_shop(seed, n, m, scale=1):
    """Zeros, ties and identical jobs are common. Noise in the last digits is lost on 32-bit floats."""
    rng = np.random.default_rng(seed)
    times = rng.integers(0, rng.choice([4, 100]), (n, m)) * scale + rng.integers(0, min(scale, 3), (n, m))
    return FlowShop(times[rng.integers(0, n, n)] if seed % 3 == 0 else times)


def finish(generator):
    while True:
        try:
            next(generator)
        except StopIteration as stop:
            return stop.value
