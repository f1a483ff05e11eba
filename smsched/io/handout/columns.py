"""The table of a plan: the schedule's columns, and after them the user's own."""

from itertools import chain, repeat
from typing import Any

from smsched.io.handout.timeline import AT_RISK, UNDATED, Timeline
from smsched.io.tables.grid.table import folded, text_of
from smsched.models.problem import Problem
from smsched.models.schedule import schedule_columns
from smsched.models.source import SourceColumn, setup_source, source_of

Columns = dict[str, list[Any]]

# Every title that a plan may have of its own.
OWN_TITLES = frozenset(
    ["job", "machine", "setup", "start", "end", "due", "window_start", "window_end", "earliness", "tardiness",
     "cost", "hard_deadline", "status", "setup_start", "set_up_for"]
)  # fmt: skip
FAMILY = "family"
DATE_TITLES = {
    "window_start": "Due from",
    "due": "Due",
    "window_end": "Due by",
    "hard_deadline": "Hard deadline",
}
_SAME_IN_A_PLAN = ("job", "due", "window_start", "window_end", "hard_deadline")
_DESCRIBING = (
    None,
    "family",
    "quantity",
    "tool",
    "needs",
)  # the fields that tell the shop floor what a job is


def plan_columns(timeline: Timeline, *, as_typed: bool = True) -> Columns:
    """A row per operation or rejected job.

    Unless `as_typed`, a date is the moment that an end can be compared with.
    """
    columns = schedule_columns(timeline.schedule, as_typed=as_typed)
    if timeline.has_dates or timeline.problem.is_optional.any():
        statuses = timeline.status.astype(object)
        statuses[timeline.schedule.at_risk] = AT_RISK
        columns["status"] = [None if status == UNDATED else status for status in statuses[timeline.listed]]
    own = users_columns(timeline, with_days=not as_typed)
    if timeline.routes:
        pairs = [timeline.operation_of(job) for job in timeline.listed.tolist()]
        taken = set(map(folded, own))  # the user's own columns then say the same
        steps: Columns = {"order": [order for order, _ in pairs], "operation": [step for _, step in pairs]}
        columns |= {title: values for title, values in steps.items() if title not in taken}
    return columns | own | _attribute_columns(timeline, [*columns, *own])


def _attribute_columns(timeline: Timeline, titles: list[str]) -> Columns:
    """Those of changeover rules that have no column yet. Replanning needs them of the finished jobs."""
    rules, taken = getattr(timeline.problem, "changeovers", None), set(map(folded, titles))
    columns = {}
    for name, values in rules.attributes.items() if rules else ():
        if folded(title := f"{name} (input)" if folded(name) in OWN_TITLES else name) not in taken:
            columns[title] = [values[job] for job in timeline.listed]
    return columns


def users_columns(timeline: Timeline, *, describing: bool = False, with_days: bool = False) -> Columns:
    """By row: all of them, or only those `describing` the job, and not its times and costs."""
    source, columns = source_of(timeline.problem), {}
    if source:
        machines = chain(timeline.machine.tolist(), repeat(-1))
        rows = list(map(source.row, timeline.listed.tolist(), machines))
        for title, column in users_titles(timeline.problem, with_days=with_days).items():
            if not describing or column.field in _DESCRIBING:
                columns[title] = [column.cells[row] for row in rows]
    elif families := families_of(timeline.problem):
        columns["family"] = [families[job] for job in timeline.listed]
    return columns


def users_titles(problem: Problem, *, with_days: bool = False) -> dict[str, SourceColumn]:
    """The user's columns under the titles that they have in a plan, where no two may be alike.

    One that the plan has under the same title is left out, unless it has whole days and those are wanted.
    """
    source, taken, found = source_of(problem), {*OWN_TITLES, "position"}, {}
    for column in source.columns if source else ():
        title, count = column.title, 1
        is_wanted = with_days and source and source.whole_days.get(column.field or "")
        if folded(title) == column.field and column.field in _SAME_IN_A_PLAN and not is_wanted:
            continue
        while folded(title) in taken:
            title = f"{column.title} (input)" if count == 1 else f"{column.title} (input {count})"
            count += 1
        taken.add(folded(title))
        found[title] = column
    return found


def families_of(problem: Problem) -> list[Any] | None:
    """`[job]`: the name of its family, in the user's table or else in the problem."""
    source = source_of(problem)
    for column in source.columns if source else ():
        if source and column.field == "family":
            return [column.cells[source.row(job, -1)] for job in range(problem.n_jobs)]
    given = problem.arguments()
    return [given["family_names"][family] for family in given["family"]] if "family" in given else None


def setup_attributes(problem: Problem) -> dict[str, list[str | None]]:
    """By name, the `[job]` values on which its setups depend: those of its rules, or its family, or none."""
    if rules := getattr(problem, "changeovers", None):
        return {name: list(values) for name, values in rules.attributes.items()}
    source = setup_source(problem)
    is_by_family = source.is_by_family if source else getattr(problem, "family", None) is not None
    families = families_of(problem) if is_by_family else None
    return {FAMILY: [None if cell is None else text_of(cell) for cell in families]} if families else {}


def machine_states(problem: Problem) -> dict[str, Any]:
    """By name, what each machine is known to be set up for at the start, for the file of a plan."""
    states = dict(problem.previous["set_up_for"]) if problem.previous else {}
    rules, source = getattr(problem, "changeovers", None), setup_source(problem)
    stated = {machine: {FAMILY: family} for machine, family in source.families.items()} if source else {}
    for machine, values in ((rules.initial or {}) if rules else stated).items():
        name = problem.machine_names[machine]
        states[name] = {**states.get(name, {}), "attributes": dict(values)}
    return states
