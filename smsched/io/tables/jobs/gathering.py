"""From the numbers in the rows of a job table to those of its jobs."""

from typing import NamedTuple

import numpy as np

from smsched.io.messages import Faults
from smsched.io.tables.columns.open_work import fields_by_cycle
from smsched.io.tables.grid.table import Row, Table
from smsched.io.tables.headers.fields import COUNTS, PER_MACHINE
from smsched.io.tables.headers.header import Header, refuse
from smsched.io.tables.jobs.groups import Groups
from smsched.io.tables.jobs.operations import move_to_ends
from smsched.io.tables.values.job_values import Values
from smsched.models.rules.table import JOB_COSTS
from smsched.models.source import GUESSED
from smsched.models.text import listed, quoted


class Gatherer(NamedTuple):
    table: Table
    header: Header
    rows: list[Row]
    groups: Groups
    faults: Faults

    def by_job(self, by_row: Values) -> tuple[dict[str, np.ndarray], list[tuple[str, str]]]:
        """By field, `[job][machine]` or `[job][1]`; and topics and sentences for `Problem.describe`."""
        fields = dict.fromkeys(column.field for column in by_row.columns if column in self.header.columns)
        values, said = {field: self._gathered(field, by_row.of(field)) for field in fields}, []
        if "quantity" in values:
            values["processing"] = _processing(values, fields_by_cycle(self.header))
        routes = list(self.groups.routes.values())
        if own := move_to_ends(values, routes) if routes else []:
            titles = listed(column.title for column in self.header.get(*own))
            said = [
                (GUESSED, f"{titles} counts for each operation on its own, as it differs within an order")
            ]
        for field in values.keys() & {"release", "setup", "initial_setup", *JOB_COSTS}:
            values[field] = np.nan_to_num(values[field])
        return values, said

    def _gathered(self, field: str, numbers: np.ndarray) -> np.ndarray:
        """From a row per job and machine: times go to their machine, and all else must agree within a job."""
        groups, column = self.groups, self.header.get(field)[0]
        if not groups.machine:
            return numbers
        if column.machine:
            refuse(
                self.table,
                self.header,
                f"{quoted(column.title)} names a machine, and so does each row; keep one of the two",
            )
        rows = np.repeat(np.arange(len(numbers)), list(map(len, groups.machine)))
        job, numbers = np.array(groups.job)[rows], numbers[rows, 0]
        per_machine, given = field in (*PER_MACHINE, *COUNTS), ~np.isnan(numbers)
        places = np.array([k for some in groups.machine for k in some]) if per_machine else np.zeros_like(job)
        values = np.full((job.max() + 1, len(groups.machine_names or ()) if per_machine else 1), np.nan)
        cells, first = np.unique((job * values.shape[1] + places)[given], return_index=True)
        values.flat[cells] = numbers[given][first]
        for row in () if per_machine else np.flatnonzero(given & (values[job, 0] != numbers)).tolist():
            self.faults.add(
                f"{self.table.where(self.rows[rows[row]][0], column.title)}: this differs from an "
                f"earlier row of job {quoted((groups.names or ())[job[row]])}; give a job one value, or its "
                "rows different names if they are different jobs"
            )
        return values


def _processing(values: dict[str, np.ndarray], by_cycle: set[str]) -> np.ndarray:
    """Takes the quantities and the rates out of `values`. Cavities count for the fields `by_cycle`."""
    quantity = values.pop("quantity") - np.nan_to_num(values.pop("quantity_done", 0))
    cycles = quantity
    if "cavities" in values:  # a last cycle takes its time, however few pieces are needed of it
        cycles = np.ceil(quantity / np.nan_to_num(values.pop("cavities"), nan=1))
    times = values.get("processing", np.array(np.nan))
    for field, operation in (("rate", np.divide), ("piece_time", np.multiply)):
        if field in values:
            count = cycles if field in by_cycle or not by_cycle else quantity
            times = np.where(np.isnan(times), operation(count, values.pop(field)), times)
    return times
