"""A CP-SAT model whose variables cannot be chained in comparisons; see `exact.custom.chains`."""

import functools
import weakref
from typing import Any

from ortools.sat.python import cp_model

from smsched.exact.custom.chains import refuse_truth_tests

_LIVING: "weakref.WeakValueDictionary[int, cp_model.CpModel]" = weakref.WeakValueDictionary()


def guard(cp: cp_model.CpModel) -> None:
    _LIVING[id(cp)] = cp
    _guard()


@functools.cache
def _guard() -> None:
    refuse_truth_tests(cp_model.BoundedLinearExpression, _is_ours, _is_inequality)


def _is_ours(constraint: Any) -> bool:
    return any(x.model_proto is cp.proto for x in constraint.vars[:1] for cp in list(_LIVING.values()))


def _is_inequality(constraint: Any) -> bool:
    """`==` allows one value, and `!=` two ranges. OR-Tools itself refuses those with a number."""
    limits = constraint.bounds.flattened_intervals()
    return len(limits) == 2 and limits[0] != limits[1]
