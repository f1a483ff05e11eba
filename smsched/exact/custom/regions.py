"""Schedules and what is left of a search, as limits on the variables of a user's model."""

import math
from typing import Any

import numpy as np

from smsched.exact.custom.statement import Statement
from smsched.exact.custom.translation import Translation
from smsched.exact.dp.side.domain import Region
from smsched.exact.outside.modelling import DEPOT
from smsched.models.side.data import Point


def limits_at(statement: Statement, point: Point, machines: int) -> dict[Any, tuple[float, float]]:
    """The schedule alone. The solver chooses the user's variables, as only it knows all constraints."""
    n = len(point.order)
    follows = np.zeros((machines, n + 1, n), bool)
    for machine, sequence in enumerate(point.sequences(machines)):
        follows[machine, [n, *sequence][:-1], sequence] = True
    runs_on = point.machine == np.arange(machines)[:, None]
    region = Region(point.values, point.values, runs_on, point.machine < 0, follows)
    return _limits(statement, region, np.arange(machines))


def limits_in(
    statement: Statement, translation: Translation, region: Region
) -> dict[Any, tuple[float, float]]:
    users = {key: (region.low[at].item(), region.high[at].item()) for at, key in translation.users.items()}
    return users | _limits(statement, region, translation.side.kinds)


def _limits(statement: Statement, region: Region, kinds: np.ndarray) -> dict[Any, tuple[float, float]]:
    limits, scale = {}, statement.time_scale
    runs_on, follows = region.runs_on[kinds].tolist(), region.follows[kinds].tolist()
    for key, (kind, job, machine, previous) in statement.meanings.items():
        if kind == "end":
            limits[key] = region.low[job].item() / scale, region.high[job].item() / scale
        elif kind == "rejected" and not region.may_reject[job]:
            limits[key] = -math.inf, 0
        elif kind in ("assigned", "arc") and job != DEPOT:
            is_left = runs_on[machine][job] and (kind != "arc" or follows[machine][previous][job])
            limits |= {} if is_left else {key: (-math.inf, 0)}
    for key, (job, machine, end) in statement.periods.items():
        if not (runs_on[machine][job] and region.low[job] <= end <= region.high[job]):
            limits[key] = -math.inf, 0
    return limits
