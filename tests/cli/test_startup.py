"""What the command does while the modules load, and no other program."""

import os
import subprocess
import sys

import pytest

# Python runs this before the program. It sends the signal when a module is first asked for.
INTERRUPTER = """
import signal, sys

class Finder:
    def find_spec(self, name, *_):
        if name == {module!r}:
            signal.raise_signal(signal.SIGINT)

sys.meta_path.insert(0, Finder())
"""


def interrupted(folder, module, *words):
    (folder / "sitecustomize.py").write_text(INTERRUPTER.format(module=module))
    (folder / "smsched").write_text("from smsched.cli import main\nraise SystemExit(main())")
    paths = os.pathsep.join([str(folder), *filter(None, sys.path)])
    environment = os.environ | {"PYTHONPATH": paths}
    return subprocess.run([sys.executable, *words], capture_output=True, text=True, env=environment)


@pytest.mark.parametrize(("module", "as_script"), [("numpy", False), ("numpy", True), ("rich", False)])
def test_the_command_ends_with_one_line(tmp_path, module, as_script):
    program = [str(tmp_path / "smsched")] if as_script else ["-m", "smsched"]
    done = interrupted(tmp_path, module, *program, "solve", "ta001")
    assert (done.returncode, done.stderr) == (130, "Interrupted.\n")


def test_another_program_keeps_its_exception(tmp_path):
    assert "KeyboardInterrupt" in interrupted(tmp_path, "numpy", "-c", "import smsched", "smsched").stderr


def test_another_program_keeps_its_garbage_collector():
    program = "import gc; before = gc.get_threshold(); import smsched; assert gc.get_threshold() == before"
    subprocess.run([sys.executable, "-c", program], check=True)
