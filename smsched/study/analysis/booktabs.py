"""Tables as papers print them: LaTeX with booktabs, grouped headers and the best values in bold."""

import re
from collections import defaultdict
from itertools import groupby
from operator import itemgetter
from typing import Any

import pandas as pd

from smsched.models.text import printable
from smsched.study.analysis.export import cell_text, latex_text, with_index
from smsched.study.analysis.tables import GROUPS

_PERCENT = {
    "min": "Min",
    "mean": "Mean",
    "max": "Max",
    "std": "SD",
    "gap": "Gap",
    "rdi": "RDI",
    "root_gap": "Root gap",
    "max_root_gap": "Max root gap",
}
_SECONDS = {"time": "Time", "max_time": "Max time", "proof_time": "Proof time", "runtime": "Time"}
_TITLES = {key: rf"{title} (\%)" for key, title in _PERCENT.items()}
_TITLES |= {key: f"{title} (s)" for key, title in _SECONDS.items()} | {"p": "$p$", "n": "$n$", "t": "$t$"}
_TITLES |= {"proofs": "Proven", "claimed_gap": r"Claimed gap (\%)", "deviation": r"Deviation (\%)"}
# Times to a proof are means over different instances, so they do not compete.
_BEST = dict.fromkeys([*_PERCENT, "time", "max_time", "failed"], min)
_BEST |= dict.fromkeys(["hits", "proofs", "root_bound"], max)

Place = tuple[int, int]  # row and column


def to_booktabs(table: pd.DataFrame, decimals: int | None, bold: bool | str) -> str:
    flat = with_index(table)
    leading = flat.shape[1] - table.shape[1]  # the columns that were the index
    heads = [tuple(map(str, name)) if isinstance(name, tuple) else (str(name),) for name in flat.columns]
    heads = [(*[""] * head.count(""), *filter(None, head)) for head in heads]  # a lone title goes lowest
    columns = [flat.iloc[:, at] for at in range(len(heads))]
    measures = [next((part for part in head[::-1] if part in _BEST), head[-1]) for head in heads]
    cells = [
        [cell_text(measure, value, decimals) for value in column]
        for measure, column in zip(measures, columns, strict=True)
    ]
    is_number = [column.dtype.kind in "iuf" for column in columns]
    blocks = _blocks(flat, heads)
    candidates = [at for at in range(leading, len(heads)) if is_number[at] and heads[at][-1] not in GROUPS]
    best = _best_places(cells, measures, candidates, blocks, bold)
    lines = [rf"\begin{{tabular}}{{{''.join('r' if right else 'l' for right in is_number)}}}", r"\toprule"]
    lines += [*_header(heads, leading, table.columns.names), r"\midrule"]
    for row in range(len(flat)):
        if row and blocks[row] != blocks[row - 1] and len(set(blocks)) < len(blocks):
            lines.append(r"\addlinespace")
        texts = [
            _typeset(column[row], measures[at], is_number[at], (row, at) in best)
            for at, column in enumerate(cells)
        ]
        lines.append(" & ".join(texts) + r" \\")
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"]) + "\n"


def _blocks(flat: pd.DataFrame, heads: list[tuple[str, ...]]) -> list[Any]:
    """By row, a key that it shares with the rows that it competes with: the other methods of its group."""
    if ("method",) not in heads or ("seed",) in heads or ("other",) in heads:
        return list(range(len(flat)))
    return [tuple(row) for row in flat.iloc[:, : heads.index(("method",))].to_numpy().tolist()]


def _best_places(
    cells: list[list[str]], measures: list[str], candidates: list[int], blocks: list[Any], bold: bool | str
) -> set[Place]:
    """Values compete as they are printed. Where all are equal, none is best."""
    contests = defaultdict[Any, dict[Place, float]](dict)
    for at in candidates:
        pick = {"min": min, "max": max}[bold] if isinstance(bold, str) else bold and _BEST.get(measures[at])
        for row, text in enumerate(cells[at]):
            if pick and text:
                key = row if isinstance(bold, str) else (blocks[row], measures[at])
                contests[key, pick][row, at] = float(text)
    return {
        place
        for (_, pick), values in contests.items()
        if len(set(values.values())) > 1
        for place, value in values.items()
        if value == pick(values.values())
    }


def _header(heads: list[tuple[str, ...]], leading: int, level_names: list[Any]) -> list[str]:
    def title(at: int, level: int) -> str:
        text = heads[at][level]
        if at >= leading and level_names[level] is not None:  # a method or another name of the user's
            return latex_text(printable(text))
        return _TITLES.get(text) or latex_text(printable(text[:1].upper() + text[1:].replace("_", " ")))

    lines, depth = [], len(level_names)
    for level in range(depth - 1):
        parts, rules = [], []
        for _, members in groupby(enumerate(head[: level + 1] for head in heads), itemgetter(1)):
            (first, _), *others = members
            parts.append(rf"\multicolumn{{{1 + len(others)}}}{{c}}{{{title(first, level)}}}")
            if heads[first][level]:
                rules.append(rf"\cmidrule(lr){{{first + 1}-{first + 1 + len(others)}}}")
        lines += [" & ".join(parts) + r" \\", " ".join(rules)]
    return [*lines, " & ".join(title(at, depth - 1) for at in range(len(heads))) + r" \\"]


def _typeset(text: str, measure: str, is_number: bool, is_best: bool) -> str:
    if not is_number:
        size = re.fullmatch(r"(\d+)x(\d+)", text) if measure == "size" else None
        return rf"${size[1]} \times {size[2]}$" if size else latex_text(printable(text))
    if not text:
        return "--"
    number = re.sub(r"e([+-]\d+)", lambda power: rf" \cdot 10^{{{int(power[1])}}}", text)
    number = number.replace("inf", r"\infty")
    return rf"$\mathbf{{{number}}}$" if is_best else f"${number}$"
