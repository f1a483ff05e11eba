"""A schedule as the table that terminals, notebooks and spreadsheets all show."""

from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from smsched.models.machines import DueDateProblem
from smsched.models.text import shown

if TYPE_CHECKING:
    from smsched.models.schedule import Schedule

_MOMENTS = ("start", "end", "due", "window_start", "window_end")
_MOST_HTML_ROWS = 200


def schedule_columns(schedule: "Schedule") -> dict[str, list[Any]]:
    """A row per job, machine by machine in running order; in a flow shop a row per job and machine."""
    problem = schedule.problem
    order = np.array([job for sequence in schedule.sequences for job in sequence])
    if isinstance(problem, DueDateProblem):
        jobs, machines, window = order, schedule.machine[order], problem.window
        has_windows = (window[:, 0] != window[:, 1]).any()
        by_job = {"setup": schedule.setup, "start": schedule.start, "end": schedule.end}
        by_job |= (
            {"window_start": window[:, 0], "window_end": window[:, 1]}
            if has_windows
            else {"due": problem.due}
        )
        by_job |= {"earliness": schedule.earliness, "tardiness": schedule.tardiness, "cost": schedule.cost}
    else:
        jobs, machines = order.repeat(problem.n_machines), np.tile(range(problem.n_machines), len(order))
        by_job = {"start": schedule.start, "end": schedule.end}
    columns: dict[str, list[Any]] = {
        "job": [problem.names[job] for job in jobs],
        "machine": [problem.machine_names[machine] for machine in machines],
    }
    for name, values in by_job.items():
        columns[name] = values[order].ravel().tolist()
        if problem.calendar and name in _MOMENTS:
            columns[name] = list(map(problem.calendar.moment, columns[name]))
    return columns


def schedule_html(schedule: "Schedule", caption: str) -> str:
    columns = schedule_columns(schedule)
    rows = list(zip(*columns.values(), strict=True))

    def line(tag: str, cells: Any) -> str:
        # A dollar sign in an element of its own cannot open a formula in a notebook.
        texts = (escape(shown(cell)).replace("$", "<span>$</span>") for cell in cells)
        return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"

    body = "\n".join(line("td", row) for row in rows[:_MOST_HTML_ROWS])
    hidden = len(rows) - _MOST_HTML_ROWS
    more = f"<p>and {hidden:,} more rows; <code>to_frame()</code> has them all</p>" * (hidden > 0)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(caption)}</p><table>\n'
        f"<thead>{line('th', columns)}</thead>\n<tbody>{body}</tbody></table>{more}</div>"
    )
