"""Replace a file in one step, so that nobody ever sees half of it."""

import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from smsched.models.errors import InputError

_ENDING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_drafts: dict[Path, int] = {}  # those being written, with their process: a fork inherits them


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` when the block ends, and vanishes if the block fails."""
    target = Path(os.path.realpath(path))  # a link keeps pointing at the new file
    check_writable(path)
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        with _removed_afterwards(draft):
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            with suppress(FileNotFoundError):
                shutil.copymode(target, draft)
            os.replace(draft, target)
    except OSError as error:
        advice = "; close it if another program has it open" if isinstance(error, PermissionError) else ""
        raise InputError(f"{path}: cannot be written ({error.strerror or error}){advice}") from error


@contextmanager
def _removed_afterwards(draft: Path) -> Iterator[None]:
    """Also if a signal ends the process, which skips every `finally`. A program's own handlers are kept."""
    is_main = threading.current_thread() is threading.main_thread()  # no other may set a handler
    taken = [number for number in _ENDING if is_main and signal.getsignal(number) == signal.SIG_DFL]
    _drafts[draft] = os.getpid()
    try:
        for number in taken:
            signal.signal(number, _remove_drafts_and_end)
        yield
    finally:
        with suppress(OSError):
            draft.unlink()
        del _drafts[draft]
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


def _remove_drafts_and_end(number: int, frame: object) -> None:
    for draft, process in list(_drafts.items()):
        if process == os.getpid():
            with suppress(OSError):
                draft.unlink()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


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
