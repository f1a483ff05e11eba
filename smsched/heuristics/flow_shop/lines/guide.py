"""How the beam ranks the fronts of orders that have equally many jobs.

The rank is the cost so far, plus a price for the time that each machine has used, plus a prize for each open
job: what it would cost some way ahead, and the price of its work. Time used plus work left grows with idle
time, so for total completion time this is the guide of Libralesso et al. (2022), and for a makespan without
buffers it is profile fitting. A largest cost counts as the sum of what jobs have above the best one known.
"""

import math
from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inline
from smsched.kernels.lanes import LANES
from smsched.models.flow.line import Line
from smsched.models.flow.timing import earliest_ends

_SCALE, _FIRST_TILT, _LAST_TILT, _WORK, _REACH = range(5)
# The logarithm of a factor on all prices; how much dearer the first machine is than the last, as a logarithm,
# at the start and at the end; the share of its price that work counts for; and the way ahead, as a logarithm
# of a share of the time that is left.
_FOR_SUMS, _FOR_LARGEST = np.array([[-0.3, 0.9, 0.6, 0.88, -1.5], [0, 0.3, 0, 1, -1.5]])
_SPREAD = np.array([0.25, 0.6, 0.6, 0.06, 0.7])
_ELITE = 3
_PULL = 0.15  # back to the first style in each round, since narrow beams are noisy judges
_LEARNING = 0.04  # the weight of one order in the handicaps


class Guide(NamedTuple):
    style: np.ndarray
    handicaps: np.ndarray  # [job]: time that is added to its work
    allowance: int  # of each job's cost, this much is free
    pace: float  # the time that a job adds to the makespan
    passage: float  # the time that a job takes through the empty line
    prices: np.ndarray  # [machine]
    prizes: np.ndarray  # [job], in whole vectors


def first_style(line: Line) -> np.ndarray:
    return _FOR_LARGEST if line.goal.is_max else _FOR_SUMS


def varied(style: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.clip(style + rng.normal(size=len(style)) * _SPREAD * rng.choice([0.7, 2]), -8, 8)


def next_style(line: Line, styles: list[np.ndarray], values: list[int]) -> np.ndarray:
    elite = np.array(styles)[np.argsort(values, kind="stable")[:_ELITE]].mean(axis=0)
    return elite + _PULL * (first_style(line) - elite)


def learn_handicaps(line: Line, handicaps: np.ndarray, order: list[int]) -> None:
    """A job that causes idle time wherever it goes must not be put off for that, or all such come last."""
    if line.goal.is_max and len(order) > 1:
        idle = np.diff(earliest_ends(line, order)[order].mean(axis=1)) - line.times[order[1:]].mean(axis=1)
        handicaps[order[1:]] += _LEARNING * (idle - idle.mean() - handicaps[order[1:]])


def new_guide(line: Line, style: np.ndarray, handicaps: np.ndarray, value: int, makespan: int) -> Guide:
    """`value` and `makespan` are those of a good order."""
    (n, m), passage = line.times.shape, float(line.times.sum(axis=1).mean())
    pace = max(makespan - passage, makespan / n, 1) / n
    prices, prizes = np.zeros(m, np.float32), np.zeros(n + -n % LANES, np.float32)
    return Guide(style, handicaps, value * line.goal.is_max, pace, passage, prices, prizes)


@inline
def set_prices(guide: Guide, line: Line, left: int, now: int, is_open: np.ndarray) -> None:
    """For a layer with `left` open jobs. `now` and `is_open` are from one of its nodes."""
    goal, style, (n, m) = line.goal, guide.style, line.times.shape
    rest = left * guide.pace
    ahead = max(now, guide.passage) + guide.pace + math.exp(style[_REACH]) * rest
    price = weights = 0.0
    for job in range(n):
        late, weight = ahead - goal.due[job] - guide.allowance, goal.tardiness[job] + goal.fee[job] / rest
        guide.prizes[job] = goal.completion[job] * ahead + (goal.tardiness[job] * late + goal.fee[job]) * (
            late > 0
        )
        price += is_open[job] * (goal.completion[job] + weight * (late > 0))
        weights += weight
    price = max(price, weights / n) * math.exp(style[_SCALE])
    tilt, shares = style[_LAST_TILT] + (style[_FIRST_TILT] - style[_LAST_TILT]) * left / n, 0.0
    for machine in range(m):
        guide.prices[machine] = math.exp(-tilt * machine / m)
        shares += guide.prices[machine]
    for machine in range(m):
        guide.prices[machine] *= price / shares
    for job in range(n):
        work = 0.0
        for machine in range(m):
            work += guide.prices[machine] * line.times[job, machine]
        guide.prizes[job] += style[_WORK] * work + price * guide.handicaps[job]
