"""Which columns of a job table say what the jobs need of the resources."""

import re

from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Labels, Row, Table, cell_at
from smsched.io.tables.headers.fields import GROUPING
from smsched.io.tables.headers.header import Header, refuse
from smsched.io.tables.headers.lexicon import TOOLS
from smsched.io.tables.headers.parsing import has_word, phrase, subject_of
from smsched.io.tables.headers.vocabulary import BY_WORDS, MAPPED, Column
from smsched.io.tables.resources.table import ResourceList
from smsched.models.errors import notice
from smsched.models.text import quoted

ON = "@"  # in a header, between a resource and the machine on which the demand holds

_OF_A_TOOL = frozenset(["family", "unknown", "id", "name", "want", "number"])  # ideas in its header
_MEASURE = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


def choose_demand_columns(
    table: Table, header: Header, resources: ResourceList | None, conventions: Conventions
) -> None:
    """A column that is headed by the name of a resource gets the field "needs", with that as its machine."""
    if resources is None:
        for column in header.get("needs"):
            advice = "give resources= (--resources), or add a sheet Resources"
            if column.machine or column.rank == MAPPED:
                refuse(table, header, f"{quoted(column.title)} needs a table of resources; {advice}")
            notice(f"{table.name}: {quoted(column.title)} is unused. If it names tools or crews, {advice}")
            header.drop([column])
        return
    firm = {c.index_in_row for c in header.columns if not c.by_words or c.machine or c.field in GROUPING}
    for index, title in enumerate(header.titles):
        if not title or index in firm or conventions.leaves_out(title):
            continue
        if (found := resource_named(title, resources.names)) is not None:
            header.drop(column for column in header.columns if column.index_in_row == index)
            header.columns.append(Column(index, title, "needs", resources.names.names[found], None, 0))
        elif names_crews(title, resources) and index not in header.places():
            header.columns.append(Column(index, title, "needs", None, None, 0))


def names_crews(title: str, resources: ResourceList) -> bool:
    """Whether a column is headed like the names on the sheet Crews."""
    return subject_of(title) in {subject_of(t.title) for t in resources.tables if t.kind == "crews"} - {()}


def tool_columns(
    table: Table, header: Header, rows: list[Row], resources: ResourceList | None, conventions: Conventions
) -> list[Column]:
    """Those that are mapped, and those headed "Mould" or the like if the table of resources is about them.

    Such a column may be that of the families too.
    """
    found = header.get("tool")
    if resources is None:
        return found
    others = {column.index_in_row for column in header.columns if column.field not in ("family", "attribute")}
    subjects = {subject_of(each.title) for each in resources.tables if each.kind == "tools"} - {()}
    titled = [
        Column(index, title, "tool", None, None, BY_WORDS)
        for index, title in enumerate(header.titles)
        if (subject_of(title) in subjects or _is_of_tools(title))
        and index not in others
        and not title.startswith("attribute:")
        and not conventions.leaves_out(title)
    ]

    def names_some(column: Column) -> bool:
        texts = {table.label(cell_at(cells, column.index_in_row)) for _, cells in rows}
        parts = {part.strip() for text in texts for part in (text, *re.split("[;,]", text))}
        return any(resources.names.find(part) is not None for part in parts)

    found += filter(names_some, titled)
    has_tools = any(entry.during == "mounted" and entry.each_job is None for entry in resources.entries)
    return found or (titled[:1] if has_tools and not header.get("needs") else [])


def _is_of_tools(title: str) -> bool:
    return has_word(title, TOOLS) and phrase(title).ideas <= _OF_A_TOOL


def resource_named(title: str, names: Labels) -> int | None:
    """ "Power (kW)" is the resource Power."""
    found = names.find(title)
    return names.find(_MEASURE.sub("", title)) if found is None else found
