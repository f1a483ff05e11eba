import sys

import pandas as pd
import pytest

from smsched.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "shop.csv").write_text("job,processing:saw,processing:drill\na,1,2\nb,2,1\n")
    (tmp_path / "mine.py").write_text(
        "def rule(problem, step=1):\n    return range(problem.n_jobs)[::step]\n"
        "def pair(problem):\n    return [0, 1]\n"
    )
    yield tmp_path
    sys.modules.pop("mine", None)


def test_study_is_run_written_and_shown_again_from_its_store(folder, capsys):
    words = (
        "shop.csv ta001 -m neh,tie_break=first -m mine.py:rule,step=-1,label=Mine --seeds 2 --time-factor 500"
    )
    words += " --workers 1 --store runs.jsonl --runs runs.csv -o table.md --report report.html --by size"
    assert main(["compare", *words.split()]) == 0
    printed = capsys.readouterr().out
    runs = pd.read_csv("runs.csv").set_index(["instance", "method", "seed"])
    assert runs.objective["ta001", "neh,tie_break=first", 1] == 1286
    assert runs.loc["shop", "Mine", 0][["objective", "deviation", "time_limit"]].tolist() == [5, 25, 2]
    assert "| 20x5" in (folder / "table.md").read_text()
    assert "Mine" in (folder / "report.html").read_text(encoding="utf-8")
    assert main(["compare", "--store", "runs.jsonl", "--by", "size"]) == 0
    assert capsys.readouterr().out == printed


def test_edited_file_is_not_mistaken_for_its_stored_runs(folder):
    words = ["compare", "shop.csv", "-m", "mine.py:rule", "--store", "runs.jsonl"]
    assert main(words) == 0
    del sys.modules["mine"]
    (folder / "mine.py").write_text("def rule(problem):\n    return [0, 0]\n")
    assert main(words) == 1


def test_a_method_that_misses_an_instance_gets_a_notice(capsys):
    main(["compare", "shop.csv", "ta001", "-m", "neh", "-m", "mine:pair", "--workers", "1"])
    assert "notice: The means are not over the same 2 instances: mine:pair has 1." in capsys.readouterr().err


def test_contradicted_bound_is_an_error(folder, caplog):
    (folder / "best.csv").write_text("instance,best,lower_bound\nshop,5,5\n")
    assert main(["compare", "shop.csv", "-m", "mine:rule", "--reference", "best.csv"]) == 1
    assert "the bound 5 of the reference exceeds the objective 4" in caplog.text


def test_file_gives_all_its_instances_or_the_chosen_one(data):
    words = ["compare", str(data / "taillard" / "tai20_5.txt"), "-m", "mine:rule", "--runs", "runs.csv"]
    for more, names in (([], [f"ta{k:03}" for k in range(1, 11)]), (["--instance", "3"], ["ta003"])):
        assert main(words + more) == 0
        assert pd.read_csv("runs.csv").instance.tolist() == names


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("shop.csv", "--method"),
        ("absent.csv -m neh", "absent.csv"),
        ("shop.csv -m neh,nhe", "unknown method"),
        ("shop.csv -m neh -m neh", "twice"),
        ("shop.csv -m neh,colour=red", "no option"),
        ("shop.csv -m absent.py:rule", "cannot load"),
        ("shop.csv -m mine.py:absent", "no function"),
        ("shop.csv -m neh --time-factor -1", "--time-factor"),
        ("shop.csv -m neh -o table.doc", ".tex"),
        ("ta001 shop.csv -m neh -o shop.csv", "overwrite"),
        ("shop.csv -m neh --store shop.csv", "not a study store"),
        ("--store absent.jsonl", "no study"),
    ],
)
def test_bad_input_exits_with_2(words, message, capsys):
    assert main(["compare", *words.split()]) == 2
    assert message in capsys.readouterr().err


def test_scheduler_without_dask_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main(["compare", "shop.csv", "-m", "neh", "--scheduler", "unused"]) == 2
    assert "pip install distributed" in capsys.readouterr().err
