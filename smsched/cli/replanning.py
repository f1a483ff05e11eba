"""What `--previous`, `--freeze` and `--move-cost` make of a problem."""

import argparse
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from smsched.cli.saved_flags import with_saved_margin
from smsched.io.messages import without_notices
from smsched.io.replanning.api import replan
from smsched.io.replanning.flags import FLAGS, ReplanningFlags, as_typed, digest_of
from smsched.io.saved_plans import read_plan
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.values.cells import BadCell, CellReader
from smsched.io.tables.values.lengths import lone_reader
from smsched.models.errors import InputError, notice
from smsched.models.problem import Problem
from smsched.models.saved_plan import as_moment, on_clock
from smsched.models.text import quoted


def replanned(arguments: argparse.Namespace, problem: Problem) -> Problem:
    problem = with_saved_margin(arguments, problem, arguments.previous)
    options = {key: getattr(arguments, key) for key in ("decimal", "date_order", "encoding")}
    plan = read_plan(arguments.previous, problem, columns=getattr(arguments, "plan_columns", None), **options)
    conventions = Conventions(**options)
    if calendar := problem.calendar:
        conventions = replace(conventions, start=calendar.start, unit=calendar.unit)
    reader = lone_reader(conventions)
    try:
        flag, text = "--freeze", arguments.freeze
        freeze = 0 if text is None else _freeze(text, reader, problem)
        flag, text = "--move-cost", arguments.move_cost
        move_cost = 0 if text is None else reader.money(text, None)
    except BadCell as reason:
        raise InputError(f"{flag}: {quoted(text)} {reason}") from None
    has_had_notices = getattr(arguments, "is_replanned_alike", False)  # see `take_saved_flags`
    with without_notices() if has_had_notices else nullcontext():
        problem = replan(problem, plan, freeze=freeze, move_cost=move_cost)
    return problem.with_origin([("Rules", _flags(arguments))])


def _flags(arguments: argparse.Namespace) -> ReplanningFlags:
    path = Path(arguments.previous)
    given = {key: value for key in FLAGS if (value := getattr(arguments, key)) is not None}
    given["previous"] = path.name
    said = ReplanningFlags(f"replanned with {as_typed(given)}")
    said.values = given | {"digest": digest_of(path)}
    return said


def _freeze(text: str, reader: CellReader, problem: Problem) -> float:
    """A date without a time is the end of that day, and a duration counts on the clock."""
    day = reader.as_date(text, 0)
    if day is None:
        if ":" in text:
            raise BadCell('may be a time of day or a duration; write "2026-03-03 14:00", or a duration as 8h')
        try:
            return reader.duration(text, None)
        except BadCell:
            lacks = "" if problem.calendar else ", which need --start and --unit, or a plain number"
            raise BadCell(f'is no time from the start on; give "2026-03-03 14:00", 8h or 2d{lacks}') from None
    if problem.calendar is None:
        raise BadCell("is a date, so give the start of the plan and its unit (--start, --unit)")
    if (time := on_clock(as_moment(day, day_end=True), problem.calendar)) < 0:
        notice(f"--freeze: {quoted(text)} is before the start, so only what is under way is frozen")
    return max(time, 0)
