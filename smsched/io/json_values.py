"""Values as strict JSON holds them, which has neither arrays of NumPy nor infinity."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from smsched.io.tables.export.problems import FORBIDDEN, with_words
from smsched.models.changeovers import Changeovers
from smsched.models.errors import InputError
from smsched.models.problem import Problem


class Lines(list[Any]):
    """A field whose entries get a line each."""


def problem_fields(problem: Problem) -> dict[str, Any]:
    fields = problem.arguments()
    if isinstance(fields.get("setup"), Changeovers):
        fields["setup"] = _changeover_fields(fields["setup"], problem.machine_names)
    for key in ("setup", "initial_setup"):
        if isinstance(fields.get(key), np.ndarray) and np.isinf(fields[key]).any():
            fields[key] = with_words(fields[key])
    if "precedence" in fields:
        fields["precedence"] = [[int(a), int(b), *lags] for a, b, *lags in fields["precedence"].tolist()]
    if "resources" in fields:
        stated = (resource._asdict().items() for resource in fields["resources"])
        fields["resources"] = Lines(
            {key: value for key, value in each if value is not None} for each in stated
        )
    return fields


def _changeover_fields(changeovers: Changeovers, machines: Sequence[str]) -> dict[str, Any]:
    rules = Lines(
        [
            *rule[:3],
            FORBIDDEN if rule[3] == math.inf else rule[3],
            *(machines[k] for k in rule[4:] if k is not None),
        ]
        for rule in changeovers.rules
    )
    initial = {machines[machine]: state for machine, state in (changeovers.initial or {}).items()}
    return changeovers._replace(rules=rules, initial=initial or None)._asdict()


def changeovers_from(fields: dict[str, Any]) -> Changeovers:
    if not {"attributes", "rules"} <= fields.keys() <= set(Changeovers._fields):
        raise InputError(
            'setup: expected the fields "attributes" and "rules", and perhaps "initial" and "combine"'
        )
    rules = fields["rules"]
    if isinstance(rules, list):
        rules = [[*r[:3], *with_infinity(r[3:4]), *r[4:]] if isinstance(r, list) else r for r in rules]
    return Changeovers(**fields | {"rules": rules})


def with_infinity(setups: list[Any], depth: int = 3) -> list[Any]:
    """The inverse of `with_words`."""
    if depth > 1 and setups and isinstance(setups[0], list):
        return [with_infinity(part, depth - 1) if isinstance(part, list) else part for part in setups]
    return [math.inf if time == FORBIDDEN else time for time in setups] if FORBIDDEN in setups else setups


def plain(value: Any) -> Any:
    """Without NumPy types, and with null for what is not finite."""
    if isinstance(value, np.ndarray):
        has_gaps = value.dtype.kind == "f" and not np.isfinite(value).all()
        return plain(value.tolist()) if has_gaps else value.tolist()
    if isinstance(value, dict):
        return {key: plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
