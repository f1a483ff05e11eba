"""Keeps the released names of modules that have moved, for old imports and old pickles."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# A module belongs here if a released page named it, or if a released pickle refers to a class in it.
MOVED = {
    "smsched.models.clock": "smsched.kernels.clock",
    "smsched.models.jit": "smsched.kernels.jit",
    "smsched.models.lanes": "smsched.kernels.lanes",
    "smsched.models.reference": "smsched.kernels.reference",
    "smsched.models.rng": "smsched.kernels.rng",
    "smsched.study.references": "smsched.study.analysis.references",
    "smsched.study.statistics": "smsched.study.analysis.statistics",
}


class _Forwarder:
    """A finder and loader that answers an old name with the very module that has the new one."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Asks for the default, an empty module. Python would write the old name into the real one."""

    def exec_module(self, placeholder: ModuleType) -> None:
        sys.modules[placeholder.__name__] = import_module(MOVED[placeholder.__name__])


def forward_old_names() -> None:
    """The finder goes last, so it costs nothing to an import that succeeds without it."""
    sys.meta_path.append(_Forwarder())
