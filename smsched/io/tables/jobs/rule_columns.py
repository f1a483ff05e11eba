"""The columns of a job table that state shop rules, as keywords of the problem classes."""

from collections.abc import Callable, Collection
from functools import cache, partial
from itertools import islice
from typing import Any

from smsched.io.messages import Faults
from smsched.io.tables.grid.table import Labels, is_blank, is_nothing, text_of
from smsched.io.tables.headers.lexicon import ANSWERS
from smsched.io.tables.headers.parsing import bare
from smsched.io.tables.headers.vocabulary import Column
from smsched.io.tables.jobs.job_table import JobTable
from smsched.io.tables.jobs.links import precedence
from smsched.io.tables.jobs.machine_lists import (
    is_any_machine,
    listed_in,
    machine_named,
    machines_in,
    widened,
    with_alternatives,
)
from smsched.io.tables.setups.layout import family_labels
from smsched.io.tables.values.cells import BadCell
from smsched.models.errors import InputError
from smsched.models.limits import MAX_MACHINES
from smsched.models.problem import check_names
from smsched.models.rules.table import JOB_COSTS
from smsched.models.source import GUESSED
from smsched.models.text import listed, quoted

_KEYWORDS = {"hard_deadline": "deadline"} | {
    key: key for key in ("fixed_start", "rejection_cost", *JOB_COSTS)
}


def rule_arguments(jobs: JobTable, machines: Labels) -> dict[str, Any]:
    arguments: dict[str, Any] = {
        keyword: jobs.values[field][:, 0] for field, keyword in _KEYWORDS.items() if field in jobs.values
    }
    if "machine_cost" in jobs.values:
        arguments["machine_cost"] = jobs.by_machine("machine_cost", machines).T
    faults = Faults()
    if links := precedence(jobs, faults):
        arguments["precedence"] = links
    if column := jobs.header.one("pausable"):
        answers = _one_per_job(jobs, column, faults, _answer)
        if None in answers and True in answers and False not in answers:
            faults.add(
                f"{jobs.table.where(jobs.header.row, column.title)}: some cells say yes and the others are "
                "empty, which also means yes; write no for the jobs that may not pause"
            )
        arguments["pausable"] = [answer is not False for answer in answers]
    faults.check()
    return arguments


def chosen_machines(jobs: JobTable, machines: Labels) -> list[frozenset[int] | None]:
    """`[job]`: those that all its columns allow, or None for any. A running job stays where it is."""
    chosen: list[frozenset[int] | None] = [None] * jobs.n_jobs
    faults, parse, settled = Faults(), cache(partial(machines_in, machines=machines)), set[int]()
    for column, alternatives in _binding_columns(jobs):
        is_current = column.field == "running_on"
        lists = _one_per_job(jobs, column, faults, parse, jobs.running if is_current else None)
        further = [_one_per_job(jobs, other, faults, parse) for other in alternatives]
        for job, row, cell in jobs.cells(column):
            own = widened(lists[job], (more[job] for more in further))
            if own is None or job in settled:
                continue
            where = f"{jobs.table.where(row, column.title)}: {quoted(text_of(cell))}"
            if job in jobs.running and len(own) == 1:
                settled.add(job)
            elif is_current:
                faults.add(f"{where} are several machines; name the one on which the order is running")
            elif (earlier := chosen[job]) and not (own := own & earlier):
                names = listed(machines.names[machine] for machine in sorted(earlier))
                faults.add(f"{where} leaves no machine for {jobs.where(job)}, which needs one of {names}")
            chosen[job] = own
    faults.check()
    return chosen


def _binding_columns(jobs: JobTable) -> list[tuple[Column, list[Column]]]:
    """Each with those that name its alternatives."""
    columns = {column.index_in_row: column for column in jobs.header.get("fixed_machine")}
    groups = with_alternatives(jobs.table, jobs.header.titles, sorted(columns))
    running = [(column, list[Column]()) for column in jobs.header.get("running_on")]
    return running + [(columns[at], [columns[other] for other in more]) for at, more in groups.items()]


def _placements(jobs: JobTable) -> list[Column]:
    """The order's own word on its machine comes first."""
    return jobs.header.get("running_on") + sorted(
        jobs.header.get("fixed_machine"), key=lambda c: c.index_in_row
    )


def machines_in_pins(jobs: JobTable, count: int | None) -> list[str] | None:
    """Where jobs have one time each, the machines that they are fixed to, and more up to `count`."""
    columns = _placements(jobs)[::-1]
    column = next(iter(columns), None)
    texts = (jobs.table.label(cell) for each in columns for _, _, cell in jobs.cells(each))
    cells = family_labels([text for text in texts if not is_any_machine(text)])
    names = list(family_labels([name for text in cells.names for name in listed_in(text, cells)]).names)
    usual = Labels(check_names("machine_names", None, count or 1, "M"))
    if not column or all(machine_named(name, usual) is not None for name in names):
        return None
    where = jobs.table.where(jobs.header.row, column.title)
    if all(bare(name) in ANSWERS and (len(name) > 1 or name in "xX") for name in names):
        raise InputError(
            f"{where}: it holds {listed(names)}; give the name of each fixed job's machine instead"
        )
    if len(names) > (count or MAX_MACHINES):
        raise InputError(f"{where}: there are more than {count or MAX_MACHINES} machines: {listed(names)}")
    spare = (f"M{index}" for index in range(MAX_MACHINES) if Labels(names).find(f"M{index}") is None)
    names += islice(spare, (count or len(names)) - len(names))
    jobs.said.append(
        (
            "Assumed" if column.title in jobs.table.explained else GUESSED,
            f"the machines are {listed(names)}, as named by {quoted(column.title)} (--machines adds more)",
        )
    )
    return names


def _one_per_job(
    jobs: JobTable,
    column: Column,
    faults: Faults,
    parse: Callable[[str], Any],
    only: Collection[int] | None = None,
) -> list[Any]:
    """`[job]`, with None where nothing is said, and for all but the jobs `only`."""
    values: list[Any] = [None] * jobs.n_jobs
    for job, row, cell in jobs.cells(column):
        try:
            value = (
                None
                if is_blank(cell) or (only is not None and job not in only)
                else parse(jobs.table.label(cell))
            )
            if value is not None and values[job] not in (None, value):
                raise BadCell("differs from an earlier row of this job; keep one")
            values[job] = values[job] if value is None else value
        except BadCell as reason:
            faults.add(f"{jobs.table.where(row, column.title)}: {quoted(text_of(cell))} {reason}")
    return values


def _answer(text: str) -> bool | None:
    answer = ANSWERS.get(bare(text))
    if answer is None and not is_nothing(text):
        raise BadCell("is neither yes nor no")
    return answer
