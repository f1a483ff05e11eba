"""Calls a benchmark's functions in a process that has the smsched of another commit.

The benchmarks themselves always come from the working tree, so what runs there may use only public names.
"""

import compileall
import io
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import smsched

ROOT = Path(__file__).resolve().parents[1]
LAST_RELEASE = "4a767dd"


class CallError(Exception):
    """The function raised, or its process died."""


class Checkout:
    """A folder that holds the package, and a process that is started on the first call and after a crash."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._process: subprocess.Popen[str] | None = None

    def call(self, function: str, *arguments: Any) -> Any:
        """`function` is "module:name". Its arguments and its result travel as JSON."""
        if self._process is None or self._process.poll() is not None:
            self.close()
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "benchmarks.checkouts", str(self.folder)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (self.folder, ROOT)))},
            )
        assert self._process.stdout
        print(json.dumps([function, arguments]), file=self._process.stdin, flush=True)
        if not (line := self._process.stdout.readline()):
            raise CallError(f"the process ended with status {self._process.wait()}")
        reply = json.loads(line)
        if "error" in reply:
            raise CallError(reply["error"])
        return reply["result"]

    def close(self) -> None:
        if self._process:
            with self._process:
                self._process.kill()


@contextmanager
def checked_out(commit: str | None) -> Iterator[Checkout]:
    """None is the working tree."""
    folder = ROOT if commit is None else _extract(commit)
    compileall.compile_dir(folder / "smsched", quiet=2)  # as installing does
    checkout = Checkout(folder)
    try:
        yield checkout
    finally:
        checkout.close()


def _extract(commit: str) -> Path:
    """The folder stays, since without NUMBA_CACHE_DIR it also holds the compiled kernels."""
    digest = _git("rev-parse", "--verify", f"{commit}^{{commit}}").decode().strip()
    folder = ROOT / "build" / "commits" / digest
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        draft = tempfile.mkdtemp(dir=folder.parent)
        zipfile.ZipFile(io.BytesIO(_git("archive", "--format=zip", digest, "smsched"))).extractall(draft)
        os.rename(draft, folder)
    return folder


def _git(*words: str) -> bytes:
    try:
        return subprocess.run(["git", *words], cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError) as error:
        reason = error if isinstance(error, OSError) else error.stderr.decode().strip()
        sys.exit(
            f"`git {' '.join(words)}` failed: {reason}. This needs git, and a clone that has the commit."
        )


def _serve(folder: Path) -> None:
    if not Path(smsched.__file__).is_relative_to(folder / "smsched"):
        sys.exit(f"smsched was imported from {smsched.__file__}, not from {folder}")
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # whatever a solver prints
    for line in sys.stdin:
        function, arguments = json.loads(line)
        try:
            reply = {"result": resolve_name(function)(*arguments)}
        except (Exception, SystemExit) as error:
            reply = {"error": f"{type(error).__name__}: {error}"}
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
