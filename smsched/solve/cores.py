"""How many threads can really run at once.

Paths are plain strings here, since loading pathlib would slow `import smsched` by a twentieth.
"""

import math
import os
import re
from collections.abc import Iterator

_PROCESS = "/proc/self"


def available_cores() -> int:
    """The cores that this process may run on, or fewer under a CPU quota, which is rounded up."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, cpu_quota()))


def cpu_quota() -> float:
    """In cores, the tightest quota of this process's control groups and those above them; else infinite."""
    try:
        return min(map(_quota_of, _groups()), default=math.inf)
    except (OSError, ValueError):  # not Linux, or nothing that we can read
        return math.inf


def _groups() -> Iterator[str]:
    """The folders of the groups that can limit the CPU, as far up as they are mounted."""
    own = {}
    for line in _read(_PROCESS, "cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = path
    for line in _read(_PROCESS, "mountinfo").splitlines():
        mount, _, system = line.partition(" - ")
        kind, options = system.partition(" ")[0], system.rpartition(" ")[2].split(",")
        if kind in own and (kind == "cgroup2" or "cpu" in options):
            top, folder = map(_unescaped, mount.split(" ")[3:5])
            yield folder
            # A container may see its own group mounted at the top, under a name from outside.
            below = os.path.relpath(own[kind], top).split("/")
            if below[0] not in (".", ".."):
                yield from (os.path.join(folder, *below[: depth + 1]) for depth in range(len(below)))


def _quota_of(group: str) -> float:
    """Version 2 has quota and period in one file, and version 1 in two. No quota reads "max" or -1."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        try:
            quota, period = map(int, " ".join(_read(group, name) for name in names).split())
        except (OSError, ValueError):
            continue
        if quota > 0 and period > 0:
            return quota / period
    return math.inf


def _read(folder: str, name: str) -> str:
    with open(os.path.join(folder, name), "rb") as file:
        return os.fsdecode(file.read())


def _unescaped(field: str) -> str:
    """mountinfo writes a space as \\040."""
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), field)
