"""The table of jobs on a plan's web page: a row per job, in running order."""

from datetime import timedelta
from html import escape
from typing import Any, NamedTuple

import numpy as np

from smsched.io.handout.columns import DATE_TITLES, plan_columns, users_columns, users_titles
from smsched.io.handout.timeline import LATE, Timeline
from smsched.io.handout.wording import length_text, plan_unit, spoken
from smsched.models.schedule import has_timed_setups
from smsched.models.text import printable, shown

_LONG_TEXT = 40  # characters; a column with more wraps, and would push the times out of view
_FIELD_TITLES = {"processing": "Time", "initial_setup": "First setup"}


class _Column(NamedTuple):
    texts: list[str]
    keys: list[float | None]  # what a cell is sorted by, unless that is its text
    is_number: bool


def table_html(timeline: Timeline) -> str:
    columns = _columns(timeline)
    head = "".join(_header(title, column) for title, column in columns.items())
    cells = [_cells(column, is_first=not at) for at, column in enumerate(columns.values())]
    rows = "\n".join(
        f"<tr{' class=late' if status == LATE else ''}>{''.join(row)}</tr>"
        for status, row in zip(timeline.status[timeline.order], zip(*cells, strict=True), strict=True)
    )
    return f'<table id="jobs"><thead><tr>{head}</tr></thead>\n<tbody>\n{rows}\n</tbody></table>'


def _header(title: str, column: _Column) -> str:
    attributes = " class=number" if column.is_number else ""
    return f"<th scope=col{attributes}><button>{escape(printable(title))}</button></th>"


def _cells(column: _Column, *, is_first: bool) -> list[str]:
    cells = []
    for text, key in zip(column.texts, column.keys, strict=True):
        attributes = "" if key is None else f" data-key={key}"
        if column.is_number:
            attributes += " class=number"
        elif len(text) > _LONG_TEXT and not is_first:
            attributes += " class=long"
        content = f"<div>{escape(text)}</div>" if is_first else escape(text)
        cells.append(f"<td{attributes}>{content}</td>")
    return cells


def _columns(timeline: Timeline) -> dict[str, _Column]:
    """The user's own words stand next to the job's name, and the rest of the user's columns at the end."""
    problem, times = timeline.problem, _times(timeline)
    front = {"Job": _as_given([problem.names[job] for job in timeline.order])}
    if problem.n_machines > 1 and not problem.visits_all:
        front["Machine"] = _as_given(
            [problem.machine_names[on] for on in timeline.machine[timeline.last[timeline.order]]]
        )
    if timeline.routes:
        front["Order"] = _as_given([timeline.operation_of(job)[0] for job in timeline.order.tolist()])
    described, sources = users_columns(timeline, describing=True), users_titles(problem)
    rest: dict[str, _Column] = {}
    for header, values in users_columns(timeline).items():
        column = _as_given(
            [_of_job(values[timeline.first[job] : timeline.last[job] + 1]) for job in timeline.order]
        )
        title = _in_words(header, sources[header].field if header in sources else None)
        if title == "Order" and title in front and column.texts == front[title].texts:
            continue
        while title in front or title in times or title in rest:
            title += " (input)"
        is_near = header in described and max(map(len, column.texts), default=0) <= _LONG_TEXT
        (front if is_near else rest)[title] = column
    return front | times | rest


def _times(timeline: Timeline) -> dict[str, _Column]:
    problem, columns, unit = timeline.problem, plan_columns(timeline), plan_unit(timeline.problem)
    first, last = timeline.first[timeline.order], timeline.last[timeline.order]

    def moments(name: str, rows: np.ndarray, offsets: np.ndarray) -> _Column:
        keys = [offset if offset == offset else None for offset in offsets.tolist()]
        return _Column([spoken(columns[name][row]) for row in rows], keys, not problem.calendar)

    def lengths(by_job: np.ndarray) -> _Column:
        keys = [length or None for length in by_job[timeline.order].tolist()]
        return _Column([length_text(length, unit) if length else "" for length in keys], keys, True)

    times = {
        "Start": moments("start", first, timeline.start[first]),
        "End": moments("end", last, timeline.end[last]),
    }
    dates = {"window_start": timeline.earliest, "hard_deadline": timeline.deadline}
    for name, title in DATE_TITLES.items():
        if name in columns:
            times[title] = moments(name, last, dates.get(name, timeline.due)[timeline.order])
    if timeline.has_dates:
        times["Status"] = _as_given([columns["status"][row] for row in last])
        times["Late by"] = lengths(timeline.lateness)
    if timeline.setup.any():
        if has_timed_setups(timeline.schedule):
            begins = np.where(timeline.setup[first] > 0, timeline.ready[first], np.nan).tolist()
            keys = [begin if begin == begin else None for begin in begins]
            calendar = problem.calendar
            texts = ["" if key is None else spoken(calendar.moment(key) if calendar else key) for key in keys]
            times["Setup at"] = _Column(texts, keys, not calendar)
        times["Setup"] = lengths(np.bincount(timeline.job, timeline.setup, problem.n_jobs))
    times["Run time"] = lengths(np.bincount(timeline.job, timeline.length, problem.n_jobs))
    return times


def _in_words(header: str, field: str | None) -> str:
    """A header in our own notation, such as "processing:Saw", becomes "Time on Saw". Others stay."""
    name, _, machine = header.partition(":")
    if field is None or name.strip().lower() != field:
        return header
    words = _FIELD_TITLES.get(field, field.replace("_", " ").capitalize())
    return f"{words} on {machine.strip()}" if machine else words


def _of_job(by_step: list[Any]) -> Any:
    """A flow shop's table may have a row for each step, and those may differ."""
    return by_step[0] if len(set(by_step)) == 1 else " / ".join(_text(value) or "–" for value in by_step)


def _as_given(values: list[Any]) -> _Column:
    texts = list(map(_text, values))
    filled = [value for value, text in zip(values, texts, strict=True) if text]
    is_number = bool(filled) and all(isinstance(value, int | float | timedelta) for value in filled)
    return _Column(texts, list(map(_key, values)), is_number)


def _text(value: Any) -> str:
    """With all its digits."""
    if isinstance(value, str):
        return printable(" ".join(value.splitlines()))
    return repr(value).removesuffix(".0") if isinstance(value, float) and value == value else shown(value)


def _key(value: Any) -> float | None:
    """Dates and times of day need none, as they are written from the year or the hour down."""
    if isinstance(value, timedelta):
        return value.total_seconds()
    return float(value) if isinstance(value, int | float) and np.isfinite(float(value)) else None
