"""Resources, forbidden changeovers and setups that may not pause, as planners state them."""

import math

import numpy as np
import openpyxl
import pytest

from smsched import InputError, Resource, SingleMachine, evaluate, read
from smsched.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")

PLAN = {"start": "2027-01-11 06:00", "unit": "hours"}
JOBS = "Order,Duration,Due,{}\nA,2,5,{}\nB,3,6,{}"


def stated(problem):
    return {each.name: (each.capacity, each.demand.tolist(), each.during) for each in problem.resources}


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(path)
    return path


@pytest.mark.parametrize(
    "cells",
    [
        ("Needs", "2 x Crew", "-"),
        ("requires", "crew: 2", ""),
        ("Crew", "2", "0"),
        ("Crew (people)", "2", ""),
        ("needs:Crew", "2", "-"),
    ],
)
def test_a_demand_may_be_in_a_list_or_in_a_column_of_its_own(saved, cells):
    table = saved("Resource,Capacity,Held during\nCrew,3,running", "r.csv")
    assert stated(read(saved(JOBS.format(*cells)), resources=table)) == {"Crew": (3, [2, 0], "processing")}


def test_a_workbook_gives_tools_and_a_crew_with_its_hours(tmp_path):
    path = workbook(
        tmp_path / "week.xlsx",
        Orders=JOBS.format("Mould", "T1", "T2"),
        Setups="from,to,time\nT1,T2,1\nT2,T1,2",
        Resources="Resource,Capacity,During,Each job,Shifts,Down from,Down to\n"
        "T1,1,,,,2027-01-12,2027-01-12\n"
        "T2,2\nSetters,2,setup,1,Mon-Fri 06:00-14:00\nSetters,1,,,Mon-Fri 14:00-22:00",
    )
    resources = [
        Resource("T1", 1, [1, 0], "mounted", downtime=[(18, 42)]),
        Resource("T2", 2, [0, 1], "mounted"),
        Resource("Setters", 2, 1, "setup", shifts={"Mon-Fri 06:00-14:00": 2, "Mon-Fri 14:00-22:00": 1}),
    ]
    setups = {"family": [0, 1], "family_names": ["T1", "T2"], "setup": [[0, 1], [2, 0]]}
    expected = SingleMachine([2, 3], [5, 6], names=["A", "B"], resources=resources, **setups)
    assert read(path, **PLAN) == expected.with_calendar(**PLAN)


def test_a_column_that_is_mapped_to_tool_needs_no_table_and_may_be_the_family_too(saved):
    jobs, setups = saved(JOBS.format("Mould", "T1", "T2")), saved("from,to,time\nT1,T2,1", "s.csv")
    assert read(jobs, setups=setups).resources is None
    problem = read(jobs, setups=setups, columns={"Mould": "tool"})
    assert stated(problem) == {"T1": (1, [1, 0], "mounted"), "T2": (1, [0, 1], "mounted")}
    assert problem.setup.tolist() == [[0, 1], [0, 0]]


def test_a_demand_may_differ_by_machine(saved):
    table = saved("resource,capacity,during\nPower,9.5,processing", "r.csv")
    for text in (
        "job,machine,p,due,Power\nA,P1,1,5,2.5\nA,P2,1,5,4\nB,P1,1,5,3\nB,P2,1,5,",
        "job,p:P1,p:P2,due,needs:Power,needs:Power@P2\nA,1,1,5,2.5,4\nB,1,1,5,3,",
    ):
        assert stated(read(saved(text), resources=table))["Power"][1] == [[2.5, 4], [3, 3]]


@pytest.mark.parametrize(("title", "known"), [("Tool", "T1"), ("Needs", "T1"), ("Tool", "")])
def test_an_unknown_resource_is_refused_with_job_sheet_and_row(tmp_path, title, known):
    path = workbook(
        tmp_path / "week.xlsx",
        Orders=JOBS.format(title, known, "T9"),
        Resources="Resource,Capacity,During\nT1,1,mounted",
    )
    with pytest.raises(InputError, match=rf'Orders.* row 3, "{title}": "T9" is no resource, but job "B"'):
        read(path)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("resource,during\nCrew,setup", "expected the columns resource and capacity"),
        ("resource,capacity\nCrew,", 'row 2: "Crew" has no capacity'),
        ("resource,capacity\nCrew,1\nCrew,2", "row 3: .*capacity 1 in an earlier row"),
        ("resource,capacity,down from,down to\nCrew,2,,\nCrew,1,3,4", "In a downtime it is always 0"),
        ("resource,capacity,down from,down to\nCrew,2,4,3", "row 2: the downtime ends before it starts"),
        ("resource,capacity\n,1", "row 2.*name the resource"),
        ("resource,capacity\nCrew,-1", "negative"),
        ("resource,capacity\nCrew,0.5", 'job "A" needs more than its capacity'),
        ("resource,capacity,during\nCrew,1,setup and run", "none of processing, setup and mounted"),
        ("resource,capacity,shifts\nCrew,1,Mon-Fri 06:00-14:00", "needs the start of the plan"),
    ],
)
def test_a_table_of_resources_that_makes_no_sense_is_refused(saved, table, message):
    with pytest.raises(InputError, match=message):
        read(saved(JOBS.format("needs", "Crew", "")), resources=saved(table, "r.csv"))


def test_what_is_not_kept_or_not_stated_is_told(saved, noticed):
    jobs = saved(JOBS.format("needs", "Crew", ""))
    assert "If it names tools or crews" in noticed(jobs)[1]
    problem, said = noticed(jobs, resources=saved("resource,capacity\nCrew,1\nSetters,2", "r.csv"))
    assert (
        'no job needs "Setters"' in said and 'Guessed: jobs hold "Crew" while they run' in problem.describe()
    )
    with pytest.raises(InputError, match="needs a table of resources"):
        read(saved(JOBS.format("needs:Crew", 1, 0)))


def test_a_sheet_that_lists_the_machines_as_resources_changes_nothing(tmp_path):
    orders = "Order,Press 1,Press 2,Due\nA,1,2,5"
    path = workbook(tmp_path / "a.xlsx", Orders=orders, Resources="Resource,Capacity\nPress 1,40\nPress 2,40")
    assert read(path) == read(workbook(tmp_path / "b.xlsx", Orders=orders))


def test_a_flow_shop_refuses_resources_and_offers_routings(saved):
    jobs, table = saved("job,op,machine,p\nA,1,X,1\nA,2,Y,1"), saved("name,size,each job\nCrew,1,1", "r.csv")
    with pytest.raises(InputError, match=r"a flow shop cannot take resources=.*--shop routing"):
        read(jobs, resources=table)
    assert read(jobs, resources=table, shop="routing").is_coupled


@pytest.mark.parametrize(
    "table",
    [
        "from,to,time (min)\nA,B,Forbidden\nB,A,60",
        "from,to,time\n*,B,verboten\nB,A,1",
        ",A,B\nA,,not allowed\nB,1,",
        "0,forbidden\n1,0",
    ],
)
def test_a_setup_table_may_forbid_a_changeover(saved, table):
    problem = read(saved("job,p,due\nA,1,1\nB,1,5"), setups=saved(table, "s.csv"), unit="hours")
    np.testing.assert_array_equal(problem.setup, [[0, math.inf], [1, 0]])


def test_the_start_cannot_be_forbidden(saved):
    with pytest.raises(InputError, match='from the start to "B" is forbidden'):
        read(saved("job,p,due\nA,1,1\nB,1,5"), setups=saved("from,to,time\nstart,B,forbidden", "s.csv"))


def test_a_wash_that_may_not_pause_waits_for_the_morning(saved, tmp_path):
    jobs = saved("Order,Family,Hours,Due,Pausable\nA,Peanut,7,2027-01-11,no\nB,Plain,2,2027-01-12,no")
    washes = saved("from,to,time (h)\nPeanut,Plain,2\nPlain,Peanut,0.25", "washes.csv")
    flags = ["--setups", str(washes), "--shifts", "Mon-Fri 06:00-14:00", "--start", PLAN["start"]]
    for more, start in (([], 25), (["--no-pausable-setups"], 26)):
        assert main(["convert", str(jobs), str(tmp_path / "a.json"), *flags, *more]) == 0
        assert evaluate(read(tmp_path / "a.json"), ["A", "B"]).start[1] == start


def test_settings_keep_resources_and_routings(saved, tmp_path):
    jobs = saved("Order,Machine,Duration,Due,Crew,Die\nA,X,1,5,2,D1\nA,Y,1,5,1,")
    table, settings = saved("resource,capacity\nCrew,2", "r.csv"), tmp_path / "s.toml"
    flags = ["--shop=routing", f"--resources={table}", "--no-pausable-setups", "--column=Die=tool"]
    assert main(["inspect", str(jobs), *flags, f"--save={settings}"]) == 0
    options = {"shop": "routing", "resources": table, "pausable_setups": False, "columns": {"Die": "tool"}}
    assert read(jobs, settings=settings) == read(jobs, **options)
    assert '\n"Crew" = "needs:Crew"' in settings.read_text()


def test_a_total_is_no_resource(saved):
    table = saved("resource,capacity\nCrew,2\nTotal,2", "r.csv")
    assert list(stated(read(saved(JOBS.format("needs", "Crew", "")), resources=table))) == ["Crew"]
