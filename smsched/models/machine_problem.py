"""What one machine and parallel machines share: their data, and how a schedule of theirs is judged."""

import copy
import math
import warnings
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self

import numpy as np

from smsched.models.calendar import make_calendar
from smsched.models.changeovers import Changeovers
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
from smsched.models.inputs.changeover_tables import expanded
from smsched.models.inputs.changeovers import in_words
from smsched.models.inputs.intake import Intake, Undated, Unfixed
from smsched.models.inputs.numbers import Scales, from_integers, frozen
from smsched.models.problem import Magnitudes, Problem, Sequences, check_names, machine_of
from smsched.models.routings import operation_in_words, routings_of
from smsched.models.rules import table as rules
from smsched.models.rules.curves import curves_by_job
from smsched.models.rules.evidence import Timetable
from smsched.models.rules.forbidden import Forbidden
from smsched.models.rules.objectives import GOALS
from smsched.models.rules.tabulation import end_past_table, has_functions, tabulated


class _Stated:
    """A keyword for a rule or a cost as an attribute, with the value that leaving it out stands for."""

    def __init__(self, default: Any, *, by_job: bool = False) -> None:
        self._default, self._by_job = default, by_job

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, problem: Any, owner: type) -> Any:
        if problem is None:
            return self
        default = frozen(np.full(problem.n_jobs, self._default)) if self._by_job else self._default
        return problem.stated.get(self._name, default)


class _Expanded:
    """`jobs` under `Changeovers`. Any other problem has an attribute of that name, which hides this."""

    def __get__(self, problem: Any, owner: type) -> Jobs:
        return self if problem is None else problem._tables[0]  # type: ignore[return-value]


class MachineProblem(Problem):
    """The properties give the data in the user's units. Engines read `form`, or without rules just `jobs`."""

    visits_all = False
    jobs = _Expanded()
    _changeovers: Changeovers | None = None
    weight_scale: int
    family_names: tuple[str, ...] | None = None  # one per row of `setup`, where that is by family
    undated: Undated | None = None
    unfixed: Unfixed | None = None
    cost_family: np.ndarray | None = None  # [job]: its row in a table of setup costs
    stated: Mapping[str, Any] = MappingProxyType({})  # the keywords for rules and costs that say something

    deadline, fixed_machine, fixed_start = (_Stated(None) for _ in range(3))
    precedence, downtime, shifts, overtime = (_Stated(None) for _ in range(4))
    pausable, late_fee, completion_weight = (
        _Stated(True, by_job=True),
        _Stated(0, by_job=True),
        _Stated(0, by_job=True),
    )
    setup_cost, margin, objective = _Stated(0), _Stated(0), _Stated("cost")
    cost_curve, machine_cost, rejection_cost = (_Stated(None) for _ in range(3))
    anticipatory_setups, pausable_setups, resources = _Stated(True), _Stated(True), _Stated(None)
    frozen_jobs, previous = _Stated(None), _Stated(None)

    @property
    def has_rules(self) -> bool:
        return self.objective != "cost" or bool(
            self.stated.keys() - {"fixed_machine", "objective", "previous"}
        )

    @property
    def coupled_rules(self) -> list[str]:
        keywords = [rule.keyword for rule, value in rules.rules_in(self.stated) if rule.couples(value)]
        if keywords or not self.frozen_jobs:
            return keywords
        form = self._new_form() if self.has_shifts and not self.calendar else self.form
        return ["frozen_jobs"] if form.coupling else []

    @property
    def forbidden(self) -> Forbidden:
        """Its own forbidden changeovers, shaped like `jobs`. The form may have more, for frozen jobs."""
        stated = self.stated.get("forbidden") or Forbidden(None, np.zeros_like(self._outline.eligible))
        return stated._replace(between=self._tables[1]) if self._changeovers else stated

    @property
    def has_shifts(self) -> bool:
        """Of machines or of resources."""
        return bool(self.shifts) or any(resource.shifts for resource in self.resources or ())

    @property
    def is_optional(self) -> np.ndarray:
        return super().is_optional if self.rejection_cost is None else ~np.isnan(self.rejection_cost)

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

    def label(self, job: int) -> str:
        # While the arguments are being read there is no precedence yet, and nothing may be cached.
        is_operation = self.precedence is not None and job in self._operations
        return operation_in_words(self.names[job]) if is_operation else super().label(job)

    def with_calendar(self, start: date | str, unit: str) -> Self:
        if not self.has_shifts:
            return super().with_calendar(start, unit)
        dated = object.__new__(type(self))  # built anew, since the shifts may need finer steps of time
        vars(dated)["calendar"] = make_calendar(start, unit)
        type(self).__init__(dated, **self.given_arguments())
        return dated.with_origin(self.origin)

    @property
    def window(self) -> np.ndarray:
        """`[job]` of (earliest, latest) completion, NaN where there is none; both are a plain due date."""
        window = from_integers(
            np.stack([self._outline.due_from, self._outline.due_to], axis=1), self.time_scale
        )
        return frozen(np.where(self.undated.is_open, np.nan, window)) if self.undated else window

    @property
    def due(self) -> np.ndarray:
        """`[job]`: the time after which a job is late; NaN if it never is."""
        return frozen(self.window[:, 1])

    @property
    def earliness_weight(self) -> np.ndarray:
        weight = self.undated.weight[0] if self.undated else self._outline.earliness_weight
        return from_integers(weight, self.weight_scale)

    @property
    def tardiness_weight(self) -> np.ndarray:
        weight = self.undated.weight[1] if self.undated else self._outline.tardiness_weight
        return from_integers(weight, self.weight_scale)

    @property
    def release(self) -> np.ndarray:
        return from_integers(self._outline.release, self.time_scale)

    @property
    def changeovers(self) -> Changeovers | None:
        """The rules that were given as `setup`: with five entries in each, and with machines as indices."""
        if (own := self._changeovers) is None:
            return None
        return own._replace(attributes=dict(own.attributes), initial=copy.deepcopy(own.initial))

    @property
    def setup(self) -> np.ndarray | None:
        """`[previous][next]`, or `[machine][previous][next]` where machines differ; None if all are 0."""
        if not self.jobs.setup.any():
            return None
        tables, size = self._setup_tables(), self._table_size()
        return np.broadcast_to(tables, (len(tables), size, size))[0 if len(tables) == 1 else slice(None)]

    @property
    def family(self) -> np.ndarray | None:
        """`[job]`: its row and column in `setup` and `setup_cost`. None where those are by job, or absent."""
        family = self._outline.family if self.cost_family is None else self.cost_family
        return (
            family if self._table_size() and not np.array_equal(family, range(self._table_size())) else None
        )

    @property
    def job_cost_scale(self) -> int:
        return self.time_scale * self.weight_scale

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

    def lengths(self) -> np.ndarray:
        given = self.unfixed or self._outline
        return np.where(given.eligible, given.processing / self.time_scale, np.nan).T

    def due_columns(self) -> dict[str, np.ndarray]:
        earliest, latest = self.window.T
        if self.undated and self.undated.is_open.all():
            return {}
        if np.array_equal(earliest, latest, equal_nan=True):
            return {"due": latest}
        return {"window_start": earliest, "window_end": latest}

    def arguments(self) -> dict[str, Any]:
        keys = ["names", "machine_names", "processing"]
        if dates := self.due_columns():
            keys += ["due" if "due" in dates else "window", "earliness_weight", "tardiness_weight"]
        keys += ["release"] if self._outline.release.any() else []
        given = {key: getattr(self, key) for key in keys} | {"initial_setup": self._stated_initial_setup()}
        if not self._changeovers:
            given |= {"family": self.family, "family_names": self.family_names}
        given |= {"setup": self.changeovers or self._stated_setup(), **self.stated}
        return {key: value for key, value in given.items() if value is not None and key != "forbidden"}

    def given_arguments(self) -> dict[str, Any]:
        return self.arguments() | vars(self).get("_untabulated", {})

    def _stated_setup(self) -> np.ndarray | None:
        if not self.jobs.setup.any():
            return None
        tables = self._setup_tables()
        return tables[0] if len(tables) == 1 and not is_one_row(tables) else tables

    def _setup_tables(self) -> np.ndarray:
        tables = from_integers(self.jobs.setup, self.time_scale)
        if (is_forbidden := self.forbidden.between) is not None:
            tables = frozen(np.where(is_forbidden, np.inf, tables))
        return tables if len(tables) in (1, self.n_machines) else frozen(tables[self.jobs.setup_table])

    def _initial_setups(self) -> np.ndarray:
        """`[machine][job]`."""
        times = from_integers(self._outline.initial_setup, self.time_scale)
        if "forbidden" in self.stated and (is_forbidden := self.stated["forbidden"].first).any():
            return frozen(np.where(is_forbidden, np.inf, times))
        return times

    def _stated_initial_setup(self) -> np.ndarray | None:
        times = self._initial_setups()
        if self._changeovers and self._changeovers.initial:
            is_ruled = np.isin(range(self.n_machines), list(self._changeovers.initial))
            times = frozen(np.where(is_ruled[:, None], 0, times))
        return times if times.any() else None

    @property
    def _outline(self) -> Jobs:
        """`jobs`; but under `Changeovers`, each table is one row that no setup exceeds."""
        return vars(self).get("_outline") or self.jobs

    @cached_property
    def _tables(self) -> tuple[Jobs, np.ndarray | None]:
        """Of `Changeovers`, with what is forbidden. They can be large, so they are built on first use."""
        assert self._changeovers
        forbids = "forbidden" in self.stated and self.stated["forbidden"].between is not None
        return expanded(self._changeovers, self._outline, self.time_scale, forbids=forbids)

    @cached_property
    def _operations(self) -> frozenset[int]:
        """The jobs of orders that have several."""
        return frozenset(job for route in routings_of(self).values() if len(route) > 1 for job in route)

    def _n_sequences(self) -> int:
        return self.n_machines

    def _durations(self, sequences: Sequences) -> np.ndarray:
        return self.jobs.processing[machine_of(sequences, self.n_jobs), np.arange(self.n_jobs)]

    def _table_size(self) -> int:
        """The rows of the tables of setups and of their costs; 0 if there is neither."""
        if self.cost_family is not None:
            return len(self.setup_cost.T)
        return self._outline.setup.shape[2] if self._outline.setup.any() else 0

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

    def _goal(self) -> str:
        if self.objective != "cost":
            goal = GOALS[self.objective]
            return goal if self.due_columns() else f"{goal} (--objective names another)"
        parts = [
            "weighted earliness" if self._outline.earliness_weight.any() else None,
            "weighted tardiness" if self.due_columns() else None,
            *(rule.cost_words for rule, _ in rules.rules_in(self.stated)),
        ]
        return " plus ".join(filter(None, parts)) or "no cost"

    def _rules_in_words(self) -> Iterable[str]:
        of_setups = [in_words(self._changeovers, self.machine_names)] if self._changeovers else []
        return [*rules.rules_in_words(self.stated, self), *of_setups]

    def _size(self) -> list[str]:
        undated = int(np.isnan(self.due).sum())
        if 0 < undated < self.n_jobs:
            return [*super()._size(), f"{undated:,} without a due date"]
        return super()._size()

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
