"""Replace a file in one step, so that nobody ever sees half of it."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from smsched.models.errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` when the block ends, and vanishes if the block fails."""
    target = Path(os.path.realpath(path))  # a link keeps pointing at the new file
    check_writable(path)
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        advice = "; close it if another program has it open" * isinstance(error, PermissionError)
        raise InputError(f"{path}: cannot be written ({error.strerror or error}){advice}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: str | os.PathLike[str], text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as file:
        file.write(text.encode(encoding))


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a place that cannot take a file. Call it before long work whose result goes there."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise InputError(f"{path}: there is no folder {Path(path).parent}; create it first")
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: this is a folder or a device; give the name of a file")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"{path}: its folder cannot be written to; choose another")
