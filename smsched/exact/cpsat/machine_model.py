"""One or parallel machines on CP-SAT. A problem gets only the parts that it needs.

| Part | Only if |
|---|---|
| A circuit for a machine | Its changeovers take time or cost something |
| Times | A rule or the objective depends on them; the makespan alone may be just the largest load |
| Ranks | Neither times nor the arcs left keep a job behind those that it must follow |
"""

import math
from functools import cached_property
from itertools import count, permutations
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from smsched.exact.cpsat.clock import Clock
from smsched.exact.cpsat.end_costs import EndCosts
from smsched.exact.cpsat.formulation import Assignment, values
from smsched.exact.cpsat.model import CpSatModel
from smsched.exact.cpsat.solver import Solution
from smsched.exact.cpsat.windows import Arcs, Windows
from smsched.exact.custom.statement import Meaning
from smsched.exact.outside.modelling import DEPOT, arcs_of, follow, poll
from smsched.models.form.data import (
    AFTER,
    NEVER,
    Form,
    has_breaks,
    has_changeovers,
    has_cross_links,
    has_deadlines,
    is_dated,
    optional_jobs,
)
from smsched.models.form.jobs import longest_steps
from smsched.models.form.links import ranks_in
from smsched.models.form.working_time import WorkingTime
from smsched.models.limits import INFINITY
from smsched.models.machines import MachineProblem, SingleMachine
from smsched.models.problem import Sequences
from smsched.models.run import Run
from smsched.models.schedule import Schedule, scaled_cost, scaled_ends

_PLAIN_PIECES = 4  # of a cost of ends, which the size of a job includes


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
    def _size(problem: MachineProblem) -> int:
        form, counts = problem.form, problem.jobs.eligible.sum(axis=1)
        arcs = int((counts**2)[has_changeovers(form)].sum())
        if not needs_times(form):
            return int(counts.sum()) + arcs + len(form.links.before)
        calendars = np.unique(form.breaks.first, return_index=True)[1].tolist()
        breaks = sum(len(list(WorkingTime(form.breaks, k).between(0, form.horizon))) for k in calendars)
        pieces = int((form.goal.curves[:, :, _PLAIN_PIECES:, AFTER] < form.horizon).sum())
        return 5 * int(counts.sum()) + arcs + len(form.links.before) + 2 * breaks * problem.n_jobs + pieces

    def sequences(self, solution: Solution) -> Sequences:
        end, lengths = self.ends(solution), self._form.jobs.processing
        rank = values(self._rank, solution) if self._rank else np.argsort(self._form.links.order)
        on_machine: Sequences = [[] for _ in range(self.problem.n_machines)]
        for (job, machine), variable in self.assigned.items():
            if values(variable, solution):
                on_machine[machine].append(job)
        for k, jobs in enumerate(on_machine):
            if k in self._arcs:
                jobs[:] = follow(pair for pair, arc in self._arcs[k].items() if solution[arc.index])
            elif end is None:
                jobs.sort(key=rank.__getitem__)
            else:  # of those that end together, at most one takes time, and that one is the first
                jobs[:] = [key[-1] for key in sorted((end[j], not lengths[k, j], rank[j], j) for j in jobs)]
        return on_machine

    @cached_property
    def arc(self) -> dict[tuple[int, ...], IntVar]:
        """`[i, j]`, or on parallel machines `[i, j, k]`: j directly follows i; -1 is either end of the order.

        A machine without changeovers gets its circuit only now, since that slows CP-SAT down.
        """
        first, arcs = len(self.cp.proto.constraints), dict[tuple[int, ...], IntVar]()
        self._late_start = len(self.cp.proto.variables), first
        for k in range(self.problem.n_machines):
            if k not in self._arcs and self._clock and self._windows.fits[k].any():
                self._add_circuit(k, self._windows.arcs(k))
        if self._clock and self._windows.pairs and not self._arcs_keep_precedence():
            self._add_ranks()
        self._late_constraints = range(first, len(self.cp.proto.constraints))
        self._named |= {arc.name: arc.index for arc in self._all_arcs().values()}
        never = self.cp.new_int_var(0, 0, "no_arc")
        for k, eligible in enumerate(self._form.jobs.eligible):
            for pair in permutations([DEPOT, *np.flatnonzero(eligible).tolist()], 2):
                key = pair if isinstance(self.problem, SingleMachine) else (*pair, k)
                arcs[key] = self._arcs.get(k, {}).get(pair, never)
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

    def ends(self, solution: Solution) -> np.ndarray | None:
        return np.array(values(self._clock.end, solution), np.int64) if self._clock else None

    def _build(self) -> None:
        cp, form, n = self.cp, self._form, self.problem.n_jobs
        self._windows = windows = Windows(form, self._horizon, self._ceiling)
        self._most_load = longest_steps(form.jobs).sum(axis=1)
        self.assigned: dict[tuple[int, int], IntVar] = {}
        self.earliness: list[Any] = []
        self.tardiness: list[Any] = []
        self._arcs: dict[int, dict[tuple[int, int], IntVar]] = {}
        self._rank: list[IntVar] = []
        self._rejected: dict[int, IntVar] = {}
        self._end_costs = EndCosts(cp, form.goal, windows, self._slack, self._add_limit)
        self._setups: dict[int, list[Any]] = {job: [] for job in range(n)}  # each job's, as a sum over arcs
        self._shift: IntVar | None = None
        self._most: IntVar | None = None
        self._clock: Clock | None = None
        self.objective: LinearExpr = LinearExpr.constant(0)
        if not (
            windows.fits.any(axis=0) | optional_jobs(form)
        ).all():  # the variables are there for the user's constraints
            self.start, self.end, self.earliness, self.tardiness = (
                [cp.new_int_var(0, 0, f"{kind}_{job}") for job in range(n)]
                for kind in ("start", "end", "earliness", "tardiness")
            )
            self._list_rejected()
            cp.add_bool_or([])
            return
        self._clock = Clock(cp, form, windows, self._run) if self._is_users or needs_times(form) else None
        for job in range(n):
            self._add_job(job)
        loads, changeovers = zip(*map(self._add_machine, count(), has_changeovers(form)), strict=True)
        if self._clock:
            self._add_precedence(self._clock)
        for before, job in windows.pairs:
            if before in self._rejected and job in self._rejected:
                cp.add_implication(self._rejected[before], self._rejected[job])
        if windows.pairs and not self._arcs_keep_precedence():
            self._add_ranks()
        self._add_objective(loads, changeovers)
        if self._is_users and self._clock:
            self.start, self.end = [self._clock.start(job) for job in range(n)], self._clock.end
            for k, job in np.argwhere(form.jobs.eligible & ~windows.fits).tolist():
                self.assigned[job, k] = cp.new_int_var(0, 0, f"barred_{job}_{k}")
            self._list_rejected()

    def _list_rejected(self) -> None:
        self.rejected: list[IntVar] = [
            self._rejected[job] if job in self._rejected else self.cp.new_int_var(0, 0, f"rejected_{job}")
            for job in range(self.problem.n_jobs)
        ]

    def _add_job(self, job: int) -> None:
        poll(self._run)
        machines = np.flatnonzero(self._windows.fits[:, job]).tolist()
        on = {k: self.cp.new_bool_var(f"assigned_{job}_{k}") for k in machines}
        self.assigned |= {(job, k): literal for k, literal in on.items()}
        literals = list(on.values())
        if self._form.goal.rejection[job] < INFINITY or (self._is_users and self.problem.is_optional[job]):
            literals.append(
                self.cp.new_int_var(0, int(self._form.goal.rejection[job] < INFINITY), f"rejected_{job}")
            )
            self._rejected[job] = literals[-1]
        self.cp.add_exactly_one(literals)
        if self._clock:
            self._clock.add_job(on, self._rejected.get(job))

    def _add_machine(self, k: int, needs_circuit: bool) -> tuple[Any, Any]:
        """Returns its working time, and the cost of its changeovers."""
        clock, jobs = self._clock, np.flatnonzero(self._windows.fits[k])
        on, lengths = [self.assigned[j, k] for j in jobs.tolist()], self._form.jobs.processing[k, jobs]
        load, cost = LinearExpr.weighted_sum(on, lengths.tolist()), 0
        arcs = self._windows.arcs(k) if needs_circuit and len(jobs) else None
        if arcs:
            setups, cost = self._add_circuit(k, arcs)
            load += setups
        if clock and len(jobs):
            room = int(clock.hours[k].worked(self._windows.last[k, jobs].max()))
            if room < self._most_load[k]:  # a row over all arcs slows the search, so only where it can bind
                self.add(load <= room)
        if clock and lengths.any():
            self._add_no_overlap(clock, k, jobs, arcs)
        return load, cost

    def _add_no_overlap(self, clock: Clock, k: int, jobs: np.ndarray, arcs: Arcs | None) -> None:
        """In working time. Each job's interval includes its shortest setup."""
        sizes = self._form.jobs.processing[k, jobs]
        if arcs:
            opening = np.where(arcs.opens, self._form.jobs.initial_setup[k, jobs], self._horizon)
            sizes = sizes + np.minimum(np.where(arcs.between, arcs.setup, NEVER).min(axis=0), opening)
        self.cp.add_no_overlap(
            self.cp.new_optional_fixed_size_interval_var(
                clock.worked[j] - size, size, self.assigned[j, k], ""
            )
            for j, size in zip(jobs.tolist(), sizes.tolist(), strict=True)
        )

    def _add_circuit(self, k: int, possible: Arcs) -> tuple[Any, Any]:
        """Returns the time and the cost of the changeovers. A job elsewhere loops on itself."""
        cp, goal, clock, jobs = self.cp, self._form.goal, self._clock, possible.jobs
        before, after = np.nonzero(possible.between)
        opens, closes = jobs[possible.opens].tolist(), jobs[possible.closes].tolist()
        pairs = [*zip(jobs[before].tolist(), jobs[after].tolist(), strict=True), *((DEPOT, j) for j in opens)]
        setups = possible.setup[before, after].tolist() + self._form.jobs.initial_setup[k, opens].tolist()
        prices = goal.changeover[goal.table[k], goal.family[jobs[before]], goal.family[jobs[after]]].tolist()
        arcs = self._arcs[k] = {}
        lengths = self._form.jobs.processing[k].tolist()
        for (i, j), setup in zip(pairs, setups, strict=True):
            arc = arcs[i, j] = cp.new_bool_var(f"arc_{i}_{j}_{k}" if self._is_users else "")
            poll(self._run)
            if clock:
                free, work = 0 if i == DEPOT else clock.worked[i], setup + lengths[j]
                self.add(clock.worked[j] >= free + work).only_enforce_if(arc)
                if self._form.setups_wait and setup:
                    released = int(clock.hours[k].worked(self._form.setup_from[j]))
                    self.add(clock.worked[j] >= released + work).only_enforce_if(arc)
                    self._setups[j].append(setup * arc)
                if not work and i != DEPOT:  # working time cannot tell which is first within a break
                    self.add(clock.end[j] >= clock.end[i]).only_enforce_if(arc)
        paid = list(arcs.values())
        arcs |= {
            (i, DEPOT): cp.new_bool_var(f"arc_{i}_{DEPOT}_{k}" if self._is_users else "")
            for i in [DEPOT, *closes]
        }
        node = {job: index for index, job in enumerate([DEPOT, *jobs.tolist()])}
        loops = [(node[j], node[j], ~self.assigned[j, k]) for j in jobs.tolist()]
        # Or else the jobs could form a circuit that leaves the depot out.
        cp.add_bool_and(absent for _, _, absent in loops).only_enforce_if(arcs[DEPOT, DEPOT])
        cp.add_circuit(loops + [(node[i], node[j], arc) for (i, j), arc in arcs.items()])
        poll(self._run)
        time = LinearExpr.weighted_sum(paid, setups)
        return time, goal.per_setup * time + LinearExpr.weighted_sum(paid[: len(prices)], prices)

    def _add_precedence(self, clock: Clock) -> None:
        form = self._form
        for before, job in self._windows.pairs:
            runs = [~self._rejected[job]] if job in self._rejected else []
            self.add(clock.start(job) >= clock.end[before]).only_enforce_if(runs)
            if has_breaks(form) and not form.breaks.first.any():  # implied, but it propagates
                self.add(clock.worked[job] >= clock.worked[before] + clock.length(job)).only_enforce_if(runs)
            if self._setups[job] and has_cross_links(form):
                time, worked = clock.ready(job)
                self.add(time >= clock.end[before]).only_enforce_if(runs)
                self.add(clock.worked[job] >= worked + sum(self._setups[job]) + clock.length(job))

    def _arcs_keep_precedence(self) -> bool:
        """On one machine, the arcs leave a job that is behind or ahead of all others no other place."""
        follows, others = self._windows.follows, self.problem.n_jobs - 1
        is_last, is_first = follows.sum(axis=1) == others, follows.sum(axis=0) == others
        is_plain = self.problem.n_machines == 1 and not self._rejected
        return is_plain and all(is_first[i] or is_last[j] for i, j in self._windows.pairs)

    def _add_ranks(self) -> None:
        """With times, only jobs that take none, with no setups between them, can wait in a circle."""
        n, follows, lengths = self.problem.n_jobs, self._windows.follows, self._form.jobs.processing
        ranked = [
            (i, j, arc)
            for (i, j, k), arc in self._all_arcs().items()
            if DEPOT not in (i, j)
            and not (self._clock and (lengths[k, i] or lengths[k, j] or self._setup(k, i, j)))
        ]
        if not ranked:
            return
        ahead, behind = follows.sum(axis=1).tolist(), follows.sum(axis=0).tolist()
        rank = self._rank = self._rank or [
            self.cp.new_int_var(ahead[j], n - 1 - behind[j], "") for j in range(n)
        ]
        for before, job in self._windows.pairs:
            self.add(rank[job] > rank[before])
        for i, j, arc in ranked:
            self.add(rank[j] > rank[i]).only_enforce_if(arc)

    def _add_objective(self, loads: tuple[Any, ...], changeovers: tuple[Any, ...]) -> None:
        goal = self._form.goal
        by_job = (
            [self._job_cost(self._clock, job) for job in range(self.problem.n_jobs)] if self._clock else []
        )
        if goal.is_max:
            earliest = min(int(self._form.jobs.due_to.min()) - self.problem.objective_offset, 0)
            self.objective = self._most = self._slack("objective", earliest)
            for cost in by_job:
                self._add_limit(self._most >= cost)
            for load in loads if goal.is_makespan else ():
                self.add(self._most >= load)
        else:
            rejections = (
                int(goal.rejection[j]) * x for j, x in self._rejected.items() if goal.rejection[j] < INFINITY
            )
            self.objective = LinearExpr.sum([*by_job, *changeovers, *rejections])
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
        jobs, on = self._form.jobs, np.flatnonzero(self._windows.fits[:, job]).tolist()
        literals = {k: self.assigned[job, k] for k in on}
        cost = self._end_costs.add_job(job, clock.end[job], literals, self._rejected.get(job))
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
        return {(*pair, k): arc for k, arcs in self._arcs.items() for pair, arc in arcs.items()}

    def _deadlines(self) -> list[float]:
        return [last if last < NEVER else math.inf for last in self._form.last_end.max(axis=0).tolist()]

    def _setup(self, k: int, before: int, job: int) -> int:
        jobs = self._form.jobs
        return jobs.setup[jobs.setup_table[k], jobs.row[before], jobs.family[job]]

    def _assign(self, schedule: Schedule) -> Assignment:
        form, sequences, end = self._form, schedule.sequences, scaled_ends(schedule)
        for k, sequence in enumerate(sequences):
            yield from ((self.assigned[j, k], 1) for j in sequence if (j, k) in self.assigned)
            arcs = self._arcs.get(k, {})
            yield from ((arcs[pair], 1) for pair in arcs_of(sequence) if pair in arcs)
        yield from ((self._rejected[job], 1) for job in schedule.rejected)
        if self._shift is not None:
            yield self._shift, self.problem.objective_offset
        if self._rank:
            yield from zip(self._rank, ranks_in(form.links, sequences), strict=True)
        if self._most is not None:
            yield self._most, scaled_cost(schedule)
        if self._clock:
            start = self.problem.starts_of(sequences, end)
            yield from self._clock.assign(schedule.machine.tolist(), start, end)
            yield from self._end_costs.assign(schedule.machine, end)


def needs_times(form: Form) -> bool:
    """If not, every order without a circle keeps the rules, and its cost follows from its arcs and loads."""
    goal, jobs = form.goal, form.jobs
    if has_deadlines(form) or (has_breaks(form) and not form.pausable.all()):
        return True
    if goal.is_makespan:
        return bool(jobs.release.any()) or has_breaks(form) or has_cross_links(form)
    return is_dated(goal)
