"""The machines of a job table's problem, and what the table and the sheet Machines say about them."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Keys, Labels
from smsched.io.tables.headers.fields import TIMES
from smsched.io.tables.jobs.job_table import JobTable
from smsched.io.tables.jobs.rule_columns import chosen_machines, machines_in_pins
from smsched.io.tables.jobs.running import running_arguments, running_jobs
from smsched.io.tables.machines.table import MachineTable, Said
from smsched.models.errors import InputError, notice
from smsched.models.limits import MAX_MACHINES
from smsched.models.options import whole_number
from smsched.models.problem import check_names
from smsched.models.source import GUESSED, DowntimeSource
from smsched.models.text import listed, quoted, shown

_MOST_SHOWN = 12  # speeds


class Shop:
    """
    Attributes:
        processing: `[job][machine]`, NaN where the machine may not run the job.
        machine_names: Those that the tables give, if any. `machines` has the names that they get.
        running: By machine, the job that it is running, once `rule_arguments` has been called.
        has_derived_times: The times were worked out, so their decimals are nobody's choice.
    """

    def __init__(self, jobs: JobTable) -> None:
        self._jobs, self._said = jobs, Said()
        self._table: MachineTable | None = None if jobs.is_flow_shop else jobs.conventions.machine_table
        self._used: set[str] = set()  # headers of that table
        self.running: dict[int, int] = {}
        self.processing, self.machine_names = self._on_all_machines()
        self.machines = (Keys if self._table else Labels)(
            check_names("machine_names", self.machine_names, self.processing.shape[1], "M")
        )
        self.has_derived_times = bool(jobs.header.get("quantity") or (jobs.running and jobs.has_progress))
        self._chosen = chosen_machines(jobs, self.machines)
        if lists := {job: some for job, some in enumerate(self._chosen) if some and len(some) > 1}:
            self.processing = np.array(self.processing)
            for job, some in lists.items():
                self.processing[job, [k for k in range(len(self.machines.names)) if k not in some]] = np.nan
        if self._table:
            self._apply_speeds(self._table)

    def rule_arguments(self, given: dict[str, Any]) -> dict[str, Any]:
        """What holds jobs to machines, and machines up. `given` are the problem's other arguments."""
        jobs, arguments = self._jobs, dict[str, Any]()
        if jobs.is_flow_shop:
            return arguments
        if any(self._chosen):
            arguments["fixed_machine"] = [
                min(some) if some and len(some) == 1 else None for some in self._chosen
            ]
        self.running = running_jobs(jobs, given | arguments, ~np.isnan(self.processing).T, self.machines)
        arguments |= running_arguments(self.running, given, jobs.n_jobs)
        if self._table and (periods := self._table.downtime(self.machines, jobs.conventions)):
            downtime = {machine: list(pairs) for machine, pairs in given.get("downtime", {}).items()}
            for machine, start, end, _ in periods:
                downtime.setdefault(machine, []).append((start, end))
            source = DowntimeSource(f"{self._table.table.name}, for when each is available")
            source.periods, arguments["downtime"] = periods, downtime
            self._said.append(("Read from", source))
        return arguments

    def set_up_for(self, attributes: Collection[str]) -> dict[int, dict[str, str]]:
        """By machine, its present values of these attributes, unless it is running a job."""
        if self._table is None:
            return {}
        titles = list(filter(None, map(self._table.title_for, attributes)))
        self._used.update(titles)
        if titles:
            self._said.append(
                ("Setups", f"each machine starts from its {listed(titles)} in {self._table.table.name}")
            )
        present = self._table.set_up_for(attributes, self.machines)
        return {machine: values for machine, values in present.items() if machine not in self.running}

    def present_families(self, families: list[str] | None) -> dict[int, tuple[str, str]]:
        """By machine, the family that it is set up for, and where that is said."""
        table, column = self._table, self._jobs.header.one("family")
        if not (table and column and families):
            return {}
        for name in (column.title, "family", "setup"):
            if title := table.title_for(name):
                known, present = Keys(list(dict.fromkeys(families))), {}
                for machine, own in self.set_up_for([title]).items():
                    at, where = known.find(own[title]), table.where(title, machine, self.machines)
                    present[machine] = (own[title] if at is None else known.names[at], where)
                return present
        return {}

    def said(self) -> Said:
        """Also tells of what is unused, so call it last."""
        table, jobs = self._table, self._jobs
        if table is None:
            return self._said
        if not jobs.has_setups:  # then it makes no difference what is set up
            self._used.update(filter(None, map(table.title_for, filter(None, jobs.header.titles))))
            self._used.update(set(table.table.explained).intersection(table.other_titles))
        self._used.update(filter(None, (table.title_for(column.title) for column in jobs.header.get("tool"))))
        return table.said(self.machines, self._used) + self._said

    def _on_all_machines(self) -> tuple[np.ndarray, list[str] | None]:
        jobs = self._jobs
        processing, names, count = jobs.values["processing"], jobs.machine_names, jobs.conventions.machines
        if count is not None:
            whole_number("machines", count, 1, MAX_MACHINES)
            if names and (jobs.is_flow_shop or count != len(names)):
                raise InputError(
                    f"{jobs.table.name}: machines= (--machines) is for a table with one processing column"
                )
        if names:
            return processing, names
        names = list(self._table.names.names) if self._table else machines_in_pins(jobs, count)
        return np.broadcast_to(processing, (len(processing), len(names or ()) or count or 1)), names

    def _apply_speeds(self, table: MachineTable) -> None:
        """Times that are given machine by machine allow for the speeds already."""
        jobs, column = self._jobs, table.header.one("speed")
        if column is None:
            return
        by_machine = [own.title for own in jobs.header.get(*TIMES) if own.machine]
        if any(jobs.table.lenders.get(title) == table.table.title for title in by_machine):
            self._used.add(column.title)
        if by_machine or (jobs.has_steps and not jobs.routes):
            return
        if (speeds := table.speeds(self.machines, jobs.conventions)) is not None:
            self._used.add(column.title)
            self.processing, self.has_derived_times = self.processing / speeds, True
            pairs = zip(self.machines.names, speeds, strict=True)
            others = [f"{quoted(name)} {shown(speed)}" for name, speed in pairs if speed != 1]
            if others:
                words = f"times are divided by the machines' {quoted(column.title)}"
                self._said.append(("Rules", f"{words}: {', '.join(others[:_MOST_SHOWN])}"))


def without_plant(jobs: JobTable) -> tuple[Conventions, Said]:
    """For a flow shop, which keeps nothing of the sheets Machines, Tools and Crews. Tells of those."""
    conventions, parts = jobs.conventions, jobs.resources.tables if jobs.resources else []
    tables = [part.table for part in parts] if all(part.kind != "resources" for part in parts) else []
    if tables:
        conventions = replace(conventions, resources=None)
    tables += [conventions.machine_table.table] if conventions.machine_table else []
    if not tables:
        return conventions, []
    guess = f"a flow shop keeps nothing of what the sheet {listed(table.title for table in tables)} says"
    notice(f"{jobs.table.name}: {guess}. Routings and parallel machines do (--shop)")
    return conventions, [(GUESSED, guess)]
