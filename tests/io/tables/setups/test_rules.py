import math

import numpy as np
import openpyxl
import pytest

from smsched import Changeovers, InputError, ParallelMachines, SingleMachine, evaluate, read
from smsched.cli import main
from smsched.io import read_order, read_schedule, write
from smsched.io.documents import _digest
from tests.changeover_rules import random_changeovers

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")

JOBS = "Order,Mould,Colour,Hours,Due\nA,T1,red,1,5\nB,T1,white,2,5\nC,T2,White,3,5\n"
HEADER = "Attribute,From,To,Time\n"
RULES = "Mould,*,*,2\nColour,red,white,3\nColour,*,*,1\n"
SETUP = [[0, 3, 5], [1, 0, 2], [3, 2, 0]]


@pytest.fixture
def book(tmp_path):
    def save(sheets):
        made = openpyxl.Workbook(write_only=True)
        for title, text in sheets.items():
            sheet = made.create_sheet(title)
            for line in text.splitlines():
                sheet.append([int(cell) if cell.isdigit() else cell or None for cell in line.split(",")])
        made.save(tmp_path / "week.xlsx")
        return tmp_path / "week.xlsx"

    return save


@pytest.fixture
def ruled(saved, noticed):
    return lambda rules, jobs=JOBS, **options: noticed(
        saved(jobs), setups=saved(rules, "rules.csv"), **options
    )


@pytest.mark.parametrize(
    ("title", "header"),
    [
        ("Changeover rules", "Attribute,From,To,Time (h)"),
        ("Setups", "attribute,from value,to value,setup time"),
        ("Rüstregeln", "Merkmal,Von,Nach,Rüstzeit"),
        ("Règles de changement", "Caractéristique,De,À,Durée"),
        ("Reglas de cambio", "Atributo,De,A,Tiempo"),
        ("Regras de troca", "Atributo,De,Para,Tempo"),
        ("Regole di cambio", "Attributo,Da,A,Durata"),
        ("Omstelregels", "Kenmerk,Van,Naar,Tijd"),
    ],
)
def test_the_sheet_is_read_in_every_language(book, noticed, title, header):
    problem, notices = noticed(book({"Orders": JOBS, title: f"{header}\n{RULES}"}))
    assert problem.setup.tolist() == SETUP
    assert problem.changeovers.attributes == {
        "Mould": ("T1", "T1", "T2"),
        "Colour": ("red", "white", "white"),
    }
    assert not notices


def test_a_log_of_changes_is_no_sheet_of_rules(book):
    assert read(book({"Orders": JOBS, "History": HEADER + RULES})).setup is None


def test_a_flag_or_a_setting_takes_the_longest(book, ruled, tmp_path):
    longest = [[0, 3, 3], [1, 0, 2], [2, 2, 0]]
    assert ruled(HEADER + RULES, combine_changeovers="longest")[0].setup.tolist() == longest
    sheets = {"Orders": JOBS, "Changeover rules": HEADER + RULES}
    assert read(book(sheets | {"Plan": "combine changeovers,Longest"})).setup.tolist() == longest
    first, second = str(tmp_path / "sum.json"), str(tmp_path / "longest.json")
    assert main(["convert", str(book(sheets)), first]) == 0
    assert main(["convert", first, second, "--combine-changeovers", "longest"]) == 0
    assert read(second).setup.tolist() == longest


def test_rules_may_name_machines_forbid_and_hold_between_any_two_orders(ruled):
    jobs = "Order,Colour,processing:P1,processing:P2,processing:P3,Due\nA,red,1,1,1,5\nB,white,1,1,1,5\n"
    rules = "Attribute,From,To,Time (min),Machine\n,,,30,\ncolor,any,,60,all\n"
    rules += 'Colour,Red,WHITE,verboten,"P1, P3"\n'
    problem, _ = ruled(rules, jobs, unit="hours")
    assert problem.setup[:, 0, 1].tolist() == [math.inf, 1.5, math.inf]
    assert problem.setup[:, 1, 0].tolist() == [1.5] * 3


def test_only_a_machine_without_a_name_takes_that_of_the_rules(ruled):
    rules = "Attribute,From,To,Time,Machine\nColour,*,*,1,Press 2\n"
    assert ruled(rules)[0].setup.tolist() == [[0, 1], [1, 0]]
    with pytest.raises(InputError, match='no machine "Press 2"'):
        ruled(rules, JOBS.replace("Hours", "processing:Press 1"))


def test_a_table_without_rules_gets_a_notice(ruled):
    assert "no rules below the header" in ruled(HEADER)[1]


def test_saved_settings_read_the_same_rules(book, tmp_path):
    path = book({"Orders": JOBS, "Changeover rules": HEADER + RULES})
    assert main(["inspect", str(path), "--save", str(tmp_path / "week.toml")]) == 0
    assert read(path, settings=tmp_path / "week.toml") == read(path)


def test_a_plan_under_rules_can_start_the_next(ruled, tmp_path):
    problem, _ = ruled(HEADER + RULES)
    (plan,) = write(evaluate(problem, ["B", "A", "C"]), tmp_path / "plan.xlsx")
    assert read_schedule(plan, problem).objective == 7
    later, _ = ruled(HEADER + RULES, JOBS.replace("B,T1,white,2,5\n", ""))
    assert read_order(plan, later) == [[0, 1]]


def test_a_rule_names_an_empty_cell_as_none(ruled):
    jobs = "Order,Allergen,Hours\nA,nuts,1\nB,,1\nC,-,1\n"
    problem, _ = ruled(HEADER + "Allergen,nuts,none,4\nAllergen,*,*,1\n", jobs)
    assert problem.family.tolist() == [0, 1, 1]
    assert problem.setup.tolist() == [[0, 4], [1, 0]]


def test_an_attribute_may_be_the_tool_too(book, noticed):
    sheets = {"Orders": JOBS, "Changeover rules": HEADER + RULES, "Resources": "Mould,Copies\nT1,1\nT2,1"}
    problem, notices = noticed(book(sheets), machines=2)
    assert problem.setup.tolist() == SETUP
    assert [resource.demand.tolist() for resource in problem.resources] == [[1, 1, 0], [0, 0, 1]]
    assert "unused" not in notices


def test_a_value_that_nearly_matches_is_refused_and_a_stranger_gets_a_notice(ruled):
    with pytest.raises(
        InputError, match=r'rules.csv row 3: no rule names the "Colour" "white", but .* "whites"'
    ):
        ruled(HEADER + RULES.replace("white", "whites"))
    _, notices = ruled(HEADER + RULES + "Colour,whites,red,2\nColour,black,*,2\n")
    assert 'row 5, "whites" is not "white"' in notices
    assert 'no job has the "Colour" "whites", "black"' in notices
    assert 'no changeover rule covers the change of "Colour"' in ruled(HEADER + "Colour,red,white,3\n")[1]


@pytest.mark.parametrize(
    ("rules", "options", "message"),
    [
        (HEADER + "Width,*,*,1\n", {}, 'rules.csv row 2: the jobs have no column "Width"'),
        (HEADER + RULES + "Colour,red,*,soon\n", {}, 'rules.csv row 5, "Time": "soon" is not a number'),
        (HEADER + "Colour,red,*,\n", {}, 'row 2, "Time": the cell is empty'),
        (HEADER + "Colour,red,*,1,5\n", {}, "row 2: 5 cells under 4 headers"),
        (HEADER + ",red,*,1\n", {}, 'row 2: "red" is a value of no attribute'),
        (HEADER + "Colour,start,red,1\n", {}, "row 2: .* sheet Machines"),
        ("Attribute,From,To,Time,Machine\nColour,*,*,1,P9\n", {"machines": 2}, 'row 2: .* no machine "P9"'),
        ("Attribute,Time\nColour,1\n", {}, "row 1: expected the columns attribute, from, to, time"),
        (HEADER + RULES, {"columns": {"Colour": None}}, 'leaves "Colour" out'),
        (HEADER + RULES, {"combine_changeovers": "max"}, "sum, longest"),
    ],
)
def test_errors_name_the_sheet_and_the_row(ruled, rules, options, message):
    with pytest.raises(InputError, match=message):
        ruled(rules, **options)


def test_rules_beside_other_setups_are_refused(book, ruled):
    with pytest.raises(InputError, match="keep one"):
        read(book({"Orders": JOBS, "Changeover rules": HEADER + RULES, "Setups": "from,to,time\nA,B,1"}))
    with pytest.raises(InputError, match="has a setup column"):
        ruled(HEADER + "Colour,*,*,1\n", "Order,Colour,Hours,Setup\nA,red,1,1\n")
    with pytest.raises(InputError, match="a flow shop takes none"):
        ruled(HEADER + "Colour,*,*,1\n", "Order,Colour,processing:A,processing:B\nA,red,1,1\n", shop="flow")


@pytest.mark.parametrize("suffix", [".xlsx", ".csv", ".json"])
def test_saved_rules_read_back_as_the_same_rules(tmp_path, suffix):
    odd = Changeovers(
        {"due": ["grey", "gray", "Grey", "=1"], "Tool": ["none", None, "-", "007"]},
        [("due", "grey", "all", 1.125), ("Tool", "none", "start", 2), ("due", "=1", "*", math.inf)],
        {0: {}},
    )
    problems = [SingleMachine([1] * 4, [2] * 4, setup=odd)]
    for seed in range(12):
        rng = np.random.default_rng(seed)
        given = random_changeovers(rng, 5, 3, step=0.25)
        given = given._replace(combine="sum") if suffix == ".csv" else given
        problems.append(ParallelMachines(rng.integers(1, 9, (5, 3)), 9, setup=given, initial_setup=seed % 2))
    for problem in problems:
        first, *beside = write(problem, tmp_path / f"week{suffix}")
        again = read(first, setups=beside[0] if beside else None)
        assert again.changeovers == problem.changeovers
        assert again == problem
        assert _digest(again) == _digest(problem)
        assert "_tables" not in vars(again) | vars(problem)


def test_a_text_file_has_no_place_for_the_longest(ruled, tmp_path):
    with pytest.raises(InputError, match="no place for this problem's combine_changeovers"):
        write(ruled(HEADER + RULES, combine_changeovers="longest")[0], tmp_path / "out.csv")
