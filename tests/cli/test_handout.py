import sys
from argparse import Namespace

import numpy as np
import pytest

import smsched
from smsched import ParallelMachines, evaluate
from smsched.cli import handout, main


@pytest.fixture
def told(tmp_path, capsys, monkeypatch):
    """Writes the files of a plan, and gives what was said meanwhile."""

    def write(*, is_terminal, progress, gantt=()):
        monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
        monkeypatch.setattr(handout, "_SECONDS_BETWEEN_LINES", 0)
        monkeypatch.chdir(tmp_path)
        plan = evaluate(ParallelMachines(np.ones(40), 99, machines=2), [range(40), []])
        arguments = Namespace(output=["a.xlsx"], gantt=gantt, title=None, colour=None, progress=progress)
        arguments.split = arguments.print_columns = None
        handout.write_files(arguments, plan)
        return capsys.readouterr().err

    return write


def test_a_terminal_shows_each_sheet_and_page_and_is_left_clear(told):
    said = told(is_terminal=True, progress=None, gantt=["a.pdf"])
    assert "writing a.xlsx: sheet 4 of 4" in said and "writing a.pdf: page 2 of " in said
    assert "\n" not in said and said.endswith("\r\x1b[K\r")


def test_the_flag_decides_over_the_terminal(told):
    assert told(is_terminal=True, progress=False) == told(is_terminal=False, progress=None) == ""
    assert told(is_terminal=False, progress=True).splitlines()[0] == "writing a.xlsx: sheet 1 of 4"


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["-o", "a.xlsx", "--print-columns", "Job,Custmer"], 'no column "Custmer" (is it "Customer"?)'),
        (["-o", "a.xlsx", "--split", "shift"], "this plan has no shifts"),
        (["-o", "a.csv", "--split", "day"], "--split shapes the sheets of a workbook"),
    ],
)
def test_a_wish_for_the_floors_sheets_is_refused_before_the_search(
    tmp_path, monkeypatch, capsys, flags, said
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(smsched, "solve", lambda *_, **__: pytest.fail("the search began"))
    (tmp_path / "jobs.csv").write_text("job,p,due,Customer\na,1,2,Dairy\n")
    assert main(["solve", "jobs.csv", "--start", "2026-03-02", "--unit", "hours", *flags]) == 2
    assert said in capsys.readouterr().err
