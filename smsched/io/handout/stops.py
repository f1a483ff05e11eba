"""Why a machine stands still: for a downtime that the user stated, or because no shift is on."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from smsched.io.handout.timeline import Timeline
from smsched.models.form.working_time import merged
from smsched.models.rules.periods import stated_pairs
from smsched.models.source import downtime_reasons


class Stop(NamedTuple):
    machine: int
    start: float
    end: float | None  # None if it lies past the time that was asked for, and is not known
    name: str | None  # None outside the shifts


def stops_of(timeline: Timeline, until: float) -> Iterator[Stop]:
    """Those that begin before `until`. Named downtimes keep their own times, also where they overlap."""
    scale, reasons = timeline.problem.time_scale, downtime_reasons(timeline.problem)
    for machine, breaks in enumerate(timeline.downtime(until)):
        stated = stated_pairs(timeline.problem, "downtime", machine)
        named = [
            Stop(machine, round(start * scale) / scale, round(end * scale) / scale, reason)
            for on, start, end, reason in reasons
            if on in (None, machine) and _covers(stated, (max(start, 0) + end) / 2)
        ]
        nameless = without(stated, np.array([(stop.start, stop.end) for stop in named], float))
        for stop in [*named, *(Stop(machine, start, end, "Downtime") for start, end in nameless)]:
            if stop.start < until:
                yield stop
        for start, end in without(breaks, stated):
            yield Stop(machine, start, end if end < until else None, None)


def _covers(pairs: np.ndarray, time: Any) -> Any:
    """`pairs` are rising, and do not overlap."""
    return np.searchsorted(pairs.ravel(), time) % 2 == 1


def without(pairs: np.ndarray, others: np.ndarray) -> list[list[float]]:
    """What is left of the periods `pairs` outside the periods `others`."""
    edges = np.unique(np.append(pairs, others))
    middles = (edges[:-1] + edges[1:]) / 2
    is_left = _covers(pairs, middles) & ~_covers(merged(others), middles)
    return np.column_stack([edges[:-1], edges[1:]])[is_left].tolist()
