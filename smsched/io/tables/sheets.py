"""Which table of a file or workbook plays which part."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from smsched.io import source
from smsched.io.messages import listed, notice, quoted
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.delimited import text_table
from smsched.io.tables.frames import frame_table, is_frame
from smsched.io.tables.jobs import job_header
from smsched.io.tables.setups import Source
from smsched.io.tables.table import Labels, Table, folded, is_blank, text_of
from smsched.io.tables.workbook import is_workbook, sheets
from smsched.models.errors import InputError

_SETUP_SHEET = re.compile(
    r"\s*(?:set-?up|changeover)s?(?:[ _]?(?:times?|matrix|table))?(?:[ _-]+(.*?))?\s*", re.I
)
_SETTINGS = {
    "start": "start",
    "plan start": "start",
    "unit": "unit",
    "time unit": "unit",
    "machines": "machines",
}


def open_tables(thing: Any, role: str, encoding: str | None) -> dict[str, Table]:
    """The sheets of a workbook by title; any other table under the title ""."""
    if is_frame(thing):
        return {"": frame_table(thing, role)}
    if not isinstance(thing, str | os.PathLike):
        raise InputError(f"expected the {role} table as a path or a pandas table, got {type(thing).__name__}")
    data, name = source.load(thing), os.fspath(thing)
    return (
        sheets(data, name)
        if is_workbook(data)
        else {"": text_table(source.decode(data, name, encoding), name)}
    )


def setup_sources(setups: Any, encoding: str | None) -> list[Source]:
    """From the `setups` of `read`: one table, or a mapping from machine to table."""
    found: list[Source] = []
    for machine, thing in setups.items() if isinstance(setups, Mapping) else [(None, setups)]:
        tables = open_tables(thing, "setup", encoding)
        named = list(_setup_sheets(tables).values()) or [(None, next(iter(tables.values())))]
        found += [(own if machine is None else str(machine), table) for own, table in named]
    return found


def split_workbook(
    tables: dict[str, Table], name: str, conventions: Conventions, *, own_setups: bool
) -> tuple[Table, list[Source], Conventions]:
    """The job sheet, the setup sheets if `own_setups`, and the conventions, filled in from the plan sheet."""
    left = {title: table for title, table in tables.items() if next(table.rows(), None)}
    setups = _setup_sheets(left) if own_setups else {}
    title = _job_sheet(
        {t: table for t, table in left.items() if t not in setups} or tables, name, conventions
    )
    used = {title, *setups}
    for other, table in left.items():
        if other != title and folded(other) in ("plan", "settings") and (settings := _settings(table)):
            unset = {key: value for key, value in settings.items() if getattr(conventions, key) is None}
            conventions = replace(conventions, **unset).checked()
            used.add(other)
    if unused := [other for other in left if other not in used]:
        notice(
            f"{name}: the jobs are from sheet {quoted(title)}; unused sheets: {listed(unused)}. "
            'Choose the jobs with sheet= (--sheet); setups belong on a sheet named "setups"'
        )
    return tables[title], list(setups.values()), conventions


def _setup_sheets(tables: dict[str, Table]) -> dict[str, Source]:
    matches = {title: _SETUP_SHEET.fullmatch(title[:100]) for title in tables}
    return {title: (match[1] or None, tables[title]) for title, match in matches.items() if match}


def _job_sheet(tables: dict[str, Table], name: str, conventions: Conventions) -> str:
    titles = list(tables)
    if conventions.sheet is not None:
        index = Labels(titles).find(str(conventions.sheet))
        if index is None:
            raise InputError(
                f"{name}: no jobs on a sheet {quoted(conventions.sheet)}; there are {listed(titles)}"
            )
        return titles[index]
    named = [title for title in titles if folded(title) in ("jobs", "orders")]
    return next(
        (t for t in named + titles if job_header(tables[t], conventions).get("processing")),
        (named + titles)[0],
    )


def _settings(table: Table) -> dict[str, Any]:
    settings = {}
    for _, cells in table.head():
        key, *values = [cell for cell in cells if not is_blank(cell)]
        setting = _SETTINGS.get(folded(text_of(key)).rstrip(":"))
        if setting and values:
            text = text_of(values[0])
            whole = setting == "machines" and re.fullmatch(r"[0-9]{1,9}", text)
            settings[setting] = values[0] if isinstance(values[0], date) else int(text) if whole else text
    return settings
