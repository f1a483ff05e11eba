"""The time axis of a chart: hours over days, days over weeks, or months."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import count, pairwise, takewhile
from typing import Any, NamedTuple

import matplotlib.dates
from matplotlib.axes import Axes

from smsched.io.handout.wording import MONTHS, WEEKDAYS, day_text, plan_unit
from smsched.models.calendar import SECONDS, Calendar
from smsched.models.problem import Problem
from smsched.plot.figures import PLAIN

_CLOCK_STEPS = (1, 5, 15, 30, 60, 300, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)  # seconds
_MONTH_STEPS = (1, 3, 6, 12, 24, 60, 120, 600, 1200, 12_000)
_CLOCK_ROOM, _DATE_ROOM = 0.42, 0.82  # inches that a label needs

Ticks = list[tuple[datetime, str]]


class _Scale(NamedTuple):
    periods: Ticks  # each is named to the right of its start
    parts: Ticks
    parts_are_days: bool = False


class TimeAxis:
    """With a calendar, x is one of Matplotlib's dates; without, it is the problem's own time."""

    def __init__(self, problem: Problem, span: tuple[float, float], inches: float) -> None:
        self.span, self._inches = span, inches
        self._calendar, self._unit = problem.calendar, plan_unit(problem)
        self._zero, self._step = 0.0, 1.0
        if calendar := problem.calendar:
            calendar.moment(span[1])  # refuses times that are off the calendar
            self._zero = matplotlib.dates.date2num(calendar.start)
            self._step = SECONDS[calendar.unit] / 86_400

    def x(self, offset: Any) -> Any:
        return self._zero + self._step * offset

    def width(self, length: Any) -> Any:
        """In inches."""
        return length / (self.span[1] - self.span[0]) * self._inches

    def draw(self, axes: Axes) -> None:
        axes.tick_params("x", which="both", labelsize=8, color="#999999")
        axes.grid(axis="x", color="#b9bec5", linewidth=0.6)
        if self._calendar:
            self._draw_dates(axes, self._calendar)
        else:
            axes.set_xlabel(self._unit or "time", fontsize=8, labelpad=1, **PLAIN)
        axes.set_xlim(self.x(self.span[0]), self.x(self.span[1]))

    def _draw_dates(self, axes: Axes, calendar: Calendar) -> None:
        first, last = (calendar.moment(offset).replace(tzinfo=None) for offset in self.span)
        day = self.width(86_400 / SECONDS[calendar.unit])
        choose = _by_day if day >= _DATE_ROOM else _by_week if 7 * day >= _DATE_ROOM else _by_month
        scale = choose(first, last, day)

        def placed(ticks: Ticks, room: float) -> tuple[list[float], list[str]]:
            """What began before the chart is named at its left edge, and each name needs `room` after it."""
            offsets = [calendar.seconds_to(moment) / SECONDS[calendar.unit] for moment, _ in ticks]
            edges = pairwise([*(max(offset, self.span[0]) for offset in offsets), self.span[1]])
            found = [
                (self.x(left), _fitted(text, self.width(right - left), room))
                for offset, (_, text), (left, right) in zip(offsets, ticks, edges, strict=True)
                if room or offset >= self.span[0]
            ]
            return [x for x, _ in found], [text for _, text in found]

        axes.xaxis.remove_overlapping_locs = False
        axes.xaxis.set_label_coords(0.5, 0)  # it has no label, and placing one would measure every tick
        axes.set_xticks(*placed(scale.periods, 0.95 * _DATE_ROOM), ha="left", weight="bold")
        places, texts = placed(scale.parts, 0.7 * day if scale.parts_are_days else 0)
        side = "left" if scale.parts_are_days else "center"
        axes.set_xticks(places, texts, minor=True, ha=side, fontsize=7, color="#555555")
        axes.tick_params("x", which="major", length=3, pad=12 if places else 2)
        axes.tick_params("x", which="minor", length=2, pad=2)
        axes.vlines(places, 0, 1, "#eceef0", transform=axes.get_xaxis_transform(), linewidth=0.5, zorder=0.47)


def _fitted(text: str, inches: float, room: float) -> str:
    """Where a period is cut short, its name gives up the last word, and then all."""
    return text if inches >= room else text.rpartition(" ")[0] if inches >= 0.65 * room else ""


def _by_day(first: datetime, last: datetime, day: float) -> _Scale:
    """`day` is the width of one, in inches."""
    midnight = datetime.combine(first.date(), time())
    days = [(moment, f" {day_text(moment)}") for moment in _every(midnight, timedelta(1), last)]
    for seconds in _CLOCK_STEPS:
        shape, room = ("%H:%M", _CLOCK_ROOM) if seconds >= 60 else ("%H:%M:%S", 1.4 * _CLOCK_ROOM)
        if day * seconds / 86_400 >= room:
            step = timedelta(seconds=seconds)
            moments = _every(midnight + (first - midnight) // step * step, step, last)
            return _Scale(days, [(moment, f"{moment:{shape}}") for moment in moments])
    return _Scale(days, [])


def _by_week(first: datetime, last: datetime, day: float) -> _Scale:
    def name(moment: datetime) -> str:
        weekday = WEEKDAYS[moment.weekday()]
        return f" {weekday} {moment.day}" if day >= 0.48 else f" {weekday}" if day >= 0.3 else weekday[0]

    midnight = datetime.combine(first.date(), time())
    mondays = _every(midnight - timedelta(midnight.weekday()), timedelta(7), last)
    weeks = [(monday, f" {day_text(max(monday, midnight))}") for monday in mondays]
    return _Scale(weeks, [(moment, name(moment)) for moment in _every(midnight, timedelta(1), last)], True)


def _by_month(first: datetime, last: datetime, day: float) -> _Scale:
    step = next((step for step in _MONTH_STEPS if 30 * step * day >= _DATE_ROOM), _MONTH_STEPS[-1])
    low, high = (12 * moment.year + moment.month - 1 for moment in (first, last))
    months = [low, *range((low // step + 1) * step, high + 1, step)]
    return _Scale([(datetime(k // 12, k % 12 + 1, 1), f" {MONTHS[k % 12]} {k // 12}") for k in months], [])


def _every(first: datetime, step: timedelta, last: datetime) -> Iterator[datetime]:
    return takewhile(lambda moment: moment <= last, (first + index * step for index in count()))
