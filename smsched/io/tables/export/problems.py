"""Problems as tables, and tables as CSV, TSV and xlsx."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import chain, islice
from typing import Any, BinaryIO

import numpy as np

from smsched.io.tables.grid.table import FORMULA_LIKE
from smsched.io.tables.headers.vocabulary import on_machine
from smsched.io.workbooks.escapes import escaped
from smsched.models.calendar import SECONDS
from smsched.models.errors import InputError
from smsched.models.form.jobs import is_one_row
from smsched.models.problem import Problem
from smsched.models.text import moment_text, shown

Rows = Iterable[Sequence[Any]]  # the header first

FORBIDDEN = "forbidden"

_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def as_rows(columns: dict[str, list[Any]]) -> Rows:
    return chain([list(columns)], zip(*columns.values(), strict=True))


def job_columns(problem: Problem) -> dict[str, list[Any]]:
    given = problem.arguments()
    columns: dict[str, list[Any]] = {"job": list(problem.names)}

    def per_machine(field: str, rows: np.ndarray, *, named: bool) -> None:
        titles = [on_machine(field, name) for name in problem.machine_names] if named else [field]
        columns.update(zip(titles, rows.tolist(), strict=False))

    per_machine(
        "processing", given["processing"].reshape(problem.n_jobs, -1).T, named="machine_names" in given
    )
    moments = problem.due_columns() | {key: given[key] for key in ["release"] if key in given}
    columns |= {field: dated(problem, values) for field, values in moments.items()}
    columns |= {key: given[key].tolist() for key in ("earliness_weight", "tardiness_weight") if key in given}
    if "initial_setup" in given:
        initial = np.atleast_2d(given["initial_setup"])
        if np.isinf(initial).any():
            raise InputError("initial_setup: a table of jobs cannot forbid one; save the problem as .json")
        per_machine("initial_setup", initial, named=bool((initial != initial[0]).any()))
    if isinstance(given.get("setup"), np.ndarray) and is_one_row(given["setup"]):
        rows = given["setup"].reshape(-1, given["setup"].shape[-1])[:, given.get("family", slice(None))]
        per_machine("setup", rows, named=len(rows) > 1)
        if "initial_setup" not in given:  # or these would also count for a first job
            columns["initial_setup"] = [0] * problem.n_jobs
    elif "family" in given:
        columns["family"] = [given["family_names"][family] for family in given["family"]]
    return columns


def setup_rows(problem: Problem, keyword: str = "setup") -> Rows | None:
    given = problem.arguments()
    if not isinstance(setup := given.get(keyword), np.ndarray) or is_one_row(setup):
        return None
    labels = given.get("family_names", problem.names)
    used = np.unique(given.get("family", range(problem.n_jobs)))

    def rows() -> Iterator[list[Any]]:
        by_machine = setup.ndim == 3
        yield (["machine", "from/to"] if by_machine else ["from/to"]) + [labels[index] for index in used]
        for machine, table in zip(problem.machine_names, setup if by_machine else [setup], strict=False):
            for index in used:
                side = [machine, labels[index]] if by_machine else [labels[index]]
                yield side + with_words(table[index, used])

    return rows()


def with_words(setups: np.ndarray) -> list[Any]:
    """As nested lists, with a word for each forbidden changeover."""
    is_forbidden = np.isinf(setups)
    return (
        np.where(is_forbidden, FORBIDDEN, setups.astype(object)) if is_forbidden.any() else setups
    ).tolist()


def save_text(file: BinaryIO, rows: Rows, delimiter: str) -> None:
    """UTF-8, with the byte-order mark that spreadsheets need only if there is more than ASCII."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerows([cell_text(cell, delimiter) for cell in row] for row in rows)
    content = text.getvalue()
    file.write(content.encode("utf-8" if content.isascii() else "utf-8-sig", "backslashreplace"))


def text_cell(sheet: Any, text: str) -> Any:
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, escaped(text))
    cell.data_type = "s"  # never a formula
    cell.quotePrefix = bool(FORMULA_LIKE.match(text))  # nor once it is edited
    return cell


def save_workbook(file: BinaryIO, sheets: dict[str, Rows]) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def stored(sheet: Any, value: Any, *, bold: bool = False) -> Any:
        if isinstance(value, datetime) and value.tzinfo:
            value = moment_text(value)  # a spreadsheet's dates have no time zone
        if isinstance(value, str):
            cell = text_cell(sheet, value)
            if bold:
                cell.font = Font(name="Calibri", size=11, bold=True)
            return cell
        if isinstance(value, datetime):
            cell = WriteOnlyCell(sheet, value)
            cell.number_format = "yyyy-mm-dd hh:mm:ss" if value.second else "yyyy-mm-dd hh:mm"
            return cell
        return None if value is None or math.isnan(value) else value

    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet, rest = book.create_sheet(title), iter(rows)
        head = list(islice(rest, 50))
        for index, cells in enumerate(zip(*head, strict=True), 1):
            width = max(len(shown(cell)) for cell in cells)
            sheet.column_dimensions[get_column_letter(index)].width = min(width + 3, 50)
        sheet.freeze_panes = "B2"
        for number, row in enumerate(chain(head, rest)):
            sheet.append([stored(sheet, value, bold=not number) for value in row])
    book.save(file)


def dated(problem: Problem, offsets: np.ndarray) -> list[Any]:
    """As dates and times, where those lose nothing: they are read to the second."""
    calendar = problem.calendar
    if calendar:
        seconds = offsets * float(SECONDS[calendar.unit])
        if np.allclose(seconds, np.rint(seconds), rtol=1e-14, atol=0, equal_nan=True):
            return [calendar.moment(offset) if offset == offset else None for offset in offsets.tolist()]
    return offsets.tolist()


def cell_text(cell: Any, delimiter: str) -> str:
    if cell is None:
        return ""
    if isinstance(cell, str):
        return "'" + cell if FORMULA_LIKE.match(cell) else cell
    if isinstance(cell, float):
        text = "" if math.isnan(cell) else repr(cell).removesuffix(".0")
        # Between tabs, 1.125 could also be read as a thousand and more; 1.1250 cannot.
        return text + "0" if delimiter != "," and _LIKE_THOUSANDS.fullmatch(text) else text
    return moment_text(cell) if isinstance(cell, datetime) else str(cell)
