"""A plan as one web page that needs nothing else. `web/` has its frame, its style and its script."""

import hashlib
import json
from collections.abc import Iterable
from datetime import datetime, timedelta
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from smsched.io.handout.figures import (
    figures_of,
    guesses_in_words,
    headline,
    in_words,
    load_in_words,
    quality,
    rejected_in_words,
    usage_in_words,
)
from smsched.io.handout.stops import stops_of
from smsched.io.handout.timeline import Pieces, Timeline
from smsched.io.handout.usage import Usage, usages_of
from smsched.io.handout.wording import issued, plan_unit
from smsched.models.errors import InputError
from smsched.models.problem import Problem
from smsched.models.result import Result
from smsched.models.text import printable
from smsched.plot import colours as palette
from smsched.plot.colours import Colouring, colouring, groupings
from smsched.plot.table import table_html

_MOST_GROUPS = 30  # values of a column that is offered for colouring
_MOST_RESOURCES = 12  # in the summary
_SCRIPTS = ("text", "search", "table", "traces", "chart", "details", "usage", "page")


def page_html(timeline: Timeline, result: Result | None, title: str, colours: Colouring) -> str:
    from plotly.offline import get_plotlyjs

    problem, figures, web = timeline.problem, figures_of(timeline), files("smsched.plot") / "web"
    claim, guesses = quality(result or timeline.schedule), guesses_in_words(problem)
    said = in_words(problem, figures) | {"This plan": claim} | guesses
    if figures.rejected:
        said["Rejected"] = rejected_in_words(figures, problem.n_jobs)
    loads = [
        (
            f"Load of {printable(load.machine)}" if problem.n_machines > 1 else "Load",
            load_in_words(problem, load),
        )
        for load in figures.loads
    ]
    usages = usages_of(timeline)
    loads += [
        (f"Use of {printable(usage.name)}", usage_in_words(usage)) for usage in usages[:_MOST_RESOURCES]
    ]
    table, chart = table_html(timeline), _chart_data(timeline, colours, usages)
    # A view that the browser remembers is only for this plan, and not for the next under the same file name.
    chart["digest"] = hashlib.sha256(ascii((table, chart)).encode()).hexdigest()
    # Without "<", nothing in the data can end its element or open a comment.
    data = json.dumps(chart, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return Template((web / "page.html").read_text("utf-8")).substitute(
        title=escape(title),
        headline=escape(f"{headline(problem, figures)}  ·  issued {issued(problem.calendar)}"),
        guesses=_warning(claim, guesses) if guesses else "",
        figures=_pairs(said.items()),
        loads=_pairs(loads),
        table=table,
        data=data,
        style=(web / "page.css").read_text("utf-8"),
        library=get_plotlyjs(),
        script="\n".join((web / f"{name}.js").read_text("utf-8") for name in _SCRIPTS),
    )


def _warning(claim: str, guesses: dict[str, str]) -> str:
    return f'<div id="guesses"><p>{escape(claim)}</p><dl>{_pairs(guesses.items())}</dl></div>'


def _pairs(pairs: Iterable[tuple[str, str]]) -> str:
    return "\n".join(f"<dt>{escape(name)}</dt><dd>{escape(text)}</dd>" for name, text in pairs)


def _worth_colouring(problem: Problem) -> list[str]:
    """The columns of words that put the jobs into a few groups; of those that say the same, the first."""
    most, found = min(_MOST_GROUPS, 0.75 * problem.n_jobs), dict[tuple[Any, ...], str]()
    for name, values in groupings(problem).items():
        if 1 < len(set(values)) <= most and any(isinstance(value, str) for value in values):
            found.setdefault(tuple(values), name)
    return list(found.values())


def _chart_data(timeline: Timeline, chosen: Colouring, usages: list[Usage]) -> dict[str, Any]:
    """Jobs are numbered as the rows of the table. With a calendar, times are wall-clock milliseconds."""
    problem, calendar, row = timeline.problem, timeline.problem.calendar, timeline.places()

    def times(offsets: np.ndarray) -> list[float | None]:
        return [None if offset != offset else place(offset) for offset in offsets.tolist()]

    def place(offset: float) -> float:
        if not calendar:
            return offset
        return (calendar.moment(offset).replace(tzinfo=None) - datetime(1970, 1, 1)) // timedelta(
            milliseconds=1
        )

    def bars(pieces: Pieces) -> list[Any]:
        jobs, machines = (
            row[timeline.job[pieces.operation]].tolist(),
            timeline.machine[pieces.operation].tolist(),
        )
        return list(zip(jobs, machines, times(pieces.start), times(pieces.end), strict=True))

    def end_of_stop(offset: float | None) -> float | None:
        try:
            return None if offset is None else place(offset)
        except InputError:  # it lies past the end of the calendar
            return None

    def resource(usage: Usage) -> dict[str, Any]:
        edges, held = times(usage.edges), usage.held
        steps = zip(edges, edges[1:], usage.used.tolist(), usage.capacity.tolist(), strict=False)
        holds = zip(
            row[held.job].tolist(), held.machine.tolist(), times(held.start), times(held.end), strict=True
        )
        found = {"name": printable(usage.name), "title": printable(usage.title), "most": usage.most}
        machine, start, end = usage.stays()
        stays = (
            list(zip(machine.tolist(), times(start), times(end), strict=True)) if usage.is_single else None
        )
        return found | {"steps": list(steps), "holds": list(holds), "stays": stays}

    reach = 2 * timeline.makespan or 1.0
    by_status = ["status"] if timeline.has_dates else []
    names = dict.fromkeys([chosen.name, *by_status, *_worth_colouring(problem), "job"])
    return {
        "dated": bool(calendar),
        "unit": plan_unit(problem),
        "span": [place(0), place(1.01 * timeline.makespan or 1.0)],
        "limits": [place(0), place(reach)],
        "machines": ["machine"]
        if problem.machine_names == ("M0",)
        else list(map(printable, problem.machine_names)),
        "work": bars(timeline.processing()),
        "setup": bars(timeline.setups()),
        "blocked": bars(timeline.blocked()),
        "downtime": [
            (stop.machine, place(stop.start), end_of_stop(stop.end), stop.name and printable(stop.name))
            for stop in stops_of(timeline, reach)
        ],
        "resources": list(map(resource, usages)),
        "routes": [row[route].tolist() for route in timeline.routes.values()],
        "due": times(timeline.due[timeline.order]),
        "deadline": times(timeline.deadline[timeline.order]),
        "colourings": [
            {"name": printable(c.name), "colours": c.by_job[timeline.order].tolist(), "legend": c.legend}
            for c in (colouring(timeline, name) for name in names)
        ],
        "palette": {
            "setup": palette.SETUP,
            "blocked": palette.BLOCKED,
            "downtime": palette.DOWNTIME,
            "due": palette.DUE,
            "deadline": palette.DEADLINE,
            "late": palette.LATE_MARK,
            "use": palette.IN_USE,
            "full": palette.FULL,
            "capacity": palette.CAPACITY,
            "unavailable": palette.UNAVAILABLE,
        },
    }
