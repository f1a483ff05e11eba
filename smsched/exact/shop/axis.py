"""A machine's working time, in which nothing pauses, and what it costs to end a job at a point of it."""

import numpy as np

from smsched.exact.dp.reduction import examples_of, kinds_by, machine_kinds
from smsched.models.limits import INFINITY
from smsched.models.shop.costing import end_costs
from smsched.models.shop.data import Shop
from smsched.models.shop.hours import Hours


class Axis:
    """Of one machine. Arrays by job have the job as their last index.

    Attributes:
        fits: `[job]`: whether it has a window here.
        first, last: `[job]`: that window in working time; 0 and -1 without one.
    """

    def __init__(self, shop: Shop, machine: int) -> None:
        self._shop, self._machine = shop, machine
        self.hours = Hours(shop.breaks, machine)
        self.fits = shop.first_end[machine] <= shop.last_end[machine]
        self.first = np.where(self.fits, self.hours.worked(shop.first_end[machine]), 0)
        self.last = np.where(self.fits, self.hours.worked(shop.last_end[machine]), -1)

    def least_cost(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Of an end from `low` to `high` in working time; `INFINITY` outside the window.

        A cost falls, if at all, until the job is due, and never falls from there on.
        """
        shop, goal = self._shop, self._shop.goal
        early = np.maximum(self.hours.first_time(low), shop.first_end[self._machine])
        late = np.minimum(self.hours.last_time(high), shop.last_end[self._machine])
        wanted, exists = shop.jobs.due_from * (goal.earliness > goal.completion), early <= late
        return np.where(exists, end_costs(shop, goal, np.clip(wanted, early, late) * exists), INFINITY)

    def is_cut(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Whether a job that may not pause has to, wherever it ends from `low` to `high`."""
        stops = self.hours.stops
        before = np.append(-INFINITY, stops)[np.searchsorted(stops, low)]
        return ~self._shop.pausable & (high - before < self._shop.jobs.processing[self._machine])


def shop_kinds(shop: Shop) -> np.ndarray:
    """`[machine]`: numbers from 0 that are equal for machines that cannot be told apart."""
    goal = shop.goal
    tables = np.arange(len(goal.changeover)) * (goal.changeover != goal.changeover[0]).any(axis=(1, 2))
    parts = (machine_kinds(shop.jobs), shop.first_end, shop.last_end, shop.breaks.first, tables[goal.table])
    return kinds_by(*parts)


def axes_of(shop: Shop, kinds: np.ndarray) -> list[Axis]:
    """`[kind]`."""
    return [Axis(shop, machine) for machine in examples_of(kinds).tolist()]
