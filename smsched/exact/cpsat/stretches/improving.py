"""Solves a stretch anew, and puts it back into its schedule."""

from contextlib import suppress
from functools import cached_property, partial
from itertools import chain
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpModel, LinearExpr

from smsched.exact.cpsat.shop import Shop, needs_times
from smsched.exact.cpsat.solver import new_parameters, search, text_of
from smsched.exact.cpsat.stretches.cutting import Stretch, form_of_stretch, stretch_of
from smsched.exact.cpsat.stretches.slack import can_postpone, latest_ends, own_limits
from smsched.exact.outside.modelling import Stopped, poll
from smsched.models.cp.builder import Builder, Placement
from smsched.models.cp.end_costs import AllEndCosts
from smsched.models.cp.time_model import placement_of
from smsched.models.errors import InfeasibleError
from smsched.models.form.costs import Term, end_costs, new_costs, terms_of, with_terms
from smsched.models.form.data import Costs, Form, Timing, is_regular, pairs_of
from smsched.models.form.working_time import lengths_on
from smsched.models.limits import INFINITY
from smsched.models.machines import MachineProblem
from smsched.models.problem import Sequences
from smsched.models.run import Run
from smsched.models.schedule import Schedule, quick_schedule, scaled_cost, scaled_timing


class Outcome(NamedTuple):
    schedule: Schedule | None = None  # it may cost more than the old one
    is_final: bool = False  # CP-SAT has ended by itself


def has_stretches(form: Form) -> bool:
    """Jobs of length 0 are not ordered by their times."""
    return needs_times(form) and bool((form.jobs.processing[form.jobs.eligible] > 0).all())


class Stretches:
    """Of one schedule.

    Attributes:
        by_start: The jobs that run.
    """

    def __init__(self, run: Run[MachineProblem], schedule: Schedule) -> None:
        self.schedule, self._run, self._form, self._sequences = (
            schedule,
            run,
            run.problem.form,
            schedule.sequences,
        )
        self.plan = placement_of(self._form, self._sequences, scaled_timing(schedule))
        order = np.argsort(self.plan.start, kind="stable")
        self.by_start = order[self.plan.machine[order] >= 0]

    def solved(self, inside: np.ndarray, free: np.ndarray, seconds: float) -> Outcome:
        """`inside` is a slice of `by_start`. Only its `free` jobs may change their machine or order."""
        form, run, sequences = self._form, self._run, self._sequences
        stretch = stretch_of(form, sequences, self.plan, inside, free)
        around = self._postponed(stretch) if can_postpone(form) else self.plan
        small = form_of_stretch(form, sequences, around, stretch)
        small = small._replace(goal=self._goal(small, stretch))
        try:
            cp, shop = self._model(small, stretch)
        except Stopped:
            return Outcome()
        parameters = new_parameters(run, small.horizon, 1, seconds)
        # Without these, larger stretches are solved in the same time.
        parameters.cp_model_probing_level = parameters.symmetry_level = 0
        parameters.max_presolve_iterations, parameters.linearization_level = 1, 0
        reply = search(run, parameters, text_of(cp), seconds=seconds if run.iterations is None else np.inf)
        if reply.solution is None or shop.timeline is None:
            return Outcome()
        order = shop.sequences(reply.solution)
        new = placement_of(small, order, shop.timeline.timing(order, reply.solution))
        return Outcome(self._spliced(stretch, around, order, new), reply.status == "OPTIMAL")

    @cached_property
    def _latest(self) -> np.ndarray:
        return latest_ends(self._form, self._sequences, self.plan)

    def _postponed(self, stretch: Stretch) -> Placement:
        """The jobs behind it make all the room that they can give for free."""
        delay, plan = (self._latest - self.plan.end) * stretch.is_behind, self.plan
        return plan._replace(
            setup_start=plan.start + delay - plan.setup, start=plan.start + delay, end=plan.end + delay
        )

    def _goal(self, small: Form, stretch: Stretch) -> Costs:
        """It stands in for the objective of the whole, once the jobs behind have moved up."""
        jobs, plan, goal = stretch.jobs, self.plan, self._form.goal
        if goal.is_max:  # the least slack is to be as large as can be
            before, after = pairs_of(self._form.links).T
            leaves = stretch.is_behind[after]
            limit = np.where(stretch.is_closer, self._latest, own_limits(self._form, plan))
            starts = self._latest - lengths_on(self._form, plan.machine)
            np.minimum.at(limit, before[leaves], starts[after[leaves]])
            at = limit[jobs] - int(limit[jobs].max() - plan.start[jobs].min())
            return new_costs([Term(at, late=~stretch.is_opener[jobs])], small.first_end.shape, is_max=True)
        counts = stretch.is_inside[jobs]
        terms = [Term(at, *(weight * counts for weight in weights)) for at, *weights in terms_of(small.goal)]
        if is_regular(goal):  # a closer that ends earlier may let all behind it on its machine do so
            saved = end_costs(goal, plan.machine, plan.end) - end_costs(
                goal, plan.machine, (plan.end - 1).clip(0)
            )
            pull = np.zeros(len(self._sequences), np.int64)
            np.add.at(pull, plan.machine[stretch.is_behind], saved[stretch.is_behind])
            terms.append(Term(0, late=(pull[plan.machine] * stretch.is_closer)[jobs]))
        return with_terms(small.goal, terms)

    def _model(self, small: Form, stretch: Stretch) -> tuple[CpModel, Shop]:
        jobs, builder = stretch.jobs, Builder(CpModel(), partial(poll, self._run))
        shop = Shop(builder, small, small.horizon, INFINITY, is_users=False)
        if shop.timeline is None:
            raise RuntimeError("internal error: a stretch has no room for its own jobs")
        shop.add_rules(np.zeros(len(jobs), bool))
        end, machine = shop.timeline.clock.end, self.plan.machine[jobs]
        closers = {machine[job]: job for job in np.flatnonzero(stretch.is_closer[jobs]).tolist()}
        for (job, k), literal in shop.assigned.items():
            if closers.get(k, job) != job:
                builder.add(end[job] < end[closers[k]]).only_enforce_if(literal)
        costs = AllEndCosts(builder, small.goal, shop.windows, shop.timeline.clock)
        builder.cp.minimize(LinearExpr.sum([costs.total, *shop.changeovers]))
        old, is_opener = Placement(*(field[jobs] for field in self.plan)), stretch.is_opener[jobs]
        old = old._replace(
            setup=old.setup * ~is_opener, setup_start=np.where(is_opener, old.start, old.setup_start)
        )
        order = [
            np.flatnonzero(machine == k)[np.argsort(old.start[machine == k])].tolist()
            for k in range(len(shop.pool))
        ]
        builder.hint(chain(shop.assign(order, old), costs.assign(old)))
        return builder.cp, shop

    def _spliced(self, stretch: Stretch, around: Placement, order: Sequences, new: Placement) -> Schedule:
        """With the times around it, or with those that the new order gets by itself."""
        jobs, problem, sequences = stretch.jobs, self._run.problem, []
        for old, own in zip(self._sequences, order, strict=True):
            ahead = [job for job in old if not (stretch.is_inside[job] or stretch.is_behind[job])]
            inside = [job for job in jobs[own].tolist() if stretch.is_inside[job]]
            sequences.append([*ahead, *inside, *(job for job in old if stretch.is_behind[job])])
        timing = Timing(around.end.copy(), setup_start := around.setup_start.copy())
        timing.end[stretch.is_inside] = new.end[stretch.is_inside[jobs]]
        setup_start[stretch.is_inside | stretch.is_closer] = new.setup_start[~stretch.is_opener[jobs]]
        schedules = [quick_schedule(problem, sequences, *timing)]
        if problem.is_coupled:
            with suppress(InfeasibleError):
                schedules.insert(0, quick_schedule(problem, sequences))
        return min(schedules, key=scaled_cost)
