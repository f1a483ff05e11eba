"""Moves jobs until a schedule meets a user's linear constraints. It only suggests an order to a solver."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from typing import Any

from smsched.exact.custom.rows import Row
from smsched.models.errors import InputError
from smsched.models.run import Run
from smsched.models.schedule import Schedule, quick_schedule, scaled_cost


def repaired(
    schedule: Schedule,
    rows: list[Row],
    named: Collection[int],
    values_of: Callable[[Schedule], Mapping[Any, float]],
    run: Run,
    seconds: float,
) -> Schedule:
    """A descent by insertions, on the rows' excess and then on cost. The `named` jobs move first."""

    def excess_of(candidate: Schedule) -> float:
        values = values_of(candidate)
        return sum(row.excess(values) for row in rows)

    if not rows or not (excess := excess_of(schedule)):
        return schedule
    until = run.elapsed + seconds
    jobs = sorted(range(run.problem.n_jobs), key=lambda job: job not in named)
    before = None
    while schedule is not before:
        before = schedule
        for job in jobs:
            for candidate in _insertions(schedule, job):
                if run.stopped or run.elapsed > until:
                    return schedule
                if candidate and (excess or scaled_cost(candidate) < scaled_cost(schedule)):
                    new = excess_of(candidate)
                    if (new, scaled_cost(candidate)) < (excess, scaled_cost(schedule)):
                        schedule, excess = candidate, new
    return schedule


def _insertions(schedule: Schedule, job: int) -> Iterator[Schedule | None]:
    """The schedule with `job` in each place; None where the problem's own rules forbid that."""
    rest = [[other for other in sequence if other != job] for sequence in schedule.sequences]
    for machine, sequence in enumerate(rest):
        for place in range(len(sequence) + 1):
            candidate, order = None, list(rest)
            order[machine] = [*sequence[:place], job, *sequence[place:]]
            with suppress(InputError):
                candidate = quick_schedule(schedule.problem, order)
            yield candidate
