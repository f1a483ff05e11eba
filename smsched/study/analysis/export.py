"""Tables as text. In every format, a name stays text whatever characters it has."""

import html
import math
import re
from collections.abc import Callable
from typing import Any

import pandas as pd

from smsched.io.tables.grid.table import FORMULA_LIKE
from smsched.models.text import printable

_EXACT = {"objective", "lower_bound", "reference", "optimum", "best", "bound", "given", "warm_start"}
_EXACT |= {"claimed_bound", "verified_bound"}
_COUNTS = {"nodes", "runs", "failed", "hits", "proofs", "relaxations", "missed_zero", "warm_started"}
_LATEX = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a line break, these two would be read as its arguments
    "*": "{*}",
}


def to_csv(table: pd.DataFrame, decimals: int | None = None) -> str:
    """By default all digits are kept. Text that a spreadsheet would run as a formula gets an apostrophe."""

    def guarded(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and FORMULA_LIKE.match(cell) else cell

    flat = _flat(table)
    if decimals is not None:
        flat = flat.round({name: decimals for name in flat.columns if name not in _EXACT})
    return flat.map(guarded).rename(columns=guarded).to_csv(index=False, lineterminator="\n")


def to_text(table: pd.DataFrame) -> str:
    rows, _ = _grid(table, str)
    return "".join("  ".join(row).rstrip() + "\n" for row in rows)


def to_markdown(table: pd.DataFrame, decimals: int | None = None) -> str:
    special = r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])"  # an underscore within a word is plain
    rows, numeric = _grid(table, lambda text: re.sub(special, r"\\\g<0>", text), decimals)
    rule = [
        "-" * max(len(h) - 1, 2) + (":" if right else "-") for h, right in zip(rows[0], numeric, strict=True)
    ]
    return "".join(f"| {' | '.join(row)} |\n" for row in [rows[0], rule, *rows[1:]])


def latex_text(text: str) -> str:
    return "".join(_LATEX.get(letter, letter) for letter in text)


def to_latex(table: pd.DataFrame, decimals: int | None = None) -> str:
    """A `tabular` that needs no package."""
    rows, numeric = _grid(table, latex_text, decimals)
    head, *body = (" & ".join(row) + r" \\" for row in rows)
    columns = "".join("r" if right else "l" for right in numeric)
    lines = [
        rf"\begin{{tabular}}{{{columns}}}",
        r"\hline",
        head,
        r"\hline",
        *body,
        r"\hline",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def to_html(table: pd.DataFrame) -> str:
    rows, numeric = _grid(table, html.escape)
    styles = [' class="number"' if right else "" for right in numeric]
    lines = []
    for index, row in enumerate(rows):
        tag = "td" if index else "th"
        cells = (f"<{tag}{style}>{cell.strip()}</{tag}>" for cell, style in zip(row, styles, strict=True))
        lines.append(f"<tr>{''.join(cells)}</tr>\n")
    return f"<table>\n{''.join(lines)}</table>\n"


FORMATS = {".csv": to_csv, ".md": to_markdown, ".tex": to_latex}


def with_index(table: pd.DataFrame) -> pd.DataFrame:
    """A table from `pivot` or `groupby` has some of its content in the index."""
    return table.reset_index() if any(table.index.names) or table.index.dtype.kind != "i" else table


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    flat = with_index(table)
    names = [" ".join(map(str, n)).strip() if isinstance(n, tuple) else str(n) for n in flat.columns]
    return flat.set_axis(names, axis=1)


def _grid(
    table: pd.DataFrame, escape: Callable[[str], str], decimals: int | None = None
) -> tuple[list[list[str]], list[bool]]:
    """The header and the rows, padded to equal widths, and which columns hold numbers."""
    columns, numeric = [], []
    for name, values in _flat(table).items():
        texts = [str(name), *(cell_text(str(name).rpartition(" ")[2], value, decimals) for value in values)]
        cells = [escape(printable(text)) for text in texts]
        width = max(map(len, cells))
        numeric.append(values.dtype.kind in "iuf")
        columns.append([cell.rjust(width) if numeric[-1] else cell.ljust(width) for cell in cells])
    return [list(row) for row in zip(*columns, strict=True)], numeric


def cell_text(column: str, value: Any, decimals: int | None) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if not isinstance(value, float):
        return str(value)
    if column in _EXACT:
        return f"{value:.15g}"
    if column in _COUNTS and (column == "nodes" or value.is_integer()):
        return f"{value:.0f}"
    if decimals is not None:
        return f"{value:z.{decimals}f}"
    return f"{value:.1e}" if 0 < abs(value) < 0.0005 else f"{value:.3f}"
