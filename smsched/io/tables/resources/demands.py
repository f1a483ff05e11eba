"""What the jobs need, from their columns and the table of resources, as the argument `resources`."""

import difflib
import re
from collections.abc import Container, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from smsched.io.messages import Faults
from smsched.io.tables.grid.table import Keys, Labels, is_blank, is_nothing
from smsched.io.tables.headers.vocabulary import MAPPED, Column
from smsched.io.tables.jobs.job_table import JobTable
from smsched.io.tables.jobs.machine_lists import machines_in
from smsched.io.tables.jobs.name_lists import names_in
from smsched.io.tables.resources.columns import ON, names_crews, resource_named
from smsched.io.tables.resources.table import Entry, ResourceList
from smsched.io.tables.setups.layout import family_labels
from smsched.io.tables.values.cells import BadCell, CellReader
from smsched.models.errors import InputError, notice
from smsched.models.source import GUESSED
from smsched.models.text import listed, quoted

_WITH_AMOUNT = (
    re.compile(r"(?P<name>.+?) ?: ?(?P<amount>\d[\d.,]*)", re.S),
    re.compile(r"(?P<amount>\d[\d.,]*) ?[x×] (?P<name>.+)", re.S),
)

Needs = dict[int, float]  # by resource


def resource_arguments(jobs: JobTable, machines: Labels) -> dict[str, Any]:
    table, tools = jobs.resources, jobs.tool_columns()
    if table is None and not tools:
        return {}
    entries = list(table.entries) if table else []
    parts, on_the_clock = table.tables if table else [], replace(jobs.conventions, day_length=None)
    found = [arguments for part in parts for arguments in part.arguments(on_the_clock)]
    for name in _unlisted_tools(jobs, tools, table):
        entries.append(Entry(name, 0, during="mounted"))
        found.append({"name": name, "capacity": 1})
    jobs.said += [entry for part in parts for entry in part.said]
    demands = _Demands(jobs, Keys([entry.name for entry in entries]), machines)
    for column in tools:
        demands.add(column)
    mounted = set(demands.stated)
    assigned: set[int] = set()  # the crews that a column "Crew" names
    for column in jobs.header.get("needs"):
        named = demands.add(column)
        assigned |= named if table and names_crews(column.title, table) else set()
    demands.faults.check()
    entries = _with_crews_for_all(jobs, entries, demands.stated, assigned)
    idle = [e.name for index, e in enumerate(entries) if index not in demands.stated and e.each_job is None]
    if table and idle:
        _tell_of_idle(
            jobs, table, idle, mounted_only=all(e.during == "mounted" for e in entries if e.name in idle)
        )
    if len(idle) == len(entries):
        return {}
    untold = []
    for index, (entry, arguments) in enumerate(zip(entries, found, strict=True)):
        arguments["demand"] = _on_its_machines(demands.of(index, entry.each_job or 0), entry, machines)
        arguments["during"] = entry.during or ("mounted" if index in mounted else "processing")
        untold += [entry.name] if not entry.during and index not in mounted and entry.name not in idle else []
    if untold:
        guess = f'jobs hold {listed(untold)} while they run (a column "during" can say setup or mounted)'
        jobs.said.append((GUESSED, guess))
    return {"resources": found}


def _with_crews_for_all(
    jobs: JobTable, entries: list[Entry], stated: Container[int], assigned: set[int]
) -> list[Entry]:
    """Each job needs one of a crew that no cell names, unless crews for that work are `assigned` by job."""
    entries, chosen_work = list(entries), {entries[index].during for index in assigned}
    everywhere: dict[str, list[str]] = {}
    for index, entry in enumerate(entries):
        if not entry.is_crew or entry.each_job is not None or index in stated or entry.during in chosen_work:
            continue
        entries[index] = replace(entry, each_job=1)
        work = "setup" if entry.during == "setup" else "running job"
        jobs.said.append(("Assumed", f"each {work} needs one of {quoted(entry.name)}"))
        if entry.machines is None:
            everywhere.setdefault(work, []).append(entry.name)
    for work, names in everywhere.items():
        if len(names) > 1:
            guess = f"each {work} needs one of each of {listed(names)} at once"
            notice(
                f"{guess}. If they take turns, give their rows one name; if each has machines of its own, "
                'list those in a column "Machines" beside it'
            )
            jobs.said.append((GUESSED, guess))
    return entries


def _on_its_machines(demand: np.ndarray, entry: Entry, machines: Labels) -> np.ndarray:
    if entry.machines is None:
        return demand
    where, text = entry.machines
    try:
        some = machines_in(text, machines)
    except BadCell as reason:
        raise InputError(f"{where}: {quoted(text)} {reason}") from None
    serves = [some is None or machine in some for machine in range(len(machines.names))]
    return demand if all(serves) else demand.reshape(len(demand), -1) * np.array(serves)


def _tell_of_idle(jobs: JobTable, table: ResourceList, idle: list[str], *, mounted_only: bool) -> None:
    """A tool that no order of the week needs is nothing unusual."""
    if mounted_only and len(idle) < sum(not entry.is_crew for entry in table.entries):
        return
    notice(
        f"{table.name}: no job needs {listed(idle)}. Name it in a column needs or tool of the jobs, or "
        'give its demand under "each job"'
    )
    jobs.said.append((GUESSED, f"no job needs {listed(idle)}"))


def _unlisted_tools(jobs: JobTable, columns: list[Column], table: ResourceList | None) -> list[str]:
    """Those of a column that is mapped to tool, where no table lists any tools. Each exists once."""
    texts = [
        jobs.table.label(cell)
        for column in columns
        if column.rank == MAPPED
        for _, _, cell in jobs.cells(column)
        if not is_nothing(cell)
    ]
    names = family_labels([name.strip() for text in texts for name in re.split("[;,]", text) if name.strip()])
    if not texts or (
        table and any(e.during == "mounted" or names.find(e.name) is not None for e in table.entries)
    ):
        return []
    jobs.said.append(("Assumed", "each tool exists once (--resources gives the copies of each)"))
    return list(names.names)


class _Demands:
    """`stated`: by resource, and then by job and machine or None for all, the amounts that cells give."""

    def __init__(self, jobs: JobTable, names: Labels, machines: Labels) -> None:
        self._jobs, self._names, self._machines = jobs, names, machines
        self.faults = Faults()
        numeric = [column.index_in_row for column in jobs.header.get("needs") if column.machine]
        self._reader = CellReader(jobs.table, jobs.header.row, numeric, jobs.conventions, self.faults)
        self.stated: dict[int, dict[tuple[int, int | None], float]] = {}

    def of(self, resource: int, default: float) -> np.ndarray:
        """`[job]`, or `[job][machine]` if some cell is for one machine."""
        cells = self.stated.get(resource, {})
        demand = np.full(self._jobs.n_jobs, float(default))
        for (job, machine), amount in cells.items():
            if machine is None:
                demand[job] = amount
        if own := {at: amount for at, amount in cells.items() if at[1] is not None}:
            demand = np.repeat(demand[:, None], len(self._machines.names), axis=1)
            for at, amount in own.items():
                demand[at] = amount
        return demand

    def add(self, column: Column) -> set[int]:
        """Gives the resources in its cells. A job's empty cells follow its other rows, if those agree."""
        resource, machine = self._subject(column) if column.machine else (None, None)
        if resource is not None:
            self.stated.setdefault(resource, {})
        by_job: dict[int, list[tuple[int, list[int], Needs]]] = {}
        for (job, row, cell), on in zip(self._jobs.cells(column), self._jobs.machines_by_row(), strict=True):
            try:
                if not is_blank(cell):
                    needs = self._needs(job, cell, column, resource)
                    by_job.setdefault(job, []).append((row, on, needs))
            except BadCell as reason:
                self._reader.refuse(row, column.title, cell, reason)
        for job, rows in by_job.items():
            differ = any(needs != rows[0][2] for _, _, needs in rows)
            for row, on, needs in rows:
                for place in on if differ and machine is None else [machine]:
                    self._keep(needs, (job, place), self._jobs.table.where(row, column.title))
        return {found for rows in by_job.values() for _, _, needs in rows for found in needs}

    def _keep(self, needs: Needs, at: tuple[int, int | None], where: str) -> None:
        for resource, amount in needs.items():
            if (earlier := self.stated.setdefault(resource, {}).setdefault(at, amount)) != amount:
                name = quoted(self._names.names[resource])
                self.faults.add(
                    f"{where}: another cell says that this job needs {earlier:g} of {name}; keep one"
                )

    def _subject(self, column: Column) -> tuple[int, int | None]:
        """The resource and the machine of a header such as "needs:Power" or "needs:Power@Press 1"."""
        text = str(column.machine)
        if (resource := resource_named(text, self._names)) is not None:
            return resource, None
        for at in (match.start() for match in re.finditer(ON, text)):
            resource, machine = (
                self._names.find(text[:at].strip()),
                self._machines.find(text[at + 1 :].strip()),
            )
            if resource is not None and machine is not None:
                return resource, machine
        on = f" on one of the machines {listed(self._machines.names)}" if ON in text else ""
        where = self._jobs.table.where(self._jobs.header.row, column.title)
        raise InputError(f"{where}: this is no resource{on}; there are {listed(self._names.names)}")

    def _needs(self, job: int, cell: Any, column: Column, resource: int | None) -> Needs:
        if resource is not None:
            if self._jobs.table.label(cell).lower() == "x":
                raise BadCell("may mean yes or no; give a number")
            return {resource: 0 if is_nothing(cell) else self._reader.money(cell, column.index_in_row)}
        text = self._jobs.table.label(cell)
        if self._names.find(text) is None and is_nothing(cell):
            return {}
        needs: Needs = {}
        for part in names_in(text, lambda part: next((found for found, _ in self._readings(part)), None)):
            found, amount = next(self._readings(part), (None, ""))
            if found is None:
                raise BadCell(self._unknown(job, part, is_whole=part == text))
            needs[found] = self._reader.money(amount, column.index_in_row)
        return needs

    def _readings(self, text: str) -> Iterator[tuple[int, str]]:
        """The resource and the amount in "Setters", "Setters: 2" or "2 x Setters"."""
        matches = filter(None, (form.fullmatch(text) for form in _WITH_AMOUNT))
        for name, amount in [(text, "1"), *((match["name"], match["amount"]) for match in matches)]:
            if (found := self._names.find(name)) is not None:
                yield found, amount

    def _unknown(self, job: int, name: str, *, is_whole: bool) -> str:
        names, table = self._jobs.names, self._jobs.resources
        whose = f"job {quoted(names[job])}" if names else "this job"
        close = difflib.get_close_matches(name[:100], self._names.names, 1)
        advice = f"did you mean {quoted(close[0])}? If not," if close else "correct it, or"
        what = "is" if is_whole else f"names {quoted(name)}, which is"
        listing = table.name if table else "a table of resources"
        return f"{what} no resource, but {whose} needs it; {advice} add a row to {listing}"
