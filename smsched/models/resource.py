"""`Resource`."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from smsched.models.inputs.numbers import Numbers, to_integers

DURING = ("processing", "setup", "mounted")  # in the order of the form's constants


class Resource(NamedTuple):
    """A tool or a crew that jobs share. At no time may their holds add up to more than its capacity.

    The problem that gets it checks it.

    Args:
        name: A text that no other resource has.
        capacity: How much there is.
        demand: What a job holds: `[job]`, `[job][machine]`, one number for all jobs, or a dict from some
            jobs' names or indices to their demands.
        during: "processing": from the job's start to its end, while its machine works. "setup": from its
            `setup_start` until that setup is done, while its machine works. "mounted": from its
            `setup_start` to its end, pauses included, and on to the next job's `setup_start` if that job on
            the machine needs the resource too.
        downtime: Pairs (from, to) in which the capacity is 0.
        shifts: Weekly hours as for machines, outside which the capacity is 0; or a dict from a shift to the
            capacity in it, which then replaces `capacity`.
        overtime: Pairs (from, to) in which it has its largest capacity despite its shifts. The machines'
            overtime does not count for it.
    """

    name: str
    capacity: float
    demand: Any
    during: str = "processing"
    downtime: Any = None
    shifts: str | Iterable[str] | Mapping[str, float] | None = None
    overtime: Any = None


def capacities_of(resource: Resource) -> list[float]:
    """Those that it has at some time."""
    return list(resource.shifts.values()) if isinstance(resource.shifts, Mapping) else [resource.capacity]


def amount_scale(resource: Resource) -> int:
    """How many of the form's steps make one unit of a checked resource."""
    amounts = np.append(np.unique(resource.demand), capacities_of(resource)).astype(float)
    return to_integers([Numbers("resources", amounts, lambda _: f'"{resource.name}"')])[0]
