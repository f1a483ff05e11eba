"""What our own MIPs share: they state the integer form, so they take any rule and any objective."""

from abc import abstractmethod
from typing import Any, Self

import numpy as np
from pulp import LpVariable, lpSum

from smsched.exact.custom.rows import Edits
from smsched.exact.custom.statement import Meaning
from smsched.exact.mip.highs import Values
from smsched.exact.mip.matrix import Matrix, matrix_of
from smsched.exact.mip.model import NEGLIGIBLE, Assignment, MipModel, chosen
from smsched.exact.mip.pieces import last_rise
from smsched.exact.outside.modelling import DEPOT, arcs_of, follow, setups_after
from smsched.models.errors import InputError
from smsched.models.form.costs import most_costs
from smsched.models.form.data import NEVER, has_breaks, pairs_of
from smsched.models.form.links import ranks_in
from smsched.models.form.working_time import WorkingTime
from smsched.models.limits import INFINITY
from smsched.models.machines import MachineProblem, SingleMachine
from smsched.models.problem import Sequences
from smsched.models.run import Run
from smsched.models.schedule import Schedule, scaled_ends


class FormMip(MipModel[MachineProblem]):
    """Has `start`, `end`, `earliness`, `tardiness` and `rejected` by job, `assigned[j, k]` and `arc`.

    A rejected job starts and ends at 0. Arcs are keyed as in the papers' models.
    """

    assigns_all = False

    @abstractmethod
    def _add_times(self, job: int) -> None:
        """Tie its end to its machines, its cost to its end, and give it a start."""

    @abstractmethod
    def _add_machine(self, k: int) -> None:
        """Keep its jobs apart."""

    @abstractmethod
    def _worked(self, job: int, k: int) -> Any:
        """The job's end, wherever it runs, in the working time of machine k."""

    def sequences(self, values: Values) -> Sequences:
        sequences: Sequences = [[] for _ in range(self.problem.n_machines)]
        for job, k in sorted(chosen(self.assigned, values), key=lambda key: values[self.end[key[0]].name]):
            sequences[k].append(job)
        for k, arcs in self._arcs.items():
            sequences[k] = follow(chosen(arcs, values))
        return sequences

    def ends(self, values: Values) -> np.ndarray:
        return np.rint([values[end.name] * self._time_unit for end in self.end]).astype(np.int64)

    def _build(self) -> None:
        form = self._form = self.problem.form_until(self._scaled_horizon)
        self._hours = [WorkingTime(form.breaks, k) for k in range(self.problem.n_machines)]
        self._first = np.minimum(form.first_end, self._scaled_horizon + 1)
        self._last = np.minimum(form.last_end, self._scaled_horizon)
        self._cost_unit = round(self._time_unit * self._weight_unit)
        self._most_costs = most_costs(form.goal, self._scaled_horizon) / self._cost_unit
        self.start: list[Any] = []
        self.end: list[LpVariable] = []
        self.earliness: list[LpVariable] = []
        self.tardiness: list[LpVariable] = []
        self.assigned: dict[tuple[int, int], LpVariable] = {}
        self._rejected: dict[int, LpVariable] = {}
        self._job_cost: list[LpVariable] = []
        self._undated: set[str] = set()  # earliness and tardiness that are always 0
        self._arcs: dict[int, dict[tuple[int, int], LpVariable]] = {}
        self._setups: dict[tuple[int, int], Any] = {}  # by job and machine, as a sum over arcs
        self._changeovers: list[Any] = []  # their costs
        self._rank: dict[int, LpVariable] = {}
        for job in range(self.problem.n_jobs):
            self._add_job(job)
            self._add_times(job)
        for k in range(self.problem.n_machines):
            self._add_machine(k)
        is_single = isinstance(self.problem, SingleMachine)
        self.arc = {
            pair if is_single else (*pair, k): x for k, arcs in self._arcs.items() for pair, x in arcs.items()
        }
        for before, job in pairs_of(form.links).tolist():
            self._add_precedence(before, job)
        self._add_objective()
        self.rejected = [self._rejected.get(job, lpSum([])) for job in range(self.problem.n_jobs)]

    def _machines_of(self, job: int) -> list[int]:
        return np.flatnonzero(self._form.jobs.eligible[:, job]).tolist()

    def _runs(self, job: int) -> Any:
        return 1 - self._rejected[job] if job in self._rejected else 1

    def _on_machines(self, job: int, scaled: np.ndarray) -> Any:
        """The one of these times by machine that belongs to the job's."""
        times = self._times(scaled)
        return lpSum(times[k] * self.assigned[job, k] for k in self._machines_of(job) if times[k])

    def _add_job(self, job: int) -> None:
        form, unit, machines = self._form, self._time_unit, self._machines_of(job)
        self.assigned |= {(job, k): self._binary("y", job, k) for k in machines}
        if self.problem.is_optional[job]:
            self._rejected[job] = self._binary("rejected", job)
            if form.goal.rejection[job] == INFINITY:  # a job that must run follows it
                self.add(self._rejected[job] <= 0)
        self.add(lpSum(self.assigned[job, k] for k in machines) - self._runs(job) == 0)
        end, runs = self._variable("C", job, high=self._last_end), self._runs(job)
        early, late = self._variable("e", job), self._variable("t", job)
        self.end.append(end)
        self.earliness.append(early)
        self.tardiness.append(late)
        is_open = self.problem.undated.is_open[job] if self.problem.undated else (False, False)
        self._undated |= {x.name for x, lacks in zip((early, late), is_open, strict=True) if lacks}
        due_from, due_to = int(form.jobs.due_from[job]) / unit, int(form.jobs.due_to[job]) / unit
        self.add(early <= 0 if is_open[0] else end + early - due_from * runs >= 0)
        self._add_limit(late <= 0 if is_open[1] else end - late - due_to * runs <= 0)
        if (deadline := int(form.last_end[:, job].max())) < NEVER:
            self._add_limit(end <= max(deadline, 0) / unit)
        self._job_cost.append(self._cost_variable("cost", job, most=self._most_costs[job]))
        time, slope = last_rise(form.goal, job)
        if slope:
            self._add_limit(self._job_cost[job] - slope / self._weight_unit * (end - time / unit) >= 0)

    def _add_arcs(self, k: int) -> None:
        """A path from the depot through the machine's jobs, with a big M for each step."""
        form, goal, unit = self._form, self._form.goal, self._time_unit
        jobs = np.flatnonzero(form.jobs.eligible[k]).tolist()
        if not jobs:
            return
        nodes, lengths = [DEPOT, *jobs], form.jobs.processing[k].tolist()
        x = self._arcs[k] = {(i, j): self._binary("x", i, j, k) for i in nodes for j in nodes if i != j}
        setup = {i: setups_after(form.jobs, k, i).tolist() for i in nodes}
        prices = goal.changeover[goal.table[k]]
        self.add(lpSum(x[DEPOT, j] for j in jobs) <= 1)
        for j in jobs:
            others, on = [i for i in nodes if i != j], self.assigned[j, k]
            self.add(lpSum(x[i, j] for i in others) - on == 0)
            self.add(lpSum(x[j, i] for i in others) - on == 0)
            self._setups[j, k] = lpSum(setup[i][j] / unit * x[i, j] for i in others if setup[i][j])
            ready = int(self._hours[k].worked(form.setup_from[j]))
            self.add(self._worked(j, k) - self._setups[j, k] - (ready + lengths[j]) / unit * on >= 0)
            for i in others:
                price = goal.per_setup * setup[i][j]
                if i != DEPOT:
                    price += int(prices[goal.family[i], goal.family[j]])
                    self._add_step(i, j, k, (setup[i][j] + lengths[j]) / unit)
                if price:
                    self._changeovers.append(price / self._cost_unit * x[i, j])

    def _add_step(self, i: int, j: int, k: int, step: float) -> None:
        is_off = 1 - self._arcs[k][i, j]
        self.add(self._worked(j, k) - self._worked(i, k) + (self._horizon + step) * is_off >= step)
        if not step and has_breaks(self._form):  # working time cannot tell which is first within a break
            self.add(self.end[j] - self.end[i] + self._horizon * is_off >= 0)
        if step <= NEGLIGIBLE * self._horizon:  # times alone would let such jobs wait in a circle
            self.add(self._rank_of(j) - self._rank_of(i) + self.problem.n_jobs * is_off >= 1)

    def _rank_of(self, job: int) -> LpVariable:
        if job not in self._rank:
            self._rank[job] = self._variable("rank", job, high=self.problem.n_jobs - 1)
        return self._rank[job]

    def _add_precedence(self, before: int, job: int) -> None:
        self.add(self.start[job] - self.end[before] + self._horizon * (1 - self._runs(job)) >= 0)
        if before in self._rejected and job in self._rejected:
            self.add(self._rejected[job] - self._rejected[before] >= 0)
        if self._rank:
            self.add(self._rank_of(job) - self._rank_of(before) >= 1)
        for k in self._machines_of(job) if self._form.setups_wait else ():
            if (job, k) in self._setups:
                on, length = self.assigned[job, k], int(self._form.jobs.processing[k, job]) / self._time_unit
                wait = self._worked(job, k) - self._worked(before, k) - self._setups[job, k] - length * on
                self.add(wait + self._horizon * (1 - on) >= 0)

    def _add_objective(self) -> None:
        goal, offset = self._form.goal, self.problem.objective_offset / self._cost_unit
        if not goal.is_max:
            rejections = [
                int(goal.rejection[job]) / self._cost_unit * x
                for job, x in self._rejected.items()
                if goal.rejection[job] < INFINITY
            ]
            self.lp.setObjective(lpSum([*self._job_cost, *self._changeovers, *rejections]))
            return
        largest = self._cost_variable("largest", most=self._most_costs.max(), low=-offset)
        for cost in self._job_cost:
            self._add_limit(largest - cost >= -offset)
        for k in range(self.problem.n_machines) if goal.is_makespan else ():
            lengths = self._times(self._form.jobs.processing[k])
            own = [(j, x) for (j, machine), x in self.assigned.items() if machine == k]
            self.add(largest - lpSum(lengths[j] * x + self._setups.get((j, k), 0) for j, x in own) >= -offset)
        self.lp.setObjective(lpSum([largest]))

    def _assign(self, schedule: Schedule) -> Assignment:
        """But for the costs, which a linear program settles."""
        sequences, end = schedule.sequences, scaled_ends(schedule).astype(float) / self._time_unit
        yield from zip(self.end, end, strict=True)
        yield from ((self._rejected[job], 1) for job in schedule.rejected)
        for k, sequence in enumerate(sequences):
            yield from ((self.assigned[job, k], 1) for job in sequence)
            if sequence and k in self._arcs:
                yield from ((self._arcs[k][pair], 1) for pair in arcs_of(sequence))
        ranks = ranks_in(self._form.links, sequences)
        yield from ((variable, ranks[job]) for job, variable in self._rank.items())

    def _meanings(self) -> dict[Any, Meaning]:
        return {name: meaning for name, meaning in super()._meanings().items() if name not in self._undated}

    def _unedited(self) -> Edits:
        edits = super()._unedited()
        edits.slacks |= dict.fromkeys(self._costs)
        edits.jobs |= {cost.name: job for job, cost in enumerate(self._job_cost)}
        edits.jobs |= {x.name: job for (job, _), x in self.assigned.items()}
        edits.earliness |= {
            x.name for x, falls in zip(self._job_cost, self._has_valleys(), strict=True) if falls
        }
        edits.earliness -= self._undated
        edits.choices |= {x.name: ("machine", job) for (job, _), x in self.assigned.items()}
        return edits

    def _has_valleys(self) -> np.ndarray:
        return np.asarray(self._form.goal.valleys.any(axis=(0, 2)))

    def _lengthened(self, horizon: int, run: Run) -> tuple[Self, Matrix] | None:
        """It is built anew, since pieces of costs and periods depend on the horizon."""
        assert self._as_built is not None
        if self.bytes_needed(self.problem, horizon) > run.memory_limit:
            return None
        try:
            longer = type(self)(self.problem, horizon, self._time_unit, self._weight_unit, run)
        except InputError:  # too far to list the shifts
            return None
        matrix = self._matrix.moved(self._as_built, matrix_of(longer.lp, run))
        return None if matrix is None else (longer, matrix)
