"""The permutation flow shop."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smsched.models.alignment import aligned
from smsched.models.errors import InputError
from smsched.models.limits import MAX_TIME, check_size
from smsched.models.makespan.heads_tails import one_machine_bound
from smsched.models.numbers import (
    ADVICE,
    Numbers,
    TooFine,
    as_array,
    as_numbers,
    from_integers,
    frozen,
    to_integers,
)
from smsched.models.problem import Magnitudes, Problem, Sequences, check_names, label
from smsched.models.rounding import scale_or_round


class FlowShop(Problem):
    """Every job visits every machine in turn, in one job order; minimise the makespan.

    Args:
        processing: `[job][machine]` durations.
        names: `[job]` distinct names; by default the indices.
        machine_names: `[machine]` distinct names; by default M0, M1 and so on.
        precision: Round the times to this many decimals, or to this step if it is below 1. By default they
            are only rounded if they have too many decimals to be exact.
    """

    kind = "a flow shop"
    visits_all = True
    times: np.ndarray  # [job, machine] as read-only scaled 64-bit integers, for kernels

    def __init__(
        self,
        processing: ArrayLike,
        *,
        names: Iterable[object] | None = None,
        machine_names: Iterable[object] | None = None,
        precision: float | None = None,
    ) -> None:
        given = aligned({"processing": processing, "names": names, "machine_names": machine_names})
        array = as_array("processing", given["processing"])
        if array.ndim != 2 or not array.size:
            raise InputError(
                f"processing: expected [job][machine] with at least one of each, got shape {array.shape}"
            )
        check_size(*array.shape)
        vars(self).update(
            names=check_names("names", given["names"], array.shape[0]),
            machine_names=check_names("machine_names", given["machine_names"], array.shape[1], "M"),
        )
        numbers = as_numbers(
            "processing",
            array,
            lambda at: f"of {self.label(at[0])} on {label('machine', self.machine_names, at[1])}",
        )
        self._keep_rounding(scale_or_round(lambda: self._scale(numbers), [numbers.checked()], [], precision))

    @property
    def processing(self) -> np.ndarray:
        return from_integers(self.times, self.time_scale)

    def best_ends(self, sequences: Sequences) -> np.ndarray:
        return completion_times(self.times, sequences[0])

    def starts_of(self, sequences: Sequences, end: np.ndarray) -> np.ndarray:
        return end - self.times

    def ends_of(self, sequences: Sequences, start: np.ndarray) -> np.ndarray:
        return start + self.times

    def faults(self, sequences: Sequences, start: np.ndarray) -> Iterator[str]:
        (order,), end = sequences, self.ends_of(sequences, start)
        for previous, job in zip([-1, *order], order, strict=False):
            before = self.label(previous)
            for machine in range(self.n_machines):
                where = label("machine", self.machine_names, machine)
                left = [(end[previous, machine], f"{before} leaves {where}")] * (previous >= 0)
                arrived = [(end[job, machine - 1], f"it reaches {where}")] * (machine > 0)
                yield from self._too_early(job, start[job, machine], left + arrived)

    def cost_of(self, sequences: Sequences, end: np.ndarray) -> Any:
        return end.max()

    def first_order(self) -> Sequences:
        return [list(range(self.n_jobs))]

    def first_bound(self) -> int:
        return one_machine_bound(self.times)

    def horizon(self) -> int:
        return int(self.times.sum())

    def magnitudes(self) -> Magnitudes:
        return Magnitudes([self.times], np.ones((1, 1), np.int64), self.horizon())

    def lengths(self) -> np.ndarray:
        return self.processing

    def arguments(self) -> dict[str, Any]:
        return {"names": self.names, "machine_names": self.machine_names, "processing": self.processing}

    def _goal(self) -> str:
        return "the makespan, which is the last end"

    def _scale(self, numbers: Numbers) -> None:
        scale, (times,) = to_integers([numbers])
        if times.sum(dtype=float) > MAX_TIME:
            longest = int(times.max(axis=1).argmax())
            raise TooFine(f"the times add up to an overflow (longest: {self.label(longest)}); {ADVICE}")
        vars(self).update(times=frozen(times), time_scale=scale, cost_scale=scale)


def completion_times(times: np.ndarray, order: list[int]) -> np.ndarray:
    """`[job, machine]` ends when every operation starts as early as it can."""
    rows = np.ascontiguousarray(times[order].T)  # a machine's times lie together, and turn into its ends
    ready = np.zeros(len(order), np.int64)
    for work in rows:
        done = np.cumsum(work)
        # An operation ends after the work so far, plus the longest wait that any earlier one forced.
        work[:] = ready = done + np.maximum.accumulate(ready - (done - work))
    ends = np.empty_like(times)
    ends[order] = rows.T
    return ends
