"""A problem with only some of its rules. If that has no schedule, then those rules conflict.

Dropping a rule never removes a schedule. Dropping a job can: where setups break the triangle inequality, it
may be the quick way from one job to another. So the others get the quickest ways as their setups.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from smsched.models.form.data import NEVER
from smsched.models.form.jobs import Jobs, is_one_row
from smsched.models.machines import MachineProblem, ParallelMachines
from smsched.models.run import Run


class Condition(NamedTuple):
    keyword: str
    jobs: tuple[int, ...] = ()
    period: tuple[float, float] | None = None  # of downtime, in the user's units,
    machines: tuple[int, ...] = ()  # on these machines


def rules_of(problem: MachineProblem) -> list[Condition]:
    """All that can stand in the way of a schedule; first those that a conflict should rather do without."""
    rules, stated, everywhere = [], problem.stated, range(problem.n_machines)
    given, periods = stated.get("downtime", {}), dict[tuple[float, float], list[int]]()
    for machine, pairs in (given if isinstance(given, Mapping) else dict.fromkeys(everywhere, given)).items():
        for start, end in pairs.tolist():
            periods.setdefault((start, end), []).append(machine)
    rules += [
        Condition("downtime", (), period, tuple(on)) for period, on in sorted(periods.items(), reverse=True)
    ]
    rules += [Condition(keyword) for keyword in ("shifts", "anticipatory_setups") if keyword in stated]
    holds = {"release": problem.release > 0, "pausable": ~problem.pausable}
    holds |= {k: ~np.isnan(stated[k]) for k in ("fixed_machine", "fixed_start", "deadline") if k in stated}
    rules += [Condition(key, (job,)) for key, jobs in holds.items() for job in np.flatnonzero(jobs).tolist()]
    return rules + [
        Condition("precedence", tuple(pair)) for pair in np.array(stated.get("precedence", ())).tolist()
    ]


def jobs_in(rules: Sequence[Condition]) -> list[int]:
    return sorted({job for rule in rules for job in rule.jobs})


class Relaxations:
    """The problems that it makes cost nothing, so that their first schedule ends a search."""

    def __init__(self, problem: MachineProblem, budget: Run) -> None:
        self._problem, self._budget = problem, budget
        self._lengths = problem.lengths()
        self._quickest: tuple[np.ndarray, np.ndarray] | None = None

    def of_own_jobs(self, rules: Sequence[Condition]) -> tuple[MachineProblem, bool]:
        """Without the jobs that the rules do not name; and whether no setup is shorter for that."""
        jobs, named = self._problem.jobs, jobs_in(rules)
        if is_one_row(jobs.setup):  # a job's setup is the same whatever runs before it
            own = jobs.setup[:, :, jobs.family[named]]
            initial = np.minimum(jobs.initial_setup[:, named], own[jobs.setup_table, 0])
            is_exact = np.array_equal(initial, jobs.initial_setup[:, named])
            return self._build(rules, named, np.arange(len(named)), own, initial), is_exact
        if Condition("anticipatory_setups") in rules:  # only the setup right before a job waits for it
            least = jobs.setup.min(axis=1, keepdims=True)[:, :, jobs.family[named]]
            initial = np.minimum(jobs.initial_setup[:, named], least[jobs.setup_table, 0])
            return self._build(rules, named, np.arange(len(named)), least, initial), False
        if self._quickest is None:
            free = self._problem.unfixed or jobs
            self._quickest = _quickest_setups(jobs, free.eligible, free.processing, self._budget)
        families, family = np.unique(jobs.family[named], return_inverse=True)
        square = np.ix_(np.arange(len(jobs.eligible)), families, families)
        setup = self._quickest[0][square]
        initial = np.minimum(jobs.initial_setup[:, named], self._quickest[1][:, families[family]])
        differs = setup != jobs.setup[np.ix_(jobs.setup_table, families, families)]
        differs &= ~np.diag(np.bincount(family) == 1)  # no job follows itself
        is_exact = not differs.any() and np.array_equal(initial, jobs.initial_setup[:, named])
        return self._build(rules, named, family, setup, initial), is_exact

    def of_all_jobs(self, rules: Sequence[Condition]) -> MachineProblem:
        jobs, everyone = self._problem.jobs, list(range(self._problem.n_jobs))
        return self._build(rules, everyone, jobs.family, jobs.setup, jobs.initial_setup)

    def _build(
        self,
        rules: Sequence[Condition],
        jobs: list[int],
        family: np.ndarray,
        setup: np.ndarray,
        initial: np.ndarray,
    ) -> MachineProblem:
        """A job that was pinned at 0 keeps its initial setup of 0, or else freeing it could cost time."""
        problem, at = self._problem, {job: index for index, job in enumerate(jobs)}
        given: dict[str, Any] = {"precedence": [], "downtime": {}, "release": np.zeros(len(jobs))}
        given["pausable"] = np.ones(len(jobs), bool)
        for keyword, named, period, machines in rules:
            if keyword == "precedence":
                given[keyword].append([at[job] for job in named])
            elif keyword == "downtime":
                for machine in machines:
                    given[keyword].setdefault(machine, []).append(period)
            elif not named:
                given[keyword] = problem.stated[keyword]
            else:
                values = given.setdefault(keyword, np.full(len(jobs), np.nan))
                values[at[named[0]]] = getattr(problem, keyword)[named[0]]
        relaxed = ParallelMachines(
            self._lengths[jobs],
            machine_names=problem.machine_names,
            family=family,
            setup=(setup if len(setup) > 1 or is_one_row(setup) else setup[0]) / problem.time_scale,
            initial_setup=initial / problem.time_scale,
            objective="cost",
            rejection_cost=np.where(problem.is_optional[jobs], 0, np.nan),
            **given,
        )
        calendar = problem.calendar
        return relaxed.with_calendar(calendar.start, calendar.unit) if calendar else relaxed


def _quickest_setups(
    jobs: Jobs, eligible: np.ndarray, lengths: np.ndarray, budget: Run
) -> tuple[np.ndarray, np.ndarray]:
    """By Floyd and Warshall: `[machine, family, next]`, and `[machine, family]` from the start via others.

    Raises `TimeoutError` if the budget ends first.
    """
    size, tables = jobs.setup.shape[1], []
    for machine, table in enumerate(jobs.setup_table):
        can_run = eligible[machine]
        through, opening = np.full(size, NEVER), np.full(size, NEVER)
        np.minimum.at(through, jobs.family[can_run], lengths[machine, can_run])
        np.minimum.at(opening, jobs.family[can_run], (jobs.initial_setup + lengths)[machine, can_run])
        ways = np.vstack([jobs.setup[table], (opening[:, None] + jobs.setup[table]).min(axis=0)])
        for via in np.flatnonzero(through < ways.max()):
            if budget.stopped:
                raise TimeoutError
            np.minimum(ways, ways[:, via, None] + through[via] + ways[via], out=ways)
        tables.append(ways)
    return np.array(tables)[:, :-1], np.array(tables)[:, -1]
