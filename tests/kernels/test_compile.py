import json

import pytest

from tests.kernels.helpers import TIMING, command, finish, needs_the_compiler, start

pytestmark = needs_the_compiler

# A stand-in for the whole compile, where the test is about the folder.
ONE_KERNEL = f"from smsched.solve import precompile\nprecompile.compile_kernels = lambda: exec({TIMING!r})\n"


def test_after_the_command_no_method_compiles_anything():
    """To mend a failure, add a sample to `solve/precompile.py`, or hand the kernel fewer types."""
    report, _ = finish(start(command("compile")))
    found, notices = finish(
        start("import runpy; runpy.run_module('tests.kernels.survey', run_name='__main__')")
    )
    survey = json.loads(found)
    assert survey["unreached"] == []
    assert survey["late"] == []
    assert "compiling" not in notices
    assert report.startswith(f"{survey['ready']} kernel(s) are ready in ")


def test_the_command_names_the_folder(tmp_path):
    out, err = finish(start(ONE_KERNEL + command("compile"), NUMBA_CACHE_DIR=tmp_path))
    assert (out, err) == (f"1 kernel(s) are ready in {tmp_path / 'smsched'}\n", "")


@pytest.mark.parametrize(
    ("obstacle", "message"),
    [
        ("os.replace = refuse", "1 of 1 kernels could not be saved"),
        ("pathlib.Path.mkdir = refuse", "no cache folder can be written"),
        ("os.environ['NUMBA_DISABLE_JIT'] = '1'", "NUMBA_DISABLE_JIT is set"),
    ],
)
def test_the_command_fails_if_a_later_run_would_compile(obstacle, message, tmp_path):
    script = f"import os, pathlib\ndef refuse(*_, **__): raise PermissionError\n{obstacle}\n{ONE_KERNEL}"
    out, err = finish(start(script + command("compile"), NUMBA_CACHE_DIR=tmp_path), status=1)
    assert not out and err.startswith(f"error: {message}")


def test_ctrl_c_ends_the_command_and_not_only_one_method():
    script = """
import _thread, importlib, threading
first = importlib.import_module("smsched.solve.engines.machines")
def interrupted(run):
    _thread.interrupt_main()
    while not run.stopped:
        threading.Event().wait(0.01)
first.auto = interrupted
"""
    assert finish(start(script + command("compile")), status=130)[0] == ""
