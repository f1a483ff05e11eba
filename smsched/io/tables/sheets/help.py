"""Sheets with a row of help under their header, as in `smsched template`. What is left empty is not there."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from smsched.io.tables.grid.table import Row, Table, cell_at, folded, is_blank, is_figure, text_of

HELP = "# "  # starts a cell of help


def is_help(cell: Any) -> bool:
    return isinstance(cell, str) and folded(cell[:10]).startswith(HELP)


def without_help(table: Table) -> Table:
    """The headers that had help are `explained`."""
    head = table.head()
    # Sorting may have moved the help down, but a small sheet has no further rows in which to look.
    at = next((at for at, (_, cells) in enumerate(head) if at and _is_help_row(cells)), None)
    if at is None:
        return table
    places = [index for index, cell in enumerate(head[at][1]) if is_help(cell)]
    above = (list(map(text_of, cells)) for _, cells in head[:at])
    titles = next((texts for texts in above if len(set(texts) - {""}) >= len(places)), None)
    if titles is None:
        return table

    def stream() -> Iterator[Row]:
        return (row for row in table.stream() if not _is_help_row(row[1]))

    return replace(table, stream=stream, explained=tuple(cell_at(titles, index) for index in places))


def is_unfilled(table: Table) -> bool:
    """Whether it had help, and has nothing below its header."""
    return bool(table.explained) and _is_header(table, table.head()[-1][1])


def without_empty_columns(table: Table) -> Table:
    """Those that are explained, and left empty, lose their headers."""
    if not table.explained:
        return table
    top = next(row for row, cells in table.head() if _is_header(table, cells))
    filled = {index for _, cells in table.rows(top) for index, cell in enumerate(cells) if not is_blank(cell)}

    def stream() -> Iterator[Row]:
        for row, cells in table.stream():
            yield row, [c if at in filled else "" for at, c in enumerate(cells)] if row == top else cells

    return replace(table, stream=stream)


def _is_header(table: Table, cells: Sequence[Any]) -> bool:
    return set(table.explained) - {""} <= set(map(text_of, cells))


def _is_help_row(cells: Sequence[Any]) -> bool:
    """A user may have added words of their own. An order that is typed over the help is no help."""
    filled = [cell for cell in cells if not is_blank(cell)]
    if len(filled) < 2 or not is_help(filled[0]) or any(map(is_figure, filled)):
        return False
    return 2 * sum(map(is_help, filled)) > len(filled)
