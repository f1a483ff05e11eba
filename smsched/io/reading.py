"""`read`."""

from pathlib import Path
from typing import Any
from smsched.io import published, source
from smsched.io.published.scanner import Scanner
from smsched.models.errors import InputError
from smsched.models.problem import Problem


def read(
    path: Any, *, format: str | None = None, instance: int | str | None = None, **options: Any
) -> Problem:
    if not Path(path).exists() and str(path).startswith("ta"):
        from smsched.generators.taillard import taillard

        return taillard(str(path))
    text = source.decode(source.load(path), str(path))
    format = format or published.detect(text, Path(path).stem)
    if format not in published.READERS:
        raise InputError(f"{path}: unknown format")
    found = published.READERS[format](Scanner(text, str(path), Path(path).stem))
    return found[instance if isinstance(instance, str) else list(found)[(instance or 1) - 1]](**options)
