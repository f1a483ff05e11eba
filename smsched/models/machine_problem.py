"""What one machine and parallel machines share: their data, and how a schedule of theirs is judged."""

import math
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from types import MappingProxyType
from typing import Any, Self

import numpy as np

from smsched.models.calendar import make_calendar
from smsched.models.errors import InputError
from smsched.models.form.building import FormBuilder
from smsched.models.form.data import Form
from smsched.models.form.jobs import TIME_FIELDS, Jobs, horizon, list_schedule
from smsched.models.form.working_time import WorkingTime
from smsched.models.inputs.intake import Intake, Undated, Unfixed
from smsched.models.inputs.numbers import from_integers, frozen
from smsched.models.problem import Magnitudes, Problem, Sequences, check_names, machine_of
from smsched.models.rules.checking import GOALS, Rules, rules_in_words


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


class MachineProblem(Problem):
    """The properties give the data in the user's units. Without rules, kernels need nothing but `jobs`."""

    visits_all = False
    jobs: Jobs
    weight_scale: int
    family_names: tuple[str, ...] | None = None  # one per row of `setup`, where that is by family
    undated: Undated | None = None
    unfixed: Unfixed | None = None
    cost_family: np.ndarray | None = None  # [job]: its row in a table of setup costs
    stated: Mapping[str, Any] = MappingProxyType({})  # the keywords for rules and costs that say something

    deadline, fixed_machine, fixed_start = (_Stated(None) for _ in range(3))
    precedence, downtime, shifts = (_Stated(None) for _ in range(3))
    pausable, late_fee, completion_weight = (
        _Stated(True, by_job=True),
        _Stated(0, by_job=True),
        _Stated(0, by_job=True),
    )
    setup_cost, objective = _Stated(0), _Stated("cost")

    @property
    def has_rules(self) -> bool:
        return self.objective != "cost" or bool(self.stated.keys() - {"fixed_machine", "objective"})

    @property
    def fits_first_format(self) -> bool:
        return not (self.stated or self.undated)

    @property
    def form(self) -> Form:
        """The problem as the engines for rules take it. Every problem has one."""
        if self.shifts and not self.calendar:
            raise InputError(
                "shifts: they need a calendar; call with_calendar(start, unit), or give --start and --unit"
            )
        if "_shop" not in vars(self):
            vars(self)["_shop"] = self._new_form()
        return vars(self)["_shop"]

    def form_until(self, time: int) -> Form:
        """`shop`, with the shifts listed at least up to a scaled time."""
        return self._new_form(time) if self.shifts and time > self.form.horizon else self.form

    def with_calendar(self, start: date | str, unit: str) -> Self:
        if not self.shifts:
            return super().with_calendar(start, unit)
        dated = object.__new__(type(self))  # built anew, since the shifts may need finer steps of time
        vars(dated)["calendar"] = make_calendar(start, unit)
        type(self).__init__(dated, **self.arguments())
        return dated.with_origin(self.origin)

    @property
    def window(self) -> np.ndarray:
        """`[job]` of (earliest, latest) completion, NaN where there is none; both are a plain due date."""
        window = from_integers(np.stack([self.jobs.due_from, self.jobs.due_to], axis=1), self.time_scale)
        return frozen(np.where(self.undated.is_open, np.nan, window)) if self.undated else window

    @property
    def due(self) -> np.ndarray:
        """`[job]`: the time after which a job is late; NaN if it never is."""
        return frozen(self.window[:, 1])

    @property
    def earliness_weight(self) -> np.ndarray:
        weight = self.undated.weight[0] if self.undated else self.jobs.earliness_weight
        return from_integers(weight, self.weight_scale)

    @property
    def tardiness_weight(self) -> np.ndarray:
        weight = self.undated.weight[1] if self.undated else self.jobs.tardiness_weight
        return from_integers(weight, self.weight_scale)

    @property
    def release(self) -> np.ndarray:
        return from_integers(self.jobs.release, self.time_scale)

    @property
    def setup(self) -> np.ndarray | None:
        """`[previous][next]`, or `[machine][previous][next]` where machines differ; None if all are 0."""
        tables = self.jobs.setup
        return (
            from_integers(tables[0] if len(tables) == 1 else tables, self.time_scale)
            if tables.any()
            else None
        )

    @property
    def family(self) -> np.ndarray | None:
        """`[job]`: its row and column in `setup` and `setup_cost`. None where those are by job, or absent."""
        family = self.jobs.family if self.cost_family is None else self.cost_family
        return (
            family if self._table_size() and not np.array_equal(family, range(self._table_size())) else None
        )

    @property
    def job_cost_scale(self) -> int:
        return self.time_scale * self.weight_scale

    def best_ends(self, sequences: Sequences) -> np.ndarray:
        if self.has_rules:
            return self._rules().best_ends(sequences)
        from smsched.models.timing.convex import best_ends  # numba loads on first use

        return best_ends(self.jobs, sequences)

    def quick_ends(self, sequences: Sequences, known: np.ndarray | None = None) -> np.ndarray:
        if self.has_rules:
            return self._rules().best_ends(sequences, quickly=True, known=known)
        return self.best_ends(sequences)

    def jobs_at_fault(self, sequences: Sequences) -> int:
        return self._rules().jobs_at_fault(sequences) if self.has_rules else 0

    def starts_of(self, sequences: Sequences, end: np.ndarray) -> np.ndarray:
        return (
            self._rules(end).starts_of(sequences, end) if self.has_rules else end - self._durations(sequences)
        )

    def ends_of(self, sequences: Sequences, start: np.ndarray) -> np.ndarray:
        return (
            self._rules(start).ends_of(sequences, start)
            if self.has_rules
            else start + self._durations(sequences)
        )

    def faults(self, sequences: Sequences, start: np.ndarray) -> Iterator[str]:
        end, setups = self.ends_of(sequences, start), self.setups_of(sequences).tolist()
        rules = self._rules(start) if self.has_rules else None
        for machine, sequence in enumerate(sequences):
            last = -1  # of the jobs so far, the one that ends last
            for job in sequence:
                free, release = end[last] if last >= 0 else 0, int(self.jobs.release[job])
                ready = rules.after_setup(machine, free, setups[job]) if rules else free + setups[job]
                busy = f"{self.label(last)} ends" if last >= 0 else "the plan starts"
                yield from self._too_early(job, start[job], [(release, "its release")] * (release > 0))
                yield from self._too_early(job, start[job], [(free, busy), (ready, "its setup can end")])
                last = job if end[job] >= free else last
        yield from rules.faults(sequences, start, end) if rules else ()

    def working_hours(self, until: int) -> list[WorkingTime]:
        """`[machine]`, with the shifts listed at least up to a time; empty if no machine ever stops."""
        if self.shifts is None and self.downtime is None:
            return []
        breaks = self.form_until(until).breaks
        return [WorkingTime(breaks, machine) for machine in range(self.n_machines)]

    def cost_of(self, sequences: Sequences, end: np.ndarray) -> Any:
        return (
            self._rules().cost_of(sequences, end) if self.has_rules else self.job_costs(sequences, end).sum()
        )

    def setups_of(self, sequences: Sequences) -> np.ndarray:
        jobs, setups = self.jobs, np.zeros(self.n_jobs, np.int64)
        for machine, sequence in enumerate(sequences):
            family = jobs.family[sequence]
            setups[sequence[:1]] = jobs.initial_setup[machine, sequence[:1]]
            setups[sequence[1:]] = jobs.setup[jobs.setup_table[machine], family[:-1], family[1:]]
        return setups

    def deviations(self, end: np.ndarray) -> np.ndarray:
        deviations = np.maximum(np.stack([self.jobs.due_from - end, end - self.jobs.due_to]), 0)
        return np.where(self.undated.is_open.T, 0, deviations) if self.undated else deviations

    def job_costs(self, sequences: Sequences, end: np.ndarray) -> np.ndarray:
        if self.has_rules:
            return self._rules().job_costs(sequences, end)
        early, late = self.deviations(end)
        return self.jobs.earliness_weight * early + self.jobs.tardiness_weight * late

    def first_order(self) -> Sequences:
        if self.has_rules:
            return self._rules().first_order()
        return list_schedule(self.jobs, np.maximum(self.jobs.due_to, self.jobs.release))

    def first_bound(self) -> int:
        """Each job is at least as late as it would be with a machine to itself."""
        if self.has_rules:
            return self._rules().first_bound()
        jobs = self.jobs
        ends = np.where(jobs.eligible, jobs.release + jobs.processing, np.iinfo(np.int64).max).min(axis=0)
        return int((jobs.tardiness_weight * np.maximum(ends - jobs.due_to, 0)).sum())

    def horizon(self) -> int:
        return self.form.horizon if self.has_rules else horizon(self.jobs)

    def magnitudes(self) -> Magnitudes:
        jobs = self.jobs
        return Magnitudes(
            [getattr(jobs, name) for name in TIME_FIELDS],
            np.stack([jobs.earliness_weight, jobs.tardiness_weight]),
            self.horizon() + max(-int(jobs.due_to.min()), 0),
        )

    def lengths(self) -> np.ndarray:
        given = self.unfixed or self.jobs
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
        keys += [key for key in ("release", "initial_setup") if getattr(self.jobs, key).any()]
        keys += ["family", "family_names", "setup", *self.stated]
        return {key: value for key in keys if (value := getattr(self, key)) is not None}

    def _durations(self, sequences: Sequences) -> np.ndarray:
        return self.jobs.processing[machine_of(sequences), np.arange(self.n_jobs)]

    def _table_size(self) -> int:
        """The rows of the tables of setups and of their costs; 0 if there is neither."""
        if self.cost_family is not None:
            return len(self.setup_cost.T)
        return self.jobs.setup.shape[1] * bool(self.jobs.setup.any())

    def _new_form(self, reach: int = 0) -> Form:
        dated = ~self.undated.is_open[:, 1] if self.undated else np.ones(self.n_jobs, bool)
        builder = FormBuilder(self, self.jobs, self.stated, dated, (self.time_scale, self.weight_scale))
        return builder.form(
            self.objective, self.jobs.family if self.cost_family is None else self.cost_family, reach
        )

    def _rules(self, times: np.ndarray | None = None) -> Rules:
        """Times that a user gave may lie past the horizon, where the shifts are not listed yet."""
        return Rules(self, self.form_until(0 if times is None else math.ceil(times.max())), self.stated)

    def _goal(self) -> str:
        if self.objective != "cost":
            return GOALS[self.objective] + " (--objective names another)" * (not self.due_columns())
        parts = ["weighted earliness"] * bool(self.jobs.earliness_weight.any())
        parts += ["weighted tardiness"] * bool(self.due_columns())
        others = {
            "late_fee": "late fees",
            "completion_weight": "weighted completion",
            "setup_cost": "setup cost",
        }
        return (
            " plus ".join(parts + [words for key, words in others.items() if key in self.stated]) or "no cost"
        )

    def _rules_in_words(self) -> Iterable[str]:
        return rules_in_words(self.stated, self.machine_names)

    def _size(self) -> list[str]:
        undated = int(np.isnan(self.due).sum())
        return super()._size() + [f"{undated:,} without a due date"] * (0 < undated < self.n_jobs)

    def _build(self, processing: np.ndarray, given: dict[str, Any], *, gaps: bool) -> None:
        """`processing` is `[job][machine]`, with NaN where a job is barred if `gaps`. The names are set."""
        named = dict(vars(self))

        def keep(fields: dict[str, Any]) -> None:
            vars(self).clear()
            vars(self).update(named | fields)
            if self.has_rules:  # which checks the rules against each other, and for overflow
                vars(self)["_shop"] = self._new_form()

        self._keep_rounding(Intake(self, processing, given, keep, gaps=gaps).rounded)
        if self.family is not None:
            vars(self)["family_names"] = check_names(
                "family_names", given["family_names"], self._table_size(), "F"
            )
