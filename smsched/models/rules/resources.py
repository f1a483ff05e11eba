"""`resources`: tools and crews that jobs share."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import permutations
from typing import Any

import numpy as np

from smsched.models.errors import InputError, notice
from smsched.models.form.building import Draft
from smsched.models.form.coupling import DraftResource
from smsched.models.form.data import NEVER
from smsched.models.form.holds import Overload, holds_of, overloads
from smsched.models.form.working_time import merged
from smsched.models.inputs.keywords import refuse_keywords
from smsched.models.inputs.numbers import (
    Numbers,
    Scales,
    as_array,
    as_numbers,
    from_integers,
    frozen,
    whole,
)
from smsched.models.options import choice
from smsched.models.problem import Problem, check_names, label
from smsched.models.resource import DURING, Resource, amount_scale, capacities_of
from smsched.models.rules.base import Argument, Given, Rule
from smsched.models.rules.evidence import Timetable
from smsched.models.rules.periods import as_pairs, checked_periods
from smsched.models.rules.weekly_hours import Shift, overlap, parse_shifts, steps_per_unit
from smsched.models.text import counted, joined, listed, quoted, shown

_MOST_NAMED = 8
_PERIODS = ("downtime", "overtime")
_NO_PERIODS = frozen(np.zeros((0, 2)))
_ALWAYS = np.array([[0, NEVER]])


class Resources(Rule):
    """They are stated as a tuple of `Resource`, with arrays and with the shifts' usual texts."""

    keyword = "resources"
    format_version = 3

    def couples(self, value: tuple[Resource, ...]) -> bool:
        return True

    def read(self, value: Any, given: Given) -> Argument:
        resources = _as_resources(value)
        check_names(self.keyword, [each.name for each in resources], len(resources))
        resources = [_checked(each, given) for each in resources]
        lists = [(each.name, key, getattr(each, key)) for each in resources for key in _PERIODS]
        owner = np.repeat(np.arange(len(lists)), [len(pairs) for *_, pairs in lists])
        times = Numbers(
            self.keyword,
            np.concatenate([np.zeros((0, 2)), *(pairs for *_, pairs in lists)]),
            lambda at: f"{quoted(lists[owner[at[0]]][0])}, {lists[owner[at[0]]][1]}",
        )

        def stated(scales: Scales) -> tuple[Resource, ...] | None:
            scaled = whole(times.values, scales.time)
            joint = (merged(scaled[owner == at]) if len(own[2]) else own[2] for at, own in enumerate(lists))
            periods = (from_integers(pairs, scales.time) if len(pairs) else None for pairs in joint)
            return (
                tuple(r._replace(downtime=next(periods), overtime=next(periods)) for r in resources) or None
            )

        calendar, hours = given.problem.calendar, (own for r in resources for own in _hours(r).values())
        return Argument(
            stated, times=times, time_steps=math.lcm(*(steps_per_unit(h, calendar) for h in hours))
        )

    def translate(self, value: tuple[Resource, ...], draft: Draft) -> None:
        draft.resources = tuple(_drafted(each, draft) for each in value)

    def remark(self, value: tuple[Resource, ...], problem: Problem) -> None:
        eligible = ~np.isnan(problem.lengths()).T
        for each in value:
            _refuse_excess(each, problem, eligible)

    def faults(self, value: tuple[Resource, ...], timing: Timetable) -> Iterator[str]:
        held = holds_of(timing.form, timing.sequences, timing.end, timing.setup_start)
        return (
            _in_words(each, value[each.resource], timing.problem) for each in overloads(timing.form, held)
        )

    def own_words(self, value: tuple[Resource, ...], problem: Problem) -> str:
        return f"{counted(len(value), 'shared resource')}: {listed((each.name for each in value), 6)}"


def _as_resources(value: Any) -> list[Resource]:
    is_one = isinstance(value, Resource | Mapping | str) or not isinstance(value, Iterable)
    resources = []
    for each in [value] if is_one else value:
        if isinstance(each, Mapping):
            refuse_keywords("resources: a resource has no", map(str, each), Resource._fields)
            for key in (key for key in Resource._fields[:3] if key not in each):
                raise InputError(f'resources: {quoted(each.get("name", "one"))} lacks its "{key}"')
            each = Resource(**each)
        if not isinstance(each, Resource):
            raise InputError(
                f"resources: expected a list of smsched.Resource(name, capacity, demand), got {quoted(each)}"
            )
        resources.append(each._replace(name=str(each.name)))
    return resources


def _checked(resource: Resource, given: Given) -> Resource:
    """Its downtime and overtime are still to be scaled."""
    name = f"resource {quoted(resource.name)}"
    choice(f"{name}, during", resource.during, DURING)
    shifts, capacity = _shifts(name, resource.shifts), resource.capacity
    if capacity is None and isinstance(shifts, dict):
        capacity = max(shifts.values())
    resource = resource._replace(
        capacity=_amount(name, "capacity", capacity),
        demand=_demand(f"{name}, demand", resource.demand, given),
        downtime=_periods(f"{name}, downtime", resource.downtime, given),
        overtime=_periods(f"{name}, overtime", resource.overtime, given),
        shifts=shifts,
    )
    if len(resource.overtime) and not shifts:
        notice(f"{name}: its overtime is left out, as it has no shifts")
        resource = resource._replace(overtime=_NO_PERIODS)
    return _without_noise(resource)


def _without_noise(resource: Resource) -> Resource:
    """Its amounts as the form counts them: 0.1 + 0.2 is 0.3, and a third from a workbook is a third."""
    scale, shifts = amount_scale(resource), resource.shifts
    if isinstance(shifts, dict):  # they replace the capacity, which is kept all the same
        scale = math.lcm(scale, amount_scale(resource._replace(shifts=None)))

    def exact(amount: float) -> float:
        steps = round(amount * scale)
        return steps / scale if steps % scale else steps // scale

    if isinstance(shifts, dict):
        shifts = {shift: exact(amount) for shift, amount in shifts.items()}
    demand = from_integers(whole(resource.demand, scale), scale)
    return resource._replace(capacity=exact(resource.capacity), demand=demand, shifts=shifts)


def _amount(name: str, what: str, value: Any) -> float:
    where = f"{name}, {what}"
    if (array := as_array(where, value)).ndim:
        raise InputError(f"{where}: expected one number; for one in each shift, give shifts= as a dict")
    return as_numbers(f"{name},", array.reshape(1), lambda _: what).checked().values.item()


def _demand(name: str, value: Any, given: Given) -> np.ndarray:
    problem = given.problem
    if isinstance(value, Mapping):
        by_name, by_job = dict[str, int](), np.zeros(problem.n_jobs, object)
        for job, amount in value.items():
            by_job[problem.job_index(job, by_name, name)] = amount
        value = by_job
    if value is None:
        raise InputError(f"{name}: it is missing; give what each job needs")
    array = as_array(name, value)
    if array.ndim < 2:
        numbers = given.reader.per_job(name, array)
    elif array.shape == given.eligible.T.shape:
        numbers = given.reader.numbers(name, array, "job", "machine")
    else:
        raise InputError(
            f"{name}: expected [job] or [job][machine] {given.eligible.T.shape}, got {array.shape}"
        )
    return frozen(np.nan_to_num(numbers.checked(gaps=True).values))


def _periods(name: str, value: Any, given: Given) -> np.ndarray:
    return _NO_PERIODS if value is None else checked_periods(name, as_pairs(name, value), given).values


def _shifts(name: str, value: Any) -> tuple[str, ...] | dict[str, float] | None:
    if value is None:
        return None
    try:
        if not (isinstance(value, Mapping) and value):
            return tuple(shift.text(()) for shift in parse_shifts(value, ()))
        parsed = [(shift, amount) for text, amount in value.items() for shift in parse_shifts(text, ())]
    except InputError as error:
        raise InputError(f"{name}, {error}") from None
    sized = sorted((shift, _amount(name, f"capacity {shift.text(())}", x)) for shift, x in parsed)
    for (first, _), (second, _) in permutations(sized, 2):
        if overlap(first, second):
            notice(
                f"{name}: {first.text(())} and {second.text(())} overlap, where the larger capacity counts"
            )
            break
    return {shift.text(()): amount for shift, amount in sized}


def _refuse_excess(resource: Resource, problem: Problem, eligible: np.ndarray) -> None:
    name, most = f"resource {quoted(resource.name)}", max(capacities_of(resource))
    is_excess = (most < resource.demand.T) & eligible
    jobs = np.flatnonzero((is_excess == eligible).all(axis=0)).tolist()
    if jobs:
        raise InputError(
            f"{name}: {_jobs_in_words(problem, jobs)} need{'s' if len(jobs) == 1 else ''} more than its "
            f"capacity of {shown(most)}; raise that, or lower the demand"
        )
    for machine, job in np.argwhere(is_excess)[:1].tolist():
        where = label("machine", problem.machine_names, machine)
        notice(f"{name}: on {where}, {problem.label(job)} needs more than its capacity of {shown(most)}")


def _hours(resource: Resource) -> dict[float, tuple[Shift, ...]]:
    """By capacity."""
    shifts = resource.shifts or ()
    sized = shifts if isinstance(shifts, Mapping) else dict.fromkeys(shifts, resource.capacity)
    return {
        capacity: parse_shifts([text for text in sized if sized[text] == capacity], ())
        for capacity in set(sized.values())
    }


def _drafted(resource: Resource, draft: Draft) -> DraftResource:
    scale, eligible = amount_scale(resource), draft.jobs.eligible.T
    demand = whole(resource.demand, scale).reshape(len(eligible), -1)
    jobs = np.flatnonzero(demand.any(axis=1))
    downtime, overtime = (
        _NO_PERIODS if own is None else own for own in (resource.downtime, resource.overtime)
    )
    return DraftResource(
        during=DURING.index(resource.during),
        jobs=jobs,
        amount=demand[jobs] * eligible[jobs],
        downtime=whole(downtime, draft.scales.time),
        overtime=whole(overtime, draft.scales.time),
        present={round(max(capacities_of(resource)) * scale): _ALWAYS},
        shifts={round(capacity * scale): hours for capacity, hours in _hours(resource).items()},
    )


def _in_words(overload: Overload, resource: Resource, problem: Problem) -> str:
    scale, jobs = amount_scale(resource), overload.jobs
    who, when = _jobs_in_words(problem, jobs), problem.when(overload.time)
    if resource.during == "setup":
        who = f"the setup{'s' if len(jobs) > 1 else ''} of {who}"
    needs = f"at {when}, {who} need{'s' if len(jobs) == 1 else ''}"
    if not overload.capacity:
        return f"{needs} {quoted(resource.name)}, which is not available then"
    load, capacity = shown(overload.load / scale), shown(overload.capacity / scale)
    return f"{needs} {load} of {quoted(resource.name)}, which has only {capacity}"


def _jobs_in_words(problem: Problem, jobs: list[int]) -> str:
    return joined(map(problem.label, jobs), most=_MOST_NAMED)
