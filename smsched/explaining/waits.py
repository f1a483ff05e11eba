"""Where the time goes from the start of a plan to the end of a job. Each moment is counted once.

Until the job is ready, it waits for its material and its predecessors. From then on it waits for its machine,
and each moment goes to what that machine does, or to why it does nothing.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from smsched.explaining import spans
from smsched.explaining.holdups import Holdups
from smsched.explaining.spans import ExactPlan, Span
from smsched.explaining.subject import Subject
from smsched.io.handout.stops import stops_of
from smsched.io.handout.timeline import Timeline
from smsched.models.inputs.numbers import from_integer
from smsched.models.schedule import Schedule


@dataclass(frozen=True, kw_only=True)
class Wait:
    """The time that one job or operation spends for one cause. Times are in the problem's unit.

    Attributes:
        job: The job, or the operation of the order.
        machine: Where it runs.
        cause: One of those in docs/explaining.md.
        length: The sum of the `periods`.
        periods: Pairs of (from, to).
        ahead: The jobs before it on the machine that run, are set up or wait. Empty if it does so itself.
        by: The jobs that hold the resource, or the other ends of a precedence.
        name: Of the resource, or the reason for the downtime.
    """

    job: str
    machine: str
    cause: str
    length: float
    periods: tuple[tuple[float, float], ...]
    ahead: tuple[str, ...]
    by: tuple[str, ...]
    name: str | None


class _Operation(NamedTuple):
    job: int
    machine: int


def waits_of(schedule: Schedule, subject: Subject) -> list[Wait]:
    """Operation by operation, as each cause first comes up. A rejected job has none."""
    if schedule.machine[subject.last] < 0:
        return []
    plan, problem = ExactPlan(schedule), schedule.problem
    route = [_Operation(job, int(schedule.machine[job])) for job in subject.route]
    if problem.visits_all:
        route = [_Operation(subject.last, machine) for machine in range(problem.n_machines)]
    holdups, stops, waits, since = Holdups(plan), _Stops(plan), list[Wait](), 0
    for operation in route:
        end = plan.times(*operation).end
        before = list(_one_after_another(holdups.until_ready(operation.job), since, end))
        ready = before[-1].end if before else since
        on_machine = _one_after_another(_on_machine(plan, holdups, operation, ready), ready, end)
        own = [*before, *(part for span in on_machine for part in stops.cut(span, operation))]
        waits += _by_cause(plan, operation, own)
        since = end
    return waits


def _one_after_another(given: Iterable[Span], since: Any, until: Any) -> Iterator[Span]:
    """Each span from where the one before has ended."""
    for span in given:
        if since < (end := min(span.end, until)):
            yield span._replace(start=since, end=end)
            since = end


def _on_machine(plan: ExactPlan, holdups: Holdups, operation: _Operation, since: Any) -> Iterator[Span]:
    """All up to the operation's end, as if the machine never stopped; without the jobs gone by `since`."""
    machine, free, previous = operation.machine, 0, None
    for job in plan.sequence(machine):
        times = plan.times(job, machine)
        if times.leaves > since:
            yield from holdups.idle(job, machine, previous, (free, times.setup_start), times.setup)
            yield Span(times.setup_start, times.setup_end, spans.CHANGEOVER, job)
            yield from holdups.idle(job, machine, previous, (times.setup_end, times.start), 0)
            yield Span(times.start, times.end, spans.RUN, job)
            yield Span(times.end, times.leaves, spans.BLOCKED, job)
        if job == operation.job:
            return
        free, previous = times.leaves, job


class _Stops:
    """The times at which the machines do not work."""

    def __init__(self, plan: ExactPlan) -> None:
        self._plan, scale = plan, plan.problem.time_scale
        self._downtimes = sorted(
            (stop.machine, round(stop.start * scale), round(stop.end * scale), stop.name)
            for stop in stops_of(Timeline(plan.schedule), plan.schedule.makespan)
            if stop.name and stop.end is not None
        )

    def cut(self, span: Span, operation: _Operation) -> Iterator[Span]:
        """The span, with the stops in place of what they interrupt."""
        job, machine = operation
        parts = []
        for stop, resume in self._plan.hours(machine).between(span.start, span.end):
            parts.append(span._replace(end=stop))
            for on, start, end, name in self._downtimes:
                if on == machine and start < resume and end > stop:
                    parts.append(Span(stop, start, spans.OFF_SHIFT, job))
                    parts.append(Span(start, min(end, resume), spans.DOWNTIME, job, name=name))
            parts.append(Span(stop, resume, spans.OFF_SHIFT, job))
        return _one_after_another([*parts, span], span.start, span.end)


def _by_cause(plan: ExactPlan, operation: _Operation, own: list[Span]) -> Iterator[Wait]:
    groups: dict[tuple[Any, ...], list[Span]] = {}
    for span in own:
        groups.setdefault((span.cause, span.name, span.job == operation.job, bool(span.by)), []).append(span)
    names, scale = plan.problem.names, plan.problem.time_scale
    for (cause, name, *_), group in groups.items():
        periods: list[list[Any]] = []
        for span in group:
            if periods and periods[-1][1] == span.start:
                periods[-1][1] = span.end
            else:
                periods.append([span.start, span.end])
        yield Wait(
            job=names[operation.job],
            machine=plan.problem.machine_names[operation.machine],
            cause=cause,
            length=from_integer(sum(end - start for start, end in periods), scale),
            periods=tuple((from_integer(start, scale), from_integer(end, scale)) for start, end in periods),
            ahead=tuple(dict.fromkeys(names[span.job] for span in group if span.job != operation.job)),
            by=tuple(dict.fromkeys(names[job] for span in group for job in span.by)),
            name=name,
        )
