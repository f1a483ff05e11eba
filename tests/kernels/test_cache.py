import os
import shutil
from pathlib import Path

import pytest

from smsched.kernels import cache, folders
from tests.kernels.helpers import TIMING, finish, needs_the_compiler, start

pytestmark = needs_the_compiler

TOY = "from smsched.kernels.jit import kernel\n@kernel\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def toy(tmp_path):
    """Starts a process that prints what a small kernel gives, and how often it had to be compiled."""
    (tmp_path / "toy.py").write_text(TOY)

    def begin(*values, first="", folder="cache"):
        script = f"""
import sys; sys.path.append({str(tmp_path)!r}); sys.dont_write_bytecode = True
from toy import double
{first}
print(*map(double, {values}), "compiled", sum(double.stats.cache_misses.values()))
"""
        return start(script, NUMBA_CACHE_DIR=tmp_path / folder, XDG_CACHE_HOME=tmp_path / "home")

    return begin


def said(process):
    return finish(process)[0].strip()


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def flipped(data):
    return data[: len(data) // 2] + bytes([data[len(data) // 2] ^ 1]) + data[len(data) // 2 + 1 :]


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[: len(data) // 2], flipped])
def test_a_damaged_file_is_rebuilt(damage, toy, tmp_path):
    assert said(toy(4)) == "8 compiled 1"
    for path in files_in(tmp_path / "cache"):
        path.write_bytes(damage(path.read_bytes()))
    assert said(toy(4)) == "8 compiled 1"
    assert said(toy(4)) == "8 compiled 0"


@pytest.mark.parametrize(("other", "answers"), [(0.25, "8 0.5"), (5, "8 10")], ids=["other types", "same"])
def test_two_first_runs_that_save_at_the_same_moment_leave_a_whole_cache(other, answers, toy, tmp_path):
    (tmp_path / "gate").mkdir()
    meet = f"""
import os, pathlib, time
gate, replace = pathlib.Path({str(tmp_path / "gate")!r}), os.replace
def replace_together(*paths):
    (gate / str(os.getpid())).touch()
    for _ in range(6000):
        if len(list(gate.iterdir())) == 2:
            return replace(*paths)
        time.sleep(0.01)
    sys.exit("the other process never saved")
os.replace = replace_together
"""
    racers = [toy(4, first=meet), toy(other, first=meet)]
    assert [said(racer) for racer in racers] == [f"{answer} compiled 1" for answer in answers.split()]
    assert len(files_in(tmp_path / "gate")) == 2
    assert said(toy(4, other)) == f"{answers} compiled 0"


def test_a_full_disk_costs_only_the_cache(toy, tmp_path):
    full = "import os\ndef full(*_): raise OSError(28, 'No space left on device')\nos.replace = full"
    assert said(toy(4, first=full)) == "8 compiled 1"
    assert files_in(tmp_path / "cache") == []


def test_the_source_counts_by_its_text_and_not_by_its_date(toy, tmp_path):
    said(toy(4))
    shutil.copytree(tmp_path / "cache", tmp_path / "copy")
    os.utime(tmp_path / "toy.py", (0, 0))
    assert said(toy(4, folder="copy")) == "8 compiled 0"
    (tmp_path / "toy.py").write_text(TOY.replace("2", "3"))
    os.utime(tmp_path / "toy.py", (0, 0))
    assert said(toy(4)) == "12 compiled 1"


def test_another_processor_gets_its_own_code_beside_the_first(toy, monkeypatch):
    said(toy(4))
    with monkeypatch.context() as elsewhere:
        elsewhere.setenv("NUMBA_CPU_NAME", "generic")
        assert said(toy(4)) == "8 compiled 1"
    assert said(toy(4)) == "8 compiled 0"


def test_a_cache_that_cannot_be_written_is_still_loaded(toy, tmp_path):
    said(toy(4))
    read_only = """
import os, tempfile
real = os.open
def refusing(path, flags, *rest, **keywords):
    if flags & (os.O_WRONLY | os.O_RDWR) and "home" not in str(path).split(os.sep)[-4:]:
        raise PermissionError
    return real(path, flags, *rest, **keywords)
os.open = refusing
def endless(*arguments, **keywords):
    raise AssertionError("on Windows, tempfile retries a read-only folder almost for ever")
tempfile.TemporaryFile = endless
"""
    assert said(toy(4, 0.25, first=read_only)) == "8 0.5 compiled 1"
    assert len(files_in(tmp_path / "cache")) == len(files_in(tmp_path / "home")) == 1


@pytest.mark.parametrize(
    "statement", ["from smsched.pack.far import x", "from smsched.pack import (\n far,\n)"]
)
def test_editing_an_indirect_import_changes_the_key(statement, tmp_path, monkeypatch):
    def digest(name, far):
        monkeypatch.setattr(cache, "PACKAGE", root := tmp_path / name)
        (root / "pack").mkdir(parents=True)
        for file, text in {"own": "from smsched.near import x", "near": statement, "pack/far": far}.items():
            (root / f"{file}.py").write_text(text)
        return cache._source_digest(root / "own.py")

    assert digest("first", "x = 1") == digest("same", "x = 1") != digest("edited", "x = 2")


@pytest.mark.skipif(not hasattr(os, "geteuid"), reason="folders have no owners")
@pytest.mark.parametrize(
    ("owner", "mode", "trusted"),
    [(500, 0o700, True), (0, 0o755, True), (501, 0o755, True), (0, 0o777, False), (502, 0o755, False)],
    ids=["the user", "root", "the installer", "open to all", "a stranger"],
)
def test_code_is_loaded_only_from_those_who_could_edit_smsched(owner, mode, trusted, tmp_path, monkeypatch):
    def status(path, **_):
        return os.stat_result((mode, 0, 0, 0, 501 if path == folders.PACKAGE else owner, 0, 0, 0, 0, 0))

    with monkeypatch.context() as patch:
        patch.setattr(folders, "_candidates", lambda: [(tmp_path / "new", 0o700)])
        patch.setattr(os, "geteuid", lambda: 500)
        patch.setattr(Path, "stat", status)
        patch.setattr(Path, "lstat", status)
        found = folders.cache_folders.__wrapped__()
    assert found.readable == [tmp_path / "new"] * trusted


def test_the_first_run_says_that_it_compiles_and_the_second_uses_the_cache(tmp_path):
    notice = "smsched: compiling kernels on first use; later runs load them from a cache\n"
    assert finish(start(TIMING, NUMBA_CACHE_DIR=tmp_path))[1] == notice
    assert finish(start(TIMING, NUMBA_CACHE_DIR=tmp_path))[1] == ""


def test_kernels_run_where_no_folder_is_writable():
    refuse = "import pathlib\ndef refuse(*_, **__): raise PermissionError\npathlib.Path.mkdir = refuse\n"
    assert "NUMBA_CACHE_DIR" in finish(start(refuse + TIMING))[1]
