"""Small files as shops and spreadsheets write them, each with the reading that is right."""

import itertools
import json
import re
from pathlib import Path

import numpy as np
import pytest

from smsched import FlowShop, InputError, ParallelMachines, evaluate, read, solve
from smsched.cli import main
from smsched.io import to_json

pytestmark = pytest.mark.filterwarnings("ignore::smsched.io.InputNotice")

CASES = Path(__file__).parents[2] / "cases"
EXAMPLES = Path(__file__).parents[3] / "examples"
PLAN = {"start": "2026-03-02 06:00", "unit": "hours"}
NAN = float("nan")


def options_in(folder, options):
    return options | ({"setups": folder / options["setups"]} if "setups" in options else {})


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        (
            "unit_in_mapped_header.csv",
            {"columns": {"rinse_min": "setup"}},
            {"initial_setup": [0.5, 0.25, 0.75]},
        ),
        (
            "colours.csv",
            {"setups": "colours_setups_titled.csv"},
            {"setup": [[0, 0.5, 1], [1.5, 0, 0.25], [2, 1.25, 0]]},
        ),
        ("dates_with_locale.xlsx", PLAN, {"due": [42, 42, 42]}),
        ("dates_without_year.csv", PLAN, {"due": [66, 90]}),
        ("merged_release.xlsx", {}, {"release": [10, 10, 0]}),
        ("merged_machines.xlsx", {}, {"processing": [[3, 3], [2, 3]]}),
        ("filtered_rows.xlsx", {"columns": {"Status": None}}, {"names": ["A", "B", "C"]}),
        ("filtered_rows.xlsx", {"columns": {"Status": None}, "skip_hidden": True}, {"names": ["A", "C"]}),
        ("sum_row.csv", {}, {"names": ["A", "B"]}),
        ("subtotals.xlsx", {}, {"names": ["A", "B", "C"]}),
        ("job_named_total.csv", {}, {"names": ["Shell", "BP", "Total"]}),
        ("unknown_due_header.csv", {}, {"due": [5, 6], "kind": "parallel machines"}),
        ("weight_is_mass.csv", {"columns": {"Weight": None}}, {"tardiness_weight": [1, 1]}),
        ("numbered_from_one.csv", {}, {"names": ["1", "2", "3"], "tardiness_weight": [1, 9, 2]}),
        ("long_decimals.csv", {}, {"processing": [3.65, 3.834, 8.022, 1.926, 7.109, 3.699, 3.742, 4.197]}),
        ("quantity_and_rate.csv", {}, {"processing": [5, 6]}),
        ("blank_due.csv", {}, {"due": [5, NAN]}),
        ("due_in_9999.csv", PLAN, {"due": [66, NAN]}),
        ("order_lines.csv", {}, {"names": ["1001-10", "1001-20", "1002-10"], "kind": "one machine"}),
        ("row_per_machine.csv", {}, {"processing": [[3, 4], [2, 1]], "kind": "parallel machines"}),
        ("jobs_in_columns.csv", {}, {"names": list("abcd"), "due": [6, 9, 8, 7]}),
        ("merged_header.xlsx", {}, {"machine_names": ["Press 1", "Press 2"], "processing": [[3, 4], [2, 1]]}),
        ("priority_words.csv", {"columns": {"Priority": "weight"}}, {"tardiness_weight": [4, 1]}),
        ("date_and_time_columns.csv", PLAN, {"due": [52, 50]}),
        ("french_headers.csv", {}, {"processing": [3.5, 2], "due": [12, 9], "names": ["A", "B"]}),
        (
            "two_lines.csv",
            {"setups": "two_lines_setups.csv"},
            {"setup": [[[0, 1], [1, 0]], [[0, 4], [4, 0]]]},
        ),
    ],
)
def test_the_values_are_those_meant(name, options, expected):
    problem = read(CASES / name, **options_in(CASES, options))
    for key, value in expected.items():
        np.testing.assert_array_equal(getattr(problem, key), value)


@pytest.mark.parametrize(
    ("name", "options", "objective"),
    [
        ("unit_in_mapped_header.csv", {"columns": {"rinse_min": "setup"}}, 0),
        ("no_header.csv", {"shop": "flow"}, 30),
        ("numbered_from_one.csv", {}, 12),
        ("blank_due.csv", {}, 0),
        ("row_per_stage.csv", {}, 30),
        ("jobs_in_columns.csv", {}, 10),
        ("cereals.csv", {"setups": "cereals_setups.csv"}, 0),
        ("two_lines.csv", {"setups": "two_lines_setups.csv"}, 0),
    ],
)
def test_the_optimum_is_that_of_the_problem_meant(name, options, objective):
    result = solve(read(CASES / name, **options_in(CASES, options)))
    assert (result.status, result.objective) == ("optimal", objective)
    assert name != "cereals.csv" or result.schedule.sequences == [[0, 1, 2]]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("colours.csv", {"setups": "colours_setups_na.csv"}, 'row 2, "white": "n/a" is not a number'),
        ("dates_six_digits.csv", PLAN, "looks like a date"),
        ("formulas_never_calculated.xlsx", {}, "formula without a saved value"),
        ("no_header.csv", {}, "there is no header.*--shop"),
        ("no_header.csv", {"columns": {"9": "processing:A", "4": "processing:B"}}, "there is no header"),
        ("unknown_numbers.txt", {}, r'(?s)^(?!.*cut short).*The format tried was "pessoa"'),
    ],
)
def test_what_cannot_be_known_is_refused_for_its_real_cause(name, options, message):
    with pytest.raises(InputError, match=message):
        read(CASES / name, **options_in(CASES, options))


@pytest.mark.parametrize(
    ("name", "options", "notice", "summary"),
    [
        ("filtered_rows.xlsx", {"columns": {"Status": None}}, "1 hidden row.*--skip-hidden", "1 hidden row"),
        ("weight_is_mass.csv", {}, '--column "Weight="', '"Weight" as tardiness_weight'),
        ("long_decimals.csv", {}, "rounded processing to 3 decimals", "Rounded: processing to 3 decimals"),
        ("job_named_total.csv", {}, "row 4.*kept as jobs", "row 4"),
        ("subtotals.xlsx", {}, "rows 4.*6.*left out", "Left out: rows 4"),
        ("priority_words.csv", {"columns": {"Priority": "weight"}}, "^$", "Low = 1, High = 4"),
        ("unknown_due_header.csv", {}, "^$", "(--shop flow"),
        ("row_per_stage.csv", {}, "^$", "(--shop parallel"),
        ("order_lines.csv", {}, "^$", '--column "Line=machine"'),
    ],
)
def test_what_was_assumed_is_said(noticed, name, options, notice, summary):
    problem, notices = noticed(CASES / name, **options)
    assert re.search(notice, notices) and summary in problem.describe()


def test_where_a_problem_came_from_is_no_part_of_it():
    problem = read(CASES / "row_per_machine.csv")
    built = ParallelMachines([[3, 4], [2, 1]], [5, 6], names=["A", "B"], machine_names=["M1", "M2"])
    assert "row_per_machine.csv" in problem.describe() and "Read from" not in built.describe()
    assert (problem, hash(problem), to_json(problem)) == (built, hash(built), to_json(built))


def test_a_row_per_stage_is_the_flow_shop_of_its_matrix():
    times = [[9, 4, 7], [3, 8, 5], [6, 6, 2], [4, 2, 9]]
    assert read(CASES / "row_per_stage.csv") == FlowShop(
        times, names=list("abcd"), machine_names=["S1", "S2", "S3"]
    )


@pytest.mark.parametrize(
    ("name", "options", "digest"),
    [
        ("paint_line.csv", {"setups": "paint_line_setups.csv"}, "282d7aaa571646e6"),
        ("presses.csv", {"setups": "presses_setups.csv"}, "b10c66f93888082d"),
        ("joinery.csv", {}, "32d37d3bec44c904"),
        ("bottling.xlsx", {}, "88b6592778aefba1"),
    ],
)
def test_files_keep_the_digest_that_the_first_release_gave_them(name, options, digest):
    assert read(EXAMPLES / name, **options_in(EXAMPLES, options)).fingerprint().startswith(digest)


def test_an_untidy_export_is_solved_as_it_is(capsys):
    assert main(["solve", str(EXAMPLES / "order_export.csv"), "--start", "2026-03-02 06:00", "--json"]) == 0
    out, err = capsys.readouterr()
    result = json.loads(out)
    # From the file by hand: quantity over rate to the second, and the end of each day to ship by.
    pieces = [(3600, 450), (3600, 700), (12000, 1100), (25000, 2600), (9000, 1300), (1500, 240), (12000, 850)]
    seconds, due = [round(3600 * q / r) for q, r in pieces], [42, 42, 18, 66, 42, 18, 42]

    def lateness(order):
        ends = itertools.accumulate(seconds[job] for job in order)
        return sum(max(end - 3600 * due[job], 0) for job, end in zip(order, ends, strict=True))

    best = min(map(lateness, itertools.permutations(range(7))))
    assert result["status"] == "optimal" and result["objective"] == best / 3600 > 0
    assert result["schedule"]["names"][:2] == ["24017-10", "24017-20"]
    assert "8 jobs, 1 without a due date" in err and "whole seconds" in err and '("Total"): totals' in err


def test_a_stock_order_is_never_late():
    schedule = evaluate(read(CASES / "due_in_9999.csv", **PLAN), [0, 1])
    assert schedule.tardiness.tolist() == [0, 0] and schedule.to_frame()["due"].isna().tolist() == [
        False,
        True,
    ]
