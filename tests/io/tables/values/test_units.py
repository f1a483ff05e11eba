"""A unit counts wherever and however a table states it."""

import pytest

from smsched import InputError, read

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")

FAMILIES = "job,family,processing (h),due\nA,w,2,5\nB,r,3,6"


@pytest.mark.parametrize(
    ("title", "hours"),
    [
        ("Duration (1/100 h)", 0.3),
        ("Duration (0,1 h)", 3),
        ("Duration [10 min]", 5),
        ("Duration in quarter hours", 7.5),
        ("Zeit (Industrieminuten)", 0.3),
    ],
)
def test_a_multiple_of_a_unit_is_converted(saved, title, hours):
    path = saved(f"job;{title};due (h)\nA;30;5")
    assert read(path, unit="hours").processing[0] == hours
    problem = read(path, start="2026-03-02 06:00")
    assert problem.processing[0] / problem.due[0] == pytest.approx(hours / 5)


def test_times_without_a_unit_share_a_multiple(saved):
    problem = read(saved("job;Duration (15 min);due\nA;3;5"))
    assert (problem.processing[0], problem.due[0]) == (3, 5)


@pytest.mark.parametrize("mapped", [False, True])
@pytest.mark.parametrize(
    ("quantity", "rate", "hours"),
    [
        ("Quantity (m)", "Speed (m/min)", 1),
        ("Cantidad", "Velocidad (u/h)", 60),
        ("Qty", "Rate (pcs/8h)", 480),
        ("Qty", "UPH", 60),
        ("Qty", "Speed (bpm)", 1),
    ],
)
def test_a_rate_is_per_the_time_that_it_states(saved, quantity, rate, hours, mapped):
    path = saved(f"job;{quantity};{rate};due\nA;600;10;5")
    assert read(path, unit="hours", columns={rate: "rate"} if mapped else None).processing[0] == hours


def test_a_time_per_piece_stays_one_when_mapped_to_processing(saved):
    path = saved("job;qty;Work (min/pc);due\nA;60;10;5")
    assert read(path, unit="hours", columns={"Work (min/pc)": "processing"}).processing[0] == 10


@pytest.mark.parametrize(
    "text",
    [
        "job;qty;Minutes per 50 pcs;due\nA;600;10;5",
        "job;qty;unit;rate (kg/h);due\nA;600;kg;100;5\nB;2;t;100;5",
    ],
)
def test_a_quantity_in_another_measure_than_its_rate_is_refused(saved, text):
    with pytest.raises(InputError, match="different measures"):
        read(saved(text))


def test_a_quantity_may_say_pieces_but_is_no_priority(saved):
    assert read(saved("job;qty;rate;due\nA;600 pcs;100;5")).processing[0] == 6
    with pytest.raises(InputError, match=r'"High" is not a number$'):
        read(saved("job;qty;rate;due\nA;600;100;5\nB;High;100;5"))


@pytest.mark.parametrize(
    "text",
    [
        "job;duration;unit;due\nA;30;min;5\nB;2;h;6",
        "Auftrag;Termin;Dauer;Einheit\nA;5;30;MIN\nB;6;2;STD",
        "job;time unit;duration;due\nA;minutes;30;5\nB;minutes;120;6",
        "job;duration;due;unit\nA;30;300;min\nB;120;360;min",
        "job;qty;unit;duration;due\nA;9;m;0.5;5\nB;9;m;2;6",
        "job;qty;unit;duration;due\nA;9;min;0.5;5\nB;9;min;2;6",
        "job;duration;business unit;due\nA;0.5;SEC;5\nB;2;SEC;6",
        "job;duration;unit;due\nA;0.5;D;5\nB;2;S;6",
    ],
)
def test_a_column_may_give_the_unit_of_each_row(saved, text):
    problem = read(saved(text), unit="hours")
    assert (list(problem.processing), list(problem.due)) == ([0.5, 2], [5, 6])


def test_a_row_without_its_unit_is_refused(saved):
    with pytest.raises(InputError, match=r"row 3.*has no unit"):
        read(saved("job;duration;unit;due\nA;30;min;5\nB;2;;6"))


@pytest.mark.parametrize(
    "setups",
    [
        "from,to,time,unit\nw,r,30,min\nr,w,1,h",
        ",w,r\nw,0,30\nr,60,0\nAll times in minutes",
        "from,to,time\nw,r,30\nr,w,60\n\nTimes in minutes,,",
    ],
)
def test_setups_take_their_unit_from_a_column_or_a_footnote(saved, setups):
    assert read(saved(FAMILIES), setups=saved(setups, "s.csv")).setup.tolist() == [[0, 0.5], [1, 0]]


def test_a_footnote_far_below_the_setups_is_not_passed_over(saved):
    setups = "from,to,time\n" + "w,r,30\n" * 40 + "Times in minutes"
    with pytest.raises(InputError, match="move it above the header"):
        read(saved(FAMILIES), setups=saved(setups, "s.csv"))
