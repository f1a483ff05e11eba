"""Live progress on standard error."""

import sys

from smsched.kernels.notice import draw, notice
from smsched.models.result import TracePoint, percent, relative_gap


class ProgressLine:
    """On a terminal, one line that updates in place; elsewhere a line per change, at most one a second."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._shown: TracePoint | None = None

    def __call__(self, point: TracePoint) -> None:
        if notice.showing:
            return
        shown = self._shown
        if self._live or shown is None or (point[1:] != shown[1:] and point.time >= shown.time + 1):
            self._write(point)

    def close(self, point: TracePoint) -> None:
        self._write(point)
        if self._live:
            print(file=sys.stderr)

    def _write(self, point: TracePoint) -> None:
        self._shown = point
        gap = relative_gap(point.objective, point.bound)
        text = f"{point.time:7.1f} s   best {point.objective}   bound {point.bound}   gap {percent(gap)}"
        if self._live:
            draw(text)
        else:
            print(text, file=sys.stderr, flush=True)
