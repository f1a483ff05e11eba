"""Keeps the released names of modules and classes that have moved, for old imports and old pickles."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

# From "module" or "module:name" to the module that has it now. A line belongs here if a released page named
# the old place, or if a released pickle refers to it.
MOVED = {
    "smsched.io.messages:InputNotice": "smsched.models.errors",
    "smsched.models.clock": "smsched.kernels.clock",
    "smsched.models.jit": "smsched.kernels.jit",
    "smsched.models.lanes": "smsched.kernels.lanes",
    "smsched.models.reference": "smsched.kernels.reference",
    "smsched.models.rng": "smsched.kernels.rng",
    "smsched.study.references": "smsched.study.analysis.references",
    "smsched.study.statistics": "smsched.study.analysis.statistics",
}


def forward_old_names() -> None:
    finder = _Finder()
    sys.meta_path.insert(0, finder)
    for name in finder.left & sys.modules.keys():
        _forward_members(sys.modules[name])


class _Finder:
    def __init__(self) -> None:
        self.left = {old.partition(":")[0] for old in MOVED if ":" in old}  # modules that names have left

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name in MOVED:
            return ModuleSpec(name, _MovedModule(name, ""))
        spec = PathFinder.find_spec(name, path) if name in self.left else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _ModuleWithMovedNames(name, spec.loader.path)
        return spec


class _MovedModule(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        """Python returns what it finds in `sys.modules`, so the old name gives the very same module."""
        sys.modules[self.name] = import_module(MOVED[self.name])


class _ModuleWithMovedNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _forward_members(module)


def _forward_members(module: ModuleType) -> None:
    def find(name: str) -> Any:
        home = MOVED.get(f"{module.__name__}:{name}")
        if home is None:
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        return getattr(import_module(home), name)

    vars(module)["__getattr__"] = find
