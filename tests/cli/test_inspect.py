"""`smsched inspect`, and the settings file that it saves."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest

from smsched import InputError, read
from smsched.cli import main
from smsched.io import InputNotice, read_all
from smsched.models.source import guesses_of

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")

CASES, EXAMPLES = Path(__file__).parents[1] / "cases", Path(__file__).parents[2] / "examples"
EXPORT, START = str(EXAMPLES / "order_export.csv"), ["--start", "2026-03-02 06:00"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_it_shows_the_first_jobs_as_understood_and_the_other_readings(capsys):
    Path("jobs.csv").write_text("job,duration (min),due (h),Drying time\nA,30,2,5\nB,45,3,5\nC,60,4,5")
    assert main(["inspect", "jobs.csv", "--rows", "2"]) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert [line[:3] for line in lines[-3:]] == [["A", "30", "120"], ["B", "45", "180"], ["and", "1", "more"]]
    assert any(line[:2] == ["Drying", "time"] and 'time=setup"' in line for line in lines)


def test_a_refused_table_is_shown_and_saved_with_nothing_decided(capsys):
    table = str(CASES / "short_headers.csv")
    assert main(["inspect", table, "--save", "s.toml"]) == 2
    assert "4 | 3 | 5" in capsys.readouterr().out
    text = Path("s.toml").read_text()
    assert tomllib.loads(text)["columns"] == {}
    Path("s.toml").write_text(text.replace('# "PT"', '"PT"').replace('# "Needed on"', '"Needed on"'))
    assert read(table, settings="s.toml").due.tolist() == [5, 3, 7]


def test_saved_settings_end_in_the_same_proven_plan(capsys):
    assert main(["inspect", EXPORT, *START, "--save", "s.toml"]) == 0
    results = []
    for flags in (START, ["--settings", "s.toml"]):
        capsys.readouterr()
        assert main(["solve", EXPORT, *flags, "--threads", "1", "--json"]) == 0
        results.append(json.loads(capsys.readouterr().out))
    plain, saved = results
    assert plain["status"] == saved["status"] == "optimal"
    assert (plain["objective"], plain["schedule"]) == (saved["objective"], saved["schedule"])


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("products_on_two_lines", {}),
        ("press_sizes", {"unit": "minutes"}),
        ("model_codes", {"shop": "parallel"}),
        ("rates_with_gaps", {"shop": "parallel"}),
        ("cavities", {}),
        ("jobs_in_columns", {}),
        ("order_status", {}),
        ("row_per_component", {}),
        ("works_orders", {"start": "2027-01-11 06:00"}),
        ("shop_day_numbers", {"start": "140"}),
    ],
)
def test_the_saved_reading_is_spelt_out_and_gives_the_same_problem(name, options):
    table = CASES / f"{name}.csv"
    flags = [word for key, value in options.items() for word in (f"--{key}", value)]
    assert main(["inspect", str(table), *flags, "--save", "s.toml"]) == 0
    problem = read(table, settings="s.toml")
    assert problem == read(table, **options) and tomllib.loads(Path("s.toml").read_text())["columns"]
    assert not [guess for guess in guesses_of(problem) if "--column" in guess]


def test_paths_count_from_the_folder_of_the_settings(monkeypatch):
    shutil.copy(EXAMPLES / "presses_setups.csv", "setups.csv")
    Path("down.csv").write_text("from,to\n1,2")
    Path("in").mkdir()
    flags = ["--setups", "setups.csv", "--add-downtime", "down.csv"]
    assert main(["inspect", str(EXAMPLES / "presses.csv"), *flags, "--save", "in/s.toml"]) == 0
    expected = read(EXAMPLES / "presses.csv", setups="setups.csv", add_downtime="down.csv")
    assert main(["convert", str(EXAMPLES / "presses.csv"), "setups.csv", "--settings", "in/s.toml"]) == 2
    monkeypatch.chdir("in")
    assert list(read_all(EXAMPLES / "presses.csv", settings="s.toml").values()) == [expected]


def test_settings_without_columns_also_serve_a_file_that_is_no_table():
    assert main(["inspect", "ta001", "--buffers", "no-wait", "--save", "s.toml"]) == 0
    assert read("ta001", settings="s.toml") == read("ta001", buffers="no-wait")


def test_flags_win_over_the_settings():
    Path("jobs.csv").write_text("job,PT,New\nA,2,2026-03-03")
    Path("s.toml").write_text('start = 2026-03-02\nunit = "days"\n[columns]\nPT = "processing"\nOld = "due"')
    with pytest.warns(InputNotice, match="s.toml: the plan starts at 2026-03-02"):
        assert read("jobs.csv", settings="s.toml", columns={"New": "due"}).due[0] == 2
    assert read("jobs.csv", settings="s.toml", columns={"New": "due"}, start="2026-03-03").due[0] == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('unti = "hours"', 's.toml: "unti" is no setting; did you mean unit'),
        ("unit = hours", "s.toml: this is no TOML.*line 1"),
        ("machines = true", "s.toml: machines cannot be .*machines = 3"),
        ('shop = "job"', "s.toml: shop"),
        ("format_version = 2", "s.toml: format_version.*upgrade"),
        ('[columns]\n"Ship by" = "due"', 'no header "Ship by".*its line in s.toml'),
        ("[columns]\nmachines = 2", r"machines is a setting.* above \[columns\]"),
        ('[columns]\nunit = "hours"', "unit is a setting"),
        ('[columns]\ndue = "dew"', 's.toml, "due": "dew" is not a meaning'),
        ("[columns]\ndue = false", 's.toml, "due": write a meaning'),
    ],
)
def test_bad_settings_are_refused_by_name(text, message):
    Path("jobs.csv").write_text("job,p,due\nA,1,2")
    Path("s.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        read("jobs.csv", settings="s.toml")
