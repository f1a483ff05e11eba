"""Which columns of a job table name the machines that may run a job, or the one on which it is running."""

import re
from collections.abc import Collection

from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Labels, Row, Table, cell_at, is_nothing
from smsched.io.tables.headers.header import MOST_SEARCHED, Header, reading_of, refuse
from smsched.io.tables.headers.lexicon import ALLOWED, ALTERNATIVE, BARRED
from smsched.io.tables.headers.parsing import has_word, phrase, tokens, without_words
from smsched.io.tables.headers.vocabulary import BY_WORDS, Column
from smsched.io.tables.jobs.machine_lists import machines_in
from smsched.io.tables.values.cells import BadCell
from smsched.io.tables.values.contents import contents
from smsched.models.source import GUESSED
from smsched.models.text import quoted

_OF_A_NAME = frozenset(["machine", "line", "id", "name", "plan", "process", "want", "to", "previous"])
_WORK_CENTRE = re.compile(
    r"work ?stations?|postes? de (charge|travail)|centros? de traba(jo|lho)|"
    r"centr[oi] di lavoro|werkplek(ken)?"
)


def names_machines(title: str, rows: list[Row], index: int, machines: Labels | None) -> bool:
    """Whether its header says so, or its header leaves it open and most cells are among `machines`."""
    cells = contents(rows, index)
    if cells.kind not in ("text", "number"):
        return False
    if _WORK_CENTRE.fullmatch(" ".join(tokens(title))):
        return True
    ideas = phrase(without_words(title, ALTERNATIVE) if has_word(title, ALTERNATIVE) else title).ideas
    if ideas <= _OF_A_NAME and ("machine" in ideas or ("line" in ideas and cells.kind == "text")):
        return True
    if machines is None or cells.kind != "text" or not ideas <= _OF_A_NAME | {"unknown"}:
        return False
    return 2 * sum(_are_among(text, machines) for text in cells.texts) > len(cells.texts)


def choose_machine_columns(
    table: Table,
    header: Header,
    rows: list[Row],
    running: Collection[int],
    conventions: Conventions,
    named: Labels | None,
) -> list[tuple[str, str]]:
    """Adds to `header.columns`, and gives words for its guesses.

    `running` has the numbers of rows, and `named` the machines if the times are by machine.
    """
    listed = conventions.machine_table.names if conventions.machine_table else None
    said = []
    for index, title in header.free(conventions)[:MOST_SEARCHED]:
        is_lent = title in table.lenders
        if not ((listed or running or is_lent) and names_machines(title, rows, index, listed or named)):
            continue
        is_binding = bool(listed or is_lent)
        if has_word(title, BARRED):
            if is_binding:
                _refuse_barred(table, header, title)
            continue
        filled = {row for row, cells in rows if not is_nothing(cell_at(cells, index))}
        if is_binding and (is_lent or not filled.issubset(running)):
            field = "fixed_machine"
        elif filled.issubset(running) or (named and not filled.isdisjoint(running)):
            field = "running_on"
        else:
            continue
        header.columns.append(Column(index, title, field, None, None, BY_WORDS))
        if field == "fixed_machine" and not (is_lent and _says_allowed(table, title)):
            undo = reading_of(title, "running_on" if running else None).flags()
            said.append((GUESSED, f"each job is held to the machines under {quoted(title)} ({undo} if not)"))
        elif not filled.issubset(running) and not is_lent:
            undo = reading_of(title, "fixed_machine").flags()
            said.append((GUESSED, f"{quoted(title)} only counts for running orders ({undo} holds all)"))
    return said


def _refuse_barred(table: Table, header: Header, title: str) -> None:
    sheet = f" on the sheet {quoted(table.lenders[title])}" if title in table.lenders else ""
    why = f"{quoted(title)}{sheet} names machines that may not run an order; list those that may instead"
    refuse(table, header, why, [reading_of(title, None)])


def _says_allowed(table: Table, title: str) -> bool:
    """As "Presses" and "Allowed machines" do, and "Preferred machine" does not."""
    is_bare = "unknown" not in phrase(title).ideas or _WORK_CENTRE.fullmatch(" ".join(tokens(title)))
    return bool(is_bare or has_word(title, ALLOWED | ALTERNATIVE) or title in table.explained)


def _are_among(text: str, machines: Labels) -> bool:
    try:
        return bool(machines_in(text, machines))
    except BadCell:
        return False
