"""Which columns of the floor's sheets are printed: those that the planner chose, or as many as fit."""

from collections.abc import Iterable
from difflib import get_close_matches

from smsched.io.handout.columns import DATE_TITLES, Columns, families_of, users_titles
from smsched.io.handout.sheets import PAGE_WIDTH, column_width
from smsched.io.tables.grid.table import folded
from smsched.models.errors import InputError, notice
from smsched.models.problem import Problem
from smsched.models.source import source_of
from smsched.models.text import listed, quoted

TASK = "Task"


def own_titles(problem: Problem, *, is_split: bool) -> list[str]:
    """Every column that the floor's sheets can have of their own, whatever the plan."""
    dates = [
        *problem.due_columns(),
        *(["hard_deadline"] if getattr(problem, "deadline", None) is not None else []),
    ]
    last = [*(title for key, title in DATE_TITLES.items() if key in dates), "Late by"]
    if is_split:
        return ["Start", "End", "Duration", "Job", TASK, "Quantity", "Out of", "Next machine", *last]
    return ["No.", "Job", "Setup at", "Setup", "Start", "End", *last]


def floor_titles(problem: Problem, *, is_split: bool) -> dict[str, str]:
    """For each of the user's columns in a plan, its title on the floor's sheets."""
    titles = list(users_titles(problem)) if source_of(problem) else ["family"] if families_of(problem) else []
    own = set(map(folded, own_titles(problem, is_split=is_split)))
    taken, found = own | set(map(folded, titles)), {}
    for title in titles:
        found[title] = title
        while folded(title) in own and folded(found[title]) in taken:
            found[title] += " (input)"
    return found


def chosen_titles(
    problem: Problem, chosen: str | Iterable[str] | None, *, is_split: bool
) -> list[str] | None:
    """The planner's choice, as the sheets spell it. A text that is no title lists several, with commas."""
    if chosen is None:
        return None
    titles = [*own_titles(problem, is_split=is_split), *floor_titles(problem, is_split=is_split).values()]
    known = {folded(title): title for title in titles}
    texts = list(chosen) if isinstance(chosen, Iterable) and not isinstance(chosen, str) else [chosen]
    parts = [[text] if folded(text) in known else text.split(",") for text in map(str, texts)]
    names = [name.strip() for part in parts for name in part if name.strip()]
    unknown = [name for name in names if folded(name) not in known]
    if unknown or not names:
        near = get_close_matches(folded(unknown[0]), known, 1) if len(unknown) == 1 else []
        hint = f" (is it {quoted(known[near[0]])}?)" if near else ""
        fault = (
            f"the floor's sheets have no column {listed(unknown)}{hint}" if unknown else "no column is named"
        )
        raise InputError(f"print_columns: {fault}; choose among {listed(titles, len(titles))}")
    found = list(dict.fromkeys(known[folded(name)] for name in names))
    if is_split and TASK not in found:  # without it, a changeover would read like a run
        found.insert(found.index("Job") + 1 if "Job" in found else 0, TASK)
    return found


def printed_titles(columns: Columns, wanted: list[str], *, first: Iterable[str] = ()) -> list[str]:
    """Those of `wanted` that fit across a page, with a notice of the others. `first` get their room first."""
    first, room, left_out = set(first), PAGE_WIDTH, []
    for title in sorted(wanted, key=lambda title: title not in first):
        if (width := column_width(title, columns[title], is_short=True)) <= room:
            room -= width
        else:
            left_out.append(title)
    if left_out:
        verbs = ("does", "is") if len(left_out) == 1 else ("do", "are")
        notice(
            f"the floor's sheets: {listed(left_out, len(left_out))} {verbs[0]} not fit across the page, and "
            f"{verbs[1]} not printed; choose fewer columns with print_columns= (--print-columns)"
        )
    return [title for title in wanted if title not in left_out]
