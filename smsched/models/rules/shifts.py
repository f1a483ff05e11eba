"""`shifts`: working hours that repeat every week. All other time is downtime."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from smsched.models.calendar import SECONDS, Calendar
from smsched.models.errors import InputError
from smsched.models.form.building import Draft
from smsched.models.form.data import NEVER
from smsched.models.inputs.numbers import ADVICE, TooFine
from smsched.models.limits import MAX_TIME
from smsched.models.problem import Problem
from smsched.models.rules.base import Argument, Given, Rule
from smsched.models.rules.shift_horizon import check_weeks, weeks_needed
from smsched.models.rules.weekly_hours import WEEK, common_step, days_for, parse_shifts, working_seconds
from smsched.models.text import listed


class Shifts(Rule):
    """They are stated as texts, and only count once the problem has a calendar."""

    keyword = "shifts"
    is_last = True  # they are listed up to the horizon

    def read(self, value: Any, given: Given) -> Argument:
        names, calendar = given.problem.machine_names, given.problem.calendar
        shifts = parse_shifts(value, names)
        steps = Fraction(common_step(shifts, calendar), SECONDS[calendar.unit]).denominator if calendar else 1
        return Argument(lambda _: tuple(shift.text(names) for shift in shifts), time_steps=steps)

    def translate(self, value: tuple[str, ...], draft: Draft) -> None:
        problem, calendar = draft.problem, draft.problem.calendar
        if calendar is None:
            return
        shifts = parse_shifts(value, problem.machine_names)
        own = [
            tuple(shift._replace(machine=-1) for shift in shifts if shift.machine in (-1, machine))
            for machine in range(problem.n_machines)
        ]
        seconds = Fraction(SECONDS[calendar.unit], draft.scales.time)  # in a step
        unbroken = draft.jobs.processing * ~draft.pausable * float(seconds.numerator) / seconds.denominator
        unpausable = {hours: unbroken[[other == hours for other in own]] for hours in set(own) if hours}
        losses = int((~draft.pausable).sum()) + (draft.hops() if len(set(own)) > 1 else 0)
        weeks = weeks_needed(calendar, draft.settled() * seconds, draft.work() * seconds, losses, unpausable)
        listed_weeks = weeks + math.ceil(draft.reach * seconds / WEEK)
        check_weeks(listed_weeks)
        off = {
            hours: _off_shift(working_seconds(hours, calendar, days_for(listed_weeks)), calendar, draft)
            for hours in unpausable
        }
        for machine, hours in enumerate(own):
            if hours:
                draft.downtime[machine] = np.concatenate([draft.downtime[machine], off[hours]])
        draft.horizon = math.ceil(weeks * WEEK / seconds)

    def own_words(self, value: tuple[str, ...], problem: Problem) -> str:
        words = f"shifts {'; '.join(value)}"
        free = [name for name in problem.machine_names if not any(s.startswith(f"{name}: ") for s in value)]
        if free and all(": " in shift for shift in value):
            return f"{words}; around the clock on {listed(free)}"
        return words


def _off_shift(working: np.ndarray, calendar: Calendar, draft: Draft) -> np.ndarray:
    """Scaled pairs of downtime, from pairs of working seconds."""
    steps, unit = working.astype(object) * draft.scales.time, SECONDS[calendar.unit]
    if (steps.ravel()[:-1] % unit).any():  # the steps suit the clock changes of the first year
        raise InputError(
            "shifts: a clock change more than a year ahead falls between the steps of time; "
            "give the times in minutes"
        )
    times = steps // unit
    if times.max() > MAX_TIME:
        raise TooFine(f"the shifts would overflow when counted in steps of 1/{draft.scales.time}; {ADVICE}")
    return np.array([0, *times.flat, NEVER], np.int64).reshape(-1, 2)
