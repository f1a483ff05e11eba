"""The flags with which a command replanned. The plan keeps them for `check` and `why`."""

import hashlib
import json
from pathlib import Path
from typing import Any

from smsched.io.messages import command_line
from smsched.models.problem import Problem

KEY = "replanned_with"  # in a workbook's summary, and in the JSON of a schedule
FLAGS = ("previous", "freeze", "move_cost")
_DIGITS = 16  # of a digest, which only tells one plan from the next of the same name


class ReplanningFlags(str):
    """A sentence of `Problem.origin`.

    Attributes:
        values: Those of `FLAGS` that were given, as typed but without a folder; and the file's "digest".
    """

    values: dict[str, str]


def flags_of(problem: Problem) -> dict[str, str]:
    return next((text.values for _, text in problem.origin if isinstance(text, ReplanningFlags)), {})


def saved_flags(value: Any) -> dict[str, str]:
    """From what a plan has under `KEY`. Empty unless that is as we wrote it."""
    try:
        values = json.loads(value) if isinstance(value, str) else value
    except (ValueError, RecursionError):
        return {}
    is_ours = isinstance(values, dict) and all(isinstance(text, str) for text in values.values())
    return values if is_ours and {"previous", "digest"} <= values.keys() else {}


def as_typed(values: dict[str, str]) -> str:
    pairs = [(f"--{key.replace('_', '-')}", values[key]) for key in FLAGS if key in values]
    return command_line([word for pair in pairs for word in pair])


def digest_of(path: Path) -> str:
    """Empty if it is no file that can be read."""
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()[:_DIGITS] if path.is_file() else ""
    except (OSError, ValueError):
        return ""
