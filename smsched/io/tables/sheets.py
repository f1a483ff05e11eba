"""Which table of a file or workbook plays which part."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from smsched.io import source
from smsched.io.documents import check_version
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.delimited import text_table
from smsched.io.tables.frames import frame_table, is_frame
from smsched.io.tables.phrases import phrase
from smsched.io.tables.setups import Source
from smsched.io.tables.shapes import has_times, is_spelt_out, job_header
from smsched.io.tables.table import Labels, Table, folded, is_blank, text_of
from smsched.io.tables.vocabulary import split_unit
from smsched.io.workbooks import is_workbook, sheets
from smsched.models.errors import InputError, notice
from smsched.models.text import listed, quoted

_SETUP_SHEET = re.compile(
    r"\s*(?:set-?up|changeover)s?(?:[ _]?(?:times?|matrix|table))?(?:[ _-]+(.*?))?\s*", re.I
)
_SETTINGS = {
    "start": "start",
    "plan start": "start",
    "unit": "unit",
    "time unit": "unit",
    "machines": "machines",
    "shop": "shop",
    "format_version": "format_version",
}


def open_tables(thing: Any, role: str, encoding: str | None) -> dict[str, Table]:
    """The sheets of a workbook by title; any other table under the title ""."""
    if is_frame(thing):
        return {"": frame_table(thing, role)}
    if not isinstance(thing, str | os.PathLike):
        raise InputError(f"expected the {role} table as a path or a pandas table, got {type(thing).__name__}")
    data, name = source.load(thing), source.name_of(thing)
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
            check_version(settings.pop("format_version", 1), name)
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
    found: dict[str, Source] = {}
    for title, table in tables.items():
        plain = re.sub(r"(?i)\s+in\s+(seconds|minutes|hours|days)$", "", split_unit(title[:100])[0])
        ideas = phrase(title).ideas - {"unit", "table"}
        if match := _SETUP_SHEET.fullmatch(plain):
            found[title] = (match[1] or None, table)
        elif ideas in ({"setup"}, {"setup", "time"}, {"change", "time"}):
            found[title] = (None, table)
    return found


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
    headers = {
        title: job_header(tables[title], conventions) for title in named + titles if tables[title].head()
    }
    if (
        named
        and named[0] in headers
        and has_times(headers[named[0]])
        and not any(map(is_spelt_out, headers.values()))
    ):
        return named[0]
    for is_enough in (
        lambda header: any(not column.by_words for column in header.get("processing")),
        lambda header: has_times(header) and header.get("due", "window_end"),
        has_times,
    ):
        if fitting := [title for title, header in headers.items() if is_enough(header)]:
            return fitting[0]
    return next(iter(headers), titles[0])


def _settings(table: Table) -> dict[str, Any]:
    settings = {}
    for _, cells in table.head():
        key, *values = [cell for cell in cells if not is_blank(cell)]
        setting = _SETTINGS.get(folded(text_of(key)).rstrip(":"))
        if setting and values:
            text = text_of(values[0])
            whole = setting in ("machines", "format_version") and re.fullmatch(r"[0-9]{1,9}", text)
            settings[setting] = values[0] if isinstance(values[0], date) else int(text) if whole else text
    return settings
