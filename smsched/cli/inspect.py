"""Show how a file is read, without solving: its columns, its first jobs, and the other ways to read it.

With --save, that reading becomes a settings file for --settings.
"""

import argparse
import re
import sys
from typing import Any

from smsched import io
from smsched.cli.arguments import add_problem, check_outputs, reading, with_previous
from smsched.io.atomic import write_text
from smsched.io.handout.text_tables import table_text
from smsched.io.messages import UnclearError, without_notices
from smsched.io.saved_reading import settings_text, with_settings
from smsched.io.tables.export.problems import job_columns
from smsched.io.tables.export.rules import rule_columns
from smsched.io.tables.headers.fields import JOB_FIELDS
from smsched.io.tables.headers.header import reading_of
from smsched.models.errors import InputError
from smsched.models.problem import Problem
from smsched.models.routings import routings_of
from smsched.models.source import Source, guesses_of, source_of
from smsched.models.text import shown

_MOST_COLUMNS = 40
_UNTITLED = re.compile(r"column \d+")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem(parser)
    parser.add_argument("--rows", type=int, default=5, metavar="N", help="jobs to show; default %(default)s")
    parser.add_argument("--save", metavar="FILE", help="write the reading as a .toml file for --settings")


def run(arguments: argparse.Namespace) -> int:
    if arguments.rows < 1:
        raise InputError(f"--rows: expected 1 or more, got {arguments.rows}")
    check_outputs(arguments, [arguments.save], (".toml",))
    options = reading(arguments)
    options = with_settings(options.pop("settings"), options)
    try:
        problem = io.read(arguments.problem, **options)
    except UnclearError as error:
        _show_refused(error)
        if arguments.save and error.seen:
            _save_refused(arguments.save, options, error)
        raise
    problem = with_previous(arguments, problem)
    print(problem.describe())
    if source := source_of(problem):
        print(f"\n{_columns_text(source)}")
    print(f"\n{_jobs_text(problem, arguments.rows)}")
    if arguments.save:
        _save(arguments, options, problem)
    return 0


def _columns_text(source: Source) -> str:
    columns = source.columns[:_MOST_COLUMNS]
    others = [
        " or ".join(reading_of(column.title, to).flags() for to in source.doubts.get(column.title, ()))
        for column in columns
    ]
    table = {
        "header": [column.title for column in columns],
        "first cell": [shown(column.cells[0]) for column in columns],
        "read as": [_read_as(source, column.title) for column in columns],
    }
    if source.lenders:
        table["from sheet"] = [source.lenders.get(column.title, "") for column in columns]
    return table_text(table | ({"may also be": others} if any(others) else {}))


def _read_as(source: Source, title: str) -> str:
    key = f"key to {' and '.join(source.keys[title])}" if title in source.keys else None
    return ", ".join(filter(None, [source.meanings.get(title), key])) or "not used"


def _jobs_text(problem: Problem, count: int) -> str:
    columns = list((job_columns(problem) | rule_columns(problem)).items())[:_MOST_COLUMNS]
    text = table_text({title: values[:count] for title, values in columns})
    return text if problem.n_jobs <= count else f"{text}\nand {problem.n_jobs - count:,} more"


def _show_refused(error: UnclearError) -> None:
    if seen := error.seen[:_MOST_COLUMNS]:
        table = {
            "header": [title for title, _, _ in seen],
            "first cells": [" | ".join(cells) for _, _, cells in seen],
            "suggests": [meaning for _, meaning, _ in seen],
        }
        print(table_text(table), flush=True)


def _save(arguments: argparse.Namespace, options: dict[str, Any], problem: Problem) -> None:
    """Spells out what was told from the table, if that gives the same problem."""
    source, open_columns = source_of(problem), dict[str, tuple[str, str]]()
    if source:
        columns: dict[str, str | None] = {}
        for title in (column.title for column in source.columns):
            if title in source.doubts:
                first, *others = source.doubts[title]
                open_columns[title] = (first, "not used; or " + ", ".join(f'"{to}"' for to in [*others, ""]))
            elif title in source.meanings or not (
                _may_count_later(title) or _UNTITLED.fullmatch(title) or title in source.keys
            ):
                columns[title] = source.meanings.get(title)

        spelt = options | {"columns": columns | (options["columns"] or {})}
        meanings = [meaning for meaning in source.meanings.values() if not meaning.startswith("needs")]
        if any(":" in meaning or meaning in ("machine", "stage") for meaning in meanings):
            spelt["shop"] = (
                "flow" if problem.visits_all else "routing" if routings_of(problem) else "parallel"
            )
        if _gives(arguments.problem, spelt, problem):
            options = spelt
        else:
            told = {title: (to or "", "as read now") for title, to in columns.items()}
            open_columns |= {title: told[title] for title in told if title not in (options["columns"] or ())}
    remarks = [f"Guessed, so check it: {guess}" for guess in guesses_of(problem)]
    write_text(arguments.save, settings_text(arguments.save, options, remarks, open_columns))
    print(f"Wrote {arguments.save}", file=sys.stderr)


def _may_count_later(title: str) -> bool:
    """As a line number does, once an order has two lines."""
    column = JOB_FIELDS.column(0, title)
    return column is not None and column.field in ("order_line", "machine", "stage", "family")


def _gives(path: str, options: dict[str, Any], problem: Problem) -> bool:
    try:
        with without_notices():
            return path != "-" and io.read(path, **options) == problem
    except InputError:
        return False


def _save_refused(path: str, options: dict[str, Any], error: UnclearError) -> None:
    """Nothing is decided for the user: the likeliest reading stands in comments."""
    likeliest = error.readings[0].options.get("columns", {}) if error.readings else {}
    open_columns = {
        title: (likeliest.get(title, meaning) or "", "to decide" if title in likeliest else "as it seems")
        for title, meaning, _ in error.seen
        if title not in (options["columns"] or ()) and (meaning or title in likeliest)
    }
    remarks = ["The table could not be read yet:", *str(error).splitlines()]
    write_text(path, settings_text(path, options, remarks, open_columns))
    print(f"Wrote {path}, to be completed", file=sys.stderr)
