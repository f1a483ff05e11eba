"""Numbers that may be meant as names."""

import warnings

import pandas as pd
import pytest

from smsched import ParallelMachines, SingleMachine
from smsched.io import InputNotice


@pytest.mark.parametrize("names", [[1, 2, 3], range(1, 4), pd.Series([1, 2, 3])])
def test_a_position_that_is_another_jobs_name_gets_a_notice(names):
    with pytest.warns(InputNotice, match='precedence: numbers are positions from 0, so 2 is not the job "2"'):
        problem = SingleMachine([1, 1, 1], names=names, precedence=zip([2], [1], strict=True))
    assert problem.precedence.tolist() == [[2, 1]]


@pytest.mark.parametrize(
    "rule", [{"fixed_machine": [1]}, {"downtime": {1: [(0, 5)]}}, {"shifts": {1: "08:00-16:00"}}]
)
def test_so_does_one_that_is_another_machines_name(rule):
    with pytest.warns(InputNotice, match='1 is not the machine "1"'):
        ParallelMachines([[1, 1]], machine_names=[1, 2], **rule)


def test_a_rule_that_is_added_later_gets_it_too():
    with pytest.warns(InputNotice, match="positions from 0"):
        SingleMachine([1, 1, 1], names=["1", "2", "3"]).replace(precedence=[(2, 1)])


def test_names_as_texts_and_rules_that_are_kept_get_none():
    with warnings.catch_warnings(action="error"):
        problem = SingleMachine([1, 1, 1], names=[1, 2, 3], precedence=[("2", "1")]).replace(release=1)
        SingleMachine([1, 1, 1], names=[0, 1, 2], precedence=[(2, 1)])
    assert problem.precedence.tolist() == [[1, 0]]
