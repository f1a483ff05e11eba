"""`smsched template`: filled in, with its help in place, it reads without complaint."""

from datetime import date, datetime
from itertools import combinations

import openpyxl
import pytest

from smsched import InputError
from smsched.cli import main
from smsched.io.template import SHEETS
from smsched.models.source import guesses_of

DUE = date(2027, 1, 12)
ROWS = {
    "Orders": [
        ("1", "007", "Acme", 600, 200, None, DUE, None, 2, "running", "P1", None, None),
        ("2", "008", "Bolt", 300, None, None, DUE, datetime(2027, 1, 11, 9), 1, "open", None, "P2", None),
        ("3", "008", "Acme", 300, 300, None, DUE, None, 1, "completed", None, None, None),
        ("4", "007", "Acme", 100, None, 2.5, DUE, None, 1, None, None, None, None),
    ],
    "Articles": [("007", 100, None, None, "P1, P2", "T1", "red"), ("008", None, 72, 2, None, "T2", "white")],
    "Routings": [
        ("008", 10, "P1, P2", None, None, 72, None, None, "T2"),
        ("008", 20, "P1", 1, None, None, 1, 9, None),
    ],
    "Machines": [("P1", None, None, "T1", "red"), ("P2", 2, datetime(2027, 1, 11, 8), "T2", "white")],
    "Changeover rules": [("Tool", "*", "*", 60, None), ("Colour", "*", "*", 15, None)],
    "Tools": [("T1", 1, None, None), ("T2", None, datetime(2027, 1, 13, 6), datetime(2027, 1, 13, 9))],
    "Crews": [("Setters", 1, "setup", "Mon-Fri 06:00-14:00")],
    "Shifts": [("Mon-Fri", "06:00", "22:00", None)],
    "Downtime": [("P2", datetime(2027, 1, 12, 6), datetime(2027, 1, 12, 9), "Service")],
    "Overtime": [(who, datetime(2027, 1, 16, 6), datetime(2027, 1, 16, 12)) for who in ("P1", "Setters")],
}
OPTIONAL = list(ROWS)[2:-1]  # overtime goes with the shifts


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    path = tmp_path_factory.mktemp("template") / "empty.xlsx"
    assert main(["template", str(path)]) == 0
    return path


def filled(template, path, rows, start=datetime(2027, 1, 11, 6)):
    book = openpyxl.load_workbook(template)
    for title, own in rows.items():
        for row in own:
            book[title].append(row)
    book["Plan"]["B2"] = start
    book.save(path)
    return path


def test_the_rows_of_this_test_fill_every_sheet_and_each_column_has_help(template):
    book = openpyxl.load_workbook(template)
    assert book.sheetnames == [*ROWS, "Plan"]
    for title, rows in ROWS.items():
        assert (
            [cell.value[:2] for cell in book[title][2]]
            == ["# "] * len(SHEETS[title])
            == ["# "] * len(rows[0])
        )


@pytest.mark.parametrize(
    "empty", [(), *combinations(OPTIONAL, 1), *combinations(OPTIONAL, 6), OPTIONAL], ids=str
)
def test_it_reads_without_complaint_whichever_sheets_are_left_empty(template, tmp_path, noticed, empty):
    rows = {title: own for title, own in ROWS.items() if title not in empty}
    rows["Overtime"] = [] if "Shifts" in empty else ROWS["Overtime"][: 1 if "Crews" in empty else 2]
    problem, notices = noticed(filled(template, tmp_path / "a.xlsx", rows))
    assert not notices and not guesses_of(problem)
    assert problem.n_jobs == (3 if "Routings" in empty else 4) and sorted(problem.machine_names) == [
        "P1",
        "P2",
    ]
    assert problem.fixed_start[0] == 0 and problem.jobs.processing[:, 0].max() == 4 * problem.time_scale
    assert (problem.changeovers is None) == ("Changeover rules" in empty)
    assert len(problem.resources or ()) == 2 * ("Tools" not in empty) + ("Crews" not in empty)


def test_orders_alone_are_enough(template, tmp_path, noticed):
    rows = {"Orders": [("A", None, "Acme", 50, None, 3, 4), ("B", None, "Bolt", 70, None, 2, 9)]}
    problem, notices = noticed(filled(template, tmp_path / "a.xlsx", rows, start=None))
    assert problem.processing.tolist() == [3, 2] and not notices and not guesses_of(problem)


def test_without_orders_it_says_so(template, tmp_path, noticed):
    for path in (template, filled(template, tmp_path / "a.xlsx", {"Articles": ROWS["Articles"]})):
        with pytest.raises(InputError, match='"Orders": there are no orders'):
            noticed(path)


def test_it_overwrites_a_file_only_when_told_to(tmp_path, capsys):
    (path := tmp_path / "a.xlsx").write_text("mine")
    assert main(["template", str(path)]) == 2 and path.read_text() == "mine"
    assert "--overwrite" in capsys.readouterr().err
    assert main(["template", str(path), "--overwrite"]) == 0 and openpyxl.load_workbook(path)


def test_routings_that_no_order_needs_and_words_added_to_the_help_are_no_complaint(
    template, tmp_path, noticed
):
    path = filled(template, tmp_path / "a.xlsx", ROWS | {"Routings": [("009", 10, "P1", 1)]})
    book = openpyxl.load_workbook(path)
    book["Orders"]["C2"] = "Ask sales"
    book.save(path)
    problem, notices = noticed(path)
    assert problem.n_jobs == 3 and not guesses_of(problem) and "Routings" not in notices


def test_an_order_that_is_typed_over_part_of_the_help_is_not_lost(template, tmp_path, noticed):
    path = filled(template, tmp_path / "a.xlsx", ROWS)
    book = openpyxl.load_workbook(path)
    book["Orders"]["A2"] = "WO-9"
    book.save(path)
    with pytest.raises(InputError, match='"Orders" row 2'):
        noticed(path)
