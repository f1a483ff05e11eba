"""A bound that sees the resources: prices on their time, beside those on the machines'."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from smsched.exact.dp.general.axis import axes_of, form_kinds
from smsched.exact.dp.general.prices import Prices, most_kinds
from smsched.exact.dp.general.root import choose_span
from smsched.exact.dp.general.shared_rows import SharedRows
from smsched.exact.dp.general.subproblem import ANY, Subproblem, pose
from smsched.models.form.coupling import coupling_of
from smsched.models.form.data import NEVER, Form
from smsched.models.form.kinds import kinds_by
from smsched.models.limits import INFINITY
from smsched.models.machines import MachineProblem
from smsched.models.run import Run
from smsched.models.timing.coupled import loosened_form

_PERIODS = 40
_MOST_STOPS = 60  # of a machine within the periods; each adds ends to try for every job
_MOST_ROUNDS, _PROBE_ROUNDS = 400, 40  # for a sum; for one target of a largest cost
_RESOLUTION = 0.002  # of a largest cost: a bound that near a target which stands is final


def resource_steps(run: Run[MachineProblem], memory: int) -> Iterator[bool]:
    """Raises the run's bound in short steps, until the prices are final."""
    form = loosened_form(run.problem.form)
    if run.best is None:
        yield from _try_target(run, form, ANY, memory)
    if run.best is None:
        return
    if not form.goal.is_max:
        yield from _try_target(run, form, run.best_cost - 1, memory)
        return
    high = run.best_cost
    while (high := min(high, run.best_cost)) - run.lower_bound > _RESOLUTION * high and not run.stopped:
        target = (run.lower_bound + high - 1) // 2
        if not (yield from _try_target(run, form, target, memory)):
            high = target


def _try_target(
    run: Run[MachineProblem], form: Form, target: int, memory: int
) -> Generator[bool, None, bool]:
    """Says if no schedule meets it."""
    subproblem = pose(form, 0, NEVER, target)
    prices = subproblem and new_prices(run, subproblem, memory)
    if subproblem is not None:
        if prices is None:
            return False
        for _ in range(_PROBE_ROUNDS if subproblem.by_work else _MOST_ROUNDS):
            is_moving = prices.bound <= subproblem.limit and prices.improve(run.remaining)
            if not subproblem.by_work:
                run.prove(min(math.ceil(min(max(prices.bound, 0), INFINITY)), target + 1))
            yield True
            if not is_moving or run.stopped:
                break
        if prices.bound <= subproblem.limit:
            return False
    run.prove(target + 1)
    return True


def new_prices(run: Run[MachineProblem], subproblem: Subproblem, memory: int) -> Prices | None:
    """None if the machines are of too many kinds, or no resource is busy."""
    form, coupling = subproblem.form, coupling_of(run.problem.form)
    kinds = kinds_by(form_kinds(form), coupling.holds.amount.T)
    axes = axes_of(form, kinds)
    if len(axes) > most_kinds(len(form.pausable), memory // 2):
        return None
    span = choose_span(subproblem, axes, run.best)
    if subproblem.by_work:  # the windows are what can be too tight
        last = form.last_end.max(axis=0)
        span = max(span, *(int(axis.hours.worked(last[last < form.horizon].max(initial=0))) for axis in axes))
    until = max(int(axis.hours.first_time(min(span, axis.last.max()))) for axis in axes)
    stops = form.breaks.start[np.minimum(form.breaks.first + _MOST_STOPS, form.breaks.last)]
    rows = SharedRows(form._replace(coupling=coupling), kinds, axes, min(until, int(stops.min())), _PERIODS)
    return Prices(subproblem, kinds, axes, span, _PERIODS, memory // 2, rows) if len(rows.room) else None
