"""Working time before and after the new start. The problem itself only knows it from then on."""

import math
import warnings
from typing import Any

import numpy as np

from smsched.models.errors import InputNotice
from smsched.models.form.data import NEVER
from smsched.models.machines import ParallelMachines
from smsched.models.problem import Problem
from smsched.models.rules.periods import stated_pairs
from smsched.models.source import downtime_periods


class Hours:
    """From `since` to `until`, in the problem's units. Past downtime is known if a table listed it."""

    def __init__(self, problem: Problem, since: float, until: float, *, with_downtime: bool) -> None:
        self._origin = origin = min(math.floor(since), 0)
        given: dict[str, Any] = {"shifts": getattr(problem, "shifts", None)}
        for keyword in ("downtime", "overtime") if with_downtime else ("overtime",):
            lists = _periods(problem, keyword)
            if any(lists):
                given[keyword] = {k: np.array(own) - origin for k, own in enumerate(lists) if own}
        with warnings.catch_warnings(action="ignore", category=InputNotice):  # the user has had them
            shop = ParallelMachines(
                [1], machines=problem.n_machines, machine_names=problem.machine_names, **given
            )
            if calendar := problem.calendar:
                shop = shop.with_calendar(calendar.moment(origin), calendar.unit)
        self._scale = shop.time_scale
        self._hours = shop.working_hours(math.ceil((max(until, 0) - origin + 1) * self._scale))

    def worked(self, machine: int, start: float, end: float) -> float:
        if end <= start or not self._hours:
            return max(end - start, 0)
        before, after = self._hours[machine].worked((np.array([start, end]) - self._origin) * self._scale)
        return float(after - before) / self._scale

    def first_work(self, machine: int) -> float:
        """When it first works from 0 on; infinite if it never does."""
        if not self._hours:
            return 0
        now, step = np.array([-self._origin * self._scale]), np.ones(1, np.int64)
        end = int(self._hours[machine].finish(now, step)[0])
        return (end - 1) / self._scale + self._origin if end < NEVER else math.inf

    def works_at(self, machine: int, time: float) -> bool:
        steps = round((time - self._origin) * self._scale, 6)
        return not self._hours or bool(self._hours[machine].works_at(np.array([steps]))[0])


def _periods(problem: Problem, keyword: str) -> list[list[list[float]]]:
    """`[machine]` pairs of (from, to)."""
    lists = [stated_pairs(problem, keyword, machine).tolist() for machine in range(problem.n_machines)]
    for where, start, end, _ in downtime_periods(problem) if keyword == "downtime" else ():
        for own in (lists if where is None else lists[where : where + 1]) if start < 0 else ():
            own.append([start, min(end, 0)])
    return lists
