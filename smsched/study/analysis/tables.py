"""Summaries of a table of runs that has deviations."""

import itertools

import numpy as np
import pandas as pd

from smsched.study.analysis.references import deviation, gap

GROUPS = ("instance", "size", "jobs", "machines", "class")
_WARM_STARTS = {"warm_started": "sum", "start_cost": "mean", "start_deviation": "mean"}


def summary(runs: pd.DataFrame, keys: list[str], methods: list[str]) -> pd.DataFrame:
    """Figures over the seeds of each instance, then over the instances of each group."""
    runs = runs.assign(
        failed=runs.status == "failed",
        hits=runs.objective == runs.optimum,
        proofs=is_proof(runs),
        missed_zero=(runs.reference == 0) & (runs.objective > 0),
        runtime=runs.runtime.where(runs.status != "failed"),
        warm_started=runs.warm_start.notna(),
        start_cost=runs.warm_start,
        start_deviation=deviation(runs.warm_start, runs.reference),
        proof_time=runs.runtime.where(is_proof(runs)),
    )
    means = [
        "gap",
        "nodes",
        "proof_time",
        "rdi",
        *(["claimed_gap"] if runs.claimed_gap.notna().any() else []),
    ]
    starts = {name: (name, how) for name, how in _WARM_STARTS.items()} if runs.warm_started.any() else {}
    counts = {name: (name, "sum") for name in ("failed", "hits", "proofs", "missed_zero")}
    spread = ("min", "mean", "max", "std")
    instances = runs.groupby(list(dict.fromkeys([*keys, "method", "instance"])), sort=False).agg(
        runs=("seed", "size"),
        reference=("reference_kind", "first"),
        **{name: ("deviation", name) for name in spread},
        **counts,
        time=("runtime", "mean"),
        max_time=("runtime", "max"),
        **starts,
        **{name: (name, "mean") for name in means},
    )
    table = instances.groupby([*keys, "method"], sort=False).agg(
        runs=("runs", "sum"),
        reference=("reference", _kinds),
        **{name: (name, "mean") for name in spread},
        **counts,
        time=("time", "mean"),
        max_time=("max_time", "max"),
        **starts,
        **{name: (name, "mean") for name in means},
    )
    if not table.missed_zero.any():
        table = table.drop(columns="missed_zero")
    return _in_order(table.reset_index(), keys, methods)


def side_by_side(
    table: pd.DataFrame, keys: list[str], columns: list[str], methods: list[str]
) -> pd.DataFrame:
    """A summary, with the methods across."""
    rows = table.set_index(keys).index.unique()
    parts = {
        method: table[table.method == method].set_index(keys)[columns].reindex(rows)
        for method in methods
        if (table.method == method).any()
    }
    return pd.concat(parts, axis=1, names=["method", None])


def root_bounds(runs: pd.DataFrame, keys: list[str], methods: list[str]) -> pd.DataFrame:
    runs = runs.assign(root_gap=gap(runs.reference, runs.root_bound), proofs=is_proof(runs))
    runs = runs[runs.root_bound.notna().groupby(runs.method).transform("any")]
    table = runs.groupby([*keys, "method"], sort=False).agg(
        runs=("seed", "size"),
        relaxations=("root_bound", "count"),
        root_bound=("root_bound", "mean"),
        root_gap=("root_gap", "mean"),
        max_root_gap=("root_gap", "max"),
        gap=("gap", "mean"),
        nodes=("nodes", "mean"),
        proofs=("proofs", "sum"),
        time=("runtime", "mean"),
    )
    return _in_order(table.reset_index(), keys, methods)


def _in_order(table: pd.DataFrame, keys: list[str], methods: list[str]) -> pd.DataFrame:
    group = table.groupby(keys, sort=False).ngroup() if keys else np.zeros(len(table))
    return table.iloc[np.lexsort((table.method.map(methods.index), group))].reset_index(drop=True)


def is_proof(runs: pd.DataFrame) -> pd.Series:
    """Of an optimum, or that there is no schedule; unless another run contradicts it."""
    has_none = runs.objective.isna().groupby(runs.instance).transform("all")
    is_optimum = (runs.status == "optimal") & (runs.objective == runs.optimum)
    return is_optimum | ((runs.status == "infeasible") & has_none)


def wins(runs: pd.DataFrame, keys: list[str], methods: list[str], over: str) -> pd.DataFrame:
    """A method whose runs on an instance all failed loses there to any that has a schedule."""
    rows = []
    for group, part in groups(runs, keys):
        values = part.groupby(["instance", "method"]).objective.agg(over).fillna(np.inf).unstack()
        for method, other in itertools.permutations([m for m in methods if m in values], 2):
            ours, theirs = values[[method, other]].dropna().to_numpy().T
            # Means of equal decimals may differ in their last digit.
            equal = np.isclose(ours, theirs, rtol=1e-14, atol=0)
            counts = [(~equal & (ours < theirs)).sum(), equal.sum(), (~equal & (ours > theirs)).sum()]
            rows.append([*group.values(), method, other, *counts])
    return pd.DataFrame(rows, columns=[*keys, "method", "other", "better", "equal", "worse"])


def groups(runs: pd.DataFrame, keys: list[str]) -> list[tuple[dict[str, object], pd.DataFrame]]:
    if not keys:
        return [({}, runs)]
    return [(dict(zip(keys, values, strict=True)), part) for values, part in runs.groupby(keys, sort=False)]


def _kinds(kinds: pd.Series) -> str:
    counts = kinds.value_counts()
    return (
        str(counts.index[0]) if len(counts) == 1 else ", ".join(f"{n} {kind}" for kind, n in counts.items())
    )
