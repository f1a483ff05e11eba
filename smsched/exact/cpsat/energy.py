"""Rows that bound the makespan by what the jobs need of a resource. They are implied, but linear.

Give each way to run a job a weight, such that the jobs that can run at the same time weigh at most `most`.
Then the weighted lengths add up to at most `most` times the makespan.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from smsched.models.cp.holds import Users

_MOST_THRESHOLDS = 12  # of each kind of row; demands with more values are thinned out
_FEW_MACHINES = 6  # up to here each pair of them gets its rows


def energy_rows(
    users: Users, capacity: int, count: np.ndarray
) -> Iterator[tuple[dict[tuple[int, int], int], int]]:
    """The weights by (job, machine), and `most`. `count` says how many machines each one stands for."""
    places = [(job, k) for job, amounts in users.items() for k in amounts]
    amount, machine = np.array([users[job][k] for job, k in places]), np.array([k for _, k in places])
    for weight, most in _weights(amount, machine, capacity, count):
        heaviest = np.zeros(len(count), np.int64)
        np.maximum.at(heaviest, machine, weight)
        if most < heaviest @ count:  # or else the machines' loads imply it
            yield {place: w for place, w in zip(places, weight.tolist(), strict=True) if w}, most


def _weights(
    amount: np.ndarray, machine: np.ndarray, capacity: int, count: np.ndarray
) -> Iterator[tuple[np.ndarray, int]]:
    yield amount, capacity
    for unit in _thresholds(amount[amount > 1]):  # what is left over of each unit is of no use
        yield amount // unit, capacity // unit
    for small in _thresholds(amount[2 * amount <= capacity]):  # beside a large one, only smaller ones fit
        if (is_large := amount > capacity - small).any():
            yield np.where(is_large, capacity, amount * (amount >= small)), capacity
    single = [k for k in np.unique(machine).tolist() if count[k] == 1]
    for one, other in combinations(single, 2) if len(single) <= _FEW_MACHINES else ():
        for least in _thresholds(amount[machine == one]):  # of these no two run at once
            here, there = (
                (machine == one) & (amount >= least),
                (machine == other) & (amount > capacity - least),
            )
            yield (here | there).astype(np.int64), 1


def _thresholds(amounts: np.ndarray) -> list[int]:
    values = np.unique(amounts)
    return values[:: max(-(-len(values) // _MOST_THRESHOLDS), 1)].tolist()
