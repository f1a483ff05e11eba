"""The keywords for rules and costs: checked, and kept in the user's units without what changes nothing."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from smsched.models.errors import InputError
from smsched.models.form.data import OBJECTIVES
from smsched.models.form.links import new_links
from smsched.models.form.working_time import merged
from smsched.models.inputs.arguments import ArgumentReader
from smsched.models.inputs.numbers import Numbers, as_array, from_integers, frozen
from smsched.models.inputs.positions import notice_positions
from smsched.models.options import choice
from smsched.models.problem import Problem, label
from smsched.models.rules.weekly_hours import machine_index, parse_shifts

KEYWORDS = (
    "deadline", "precedence", "downtime", "shifts", "fixed_machine", "fixed_start", "pausable", "late_fee",
    "completion_weight", "setup_cost", "objective",
)  # fmt: skip


class StatedRules:
    """`times` and `weights` are to be scaled with the problem's own; `finish` then gives the keywords."""

    def __init__(self, problem: Problem, given: dict[str, Any], eligible: np.ndarray) -> None:
        self._problem, self._reader = problem, ArgumentReader(problem)
        self._gaps: dict[str, np.ndarray] = {}
        self._exact: dict[str, Any] = {}
        self.times = [
            self._optional(name, given[name])
            for name in ("deadline", "fixed_start")
            if given[name] is not None
        ]
        self.weights = [
            self._optional(name, given[name])
            for name in ("late_fee", "completion_weight")
            if given[name] is not None
        ]
        self.cost_table: Numbers | None = None
        if given["setup_cost"] is not None:
            self.weights.append(self._setup_cost(given["setup_cost"], given["family"], eligible))
        self._downtime_on: list[int] = []
        if given["downtime"] is not None:
            self.times.append(self._downtime(given["downtime"]))
        if given["precedence"] is not None:
            self._precedence(given["precedence"])
        if given["fixed_machine"] is not None:
            self._fixed_machines(given["fixed_machine"], eligible)
        if given["pausable"] is not None:
            pausable = self._reader.per_job("pausable", given["pausable"])
            pausable.refuse(~np.isin(np.nan_to_num(pausable.values), (0, 1)), "is neither True nor False")
            self._keep("pausable", pausable.values != 0, (pausable.values == 0).any())
        self.shifts = () if given["shifts"] is None else parse_shifts(given["shifts"], problem.machine_names)
        if self.shifts:
            self._exact["shifts"] = tuple(shift.text(problem.machine_names) for shift in self.shifts)
        self.objective = given["objective"]
        if self.objective is not None:
            choice("objective", self.objective, OBJECTIVES)
        notice_positions(given, given["names"], given.get("machine_names"))

    def finish(
        self, times: list[np.ndarray], time_scale: int, weights: list[np.ndarray], weight_scale: int
    ) -> dict[str, Any]:
        """From the scaled `times` and `weights`, the keywords that say something, but for the objective."""
        stated = dict(self._exact)
        for numbers, whole in zip(self.times, times, strict=True):
            if numbers.name == "downtime":
                stated |= self._by_machine(whole, time_scale)
            elif not (gaps := self._gaps[numbers.name]).all():
                stated[numbers.name] = frozen(
                    np.where(gaps, np.nan, whole / time_scale)
                    if gaps.any()
                    else from_integers(whole, time_scale)
                )
        for numbers, whole in zip(self.weights, weights, strict=True):
            if whole.ndim == 3 and (whole == whole[0]).all():
                whole = whole[0]
            if whole.any():
                value = from_integers(whole, weight_scale)
                stated[numbers.name] = (
                    value.item() if numbers.name == "setup_cost" and whole.ndim == 1 else value
                )
        return {key: stated[key] for key in KEYWORDS if key in stated}

    def _keep(self, name: str, value: np.ndarray, says_something: Any) -> None:
        if says_something:
            self._exact[name] = frozen(value)

    def _optional(self, name: str, value: Any) -> Numbers:
        numbers = self._reader.per_job(name, value)
        if name == "deadline":
            numbers.values[numbers.values == np.inf] = np.nan
        self._gaps[name] = np.isnan(numbers.checked(negative=name == "deadline", gaps=True).values)
        return replace(numbers, values=np.nan_to_num(numbers.values))

    def _setup_cost(self, value: Any, families: Any, eligible: np.ndarray) -> Numbers:
        array = as_array("setup_cost", value)
        if not array.ndim:
            return self._reader.numbers("setup_cost", array.reshape(1), "side").checked()
        self.cost_table = self._reader.table("setup_cost", array, families, eligible)[1].checked()
        return self.cost_table

    def _downtime(self, given: Any) -> Numbers:
        rows = []
        for key, pairs in given.items() if isinstance(given, Mapping) else [(None, given)]:
            array = as_array(
                "downtime",
                list(pairs) if isinstance(pairs, Iterable) and not hasattr(pairs, "shape") else pairs,
            )
            if array.size and (array.ndim != 2 or array.shape[1] != 2):
                raise InputError(f"downtime: expected a list of pairs (from, to), got shape {array.shape}")
            rows += array.reshape(-1, 2).tolist()
            machine = -1 if key is None else machine_index("downtime", key, self._problem.machine_names)
            self._downtime_on += [machine] * (array.size // 2)
        numbers = self._reader.numbers("downtime", np.array(rows, object).reshape(-1, 2), "pair", "side")
        numbers.checked(negative=True).refuse(
            numbers.values < numbers.values[:, :1], "ends the downtime before it starts; swap the two values"
        )
        return numbers

    def _by_machine(self, pairs: np.ndarray, scale: int) -> dict[str, Any]:
        on = np.array(self._downtime_on, np.int64)
        lists = [merged(pairs[(on == -1) | (on == machine)]) for machine in range(self._problem.n_machines)]
        if all(np.array_equal(lists[0], other) for other in lists):
            return {"downtime": from_integers(lists[0], scale)} if len(lists[0]) else {}
        return {
            "downtime": {machine: from_integers(own, scale) for machine, own in enumerate(lists) if len(own)}
        }

    def _precedence(self, given: Any) -> None:
        problem = self._problem
        pairs = as_array(
            "precedence",
            list(given) if isinstance(given, Iterable) and not hasattr(given, "shape") else given,
        )
        if pairs.size and (pairs.ndim != 2 or pairs.shape[1] != 2):
            raise InputError(
                f"precedence: expected pairs (before, after) of job indices, got shape {pairs.shape}"
            )
        if pairs.dtype == object:
            index = {name: job for job, name in enumerate(problem.names)}
            named = [index.get(job, job) if isinstance(job, str) else job for job in pairs.flat]
            pairs = np.array(named, object)
        numbers = self._reader.numbers("precedence", pairs.reshape(-1, 2), "pair", "side").checked()
        numbers.refuse(
            ~np.isin(numbers.values, np.arange(problem.n_jobs)),
            f"is no job; they run from 0 to {problem.n_jobs - 1}, and a name is written as a text",
        )
        distinct = np.unique(numbers.values.astype(np.int64), axis=0)
        new_links(problem, distinct)  # refuses a circle
        self._keep("precedence", distinct, len(distinct))

    def _fixed_machines(self, given: Any, eligible: np.ndarray) -> None:
        problem, names = self._problem, self._problem.machine_names
        array = as_array("fixed_machine", given)
        if array.dtype == object:
            named = [
                machine_index("fixed_machine", key, names) if isinstance(key, str) else key
                for key in array.flat
            ]
            array = np.array(named, object).reshape(array.shape)
        numbers = self._reader.per_job("fixed_machine", array)
        fixed = ~np.isnan(numbers.values)
        numbers.refuse(
            fixed & ~np.isin(numbers.values, np.arange(len(names))),
            f"is no machine; they run from 0 to {len(names) - 1}",
        )
        for job in np.flatnonzero(fixed).tolist():
            if not eligible[machine := int(numbers.values[job]), job]:
                raise InputError(
                    f"fixed_machine: {problem.label(job)} has no time on {label('machine', names, machine)}; "
                    "give it one, or fix it to another"
                )
        self._keep("fixed_machine", numbers.values, fixed.any() and len(names) > 1)
