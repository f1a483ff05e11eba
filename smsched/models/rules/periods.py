"""What `downtime` and `overtime` share: pairs (from, to), for all machines or by machine."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from smsched.models.errors import InputError
from smsched.models.form.working_time import merged
from smsched.models.inputs.numbers import Numbers, Scales, as_rows, from_integers, whole
from smsched.models.problem import Problem
from smsched.models.rules.base import Argument, Given, Rule
from smsched.models.rules.weekly_hours import machine_index
from smsched.models.text import counted

_EVERY_MACHINE = -1


class Periods(Rule):
    """They are stated as pairs for all machines, or as a dict from a machine to its pairs."""

    def read(self, value: Any, given: Given) -> Argument:
        rows, machines, names = [], [], given.problem.machine_names
        for key, pairs in value.items() if isinstance(value, Mapping) else [(None, value)]:
            own = as_pairs(self.keyword, pairs).tolist()
            rows += own
            machines += [_EVERY_MACHINE if key is None else machine_index(self.keyword, key, names)] * len(
                own
            )
        times = checked_periods(self.keyword, np.array(rows, object).reshape(-1, 2), given)

        def stated(scales: Scales) -> Any:
            pairs, on = whole(times.values, scales.time), np.array(machines, np.int64)
            lists = [merged(pairs[(on == _EVERY_MACHINE) | (on == machine)]) for machine in range(len(names))]
            if all(np.array_equal(lists[0], other) for other in lists):
                return from_integers(lists[0], scales.time) if len(lists[0]) else None
            return {machine: from_integers(own, scales.time) for machine, own in enumerate(lists) if len(own)}

        return Argument(stated, times=times)

    def own_words(self, value: Any, problem: Problem) -> str:
        periods = {
            tuple(pair) for pairs in pairs_by_machine(value, problem).values() for pair in pairs.tolist()
        }
        return f"{counted(len(periods), 'period')} of {self.keyword}"


def as_pairs(name: str, value: Any) -> np.ndarray:
    array = as_rows(name, value)
    if array.size and (array.ndim != 2 or array.shape[1] != 2):
        raise InputError(f"{name}: expected a list of pairs (from, to), got shape {array.shape}")
    return array.reshape(-1, 2)


def checked_periods(name: str, pairs: np.ndarray, given: Given) -> Numbers:
    """The last word of `name` says what they are."""
    times = given.reader.numbers(name, pairs, "pair", "side").checked(negative=True)
    times.refuse(
        times.values < times.values[:, :1],
        f"ends the {name.split()[-1]} before it starts; swap the two values",
    )
    return times


def pairs_by_machine(value: Any, problem: Problem) -> Mapping[int, np.ndarray]:
    return value if isinstance(value, Mapping) else dict.fromkeys(range(problem.n_machines), value)


def stated_pairs(problem: Problem, keyword: str, machine: int) -> np.ndarray:
    """`[pair]` of (from, to): the machine's "downtime" or "overtime"."""
    given = getattr(problem, keyword, None)
    pairs = given.get(machine) if isinstance(given, Mapping) else given
    return np.reshape([] if pairs is None else pairs, (-1, 2)).astype(float)
