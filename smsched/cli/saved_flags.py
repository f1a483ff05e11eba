"""The margin that a plan was made for goes with it, and so do the flags with which it was replanned."""

import argparse
import os
from pathlib import Path

from smsched.io.handout.wording import length_text, plan_unit
from smsched.io.replanning import flags
from smsched.io.saved_plans import saved_fields, saved_margin
from smsched.models.errors import notice
from smsched.models.problem import Problem


def with_saved_margin(arguments: argparse.Namespace, problem: Problem, path: str | None) -> Problem:
    """With the margin that the plan was made for, unless the user has stated one."""
    is_stated = arguments.margin is not None or bool(getattr(problem, "margin", None))
    if is_stated or not (path and os.path.isfile(path) and problem.due_columns()):
        return problem
    if not (margin := saved_margin(path, plan_unit(problem), arguments.encoding)):
        return problem
    length = length_text(margin, plan_unit(problem))
    notice(f"{path} was made with a margin of {length}, which counts here too; --margin 0 drops it")
    return problem.replace(margin=margin).with_origin(problem.origin)


def take_saved_flags(arguments: argparse.Namespace, path: str | None) -> None:
    """Sets those that the user has not given. The earlier plan must be as it was, beside this one or here."""
    if arguments.previous is not None or not (path and os.path.isfile(path)):
        return
    if not (saved := flags.saved_flags(saved_fields(path, arguments.encoding).get(flags.KEY))):
        return
    made, name = f"{path} was made with {flags.as_typed(saved)}", Path(saved["previous"]).name
    places = (Path(path).parent / name, Path(name))
    earlier = next((place for place in places if flags.digest_of(place) == saved["digest"] != ""), None)
    if earlier is None:
        notice(
            f"{made}, but that plan is not beside it or has changed. So nothing counts as frozen or as "
            "carried over; give those flags again if it should"
        )
        return
    arguments.is_replanned_alike = arguments.freeze is None and arguments.move_cost is None
    arguments.previous = str(earlier)
    for key in saved.keys() & flags.FLAGS:
        if getattr(arguments, key) is None:
            setattr(arguments, key, saved[key])
    notice(f"{made}, which counts here too unless you give other values")
