"""The permutation flow shop."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from smsched.models.errors import InputError
from smsched.models.limits import MAX_TIME, check_size
from smsched.models.numbers import ADVICE, as_array, as_numbers, from_integers, frozen, to_integers
from smsched.models.problem import Problem, check_names, label


class FlowShop(Problem):
    """Every job visits every machine in turn, in one job order; minimise the makespan.

    Args:
        processing: `[job][machine]` durations.
        names: `[job]` distinct names; by default the indices.
        machine_names: `[machine]` distinct names; by default M0, M1 and so on.
    """

    kind = "a flow shop"
    times: np.ndarray  # [job, machine] as read-only scaled 64-bit integers, for kernels

    def __init__(
        self,
        processing: ArrayLike,
        *,
        names: Iterable[object] | None = None,
        machine_names: Iterable[object] | None = None,
    ) -> None:
        array = as_array("processing", processing)
        if array.ndim != 2 or not array.size:
            raise InputError(
                f"processing: expected [job][machine] with at least one of each, got shape {array.shape}"
            )
        check_size(*array.shape)
        vars(self).update(
            names=check_names("names", names, array.shape[0]),
            machine_names=check_names("machine_names", machine_names, array.shape[1], "M"),
        )
        numbers = as_numbers(
            "processing",
            array,
            lambda at: f"of {self.label(at[0])} on {label('machine', self.machine_names, at[1])}",
        )
        scale, (times,) = to_integers([numbers.checked()])
        if times.sum(dtype=float) > MAX_TIME:
            longest = int(times.max(axis=1).argmax())
            raise InputError(f"the times add up to an overflow (longest: {self.label(longest)}); {ADVICE}")
        vars(self).update(times=frozen(times), time_scale=scale, cost_scale=scale)

    @property
    def processing(self) -> np.ndarray:
        return from_integers(self.times, self.time_scale)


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
