"""Digests of options and users' functions: equal in every process, different once code or data changes.

Pickles cannot serve: they hold file names, line numbers and random ids, and give only the name of whatever
can be imported.
"""

import copyreg
import dis
import functools
import hashlib
import importlib.util
import random
import site
import sys
import sysconfig
from collections.abc import Iterator
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from smsched.models.problem import Problem

_PACKAGE = Path(__file__).resolve().parents[2]
_LIBRARIES: tuple[Any, ...] = (
    _PACKAGE,
    sysconfig.get_path("stdlib"),
    site.getusersitepackages(),
    *site.getsitepackages(),
)
_CLASS_BOOKKEEPING = {
    "__dict__",
    "__weakref__",
    "__slotnames__",
    "__firstlineno__",
    "__static_attributes__",
    "_abc_impl",
}


def global_generators() -> list[Any]:
    """The generators behind `random.shuffle` and `numpy.random.shuffle`. Each run seeds them anew."""
    shuffles: list[Any] = [random.shuffle, np.random.shuffle]
    return [shuffle.__self__ for shuffle in shuffles]


@functools.cache
def solver_digest() -> str:
    """Covers the source of smsched's own methods."""
    layers = ("kernels", "models", "heuristics", "exact", "solve", "certificates")
    paths = sorted(path for layer in layers for path in (_PACKAGE / layer).rglob("*.py"))
    return hashlib.sha256("".join(path.read_text(encoding="utf-8") for path in paths).encode()).hexdigest()


class Digester:
    """Walks a value. The user's own code counts by content, an installed library by name and version.

    Attributes:
        own_modules: The user's modules that the walk has met.
    """

    def __init__(self) -> None:
        self.own_modules: set[ModuleType] = set()
        # Each entry keeps its value alive, so that no other takes its id.
        self._seen: dict[int, tuple[str, Any]] = {
            id(generator): ("global generator", generator) for generator in global_generators()
        }
        self._scanned: set[str] = set()

    def __call__(self, value: Any) -> str:
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or type(value) in (bool, int, float, complex, str):
            return repr(value)
        if id(value) not in self._seen:
            self._seen[id(value)] = (f"cycle {len(self._seen)}", value)
            digest = hashlib.sha256(type(value).__name__.encode())
            for part in self._parts(value):
                digest.update(hashlib.sha256(part if type(part) is bytes else self(part).encode()).digest())
            self._seen[id(value)] = (digest.hexdigest(), value)
        return self._seen[id(value)][0]

    def _parts(self, value: Any) -> list[Any]:
        if type(value) in (bytes, bytearray):
            return [bytes(value)]
        if type(value) in (list, tuple):
            return list(value)
        if type(value) in (set, frozenset):
            return sorted(map(self, value))
        if type(value) in (dict, MappingProxyType):
            return [part for item in value.items() for part in item]
        if isinstance(value, Problem):
            return [value.fingerprint()]
        if type(value) is np.ndarray:
            return [
                str(value.dtype),
                value.shape,
                value.tolist() if value.dtype.hasobject else value.tobytes(),
            ]
        if isinstance(value, CodeType):
            arguments = (value.co_argcount, value.co_kwonlyargcount, value.co_varnames, value.co_freevars)
            return [value.co_code, value.co_exceptiontable, value.co_consts, value.co_names, *arguments]
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, ModuleType):
            return self._source(value.__name__) if self._is_own(value.__name__) else _release(value.__name__)
        if isinstance(value, type):
            if not self._is_own(value.__module__):
                return [*_release(value.__module__), value.__qualname__]
            return [value.__bases__, {k: v for k, v in vars(value).items() if k not in _CLASS_BOOKKEEPING}]
        return self._instance(value)

    def _function(self, function: FunctionType) -> list[Any]:
        cells = [cell.cell_contents for cell in function.__closure__ or () if _is_filled(cell)]
        home = function.__globals__.get("__name__")
        if not self._is_own(home):
            # A library's decorator holds the user's function in its closure.
            return [*_release(str(home)), function.__qualname__, *cells]
        codes = list(_nested(function.__code__))
        used = {name: function.__globals__.get(name) for name in _operands(codes, "LOAD_GLOBAL", "LOAD_NAME")}
        defaults = [function.__defaults__, function.__kwdefaults__]
        parts = [function.__code__, defaults, vars(function), cells, used]
        parts += [self._source(name) for name in _imports(codes, function.__globals__.get("__package__"))]
        # What it reads from the user's modules may have been set since they were loaded.
        attributes = _operands(codes, "LOAD_ATTR", "LOAD_METHOD")
        pending, visited = [*cells, *used.values()], set()
        while pending:
            module = pending.pop()
            if isinstance(module, ModuleType) and module not in visited and self._is_own(module.__name__):
                visited.add(module)
                read = {name: vars(module)[name] for name in attributes if name in vars(module)}
                parts.append(read)
                pending += read.values()
        return parts

    def _instance(self, value: Any) -> list[Any]:
        if isinstance(value, property):
            return [value.fget, value.fset]
        if isinstance(value, staticmethod | classmethod):
            return [value.__func__]
        if isinstance(value, functools.cached_property):
            return [value.func]
        if type(value).__module__.startswith("numba.") and hasattr(value, "__wrapped__"):
            return [value.__wrapped__, getattr(value, "targetoptions", None)]
        try:
            reducer = copyreg.dispatch_table.get(type(value))
            recipe = reducer(value) if reducer else value.__reduce_ex__(4)
        except Exception:  # a lock, an open file or the like: it holds no data
            return [type(value)]
        if isinstance(recipe, str):
            home = getattr(value, "__module__", None) or "builtins"
            return [recipe, self._source(home), getattr(value, "__wrapped__", None)]
        return [list(part) if isinstance(part, Iterator) else part for part in recipe]

    def _source(self, name: str) -> list[Any]:
        """The file of one of the user's modules, and of those that it imports."""
        if name in self._scanned or name == "__main__":
            return [name]
        self._scanned.add(name)
        spec = _find(name)
        if spec is None or not spec.origin or is_library(spec.origin) or not Path(spec.origin).is_file():
            return [name]
        content = Path(spec.origin).read_bytes()
        if not spec.origin.endswith(".py"):
            return [content]
        codes = list(_nested(compile(content, spec.origin, "exec")))
        return [content, *(self._source(imported) for imported in _imports(codes, spec.parent))]

    def _is_own(self, name: str | None) -> bool:
        module = sys.modules.get(name or "")
        if module is None or name == "__main__":
            return True
        file = getattr(module, "__file__", None) or next(iter(getattr(module, "__path__", ())), None)
        if name in sys.builtin_module_names or (is_library(file) if file else _is_made_by_library(module)):
            return False
        if not file or file.endswith(".py"):
            self.own_modules.add(module)
        return True


@functools.cache
def is_library(file: str) -> bool:
    """Whether a file belongs to Python, to an installed package or to smsched, and so not to the user."""
    path = Path(file).resolve()
    return "site-packages" in path.parts or any(path.is_relative_to(Path(f).resolve()) for f in _LIBRARIES)


def _is_made_by_library(module: ModuleType) -> bool:
    top = sys.modules.get(module.__name__.partition(".")[0])
    file = getattr(top, "__file__", None)
    return module.__name__ in sys.stdlib_module_names or bool(file and is_library(file))


def _release(module: str) -> list[Any]:
    return [module, str(getattr(sys.modules.get(module.partition(".")[0]), "__version__", ""))]


def _is_filled(cell: Any) -> bool:
    try:
        cell.cell_contents  # noqa: B018
    except ValueError:
        return False
    return True


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _operands(codes: list[CodeType], *operations: str) -> list[str]:
    steps = (step for code in codes for step in dis.get_instructions(code))
    return sorted({step.argval for step in steps if step.opname in operations})


def _imports(codes: list[CodeType], package: str | None) -> Iterator[str]:
    """The absolute names that `import` statements may load, libraries left out."""
    for code in codes:
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME" and (package or not level.argval):
                name = importlib.util.resolve_name("." * level.argval + step.argval, package)
                if not _is_installed(name.partition(".")[0]):
                    yield from (name, *(f"{name}.{member}" for member in members.argval or ()))


def _is_installed(top: str) -> bool:
    spec = _find(top)
    return top in sys.stdlib_module_names or bool(spec and spec.origin and is_library(spec.origin))


def _find(name: str) -> ModuleSpec | None:
    """Unlike `importlib.util.find_spec`, this runs no parent package."""
    if name in sys.modules:
        return getattr(sys.modules[name], "__spec__", None)
    if "." not in name:
        return importlib.util.find_spec(name)
    package, _, module = name.rpartition(".")
    parent = _find(package)
    if parent is None or not parent.submodule_search_locations:
        return None
    spec = PathFinder.find_spec(module, list(parent.submodule_search_locations))
    if spec is not None:
        spec.name = name
        # A folder without __init__.py would otherwise look itself up again, as a top-level package.
        if spec.submodule_search_locations is not None and not spec.origin:
            spec.submodule_search_locations = [
                str(Path(f, module)) for f in parent.submodule_search_locations
            ]
    return spec
