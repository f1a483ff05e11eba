import warnings
from collections import Counter
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import openpyxl
import pandas as pd
import pytest

from smsched import (
    Changeovers,
    FlowShop,
    InputError,
    ParallelMachines,
    Schedule,
    SingleMachine,
    evaluate,
    read,
    replan,
)
from smsched.io import InputNotice, read_order, read_schedule, write
from smsched.io.handout.quantities import share_of
from smsched.io.handout.tasks import CHANGEOVER, DOWNTIME, RUN, tasks_by_period
from smsched.io.handout.timeline import Timeline
from tests.io.coupled import early_setup, routed
from tests.io.handout.test_reading_back import schedules_with_rules
from tests.small_week import HOSTILE, guessed

pytestmark = pytest.mark.filterwarnings("ignore:.*(unused columns|has no effect)")

MONDAY = {"start": "2026-03-02 06:00", "unit": "hours"}
TWO_SHIFTS = "Mon-Fri 06:00-14:00, 14:00-22:00"


@pytest.fixture
def book(tmp_path):
    return lambda plan, **options: openpyxl.load_workbook(*write(plan, tmp_path / "plan.xlsx", **options))


def printed(sheet):
    area = sheet.print_area.partition("!")[2].replace("$", "") if sheet.print_area else sheet.dimensions
    return [[cell.value for cell in row] for row in sheet[area]]


def pages(sheet, *titles):
    """By the heading of each printed page, its rows with these columns."""
    rows, tops, found = printed(sheet), [0, *(line.id for line in sheet.row_breaks.brk)], {}
    for top, bottom in zip(tops, [*tops[1:], None], strict=True):
        heading, header, *below = rows[top:bottom]
        values = [[row[header.index(title)] for title in titles] for row in below]
        found[heading[0].partition("  ·  ")[2]] = [
            tuple(f"{value:%H:%M}" if isinstance(value, datetime) else value for value in row)
            for row in values
        ]
    return found


def one_job(hours, start="2026-03-02 06:00", **rules):
    return evaluate(SingleMachine([hours], 999, **rules).with_calendar(start, "hours"), [0])


def dated(schedule):
    problem = schedule.problem.with_calendar(**MONDAY)
    return Schedule(problem, schedule.sequences, schedule.start, schedule.setup_start)


def test_each_shift_is_a_page_with_its_runs_changeovers_and_downtime(book):
    jobs = {"job": ["A", "B"], "Family": ["oak", "ash"], "Quantity": [1100, 500], "Qty done": [100, 0]}
    problem = read(
        pd.DataFrame(jobs | {"Rate (pcs/h)": [200, 50], "due": 99}),
        setups=pd.DataFrame([[0, 4], [1, 0]], ["oak", "ash"], ["oak", "ash"]),
        downtime=pd.DataFrame({"from": [10], "to": [25], "Reason": ["=belt"]}),
        shifts=TWO_SHIFTS,
        **MONDAY,
    )
    sheet = book(evaluate(problem, [0, 1]), split="shift")["Machine"]
    assert pages(sheet, "Start", "End", "Duration", "Job", "Task", "Quantity", "Out of") == {
        "Mon 2 Mar 2026, shift 06:00 to 14:00": [
            ("06:00", "11:00", "5 h", "A", "Run", 1000, 1000),
            ("11:00", "14:00", "3 h", "B", "Changeover: oak → ash (to be continued)", None, None),
        ],
        "Mon 2 Mar 2026, shift 14:00 to 22:00": [
            ("14:00", "15:00", "1 h", "B", "Changeover: oak → ash (continued)", None, None),
            ("15:00", "16:00", "1 h", "B", "Run (to be continued)", 50, 500),
            ("16:00", "22:00", "6 h", None, "Downtime: =belt", None, None),
        ],
        "Tue 3 Mar 2026, shift 06:00 to 14:00": [
            ("06:00", "07:00", "1 h", None, "Downtime: =belt", None, None),
            ("07:00", "14:00", "7 h", "B", "Run (continued, goes on)", 350, 500),
        ],
        "Tue 3 Mar 2026, shift 14:00 to 22:00": [("14:00", "16:00", "2 h", "B", "Run (continued)", 100, 500)],
    }


def test_a_night_shift_belongs_to_the_day_on_which_it_begins(book):
    plan = one_job(30, "2026-03-06 02:00", shifts="Mon-Fri 14:00-22:00, 22:00-06:00")
    assert pages(book(plan, split="day")["Machine"], "Start", "Duration") == {
        "Thu 5 Mar 2026, 14:00 to Fri 6 Mar 06:00": [("02:00", "4 h")],
        "Fri 6 Mar 2026, 14:00 to Sat 7 Mar 06:00": [("14:00", "16 h")],
        "Mon 9 Mar 2026, 14:00 to Tue 10 Mar 06:00": [("14:00", "10 h")],
    }


def test_a_break_parts_no_row_and_overlapping_shifts_count_no_hour_twice(book):
    plan = one_job(9, shifts=["06:00-10:00, 10:30-14:15, 14:00-22:00", "07:00-08:00"])
    assert list(pages(book(plan, split="day")["Machine"], "End", "Duration").values()) == [[("15:30", "9 h")]]
    shifts = pages(book(plan, split="shift")["Machine"], "Duration")
    assert list(shifts.values()) == [[("4 h",)], [("3 h 45 min",)], [("1 h 15 min",)]]


@pytest.mark.parametrize(
    ("day", "way", "hours"), [("2026-03-28", "forward", "7 h"), ("2026-10-24", "back", "9 h")]
)
def test_a_night_in_which_the_clocks_change_has_its_real_hours(book, day, way, hours):
    plan = one_job(12, f"{day} 22:00 Europe/Berlin", shifts="22:00-06:00")
    heading, rows = next(
        iter(pages(book(plan, split="shift")["Machine"], "Start", "End", "Duration").items())
    )
    assert heading.endswith(f"06:00, the clocks go {way}") and rows == [("22:00", "06:00", hours)]


def test_overtime_is_a_shift_of_its_own_and_a_part_of_its_day(book):
    """From Friday 14:00: three hours more on that night, and from Saturday 08:00 to Sunday 12:00."""
    hours = {"shifts": TWO_SHIFTS, "overtime": [(6, 11), (18, 46)], "downtime": [(20, 22)]}
    plan = one_job(38, "2026-03-06 14:00", **hours)
    assert pages(book(plan, split="shift")["Machine"], "Duration") == {
        "Fri 6 Mar 2026, shift 14:00 to 22:00": [("8 h",)],
        "Fri 6 Mar 2026, overtime 22:00 to Sat 7 Mar 01:00": [("3 h",)],
        "Sat 7 Mar 2026, overtime 08:00 to 24:00": [("2 h",), ("2 h",), ("12 h",)],
        "Sun 8 Mar 2026, overtime 00:00 to 12:00": [("12 h",)],
        "Mon 9 Mar 2026, shift 06:00 to 14:00": [("1 h",)],
    }
    days = pages(book(plan, split="day")["Machine"], "Duration")
    assert days["Fri 6 Mar 2026, 06:00 to Sat 7 Mar 01:00"] == [("11 h",)] and len(days) == 4


def test_a_changeover_names_the_attributes_that_change(book):
    attributes = {"Tool": ["T1", "T1", "T2", "T2"], "Colour": ["red", "blue", None, None]}
    rules = [("Tool", "*", "*", 2), ("Colour", "*", "*", 1), (None, "*", "*", 0.5)]
    setup = Changeovers(attributes, rules, {0: {"Tool": "T0", "Colour": "red"}})
    problem = SingleMachine([1] * 4, 99, setup=setup, names=list("abcd")).with_calendar(**MONDAY)
    (rows,) = pages(book(evaluate(problem, range(4)), split="day")["Machine"], "Task").values()
    assert [task for (task,) in rows[::2]] == [
        "Changeover: Tool T0 → T1",
        "Changeover: Colour red → blue",
        "Changeover: Tool T1 → T2, Colour blue → none",
        "Changeover: c → d",
    ]


@pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")
def test_a_new_plan_goes_on_from_what_the_old_one_has_done(book):
    jobs = pd.DataFrame({"job": ["A", "B"], "Family": ["oak", "ash"], "Qty": 100, "p": 3, "due": 99})
    options = {"setups": pd.DataFrame([[0, 4], [1, 0]], ["oak", "ash"], ["oak", "ash"]), "unit": "hours"}
    old = evaluate(read(jobs, start="2026-03-02 06:00", **options), [0, 1])

    def first_row(jobs, hour):
        problem = replan(read(jobs, start=f"2026-03-02 {hour}", **options), old)
        sheet = book(evaluate(problem, range(len(jobs))), split="day")["Machine"]
        return pages(sheet, "Task", "Quantity")["Mon 2 Mar 2026"][0]

    assert first_row(jobs, "07:00") == ("Run", 67)
    assert first_row(jobs[1:], "09:00") == ("Changeover: oak → ash", None)


def test_an_early_changeover_stands_where_it_is_done(book):
    rows = pages(book(dated(early_setup()), split="day")["P2"], "Start", "Task")["Mon 2 Mar 2026"]
    assert rows[:2] == [("06:00", "Changeover to B (the job starts Mon 2 Mar 11:00)"), ("11:00", "Run")]


def test_routings_and_flow_shops_say_where_the_work_goes(book):
    (rows,) = pages(book(dated(routed()), split="day")["Saw"], "Job", "Next machine").values()
    assert rows == [("A/10", "Booth"), ("B/20", None)]
    shop = FlowShop([[1, 20], [1, 1]], buffers="blocking").with_calendar(**MONDAY)
    days = pages(book(evaluate(shop, [0, 1]), split="day")["M0"], "Task", "Next machine")
    assert days["Mon 2 Mar 2026"][0] == ("Run", "M1")
    assert days["Tue 3 Mar 2026"] == [("Blocked by the next machine (continued)", None)]


def test_the_parts_of_every_job_and_changeover_add_up_and_follow_each_other():
    parted = 0
    for schedule in schedules_with_rules(100):
        line, calendar = Timeline(schedule), schedule.problem.calendar
        if not calendar:
            continue
        hours, rows = Counter(), Counter()
        for periods in tasks_by_period(line, calendar, "shift" if schedule.problem.shifts else "day"):
            tasks = [task for _, some in periods for task in some]
            assert all(a.end <= b.start for a, b in pairwise(tasks))
            for task in tasks:
                hours[task[:2]] += task.length / 3_600_000
                rows[task[:2]] += task.kind != DOWNTIME
        for operation in range(len(line.job)):
            assert rows[RUN, operation] and hours[RUN, operation] == pytest.approx(line.length[operation])
            assert hours[CHANGEOVER, operation] == pytest.approx(line.setup[operation])
        parted += sum(count > 1 for count in rows.values())
    assert parted > 10


@pytest.mark.parametrize(("quantity", "step"), [(1.0, 1), (1000.0, 1), (10**12 + 1.0, 1), (12.5, 0.1)])
def test_shares_are_whole_pieces_that_add_up(quantity, step):
    lengths = np.random.default_rng(0).integers(1, 10**7, 9).tolist()
    shares = [share_of(quantity, sum(lengths[:at]), lengths[at], sum(lengths)) for at in range(9)]
    assert round(sum(shares), 9) == quantity and shares == [round(share, step < 1) for share in shares]
    assert np.abs(shares - quantity * np.divide(lengths, sum(lengths))).max() < step


@pytest.mark.parametrize(
    ("titles", "cells", "shares", "said"),
    [
        ("Qty", "100", [66, 34], None),
        ("Quantity;Quantity open", "900;30", [20, 10], None),
        ("Quantity (kg)", "1.200,6", [800.4, 400.2], None),
        ("Qty;Qty done", "100;70", [20, 10], '"Qty done" is taken off "Qty"'),
        ("Qty", "1.200", None, '"Qty" does not hold plain numbers'),
        ("Qty;Pieces", "5;6", None, "may each be a quantity"),
    ],
)
def test_a_quantity_beside_given_times_is_shared_out_only_if_it_is_clear(
    book, saved, titles, cells, shares, said
):
    path = saved(f"job;p;due;{titles}\na;27;99;{cells}\n")
    plan = evaluate(read(path, columns=dict.fromkeys(titles.split(";")), **MONDAY), [0])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputNotice)
        sheet = book(plan, split="day")["Machine"]
    assert [said in str(warning.message) for warning in caught] == ([True] if said else [])
    assert ("Out of" in printed(sheet)[1]) == bool(shares)
    assert not shares or [rows[0][0] for rows in pages(sheet, "Quantity").values()] == shares


def test_a_day_that_outgrows_its_page_repeats_its_heading(book):
    problem = ParallelMachines(np.full(30, 0.25), 99, machines=2).with_calendar(**MONDAY)
    sheets = book(evaluate(problem, [range(30), []]), split="day")
    found = pages(sheets["M0"], "Job")
    assert list(found) == ["Mon 2 Mar 2026", "Mon 2 Mar 2026 (continued)"]
    assert [job for rows in found.values() for (job,) in rows] == list(problem.names)
    assert pages(sheets["M1"]) == {"nothing is planned": []}


def test_a_split_workbook_keeps_text_as_text_and_reads_back(book, plan, tmp_path):
    sheets, problem = book(plan, split="shift", title="R&D"), plan.schedule.problem
    cells = [cell for row in sheets["Saw"].iter_rows() for cell in row]
    assert [cell.quotePrefix for cell in cells if cell.value == "=1+1"] == [True]
    assert HOSTILE in [cell.value for cell in cells] and sheets["Saw"].oddHeader.right.text == "R&&D"
    assert read_schedule(tmp_path / "plan.xlsx", problem) == plan.schedule
    assert read_order(tmp_path / "plan.xlsx", problem) == plan.schedule.sequences


@pytest.mark.parametrize("split", [None, "day"])
def test_every_page_has_the_time_of_issue_and_only_the_summary_the_gap(book, plan, split):
    sheets = book(plan, split=split)
    (footer,) = {sheet.oddFooter.left.text.partition(".")[0] for sheet in sheets}
    assert abs(datetime.strptime(footer, "Issued %a %d %b %Y %H:%M") - datetime.now()) < timedelta(minutes=9)
    assert [sheet.title for sheet in sheets if "best possible" in str(list(sheet.values))] == ["summary"]


def test_every_page_tells_of_the_guesses(book):
    assert book(guessed())["Machine"].oddFooter.left.text.endswith(
        "2 guesses about the file: see the summary"
    )


def test_the_planner_chooses_the_printed_columns_and_their_order(book, plan):
    sheet = book(plan, print_columns="customer, Job,End")["Saw"]
    assert printed(sheet)[0] == ["Customer", "Job", "End"] and "Start" in next(sheet.values)
    sheet = book(plan, split="day", print_columns=["Start", "Job", "Code", "Quantity"])["Saw"]
    assert printed(sheet)[1] == ["Start", "Job", "Task", "Code", "Quantity"]


@pytest.mark.parametrize("is_chosen", [False, True])
def test_a_column_that_does_not_fit_is_named(book, is_chosen):
    notes = {f"Note {k}, long": ["x" * 40] for k in range(7)}
    plan = evaluate(read(pd.DataFrame({"job": ["a"], "p": 1, "due": 5, **notes})), [0])
    with pytest.warns(InputNotice, match='"Note 6, long" do(es)? not fit'):
        sheet = book(plan, print_columns=list(notes) if is_chosen else None)["Machine"]
    assert "Note 0, long" in printed(sheet)[0] and "Note 6, long" not in printed(sheet)[0]


@pytest.mark.parametrize(
    ("schedule", "name", "options", "message"),
    [
        (lambda: one_job(1), "a.xlsx", {"split": "week"}, 'expected "day" or "shift"'),
        (lambda: one_job(1), "a.xlsx", {"split": "shift"}, "no shifts; split it by day"),
        (lambda: one_job(99_999), "a.xlsx", {"split": "day"}, "lasts 4,166 days"),
        (routed, "a.xlsx", {"split": "day"}, "no dates.*--start"),
        (routed, "a.csv", {"split": "day"}, "only apply to .* an .xlsx"),
        (routed, "a.xlsx", {"print_columns": "Jobs"}, r'no column "Jobs" \(is it "Job"\?\).* "No.", "Job"'),
        (routed, "a.xlsx", {"print_columns": []}, "no column is named"),
    ],
)
def test_what_cannot_be_printed_is_refused(tmp_path, schedule, name, options, message):
    with pytest.raises(InputError, match=message):
        write(schedule(), tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
