"""Orders with operations, and lags."""

import pytest

from smsched import InputError, ParallelMachines, SingleMachine, read, solve
from smsched.models.routings import routings_of
from tests.io.tables.test_cases import CASES

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")

N = None
ROUTED = ParallelMachines(
    [[3, N, N], [N, 4, 4], [N, N, 2], [5, N, N]],
    [N, 9, N, 6],
    precedence=[(0, 1), (2, 3)],
    names=["A/10", "A/20", "B/10", "B/20"],
    machine_names=["Saw", "Booth 1", "Booth 2"],
)


@pytest.mark.parametrize(
    "text",
    [
        "Order,Op,Machine,Duration,Due\nA,10,Saw,3,9\nA,20,Booth 1; Booth 2,4,9\n"
        "B,10,Booth 2,2,6\nB,20,Saw,5,6",
        "Order,Op,Machine,Duration,Due\nA,10,Saw,3,9\nA,20,Booth 1,4,\nA,20,Booth 2,4,\nB,10,Booth 2,2,6\n"
        "B,20,Saw,5,",
        "Order,Op,time:Saw,time:Booth 1,time:Booth 2,Due\nA,10,3,,,\nA,20,,4,4,9\nB,10,,,2,\nB,20,5,,,6",
        "Order,Op no,Step,Machine,Duration,Due\nA,10,cut,Saw,3,9\nA,20,coat,Booth 1 or Booth 2,4,9\n"
        "B,10,coat,Booth 2,2,6\nB,20,cut,Saw,5,6",
    ],
)
def test_each_operation_is_a_job_and_the_last_is_due(saved, text):
    assert read(saved(text)) == ROUTED


def test_an_operation_without_its_order_is_no_total_though_its_time_is_that_of_the_row_above(saved):
    with pytest.raises(InputError, match='row 3, "Order": the cell is empty'):
        read(saved("Order,Op,Machine,Hours\nA,10,Saw,2\n,20,Mill,2\nB,10,Mill,1\nB,20,Saw,4"))


def test_operations_go_by_their_numbers_and_not_by_their_rows(saved):
    problem = read(saved("Order,Op,Machine,Duration,Due\nA,100,X,3,9\nB,5,X,1,2\nA,20,Y,4,9"))
    assert routings_of(problem) == {"A": [2, 0], "B": [1]}
    assert problem.due[0] == 9 != problem.due[2]


@pytest.mark.parametrize("steps", [("100.0", "20.0"), ("100 Paint", "20 Saw"), ("Op100", "Op20")])
def test_numbers_count_however_they_are_written(saved, steps):
    problem = read(saved("Order,Op,Machine,Duration\nA,{},X,3\nA,{},Y,4".format(*steps)), shop="routing")
    assert problem.precedence.tolist() == [[1, 0]]


def test_a_machine_that_may_be_misspelt_is_a_guess(saved):
    problem = read(saved("Order,Op,Machine,p\nA,1,Paint,3\nA,2,Lathe,4\nB,1,Piant,1"))
    assert 'Guessed: "Paint", "Piant" are two machines' in problem.describe()


def test_rows_without_numbers_are_not_guessed_to_be_a_routing():
    with pytest.raises(InputError, match="--shop routing"):
        read(CASES / "routing_without_numbers.csv")
    problem = read(CASES / "routing_without_numbers.csv", shop="routing")
    assert problem.names == ("A/Saw", "A/Paint", "B/Saw", "B/Paint")
    assert solve(problem, time_limit=20).objective == 3


def test_an_order_may_return_to_a_machine(saved):
    problem = read(saved("Order,Machine,Duration\nA,X,1\nA,Y,2\nA,X,3"), shop="routing")
    assert problem.names == ("A/1", "A/2", "A/3") and problem.precedence.tolist() == [[0, 1], [1, 2]]


def test_due_dates_that_differ_within_an_order_stay_with_their_operations(saved):
    problem = read(saved("Order,Op,Machine,Duration,Due\nA,1,X,1,2\nA,2,Y,2,7"), shop="routing")
    assert problem.due.tolist() == [2, 7] and 'Guessed: "Due" counts for each' in problem.describe()


def test_an_order_is_followed_from_its_last_operation_even_if_some_are_done(noticed, saved):
    text = (
        "Order,Op,Machine,Duration,After,Status,Min wait\nA,1,X,1,,completed,\nA,2,Y,2,,open,4\n"
        "A,3,X,2,,open,1\n"
        "B,1,X,1,A,open,2\nB,2,Y,1,A,open,3"
    )
    problem, said = noticed(saved(text))
    assert problem.precedence[:, :3].tolist() == [[0, 1, 1], [1, 2, 2], [1, 3, 0], [2, 3, 3]]
    assert 'row 3, "Min wait": "4" counts from work that is finished' in said


def test_lags_have_their_units_and_may_differ_by_predecessor(saved):
    text = "job,duration (h),after,Min wait (min),max lag\nA,1,,,\nB,1,A,30,\nC,1,A; B,0; 15,1 day; -"
    expected = SingleMachine([1, 1, 1], precedence=[(0, 1, 0.5), (0, 2, 0, 24), (1, 2, 0.25)], names=[*"ABC"])
    assert read(saved(text), day_length=8) == expected


def test_a_wait_is_no_lag_where_nothing_follows_anything(noticed, saved):
    problem, said = noticed(saved("job,duration,due,max wait\nA,1,2,5"))
    assert not problem.is_coupled and '"max wait" is no lag' in said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "Order,Op,Machine,p,lag\nA,1,X,1,2\nA,2,Y,1,",
            'row 2, "lag": "2" is a lag, but nothing comes before',
        ),
        ("Order,Op,Machine,p,lag\nA,1,X,1,\nA,2,Y,1,1; 2", "2 lags for 1 predecessor"),
        ("Order,Op,Machine,p,lag,max lag\nA,1,X,1,,\nA,2,Y,1,3,2", '"A/2"'),
        ("Order,Op,Machine,p\nA,1,X,1\nA,1,X,2", 'duplicate name "A/1" on "X"'),
        ("Order,Op,Machine,p\nA,1,X,1\nA,2,,2", "row 3.*name the machine"),
        ("Order,Op,Machine,p,rejection cost\nA,1,X,1,5\nA,2,Y,1,5", "cannot be rejected"),
        ("Order,Op,Machine,p\nA,n/a,X,1\nA,2,Y,2", 'row 2, "Op": "n/a" is no whole number'),
        ("Order,p:X,p:Y\nA,1,2\nB,1,2", "a row for each operation"),
    ],
)
def test_a_routing_that_makes_no_sense_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(text), shop="routing")


def test_names_alone_make_no_routing():
    names = ["12/1", "12/2", "12/3"]
    assert not routings_of(SingleMachine([1, 1, 1], names=names, precedence=[(0, 1), (0, 2)]))
    assert routings_of(SingleMachine([1, 1, 1], names=names, precedence=[(2, 1), (0, 2)])) == {
        "12": [0, 2, 1]
    }
