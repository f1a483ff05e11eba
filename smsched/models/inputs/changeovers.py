"""A user's `Changeovers`, checked and in one form: with tuples, texts and the machines' indices."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from smsched.models.changeovers import ANY, COMBINE, ChangeoverRule, Changeovers
from smsched.models.errors import InputError, notice
from smsched.models.inputs.arguments import is_list
from smsched.models.inputs.numbers import Numbers, as_numbers, from_integer
from smsched.models.options import choice
from smsched.models.problem import Problem
from smsched.models.rules.weekly_hours import machine_index
from smsched.models.text import counted, listed, quoted

_ROW = "expected (attribute, from, to, time), or with a machine as the fifth"


def checked_changeovers(given: Changeovers, problem: Problem) -> tuple[Changeovers, Numbers]:
    """With the rules' times, which are 0 where a rule forbids. `problem` has only its names so far."""
    choice("setup: combine", given.combine, COMBINE)
    attributes = _attributes(given.attributes, problem.n_jobs)
    if not is_list(given.rules):
        raise InputError(f"setup: rules: {_ROW}, in a list")
    rows = given.rules.to_numpy(object) if hasattr(given.rules, "to_numpy") else given.rules
    rules = [_rule(f"setup: rule {at}", row, attributes, problem) for at, row in enumerate(rows)]
    cells = np.fromiter((rule.time for rule in rules), object, len(rules))
    times = as_numbers("setup", cells, lambda index: f"of rule {index[0]}")
    rules = [rule._replace(time=time) for rule, time in zip(rules, times.values.tolist(), strict=True)]
    times.values[times.values == math.inf] = 0
    for rule in rules:
        if rule.before == rule.after != ANY and rule.time:
            notice(
                f"setup: the rule for {quoted(rule.attribute)} from {quoted(rule.before)} to the same has no "
                "effect, as a rule applies only where its attribute changes"
            )
            break
    # In the order of the rules, so that equal rules make equal problems.
    named = {rule.attribute: attributes[rule.attribute] for rule in rules if rule.attribute is not None}
    if idle := [name for name in attributes if name not in named]:
        notice(f"setup: no changeover rule covers a change of {listed(idle)}, so that takes no time")
    states = _initial(given.initial, attributes, problem).items()
    initial = {machine: {name: state[name] for name in named if name in state} for machine, state in states}
    return Changeovers(named, tuple(rules), initial or None, str(given.combine)), times.checked()


def with_times(changeovers: Changeovers, times: np.ndarray, scale: int) -> Changeovers:
    """With the scaled times of `checked_changeovers`, which may have been rounded."""
    rules = (
        ChangeoverRule(*rule)._replace(time=math.inf if rule[3] == math.inf else from_integer(time, scale))
        for rule, time in zip(changeovers.rules, times.tolist(), strict=True)
    )
    return changeovers._replace(rules=tuple(rules))


def in_words(changeovers: Changeovers, machine_names: Sequence[str]) -> str:
    times = [rule[3] for rule in changeovers.rules]
    words = counted(len(times), "changeover rule")
    if changeovers.attributes:
        words += f" on {listed(changeovers.attributes)}"
    if math.inf in times:
        words += f", {times.count(math.inf)} of them forbidding"
    words += "; the longest time counts" if changeovers.combine == "longest" else "; their times add up"
    if changeovers.initial:
        words += f"; from the present state of {listed(machine_names[at] for at in changeovers.initial)}"
    return words


def _attributes(given: Any, n_jobs: int) -> dict[str, tuple[str | None, ...]]:
    if not isinstance(given, Mapping):
        raise InputError("setup: attributes: expected a dict from each attribute's name to the jobs' values")
    attributes = {}
    for name, values in given.items():
        if not isinstance(name, str) or not name:
            raise InputError(f"setup: attributes: expected texts as names, got {quoted(name)}")
        where = f"setup: attribute {quoted(name)}"
        own = tuple(_value(where, value) for value in values) if is_list(values) else ()
        if len(own) != n_jobs:
            raise InputError(f"{where}: expected a list with one value per job ({n_jobs})")
        attributes[name] = own
    return attributes


def _rule(where: str, row: Any, attributes: Mapping[str, Any], problem: Problem) -> ChangeoverRule:
    cells = list(row) if is_list(row) else []
    if len(cells) not in (4, 5):
        raise InputError(f"{where}: {_ROW}")
    attribute, machine = _value(where, cells[0]), cells[4] if len(cells) == 5 else None
    before, after = (_value(where, cell) for cell in cells[1:3])
    if attribute is None and {before, after} - {None, ANY}:
        raise InputError(f'{where}: it has no attribute, so from and to must be "{ANY}"')
    if attribute is not None:
        _check_known(where, attribute, attributes)
        if before is None or after is None:
            raise InputError(f'{where}: from or to is missing; give a value, or "{ANY}" for any')
    is_for_all = _is_missing(machine) or (isinstance(machine, str) and machine == ANY)
    index = None if is_for_all else machine_index(where, machine, problem.machine_names)
    return ChangeoverRule(attribute, before or ANY, after or ANY, cells[3], index)


def _initial(given: Any, attributes: Mapping[str, Any], problem: Problem) -> dict[int, Any]:
    where, states = "setup: initial", {}
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(state, Mapping) for state in given.values()):
        raise InputError(f"{where}: expected a dict from a machine to a dict from attributes to values")
    for key, state in given.items():
        machine = machine_index(where, key, problem.machine_names)
        if machine in states:
            raise InputError(f"{where}: machine {quoted(problem.machine_names[machine])} is there twice")
        for name in state:
            _check_known(where, name, attributes)
        states[machine] = {name: _value(where, value) for name, value in state.items()}
    return dict(sorted(states.items()))


def _check_known(where: str, name: Any, attributes: Mapping[str, Any]) -> None:
    if name not in attributes:
        raise InputError(
            f"{where}: there is no attribute {quoted(name)}; there are {listed(attributes) or 'none'}"
        )


def _value(where: str, value: Any) -> str | None:
    """Tool 7 is "7", also if a table with gaps has made it 7.0."""
    if isinstance(value, str):
        return str(value) or None
    if _is_missing(value):
        return None
    if not isinstance(value, Real | np.bool_):
        raise InputError(f"{where}: expected a text or None, got {quoted(value)}")
    return str(value).removesuffix(".0")


def _is_missing(value: Any) -> bool:
    is_nan = isinstance(value, float | np.floating) and value != value
    return value is None or bool(is_nan) or type(value).__name__ == "NAType"
