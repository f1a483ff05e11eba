"""Imports inside functions and for type checking count like any other."""

import ast
import graphlib
from importlib.util import resolve_name
from pathlib import Path

import pytest

import smsched

PACKAGE = Path(smsched.__file__).parent
LAYERS = [
    {"kernels", "startup", "versions"},
    {"models"},
    {"heuristics", "exact"},
    {"solve", "plot", "io", "generators", "certificates"},
    {"cli", "study", "explaining", "released", "__main__"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}


def import_graph(root):
    """For each module below `root`, the others that importing from it may run."""
    paths = {
        ".".join(path.relative_to(root.parent).with_suffix("").parts).removesuffix(".__init__"): path
        for path in root.rglob("*.py")
    }
    graph = {}
    for module, path in paths.items():
        named = set(imported(path, ".".join(path.parent.relative_to(root.parent).parts), paths))
        # A package runs before its modules; those around the importer are running already.
        passed = {package for name in named for package in packages_of(name)} - set(packages_of(module))
        graph[module] = (named | passed) & paths.keys() - {module}
    return graph


def imported(path, package, modules):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            members = (f"{source}.{alias.name}" for alias in node.names)
            yield from (member if member in modules else source for member in members)


def packages_of(module):
    return [module[:at] for at, letter in enumerate(module) if letter == "."]


def circle_in(graph):
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return []


GRAPH = import_graph(PACKAGE)
IMPORTS = [(module, other) for module, others in GRAPH.items() for other in others]


def test_imports_point_down():
    def level(module):
        return LEVEL[module.split(".")[1]] if "." in module else len(LAYERS) - 1

    assert [(module, other) for module, other in IMPORTS if level(other) > level(module)] == []


@pytest.mark.parametrize(
    "pair",
    [
        ("heuristics", "exact"),
        ("heuristics.published", "heuristics.machines"),
        ("heuristics.published", "heuristics.flow_shop"),
        ("study.running", "study.analysis"),
    ],
    ids="-".join,
)
def test_siblings_do_not_import_each_other(pair):
    first, second = (
        {module for module in GRAPH if f"{module}.".startswith(f"smsched.{part}.")} for part in pair
    )
    assert first and second
    assert [edge for edge in IMPORTS if first.intersection(edge) and second.intersection(edge)] == []


def test_no_modules_import_each_other_in_a_circle():
    assert circle_in(GRAPH) == []


@pytest.mark.parametrize(
    "closing",
    [
        "import toy.a",
        "from toy.a import thing",
        "from toy import a",
        "from ..a import thing",
        "def later():\n    from toy.a import thing",
        "if TYPE_CHECKING:\n    from toy.a import thing",
    ],
)
@pytest.mark.parametrize("home", ["inner/c.py", "inner/__init__.py"])
def test_a_circle_is_found_however_it_is_closed(closing, home, tmp_path):
    root = tmp_path / "toy"
    (root / "inner").mkdir(parents=True)
    files = {"a.py": "import toy.b", "b.py": "import toy.inner.c", "inner/c.py": "", "inner/__init__.py": ""}
    for name, source in files.items():
        (root / name).write_text(source)
    assert circle_in(import_graph(root)) == []
    (root / home).write_text(closing)
    assert {"toy.a", "toy.b"} < set(circle_in(import_graph(root)))
