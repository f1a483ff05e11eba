"""A timed schedule and an order, as the rules look at them to say what is broken."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from smsched.models.form.data import Form
from smsched.models.form.links import circle_in, jobs_before
from smsched.models.form.working_time import WorkingTime, by_machine, latest_setups, lengths_on, starts_of
from smsched.models.problem import Problem, Sequences, machine_of
from smsched.models.text import listed

_MOST_NAMED = 8  # of the jobs that hold one up


class _Sequenced:
    """Attributes: `machine`, `runs` and `length` are by job."""

    def __init__(self, problem: Problem, form: Form, sequences: Sequences) -> None:
        self.problem, self.form, self.sequences = problem, form, sequences
        self.machine = machine_of(sequences, problem.n_jobs)
        self.runs, self.length = self.machine >= 0, lengths_on(form, self.machine)
        self._previous = {job: before for row in sequences for before, job in pairwise(row)}

    def waits_for(self, job: int) -> list[int]:
        linked = [other for other in jobs_before(self.form.links, job) if self.runs[other]]
        return linked + ([self._previous[job]] if job in self._previous else [])

    def in_turn(self) -> list[int]:
        """The jobs, each behind those that it waits for; without those that wait for a circle."""
        waiting = {job: set(self.waits_for(job)) for job in range(len(self.machine))}
        freed: dict[int, list[int]] = {job: [] for job in waiting}
        for job, others in waiting.items():
            for other in others:
                freed[other].append(job)
        ready = [job for job, others in waiting.items() if not others]
        for done in ready:
            for job in freed[done]:
                waiting[job].remove(done)
                if not waiting[job]:
                    ready.append(job)
        return ready

    def circles(self) -> Iterator[str]:
        """A sentence on jobs that wait for each other, if there are any."""
        if stuck := set(range(len(self.machine))).difference(self.in_turn()):
            circle, label = circle_in(stuck, self.waits_for), self.problem.label
            steps = zip(circle, [*circle[1:], circle[0]], strict=True)
            links = [
                f"{label(b)} must follow {label(a)}" for a, b in steps if a in jobs_before(self.form.links, b)
            ]
            yield f"{' and '.join(links[:_MOST_NAMED])}, but the order has it the other way round"


class Timetable(_Sequenced):
    """Times are scaled and by job, and may be fractions.

    Attributes:
        is_running: `[job]`: it was under way when the plan began, and has not been held up since.
    """

    def __init__(
        self,
        problem: Problem,
        form: Form,
        sequences: Sequences,
        start: np.ndarray,
        setup_start: np.ndarray | None,
        at_zero: Any,
    ) -> None:
        """`at_zero` says by job whether it is fixed to start at 0."""
        super().__init__(problem, form, sequences)
        self.start, self._given_setup_start, self.setups = start, setup_start, problem.setups_of(sequences)
        self.end = by_machine(form, self.machine, WorkingTime.finish, start, self.length)
        worked = by_machine(form, self.machine, WorkingTime.worked, start)
        self.is_running = at_zero & (worked == 0) & ((self.length > 0) | (start == 0))

    def faults(self) -> Iterator[str]:
        """Of releases, setups, overlaps and working time, which every problem has."""
        problem, start, setups = self.problem, self.start, self.setups
        for machine, sequence in enumerate(self.sequences):
            ends = self.end[sequence]
            free = np.maximum.accumulate(np.append(0, ends))[:-1]
            ready = WorkingTime(self.form.breaks, machine).finish(free, setups[sequence])
            release = self.form.jobs.release[sequence]
            for at in np.flatnonzero(start[sequence] < np.maximum(release, ready)).tolist():
                job, ending = sequence[at], np.flatnonzero(ends[:at] == free[at])
                busy = f"{problem.label(sequence[ending[-1]])} ends" if len(ending) else "the plan starts"
                if release[at]:
                    yield from problem.too_early(job, start[job], [(release[at], "its release")])
                waits = [(free[at], busy), (ready[at], "its setup can end")]
                yield from problem.too_early(job, start[job], waits)
        for job in np.flatnonzero(self.starts_in_break).tolist():
            yield f"{problem.label(job)} starts at {problem.when(start[job])}, when its machine does not work"
        if self._given_setup_start is not None:
            yield from self._faults_of_setups()

    @cached_property
    def setup_start(self) -> np.ndarray:
        if self._given_setup_start is None:
            return latest_setups(self.form, self.sequences, self.end)
        return self._given_setup_start

    @cached_property
    def setup_end(self) -> np.ndarray:
        return by_machine(self.form, self.machine, WorkingTime.finish, self.setup_start, self.setups)

    def _faults_of_setups(self) -> Iterator[str]:
        label, when, begin = self.problem.label, self.problem.when, self.setup_start
        earlier, later = np.array([*self._previous.values()], int), np.array([*self._previous], int)
        for at in np.flatnonzero(begin[later] < self.end[earlier]).tolist():
            before, job = earlier[at], later[at]
            yield (
                f"the setup of {label(job)} begins at {when(begin[job])}, before {label(before)} ends at "
                f"{when(self.end[before])}"
            )
        start = starts_of(self.form, self.machine, self.end)
        for job in np.flatnonzero((self.setup_end > start) & self.runs).tolist():
            yield (
                f"{label(job)} starts at {when(self.start[job])}, but its setup begins at {when(begin[job])} "
                f"and lasts until {when(self.setup_end[job])}"
            )

    @cached_property
    def starts_in_break(self) -> np.ndarray:
        works = by_machine(self.form, self.machine, WorkingTime.works_at, self.start).astype(bool)
        return (self.length > 0) & ~works & ~self.is_running


class Order(_Sequenced):
    """`earliest` is by job, from `earliest_ends`."""

    def __init__(self, problem: Problem, form: Form, sequences: Sequences, earliest: np.ndarray) -> None:
        super().__init__(problem, form, sequences)
        self.earliest = earliest

    def behind(self, job: int) -> str:
        """The jobs that hold one up, as far back as each has to wait for another."""
        held_by, lengths = self._chains
        named, count = [], lengths[job]
        for _ in range(min(count, _MOST_NAMED)):
            job = held_by[job]
            named.append(self.problem.names[job])
        more = f" and {count - len(named)} more" if count > len(named) else ""
        return f" (behind {listed(named, _MOST_NAMED)}{more})" if named else ""

    @cached_property
    def _chains(self) -> tuple[dict[int, int], dict[int, int]]:
        """By job: the one that ends last of those that it has to wait for, and how far back that goes."""
        end, held_by, lengths = self.earliest, dict[int, int](), dict[int, int]()
        waits = end > self.form.first_end[self.machine, np.arange(len(end))]
        for job in self.in_turn():
            others = self.waits_for(job) if waits[job] else []
            held_by[job] = max(others, key=end.__getitem__, default=-1)
            lengths[job] = lengths[held_by[job]] + 1 if others else 0
        return held_by, lengths
