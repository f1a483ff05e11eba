"""What the reproductions share: budgets, stored studies, our figures beside the paper's, and verdicts."""

import argparse
import io
import os
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from benchmarks.common import Bench, Instance
from smsched.study import Study, compare
from smsched.study.analysis.export import to_text
from smsched.study.running.task import environment

T = TypeVar("T")
BUDGETS = ("quick", "standard", "full")
LEVEL = 0.05


class Reproduction(Bench):
    """One run of a script. Each study goes to a store, so the script resumes, and gets an HTML report."""

    def __init__(self, name: str, arguments: argparse.Namespace) -> None:
        super().__init__(arguments.data)
        self.budget = arguments.budget
        self.output = arguments.output / f"{name}-{self.budget}"
        self._workers = arguments.workers

    def pick(self, quick: T, standard: T, full: T) -> T:
        return (quick, standard, full)[BUDGETS.index(self.budget)]

    def if_decided(self, holds: bool) -> bool | None:
        """For a claim that more runs or more time could still bear out."""
        return holds if holds or self.budget == "full" else None

    def study(self, part: str, instances: Iterable[Instance], methods: Any, **options: Any) -> Study:
        """`compare`, ending the script on a failed run or a contradicted bound."""
        listed = list(instances)
        values = {i.name: (i.best, i.best if i.proven else i.lower_bound) for i in listed}
        study = compare(
            {instance.name: instance.problem for instance in listed},
            methods,
            store=self.output / "runs.jsonl",
            workers=self._workers,
            retry_failed=True,
            **{"reference": values, "time_limit": None} | options,
        )
        if study.pending or study.errors or len(study.failures):
            sys.exit(f"Stopped in part {part}; the same command resumes.")
        study.report(self.output / f"{part}.html", title=f"{self.output.name}: {part}")
        return study

    def prove(self, part: str, instances: Iterable[Instance], seconds: float) -> list[Instance]:
        """The instances, with what `auto` finds and proves on those that have no proven value."""
        listed = list(instances)
        if not (unproven := [instance for instance in listed if not instance.proven]):
            return listed
        known = self.study(f"{part}-proofs", unproven, "auto", time_limit=seconds).references()
        found = {
            row.instance: {
                "best": int(row.best),
                "lower_bound": int(row.bound),
                "proven": row.best == row.bound,
            }
            for row in known.itertuples()
        }
        return [replace(instance, **found.get(instance.name, {})) for instance in listed]


def spread(items: Sequence[T], count: int) -> list[T]:
    """`count` of the items, evenly spaced, so that a sample covers the range of the generator's settings."""
    return [items[i] for i in np.linspace(0, len(items) - 1, min(count, len(items))).round().astype(int)]


def published(text: str) -> pd.DataFrame:
    """A paper's table from aligned text, indexed by its first column."""
    return pd.read_csv(io.StringIO(text), sep=r"\s+", index_col=0, na_values="-")


def by_method(study: Study, by: str, column: str = "mean", against: str = "best") -> pd.DataFrame:
    """`[group][method]`: one column of the summary."""
    table = study.summary(by, against=against)
    return table.pivot(index=by, columns="method", values=column).loc[table[by].unique(), study.methods]


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{to_text(table)}", end="", flush=True)


def beside(title: str, ours: pd.DataFrame, paper: pd.DataFrame, digits: int = 2, mean: bool = False) -> None:
    """Our figures, with the paper's in brackets. `mean` adds the means over the rows shown."""
    theirs = paper.reindex(index=ours.index, columns=ours.columns)
    tables = [table.astype(float) for table in (ours, theirs)]
    if mean:
        tables = [pd.concat([table, table.mean().to_frame("mean").T]) for table in tables]
    left = tables[0].map(lambda value: "-" if pd.isna(value) else f"{value:.{digits}f}")
    right = tables[1].map(lambda value: "" if pd.isna(value) else f" [{round(value, 3):g}]")
    show(f"{title}; ours [paper]", (left + right).rename_axis(ours.index.name or ""))


def distance(title: str, study: Study, by: str | None = None) -> None:
    """What the papers could not say."""
    table = study.summary(by, against="bound").drop(columns=["std", "failed", "proofs", "max_time"])
    show(f"{title}: % above the proven optimum (where the reference is a bound, at most that)", table)


def claim(text: str, holds: bool | None, evidence: str) -> None:
    verdict = "UNDECIDED" if holds is None else "HELD" if holds else "NOT HELD"
    print(f"{verdict:9}  {text}: {evidence}", flush=True)


def lower(paper: Reproduction, differences: Iterable[float], p_values: Iterable[float]) -> bool | None:
    """The verdict on "significantly lower". Short of the full protocol, no significance decides nothing."""
    tests = [(difference < 0, p < LEVEL) for difference, p in zip(differences, p_values, strict=True)]
    if all(below and significant for below, significant in tests):
        return True
    refuted = any(significant and not below for below, significant in tests)
    return False if refuted else paper.if_decided(False)


def main(name: str, description: str | None, *parts: Callable[[Reproduction], None]) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--budget", choices=BUDGETS, default="quick", help="full is the paper's protocol")
    parser.add_argument("--data", type=Path, default=os.environ.get("SMSCHED_DATA"), help="the public sets")
    parser.add_argument("--output", type=Path, default=Path("build/papers"), help="for stores and reports")
    parser.add_argument("--workers", type=int, help="runs at once; default one per core")
    paper = Reproduction(name, parser.parse_args())
    print(f"{name}, {paper.budget} budget, one thread a run, on {environment()['processor']}")
    began = time.perf_counter()
    for part in parts:
        part(paper)
    print(f"\nTook {time.perf_counter() - began:.0f} s. The store and the reports are in {paper.output}.")
