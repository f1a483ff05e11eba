"""`cost_curve`: any piecewise-linear cost of a job's end, given by its points."""

import math
from collections.abc import Iterable, Iterator
from numbers import Real
from typing import Any

import numpy as np

from smsched.models.errors import InputError, notice
from smsched.models.form.building import Draft
from smsched.models.form.costs import Term
from smsched.models.inputs.arguments import is_list
from smsched.models.inputs.numbers import Numbers, Scales, as_numbers, as_rows, from_integers, whole
from smsched.models.limits import MAX_POINTS
from smsched.models.problem import Problem, label
from smsched.models.rules.base import Argument, Given, Rule
from smsched.models.text import counted

KEYWORD = "cost_curve"
Curves = tuple[Any, ...]  # by job: a curve, which is None, points or a function; or a tuple of one by machine


class CostCurves(Rule):
    """Functions have been tabulated by now."""

    keyword = KEYWORD
    cost_words = "cost curves"
    format_version = 3

    def read(self, value: Any, given: Given) -> Argument:
        problem = given.problem
        curves = curves_by_job(value, problem)
        places = [(job, machine) for job, machine, _ in each_curve(curves)]
        points = [_points(curve, where(problem, job, machine)) for job, machine, curve in each_curve(curves)]
        if not points:
            return Argument(lambda _: None)
        check_size(max(map(len, points)), curves, problem)
        stops = np.cumsum([len(each) for each in points])

        def locate(index: tuple[int, ...]) -> str:
            curve = int(np.searchsorted(stops, index[0], "right"))
            return f"{where(problem, *places[curve])}, point {index[0] - stops[curve] + len(points[curve])}"

        times, costs = (Numbers(KEYWORD, column, locate) for column in np.concatenate(points).T.copy())
        is_same_curve = ~np.isin(np.arange(stops[-1]), [0, *stops])
        times.checked(negative=True).refuse(
            is_same_curve & (times.values < np.roll(times.values, 1)),
            "lies before the end of the point before it; list the points (end, cost) in order of time",
        )

        def in_steps(scales: Scales) -> tuple[np.ndarray, np.ndarray]:
            return whole(times.values, scales.time), whole(costs.values, scales.weight)

        def weight_parts(scales: Scales) -> int:
            """Each slope is to be a whole number of steps of weight."""
            time, cost = in_steps(scales)
            run, rise = (np.diff(each)[is_same_curve[1:]] for each in (time, cost))
            run = run[run > 0] // np.gcd(run[run > 0], rise[run > 0])
            return math.lcm(*np.unique(run // np.gcd(run, scales.time)).tolist())

        def stated(scales: Scales) -> Curves:
            time, cost = in_steps(scales)
            both = np.stack([from_integers(time, scales.time), from_integers(cost, scales.weight)], axis=1)
            both = both if (both != np.rint(both)).any() else both.astype(np.int64)
            return with_curves(curves, [from_integers(own.copy(), 1) for own in np.split(both, stops[:-1])])

        return Argument(stated, times=times, weights=costs.checked(), weight_parts=weight_parts)

    def translate(self, value: Curves, draft: Draft) -> None:
        own = {
            (job, machine): _terms(*_scaled(points, draft.scales))
            for job, machine, points in each_curve(value)
        }
        machines = draft.problem.n_machines if any(machine is not None for _, machine in own) else 1
        terms = np.zeros((max(map(len, own.values())), len(Term._fields), machines, len(value)), np.int64)
        for (job, machine), rows in own.items():
            terms[: len(rows), :, slice(None) if machine is None else [machine], job] = rows[:, :, None]
        draft.terms += [Term(*fields) for fields in terms]

    def remark(self, value: Curves, problem: Any) -> None:
        scales, error = Scales(problem.time_scale, problem.weight_scale), 0.0
        for *_, points in each_curve(value):
            run, rise = (np.diff(each) for each in _scaled(points, scales))
            is_bent = (run > 0) & (rise % np.maximum(run, 1) != 0)
            error = max(error, run[is_bent].max(initial=0) / (4 * scales.time * scales.weight))
        if error:
            notice(
                f"{KEYWORD}: its slopes are too odd to be exact, so between two points a cost may be off "
                f"by {error:.1g}"
            )

    def job_words(self, value: Curves) -> str:
        return f"{counted(sum(curve is not None for curve in value), 'job')} with a cost curve"


def curves_by_job(value: Any, problem: Problem) -> Curves:
    """The argument, with a list for each curve's points. One function may stand for all jobs."""
    if callable(value):
        return (value,) * problem.n_jobs
    if not is_list(value) or len(entries := list(value)) != problem.n_jobs:
        raise InputError(
            f"{KEYWORD}: expected one curve for each of {counted(problem.n_jobs, 'job')}. A curve is None, a "
            "list of points (end, cost), or a function of the end"
        )
    return tuple(_of_job(entry, problem, job) for job, entry in enumerate(entries))


def each_curve(curves: Curves) -> Iterator[tuple[int, int | None, Any]]:
    """The job, the machine or None for all, and the curve; of those that are not None."""
    for job, entry in enumerate(curves):
        for machine, curve in enumerate(entry) if isinstance(entry, tuple) else [(None, entry)]:
            if curve is not None:
                yield job, machine, curve


def with_curves(curves: Curves, others: Iterable[Any]) -> Curves:
    """With `others` in place of those of `each_curve`."""
    remaining = iter(others)

    def replaced(entry: Any) -> Any:
        if isinstance(entry, tuple):
            return tuple(map(replaced, entry))
        return None if entry is None else next(remaining)

    return replaced(curves)


def where(problem: Problem, job: int, machine: int | None) -> str:
    on = "" if machine is None else f" on {label('machine', problem.machine_names, machine)}"
    return f"of {problem.label(job)}{on}"


def curve_count(curves: Curves, problem: Problem) -> int:
    """In the form, where each has room for the points of the longest."""
    return problem.n_jobs * (problem.n_machines if any(isinstance(each, tuple) for each in curves) else 1)


def check_size(longest: int, curves: Curves, problem: Problem) -> None:
    if longest * (count := curve_count(curves, problem)) > MAX_POINTS:
        raise InputError(
            f"{KEYWORD}: {counted(count, 'curve')} of up to {longest:,} points are more than the limit of "
            f"{MAX_POINTS:,} in all; give fewer points, or count time in a coarser unit"
        )


def _of_job(entry: Any, problem: Problem, job: int) -> Any:
    if not is_list(entry):
        return _curve(entry, problem, job, None)
    parts = entry if isinstance(entry, np.ndarray) else list(entry)
    first = next(iter(parts), [0])
    is_by_machine = first is None or callable(first) or _is_gap(first)
    is_by_machine = is_by_machine or (is_list(first) and is_list(next(iter(first), [])))
    if not is_by_machine:
        return _curve(parts, problem, job, None)
    if len(parts) != problem.n_machines:
        raise InputError(
            f"{KEYWORD} {where(problem, job, None)}: expected points (end, cost), or a curve for each of "
            f"{counted(problem.n_machines, 'machine')}"
        )
    own = tuple(_curve(curve, problem, job, machine) for machine, curve in enumerate(parts))
    return own[0] if len(own) == 1 or all(curve is None for curve in own) else own


def _curve(curve: Any, problem: Problem, job: int, machine: int | None) -> Any:
    if curve is None or _is_gap(curve):
        return None
    if callable(curve):
        return curve
    if not is_list(curve):
        raise InputError(
            f"{KEYWORD} {where(problem, job, machine)}: {curve!r} is no curve; give None, points (end, cost) "
            "or a function of the end"
        )
    points = curve.copy() if isinstance(curve, np.ndarray) else list(curve)
    return points if len(points) else None


def _is_gap(value: Any) -> bool:
    return isinstance(value, Real) and value != value


def _points(curve: Any, place: str) -> np.ndarray:
    array = as_rows(f"{KEYWORD} {place}", curve)
    if array.ndim != 2 or array.shape[1] != 2:
        raise InputError(f"{KEYWORD} {place}: expected a list of points (end, cost), got shape {array.shape}")
    return as_numbers(KEYWORD, array, lambda index: f"{place}, point {index[0]}").values


def _scaled(points: np.ndarray, scales: Scales) -> tuple[np.ndarray, np.ndarray]:
    return whole(points[:, 0], scales.time), scales.cost(points[:, 1])


def _terms(time: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """`[term, field]`. They lead outwards from the lowest point, so those of a convex curve are positive."""
    time, cost = _with_whole_slopes(time, cost)
    at, first = np.unique(time, return_index=True)
    left, lowest, right = cost[first], np.minimum.reduceat(cost, first), cost[np.append(first[1:], 0) - 1]
    slopes = np.pad((left[1:] - right[:-1]) // np.diff(at), 1)
    side, bend = np.sign(np.arange(len(at)) - lowest.argmin()), np.diff(slopes)
    late = np.select([side > 0, side == 0], [bend, slopes[1:]])
    early = np.select([side < 0, side == 0], [bend, -slopes[:-1]])
    fee, early_fee = right - lowest, left - lowest
    constant = lowest.min() - early_fee[side > 0].sum() - fee[side < 0].sum()
    terms = np.stack([at, fee, late, early * (at > 0), early_fee * (at > 0)], axis=1)
    return np.vstack([terms[terms[:, 1:].any(axis=1)], Term(-1, fee=constant)])


def _with_whole_slopes(time: np.ndarray, cost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where a slope is no whole number, a further point divides its piece between the two nearest."""
    run = np.maximum(np.diff(time), 1)
    slope, steeper = np.divmod(np.diff(cost), run)
    bent = np.flatnonzero(steeper)
    flatter = (run - steeper)[bent]
    return np.insert(time, bent + 1, time[bent] + flatter), np.insert(
        cost, bent + 1, cost[bent] + slope[bent] * flatter
    )
