"""What is stated about jobs on one or parallel machines, as a user reads it back."""

import copy
from collections.abc import Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from smsched.models.changeovers import Changeovers
from smsched.models.form.jobs import (
    Jobs,
    is_one_row,
)
from smsched.models.inputs.changeover_tables import expanded
from smsched.models.inputs.changeovers import in_words
from smsched.models.inputs.intake import Undated, Unfixed
from smsched.models.inputs.numbers import from_integers, frozen
from smsched.models.problem import Problem
from smsched.models.routings import operation_in_words, routings_of
from smsched.models.rules import table as rules
from smsched.models.rules.forbidden import Forbidden
from smsched.models.rules.objectives import GOALS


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


class MachineData(Problem):
    """The properties give the data in the user's units."""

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

    def label(self, job: int) -> str:
        # While the arguments are being read there is no precedence yet, and nothing may be cached.
        is_operation = self.precedence is not None and job in self._operations
        return operation_in_words(self.names[job]) if is_operation else super().label(job)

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

    def _table_size(self) -> int:
        """The rows of the tables of setups and of their costs; 0 if there is neither."""
        if self.cost_family is not None:
            return len(self.setup_cost.T)
        return self._outline.setup.shape[2] if self._outline.setup.any() else 0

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
