import re
import tomllib

import numba
import pytest

from smsched.kernels import internals
from tests.kernels.helpers import ROOT, TIMING, command, finish, needs_the_compiler, start


@pytest.mark.parametrize(
    ("loss", "named"),
    [
        ("sys.modules['numba.core.event'] = None", "numba.core.event"),
        ("del numba.core.cgutils.gep_inbounds", "numba.core.cgutils.gep_inbounds"),
        ("del numba.core.compiler.CompileResult._rebuild", "numba.core.compiler.CompileResult._rebuild"),
        pytest.param(
            "numba.core.dispatcher.NullCache = lambda: None", "Dispatcher._cache", marks=needs_the_compiler
        ),
    ],
)
def test_a_numba_that_lacks_an_interface_is_named_with_the_way_out(loss, named):
    last = finish(start(f"import sys, numba\n{loss}\n{TIMING}"), status=1)[1].splitlines()[-1]
    assert last.startswith(f"ImportError: smsched does not work with numba {numba.__version__}")
    assert f"it needs {named} " in last and 'pip install "numba>=' in last


def test_the_command_line_says_so_without_a_traceback():
    script = "import numba; del numba.core.cgutils.gep_inbounds\n" + command("solve", "ta001")
    said = finish(start(script), status=2)[1]
    assert said.splitlines()[-1].startswith("error: smsched does not work with numba")
    assert "Traceback" not in said


def test_no_other_module_imports_what_is_private_to_numba():
    sources = (ROOT / "smsched").rglob("*.py")
    assert [
        path.name for path in sources if re.search(r"numba\.core|numba import core", path.read_text("utf-8"))
    ] == ["internals.py"]


def test_the_advice_starts_at_the_declared_floor():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    assert internals._TESTED.partition(",")[0] in declared
