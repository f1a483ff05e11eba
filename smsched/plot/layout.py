"""Where the panels of a Gantt chart go: in one picture, or on pages to print. Lengths are in inches."""

import math
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from smsched.io.handout.progress import reported
from smsched.io.handout.timeline import LATE, Timeline
from smsched.plot.axis import TimeAxis
from smsched.plot.colours import GUESS
from smsched.plot.figures import PLAIN, Picture, short
from smsched.plot.fonts import add_fonts, text_width, wrapped
from smsched.plot.panels import Panels
from smsched.plot.usage import draw_usage, rows_of

_PAGE = (11.69, 8.27)  # A4, across
_MOST_ROWS = 70  # of jobs in one picture
_MOST_SCROLLED = 300  # in one that is scrolled and searched
_MOST_LATE = 30  # rows in a picture that has no room for all jobs
_MOST_USAGE_ROWS = 24  # for the resources, in one picture
_ROW, _TIGHT_ROW = 0.24, 0.15
_MARGIN, _AXIS, _CAPTION, _TEXT_LINE = 0.3, 0.5, 0.22, 0.19
_MOST_GUESS_LINES = 12  # on a page, which must keep room for its chart


class Heading(NamedTuple):
    title: str
    lines: list[str]
    guesses: list[str]
    issued: str


class _Part(NamedTuple):
    """A panel: the lanes of these machines, or the rows of these jobs, orders or resources."""

    kind: Literal["lanes", "jobs", "usage"]
    indices: np.ndarray
    row: float  # the height of each
    caption: str = ""
    more_rows: int = 0  # as some resources take several

    @property
    def inside(self) -> float:
        return self.row * (len(self.indices) + self.more_rows)

    @property
    def height(self) -> float:
        return self.inside + _AXIS + (_CAPTION if self.caption else 0)


def picture(panels: Panels, heading: Heading, *, is_scrolled: bool = False) -> Figure:
    """All machines, and under them the resources and the jobs; of too many, the busiest and the latest."""
    timeline, listed = panels.timeline, _listed(panels.timeline)
    n, m, noun = len(listed), timeline.problem.n_machines, "order" if timeline.routes else "job"
    is_whole = n <= (_MOST_SCROLLED if is_scrolled else _MOST_ROWS)
    late = listed[timeline.status[listed] == LATE]
    lane = np.clip(3.4 / m, 0.14, 0.6) if is_whole else np.clip(7 / m, 0.14, 0.9)
    parts = [_Part("lanes", np.arange(m), min(float(lane), 30 / m))]
    uses = _usage_parts(panels, _MOST_SCROLLED if is_scrolled else _MOST_USAGE_ROWS)
    if len(uses) > 1:
        caption = f"{len(uses[0].indices)} of {len(panels.usages):,} resources: crews, then the busiest"
        uses[0] = uses[0]._replace(caption=caption)
    parts += uses[:1]
    if is_whole and n:
        parts.append(_Part("jobs", listed, float(np.clip(7 / n, _TIGHT_ROW, _ROW))))
    elif len(late):
        caption = f"The late {noun}s"
        if len(late) > _MOST_LATE:
            caption = f"The {_MOST_LATE} latest of {len(late):,} late {noun}s"
        late = np.sort(late)
        latest = late[np.argsort(-timeline.lateness[late], kind="stable")[:_MOST_LATE]]
        parts.append(_Part("jobs", latest, _TIGHT_ROW, caption))
    width = 11.5 if len(timeline.order) <= 40 else 14 if is_whole else 18
    sheet = _Sheet(panels, heading, width, with_rows=parts[-1].kind == "jobs")
    height = sheet.fixed_height + sum(part.height for part in parts)
    cut = [what for what, is_cut in ((noun, not is_whole), ("resource", len(uses) > 1)) if is_cut]
    corner = f"As .pdf or .html, this chart lists every {' and '.join(cut)}" if cut else ""
    return sheet.draw(parts, panels.span(timeline.order, dates=is_whole), height, corner)


def pages(panels: Panels, heading: Heading) -> Iterator[Figure]:
    """One page if all fits. Else the machines, the resources, and the jobs, each page over its own time."""
    timeline, problem, listed = panels.timeline, panels.timeline.problem, _listed(panels.timeline)
    sheet = _Sheet(panels, heading, _PAGE[0], with_rows=True, most_lines=_MOST_GUESS_LINES)
    room, machines = _PAGE[1] - sheet.fixed_height, np.arange(problem.n_machines)
    lanes = _Part("lanes", machines, float(np.clip(1.5 / len(machines), 0.25, 0.55)))
    uses = _usage_parts(panels, int((room - _AXIS) / _TIGHT_ROW))
    left = room - lanes.height - sum(part.height for part in uses)
    row = (left - _AXIS) / max(len(listed), 1)
    if row >= _TIGHT_ROW and len(listed):
        parts = [lanes, *uses, _Part("jobs", listed, min(row, 0.3))]
        yield sheet.draw(parts, panels.span(timeline.order), _PAGE[1])
        return
    overview = [
        [_Part("lanes", some, min((room - _AXIS) / len(some), 0.9))]
        for some in _split(machines, int((room - _AXIS) / _TIGHT_ROW))
    ]
    overview = [[lanes, *uses]] if uses and left >= 0 else overview + [[part] for part in uses]
    contents = [(parts, panels.span(timeline.order, dates=False)) for parts in overview]
    for rows in _batches(panels, room):
        jobs = timeline.order[np.isin(timeline.final[timeline.order], rows)]
        own = np.unique(timeline.machine[np.isin(timeline.job, jobs)])
        parts = [_Part("lanes", own, _lane_on_a_page(len(own)))]
        left = room - parts[0].height - _AXIS
        if left < _TIGHT_ROW * len(rows):
            parts, left = [], room - _AXIS
        parts.append(_Part("jobs", rows, min(left / len(rows), _ROW)))
        contents.append((parts, panels.span(jobs, from_zero=False)))
    for number, (parts, span) in enumerate(reported(contents, "page"), 1):
        yield sheet.draw(parts, span, _PAGE[1], f"Page {number} of {len(contents)}")


def _listed(timeline: Timeline) -> np.ndarray:
    """The jobs that get a row. An order with a routing has that of its last."""
    if not timeline.routes:
        return timeline.order
    jobs = timeline.by_order()
    return jobs[timeline.final[jobs] == jobs]


def _usage_parts(panels: Panels, most_rows: int) -> list[_Part]:
    """All resources, in as few panels of at most so many rows as will do."""
    groups: list[list[int]] = []
    heights = list(map(rows_of, panels.usages))
    taken = most_rows
    for index, rows in enumerate(heights):
        if taken + rows > most_rows:
            groups.append([])
            taken = 0
        groups[-1].append(index)
        taken += rows
    return [
        _Part("usage", np.array(group), _TIGHT_ROW, more_rows=sum(heights[index] - 1 for index in group))
        for group in groups
    ]


def _lane_on_a_page(count: int) -> float:
    return float(np.clip(1.2 / count, _TIGHT_ROW, 0.5))


def _batches(panels: Panels, room: float) -> list[np.ndarray]:
    """The jobs of each page. A machine begins a new page, unless it has only a few jobs."""
    problem = panels.timeline.problem
    lanes = problem.n_machines if problem.visits_all or panels.timeline.routes else 1
    beside_lanes = room - 2 * _AXIS - lanes * _lane_on_a_page(lanes)
    most = int((beside_lanes if beside_lanes > room / 3 else room - _AXIS) / _TIGHT_ROW)
    if panels.timeline.routes:
        return _split(_listed(panels.timeline), most)
    batches: list[np.ndarray] = []
    for sequence in filter(None, panels.timeline.schedule.sequences):
        if batches and len(batches[-1]) + len(sequence) <= most / 2:
            batches[-1] = np.append(batches[-1], sequence)
        else:
            batches += _split(np.array(sequence), most)
    return batches


def _split(items: np.ndarray, most: int) -> list[np.ndarray]:
    return np.array_split(items, math.ceil(len(items) / most))


def _guess_lines(guesses: list[str], inches: float, most: float) -> list[str]:
    lines = [line for guess in guesses for line in wrapped(guess, 9, inches)]
    if len(lines) > most:
        return [*lines[: int(most) - 1], "… The workbook and the web page have all the guesses in full"]
    return lines


class _Sheet:
    """What the pages of a chart share: the heading, the legend and the margins."""

    def __init__(
        self, panels: Panels, heading: Heading, width: float, *, with_rows: bool, most_lines: float = math.inf
    ) -> None:
        problem = panels.timeline.problem
        self._panels, self._heading, self._width = panels, heading, width
        names = ["machine", *problem.machine_names, *(problem.names if with_rows else ())]
        names += [usage.title for usage in panels.usages]
        self._left = _MARGIN + 0.1 + max(text_width(short(name), 8) for name in names)
        self._right = _MARGIN
        if problem.n_machines > 1 and not (problem.visits_all or panels.timeline.routes):
            # Their names stand beside the rows, in bold.
            self._right += 1.15 * max(text_width(short(name, 14), 8) for name in problem.machine_names)
        self._handles: list[Any] = panels.legend(with_rows=with_rows)
        entries = [0.42 + 0.064 * len(handle.get_label()) for handle in self._handles] or [1]
        room = width - 2 * _MARGIN
        self._across = len(entries) if sum(entries) <= room else int(room / max(entries))
        self._lines = [(line, "#444444") for text in heading.lines for line in wrapped(text, 9, room)]
        self._lines += [(text, GUESS) for text in _guess_lines(heading.guesses, room, most_lines)]
        self._top = _MARGIN + 0.38 + _TEXT_LINE * len(self._lines)
        self.fixed_height = self._top + _MARGIN / 2 + 0.2 * math.ceil(len(self._handles) / self._across)

    def draw(self, parts: list[_Part], span: tuple[float, float], height: float, corner: str = "") -> Figure:
        figure, inches = Picture(figsize=(self._width, height)), self._width - self._left - self._right

        def write(x: float, down: float, text: str, **style: Any) -> None:
            figure.text(x / self._width, 1 - down / height, text, va="top", **style, **PLAIN)

        title = self._heading.title
        size = min(14, max(8, 105 * (self._width - 2.6) / max(len(title), 1)))
        figure.suptitle(
            title,
            x=_MARGIN / self._width,
            y=1 - _MARGIN / height,
            ha="left",
            fontsize=size,
            weight="bold",
            **PLAIN,
        )
        for index, (text, colour) in enumerate(self._lines):
            write(_MARGIN, _MARGIN + 0.29 + _TEXT_LINE * index, text, fontsize=9, color=colour)
        for line, text in enumerate([self._heading.issued, corner]):
            write(
                self._width - _MARGIN,
                _MARGIN - 0.04 + 0.15 * line,
                text,
                ha="right",
                fontsize=8,
                color="#444444",
            )
        time, down = TimeAxis(self._panels.timeline.problem, span, inches), self._top
        has_rows = any(part.kind == "jobs" and not part.caption for part in parts)
        for part in parts:
            if part.caption:
                write(_MARGIN, down, part.caption, fontsize=9, weight="bold")
            down += part.height
            bottom = 1 - (down - _AXIS) / height
            axes = figure.add_axes(
                (self._left / self._width, bottom, inches / self._width, part.inside / height)
            )
            self._draw_part(axes, time, part, has_rows=has_rows)
        legend = figure.legend(
            handles=self._handles, loc="upper center", bbox_to_anchor=(0.5, 1 - (down - 0.06) / height),
            ncols=self._across, frameon=False, fontsize=8, handlelength=1.4, columnspacing=1.5,
        )  # fmt: skip
        for label in legend.texts:
            label.set(**PLAIN)
        add_fonts(figure)
        return figure

    def _draw_part(self, axes: Axes, time: TimeAxis, part: _Part, *, has_rows: bool) -> None:
        panels = self._panels
        if part.kind == "lanes":
            panels.lanes(axes, time, part.indices, part.row, deadlines=not has_rows)
        elif part.kind == "usage":
            usages = [panels.usages[index] for index in part.indices]
            draw_usage(axes, time, usages, panels.timeline.problem.machine_names, part.row)
        elif panels.timeline.routes:
            panels.orders(axes, time, part.indices, part.row)
        else:
            panels.jobs(axes, time, part.indices, part.row, by_machine=not part.caption)
