"""Rules refer to jobs and machines by position or by name. Where names are numbers, that is a trap."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from smsched.models.errors import notice

_BY_MACHINE = ("downtime", "overtime", "shifts")  # if they are dicts


def notice_positions(
    given: Mapping[str, Any], names: Iterable[object] | None, machine_names: Iterable[object] | None
) -> None:
    """For each keyword that has a position which is also the name of another job or machine.

    Only names that are numbers count: whoever writes them as texts has told the two apart.
    """
    for keyword in ("precedence", "fixed_machine", *_BY_MACHINE):
        value = given.get(keyword)
        noun, own_names = ("job", names) if keyword == "precedence" else ("machine", machine_names)
        is_by_machine = isinstance(value, Mapping)
        if value is None or own_names is None or (keyword in _BY_MACHINE and not is_by_machine):
            continue
        places = {name: place for place, name in enumerate(own_names) if isinstance(name, Real)}
        for number in value if is_by_machine else _positions_in(keyword, value):
            if isinstance(number, Real) and number in places and places[number] != number:
                notice(
                    f'{keyword}: numbers are positions from 0, so {number:g} is not the {noun} "{number:g}". '
                    "To go by names, write them as texts"
                )
                break


def _positions_in(keyword: str, value: Any) -> Iterable[object]:
    if keyword != "precedence":
        return np.asarray(value, object).flat
    rows = np.asarray(value, object) if hasattr(value, "shape") else value
    return (job for row in rows for job in list(row)[:2])


def as_numbers(names: Iterable[str]) -> list[object]:
    return [int(name) if name.isdecimal() else name for name in names]
