"""`read` and its kin: open a file, tell its format, and hand it to the reader of that format."""

import inspect
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import fields
from datetime import date
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

from smsched.io import documents, published, source
from smsched.io.messages import located
from smsched.io.opening import content_of, is_json
from smsched.io.published.scanner import Instances, Scanner
from smsched.io.published.shared import begins_like_godet
from smsched.io.replanning.orders import carried_over
from smsched.io.saved_plans import open_plan, read_plan
from smsched.io.saved_reading import with_settings
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.delimited import text_table
from smsched.io.tables.grid.frames import frame_table, is_frame
from smsched.io.tables.grid.table import Labels, Table
from smsched.io.tables.problems import table_problem
from smsched.io.tables.rule_options import RULE_KEYWORDS, with_options
from smsched.io.tables.schedules import table_schedule
from smsched.io.tables.sheets.roles import setup_sources, split_workbook
from smsched.io.workbooks import sheets
from smsched.models.errors import InputError, notice
from smsched.models.inputs.keywords import explains_keywords
from smsched.models.options import choice
from smsched.models.problem import Problem, check_problem
from smsched.models.result import Result
from smsched.models.schedule import Schedule
from smsched.models.text import listed, quoted

if TYPE_CHECKING:
    import pandas as pd

_WORKBOOKS = ("xlsx", "xls", "ods")
_WITH_TABLES = (
    "setup_cost",
    "cost_curve",
    "shifts",
    "add_shifts",
    "downtime",
    "add_downtime",
    "overtime",
    "add_overtime",
)
FORMATS = ("csv", "tsv", "xlsx", "json", *published.READERS, "xls", "ods")


@explains_keywords
def read(
    path: "str | os.PathLike[str] | pd.DataFrame",
    *,
    format: str | None = None,
    instance: int | str | None = None,
    setups: Any = None,
    columns: Mapping[str, str | None] | None = None,
    start: date | str | float | None = None,
    unit: str | None = None,
    machines: int | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    h: float | None = None,
    shop: str | None = None,
    skip_hidden: bool = False,
    precision: float | str | None = None,
    objective: str | None = None,
    setup_cost: Any = None,
    shifts: Any = None,
    downtime: Any = None,
    buffers: str | None = None,
    start_job: str | None = None,
    add_shifts: Any = None,
    add_downtime: Any = None,
    jobs_in: str | None = None,
    day_length: float | None = None,
    cost_curve: Any = None,
    anticipatory_setups: bool | None = None,
    settings: str | os.PathLike[str] | None = None,
    resources: Any = None,
    pausable_setups: bool | None = None,
    combine_changeovers: str | None = None,
    overtime: Any = None,
    add_overtime: Any = None,
    margin: float | str | None = None,
) -> Problem:
    """A problem from a planner's table, a JSON file or a public benchmark file.

    What is left out or assumed, such as an unused column, is reported as an `InputNotice` warning.
    `describe()` of the result says how it was read.

    Args:
        path: A file, "-" for standard input, a pandas table, or one of Taillard's flow shops ("ta001").
        format: One of `smsched.io.FORMATS`; by default it is told from the content.
        instance: Which problem of a file that holds several: a 1-based position, or a name.
        setups: The setup table or the changeover rules, as a path or a pandas table; or a mapping from
            machine name to one.
        columns: The meaning of unusual headers, as in `{"Wanted": "due"}`; None leaves a column out.
        start: The date and time at which the plan starts. Schedules then show in calendar time.
            Or a number, such as a shop day, from which the table's due dates and releases count.
        unit: What durations count in: "seconds", "minutes", "hours" or "days".
        machines: The number of identical machines, where the file has one time per job.
        decimal: The decimal mark, "." or ",", where a number such as 1,250 leaves it open.
        date_order: "dmy" or "mdy", where a date such as 03/04/2026 leaves it open.
        encoding: The code page of a text file that is neither Unicode nor Western European.
        sheet: The sheet of a workbook that holds the jobs.
        h: The factor that sets the common due date of a Biskup-Feldmann file.
        shop: What several times per job mean: "parallel" for a choice of machines, "flow" for all in turn,
            "routing" if the rows of an order are its operations.
        skip_hidden: Leave out the rows of a job sheet that a filter or a user has hidden.
        precision: Round times to this many decimals, to this step below 1, or to a unit such as "minutes".
        objective: What to minimise; see `SingleMachine`.
        setup_cost: The cost per time unit of setup, or the cost of each changeover in a table like `setups`.
        shifts: Working hours such as "Mon-Fri 08:00-16:00", a list of those, or a table. They need `start`.
        downtime: A table with the columns from, to and perhaps machine; or pairs of dates or numbers.
        buffers: Between the machines of a flow shop: "unlimited", "blocking" or "no-wait".
        start_job: A row of the job table that is no job, but stands for the start: its setups are the initial
            ones.
        add_shifts: As `shifts`, but beside those of the file, not in their place.
        add_downtime: As `downtime`, but beside that of the file, not in its place.
        jobs_in: "rows" or "columns", where a table of times by machine leaves that open.
        day_length: The hours of work in a duration of one day. By default those of the shifts, else 24.
        cost_curve: A table of points, with the columns end and cost, and perhaps job and machine.
        anticipatory_setups: False if a setup must wait for its job's release and predecessors.
        settings: A TOML file with any of these keywords, as `smsched inspect --save` writes it. Those that
            are given here win.
        resources: A table of tools and crews, with the columns resource and capacity. The job table says what
            each job needs of them.
        pausable_setups: False if a setup must fit between two downtimes.
        combine_changeovers: "sum" or "longest": of the times that changeover rules give for each attribute.
        overtime: When machines or crews work despite their shifts: as `downtime`, or in texts such as
            "2027-01-16 06:00-12:00" and "Press 1: 2027-01-16 06:00-12:00".
        add_overtime: As `overtime`, but beside that of the file, not in its place.
        margin: Aim so much before each due date: a number in the plan's unit, or a text such as "4h".

    Raises:
        InputError: The input cannot be used. The message names file, row and column.
    """
    options = {
        "format": format, "instance": instance, "setups": setups, "columns": columns, "start": start,
        "unit": unit, "machines": machines, "decimal": decimal, "date_order": date_order,
        "encoding": encoding, "sheet": sheet, "h": h, "shop": shop, "skip_hidden": skip_hidden,
        "precision": precision, "objective": objective, "setup_cost": setup_cost, "shifts": shifts,
        "downtime": downtime, "buffers": buffers, "start_job": start_job, "add_shifts": add_shifts,
        "add_downtime": add_downtime, "jobs_in": jobs_in, "day_length": day_length, "settings": settings,
        "cost_curve": cost_curve, "anticipatory_setups": anticipatory_setups, "resources": resources,
        "pausable_setups": pausable_setups, "combine_changeovers": combine_changeovers,
        "overtime": overtime, "add_overtime": add_overtime, "margin": margin,
    }  # fmt: skip
    name, found, chosen = _open(path, options)
    return found[_pick(name, list(found), chosen)]()


def read_all(path: "str | os.PathLike[str] | pd.DataFrame", **options: Any) -> dict[str, Problem]:
    """Every problem of a file, by name. Takes the keywords of `read`; `instance` keeps one only."""
    name, found, chosen = _open(path, options)
    return {key: found[key]() for key in (found if chosen is None else [_pick(name, list(found), chosen)])}


def read_schedule(
    path: "str | os.PathLike[str] | pd.DataFrame",
    problem: Problem,
    *,
    columns: Mapping[str, str | None] | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> Schedule:
    """A schedule for `problem`, from what `write` saved, a list of job names, or a table of your own.

    The table has the columns job, machine (where there are several) and, if it is timed, start or end.
    Times are kept; an order without times gets its best timing. The keywords are those of `read`.

    Raises:
        InfeasibleError: The schedule cannot be run. This is an `InputError` that lists the reasons.
    """
    check_problem(problem)
    conventions = Conventions(columns, decimal=decimal, date_order=date_order, encoding=encoding).checked()
    name, plan, _ = open_plan(path, encoding)
    if isinstance(plan, Table):
        return table_schedule(plan, problem, conventions)
    with located(name):
        return documents.schedule_from(plan, problem)


def read_order(
    path: "str | os.PathLike[str] | pd.DataFrame",
    problem: Problem,
    *,
    columns: Mapping[str, str | None] | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> list[list[int]]:
    """An earlier plan as an order for `solve(problem, initial=...)`, though the jobs have changed since.

    It takes what `read_schedule` takes, but times only give the order. Jobs that the problem no longer has
    are left out and new ones are fitted in, each with an `InputNotice`.
    """
    check_problem(problem)
    plan = read_plan(
        path, problem, columns=columns, decimal=decimal, date_order=date_order, encoding=encoding
    )
    return carried_over(problem, plan)


def read_result(path: str | os.PathLike[str], problem: Problem) -> Result:
    """A result of `problem` that was saved as JSON. Its schedule is checked; its bound is taken on trust."""
    name = source.name_of(path)
    document = documents.loads(source.decode(source.load(path), name), name)
    with located(name):
        return documents.result_from(document, check_problem(problem))


def _open(path: Any, options: dict[str, Any]) -> tuple[str, Instances, int | str | None]:
    """`_instances` from the keywords of `read`, and the instance that they choose."""
    options = with_settings(options.pop("settings", None), options)
    format, setups, h, instance = (options.pop(key, None) for key in ("format", "setups", "h", "instance"))
    return *_instances(path, format, setups, Conventions(**options).checked(), h), instance


def _instances(
    path: Any, format: str | None, setups: Any, conventions: Conventions, h: float | None
) -> tuple[str, Instances]:
    """How messages name the input, and a function of no arguments for each of its problems."""
    if format is not None:
        choice("format", format, FORMATS)
    if is_frame(path):
        return "the job table", {"table": _table("the job table", path, setups, conventions, h)}
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path or a pandas table, got {type(path).__name__}")
    name, stem = source.name_of(path), Path(path).stem
    if re.fullmatch(r"ta\d+", name, re.I) and not os.path.exists(name):
        from smsched.generators.taillard import taillard

        found: Instances = {name: partial(taillard, name.lower())}
        origin = f"Taillard's generator, as {name.lower()}"
    else:
        _, content = content_of(path, conventions.encoding)
        if format is not None and (format in _WORKBOOKS) != isinstance(content, bytes):
            raise InputError(f"{name}: the file is not in the format {format}; leave format= (--format) out")
        guessed = format is None
        if isinstance(content, str) and guessed:
            is_ours = is_json(content, name) and not begins_like_godet(content)
            format = "json" if is_ours else published.detect(content, stem)
        if guessed and format in published.READERS and (conventions.shop or conventions.columns):
            format = None if published.is_rectangle(str(content)) else format
        if isinstance(content, bytes) or format in (None, "csv", "tsv"):
            return name, {stem: _table(name, content, setups, conventions, h)}
        if format == "json":
            found, origin = {stem: partial(documents.problem_from, documents.loads(content, name))}, name
        else:
            found = published.instances(str(format), Scanner(content, name, stem), guessed=guessed)
            origin = f"{name}, in the benchmark format {published.described(str(format))}"
            if guessed:
                origin += "; --format names another"
    given = {field.name: getattr(conventions, field.name) for field in fields(conventions)}
    given |= {"setups": setups, "h": h} | dict.fromkeys(
        ("start", "unit", "encoding", "shop", "buffers", *RULE_KEYWORDS)
    )
    if any(getattr(conventions, key) is not None for key in _WITH_TABLES):
        given |= dict.fromkeys(("decimal", "date_order"))  # they are for those tables
    options = {key: value for key, value in given.items() if value is not None}
    if "start_number" in options:
        raise InputError(f"{name}: a start that is a number only applies to a table; give a date")
    return name, {
        key: partial(_build, build, name, origin, options, conventions) for key, build in found.items()
    }


def _build(
    build: Callable[..., Problem], name: str, origin: str, options: dict[str, Any], conventions: Conventions
) -> Problem:
    """A problem from a file that is no table."""
    takes = (
        {}
        if isinstance(build, partial) and isinstance(build.func, type)
        else inspect.signature(build).parameters
    )
    for key in options.keys() - takes.keys():
        raise InputError(f"{name}: {key}= does not apply to a file of this format")
    with located(name):
        problem = build(**options).with_origin([("Read from", origin)])
    if conventions.shop and (conventions.shop == "flow") != problem.visits_all:
        key = "buffers" if conventions.buffers else "shop"
        raise InputError(f"{name}: the file says that it is {problem.kind}; leave {key}= (--{key}) out")
    with located(name):
        return with_options(problem, conventions)


def _table(
    name: str, content: Any, setups: Any, conventions: Conventions, h: float | None
) -> Callable[[], Problem]:
    if h is not None:
        raise InputError(f"{name}: h= only applies to a Biskup-Feldmann file")
    sources = [] if setups is None else setup_sources(setups, conventions.encoding)
    if isinstance(content, bytes):
        table, own, conventions = split_workbook(sheets(content, name), name, conventions, sources)
        return partial(table_problem, table, sources or own, conventions)
    if conventions.sheet is not None:
        raise InputError(f"{name}: sheet= only applies to a workbook")
    if not isinstance(content, str):
        return partial(table_problem, frame_table(content, "job"), sources, conventions)
    beside = source.setups_beside(name)
    if setups is None and os.path.isfile(beside):
        notice(f"{name}: read without setups; to use those beside it, give setups= (--setups {beside})")
    return partial(table_problem, text_table(content, name, spaces=True), sources, conventions)


def _pick(name: str, names: list[str], instance: int | str | None) -> str:
    if instance is None and len(names) == 1:
        return names[0]
    index = Labels(names).find(instance) if isinstance(instance, str) else None
    if index is None and isinstance(instance, str | Integral) and re.fullmatch(r"[0-9]{1,9}", str(instance)):
        index = int(str(instance)) - 1
    if index is None or not 0 <= index < len(names):
        wrong = (
            f"it holds {len(names)} instances"
            if instance is None
            else f"there is no instance {quoted(instance)}"
        )
        raise InputError(
            f"{name}: {wrong}; give instance= (--instance) as a position from 1 to {len(names)}, "
            f"or as a name: {listed(names, 3)}"
        )
    return names[index]
