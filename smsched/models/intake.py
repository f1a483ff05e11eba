"""The arguments of a one-machine or parallel-machine problem: checked, and scaled to integers."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from smsched.models.errors import InputError
from smsched.models.jobs import Jobs, horizon
from smsched.models.limits import MAX_COST, MAX_TIME, check_size
from smsched.models.numbers import ADVICE, Numbers, TooFine, as_array, as_numbers, frozen, to_integers
from smsched.models.problem import Problem, label
from smsched.models.rounding import scale_or_round


class Undated(NamedTuple):
    """Jobs that lack a due date or one end of a window. Kernels see a weight of 0 on that side."""

    is_open: np.ndarray  # [job, side], bool
    weight: np.ndarray  # [side, job], as it was given, so that it is saved and counts once a date is added


class Intake:
    """Checks when built. Then `fields` has the attributes of the problem, and `rounded` what was rounded.

    `problem` has only its names so far. `processing` is `[job][machine]`.
    """

    def __init__(
        self, problem: Problem, processing: np.ndarray, given: dict[str, Any], *, gaps: bool
    ) -> None:
        self._problem = problem
        self._processing = self._numbers("processing", processing, "job", "machine").checked(gaps=gaps)
        self._eligible = ~np.isnan(self._processing.values).T
        for job in np.flatnonzero(~self._eligible.any(axis=0)).tolist():
            raise InputError(
                f"processing: no machine can run {problem.label(job)}; give it a time on at least one"
            )
        self._processing.values[~self._eligible.T] = 0
        window = self._window(given["due"], given["window"])
        self._open = np.isnan(window.values)
        if self._open.all():
            raise InputError(f"{window.name}: no job has one; give it for at least one job")
        earliness = given["earliness_weight"]
        if earliness is None:
            earliness = 0 if given["window"] is None else 1
        self._weights = [
            self._weight("earliness_weight", earliness, self._open[:, 0]),
            self._weight("tardiness_weight", given["tardiness_weight"], self._open[:, 1]),
        ]
        self._family, tables = self._setups(given["setup"], given["family"], self._eligible)
        self._times = [
            self._processing,
            replace(window, values=np.nan_to_num(window.values)),
            self._per_job("release", 0 if given["release"] is None else given["release"]).checked(),
            self._initial_setups(given["initial_setup"], self._eligible).checked(),
            tables.checked(),
        ]
        self.fields: dict[str, Any] = {}
        self.rounded = scale_or_round(self._scale, self._times, self._weights, given["precision"])

    def _scale(self) -> None:
        weight_scale, weights = to_integers(self._weights)
        time_scale, (durations, bounds, releases, initial, setup) = to_integers(self._times)
        setup = setup.reshape(-1, *setup.shape[-2:])
        jobs = Jobs(
            processing=durations.T,
            eligible=self._eligible,
            due_from=bounds[:, 0],
            due_to=bounds[:, 1],
            earliness_weight=weights[0] * ~self._open[:, 0],
            tardiness_weight=weights[1] * ~self._open[:, 1],
            release=releases,
            initial_setup=initial,
            family=self._family if setup.any() else np.zeros_like(self._family),
            setup_table=np.arange(len(initial), dtype=np.int64) * (len(setup) > 1 and setup.any()),
            setup=setup if setup.any() else np.zeros((1, 1, 1), np.int64),
        )
        self._check_overflow(jobs)
        if self._open.any():
            # Rules that sort by due date put such a job last, and no optimal timing makes it late.
            no_start, no_end = self._open.T
            jobs.due_to[no_end] = horizon(jobs) + max(int(bounds.max()), 0)
            jobs.due_from[no_start] = jobs.due_to[no_start]
            self.fields["undated"] = Undated(frozen(self._open), frozen(np.stack(weights)))
        self.fields.update(
            jobs=Jobs(*map(frozen, jobs)),
            time_scale=time_scale,
            weight_scale=weight_scale,
            cost_scale=time_scale * weight_scale,
        )

    def _numbers(self, name: str, array: np.ndarray, *axes: str) -> Numbers:
        def locate(index: tuple[int, ...]) -> str:
            words = []
            for axis, position in zip(axes, index, strict=True):
                if axis == "machine":
                    words += [f"on {label('machine', self._problem.machine_names, position)}"] * (
                        self._problem.n_machines > 1
                    )
                elif axis.endswith("family"):
                    words.append(f"{axis} {position}")
                elif axis != "side":
                    words.append(f"{'of' if axis == 'job' else axis} {self._problem.label(position)}")
            return " ".join(words)

        return as_numbers(name, array, locate)

    def _per_job(self, name: str, value: Any) -> Numbers:
        array = as_array(name, value)
        if array.ndim and array.shape != (self._problem.n_jobs,):
            raise InputError(
                f"{name}: expected one value per job ({self._problem.n_jobs}), got shape {array.shape}"
            )
        return self._numbers(name, np.broadcast_to(array, self._problem.n_jobs), "job")

    def _weight(self, name: str, value: Any, unused: np.ndarray) -> Numbers:
        weight = self._per_job(name, value)
        weight.values[unused & np.isnan(weight.values)] = 1
        return weight.checked()

    def _window(self, due: Any, window: Any) -> Numbers:
        if (due is None) == (window is None):
            raise InputError("give either due= or window=, and not both")
        if window is None:
            dates = self._per_job("due", due).checked(negative=True, gaps=True).values
            return self._numbers("due", np.stack([dates, dates], axis=1), "job", "side")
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
        numbers = self._numbers("window", array, "job", "side").checked(negative=True, gaps=True)
        numbers.refuse(
            numbers.values < numbers.values[:, :1], "ends the window before it starts; swap the two values"
        )
        return numbers

    def _initial_setups(self, value: Any, eligible: np.ndarray) -> Numbers:
        array = as_array("initial_setup", 0 if value is None else value)
        if array.ndim < 2:
            array = np.broadcast_to(self._per_job("initial_setup", array).checked().values, eligible.shape)
        if array.shape != eligible.shape:
            raise InputError(
                f"initial_setup: expected [job] or [machine][job] {eligible.shape}, got shape {array.shape}"
            )
        numbers = self._numbers("initial_setup", array, "machine", "job")
        numbers.values[~eligible] = 0
        return numbers

    def _setups(self, value: Any, families: Any, eligible: np.ndarray) -> tuple[np.ndarray, Numbers]:
        m, n = eligible.shape
        if value is None:
            if families is not None:
                raise InputError("family: it indexes the setup table, so give setup= as well")
            return np.zeros(n, np.int64), self._numbers("setup", np.zeros((1, 1)), "from", "to")
        array = as_array("setup", value)
        size = n if families is None or not array.ndim else array.shape[-1]
        if array.shape not in ((size, size), (m, size, size)):
            per_machine = f" or ({m}, {size}, {size})" if m > 1 else ""
            raise InputError(f"setup: expected shape ({size}, {size}){per_machine}, got {array.shape}")
        check_size(n, m, array.size)
        axes = ("machine", "from", "to") if families is None else ("machine", "from family", "to family")
        tables = self._numbers("setup", array, *axes[-array.ndim :])
        family = np.arange(n, dtype=np.int64)
        if families is not None:
            indices = self._per_job("family", families).checked()
            indices.refuse(~np.isin(indices.values, np.arange(size)), f"is no row of setup (0 to {size - 1})")
            family = indices.values.astype(np.int64)
        # A job never follows itself, nor runs where it is not eligible: those entries may hold anything.
        alone = np.flatnonzero(np.bincount(family, minlength=size) < 2)
        tables.values[..., alone, alone] = 0
        if array.ndim == 3:
            for table, allowed in zip(tables.values, eligible, strict=True):
                absent = np.bincount(family[allowed], minlength=size) == 0
                table[absent, :] = table[:, absent] = 0
        return family, tables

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
