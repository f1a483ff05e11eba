"""What the campaign's whole numbers and four methods leave open under coupled rules."""

import pytest

import smsched
from smsched.solve.table import METHODS
from tests.coupled_oracles import NEW_RULES, CoupledOracle, problem_of, random_coupled

_TIMES = (
    "processing",
    "setup",
    "initial_setup",
    "release",
    "deadline",
    "fixed_start",
    "downtime",
    "due",
    "window",
)
_WORDS = {"lags": "lags", "forbidden": "forbidden", "whole_setups": "pausable_setups"}


def scaled(value, factor):
    if isinstance(value, dict):
        return {key: scaled(part, factor) for key, part in value.items()}
    return [scaled(part, factor) for part in value] if isinstance(value, list) else value and value * factor


def in_other_units(given, factor):
    other = given | {key: scaled(given[key], factor) for key in _TIMES if key in given}
    other["precedence"] = [row[:2] + scaled(row[2:], factor) for row in given.get("precedence", ())]
    other["resources"] = [
        each | {"downtime": scaled(each.get("downtime"), factor)} for each in given.get("resources", ())
    ]
    return other


@pytest.mark.parametrize("factor", [0.25, 1000])
def test_the_least_makespan_does_not_depend_on_the_unit_of_time(factor):
    for seed in range(8):
        given = random_coupled(seed, costs=0, shifts=0) | {"objective": "makespan"}
        if (optimum := CoupledOracle(given).optimum()) is not None:
            result = smsched.solve(problem_of(in_other_units(given, factor)), threads=1)
            assert (result.status, result.objective) == ("optimal", optimum * factor), seed


@pytest.mark.parametrize("rule", NEW_RULES)
@pytest.mark.parametrize("machines", [1, 2])
def test_all_other_methods_refuse_and_name_the_rule(rule, machines):
    problems = (problem_of(random_coupled(seed, 3, machines, [rule], 0, 0, 0)) for seed in range(20))
    problem, kept = next(each for each in problems if each.is_coupled), {"auto", "heuristic", "dp", "cpsat"}
    assert set(smsched.methods(problem)) == kept
    for name in {row.name for row in METHODS if isinstance(problem, row.problem)} - kept:
        with pytest.raises(smsched.InputError, match=_WORDS.get(rule, "resources")):
            smsched.solve(problem, name)
