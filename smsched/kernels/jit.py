"""How kernels are compiled, cached and stopped.

`kernel` marks what Python calls; `inner` and `inline` mark what only compiled code calls. None of them
allocates: Python hands over every array, usually in named tuples. That lets numba drop reference counting,
which would otherwise cost more than the work of a small function.
"""

import functools
import getpass
import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import intrinsic, overload, register_jitable

from smsched.kernels import clock

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first call, cache on disk, and run without the interpreter lock."""
    root = _cache_root()
    users_choice = numba.config.CACHE_DIR
    if root is not None:
        # numba notices edits to a kernel's own file only, so the folder's name covers what that imports.
        numba.config.CACHE_DIR = str(root / _source_digest(function.__module__))
    try:
        return cast(Function, numba.njit(cache=root is not None, nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = users_choice


def inner(function: Function) -> Function:
    """Compiled when a kernel calls it; plain Python otherwise."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def inline(function: Function) -> Function:
    """`inner` for small functions in hot loops, where passing a named tuple would cost more than the body."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def peek(shared: np.ndarray) -> int:
    """`shared[0]` of a 64-bit array that another thread writes, such as `Run.stop_flag`.

    A plain read could be moved out of the loop that polls it.
    """
    return int(shared[0])


@intrinsic
def _load_atomic(typing_context: Any, shared: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        return builder.load_atomic(array.data, "monotonic", 8)

    return numba.int64(shared), generate


@overload(peek, jit_options={"forceinline": True, **_OPTIONS})
def _compiled_peek(shared):  # type: ignore[no-untyped-def]  # numba compares the two signatures
    return lambda shared: _load_atomic(shared)


@functools.cache
def _source_digest(module: str) -> str:
    digest, pending, seen = hashlib.sha256(), [module], {module}
    while pending:
        path = _PACKAGE.joinpath(*pending.pop().split(".")[1:]).with_suffix(".py")
        if path.is_file():
            source = path.read_text(encoding="utf-8")
            digest.update(source.encode())
            imported = set(re.findall(r"^from (smsched\.[\w.]+) import", source, re.MULTILINE)) - seen
            seen |= imported
            pending += sorted(imported)
    return f"{module.rpartition('.')[2]}-{digest.hexdigest()[:12]}"


@functools.cache
def _cache_root() -> Path | None:
    for folder in _cache_candidates():
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Loading a cache runs its code, so never use one that another user prepared.
            if not hasattr(os, "geteuid") or folder.stat().st_uid == os.geteuid():
                tempfile.TemporaryFile(dir=folder).close()
                return folder
        except OSError:
            continue
    return None


def _cache_candidates() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR, "smsched")
    yield _PACKAGE / "__pycache__" / "kernels"
    try:
        base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
        yield Path(base, "smsched")
    except RuntimeError:  # no home folder
        pass
    try:
        yield Path(
            tempfile.gettempdir(), f"smsched-{os.geteuid() if hasattr(os, 'geteuid') else getpass.getuser()}"
        )
    except OSError:
        return


class _CompileWatch(event.Listener):
    """Says once that kernels are being compiled, and keeps that time off the solvers' clock."""

    announced = False

    def on_start(self, started: Any) -> None:
        if self._is_ours(started):
            clock.pause()
            if not self.announced:
                self.announced = True
                later = (
                    "later runs load them from a cache"
                    if _cache_root()
                    else "set NUMBA_CACHE_DIR to keep them"
                )
                logging.getLogger("smsched").warning("smsched: compiling kernels on first use; %s", later)

    def on_end(self, ended: Any) -> None:
        if self._is_ours(ended):
            clock.resume()

    @staticmethod
    def _is_ours(compilation: Any) -> bool:
        return str(compilation.data["dispatcher"].py_func.__module__).startswith("smsched.")


event.register("numba:compile", _CompileWatch())
