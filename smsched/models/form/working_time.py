"""Working time in NumPy, for arrays of times that may be fractions. Kernels use `lookups`."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from smsched.models.form.data import NEVER, Breaks, Form, has_breaks
from smsched.models.form.jobs import setups_in
from smsched.models.inputs.numbers import frozen
from smsched.models.problem import machine_of


def merged(pairs: np.ndarray) -> np.ndarray:
    """`[pair]` of (from, to), from 0 on: rising, and joined where they overlap or touch."""
    pairs = np.maximum(pairs.reshape(-1, 2), 0)
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    reach = np.maximum.accumulate(pairs[:, 1])
    opens = np.append(True, pairs[1:, 0] > reach[:-1])[: len(pairs)]
    return np.stack([pairs[opens, 0], reach[np.roll(opens, -1)]], axis=1)


def new_breaks(downtime: Sequence[np.ndarray]) -> Breaks:
    """From each machine's pairs. A pair that ends at `NEVER` is the break without end."""
    lists: dict[bytes, tuple[int, np.ndarray]] = {}
    first, last, count = [], [], 0
    for pairs in downtime:
        if (key := pairs.tobytes()) not in lists:
            lists[key] = count, merged(np.append(pairs, [NEVER, 2 * NEVER]))
            count += len(lists[key][1])
        first.append(lists[key][0])
        last.append(first[-1] + len(lists[key][1]) - 1)
    start, end = np.concatenate([pairs for _, pairs in lists.values()]).T
    idle = [np.cumsum(np.append(0, np.diff(pairs[:-1]))) for _, pairs in lists.values()]
    parts = (first, last, start, end, start - np.concatenate(idle))
    return Breaks(*(frozen(np.array(part, np.int64)) for part in parts))


def downtime_of(breaks: Breaks, machine: int) -> np.ndarray:
    """The inverse of `new_breaks`."""
    own = slice(breaks.first[machine], breaks.last[machine] + 1)
    return np.stack([breaks.start[own], breaks.end[own]], axis=1)


class WorkingTime:
    """Of one machine."""

    def __init__(self, breaks: Breaks, machine: int) -> None:
        own = slice(breaks.first[machine], breaks.last[machine] + 1)
        self._start, self._end, self._worked = breaks.start[own], breaks.end[own], breaks.worked[own]

    def worked(self, time: Any) -> Any:
        at = self._find(self._end, time, "right")
        return self._worked[at] - np.maximum(self._start[at] - time, 0)

    def finish(self, time: Any, work: Any) -> Any:
        """When `work` that may begin at `time` is done."""
        return np.where(work > 0, self._time_of(self.worked(time) + work, "left"), time)

    def begin(self, time: Any, work: Any) -> Any:
        """The last time at which `work` may begin and be done by `time`."""
        return np.where(work > 0, self._time_of(self.worked(time) - work, "right"), time)

    def first_time(self, work: Any) -> Any:
        """The first time by which `work` is done."""
        return np.where(work > 0, self._time_of(work, "left"), 0)

    def last_time(self, work: Any) -> Any:
        """The last time by which no more than `work` is done."""
        return np.where(work < self._worked[-1], self._time_of(work, "right"), NEVER)

    @property
    def stops(self) -> np.ndarray:
        """The working time at which each break starts."""
        return self._worked

    def works_at(self, time: Any) -> Any:
        return self._start[self._find(self._end, time, "right")] > time

    def between(self, start: Any, end: Any) -> Iterator[tuple[int, int]]:
        """The breaks that reach into the time from `start` to `end`."""
        reaching = slice(self._find(self._end, start, "right"), np.searchsorted(self._start, end))
        return zip(self._start[reaching].tolist(), self._end[reaching].tolist(), strict=True)

    def last_unbroken(self, start: Any, end: Any, work: Any) -> Any:
        """The last time from `start` on at which `work` may begin and be done by `end` without a break."""
        for stop, resume in [*reversed(list(self.between(start, end))), (start, start)]:
            if end - work >= max(resume, start):
                return end - work
            end = stop
        return None

    def _time_of(self, work: Any, side: Any) -> Any:
        at = self._find(self._worked, work, side)
        return np.where(work > self._worked[at], NEVER, self._start[at] - (self._worked[at] - work))

    @staticmethod
    def _find(rising: np.ndarray, value: Any, side: Any) -> Any:
        return np.minimum(np.searchsorted(rising, value, side), len(rising) - 1)


def starts_of(form: Form, machine: np.ndarray, end: np.ndarray) -> np.ndarray:
    """`[job]`: the first moment of processing. `machine` and `end` are by job."""
    return _back_from(form, machine, end, lengths_on(form, machine))


def ends_of(form: Form, machine: np.ndarray, start: np.ndarray) -> np.ndarray:
    length = lengths_on(form, machine)
    return (
        by_machine(form, machine, WorkingTime.finish, start, length) if has_breaks(form) else start + length
    )


def lengths_on(form: Form, machine: np.ndarray) -> np.ndarray:
    """`[job]`, on `[job]` machines."""
    return form.jobs.processing[machine, np.arange(len(machine))] * (machine >= 0)


def handovers(form: Form, sequences: list[list[int]], end: np.ndarray) -> np.ndarray:
    """`[job]`: by when the jobs must end that it follows; `NEVER` if it is rejected."""
    machine = machine_of(sequences, len(end))
    work = lengths_on(form, machine) + (setups_in(form.jobs, sequences) if form.setups_wait else 0)
    return np.where(machine < 0, NEVER, _back_from(form, machine, end, work))


def latest_setups(form: Form, sequences: list[list[int]], end: np.ndarray) -> np.ndarray:
    """`[job]`: the last time at which its setup may begin.

    One that may not pause, and fits nowhere behind the job before it, is given as if it could.
    """
    machine, setups = machine_of(sequences, len(end)), setups_in(form.jobs, sequences)
    start = starts_of(form, machine, end)
    begin = _back_from(form, machine, start, setups)
    if form.coupling and not form.coupling.setups_pause and has_breaks(form):
        for on, sequence in enumerate(sequences):
            hours = WorkingTime(form.breaks, on)
            for job, free in zip(sequence, [0, *end[sequence].tolist()], strict=False):
                if setups[job] and (found := hours.last_unbroken(free, start[job], setups[job])) is not None:
                    begin[job] = found
    return begin


def _back_from(form: Form, machine: np.ndarray, end: np.ndarray, work: np.ndarray) -> np.ndarray:
    return by_machine(form, machine, WorkingTime.begin, end, work) if has_breaks(form) else end - work


def starts_at_once(form: Form) -> bool:
    """Whether no release, fixed start or ban on pausing can make a job wait."""
    lengths = form.jobs.processing
    soonest = [WorkingTime(form.breaks, machine).finish(0, length) for machine, length in enumerate(lengths)]
    return bool((form.first_end <= soonest).all() and form.pausable.all())


def by_machine(form: Form, machine: np.ndarray, method: Callable[..., Any], *arguments: np.ndarray) -> Any:
    """A method of `WorkingTime` for each job on its machine. The arguments are by job."""
    calendar, found = form.breaks.first[machine], np.empty_like(arguments[0])
    for first, job in zip(*np.unique(calendar, return_index=True), strict=True):
        here = calendar == first
        found[here] = method(WorkingTime(form.breaks, machine[job]), *(each[here] for each in arguments))
    return found
