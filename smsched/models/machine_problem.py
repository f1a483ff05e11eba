"""What one machine and parallel machines share: how they are built, and how a schedule is judged."""

import copy
import math
import warnings
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any, Self

import numpy as np

from smsched.models.calendar import make_calendar
from smsched.models.errors import InputError, InputNotice, notice
from smsched.models.form import bounds, costs, working_time
from smsched.models.form.building import Draft
from smsched.models.form.coupling import coupling_of, times_setups
from smsched.models.form.data import Form, Timing, uncoupled
from smsched.models.form.jobs import (
    TIME_FIELDS,
    Jobs,
    horizon,
    is_one_row,
    list_schedule,
    longest_steps,
    setups_in,
)
from smsched.models.form.working_time import WorkingTime
from smsched.models.inputs.intake import Intake
from smsched.models.inputs.numbers import Scales
from smsched.models.machine_data import MachineData
from smsched.models.problem import Magnitudes, Problem, Sequences, check_names, machine_of
from smsched.models.rules import table as rules
from smsched.models.rules.curves import curves_by_job
from smsched.models.rules.evidence import Timetable
from smsched.models.rules.tabulation import end_past_table, has_functions, tabulated


class MachineProblem(MachineData):
    """Engines read `form`, or without rules just `jobs`."""

    @property
    def coupled_rules(self) -> list[str]:
        keywords = [rule.keyword for rule, value in rules.rules_in(self.stated) if rule.couples(value)]
        if keywords or not self.frozen_jobs:
            return keywords
        form = self._new_form() if self.has_shifts and not self.calendar else self.form
        return ["frozen_jobs"] if form.coupling else []

    @property
    def format_version(self) -> int:
        if (
            self._changeovers
            or is_one_row(self.jobs.setup)
            or self.objective == "max_lateness"
            or self.is_coupled
        ):
            return 3
        least = 2 if self.stated or self.undated else 1
        return max([least, *(rule.format_version for rule, _ in rules.rules_in(self.stated))])

    @property
    def form(self) -> Form:
        """The integer form."""
        if self.has_shifts and not self.calendar:
            raise InputError(
                "shifts: they need a calendar; call with_calendar(start, unit), or give --start and --unit"
            )
        if "_form" not in vars(self):
            vars(self)["_form"] = self._new_form()
        return vars(self)["_form"]

    def form_until(self, time: int) -> Form:
        """`form`, with the shifts listed at least up to a scaled time."""
        return self._new_form(time) if self.has_shifts and time > self.form.horizon else self.form

    def with_calendar(self, start: date | str, unit: str) -> Self:
        if not self.has_shifts:
            return super().with_calendar(start, unit)
        dated = object.__new__(type(self))  # built anew, since the shifts may need finer steps of time
        vars(dated)["calendar"] = make_calendar(start, unit)
        type(self).__init__(dated, **self.given_arguments())
        return dated.with_origin(self.origin)

    def best_timing(self, sequences: Sequences) -> Timing:
        if not self.has_rules:
            from smsched.models.timing.convex import best_ends  # numba loads on first use

            return Timing(best_ends(self.jobs, sequences))
        from smsched.models.timing.orders import best_timing

        return best_timing(self, sequences)

    def quick_timing(self, sequences: Sequences, known: Timing | None = None) -> Timing:
        if not self.has_rules:
            return self.best_timing(sequences)
        from smsched.models.timing.orders import quick_timing

        return quick_timing(self, sequences, known)

    def checked_timing(
        self, sequences: Sequences, start: np.ndarray, setup_start: np.ndarray | None
    ) -> Timing:
        faults, end = list(self.faults(sequences, start, setup_start)), self.ends_of(sequences, start)
        if faults and setup_start is None and self.is_coupled and times_setups(coupling_of(self.form)):
            from smsched.models.timing.early_setups import early_setups  # OR-Tools loads on first use

            setup_start, is_sure = early_setups(self._form_for(start), sequences, end)
            if setup_start is not None:
                faults = list(self.faults(sequences, start, setup_start))
            elif not is_sure:
                faults.append("earlier setups may mend this, but none were found; give them as setup_start=")
        self._refuse(faults)
        return Timing(end, setup_start)

    def latest_setups(self, sequences: Sequences, end: np.ndarray) -> np.ndarray:
        if not self.has_rules:
            return super().latest_setups(sequences, end)
        return working_time.latest_setups(self._form_for(end), sequences, end)

    def jobs_at_fault(self, sequences: Sequences) -> int:
        from smsched.models.timing.orders import jobs_at_fault

        return jobs_at_fault(self, sequences) if self.has_rules else 0

    def starts_of(self, sequences: Sequences, end: np.ndarray) -> np.ndarray:
        if not self.has_rules:
            return end - self._durations(sequences)
        return working_time.starts_of(self._form_for(end), machine_of(sequences, self.n_jobs), end)

    def ends_of(self, sequences: Sequences, start: np.ndarray) -> np.ndarray:
        if not self.has_rules:
            return start + self._durations(sequences)
        return working_time.ends_of(self._form_for(start), machine_of(sequences, self.n_jobs), start)

    def faults(
        self, sequences: Sequences, start: np.ndarray, setup_start: np.ndarray | None = None
    ) -> Iterator[str]:
        timing = Timetable(self, self._form_for(start), sequences, start, setup_start, self.fixed_start == 0)
        machine = machine_of(sequences, self.n_jobs)
        if words := end_past_table(self, machine, timing.end / self.time_scale):
            notice(words)
        return rules.faults_of_timing(self.stated, timing)

    def working_hours(self, until: int) -> list[WorkingTime]:
        """`[machine]`, with the shifts listed at least up to a time; empty if no machine ever stops."""
        if self.shifts is None and self.downtime is None:
            return []
        breaks = self.form_until(until).breaks
        return [WorkingTime(breaks, machine) for machine in range(self.n_machines)]

    def cost_of(self, sequences: Sequences, end: np.ndarray) -> Any:
        if not self.has_rules:
            return self.job_costs(sequences, end).sum()
        goal = self.form.goal
        return costs.total(goal, costs.job_costs(goal, sequences, end, self.setups_of(sequences)))

    def setups_of(self, sequences: Sequences) -> np.ndarray:
        return setups_in(self.jobs, sequences)

    def deviations(self, end: np.ndarray) -> np.ndarray:
        deviations = np.maximum(np.stack([self.jobs.due_from - end, end - self.jobs.due_to]), 0)
        return np.where(self.undated.is_open.T, 0, deviations) if self.undated else deviations

    def job_costs(self, sequences: Sequences, end: np.ndarray) -> np.ndarray:
        if self.has_rules:
            return costs.job_costs(self.form.costs, sequences, end, self.setups_of(sequences))
        early, late = self.deviations(end)
        return self.jobs.earliness_weight * early + self.jobs.tardiness_weight * late

    def first_order(self) -> Sequences:
        if self.has_rules:
            from smsched.models.form.list_schedules import first_order  # numba loads on first use

            return first_order(uncoupled(self.form))
        return list_schedule(self.jobs, np.maximum(self.jobs.due_to, self.jobs.release))

    def first_bound(self) -> int:
        """Each job is at least as late as it would be with a machine to itself."""
        if self.has_rules:
            from smsched.models.timing.coupled import ends_alone

            return bounds.first_bound(self.form, ends_alone(self.form))
        jobs = self.jobs
        ends = np.where(jobs.eligible, jobs.release + jobs.processing, np.iinfo(np.int64).max).min(axis=0)
        return int((jobs.tardiness_weight * np.maximum(ends - jobs.due_to, 0)).sum())

    def horizon(self) -> int:
        return self.form.horizon if self.has_rules else horizon(self.jobs)

    def magnitudes(self) -> Magnitudes:
        jobs, reach = self.jobs, self.horizon() + max(-int(self.jobs.due_to.min()), 0)
        if not self.has_rules:
            weights = np.stack([jobs.earliness_weight, jobs.tardiness_weight])
            return Magnitudes([getattr(jobs, name) for name in TIME_FIELDS], weights, reach)
        # Rules bring more numbers, so no common divisor is sought. A weight stands for all costs of a job.
        goal, ones = self.form.goal, np.ones(self.n_jobs, np.int64)
        changeover = goal.per_setup * float(longest_steps(jobs).max()) + float(goal.changeover.max())
        most = (costs.most_costs(goal, self.horizon()) + changeover) / max(reach, 1)
        return Magnitudes([ones], np.stack([ones, np.ceil(most).astype(np.int64)]), reach)

    def _durations(self, sequences: Sequences) -> np.ndarray:
        return self.jobs.processing[machine_of(sequences, self.n_jobs), np.arange(self.n_jobs)]

    def _new_form(self, reach: int = 0) -> Form:
        stated = {**self.stated, "forbidden": self.forbidden} if "forbidden" in self.stated else self.stated
        return self._form_of(self.jobs, stated, reach)

    def _form_of(self, jobs: Jobs, stated: Mapping[str, Any], reach: int = 0) -> Form:
        dated = ~self.undated.is_open[:, 1] if self.undated else np.ones(self.n_jobs, bool)
        family = jobs.family if self.cost_family is None else self.cost_family
        scales = Scales(self.time_scale, self.weight_scale)
        return rules.form_of(stated, Draft(self, jobs, scales, dated, family, reach))

    def _form_for(self, times: np.ndarray) -> Form:
        """Times that a user gave may lie past the horizon, where the shifts are not listed yet."""
        return self.form_until(math.ceil(times.max()))

    def _build(self, processing: np.ndarray, given: dict[str, Any], *, gaps: bool) -> None:
        """`processing` is `[job][machine]`, with NaN where a job is barred if `gaps`. The names are set."""
        if not has_functions(given["cost_curve"]):
            self._take_in(processing, given, gaps=gaps)
            return

        def trial(changes: dict[str, Any]) -> tuple[Problem, Form]:
            problem = copy.copy(self)
            with warnings.catch_warnings(action="ignore", category=InputNotice):  # the last build gives them
                problem._take_in(processing, given | changes, gaps=gaps)
            return problem, problem._new_form()

        self._take_in(processing, given | tabulated(given["cost_curve"], trial), gaps=gaps)
        functions = curves_by_job(given["cost_curve"], self)
        vars(self)["_untabulated"] = {"cost_curve": functions, "deadline": copy.deepcopy(given["deadline"])}

    def _take_in(self, processing: np.ndarray, given: dict[str, Any], *, gaps: bool) -> None:
        named = dict(vars(self))

        def keep(fields: dict[str, Any]) -> None:
            vars(self).clear()
            vars(self).update(named | fields)
            if self.has_rules:  # which checks the rules against each other, and for overflow
                form = self._form_of(self._outline, self.stated)
                if not self._changeovers:
                    vars(self)["_form"] = form

        self._keep_rounding(Intake(self, processing, given, keep, gaps=gaps).rounded)
        for rule, value in rules.rules_in(self.stated):
            rule.remark(value, self)
        if self.family is None:
            vars(self).pop("family_names", None)
        elif not self._changeovers:
            vars(self)["family_names"] = check_names(
                "family_names", given["family_names"], self._table_size(), "F"
            )
