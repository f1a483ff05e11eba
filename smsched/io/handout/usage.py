"""How much of each resource a plan uses at each time, and how much there is."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from smsched.io.handout.timeline import Timeline
from smsched.models.form.holds import capacity_of, holds_of
from smsched.models.resource import amount_scale
from smsched.models.schedule import scaled_ends, scaled_setup_starts
from smsched.models.text import shown


class Stays(NamedTuple):
    """`[hold]`, in order of their starts."""

    job: np.ndarray
    machine: np.ndarray
    start: np.ndarray
    end: np.ndarray
    amount: np.ndarray


class Usage(NamedTuple):
    """One resource from 0 to the end of the plan, in the user's units. Step k lasts from `edges[k]` on."""

    name: str
    edges: np.ndarray
    used: np.ndarray  # [step]
    capacity: np.ndarray  # [step]
    held: Stays

    @property
    def most(self) -> float:
        return float(self.capacity.max())

    @property
    def is_single(self) -> bool:
        """Whether it is one thing that one job has at a time, as a mould is."""
        return self.most == 1 and bool((self.held.amount == 1).all())

    @property
    def title(self) -> str:
        return self.name if self.is_single else f"{self.name} ({shown(self.most)})"

    @property
    def is_full(self) -> np.ndarray:
        return (self.used > 0) & (self.used >= self.capacity)

    @property
    def share(self) -> float:
        """What is used of all that there is."""
        lengths = np.diff(self.edges)
        available = float(self.capacity @ lengths)
        return float(self.used @ lengths) / available if available else 0.0

    def stays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Of a single one: the machine, start and end of each stretch that it spends on one machine."""
        _, machine, start, end, _ = self.held
        is_new = np.ones(len(start), bool)
        is_new[1:] = (machine[1:] != machine[:-1]) | (start[1:] > end[:-1])
        return machine[is_new], start[is_new], end[np.roll(is_new, -1)]


def usages_of(timeline: Timeline) -> list[Usage]:
    """Crews come before tools, and among the like the busiest first."""
    problem: Any = timeline.problem
    if not getattr(problem, "resources", None):
        return []
    schedule, scale = timeline.schedule, problem.time_scale
    ends = scaled_ends(schedule)
    form = problem.form_until(math.ceil(ends.max()))
    resource, job, start, end, amount = holds_of(
        form, schedule.sequences, ends, scaled_setup_starts(schedule)
    )
    start, end, machine = start.astype(float), end.astype(float), schedule.machine
    until, usages = float(ends.max()) or 1.0, []
    for index, stated in enumerate(problem.resources):
        own = np.flatnonzero((resource == index) & (end > start))
        own = own[np.argsort(start[own], kind="stable")]
        edges, used, capacity = _steps(start[own], end[own], amount[own], capacity_of(form, index), until)
        unit = amount_scale(stated)
        held = Stays(job[own], machine[job[own]], start[own] / scale, end[own] / scale, amount[own] / unit)
        usages.append(Usage(stated.name, edges / scale, used / unit, capacity / unit, held))
    tools = {stated.name for stated in problem.resources if stated.during == "mounted"}
    return sorted(usages, key=lambda usage: (usage.name in tools, -usage.share))


def _steps(
    start: np.ndarray, end: np.ndarray, amount: np.ndarray, capacity: Sequence[np.ndarray], until: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The times at which something changes, and the use and the capacity between them."""
    changes, levels = capacity
    edges = np.unique(np.concatenate([[0, until], start, end, changes[changes < until]]))
    added = np.zeros(len(edges), np.int64)
    np.add.at(added, np.searchsorted(edges, start), amount)
    np.subtract.at(added, np.searchsorted(edges, end), amount)
    return edges, np.cumsum(added)[:-1], levels[np.searchsorted(changes, edges[:-1], "right") - 1]
