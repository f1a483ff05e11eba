"""The instances in a folder."""

from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from smsched.models.errors import InputError, notice
from smsched.models.problem import Problem


def read_folder(
    folder: Path, read: Callable[[Path], dict[str, Problem]], own_files: Iterable[Any] = ()
) -> dict[Path, dict[str, Problem]]:
    """By file, in order of their paths and with subfolders. A notice names the files that cannot be read.

    Hidden files are passed over, as are `own_files`, such as the study's store. Where two files give the same
    name, their paths within the folder go in front of it.
    """
    own = {Path(path).resolve() for path in own_files if path}
    own |= {path / "runs.jsonl" for path in own}
    found: dict[Path, dict[str, Problem]] = {}
    errors: list[InputError] = []
    for path in sorted(folder.rglob("*")):
        is_hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
        if path.is_file() and not is_hidden and path.resolve() not in own:
            try:
                found[path] = read(path)
            except InputError as error:
                errors.append(error)
    if not found:
        raise InputError(f"{folder}: the folder has no instances" + "".join(f"; {e}" for e in errors[:1]))
    for refusal in errors:
        notice(f"left out of the study: {refusal}")
    counts = Counter(name for problems in found.values() for name in problems)
    return {
        path: {
            name if counts[name] == 1 else f"{path.relative_to(folder).as_posix()}:{name}": problem
            for name, problem in problems.items()
        }
        for path, problems in found.items()
    }
