"""A job table and its setup tables, put together as a problem."""

from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from smsched.io.messages import located, without_notices
from smsched.io.running_tools import tools_in_place
from smsched.io.tables.advice import advised
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Labels, Table
from smsched.io.tables.headers.fields import JOB_FIELDS, WEIGHTS
from smsched.io.tables.headers.header import MOST_SEARCHED, check_meanings, refuse_both
from smsched.io.tables.headers.parsing import phrase
from smsched.io.tables.headers.vocabulary import BY_WORDS, Column
from smsched.io.tables.jobs.day_length import working_day
from smsched.io.tables.jobs.groups import AS_ROUTINGS
from smsched.io.tables.jobs.job_table import JobTable
from smsched.io.tables.jobs.problem_class import ONE_MACHINE_EACH
from smsched.io.tables.jobs.rule_columns import rule_arguments
from smsched.io.tables.jobs.summary import describe_columns
from smsched.io.tables.machines.shop import Shop, without_plant
from smsched.io.tables.resources.demands import resource_arguments
from smsched.io.tables.rule_options import (
    check_objective,
    cost_tables,
    curve_arguments,
    flow_shop_arguments,
    option_arguments,
    overtime_arguments,
    read_costs,
    resource_list,
    with_costs,
)
from smsched.io.tables.setups.layout import (
    SETUP_FIELDS,
    cost_renames,
    count_found,
    family_labels,
    labels_used,
)
from smsched.io.tables.setups.reader import Source, read_setups
from smsched.io.tables.setups.rules import changeover_arguments, split_sources
from smsched.io.tables.setups.start_job import doubt_dummy
from smsched.models.errors import InputError, notice
from smsched.models.flow_shop import FlowShop
from smsched.models.inputs.rounding import Precision
from smsched.models.machines import ParallelMachines, SingleMachine
from smsched.models.problem import Problem, check_names


def table_problem(table: Table, setups: list[Source], conventions: Conventions) -> Problem:
    vocabularies = [JOB_FIELDS, SETUP_FIELDS] if setups else [JOB_FIELDS]
    check_meanings(conventions.columns, *vocabularies)
    return advised(partial(_problem, table, setups), table, conventions)


def _problem(table: Table, setups: list[Source], conventions: Conventions) -> Problem:
    # The shifts say how long a day of work is, but it takes the table's machines to read them.
    is_day_open = conventions.day_length is None and any(
        shifts is not None for shifts in (conventions.shifts, conventions.add_shifts)
    )
    job_table = partial(JobTable, table, resources=resource_list(conventions), with_setups=bool(setups))
    jobs = job_table(replace(conventions, day_length=24) if is_day_open else conventions)
    shop = Shop(jobs)
    machines = shop.machines
    if jobs.is_flow_shop:
        kept, unkept = without_plant(jobs)
        advice = "" if conventions.shop else f". If {ONE_MACHINE_EACH.condition}, give --shop parallel"
        if jobs.has_steps:
            advice += f". If {AS_ROUTINGS.condition}, {AS_ROUTINGS.flags()} keeps it"
        with located(table.name):
            arguments, said = flow_shop_arguments(kept, advice), unkept
    else:
        arguments, said = option_arguments(replace(jobs.conventions, day_length=None), machines)
    if is_day_open and jobs.counts_days and arguments.get("shifts"):
        hours, guess = working_day(jobs, arguments["shifts"], machines)
        said.append(guess)
        with without_notices():
            jobs = job_table(replace(conventions, day_length=hours))
        shop = Shop(jobs)
    processing, machine_names = shop.processing, shop.machine_names
    arguments["precision"] = Precision(conventions.precision, jobs.conventions.unit, shop.has_derived_times)
    eligible = ~np.isnan(processing).T
    arguments |= _job_arguments(jobs) | rule_arguments(jobs, machines)
    arguments |= shop.rule_arguments(arguments)
    tables, rules = split_sources(setups, conventions.columns)
    setup_arguments = _setup_arguments(jobs, tables, shop, eligible)
    arguments |= (
        setup_arguments if jobs.is_flow_shop else _cost_arguments(jobs, setup_arguments, machines, eligible)
    )
    arguments |= {} if jobs.is_flow_shop else resource_arguments(jobs, machines)
    arguments |= overtime_arguments(arguments, replace(jobs.conventions, day_length=None), machines, said)
    arguments |= changeover_arguments(jobs, rules, machines, shop.set_up_for)
    said += shop.said()
    arguments["names"] = jobs.names or _products(jobs)
    names = Labels(check_names("names", arguments["names"], jobs.n_jobs))
    curves, of_curves = curve_arguments(jobs.conventions, names, machines, jobs.finished)
    arguments, said, suspects = arguments | curves, said + of_curves, jobs.suspects()
    said = [
        ("Read from", jobs.source(suspects)),
        *describe_columns(jobs, suspects),
        *table.said,
        *jobs.said,
        *said,
    ]
    problem: Problem
    with located(table.name):
        if jobs.is_flow_shop:
            problem = FlowShop(processing, machine_names=machine_names, **arguments)
        elif machine_names or conventions.machines is not None:
            problem = ParallelMachines(processing, machine_names=machine_names, **arguments)
        else:
            problem = SingleMachine(processing[:, 0], **arguments)
        if conventions.objective or conventions.setup_cost is not None:
            check_objective(problem, conventions)
        problem, calendar = problem.with_origin(said), jobs.conventions.calendar
        problem = problem.with_calendar(calendar.start, calendar.unit) if calendar else problem
    if changes := tools_in_place(problem, shop.running, lambda words: notice(f"{table.name}: {words}")):
        with without_notices():  # the user has just had them
            problem = problem.replace(**changes).with_origin(problem.origin)
    return problem


def _products(jobs: JobTable) -> list[str] | None:
    """Names for jobs that have none, where a setup table goes by products and each has one job."""
    column = jobs.header.one("family")
    labels = jobs.families() if column and phrase(column.title).ideas - {"id", "name"} == {"item"} else None
    return labels if labels and len(family_labels(labels).names) == len(labels) else None


def _job_arguments(jobs: JobTable) -> dict[str, Any]:
    values = {field: columns[:, 0] for field, columns in jobs.values.items()}
    arguments = {
        key: values[key] for key in ("earliness_weight", "tardiness_weight", "release") if key in values
    }
    due = values.get("due", values.get("window_end"))
    if due is not None and "window_start" in values:
        return arguments | {"window": np.stack([values["window_start"], due], axis=1)}
    return arguments | {"due": due}


def _setup_arguments(
    jobs: JobTable, sources: list[Source], shop: Shop, eligible: np.ndarray
) -> dict[str, Any]:
    name, n, machines = jobs.table.name, jobs.n_jobs, shop.machines
    arguments: dict[str, Any] = {}
    if jobs.start_job and not sources:
        raise InputError(f"{name}: start_job= (--start-job) needs a setup table; give setups= (--setups)")
    if "setup" in jobs.values:
        if sources:
            raise InputError(f"{name}: there is a setup column and a setup table; keep one of them")
        # A setup that does not depend on the job before: jobs with the same one form a family.
        own = jobs.by_machine("setup", machines)
        times, family = np.unique(own[:1] if (own == own[0]).all() else own, axis=1, return_inverse=True)
        arguments = {
            "setup": times[:, None, :],
            "family": family.ravel(),
            "initial_setup": own,
        }
    elif sources:
        labels = Labels(check_names("names", jobs.names, n))
        families = jobs.families() or _families_by_content(jobs, sources[0][1], labels)
        start = jobs.start_job and jobs.start_job.with_family(jobs.header.one("family"))
        present = shop.present_families(families)
        found = read_setups(
            sources, labels, families, machines, eligible, jobs.conventions, start=start, present=present
        )
        jobs.said += found.said
        is_saved = set(WEIGHTS) <= set(jobs.header.titles)
        if found.initial is None and "initial_setup" not in jobs.values and not is_saved:
            jobs.said += doubt_dummy(name, labels.names, jobs.values["processing"])
        if found.initial is not None and "initial_setup" in jobs.values:
            raise InputError(f"{name}: initial setups are in a column here and in the setup table; keep one")
        arguments = {"setup": found.setup, "initial_setup": found.initial}
        arguments |= {"family": found.family, "family_names": found.family_names}
    if "initial_setup" in jobs.values:
        arguments["initial_setup"] = jobs.by_machine("initial_setup", machines)
    return arguments


def _cost_arguments(
    jobs: JobTable, setups: dict[str, Any], machines: Labels, eligible: np.ndarray
) -> dict[str, Any]:
    """`setups`, with the table of their costs if there is one."""
    sources = cost_tables(jobs.conventions)
    if not sources:
        return setups
    labels = Labels(check_names("names", jobs.names, jobs.n_jobs))
    families = jobs.families() or _families_by_content(jobs, sources[0][1], labels, costs=True)
    costs = read_costs(sources, labels, families, machines, eligible, jobs.conventions)
    jobs.said += costs.said
    with located(jobs.table.name):
        return with_costs(setups, costs, jobs.n_jobs)


def _families_by_content(
    jobs: JobTable, setups: Table, names: Labels, *, costs: bool = False
) -> list[str] | None:
    """The unused column whose cells are the labels of the setup table, where the job names are not."""
    tools = [(column.index_in_row, column.title) for column in jobs.header.get("tool")]
    columns = {
        (index, title): (labels, family_labels(labels))
        for index, title in [*tools, *islice(jobs.unused(), MOST_SEARCHED)]
        if not jobs.is_left_out(title) and (labels := jobs.labels(index)) and all(labels)
    }
    if not columns:
        return None
    renames = cost_renames([setups], jobs.conventions.columns) if costs else jobs.conventions.columns
    used = labels_used(setups, renames, names, *(kinds for _, kinds in columns.values()))
    by_job, fitting = count_found(used, names), []
    for (index, title), (labels, kinds) in columns.items():
        found, said_so = count_found(used, kinds), bool(phrase(title).ideas & {"family", "item"})
        beats_names = found > by_job or (found == by_job and jobs.names is None)
        if found and (beats_names if said_so else not by_job and found == len(kinds.names) > 1):
            fitting.append(((said_so, found), Column(index, title, "family", None, None, BY_WORDS), labels))
    fitting.sort(key=lambda entry: entry[0], reverse=True)
    if not fitting:
        return None
    fit, column, labels = fitting[0]
    for other_fit, other, others in fitting[1:]:
        if other_fit == fit and others != labels:
            refuse_both(jobs.table, jobs.header, column, other)
    jobs.header.columns.append(column)
    return labels
