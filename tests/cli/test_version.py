from importlib import metadata

import numba
import pytest

import smsched
from smsched import versions
from smsched.cli import main


def version_lines(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    return capsys.readouterr().out.splitlines()


def test_version_lists_smsched_first_and_then_the_solver_libraries(capsys):
    lines = version_lines(capsys)
    assert lines[0] == f"smsched {smsched.__version__}" == f"smsched {metadata.version('smsched')}"
    assert f"numba {numba.__version__}" in lines
    assert {"python", "numpy", "highspy", "pulp", "ortools"} <= {line.split()[0] for line in lines}


def test_version_works_where_a_library_is_missing(capsys, monkeypatch):
    monkeypatch.setattr(versions, "_SOLVER_LIBRARIES", ("absent-solver",))
    assert version_lines(capsys)[-1] == "absent-solver is not installed"
