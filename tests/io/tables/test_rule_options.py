"""The objective, setup costs, shifts and downtime: as keywords, as files and as sheets."""

from datetime import date, datetime, time

import numpy as np
import openpyxl
import pandas as pd
import pytest

from smsched import InputError, ParallelMachines, SingleMachine, evaluate, read
from smsched.io import read_all, to_json
from tests.io.samples import PUBLISHED

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")

PLAN = {"start": "2026-03-02 06:00", "unit": "hours"}  # a Monday
JOBS = "job,family,processing:Saw 1,processing:Saw 2,due\nA,oak,1,2,5\nB,ash,3,4,6\nC,oak,5,6,7\n"


def saws(**rules):
    times, names = [[1, 2], [3, 4], [5, 6]], {"names": list("ABC"), "machine_names": ["Saw 1", "Saw 2"]}
    return ParallelMachines(times, [5, 6, 7], **names, **rules).with_calendar(**PLAN)


@pytest.fixture
def book(tmp_path):
    def save(**sheets):
        workbook = openpyxl.Workbook(write_only=True)
        for title, rows in (sheets | {"Week 10": [line.split(",") for line in JOBS.split("\n")]}).items():
            sheet = workbook.create_sheet(title.replace("_", " "))
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "plan.xlsx")
        return tmp_path / "plan.xlsx"

    return save


@pytest.mark.parametrize("form", ["table", "json"])
def test_the_keywords_apply_to_tables_and_to_json(saved, form):
    path = saved(JOBS) if form == "table" else saved(to_json(saws()), "a.json")
    rules = {"objective": "late_jobs", "setup_cost": 2.5, "shifts": ["Mon-Fri 8-16", "Saw 2: Sat 6-12"]}
    options = rules | {"downtime": saved("from,to\n2026-03-03 06:00,2026-03-03 08:30\n", "down.csv")} | PLAN
    expected = saws(**rules, downtime=[(24, 26.5)])
    assert read(path, **options) == expected and list(read_all(path, **options).values()) == [expected]


def test_the_keywords_apply_to_a_benchmark_file(saved):
    text, _, problem = PUBLISHED["rubin.txt"]
    rules = {"objective": "setup_time", "downtime": [(1, 2)]}
    assert read(saved(text, "a.txt"), **rules) == SingleMachine(**problem.arguments(), **rules)


@pytest.mark.parametrize(
    "option", [{"objective": "setup_time"}, {"setup_cost": 1}, {"shifts": "8-16"}, {"downtime": [(1, 2)]}]
)
def test_a_flow_shop_refuses_what_it_cannot_hold(saved, option):
    for path in ("ta001", saved("M1,M2\n1,2\n")):
        with pytest.raises(InputError, match=f"flow shop.*cannot take {next(iter(option))}="):
            read(path, **option, **PLAN)
        assert read(path, objective="makespan") == read(path)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("p\n1\n", {"objective": "late_jobs"}, "no job has a due date"),
        ("p\n1\n", {"objective": "setup_time"}, "there are no setups"),
        ("p\n1\n", {"setup_cost": 3}, "there are no setups"),
        ("p,setup\n1,1\n", {"setup_cost": 3, "objective": "makespan"}, "only breaks ties"),
        ("p\n1\n", {"downtime": [(-5, -1)]}, "none of it lasts past the start"),
        (to_json(SingleMachine([1], downtime=[(1, 2)])), {"downtime": [(3, 4)]}, "takes the place"),
    ],
)
def test_a_keyword_without_its_effect_is_noticed(saved, noticed, text, options, message):
    assert message in noticed(saved(text), **options)[1]


@pytest.mark.parametrize(
    "costs",
    [
        "from,to,cost\noak,ash,$30\nash,oak,50\n",
        "Von;Nach;Rüstkosten (€)\noak;ash;30\nash;oak;50\n",
        "from,to,minutes,cost\noak,ash,1,30\nash,oak,2,50\n",
        "from,to,time (min)\noak,ash,30\nash,oak,50\n",
        "Cost of changeovers in minutes\ncost,ash,oak\nash,0,50\noak,30,0\n",
    ],
)
def test_setup_costs_are_money_in_the_shape_of_a_setup_table(saved, costs):
    by_family = {"family": [0, 1, 0], "family_names": ["oak", "ash"], "setup_cost": [[0, 30], [50, 0]]}
    options = {"setup_cost": saved(costs, "costs.csv")} | PLAN
    assert read(saved(JOBS), **options) == saws(**by_family)
    setups = saved("from,to,time\noak,ash,1\nash,oak,2\n", "setups.csv")
    assert read(saved(JOBS), setups=setups, **options) == saws(**by_family, setup=[[0, 1], [2, 0]])


def test_costs_by_job_go_with_setups_by_family(saved):
    setups, costs = saved(",oak,ash\noak,1,2\nash,3,4\n", "s.csv"), saved("from,to,cost\nA,C,9\n", "c.csv")
    expected = saws(setup=[[0, 2, 1], [3, 0, 3], [1, 2, 0]], setup_cost=[[0, 0, 9], [0] * 3, [0] * 3])
    assert read(saved(JOBS), setups=setups, setup_cost=costs, **PLAN) == expected
    plain = saved(to_json(read(saved(JOBS), setups=setups, **PLAN)), "a.json")
    assert read(plain, setup_cost=costs) == expected


def test_a_cost_before_the_first_job_is_refused(saved):
    with pytest.raises(InputError, match="costs nothing before a machine's first job"):
        read(saved(JOBS), setup_cost=saved("from,to,cost\nstart,oak,9\n", "c.csv"))


@pytest.mark.parametrize(
    ("text", "downtime"),
    [
        ("from,to\n2,3.5", [(2, 3.5)]),
        ("Start (min),End (min)\n120,210", [(2, 3.5)]),
        ("from,to\n2026-03-03,2026-03-04", [(18, 66)]),
        ("from,to\n2026-03-03,", [(18, 42)]),
        ("Holidays 2026\nDate,Name\n3 March,Carnival", [(18, 42)]),
        ("Datum;Von;Bis;Grund\n03.03.2026;22:00;02:00;Wartung", [(40, 44)]),
        ("Start date,Start time,End date,End time\n2026-03-03,08:00,2026-03-04,09:00", [(26, 51)]),
        ("start,duration (min)\n2026-03-03 08:00,90", [(26, 27.5)]),
        ("De;À;Machine\n3/3/2026 08:00;3/3/2026 09:00;saw 2", {1: [(26, 27)]}),
        ("machine,from,to\nall,1,2\n2,3,4\n,5,6", {0: [(1, 2), (5, 6)], 1: [(1, 2), (3, 4), (5, 6)]}),
        ('machine,from,to\n"Saw 1, Saw 2",1,2', [(1, 2)]),
        ("from,to\n2026-03-01,2026-03-02 08:00", [(0, 2)]),
        ("```\nfrom,to\n-,-\n2,3\n```", [(2, 3)]),
        ("date,from,to\n2026-03-03,8,12", [(26, 30)]),
        ("from,to\n2026-03-03 08:00,12:00", [(26, 30)]),
        ("from,days\n2026-03-03,2", [(18, 66)]),
        ("from,to\n4.3.,5.3.", [(42, 90)]),
        ("name,from,to\nSaw 2,1,2", {1: [(1, 2)]}),
        ("from (h),to (h)\n14.03,15.03", [(14.03, 15.03)]),
        ("from,to", []),
    ],
)
def test_ways_to_list_downtime(saved, text, downtime):
    assert read(saved(JOBS), downtime=saved(text, "down.csv"), **PLAN) == saws(downtime=downtime)


def test_downtime_may_be_pairs_or_a_pandas_table(saved):
    pair, expected = (datetime(2026, 3, 3, 8), "2026-03-03"), saws(downtime={1: [(26, 42)]})
    frame = pd.DataFrame({"from": [pair[0]], "to": [pair[1]], "machine": ["Saw 2"]})
    spans = np.array([(26, 42)], "timedelta64[h]")
    for downtime in ({1: [pair]}, {1: spans}, {"Saw 2": np.array([(26, 42)])}, frame):
        assert read(saved(JOBS), downtime=downtime, **PLAN) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to\n5,3", "row 2: .*ends before it starts"),
        ("from,to\n5,", "row 2: .*no end"),
        ("from,to\n2026-03-03 08:00,", "row 2: .*no end"),
        ("date,from,to\n2026-03-03,08:00,", "row 2: .*no end"),
        ("from,to\n,5", "row 2: .*no start"),
        ("from,to\n12:00,13:00", "--shifts"),
        ("from,to\n46084,46085", "looks like a date"),
        ("from,to\n03/04/2026,05/04/2026", "--date-order"),
        ("from,to,machine\n1,2,Saw 3", 'row 2: there is no machine "Saw 3"'),
        ("from,to\n14.03,15.03", "looks like a date"),
        ("from,to\n260304,260305", "looks like a date"),
        ("day,from,to\nMon,12:00,13:00", "--shifts"),
        ("date,hours\n2026-03-03,4", "not from when"),
        ("from,back up\n2026-03-03,2026-03-05", "expected the columns from, to"),
        ("a week,of work\n1,2", "expected the columns from, to"),
    ],
)
def test_bad_downtime_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(JOBS), downtime=saved(text, "down.csv"), **PLAN)


def test_a_column_that_may_be_the_machine_is_noticed(saved, noticed):
    downtime = saved("from,to,Where,Reason\n1,2,Hall 1,Oil\n", "down.csv")
    assert 'down.csv: unused columns: "Where"\n' in noticed(saved(JOBS), downtime=downtime)[1] + "\n"


@pytest.mark.parametrize(
    "rows",
    [
        [["Mon-Fri 08:00-16:00"], ["Saw 2: Sat 22:00-06:00"]],
        [["Days", "Hours", "Machine"], ["Mon-Fri", "8-16"], ["Sat", "10pm-6am", "Saw 2"], ["Sun", "closed"]],
        [
            ["Shift", "Days", "Start", "End", "Machine"],
            ["Day", "Mon-Fri", time(8), time(16)],
            ["Night", "Saturday", time(22), time(6), "Saw 2"],
            [None, "Sunday"],
        ],
        [["Machine", "Mon-Fri", "Sat"], ["all", "8-16", "off"], ["Saw 2", None, "22-6"]],
        [["Anlage", "Wochentage", "Von", "Bis"], ["alle", "Mo-Fr", 8, 16], [2, "Sa", "22.00", "6 Uhr"]],
    ],
)
def test_ways_to_list_shifts(book, rows):
    expected = saws(shifts=["Mon-Fri 08:00-16:00", "Saw 2: Sat 22:00-06:00"])
    assert read(book(Shifts=rows), **PLAN) == expected


def test_shifts_may_have_a_column_for_each_machine(book):
    rows = [["Day", "Saw 1", "Saw 2"], ["Mon", "6-14", "14-22"], ["Tue", "6-14", "off"]]
    assert read(book(Shifts=rows), **PLAN) == saws(shifts={0: ["Mon 6-14", "Tue 6-14"], 1: "Mon 14-22"})


def test_shifts_without_days_are_noticed(book, noticed):
    assert "all seven days" in noticed(book(Shifts=[["Shift", "Start", "End"], ["Early", 6, 14]]), **PLAN)[1]


def test_a_workbook_holds_the_whole_plan_and_keywords_outrank_it(book, noticed):
    path = book(
        Plan=[["Start", datetime(2026, 3, 2, 6)], ["Unit", "h"], ["Objective", "Late jobs"], ["Boss", "x"]],
        Shifts=[["Mon-Fri 08:00-16:00"]],
        Downtime=[
            ["Machine", "From", "To"],
            ["Saw 1", "2026-03-02 07:00", "08:00"],
            [None, date(2026, 3, 3)],
        ],
        Setup_costs=[["from", "to", "cost"], ["A", "B", 7]],
    )
    problem, notices = noticed(path)
    downtime, costs = {0: [(1, 2), (18, 42)], 1: [(18, 42)]}, [[0, 7, 0], [0] * 3, [0] * 3]
    assert problem == saws(objective="late_jobs", shifts="Mon-Fri 8-16", downtime=downtime, setup_cost=costs)
    assert 'unused rows: "Boss"' in notices and "unused sheets" not in notices
    others = {"objective": "makespan", "shifts": "Sat 8-9", "downtime": [(3, 4)], "setup_cost": 0}
    problem, notices = noticed(path, **others)
    assert problem == saws(**others) and 'the sheet "Shifts"' in notices and 'the sheet "Downtime"' in notices


def test_a_rota_of_people_is_no_sheet_of_shifts(book, noticed):
    away = [["Name", "From", "To"], ["Red", date(2026, 3, 3), date(2026, 3, 4)]]
    path = book(Holidays=away, Shifts=[["Crew", "Since"], ["Red", "2026-03-02"]])
    problem, notices = noticed(path, **PLAN)
    assert problem == saws() and 'unused sheets: "Holidays", "Shifts"' in notices
    problem, notices = noticed(path, downtime=path, **PLAN)
    assert problem == saws(downtime=[(18, 66)]) and "read for the downtime, and not" in notices


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["Days", "From", "To"], ["Mon", "08:00", "08:00"]], "row 2: .*no working time"),
        ([["Days", "From", "To"], ["1-5", 9, 17]], '"1-5" is neither days'),
        ([["Day", "Hours"], ["Mon", 8]], "is neither days"),
        ([["Days", "From", "To"], ["Mon", 9, 5]], "row 2: .*may lack a pm"),
        ([["Days", "From", "To"], ["Mon", "closed"]], "no working time"),
        ([["Days", "From", "To"], [None, "08:00", "09:00"]], "row 2: .*no days"),
        ([["From", "To", "Mon", "Tue"], ["08:00", "09:00", "x"]], "nothing says on which days"),
        ([["Days", "From", "To"], ["Mon", "early", "09:00"]], 'row 2: "early" is no time of day'),
    ],
)
def test_bad_shifts_are_refused(book, rows, message):
    with pytest.raises(InputError, match=message):
        read(book(Shifts=rows), **PLAN)


def test_shifts_need_a_start(saved):
    with pytest.raises(InputError, match="--start"):
        read(saved(JOBS), shifts="Mon-Fri 8-16", unit="hours")


@pytest.mark.parametrize(
    ("start", "shifts", "hours", "end"),
    [
        ("2026-03-06 20:00", "Mon-Fri 22:00-06:00", 9, "2026-03-09T23:00:00"),
        ("2026-03-07 02:00", "Fri 22:00-06:00", 5, "2026-03-13T23:00:00"),
        ("2026-03-27 08:00 Europe/Berlin", "Mon-Fri 08:00-16:00", 9, "2026-03-30T09:00:00+02:00"),
        ("27.03.2026 08:00 Europe/Berlin", "Mon-Fri 08:00-16:00", 9, "2026-03-30T09:00:00+02:00"),
        ("2026-03-28 22:00 Europe/Berlin", "22:00-06:00", 8, "2026-03-29T23:00:00+02:00"),  # a night of 7 h
        ("2026-10-24 22:00 Europe/Berlin", "22:00-06:00", 9, "2026-10-25T06:00:00+01:00"),  # and one of 9
        ("2026-03-28T22:00+01:00", "22:00-06:00", 8, "2026-03-29T06:00:00+01:00"),
    ],
)
def test_shifts_cross_midnight_and_follow_the_clock(saved, start, shifts, hours, end):
    problem = read(saved(f"duration (h)\n{hours}\n"), start=start, shifts=shifts)
    assert problem.calendar.moment(evaluate(problem, [0]).objective).isoformat() == end


def test_the_plan_sheet_may_name_the_zone(book):
    path = book(
        Plan=[["Start", datetime(2026, 3, 2, 6)], ["Einheit", "Stunden"], ["Time zone", "Europe/Lisbon"]]
    )
    assert read(path).calendar == read(book(), start="2026-03-02 06:00 Europe/Lisbon", unit="h").calendar


def test_the_only_machine_may_go_by_one_name(saved, noticed):
    jobs, text = saved("p\n1\n"), "from,to,machine\n1,2,Kiln\n"
    problem, notices = noticed(jobs, downtime=saved(text, "down.csv"))
    assert problem == SingleMachine([1], downtime=[(1, 2)]) and '"Kiln" is taken to be' in notices
    with pytest.raises(InputError, match="keep its rows alone"):
        read(jobs, downtime=saved(text + "3,4,Saw\n", "down.csv"))


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("Mo-Do 6-14", "Mon-Thu 06:00-14:00"),
        ("Lu-Do 6-14", "Mon-Sun 06:00-14:00"),
        ("ma t/m vr 6-14", "Mon-Fri 06:00-14:00"),
        ("Ma-Ve 6h00-14h00", "Tue-Fri 06:00-14:00"),
        ("segunda a sexta-feira 9-5pm", "Mon-Fri 09:00-17:00"),
        ("Sáb 22-6", "Sat 22:00-06:00"),
        ("Sun 09:00-05:00", "Sun 09:00-05:00"),
    ],
)
def test_the_days_of_a_shift_are_read_in_one_language(text, meant):
    assert SingleMachine([1], shifts=text).shifts == (meant,)


@pytest.mark.parametrize("text", ["Mon 9-5", "Mon 8:30-4:30", "Mon 8am-4", "Mon 1-5pm", "Ma 08:00-16:00"])
def test_a_shift_with_two_readings_is_refused(text):
    with pytest.raises(InputError, match=r"may lack a pm|Monday or on Tuesday"):
        SingleMachine([1], shifts=text)
