"""The weekly hours of machines and resources, listed up to the horizon."""

import math
from fractions import Fraction

import numpy as np

from smsched.models.calendar import SECONDS, Calendar
from smsched.models.errors import InputError
from smsched.models.form.building import Draft
from smsched.models.form.data import NEVER
from smsched.models.form.working_time import merged
from smsched.models.inputs.numbers import ADVICE, TooFine
from smsched.models.limits import MAX_TIME
from smsched.models.rules.shift_horizon import Shifts, check_weeks, weeks_needed, weeks_to_see_all
from smsched.models.rules.weekly_hours import DAY, WEEK, Shift, days_for, working_seconds

_AROUND_THE_CLOCK = (Shift(-1, tuple(range(7)), 0, DAY),)


def list_shifts(draft: Draft) -> None:
    """Once all rules are written. Shifts only count if the problem has a calendar."""
    calendar = draft.problem.calendar
    of_resources = [hours for resource in draft.resources for hours in resource.shifts.values()]
    if calendar is None or not (any(draft.shifts) or of_resources):
        return
    seconds = Fraction(SECONDS[calendar.unit], draft.scales.time)  # in a step
    weeks = _horizon_in_weeks(draft, calendar, seconds)
    listed_weeks = weeks + math.ceil(draft.reach * seconds / WEEK)
    check_weeks(listed_weeks)
    working = {
        hours: _scaled(working_seconds(hours, calendar, days_for(listed_weeks)), calendar, draft)
        for hours in {*draft.shifts, *of_resources}
        if hours
    }
    for machine, hours in enumerate(draft.shifts):
        if hours:
            on = merged(np.append(working[hours], draft.overtime[machine]))
            off = np.concatenate([[0], on.ravel(), [NEVER]]).reshape(-1, 2)
            draft.downtime[machine] = np.concatenate([draft.downtime[machine], off])
    for resource in draft.resources:
        if resource.shifts:
            resource.present = {capacity: working[hours] for capacity, hours in resource.shifts.items()}
            most = max(resource.present)
            resource.present[most] = merged(np.append(resource.present[most], resource.overtime))
    draft.horizon = math.ceil(weeks * WEEK / seconds)


def _horizon_in_weeks(draft: Draft, calendar: Calendar, seconds: Fraction) -> int:
    own: list[Shifts] = draft.shifts if any(draft.shifts) else [_AROUND_THE_CLOCK] * len(draft.shifts)
    unbroken = draft.jobs.processing * ~draft.pausable * float(seconds.numerator) / seconds.denominator
    unpausable = {hours: unbroken[[other == hours for other in own]] for hours in set(own) if hours}
    losses = _losses(draft, calendar, are_alike=len(set(own)) == 1)
    return weeks_needed(calendar, draft.settled() * seconds, draft.work() * seconds, losses, unpausable)


def _losses(draft: Draft, calendar: Calendar, *, are_alike: bool) -> int:
    """How often a chain of jobs can wait for up to a week: `shift_horizon` has the argument."""
    n, has_setups = draft.problem.n_jobs, bool(draft.jobs.setup.any() or draft.jobs.initial_setup.any())
    has_most_lags = draft.lags is not None and bool((draft.lags[:, 1] < NEVER).any())
    if has_most_lags or any(resource.shifts or not are_alike for resource in draft.resources):
        return 2 * (2 * n if has_setups else n) + weeks_to_see_all(calendar)
    losses = int((~draft.pausable).sum()) + (0 if are_alike else draft.hops())
    if has_setups and not draft.setups_pause:
        losses += n + weeks_to_see_all(calendar)
    return losses


def _scaled(working: np.ndarray, calendar: Calendar, draft: Draft) -> np.ndarray:
    """From pairs of seconds."""
    steps, unit = working.astype(object) * draft.scales.time, SECONDS[calendar.unit]
    if (steps.ravel()[:-1] % unit).any():  # the steps suit the clock changes of the first year
        raise InputError(
            "shifts: a clock change more than a year ahead falls between the steps of time; "
            "give the times in minutes"
        )
    times = steps // unit
    if times.max() > MAX_TIME:
        raise TooFine(f"the shifts would overflow when counted in steps of 1/{draft.scales.time}; {ADVICE}")
    return times.astype(np.int64)
