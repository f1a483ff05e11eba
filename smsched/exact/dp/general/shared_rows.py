"""Rows of `Prices` for the resources: a price on each period of the clock, for the jobs that run in it.

Holds for setups are left out, and of a mounted one only the processing counts. So a resource is only of use
while some machine works.
"""

import numpy as np

from smsched.exact.dp.general.axis import Axis
from smsched.models.form.coupling import coupling_of, holders_of
from smsched.models.form.data import SETUP, Form
from smsched.models.form.holds import capacity_of
from smsched.models.form.kinds import examples_of

_MOST_RESOURCES = 10  # the busiest get prices; each adds a row for each period
_BUSY = 0.1  # the share of a resource that the jobs must need on average, or its price would stay near 0


class SharedRows:
    """Machines of one kind must have equal demands. Rows count in shares of the largest capacity.

    Attributes:
        room: `[resource and period]`.
        edges: `[kind]`: of the periods, in its working time.
        length: `[kind, job]`: of its processing.
    """

    def __init__(self, form: Form, kinds: np.ndarray, axes: list[Axis], until: int, periods: int) -> None:
        """`form` has the coupling, and the periods reach from 0 to `until` on the clock."""
        holds, machines = coupling_of(form).holds, examples_of(kinds)
        clock = np.unique(np.linspace(0, max(until, 1), periods + 1).round().astype(np.int64))
        self.edges, self._width = [axis.hours.worked(clock) for axis in axes], np.diff(clock)
        self.length, holders = form.jobs.processing[machines], holders_of(holds)
        fits, found = np.array([axis.fits for axis in axes]), []
        for resource in np.flatnonzero(holds.during != SETUP).tolist():
            size, own = max(int(capacity_of(form, resource)[1].max()), 1), holds.resource == resource
            amount, supply = np.zeros(self.length.shape), _supply(form, resource, axes, clock) / size
            amount[:, holders[own]] = holds.amount[own][:, machines].T / size
            needed = ((amount * self.length * fits).sum(axis=0) / fits.sum(axis=0).clip(1)).sum()
            if needed > _BUSY * supply.sum():
                found.append((supply.sum() / needed, resource, amount, supply / self._width))
                found = sorted(found)[:_MOST_RESOURCES]
        self._amounts = [amount for _, _, amount, _ in found]
        self.room = np.concatenate([np.zeros(0), *(room for *_, room in found)])

    def paid(self, kind: int, prices: np.ndarray, ends: np.ndarray, jobs: np.ndarray) -> np.ndarray:
        """For `[..., job]` ends of these jobs."""
        edges, total = self.edges[kind], np.zeros(ends.shape)
        for amount, price in zip(self._amounts, prices.reshape(-1, len(self._width)), strict=True):
            until, own = np.append(0, np.cumsum(price * np.diff(edges) / self._width)), amount[kind, jobs] > 0
            end, holders = ends[..., own], jobs[own]
            paid = np.interp(end, edges, until) - np.interp(end - self.length[kind, holders], edges, until)
            total[..., own] += amount[kind, holders] * paid
        return total

    def shares(self, kind: int, ends: np.ndarray, jobs: np.ndarray) -> np.ndarray:
        """`[job, resource and period]`: what they take of each row."""
        edges, end = self.edges[kind], ends[:, None]
        inside = np.minimum(end, edges[1:]) - np.maximum(end - self.length[kind, jobs, None], edges[:-1])
        return np.hstack(
            [amount[kind, jobs, None] * inside.clip(0) / self._width for amount in self._amounts]
        )


def _supply(form: Form, resource: int, axes: list[Axis], clock: np.ndarray) -> np.ndarray:
    """`[period]`: its capacity times the time in which some machine works."""
    start, level = capacity_of(form, resource)
    times = np.concatenate([clock, start, form.breaks.start, form.breaks.end])
    times = np.unique(times[times <= clock[-1]])
    is_of_use = np.any([axis.hours.works_at(times[:-1]) for axis in axes], axis=0)
    supply = level[np.searchsorted(start, times[:-1], "right") - 1] * is_of_use * np.diff(times).astype(float)
    return np.add.reduceat(supply, np.searchsorted(times, clock[:-1]))
