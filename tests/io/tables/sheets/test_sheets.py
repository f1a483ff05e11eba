"""Which sheet holds the jobs, what other sheets lend them, and what a keyword does to a sheet."""

import pytest

from smsched import InputError, ParallelMachines, evaluate, read
from smsched.io import to_json
from smsched.models.source import guesses_of

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")

ORDERS = "Order,Material,Due\n1,oak,6\n2,Pine,4\n3,oak,9\n4,ash,8"
TIMED = "Order,Material,Duration,Due\n1,oak,5,6\n2,pine,2,4"
MATERIALS = "Material,Duration\noak,5\npine,2\nash,4\nelm,1"
LINES = "Order,Hours:L1,Hours:L2,Due\nA,4,,20\nB,,4,20"
PLAN = {"start": "2027-01-11 06:00", "unit": "hours"}


@pytest.mark.parametrize(
    "sheets",
    [
        {"Orders": ORDERS, "Materials": MATERIALS},
        {"Master": MATERIALS, "Week": ORDERS},
        {"Week": ORDERS, "Master": MATERIALS.replace("Material", "Article no.")},
        {"Week": ORDERS, "Master": MATERIALS.replace("Material", "Wood")},
        {
            "Week": f"Open orders\n\n{ORDERS}\nTotal,all",
            "Master": "Weight,Duration,Material\n9,5,oak\n8,2,pine\n7,4,ash",
        },
        {"Orders": ORDERS, "Times": "Order,Duration\n4,4\n3,5\n2,2\n1,5\n0,9"},
        {
            "Orders": ORDERS,
            "Tools": "Tool,Duration\nT1,5\nT2,2\nT3,4",
            "Woods": "Material,Tool\noak,T1\npine,T2\nash,T3",
        },
    ],
)
def test_each_order_takes_its_time_from_the_sheet_of_its_key(book, sheets):
    problem = read(book(**sheets))
    assert problem.names == ("1", "2", "3", "4") and problem.processing.tolist() == [5, 2, 5, 4]
    assert evaluate(problem, [1, 3, 0, 2]).objective == 12 and evaluate(problem, [1, 0, 3, 2]).objective == 11
    assert '"Duration" from the sheet' in problem.describe()


def test_a_sheet_lends_rates_and_families_and_its_key_is_no_unused_column(book, noticed):
    orders = "Order,Article,Quantity,Due\nA,cap,600,9\nB,lid,300,6"
    articles = "Article,Colour,Rate (pcs/h)\nlid,white,100\ncap,red,300"
    setups = "from,to,time\nred,white,3\nwhite,red,1"
    problem, notices = noticed(book(Orders=orders, Articles=articles, Setups=setups))
    assert problem.processing.tolist() == [2, 3] and problem.setup.tolist() == [[0, 3], [1, 0]]
    assert not notices


def test_a_key_may_have_two_parts_and_a_title_may_state_the_unit(book):
    orders = "Order,Material,Finish,Due (h)\nA,oak,oil,5\nB,oak,wax,6"
    times = "Times in minutes\nMaterial,Finish,Duration\noak,wax,30\noak,oil,90"
    assert read(book(Orders=orders, Times=times), unit="hours").processing.tolist() == [1.5, 0.5]


@pytest.mark.parametrize(
    ("materials", "message"),
    [
        (
            MATERIALS.replace("ash", "yew"),
            '"Orders" row 5, "Material": "ash" is not on the sheet "Materials"',
        ),
        ("Material,Duration\nelm,1", '"Orders" row 2, "Material": "oak" is not on'),
        (MATERIALS + "\nOak,7", '"Materials" row 6, "Material": "oak" is in row 2 too'),
        (MATERIALS.replace("ash,4", "ash,slow"), '"Materials" row 4, "Duration": "slow" is not a number'),
    ],
)
def test_a_fault_of_the_join_names_sheet_and_row(book, materials, message):
    with pytest.raises(InputError, match=message):
        read(book(Orders=ORDERS, Materials=materials))


@pytest.mark.parametrize("orders", ["Order,Material,Due", "Order,Due\n1,6\n2,4"])
@pytest.mark.parametrize("title", ["Orders", "Week"])
def test_materials_are_not_scheduled_where_the_orders_lack_their_key(book, orders, title):
    with pytest.raises(InputError, match=f'sheet "{title}"'):
        read(book(Materials=MATERIALS, **{title: orders}))


@pytest.mark.parametrize(
    "other",
    [
        "Order,Duration,Due,Release date\n1,3,4,2",
        "Order,Release date\n77,2",
        "Machine,Material,Available from\nSaw,oak,3\nPlane,pine,1",
    ],
)
def test_machines_and_the_orders_of_another_week_lend_nothing(book, other):
    assert read(book(Orders=TIMED, Other=other)) == read(book(Orders=TIMED))


def test_orders_that_are_whole_take_only_what_is_plainly_meant(book, noticed):
    alone = read(book(Orders=TIMED))
    path = book(Orders=TIMED, Stock="Material,Duration,Weight,Available\noak,9,700,40\npine,9,500,30")
    problem, notices = noticed(path)
    assert problem == alone and 'unused sheets: "Stock"' in notices
    assert read(path, columns={"Available": "release"}).release.tolist() == [40, 30]
    path = book(Orders=TIMED, Stock="Material,Available from\noak,3\npine,0")
    assert read(path).release.tolist() == [3, 0] and read(path, columns={"Material": None}) == alone


@pytest.mark.parametrize("title", ["Plan", "Parameters"])
def test_a_sheet_of_settings_is_not_taken_for_the_jobs(book, title):
    sheets = {title: "name,value\nstart,2026-03-02 06:00\nunit,hours", "Open": "Ref,Zz,Yy\nA,4,5\nB,3,3"}
    with pytest.raises(InputError, match=r'sheet "Open".*"Zz"'):
        read(book(**sheets))


def test_a_choice_between_two_sheets_of_jobs_is_a_guess(book):
    path = book(March=TIMED, April=TIMED)
    assert guesses_of(read(path)) == ['the jobs are on the sheet "March", not on "April" (--sheet)']
    assert not guesses_of(read(path, sheet="April"))


def lines(**rules):
    names = {"names": ["A", "B"], "machine_names": ["L1", "L2"]}
    return ParallelMachines([[4, None], [None, 4]], [20, 20], **names, **rules).with_calendar(**PLAN)


@pytest.mark.parametrize("form", ["sheets", "plan sheet", "json"])
def test_a_keyword_tells_what_it_drops_and_another_adds(book, saved, noticed, form):
    own = {"shifts": "Mon-Fri 06:00-14:00", "downtime": {0: [(0, 48)]}}
    hours = {"Shifts": "Days,From,To\nMon-Fri,06:00,14:00"}
    hours = hours if form == "sheets" else {"Plan": "shifts,Mon-Fri 06:00-14:00"}
    path = book(Orders=LINES, Downtime="Machine,From,To\nL1,0,48", **hours)
    path = saved(to_json(lines(**own)), "a.json") if form == "json" else path
    more = {"shifts": "L2: Sat 06:00-12:00", "downtime": saved("Machine,From,To\nL2,0,1", "down.csv")}
    problem, notices = noticed(path, **more, **PLAN)
    assert problem == lines(shifts=more["shifts"], downtime={1: [(0, 1)]})
    assert all(text in notices for text in ("drops Mon-Fri", "0, 48", "--add-shifts", "--add-downtime"))
    problem, notices = noticed(path, add_shifts=more["shifts"], add_downtime=more["downtime"], **PLAN)
    assert problem == lines(shifts=[own["shifts"], more["shifts"]], downtime={0: [(0, 48)], 1: [(0, 1)]})
    assert not notices


def test_shifts_without_days_are_a_guess(saved):
    problem = read(saved(LINES), shifts=saved("from,to\n06:00,14:00", "s.csv"), **PLAN)
    assert "all seven days" in guesses_of(problem)[-1]


def test_added_hours_are_never_ignored(saved, noticed):
    problem, notices = noticed(saved(LINES), add_shifts="Sat 06:00-12:00", **PLAN)
    assert problem == lines(shifts="Sat 06:00-12:00") and "no shifts to add to" in notices
    with pytest.raises(InputError, match="flow shop cannot take add_downtime"):
        read("ta001", add_downtime=[(1, 2)])


@pytest.mark.parametrize(
    ("own", "told"),
    [
        ("Mon-Fri 06:00-14:00", "have no effect"),
        ("Fri 05:00-14:00", "only add to those"),
        ("Sat 06:00-14:00", None),
        ("Mon-Fri 22:00-24:00", None),
        ("Mon-Tue 05:00-23:00", None),
    ],
)
def test_hours_of_one_machine_that_seem_meant_to_be_shorter_are_noticed(saved, noticed, own, told):
    problem, notices = noticed(saved(LINES), shifts=["Mon-Fri 06:00-22:00", f"L2: {own}"], **PLAN)
    if told:
        assert f"{own} {told}" in notices and own in guesses_of(problem)[0]
    else:
        assert not notices
