"""The margin that a plan was made for goes with it."""

import argparse
import os

from smsched.io.handout.wording import length_text, plan_unit
from smsched.io.saved_plans import saved_margin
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
