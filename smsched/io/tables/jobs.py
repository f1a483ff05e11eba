"""The job table: a row per job."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from smsched.io.messages import Faults, listed, notice, quoted
from smsched.io.tables.cells import BadCell, CellReader, is_nothing, like_a_date
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.headers import JOB_NAMES, Column, Header, Vocabulary, check_renames, find_header
from smsched.io.tables.notation import date_readings
from smsched.io.tables.table import Labels, Row, Table, cell_at, folded, is_blank, text_of
from smsched.models.errors import InputError
from smsched.models.limits import MAX_JOBS, MAX_MACHINES

JOB_FIELDS = Vocabulary(
    per_machine=("processing", "initial_setup", "setup"),
    job=JOB_NAMES,
    processing="processing time, processing times, process time, proc time, duration, run time, "
    "production time, machine time, time, hours, minutes, p",
    due="due date, due dates, due time, due date time, due by, due at, deadline, delivery date, d",
    window_start="window from, due from, due window start, earliest due, earliest due date, "
    "earliest completion, earliest finish, earliest end, earliest",
    window_end="window to, due to, due window end, latest due, latest due date, latest completion, "
    "latest finish, latest end, latest",
    earliness_weight="early weight, earliness cost, earliness penalty, early cost, early penalty, "
    "holding cost, alpha",
    tardiness_weight="weight, weights, tardy weight, late weight, lateness weight, tardiness cost, "
    "tardiness penalty, late cost, late penalty, beta, w",
    release="release date, release time, released, ready, ready time, ready date, available, available from, "
    "earliest start, arrival, arrival time, r",
    family="product family, job family, setup family, setup group, product group, group, "
    "product type, product",
    initial_setup="initial setup time, first setup",
    setup="setup time, changeover, changeover time",
)
_LABELS = ("job", "family")
_MOMENTS = ("due", "window_start", "window_end", "release")
_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.I)


def job_header(table: Table, conventions: Conventions) -> Header:
    return find_header(table, JOB_FIELDS, conventions.columns)


class JobTable:
    """The checked content of a job table. `values[field]` is `[job][column]`, in the plan's unit."""

    def __init__(self, table: Table, conventions: Conventions, *, with_setups: bool) -> None:
        self.table, self.header = table, job_header(table, conventions)
        check_renames(table, self.header, conventions.columns)
        self.header.drop_repeats(table, harmless=_LABELS)
        self._choose_columns(with_setups)
        self.conventions = replace(conventions, unit=conventions.unit or self._stated_unit())
        self._rows = self._body()
        self._notice_unused()
        self._faults = Faults()
        self._check_widths()
        self.names = self._labels("job")
        self.families = self._labels("family")
        self.values = self._numbers()
        self._check_jobs()
        self._faults.check()

    @property
    def machine_names(self) -> list[str] | None:
        return [column.machine for column in self.header.get("processing") if column.machine] or None

    @property
    def is_flow_shop(self) -> bool:
        return not (self.header.get("due") or self.header.get("window_end"))

    def by_machine(self, field: str, machines: Labels) -> np.ndarray:
        """`[machine][job]`: each machine's own column of a field, else the one for all machines, else 0."""
        values = np.zeros((len(machines.names), len(self._rows)))
        pairs = zip(self.header.get(field), self.values[field].T, strict=True)
        for column, numbers in sorted(pairs, key=lambda pair: pair[0].machine is not None):
            machine = machines.find(column.machine) if column.machine else slice(None)
            if machine is None:
                where = self.table.where(self.header.row, column.title)
                raise InputError(f"{where}: there is no such machine; there are {listed(machines.names)}")
            values[machine] = numbers
        return values

    def _choose_columns(self, with_setups: bool) -> None:
        header = self.header
        if not with_setups:
            header.columns = [column for column in header.columns if column.field != "family"]
        first_is_free = all(column.index_in_row for column in header.columns)
        if not header.get("job") and first_is_free and self.table.indexed:
            header.columns.insert(0, Column(0, header.titles[0] or "index", "job", None, None, 0))
        processing = header.get("processing")
        if self.machine_names and len(processing) > len(self.machine_names):
            self._refuse_header("give either one processing column, or a processing:NAME for each machine")
        if len(processing) > MAX_MACHINES:
            self._refuse_header(f"{len(processing):,} machines are more than the limit of {MAX_MACHINES:,}")
        if not processing:
            self._missing(
                "processing", "the processing time (with several machines, a processing:NAME for each)"
            )
        if header.get("due") and header.get("window_end"):
            self._refuse_header("give a due date or a window, not both; leave one out with --column HEADER=")
        if self.is_flow_shop and (
            not self.machine_names or any(c.field not in ("job", "processing") for c in header.columns)
        ):
            hint = "; a flow shop has only the columns job and processing:NAME" * bool(self.machine_names)
            self._missing("due", f"the due date (or window_start and window_end){hint}")

    def _missing(self, field: str, what: str) -> None:
        titles = [title for title in self.header.titles if title]
        guess = next((title for title in titles[:1000] if JOB_FIELDS.nearest(title) == field), "HEADER")
        self._refuse_header(
            f"no column holds {what}. The header has {listed(titles, 20)}. Name a column {field}, "
            f'or give columns={{{quoted(guess)}: "{field}"}} (--column {quoted(f"{guess}={field}")})'
        )

    def _refuse_header(self, reason: str) -> None:
        raise InputError(f"{self.table.where(self.header.row)}: {reason}")

    def _stated_unit(self) -> str | None:
        self.header.columns = [
            column._replace(unit=folded(column.title))
            if folded(column.title) in ("hours", "minutes")
            else column
            for column in self.header.columns
        ]
        timed = [column for column in self.header.columns if not column.field.endswith("weight")]
        timed.sort(key=lambda column: column.field != "processing")
        return next((column.unit for column in timed if column.unit), None)

    def _body(self) -> list[Row]:
        def is_job(row: Row) -> bool:
            texts = [text_of(cell) for cell in row[1]]
            is_comment = texts[0].startswith("#") and not any(texts[1:])
            return not is_comment and texts != self.header.titles

        rows = list(islice(filter(is_job, self.table.rows(self.header.row)), MAX_JOBS + 2))
        if rows and _TOTAL.fullmatch(next(filter(None, map(text_of, rows[-1][1])))):
            notice(f"{self.table.where(rows.pop()[0])}: left out as a row of totals")
        if len(rows) > MAX_JOBS:
            where = self.table.where(rows[MAX_JOBS][0])
            raise InputError(
                f"{where}: there are more jobs than the limit of {MAX_JOBS:,}; split the problem"
            )
        if not rows:
            self._refuse_header("there are no jobs below the header")
        return rows

    def _notice_unused(self) -> None:
        titles, used = self.header.titles, {column.index_in_row for column in self.header.columns}
        filled = {
            i for _, cells in self._rows for i, cell in enumerate(cells) if i not in used and text_of(cell)
        }
        unused = filled.union(i for i, title in enumerate(titles) if title) - used
        left_out = {
            folded(str(title)) for title, meaning in (self.conventions.columns or {}).items() if not meaning
        }
        words: list[str] = []
        for index in sorted(unused):
            title = cell_at(titles, index)
            if folded(title) not in left_out and (title or index < len(titles) or not self.table.delimiter):
                near = JOB_FIELDS.nearest(title) if len(words) < 100 else None
                hint = " (there is no setup table)" if near == "family" else f" (did you mean {near}?)"
                hint *= near is not None and not self.header.get(near)
                words.append(quoted(title) + hint if title else f"column {index + 1}, which has no header")
        if words:
            notice(
                f"{self.table.name}: unused columns: {', '.join(words[:100])}{', ...' * (len(words) > 100)}. "
                "To use one, give its meaning with columns= (--column HEADER=MEANING)"
            )

    def _check_widths(self) -> None:
        if not self.table.delimiter:
            return
        width = len(self.header.titles)
        for row, cells in self._rows:
            if not all(map(is_blank, cells[width:])):
                self._faults.add(
                    f"{self.table.where(row)}: {len(cells)} cells under {width} headers; "
                    f"put quotation marks around a value that holds {self.table.delimiter!r}"
                )
        # Empty cells at the end of a row may be left off, but a last row alone in that has lost them.
        needed = max(column.index_in_row for column in self.header.columns) + 1
        short = [row for row, cells in self._rows if len(cells) < needed]
        if short == [self._rows[-1][0]]:
            self._faults.add(f"{self.table.where(short[0])}: the row ends early; is the file cut short?")

    def _labels(self, field: str) -> list[str] | None:
        column = self.header.one(field)
        if column is None:
            return None
        labels = [self.table.label(cell_at(cells, column.index_in_row)) for _, cells in self._rows]
        first: dict[str, int] = {}
        for (row, _), label in zip(self._rows, labels, strict=True):
            where = self.table.where(row, column.title)
            if not label:
                self._faults.add(f"{where}: the cell is empty; name the {field}")
            elif field == "job" and first.setdefault(label, row) != row:
                self._faults.add(
                    f"{where}: duplicate name {quoted(label)}, as in row {first[label]}; rename one"
                )
        return labels

    def _numbers(self) -> dict[str, np.ndarray]:
        columns = [column for column in self.header.columns if column.field not in _LABELS]
        places = [column.index_in_row for column in columns]
        reader = CellReader(self.table, self.header.row, places, self.conventions, self._faults)
        parsers = [self._parser(reader, column) for column in columns]
        values = np.empty((len(self._rows), len(columns)))
        for job, (row, cells) in enumerate(self._rows):
            for position, (column, parse) in enumerate(zip(columns, parsers, strict=True)):
                cell = cell_at(cells, column.index_in_row)
                try:
                    values[job, position] = parse(cell)
                except BadCell as reason:
                    values[job, position] = reader.refuse(row, column.title, cell, reason)
        for column, numbers in zip(columns, values.T, strict=True):
            if column.field in _MOMENTS and self.conventions.calendar:
                self._check_bare_numbers(reader, column, numbers)
        fields = np.array([column.field for column in columns])
        return {field: values[:, fields == field] for field in dict.fromkeys(fields.tolist())}

    def _parser(self, reader: CellReader, column: Column) -> Callable[[Any], float]:
        field, index = column.field, column.index_in_row
        if field.endswith("weight"):
            return partial(reader.weight, column=index)
        if field in _MOMENTS:
            parse = partial(
                reader.moment, column=index, unit=column.unit, day_end=field in ("due", "window_end")
            )
        else:
            parse = partial(reader.duration, column=index, unit=column.unit)
        if field == "release":  # what was released before the plan starts is there from the start
            return lambda cell: 0 if is_nothing(cell) else _release(parse(cell), cell)
        if field in ("setup", "initial_setup"):
            return lambda cell: 0 if is_nothing(cell) else parse(cell)
        if column.machine and not self.is_flow_shop:
            return lambda cell: math.nan if is_nothing(cell) else parse(cell)
        return parse

    def _check_bare_numbers(self, reader: CellReader, column: Column, numbers: np.ndarray) -> None:
        """A date that has lost its format is a number, and would pass as a time far in the future."""
        assert self.conventions.calendar
        cells = [cell_at(cells, column.index_in_row) for _, cells in self._rows]
        bare = np.array([not _is_date(cell) for cell in cells]) & (np.nan_to_num(numbers) != 0)
        if any(map(_is_date, cells)):
            for job in np.flatnonzero(bare).tolist():
                reader.refuse(
                    self._rows[job][0], column.title, cells[job], "is a number among dates; give a date"
                )
        elif bare.any() and all(like_a_date(number, self.conventions.calendar) for number in numbers[bare]):
            notice(
                f"{self.table.name}, {quoted(column.title)}: read as {self.conventions.unit} "
                "after the start; "
                "if these are dates, format them as 2026-03-04"
            )

    def _check_jobs(self) -> None:
        for row, cells in self._rows if self.machine_names and not self.is_flow_shop else []:
            if all(
                is_nothing(cell_at(cells, column.index_in_row)) for column in self.header.get("processing")
            ):
                name = self.header.one("job")
                which = f"job {quoted(text_of(cell_at(cells, name.index_in_row)))}" if name else "this job"
                self._faults.add(
                    f"{self.table.where(row)}: no machine can run {which}; give it a time on one"
                )
        end = self.header.one("window_end") or self.header.one("due")
        if end and "window_start" in self.values:
            for job in np.flatnonzero(self.values[end.field] < self.values["window_start"]).tolist():
                where = self.table.where(self._rows[job][0], end.title)
                self._faults.add(f"{where}: the window ends before it starts; swap the two values")


def _is_date(cell: Any) -> bool:
    return isinstance(cell, date) or (isinstance(cell, str) and bool(date_readings(text_of(cell))))


def _release(offset: float, cell: Any) -> float:
    if offset < 0 and not _is_date(cell):
        raise BadCell("is negative; it must be 0 or more")
    return max(offset, 0)
