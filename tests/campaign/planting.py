"""A fault as a change to one statement, and a copy of the source in which each can be switched on."""

import ast
import functools
import shutil
import zlib
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]


class Fault(NamedTuple):
    hint: str  # a dotted path, which only counts if several modules have the function with this text
    function: str
    old: str  # must stand exactly once in that function
    new: str
    proof: str = "dp"  # whose families reach it
    method: str = "dp"  # whose runs do

    @property
    def number(self):
        """For `switch.current`. It does not depend on the other faults, so their kernels stay cached."""
        return zlib.crc32(repr(self[:4]).encode())

    def path(self, root=ROOT):
        """The function is looked for in the whole package, so a fault follows it when it moves."""
        found = [path for path, text in _functions().get(self.function, []) if self.old in text]
        if not found:
            raise ValueError(f"no function {self.function} has {self.old!r}")
        words = set(self.hint.split("."))
        return Path(
            root, max(found, key=lambda path: (len(words & {*path.parts, path.stem}), -len(path.parts)))
        )

    def planted_in(self, source):
        """The module's source with the fault. Raises ValueError if the source has moved on."""
        lines = source.splitlines(keepends=True)
        spans = [
            (node.lineno - 1, node.end_lineno)
            for node in ast.walk(ast.parse(source))
            if isinstance(node, ast.FunctionDef) and node.name == self.function
        ]
        places = [(a, b) for a, b in spans for _ in range("".join(lines[a:b]).count(self.old))]
        if len(places) != 1:
            raise ValueError(f"{self.hint}.{self.function} has {self.old!r} {len(places)} times")
        begin, end = places[0]
        return "".join([*lines[:begin], "".join(lines[begin:end]).replace(self.old, self.new), *lines[end:]])


@functools.cache
def _functions():
    """By name: the path from the root, and the source, of each function of that name."""
    found = {}
    for path in sorted(ROOT.glob("smsched/**/*.py")):
        lines = path.read_text("utf-8").splitlines(keepends=True)
        for node in ast.walk(ast.parse("".join(lines))):
            if isinstance(node, ast.FunctionDef):
                text = "".join(lines[node.lineno - 1 : node.end_lineno])
                found.setdefault(node.name, []).append((path.relative_to(ROOT), text))
    return found


def faults_in(package, proof, method):
    """A function that makes the faults of one package, from "module.function", the old text and the new."""

    def fault(place, old, new):
        module, function = place.split(".")
        return Fault(f"{package}.{module}", function, old, new, proof, method)

    return fault


def copy_with(faults, folder):
    shutil.copytree(ROOT / "smsched", Path(folder, "smsched"), ignore=shutil.ignore_patterns("__pycache__"))
    for path in {fault.path(folder) for fault in faults}:
        own = [fault for fault in faults if fault.path(folder) == path]
        path.write_text(with_switches(path.read_text("utf-8"), own), "utf-8")


def with_switches(source, faults):
    """Each changed statement becomes `if planted_fault() == number: <faulty> else: <sound>`."""
    tree, variants = ast.parse(source), {}
    for fault in faults:
        pairs = zip(_statements(tree), _statements(ast.parse(fault.planted_in(source))), strict=True)
        *_, (sound, faulty) = (pair for pair in pairs if ast.dump(pair[0]) != ast.dump(pair[1]))
        variants.setdefault(sound, []).append((fault.number, faulty))

    class Switches(ast.NodeTransformer):
        def visit(self, node):
            changed = self.generic_visit(node)
            for number, faulty in variants.get(node, ()):
                is_on = ast.parse(f"planted_fault() == {number}", mode="eval").body
                changed = ast.If(is_on, [faulty], [changed])
            return changed

    return f"from tests.campaign.switch import planted_fault\n{ast.unparse(Switches().visit(tree))}\n"


def _statements(tree):
    """Outer ones come before those inside them."""
    return [node for node in ast.walk(tree) if isinstance(node, ast.stmt)]
