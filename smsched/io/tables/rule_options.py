"""What `read` is told besides the jobs: the objective, setup costs, shifts, downtime and overtime."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from smsched.io.tables.conventions import Conventions
from smsched.io.tables.curves import read_curves
from smsched.io.tables.grid.frames import is_frame
from smsched.io.tables.grid.table import Labels, Table
from smsched.io.tables.hours.downtime import pairs_table, read_downtime
from smsched.io.tables.hours.overtime import looks_typed, typed_table, workers
from smsched.io.tables.hours.shifts import doubt_shorter_hours, read_shifts
from smsched.io.tables.resources.table import ResourceList
from smsched.io.tables.setups.reader import Setups, Source, read_setups
from smsched.io.tables.sheets.roles import cost_sources, row_texts, tables_for, tell_replaced
from smsched.io.tables.values.lengths import length_of_time
from smsched.models.changeovers import Changeovers
from smsched.models.errors import InputError, notice
from smsched.models.limits import check_size
from smsched.models.problem import Problem
from smsched.models.resource import Resource
from smsched.models.rules.weekly_hours import Shift, parse_shifts
from smsched.models.source import DowntimeSource, Period

RULE_KEYWORDS = (
    "objective", "setup_cost", "shifts", "downtime", "add_shifts", "add_downtime", "cost_curve",
    "anticipatory_setups", "pausable_setups", "combine_changeovers",
    "overtime", "add_overtime", "margin",
)  # fmt: skip

Said = list[tuple[str, str]]


def option_arguments(conventions: Conventions, machines: Labels) -> tuple[dict[str, Any], Said]:
    """Keywords for a problem class, but for a table of setup costs; and words for the summary."""
    arguments: dict[str, Any] = {
        key: getattr(conventions, key) for key in ("objective", "anticipatory_setups", "pausable_setups")
    }
    arguments["margin"] = length_of_time("margin", conventions.margin, conventions)
    said: Said = []
    if not conventions.has_cost_table:
        arguments["setup_cost"] = conventions.setup_cost
    if conventions.shifts is not None or conventions.add_shifts is not None:
        dated: list[Period] = []
        own, added = (
            _shifts(given, machines, conventions, said, dated)
            for given in (conventions.shifts, conventions.add_shifts)
        )
        if dated and not own + added:
            raise InputError(
                "shifts: rows with a date are overtime, and there are no weekly shifts beside them"
            )
        if not own:
            notice(
                "add_shifts: there are no shifts to add to, so a machine that gets these works in no others"
            )
        said += doubt_shorter_hours(own + added, machines)
        hours: dict[int | None, list[str]] = {}
        for shift in own + added:
            text = shift._replace(machine=-1).text(())
            hours.setdefault(shift.machine if shift.machine >= 0 else None, []).append(text)
        arguments |= {"shifts": hours, "overtime": _by_machine(dated) or None}
    if conventions.downtime is not None or conventions.add_downtime is not None:
        arguments["downtime"] = _by_machine(_periods("downtime", machines, conventions, said))
    return {key: value for key, value in arguments.items() if value is not None}, said


def overtime_arguments(
    arguments: dict[str, Any], conventions: Conventions, machines: Labels, said: Said
) -> dict[str, Any]:
    """The keywords "overtime" and "resources" of `arguments`, with the overtime of `conventions` added."""
    if conventions.overtime is None and conventions.add_overtime is None:
        return {}
    resources = [Resource(**r) if isinstance(r, dict) else r for r in arguments.get("resources") or ()]
    crews, count = [at for at, each in enumerate(resources) if each.shifts], len(machines.names)
    names = workers(machines.names, [resources[at] for at in crews])
    found = _by_machine(_periods("overtime", names, conventions, said))
    for index, at in enumerate(crews, count):
        own = resources[at].overtime
        resources[at] = resources[at]._replace(
            overtime=[*(() if own is None else own), *found.pop(index, ())]
        )
    return {"overtime": _together(arguments.get("overtime"), found), "resources": resources or None}


def _together(*given: Any) -> dict[int | None, list[Any]]:
    """Of values of the keyword `overtime`."""
    found: dict[int | None, list[Any]] = {}
    for each in (each for each in given if each is not None):
        for machine, pairs in each.items() if isinstance(each, Mapping) else [(None, each)]:
            found.setdefault(machine, []).extend(pairs)
    return found


def _by_machine(periods: list[Period]) -> dict[int | None, list[Any]]:
    return _together(*({machine: [(start, end)]} for machine, start, end, _ in periods))


def _shifts(
    given: Any, machines: Labels, conventions: Conventions, said: Said, dated: list[Period]
) -> list[Shift]:
    """Rows with a date are added to `dated`."""
    if given is None:
        return []
    if conventions.calendar is None:
        raise InputError(
            'shifts: they need the start of the plan, such as start="2026-03-02 06:00" (--start)'
        )
    if isinstance(given, Mapping):
        return list(parse_shifts(given, machines.names))
    shifts: list[Shift] = []
    for part in _several(given) or [""]:  # which is refused, as no working time
        if not _is_table(part) or (isinstance(part, str) and not os.path.isfile(part)):
            shifts += parse_shifts([part], machines.names)
            continue
        for table in tables_for(part, "shifts", conventions.encoding):
            weekly, overtime = read_shifts(table, machines, said)
            shifts += weekly
            dated += read_downtime(overtime, machines, conventions, said, "overtime")
            said.append(("Read from", f"{table.name}, for the shifts"))
    return shifts


def _periods(keyword: str, machines: Labels, conventions: Conventions, said: Said) -> list[Period]:
    """Of "downtime" or "overtime", with those that are to be added."""
    periods: list[Period] = []
    for given in (getattr(conventions, keyword), getattr(conventions, f"add_{keyword}")):
        own: list[Period] = []
        for table in _period_tables(keyword, given, machines, conventions.encoding):
            own += (found := read_downtime(table, machines, conventions, said, keyword))
            source = f"{table.name}, for the {keyword}"
            if keyword == "downtime":
                source = DowntimeSource(source)
                source.periods = found
            said += [("Read from", source)] if table.noun == "row" else []
        if own and not any(end > max(start, 0) for _, start, end, _ in own):
            notice(f"{keyword}: none of it lasts past the start of the plan")
        periods += own
    return periods


def _period_tables(keyword: str, given: Any, machines: Labels, encoding: str | None) -> Iterator[Table]:
    parts = [] if given is None else _several(given)
    if not all(map(_is_table, parts)):
        parts = [pairs_table(given if isinstance(given, Mapping) else parts, machines, keyword)]
    for part in parts:
        is_typed = keyword == "overtime" and looks_typed(part) and not os.path.isfile(part)
        yield from [typed_table(part)] if is_typed else tables_for(part, keyword, encoding)


def curve_arguments(
    conventions: Conventions, jobs: Labels, machines: Labels, finished: set[str]
) -> tuple[dict[str, Any], Said]:
    """The keyword for cost curves, if there are any; and words for the summary."""
    if conventions.cost_curve is None:
        return {}, []
    table, *others = tables_for(conventions.cost_curve, "cost_curve", conventions.encoding)
    if others:
        raise InputError(f"{table.name}: there are several sheets of cost curves; keep one")
    curves = read_curves(table, jobs, machines, conventions, finished)
    return {"cost_curve": curves}, [("Read from", f"{table.name}, for the cost curves")]


def resource_list(conventions: Conventions) -> ResourceList | None:
    if conventions.resources is None:
        return None
    parts = _several(conventions.resources)
    tables = [table for part in parts for table in tables_for(part, "resources", conventions.encoding)]
    return ResourceList(tables, conventions)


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
    if setup is None or isinstance(setup, Changeovers):  # which the problem refuses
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


def with_options(problem: Problem, conventions: Conventions) -> Problem:
    """A problem from a file that is no table, with the calendar and the keywords of `read`."""
    if problem.calendar:
        start, unit = conventions.start or problem.calendar.start, conventions.unit or problem.calendar.unit
        conventions = replace(conventions, start=start, unit=unit)
    calendar = conventions.calendar
    if problem.visits_all:
        if changes := flow_shop_arguments(conventions):
            problem = type(problem)(**problem.arguments() | changes).with_origin(problem.origin)
            check_objective(problem, conventions)
    elif any(getattr(conventions, key) is not None for key in RULE_KEYWORDS):
        arguments, machines = problem.arguments(), Labels(problem.machine_names)
        dropped: Said = []
        for key in ("setup_cost", "shifts", "downtime", "cost_curve"):
            if key in arguments and getattr(conventions, key) is not None:
                dropped.append(tell_replaced(key, "the file's own", _own_entries(problem, key)))
            elif key in arguments and getattr(conventions, f"add_{key}", None) is not None:
                conventions = replace(conventions, **{key: arguments[key]})
        dropped += _drop_overtime(problem, arguments) if conventions.overtime is not None else []
        family = arguments.get("family")
        families = None if family is None else [arguments["family_names"][row] for row in family]
        changes, said = option_arguments(conventions, machines)
        curves, more = curve_arguments(conventions, Labels(problem.names), machines, set())
        changes["overtime"] = _together(arguments.get("overtime"), changes.get("overtime"))
        arguments, said = arguments | changes | curves, said + more
        arguments |= overtime_arguments(arguments, conventions, machines, said)
        if "setup_cost" in changes and "setup" not in arguments:  # no table is left for families to index
            arguments |= {"family": None, "family_names": None}
        if conventions.combine_changeovers:
            if not isinstance(arguments.get("setup"), Changeovers):
                raise InputError("combine_changeovers= (--combine-changeovers) needs changeover rules")
            arguments["setup"] = arguments["setup"]._replace(combine=conventions.combine_changeovers)
        if sources := cost_tables(conventions):
            eligible = ~np.isnan(problem.lengths()).T
            costs = read_costs(sources, Labels(problem.names), families, machines, eligible, conventions)
            arguments, said = with_costs(arguments, costs, problem.n_jobs), said + costs.said
        problem = type(problem)(**arguments).with_origin([*problem.origin, *dropped, *said])
        check_objective(problem, conventions)
    return problem.with_calendar(calendar.start, calendar.unit) if calendar else problem


def _drop_overtime(problem: Problem, arguments: dict[str, Any]) -> Said:
    """That of the machines and of the resources, from `arguments`."""
    resources = arguments.get("resources", ())
    entries = _own_entries(problem, "overtime") if arguments.pop("overtime", None) is not None else []
    entries += [f"that of {each.name}" for each in resources if each.overtime is not None]
    arguments["resources"] = [each._replace(overtime=None) for each in resources] or None
    return [tell_replaced("overtime", "the file's own", entries)] if entries else []


def _own_entries(problem: Problem, key: str) -> list[str]:
    given, names = problem.arguments()[key], problem.machine_names
    if key == "shifts":
        return [shift.text(names) for shift in parse_shifts(given, names)]
    return row_texts(pairs_table(given, Labels(names))) if key in ("downtime", "overtime") else []


def flow_shop_arguments(conventions: Conventions, advice: str = "") -> dict[str, Any]:
    """Keywords for `FlowShop`. Refuses those of `read` that it cannot take."""
    for key in (*RULE_KEYWORDS, "resources"):
        value = getattr(conventions, key)
        is_taken = key == "margin" or (key == "objective" and value not in ("setup_time", "max_lateness"))
        if value is not None and not is_taken:
            shown = f'"{value}"' if key == "objective" else ""
            raise InputError(f"a flow shop cannot take {key}={shown} (--{key.replace('_', '-')}){advice}")
    arguments = {key: value for key in ("objective", "buffers") if (value := getattr(conventions, key))}
    if conventions.margin is not None:
        arguments["margin"] = length_of_time("margin", conventions.margin, conventions)
    return arguments


def check_objective(problem: Problem, conventions: Conventions) -> None:
    """Every schedule would be optimal for an objective that has nothing to measure."""
    given = problem.arguments()
    has_setups = "setup" in given or "initial_setup" in given
    if conventions.objective in ("max_tardiness", "late_jobs") and not problem.due_columns():
        notice(f'objective "{conventions.objective}" is 0 for every schedule, as no job has a due date')
    if conventions.objective == "setup_time" and not has_setups:
        notice('objective "setup_time" is 0 for every schedule, as there are no setups; give --setups')
    objective = given.get("objective", "cost")
    for key in given.keys() & {"cost_curve", "machine_cost"} if objective != "cost" else ():
        notice(f'{key} only breaks ties under the objective "{objective}"; "cost" counts it')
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
