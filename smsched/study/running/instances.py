"""The problems of a study, with their names, classes and published values."""

import csv
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from smsched.io import read, read_all
from smsched.models.errors import InputError
from smsched.models.options import real_number
from smsched.models.problem import Problem, check_problem


def named_problems(problems: Any) -> dict[str, Problem]:
    """In a list, a file gives all its instances under their own names, and a problem gets its position."""
    if isinstance(problems, Problem | str | os.PathLike):
        problems = [problems]
    if isinstance(problems, Mapping):
        pairs = [(str(name), read(entry) if _is_path(entry) else entry) for name, entry in problems.items()]
    elif isinstance(problems, Iterable):
        parts = (read_all(p) if _is_path(p) else {str(index): p} for index, p in enumerate(problems))
        pairs = [pair for part in parts for pair in part.items()]
    else:
        raise InputError(f"problems: expected a list or a dict of problems or files, got {problems!r}")
    if not pairs:
        raise InputError("problems: there are none; give at least one")
    named: dict[str, Problem] = {}
    for name, problem in pairs:
        if name in named:
            raise InputError(f'problems: two are named "{name}"; give a dict with distinct names')
        named[name] = check_problem(problem)
    return named


def describe(problems: dict[str, Problem], reference: Any, classes: Any) -> list[dict[str, Any]]:
    """The instances as a plan lists them."""
    known = _read_reference(Path(reference)) if _is_path(reference) else _by_name("reference", reference)
    if known and not known.keys() & problems.keys():
        raise InputError(
            f'reference: it names none of the instances; it has "{next(iter(known))}" where they have names '
            f'like "{next(iter(problems))}"'
        )
    kinds = {name: classes(name) for name in problems} if callable(classes) else _by_name("classes", classes)
    return [
        {"instance": name, "jobs": problem.n_jobs, "machines": problem.n_machines}
        | {"class": str(kinds.get(name, ""))}
        | _values(name, known.get(name))
        for name, problem in problems.items()
    ]


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def _by_name(argument: str, values: Any) -> dict[str, Any]:
    if values is not None and not hasattr(values, "items"):
        raise InputError(f"{argument}: expected a dict by instance name, got {values!r}")
    return {} if values is None else {str(name): value for name, value in values.items()}


def _values(name: str, given: Any) -> dict[str, Any]:
    pair = given if isinstance(given, tuple | list) and len(given) == 2 else (given, None)
    best, bound = (_number(f'reference of "{name}"', value) for value in pair)
    if best is not None and bound is not None and bound > best:
        raise InputError(f'reference of "{name}": the bound {bound} exceeds the value {best}; swap the two')
    return {"best": best, "lower_bound": bound}


def _number(what: str, value: Any) -> float | None:
    if value is None:
        return None
    number = real_number(what, value, 0)
    return int(value) if number.is_integer() else number


def _read_reference(path: Path) -> dict[str, Any]:
    try:
        rows = csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines(), restval="")
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path}: cannot read the reference values: {error}") from None
    if not {"instance", "best"} <= set(rows.fieldnames or ()):
        raise InputError(f'{path}: expected the columns "instance", "best" and perhaps "lower_bound"')
    known = {}
    for row in rows:
        best, bound = (_cell(path, rows.line_num, row, column) for column in ("best", "lower_bound"))
        known[row["instance"].strip()] = (best, best if row.get("proven", "").lower() == "true" else bound)
    return known


def _cell(path: Path, line: int, row: dict[str, str], column: str) -> float | None:
    text = row.get(column, "").strip()
    try:
        return None if not text else int(text) if text.isdigit() else float(text)
    except ValueError:
        raise InputError(f'{path} row {line}, "{column}": "{text}" is not a number') from None
