"""A bound for any size and time unit: relax the machines' capacity, with a price on time as its multiplier.

With prices of 0 or more, the cheapest cost of each job plus the price of the time it takes, less the price
of all the time there is, cannot exceed the optimum. Prices are constant within equal periods and 0 after the
last one, so the bound is valid whatever those periods cover. Each job also takes its shortest setup from
another job: the first one on a machine takes it from idle time, or from the free time before 0.
"""

import math
from typing import NamedTuple

import numpy as np

from smsched.exact.dp.ascent import Ascent, advance, new_ascent
from smsched.kernels.jit import inline, kernel, peek
from smsched.kernels.reference import by_reference
from smsched.models.form.changeovers import shortest_setups
from smsched.models.form.jobs import Jobs, common_divisor
from smsched.models.form.kinds import examples_of
from smsched.models.limits import INFINITY

MOST_PRICES = 320  # over all kinds of machine; a step of the ascent takes the square of this
_FEWEST_PERIODS = 10  # with fewer for each kind, one price list for all machines gives more
_FIRST_PRICE, _FIRST_STEP = 0.07, 0.03  # of the tardiness weight per machine, the most that time can be worth
_STEP_FROM_ZERO = 0.25  # likewise: about what the dearest time is worth
_TOGETHER = 6  # times as far do the prices of all kinds move together as those of one on its own
_SMOOTHING = 0.03  # the weight of one pass in `mean_busy_time`, whose choices jump from pass to pass
_ROUNDING = 1e-11  # of the sum of all terms: far above what double precision can lose in them


class Capacity(NamedTuple):
    """The relaxation, in which each job chooses its machine and its time on its own."""

    length: np.ndarray  # [kind, job]: the least machine time that it takes; INFINITY where not eligible
    earliest: np.ndarray  # [kind, job]: its earliest end
    machines: np.ndarray  # [kind]: how many there are
    period: int
    price: np.ndarray  # [kind, period], with a last period that is free and has no end
    price_until: np.ndarray  # [kind, period]: of all time before it
    priced_cost: np.ndarray  # [job]: its cheapest total at the current prices
    multipliers: np.ndarray  # [job]: the same at the best prices, which is a good start for the graph
    mean_busy_time: np.ndarray  # [job]: a running mean of the middle of the time that it chooses
    bound: np.ndarray  # [1]: the best so far


def has_own_prices(kinds: np.ndarray) -> bool:
    """Whether there are several kinds of machine, and room for a price list for each."""
    return bool(1 < kinds.max() + 1 <= MOST_PRICES // _FEWEST_PERIODS)


def new_capacity(
    jobs: Jobs, kinds: np.ndarray, span: int, periods: int, *, pooled: bool = False, from_zero: bool = False
) -> tuple[Capacity, Ascent]:
    """Prices for the times from 0 to `span`.

    Args:
        pooled: One price list for all machines, which leaves room for more periods.
        from_zero: Even periods, whose prices start at 0, so that few jobs get multipliers.
    """
    n, counts = len(jobs.release), np.bincount(kinds)
    setups = shortest_setups(jobs)
    length = np.where(jobs.eligible, jobs.processing + setups, INFINITY)
    ready = np.maximum(jobs.release, np.minimum(setups, jobs.initial_setup))
    earliest = np.where(jobs.eligible, ready + jobs.processing, INFINITY)
    if pooled or not has_own_prices(kinds):
        length, earliest, counts = length.min(axis=0)[None], earliest.min(axis=0)[None], counts.sum()[None]
    else:
        examples = examples_of(kinds)
        length, earliest = length[examples], earliest[examples]
    periods = min(periods, MOST_PRICES // len(counts))
    price, price_until = np.zeros((2, len(counts), periods + 1))
    period = max(-(-span // periods), 1) if from_zero else _period(jobs, span, periods)
    priced_cost, multipliers, busy = np.zeros((3, n))
    capacity = Capacity(
        length, earliest, counts, period, price, price_until, priced_cost, multipliers, busy, np.zeros(1)
    )
    weight = float(jobs.tardiness_weight.sum(dtype=float)) / len(kinds)
    if from_zero:
        return capacity, new_ascent(np.zeros(len(counts) * periods), _STEP_FROM_ZERO * max(weight, 1.0))
    # Prices mostly fall with time, and alike on all machines. So an axis of the ascent moves all up to a
    # period.
    kinds_together = np.eye(len(counts)) + _TOGETHER / len(counts)
    space = np.kron(kinds_together, np.tri(periods)) / (1 + _TOGETHER) * (len(counts) / periods) ** 0.5
    # They start high: near 0 all ends tie, and the ascent can lose its way there.
    start = np.tile(np.linspace(_FIRST_PRICE * weight, 0, periods), len(counts))
    return capacity, new_ascent(start, max(weight, 1.0) * _FIRST_STEP, space)


def _period(jobs: Jobs, span: int, periods: int) -> int:
    """Prices jump where many jobs are due. If those dates keep a beat, a longer period may keep it too."""
    least = max(-(-span // periods), 1)
    dates, counts = np.unique(jobs.due_to, return_counts=True)
    beat = common_divisor([dates[counts > 1]])
    fitting = [beat // parts for parts in range(1, min(beat // least, periods) + 1) if beat % parts == 0]
    return fitting[-1] if fitting and fitting[-1] < 2 * least else least


@kernel
def tune_prices(
    all_jobs: Jobs, own_capacity: Capacity, own_ascent: Ascent, passes: int, stop_flag: np.ndarray
) -> bool:
    """Raise `capacity.bound`. False once the prices cannot improve."""
    jobs, capacity, ascent = by_reference(all_jobs), by_reference(own_capacity), by_reference(own_ascent)
    kinds, periods, period = len(capacity.price), capacity.price.shape[1] - 1, capacity.period
    for _ in range(passes):
        time_value = job_costs = 0.0
        for kind in range(kinds):
            for k in range(periods):
                capacity.price[kind, k] = abs(ascent.point[kind * periods + k])
                capacity.price_until[kind, k + 1] = (
                    capacity.price_until[kind, k] + capacity.price[kind, k] * period
                )
                ascent.slope[kind * periods + k] = -capacity.machines[kind]
            time_value += capacity.machines[kind] * capacity.price_until[kind, periods]

        for job in range(len(capacity.priced_cost)):
            least, chosen, end = math.inf, 0, 0
            for kind in range(kinds):
                if capacity.length[kind, job] < INFINITY:
                    total, at = _cheapest(jobs, capacity, kind, job)
                    if total < least:
                        least, chosen, end = total, kind, at
            capacity.priced_cost[job] = least
            job_costs += least
            begin = max(end - capacity.length[chosen, job], 0)
            capacity.mean_busy_time[job] += _SMOOTHING * ((begin + end) / 2 - capacity.mean_busy_time[job])
            for k in range(begin // period, min(end // period + 1, periods)):
                ascent.slope[chosen * periods + k] += (
                    min(end, (k + 1) * period) - max(begin, k * period)
                ) / period

        bound = job_costs - time_value - _ROUNDING * (job_costs + time_value * len(capacity.priced_cost))
        if bound >= capacity.bound[0]:
            capacity.bound[0] = bound
            for job in range(len(capacity.priced_cost)):
                capacity.multipliers[job] = capacity.priced_cost[job]
        for k in range(kinds * periods):
            if ascent.point[k] < 0:
                ascent.slope[k] = -ascent.slope[k]
        if not advance(ascent, bound) or peek(stop_flag):
            return False
    return True


@inline
def _cheapest(jobs: Jobs, capacity: Capacity, kind: int, job: int) -> tuple[float, int]:
    """The job's total is piecewise linear in its end, so it is least at a kink or at the earliest end."""
    length, earliest, period = capacity.length[kind, job], capacity.earliest[kind, job], capacity.period
    price, until, last = capacity.price[kind], capacity.price_until[kind], capacity.price.shape[1] - 1
    best, best_end = math.inf, earliest
    for end in (earliest, max(jobs.due_from[job], earliest), max(jobs.due_to[job], earliest)):
        begin = max(end - length, 0)
        high, low = min(end // period, last), min(begin // period, last)
        paid = (
            until[high]
            + price[high] * (end - high * period)
            - until[low]
            - price[low] * (begin - low * period)
        )
        if paid + _cost(jobs, job, end) < best:
            best, best_end = paid + _cost(jobs, job, end), end
    whole, part = length // period, length % period
    for k in range(last + 1):
        end, other = k * period + length, min(k + whole, last)  # it starts as period k does
        total = until[other] + price[other] * part - until[k] + _cost(jobs, job, end)
        if total < best and end >= earliest:
            best, best_end = total, end
        end, other = k * period, max(k - whole, 0)  # it ends as period k starts
        total = (
            until[k] - until[other] + price[max(other - 1, 0)] * part * (other > 0) + _cost(jobs, job, end)
        )
        if total < best and end >= earliest:
            best, best_end = total, end
    return best, best_end


@inline
def _cost(jobs: Jobs, job: int, end: int) -> float:
    """`job_cost` in floats: the periods may run past the times for which that cannot overflow."""
    early, late = float(max(jobs.due_from[job] - end, 0)), float(max(end - jobs.due_to[job], 0))
    return jobs.earliness_weight[job] * early + jobs.tardiness_weight[job] * late
