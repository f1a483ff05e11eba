"""`previous`: the plan that the search starts from, and stays near to. It rules no schedule out.

All is by name, so that it survives `replace`. Its dict has:

- "jobs": rows (job, machine, setup_start, start, end), each machine's in running order. The times are on this
  problem's clock, and may be None. The machine may be one that the problem lacks; None if it was rejected.
- "set_up_for": by machine, what `replan` found that it starts set up for. The problem's setups say what that
  takes. This is only handed on to the plans that are made of it.
"""

import copy
import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

from smsched.models.errors import InputError
from smsched.models.problem import Problem
from smsched.models.rules.base import Argument, Given, Rule
from smsched.models.text import counted, quoted


class Place(NamedTuple):
    job: str
    machine: str | None
    setup_start: float | None
    start: float | None
    end: float | None


class Previous(Rule):
    keyword = "previous"
    format_version = 3

    def read(self, value: Any, given: Given) -> Argument:
        checked = checked_previous(value, given.problem)
        return Argument(lambda _: checked)

    def own_words(self, value: dict[str, Any], problem: Problem) -> str:
        return previous_in_words(value)


def checked_previous(value: Any, problem: Problem) -> dict[str, Any]:
    if not isinstance(value, Mapping) or value.keys() != {"jobs", "set_up_for"}:
        raise InputError("previous: this is what smsched.replan(problem, schedule) states; call that")
    rows = value["jobs"]
    if not isinstance(rows, list | tuple) or not all(map(_is_place, rows)):
        raise InputError('previous: expected rows (job, machine, setup_start, start, end) under "jobs"')
    left = set(problem.names)
    for job, *_ in rows:
        if job not in left:
            raise InputError(
                f"previous: {quoted(job)} is there twice or is no job; replan the changed problem"
            )
        left.remove(job)
    places = (Place(*row[:2], *(None if time is None else float(time) for time in row[2:])) for row in rows)
    return {"jobs": tuple(places), "set_up_for": checked_states(value["set_up_for"])}


def checked_states(states: Any) -> dict[str, Any]:
    if not isinstance(states, dict) or not all(map(_is_state, states.values())):
        raise InputError("set_up_for: this is not what smsched wrote there; restore it, or delete it")
    return copy.deepcopy(states)


def previous_in_words(value: dict[str, Any]) -> str:
    return f"among equally good plans, the nearest to an earlier one of {counted(len(value['jobs']), 'job')}"


def _is_state(value: Any) -> bool:
    """Whether it is what a plan's file may say of a machine at its start. All of these are optional:

    - "job": the last one that it had begun; "attributes": those on which that job's setups depend;
    - "next": a job whose setup was under way;
    - "time" and "left": if "job" was running, its time as the table had it, and as it was planned.
    """
    kinds = {"job": str, "attributes": dict, "next": str, "time": Real, "left": Real}
    return (
        isinstance(value, dict)
        and all(key in kinds and isinstance(part, kinds[key]) for key, part in value.items())
        and all(isinstance(text, str | None) for text in value.get("attributes", {}).values())
        and ("time" in value) == ("left" in value)
        and all(0 <= value.get(key, 0) < math.inf for key in ("time", "left"))
    )


def _is_place(row: Any) -> bool:
    if not isinstance(row, list | tuple) or len(row) != len(Place._fields):
        return False
    job, machine, *times = row
    are_times = all(
        time is None or (isinstance(time, int | float) and -1e300 < time < 1e300) for time in times
    )
    return isinstance(job, str) and isinstance(machine, str | None) and are_times
