"""Two more tables of a plan: the operations of each order together, and the use of the resources."""

from datetime import datetime
from typing import Any

import numpy as np

from smsched.io.handout.columns import DATE_TITLES, Columns
from smsched.io.handout.timeline import Timeline
from smsched.io.handout.usage import Usage
from smsched.io.handout.wording import length_text, plan_unit
from smsched.models.text import counted

_MOST_HOLDERS = 20  # named in one cell


def lengths(timeline: Timeline, values: np.ndarray) -> list[Any]:
    """As the floor says them, and empty for 0."""
    unit = plan_unit(timeline.problem)
    return [None if not value else length_text(value, unit) if unit else value for value in values.tolist()]


def on_the_wall(values: list[Any]) -> list[Any]:
    """Without time zones, which a spreadsheet's dates lack."""
    return [value.replace(tzinfo=None) if isinstance(value, datetime) else value for value in values]


def order_columns(timeline: Timeline, columns: Columns) -> tuple[Columns, np.ndarray]:
    """Order by order, from the `columns` of the plan; and the job of each row."""
    jobs = timeline.by_order()
    rows, names = timeline.first[jobs], [timeline.operation_of(job) for job in jobs.tolist()]

    def taken(key: str) -> list[Any]:
        return on_the_wall([columns[key][row] for row in rows.tolist()])

    waits = np.zeros(len(jobs))
    waits[1:] = (timeline.start[rows[1:]] - timeline.end[rows[:-1]]) * (np.diff(timeline.final[jobs]) == 0)
    own: Columns = {"Order": [order for order, _ in names], "Operation": [step for _, step in names]}
    own |= {"Machine": taken("machine"), "Waits": lengths(timeline, waits.round(9))}
    own |= {"Start": taken("start"), "End": taken("end")}
    own |= {title: taken(key) for key, title in DATE_TITLES.items() if key in columns}
    if timeline.has_dates:
        own["Late by"] = lengths(timeline, timeline.lateness[jobs])
    return own, jobs


def usage_columns(timeline: Timeline, usages: list[Usage]) -> Columns:
    """A row for each stretch in which the same jobs hold a resource."""
    problem, calendar = timeline.problem, timeline.problem.calendar
    rows = []
    for usage in usages:
        held, edges = usage.held, usage.edges.tolist()
        for step in np.flatnonzero(usage.used).tolist():
            holds = np.flatnonzero((held.start <= edges[step]) & (held.end > edges[step])).tolist()
            jobs = [problem.names[held.job[hold]] for hold in holds[:_MOST_HOLDERS]]
            jobs += [counted(len(holds) - len(jobs), "other")] if len(holds) > len(jobs) else []
            machines = [problem.machine_names[held.machine[hold]] for hold in holds[:_MOST_HOLDERS]]
            span = on_the_wall(
                [calendar.moment(time) if calendar else time for time in edges[step : step + 2]]
            )
            amounts = float(usage.used[step]), float(usage.capacity[step])
            rows.append((usage.name, *span, *amounts, ", ".join(jobs), ", ".join(machines)))
    titles = ["Resource", "From", "To", "In use", "Capacity", "Jobs", "Machines"][
        : 6 + (problem.n_machines > 1)
    ]
    return {title: [row[at] for row in rows] for at, title in enumerate(titles)}
