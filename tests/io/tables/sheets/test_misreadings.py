"""ERP workbooks that could pass for another problem than the one that they state."""

import numpy as np
import pytest

from smsched import InputError, evaluate, read
from smsched.io import InputNotice
from smsched.models.source import guesses_of

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")

ORDERS = "Order,Article,Quantity,Due (h)\nA,cap,100,5\nB,lid,200,6"
RATES = "Article,Rate (pcs/h)\ncap,100\nlid,50"
MACHINES = "Machine\nP1\nP2\nP3"
CREWS = "Crew,Size,Does\nRed,1,run\nBlue,1,run"


def with_column(text, *cells):
    return "\n".join(f"{line},{cell}" for line, cell in zip(text.split("\n"), cells, strict=True))


def times(problem):
    """`[job][machine]`, with 0 where the machine may not run the job."""
    return (problem.jobs.processing.T / problem.time_scale).tolist()


def guessed(problem):
    return " ".join(guesses_of(problem))


@pytest.mark.parametrize(
    ("own", "theirs", "expected"),
    [
        ("Rate (pcs/h)", "Pieces per hour", [[5], [4]]),
        ("Hours", "Duration (h)", [[20], [50]]),
    ],
)
def test_an_article_fills_the_gaps_of_a_time_under_another_header(book, own, theirs, expected):
    articles = RATES.replace("Rate (pcs/h)", theirs)
    assert times(read(book(Orders=with_column(ORDERS, own, 20, ""), Articles=articles))) == expected


@pytest.mark.parametrize("sheet", ["Articles", "Routings"])
def test_rates_in_two_units_do_not_become_two_machines(book, sheet):
    path = book(Orders=with_column(ORDERS, "Rate (pcs/min)", 1, ""), **{sheet: RATES})
    with pytest.raises(InputError, match=f'"{sheet}" row 1, "Rate .pcs/h.": it cannot fill the gaps'):
        read(path)


@pytest.mark.parametrize("title", ["Not on machine", "Excluded", "Gesperrte Maschine"])
@pytest.mark.parametrize("sheet", ["Articles", "Routings"])
def test_a_barred_machine_is_not_taken_for_the_only_one(book, sheet, title):
    rates = with_column(RATES, f"{title},Operation", "P1,10", "P2,10")
    with pytest.raises(InputError, match=f'"{title}" on the sheet "{sheet}" names machines that may not'):
        read(book(Orders=ORDERS, Machines=MACHINES, **{sheet: rates}))


def test_routings_of_one_row_each_need_no_column_of_operations(book):
    assert times(read(book(Orders=ORDERS, Routings=with_column(RATES, "Machine", "P1", "P2")))) == [
        [1, 0],
        [0, 4],
    ]


def test_an_unused_column_is_named_with_its_sheet(book):
    with pytest.warns(InputNotice, match='unused columns: "Scrap" from "Articles"'):
        read(book(Orders=ORDERS, Articles=with_column(RATES, "Scrap", "low", "high")))


@pytest.mark.parametrize(("title", "is_guess"), [("Preferred machine", True), ("Allowed machines", False)])
def test_machines_under_an_unknown_word_bind_as_a_guess(book, title, is_guess):
    problem = read(book(Orders=ORDERS, Articles=with_column(RATES, title, "P1", "P2"), Machines=MACHINES))
    assert times(problem) == [[1, 0, 0], [0, 4, 0]]
    assert (title in guessed(problem)) == is_guess


@pytest.mark.parametrize("sheet", ["Articles", "Routings"])
def test_an_alternative_machine_adds_to_the_usual_one(book, sheet):
    rates = with_column(RATES, "Operation,Machine,Alternative machine", "10,P1,P3", "10,P2,")
    assert times(read(book(Orders=ORDERS, Machines=MACHINES, **{sheet: rates}))) == [[1, 0, 1], [0, 4, 0]]


@pytest.mark.parametrize("with_routings", [False, True])
def test_an_articles_alternative_does_not_loosen_an_orders_own_machine(book, with_routings):
    orders = with_column(ORDERS, "Fixed machine", "P1", "P3")
    articles = with_column(RATES, "Press,Alternative press", "P1,P2", "P2,P3")
    sheets = {"Routings": with_column(RATES, "Operation", 10, 10)} if with_routings else {}
    assert times(read(book(Orders=orders, Articles=articles, Machines=MACHINES, **sheets))) == [
        [1, 0, 0],
        [0, 0, 4],
    ]


def test_marks_under_the_names_of_machines_are_not_dropped_in_silence(book):
    path = book(Orders=ORDERS, Articles=with_column(RATES, "P1,P2", "x,x", ",x"), Machines=MACHINES)
    with pytest.warns(InputNotice, match='marks under "P1", "P2"'):
        read(path)


def routings(title):
    return f"Article,Operation,{title},Hours\ncap,10,Saw,1\ncap,20,Paint,2\nlid,10,Paint,3"


@pytest.mark.parametrize("title", ["Poste de charge", "Centro de trabajo", "Werkplek", "Workstation"])
def test_a_work_centre_is_the_machine_of_an_operation_in_every_language(book, title):
    assert read(book(Orders=ORDERS, Routings=routings(title))).machine_names == ("Saw", "Paint")


def test_numbers_of_operations_become_machines_only_with_a_notice(book):
    with pytest.warns(InputNotice, match="each operation number is one"):
        read(path := book(Orders=ORDERS, Routings=routings("Cost centre")))
    assert "operation number" not in guessed(read(path, columns={"Cost centre": "machine"}))
    assert "operation number" not in guessed(read(path, machines=2))


def test_two_versions_of_a_routing_are_not_run_as_one(book):
    path = book(Orders=ORDERS, Routings=with_column(routings("Machine"), "Version", 1, 2, 1))
    with pytest.raises(InputError, match='"Routings" row 3, "Version": this routing has the version "1" too'):
        read(path)
    assert read(path, columns={"Version": None}).n_jobs == 3


def test_a_second_sheet_of_rates_is_a_guess(book):
    problem = read(book(Orders=ORDERS, Old_articles=RATES.replace("50", "5"), Articles=RATES))
    assert 'no times from the sheet "Articles"' in guessed(problem)


def test_a_column_crew_says_which_crew_an_order_needs(book):
    articles = with_column(RATES, "Crew", "Red", "Green")
    crews = f"{CREWS}\nGreen,1,run\nSetters,1,setup"
    problem = read(book(Orders=ORDERS, Articles=articles, Machines=MACHINES, Crews=crews))
    demands = {each.name: np.ravel(each.demand).tolist() for each in problem.resources}
    assert demands == {"Red": [1, 0], "Blue": [0, 0], "Green": [0, 1], "Setters": [1, 1]}


def test_two_crews_for_the_same_work_get_a_notice(book):
    with pytest.warns(InputNotice, match='one of each of "Red", "Blue" at once'):
        read(book(Orders=ORDERS, Articles=RATES, Machines=MACHINES, Crews=CREWS))


def test_tools_without_copies_are_unlimited_as_a_guess(book):
    articles, tools = with_column(RATES, "Tool", "T1", "T1"), "Tool,Location\nT1,shelf"
    problem = read(book(Orders=ORDERS, Articles=articles, Machines=MACHINES, Tools=tools))
    assert 'the tools on the sheet "Tools" are not limited' in guessed(problem)


def test_a_list_of_values_in_a_changeover_rule_gets_a_notice(book):
    rules = "Attribute,From,To,Time (h)\nColour,*,*,1\nColour,red; black,white,forbidden"
    path = book(Orders=ORDERS, Articles=with_column(RATES, "Colour", "red", "white"), Changeover_rules=rules)
    with pytest.warns(InputNotice, match='row 3, "red; black" is one "Colour". If it is a list'):
        read(path)


def test_the_mould_of_a_running_order_is_not_lent_out_while_its_press_is_down(book):
    path = book(
        Orders="Order,Article,Quantity,Qty done,Due (h),Running on\nA,cap,300,100,9,P1\nB,cap,100,0,1,",
        Articles="Article,Rate (pcs/h),Mould\ncap,100,T1",
        Machines=MACHINES,
        Tools="Mould,Copies\nT1,1",
        Downtime="Machine,From,To\nP1,0,5",
    )
    with pytest.warns(InputNotice, match='"T1" stays on "P1" for job "A"'):
        problem = read(path)
    assert evaluate(problem, [[0], [1], []]).start.tolist() == [5, 7]
