"""Which colour each job gets, and what the colours stand for."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from smsched.io.handout.columns import families_of, users_titles
from smsched.io.handout.timeline import EARLY, LATE, ON_TIME, UNDATED, Timeline
from smsched.io.handout.wording import spoken
from smsched.io.tables.grid.table import Labels
from smsched.models.errors import InputError
from smsched.models.problem import Problem
from smsched.models.source import source_of
from smsched.models.text import listed, quoted

# After Okabe and Ito, so that any colour vision tells them apart, and light enough for black names.
STATUS = {EARLY: "#8ecdf2", ON_TIME: "#5cc5a5", LATE: "#f0853f", UNDATED: "#c9c2e6"}
SETUP, DOWNTIME, WINDOW, DUE, DEADLINE, LATE_MARK = (
    "#4d545c",
    "#e3e5e8",
    "#faeeb4",
    "#222222",
    "#7b1fa2",
    "#c81e00",
)
BLOCKED, GUESS = "#f6dcd7", "#7a4a00"
IN_USE, FULL, CAPACITY, UNAVAILABLE = "#a9c4dc", "#2f5f8a", "#1d252d", "#ece4d8"  # of resources
_GROUPS = (
    "#8dbfe8", "#f5c36b", "#8fd3a8", "#e9a3c9", "#b8a9e0", "#d9d06c", "#7fd4d9", "#d3ab8b", "#f7a58f",
    "#b5d67a", "#6f9bd1", "#c98bb9",
)  # fmt: skip
_OTHERS = "#c4c4c4"


class Colouring(NamedTuple):
    name: str
    by_job: np.ndarray
    legend: list[tuple[str, str]]  # a label and its colour

    @property
    def shows_lateness(self) -> bool:
        return self.name == "status"


def colouring(timeline: Timeline, name: str | None) -> Colouring:
    """By default by status if there are due dates, else by family, else by job. Routings go by job."""
    problem = timeline.problem
    default = "status" if timeline.has_dates else "family" if families_of(problem) else "job"
    name = choose_colour(problem, ("job" if timeline.routes else default) if name is None else name)
    if name == "status":
        counts = Counter(timeline.status.tolist())
        labels = [
            label for label in STATUS if counts[label] or (label in (ON_TIME, LATE) and timeline.has_dates)
        ]
        legend = [(f"{label} ({counts[label]})", STATUS[label]) for label in labels]
        return Colouring(name, np.array([STATUS.get(status, _OTHERS) for status in timeline.status]), legend)
    if name == "job":
        places = timeline.places()
        if timeline.routes:  # the operations of an order share its colour
            jobs = timeline.by_order()
            places[jobs] = np.cumsum(np.diff(timeline.final[jobs], prepend=-1) != 0) - 1
        return Colouring(name, np.array(_GROUPS)[places % len(_GROUPS)], [])
    groups = [spoken(value) or "(empty)" for value in groupings(problem)[name]]
    counts = Counter(groups[job] for job in timeline.order)
    largest = counts.most_common(len(_GROUPS))
    colours = dict(zip(sorted(group for group, _ in largest), _GROUPS, strict=False))
    legend = [(f"{group} ({counts[group]})", colour) for group, colour in colours.items()]
    if rest := len(timeline.order) - sum(count for _, count in largest):
        legend.append((f"all others ({rest})", _OTHERS))
    return Colouring(name, np.array([colours.get(group, _OTHERS) for group in groups]), legend)


def choose_colour(problem: Problem, name: str) -> str:
    """The name as `colouring` spells it."""
    names = ["status", "job", *groupings(problem)]
    index = Labels(names).find(str(name))
    if index is None:
        raise InputError(f"colour: the jobs have no {quoted(name)}; give one of {listed(names, 20)}")
    return names[index]


def groupings(problem: Problem) -> dict[str, list[Any]]:
    """`[job]` values of the family and of each of the user's columns."""
    found, source = {}, source_of(problem)
    if families := families_of(problem):
        found["family"] = families
    if source:
        rows = [source.row(job, -1) for job in range(problem.n_jobs)]
        for title, column in users_titles(problem).items():
            found.setdefault(title, [column.cells[row] for row in rows])
    return found
