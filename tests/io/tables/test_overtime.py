from pathlib import Path

import pytest

from smsched import InputError, ParallelMachines, Resource, evaluate, read
from smsched.cli import main
from smsched.io import write

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")

CASES = Path(__file__).parents[2] / "cases"
JOBS = "Order,processing:Press 1,processing:Press 2,Due\nA,45,45,200\n"
WEEK = {"start": "2027-01-11 06:00", "unit": "hours", "shifts": "Mon-Fri 06:00-14:00"}
SATURDAY = [[120, 126]]


def as_lists(overtime):
    return (
        {k: pairs.tolist() for k, pairs in overtime.items()}
        if isinstance(overtime, dict)
        else overtime.tolist()
    )


@pytest.mark.parametrize(
    ("text", "overtime"),
    [
        ("2027-01-16 06:00-12:00", SATURDAY),
        ("16.01.2027 6:00 - 12:00", SATURDAY),
        ("16/01/2027 6am to 12pm", SATURDAY),
        ("Press 2: 2027-01-16 06:00-12:00", {1: SATURDAY}),
        ("press 1, Press 2: 2027-01-16 06-12", SATURDAY),
        ("2027-01-15 22:00-06:00", [[112, 120]]),
        ("2027-01-16 06:00 to 2027-01-17 12:00", [[120, 150]]),
        ("2027-01-16", [[114, 138]]),
        ("2027-01-16 - 2027-01-17", [[114, 162]]),
        ("Press 1: 120-126", {0: SATURDAY}),
    ],
)
def test_overtime_can_be_typed(saved, text, overtime):
    assert as_lists(read(saved(JOBS), overtime=text, **WEEK).overtime) == overtime


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Press 9: 2027-01-16 06:00-12:00", 'there is no machine "Press 9"'),
        ("Sat 06:00-12:00", "overtime"),
        ("2027-01-16 06:00", "the overtime has no end"),
        ("2027-01-16 9-5", "may lack a pm"),
        ("2027-01-16 06:00-27:00", "no times of day"),
        ("02/03/2027 06:00-12:00", "date_order"),
        ("week3.csv", "week3.csv"),
    ],
)
def test_a_text_that_is_not_clear_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(JOBS), overtime=text, **WEEK)


def test_a_dated_row_of_shifts_is_overtime(saved):
    problem = read(saved(JOBS), **WEEK | {"shifts": CASES / "one_saturday.csv"})
    assert (problem.shifts, problem.overtime.tolist()) == (("Mon-Fri 06:00-14:00",), SATURDAY)
    assert evaluate(problem, [[0], []]).end.tolist() == [125]
    grid = saved("Day,Press 1,Press 2\nMon-Fri,6-14,6-14\n2027-01-16,off,22:00-06:00\n", "shifts.csv")
    assert as_lists(read(saved(JOBS), **WEEK | {"shifts": grid}).overtime) == {1: [[136, 144]]}


def test_a_dated_row_cannot_take_a_day_off(saved):
    shifts = saved("Days,From,To\nMon-Fri,06:00,14:00\n2027-01-13,closed,\n", "shifts.csv")
    with pytest.raises(InputError, match=r"shifts.csv row 3: .* give a day off as downtime"):
        read(saved(JOBS), **WEEK | {"shifts": shifts})


def test_a_wash_that_may_not_pause_waits_for_the_morning():
    given = WEEK | {"setups": CASES / "washes.csv"}
    split, whole = (read(CASES / "overnight.csv", pausable_setups=may, **given) for may in (True, False))
    assert evaluate(split, ["A", "B"]).start.tolist() == [0, 25]
    assert evaluate(whole, ["A", "B"]).start.tolist() == [0, 26]  # Tuesday at 08:00


@pytest.mark.parametrize("suffix", [".xlsx", ".json"])
def test_overtime_is_saved_and_a_flag_replaces_it_or_adds_to_it(tmp_path, noticed, suffix):
    crews = [Resource(name, 1, 1, shifts=WEEK["shifts"], overtime=[(120, 123)]) for name in ("Setters", "M1")]
    problem = ParallelMachines(
        [1, 2], 9, machines=2, shifts=WEEK["shifts"], overtime={1: SATURDAY}, resources=crews
    )
    problem = problem.with_calendar(WEEK["start"], "hours")
    (path,) = write(problem, tmp_path / f"week{suffix}")
    assert read(path) == problem
    added = read(path, add_overtime="M0, Setters: 2027-01-17 06:00-08:00")
    assert as_lists(added.overtime) == {0: [[144, 146]], 1: SATURDAY}
    assert [each.overtime.tolist() for each in added.resources] == [[[120, 123], [144, 146]], [[120, 123]]]
    replaced, notices = noticed(path, overtime="2027-01-17 06:00-08:00")
    assert (replaced.overtime.tolist(), replaced.resources[0].overtime) == ([[144, 146]], None)
    assert "--add-overtime" in notices


def test_the_flag_takes_texts_and_tables_and_settings_keep_them(saved, tmp_path):
    table = saved("Datum;Von;Bis;Maschine\n17.01.2027;06:00;08:00;Press 1\n", "extra.csv")
    flags = [f"--{key}={value}" for key, value in WEEK.items()]
    flags += ["--overtime", "2027-01-16 06:00-12:00", "--overtime", str(table)]
    assert main(["inspect", str(saved(JOBS)), *flags, "--save", str(tmp_path / "week.toml")]) == 0
    problem = read(saved(JOBS), settings=tmp_path / "week.toml")
    assert as_lists(problem.overtime) == {0: [*SATURDAY, [144, 146]], 1: SATURDAY}


def test_a_flow_shop_refuses_overtime_by_name():
    with pytest.raises(InputError, match=r"a flow shop cannot take overtime="):
        read("ta001", overtime=[(1, 2)])
