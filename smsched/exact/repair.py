"""Moves jobs until a schedule meets a user's linear constraints. It only suggests an order to a solver."""

from collections.abc import Callable, Collection, Container, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from smsched.models.errors import InputError
from smsched.models.run import Run
from smsched.models.schedule import Schedule, quick_schedule, scaled_cost

_NOISE = 1e-9


class Linear(NamedTuple):
    """A constraint as the user wrote it."""

    terms: list[tuple[Any, ...]]  # (key, factor, least, most) for each variable
    low: float
    high: float


class Row(NamedTuple):
    """low <= the sum of factor times variable <= high."""

    factors: dict[Any, float]
    low: float
    high: float

    def excess(self, values: Mapping[Any, float]) -> float:
        total = sum(factor * values.get(key, 0) for key, factor in self.factors.items())
        excess = max(self.low - total, total - self.high)
        return excess if excess > _NOISE else 0


def row_over(own: Container[Any], constraint: Linear) -> Row:
    """A schedule says nothing of a user's own variables, so each takes the limit that suits the row."""
    terms, low, high = constraint
    factors: dict[Any, float] = {}
    for key, factor, least, most in terms:
        if key in own:
            factors[key] = factors.get(key, 0) + factor
        elif factor:
            low -= max(factor * least, factor * most)
            high -= min(factor * least, factor * most)
    return Row(factors, low, high)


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
