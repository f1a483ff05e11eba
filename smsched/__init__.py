"""Schedule jobs on one machine, parallel machines or a flow shop, and prove how good the schedule is."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from smsched.models.errors import InputError
from smsched.models.flow_shop import FlowShop
from smsched.models.machines import ParallelMachines, SingleMachine
from smsched.models.result import Result
from smsched.models.schedule import Schedule, evaluate
from smsched.solve.api import bound, methods, solve

if TYPE_CHECKING:
    from smsched.io import read

__version__ = "0.1.0"

__all__ = [
    "FlowShop",
    "InputError",
    "ParallelMachines",
    "Result",
    "Schedule",
    "SingleMachine",
    "bound",
    "evaluate",
    "methods",
    "read",
    "solve",
]

# Loaded on first use, so that `import smsched` costs little more than NumPy.
_LAZY = {"read": "smsched.io"}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name]), name)
    raise AttributeError(f"module 'smsched' has no attribute {name!r}")
