"""The operations of an order: their numbers, their names, and their share in its dates and costs."""

import re
from collections.abc import Sequence

import numpy as np

from smsched.io.tables.headers.fields import WEIGHTS

_NUMBERED = re.compile(r"(\D*)(\d{1,9})(?:[.,]0+)?")  # 10.0 from a column of floats
_NUMBER_FIRST = re.compile(r"()(\d{1,9})(?:[.:]? \D*)?")
# What an order is due for, or pays, when its last operation ends.
_OF_THE_END = ("due", "window_start", "window_end", "hard_deadline", "late_fee", "completion_weight")


def step_numbers(steps: Sequence[str]) -> list[int] | None:
    """Those of 10, 20, of Op1, Op2, or of "10 Saw", "20 Paint"; None unless all are numbered alike."""
    for form in (_NUMBERED, _NUMBER_FIRST):
        matches = [match for step in steps if (match := form.fullmatch(step))]
        if len(matches) == len(steps) and len({match[1] for match in matches}) == 1:
            return [int(match[2]) for match in matches]
    return None


def unnamed_steps(orders: Sequence[str], machines: Sequence[str], *, has_lists: bool) -> list[str]:
    """`[row]` names for operations that have none: their machines, or where those will not do, numbers."""
    if machines and not has_lists and len(set(zip(orders, machines, strict=True))) == len(orders):
        return list(machines)
    counts: dict[str, int] = {}
    steps = []
    for order in orders:
        counts[order] = counts.get(order, 0) + 1
        steps.append(str(counts[order]))
    return steps


def move_to_ends(values: dict[str, np.ndarray], routes: Sequence[list[int]]) -> list[str]:
    """Give the last operation of each order the dates and fees of the order, and all of them its weights.

    Returns:
        The fields that differ between the operations of some order. Those stay with their operations.
    """
    own = []
    for field in (field for field in (*_OF_THE_END, *WEIGHTS) if field in values):
        column = values[field][:, 0]
        stated = [np.unique(column[route][~np.isnan(column[route])]) for route in routes]
        if any(len(found) > 1 for found in stated):
            own.append(field)
            continue
        for route, found in zip(routes, stated, strict=True):
            column[route] = np.nan
            column[route if field in WEIGHTS else route[-1]] = found[0] if len(found) else np.nan
    return own
