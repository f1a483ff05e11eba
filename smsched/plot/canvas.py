"""Axes of a Gantt chart, with the shapes that its panels draw."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.markers import CARETLEFT, CARETRIGHT

from smsched.plot.axis import TimeAxis
from smsched.plot.colours import DEADLINE
from smsched.plot.figures import PLAIN, short

_MOST_NAMED = 300  # rows; past this, names would be too small to read


class Canvas:
    """Axes that take the schedule's times, with a row of `height` inches for each title."""

    def __init__(self, axes: Axes, time: TimeAxis, titles: list[str], height: float) -> None:
        self.axes, self.time = axes, time
        # Matplotlib would measure every tick's label to place these, which are empty.
        axes.set_title("", y=1)
        axes.yaxis.set_label_coords(0, 0.5)
        axes.tick_params("y", left=False, length=0)
        time.draw(axes)
        axes.set(ylim=(len(titles) - 0.5, -0.5), axisbelow=True)
        named = titles if len(titles) <= _MOST_NAMED else []
        axes.set_yticks(range(len(named)), map(short, named), fontsize=8 if height >= 0.16 else 7, **PLAIN)
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.spines["bottom"].set_color("#999999")

    def bars(self, row: Any, start: Any, end: Any, colour: Any, height: Any, **style: Any) -> None:
        row, left, right = np.broadcast_arrays(row, self.time.x(start), self.time.x(end))
        low, high = row - height / 2, row + height / 2
        corners = np.array([[left, low], [left, high], [right, high], [right, low]]).transpose(2, 0, 1)
        many = len(corners) > 20_000  # as shapes, they would make a vector file too large to open
        style = {"linewidth": 0, "zorder": 2.5, "rasterized": many} | style
        self.axes.add_collection(PolyCollection(list(corners), facecolors=colour, **style), autolim=False)

    def lines(self, row: np.ndarray, start: Any, end: Any, colour: str, **style: Any) -> None:
        left, right = (self.time.x(np.clip(time, *self.time.span)) for time in (start, end))
        if len(row):
            self.axes.hlines(row, left, right, colour, **style)

    def deadlines(self, row: np.ndarray, deadline: np.ndarray) -> None:
        seen = (deadline >= self.time.span[0]) & (deadline <= self.time.span[1])
        style = {"markersize": 5, "markeredgecolor": "white", "markeredgewidth": 0.5, "clip_on": False}
        self._marks(row[seen], deadline[seen], marker="D", color=DEADLINE, gid="deadline", **style)

    def point_outside(self, row: np.ndarray, date: np.ndarray, colour: str) -> None:
        """An arrowhead at the edge for each date beyond it."""
        left, right = self.time.span
        style = {"color": colour, "markersize": 4, "markeredgewidth": 0, "clip_on": False}
        for beyond, edge, marker in ((date < left, left, CARETLEFT), (date > right, right, CARETRIGHT)):
            self._marks(row[beyond], np.full(beyond.sum(), edge), marker=marker, **style)

    def begin_group(self, row: int, name: str) -> None:
        axes = self.axes
        style: dict[str, Any] = {"va": "center", "fontsize": 8, "weight": "bold"} | PLAIN
        axes.axhline(row - 0.5, color="#777777", linewidth=0.7)
        axes.annotate(short(name, 14), (1, row), (4, 0), axes.get_yaxis_transform(), "offset points", **style)

    def _marks(self, row: np.ndarray, time: np.ndarray, **style: Any) -> None:
        if len(row):
            self.axes.plot(self.time.x(time), row, linestyle="", zorder=5, **style)
