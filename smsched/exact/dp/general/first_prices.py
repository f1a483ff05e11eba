"""An attempt's bound from prices of the machines' time, whose multipliers also give a graph its start."""

import math
from collections.abc import Iterator

import numpy as np

from smsched.exact.dp.capacity import new_capacity, tune_prices
from smsched.exact.dp.general.attempt import Attempt
from smsched.exact.dp.general.axis import axes_of, form_kinds
from smsched.exact.dp.general.pooling import pooled
from smsched.exact.dp.general.prices import Prices, has_room, most_kinds
from smsched.exact.dp.general.resemblance import resembling
from smsched.exact.dp.general.subproblem import Subproblem, is_timeless
from smsched.models.form.data import optional_jobs
from smsched.models.form.jobs import Jobs
from smsched.models.limits import INFINITY

_PERIODS_AS_START, _ROUNDS_AS_START = 24, 12  # ahead of a graph, the prices only give it a start
_POOLED = 2  # times the kinds of machine that prices have room for: with more, machines are pooled
_MOST_ROUNDS = 400  # of prices on their own
GUESSES, _PASSES = 4, 30  # of prices for a problem without rules, and the passes of each


def can_guess(attempt: Attempt, subproblem: Subproblem) -> bool:
    """Whether the prices of a problem without rules say anything of this one."""
    return bool(attempt.jobs.tardiness_weight.any()) and not optional_jobs(subproblem.form).any()


def bound_by_prices(
    attempt: Attempt, subproblem: Subproblem, span: int, memory: int, *, to_the_end: bool
) -> Iterator[bool]:
    """Leaves the best multipliers in `attempt.multipliers`."""
    n, kinds, jobs = len(subproblem.form.pausable), attempt.kinds, attempt.jobs
    axes = axes_of(subproblem.form, kinds)
    if len(axes) > _POOLED * most_kinds(n, memory) and not subproblem.by_work:
        subproblem = subproblem._replace(form=pooled(subproblem.form, most_kinds(n, memory)))
        axes = axes_of(subproblem.form, kinds := form_kinds(subproblem.form))
        jobs = resembling(subproblem.form, axes, span)
    periods = 0 if is_timeless(attempt.run.problem.form) else n if to_the_end else _PERIODS_AS_START
    if not has_room(n, len(axes), memory):
        attempt.multipliers = np.zeros(n)
        return
    prices = Prices(subproblem, kinds, axes, span, periods, memory)
    if attempt.is_large and can_guess(attempt, subproblem):
        yield from _guess(attempt, prices, jobs, kinds, span)
    for _ in range(_MOST_ROUNDS if to_the_end else _ROUNDS_AS_START):
        is_moving = prices.bound <= attempt.limit and prices.improve(attempt.run.remaining)
        attempt.multipliers = prices.multipliers
        _prove_by(attempt, prices)
        yield True
        if not is_moving or attempt.run.stopped:
            return


def _guess(attempt: Attempt, prices: Prices, jobs: Jobs, kinds: np.ndarray, span: int) -> Iterator[bool]:
    """On a loaded machine, the linear program alone takes many rounds to give any bound."""
    capacity, ascent = new_capacity(jobs, kinds, span, _PERIODS_AS_START)
    for _ in range(GUESSES):
        tune_prices(jobs, capacity, ascent, _PASSES, attempt.run.stop_flag)
        prices.suggest(capacity.price_until, capacity.period)
        _prove_by(attempt, prices)
        yield True


def _prove_by(attempt: Attempt, prices: Prices) -> None:
    attempt.prove(math.ceil(min(max(prices.bound, 0), INFINITY)))
