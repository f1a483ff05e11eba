"""The rules of one or parallel machines on CP-SAT. A problem gets only the parts that it needs.

| Part | Only if |
|---|---|
| A circuit for a machine | Its changeovers take time, cost or are forbidden; or a tool may stay mounted |
| Times | A rule or the objective depends on them; the makespan alone may be just the largest load |
| Ranks | Neither times nor the arcs left keep a job behind those that it must follow |
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import IntVar, LinearExpr

from smsched.exact.cpsat.circuits import Circuits
from smsched.exact.cpsat.energy import energy_rows
from smsched.exact.cpsat.formulation import values
from smsched.exact.cpsat.pools import dealt_out, pools_of
from smsched.exact.cpsat.solver import Solution
from smsched.exact.cpsat.windows import Arcs, Windows
from smsched.exact.outside.modelling import follow
from smsched.models.cp.builder import Assignment, Builder, Placement
from smsched.models.cp.clock import Clock
from smsched.models.cp.time_model import TimeModel
from smsched.models.form.coupling import has_most_lags
from smsched.models.form.data import (
    MOUNTED,
    NEVER,
    SETUP,
    Form,
    has_breaks,
    has_changeovers,
    has_cross_links,
    has_deadlines,
    is_dated,
    optional_jobs,
)
from smsched.models.form.holds import capacity_of
from smsched.models.form.jobs import longest_steps
from smsched.models.limits import INFINITY, MAX_COST
from smsched.models.problem import Sequences


class Shop:
    """A user's shop has all times, names for its arcs, and each machine by itself.

    Attributes:
        pool: `[machine]`: the one that stands for it. Only those fit any job.
        assigned: By (job, machine).
        rejected: By job, of those that may be.
        loads: `[machine]`: the working time of its pool.
        changeovers: `[machine]`: their cost.
    """

    def __init__(self, builder: Builder, form: Form, horizon: int, ceiling: int, *, is_users: bool) -> None:
        self._builder, self._form, self._horizon, self._is_users = builder, form, horizon, is_users
        has_times, self._needs_circuit = is_users or needs_times(form), needs_circuits(form)
        self.pool = pools_of(form, self._needs_circuit | (is_users or not has_times))
        self._count = np.bincount(self.pool, minlength=len(self.pool))
        self.windows = Windows(form, horizon, ceiling)
        self.windows.fits[self._count == 0] = False
        self.is_possible = bool((self.windows.fits.any(axis=0) | optional_jobs(form)).all())
        self.timeline = TimeModel(builder, form, self.windows) if has_times and self.is_possible else None
        setups = self.timeline.setups if self.timeline else None
        self.circuits = Circuits(builder, form, self.windows, setups, has_names=is_users)
        self.assigned: dict[tuple[int, int], IntVar] = {}
        self.rejected: dict[int, IntVar] = {}
        self.loads: list[Any] = []
        self.changeovers: list[Any] = []

    def add_rules(self, has_literal: np.ndarray) -> None:
        """`has_literal` says by job whether it gets one for its rejection."""
        for job, is_optional in enumerate(has_literal.tolist()):
            self._add_job(job, is_optional)
        most_loads = longest_steps(self._form.jobs).sum(axis=1)
        for k, most_load in enumerate(most_loads.tolist()):
            self._add_machine(k, most_load)
        if self.timeline:
            times_all_setups = self._is_users and self._form.coupling is not None
            self.timeline.finish(self.windows.lags, times_all_setups=times_all_setups)
        for before, job in self.windows.pairs:
            if before in self.rejected and job in self.rejected:
                self._builder.cp.add_implication(self.rejected[before], self.rejected[job])
        self.circuits.keep_precedence(may_reject=bool(self.rejected))

    def add_all_circuits(self) -> None:
        """Also for the machines that can do without."""
        if self.timeline:
            for k, fits in enumerate(self.windows.fits):
                if k not in self.circuits.arcs and fits.any():
                    self.circuits.add(k, self.windows.arcs(k), self.assigned)
            self.circuits.keep_precedence(may_reject=bool(self.rejected))

    def bounds_of_makespan(self) -> Iterator[tuple[Any, int]]:
        """Sums that are at most the number beside them times the makespan."""
        yield from (
            (load, count) for load, count in zip(self.loads, self._count.tolist(), strict=True) if count
        )
        form = self._form
        if not (self.timeline and form.coupling):
            return
        lengths = form.jobs.processing
        for resource, users in enumerate(self.timeline.users):
            if not users or form.coupling.holds.during[resource] == SETUP:
                continue
            capacity = int(capacity_of(form, resource)[1].max())
            for weights, most in energy_rows(users, capacity, self._count):
                if max(most, sum(weights.values())) * self._horizon < MAX_COST:
                    energies = [weight * int(lengths[k, job]) for (job, k), weight in weights.items()]
                    yield LinearExpr.weighted_sum([self.assigned[place] for place in weights], energies), most

    def sequences(self, solution: Solution) -> Sequences:
        lengths, clock = self._form.jobs.processing, self.timeline.clock if self.timeline else None
        rank = values(self.circuits.rank, solution) or np.argsort(self._form.links.order)
        on_machine: Sequences = [[] for _ in self.pool]
        for (job, machine), variable in self.assigned.items():
            if values(variable, solution):
                on_machine[machine].append(job)
        end = values(clock.end, solution) if clock else []
        for k in np.flatnonzero(self._count).tolist():
            jobs = on_machine[k]
            if k in self.circuits.arcs:
                jobs[:] = follow(pair for pair, arc in self.circuits.arcs[k].items() if solution[arc.index])
            elif clock is None:
                jobs.sort(key=rank.__getitem__)
            elif self._count[k] > 1:
                worked = np.array(values(clock.worked, solution))
                dealt = dealt_out(jobs, worked - lengths[k], worked, self._count[k])
                for machine, sequence in zip(np.flatnonzero(self.pool == k).tolist(), dealt, strict=True):
                    on_machine[machine] = sequence
            else:  # of those that end together, at most one takes time, and that one is the first
                jobs[:] = [key[-1] for key in sorted((end[j], not lengths[k, j], rank[j], j) for j in jobs)]
        return on_machine

    def assign(self, sequences: Sequences, plan: Placement) -> Assignment:
        plan = plan._replace(machine=np.where(plan.machine < 0, -1, self.pool[plan.machine]))
        places = enumerate(plan.machine.tolist())
        yield from ((self.assigned[place], 1) for place in places if place in self.assigned)
        yield from ((literal, plan.machine[job] < 0) for job, literal in self.rejected.items())
        yield from self.circuits.assign(sequences)
        if self.timeline:
            yield from self.timeline.clock.assign(plan)

    def _add_job(self, job: int, is_optional: bool) -> None:
        self._builder.poll()
        cp, machines = self._builder.cp, np.flatnonzero(self.windows.fits[:, job]).tolist()
        on = {k: cp.new_bool_var(f"assigned_{job}_{k}") for k in machines}
        self.assigned |= {(job, k): literal for k, literal in on.items()}
        literals = list(on.values())
        if is_optional:
            literals.append(
                cp.new_int_var(0, int(self._form.goal.rejection[job] < INFINITY), f"rejected_{job}")
            )
            self.rejected[job] = literals[-1]
        cp.add_exactly_one(literals)
        if self.timeline:
            self.timeline.clock.add_job(on, self.rejected.get(job))

    def _add_machine(self, k: int, most_load: int) -> None:
        clock, jobs = self.timeline.clock if self.timeline else None, np.flatnonzero(self.windows.fits[k])
        on, lengths = [self.assigned[j, k] for j in jobs.tolist()], self._form.jobs.processing[k, jobs]
        load, cost = LinearExpr.weighted_sum(on, lengths.tolist()), 0
        arcs = self.windows.arcs(k) if self._needs_circuit[k] and len(jobs) else None
        if arcs:
            setups, cost = self.circuits.add(k, arcs, self.assigned)
            load += setups
        if clock and len(jobs):
            room = int(clock.hours[k].worked(self.windows.last[k, jobs].max())) * int(self._count[k])
            if room < most_load:  # a row over all arcs slows the search, so only where it can bind
                self._builder.add(load <= room)
        if clock and lengths.any():
            self._add_no_overlap(clock, k, jobs, arcs)
        self.loads.append(load)
        self.changeovers.append(cost)

    def _add_no_overlap(self, clock: Clock, k: int, jobs: np.ndarray, arcs: Arcs | None) -> None:
        """In working time. Each job's interval includes its shortest setup."""
        cp, sizes = self._builder.cp, self._form.jobs.processing[k, jobs]
        if arcs:
            opening = np.where(arcs.opens, self._form.jobs.initial_setup[k, jobs], self._horizon)
            sizes = sizes + np.minimum(np.where(arcs.between, arcs.setup, NEVER).min(axis=0), opening)
        intervals = [
            cp.new_optional_fixed_size_interval_var(clock.worked[j] - size, size, self.assigned[j, k], "")
            for j, size in zip(jobs.tolist(), sizes.tolist(), strict=True)
        ]
        if self._count[k] == 1:
            cp.add_no_overlap(intervals)
        else:
            cp.add_cumulative(intervals, [1] * len(intervals), int(self._count[k]))


def needs_circuits(form: Form) -> np.ndarray:
    """`[machine]`."""
    needs = has_changeovers(form)
    if (coupling := form.coupling) is not None:
        holds = coupling.holds
        for resource in np.flatnonzero(holds.during == MOUNTED):
            needs |= (holds.amount[holds.resource == resource] > 0).sum(axis=0) > 1
        if coupling.is_forbidden.size:
            needs |= np.asarray(coupling.is_forbidden.any(axis=(1, 2)))[form.jobs.setup_table]
    return needs


def needs_times(form: Form) -> bool:
    """If not, every order without a circle keeps the rules, and its cost follows from its arcs and loads."""
    goal, jobs = form.goal, form.jobs
    if has_deadlines(form) or (has_breaks(form) and not form.pausable.all()) or _couples_times(form):
        return True
    if goal.is_makespan:
        return bool(jobs.release.any()) or has_breaks(form) or has_cross_links(form)
    return is_dated(goal)


def _couples_times(form: Form) -> bool:
    if (coupling := form.coupling) is None:
        return False
    has_lags = coupling.lags.least.any() or has_most_lags(coupling)
    return bool(has_lags or len(coupling.holds.resource) or (has_breaks(form) and not coupling.setups_pause))
