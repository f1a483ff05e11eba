"""Changeover rules as a sheet, and their attributes as columns of the jobs."""

import math
from typing import Any

from smsched.io.tables.export.problems import FORBIDDEN, Rows
from smsched.io.tables.setups.rule_rows import PRESENT
from smsched.io.tables.setups.rules import exact_title
from smsched.models.changeovers import ANY
from smsched.models.problem import Problem


def attribute_columns(problem: Problem) -> dict[str, list[Any]]:
    changeovers = getattr(problem, "changeovers", None)
    attributes = changeovers.attributes if changeovers else {}
    return {exact_title(name): list(values) for name, values in attributes.items()}


def changeover_rows(problem: Problem) -> Rows | None:
    """The rules, and then what each machine is set up for."""
    if (changeovers := getattr(problem, "changeovers", None)) is None:
        return None
    names = problem.machine_names
    rows: list[Any] = [("attribute", "from", "to", "time", "machine", PRESENT)]
    for *change, time, machine in changeovers.rules:
        where = None if machine is None else names[machine]
        rows.append((*change, FORBIDDEN if time == math.inf else time, where, None))
    for machine, state in (changeovers.initial or {}).items():
        rows += [
            (name, None, None, None, names[machine], value) for name, value in state.items() or [(ANY, None)]
        ]
    return rows if changeovers.initial else [row[:-1] for row in rows]
