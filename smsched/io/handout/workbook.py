"""The workbook of a plan: the whole schedule, a summary, orders and resources, and a sheet per machine."""

import re
from collections.abc import Iterable
from typing import Any, BinaryIO

import numpy as np

from smsched.io.handout.cells import Book
from smsched.io.handout.columns import DATE_TITLES, Columns, plan_columns, users_columns, users_titles
from smsched.io.handout.figures import default_title, figures_of, guesses_in_words, quality
from smsched.io.handout.lists import lengths, on_the_wall, order_columns, usage_columns
from smsched.io.handout.progress import reported
from smsched.io.handout.sheets import PAGE_WIDTH, Share, add_summary, add_table, column_width
from smsched.io.handout.timeline import LATE, Timeline
from smsched.io.handout.usage import usages_of
from smsched.io.handout.wording import summary_unit
from smsched.models.errors import InputError
from smsched.models.result import Result
from smsched.models.schedule import Schedule
from smsched.models.text import printable

_LONGEST_TITLE, _MOST_ROWS = 31, 1_048_576  # of a sheet, in Excel
_MOST_RESOURCES = 12  # in the summary
_NOT_IN_A_TITLE = re.compile(r"[\\/*?:\[\]]")


def save_plan(file: BinaryIO, thing: Schedule | Result, title: str | None = None) -> None:
    timeline = Timeline(thing.schedule if isinstance(thing, Result) else thing)
    if len(timeline.listed) >= _MOST_ROWS:
        raise InputError(
            f"{len(timeline.listed):,} rows are more than a sheet can hold; save the plan as .csv"
        )
    problem, columns = timeline.problem, plan_columns(timeline)
    title = default_title(problem) if title is None else title
    is_late = timeline.status[timeline.listed] == LATE
    (floor, printed), names = _for_the_floor(timeline, columns), problem.machine_names
    book, is_nameless = Book(), names == ("M0",)
    usages = usages_of(timeline)
    is_wanted = {"schedule": True, "summary": True, "orders": timeline.routes, "resource use": usages}
    common = [name for name, wanted in is_wanted.items() if wanted]
    titles = _sheet_titles(["Machine"] if is_nameless else names, common)
    for name in reported([*common, *titles], "sheet"):
        if name == "schedule":
            add_table(book, name, columns, is_late, heading=(title, "All jobs"))
        elif name == "summary":
            figures = _plan_figures(thing, timeline)
            figures += [(f"Use of {usage.name}", Share(usage.share)) for usage in usages[:_MOST_RESOURCES]]
            add_summary(book, figures, _run_figures(thing, timeline), title)
        elif name == "orders" and timeline.routes:
            steps, jobs = order_columns(timeline, columns)
            marked = timeline.status[jobs] == LATE
            add_table(book, name, steps, marked, heading=(title, "Orders"), printed=len(steps))
        elif name == "resource use" and usages:
            uses = usage_columns(timeline, usages)
            marked = np.zeros(len(uses["Resource"]), bool)
            add_table(book, name, uses, marked, heading=(title, "Resources"), printed=len(uses))
        else:
            machine = titles.index(name)
            rows = np.flatnonzero(timeline.machine == machine).tolist()
            own: Columns = {"No.": list(range(1, len(rows) + 1))}
            own |= {key: [values[row] for row in rows] for key, values in floor.items()}
            heading = (title, "Running order" if is_nameless else names[machine])
            add_table(book, name, own, is_late[rows], heading=heading, printed=printed + 1)
    book.save(file)


def _for_the_floor(timeline: Timeline, columns: Columns) -> tuple[Columns, int]:
    """What someone at the machine needs, then the user's other columns; and how many are to be printed."""
    calendar = timeline.problem.calendar
    times: Columns = {}
    if timeline.setup.any():
        ready = [calendar.moment(time) if calendar else time for time in timeline.ready.tolist()]
        times["Setup at"] = [
            time if setup else None for time, setup in zip(ready, timeline.setup, strict=True)
        ]
        times["Setup"] = lengths(timeline, timeline.setup)
    times |= {"Start": columns["start"], "End": columns["end"]}
    times |= {title: columns[key] for key, title in DATE_TITLES.items() if key in columns}
    if timeline.has_dates:
        times["Late by"] = lengths(timeline, timeline.lateness[timeline.listed])
    times = {title: on_the_wall(values) for title, values in times.items()}
    front: Columns = {"Job": columns["job"]}
    room = PAGE_WIDTH - sum(column_width(*column, is_short=True) for column in (front | times).items())
    taken, described = {title.lower() for title in ("No.", *times)}, users_columns(timeline, describing=True)
    families = [title for title, column in users_titles(timeline.problem).items() if column.field == "family"]
    fitting = set()
    for title in sorted(described, key=lambda title: title not in families):  # it explains the changeovers
        if (width := column_width(title, described[title], is_short=True)) <= room:
            room -= width
            fitting.add(title)
    rest: Columns = {}
    for title, values in users_columns(timeline).items():
        part = front if title in fitting else rest
        part[f"{title} (input)" if title.lower() in taken else title] = values
    return front | times | rest, len(front) + len(times)


def _plan_figures(thing: Schedule | Result, timeline: Timeline) -> list[tuple[str, Any]]:
    problem, figures = timeline.problem, figures_of(timeline)
    unit, factor = summary_unit(problem)
    unit = f" ({unit})" if unit else ""
    rows: list[tuple[str, Any]] = [("Jobs", problem.n_jobs)]
    if figures.orders:
        rows = [("Orders", figures.orders), ("Operations", problem.n_jobs)]
    things = f"{figures.noun.capitalize()}s"
    if problem.is_optional.any():
        rows.append(("Jobs rejected", len(figures.rejected)))
    if figures.has_dates:
        rows.append((f"{things} on time", figures.on_time))
        if figures.early:
            rows.append(("Of those, early at a cost", figures.early))
        rows.append((f"{things} late", figures.late))
        if figures.undated:
            rows.append((f"{things} without a due date", figures.undated))
        rows.append((f"Worst lateness{unit}", figures.worst_lateness * factor))
        if figures.late:
            rows.append(("Job that is latest", figures.latest_job))
    rows.append(("Changeovers", figures.changeovers))
    rows.append((f"Changeover time{unit}", figures.changeover_time * factor))
    if problem.calendar:
        rows.append(("Last job ends", problem.calendar.moment(figures.makespan).replace(tzinfo=None)))
    else:
        rows.append((f"Last job ends{unit}", figures.makespan * factor))
    if isinstance(thing, Result):
        rows.append(("How good this plan is", quality(thing)))
    rows += guesses_in_words(problem).items()
    names = ["the machine"] if problem.machine_names == ("M0",) else problem.machine_names
    pairs = list(zip(names, figures.loads, strict=True))
    rows += [(f"Load of {name}", Share(load.share)) for name, load in pairs]
    return rows + [(f"Busy time of {name}{unit}", load.busy * factor) for name, load in pairs]


def _run_figures(thing: Schedule | Result, timeline: Timeline) -> list[tuple[str, Any]]:
    """For programs, under the names that `Result` has for them."""
    keys = ["status", "objective", "lower_bound", "gap", "method", "runtime"]
    rows = [(key, getattr(thing, key)) for key in (keys if isinstance(thing, Result) else ["objective"])]
    if calendar := timeline.problem.calendar:
        rows += [("start", calendar.start), ("unit", calendar.unit)]
    return [*rows, ("format_version", timeline.problem.format_version)]


def _sheet_titles(names: Iterable[str], taken: list[str]) -> list[str]:
    """As near to the names as spreadsheets allow. Excel keeps "History" for itself."""
    used, titles = {"history", *taken}, []
    for name in names:
        plain = _NOT_IN_A_TITLE.sub("-", printable(name))
        title, count = _cut(plain, _LONGEST_TITLE), 1
        while title.casefold() in used:
            count += 1
            title = f"{_cut(plain, _LONGEST_TITLE - 6)} ({count})"
        used.add(title.casefold())
        titles.append(title)
    return titles


def _cut(text: str, most: int) -> str:
    """Excel counts in UTF-16."""
    return text.encode("utf-16-le")[: 2 * most].decode("utf-16-le", "ignore").strip("' ") or "Machine"
