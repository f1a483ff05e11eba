"""Job tables that invite a wrong reading: each is read rightly, or refused with a command that is right."""

import itertools
import pickle
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from smsched import InputError, ParallelMachines, SingleMachine, evaluate, read
from smsched.cli import main
from smsched.io import InputNotice, read_order, write
from smsched.models.source import guesses_of

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")

CASES = Path(__file__).parents[3] / "cases"
WEEK = {"start": "2027-01-11 06:00"}
EIGHT_HOURS = {"start": "2027-03-01", "shifts": "Mon-Fri 08:00-16:00"}
NAN = float("nan")


def optimum(problem):
    """By trying every order."""
    costs, jobs = [], range(problem.n_jobs)
    cuts = 0 if problem.visits_all else problem.n_machines - 1
    for order in itertools.permutations(jobs):
        for at in itertools.combinations_with_replacement(range(problem.n_jobs + 1), cuts):
            sequences = [list(order[a:b]) for a, b in itertools.pairwise([0, *at, problem.n_jobs])]
            try:
                costs.append(evaluate(problem, sequences if cuts else sequences[0]).objective)
            except InputError:  # a job on a machine that cannot run it
                continue
    return min(costs)


def offered(path, **options):
    """The keywords of each reading that the refusal names."""
    with pytest.raises(InputError) as refusal:
        read(path, **options)
    return [dict(reading.options) for reading in refusal.value.readings]


@pytest.mark.parametrize(
    ("name", "options", "cost"),
    [
        ("products_on_two_lines", {}, 26),
        ("products_on_a_line", {"shop": "flow"}, 33),
        ("kilograms", {"shop": "parallel"}, 1),
        ("kilograms", {}, 1),
        ("several_presses", {}, 4),
        ("routing_without_numbers", {"shop": "flow"}, 3),
        ("due_from_today", {}, 4),
        ("row_per_component", {}, 2),
        ("days_of_work", EIGHT_HOURS, 2 / 3),
        ("days_of_work", EIGHT_HOURS | {"day_length": 24}, 29 + 1 / 3),
        ("model_codes", {"shop": "parallel"}, 5),
        ("rates_with_gaps", {"shop": "parallel"}, 5),
        ("shop_day_numbers", {"start": 140}, 4),
        ("shop_day_numbers", {"start": "140"}, 4),
        ("product_names", {"setups": CASES / "product_names_setups.csv"}, 13),
    ],
)
def test_the_optimum_is_that_of_the_table_as_meant(name, options, cost):
    assert optimum(read(CASES / f"{name}.csv", **options)) == pytest.approx(cost)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("products_on_two_lines", {}, {"machine_names": ["L1", "L2"], "n_jobs": 5}),
        ("press_sizes", {"unit": "minutes"}, {"machine_names": ["Press (S)", "Press (M)"]}),
        ("press_sizes", {"unit": "hours"}, {"processing": [[120, 90], [60, 45], [80, 70]]}),
        ("several_presses", {}, {"machine_names": ["IM01", "IM02"], "fixed_machine": [0, 1, NAN]}),
        ("cavities", {}, {"processing": [10, 15]}),
        ("open_quantity", {}, {"processing": [2, 5]}),
        ("open_quantity", {"columns": {"Quantity": "quantity"}}, {"processing": [10, 5]}),
        ("order_status", {}, {"names": ["1", "4"]}),
        ("order_status", {"columns": {"Status": None}}, {"n_jobs": 4}),
        ("machine_by_job", {}, {"names": ["1", "2", "3", "4"]}),
        ("row_per_component", {"columns": {"Material": "order_line"}}, {"n_jobs": 6}),
        (
            "model_codes",
            {"shop": "parallel"},
            {"machine_names": ["Kiln A (K7 S/120)", "Kiln B (K7 M/130)", "Kiln C (K7 L)"]},
        ),
        (
            "product_names",
            {"setups": CASES / "product_names_setups.csv"},
            {"names": ["Lemon", "Mint", "Cocoa"]},
        ),
        ("works_orders", WEEK, {"names": ["W1", "W2"], "release": [42, 0]}),
    ],
)
def test_the_values_are_those_meant(name, options, expected):
    problem = read(CASES / f"{name}.csv", **options)
    for key, value in expected.items():
        np.testing.assert_array_equal(getattr(problem, key), value)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Item,L1,L2\nP1,4,5\nP2,3,3\nP3,2,8", {"shop": "flow"}, {"n_jobs": 3}),
        ("Material,Saw,Drill\nM1,4,5\nM2,3,3\nM3,2,8", {"shop": "flow"}, {"n_jobs": 3}),
        ("Job,A,B\nM1,4,5\nM2,3,3\nM3,2,8", {}, {"n_jobs": 2}),
        ("Machine,A,B\nM1,4,5\nM2,3,3\nM3,2,8", {"shop": "flow", "jobs_in": "rows"}, {"n_jobs": 3}),
        ("job,Saw,Oven (H)\nA,4,5", {"shop": "flow", "unit": "minutes"}, {"processing": [[4, 5]]}),
        ("job,Cut (min),Oven (H)\nA,4,5", {"shop": "flow"}, {"processing": [[4, 300]]}),
        ("job,Time (L1),Time (L2),Total\nA,4,5,9\nB,1,2,3", {}, {"processing": [[4, 5], [1, 2]]}),
        ("job,p,due,Penalty\nA,4,5,$3", {}, {"tardiness_weight": [3]}),
        ("job,M1 (H),M2 (H)\nA,4,5", {"unit": "minutes"}, {"processing": [[240, 300]]}),
        (
            "job,Litres,Mixer 500 kg,Vat\nA,4,5,6",
            {"shop": "flow"},
            {"machine_names": ["Mixer 500 kg", "Vat"]},
        ),
        ("p,fixed machine\n1,P1/P2\n2,P2 or P3", {}, {"processing": [[1, 1, NAN], [NAN, 2, 2]]}),
        ("M1,M2,M3,due,fixed machine\n1,2,3,4,M1; M3", {}, {"processing": [[1, NAN, 3]]}),
        ("p,fixed machine\n1,Cut/Fold\n2,Kiln", {}, {"machine_names": ["Cut/Fold", "Kiln"]}),
        ('p,fixed machine\n1,"Hall 2, left"\n2,"Lathe, Mill"', {}, {"n_machines": 3}),
        ("job,Press (S),Press (M),Press (L),Press (XL),due\nA,4,3,2,1,5", {}, {"processing": [[4, 3, 2, 1]]}),
        ("Job,Shirts (S),Shirts (M),Dauer,Termin\nA,10,30,4,5", {}, {"processing": [4]}),
        ("Produkt,L1,L2,Termin,Strafkosten\nP1,4,5,7,2\nP2,3,3,5,1", {}, {"tardiness_weight": [2, 1]}),
        ("job,machine,p,due\nA,Old press,3,5\nA,New press,2,5", {}, {"processing": [[3, 2]]}),
        ("Order,Line,time,due\nA,North,3,5\nA,South,4,5", {}, {"processing": [[3, 4]]}),
        ("job,p,due,weight\n,,,$\nA,3,4,2", {}, {"tardiness_weight": [2]}),
        ("Qty ordered,Qty done,pcs/h,Due\n600,200,100,9", {}, {"processing": [4]}),
        ("Qty ordered,Qty done,Qty open,pcs/h,Due\n600,200,300,100,9", {}, {"processing": [3]}),
        ("Qty,pcs/h,Due,Done\n600,100,9,1\n200,100,9,0", {}, {"processing": [2]}),
        ("Qty,pcs/h,Due,Open\n600,100,9,1\n200,100,9,1", {}, {"processing": [6, 2]}),
        ("Qty,pcs/h,Due,Left\n600,100,9,10\n200,100,9,20", {}, {"processing": [6, 2]}),
        ("Qty,pcs/h,Due,Left\n600,100,9,100\n200,100,9,200", {}, {"processing": [1, 2]}),
        ("Qty,Cycle time (s),Parts per shot,Due\n9,30,4,1", {}, {"processing": [90]}),
        ("Qty,Shots per hour,Cavities,Due\n800,100,4,1", {}, {"processing": [2]}),
        ("Qty,Rate (pcs/h),Cavities,Due\n800,100,4,1", {}, {"processing": [8]}),
        (
            "Qty ordered,Qty completed,pcs/h,Due\n900,700,100,3\n5,5,1,3\n300,,100,3",
            {},
            {"processing": [2, 3]},
        ),
        ("Menge;Restmenge;Stück/h;Termin\n900;200;100;3\n500;0;100;3", {}, {"processing": [2]}),
        ("Remaining qty,pcs/h,Due\n200,100,3", {}, {"processing": [2]}),
        ("Order,Qty,Press 1 (s/pc),Press 2 (s/pc),Due\nA,4,5,6,9", {}, {"processing": [[20, 24]]}),
        ("job,p,due,Done\nA,1,1,yes\nB,1,1,no\nC,1,1,", {}, {"names": ["B", "C"]}),
        (
            "job,p,due,Auftragsstatus\nA,1,1,Storniert\nB,1,1,Teilweise geliefert\nC,1,1,Assembly done",
            {},
            {"names": ["B", "C"]},
        ),
        ("job,p,due,Material status\nA,1,1,complete\nB,1,1,short", {}, {"names": ["A", "B"]}),
        ("job,p,after,State\nA,1,,done\nB,1,A,open\nC,1,A; B,open", {}, {"precedence": [[0, 1]]}),
        ("job,p,due,Status\nA,1,1,done\nB,2,1,open\nTotal,3,,", {}, {"names": ["B"]}),
        ("Job,Dauer (Tage),Termin (Tage ab heute)\nA,4,5", {}, {"due": [5]}),
        ("Job,Hours,Deliv. date\nA,4,2027-01-11", WEEK, {"due": [18]}),
        ("Job,Hours,Due day,Release day\nA,4,141,139", {"start": 140, "day_length": 8}, {"due": [8]}),
        ("Job,Duration,Due\nA,2 d,2027-03-02", EIGHT_HOURS | {"unit": "hours"}, {"processing": [16]}),
        ("Job,Duration (working days),Due\nA,3,2027-03-02", EIGHT_HOURS, {"processing": [1]}),
        ("Job,Qty,pcs/day,Due\nA,30,10,2027-03-02", EIGHT_HOURS, {"processing": [1]}),
    ],
)
def test_other_words_and_numbers_are_read_alike(saved, text, options, expected):
    problem = read(saved(text), **options)
    for key, value in expected.items():
        np.testing.assert_array_equal(getattr(problem, key), value)


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("Address line", "High St;Low St"),
        ("Machine operator", "Ann;Bo"),
        ("Thread", "M6;M8"),
        ("Balance", "900;1"),
    ],
)
def test_a_column_that_only_sounds_as_if_it_counted_changes_nothing(saved, title, cells):
    text = "job,Qty,pcs/h,due,{}\nA,300,100,5,{}\nB,200,100,6,{}".format(title, *cells.split(";"))
    assert read(saved(text)) == SingleMachine([3, 2], [5, 6], names=["A", "B"])


def test_a_downtime_in_days_stays_in_days_of_the_calendar(saved):
    downtime = saved("from,duration (days)\n2027-03-02 00:00,2", "down.csv")
    problem = read(CASES / "days_of_work.csv", downtime=downtime, day_length=8, **EIGHT_HOURS)
    assert np.ravel(problem.arguments()["downtime"]).tolist() == [1, 3]


@pytest.mark.parametrize(
    ("text", "options", "first"),
    [
        ("Order,Hours,Leverans\nA,4,5\nB,3,3\nC,2,9", {"machines": 2}, {"columns": {"Leverans": "due"}}),
        ("Job,Hours,Days left\nA,4,5\nB,3,3", {}, {"columns": {"Days left": "due"}}),
        ("Job,Hours,Days left\nA,40,2\nB,30,1", {}, {"columns": {"Days left": "due"}}),
        ("Job,Days,Due (workday no)\nA,2,1203", {"start": 1200}, {"columns": {"Due (workday no)": "due"}}),
        ("Job,Hours,SLA\nA,4,2\nB,3,1", {}, {"columns": {"SLA": "due"}}),
        ("job,Gép,p,due\nA,CNC-01,3,5\nB,CNC-02,2,6", {}, {"columns": {"Gép": "fixed_machine"}}),
        ("job,M1,M2,Toimitus\nA,4,5,12 Jan 2027", WEEK | {"unit": "hours"}, {"columns": {"Toimitus": "due"}}),
        (
            "job,p,Skapad,Leverans\nA,4,2026-12-01,2027-01-12",
            WEEK | {"unit": "hours"},
            {"columns": {"Leverans": "due"}},
        ),
        ("job,machine,p,due\nA,M1,3,5\nB,M2,2,6", {}, {"columns": {"machine": "fixed_machine"}}),
        ("job,Where,p,due\nA,Press 1,3,5\nB,Press 2,2,6", {}, {"columns": {"Where": "fixed_machine"}}),
        ("job,Colli,Vat A,Vat B\n1,2,5,6\n2,1,7,5", {"shop": "parallel"}, {"columns": {"Colli": None}}),
        ("Nro,Saw,Drill\n1,4,5\n2,3,3\n3,2,8", {"shop": "flow"}, {"columns": {"Nro": "job"}}),
        ("Wyrób,Saw,Drill\nP1,4,5\nP2,3,3", {"shop": "flow"}, {"jobs_in": "rows"}),
        ("Order,Part,Hours,Due\nA,x,3,4\nA,y,3,4\nB,x,2,3\nB,z,2,3", {}, {"columns": {"Part": "component"}}),
        ("job,machine,p,due\nA,Saw,3,9\nA,Paint,4,9", {}, {"shop": "flow"}),
        ("Tilaus;Kesto;Eräpäivä\nA;4;5\nB;3;3", {}, {"columns": {"Kesto": "processing", "Eräpäivä": "due"}}),
        (
            "job,PT,due,Mat. ready when\nA,4,5,1\nB,3,9,0",
            {},
            {"columns": {"PT": "processing", "Mat. ready when": "release"}},
        ),
        ("job,p,due\nA,4,2027-01-12", {}, {"start": "YYYY-MM-DD HH:MM", "unit": "UNIT"}),
        ("job;p;due\nA;1,250;03/04/2027", WEEK | {"unit": "hours"}, {"decimal": ".", "date_order": "dmy"}),
        (
            "job,Days\nA,2",
            EIGHT_HOURS | {"shifts": ["Mon-Thu 08:00-16:00", "Fri 08:00-13:00"]},
            {"day_length": 8},
        ),
    ],
)
def test_a_doubt_that_decides_the_result_stops_with_the_likeliest_reading_first(saved, text, options, first):
    assert offered(saved(text), **options)[0] == first


def test_a_column_beside_machines_may_be_one_more(saved):
    path = saved("job,Press 1,Press 2,Lathe,due\nA,4,5,3,5\nB,3,3,4,3")
    assert [read(path, **options).n_machines for options in offered(path)] == [3, 2]


def test_a_series_beside_another_column_of_figures_is_not_taken_for_machines(saved):
    readings = offered(saved("job,PT,Udf1,Udf2,due\nA,4,5,3,5\nB,3,3,4,3"))
    assert {"columns": {"PT": "processing"}} in readings


def test_text_is_never_offered_as_a_time():
    assert offered(CASES / "text_as_machines.csv") == [{"columns": {"Effort": "processing"}}]


def test_a_reading_that_would_be_refused_in_turn_is_not_offered(saved):
    assert offered(saved("job,Saw,Drill,Coat,due\nA,1,,2,5\nB,2,3,,5"))[0] == {"shop": "parallel"}
    assert {"shop": "flow"} not in offered(saved("job,Saw,Drill,Coat,due\nA,1,,2,5\nB,2,3,,5"))


@pytest.mark.parametrize(
    ("name", "cost"),
    [("short_headers", 7), ("text_as_machines", 1), ("routing_without_numbers", 3), ("rates_with_gaps", 5)],
)
def test_the_first_command_of_a_refusal_gives_the_right_problem(capsys, tmp_path, name, cost):
    assert main(["convert", str(CASES / f"{name}.csv"), str(tmp_path / "a b.json")]) == 2
    command = next(line for line in capsys.readouterr().err.splitlines() if line.startswith("  smsched "))
    assert main(shlex.split(command)[1:]) == 0
    assert optimum(read(tmp_path / "a b.json")) == cost


def test_a_refusal_keeps_its_readings_through_a_pickle():
    with pytest.raises(InputError, match=r'give shop="flow" \(--shop flow\)') as refusal:
        read(CASES / "routing_without_numbers.csv")
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


@pytest.mark.parametrize(
    ("title", "cells", "meaning"),
    [
        ("Steel in", ("2027-01-12", "2027-01-13", ""), "release"),
        ("Frei ab", ("1", "2", "0"), "release"),
        ("Tidigast", ("1", "2", "0"), "release"),
        ("Dough arrives", ("1", "2", "4"), "release"),
        ("Eligible", ('"K1, K2"', "K1", "K2"), "fixed_machine"),
        ("Drying time", ("1", "2", "1"), "setup"),
        ("Kuivaus", ("1:30", "45 min", "2 h"), "processing"),
        ("Kone", ("IM01", "IM02", "IM01"), "fixed_machine"),
    ],
)
def test_a_column_that_may_count_is_named_on_its_own_with_its_flags(saved, noticed, title, cells, meaning):
    rows = "".join(f"J{job},1,2027-01-14,{cell},Acme\n" for job, cell in enumerate(cells))
    path = saved(f"job,hours,due,{title},Client\n{rows}")
    problem, notices = noticed(path, **WEEK)
    (own,) = [line for line in notices.splitlines() if title in line]
    assert f'--column "{title}={meaning}"' in own and "Client" not in own
    assert title in guesses_of(problem)[0]
    problem, notices = noticed(path, columns={title: None}, **WEEK)
    assert title not in notices and not guesses_of(problem)


@pytest.mark.parametrize("title", ["Geliefert", "Made so far", "Hotovo"])
def test_a_column_that_may_be_the_quantity_made_is_named_on_its_own(saved, noticed, title):
    assert f"{title}=quantity_done" in noticed(saved(f"Qty,pcs/h,due,{title}\n100,10,5,60\n50,10,6,0"))[1]


def test_of_two_quantities_one_may_be_what_is_made(saved):
    readings = offered(saved("Qty ordered,Qty hotovo,pcs/h,due\n100,60,10,5"))
    assert {"columns": {"Qty ordered": "quantity", "Qty hotovo": "quantity_done"}} in readings


@pytest.mark.parametrize(
    ("title", "cells", "is_guess"),
    [
        ("Status", ("otwarte", "anulowane"), True),
        ("Status", ("done", "closed"), True),
        ("Status", ("90", "20"), True),
        ("% complete", ("50", "0"), True),
        ("Status", ("open", "In progress"), False),
    ],
)
def test_planning_work_that_may_be_done_is_a_guess(saved, title, cells, is_guess):
    problem = read(saved("job,p,due,{}\nA,1,2,{}\nB,1,2,{}".format(title, *cells)))
    assert problem.n_jobs == 2 and (title in "".join(guesses_of(problem))) == is_guess


@pytest.mark.parametrize("cell", ["KW 3", "2027-W03", "Friday", "14:00"])
def test_a_due_date_that_cannot_be_read_is_not_just_advised_away(saved, cell):
    with pytest.raises(InputError, match=f'If "Truck" is the due date, first mend this: .* row 2.*{cell}'):
        read(saved(f"job,hours,Truck\nA,3,{cell}"), **WEEK)


def test_an_unused_sheet_of_machines_is_a_guess(tmp_path):
    with pd.ExcelWriter(tmp_path / "week.xlsx") as book:
        pd.DataFrame({"p": [1], "due": [1]}).to_excel(book, sheet_name="Orders", index=False)
        pd.DataFrame({"Name": ["Old"], "Output class": ["B"]}).to_excel(
            book, sheet_name="Machines", index=False
        )
    assert '"Machines"' in guesses_of(read(tmp_path / "week.xlsx"))[0]


def test_a_record_of_the_past_does_not_stop_a_table_without_due_dates(saved, noticed):
    problem, notices = noticed(saved("job,M1,M2,Order date\nA,1,2,2026-12-01"))
    assert problem.visits_all and '"Order date=due"' in notices


def test_finished_orders_are_left_out_with_a_notice(noticed):
    assert '2 rows with "Completed", "Cancelled"' in noticed(CASES / "order_status.csv")[1]


def test_guesses_stand_right_above_the_verdict(capsys):
    assert main(["solve", str(CASES / "order_status.csv")]) == 0
    *_, guess, verdict = capsys.readouterr().out.splitlines()
    assert guess.startswith('Guessed: 2 rows with "Completed"') and verdict.startswith("Optimal")


def test_an_earlier_plan_warns_that_the_wash_after_a_finished_job_is_not_counted(tmp_path):
    options = {"setups": CASES / "washes.csv"}
    write(evaluate(read(CASES / "allergens_monday.csv", **options, **WEEK), [0, 1, 2]), tmp_path / "p.xlsx")
    later = read(CASES / "allergens_later.csv", start="2027-01-11 10:00", **options)
    with pytest.warns(InputNotice, match="changeover from a finished job is not counted"):
        read_order(tmp_path / "p.xlsx", later)


def test_far_too_many_machines_are_refused_before_their_headers_are_read(saved, monkeypatch):
    monkeypatch.delattr("smsched.io.tables.headers.header.HeaderFinder.read")
    with pytest.raises(InputError, match="50,000 columns are more than the limit of 500 machines"):
        read(saved(",".join(f"M{k}" for k in range(50_000)) + "\n" + ",".join("1" * 50_000)))


AWKWARD = ["Time", "-", "$", "x" * 200, "Press (S)", "Oven (min)", "a\x01b", 'a "b"', '"c"', "all", "h:mm"]


@pytest.mark.parametrize("suffix", [".xlsx", ".csv"])
@pytest.mark.parametrize("name", AWKWARD, ids=lambda name: ascii(name[:10]))
def test_our_own_tables_keep_any_name_of_a_machine(tmp_path, name, suffix):
    rules = {"initial_setup": [[1, 2], [3, 4]], "fixed_machine": [0, None]}
    if suffix == ".xlsx":
        rules |= {"setup": [[[0, 1], [2, 0]], [[0, 3], [4, 0]]], "downtime": {0: [(50, 60)]}}
    names = {"names": [name, "123456789012345678"], "machine_names": [name, "B (H)"]}
    problem = ParallelMachines([[1, 2], [3, 4]], [5, 6], **names, **rules)
    assert read(write(problem, tmp_path / f"jobs{suffix}")[0]) == problem


def test_a_plan_keeps_every_digit_of_a_long_code(tmp_path):
    problem = read(pd.DataFrame({"p": [1], "due": [1], "Code": [123456789012345678]}))
    write(evaluate(problem, [0]), tmp_path / "plan.xlsx")
    assert "123456789012345678" in list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["schedule"].values)[1]


def test_our_own_workbook_keeps_days_beside_shifts(tmp_path):
    problem = SingleMachine([2, 1], [5, 6]).with_calendar("2027-03-01", "days")
    problem = read(write(problem, tmp_path / "a.json")[0], shifts="Mon-Fri 08:00-16:00")
    assert read(write(problem, tmp_path / "a.xlsx")[0]) == problem
