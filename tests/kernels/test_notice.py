import io
import os
import re
from contextlib import suppress

import pytest

from smsched.kernels.notice import notice
from smsched.models.result import TracePoint
from smsched.solve.progress import ProgressLine
from tests.kernels.helpers import TIMING, command, finish, needs_the_compiler, start

pty = pytest.importorskip("pty")
pytestmark = needs_the_compiler
LINE = re.compile(r"\r +(\d+\.\d) s   compiling kernel (\d+)\x1b\[K\r")


def on_a_terminal(script, cache):
    """All that a process sends to a terminal as its standard error."""
    screen, port = pty.openpty()
    process = start(script, stderr=port, NUMBA_CACHE_DIR=cache)
    os.close(port)
    shown = b""
    with open(screen, "rb", buffering=0) as file, suppress(OSError):  # how Linux reports the end
        while chunk := file.read(4096):
            shown += chunk
    finish(process)
    return shown.decode()


def test_a_terminal_gets_a_line_that_is_erased_at_the_end_and_only_when_compiling(tmp_path):
    shown = on_a_terminal(TIMING, tmp_path)
    assert {count for _, count in LINE.findall(shown)} == {"1"}
    assert shown.endswith("\r\x1b[K\r")
    assert on_a_terminal(TIMING, tmp_path) == ""


def test_the_line_keeps_moving_while_one_kernel_compiles(tmp_path):
    """The compile cannot end before the line has been drawn three times."""
    hold = """
import threading, numba.core.event as event, smsched.kernels.jit, smsched.kernels.notice as notice
drawn, draw = threading.Semaphore(0), notice.draw
notice.draw = lambda text: (draw(text), drawn.release())
class Hold(event.Listener):
    def on_start(self, started):
        if started.data["dispatcher"].__name__ == "_time_order":
            assert all(drawn.acquire(timeout=60) for _ in range(3))
    def on_end(self, ended): pass
event.register("numba:compile", Hold())
"""
    seconds = [float(time) for time, _ in LINE.findall(on_a_terminal(hold + TIMING, tmp_path))]
    assert seconds == sorted(seconds) and len(set(seconds)) >= 3


@pytest.mark.parametrize(("flags", "live"), [((), True), (("--no-progress",), False)])
def test_the_command_line_shows_it_unless_progress_is_off(flags, live, tmp_path):
    (tmp_path / "jobs.csv").write_text("job,processing,due\na,5,2\n")
    shown = on_a_terminal(command("solve", tmp_path / "jobs.csv", "--method", "edd", *flags), tmp_path)
    assert "compiling kernels on first use" in shown
    assert bool(LINE.search(shown)) == live


def test_silencing_the_logger_silences_the_line(tmp_path):
    quiet = "import logging; logging.getLogger('smsched').setLevel('ERROR')\n"
    assert on_a_terminal(quiet + TIMING, tmp_path) == ""


def test_the_progress_line_gives_way(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr("sys.stderr", screen := Terminal())
    monkeypatch.setattr(notice, "live", True)
    progress = ProgressLine()
    notice.begin(cached=True)
    progress(TracePoint(0, 7, 1))
    notice.end()
    progress(TracePoint(0, 6, 1))
    assert "best 7" not in screen.getvalue() and "best 6" in screen.getvalue()
