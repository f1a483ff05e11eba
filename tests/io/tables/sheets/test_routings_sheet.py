"""The sheet Routings: each order gets the operations of its article."""

import numpy as np
import pytest

from smsched import InputError, read
from smsched.models.source import guesses_of

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")

ORDERS = "Order,Article,Quantity,Due\nA,gate,20,14\nB,rail,10,12"
ROUTINGS = (
    "Article,Operation,Description,Machines,Time (h),Rate (pcs/h),Min wait (h),Max wait (h)\n"
    "gate,20,weld it,Weld 1; Weld 2,,4,1,3\ngate,10,cut it,Saw,2,,,\nrail,10,cut "
    "it,Saw,,5,,\nrail,20,coat it,Paint,3,,,"
)
MACHINES = "Machine,Speed\nSaw,1\nWeld 1,1\nWeld 2,2\nPaint,1\nSpare,1"


def times(problem):
    return {
        name: {problem.machine_names[k]: row[k] / problem.time_scale for k in np.flatnonzero(row)}
        for name, row in zip(problem.names, problem.jobs.processing.T, strict=True)
    }


def test_the_sheet_gives_the_problem_of_a_row_per_operation(book, saved):
    rows = (
        "Order,Operation,Machine,Hours,Min wait (h),Max wait (h),Due\nA,10,Saw,2,,,14\n"
        "A,20,Weld 1; Weld 2,5,1,3,14\nB,10,Saw,2,,,12\nB,20,Paint,3,,,12"
    )
    assert read(book(Orders=ORDERS, Routings=ROUTINGS)) == read(saved(rows))


def test_operations_run_at_the_speeds_of_the_listed_machines(book):
    problem = read(book(Orders=ORDERS, Routings=ROUTINGS, Machines=MACHINES))
    assert times(problem)["A/20"] == {"Weld 1": 5, "Weld 2": 2.5} and problem.machine_names[-1] == "Spare"


def test_an_article_without_a_routing_is_one_operation_and_operations_have_their_tools(book):
    articles = "Article,Rate (pcs/h),Machines,Tool\ngate,,,\ncap,5,Paint; Spare,T1"
    routings = "Article,Step,Machine,Cycle time (min),Tool\ngate,1,Saw,6,T2\ngate,2,Weld 1,3,"
    tools = "Tool,Copies,Cavities\nT1,1,9\nT2,1,2"
    orders = ORDERS.replace("rail", "cap")
    problem = read(
        book(Orders=orders, Articles=articles, Routings=routings, Machines=MACHINES, Tools=tools),
        unit="hours",
    )
    assert times(problem) == {"A/1": {"Saw": 1}, "A/2": {"Weld 1": 1}, "B/1": {"Paint": 2, "Spare": 2}}
    assert [each.demand.tolist() for each in problem.resources] == [[0, 0, 1], [1, 0, 0]]


def test_a_running_order_goes_on_from_the_operation_of_its_machine(book):
    routings = (
        "Article,Operation,Machines,Rate (pcs/h),Min wait (h)\n"
        "gate,10,Saw,10,\ngate,20,Weld 1; Weld 2,4,1\ngate,30,Paint,5,"
    )
    orders = (
        "Order,Article,Quantity,Qty done,Due,Status,Machine\n"
        "A,gate,20,8,14,running,Weld 2\nB,gate,20,0,9,open,"
    )
    problem = read(book(Orders=orders, Routings=routings))
    found = times(problem)
    assert list(found)[:3] == ["A/20", "A/30", "B/10"] and found["B/20"] == {"Weld 1": 5, "Weld 2": 5}
    assert (found["A/20"], found["A/30"]) == ({"Weld 2": 3}, {"Paint": 4})
    assert np.flatnonzero(problem.fixed_start == 0).tolist() == [0]


def test_a_time_beside_a_quantity_is_a_guess_that_a_flag_undoes(book):
    path = book(
        Orders=ORDERS, Arbeitspläne="Artikel,Vorgang,Arbeitsplatz,Zeit (min)\ngate,10,Säge,6\nrail,10,Säge,3"
    )
    assert "whatever the quantity" in guesses_of(read(path))[0]
    assert times(read(path, columns={"Zeit (min)": "piece_time"}))["A/10"] == {"Säge": 120}


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        (
            {"Orders": ORDERS.replace("rail", "post")},
            r'"Orders" row 3, "Article": "post" is not on the sheet "Routings"',
        ),
        ({"Orders": ORDERS.replace(",12", ",soon")}, r'"Orders" row 3, "Due": "soon" is not'),
        ({"Routings": ROUTINGS.replace("Paint,3", "Paint,slow")}, r'"Routings" row 5, "Time \(h\)": "slow"'),
        ({"Routings": ROUTINGS + "\nrail,20,again,Paint,1,,,"}, r'"Routings" row 6, .* is in row 5 too'),
        (
            {"Machines": "Machine\nSaw\nPaint"},
            r'"Routings" row 2, "Machines": "Weld 1; Weld 2" is no machine',
        ),
    ],
)
def test_a_fault_names_the_sheet_and_row_in_which_it_can_be_mended(book, sheets, message):
    with pytest.raises(InputError, match=message):
        read(book(**{"Orders": ORDERS, "Routings": ROUTINGS} | sheets))


def test_a_row_of_totals_is_no_order_and_an_order_named_total_is_one(book):
    orders = ORDERS.replace("B,", "Total,") + "\nSum,,30,"
    assert read(book(Orders=orders, Routings=ROUTINGS)).names == ("A/10", "A/20", "Total/10", "Total/20")
