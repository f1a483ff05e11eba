"""The draft into which each rule writes its part, and the form that is made of it."""

from functools import cached_property
from typing import Any

import numpy as np

from smsched.models.form.costs import Term, most_costs, new_costs
from smsched.models.form.coupling import DraftResource, new_coupling
from smsched.models.form.data import NEVER, Costs, Coupling, Form
from smsched.models.form.jobs import Jobs, longest_steps
from smsched.models.form.links import links_of
from smsched.models.form.working_time import WorkingTime, new_breaks
from smsched.models.inputs.numbers import ADVICE, Scales, TooFine, frozen
from smsched.models.limits import INFINITY, MAX_COST, MAX_TIME
from smsched.models.problem import Problem


class Draft:
    """It starts as the problem without rules. All times and costs are scaled integers.

    Attributes:
        dated: `[job]`: whether it has a due date.
        family: `[job]`: its row in a table of setup costs.
        reach: Working time must be listed for so long past the horizon.
        earliest_start, last_end, pausable: `[job]`.
        pairs: Of (before, after).
        lags: The least and the most for each of those, if any has one.
        downtime, overtime: `[machine]` pairs of (from, to).
        shifts: `[machine]` weekly hours, which become downtime once all else is written.
        resources, is_forbidden, is_forbidden_first, setups_pause: For the `Coupling`.
        terms: Of the objective "cost"; likewise `per_setup`, `changeover` and `rejection`, as in `Costs`.
        setups_wait: For their job's release and links.
        pins_frozen_jobs: To their earliest times.
        horizon: Only if working time repeats; else it follows from the rest.
    """

    def __init__(
        self, problem: Problem, jobs: Jobs, scales: Scales, dated: np.ndarray, family: np.ndarray, reach: int
    ) -> None:
        self.problem, self.jobs, self.scales = problem, jobs, scales
        self.dated, self.family, self.reach = dated, family, reach
        self.earliest_start = jobs.release
        self.last_end = np.full(problem.n_jobs, NEVER)
        self.pausable = np.ones(problem.n_jobs, bool)
        self.pairs = np.zeros((0, 2), np.int64)
        self.downtime = [np.zeros((0, 2), np.int64)] * problem.n_machines
        self.overtime = list(self.downtime)
        self.terms = [
            Term(jobs.due_from, early=jobs.earliness_weight),
            Term(jobs.due_to, late=jobs.tardiness_weight),
        ]
        self.per_setup = 0
        self.changeover: np.ndarray | None = None
        self.rejection = np.full(problem.n_jobs, INFINITY)
        self.setups_wait = False
        self.shifts: list[Any] = [()] * problem.n_machines
        self.lags: np.ndarray | None = None
        self.resources: tuple[DraftResource, ...] = ()
        self.is_forbidden: np.ndarray | None = None
        self.is_forbidden_first: np.ndarray | None = None
        self.setups_pause = True
        self.pins_frozen_jobs = False
        self.horizon: int | None = None

    @property
    def is_coupled(self) -> bool:
        forbids = self.is_forbidden is not None or self.is_forbidden_first is not None
        return self.lags is not None or bool(self.resources) or forbids or not self.setups_pause

    def settled(self) -> int:
        """The last reason to wait. After it, some machine works towards the end at all times."""
        falls = [np.where(np.asarray(term.early) > 0, term.at, 0) for term in self.terms]
        periods = [*self.downtime, *self.overtime]
        periods += [pairs for resource in self.resources for pairs in (resource.downtime, resource.overtime)]
        reasons = (self.earliest_start, self.costs.valleys, *falls, *periods)
        return max(int(times.max(initial=0)) for times in reasons)

    def hops(self) -> int:
        """How often a chain of jobs that wait for each other can go from one machine to another."""
        return min(len(self.pairs), self.problem.n_jobs) if self.problem.n_machines > 1 else 0

    def work(self) -> int:
        """The most that the jobs of such a chain can take, with their setups and least lags."""
        steps, waits = longest_steps(self.jobs), np.zeros(self.problem.n_jobs, np.int64)
        if self.lags is not None:
            np.maximum.at(waits, self.pairs[:, 1], self.lags[:, 0])
        rows = [steps.max(axis=0)] if self.hops() or self.resources else steps
        return max(sum(row.tolist()) for row in rows) + sum(waits.tolist())

    @cached_property
    def costs(self) -> Costs:
        """Once all costs are written."""
        costs = new_costs(self.terms, self.jobs.processing.shape)
        costs = costs._replace(per_setup=self.per_setup, rejection=frozen(self.rejection))
        if self.changeover is None:
            return costs
        table = np.arange(self.problem.n_machines) if len(self.changeover) > 1 else costs.table
        return costs._replace(family=self.family, table=frozen(table), changeover=frozen(self.changeover))

    def form(self, goal: Costs | None) -> Form:
        """Without a `goal`, the costs are that."""
        jobs, breaks, costs = self.jobs, new_breaks(self.downtime), self.costs
        horizon = self.settled() + self.work() if self.horizon is None else self.horizon
        if horizon > MAX_TIME:
            raise TooFine(f"the times and the downtime add up to an overflow; {ADVICE}")
        for each in (costs, goal or costs):
            self._check_overflow(each, horizon)
        first_end = np.empty_like(jobs.processing)
        for machine, length in enumerate(jobs.processing):
            first_end[machine] = WorkingTime(breaks, machine).finish(self.earliest_start, length)
        has_setups = jobs.setup.any() or jobs.initial_setup.any()
        may_wait = jobs.release.any() or self.hops() or self.lags is not None
        setups_wait = bool(self.setups_wait and has_setups and may_wait)
        return Form(
            jobs=jobs,
            first_end=frozen(first_end),
            last_end=frozen(np.where(jobs.eligible, self.last_end, -1)),
            pausable=frozen(self.pausable),
            setups_wait=setups_wait,
            setup_from=frozen(jobs.release * setups_wait),
            breaks=breaks,
            links=links_of(self.problem.n_jobs, self.pairs),
            goal=goal or costs,
            costs=costs,
            horizon=horizon,
            coupling=self._coupling(),
        )

    def _coupling(self) -> Coupling | None:
        if not self.is_coupled:
            return None
        shape = self.jobs.processing.shape
        return new_coupling(
            shape,
            self.pairs,
            self.lags,
            self.resources,
            self.is_forbidden,
            self.setups_pause,
            self.is_forbidden_first,
        )

    def _check_overflow(self, costs: Costs, horizon: int) -> None:
        changeover = costs.per_setup * (horizon + 1.0) + float(costs.changeover.max())
        worst = most_costs(costs, horizon) + changeover
        if worst.sum() > MAX_COST:
            raise TooFine(
                f"the costs could overflow (largest: {self.problem.label(int(worst.argmax()))}); {ADVICE}"
            )
