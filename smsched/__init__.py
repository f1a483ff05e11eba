"""Schedule jobs on one machine, parallel machines or a flow shop, and prove how good the schedule is."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from smsched import startup as _startup  # noqa: F401  (first, to hear Ctrl-C while the rest loads)
from smsched.models.changeovers import Changeovers
from smsched.models.errors import InfeasibleError, InputError
from smsched.models.flow_shop import FlowShop
from smsched.models.machines import ParallelMachines, SingleMachine
from smsched.models.resource import Resource
from smsched.models.result import Result
from smsched.models.schedule import Schedule, evaluate
from smsched.solve import table as _table
from smsched.solve.api import bound, methods, solve
from smsched.versions import __version__ as __version__

if TYPE_CHECKING:
    from smsched import generators, plot
    from smsched import io as io
    from smsched.certificates.api import verify
    from smsched.explaining.differences import changes
    from smsched.explaining.explanation import explain
    from smsched.io import read
    from smsched.io.replanning.api import replan
    from smsched.models.evaluator.api import evaluator
    from smsched.solve.custom_models import cpsat_model, mip_model
    from smsched.study import Study, compare

__all__ = [
    "Changeovers",
    "FlowShop",
    "InfeasibleError",
    "InputError",
    "ParallelMachines",
    "Resource",
    "Result",
    "Schedule",
    "SingleMachine",
    "Study",
    "bound",
    "changes",
    "compare",
    "cpsat_model",
    "evaluate",
    "evaluator",
    "explain",
    "generators",
    "methods",
    "mip_model",
    "plot",
    "read",
    "replan",
    "solve",
    "verify",
]

# Loaded on first use, so that `import smsched` costs little more than NumPy.
_LAZY_MODULES = ("generators", "io", "plot", "study")
_LAZY = {
    "Study": "study",
    "changes": "explaining.differences",
    "compare": "study",
    "cpsat_model": "solve.custom_models",
    "evaluator": "models.evaluator.api",
    "explain": "explaining.explanation",
    "mip_model": "solve.custom_models",
    "read": "io",
    "replan": "io.replanning.api",
    "verify": "certificates.api",
}

# The function hides the package of its name, through which `import smsched.solve.table as t` looks.
vars(solve)["table"] = _table


def __getattr__(name: str) -> Any:
    if name in _LAZY_MODULES:
        return import_module(f"smsched.{name}")
    if name in _LAZY:
        return getattr(import_module(f"smsched.{_LAZY[name]}"), name)
    raise AttributeError(f"module 'smsched' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
