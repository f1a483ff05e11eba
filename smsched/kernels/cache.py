"""The cache of compiled kernels on disk, in place of numba's own.

numba keeps numbered files under an index, which it rewrites without a lock: two processes can leave one
signature pointing at the code of another, and a file that is cut short breaks every later run. Here there is
no index. A file's name is a digest of all that its code depends on, it appears whole or not at all, and it
starts with a checksum. Processes that race thus write files that can stand in for each other, and a damaged
file is compiled again like a missing one. No time stamp counts, so a cache survives being copied.
"""

import functools
import hashlib
import os
import pickle
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba

from smsched.kernels.folders import PACKAGE, cache_folders
from smsched.kernels.internals import CompileResult, NullCache, dumps

_TOOLS = (sys.implementation.cache_tag, getattr(sys, "abiflags", ""), numba.__version__, llvmlite.__version__)
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def can_cache(function: Callable[..., Any]) -> bool:
    """Whether source files tell all that a function does."""
    return function.__closure__ is None and os.path.isfile(function.__code__.co_filename)


class KernelCache(NullCache):
    """What numba asks before it compiles a kernel for some types, and tells afterwards."""

    def __init__(self, function: Callable[..., Any]) -> None:
        source = Path(function.__code__.co_filename)
        self._folder = f"{source.stem}-{_source_digest(source)}"
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        name = self._file_name(signature, context.codegen())
        for root in cache_folders().readable:
            if content := _read(root / name):
                saved_for, parts = pickle.loads(content)
                if saved_for == signature:  # different types can print alike
                    return CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        root = cache_folders().writable
        # Dynamic globals are addresses, which mean nothing to another process.
        if root is not None and not compiled.library.has_dynamic_globals:
            content = dumps((signature, compiled._reduce()))
            with suppress(OSError):  # a full disk only costs the next run some time
                _write(root / self._file_name(signature, compiled.codegen), content)

    def is_saved(self, signature: Any, codegen: Any) -> bool:
        return any(_read(root / self._file_name(signature, codegen)) for root in cache_folders().readable)

    def has_files(self) -> bool:
        """For any types."""
        pattern = f"{self._function.__name__}-*.kernel"
        return any(any((root / self._folder).glob(pattern)) for root in cache_folders().readable)

    def _file_name(self, signature: Any, codegen: Any) -> Path:
        function, processor = self._function, codegen.magic_tuple()
        key = (function.__module__, function.__code__.co_firstlineno, str(signature), processor, _TOOLS)
        digest = hashlib.sha256(repr(key).encode()).hexdigest()
        return Path(self._folder, f"{function.__name__}-{digest[:20]}.kernel")


def _read(path: Path) -> bytes | None:
    """None if the file is missing or damaged."""
    try:
        data = path.read_bytes()
    except OSError:
        return None
    checksum, content = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
    return content if hashlib.sha256(content).digest() == checksum else None


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(mode=0o755, parents=True, exist_ok=True)
    draft = path.with_suffix(f".{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o644)) as file:
            file.write(hashlib.sha256(content).digest() + content)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


@functools.cache
def _source_digest(source: Path) -> str:
    """Covers a file and all that it imports from smsched at its top level, however indirectly."""
    digest, pending, seen = hashlib.sha256(), [source], {source}
    while pending:
        text, imported = _scan(pending.pop())
        digest.update(text)
        pending += sorted(imported - seen)
        seen |= imported
    return digest.hexdigest()[:12]


@functools.cache
def _scan(source: Path) -> tuple[bytes, set[Path]]:
    text, modules = source.read_bytes(), []
    for package, names in re.findall(rb"^from smsched\.([\w.]+) import (\([^)]*|.*)", text, re.MULTILINE):
        path = PACKAGE.joinpath(*package.decode().split("."))
        members = [path / name.decode() for name in re.findall(rb"\w+", names)] if path.is_dir() else [path]
        modules += [member.with_suffix(".py") for member in members]
    return text, set(filter(Path.is_file, modules))
