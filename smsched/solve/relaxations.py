"""A problem with only some of its rules. If that has no schedule, then those rules conflict.

Dropping a rule never removes a schedule. Dropping a job can, in two ways. It may be a shortcut between two
others: see `shortcuts`. Or it may lie between two that need one mould, which stays mounted without it.
"""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from smsched.models.errors import InputNotice
from smsched.models.form.data import NEVER
from smsched.models.form.jobs import is_one_row
from smsched.models.machines import MachineProblem, ParallelMachines
from smsched.models.resource import Resource, capacities_of
from smsched.models.run import Run
from smsched.solve.conditions import LAGS, Condition, jobs_in, lags_of, may_lack_a_setup
from smsched.solve.shortcuts import Setups, Shortcuts


class Relaxations:
    """The problems that it makes cost nothing, so that their first schedule ends a search."""

    def __init__(self, problem: MachineProblem, budget: Run) -> None:
        self._problem, self._lengths, self._lags = problem, problem.lengths(), lags_of(problem)
        self._resources = problem.resources or ()
        self._shortcuts = {forbids: Shortcuts(problem, budget, forbids=forbids) for forbids in (False, True)}

    def of_own_jobs(self, rules: Sequence[Condition]) -> Iterator[tuple[MachineProblem, bool]]:
        """Without the jobs that the rules do not name; each with whether nothing got easier for that."""
        named, shortcuts = jobs_in(rules), self._shortcuts[Condition("forbidden") in rules]
        mounted = jobs_in([rule for rule in rules if self._during(rule) == "mounted"])
        untimed = [rule for rule in rules if not self._times_setups(rule)]
        if not is_one_row(self._problem.jobs.setup):
            setups, is_whole = shortcuts.quickest_ways(named), len(untimed) == len(rules) and not mounted
            yield self._build(untimed, named, setups, during="processing"), setups.is_exact and is_whole
            if is_whole:
                return
        setups = shortcuts.with_spacers(named, mounted)
        yield self._build(rules, named, setups), setups.is_exact

    def of_all_jobs(self, rules: Sequence[Condition]) -> MachineProblem:
        setups = self._shortcuts[Condition("forbidden") in rules].as_stated()
        return self._build(rules, list(range(self._problem.n_jobs)), setups)

    def _during(self, rule: Condition) -> str | None:
        return None if rule.resource is None else self._resources[rule.resource].during

    def _times_setups(self, rule: Condition) -> bool:
        return rule.keyword in ("anticipatory_setups", "pausable_setups") or self._during(rule) == "setup"

    def _build(
        self, rules: Sequence[Condition], jobs: list[int], setups: Setups, during: str | None = None
    ) -> MachineProblem:
        """A job that was pinned at 0 keeps its initial setup of 0, or else freeing it could cost time.

        `setups` may have spacers behind the jobs. With `during`, all resources are held only for that long.
        """
        problem, at, size = self._problem, {job: index for index, job in enumerate(jobs)}, len(setups.family)
        is_optional = problem.is_optional[jobs]
        if may_lack_a_setup(problem):  # or a job that is not named could be to blame
            is_optional = is_optional | ~np.isin(jobs, jobs_in(rules))
        table, initial = (
            np.where(times < NEVER, times / problem.time_scale, np.inf)
            for times in (setups.table, setups.initial)
        )
        if len(table) not in (1, problem.n_machines):
            table = table[problem.jobs.setup_table]
        shortest = np.fmin.reduce(
            np.delete(self._lengths, jobs, axis=0), initial=np.nan
        )  # a spacer's lengths
        calendar = problem.calendar
        with warnings.catch_warnings(action="ignore", category=InputNotice):  # the user has had them
            relaxed = ParallelMachines(
                np.vstack([self._lengths[jobs], *[shortest] * (size - len(jobs))]),
                machine_names=problem.machine_names,
                family=setups.family,
                setup=table if len(table) > 1 or is_one_row(table) else table[0],
                initial_setup=initial,
                objective="cost",
                rejection_cost=np.pad(np.where(is_optional, 0, np.nan), (0, size - len(jobs))),
                precedence=self._precedence(rules, at),
                resources=list(self._needed(rules, at, size, during)) or None,
                **self._others(rules, at, size),
            )
            return relaxed.with_calendar(calendar.start, calendar.unit) if calendar else relaxed

    def _precedence(self, rules: Sequence[Condition], at: dict[int, int]) -> list[Any]:
        kept, rows = set(rules), []
        for before, after in (rule.jobs for rule in rules if rule.keyword == "precedence"):
            least, most = self._lags[before, after]
            has_least, has_most = (Condition(keyword, (before, after)) in kept for keyword in LAGS)
            rows.append((at[before], at[after], least if has_least else 0, most if has_most else None))
        return rows

    def _needed(
        self, rules: Sequence[Condition], at: dict[int, int], size: int, during: str | None
    ) -> Iterator[Resource]:
        by_resource: dict[int, list[Condition]] = {}
        for rule in rules:
            if rule.resource is not None:
                by_resource.setdefault(rule.resource, []).append(rule)
        for index, own in by_resource.items():
            resource, holders = self._resources[index], jobs_in(own)
            stated = np.asarray(resource.demand)
            demand = np.zeros((size, *stated.shape[1:]))
            demand[[at[job] for job in holders]] = stated[holders]
            yield Resource(
                resource.name,
                max(capacities_of(resource)),
                demand,
                during or resource.during,
                downtime=[rule.period for rule in own if rule.period] or None,
                shifts=resource.shifts if Condition("resource_shifts", resource=index) in own else None,
                overtime=resource.overtime,
            )

    def _others(self, rules: Sequence[Condition], at: dict[int, int], size: int) -> dict[str, Any]:
        """The keywords that have a value for each job, or one for all."""
        given: dict[str, Any] = {"overtime": self._problem.overtime}  # it only ever helps
        given |= {"downtime": {}, "release": np.zeros(size), "pausable": np.ones(size, bool)}
        for keyword, named, period, machines, _ in rules:
            if keyword == "downtime":
                for machine in machines:
                    given[keyword].setdefault(machine, []).append(period)
            elif keyword == "frozen_jobs":
                given.setdefault(keyword, {})[machines[0]] = [at[job] for job in named]
            elif keyword in ("shifts", "anticipatory_setups", "pausable_setups"):
                given[keyword] = self._problem.stated[keyword]
            elif keyword in ("release", "pausable", "fixed_machine", "fixed_start", "deadline"):
                values = given.setdefault(keyword, np.full(size, np.nan))
                values[at[named[0]]] = getattr(self._problem, keyword)[named[0]]
        return given
