"""`overtime`: periods in which a machine works despite its shifts. Downtime still stops it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from smsched.models.calendar import SECONDS, Calendar
from smsched.models.errors import notice
from smsched.models.form.building import Draft
from smsched.models.inputs.numbers import whole
from smsched.models.rules.periods import Periods, pairs_by_machine
from smsched.models.rules.weekly_hours import DAY, WEEK, Shift, parse_shifts, working_seconds
from smsched.models.text import listed, moment_text

_FARTHEST = 520 * WEEK  # seconds; no notice is worth looking further ahead


class Overtime(Periods):
    keyword = "overtime"
    format_version = 3

    def translate(self, value: Any, draft: Draft) -> None:
        for machine, pairs in pairs_by_machine(value, draft.problem).items():
            if draft.shifts[machine]:
                draft.overtime[machine] = whole(pairs, draft.scales.time)

    def remark(self, value: Any, problem: Any) -> None:
        shifts = parse_shifts(problem.shifts, problem.machine_names) if problem.shifts else ()
        hours_in: dict[tuple[float, float], set[tuple[Shift, ...]]] = {}
        for machine, pairs in pairs_by_machine(value, problem).items():
            if own := tuple(shift for shift in shifts if shift.machine in (-1, machine)):
                for start, end in pairs.tolist():
                    hours_in.setdefault((start, end), set()).add(own)
        if not hours_in:
            notice("overtime has no effect, as a machine without shifts works around the clock")
            return
        for pair, hours in hours_in.items() if problem.calendar else ():
            if all(_lies_in(pair, own, problem.calendar) for own in hours):
                notice(
                    f"overtime: the period from {moment_text(problem.calendar.moment(pair[0]))} lies in the "
                    "shifts, and adds nothing. For shorter hours on that day, give the rest as downtime"
                )
                break
        absent = [each.name for each in problem.resources or () if each.shifts and each.overtime is None]
        if absent:
            notice(
                f"overtime: it is only for the machines, and {listed(absent)} will keep to the shifts. To "
                "call a crew in, give it overtime too: by its name in place of a machine's, or in its "
                "Resource"
            )


def _lies_in(pair: Sequence[float], shifts: Sequence[Shift], calendar: Calendar) -> bool:
    start, end = np.rint(np.multiply(pair, SECONDS[calendar.unit]))
    if end > _FARTHEST:
        return False
    working = working_seconds(shifts, calendar, range(int(start // DAY) - 2, int(end // DAY) + 3))
    return bool(((working[:, 0] <= start) & (end <= working[:, 1])).any())
