"""Problems, schedules and results, to and from files."""

from smsched.io.documents import to_json
from smsched.io.reading import FORMATS, read, read_all, read_order, read_result, read_schedule
from smsched.io.writing import write
from smsched.models.errors import InfeasibleError, InputNotice

__all__ = [
    "FORMATS",
    "InfeasibleError",
    "InputNotice",
    "read",
    "read_all",
    "read_order",
    "read_result",
    "read_schedule",
    "to_json",
    "write",
]
