"""Johnson's rule (1954), which solves flow shops of two machines, and the bound that it gives for more."""

import itertools

import numpy as np

from smsched.models.flow.heads_tails import heads_and_tails, machine_bounds

_MOST_STEPS = 200_000  # jobs sorted, over all pairs of machines


def johnson_order(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The best order of jobs that take `first` on one machine and then `second` on another."""
    late = first > second
    return np.lexsort((np.where(late, -second, first), late))


def two_machine_bound(times: np.ndarray) -> int:
    """The best bound from a pair of machines, with those between them as mere delays (Lageweg et al. 1978).

    Large shops try only the pairs among their busiest machines.
    """
    heads, tails = heads_and_tails(times)
    count = min(int((2 * _MOST_STEPS / len(times)) ** 0.5), 30)
    busiest = np.argsort(-machine_bounds(times), kind="stable")[:count]
    bound = 0
    for early, late in itertools.combinations(sorted(busiest), 2):
        delay = heads[:, late] - heads[:, early] - times[:, early]
        order = johnson_order(times[:, early] + delay, times[:, late] + delay)
        paths = times[order, early].cumsum() + delay[order] + times[order[::-1], late].cumsum()[::-1]
        bound = max(bound, int(heads[:, early].min() + paths.max() + tails[:, late].min()))
    return bound
