"""What `read` is told besides the jobs: the objective, setup costs, shifts and downtime."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from smsched.io.tables.conventions import Conventions
from smsched.io.tables.downtime import Period, pairs_table, read_downtime
from smsched.io.tables.frames import is_frame
from smsched.io.tables.setups import Setups, Source, read_setups
from smsched.io.tables.sheets import cost_sources, hours_tables
from smsched.io.tables.shifts import read_shifts
from smsched.io.tables.table import Labels, Table
from smsched.models.errors import InputError, notice
from smsched.models.limits import check_size
from smsched.models.problem import Problem

PLAN_KEYWORDS = ("objective", "setup_cost", "shifts", "downtime")

Said = list[tuple[str, str]]


def plan_arguments(conventions: Conventions, machines: Labels) -> tuple[dict[str, Any], Said]:
    """Keywords for a problem class, but for a table of setup costs; and words for the summary."""
    arguments: dict[str, Any] = {"objective": conventions.objective}
    said: Said = []
    if not conventions.has_cost_table:
        arguments["setup_cost"] = conventions.setup_cost
    if (shifts := conventions.shifts) is not None:
        if conventions.calendar is None:
            raise InputError(
                'shifts: they need the start of the plan, such as start="2026-03-02 06:00" (--start)'
            )
        arguments["shifts"] = shifts if isinstance(shifts, Mapping) else []
        for part in () if isinstance(shifts, Mapping) else _several(shifts):
            is_text = not _is_table(part) or (isinstance(part, str) and not os.path.isfile(part))
            arguments["shifts"] += [part] * is_text
            for table in () if is_text else hours_tables(part, "shifts", conventions.encoding):
                arguments["shifts"] += read_shifts(table, machines)
                said.append(("Read from", f"{table.name}, for the shifts"))
    if (downtime := conventions.downtime) is not None:
        parts, periods = _several(downtime), list[Period]()
        for part in (
            parts
            if all(map(_is_table, parts))
            else [pairs_table(downtime if isinstance(downtime, Mapping) else parts, machines)]
        ):
            for table in hours_tables(part, "downtime", conventions.encoding):
                periods += read_downtime(table, machines, conventions)
                said += [("Read from", f"{table.name}, for the downtime")] * (table.noun == "row")
        if periods and not any(end > max(start, 0) for _, start, end in periods):
            notice("downtime: none of it lasts past the start of the plan")
        by_machine: dict[int | None, list[tuple[float, float]]] = {}
        for machine, start, end in periods:
            by_machine.setdefault(machine, []).append((start, end))
        arguments["downtime"] = by_machine
    return {key: value for key, value in arguments.items() if value is not None}, said


def cost_tables(conventions: Conventions) -> list[Source]:
    return cost_sources(conventions.setup_cost, conventions.encoding) if conventions.has_cost_table else []


def read_costs(
    sources: list[Source],
    jobs: Labels,
    families: list[str] | None,
    machines: Labels,
    eligible: np.ndarray,
    conventions: Conventions,
) -> Setups:
    costs = read_setups(sources, jobs, families, machines, eligible, conventions, costs=True)
    if costs.initial is not None and costs.initial.any():
        raise InputError(
            f"{sources[0][1].name}: a changeover costs nothing before a machine's first job; remove the "
            "costs from the start"
        )
    return costs


def with_costs(arguments: dict[str, Any], costs: Setups, n: int) -> dict[str, Any]:
    """`arguments` with a table of setup costs. If it has other rows than the setups, both go by job."""
    setup, own = arguments.get("setup"), (costs.family, costs.family_names)
    if setup is None:
        return arguments | {"setup_cost": costs.setup, "family": own[0], "family_names": own[1]}
    family, names = arguments.get("family"), arguments.get("family_names")
    if family is not None and names is not None and own[0] is not None and own[1] is not None:
        rows = np.zeros(len(names), np.int64)
        rows[family] = own[0]
        if (rows[family] == own[0]).all():
            return arguments | {"setup_cost": costs.setup[..., rows[:, None], rows]}

    def by_job(table: np.ndarray, rows: np.ndarray | None) -> np.ndarray:
        check_size(n, 1, table[..., 0, 0].size * n * n)
        return table if rows is None else table[..., rows[:, None], rows]

    tables = {"setup": by_job(setup, family), "setup_cost": by_job(costs.setup, own[0])}
    return arguments | tables | {"family": None, "family_names": None}


def replanned(problem: Problem, conventions: Conventions) -> Problem:
    """A problem from a file that is no table, with the calendar and the keywords of `read`."""
    if problem.calendar:
        start, unit = conventions.start or problem.calendar.start, conventions.unit or problem.calendar.unit
        conventions = replace(conventions, start=start, unit=unit)
    calendar = conventions.calendar
    if problem.visits_all:
        if changes := line_arguments(conventions):
            problem = type(problem)(**problem.arguments() | changes).with_origin(problem.origin)
            check_plan(problem, conventions)
    elif any(getattr(conventions, key) is not None for key in PLAN_KEYWORDS):
        arguments, machines = problem.arguments(), Labels(problem.machine_names)
        for key in PLAN_KEYWORDS[1:]:
            if key in arguments and getattr(conventions, key) is not None:
                notice(f"{key}= (--{key.replace('_', '-')}) takes the place of the file's own")
        family = arguments.get("family")
        families = None if family is None else [arguments["family_names"][row] for row in family]
        changes, said = plan_arguments(conventions, machines)
        arguments |= changes
        if "setup_cost" in changes and "setup" not in arguments:  # no table is left for families to index
            arguments |= {"family": None, "family_names": None}
        if sources := cost_tables(conventions):
            eligible = ~np.isnan(problem.lengths()).T
            costs = read_costs(sources, Labels(problem.names), families, machines, eligible, conventions)
            arguments, said = with_costs(arguments, costs, problem.n_jobs), said + costs.said
        problem = type(problem)(**arguments).with_origin([*problem.origin, *said])
        check_plan(problem, conventions)
    return problem.with_calendar(calendar.start, calendar.unit) if calendar else problem


def line_arguments(conventions: Conventions, advice: str = "") -> dict[str, Any]:
    """Keywords for `FlowShop`. Refuses those of `read` that it cannot take."""
    for key in PLAN_KEYWORDS:
        value = getattr(conventions, key)
        if value is not None and (key != "objective" or value == "setup_time"):
            shown = '"setup_time"' * (key == "objective")
            raise InputError(f"a flow shop cannot take {key}={shown} (--{key.replace('_', '-')}){advice}")
    return {key: value for key in ("objective", "buffers") if (value := getattr(conventions, key))}


def check_plan(problem: Problem, conventions: Conventions) -> None:
    """Every schedule would be optimal for an objective that has nothing to measure."""
    given = problem.arguments()
    has_setups = "setup" in given or "initial_setup" in given
    if conventions.objective in ("max_tardiness", "late_jobs") and not problem.due_columns():
        notice(f'objective "{conventions.objective}" is 0 for every schedule, as no job has a due date')
    if conventions.objective == "setup_time" and not has_setups:
        notice('objective "setup_time" is 0 for every schedule, as there are no setups; give --setups')
    if "setup_cost" in given and not np.ndim(given["setup_cost"]) and not has_setups:
        notice("setup_cost is paid per time unit of setup, and there are no setups; give --setups")
    elif (
        "setup_cost" in given
        and conventions.setup_cost is not None
        and given.get("objective", "cost") != "cost"
    ):
        notice(f'setup_cost only breaks ties under the objective "{given["objective"]}"; "cost" counts it')


def _is_table(thing: Any) -> bool:
    return is_frame(thing) or isinstance(thing, str | os.PathLike | Table)


def _several(thing: Any) -> list[Any]:
    return (
        [thing] if _is_table(thing) or isinstance(thing, Mapping) or not np.iterable(thing) else list(thing)
    )
