"""How a study was run, as a table."""

from collections.abc import Iterable
from itertools import groupby
from typing import Any

import pandas as pd

from smsched.models.text import counted

_UNKNOWN = "not recorded"  # by earlier versions
_MOST_VALUES = 6
COLUMNS = ["label", "method", "options", "instances", "runs", "seeds", "time_limit", "threads", "timeout"]


def protocol_rows(design: dict[str, Any]) -> list[list[Any]]:
    rows = []
    for label in design["methods"]:
        runs = [run for run in design["runs"] if run[1] == label]
        instances, seeds, limits = ({run[at] for run in runs} for at in (0, 2, 3))
        method = options = threads = timeout = _UNKNOWN
        if recorded := design.get("protocol", {}).get(label):
            method, threads, timeout = (
                recorded["method"],
                _span(recorded["threads"]),
                _span(recorded["timeout"]),
            )
            options = ", ".join(f"{name}={_choices(values)}" for name, values in recorded["options"].items())
        counts = [len(instances), len(runs)]
        rows.append([label, method, options, *counts, _ranges(seeds), _span(limits), threads, timeout])
    return rows


def protocol_table(rows: Iterable[list[Any]], runs: list[dict[str, Any]]) -> pd.DataFrame:
    """It has the column "warm_start" unless the runs are known to have had none."""
    table = pd.DataFrame(list(rows), columns=COLUMNS)
    starts = [_warm_starts([run for run in runs if run["method"] == label]) for label in table.label]
    return table.assign(warm_start=starts) if any(starts) else table


def _warm_starts(runs: list[dict[str, Any]]) -> str:
    if any("objective" in run and "warm_start" not in run for run in runs):
        return _UNKNOWN
    costs = [run["warm_start"] for run in runs if run.get("warm_start") is not None]
    if not costs:
        return ""
    span = " to ".join(f"{cost:.15g}" for cost in sorted({min(costs), max(costs)}))
    return f"{len(costs)} of {counted(len(runs), 'run')}, from cost {span}"


def _choices(values: list[str]) -> str:
    shown = values if len(values) <= _MOST_VALUES else [*values[: _MOST_VALUES - 1], "...", values[-1]]
    return f"{' or '.join(shown)} by instance" if len(values) > 1 else "".join(shown)


def _span(values: Iterable[float | None]) -> str:
    ordered = sorted(set(values), key=lambda value: (value is None, value))
    texts = ["none" if value is None else f"{value:.10g}" for value in ordered]
    return f"{texts[0]} to {texts[-1]} by instance" if len(texts) > 1 else "".join(texts)


def _ranges(seeds: Iterable[int]) -> str:
    """Such as "0-4, 7"."""
    parts = (
        [seed for _, seed in part] for _, part in groupby(enumerate(sorted(seeds)), lambda p: p[1] - p[0])
    )
    return ", ".join(f"{part[0]}-{part[-1]}" if len(part) > 1 else str(part[0]) for part in parts)
