"""How a study was run, as a table."""

from collections.abc import Iterable
from itertools import groupby
from typing import Any

import pandas as pd

_UNKNOWN = "not recorded"  # by earlier versions
_MOST_VALUES = 6
COLUMNS = ["label", "method", "options", "instances", "runs", "seeds", "time_limit", "threads", "timeout"]


def protocol_rows(plan: dict[str, Any]) -> list[list[Any]]:
    rows = []
    for label in plan["methods"]:
        runs = [run for run in plan["runs"] if run[1] == label]
        instances, seeds, limits = ({run[at] for run in runs} for at in (0, 2, 3))
        method = options = threads = timeout = _UNKNOWN
        if said := plan.get("protocol", {}).get(label):
            method, threads, timeout = said["method"], _span(said["threads"]), _span(said["timeout"])
            options = ", ".join(f"{name}={_choices(values)}" for name, values in said["options"].items())
        counts = [len(instances), len(runs)]
        rows.append([label, method, options, *counts, _ranges(seeds), _span(limits), threads, timeout])
    return rows


def protocol_table(rows: Iterable[list[Any]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=COLUMNS)


def _choices(values: list[str]) -> str:
    shown = values if len(values) <= _MOST_VALUES else [*values[: _MOST_VALUES - 1], "...", values[-1]]
    return " or ".join(shown) + " by instance" * (len(values) > 1)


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
