"""Where compiled kernels are kept."""

import functools
import getpass
import os
import stat
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numba

PACKAGE = Path(__file__).parents[1]

_SHARED, _PRIVATE = 0o755, 0o700


class Folders(NamedTuple):
    readable: list[Path]  # ends with `writable`, if there is one
    writable: Path | None


@functools.cache
def cache_folders() -> Folders:
    """Kernels are saved in the first folder that can be written, and also loaded from those before it.

    So an image or a cluster can be given a cache once, which then serves users who cannot write to it.
    """
    readable = []
    for folder, mode in _candidates():
        try:
            folder.mkdir(mode=mode, parents=True, exist_ok=True)
            if _is_trusted(folder):
                readable.append(folder)
                _try_writing(folder)
                return Folders(readable, folder)
        except OSError:
            continue
    return Folders(readable, None)


def _try_writing(folder: Path) -> None:
    """Not with `tempfile`, which on Windows takes a refusal for a name in use, and tries all others."""
    probe = folder / f"{os.urandom(8).hex()}.tmp"
    probe.touch(exist_ok=False)
    probe.unlink()


def _is_trusted(folder: Path) -> bool:
    """Loading a cache runs its code. Besides this user, only those who could edit smsched may supply one."""
    if not hasattr(os, "geteuid"):
        return True
    status = folder.lstat()  # anyone can leave a link in a temporary folder
    if status.st_uid == os.geteuid():
        return folder.stat().st_uid == os.geteuid()
    return status.st_uid in (0, PACKAGE.stat().st_uid) and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _candidates() -> Iterator[tuple[Path, int]]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR, "smsched").absolute(), _SHARED
    yield PACKAGE / "__pycache__" / "kernels", _SHARED
    try:
        base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
        yield Path(base, "smsched"), _PRIVATE
    except RuntimeError:  # no home folder
        pass
    try:
        user = os.geteuid() if hasattr(os, "geteuid") else getpass.getuser()
        yield Path(tempfile.gettempdir(), f"smsched-{user}"), _PRIVATE
    except OSError:
        return
