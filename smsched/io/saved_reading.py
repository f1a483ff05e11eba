"""The settings file: keywords of `read` as TOML, so that a recurring export is set up once."""

import difflib
import json
import os
import tomllib
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from smsched.io import source
from smsched.io.messages import located
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import folded
from smsched.io.tables.headers.fields import JOB_FIELDS
from smsched.io.tables.headers.header import SavedTitle
from smsched.io.tables.hours.overtime import looks_typed
from smsched.io.tables.setups.layout import SETUP_FIELDS
from smsched.models.errors import InputError, notice
from smsched.models.text import printable, quoted

FORMAT_VERSION = 1

_TEXT, _NUMBER = (str,), (int, float)
# By key, the types of its value and an example.
_KEYS: dict[str, tuple[tuple[type, ...], str]] = {
    "start": ((str, date, *_NUMBER), '"2026-03-02 06:00"'),
    "unit": (_TEXT, '"hours"'),
    "day_length": (_NUMBER, "8"),
    "shop": (_TEXT, '"parallel"'),
    "machines": ((int,), "3"),
    "jobs_in": (_TEXT, '"rows"'),
    "decimal": (_TEXT, '","'),
    "date_order": (_TEXT, '"dmy"'),
    "encoding": (_TEXT, '"cp1250"'),
    "sheet": (_TEXT, '"Orders"'),
    "skip_hidden": ((bool,), "true"),
    "precision": ((str, *_NUMBER), '"minutes"'),
    "format": (_TEXT, '"csv"'),
    "instance": ((str, int), "1"),
    "h": (_NUMBER, "0.2"),
    "objective": (_TEXT, '"late_jobs"'),
    "buffers": (_TEXT, '"blocking"'),
    "start_job": ((str, int), '"0"'),
    "setups": ((str, dict), '"setups.csv"'),
    "setup_cost": ((str, *_NUMBER), "10"),
    "cost_curve": (_TEXT, '"curves.csv"'),
    "anticipatory_setups": ((bool,), "false"),
    "pausable_setups": ((bool,), "false"),
    "combine_changeovers": (_TEXT, '"longest"'),
    "margin": ((str, *_NUMBER), '"4h"'),
    "resources": (_TEXT, '"resources.csv"'),
    "shifts": ((str, list), '["Mon-Fri 06:00-22:00"]'),
    "add_shifts": ((str, list), '["Sat 06:00-12:00"]'),
    "downtime": ((str, list), '["holidays.csv"]'),
    "add_downtime": ((str, list), '["breakdown.csv"]'),
    "overtime": ((str, list), '["2027-01-16 06:00-12:00"]'),
    "add_overtime": ((str, list), '["Press 1: 2027-01-16 06:00-12:00"]'),
    "columns": ((dict,), '{"Ship by" = "due"}'),
}
# These name files, unless they are hours or a number.
FILES = (
    "setups",
    "setup_cost",
    "cost_curve",
    "resources",
    "downtime",
    "add_downtime",
    "shifts",
    "add_shifts",
    "overtime",
    "add_overtime",
)
_OFFERED = ("start", "unit", "shifts", "setups")  # as comments, where they are not set


def with_settings(path: str | os.PathLike[str] | None, options: dict[str, Any]) -> dict[str, Any]:
    """`options`, and for those that are not given what the file says."""
    if path is None:
        return options
    saved = load_settings(path)
    given = {key: value for key, value in options.items() if _is_given(key, value)}
    if "start" in saved and "start" not in given:
        notice(f"{path}: the plan starts at {saved['start']}; start= (--start) sets another")
    own = given.get("columns", {})
    if "columns" in saved and isinstance(own, Mapping):
        titles, meanings = {folded(str(title)) for title in own}, set(filter(None, own.values()))
        kept = {t: to for t, to in saved["columns"].items() if folded(t) not in titles and to not in meanings}
        given["columns"] = kept | dict(own)
    return options | saved | given


def load_settings(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Keywords of `read`. Paths in the file count from its folder."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"settings: expected the path of a TOML file, got {type(path).__name__}")
    name = source.name_of(path)
    try:
        saved = tomllib.loads(source.decode(source.load(path), name))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f'{name}: this is no TOML: {error}. Write lines such as unit = "hours", and paths with /'
        ) from None
    version = saved.pop("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(
            f"{name}: format_version is {quoted(version)}, and only {FORMAT_VERSION} is known; upgrade"
        )
    for key, value in saved.items():
        _check(name, key, value)
    with located(name):
        Conventions(**{key: saved[key] for key in saved.keys() & Conventions.__annotations__}).checked()
    folder = Path(path).parent
    for key in saved.keys() & FILES:
        saved[key] = _each_path(key, saved[key], folder, lambda text: str(folder / text))
    if "start_job" in saved:
        saved["start_job"] = str(saved["start_job"])
    if columns := saved.pop("columns", None):
        saved["columns"] = {_saved_title(title, name): meaning or None for title, meaning in columns.items()}
    return saved


def settings_text(
    path: str | os.PathLike[str],
    options: Mapping[str, Any],
    remarks: Iterable[str],
    open_columns: Mapping[str, tuple[str, str]],
) -> str:
    """The file for `path`. `open_columns` become comments: by header, a meaning and a remark."""
    folder = Path(path).parent
    lines = [
        "# How smsched reads a job table. Use it with --settings; flags win over these lines.",
        "# Each key is a flag of smsched solve, with _ for -. Paths count from this file's folder.",
        *(f"# {printable(remark)}" for remark in remarks),
        f"format_version = {FORMAT_VERSION}",
    ]
    for key, (_, example) in _KEYS.items():
        value = options.get(key)
        if key in FILES and value is not None:
            value = _each_path(key, value, Path(), lambda text: _relative(text, folder))
        if key != "columns" and _is_given(key, value):
            lines.append(f"{key} = {_toml(value)}")
        elif key in _OFFERED:
            lines.append(f"# {key} = {example}")
    lines += ["", '# The meaning of each header; "" keeps a column out of the calculation.', "[columns]"]
    lines += [f"{_toml(title)} = {_toml(to or '')}" for title, to in (options.get("columns") or {}).items()]
    lines += [f"# {_toml(title)} = {_toml(to)}  # {remark}" for title, (to, remark) in open_columns.items()]
    return "\n".join(lines) + "\n"


def _is_given(key: str, value: Any) -> bool:
    return value is not None and not (key == "skip_hidden" and value is False)


def _check(name: str, key: str, value: Any) -> None:
    if key not in _KEYS:
        close = difflib.get_close_matches(key[:100], _KEYS, 1)
        advice = f"did you mean {close[0]}?" if close else f"there are {', '.join(_KEYS)}"
        raise InputError(f"{name}: {quoted(key)} is no setting; {advice}")
    types, example = _KEYS[key]
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    is_flag = isinstance(value, bool) and bool not in types
    for title, meaning in value.items() if key == "columns" and isinstance(value, dict) else ():
        is_text = isinstance(meaning, str)
        if title in _KEYS and not (is_text and (not meaning or _is_meaning(meaning))):
            raise InputError(f"{name}: {title} is a setting, so move its line above [columns]")
        if not is_text:
            raise InputError(f'{name}, {quoted(title)}: write a meaning in quotes, or "" to leave it out')
    if is_flag or not isinstance(value, types) or not all(isinstance(part, str) for part in parts):
        raise InputError(f"{name}: {key} cannot be {quoted(value)}; write it as in {key} = {example}")


def _is_meaning(text: str) -> bool:
    """Not "hours", which is one more spelling of a processing time."""
    return any(text.startswith(tuple(known.fields)) for known in (JOB_FIELDS, SETUP_FIELDS))


def _each_path(key: str, value: Any, folder: Path, changed: Any) -> Any:
    """`value` with `changed` applied to the names of files in it, which count from `folder`."""
    if isinstance(value, dict):
        return {name: _each_path(key, part, folder, changed) for name, part in value.items()}
    if isinstance(value, list):
        return [_each_path(key, part, folder, changed) for part in value]
    may_be_hours = key.endswith("shifts") or (key.endswith("overtime") and looks_typed(value))
    is_file = isinstance(value, str) and (not may_be_hours or os.path.isfile(folder / value))
    return changed(value) if is_file else value


def _relative(path: str, folder: Path) -> str:
    try:
        return Path(path if os.path.isabs(path) else os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return Path(path).absolute().as_posix()


def _saved_title(title: str, file: str) -> SavedTitle:
    saved = SavedTitle(title)
    saved.file = file
    return saved


def _toml(value: Any) -> str:
    """JSON's strings, numbers and lists are TOML's too, but for one character that TOML wants escaped."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(part)}" for key, part in value.items()) + "}"
    plain = str(value) if isinstance(value, date) else value
    return json.dumps(plain, ensure_ascii=False).replace("\x7f", "\\u007f")
