"""What a file holds: a workbook, JSON or other text."""

import os
import re

from smsched.io import source
from smsched.io.workbooks import is_workbook


def content_of(path: str | os.PathLike[str], encoding: str | None) -> tuple[str, bytes | str]:
    """The name of a file, and its text; its bytes if it is a workbook."""
    name, data = source.name_of(path), source.load(path)
    return name, data if is_workbook(data) else source.decode(data, name, encoding)


def is_json(text: str, name: str) -> bool:
    return name.lower().endswith(".json") or bool(re.match(r'\s*\{\s*("|\}|$)', text))
