"""One or parallel machines on CP-SAT: the rules of a `Shop`, the objective, and the variables of a user."""

import math
from functools import cached_property, partial
from itertools import chain, permutations
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from smsched.exact.cpsat.model import CpSatModel
from smsched.exact.cpsat.shop import Shop
from smsched.exact.cpsat.size import size_of
from smsched.exact.cpsat.solver import Solution
from smsched.exact.custom.statement import Meaning
from smsched.exact.outside.modelling import DEPOT, arcs_of, poll
from smsched.models.cp.builder import Assignment, Builder
from smsched.models.cp.clock import Clock
from smsched.models.cp.end_costs import EndCosts
from smsched.models.cp.time_model import placement_of
from smsched.models.form.data import NEVER, Timing, optional_jobs
from smsched.models.limits import INFINITY
from smsched.models.machines import MachineProblem, SingleMachine
from smsched.models.problem import Sequences
from smsched.models.run import Run
from smsched.models.schedule import Schedule, scaled_cost, scaled_timing


class MachineModel(CpSatModel[MachineProblem]):
    """`earliness` and `tardiness` are by job, and `assigned[j, k]` holds if job j runs on machine k.

    `rejected` is by job too, and 0 for one that must run.

    A method's model, which has a `run`, only holds schedules that cost at most `ceiling`, and lacks the times
    that it can do without. A user's has them all.
    """

    def __init__(
        self,
        problem: MachineProblem,
        horizon: int,
        run: Run | None = None,
        cp: CpModel | None = None,
        ceiling: int = INFINITY,
    ) -> None:
        self._form, self._ceiling = problem.form_until(horizon), ceiling
        super().__init__(problem, horizon, run, cp)

    @staticmethod
    def _size(problem: MachineProblem, ceiling: int | None) -> int:
        return size_of(problem.form, INFINITY if ceiling is None else ceiling, is_users=ceiling is None)

    def sequences(self, solution: Solution) -> Sequences:
        return self._shop.sequences(solution)

    def timing(self, sequences: Sequences, solution: Solution) -> Timing | None:
        """None if the model has no times."""
        return self._shop.timeline.timing(sequences, solution) if self._shop.timeline else None

    @property
    def setup_start(self) -> list[IntVar]:
        """By job: when its setup begins. On a machine without setups, that is when the job starts."""
        if not self._setup_start:
            raise AttributeError(
                "setup_start: only the model of a problem with resources, lags, forbidden changeovers or "
                'pausable_setups=False has it. To limit setups, state a Resource with during="setup"'
            )
        return self._setup_start

    @cached_property
    def arc(self) -> dict[tuple[int, ...], IntVar]:
        """`[i, j]`, or on parallel machines `[i, j, k]`: j directly follows i; -1 is either end of the order.

        A machine without changeovers gets its circuit only now, since that slows CP-SAT down.
        """
        first, arcs = len(self.cp.proto.constraints), dict[tuple[int, ...], IntVar]()
        self._late_start = len(self.cp.proto.variables), first
        self._shop.add_all_circuits()
        self._late_constraints = range(first, len(self.cp.proto.constraints))
        self._named |= {arc.name: arc.index for arc in self._all_arcs().values()}
        never = self.cp.new_int_var(0, 0, "no_arc")
        for k, eligible in enumerate(self._form.jobs.eligible):
            for pair in permutations([DEPOT, *np.flatnonzero(eligible).tolist()], 2):
                key = pair if isinstance(self.problem, SingleMachine) else (*pair, k)
                arcs[key] = self._shop.circuits.arcs.get(k, {}).get(pair, never)
        return arcs

    def _add_late_parts(self) -> None:
        _ = self.arc

    def _late_values(self, schedule: Schedule) -> dict[int, int]:
        if not self._late_start:
            return {}
        used = {(*pair, k) for k, sequence in enumerate(schedule.sequences) for pair in arcs_of(sequence)}
        values = {arc.index: 0 for arc in self.arc.values()}
        return values | {arc.index: 1 for key, arc in self._all_arcs().items() if key in used}

    def _meanings(self) -> dict[Any, Meaning]:
        meanings = {x.index: Meaning("assigned", job, k) for (job, k), x in self.assigned.items()}
        meanings |= {x.index: Meaning("rejected", job) for job, x in self._rejected.items()}
        meanings |= {x.index: Meaning("arc", j, k, i) for (i, j, k), x in self._all_arcs().items()}
        measures = self._end_costs.measure_indices()
        for kind in ("start", "end", "earliness", "tardiness"):
            for job, variable in enumerate(getattr(self, kind)):
                if kind in ("start", "end") or variable.index in measures:
                    meanings[variable.index] = Meaning(kind, job)
        return meanings

    def _build(self) -> None:
        cp, form = self.cp, self._form
        self._builder = Builder(cp, partial(poll, self._run))
        shop = self._shop = Shop(self._builder, form, self._horizon, self._ceiling, is_users=self._is_users)
        self.assigned, self._rejected = shop.assigned, shop.rejected
        self.earliness: list[Any] = []
        self.tardiness: list[Any] = []
        self._end_costs = EndCosts(cp, form.goal, shop.windows, self._slack, self._add_limit)
        self._shift: IntVar | None = None
        self._most: IntVar | None = None
        self.objective: LinearExpr = LinearExpr.constant(0)
        if not shop.is_possible:
            self._add_stand_ins()
            cp.add_bool_or([])
            return
        shop.add_rules(optional_jobs(form) | (self._is_users & self.problem.is_optional))
        self._add_objective()
        if shop.timeline:
            self.end = shop.timeline.clock.end
        if self._is_users and shop.timeline:
            self.start = [shop.timeline.clock.start(job) for job in range(self.problem.n_jobs)]
            self._setup_start = [begin.time for begin in shop.timeline.setups.begin.values()]
            for k, job in np.argwhere(form.jobs.eligible & ~shop.windows.fits).tolist():
                self.assigned[job, k] = cp.new_int_var(0, 0, f"barred_{job}_{k}")
            self._list_rejected()

    def _add_stand_ins(self) -> None:
        """Where a job fits nowhere, the variables are there for the user's constraints."""

        def zeros(kind: str) -> list[IntVar]:
            return [self.cp.new_int_var(0, 0, f"{kind}_{job}") for job in range(self.problem.n_jobs)]

        self.start, self.end = zeros("start"), zeros("end")
        self.earliness, self.tardiness = zeros("earliness"), zeros("tardiness")
        self._setup_start = zeros("setup_start") if self._form.coupling else []
        self._list_rejected()

    def _list_rejected(self) -> None:
        self.rejected: list[IntVar] = [
            self._rejected[job] if job in self._rejected else self.cp.new_int_var(0, 0, f"rejected_{job}")
            for job in range(self.problem.n_jobs)
        ]

    def _add_objective(self) -> None:
        goal, shop, jobs = self._form.goal, self._shop, range(self.problem.n_jobs)
        by_job = [self._job_cost(shop.timeline.clock, job) for job in jobs] if shop.timeline else []
        if goal.is_max:
            earliest = min(int(self._form.jobs.due_to.min()) - self.problem.objective_offset, 0)
            self.objective = self._most = self._slack("objective", earliest)
            for cost in by_job:
                self._add_limit(self._most >= cost)
            for work, times in shop.bounds_of_makespan() if goal.is_makespan else ():
                self.add(times * self._most >= work)
        else:
            rejections = (
                int(goal.rejection[j]) * x for j, x in self._rejected.items() if goal.rejection[j] < INFINITY
            )
            self.objective = LinearExpr.sum([*by_job, *shop.changeovers, *rejections])
        if self._is_users and (
            offset := self.problem.objective_offset
        ):  # a variable, so that there is no constant
            self._shift = self.cp.new_int_var(offset, offset, "objective_offset")
            self.objective = self.objective - self._shift
        self.cp.minimize(self.objective)
        # The run's bound stays out: close under the ceiling, it leaves the relaxation nothing to steer by.
        if self._ceiling < INFINITY:
            self.cp.add_linear_constraint(self.objective, 0, self._ceiling)

    def _job_cost(self, clock: Clock, job: int) -> Any:
        jobs = self._form.jobs
        cost = self._end_costs.add_job(job, clock.end[job], clock.on[job], self._rejected.get(job))
        if self._is_users:
            has_start, has_end = ~self.problem.undated.is_open[job] if self.problem.undated else (True, True)
            for variables, kind, at, exists in (
                (self.earliness, "earliness", jobs.due_from[job], has_start),
                (self.tardiness, "tardiness", jobs.due_to[job], has_end),
            ):
                if exists:
                    variables.append(self._end_costs.measure(kind, job, int(at)))
                else:
                    variables.append(self.cp.new_int_var(0, 0, f"{kind}_{job}"))
        if job in self._end_costs.whole:
            self._slacks[cost.index] = None
        return cost

    def _all_arcs(self) -> dict[Any, Any]:
        return self._shop.circuits.all_arcs()

    def _deadlines(self) -> list[float]:
        return [last if last < NEVER else math.inf for last in self._form.last_end.max(axis=0).tolist()]

    def _assign(self, schedule: Schedule) -> Assignment:
        sequences = schedule.sequences
        plan = placement_of(self._form, sequences, scaled_timing(schedule))
        known = [self._shop.assign(sequences, plan)]
        if self._shop.timeline:
            known.append(self._end_costs.assign(plan.machine, plan.end))
        yield from self._builder.completed(chain(*known))
        if self._shift is not None:
            yield self._shift, self.problem.objective_offset
        if self._most is not None:
            yield self._most, scaled_cost(schedule)
