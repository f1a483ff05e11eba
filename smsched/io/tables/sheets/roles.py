"""Which table of a file or workbook plays which part."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from smsched.io import source
from smsched.io.documents import check_version
from smsched.io.messages import located
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.delimited import text_table
from smsched.io.tables.grid.frames import frame_table, is_frame
from smsched.io.tables.grid.table import Labels, Table, folded, text_of
from smsched.io.tables.headers.fields import ENDS, TIMES
from smsched.io.tables.headers.orientation import has_times, is_spelt_out, job_header
from smsched.io.tables.headers.parsing import phrase
from smsched.io.tables.headers.vocabulary import split_unit
from smsched.io.tables.hours.header import states_hours
from smsched.io.tables.machines.table import lists_machines
from smsched.io.tables.resources.header import RESOURCE_SHEETS, lists_resources
from smsched.io.tables.setups.reader import Source
from smsched.io.tables.setups.rule_rows import attributes_named, lists_rules
from smsched.io.tables.sheets.help import is_unfilled, without_empty_columns, without_help
from smsched.io.tables.sheets.joining import orders_for
from smsched.io.tables.sheets.keys import order_places
from smsched.io.tables.sheets.orders import Lists, complete_orders
from smsched.io.tables.sheets.settings import is_blank_settings, is_settings, read_settings
from smsched.io.tables.sheets.titles import is_titled
from smsched.io.workbooks import is_workbook, sheets
from smsched.models.errors import InputError, notice
from smsched.models.source import GUESSED
from smsched.models.text import listed, printable, quoted

_SINGLE = ("setup_cost", "cost_curve")  # each has one sheet
_HOURS = ("shifts", "downtime", "overtime")
_JOB_SHEETS = ("jobs", "orders")
_OF_RULES = frozenset(["machine", "line", "stage", "family"])  # in a sheet's name; a tool is a family
_MOST_SHOWN, _LONGEST_SHOWN = 5, 80  # entries that a keyword drops
_RULES = re.compile(r"[ _-]?(rules?|regel[ns]?|r[eè]gles?|reglas?|regras?|regol[ae])(?![^\W_])", re.I)
_SETUP_SHEET = re.compile(
    r"\s*(?:set-?up|changeover)s?(?:[ _]?(?:times?|matrix|table))?(?:[ _-]+(.*?))?\s*", re.I
)
# By the keyword of `read` that can take their place.
_PARTS = (*_HOURS, "cost_curve", "resources")


def open_tables(thing: Any, role: str, encoding: str | None) -> dict[str, Table]:
    """The sheets of a workbook by title; any other table under the title ""."""
    if isinstance(thing, Table):
        return {"": thing}
    if is_frame(thing):
        return {"": frame_table(thing, role)}
    if not isinstance(thing, str | os.PathLike):
        raise InputError(f"expected the {role} table as a path or a pandas table, got {type(thing).__name__}")
    data, name = source.load(thing), source.name_of(thing)
    return (
        sheets(data, name)
        if is_workbook(data)
        else {"": text_table(source.decode(data, name, encoding), name, spaces=role == "setup")}
    )


def setup_sources(setups: Any, encoding: str | None) -> list[Source]:
    """From the `setups` of `read`: one table, or a mapping from machine to table."""
    found: list[Source] = []
    for machine, thing in setups.items() if isinstance(setups, Mapping) else [(None, setups)]:
        tables = open_tables(thing, "setup", encoding)
        named = list(_setup_sheets(tables).values()) or [(None, next(iter(tables.values())))]
        found += [(own if machine is None else str(machine), table) for own, table in named]
    return found


def cost_sources(costs: Any, encoding: str | None) -> list[Source]:
    """From the `setup_cost` of `read`, where that is a table or a mapping from machine to table."""
    found: list[Source] = []
    for machine, thing in costs.items() if isinstance(costs, Mapping) else [(None, costs)]:
        tables = open_tables(thing, "setup", encoding)
        title = next(filter(_is_cost_sheet, tables), next(iter(tables)))
        found.append((None if machine is None else str(machine), tables[title]))
    return found


def tables_for(thing: Any, role: str, encoding: str | None) -> list[Table]:
    """The sheets that are named for `role`, one of `_PARTS`; else the first table."""
    tables = open_tables(thing, role, encoding)
    chosen = list(_sheets_for(tables, role)) or [next(iter(tables))]
    if unused := [title for title, table in tables.items() if title not in chosen and table.head()]:
        notice(f"{tables[chosen[0]].name}: read for the {role}, and not the sheets {listed(unused)}")
    return [tables[title] for title in chosen]


def split_workbook(
    tables: dict[str, Table], name: str, conventions: Conventions, given: list[Source]
) -> tuple[Table, list[Source], Conventions]:
    """The job sheet, the setup sheets unless some are `given`, and the conventions with the rest."""
    left = _filled(tables)
    setups = {} if given else _setup_sheets(left)
    parts = {role: _sheets_for(left, role) for role in _PARTS}
    parts["cost_curve"] = dict(islice(parts["cost_curve"].items(), 1))
    parts["setup_cost"] = {title: left[title] for title in islice(filter(_is_cost_sheet, left), 1)}
    taken = {*setups, *(title for part in parts.values() for title in part)} - {conventions.sheet}
    machines = next(
        (t for t in left if t != conventions.sheet and _lists_machines(left[t], conventions)), None
    )
    free = {t: without_empty_columns(table) for t, table in left.items() if t not in taken and t != machines}
    if machines and not any(_has_work(table, conventions) for table in free.values()):
        free, machines = {machines: left[machines], **free}, None  # the jobs may be its columns
    lists = {t: table for t, table in free.items() if t == conventions.sheet or not is_settings(table)}
    title = _job_sheet((free if conventions.sheet else lists) or free or tables, name, conventions)
    settings, plans = _plan_settings({t: table for t, table in left.items() if t != title}, name, conventions)
    used = {title, *setups, *plans}
    said = []
    for role, part in parts.items():
        fitting = {
            t: table
            for t, table in part.items()
            if t != title and (role not in _HOURS or states_hours(table))
        }
        if fitting and getattr(conventions, role) is None:
            if role in settings:
                raise InputError(f"{name}: {role} is on the plan sheet and on {listed(fitting)}; keep one")
            settings[role] = next(iter(fitting.values())) if role in _SINGLE else list(fitting.values())
        elif fitting:
            entries = [text for t in fitting if role in _HOURS for text in row_texts(fitting[t])]
            said.append(tell_replaced(role, f"the sheet {listed(fitting)} of {name}", entries))
        used.update(fitting)
    if "shifts" in settings and conventions.shifts is not None:
        said.append(tell_replaced("shifts", f"those on the plan sheet of {name}", settings["shifts"]))
    unset = {key: value for key, value in settings.items() if getattr(conventions, key) is None}
    with located(name):
        conventions = replace(conventions, **unset).checked()
    others = {t: table for t, table in lists.items() if t not in used and t not in _setup_sheets(left)}
    sources = [table for _, table in given or setups.values()]
    rules = [table for table in sources if lists_rules(table, conventions.columns)]
    attributes = {name for table in rules for name in attributes_named(table, conventions.columns)}
    with_setups = bool(sources) or conventions.has_cost_table
    resources = settings.get("resources") or [table for t, table in parts["resources"].items() if t != title]
    beside = Lists(others, left[machines] if machines else None, resources, attributes, with_setups)
    jobs, conventions, lenders = complete_orders(free.get(title, tables[title]), beside, conventions)
    if unused := [other for other in left if other not in used and other not in lenders]:
        said += _tell_of_unused(name, title, unused, others, conventions)
    for other in sorted(lenders.intersection(others)):
        if is_titled(other, "tools") and not any(is_titled(t.title, "tools") for t in resources):
            guess = f"the tools on the sheet {quoted(other)} are not limited"
            said.append((GUESSED, f'{guess} (a column "Copies" says how many there are)'))
    return replace(jobs, said=(*jobs.said, *said)), list(setups.values()), conventions


def _has_work(table: Table, conventions: Conventions) -> bool:
    return not is_settings(table) and bool(job_header(table, conventions).get(*TIMES, *ENDS, "quantity"))


def _plan_settings(
    tables: dict[str, Table], name: str, conventions: Conventions
) -> tuple[dict[str, Any], list[str]]:
    """What the sheets Plan and Settings state, and their titles."""
    settings, titles = dict[str, Any](), []
    for title, table in tables.items():
        if folded(title) not in ("plan", "settings"):
            continue
        found = read_settings(table, conventions)
        if found or is_blank_settings(table):
            check_version(found.pop("format_version", 1), name)
            settings = found | settings
            titles.append(title)
    return settings, titles


def _tell_of_unused(
    name: str, title: str, unused: list[str], others: dict[str, Table], conventions: Conventions
) -> list[tuple[str, str]]:
    """The jobs are on the sheet `title`, and `others` have no part of their own. Gives the guesses."""
    notice(
        f"{name}: the jobs are from sheet {quoted(title)}; unused sheets: {listed(unused)}. "
        "Choose the jobs with sheet= (--sheet). The sheets Setup costs, Cost curves and Plan count too, "
        "Setups unless setups= is given, Shifts, Downtime and Overtime if they have the columns from and "
        "to, Machines if it lists them under a header, Resources, Tools and Crews if a column says how "
        "many there are, and Routings if it has times and the orders have none. A sheet that shares a key "
        "with the jobs lends them a column that columns= (--column) gives a meaning"
    )
    guesses, rivals = [], [t for t in unused if t in others and _may_be_jobs(t, others[t], conventions)]
    if rivals and conventions.sheet is None and folded(title) not in _JOB_SHEETS:
        guesses.append(f"the jobs are on the sheet {quoted(title)}, not on {listed(rivals)} (--sheet)")
    if ruling := [other for other in unused if other not in rivals and _may_state_rules(other)]:
        guesses.append(f"the plan keeps nothing of what the sheet {listed(ruling)} says")
    return [(GUESSED, guess) for guess in guesses]


def tell_replaced(key: str, what: str, entries: list[str]) -> tuple[str, str]:
    """Say that the keyword `key` has dropped `what`, which holds these entries."""
    flag = f"--{key.replace('_', '-')}"
    shown = "; ".join(printable(entry[:_LONGEST_SHOWN]) for entry in entries[:_MOST_SHOWN])
    if len(entries) > _MOST_SHOWN:
        shown += f"; and {len(entries) - _MOST_SHOWN:,} more"
    dropped = f", which drops {shown}" if entries else ""
    advice = f". To keep both, give add_{key}= (--add-{key})" if key in _HOURS else ""
    notice(f"{key}= ({flag}) takes the place of {what}{dropped}{advice}")
    return "Left out", f"{what}, for {flag}"


def row_texts(table: Table) -> list[str]:
    """The rows that have figures, which a header has not."""
    texts = (", ".join(filter(None, map(text_of, cells))) for _, cells in table.rows())
    return [text for text in texts if re.search(r"\d", text)]


def _sheets_for(tables: dict[str, Table], role: str) -> dict[str, Table]:
    if role != "resources":
        return {title: table for title, table in tables.items() if is_titled(title, role)}
    return {
        t: table for t, table in tables.items() if is_titled(t, *RESOURCE_SHEETS) and lists_resources(table)
    }


def _filled(tables: dict[str, Table]) -> dict[str, Table]:
    """Without their help, and without the sheets that hold nothing else."""
    found = {title: without_help(table) for title, table in tables.items() if next(table.rows(), None)}
    for title, table in found.items():
        if folded(title) in _JOB_SHEETS and is_unfilled(table):
            raise InputError(f"{table.name}: there are no orders below the header; give each a row")
    return {title: table for title, table in found.items() if not is_unfilled(table)}


def _is_cost_sheet(title: str) -> bool:
    return phrase(title).ideas - {"table", "money"} in ({"setup", "cost"}, {"change", "cost"})


def _setup_sheets(tables: dict[str, Table]) -> dict[str, Source]:
    found: dict[str, Source] = {}
    for title, table in tables.items():
        plain = re.sub(r"(?i)\s+in\s+(seconds|minutes|hours|days)$", "", split_unit(title[:100])[0])
        plain, of_rules = _RULES.subn("", plain)
        ideas = phrase(plain if of_rules else title).ideas - {"unit", "table"}
        if _is_cost_sheet(title):
            continue
        if match := _SETUP_SHEET.fullmatch(plain):
            found[title] = (match[1] or None, table)
        elif ideas in ({"setup"}, {"setup", "time"}, {"change", "time"}) or (
            (of_rules or ideas == {"change"}) and lists_rules(table)
        ):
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
    named = [title for title in titles if folded(title) in _JOB_SHEETS]
    headers = {
        title: job_header(tables[title], conventions) for title in named + titles if tables[title].head()
    }
    is_named_timed = bool(named) and named[0] in headers and has_times(headers[named[0]])
    if is_named_timed and not any(map(is_spelt_out, headers.values())):
        return named[0]
    for is_enough in (
        lambda header: any(not column.by_words for column in header.get("processing")),
        lambda header: has_times(header) and header.get("due", "window_end"),
        has_times,
    ):
        if fitting := [title for title, header in headers.items() if is_enough(header)]:
            return orders_for(fitting[0], {title: tables[title] for title in headers}, named, conventions)
    return next(iter(headers), titles[0])


def _lists_machines(table: Table, conventions: Conventions) -> bool:
    if not (is_titled(table.title, "machines") and lists_machines(table, conventions)):
        return False
    header = job_header(table, conventions)  # "Lines" may be those of orders
    return not (header.get("due", "window_end") or 0 in order_places(header))


def _may_state_rules(title: str) -> bool:
    return bool(phrase(title).ideas & _OF_RULES) or is_titled(title, "machines", "routings", *RESOURCE_SHEETS)


def _may_be_jobs(title: str, table: Table, conventions: Conventions) -> bool:
    header = job_header(table, conventions)
    return folded(title) in _JOB_SHEETS or bool(header.get("processing", "due", "window_end"))
