"""The resources of a problem as a sheet, and the jobs' demands as columns."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from smsched.io.tables.export.problems import Rows, dated
from smsched.io.tables.headers.vocabulary import on_machine
from smsched.io.tables.jobs.name_lists import names_as_text
from smsched.io.tables.resources.columns import ON
from smsched.models.problem import Problem
from smsched.models.resource import Resource

_TITLES = ("resource", "capacity", "during", "each job", "shifts", "down from", "down to")


def resource_rows(problem: Problem, resources: tuple[Resource, ...]) -> Rows:
    rows = [row for resource in resources for row in _rows_of(problem, resource)]
    titles = [title for title in _TITLES if any(row.get(title) is not None for row in rows)]
    return [titles, *([row.get(title) for title in titles] for row in rows)]


def demand_columns(problem: Problem, resources: tuple[Resource, ...]) -> dict[str, list[Any]]:
    """The names under "needs" where a job needs one or none; else the amounts in columns of their own."""
    needs: list[list[str]] = [[] for _ in problem.names]
    columns: dict[str, list[Any]] = {}
    for name, _, demand, *_ in (resource for resource in resources if _of_each_job(resource) is None):
        if demand.ndim == 2:
            for machine in np.flatnonzero(demand.any(axis=0)).tolist() or [0]:
                title = on_machine("needs", f"{name}{ON}{problem.machine_names[machine]}")
                columns[title] = demand[:, machine].tolist()
        elif np.isin(demand, (0, 1)).all():
            for job in np.flatnonzero(demand).tolist():
                needs[job].append(name)
        else:
            columns[on_machine("needs", name)] = demand.tolist()
    return ({"needs": [names_as_text(names) or None for names in needs]} if any(needs) else {}) | columns


def _of_each_job(resource: Resource) -> float | None:
    demand = resource.demand
    return demand[0].item() if demand.ndim == 1 and (demand == demand[0]).all() else None


def _rows_of(problem: Problem, resource: Resource) -> Iterator[dict[str, Any]]:
    shifts, capacity = resource.shifts, resource.capacity
    rows: list[dict[str, Any]]
    if isinstance(shifts, Mapping):
        rows = [{"shifts": text, "capacity": own} for text, own in shifts.items()]
        if len(shifts) == 1 or capacity != max(shifts.values()):  # or it would be read as something else
            rows.insert(0, {"capacity": capacity})
    else:
        rows = [{"shifts": text} for text in shifts or ()] or [{}]
        rows[0]["capacity"] = capacity
    rows[0] |= {"during": resource.during, "each job": _of_each_job(resource)}
    for pair in () if resource.downtime is None else resource.downtime:
        rows.append(dict(zip(("down from", "down to"), dated(problem, pair), strict=True)))
    return ({"resource": resource.name} | row for row in rows)
