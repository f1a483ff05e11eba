"""Problems with due dates: one machine, and parallel machines."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smsched.models.errors import InputError
from smsched.models.jobs import TIME_FIELDS, Jobs, horizon, list_schedule
from smsched.models.limits import MAX_COST, MAX_TIME, check_size
from smsched.models.numbers import ADVICE, Numbers, as_array, as_numbers, from_integers, frozen, to_integers
from smsched.models.options import whole_number
from smsched.models.problem import Magnitudes, Problem, Sequences, check_names, label, machine_of


class DueDateProblem(Problem):
    """Minimise weighted earliness plus tardiness. The properties give the data in the user's units."""

    visits_all = False
    jobs: Jobs
    weight_scale: int
    family_names: tuple[str, ...] | None = None  # one per row of `setup`, where that is by family

    @property
    def window(self) -> np.ndarray:
        """`[job]` of (earliest, latest) completion; both are the due date where that was given."""
        return from_integers(np.stack([self.jobs.due_from, self.jobs.due_to], axis=1), self.time_scale)

    @property
    def due(self) -> np.ndarray:
        """`[job]`: the time after which a job is late."""
        return from_integers(self.jobs.due_to, self.time_scale)

    @property
    def earliness_weight(self) -> np.ndarray:
        return from_integers(self.jobs.earliness_weight, self.weight_scale)

    @property
    def tardiness_weight(self) -> np.ndarray:
        return from_integers(self.jobs.tardiness_weight, self.weight_scale)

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
        """`[job]`: its row and column in `setup`. None where `setup` is by job, or absent."""
        setup, family = self.jobs.setup, self.jobs.family
        by_job = np.array_equal(family, np.arange(setup.shape[1]))
        return None if by_job or not setup.any() else family

    def best_ends(self, sequences: Sequences) -> np.ndarray:
        from smsched.models.timing import best_ends  # numba loads on first use

        return best_ends(self.jobs, sequences)

    def starts_of(self, sequences: Sequences, end: np.ndarray) -> np.ndarray:
        return end - self._durations(sequences)

    def ends_of(self, sequences: Sequences, start: np.ndarray) -> np.ndarray:
        return start + self._durations(sequences)

    def faults(self, sequences: Sequences, start: np.ndarray) -> Iterator[str]:
        end, setups = self.ends_of(sequences, start), self.setups_of(sequences).tolist()
        for sequence in sequences:
            for previous, job in zip([-1, *sequence], sequence, strict=False):
                free = end[previous] if previous >= 0 else 0
                waits = [
                    (int(self.jobs.release[job]), "its release"),
                    (free, f"{self.label(previous)} ends"),
                    (free + setups[job], "its setup can end"),
                ]
                yield from self._too_early(job, start[job], waits)

    def cost_of(self, sequences: Sequences, end: np.ndarray) -> Any:
        return self.job_costs(end).sum()

    def setups_of(self, sequences: Sequences) -> np.ndarray:
        jobs, setups = self.jobs, np.zeros(self.n_jobs, np.int64)
        for machine, sequence in enumerate(sequences):
            family = jobs.family[sequence]
            setups[sequence[:1]] = jobs.initial_setup[machine, sequence[:1]]
            setups[sequence[1:]] = jobs.setup[jobs.setup_table[machine], family[:-1], family[1:]]
        return setups

    def deviations(self, end: np.ndarray) -> np.ndarray:
        return np.maximum(np.stack([self.jobs.due_from - end, end - self.jobs.due_to]), 0)

    def job_costs(self, end: np.ndarray) -> np.ndarray:
        early, late = self.deviations(end)
        return self.jobs.earliness_weight * early + self.jobs.tardiness_weight * late

    def first_order(self) -> Sequences:
        return list_schedule(self.jobs, np.maximum(self.jobs.due_to, self.jobs.release))

    def first_bound(self) -> int:
        """Each job is at least as late as it would be with a machine to itself."""
        jobs = self.jobs
        ends = np.where(jobs.eligible, jobs.release + jobs.processing, np.iinfo(np.int64).max).min(axis=0)
        return int((jobs.tardiness_weight * np.maximum(ends - jobs.due_to, 0)).sum())

    def horizon(self) -> int:
        return horizon(self.jobs)

    def magnitudes(self) -> Magnitudes:
        jobs = self.jobs
        return Magnitudes(
            [getattr(jobs, name) for name in TIME_FIELDS],
            np.stack([jobs.earliness_weight, jobs.tardiness_weight]),
            self.horizon() + max(-int(jobs.due_to.min()), 0),
        )

    def lengths(self) -> np.ndarray:
        return np.where(self.jobs.eligible, self.jobs.processing / self.time_scale, np.nan).T

    def due_columns(self) -> dict[str, np.ndarray]:
        earliest, latest = self.window.T
        if np.array_equal(earliest, latest):
            return {"due": latest}
        return {"window_start": earliest, "window_end": latest}

    def arguments(self) -> dict[str, Any]:
        keys = ["names", "machine_names", "processing", "due" if "due" in self.due_columns() else "window"]
        keys += ["earliness_weight", "tardiness_weight"]
        keys += [key for key in ("release", "initial_setup") if getattr(self.jobs, key).any()]
        keys += ["family", "family_names", "setup"]
        return {key: value for key in keys if (value := getattr(self, key)) is not None}

    def _durations(self, sequences: Sequences) -> np.ndarray:
        return self.jobs.processing[machine_of(sequences), np.arange(self.n_jobs)]

    def _build(self, processing: np.ndarray, given: dict[str, Any]) -> None:
        """Check and scale the arguments. `processing` is `[job][machine]`; the names are already set."""
        m = self.n_machines
        times = self._numbers("processing", processing, "job", "machine")
        eligible = self._eligible(times)
        times.values[~eligible] = 0
        window = self._window(given["due"], given["window"])
        earliness = given["earliness_weight"]
        if earliness is None:
            earliness = 0 if given["window"] is None else 1
        weight_scale, weights = to_integers(
            [self._per_job("earliness_weight", earliness).checked(),
             self._per_job("tardiness_weight", given["tardiness_weight"]).checked()]
        )  # fmt: skip
        family, tables = self._setups(given["setup"], given["family"], eligible.T)
        release = self._per_job("release", 0 if given["release"] is None else given["release"])
        first = self._initial_setups(given["initial_setup"], eligible.T)
        time_scale, (durations, bounds, releases, initial, setup) = to_integers(
            [times.checked(), window, release.checked(), first.checked(), tables.checked()]
        )
        setup = setup.reshape(-1, *setup.shape[-2:])
        jobs = Jobs(
            processing=durations.T,
            eligible=eligible.T,
            due_from=bounds[:, 0],
            due_to=bounds[:, 1],
            earliness_weight=weights[0],
            tardiness_weight=weights[1],
            release=releases,
            initial_setup=np.broadcast_to(initial, (m, self.n_jobs)).copy(),
            family=family if setup.any() else np.zeros_like(family),
            setup_table=np.arange(m, dtype=np.int64) * (len(setup) > 1 and setup.any()),
            setup=setup if setup.any() else np.zeros((1, 1, 1), np.int64),
        )
        self._check_overflow(jobs)
        vars(self).update(
            jobs=Jobs(*map(frozen, jobs)),
            time_scale=time_scale,
            weight_scale=weight_scale,
            cost_scale=time_scale * weight_scale,
        )
        if self.family is not None:
            vars(self)["family_names"] = check_names(
                "family_names", given["family_names"], setup.shape[1], "F"
            )

    def _eligible(self, processing: Numbers) -> np.ndarray:
        return np.ones(processing.values.shape, bool)

    def _numbers(self, name: str, array: np.ndarray, *axes: str) -> Numbers:
        def locate(index: tuple[int, ...]) -> str:
            words = []
            for axis, position in zip(axes, index, strict=True):
                if axis == "machine":
                    words += [f"on {label('machine', self.machine_names, position)}"] * (self.n_machines > 1)
                elif axis.endswith("family"):
                    words.append(f"{axis} {position}")
                elif axis != "side":
                    words.append(f"{'of' if axis == 'job' else axis} {self.label(position)}")
            return " ".join(words)

        return as_numbers(name, array, locate)

    def _per_job(self, name: str, value: Any) -> Numbers:
        array = as_array(name, value)
        if array.ndim and array.shape != (self.n_jobs,):
            raise InputError(f"{name}: expected one value per job ({self.n_jobs}), got shape {array.shape}")
        return self._numbers(name, np.broadcast_to(array, self.n_jobs), "job")

    def _window(self, due: Any, window: Any) -> Numbers:
        if (due is None) == (window is None):
            raise InputError("give either due= or window=, and not both")
        if window is None:
            dates = self._per_job("due", due).checked(negative=True).values
            return self._numbers("due", np.stack([dates, dates], axis=1), "job", "side")
        array = as_array("window", window)
        if array.shape != (self.n_jobs, 2):
            raise InputError(
                f"window: expected (earliest, latest) for each of {self.n_jobs} jobs, got shape {array.shape}"
            )
        numbers = self._numbers("window", array, "job", "side").checked(negative=True)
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
            raise InputError(f"the times add up to an overflow (longest: {self.label(longest)}); {ADVICE}")
        weight = jobs.earliness_weight.astype(float) + jobs.tardiness_weight
        worst = weight * (end + 1.0 + np.maximum(np.abs(jobs.due_from), np.abs(jobs.due_to)))
        if worst.sum() > MAX_COST:
            raise InputError(
                f"the costs could overflow (largest: {self.label(int(worst.argmax()))}); {ADVICE}"
            )


class SingleMachine(DueDateProblem):
    """Jobs on one machine; minimise the sum of weighted earliness and tardiness.

    Args:
        processing: `[job]` durations.
        due: `[job]` due dates for completion, or one for all jobs.
        window: `[job]` of (earliest, latest) completion, in place of `due`.
        earliness_weight: Cost per time unit early. Defaults to 0 with `due` and to 1 with `window`.
        tardiness_weight: Cost per time unit late.
        setup: `[previous][next]` time between adjacent jobs. The diagonal is ignored.
        initial_setup: `[job]` setup of a job that runs first.
        release: `[job]` earliest start of processing. A setup may run before it.
        names: `[job]` distinct names; by default the indices.
        family: `[job]` 0-based row of each job in a `setup` given by family, whose diagonal then counts.
        family_names: A distinct name for each row of such a `setup`; by default F0, F1 and so on.
    """

    kind = "one machine"

    def __init__(
        self,
        processing: ArrayLike,
        due: ArrayLike | None = None,
        *,
        window: ArrayLike | None = None,
        earliness_weight: ArrayLike | None = None,
        tardiness_weight: ArrayLike = 1,
        setup: ArrayLike | None = None,
        initial_setup: ArrayLike | None = None,
        release: ArrayLike | None = None,
        names: Iterable[object] | None = None,
        family: ArrayLike | None = None,
        family_names: Iterable[object] | None = None,
    ) -> None:
        given = dict(locals())
        array = as_array("processing", processing)
        if array.ndim != 1 or not array.size:
            raise InputError(
                f"processing: expected one time per job and at least one job, got shape {array.shape}"
            )
        check_size(len(array))
        vars(self).update(names=check_names("names", names, len(array)), machine_names=("M0",))
        self._build(array[:, None], given)

    @property
    def processing(self) -> np.ndarray:
        return from_integers(self.jobs.processing[0], self.time_scale)

    @property
    def initial_setup(self) -> np.ndarray:
        return from_integers(self.jobs.initial_setup[0], self.time_scale)

    def arguments(self) -> dict[str, Any]:
        return {key: value for key, value in super().arguments().items() if key != "machine_names"}


class ParallelMachines(DueDateProblem):
    """Each job runs on one of several machines; minimise the sum of weighted earliness and tardiness.

    Takes the arguments of `SingleMachine`, with these differences.

    Args:
        processing: `[job][machine]`, None or NaN where the machine cannot run the job; or `[job]` for
            identical machines.
        machines: The number of identical machines.
        setup: `[previous][next]` for all machines, or `[machine][previous][next]`.
        initial_setup: `[job]` or `[machine][job]`.
        machine_names: `[machine]` distinct names; by default M0, M1 and so on.
    """

    kind = "parallel machines"

    def __init__(
        self,
        processing: ArrayLike | Sequence[Sequence[float | None]],
        due: ArrayLike | None = None,
        *,
        machines: int | None = None,
        window: ArrayLike | None = None,
        earliness_weight: ArrayLike | None = None,
        tardiness_weight: ArrayLike = 1,
        setup: ArrayLike | None = None,
        initial_setup: ArrayLike | None = None,
        release: ArrayLike | None = None,
        names: Iterable[object] | None = None,
        family: ArrayLike | None = None,
        family_names: Iterable[object] | None = None,
        machine_names: Iterable[object] | None = None,
    ) -> None:
        given = dict(locals())
        array = as_array("processing", processing)
        if array.ndim not in (1, 2) or not array.size:
            raise InputError(
                f"processing: expected [job][machine] with at least one of each, got shape {array.shape}"
            )
        if machines is None:
            if array.ndim == 1:
                raise InputError(
                    "processing: give a time per job and machine, or machines= for identical ones"
                )
            machines = array.shape[1]
        machines = whole_number("machines", machines, 1)
        if array.ndim == 2 and array.shape[1] != machines:
            raise InputError(
                f"machines: {machines} does not match the {array.shape[1]} columns of processing"
            )
        check_size(len(array), machines)
        vars(self).update(
            names=check_names("names", names, len(array)),
            machine_names=check_names("machine_names", machine_names, machines, "M"),
        )
        self._build(np.broadcast_to(array.reshape(len(array), -1), (len(array), machines)), given)

    @property
    def processing(self) -> np.ndarray:
        """`[job][machine]`; NaN where the machine cannot run the job."""
        times = from_integers(self.jobs.processing.T, self.time_scale)
        return times if self.jobs.eligible.all() else frozen(np.where(self.jobs.eligible.T, times, np.nan))

    @property
    def initial_setup(self) -> np.ndarray:
        """`[machine][job]`."""
        return from_integers(self.jobs.initial_setup, self.time_scale)

    def sequences_of(self, order: Any) -> Sequences:
        sequences = super().sequences_of(order)
        for machine, sequence in enumerate(sequences):
            for job in sequence:
                if not self.jobs.eligible[machine, job]:
                    where = label("machine", self.machine_names, machine)
                    raise InputError(f"order: {self.label(job)} cannot run on {where}; move it to another")
        return sequences

    def _n_sequences(self) -> int:
        return self.n_machines

    def _eligible(self, processing: Numbers) -> np.ndarray:
        eligible = ~np.isnan(processing.values)
        for job in np.flatnonzero(~eligible.any(axis=1)).tolist():
            raise InputError(
                f"processing: no machine can run {self.label(job)}; give it a time on at least one"
            )
        return eligible
