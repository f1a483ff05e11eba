"""The main panels of a Gantt chart: a lane per machine, and a row per job or order."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from smsched.io.handout.timeline import EARLY, LATE, Pieces, Timeline
from smsched.io.handout.usage import usages_of
from smsched.plot.axis import TimeAxis
from smsched.plot.canvas import Canvas
from smsched.plot.colours import BLOCKED, DEADLINE, DOWNTIME, DUE, LATE_MARK, SETUP, WINDOW, Colouring
from smsched.plot.figures import PLAIN, short
from smsched.plot.fonts import text_width
from smsched.plot.usage import usage_legend

_MOST_SHADED = 1500  # breaks of a machine; more would be one grey field
_MOST_LABELS = 1500  # bars that are tried for a name
_MOST_TIED = 15  # deadlines in lanes that get a line back to their job
_NAME_SIZE = 6.5  # points, in bars
_OUTLINE = "#3c4650"
_HATCHED: dict[str, Any] = {"hatch": "/////", "edgecolor": "#b0766c", "linewidth": 0}


class Panels:
    """Draws any part of one schedule. Rows count from the top."""

    def __init__(self, timeline: Timeline, colours: Colouring) -> None:
        self.timeline, self._colours = timeline, colours
        self._work, self._setups, self._blocked = timeline.processing(), timeline.setups(), timeline.blocked()
        self.usages = usages_of(timeline)
        self._is_late = timeline.status == LATE
        self._has_window = timeline.earliest < timeline.due

    def span(self, jobs: np.ndarray, *, from_zero: bool = True, dates: bool = True) -> tuple[float, float]:
        """Only the `dates` near the work count, or they would squeeze it into a corner."""
        timeline = self.timeline
        first = 0.0 if from_zero else float(timeline.ready[timeline.first[jobs]].min())
        length = float(timeline.end[timeline.last[jobs]].max(initial=0)) - first or 1.0
        times = np.array([first, first + length])
        if dates:
            times = np.concatenate([times, timeline.due[jobs], timeline.deadline[jobs]])
        near = times[(times >= first - 0.1 * length) & (times <= first + 1.15 * length)]
        left, right = float(near.min()), float(near.max())
        return left - 0.008 * length if left else 0.0, right + 0.012 * length

    def lanes(
        self, axes: Axes, time: TimeAxis, machines: np.ndarray, height: float, *, deadlines: bool
    ) -> None:
        """Each lane is `height` inches high. `deadlines` are for charts that lack a row for each job."""
        timeline, names = self.timeline, self.timeline.problem.machine_names
        titles = ["machine"] if names == ("M0",) else [names[machine] for machine in machines]
        canvas = Canvas(axes, time, titles, height)
        lane = np.full(len(names), -1)
        lane[machines] = np.arange(len(machines))
        self._shade(canvas, [(machine, row, row) for row, machine in enumerate(machines.tolist())])
        rows = lane[timeline.machine]
        work = self._work_bars(canvas, rows, 0.74)
        if not self._colours.shows_lateness:
            late = _some(work, self._is_late[timeline.job[work.operation]])
            canvas.bars(rows[late.operation] + 0.33, late.start, late.end, LATE_MARK, 0.1, zorder=3)
        if deadlines:
            last = timeline.last[timeline.order]
            bound = last[(rows[last] >= 0) & (timeline.deadline[timeline.order] <= time.span[1])]
            above, deadline = rows[bound] - 0.43, timeline.deadline[timeline.job[bound]]
            if len(bound) <= _MOST_TIED:
                canvas.lines(above, timeline.end[bound], deadline, DEADLINE, linewidth=0.6)
            canvas.deadlines(above, deadline)
        self._names_in_bars(canvas, work, rows, height, [timeline.problem.names[job] for job in timeline.job])

    def jobs(self, axes: Axes, time: TimeAxis, jobs: np.ndarray, height: float, *, by_machine: bool) -> None:
        """With `by_machine`, the jobs of a machine are together, and its name stands beside them."""
        timeline, problem, row = self.timeline, self.timeline.problem, np.arange(len(jobs))
        canvas = Canvas(axes, time, [problem.names[job] for job in jobs], height)
        canvas.lines(row + 0.5, *time.span, "#eceef0", linewidth=0.5, zorder=0.4)
        for label, job in zip(axes.get_yticklabels(), jobs, strict=False):
            label.set_color(LATE_MARK if self._is_late[job] else "black")
        machine = timeline.machine[timeline.last[jobs]]
        firsts = np.flatnonzero(np.diff(machine, prepend=-1)).tolist()
        groups = [(machine[a], a, b - 1) for a, b in zip(firsts, [*firsts[1:], len(jobs)], strict=True)]
        self._shade(canvas, groups)
        if by_machine and problem.n_machines > 1 and not problem.visits_all:
            for on, first, _ in groups:
                canvas.begin_group(first, problem.machine_names[on])
        rows = np.full(problem.n_jobs, -1)
        rows[jobs] = row
        self._dates(canvas, jobs)
        self._work_bars(canvas, rows[timeline.job], 0.6)

    def orders(self, axes: Axes, time: TimeAxis, finals: np.ndarray, height: float) -> None:
        """A row for each order, which is given by its last job. Its bars have the names of their machines."""
        timeline, row = self.timeline, np.arange(len(finals))
        canvas = Canvas(axes, time, [timeline.operation_of(job)[0] for job in finals.tolist()], height)
        canvas.lines(row + 0.5, *time.span, "#eceef0", linewidth=0.5, zorder=0.4)
        for label, job in zip(axes.get_yticklabels(), finals, strict=False):
            label.set_color(LATE_MARK if self._is_late[job] else "black")
        first, *others = timeline.downtime(time.span[1])
        if all(np.array_equal(first, other) for other in others):
            self._shade(canvas, [(0, 0, len(finals) - 1)])
        by_final = np.full(timeline.problem.n_jobs, -1)
        by_final[finals] = row
        rows = by_final[timeline.final[timeline.job]]
        begin = np.full(len(finals), np.inf)
        np.minimum.at(begin, rows[rows >= 0], timeline.start[rows >= 0])
        canvas.lines(row, begin, timeline.end[timeline.last[finals]], _OUTLINE, linewidth=0.6, gid="routing")
        self._dates(canvas, finals)
        work, names = self._work_bars(canvas, rows, 0.74), timeline.problem.machine_names
        self._names_in_bars(canvas, work, rows, height, [names[machine] for machine in timeline.machine])

    def legend(self, *, with_rows: bool) -> list[Any]:
        timeline, colours = self.timeline, self._colours

        def mark(label: str, colour: str, marker: str, size: float) -> Line2D:
            return Line2D([], [], color=colour, marker=marker, markersize=size, linestyle="", label=label)

        late = 0 if colours.shows_lateness else int(self._is_late.sum())
        handles: list[Any] = [Patch(color=colour, label=short(label, 32)) for label, colour in colours.legend]
        others = [
            (late, Line2D([], [], color=LATE_MARK, linewidth=3, label=f"late ({late})")),
            (timeline.setup.any(), Patch(color=SETUP, label="setup")),
            (len(self._blocked.start), Patch(facecolor=BLOCKED, label="blocked", **_HATCHED)),
            (any(map(len, timeline.downtime(timeline.makespan))), Patch(color=DOWNTIME, label="downtime")),
            (with_rows and self._has_window.any(), Patch(color=WINDOW, label="due window")),
            (with_rows and timeline.has_dates, mark("due", DUE, "|", 10)),
            (not np.isnan(timeline.deadline).all(), mark("hard deadline", DEADLINE, "D", 5)),
        ]
        return handles + [handle for is_shown, handle in others if is_shown] + usage_legend(self.usages)

    def _shade(self, canvas: Canvas, groups: list[tuple[int, int, int]]) -> None:
        """`groups` are a machine with its first and last row."""
        downtime, style = self.timeline.downtime(canvas.time.span[1]), {"zorder": 0.48, "antialiased": False}
        for machine, first, last in groups:
            start, end = downtime[machine][downtime[machine][:, 1] > canvas.time.span[0]].T
            if 0 < len(start) <= _MOST_SHADED:
                canvas.bars(
                    (first + last) / 2, start, end, DOWNTIME, last - first + 1, gid="downtime", **style
                )

    def _work_bars(self, canvas: Canvas, rows: np.ndarray, height: float) -> Pieces:
        """`rows` are by operation, -1 for those to leave out. Gives the pieces of processing in view."""
        left, right = canvas.time.span
        setups, blocked, work = (
            _some(pieces, (rows[pieces.operation] >= 0) & (pieces.end >= left) & (pieces.start <= right))
            for pieces in (self._setups, self._blocked, self._work)
        )
        held = rows[blocked.operation]
        canvas.bars(held, blocked.start, blocked.end, BLOCKED, 0.7 * height, gid="blocked", **_HATCHED)
        canvas.bars(rows[setups.operation], setups.start, setups.end, SETUP, 0.7 * height, gid="setup")
        colours, row = self._colours.by_job[self.timeline.job[work.operation]], rows[work.operation]
        # An outline parts neighbours of one colour, but would swallow a thin bar.
        edges = np.where(canvas.time.width(work.end - work.start) > 0.025, _OUTLINE, colours)
        canvas.bars(row, work.start, work.end, colours, height, edgecolors=edges, linewidth=0.35, gid="work")
        pauses = np.flatnonzero(np.diff(work.operation) == 0)
        canvas.lines(row[pauses], work.end[pauses], work.start[pauses + 1], _OUTLINE, linewidth=0.6)
        # A setup on Friday night, or while a setter is free, belongs to a job that starts later.
        early = _some(setups, setups.end < self.timeline.start[setups.operation])
        reach = self.timeline.start[early.operation]
        canvas.lines(rows[early.operation], early.end, reach, _OUTLINE, linewidth=0.6, gid="to its job")
        return work

    def _dates(self, canvas: Canvas, jobs: np.ndarray) -> None:
        timeline, row = self.timeline, np.arange(len(jobs))
        end, earliest, due = timeline.end[timeline.last[jobs]], timeline.earliest[jobs], timeline.due[jobs]
        window, late, early = self._has_window[jobs], self._is_late[jobs], timeline.status[jobs] == EARLY
        canvas.bars(row[window], earliest[window], due[window], WINDOW, 0.9, zorder=1)
        for chosen, date, colour in ((late, due, LATE_MARK), (early, earliest, "#2a86c0")):
            canvas.lines(row[chosen], end[chosen], date[chosen], colour, linestyles=":", linewidth=1.1)
        dated = ~np.isnan(due)
        top, bottom = row[dated] - 0.42, row[dated] + 0.42
        canvas.axes.vlines(canvas.time.x(due[dated]), top, bottom, DUE, linewidth=1.3, zorder=4, gid="due")
        canvas.deadlines(row, timeline.deadline[jobs])
        canvas.point_outside(row, due, DUE)
        canvas.point_outside(row, timeline.deadline[jobs], DEADLINE)

    def _names_in_bars(
        self, canvas: Canvas, work: Pieces, rows: np.ndarray, lane: float, names: list[str]
    ) -> None:
        """Each of `[operation]` names goes across every piece that it fits, or upright in the longest."""
        start, end = np.clip([work.start, work.end], *canvas.time.span)
        inches, middle, named = canvas.time.width(end - start), canvas.time.x((start + end) / 2), set()
        for piece in np.argsort(-inches, kind="stable")[:_MOST_LABELS].tolist():
            operation = work.operation[piece]
            text = short(names[operation])
            length = text_width(text, _NAME_SIZE) + 0.05
            is_across = length <= inches[piece]
            if is_across or (operation not in named and inches[piece] >= 0.1 and length <= 0.72 * lane):
                named.add(operation)
                style: dict[str, Any] = {"ha": "center", "va": "center", "rotation": 0 if is_across else 90}
                canvas.axes.text(
                    middle[piece], rows[operation], text, fontsize=_NAME_SIZE, zorder=6, **style, **PLAIN
                )


def _some(pieces: Pieces, chosen: np.ndarray) -> Pieces:
    return Pieces(*(part[chosen] for part in pieces))
