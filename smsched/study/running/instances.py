"""The problems of a study, with their names, classes and published values."""

import csv
import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from smsched.exact.custom.editable import Editable
from smsched.io import read, read_all
from smsched.models.errors import InputError, notice
from smsched.models.options import real_number
from smsched.models.problem import Problem, check_problem
from smsched.models.text import listed
from smsched.solve.packed_model import PackedModel
from smsched.study.running.folders import read_folder

Instance = Problem | PackedModel


def problem_of(instance: Instance) -> Problem:
    return instance.problem if isinstance(instance, PackedModel) else instance


def named_problems(problems: Any, own_files: Iterable[Any] = ()) -> dict[str, Instance]:
    """In a list, a file or a folder gives all its instances by name, and a problem gets its position.

    `own_files` are no instances, though they may lie in such a folder.
    """

    def in_path(path: Any) -> dict[str, Problem]:
        if not Path(path).is_dir():
            return read_all(path)
        files = read_folder(Path(path), read_all, filter(_is_path, own_files))
        return {name: problem for found in files.values() for name, problem in found.items()}

    if isinstance(problems, Problem | Editable | str | os.PathLike):
        problems = [problems]
    if isinstance(problems, Mapping):
        pairs = [(str(name), read(entry) if _is_path(entry) else entry) for name, entry in problems.items()]
    elif isinstance(problems, Iterable):
        parts = (in_path(p) if _is_path(p) else {str(index): p} for index, p in enumerate(problems))
        pairs = [pair for part in parts for pair in part.items()]
    else:
        raise InputError(f"problems: expected a list or a dict of problems or files, got {problems!r}")
    if not pairs:
        raise InputError("problems: there are none; give at least one")
    named: dict[str, Instance] = {}
    for name, problem in pairs:
        if name in named:
            raise InputError(f'problems: two are named "{name}"; give a dict with distinct names')
        named[name] = _packed(name, problem) if isinstance(problem, Editable) else check_problem(problem)
    if maximised := [name for name, each in named.items() if isinstance(each, PackedModel) and each.sign < 0]:
        notice(
            f"problems: a study minimises, so it counts the objective of {listed(maximised)} negated; give "
            "bounds and reference values negated too"
        )
    return named


def _packed(name: str, model: Editable) -> PackedModel:
    try:
        return PackedModel.of(model)
    except InputError as error:
        raise InputError(f'problems, "{name}": {error}') from None


def describe(problems: dict[str, Instance], reference: Any, classes: Any) -> list[dict[str, Any]]:
    """The instances as a design lists them."""
    known = _read_reference(Path(reference)) if _is_path(reference) else _by_name("reference", reference)
    if known and not known.keys() & problems.keys():
        raise InputError(
            f'reference: it names none of the instances; it has "{next(iter(known))}" where they have names '
            f'like "{next(iter(problems))}"'
        )
    values = {name: _values(name, known.get(name)) for name in problems}
    lacking = [name for name in problems if values[name]["best"] is None] if reference is not None else []
    if lacking:
        notice(
            f"reference: it has no best value for {len(lacking)} of the {len(problems)} instances "
            f"({listed(lacking, 6)}); there, only this study's own runs are known"
        )
    kinds = {name: classes(name) for name in problems} if callable(classes) else _by_name("classes", classes)
    return [
        {"instance": name, "jobs": problem_of(each).n_jobs, "machines": problem_of(each).n_machines}
        | {"class": str(kinds.get(name, ""))}
        | values[name]
        | ({"may_be_negative": True} if _may_be_negative(each) else {})
        for name, each in problems.items()
    ]


def _may_be_negative(instance: Instance) -> bool:
    has_other_objective = isinstance(instance, PackedModel) and not instance.restricts_problem
    return has_other_objective or problem_of(instance).objective_offset != 0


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
    number = real_number(what, value, -math.inf)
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
