"""The panel of a Gantt chart that shows the use of each resource against its capacity."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from smsched.io.handout.usage import Usage
from smsched.plot.axis import TimeAxis
from smsched.plot.canvas import Canvas
from smsched.plot.colours import CAPACITY, FULL, IN_USE, UNAVAILABLE
from smsched.plot.figures import PLAIN, short
from smsched.plot.fonts import text_width

_PROFILE_ROWS = 3  # a resource that several jobs can share gets the height of so many rows
_FILLED = 0.8  # of a resource's rows, at its largest capacity
_NAME_SIZE = 6  # points
_MOST_LABELS = 40  # stays of one tool that are tried for the name of their machine


def rows_of(usage: Usage) -> int:
    return 1 if usage.is_single else _PROFILE_ROWS


def usage_legend(usages: Sequence[Usage]) -> list[Any]:
    if not usages:
        return []
    is_shared = not all(usage.is_single for usage in usages)
    handles = [
        (True, Patch(color=IN_USE, label="resource in use")),
        (is_shared, Patch(color=FULL, label="all of it in use")),
        (is_shared, Line2D([], [], color=CAPACITY, linewidth=0.9, label="capacity")),
        (
            any((usage.capacity == 0).any() for usage in usages),
            Patch(color=UNAVAILABLE, label="not available"),
        ),
    ]
    return [handle for is_shown, handle in handles if is_shown]


def draw_usage(
    axes: Axes, time: TimeAxis, usages: Sequence[Usage], machine_names: Sequence[str], height: float
) -> None:
    """Each row is `height` inches high. A single tool is drawn as its stays on the machines."""
    rows = np.array(list(map(rows_of, usages)))
    floors = np.cumsum(rows) - 0.5
    canvas = Canvas(axes, time, [""] * int(rows.sum()), height)
    axes.set_yticks(floors - rows / 2, [short(usage.title) for usage in usages], fontsize=7.5, **PLAIN)
    canvas.lines(floors, *time.span, "#dcdfe3", linewidth=0.5, zorder=0.4)
    for usage, floor, count in zip(usages, floors.tolist(), rows.tolist(), strict=True):
        start, end, is_off = usage.edges[:-1], usage.edges[1:], usage.capacity == 0
        if is_off.any():
            canvas.bars(floor - count / 2, start[is_off], end[is_off], UNAVAILABLE, count, zorder=0.48)
        if usage.is_single:
            _stays(canvas, usage, floor - 0.5, machine_names)
            continue
        unit = _FILLED * count / (usage.most or 1)
        is_used = usage.used > 0
        tall, colours = unit * usage.used[is_used], np.where(usage.is_full[is_used], FULL, IN_USE)
        canvas.bars(floor - tall / 2, start[is_used], end[is_used], colours, tall, gid="use")
        level = floor - unit * np.append(usage.capacity, usage.capacity[-1])
        axes.step(time.x(usage.edges), level, where="post", color=CAPACITY, linewidth=0.8, gid="capacity")


def _stays(canvas: Canvas, usage: Usage, row: float, machine_names: Sequence[str]) -> None:
    machine, start, end = usage.stays()
    inches = canvas.time.width(end - start)
    edges = np.where(inches > 0.025, FULL, IN_USE)
    canvas.bars(row, start, end, IN_USE, _FILLED, edgecolors=edges, linewidth=0.35, gid="use")
    for stay in np.argsort(-inches, kind="stable")[:_MOST_LABELS].tolist() if machine_names[1:] else ():
        text = short(machine_names[machine[stay]])
        if text_width(text, _NAME_SIZE) + 0.04 <= inches[stay]:
            middle = canvas.time.x((start[stay] + end[stay]) / 2)
            canvas.axes.text(
                middle, row, text, fontsize=_NAME_SIZE, ha="center", va="center", zorder=6, **PLAIN
            )
