"""A plan as one web page that needs nothing else. `web/` has its frame, its style and its script."""

import json
from collections.abc import Iterable
from datetime import datetime, timedelta
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from smsched.io.handout.columns import DATE_TITLES, Columns, plan_columns, users_columns
from smsched.io.handout.figures import figures_of, headline, in_words, load_in_words, quality
from smsched.io.handout.timeline import LATE, Pieces, Timeline
from smsched.io.handout.wording import length_text, plan_unit, spoken
from smsched.models.problem import Problem
from smsched.models.result import Result
from smsched.models.text import printable, shown
from smsched.plot import colours as palette
from smsched.plot.colours import Colouring, colouring, groupings

_MOST_GROUPS = 30  # values of a column that is offered for colouring
_LONG_TEXT = 40  # characters; a column with more wraps, and would push the times out of view


def page_html(line: Timeline, result: Result | None, title: str, colours: Colouring) -> str:
    from plotly.offline import get_plotlyjs

    problem, figures, web = line.problem, figures_of(line), files("smsched.plot") / "web"
    said = in_words(problem, figures) | {"This plan": quality(result or line.schedule)}
    loads = [
        ("Load" + f" of {printable(load.machine)}" * (problem.n_machines > 1), load_in_words(problem, load))
        for load in figures.loads
    ]
    # Without "<", nothing in the data can end its element or open a comment.
    data = json.dumps(_chart_data(line, colours), separators=(",", ":"), allow_nan=False).replace(
        "<", "\\u003c"
    )
    return Template((web / "page.html").read_text("utf-8")).substitute(
        title=escape(title),
        headline=escape(headline(problem, figures)),
        figures=_pairs(said.items()),
        loads=_pairs(loads),
        table=_table(_job_columns(line), line.status[line.order] == LATE),
        data=data,
        style=(web / "page.css").read_text("utf-8"),
        library=get_plotlyjs(),
        script="\n".join((web / name).read_text("utf-8") for name in ("chart.js", "page.js")),
    )


def _job_columns(line: Timeline) -> Columns:
    """A row per job in running order, with the user's own words next to its name."""
    problem, columns, unit = line.problem, plan_columns(line), plan_unit(line.problem)
    first, last = line.first[line.order], line.last[line.order]

    def pick(values: list[Any], rows: np.ndarray = last) -> list[Any]:
        return [values[row] for row in rows]

    def lengths(by_job: np.ndarray) -> list[str]:
        return [length_text(length, unit) if length else "" for length in by_job[line.order].tolist()]

    times: Columns = {"Start": pick(columns["start"], first), "End": pick(columns["end"])}
    times |= {title: pick(columns[key]) for key, title in DATE_TITLES.items() if key in columns}
    if line.has_dates:
        times |= {"Status": pick(columns["status"]), "Late by": lengths(line.lateness)}
    if line.setup.any():
        times["Setup"] = lengths(np.bincount(line.job, line.setup))
    times["Run time"] = lengths(np.bincount(line.job, line.length))
    table = {"Job": pick(columns["job"])}
    if problem.n_machines > 1 and not problem.visits_all:
        table["Machine"] = pick(columns["machine"])
    described = users_columns(line, describing=True)
    others: Columns = {}
    for title, values in users_columns(line).items():
        is_near = title in described and not any(map(_is_long, values))
        (table if is_near else others)[title + " (input)" * (title in times)] = pick(values, first)
    # The user's own values are shown with all their digits.
    return table | {title: list(map(spoken, values)) for title, values in times.items()} | others


def _is_long(value: Any) -> bool:
    return isinstance(value, str) and len(value) > _LONG_TEXT


def _table(columns: Columns, is_late: np.ndarray) -> str:
    def cell(value: Any) -> str:
        if isinstance(value, str):
            return (
                f"<td{' class=long' * _is_long(value)}>{escape(printable(' '.join(value.splitlines())))}</td>"
            )
        text = repr(value).removesuffix(".0") if isinstance(value, float) else shown(value)
        return f"<td{' class=number' * isinstance(value, int | float)}>{escape(text)}</td>"

    head = "".join(f"<th scope=col>{escape(printable(title))}</th>" for title in columns)
    rows = (
        f"<tr{' class=late' * bool(late)}>{''.join(map(cell, row))}</tr>"
        for late, row in zip(is_late, zip(*columns.values(), strict=True), strict=True)
    )
    return f"<thead><tr>{head}</tr></thead>\n<tbody>\n" + "\n".join(rows) + "\n</tbody>"


def _pairs(pairs: Iterable[tuple[str, str]]) -> str:
    return "\n".join(f"<dt>{escape(name)}</dt><dd>{escape(text)}</dd>" for name, text in pairs)


def _worth_colouring(problem: Problem) -> list[str]:
    """The columns of words that put the jobs into a few groups; of those that say the same, the first."""
    most, found = min(_MOST_GROUPS, 0.75 * problem.n_jobs), dict[tuple[Any, ...], str]()
    for name, values in groupings(problem).items():
        if 1 < len(set(values)) <= most and any(isinstance(value, str) for value in values):
            found.setdefault(tuple(values), name)
    return list(found.values())


def _chart_data(line: Timeline, chosen: Colouring) -> dict[str, Any]:
    """Jobs are numbered as the rows of the table. With a calendar, times are wall-clock milliseconds."""
    problem, calendar, row = line.problem, line.problem.calendar, np.argsort(line.order)

    def times(offsets: np.ndarray) -> list[float | None]:
        return [None if offset != offset else place(offset) for offset in offsets.tolist()]

    def place(offset: float) -> float:
        if not calendar:
            return offset
        return (calendar.moment(offset).replace(tzinfo=None) - datetime(1970, 1, 1)) // timedelta(
            milliseconds=1
        )

    def bars(pieces: Pieces) -> list[Any]:
        jobs, machines = row[line.job[pieces.operation]].tolist(), line.machine[pieces.operation].tolist()
        return list(zip(jobs, machines, times(pieces.start), times(pieces.end), strict=True))

    reach = 2 * line.makespan or 1.0
    names = dict.fromkeys([chosen.name, *["status"] * line.has_dates, *_worth_colouring(problem), "job"])
    return {
        "dated": bool(calendar),
        "unit": plan_unit(problem),
        "span": [place(0), place(1.01 * line.makespan or 1.0)],
        "limits": [place(0), place(reach)],
        "machines": ["machine"]
        if problem.machine_names == ("M0",)
        else list(map(printable, problem.machine_names)),
        "work": bars(line.processing()),
        "setups": bars(line.setups()),
        "blocked": bars(line.blocked()),
        "downtime": [list(map(times, pairs)) for pairs in line.downtime(reach)],
        "due": times(line.due[line.order]),
        "deadline": times(line.deadline[line.order]),
        "colourings": [
            {"name": printable(c.name), "colours": c.by_job[line.order].tolist(), "legend": c.legend}
            for c in (colouring(line, name) for name in names)
        ],
        "palette": {
            "setup": palette.SETUP,
            "blocked": palette.BLOCKED,
            "downtime": palette.DOWNTIME,
            "due": palette.DUE,
            "deadline": palette.DEADLINE,
            "late": palette.LATE_MARK,
        },
    }
