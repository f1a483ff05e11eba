"""The rules of a problem as columns, sheets and settings, from which reading gives them back."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from smsched.io.tables.export.problems import Rows, cell_text, dated, setup_rows
from smsched.io.tables.export.resources import demand_columns, resource_rows
from smsched.io.tables.headers.fields import LAGS
from smsched.io.tables.headers.vocabulary import on_machine
from smsched.io.tables.hours.overtime import workers
from smsched.io.tables.jobs.name_lists import names_as_text
from smsched.models.problem import Problem
from smsched.models.rules.curves import each_curve
from smsched.models.rules.table import JOB_COSTS, RULES
from smsched.models.rules.weekly_hours import parse_shifts

_NOT_ASSUMED_OF_A_FLOW_SHOP = {"due", "release", "initial_setup", *JOB_COSTS}
_COSTS_WITHOUT_DATES = {rule.keyword for rule in RULES if rule.cost_words and not rule.needs_due_dates}


def rule_columns(problem: Problem) -> dict[str, list[Any]]:
    given, columns = problem.arguments(), dict[str, list[Any]]()
    if not (problem.visits_all or problem.due_columns()):
        columns["due"] = [None] * problem.n_jobs  # without it, several machines would be a flow shop
    for title, key in (("hard_deadline", "deadline"), ("fixed_start", "fixed_start")):
        if key in given:
            columns[title] = dated(problem, given[key])
    if "fixed_machine" in given:
        machines = given["fixed_machine"].tolist()
        columns["fixed_machine"] = [problem.machine_names[int(m)] if m == m else None for m in machines]
    if "precedence" in given:
        columns |= _link_columns(problem, given["precedence"])
    columns |= demand_columns(problem, given.get("resources", ()))
    if "pausable" in given:
        columns["pausable"] = ["yes" if may else "no" for may in given["pausable"].tolist()]
    for name, costs in zip(
        problem.machine_names, given.get("machine_cost", np.zeros((1, 0))).T, strict=False
    ):
        columns[on_machine("machine_cost", name)] = costs.tolist()
    return columns | {key: given[key].tolist() for key in (*JOB_COSTS, "rejection_cost") if key in given}


def _link_columns(problem: Problem, links: np.ndarray) -> dict[str, list[Any]]:
    """Where the lags of a job differ, it has a list with one for each of its predecessors."""
    own: list[list[list[float]]] = [[] for _ in problem.names]
    for link in links.tolist():
        own[int(link[1])].append(link)
    columns: dict[str, list[Any]] = {
        "after": [names_as_text(problem.names[int(link[0])] for link in some) or None for some in own]
    }
    for at, title in enumerate(LAGS, 2) if links.shape[1] > 2 else ():
        if not np.isnan(links[:, at]).all():
            columns[title] = [_lag_cell([link[at] for link in some]) for some in own]
    return columns


def _lag_cell(lags: list[float]) -> float | str | None:
    texts = [cell_text(lag, ";") or "none" for lag in lags]
    return "; ".join(texts) if len(set(texts)) > 1 else next(iter(lags), None)


def rule_sheets(problem: Problem) -> dict[str, Rows]:
    given, names, sheets = problem.arguments(), problem.machine_names, dict[str, Rows]()
    if costs := setup_rows(problem, "setup_cost"):
        sheets["setup costs"] = costs
    if "cost_curve" in given:
        sheets["cost curves"] = [("job", "machine", "end", "cost")] + [
            (problem.names[job], None if machine is None else names[machine], end, cost)
            for job, machine, points in each_curve(given["cost_curve"])
            for end, cost in zip(dated(problem, points[:, 0]), points[:, 1].tolist(), strict=True)
        ]
    if "shifts" in given:
        rows: list[Any] = [("days", "from", "to", "machine")]
        for shift in parse_shifts(given["shifts"], names):
            days, hours = shift._replace(machine=-1).text(names).split()
            rows.append((days, *hours.split("-"), names[shift.machine] if shift.machine >= 0 else None))
        sheets["shifts"] = rows
    crews = [each for each in given.get("resources", ()) if each.shifts]
    called = workers(names, crews).names
    for key in ("downtime", "overtime"):
        periods = given.get(key, {})
        lists = [*periods.items()] if isinstance(periods, Mapping) else [(None, periods)]
        if key == "overtime":
            lists += [
                (at, each.overtime) for at, each in enumerate(crews, len(names)) if each.overtime is not None
            ]
        if lists:
            sheets[key] = [("from", "to", "machine")] + [
                (*dated(problem, pair), None if at is None else called[at])
                for at, pairs in lists
                for pair in pairs
            ]
    if "resources" in given:
        sheets["resources"] = resource_rows(problem, given["resources"])
    return sheets


def rule_settings(problem: Problem) -> dict[str, Any]:
    """Those that reading would not assume."""
    given = problem.arguments()
    has_costs = problem.due_columns() or given.keys() & _COSTS_WITHOUT_DATES
    objective = getattr(problem, "objective", "makespan")
    settings = {"objective": objective} if objective != ("cost" if has_costs else "makespan") else {}
    if problem.visits_all and given.keys() & _NOT_ASSUMED_OF_A_FLOW_SHOP:
        settings["shop"] = "flow"
    settings |= {key: given[key] for key in ("buffers", "margin") if key in given}
    if "setup_cost" in given and not np.ndim(given["setup_cost"]):
        settings["setup_cost"] = given["setup_cost"]
    if getattr(given.get("setup"), "combine", "sum") != "sum":
        settings["combine_changeovers"] = given["setup"].combine
    return settings | {key: "no" for key in ("anticipatory_setups", "pausable_setups") if key in given}
