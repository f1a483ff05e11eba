import json
import subprocess
import sys

import pytest

from smsched.cli import COMMANDS, main

SHOP = "job,processing:cut,processing:sew\n[red]$a$,3,1\nb\x1b[2J,1,3\n"  # 5 in the best order, else 7


@pytest.fixture
def smsched(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.csv").write_text(SHOP)

    def run(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    return run


def test_solve_prints_names_as_text(smsched):
    out, _ = smsched("solve shop.csv")
    assert "[red]$a$" in out and "\x1b" not in out and "Optimal: objective 5" in out


def test_json_is_alone_on_standard_output(smsched):
    out, err = smsched("solve shop.csv --json --progress --method ig --option tie_break=kk2 --iterations 2")
    result = json.loads(out)
    assert result["format_version"] == 1 and result["schedule"]["sequences"] == [[1, 0]]
    assert {"objective", "lower_bound", "gap", "status", "method", "runtime", "trace"} <= set(result)
    assert "best 5" in err


def test_what_solve_writes_passes_check(smsched, tmp_path):
    smsched("solve shop.csv -o plan.csv -o plan.json --gantt plan.svg --progress-plot run.pdf")
    assert "It is optimal" in smsched("check shop.csv plan.csv").out
    assert json.loads(smsched("check shop.csv plan.json --json").out)["gap"] == 0
    assert "[red]$a$" in (tmp_path / "plan.svg").read_text()
    assert (tmp_path / "run.pdf").read_bytes().startswith(b"%PDF")


def test_check_says_how_far_an_order_is_from_optimal(smsched):
    assert "The optimum is 5: 2 less" in smsched("check shop.csv shop.csv").out


def test_check_lists_why_a_schedule_is_infeasible(smsched, tmp_path):
    (tmp_path / "jobs.csv").write_text("job,p,due\na,2,0\nb,2,0\n")
    (tmp_path / "plan.csv").write_text("job,start\na,0\nb,1\n")
    verdict = json.loads(smsched("check jobs.csv plan.csv --json", 1).out)
    assert verdict["faults"] == ['job "b" starts at 1, before job "a" ends at 2']


def test_bound_convert_and_methods(smsched):
    smsched("convert shop.csv shop.json")
    assert smsched("bound shop.json --memory-limit 200MB").out == "5\n"
    listing = smsched("methods ta001").out
    assert "neh" in listing and "edd" not in listing
    assert "tie_break" in smsched("methods ta001 --options").out


@pytest.mark.parametrize(
    "line",
    ["solve shop.csv", "check shop.csv shop.csv", "bound shop.csv", "convert shop.csv", "methods shop.csv"],
)
def test_every_command_says_what_it_read(smsched, line):
    out, err = smsched(line)
    assert "A flow shop: 2 jobs on 2 machines" in err and "--shop parallel" in err and "Read from" not in out


def test_notices_go_to_standard_error(smsched, tmp_path):
    (tmp_path / "jobs.csv").write_text("job,p,Ship,wieght\na,2,7,1\n")
    out, err = smsched("convert jobs.csv --column Ship=due")
    assert json.loads(out)["due"] == [7] and err.startswith("notice:") and "wieght" in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve none.csv", "no such file"),
        ("solve shop.csv --method edd", "Methods that fit"),
        ("solve shop.csv --method neh --option colour=red", "no option"),
        ("solve shop.csv --option seed=1", "no option"),
        ("solve shop.csv --time-limit -1", "time_limit"),
        ("solve shop.csv -o shop.csv", "overwrite the input"),
        ("solve shop.csv -o plan.doc", ".xlsx"),
        ("solve shop.csv --gantt none/plan.png", "no folder"),
    ],
)
def test_bad_input_exits_with_2_and_prints_no_result(smsched, line, message):
    out, err = smsched(line, 2)
    assert message in err and not out


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_every_command_has_help(smsched, capsys, command):
    with pytest.raises(SystemExit) as stop:
        smsched(f"{command} --help")
    assert stop.value.code == 0 and f"usage: smsched {command}" in capsys.readouterr().out


def test_solving_a_text_file_loads_no_library_that_it_does_not_need(smsched):
    code = "import sys, smsched.cli; smsched.cli.main(['solve', 'shop.csv']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"charset_normalizer", "pandas", "matplotlib", "openpyxl", "ortools", "pulp"} & set(
        loaded.split()
    )
