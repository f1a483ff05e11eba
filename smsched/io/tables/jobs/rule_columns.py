"""The columns of a job table that state shop rules, as keywords of the problem classes."""

from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from smsched.io.messages import Faults
from smsched.io.tables.grid.table import Labels, is_blank, is_nothing, text_of
from smsched.io.tables.headers.lexicon import ALL_MACHINES, ANSWERS
from smsched.io.tables.headers.parsing import bare
from smsched.io.tables.headers.vocabulary import Column
from smsched.io.tables.jobs.job_table import JobTable
from smsched.io.tables.jobs.links import precedence
from smsched.io.tables.jobs.machine_lists import LIST, listed_in, machine_named
from smsched.io.tables.jobs.name_lists import names_in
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
    if column := jobs.header.one("fixed_machine"):
        chosen = _one_per_job(jobs, column, faults, lambda text: _machines(text, machines))
        arguments["fixed_machine"] = [min(some) if some and len(some) == 1 else None for some in chosen]
    faults.check()
    return arguments


def allowed_machines(jobs: JobTable, machines: Labels) -> np.ndarray:
    """`[job][machine]`: False where the job's cell under `fixed_machine` lists several, but not this one."""
    allowed = np.ones((jobs.n_jobs, len(machines.names)), bool)
    column = jobs.header.one("fixed_machine")
    for job, _, cell in jobs.cells(column) if column else ():
        with suppress(BadCell):  # `rule_arguments` reports it
            if len(some := _machines(jobs.table.label(cell), machines) or ()) > 1:
                allowed[job] = [machine in some for machine in range(len(machines.names))]
    return allowed


def machines_in_pins(jobs: JobTable, count: int | None) -> list[str] | None:
    """Where jobs have one time each, the machines that they are fixed to, and more up to `count`."""
    column = jobs.header.one("fixed_machine")
    texts = (jobs.table.label(cell) for _, _, cell in jobs.cells(column)) if column else ()
    cells = family_labels([text for text in texts if not _is_any(text)])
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
            GUESSED,
            f"the machines are {listed(names)}, as named by {quoted(column.title)} (--machines adds more)",
        )
    )
    return names


def _one_per_job(jobs: JobTable, column: Column, faults: Faults, parse: Callable[[str], Any]) -> list[Any]:
    """`[job]`, with None where nothing is said."""
    values: list[Any] = [None] * jobs.n_jobs
    for job, row, cell in jobs.cells(column):
        try:
            value = None if is_blank(cell) else parse(jobs.table.label(cell))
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


def _machines(text: str, machines: Labels) -> frozenset[int] | None:
    if machine_named(text, machines) is None and _is_any(text):
        return None
    found = names_in(text, lambda name: machine_named(name, machines))
    if None in found.values():
        found = {name: machine_named(name, machines) for name in LIST.split(text)}
    if not found or None in found.values():
        raise BadCell(f"is no machine; there are {listed(machines.names)}")
    return frozenset(index for index in found.values() if index is not None)


def _is_any(text: str) -> bool:
    return (is_nothing(text) and bare(text) != "x") or bare(text) in ALL_MACHINES
