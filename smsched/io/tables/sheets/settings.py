"""The sheet Plan: rows of a name and a value."""

import re
from datetime import date
from itertools import islice
from typing import Any

from smsched.io.messages import Faults
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Table, is_blank, text_of
from smsched.io.tables.headers.lexicon import ANSWERS
from smsched.io.tables.headers.parsing import bare, tokens
from smsched.io.tables.sheets.help import is_help
from smsched.io.tables.values.cells import BadCell, CellReader
from smsched.models.errors import InputError, notice
from smsched.models.text import listed, quoted

_NAMES = {
    "start": "plan start, start date, beginn, debut, inicio, inizio",
    "unit": "time unit, einheit, zeiteinheit, unite, unidad, unidade, unita, eenheid",
    "zone": "time zone, timezone, zeitzone, fuseau horaire, zona horaria, fuso horario, fuso orario",
    "machines": "",
    "shop": "",
    "buffers": "buffer",
    "objective": "minimise, minimize, ziel, objectif, objetivo, obiettivo, doel",
    "setup_cost": "setup costs, changeover cost",
    "shifts": "shift, working hours",
    "anticipatory_setups": "anticipatory setup",
    "pausable_setups": "pausable setup, setups may pause",
    "combine_changeovers": "combine setups, changeovers, changeover times",
    "margin": "safety margin",
    "format_version": "",
}
_SETTINGS = {
    name: key for key, names in _NAMES.items() for name in [key.replace("_", " "), *names.split(", ")] if name
}
_MOST_ROWS = 1000


def read_settings(table: Table, conventions: Conventions) -> dict[str, Any]:
    """Fields of `Conventions`, and `format_version`. Empty if the sheet is something else."""
    settings: dict[str, Any] = {}
    unknown = []
    for row, cells in islice(table.rows(), _MOST_ROWS):
        name, *values = [cell for cell in cells if not (is_blank(cell) or is_help(cell))] or [""]
        key = _SETTINGS.get(" ".join(tokens(text_of(name))))
        if not values or (key is None and text_of(values[0]).lower() == "value"):
            continue
        if key is None:
            unknown.append(text_of(name))
        elif key == "shifts":
            settings.setdefault(key, []).append(" ".join(map(text_of, values)))
        elif key == "margin":
            settings[key] = values[0]
        elif key == "setup_cost":
            try:
                settings[key] = CellReader(table, row, [], conventions, Faults()).money(values[0], None)
            except BadCell as reason:
                raise InputError(f"{table.where(row)}: {quoted(text_of(values[0]))} {reason}") from None
        elif key in ("anticipatory_setups", "pausable_setups"):
            settings[key] = ANSWERS.get(bare(text_of(values[0])))
            if settings[key] is None:
                raise InputError(f"{table.where(row)}: {quoted(text_of(values[0]))} is neither yes nor no")
        else:
            settings[key] = _value(key, values[0])
    if settings and unknown:
        notice(
            f"{table.name}: unused rows: {listed(unknown)}; the settings are {', '.join(list(_NAMES)[:-1])}"
        )
    return settings


def is_settings(table: Table) -> bool:
    """Whether most rows are the name of a setting and its value."""
    rows = [[text for text in map(text_of, cells) if text] for _, cells in table.head()]
    pairs = [texts for texts in rows if len(texts) > 1 and texts[1].lower() != "value"]
    return 2 * sum(" ".join(tokens(texts[0])) in _SETTINGS and len(texts) < 4 for texts in pairs) > len(pairs)


def is_blank_settings(table: Table) -> bool:
    """Whether it has help beside the names of settings, as in a template, whatever values it has."""
    return is_settings(table) and any(is_help(cell) for _, cells in table.head() for cell in cells)


def _value(key: str, cell: Any) -> Any:
    text = text_of(cell)
    if key in ("machines", "format_version") and re.fullmatch(r"[0-9]{1,9}", text):
        return int(text)
    if key in ("objective", "shop", "combine_changeovers"):
        return "_".join(tokens(text))
    if key == "buffers":
        return "-".join(tokens(text))
    return cell if isinstance(cell, date) else text
