"""The arguments of a one-machine or parallel-machine problem: checked, and scaled to integers."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from smsched.models.errors import InputError, notice
from smsched.models.form.jobs import Jobs, horizon, new_jobs, read_only
from smsched.models.inputs.arguments import ArgumentReader
from smsched.models.inputs.numbers import ADVICE, Numbers, Scales, TooFine, as_array, frozen, to_integers
from smsched.models.inputs.positions import notice_positions
from smsched.models.inputs.rounding import scale_or_round
from smsched.models.inputs.setups import setup_arguments
from smsched.models.limits import MAX_COST, MAX_TIME
from smsched.models.options import choice
from smsched.models.problem import Problem
from smsched.models.rules.base import Given
from smsched.models.rules.forbidden import Forbidden, with_stand_ins
from smsched.models.rules.objectives import OBJECTIVES, lateness_offset
from smsched.models.rules.table import RULES, rules_in

_ROOM_FOR_SLOPES = 2**53  # roughly the largest cost that finer steps may lead to


class Undated(NamedTuple):
    """Jobs that lack a due date or one end of a window. Kernels see a weight of 0 on that side."""

    is_open: np.ndarray  # [job, side], bool
    weight: np.ndarray  # [side, job], as it was given, so that it is saved and counts once a date is added


class Unfixed(NamedTuple):
    """The `processing` and `eligible` of `Jobs` as they were given, before jobs were fixed to machines."""

    processing: np.ndarray
    eligible: np.ndarray


class Intake:
    """Checks when built. Then `rounded` says what was rounded.

    `problem` has only its names and perhaps a calendar so far, and `processing` is `[job][machine]`. `keep`
    gets the attributes of the problem; if it raises `TooFine`, it gets them again after rounding.
    """

    def __init__(
        self,
        problem: Problem,
        processing: np.ndarray,
        given: dict[str, Any],
        keep: Callable[[dict[str, Any]], None],
        *,
        gaps: bool,
    ) -> None:
        self._keep = keep
        self._problem, self._read = problem, ArgumentReader(problem)
        self._processing = self._read.numbers("processing", processing, "job", "machine").checked(gaps=gaps)
        self._eligible = ~np.isnan(self._processing.values).T
        for job in np.flatnonzero(~self._eligible.any(axis=0)).tolist():
            raise InputError(
                f"processing: no machine can run {problem.label(job)}; give it a time on at least one"
            )
        self._processing.values[~self._eligible.T] = 0
        window = self._window(given["due"], given["window"])
        self._open = np.isnan(window.values)
        earliness = given["earliness_weight"]
        if earliness is None:
            earliness = 0 if given["window"] is None else 1
        self._weights = [
            self._weight("earliness_weight", earliness, self._open[:, 0]),
            self._weight("tardiness_weight", given["tardiness_weight"], self._open[:, 1]),
        ]
        if self._open.all():
            self._drop_weights()
        against = Given(problem, self._read, self._eligible, given["family"])
        self._rules = {
            rule: rule.read(given[rule.keyword], against)
            for rule in RULES
            if given.get(rule.keyword) is not None
        }
        self._objective = given["objective"]
        if self._objective is not None:
            choice("objective", self._objective, OBJECTIVES)
        notice_positions(given, given["names"], given.get("machine_names"))
        costs = (argument.weights for argument in self._rules.values() if argument.weights)
        self._setups = setup_arguments(
            given, against, next((c for c in costs if c.name == "setup_cost"), None)
        )
        self._times = [
            self._processing,
            replace(window, values=np.nan_to_num(window.values)),
            self._read.per_job("release", 0 if given["release"] is None else given["release"]).checked(),
            self._setups.initial,
            self._setups.times,
        ]
        self._times += [argument.times for argument in self._rules.values() if argument.times]
        self._weights += [argument.weights for argument in self._rules.values() if argument.weights]
        self.rounded = scale_or_round(self._scale, self._times, self._weights, given["precision"])
        for words in self._setups.remarks():
            notice(words)

    def _scale(self) -> None:
        weight_scale, weights = to_integers(self._weights)
        time_scale, times = to_integers(self._times, math.lcm(*(a.time_steps for a in self._rules.values())))
        if (parts := self._parts_for_slopes(Scales(time_scale, weight_scale), times)) > 1:
            weight_scale, weights = to_integers(self._weights, weight_scale * parts)
        values = {rule: each.stated(Scales(time_scale, weight_scale)) for rule, each in self._rules.items()}
        stated = {rule.keyword: value for rule, value in values.items() if value is not None}
        (durations, bounds, releases, initial, setup), weights = times[:5], weights[:2]
        setups = self._setups.scaled(setup, initial, time_scale)
        setup, is_forbidden = setups.setup, setups.forbidden.between
        if is_forbidden is not None:
            setup = with_stand_ins(setup, is_forbidden, durations)
        jobs = given_jobs = new_jobs(
            durations.T,
            self._eligible,
            bounds[:, 0],
            bounds[:, 1],
            weights[0] * ~self._open[:, 0],
            weights[1] * ~self._open[:, 1],
            releases,
            setups.initial + setups.forbidden.first,
            setups.family * setup.any(),
            setups.table * setup.any(),
            setup if setup.any() else np.zeros((1, 1, 1), np.int64),
        )
        for rule, value in rules_in(stated):
            jobs = rule.change_jobs(value, jobs)
        is_forbidden_first = setups.forbidden.first & (jobs.initial_setup > 0)  # unless it is running
        if is_forbidden_first.any():
            jobs = jobs._replace(
                initial_setup=with_stand_ins(jobs.initial_setup, is_forbidden_first, durations)
            )
        if is_forbidden is not None or is_forbidden_first.any():
            stated["forbidden"] = Forbidden(is_forbidden, frozen(is_forbidden_first))
        fields = dict(setups.fields)
        if jobs.eligible is not given_jobs.eligible:
            fields["unfixed"] = Unfixed(frozen(given_jobs.processing), frozen(given_jobs.eligible))
        self._check_overflow(jobs)
        if self._open.any():
            # Rules that sort by due date put such a job last, and no optimal timing makes it late.
            no_start, no_end = self._open.T
            jobs.due_to[no_end] = horizon(jobs) + max(int(bounds.max()), 0)
            jobs.due_from[no_start] = jobs.due_to[no_start]
            fields["undated"] = Undated(frozen(self._open), frozen(np.stack(weights)))
        has_costs = not self._open.all() or any(
            rule.cost_words and not rule.needs_due_dates for rule, _ in rules_in(stated)
        )
        default = "cost" if has_costs else "makespan"
        objective = self._objective or default
        if objective != "cost" or default != "cost":
            stated["objective"] = objective
        for rule, _ in rules_in(stated) if objective != "cost" else ():
            if not rule.suits_any_objective:
                raise InputError(f'{rule.keyword}: it needs objective="cost", not "{objective}"; drop one')
        if objective == "max_lateness":
            fields["objective_offset"] = lateness_offset(jobs, ~self._open[:, 1])
        if stated:
            fields["stated"] = stated
        if np.ndim(stated.get("setup_cost", 0)):
            fields["cost_family"] = frozen(setups.family)
        fields["_outline" if "_changeovers" in fields else "jobs"] = read_only(jobs)
        fields.update(
            time_scale=time_scale,
            weight_scale=weight_scale,
            cost_scale={"cost": time_scale * weight_scale, "late_jobs": 1}.get(objective, time_scale),
        )
        self._keep(fields)

    def _parts_for_slopes(self, scales: Scales, times: list[np.ndarray]) -> int:
        """Into how many a step of weight is divided: enough for exact slopes, if costs then stay small."""
        needed = math.lcm(*(argument.weight_parts(scales) for argument in self._rules.values()))
        if needed == 1:
            return 1
        reach = max(int(np.abs(each).max(initial=0)) for each in times) + self._problem.n_jobs * int(
            times[0].max()
        )
        weight = sum(float(each.values.max()) for each in self._weights) * scales.weight
        room = max(_ROOM_FOR_SLOPES / (weight * reach * self._problem.n_jobs + 1), 1)
        return needed if needed <= room else 10 ** int(math.log10(room))

    def _drop_weights(self) -> None:
        for weight, default in zip(self._weights, (0, 1), strict=True):
            if (weight.values != default).any() and len(set(weight.values.tolist())) > 1:
                notice(f"{weight.name} has no effect, as no job has a due date; completion_weight needs none")
            weight.values[:] = default

    def _weight(self, name: str, value: Any, unused: np.ndarray) -> Numbers:
        weight = self._read.per_job(name, value)
        weight.values[unused & np.isnan(weight.values)] = 1
        return weight.checked()

    def _window(self, due: Any, window: Any) -> Numbers:
        if due is not None and window is not None:
            raise InputError("give either due= or window=, and not both")
        if window is None:
            dates = self._read.per_job("due", due).checked(negative=True, gaps=True).values
            return self._read.numbers("due", np.stack([dates, dates], axis=1), "job", "side")
        if isinstance(window, list | tuple):
            window = [
                row if isinstance(row, Iterable) or not _is_gap(row) else (None, None) for row in window
            ]
        array = as_array("window", window)
        if array.shape != (self._problem.n_jobs, 2):
            raise InputError(
                f"window: expected (earliest, latest) for each of {self._problem.n_jobs} jobs, got shape "
                f"{array.shape}"
            )
        numbers = self._read.numbers("window", array, "job", "side").checked(negative=True, gaps=True)
        numbers.refuse(
            numbers.values < numbers.values[:, :1], "ends the window before it starts; swap the two values"
        )
        return numbers

    def _check_overflow(self, jobs: Jobs) -> None:
        end = horizon(jobs)
        if end > MAX_TIME:
            longest = int(jobs.processing.max(axis=0).argmax())
            raise TooFine(
                f"the times add up to an overflow (longest: {self._problem.label(longest)}); {ADVICE}"
            )
        weight = jobs.earliness_weight.astype(float) + jobs.tardiness_weight
        worst = weight * (end + 1.0 + np.maximum(np.abs(jobs.due_from), np.abs(jobs.due_to)))
        if worst.sum() > MAX_COST:
            raise TooFine(
                f"the costs could overflow (largest: {self._problem.label(int(worst.argmax()))}); {ADVICE}"
            )


def _is_gap(value: Any) -> bool:
    return value is None or (isinstance(value, float) and value != value)
