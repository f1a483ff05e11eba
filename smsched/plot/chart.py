"""The Gantt chart: a lane per machine, and below it a row per job with its due window."""

import os
from datetime import UTC
from typing import Any

import matplotlib
import matplotlib.dates
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from smsched.models.calendar import SECONDS
from smsched.models.errors import InputError
from smsched.models.machines import DueDateProblem
from smsched.models.result import Result, summary
from smsched.models.schedule import Schedule
from smsched.models.text import shown
from smsched.plot.figures import PLAIN, Picture, finish, short

# Told apart with any colour vision (Okabe and Ito).
_STATUS = {"early": "#56b4e9", "on time": "#009e73", "late": "#d55e00"}
_SETUP, _IDLE, _WINDOW, _DUE = "#777777", "#e9e9e9", "#f6e8a6", "#222222"
_MOST_NAMED = 300  # rows; past this, names would be too small to read
_MARGIN = 1.8  # inches beside the axes, about


def gantt(
    schedule: Schedule | Result, path: str | os.PathLike[str] | None = None, *, title: str | None = None
) -> Figure:
    """Draw a schedule, and save it to `path` (.png, .svg or .pdf). The figure grows with the schedule."""
    if isinstance(schedule, Result):
        title = summary(schedule) if title is None else title
        schedule = schedule.schedule
    if not isinstance(schedule, Schedule):
        raise InputError(f"expected a Schedule or a Result, got {type(schedule).__name__}")
    draw = _flow_shop if schedule.problem.visits_all else _due_dates
    figure, handles = draw(schedule)
    title = f"Objective {shown(schedule.objective)}" if title is None else title
    figure.suptitle(title, x=0.01, ha="left", fontsize=11, **PLAIN)
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False, fontsize=9)
    return finish(figure, path)


class _Canvas:
    """Axes whose x is the schedule's time and whose y counts rows from the top."""

    def __init__(self, axes: Axes, schedule: Schedule, rows: list[str], span: tuple[float, float]) -> None:
        self.axes, self._span = axes, span
        calendar = schedule.problem.calendar
        self._zero, self._step = 0.0, 1.0
        if calendar:
            calendar.moment(span[1])  # refuses times that are off the calendar
            self._zero, self._step = (
                matplotlib.dates.date2num(calendar.start),
                SECONDS[calendar.unit] / 86_400,
            )
            zone = calendar.start.tzinfo or UTC
            locator = matplotlib.dates.AutoDateLocator(zone)
            axes.xaxis.set_major_locator(locator)
            axes.xaxis.set_major_formatter(
                matplotlib.dates.ConciseDateFormatter(locator, zone, show_offset=False)
            )
        axes.set(xlim=self.x(np.array(span)), ylim=(len(rows) - 0.4, -0.6), axisbelow=True)
        named = len(rows) <= _MOST_NAMED
        axes.set_yticks(
            range(len(rows) * named), map(short, rows * named), fontsize=8 if len(rows) <= 60 else 7, **PLAIN
        )
        axes.tick_params("y", length=0)
        axes.tick_params("x", labelsize=8)
        axes.grid(axis="x", color="#dddddd", linewidth=0.6)
        axes.spines[["top", "right", "left"]].set_visible(False)

    def x(self, time: Any) -> Any:
        return self._zero + self._step * time

    def bars(self, row: Any, start: Any, end: Any, colour: Any, height: float = 0.7, **style: Any) -> None:
        row, left, right = np.broadcast_arrays(row, self.x(start), self.x(end))
        low, high = row - height / 2, row + height / 2
        corners = np.array([[left, low], [left, high], [right, high], [right, low]]).transpose(2, 0, 1)
        many = len(corners) > 20_000  # as shapes, they would make a vector file too large to open
        self.axes.add_collection(
            PolyCollection(list(corners), facecolors=colour, rasterized=many, **{"linewidths": 0} | style),
            autolim=False,
        )

    def names(self, row: Any, start: Any, end: Any, names: list[str], lane: float) -> None:
        """Write each name in its bar, across or upright, if it fits a lane of `lane` inches."""
        inches = (
            (end - start)
            / (self._span[1] - self._span[0])
            * (self.axes.figure.bbox.width / self.axes.figure.dpi - _MARGIN)
        )
        for job in np.flatnonzero(inches >= 0.085).tolist():
            text = short(names[job])
            length = 0.066 * len(text) + 0.03
            if length <= max(inches[job], 0.7 * lane):
                self.axes.text(
                    self.x((start[job] + end[job]) / 2), row[job], text, ha="center", va="center", fontsize=7,
                    rotation=0 if length <= inches[job] else 90, in_layout=False, **PLAIN,
                )  # fmt: skip


def _due_dates(schedule: Schedule) -> tuple[Figure, list[Any]]:
    problem = schedule.problem
    assert isinstance(problem, DueDateProblem)
    n, m = problem.n_jobs, problem.n_machines
    order = np.array([job for sequence in schedule.sequences for job in sequence])
    start, end, machine = schedule.start[order], schedule.end[order], schedule.machine[order]
    ready, (earliest, latest) = start - schedule.setup[order], problem.window[order].T
    # A side without a date is drawn as if the job had just met it, but gets no mark.
    dated = ~np.isnan(latest)
    has_window = earliest < latest
    earliest, latest = (
        np.where(np.isnan(earliest), np.fmin(end, latest), earliest),
        np.where(dated, latest, np.fmax(end, earliest)),
    )
    status = np.where(end > latest, 2, np.where(end < earliest, 0, 1))
    colours, names = np.array(list(_STATUS.values()))[status], [problem.names[job] for job in order]
    # Due dates far outside the schedule are cut off, or they would squeeze it into a corner.
    length = float(end.max()) or 1.0
    span = (
        max(min(0, latest.min()), -0.1 * length) - 0.005 * length,
        1.01 * np.clip(latest.max(), length, 1.2 * length),
    )
    lane = float(np.clip(8 / m, 0.13, 0.5))
    heights = [
        lane * min(m, _MOST_NAMED) + 0.1,
        10 if n > _MOST_NAMED else 0.3 + n * float(np.clip(8 / n, 0.12, 0.24)),
    ]
    figure = Picture(figsize=(11 if n <= 60 else 15, sum(heights) + 1.4), layout="constrained")
    top, bottom = figure.subplots(2, height_ratios=heights)

    lanes = _Canvas(top, schedule, list(problem.machine_names) if m > 1 else ["machine"], span)
    lanes.bars(np.arange(m), 0, end.max(), _IDLE)
    lanes.bars(machine, ready, start, _SETUP)
    lanes.bars(machine, start, end, colours, edgecolors="white", linewidths=0.5 * (n <= 500))
    if m > 1:
        lanes.names(machine, start, end, names, lane)

    rows, row = _Canvas(bottom, schedule, names, span), np.arange(n)
    rows.bars(row[::2], *span, "#f6f6f6", 1, zorder=0)  # stripes lead the eye from a name to its bar
    rows.bars(row[has_window], earliest[has_window], latest[has_window], _WINDOW, 0.92)
    rows.bars(row, ready, start, _SETUP, 0.6)
    rows.bars(row, start, end, colours, 0.6, edgecolors=colours, linewidths=0.6)  # no length still shows
    bottom.hlines(row, rows.x(end), rows.x(np.clip(end, earliest, latest)), colours, ":", linewidth=1.1)
    bottom.vlines(rows.x(latest[dated]), row[dated] - 0.46, row[dated] + 0.46, _DUE, linewidth=1.3)
    for first in np.flatnonzero(np.diff(machine, prepend=-1)).tolist() if 1 < m <= 60 else []:
        bottom.axhline(first - 0.5, color="#999999", linewidth=0.6)
        name = short(problem.machine_names[machine[first]])
        bottom.text(
            1.005, first - 0.3, name, transform=bottom.get_yaxis_transform(), va="top", fontsize=8, **PLAIN
        )
    _label_time(bottom, schedule)

    counts = np.bincount(status, minlength=3)
    handles: list[Any] = [
        Patch(color=c, label=f"{name} ({k})") for (name, c), k in zip(_STATUS.items(), counts, strict=True)
    ]
    handles += [Patch(color=_SETUP, label="setup")] * bool(schedule.setup.any()) + [
        Patch(color=_IDLE, label="idle")
    ]
    handles += [Patch(color=_WINDOW, label="due window")] * bool(has_window.any())
    return figure, [
        *handles,
        Line2D([], [], color=_DUE, marker="|", markersize=10, linestyle="", label="due"),
    ]


def _flow_shop(schedule: Schedule) -> tuple[Figure, list[Any]]:
    problem, (order,) = schedule.problem, schedule.sequences
    n, m = problem.n_jobs, problem.n_machines
    start, end = schedule.start[order].ravel(), schedule.end[order].ravel()
    machine, names = np.tile(np.arange(m), n), [problem.names[job] for job in order]
    lane, length = float(np.clip(9 / m, 0.13, 0.8)), float(end.max()) or 1.0
    size = (float(np.clip(0.16 * (n + m) + 3, 11, 40)), lane * min(m, _MOST_NAMED) + 2.3)
    figure = Picture(figsize=size, layout="constrained")
    axes = figure.subplots()
    lanes = _Canvas(axes, schedule, list(problem.machine_names), (0, 1.005 * length))
    palette = matplotlib.colormaps["Set3"]([0, 2, 3, 4, 5, 6, 7, 9, 11])
    lanes.bars(np.arange(m), 0, end.max(), _IDLE)
    colours = palette[np.arange(n).repeat(m) % len(palette)]
    lanes.bars(machine, start, end, colours, edgecolors="#444444", linewidths=0.3 * (n <= _MOST_NAMED))
    if n * m <= 1500:
        lanes.names(machine, start, end, [name for name in names for _ in range(m)], lane)
    if n <= _MOST_NAMED and sum(text.get_position()[1] == 0 for text in axes.texts) < n:
        # Some bars are too thin for a name, so the order is spelt out above, with a line to each job.
        places, first = (
            lanes.x((np.arange(n) + 0.5) / n * max(end[::m].max(), 0.8 * length)),
            lanes.x((start[::m] + end[::m]) / 2),
        )
        above = axes.secondary_xaxis("top")
        above.set_xticks(places, map(short, names), rotation=90, fontsize=7, **PLAIN)
        above.tick_params(length=0)
        above.spines["top"].set_visible(False)
        reach = 0.35 + 0.5 / lane
        axes.plot([places, first], [-reach, -0.35], color="#999999", linewidth=0.5)
        axes.set_ylim(top=-reach)
    _label_time(axes, schedule)
    return figure, [Patch(color=palette[0], label="a job keeps its colour"), Patch(color=_IDLE, label="idle")]


def _label_time(axes: Axes, schedule: Schedule) -> None:
    calendar = schedule.problem.calendar
    axes.set_xlabel(f"plan from {shown(calendar.start)}" if calendar else "time", fontsize=9)
