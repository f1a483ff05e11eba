"""The rule that judges the papers' claims, and the page that it writes."""

import argparse
import re

import numpy as np
import pytest

from benchmarks.common import Instance
from benchmarks.papers import page
from benchmarks.papers.common import Reproduction
from benchmarks.papers.verdicts import (
    HELD,
    NOT_COMPARABLE,
    NOT_HELD,
    UNDECIDED,
    Evidence,
    across_readings,
    decide,
    nearly_always,
    positive,
)
from smsched import solve
from smsched.generators import rosa


def verdict(*parts):
    return decide(*parts)[0]


def test_the_opposite_claim_gets_the_opposite_verdict():
    opposite, seen = {HELD: NOT_HELD, NOT_HELD: HELD, UNDECIDED: UNDECIDED}, set()
    for seed in range(40):
        rng = np.random.default_rng(seed)
        margins = rng.normal(rng.uniform(-1, 1), 1, 20).round()
        assert verdict(positive(-margins)) == opposite[verdict(positive(margins))]
        seen.add(verdict(positive(margins)))
    assert seen == set(opposite)


@pytest.mark.parametrize(
    ("margins", "expected"),
    [
        ([1, 1, -1] + [0] * 13, UNDECIDED),
        ([5] + [0] * 15, UNDECIDED),
        ([0] * 16, UNDECIDED),
        ([1] * 5, UNDECIDED),
        ([1] * 6, HELD),
        ([1] * 30 + [-100], UNDECIDED),
    ],
)
def test_a_verdict_needs_enough_wins_and_the_mean_on_their_side(margins, expected):
    assert verdict(positive(margins)) == expected


def test_a_missing_margin_is_refused():
    with pytest.raises(ValueError, match="margin"):
        positive([1, np.nan])


@pytest.mark.parametrize(
    ("hits", "misses", "expected"),
    [(20, 0, UNDECIDED), (100, 0, HELD), (95, 5, UNDECIDED), (88, 12, NOT_HELD)],
)
def test_nearly_always_needs_a_large_sample(hits, misses, expected):
    assert verdict(nearly_always([True] * hits + [False] * misses)) == expected


def test_a_claim_needs_all_its_parts_and_falls_with_one():
    sure, weak = Evidence(1, 0.001, (9, 0), "sure"), Evidence(1, 0.3, (5, 4), "weak")
    assert verdict(sure, sure) == HELD
    assert decide(sure, weak) == (UNDECIDED, weak)
    assert verdict(weak, sure._replace(side=-1)) == NOT_HELD
    assert verdict(weak, Evidence(-1, 0.04, (1, 8))) == UNDECIDED  # one of two tests has twice the chance


def test_a_verdict_that_depends_on_the_reading_is_not_comparable():
    assert across_readings([HELD, HELD]) == HELD
    assert across_readings([HELD, NOT_HELD]) == across_readings([UNDECIDED, NOT_HELD]) == NOT_COMPARABLE


@pytest.mark.parametrize(("margins", "expected"), [(1, HELD), (-1, NOT_COMPARABLE), (0, NOT_COMPARABLE)])
def test_a_claim_does_not_fall_where_an_open_choice_could_save_it(margins, expected):
    found = page.Findings()
    found.claim("It wins", positive([margins] * 6), ours="", paper="", helped_by="longer runs")
    assert f"| It wins | {expected} |" in str(found)


def test_a_significant_test_that_decides_nothing_says_why():
    assert "the mean" in str(positive([1] * 30 + [-100]))
    assert "the mean" not in str(positive([1] * 30)) + str(positive([1, 1, -9]))


def test_findings_replace_their_own_block_only(tmp_path):
    path, other, found = tmp_path / "page.md", "<!-- a two -->\nkept\n<!-- end -->\n", page.Findings()
    path.write_text(f"<!-- a one -->\nold\n<!-- end -->\n{other}")
    found.claim("It wins", positive([1] * 6), ours="1", paper="2")
    page.write("a one", found, path)
    text = path.read_text()
    assert (
        "| It wins | Held | 6 to 0, p = 0.031 | 1 | 2 |" in text
        and "old" not in text
        and text.endswith(other)
    )
    with pytest.raises(ValueError, match="a three"):
        page.write("a three", found, path)


def test_the_page_has_a_block_for_each_part_of_each_script():
    scripts = (
        path.read_text("utf-8") for path in (page.PAGE.parents[1] / "benchmarks" / "papers").glob("*.py")
    )
    calls = re.findall(r'main\("(\w+)", __doc__, (.*)\)', "".join(scripts))
    parts = [f"{name} {part}" for name, listed in calls for part in listed.split(", ")]
    assert sorted(parts) == sorted(re.findall(r"<!-- (\w+ \w+) -->", page.PAGE.read_text("utf-8")))


def test_leaving_out_seeds_after_an_optimum_keeps_the_best_value(tmp_path):
    settings = argparse.Namespace(data=None, budget="quick", output=tmp_path, workers=1, reports=False)
    weak, instances, expected = {"gvns_max": 1, "vnd_max": 1}, [], {}
    for seed in range(4):
        problem = rosa(7, seed=seed, setups=False)
        instances.append(Instance(str(seed), problem, solve(problem, "ie").objective, proven=True))
        expected[str(seed)] = min(solve(problem, "gvns-rosa", seed=s, **weak).objective for s in range(6))
    study, best = Reproduction("test", settings).best_of("part", instances, ("gvns-rosa", weak), 3, 6)
    assert best.to_dict() == expected != study.runs.groupby("instance").objective.min().to_dict()
