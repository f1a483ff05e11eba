"""A schedule as stretches of time: what each machine does when, and when it does not work."""

import math
from typing import NamedTuple

import numpy as np

from smsched.models.form.working_time import WorkingTime
from smsched.models.routings import routings_of, split_name
from smsched.models.schedule import (
    Schedule,
    by_operation,
    operations,
    past_aim,
    scaled_ends,
    scaled_setup_starts,
)

EARLY, ON_TIME, LATE, UNDATED, REJECTED = "early", "on time", "late", "no due date", "rejected"
AT_RISK = "at risk"  # what tables say of a job that is on time, but inside the margin


class Pieces(NamedTuple):
    """Stretches without a pause."""

    operation: np.ndarray
    start: np.ndarray
    end: np.ndarray


class Timeline:
    """All times are in the user's units. An operation is a job on a machine.

    Attributes:
        job, machine, start, end, setup, length: `[operation]`.
        ready: `[operation]`: when its setup begins.
        order: The jobs that run, machine by machine in running order.
        listed: `[row of schedule_columns]`: its job. The rejected ones follow the operations.
        first, last: `[job]`: its first and its last row.
        earliest, due, deadline: `[job]`; NaN where there is none.
        routes: By the name of an order that has a routing, those of its jobs that run, in turn.
        final: `[job]`: the last job of its routing, or else itself.
        status: `[job]`. A job is early only where that costs something.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.problem = schedule, schedule.problem
        problem, sequences, ends = self.problem, schedule.sequences, scaled_ends(schedule)
        self.job, self.machine = operations(schedule)
        self._start, self._end, setup = (
            by_operation(values, self.job, self.machine)
            for values in (problem.starts_of(sequences, ends), ends, problem.setups_of(sequences))
        )
        self._hours = self._hours_until(self._end.max(initial=0))
        self._ready, self._set_up = self._setup_times(setup)
        self.ready, self.start, self.end, self.setup = map(
            self._in_units, (self._ready, self._start, self._end, setup)
        )
        self.length = problem.lengths()[self.job, self.machine]
        self.order = np.array([job for sequence in sequences for job in sequence], int)
        self.listed = np.append(self.job, np.array(schedule.rejected, int))
        self.first = np.unique(self.listed, return_index=True)[1]
        self.last = self.first + np.bincount(self.listed) - 1

        runs = schedule.machine >= 0
        routes = {name: [job for job in route if runs[job]] for name, route in routings_of(problem).items()}
        self.routes = {name: route for name, route in routes.items() if route}
        self.final = np.arange(problem.n_jobs)
        for route in self.routes.values():
            self.final[route] = route[-1]

        dates, none = problem.due_columns(), np.full(problem.n_jobs, np.nan)
        self.due = dates.get("due", dates.get("window_end", none)).astype(float)
        self.earliest = dates.get("window_start", self.due).astype(float)
        deadline = getattr(problem, "deadline", None)
        self.deadline = none if deadline is None else deadline.astype(float)
        self.lateness = schedule.tardiness
        is_early = (schedule.earliness > 0) & (np.asarray(getattr(problem, "earliness_weight", 0)) > 0)
        is_early &= past_aim(schedule) < 0
        self.status = np.select(
            [schedule.machine < 0, self.lateness > 0, is_early, np.isnan(self.due)],
            [REJECTED, LATE, EARLY, UNDATED],
            ON_TIME,
        )

    @property
    def has_dates(self) -> bool:
        return bool((~np.isin(self.status, (UNDATED, REJECTED))).any())

    @property
    def makespan(self) -> float:
        return float(self.end.max(initial=0))

    def places(self) -> np.ndarray:
        """`[job]`: its place in `order`, which the rejected jobs follow."""
        return np.argsort(np.append(self.order, self.schedule.rejected))

    def by_order(self) -> np.ndarray:
        """The jobs that run: each order's operations in turn, and the orders as they begin."""
        routes = {route[-1]: route for route in self.routes.values()}
        orders = [routes.get(job, [job]) for job in self.order.tolist() if self.final[job] == job]
        orders.sort(key=lambda route: self.start[self.first[route[0]]])
        return np.array([job for route in orders for job in route], int)

    def operation_of(self, job: int) -> tuple[str, str | None]:
        """The name of its order, and its own within that if the order has a routing."""
        name = self.problem.names[job]
        order, operation = split_name(name)
        return (order, operation) if order in self.routes else (name, None)

    def processing(self) -> Pieces:
        return self._pieces(self._start, self._end)

    def setups(self) -> Pieces:
        pieces = self._pieces(self._ready, self._set_up)
        return Pieces(*(part[pieces.end > pieces.start] for part in pieces))

    def blocked(self) -> Pieces:
        """Without buffers: where a job has ended on a machine, and holds it until it starts on the next."""
        is_held = (np.diff(self.job) == 0) & (self._start[1:] > self._end[:-1])
        held = np.flatnonzero(is_held & (getattr(self.problem, "buffers", None) == "blocking"))
        return Pieces(held, self.end[held], self.start[held + 1])

    def downtime(self, until: float) -> list[np.ndarray]:
        """`[machine][pair]` of (from, to), between 0 and `until`."""
        reach = math.ceil(until * self.problem.time_scale)
        lists = [list(hours.between(0, reach)) for hours in self._hours_until(reach)]
        return [
            np.minimum(self._in_units(np.reshape(pairs, (-1, 2))), until)
            for pairs in lists or [[]] * self.problem.n_machines
        ]

    def available(self) -> np.ndarray:
        """`[machine]`: its working time up to the end of the plan."""
        end = self._end.max(initial=0)
        worked = [hours.worked(end) for hours in self._hours] or [end] * self.problem.n_machines
        return self._in_units(np.array(worked))

    def _setup_times(self, setup: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`[operation]`: when its setup begins, and when it is done. The machine may wait after that."""
        begin = by_operation(scaled_setup_starts(self.schedule), self.job, self.machine)
        done = begin + setup
        for machine, hours in enumerate(self._hours):
            here = (self.machine == machine) & (setup > 0)
            done[here] = hours.finish(begin[here], setup[here])
        return np.where(setup > 0, begin, self._start), np.where(setup > 0, done, self._start)

    def _hours_until(self, time: float) -> list[WorkingTime]:
        hours = getattr(self.problem, "working_hours", None)
        return hours(math.ceil(time)) if hours else []

    def _pieces(self, start: np.ndarray, end: np.ndarray) -> Pieces:
        if not self._hours:
            return Pieces(np.arange(len(start)), self._in_units(start), self._in_units(end))
        found = []
        for operation, (machine, left, right) in enumerate(zip(self.machine, start, end, strict=True)):
            pauses = self._hours[machine].between(left, right) if right > left else ()
            edges = [left, *(time for pause in pauses for time in pause), right]
            pairs = zip(edges[::2], edges[1::2], strict=True)
            found += [(operation, a, b) for a, b in pairs if a < b or left == right]
        index, lefts, rights = np.array(found, object).reshape(-1, 3).T
        return Pieces(index.astype(np.int64), self._in_units(lefts), self._in_units(rights))

    def _in_units(self, scaled: np.ndarray) -> np.ndarray:
        return np.asarray(scaled / self.problem.time_scale, float)
