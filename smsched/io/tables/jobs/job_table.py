"""The job table, whatever its shape, as checked values by job."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from smsched.io.messages import Faults, UnclearError
from smsched.io.tables.columns.choice import ColumnChoice
from smsched.io.tables.columns.job_names import name_column
from smsched.io.tables.columns.open_work import Progress
from smsched.io.tables.columns.plausibility import Review
from smsched.io.tables.columns.suspects import Suspect, Suspects
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Labels, Row, Table, cell_at, text_of
from smsched.io.tables.headers.fields import GROUPING, JOB_FIELDS, LAGS, TIMES, WEIGHTS
from smsched.io.tables.headers.header import MOST_SEARCHED, SavedTitle, check_renames, refuse
from smsched.io.tables.headers.lexicon import OPEN
from smsched.io.tables.headers.orientation import is_spelt_out, shaped
from smsched.io.tables.headers.parsing import has_word
from smsched.io.tables.headers.vocabulary import Column
from smsched.io.tables.jobs.gathering import Gatherer
from smsched.io.tables.jobs.grouping import Grouper
from smsched.io.tables.jobs.groups import AS_ROUTINGS, Groups
from smsched.io.tables.jobs.original import original_table
from smsched.io.tables.jobs.problem_class import ONE_MACHINE_EACH, check_weights, choose_class
from smsched.io.tables.jobs.required import check_jobs, require_cells, tell_of_zeros
from smsched.io.tables.jobs.rows import JobRows
from smsched.io.tables.machines.columns import choose_machine_columns
from smsched.io.tables.resources.columns import choose_demand_columns, tool_columns
from smsched.io.tables.resources.table import ResourceList
from smsched.io.tables.setups.layout import SETUP_FIELDS
from smsched.io.tables.setups.start_job import take_start_job
from smsched.io.tables.values.contents import contents
from smsched.io.tables.values.job_values import Values
from smsched.io.tables.values.units import settle_units
from smsched.models.errors import InputError, notice
from smsched.models.source import GUESSED, Source
from smsched.models.text import listed, quoted


class JobTable:
    """
    Attributes:
        values: By field, `[job][machine]` or `[job][1]`, in the plan's unit.
        machine_names: None if the table has one time per job.
        conventions: With the plan's unit, and in `columns` only what is left for the setup tables.
        finished: The names of the orders that were left out because they are done.
        routes: By order, the jobs that are its operations, in turn. Empty unless the table has routings.
        resumed: The first operations of the orders of which some are done.
        running: The jobs that are under way when the plan starts.
        has_progress: Some column says how much of the running jobs is left.
        said: Topics and sentences for `Problem.describe`.
    """

    def __init__(
        self, table: Table, conventions: Conventions, resources: ResourceList | None, *, with_setups: bool
    ) -> None:
        self.table, self.header, shape = shaped(table, conventions)
        self.said = [(GUESSED, shape)] if shape else []
        self._given, self.has_setups = conventions, with_setups
        others = self._renames_of_setups()
        self.resources = resources
        choose_demand_columns(self.table, self.header, resources, conventions)
        self._is_spelt_out = is_spelt_out(self.header)
        self._job_rows = job_rows = JobRows(self.table, self.header, conventions)
        self._faults = Faults()
        finished, running, shares = self._choose_columns()
        self.conventions, units = settle_units(
            self.table, self.header, job_rows.rows, job_rows.notes, conventions.only(others)
        )
        self._values = Values(self.table, self.header, job_rows.all_rows, self.conventions, self._faults)
        self.counts_days = self._values.counts_days
        named = self._choose_rows()
        self._groups = self._group(named)
        self.names, self.routes = self._groups.names, self._groups.routes
        done = {
            self.table.label(cell_at(cells, named.index_in_row))
            for row, cells in job_rows.all_rows
            if named and row in finished
        }
        self.finished = done - {"", *(self.names or ()), *self.routes}
        self.resumed = {route[0] for order, route in self.routes.items() if order in done}
        self._drop_idle_lags()
        self.machine_names = self._groups.machine_names or self._machines_in_header()
        self.is_flow_shop, guess = self._choose_class()
        self._place_jobs(running, shares)
        is_saved = set(WEIGHTS) <= set(self.header.titles)
        if is_saved or (not self._groups.machine and np.isnan(self._values.of("processing")).any()):
            guess = [("Assumed", text) for _, text in guess]  # no flow shop has gaps
        doubts = Review(self.table, self.header, self._values, self.conventions).said(is_saved=is_saved)
        self.said += guess + units + self._groups.said + doubts + job_rows.said
        require_cells(
            self._values,
            self.header,
            needs_every_time=self.is_flow_shop or not self.machine_names,
            needs_weights=not self._groups.machine,
            readings=[ONE_MACHINE_EACH] if self.is_flow_shop and not self._given.shop else [],
        )
        self._faults.check()
        gatherer = Gatherer(self.table, self.header, self.rows, self._groups, self._faults)
        self.values, guess = gatherer.by_job(self._values)
        self.said += guess
        check_jobs(self.values, self.header, self.names, self.where, self._faults)
        self._faults.check()
        if not (self.is_flow_shop or is_saved):
            tell_of_zeros(self.values["processing"], self.where)

    @property
    def n_jobs(self) -> int:
        return max(self._groups.job) + 1

    @property
    def rows(self) -> list[Row]:
        return self._job_rows.rows

    @property
    def has_steps(self) -> bool:
        """Whether a job has a row for each of its machines."""
        return bool(self._groups.machine)

    def machines_by_row(self) -> list[list[int]]:
        """Empty lists, unless the table has a row per job and machine."""
        return self._groups.machine or [[] for _ in self.rows]

    def tool_columns(self) -> list[Column]:
        """They join `header.columns`."""
        found = tool_columns(self.table, self.header, self.rows, self.resources, self._given)
        # Before the families, so that a column which is both is the family in the hand-outs.
        self.header.columns[:0] = [column for column in found if column not in self.header.columns]
        return found

    def by_machine(self, field: str, machines: Labels) -> np.ndarray:
        """`[machine][job]`: each machine's own column of a field, else the one for all machines, else 0."""
        if self._groups.machine:
            return self.values[field].T
        values = np.zeros((len(machines.names), self.n_jobs))
        pairs = zip(self.header.get(field), self.values[field].T, strict=True)
        for column, numbers in sorted(pairs, key=lambda pair: pair[0].machine is not None):
            machine = machines.find(column.machine) if column.machine else slice(None)
            if machine is None:
                where = self.table.where(self.header.row, column.title)
                raise InputError(f"{where}: there is no such machine; there are {listed(machines.names)}")
            values[machine] = numbers
        return values

    def labels(self, index: int) -> list[str] | None:
        """`[job]` texts of a column; None if the rows of one job differ in it."""
        labels = [""] * self.n_jobs
        for job, (_, cells) in zip(self._groups.job, self._job_rows.rows, strict=True):
            label = self.table.label(cell_at(cells, index))
            if label and labels[job] not in ("", label):
                return None
            labels[job] = label or labels[job]
        return labels

    def cells(self, column: Column) -> Iterator[tuple[int, int, Any]]:
        """For each row: its job, its number, and its cell in this column."""
        for job, (row, cells) in zip(self._groups.job, self._job_rows.rows, strict=True):
            yield job, row, cell_at(cells, column.index_in_row)

    def families(self) -> list[str] | None:
        column = self.header.one("family")
        labels = self.labels(column.index_in_row) if column else None
        if column and labels is None:
            refuse(
                self.table,
                self.header,
                f"the rows of one job differ in {quoted(column.title)}; give each job one family",
            )
        for job, label in enumerate(labels or ()):
            if column and not label:
                self._faults.add(f"{self.where(job, column)}: the cell is empty; name the family")
        self._faults.check()
        return labels

    def unused(self) -> Iterator[tuple[int, str]]:
        """The places and headers of the columns that hold something which is not used."""
        titles, used = self.header.titles, self.header.places() | self._counted
        filled = {
            i
            for _, cells in self._job_rows.rows
            for i, cell in enumerate(cells)
            if i not in used and text_of(cell) and not (i and cell == cells[i - 1] and not cell_at(titles, i))
        }
        for index in sorted(filled.union(i for i, title in enumerate(titles) if title) - used):
            if index < len(titles) or not self.table.delimiter:
                yield index, cell_at(titles, index)

    def source(self, suspects: list[Suspect]) -> Source:
        source = original_table(self.table, self.header, self._job_rows.rows, self._groups, self.conventions)
        source.meanings = {column.title: column.meaning for column in self.header.columns}
        source.lenders, source.keys = self.table.lenders, self.table.keys
        source.doubts = {suspect.title: suspect.meanings for suspect in suspects}
        if self.header.get("quantity"):
            done = np.nansum(self._values.of("quantity_done"), axis=1)
            source.quantities = (self._values.of("quantity")[:, 0] - done).tolist()
        return source

    def is_left_out(self, title: str) -> bool:
        return self._given.leaves_out(title)

    def suspects(self) -> list[Suspect]:
        """Refuses the table where too much depends on an unused column, and tells of the other doubts."""
        doubts, found = self._doubts()
        doubts.stop_at(found)
        doubts.tell_of(found)
        return found

    def _doubts(self) -> tuple[Suspects, list[Suspect]]:
        header = self.header
        times = self._values.of("processing")
        times = times if times.size else np.zeros((len(times), 1))
        doubts = Suspects(self.table, header, self._job_rows.rows, times, self._given)
        unused = [
            (index, title)
            for index, title in self.unused()
            if title and not self.is_left_out(title) and title not in self.table.keys
            if title not in self.table.explained or contents(self.rows, index).kind != "text"
        ]
        has_choice = self.has_setups or self.machine_names or self._given.machines or header.get("release")
        has_choice = has_choice or self._given.machine_table
        return doubts, doubts.among(unused[:MOST_SEARCHED], has_choice=bool(has_choice))

    def _choose_class(self) -> tuple[bool, list[tuple[str, str]]]:
        try:
            chosen = choose_class(self.table, self.header, self._groups, self._given)
            check_weights(self.table, self.header)
        except UnclearError:  # what is missing may stand under a header that is not known
            doubts, found = self._doubts()
            doubts.stop_at([suspect for suspect in found if suspect.decides == "objective"])
            raise
        return chosen

    def _choose_columns(self) -> tuple[set[int], set[int], dict[int, float]]:
        """The numbers of the finished rows, which it leaves out, and of the running; and their shares."""
        header, job_rows, given = self.header, self._job_rows, self._given
        choice = ColumnChoice(self.table, header, job_rows.rows, given)
        choice.choose(with_setups=self.has_setups, with_families=self.has_setups or given.has_cost_table)
        progress = Progress(self.table, header, job_rows.rows, given)
        progress.choose_quantities()
        job_rows.leave_out(finished := progress.finished_rows())
        running = progress.running_rows() - finished
        shares, self._counted = progress.shares_left(running, self._faults)
        quantity = header.one("quantity")
        is_open = bool(quantity and has_word(quantity.title, OPEN))
        self.has_progress = bool(shares or is_open or header.get("quantity_done"))
        self.said += choice.said + choice.tell_of_deadline() + progress.said
        return finished, running, shares

    def _renames_of_setups(self) -> dict[str, str | None]:
        """Those of `columns=` that are left for the setup tables. The others must be headers here."""
        renames = self._given.columns or {}

        def is_own(title: str, meaning: str | None) -> bool:
            if self.header.has(title) and (not meaning or JOB_FIELDS.meant(str(meaning))):
                return True
            return isinstance(title, SavedTitle) and not SETUP_FIELDS.meant(str(meaning))

        others = {title: to for title, to in renames.items() if self.has_setups and not is_own(title, to)}
        check_renames(self.table, self.header, [title for title in renames if title not in others])
        return others

    def _choose_rows(self) -> Column | None:
        """Leaves out the start job, repeated rows and totals. Gives the column that names the jobs."""
        job_rows, conventions = self._job_rows, self._given
        named = name_column(
            self.table,
            self.header,
            job_rows.rows,
            conventions,
            is_spelt_out=self._is_spelt_out,
            with_setups=self.has_setups,
        )
        job_rows.rows, self.start_job = take_start_job(
            self.table, job_rows.rows, named, conventions.start_job
        )
        if named:
            repeated, said = Grouper(self.table, self.header, job_rows.rows, conventions).repeated_rows(named)
            job_rows.leave_out(repeated)
            self.said += said
        job_rows.leave_out_totals(self._values, named)
        job_rows.check_widths(self._faults)
        return named

    def _place_jobs(self, running: set[int], shares: dict[int, float]) -> None:
        """Finds the columns that name machines, and cuts the times of running rows to what is left."""
        self.running = {
            job for job, (row, _) in zip(self._groups.job, self.rows, strict=True) if row in running
        }
        for position, (row, _) in enumerate(self.rows):
            if row in shares:
                self._values.scale("processing", position, shares[row])
        if not self.is_flow_shop:
            named = Labels(self.machine_names) if self.machine_names else None
            self.said += choose_machine_columns(
                self.table, self.header, self.rows, running, self._given, named
            )

    def _group(self, named: Column | None) -> Groups:
        header, rows = self.header, self._job_rows.rows
        groups = unnamed = Groups(list(range(len(rows))))
        # Where the table can do without, a column that only might be the names does not stand in the way.
        is_optional = bool(named and named.by_words and self._is_spelt_out)
        if named:
            groups = Grouper(self.table, header, rows, self.conventions).groups(named)
        if groups.faults and is_optional and not groups.machine:
            groups = unnamed
        for fault in groups.faults:
            self._faults.add(fault)
        self._job_rows.check_count(max(groups.job) + 1)
        header.drop(header.get(*GROUPING))
        header.columns = sorted(header.columns + groups.used, key=lambda column: column.index_in_row)
        return groups

    def _drop_idle_lags(self) -> None:
        if self.routes or self.header.get("after"):
            return
        for column in self.header.get(*LAGS):
            self.header.drop([column])
            advice = f". If {AS_ROUTINGS.condition}, give {AS_ROUTINGS.flags()}" if self.has_steps else ""
            notice(
                f"{self.table.name}: {quoted(column.title)} is no lag, as no job comes after another{advice}"
            )

    def _machines_in_header(self) -> list[str] | None:
        return [column.machine for column in self.header.get(*TIMES) if column.machine] or None

    def where(self, job: int, column: Column | None = None) -> str:
        row = self._job_rows.rows[self._groups.job.index(job)][0]
        return self.table.where(row, column.title if column else None)
