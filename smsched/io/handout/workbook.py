"""The workbook of a plan: the whole schedule, a summary, orders and resources, and a sheet per machine."""

import json
import re
from collections.abc import Iterable
from typing import Any, BinaryIO

import numpy as np

from smsched.io.handout.cells import Book
from smsched.io.handout.columns import machine_states, plan_columns
from smsched.io.handout.figures import default_title, figures_of, guesses_in_words, margin_in_words, quality
from smsched.io.handout.floor import by_job, by_period
from smsched.io.handout.lists import order_columns, usage_columns
from smsched.io.handout.pages import add_pages
from smsched.io.handout.periods import check_split
from smsched.io.handout.printing import chosen_titles
from smsched.io.handout.progress import reported
from smsched.io.handout.sheets import Share, add_summary, add_table
from smsched.io.handout.timeline import LATE, Timeline
from smsched.io.handout.usage import usages_of
from smsched.io.handout.wording import issued, summary_unit
from smsched.io.replanning import flags
from smsched.models.errors import InputError
from smsched.models.problem import Problem
from smsched.models.result import Result
from smsched.models.schedule import Schedule
from smsched.models.text import printable

_LONGEST_TITLE, _MOST_ROWS = 31, 1_048_576  # of a sheet, in Excel
_MOST_RESOURCES = 12  # in the summary
_NOT_IN_A_TITLE = re.compile(r"[\\/*?:\[\]]")


def check_floor(problem: Problem, split: str | None, print_columns: str | Iterable[str] | None) -> None:
    """All that can be told before there is a plan."""
    check_split(problem, split)
    chosen_titles(problem, print_columns, is_split=split is not None)


def save_plan(
    file: BinaryIO,
    thing: Schedule | Result,
    title: str | None = None,
    split: str | None = None,
    print_columns: str | Iterable[str] | None = None,
) -> None:
    timeline = Timeline(thing.schedule if isinstance(thing, Result) else thing)
    if len(timeline.listed) >= _MOST_ROWS:
        raise InputError(
            f"{len(timeline.listed):,} rows are more than a sheet can hold; save the plan as .csv"
        )
    problem, columns = timeline.problem, plan_columns(timeline)
    title = default_title(problem) if title is None else title
    is_late = timeline.status[timeline.listed] == LATE
    check_split(problem, split)
    if split and problem.calendar:
        floor = by_period(timeline, columns, print_columns, problem.calendar, split)
    else:
        floor = by_job(timeline, columns, print_columns)
    names, time_of_issue = problem.machine_names, issued(problem.calendar)
    book, is_nameless = Book(_footer(problem, time_of_issue)), names == ("M0",)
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
            figures.append(("Issued", time_of_issue))
            add_summary(book, figures, _run_figures(thing, timeline), title)
        elif name == "orders" and timeline.routes:
            steps, jobs = order_columns(timeline, columns)
            marked = timeline.status[jobs] == LATE
            add_table(
                book, name, steps, marked, heading=(title, "Orders"), printed=len(steps), is_grouped=True
            )
        elif name == "resource use" and usages:
            uses = usage_columns(timeline, usages)
            marked = np.zeros(len(uses["Resource"]), bool)
            add_table(
                book, name, uses, marked, heading=(title, "Resources"), printed=len(uses), is_grouped=True
            )
        else:
            machine = titles.index(name)
            heading = (title, "Running order" if is_nameless else names[machine])
            own, looks = floor.of(machine)
            if split:
                sections = [(text, len(rows)) for text, rows in floor.sections[machine]]
                add_pages(book, name, own, looks, sections, heading=heading, printed=floor.printed)
            else:
                add_table(
                    book, name, own, np.array(looks, str) == "late", heading=heading, printed=floor.printed
                )
    book.save(file)


def _footer(problem: Problem, time_of_issue: str) -> str:
    """A page that is handed out alone must still tell of the guesses."""
    guesses = len(guesses_in_words(problem))
    what = "a guess" if guesses == 1 else f"{guesses} guesses"
    return f"Issued {time_of_issue}" + (
        f". Rests on {what} about the file: see the summary" if guesses else ""
    )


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
    rows += margin_in_words(problem, figures).items()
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
    if margin := getattr(timeline.problem, "margin", 0):
        rows.append(("margin", margin))
    if calendar := timeline.problem.calendar:
        rows += [("start", calendar.start), ("unit", calendar.unit)]
    for name, state in machine_states(timeline.problem).items():
        rows.append(("set_up_for", json.dumps({name: state}, ensure_ascii=False)))
    if given := flags.flags_of(timeline.problem):
        rows.append((flags.KEY, json.dumps(given, ensure_ascii=False)))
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
