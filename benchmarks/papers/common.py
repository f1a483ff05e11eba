"""What the reproductions share: budgets, stored studies, and our figures beside the paper's."""

import argparse
import io
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from benchmarks.common import Bench, Instance
from benchmarks.papers import page
from smsched.models.errors import InputNotice
from smsched.study import Study, compare
from smsched.study.analysis.export import to_text
from smsched.study.analysis.references import deviation
from smsched.study.running.task import environment

T = TypeVar("T")
BUDGETS = ("quick", "standard", "full")


class Reproduction(Bench):
    """One run of a script. Each study goes to a store, so the script resumes."""

    def __init__(self, name: str, arguments: argparse.Namespace) -> None:
        super().__init__(arguments.data)
        self.budget = arguments.budget
        self.output = arguments.output / f"{name}-{self.budget}"
        self._workers = arguments.workers
        self._reports = arguments.reports

    def pick(self, quick: T, standard: T, full: T) -> T:
        return (quick, standard, full)[BUDGETS.index(self.budget)]

    def study(self, part: str, instances: Iterable[Instance], methods: Any, **options: Any) -> Study:
        """`compare`, ending the script on a failed run or a contradicted bound."""
        chosen = list(instances)
        values = {i.name: (i.best, i.best if i.proven else i.lower_bound) for i in chosen}
        with warnings.catch_warnings(action="ignore", category=InputNotice):  # many have no published value
            study = compare(
                {instance.name: instance.problem for instance in chosen},
                methods,
                store=self.output / "runs.jsonl",
                workers=self._workers,
                retry_failed=True,
                **{"reference": values, "time_limit": None} | options,
            )
        if study.pending or study.errors or len(study.failures):
            sys.exit(f"Stopped in part {part}; the same command resumes.")
        if self._reports:
            study.report(self.output / f"{part}.html", title=f"{self.output.name}: {part}")
        return study

    def best_of(
        self, part: str, instances: list[Instance], method: tuple[str, dict], first: int, most: int
    ) -> tuple[Study, pd.Series]:
        """A study of the `first` seeds, and each instance's best value over `most` seeds.

        The later seeds are left out where they cannot change that value: once it is the proven optimum.
        """
        methods = {method[0]: (method[0], method[1] | until_optimal(instances))}
        study = self.study(part, instances, methods, seeds=first)
        best, done = study.runs.groupby("instance", sort=False).objective.min(), first
        while done < most and (left := [i for i in instances if not i.proven or best[i.name] > i.best]):
            seeds = range(done, min(done + first, most))
            more = self.study(f"{part}-from-seed-{done}", left, methods, seeds=seeds).runs
            best = pd.concat([best, more.set_index("instance").objective]).groupby(level=0, sort=False).min()
            done = seeds.stop
        return study, best

    def prove(self, part: str, instances: Iterable[Instance], seconds: float) -> list[Instance]:
        """The instances, with what `auto` finds and proves on those that have no proven value."""
        chosen = list(instances)
        if not (unproven := [instance for instance in chosen if not instance.proven]):
            return chosen
        known = self.study(f"{part}-proofs", unproven, "auto", time_limit=seconds).references()
        found = {
            row.instance: {
                "best": int(row.best),
                "lower_bound": int(row.bound),
                "proven": row.best == row.bound,
            }
            for row in known.itertuples()
        }
        return [replace(instance, **found.get(instance.name, {})) for instance in chosen]


def until_optimal(instances: Iterable[Instance]) -> dict[str, Any]:
    """The option that ends a run from outside once it has a proven optimum, which the method never sees."""
    return {"target": {i.problem: i.best for i in instances if i.proven}.get}


def spread(items: Sequence[T], count: int) -> list[T]:
    """`count` of the items, evenly spaced, so that a sample covers the range of the generator's settings."""
    return [items[i] for i in np.linspace(0, len(items) - 1, min(count, len(items))).round().astype(int)]


def published(text: str) -> pd.DataFrame:
    """A paper's table from aligned text, indexed by its first column."""
    return pd.read_csv(io.StringIO(text), sep=r"\s+", index_col=0, na_values="-")


def mean_deviations(runs: pd.DataFrame, reference: pd.Series | None = None) -> pd.DataFrame:
    """`[instance][method]`: the mean percent above `reference`, by default above the best value known."""
    over = runs.deviation if reference is None else deviation(runs.objective, runs.instance.map(reference))
    return per_instance(runs.assign(over=over), "over")


def per_instance(runs: pd.DataFrame, column: str) -> pd.DataFrame:
    """`[instance][method]`: the mean over the seeds."""
    table = runs.groupby(["instance", "method"])[column].mean().unstack()
    return table.loc[runs.instance.unique(), runs.method.unique()]


def grouped(table: pd.DataFrame, runs: pd.DataFrame, by: str) -> pd.DataFrame:
    """The means of a table by instance over each "size" or number of "jobs"."""
    return table.groupby(runs.groupby("instance")[by].first().reindex(table.index), sort=False).mean()


def listed(values: Iterable[Any], form: str = "") -> str:
    *others, last = (format(value, form) for value in values)
    return f"{', '.join(others)} and {last}" if others else last


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{to_text(table)}", end="", flush=True)


def beside(ours: pd.DataFrame, paper: pd.DataFrame, digits: int = 2, mean: bool = False) -> pd.DataFrame:
    """Our figures, with the paper's in brackets. `mean` adds the means over the rows shown."""
    theirs = paper.reindex(index=ours.index, columns=ours.columns)
    tables = [table.astype(float) for table in (ours, theirs)]
    if mean:
        tables = [pd.concat([table, table.mean().to_frame("mean").T]) for table in tables]
    left = tables[0].map(lambda value: "-" if pd.isna(value) else f"{value:z.{digits}f}")
    right = tables[1].map(lambda value: "" if pd.isna(value) else f" ({value:z.{digits}f})")
    return (left + right).rename_axis(ours.index.name or " ")


def above_optimum(study: Study, names: dict[str, str] | None = None) -> str:
    """What the papers could not say."""
    known = study.references().set_index("instance")
    means, unproven = mean_deviations(study.runs, known.bound).mean(), known.optimum.isna().sum()
    figures = listed(f"{(names or {}).get(m, f'`{m}`')} {value:.2f} %" for m, value in means.items())
    text = f"Above the optimum, on average: {figures}."
    if unproven:
        text += f" On {unproven} of the {len(known)} instances, a lower bound stands in for it."
    return text


def main(name: str, description: str | None, *parts: Callable[[Reproduction, page.Findings], None]) -> None:
    named = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(named)}; default all")
    parser.add_argument("--budget", choices=BUDGETS, default="quick", help="full is the paper's protocol")
    parser.add_argument("--data", type=Path, default=os.environ.get("SMSCHED_DATA"), help="the public sets")
    parser.add_argument("--output", type=Path, default=Path("build/papers"), help="for stores and reports")
    parser.add_argument("--workers", type=int, help="runs at once; default one per core")
    parser.add_argument("--reports", action="store_true", help="write an HTML report of each study")
    parser.add_argument("--write", action="store_true", help="put the findings into docs/reproduction.md")
    arguments = parser.parse_args()
    for unknown in set(arguments.parts) - set(named):
        parser.error(f"unknown part {unknown}")
    if arguments.write and arguments.budget == "quick":
        parser.error("--write needs --budget standard or full; quick only shows that a script runs")
    paper = Reproduction(name, arguments)
    print(f"{name}, {paper.budget} budget, one thread a run, on {environment()['processor']}")
    print("The paper's figures are in brackets.")
    for part in arguments.parts or named:
        began, findings = time.perf_counter(), page.Findings()
        named[part](paper, findings)
        print(f"\n{findings}\nPart {part} took {time.perf_counter() - began:.0f} s.", flush=True)
        if arguments.write:
            page.write(f"{name} {part}", findings)
    print(f"The runs are in {paper.output}.")
