"""Whether a user's constraints may need a later horizon, and what holds for the schedules beyond it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from smsched.exact.repair import Linear

# A job's processing time: a factor for each binary that it depends on, and a constant under None.
Length = Mapping[Any, float]


def total_delay(constraints: Iterable[Linear], times: Mapping[Any, Length]) -> float:
    """An estimate of how much these can lengthen a schedule, conditional ones included.

    Of the dates before which a job must wait only the last counts, but waits for other jobs add up. A wait
    that sets a user's own variable counts as a date. `times` has the variables that are times; those that are
    ends may come with the processing that they include.
    """
    date = 0.0
    before, after = dict.fromkeys(times, 0.0), dict.fromkeys(times, 0.0)  # the longest wait next to each
    for terms, low, high in constraints:
        limits = {key: (least, most) for key, _, least, most in terms} | {None: (1, 1)}
        for sign, least in ((1, low), (-1, -high)):
            factors = defaultdict(float, {key: sign * factor for key, factor, *_ in terms})
            pushed = {key: factor for key, factor in factors.items() if key in times and factor > 0}
            pushing = {key: -factor for key, factor in factors.items() if key in times and factor < 0}
            for key, factor in pushed.items():
                for part, length in times[key].items():
                    factors[part] += factor * length
            others = [(f, *limits.get(key, (0, 1))) for key, f in factors.items() if f and key not in times]
            helpers = [f for f, start, stop in others if start < stop and (start, stop) != (0, 1)]
            if least == -np.inf or not (pushed or (pushing and max(helpers, default=0) > 0)):
                continue
            scale = sum((pushed or pushing).values())
            delay = _left_over(least, others) / scale
            if pushed and pushing:
                before |= {key: max(before[key], delay) for key in pushed}
                after |= {key: max(after[key], delay) for key in pushing}
            else:
                date = max(date, delay)
            if pushed:  # a whole number of slots
                date = max([date, *(-f / scale for f in helpers if -f > scale)])
    return date + min(sum(before.values()), sum(after.values()))


def _left_over(least: float, others: list[tuple[float, float, float]]) -> float:
    """Of a sum of at least `least`, after terms (factor, low, high) whose variables are as near 0 as may be.

    Binaries in one row often exclude each other. So the one that hurts most is set, and more only while they
    are needed to cancel a big M.
    """
    left = least - sum(f * min(max(low, 0), high) for f, low, high in others)
    hurts = [-f for f, low, high in others if (low, high) == (0, 1) and f < 0]
    for index, hurt in enumerate(sorted(hurts, reverse=True)):
        if index and abs(left + hurt) >= abs(left):
            break
        left += hurt
    return left


def least_objective_after(problem: Any, time: float) -> float:
    """Of a schedule in which some job ends after `time`; all in the user's units."""
    if problem.objective == "makespan":
        return time
    due = problem.due_columns()
    latest = due.get("due", due.get("window_end"))
    if problem.objective != "cost" or latest is None:
        return 0
    return float((problem.tardiness_weight * np.nan_to_num(time - latest).clip(0)).min())
