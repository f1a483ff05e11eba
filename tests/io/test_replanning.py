import math
import pickle
import warnings
from datetime import datetime, timedelta

import numpy as np
import pytest

import smsched
from smsched import Changeovers, FlowShop, InputError, ParallelMachines, SingleMachine, evaluate, io, replan
from smsched.io.saved_plans import read_plan

MONDAY = datetime(2027, 1, 11, 6)
WASHES = "from,to,time (h)\nPeanut,Plain,2\nPlain,Peanut,0.25\nPeanut,Soy,3\nSoy,Plain,1\nPlain,Soy,1\n"
FORMATS = ["csv", "xlsx", "json", "schedule"]

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")


def at(hours):
    return MONDAY + timedelta(hours=hours)


def told(*arguments, **keywords):
    """The replanned problem, and its notices as one text."""
    with warnings.catch_warnings(record=True, action="always") as notices:
        return replan(*arguments, **keywords), "\n".join(str(each.message) for each in notices)


@pytest.fixture
def table(tmp_path):
    def read(rows, hours=0, setups=WASHES, header="Order,Family,Hours", **options):
        (tmp_path / "jobs.csv").write_text("\n".join([header, *rows.split()]))
        (tmp_path / "washes.csv").write_text(setups)
        return smsched.read(tmp_path / "jobs.csv", setups=tmp_path / "washes.csv", start=at(hours), **options)

    return read


@pytest.fixture
def saved(tmp_path):
    def through(schedule, suffix):
        if suffix == "schedule":
            return schedule
        io.write(schedule, tmp_path / f"plan.{suffix}")
        return read_plan(tmp_path / f"plan.{suffix}")

    return through


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_machine_stays_set_up_for_a_family_that_no_order_has_any_more(table, saved, suffix):
    monday = evaluate(table("A,Peanut,4 B,Plain,2"), [0, 1])
    today = replan(table("B,Plain,2 R,Soy,1", 4), saved(monday, suffix))
    assert today.initial_setup.tolist() == [2, 3]


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_second_replanning_keeps_the_state_of_a_machine_that_has_begun_nothing(table, saved, suffix):
    monday = evaluate(table("A,Peanut,4 B,Plain,9 X,Plain,1", machines=2), [[0], [1, 2]])
    tuesday = evaluate(replan(table("B,Plain,9 X,Plain,1", 4, machines=2), monday), [[], [0, 1]])
    again = replan(table("B,Plain,9 X,Plain,1", 5, machines=2), saved(tuesday, suffix))
    assert again.initial_setup[0, 1] == 2


def test_setups_by_job_are_read_for_the_job_that_is_gone(table, saved):
    setups = "from,to,time (h)\nA,B,2\nA,C,5\nB,C,1\nC,B,1\n"
    monday = evaluate(table("A,4 B,2", setups=setups, header="Order,Hours"), [0, 1])
    today = table("B,2 C,2", 4, setups=setups, header="Order,Hours")
    assert replan(today, saved(monday, "csv")).initial_setup.tolist() == [2, 5]


def test_without_a_file_the_setups_come_from_the_earlier_problem_and_what_is_unknown_is_told():
    monday = SingleMachine([4, 2], names=["A", "B"], setup=[[0, 2], [1, 0]]).with_calendar(MONDAY, "hours")
    today = SingleMachine([120, 60], names=["B", "R"], setup=[[0, 5], [5, 0]]).with_calendar(at(4), "minutes")
    problem, notices = told(today, evaluate(monday, [0, 1]))
    assert problem.initial_setup.tolist() == [120, 0]
    assert 'job "A" ran last, but the setup from it to "R" is not known' in notices


def test_without_dates_the_jobs_that_are_gone_from_the_front_have_run():
    setup = {"setup": [[0, 7], [3, 0]], "family_names": ["nut", "plain"]}
    monday = SingleMachine([1, 1, 1], names=["A", "B", "C"], family=[0, 1, 1], **setup)
    today = SingleMachine([1, 1], names=["B", "C"], family=[1, 1], **setup)
    assert replan(today, evaluate(monday, [0, 1, 2])).initial_setup.tolist() == [7, 7]


def test_the_problems_own_initial_setups_win_but_a_row_for_the_start_does_not(table):
    monday = evaluate(table("A,Peanut,4 B,Plain,2"), [0, 1])
    own, notices = told(table("B,Plain,2,0.5", 4, header="Order,Family,Hours,initial_setup"), monday)
    assert own.initial_setup.tolist() == [0.5] and "states its own initial setups" in notices
    clean = table("B,Plain,2,0", 4, header="Order,Family,Hours,initial_setup")
    assert replan(clean, monday).initial_setup.tolist() == [0]
    cold = table("B,Plain,2", 4, setups=WASHES + "start,Plain,0.5\n")
    assert replan(cold, monday).initial_setup.tolist() == [2]


def test_a_changeover_that_is_forbidden_from_the_last_job_stays_forbidden(table):
    setups = WASHES.replace("Peanut,Soy,3", "Peanut,Soy,forbidden")
    monday = evaluate(table("A,Peanut,4 B,Plain,2", setups=setups), [0, 1])
    today = replan(table("S,Soy,1 B,Plain,2", 4, setups=setups), monday)
    assert today.initial_setup.tolist() == [math.inf, 2]
    assert smsched.solve(today).schedule.sequences == [[1, 0]]


def test_the_first_setup_costs_what_its_time_costs_and_a_table_of_costs_is_told_of(table):
    monday = evaluate(table("A,Peanut,4 B,Plain,2"), [0, 1])
    assert smsched.solve(replan(table("B,Plain,2", 4, setup_cost=10), monday)).objective == 20
    priced = table("B,Plain,2 C,Soy,1", 4).replace(setup_cost=[[0, 1], [1, 0]])
    assert "a table of setup costs has no price for it" in told(priced, monday)[1]


def with_rules(names, colours, hours, initial=None):
    rules = [("colour", "black", "*", 3), ("colour", "*", "*", 1), (None, "*", "*", 0.5)]
    setup = Changeovers({"colour": colours}, rules, initial)
    return SingleMachine([4] * len(names), names=list(names), setup=setup).with_calendar(at(hours), "hours")


@pytest.mark.parametrize("suffix", FORMATS)
def test_changeover_rules_start_from_the_attributes_of_the_last_job(saved, suffix):
    monday = saved(evaluate(with_rules("AB", ["black", "white"], 0), [0, 1]), suffix)
    today = replan(with_rules("B", ["white"], 4), monday)
    assert (today.changeovers.initial, today.initial_setup.tolist()) == ({0: {"colour": "black"}}, [3.5])
    running = replan(with_rules("AB", ["black", "white"], 1), monday)
    assert running.initial_setup.tolist() == [0, 3.5]
    stated, notices = told(with_rules("B", ["white"], 4, {0: {"colour": "red"}}), monday)
    assert stated.initial_setup.tolist() == [1.5] and 'states another "colour"' in notices


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_running_order_goes_on_without_a_setup_and_what_is_done_comes_off_once(table, saved, suffix):
    monday = saved(evaluate(table("A,Peanut,4 B,Plain,8 C,Soy,1"), [0, 1, 2]), suffix)
    today, notices = told(table("C,Soy,1 B,Plain,8", 9), monday)
    assert (today.processing.tolist(), today.initial_setup[1], today.frozen_jobs) == ([1, 5], 0, ((1,),))
    assert "5 h of 8 h are left" in notices
    assert replan(table("C,Soy,1 B,Plain,6", 9), monday).processing.tolist() == [1, 6]
    tuesday = saved(evaluate(today, [1, 0]), suffix)
    for hours, stated, left in ((9, 8, 5), (11, 8, 3), (11, 5, 5), (11, 4, 4)):
        again = replan(table(f"C,Soy,1 B,Plain,{stated}", hours), tuesday)
        assert (again.processing[1], again.frozen_jobs) == (left, ((1,),))


def test_the_quantity_done_is_not_taken_off_again(table, saved):
    header = "Order,Family,Quantity,Quantity done,Pieces per hour"
    monday = saved(evaluate(table("A,Peanut,800,0,100", header=header), [0]), "xlsx")
    assert replan(table("A,Peanut,800,200,100", 3, header=header), monday).processing.tolist() == [6]
    assert replan(table("A,Peanut,800,0,100", 3, header=header), monday).processing.tolist() == [5]


def test_times_that_a_caller_gives_are_what_is_left():
    monday = SingleMachine([8]).with_calendar(MONDAY, "hours")
    today, notices = told(monday.with_calendar(at(3), "hours"), evaluate(monday, [0]))
    assert today.processing.tolist() == [8] and "taken to be what is left" in notices


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(
    ("planned", "known_today", "left"),
    [([], [], 4), ([], [(25, 28)], 4), ([], [(5, 7)], 6), ([(25, 26)], [(25, 26)], 4), ([(1, 2)], [], 5)],
    ids=["shifts", "breakdown ahead", "breakdown past", "planned stop ahead", "planned stop past"],
)
def test_only_working_time_counts_as_done(table, saved, tmp_path, suffix, planned, known_today, left):
    def read(hours, stops):
        downtime = tmp_path / "stops.csv" if stops else None
        (tmp_path / "stops.csv").write_text("from,to\n" + "".join(f"{at(a)},{at(b)}\n" for a, b in stops))
        return table("A,Peanut,12", hours, shifts="Mon-Fri 06:00-14:00", downtime=downtime)

    monday = saved(evaluate(read(0, planned), [0]), suffix)
    assert replan(read(24, known_today), monday).processing.tolist() == [left]


@pytest.mark.parametrize("suffix", FORMATS)
def test_of_a_setup_that_is_under_way_only_the_rest_is_due(table, saved, suffix):
    monday = saved(evaluate(table("A,Peanut,4 B,Plain,2 C,Soy,1"), [0, 1, 2]), suffix)
    today = replan(table("B,Plain,2 C,Soy,1", 5.5), monday)
    assert today.initial_setup.tolist() == [0.5, 3]
    again = replan(table("B,Plain,2 C,Soy,1", 5.5), saved(evaluate(today, [0, 1]), suffix))
    assert again.initial_setup.tolist() == [0.5, 3]
    assert replan(table("B,Plain,2 C,Soy,1", 6), monday).initial_setup.tolist() == [0, 1]


SHOP = ParallelMachines([2] * 6, due=9, machines=2, names=list("abcdef"))
PLAN = evaluate(SHOP, [[0, 1, 2], [3, 4, 5]])


def test_jobs_that_start_before_the_freeze_are_frozen_and_the_others_pay_to_move():
    problem = replan(SHOP, PLAN, freeze=4, move_cost=5)
    assert problem.frozen_jobs == ((0, 1), (3, 4))
    assert problem.machine_cost.tolist() == [[0, 0], [0, 0], [0, 5], [0, 0], [0, 0], [5, 0]]
    assert replan(SHOP, PLAN).frozen_jobs is None


def test_a_job_whose_machine_is_down_at_its_old_start_is_freed_with_all_after_it():
    problem, notices = told(SHOP.replace(downtime={0: [(1, 3)]}), PLAN, freeze=99)
    assert problem.frozen_jobs == ((0,), (3, 4, 5)) and "2 jobs freed" in notices


def test_frozen_jobs_must_run_and_are_freed_where_a_changeover_is_now_forbidden():
    setup = np.zeros((5, 5))
    setup[0, 1] = math.inf
    today = ParallelMachines([2] * 5, due=9, machines=2, names=list("acdef"), setup=setup, rejection_cost=1)
    problem = replan(today, PLAN, freeze=99)
    assert problem.frozen_jobs == ((0,), (2, 3, 4)) and problem.is_optional.tolist() == [0, 1, 0, 0, 0]


def test_a_move_cost_does_not_take_the_place_of_the_makespan():
    undated = SHOP.replace(due=None)
    problem, notices = told(undated, evaluate(undated, [[0, 1, 2, 3], [4, 5]]), move_cost=5)
    assert problem.objective == "makespan" and "only breaks ties" in notices
    assert smsched.solve(problem).objective == 6


def test_a_replanned_problem_pickles_and_saves(table, tmp_path):
    monday = evaluate(table("A,Peanut,4 B,Plain,8 C,Soy,1"), [0, 1, 2])
    problem = replan(table("C,Soy,1 B,Plain,8", 9), monday)
    io.write(problem, tmp_path / "p.json")
    assert smsched.read(tmp_path / "p.json") == pickle.loads(pickle.dumps(problem)) == problem


def test_a_flow_shop_keeps_its_setups_and_its_order_and_refuses_the_rest():
    monday = FlowShop([[1, 1]] * 3, names=list("abc"), setup=[[0, 4, 4], [1, 0, 1], [1, 1, 0]])
    today, plan = (
        FlowShop([[1, 1]] * 2, names=list("bc"), setup=[[0, 1], [1, 0]]),
        evaluate(monday, [0, 2, 1]),
    )
    problem = replan(today, plan)
    assert problem.initial_setup.tolist() == [[4, 4], [4, 4]]
    assert smsched.solve(problem).schedule.sequences == [[1, 0]]
    for keyword in ("freeze", "move_cost"):
        with pytest.raises(InputError, match=f"{keyword}: .* not for a flow shop"):
            replan(today, plan, **{keyword: 1})


@pytest.mark.parametrize(
    ("previous", "keywords", "words"),
    [
        ([0, 1], {}, "expected a Schedule or a Result"),
        (PLAN, {"freeze": -1}, "freeze"),
        (PLAN, {"move_cost": math.nan}, "move_cost"),
    ],
)
def test_bad_arguments_are_refused(previous, keywords, words):
    with pytest.raises(InputError, match=words):
        replan(SHOP, previous, **keywords)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "schedule"])
@pytest.mark.parametrize(
    ("header", "first", "second", "today"),
    [
        ("Job,Hours,After", "Coat,2,,", "Bake,2,Coat,300", "Bake,2,,"),
        (
            "Order,Operation,Machine,Hours",
            "G,10,Paint,2,",
            "G,20,Oven,2,300 G,30,Saw,1,",
            "G,20,Oven,2, G,30,Saw,1,",
        ),
    ],
)
def test_the_rest_of_a_least_lag_after_finished_work_becomes_a_release(
    tmp_path, saved, suffix, header, first, second, today
):
    def read(rows, hours):
        (tmp_path / "jobs.csv").write_text("\n".join([f"{header},Min wait (min)", *rows.split()]))
        shop = "routing" if "Operation" in header else None
        return smsched.read(tmp_path / "jobs.csv", start=at(hours), unit="hours", shop=shop)

    monday = saved(smsched.solve(read(f"{first} {second}", 0)).schedule, suffix)
    problem, notices = told(read(today, 3), monday)
    assert problem.release[0] == problem.release.sum() == 4 and "given a release" in notices
    assert not replan(read(f"{first} {second}", 1), monday).release.any()


def test_a_least_lag_outlasts_a_second_replanning(tmp_path, saved):
    def read(status, hours):
        rows = [f"Gate,10,Paint,2,,{status}", "Gate,20,Oven,2,5,open", "Gate,30,Saw,1,,open"]
        (tmp_path / "jobs.csv").write_text(
            "\n".join(["Order,Operation,Machine,Hours,Min wait (h),Status", *rows])
        )
        return smsched.read(tmp_path / "jobs.csv", start=at(hours), shop="routing")

    plan = smsched.solve(read("open", 0)).schedule
    for hours in (3, 5):
        plan = smsched.solve(replan(read("finished", hours), saved(plan, "csv"))).schedule
        assert plan.start[0] == 7 - hours


def test_jobs_that_are_all_named_anew_are_told_of_unless_the_plan_has_run_out(table):
    monday = evaluate(table("A,Peanut,4 B,Plain,2"), [0, 1])
    assert "check that the jobs are named alike" in told(table("B-1,Plain,2", 3), monday)[1]
    assert "named alike" not in told(table("C,Plain,2", 6), monday)[1]


def test_a_running_order_gets_no_notice_if_the_table_says_how_much_is_done(table):
    header = "Order,Family,Quantity,Qty done,Rate (pcs/h),Status"
    monday = evaluate(table("A,Peanut,40,0,10,open B,Plain,20,0,10,open", header=header), [0, 1])
    for status, is_told in (("running", False), ("open", True)):
        problem, notices = told(
            table(f"A,Peanut,40,10,10,{status} B,Plain,20,0,10,open", 2, header=header), monday
        )
        assert problem.processing[0] == 3 and ("is under way" in notices) == is_told


@pytest.mark.parametrize(("copies", "end", "words"), [(1, 8, "To free it"), (2, 1, "counts as free")])
def test_the_tool_of_a_running_job_stays_on_its_machine_through_a_breakdown(copies, end, words):
    def shop(left, hours, **rules):
        mould = smsched.Resource("mould", copies, 1, during="mounted")
        problem = ParallelMachines([[left, None], [None, 1]], due=[9, 0], resources=[mould], **rules)
        return problem.with_calendar(at(hours), "hours")

    monday = smsched.Schedule(shop(4, 0), [[0], [1]], [0, 4])
    problem, notices = told(shop(2, 2, downtime={0: [(0, 5)]}, fixed_start=[0, None]), monday)
    assert smsched.solve(problem).schedule.end[1] == end and words in notices
    assert "stays" not in told(shop(2, 2), monday)[1]
