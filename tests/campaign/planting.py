"""A fault as a change to one function's source, and how it gets into a file or a running process."""

import ast
import gc
import importlib
from contextlib import contextmanager
from pathlib import Path
from types import CodeType, FunctionType
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
_COMPILED = {"kernel", "inner", "inline"}


class Fault(NamedTuple):
    module: str  # under `smsched`
    function: str
    old: str  # must stand exactly once in that function
    new: str
    proof: str = "dp"  # whose families reach it
    method: str = "dp"  # whose runs do

    def path(self, root=ROOT):
        return Path(root, "smsched", *self.module.split(".")).with_suffix(".py")

    def is_compiled(self):
        return any(ast.unparse(mark) in _COMPILED for mark in self._node(self._text()).decorator_list)

    def planted_in(self, source):
        """The module's source with the fault. Raises ValueError if the source has moved on."""
        node = self._node(source)
        lines, begin, end = source.splitlines(keepends=True), node.lineno - 1, node.end_lineno
        body = "".join(lines[begin:end])
        if body.count(self.old) != 1:
            raise ValueError(f"{self.module}.{self.function} has {self.old!r} {body.count(self.old)} times")
        return "".join([*lines[:begin], body.replace(self.old, self.new), *lines[end:]])

    @contextmanager
    def in_memory(self):
        """For a function that is not compiled. No file changes, so the kernels' cache still holds."""
        names, source = vars(importlib.import_module(f"smsched.{self.module}")), self._text()
        node = self._node(source)
        place = self.function, min(part.lineno for part in (node, *node.decorator_list))

        def is_it(code):
            return (code.co_name, code.co_firstlineno) == place

        functions = (found for found in gc.get_referrers(names) if isinstance(found, FunctionType))
        function = next(found for found in functions if is_it(found.__code__))
        sound, faulty = function.__code__, compile(self.planted_in(source), self.path(), "exec")
        function.__code__ = next(filter(is_it, _codes_in(faulty)))
        try:
            yield
        finally:
            function.__code__ = sound

    def _text(self):
        return self.path().read_text("utf-8")

    def _node(self, source):
        nodes = ast.walk(ast.parse(source))
        found = [node for node in nodes if isinstance(node, ast.FunctionDef) and node.name == self.function]
        found = [node for node in found if self.old in ast.get_source_segment(source, node)]
        if len(found) != 1:
            raise ValueError(f"{self.module} has {len(found)} functions {self.function} with {self.old!r}")
        return found[0]


def faults_in(package, proof, method):
    """A function that makes the faults of one package, from "module.function", the old text and the new."""

    def fault(place, old, new):
        module, function = place.split(".")
        return Fault(f"{package}.{module}", function, old, new, proof, method)

    return fault


def _codes_in(code):
    for part in code.co_consts:
        if isinstance(part, CodeType):
            yield part
            yield from _codes_in(part)
