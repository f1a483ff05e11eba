import ast
from pathlib import Path

import smsched

PACKAGE = Path(smsched.__file__).parent
LAYERS = [
    {"kernels"},
    {"models"},
    {"heuristics", "exact"},
    {"solve", "plot", "io", "generators"},
    {"cli", "study", "__main__"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.split(".")[1] for name in names if name.startswith("smsched."))


def test_imports_point_down_and_searches_and_proofs_stay_apart():
    wrong = []
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for other in set(imported_parts(path)) - {"__version__"}:
            if LEVEL.get(other, len(LAYERS) - 1) > LEVEL[own] or {own, other} == LAYERS[2]:
                wrong.append(f"{path.relative_to(PACKAGE)} imports {other}")
    assert wrong == []
