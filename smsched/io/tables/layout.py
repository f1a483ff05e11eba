"""How a setup table is laid out: its form, its header, and what its labels stand for."""

import re

from smsched.io.messages import notice
from smsched.io.tables.headers import Header, Vocabulary, find_header
from smsched.io.tables.table import Labels, Table, cell_at, is_blank

_FIELDS = Vocabulary(
    per_machine=("time",),
    previous="from, from job, from family, from product, previous job, previous family, prev, predecessor",
    next="to, to job, to family, to product, next job, next family, successor",
    time="setup, setup time, changeover, changeover time, duration, hours, minutes",
    machine="machine name, line, resource",
)


def row_header(table: Table) -> Header | None:
    """The header of a table of from/to/time rows; None for a square one."""
    header = find_header(table, _FIELDS)
    return header if all(map(header.get, ("previous", "next", "time"))) else None


def square_header(table: Table, *choices: Labels) -> tuple[int, list[str]]:
    def matches(row: tuple[int, list[str]]) -> int:
        return max(len({labels.find(title) for title in row[1][1:]} - {None}) for labels in choices)

    return max(((row, list(map(table.label, cells))) for row, cells in table.head()), key=matches)


def is_by_family(table: Table, jobs: Labels, families: Labels) -> bool:
    header = row_header(table)
    if header:
        places = [column.index_in_row for column in header.get("previous") + header.get("next")]
        used = {table.label(cell_at(cells, i)) for _, cells in table.rows(header.row) for i in places}
    else:
        used = set(square_header(table, jobs, families)[1])
    by_job, by_family = (len({labels.find(name) for name in used} - {None}) for labels in (jobs, families))
    return by_job <= by_family or (by_family == len(families.names) and by_job < len(jobs.names))


def margins(table: Table, top: int, titles: list[str], labels: Labels) -> tuple[int | None, int, list[str]]:
    """In a square table: the columns of the machine and of the previous job, and the titles in line."""
    _, cells = next(table.rows(top), (top, titles))
    if table.delimiter and len(cells) == len(titles) + 1 and labels.find(titles[0]) is not None:
        titles = ["", *titles]  # the corner was left off
    filled = [i for i, title in enumerate(titles) if title or not is_blank(cell_at(cells, i))]
    others = [i for i in filled if labels.find(titles[i]) is None]
    on = next((i for i in others if getattr(_FIELDS.column(i, titles[i]), "field", "") == "machine"), None)
    side = next((i for i in filled if i != on), 0)
    if side not in others and titles.count(titles[side]) == 1:  # the labels are not in the first column
        side = next((i for i in others if i != on), side)
    if re.fullmatch(r"(to|next)\W+(from|previous)", titles[side], re.I):
        notice(f"{table.where(top)}: rows are read as what runs before, and columns as what runs next")
    return on, side, titles
