"""The largest input that smsched takes."""

from smsched.models.errors import InputError

MAX_JOBS = 10_000
MAX_MACHINES = 500
MAX_SETUPS = 50_000_000  # entries over all setup tables: 400 MB as 64-bit integers
MAX_POINTS = 4_000_000  # over all cost curves, if each had as many as the longest
MAX_FILE_BYTES = 400_000_000  # also for a workbook once unpacked
MEMORY_LIMIT = 2 * 2**30  # bytes for a method, by default

# In scaled integers. Kernels may add a few such values to each other, or to INFINITY, without overflow.
MAX_TIME = 2**52
MAX_COST = 2**59
INFINITY = 2**61


def check_size(jobs: int, machines: int = 1, setups: int = 0) -> None:
    """Refuse a problem past the limits. Call it before allocating for one."""
    for count, most, what in (
        (jobs, MAX_JOBS, "jobs"),
        (machines, MAX_MACHINES, "machines"),
        (setups, MAX_SETUPS, "setup times"),
    ):
        if count > most:
            raise InputError(f"{count:,} {what} are more than the limit of {most:,}; split the problem")
