"""Why a machine stands idle before a job: what would keep that job from beginning, all else being as planned.

A holdup is a `Span` within which the job cannot begin at any time.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from smsched.explaining import spans
from smsched.explaining.spans import ExactPlan, Span, scalar
from smsched.models.form.costs import end_costs
from smsched.models.form.coupling import coupling_of
from smsched.models.form.data import MOUNTED, NEVER, PROCESSING, SETUP, pairs_of
from smsched.models.form.holds import Held, capacity_of, holds_of
from smsched.models.inputs.numbers import whole

_CAUSES = {PROCESSING: spans.RESOURCE, SETUP: spans.SETTER, MOUNTED: spans.TOOL}
_FREE, _HELD, _ABSENT = range(3)


class _Trial(NamedTuple):
    """A job that begins sooner than planned."""

    job: int
    machine: int
    previous: int | None  # on the machine
    setup: Any  # what is left of it
    begin: Any
    start: Any
    end: Any


class Holdups:
    def __init__(self, plan: ExactPlan) -> None:
        self._plan = plan

    def until_ready(self, job: int) -> Iterator[Span]:
        """From 0 on, by their ends: its material, the jobs that it must follow, and the lags after those."""
        plan, found = self._plan, []
        release = whole(plan.problem.release[job], plan.problem.time_scale).item()
        found.append(Span(0, release, spans.MATERIAL, job))
        if not plan.problem.visits_all:
            links, least = plan.form.links, self._coupling.lags.least
            for link in range(*links.first_before[job : job + 2]):
                before = int(links.before[link])
                end = scalar(plan.end[before])
                found.append(Span(0, end, spans.PREDECESSOR, job, (before,)))
                found.append(Span(0, end + int(least[link]), spans.LEAST_LAG, job, (before,)))
        return iter(sorted(found, key=lambda span: span.end))

    def idle(
        self, job: int, machine: int, previous: int | None, gap: tuple[Any, Any], setup: Any
    ) -> list[Span]:
        """The `gap` before the job's setup; or with a `setup` of 0, before its start."""
        (time, until), found = gap, []
        hours, times = self._plan.hours(machine), self._plan.times(job, machine)
        length = scalar(hours.worked(times.end) - hours.worked(times.start))
        while time < until:
            begin = scalar(hours.last_time(hours.worked(time)))  # the next moment at which the machine works
            holdup = Span(time, until, spans.IDLE, job)
            if begin < until:
                end = scalar(hours.finish(begin, setup + length))
                start = scalar(hours.begin(end, length))
                holdup = self._longest(_Trial(job, machine, previous, setup, begin, start, end)) or holdup
            end = min(holdup.end if holdup.end > begin else begin + 1, until)
            found.append(holdup._replace(start=time, end=end))
            time = end
        return found

    def _longest(self, trial: _Trial) -> Span | None:
        if self._plan.problem.visits_all:
            return max(self._in_a_flow_shop(trial), key=lambda span: span.end, default=None)
        rules = [*self._of_times(trial), *self._of_pauses(trial), *self._of_resources(trial)]
        return max(rules, key=lambda span: span.end, default=None) or self._of_cost(trial)

    def _of_times(self, trial: _Trial) -> Iterator[Span]:
        plan, job = self._plan, trial.job
        for wait in self.until_ready(job):
            if trial.setup and plan.form.setups_wait:
                if trial.begin < wait.end:
                    yield wait
            elif trial.start < wait.end:
                yield wait._replace(end=self._to_start_at(trial, wait.end))
        if plan.problem.fixed_start is not None and not np.isnan(plan.problem.fixed_start[job]):
            yield Span(0, self._to_start_at(trial, plan.start[job]), spans.FIXED_START, job)
        pairs, most = self._pairs, self._coupling.lags.most
        for link in np.flatnonzero((pairs[:, 0] == job) & (most < NEVER)).tolist():
            after = int(pairs[link, 1])
            if plan.machine[after] >= 0 and trial.end < (soonest := plan.start[after] - int(most[link])):
                work = trial.setup + int(plan.form.jobs.processing[trial.machine, job])
                yield Span(
                    0, scalar(plan.hours(trial.machine).begin(soonest, work)), spans.MOST_LAG, job, (after,)
                )

    def _of_pauses(self, trial: _Trial) -> Iterator[Span]:
        hours = self._plan.hours(trial.machine)
        if not self._coupling.setups_pause and trial.setup:
            for stop, _ in list(hours.between(trial.begin, scalar(hours.finish(trial.begin, trial.setup))))[
                :1
            ]:
                yield Span(0, stop, spans.NO_PAUSE, trial.job)
        if not self._plan.form.pausable[trial.job] and trial.start < trial.end:
            for _, resume in list(hours.between(trial.start, trial.end))[:1]:
                yield Span(0, self._to_start_at(trial, resume), spans.NO_PAUSE, trial.job)

    def _of_resources(self, trial: _Trial) -> Iterator[Span]:
        plan, holds, hours = self._plan, self._coupling.holds, self._plan.hours(trial.machine)
        for hold in range(*holds.first[trial.job : trial.job + 2]):
            resource, amount = int(holds.resource[hold]), int(holds.amount[hold, trial.machine])
            during = int(holds.during[resource])
            first = trial.start if during == PROCESSING else trial.begin
            last = scalar(hours.finish(trial.begin, trial.setup)) if during == SETUP else trial.end
            if during == MOUNTED and self._stays_on(trial, resource):
                last = scalar(plan.end[trial.job])
            if not amount or first >= last:
                continue
            # A tool that stays on the machine is handed over whenever the job begins.
            own = [trial.job, -1 if trial.previous is None else trial.previous]
            others = self._held.only((self._held.resource == resource) & ~np.isin(self._held.job, own))
            edges, state = self._states(resource, amount, others, plan.end[trial.job])
            left, right = np.clip(edges[:-1], first, last), np.clip(edges[1:], first, last)
            is_needed = left < right if during == MOUNTED else hours.worked(left) < hours.worked(right)
            for step in np.flatnonzero(is_needed & (state != _FREE))[:1].tolist():
                since, end = left[step], scalar(edges[step + 1])
                holders = (
                    others.job[(others.start < end) & (others.end > since)] if state[step] == _HELD else []
                )
                until = self._to_start_at(trial, end) if during == PROCESSING else end
                name = plan.problem.resources[resource].name
                yield Span(
                    0, until, _CAUSES[during], trial.job, tuple(dict.fromkeys(map(int, holders))), name
                )

    def _stays_on(self, trial: _Trial, resource: int) -> bool:
        """Whether the next job needs the tool too, so that ending sooner does not give it back sooner."""
        holds, sequence = self._coupling.holds, self._plan.sequence(trial.machine)
        for following in sequence[sequence.index(trial.job) + 1 :][:1]:
            own = slice(*holds.first[following : following + 2])
            return bool(holds.amount[own, trial.machine][holds.resource[own] == resource].any())
        return False

    def _states(self, resource: int, amount: int, others: Held, until: Any) -> tuple[np.ndarray, np.ndarray]:
        """The times up to `until` at which something changes, and between them whether `amount` is there."""
        changes, levels = capacity_of(self._plan.form, resource)
        edges = np.unique(np.concatenate([changes[changes < until], others.start, others.end, [until]]))
        added = np.zeros(len(edges), np.int64)
        np.add.at(added, np.searchsorted(edges, others.start), others.amount)
        np.subtract.at(added, np.searchsorted(edges, others.end), others.amount)
        level = levels[np.searchsorted(changes, edges[:-1], "right") - 1]
        return edges, np.select(
            [amount > level, amount > level - added.cumsum()[:-1]], [_ABSENT, _HELD], _FREE
        )

    def _of_cost(self, trial: _Trial) -> Span | None:
        plan, ends = self._plan, self._plan.end.astype(object)
        ends[trial.job] = trial.end
        sooner, now = (
            end_costs(plan.form.costs, trial.machine, each)[trial.job] for each in (ends, plan.end)
        )
        return Span(0, NEVER, spans.EARLINESS, trial.job) if sooner > now else None

    def _in_a_flow_shop(self, trial: _Trial) -> Iterator[Span]:
        plan, job = self._plan, trial.job
        waits = [*self.until_ready(job)]
        if trial.machine:
            waits = [Span(0, scalar(plan.end[job, trial.machine - 1]), spans.UPSTREAM, job)]
        elif plan.problem.buffers == "no-wait":
            free = 0 if trial.previous is None else plan.end[trial.previous]
            entry = (free + plan.setups[job] - (plan.start[job] - plan.start[job, 0])).max()
            waits.append(Span(0, scalar(entry), spans.NO_WAIT, job))
        return (wait._replace(end=wait.end - trial.setup) for wait in waits if trial.start < wait.end)

    def _to_start_at(self, trial: _Trial, start: Any) -> Any:
        """When the job must begin for that."""
        return scalar(self._plan.hours(trial.machine).begin(start, trial.setup))

    @cached_property
    def _coupling(self) -> Any:
        return coupling_of(self._plan.form)

    @cached_property
    def _pairs(self) -> np.ndarray:
        return pairs_of(self._plan.form.links)

    @cached_property
    def _held(self) -> Held:
        plan = self._plan
        return holds_of(plan.form, plan.sequences, plan.end, plan.setup_start)
