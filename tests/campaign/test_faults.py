"""The faults, the source and the docs name the same rules."""

import re

import numba
import pytest

from tests.campaign import switch
from tests.campaign.families import families_of
from tests.campaign.faults import FAULTS, witnesses
from tests.campaign.planting import ROOT, Fault, with_switches

PAGES = "".join(page.read_text("utf-8") for page in sorted(ROOT.glob("docs/proof*.md")))
RULES = dict(re.findall(r"^\| `([a-z-]+)` \|.*\| (.*) \|$", PAGES, re.M))


def test_each_documented_rule_has_a_fault():
    assert sorted(RULES) == sorted(FAULTS)


def test_each_fault_has_a_witness():
    assert sorted(witnesses()) == sorted(FAULTS)
    assert all(family in families_of(FAULTS[rule].proof) for rule, (family, _) in witnesses().items())


@pytest.mark.parametrize("rule", FAULTS)
def test_a_fault_still_fits_the_function_that_the_docs_name(rule):
    fault = FAULTS[rule]
    source = fault.path().read_text("utf-8")
    changed = fault.planted_in(source)
    assert changed != source and compile(changed, rule, "exec")
    assert f"`{fault.path().stem}.{fault.function}`" in RULES[rule]


@pytest.mark.parametrize(("function", "old"), [("gone", "a"), ("add", "a - b"), ("add", "a")])
def test_a_fault_that_fits_no_single_place_is_refused(function, old):
    with pytest.raises(ValueError, match=function):
        Fault("module", function, old, "b").planted_in("def add(a, b):\n    return a + b\n")


def test_a_planted_fault_only_acts_while_it_is_switched_on():
    faults = [Fault("module", "add", "a + b", new) for new in ("a - b", "a * b")]
    names = {}
    exec(with_switches("def add(a, b):\n    if a:\n        return a + b\n    return b\n", faults), names)
    compiled, sums = numba.njit(names["add"]), []
    for number in (faults[0].number, faults[1].number, -1):
        switch.current[0] = number
        sums.append((names["add"](5, 3), compiled(5, 3)))
    assert sums == [(2, 2), (15, 15), (8, 8)]
