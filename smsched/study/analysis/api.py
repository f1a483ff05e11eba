"""The runs of a comparison, and the tables, tests and plots that they give."""

import copy
import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from smsched.models.errors import InputError
from smsched.models.options import choice, whole_number
from smsched.models.text import counted, printable
from smsched.study.analysis import export, statistics, tables
from smsched.study.analysis.protocol import protocol_rows, protocol_table
from smsched.study.analysis.references import AGAINST, deviation, gap, gather, is_refuted, relative_index
from smsched.study.store import Outcome

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = ["instance", "method", "seed", "objective", "lower_bound", "status", "runtime", "time_limit"]
_COLUMNS += ["error", "jobs", "machines", "size", "class"]


class Analysis:
    """All of a `Study` that needs no file. `Study` describes the attributes and the common arguments."""

    _protocol: Sequence[list[Any]] = ()  # older pickles have none

    def __init__(self, plan: dict[str, Any], outcomes: Mapping[str, Outcome]) -> None:
        """`plan` is the design of the study, under the name that stores give it."""
        instances = {entry["instance"]: entry for entry in plan["instances"]}
        records: dict[str, list[dict[str, Any]]] = {name: [] for name in instances}
        for name, method, seed, limit, key in plan["runs"]:
            if key in outcomes:
                entry = instances[name]
                records[name].append(
                    {column: entry[column] for column in ("instance", "jobs", "machines", "class")}
                    | {"size": f"{entry['jobs']}x{entry['machines']}", "error": ""}
                    | {"method": method, "seed": seed, "time_limit": limit, **outcomes[key]}
                )
        self._records = [record for found in records.values() for record in found]
        certifying = plan.get("certifying", {})
        for name, key in certifying.items():  # these runs inform the references, and are in no other table
            if key in outcomes:
                records[name].append({"method": "the certifying run", "seed": 0, **outcomes[key]})
        self._knowledge = {name: gather(entry, records[name]) for name, entry in instances.items()}
        self.methods: list[str] = list(plan["methods"])
        self._protocol = protocol_rows(plan)
        self.errors = [error for known in self._knowledge.values() for error in known.errors]
        self.pending = len(plan["runs"]) + len(certifying) - sum(map(len, records.values()))
        numbers = dict.fromkeys(("objective", "lower_bound", "runtime", "time_limit"), float)
        self._runs = pd.DataFrame(self._records, columns=_COLUMNS).astype(numbers)
        self.runs = self.deviations()

    @property
    def failures(self) -> pd.DataFrame:
        failed = self._runs[self._runs.status == "failed"]
        return failed[["instance", "method", "seed", "error"]].reset_index(drop=True)

    @property
    def protocol(self) -> pd.DataFrame:
        """For each label: its method, options, planned runs, seeds, limits in seconds and warm starts."""
        return protocol_table(self._protocol, self._records)

    @property
    def environments(self) -> pd.DataFrame:
        """Each combination of processor and library versions, with its number of runs."""
        table = pd.DataFrame([record["environment"] for record in self._records])
        return table.value_counts(dropna=False).reset_index(name="runs") if len(table) else table

    def details(self, instance: str, method: str, seed: int = 0) -> dict[str, Any]:
        """All that is kept of one run, with its `sequences`, `trace` of (seconds, objective) and `stats`.

        With resources, lags or rules for setups it also has the `start` and `setup_start` of each job.
        """
        for record in self._records:
            if (record["instance"], record["method"], record["seed"]) == (instance, method, seed):
                return dict(record)
        raise InputError(f"there is no run of {method!r} on {instance!r} with seed {seed}")

    def references(self, against: str = "best") -> pd.DataFrame:
        """For each instance: its reference, what that is, and the optimum, best value and bound.

        With certificates also `verified_bound`, and `verified`: whether that proves the reference.
        """
        choice("against", against, AGAINST)
        rows = [
            (name, *k.reference(against), k.optimum, k.best, k.bound) for name, k in self._knowledge.items()
        ]
        table = pd.DataFrame(
            rows, columns=["instance", "reference", "reference_kind", "optimum", "best", "bound"]
        )
        table = table.astype(dict.fromkeys(("reference", "optimum", "best", "bound"), float))
        bounds = np.array([k.verified and k.verified[0] for k in self._knowledge.values()], float)
        if np.isnan(bounds).all():
            return table
        return table.assign(
            verified_bound=bounds, verified=(table.reference == bounds) & (table.best == bounds)
        )

    def certificate(self, instance: str) -> dict[str, Any]:
        """The best verified one of an instance, for `smsched.verify` or a referee."""
        known = self._knowledge[list(self._knowledge)[choice("instance", instance, self._knowledge)]]
        if known.verified is None:
            raise InputError(f'"{instance}" has no certificate; compare(..., certificates=True) makes them')
        return copy.deepcopy(known.verified[1])

    def deviations(self, against: str = "best") -> pd.DataFrame:
        """`runs`, measured from another reference."""
        references = self.references(against).set_index("instance")
        runs = self._runs.join(references.iloc[:, :3], on="instance")
        worst = runs.groupby("instance").objective.transform("max")
        best = runs.instance.map(references.best)
        claimed = self._numbers(lambda run: run.get("claimed_bound"))
        rdi = relative_index(runs.objective, best, worst)
        return runs.assign(
            deviation=rdi if against == "rdi" else deviation(runs.objective, runs.reference),
            warm_start=self._numbers(lambda run: run.get("warm_start")),
            gap=gap(runs.objective, runs.lower_bound.where(runs.lower_bound <= best)),
            nodes=self._numbers(_nodes),
            claimed_bound=claimed,
            claimed_gap=gap(runs.objective, pd.Series(claimed).mask(is_refuted(claimed, best))),
            rdi=rdi,
        )

    def summary(self, by: str | list[str] | None = None, *, against: str = "best") -> pd.DataFrame:
        """For each method: deviations over the seeds, failures, hits, proofs, times, gaps and nodes."""
        return tables.summary(self.deviations(against), _keys(by), self.methods)

    def table(
        self,
        by: str | list[str] = "size",
        columns: str | Sequence[str] = ("mean", "time"),
        *,
        against: str = "best",
    ) -> pd.DataFrame:
        """As papers print it: a row for each group, and under each method these `columns` of the summary."""
        chosen, keys = [columns] if isinstance(columns, str) else list(columns), _keys(by)
        summary = self.summary(keys, against=against)
        if not (keys and chosen):
            raise InputError("table: give at least one group in by=, and one column")
        for column in chosen:
            choice("columns", column, list(summary.columns[len(keys) + 1 :]))
        return tables.side_by_side(summary, keys, chosen, self.methods)

    def root_bounds(self, by: str | list[str] | None = None, *, against: str = "best") -> pd.DataFrame:
        """For each MIP: how far its linear relaxation lies below the reference, beside how its runs ended."""
        runs = self.deviations(against)
        runs["root_bound"] = self._numbers(lambda run: run.get("stats", {}).get("relaxation"))
        if runs.root_bound.isna().all():
            raise InputError("root_bounds: no run has one; they come from MIPs, such as mip-time")
        return tables.root_bounds(runs, _keys(by), self.methods)

    def wins(self, by: str | list[str] | None = None, *, over: str = "mean") -> pd.DataFrame:
        """On how many instances each method is better than, equal to and worse than each other one.

        `over` says which objective counts: the "mean", "min" or "max" over the seeds.
        """
        choice("over", over, ("mean", "min", "max"))
        return tables.wins(self._runs, _keys(by), self.methods, over)

    def t_test(
        self,
        method: str,
        other: str,
        *,
        paired: bool = True,
        alternative: str = "two-sided",
        by: str | list[str] | None = None,
        against: str = "best",
    ) -> pd.DataFrame:
        """The paired or Welch's two-sample t test; `alternative="less"` asks whether `method` is better.

        The samples are the instances' mean deviations; with `by="instance"`, the deviations of the seeds.
        """
        return self._test(statistics.t_test, method, other, paired, alternative, by, against)

    def permutation_test(
        self,
        method: str,
        other: str,
        *,
        paired: bool = True,
        alternative: str = "two-sided",
        by: str | list[str] | None = None,
        against: str = "best",
        resamples: int = 9999,
    ) -> pd.DataFrame:
        """As `t_test`, without assuming normal distributions."""
        count = whole_number("resamples", resamples, 1)
        return self._test(statistics.permutation_test, method, other, paired, alternative, by, against, count)

    def wilcoxon(
        self,
        method: str,
        other: str,
        *,
        alternative: str = "two-sided",
        by: str | list[str] | None = None,
        against: str = "best",
    ) -> pd.DataFrame:
        """Wilcoxon's signed-rank test, on the samples of the paired `t_test`."""
        return self._test(statistics.wilcoxon, method, other, True, alternative, by, against)

    def friedman(self, *methods: str, against: str = "best") -> statistics.Friedman:
        """Whether the methods (by default all) differ in their ranks, on the instances that all solved."""
        table = blocks(self, against, list(dict.fromkeys(self._chosen(methods))))
        if min(table.shape) < 2:
            raise InputError(
                "Friedman's test needs two or more methods with results on the same two instances"
            )
        return statistics.friedman(table)

    def kruskal_wallis(self, *methods: str, against: str = "best") -> statistics.KruskalWallis:
        """Whether the methods (by default all) differ in their mean deviations, and which pairs do."""
        samples = {name: sample for name, sample in self._samples(methods, against).items() if len(sample)}
        if len(samples) < 2:
            raise InputError("the Kruskal-Wallis test needs two or more methods with results")
        return statistics.kruskal_wallis(samples)

    def plot_means(self, *methods: str, against: str = "best") -> "Figure":
        """Each method's mean deviation over the instances, with its 95 % confidence interval."""
        from smsched.study.analysis import plots

        return plots.means(self._samples(methods, against))

    def plot_profile(self, *methods: str, measure: str = "objective") -> "Figure":
        """The performance profile of the mean "objective", the "runtime", or the time to a "proof"."""
        from smsched.study.analysis import plots

        titles = {"objective": "Objective", "runtime": "Runtime", "proof": "Time to a proof"}
        choice("measure", measure, titles)
        runs = self.deviations()
        solved = tables.is_proof(runs) if measure == "proof" else runs.status != "failed"
        runs["value"] = runs["objective" if measure == "objective" else "runtime"].where(solved, np.inf)
        values = runs.groupby(["instance", "method"]).value.mean().unstack()
        return plots.profile(values.reindex(columns=self._chosen(methods)).fillna(np.inf), titles[measure])

    def times_to_target(self, target: float | Mapping[str, float] | None = None) -> pd.DataFrame:
        """When each run first had the target or better; infinite if it never did.

        The target is an objective, a dict of them by instance, or by default each instance's best value.
        """
        if target is None:
            target = {name: known.best for name, known in self._knowledge.items() if known.best is not None}
        goals = target if isinstance(target, Mapping) else dict.fromkeys(self._knowledge, target)
        if self._records and target and not goals.keys() & self._knowledge.keys():
            raise InputError(f'target: it names no instance; they have names like "{self._runs.instance[0]}"')
        rows = []
        for run in self._records:
            if run["instance"] in goals:
                reached = (
                    seconds for seconds, value in run.get("trace", ()) if value <= goals[run["instance"]]
                )
                rows.append((run["instance"], run["method"], run["seed"], next(reached, math.inf)))
        return pd.DataFrame(rows, columns=["instance", "method", "seed", "time"])

    def plot_time_to_target(
        self, *methods: str, target: float | Mapping[str, float] | None = None
    ) -> "Figure":
        """The distribution of `times_to_target` for each method."""
        from smsched.study.analysis import plots

        table = self.times_to_target(target)
        times = {name: table.time[table.method == name].to_numpy(float) for name in self._chosen(methods)}
        return plots.time_to_target(times, self._runs.runtime.dropna().to_numpy().max(initial=1e-3))

    def __repr__(self) -> str:
        errors = "".join(f"ERROR: {printable(error)}\n" for error in self.errors)
        notes = "\n".join(caveats(self))
        return f"{headline(self)}\n{errors}{export.to_text(self.summary())}{notes}".rstrip()

    def _numbers(self, pick: Callable[[dict[str, Any]], Any]) -> np.ndarray:
        """By run. A user's statistics may hold anything."""
        values = map(pick, self._records)
        return np.array([value if isinstance(value, Real) else None for value in values], float)

    def _chosen(self, methods: tuple[str, ...]) -> list[str]:
        return [self.methods[choice("method", name, self.methods)] for name in methods] or self.methods

    def _samples(self, methods: tuple[str, ...], against: str) -> dict[str, np.ndarray]:
        means = (
            self.deviations(against).groupby(["method", "instance"]).deviation.mean().dropna().reset_index()
        )
        return {name: means.deviation[means.method == name].to_numpy() for name in self._chosen(methods)}

    def _test(
        self,
        test: Callable[..., dict[str, float]],
        method: str,
        other: str,
        paired: bool,
        alternative: str,
        by: str | list[str] | None,
        against: str,
        *more: int,
    ) -> pd.DataFrame:
        choice("alternative", alternative, statistics.ALTERNATIVES)
        pair, keys, rows = self._chosen((method, other)), _keys(by), []
        unit = "seed" if "instance" in keys else "instance"
        for group, runs in tables.groups(self.deviations(against), keys):
            values = runs.groupby([unit, "method"]).deviation.mean().unstack().reindex(columns=pair)
            # Two samples of seeds need not match, but both methods must be judged on the same instances.
            values = values.dropna() if paired or unit == "instance" else values
            first, second = (column.dropna().to_numpy() for _, column in values.items())
            found = test(first, second, paired, alternative, *more)
            rows.append(group | {"method": method, "other": other} | found)
        return pd.DataFrame(rows)


def blocks(study: Analysis, against: str, methods: list[str]) -> pd.DataFrame:
    """Mean deviations by instance and method, without methods that have none or instances that lack one."""
    means = study.deviations(against).groupby(["instance", "method"]).deviation.mean().unstack()
    return means.reindex(columns=methods).dropna(axis=1, how="all").dropna()


def headline(study: Analysis) -> str:
    runs, methods = counted(len(study.runs), "run"), counted(len(study.methods), "method")
    counts = f"{runs} of {methods} on {counted(len(study.references()), 'instance')}"
    return f"{counts}; {study.pending} more have not finished" if study.pending else counts


def caveats(study: Analysis) -> list[str]:
    """What can make a method look better in the summary than it is: failures on hard instances, and help."""
    solved, notes = study.deviations().dropna(subset="objective"), []
    total, counts = solved.instance.nunique(), solved.groupby("method", sort=False).instance.nunique()
    if short := [f"{printable(method)} has {count}" for method, count in counts.items() if count < total]:
        notes.append(f"The means are not over the same {total} instances: {', '.join(short)}.")
    for method, runs in solved.dropna(subset="warm_start").groupby("method", sort=False):
        notes.append(
            f"{printable(method)} started from a schedule of smsched's own search in "
            f"{counted(len(runs), 'run')}, and improved on it in {(runs.objective < runs.warm_start).sum()}; "
            "the option warm_start=False runs it alone."
        )
    if claimers := solved.dropna(subset="claimed_bound").method.unique().tolist():
        notes.append(
            f"claimed_gap rests on the bounds that {printable(', '.join(claimers))} gave; they are checked "
            "against all known schedules, and prove nothing."
        )
    if skipping := {run["method"]: None for run in study._records if run.get("skipped_reports")}:
        notes.append(f"{printable(', '.join(skipping))} reported more orders than a model could judge.")
    return notes


def _nodes(run: dict[str, Any]) -> Any:
    """Of our own tree, and of a custom model's solver."""
    counts = [run.get("stats", {}).get(key) for key in ("nodes", "solver_nodes")]
    return sum(known) if (known := [count for count in counts if isinstance(count, Real)]) else None


def _keys(by: str | list[str] | None) -> list[str]:
    listed = [] if by is None else by if isinstance(by, list | tuple) else [by]
    return list(dict.fromkeys(tables.GROUPS[choice("by", key, tables.GROUPS)] for key in listed))
