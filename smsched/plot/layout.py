"""Where the panels of a Gantt chart go: in one picture, or on pages to print. Lengths are in inches."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from smsched.io.handout.progress import reported
from smsched.io.handout.timeline import LATE
from smsched.plot.axis import TimeAxis
from smsched.plot.colours import GUESS
from smsched.plot.figures import PLAIN, Picture, short
from smsched.plot.fonts import add_fonts, text_width, wrapped
from smsched.plot.panels import Panels

_PAGE = (11.69, 8.27)  # A4, across
_MOST_ROWS = 70  # of jobs in one picture
_MOST_SCROLLED = 300  # in one that is scrolled and searched
_MOST_LATE = 30  # rows in a picture that has no room for all jobs
_ROW, _TIGHT_ROW = 0.24, 0.15
_MARGIN, _AXIS, _CAPTION, _TEXT_LINE = 0.3, 0.5, 0.22, 0.19
_MOST_GUESS_LINES = 12  # on a page, which must keep room for its chart


class Heading(NamedTuple):
    title: str
    lines: list[str]
    guesses: list[str]


class _Part(NamedTuple):
    """A panel: the lanes of these machines, or the rows of these jobs."""

    is_lanes: bool
    indices: np.ndarray
    row: float  # the height of each
    caption: str = ""

    @property
    def height(self) -> float:
        return self.row * len(self.indices) + _AXIS + (_CAPTION if self.caption else 0)


def picture(panels: Panels, heading: Heading, *, is_scrolled: bool = False) -> Figure:
    """All machines, and under them all jobs, or where those are too many the ones that are latest."""
    timeline = panels.timeline
    n, m = len(timeline.order), timeline.problem.n_machines
    is_whole, late = (
        n <= (_MOST_SCROLLED if is_scrolled else _MOST_ROWS),
        int((timeline.status == LATE).sum()),
    )
    lane = np.clip(3.4 / m, 0.14, 0.6) if is_whole else np.clip(7 / m, 0.14, 0.9)
    parts = [_Part(True, np.arange(m), min(float(lane), 30 / m))]
    if is_whole and n:
        parts.append(_Part(False, timeline.order, float(np.clip(7 / n, _TIGHT_ROW, _ROW))))
    elif late:
        caption = "The late jobs" if late <= _MOST_LATE else f"The {_MOST_LATE} latest of {late:,} late jobs"
        latest = np.argsort(-timeline.lateness, kind="stable")[: min(late, _MOST_LATE)]
        parts.append(_Part(False, latest, _TIGHT_ROW, caption))
    sheet = _Sheet(panels, heading, 11.5 if n <= 40 else 14 if is_whole else 18, with_rows=len(parts) > 1)
    height = sheet.fixed_height + sum(part.height for part in parts)
    corner = "" if is_whole else "As .pdf or .html, this chart lists every job"
    return sheet.draw(parts, panels.span(timeline.order, dates=is_whole), height, corner)


def pages(panels: Panels, heading: Heading) -> Iterator[Figure]:
    """One page if all fits. Else the machines first, and then the jobs, each page over its own time."""
    timeline, problem = panels.timeline, panels.timeline.problem
    sheet = _Sheet(panels, heading, _PAGE[0], with_rows=True, most_lines=_MOST_GUESS_LINES)
    room, machines = _PAGE[1] - sheet.fixed_height, np.arange(problem.n_machines)
    lanes = _Part(True, machines, float(np.clip(1.5 / len(machines), 0.25, 0.55)))
    row = (room - lanes.height - _AXIS) / max(len(timeline.order), 1)
    if row >= _TIGHT_ROW and len(timeline.order):
        yield sheet.draw(
            [lanes, _Part(False, timeline.order, min(row, 0.3))], panels.span(timeline.order), _PAGE[1]
        )
        return
    contents = [
        ([_Part(True, some, min((room - _AXIS) / len(some), 0.9))], panels.span(timeline.order, dates=False))
        for some in _split(machines, int((room - _AXIS) / _TIGHT_ROW))
    ]
    for jobs in _batches(panels, room):
        own = np.unique(timeline.machine[np.isin(timeline.job, jobs)])
        parts = [_Part(True, own, _lane_on_a_page(len(own)))]
        left = room - parts[0].height - _AXIS
        if left < _TIGHT_ROW * len(jobs):
            parts, left = [], room - _AXIS
        parts.append(_Part(False, jobs, min(left / len(jobs), _ROW)))
        contents.append((parts, panels.span(jobs, from_zero=False)))
    for number, (parts, span) in enumerate(reported(contents, "page"), 1):
        yield sheet.draw(parts, span, _PAGE[1], f"Page {number} of {len(contents)}")


def _lane_on_a_page(count: int) -> float:
    return float(np.clip(1.2 / count, _TIGHT_ROW, 0.5))


def _batches(panels: Panels, room: float) -> list[np.ndarray]:
    """The jobs of each page. A machine begins a new page, unless it has only a few jobs."""
    problem = panels.timeline.problem
    lanes = problem.n_machines if problem.visits_all else 1
    beside_lanes = room - 2 * _AXIS - lanes * _lane_on_a_page(lanes)
    most = int((beside_lanes if beside_lanes > room / 3 else room - _AXIS) / _TIGHT_ROW)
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
        self._left = _MARGIN + 0.1 + max(text_width(short(name), 8) for name in names)
        self._right = _MARGIN
        if problem.n_machines > 1 and not problem.visits_all:  # their names stand beside the rows, in bold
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
        size = min(14, max(8, 105 * (self._width - 2) / max(len(title), 1)))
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
        write(self._width - _MARGIN, _MARGIN, corner, ha="right", fontsize=8, color="#444444")
        time, down = TimeAxis(self._panels.timeline.problem, span, inches), self._top
        has_rows = any(not (part.is_lanes or part.caption) for part in parts)
        for part in parts:
            if part.caption:
                write(_MARGIN, down, part.caption, fontsize=9, weight="bold")
            down += part.height
            tall = part.row * len(part.indices)
            box = (self._left / self._width, 1 - (down - _AXIS) / height, inches / self._width, tall / height)
            if part.is_lanes:
                self._panels.lanes(figure.add_axes(box), time, part.indices, part.row, deadlines=not has_rows)
            else:
                self._panels.jobs(
                    figure.add_axes(box), time, part.indices, part.row, by_machine=not part.caption
                )
        legend = figure.legend(
            handles=self._handles, loc="upper center", bbox_to_anchor=(0.5, 1 - (down - 0.06) / height),
            ncols=self._across, frameon=False, fontsize=8, handlelength=1.4, columnspacing=1.5,
        )  # fmt: skip
        for label in legend.texts:
            label.set(**PLAIN)
        add_fonts(figure)
        return figure
