"""Problems with due dates: one machine, and parallel machines."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smsched.models.alignment import aligned
from smsched.models.errors import InputError
from smsched.models.intake import Intake, Undated
from smsched.models.jobs import TIME_FIELDS, Jobs, horizon, list_schedule
from smsched.models.limits import check_size
from smsched.models.numbers import as_array, from_integers, frozen
from smsched.models.options import whole_number
from smsched.models.problem import Magnitudes, Problem, Sequences, check_names, label, machine_of


class DueDateProblem(Problem):
    """Minimise weighted earliness plus tardiness. The properties give the data in the user's units."""

    visits_all = False
    jobs: Jobs
    weight_scale: int
    family_names: tuple[str, ...] | None = None  # one per row of `setup`, where that is by family
    undated: Undated | None = None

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
        deviations = np.maximum(np.stack([self.jobs.due_from - end, end - self.jobs.due_to]), 0)
        return np.where(self.undated.is_open.T, 0, deviations) if self.undated else deviations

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
        if np.array_equal(earliest, latest, equal_nan=True):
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

    def _goal(self) -> str:
        return (
            "weighted earliness plus tardiness" if self.jobs.earliness_weight.any() else "weighted tardiness"
        )

    def _size(self) -> list[str]:
        undated = int(np.isnan(self.due).sum())
        return super()._size() + [f"{undated:,} without a due date"] * bool(undated)

    def _build(self, processing: np.ndarray, given: dict[str, Any], *, gaps: bool) -> None:
        """`processing` is `[job][machine]`, with NaN where a job is barred if `gaps`. The names are set."""
        intake = Intake(self, processing, given, gaps=gaps)
        vars(self).update(intake.fields)
        self._keep_rounding(intake.rounded)
        if self.family is not None:
            vars(self)["family_names"] = check_names(
                "family_names", given["family_names"], self.jobs.setup.shape[1], "F"
            )


class SingleMachine(DueDateProblem):
    """Jobs on one machine; minimise the sum of weighted earliness and tardiness.

    Args:
        processing: `[job]` durations.
        due: `[job]` due dates for completion, or one for all jobs. None or NaN: that job is never late.
        window: `[job]` of (earliest, latest) completion, in place of `due`. Either end may be None.
        earliness_weight: Cost per time unit early. Defaults to 0 with `due` and to 1 with `window`.
        tardiness_weight: Cost per time unit late.
        setup: `[previous][next]` time between adjacent jobs. The diagonal is ignored.
        initial_setup: `[job]` setup of a job that runs first.
        release: `[job]` earliest start of processing. A setup may run before it.
        names: `[job]` distinct names; by default the indices.
        family: `[job]` 0-based row of each job in a `setup` given by family, whose diagonal then counts.
        family_names: A distinct name for each row of such a `setup`; by default F0, F1 and so on.
        precision: Round the times to this many decimals, or to this step if it is below 1. By default they
            are only rounded if they have too many decimals to be exact.
    """

    kind = "one machine"

    def __init__(
        self,
        processing: ArrayLike,
        due: ArrayLike | Sequence[float | None] | None = None,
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
        precision: float | None = None,
    ) -> None:
        given = aligned(dict(locals()))
        array = as_array("processing", given["processing"])
        if array.ndim != 1 or not array.size:
            raise InputError(
                f"processing: expected one time per job and at least one job, got shape {array.shape}"
            )
        check_size(len(array))
        vars(self).update(names=check_names("names", given["names"], len(array)), machine_names=("M0",))
        self._build(array[:, None], given, gaps=False)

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
        due: ArrayLike | Sequence[float | None] | None = None,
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
        precision: float | None = None,
    ) -> None:
        given = aligned(dict(locals()))
        array = as_array("processing", given["processing"])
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
            names=check_names("names", given["names"], len(array)),
            machine_names=check_names("machine_names", given["machine_names"], machines, "M"),
        )
        self._build(np.broadcast_to(array.reshape(len(array), -1), (len(array), machines)), given, gaps=True)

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
