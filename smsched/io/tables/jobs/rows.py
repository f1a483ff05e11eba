"""Which rows below the header are jobs, and which are notes, repeated headers, totals or hidden."""

import re
from collections.abc import Sequence
from itertools import islice

import numpy as np

from smsched.io.messages import Faults
from smsched.io.tables.columns.dates import is_date
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import (
    Row,
    Spread,
    Table,
    Unsaved,
    cell_at,
    footer_start,
    is_blank,
    is_drawn,
    text_of,
)
from smsched.io.tables.headers.header import Header
from smsched.io.tables.headers.vocabulary import Column
from smsched.io.tables.values import totals
from smsched.io.tables.values.job_values import Values
from smsched.io.tables.values.units import is_unit_note
from smsched.models.errors import InputError, notice
from smsched.models.limits import MAX_JOBS, MAX_MACHINES
from smsched.models.source import GUESSED
from smsched.models.text import counted, listed, quoted

_ADDS_UP = re.compile(r"=\s*(SUM|SUBTOTAL|AGGREGATE|AVERAGE)\b", re.I)
_MOST_LISTED = 8


class JobRows:
    """`rows` may be jobs, `notes` are text. `said` tells what was left out."""

    def __init__(self, table: Table, header: Header, conventions: Conventions) -> None:
        self._table, self._header = table, header
        self.rows: list[Row] = []
        self.notes: list[Row] = []
        self.said: list[tuple[str, str]] = []
        headings: list[Row] = []
        # Room for a row of totals after every job.
        most = MAX_JOBS * (MAX_MACHINES + 1 if header.get("machine", "stage") else 2)
        for row in islice(table.rows(header.row), most + 1):
            texts = list(map(text_of, row[1]))
            if self._is_note(texts):
                self.notes.append(row)
            elif self._is_heading(row):
                headings.append(row)
            elif texts not in header.lines and not is_drawn(row[1]):
                self.rows.append(row)
        self._leave_out_footer()
        self.check_count(len(self.rows), most)
        if headings:
            titles = listed((text_of(cells[0]) for _, cells in headings), _MOST_LISTED)
            notice(f"{table.name}: the headings {titles} are left out, and say nothing about their jobs")
            self.said.append(("Left out", f"the headings {titles}"))
        self.all_rows = self.rows  # the hidden ones too
        self._leave_out_hidden(conventions)

    def check_count(self, count: int, most: int = MAX_JOBS) -> None:
        if count > most:
            raise InputError(
                f"{self._table.name}: there are more jobs than the limit of {MAX_JOBS:,}; split the problem"
            )
        if not count:
            raise InputError(f"{self._table.where(self._header.row)}: there are no jobs below the header")

    def leave_out_totals(self, values: Values, named: Column | None) -> None:
        """Also leaves out the hidden rows that the user does not want, which a total may have counted."""
        rows, hidden = values.rows, self._table.hidden()
        summed = np.array([column.field in ("processing", "quantity") for column in values.columns])
        dated = [is_date(cell_at(rows[0][1], column.index_in_row)) for column in values.columns]
        visible = np.array([row not in hidden for row, _ in rows])
        figures = totals.Figures(values.numbers, summed, np.array(dated), visible)
        labels = np.array([_label(row, named) for row in rows])
        for position in np.flatnonzero(labels == totals.NAMELESS).tolist():
            if self._is_operation(rows[position][1]):
                labels[position] = totals.JOB
        found = totals.confirmed_totals(figures, labels)
        for position in np.flatnonzero((labels != totals.JOB) & ~found).tolist():
            cells = [cell_at(rows[position][1], column.index_in_row) for column in values.columns]
            times = [cell for cell, is_time in zip(cells, summed, strict=True) if is_time]
            # Without a time it can be no job, though it may sum up a column that we do not use.
            checked = cells if labels[position] == totals.NAMELESS else times
            found[position] = all(is_blank(cell) or _is_sum(cell) for cell in checked)
        wanted = {row for row, _ in self.rows}
        kept = ~found & np.array([row in wanted for row, _ in rows])
        self._tell(rows, found, "left out as totals")
        labelled = kept & np.isin(labels, (totals.TOTAL, totals.MEAN))
        self._tell(rows, labelled, "labelled like totals, but kept as jobs since the sums do not match")
        if not (named and _is_numbering([rows[position] for position in np.flatnonzero(kept)], named)):
            sums = kept & np.isin(range(len(rows)), totals.unlabelled_totals(figures, labels, found))
            self._tell(rows, sums, 'kept as jobs, though the sums of other rows; name a total "Total"')
        self.check_count(int(kept.sum()), len(rows))
        values.keep(kept)
        self.rows = values.rows

    def leave_out(self, rows: set[int]) -> None:
        """Like hidden ones, they still count for the totals."""
        self.rows = [row for row in self.rows if row[0] not in rows]
        self.check_count(len(self.rows), len(self.rows))

    def check_widths(self, faults: Faults) -> None:
        table, width = self._table, len(self._header.titles)
        if not table.delimiter or table.noun != "row":
            return
        for row, cells in self.rows:
            is_ragged = table.delimiter == " " and len(list(filter(None, cells))) < len(
                list(filter(None, self._header.titles))
            )
            if is_ragged or not all(map(is_blank, cells[width:])):
                advice = (
                    "write - for an empty cell"
                    if is_ragged
                    else f"put quotation marks around a value that holds {table.delimiter!r}"
                )
                faults.add(f"{table.where(row)}: {len(cells)} cells under {width} headers; {advice}")
        # Empty cells at the end of a row may be left off, but a last row alone in that has lost them.
        needed = max(column.index_in_row for column in self._header.columns) + 1
        short = [row for row, cells in self.rows if len(cells) < needed]
        if short == [self.all_rows[-1][0]]:
            faults.add(
                f"{table.where(short[0])}: the row ends early; is the file cut short? If not, add a "
                f"{table.delimiter!r} for each empty cell"
            )

    def _is_operation(self, cells: Sequence[object]) -> bool:
        """It names its step and its machine, which no total does."""
        columns = self._header.get("stage", "machine")
        return len({each.field for each in columns if not is_blank(cell_at(cells, each.index_in_row))}) == 2

    def _is_note(self, texts: list[str]) -> bool:
        if any(text and text != texts[0] for text in texts) or len(self._header.titles) < 2:
            return False
        return texts[0].startswith("#") or is_unit_note(texts)

    def _is_heading(self, row: Row) -> bool:
        """One text, merged across all the columns that mean something."""
        width = max((column.index_in_row + 1 for column in self._header.columns), default=0)
        return width > 1 and all(isinstance(cell_at(row[1], index), Spread) for index in range(1, width))

    def _leave_out_footer(self) -> None:
        rows = self.rows
        first = footer_start(rows) if len(self._header.columns) > 1 else len(rows)
        if footer := [next(filter(None, map(text_of, cells))) for _, cells in rows[first:]]:
            notice(f"{self._table.name}: the text below the table is left out: {listed(footer, 3)}")
            self.said.append(("Left out", f"the text from {self._table.noun} {rows[first][0]} on"))
            self.rows = rows[:first]

    def _leave_out_hidden(self, conventions: Conventions) -> None:
        hidden = self._table.hidden()
        count = sum(row in hidden for row, _ in self.rows)
        if count and conventions.skip_hidden:
            self.rows = [row for row in self.rows if row[0] not in hidden]
            self.said.append(("Left out", counted(count, "hidden row")))
            self.check_count(len(self.rows), len(self.rows))
        elif count:
            notice(
                f"{self._table.name}: {counted(count, 'hidden row')} will be planned too; to leave hidden "
                "rows out, give skip_hidden=True (--skip-hidden)"
            )
            self.said.append((GUESSED, f"{counted(count, 'hidden row')} to be planned (--skip-hidden)"))

    def _tell(self, rows: list[Row], chosen: np.ndarray, why: str) -> None:
        if positions := np.flatnonzero(chosen).tolist():
            shown = [
                f"{rows[position][0]} ({quoted(next(filter(None, map(text_of, rows[position][1]))))})"
                for position in positions[:_MOST_LISTED]
            ]
            more = f" and {len(positions) - _MOST_LISTED:,} more" if len(positions) > _MOST_LISTED else ""
            which = f"{self._table.noun}{'s' if len(positions) > 1 else ''} {', '.join(shown)}{more}"
            notice(f"{self._table.name} {which}: {why}")
            is_out = why.startswith("left out")
            self.said.append(("Left out", f"{which}: totals") if is_out else (GUESSED, f"{which}: {why}"))


def _label(row: Row, named: Column | None) -> int:
    cells = row[1]
    first = next(cell for cell in cells if not is_blank(cell))
    name = text_of(cell_at(cells, named.index_in_row)) if named else ""
    texts = [name, first] if name else cells
    label = max(
        (totals.label_of(text) for text in texts if isinstance(text, str) and not text.isdigit()),
        default=totals.JOB,
    )
    return totals.NAMELESS if named and not name and label == totals.JOB else label


def _is_sum(cell: object) -> bool:
    return isinstance(cell, Unsaved) and bool(_ADDS_UP.match(cell))


def _is_numbering(rows: list[Row], named: Column) -> bool:
    """The names only count the rows from 0, as a program writes them."""
    return all(text_of(cell_at(cells, named.index_in_row)) == str(at) for at, (_, cells) in enumerate(rows))
