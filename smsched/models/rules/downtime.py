"""`downtime`: periods in which a machine does nothing."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from smsched.models.errors import InputError
from smsched.models.form.building import Draft
from smsched.models.form.working_time import merged
from smsched.models.inputs.numbers import Scales, as_rows, from_integers, whole
from smsched.models.problem import Problem
from smsched.models.rules.base import Argument, Given, Rule
from smsched.models.rules.weekly_hours import machine_index
from smsched.models.text import counted

_EVERY_MACHINE = -1


class Downtime(Rule):
    """It is stated as pairs for all machines, or as a dict from a machine to its pairs."""

    keyword = "downtime"

    def read(self, value: Any, given: Given) -> Argument:
        rows, machines, names = [], [], given.problem.machine_names
        for key, pairs in value.items() if isinstance(value, Mapping) else [(None, value)]:
            array = as_rows(self.keyword, pairs)
            if array.size and (array.ndim != 2 or array.shape[1] != 2):
                raise InputError(f"downtime: expected a list of pairs (from, to), got shape {array.shape}")
            rows += array.reshape(-1, 2).tolist()
            machine = _EVERY_MACHINE if key is None else machine_index(self.keyword, key, names)
            machines += [machine] * (array.size // 2)
        times = given.reader.numbers(self.keyword, np.array(rows, object).reshape(-1, 2), "pair", "side")
        times.checked(negative=True).refuse(
            times.values < times.values[:, :1], "ends the downtime before it starts; swap the two values"
        )

        def stated(scales: Scales) -> Any:
            pairs, on = whole(times.values, scales.time), np.array(machines, np.int64)
            lists = [merged(pairs[(on == _EVERY_MACHINE) | (on == machine)]) for machine in range(len(names))]
            if all(np.array_equal(lists[0], other) for other in lists):
                return from_integers(lists[0], scales.time) if len(lists[0]) else None
            return {machine: from_integers(own, scales.time) for machine, own in enumerate(lists) if len(own)}

        return Argument(stated, times=times)

    def translate(self, value: Any, draft: Draft) -> None:
        for machine, pairs in by_machine(value, draft.problem).items():
            draft.downtime[machine] = whole(pairs, draft.scales.time)

    def own_words(self, value: Any, problem: Problem) -> str:
        periods = {tuple(pair) for pairs in by_machine(value, problem).values() for pair in pairs.tolist()}
        return f"{counted(len(periods), 'period')} of downtime"


def by_machine(value: Any, problem: Problem) -> Mapping[int, np.ndarray]:
    return value if isinstance(value, Mapping) else dict.fromkeys(range(problem.n_machines), value)
