import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

ROOT = Path(__file__).parents[2]
TIMING = "import smsched; assert smsched.evaluate(smsched.SingleMachine([5], [2]), [0]).objective == 3"

needs_the_compiler = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")


def start(script, stderr=subprocess.PIPE, **environment):
    """A new process, which has loaded no kernel."""
    variables = os.environ | {"PYTHONPATH": str(ROOT)} | {k: str(v) for k, v in environment.items()}
    command = [sys.executable, "-c", script]
    return subprocess.Popen(command, env=variables, stdout=subprocess.PIPE, stderr=stderr, text=True)


def finish(process, status=0):
    out, err = process.communicate()
    assert process.returncode == status, err
    return out, err


def command(*words):
    return f"import sys, smsched.cli; sys.exit(smsched.cli.main({list(map(str, words))}))"
