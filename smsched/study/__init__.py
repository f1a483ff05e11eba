"""Run methods on instances with several seeds, and compare the results."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from smsched.study.api import compare
    from smsched.study.results import Study

__all__ = ["Study", "compare"]

# Loaded on first use: a worker process imports this package, and has no need of pandas.
_HOMES = {"compare": "api", "Study": "results"}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


__path__.append(str(Path(__file__).parents[1] / "released" / "study"))
