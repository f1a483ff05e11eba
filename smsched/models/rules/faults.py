"""Which of a shop's rules a schedule or an order breaks, in words."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from smsched.models.form.data import NEVER, Form, pairs_of
from smsched.models.form.links import circle_in, jobs_before
from smsched.models.form.working_time import WorkingTime, starts_of
from smsched.models.problem import Problem, Sequences, machine_of
from smsched.models.text import listed

_MOST_NAMED = 8  # of the jobs that hold one up


class Faults:
    """`deadline` and `pinned` are by job in the problem's steps, and None where there is none."""

    def __init__(
        self, problem: Problem, form: Form, sequences: Sequences, deadline: list, pinned: list
    ) -> None:
        self._problem, self._form, self._sequences = problem, form, sequences
        self._deadline, self._pinned = deadline, pinned
        self._machine = machine_of(sequences)
        self._previous = {job: before for row in sequences for before, job in pairwise(row)}
        self._hours = [WorkingTime(form.breaks, machine) for machine in range(len(sequences))]
        self._held_by: dict[int, int] = {}  # the job that ends last of those that one has to wait for
        self._chain_length: dict[int, int] = {}

    def of_timing(self, start: np.ndarray, end: np.ndarray) -> Iterator[str]:
        """Beyond those of releases, setups and overlaps."""
        problem, form, when = self._problem, self._form, self._problem.when
        for job, machine in enumerate(self._machine.tolist()):
            name, length, pin = problem.label(job), form.jobs.processing[machine, job], self._pinned[job]
            works = self._hours[machine].works_at(start[job])
            is_running = (
                pin == 0 and not self._hours[machine].worked(start[job]) and (length or not start[job])
            )
            if length and not works and not is_running:
                yield f"{name} starts at {when(start[job])}, when its machine does not work"
            elif not form.pausable[job] and end[job] - self._hours[machine].begin(end[job], length) > length:
                yield f"{name} may not pause, but runs from {when(start[job])} into downtime"
            if pin is not None and start[job] != pin and not is_running:
                yield f"{name} starts at {when(start[job])}, but is fixed to start at {when(pin)}"
            if self._deadline[job] is not None and end[job] > self._deadline[job]:
                yield f"{name} ends at {when(end[job])}, after its deadline at {when(self._deadline[job])}"
        begins = starts_of(form, self._machine, end)
        broken = [(a, b) for a, b in pairs_of(form.links).tolist() if begins[b] < end[a]]
        for before, job in broken:
            yield (
                f"{problem.label(job)} must follow {problem.label(before)}, but starts at "
                f"{when(start[job])}, before that ends at {when(end[before])}"
            )
        if not broken and (stuck := set(range(len(end))).difference(self._in_turn())):
            yield self._circle(stuck)

    def of_order(self, earliest: np.ndarray) -> Iterator[str]:
        """From `earliest_ends`."""
        problem, form, when = self._problem, self._form, self._problem.when
        if (earliest < 0).any():
            yield self._circle(set(np.flatnonzero(earliest < 0).tolist()))
            return
        missed = earliest > np.minimum(form.last_end[self._machine, np.arange(len(earliest))], NEVER - 1)
        for job in np.flatnonzero(missed).tolist():
            name, pin, machine = problem.label(job), self._pinned[job], self._machine[job]
            if earliest[job] >= NEVER:
                if all(earliest[other] < NEVER for other in self._waits_for(job)):
                    yield f"{name} may not pause, and from its turn on no shift of its machine is long enough"
            elif (
                pin is not None
                and form.last_end[machine, job] < 0
                and pin >= form.jobs.release[job]
                and not self._hours[machine].works_at(pin)
            ):
                yield f"{name} is fixed to start at {when(pin)}, when its machine does not work"
            elif pin is not None and (
                earliest[job] > form.first_end[machine, job] or pin < form.jobs.release[job]
            ):
                begin = self._hours[machine].begin(earliest[job], form.jobs.processing[machine, job])
                late = when(begin.item()) + self._behind(job, earliest)
                yield f"{name} is fixed to start at {when(pin)}, but cannot start before {late}"
            else:
                late = when(earliest[job]) + self._behind(job, earliest)
                yield f"{name} has a deadline at {when(self._deadline[job])}, but cannot end before {late}"

    def _waits_for(self, job: int) -> list[int]:
        return jobs_before(self._form.links, job) + ([self._previous[job]] if job in self._previous else [])

    def _behind(self, job: int, end: np.ndarray) -> str:
        """The jobs that hold one up, as far back as each has to wait for another."""
        if not self._held_by:
            self._find_chains(end)
        named, count = [], self._chain_length[job]
        for _ in range(min(count, _MOST_NAMED)):
            job = self._held_by[job]
            named.append(self._problem.names[job])
        more = f" and {count - len(named)} more" if count > len(named) else ""
        return f" (behind {listed(named, _MOST_NAMED)}{more})" if named else ""

    def _find_chains(self, end: np.ndarray) -> None:
        waits = end > self._form.first_end[self._machine, np.arange(len(end))]
        for job in self._in_turn():
            others = self._waits_for(job) if waits[job] else []
            self._held_by[job] = other = max(others, key=end.__getitem__, default=-1)
            self._chain_length[job] = self._chain_length[other] + 1 if others else 0

    def _in_turn(self) -> list[int]:
        """The jobs, each behind those that it waits for; without those that wait for a circle."""
        waiting: dict[int, Any] = {job: set(self._waits_for(job)) for job in range(len(self._machine))}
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

    def _circle(self, stuck: set[int]) -> str:
        circle, label = circle_in(stuck, self._waits_for), self._problem.label
        steps = zip(circle, [*circle[1:], circle[0]], strict=True)
        links = [
            f"{label(b)} must follow {label(a)}" for a, b in steps if a in jobs_before(self._form.links, b)
        ]
        return f"{' and '.join(links[:_MOST_NAMED])}, but the order has it the other way round"
