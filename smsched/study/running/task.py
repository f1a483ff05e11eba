"""What is sent to a worker, and what comes back."""

import functools
import platform
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from smsched import versions
from smsched.solve.cores import available_cores
from smsched.study.running.identity import is_library
from smsched.study.store import Outcome


@dataclass(frozen=True)
class Task:
    """One run. Its parts stay pickled until they reach the process that may die of them.

    Attributes:
        key: Digest of all that can change the outcome.
        call: The method's name or the user's function, and its options.
        timeout: Seconds after which the run counts as hung; None for never.
        paths: The caller's import path.
        version: The caller's version of smsched.
    """

    key: str
    problem: bytes
    call: bytes
    seed: int
    time_limit: float | None
    threads: int
    timeout: float | None
    paths: tuple[str, ...]
    version: str


def failure(error: str, runtime: float | None = None) -> Outcome:
    return {"status": "failed", "error": error, "runtime": runtime, "environment": environment()}


def place(frames: list[tuple[str, Any, str]]) -> str:
    """The innermost of the user's own (file, line, function), else the innermost of all, which is first."""
    own = [frame for frame in frames if not is_library(frame[0])]
    return "".join(f" (in {function}, line {line})" for _, line, function in (own or frames)[:1])


@functools.cache
def environment() -> dict[str, Any]:
    """The processor and the library versions of this process."""
    return {
        "processor": _processor(),
        "cores": available_cores(),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "smsched": versions.__version__,
        **versions.library_versions(),
    }


def _processor() -> str:
    try:
        lines = Path("/proc/cpuinfo").read_text().splitlines()
    except OSError:
        lines = []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())
