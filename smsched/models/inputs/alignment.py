"""pandas arguments, put in the order of the jobs by their labels.

An index that only counts rows, and labels that have nothing in common with the jobs', say nothing: such an
argument is taken by position.
"""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from smsched.models.changeovers import Changeovers
from smsched.models.errors import InputError, notice
from smsched.models.resource import Resource
from smsched.models.text import printable

# The last axes of each argument; it may lack the first ones. Any other argument has one value per job.
_AXES = {
    "processing": ("job", "machine"),
    "window": ("job", "side"),
    "initial_setup": ("machine", "job"),
    "setup": ("machine", "job", "job"),
    "setup_cost": ("machine", "job", "job"),
    "cost_curve": ("job", "machine"),
    "machine_cost": ("job", "machine"),
    "precedence": (),
    "downtime": (),
    "overtime": (),
    "shifts": (),
    "demand": ("job", "machine"),
}
_TABLES = ("setup", "setup_cost")
_NAMES = {"job": "names", "machine": "machine_names", "family": "family_names"}
_LAG_COLUMNS = ["before", "after", "least", "most"]
_SIDES = (
    ["earliest", "latest"],
    ["window_start", "window_end"],
    ["start", "end"],
    ["from", "to"],
    ["before", "after"],
)


def is_pandas(thing: object, *kinds: str) -> bool:
    """Whether it is a Series or DataFrame, or one of `kinds`, without loading pandas to find out."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and any(
        isinstance(thing, getattr(pandas, kind)) for kind in kinds or ("Series", "DataFrame")
    )


def column_values(column: Any) -> np.ndarray:
    """A Series as an array. Single-precision numbers go through their shortest text, so 0.1 stays 0.1."""
    dtype = getattr(column.dtype, "numpy_dtype", column.dtype)
    if isinstance(dtype, np.dtype) and dtype.kind == "f" and dtype.itemsize < 8:
        return column.to_numpy(dtype=dtype, na_value=np.nan).astype(str).astype(float)
    plain = isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf"
    return column.to_numpy() if plain else column.to_numpy(dtype=object)


def aligned(**given: Any) -> dict[str, Any]:
    """A constructor's arguments, with each pandas one as an array in the order of the jobs and machines."""
    given = {key: list(value) if isinstance(value, Iterator) else value for key, value in given.items()}
    if isinstance(given.get("resources"), Resource):
        given["resources"] = [given["resources"]]
    resources = given["resources"] if isinstance(given.get("resources"), list | tuple) else ()
    if isinstance(setup := given.get("setup"), Changeovers):
        attributes = dict(setup.attributes.items()) if is_pandas(setup.attributes) else setup.attributes  # type: ignore[union-attr]
        rules = list(setup.rules) if isinstance(setup.rules, Iterator) else setup.rules
        given["setup"] = setup._replace(attributes=attributes, rules=rules)
    inner = (*map(_demand, resources), *_attributes(given.get("setup")).values())
    if not any(is_pandas(value) or _is_frames(value) for value in (*given.values(), *inner)):
        return given
    _number_families(given)
    aligner = _Aligner(given)
    return {key: aligner.argument(key, value) for key, value in given.items()}


class _Aligner:
    def __init__(self, given: dict[str, Any]) -> None:
        self._by_family = given.get("family") is not None
        # By axis, the two orders that labels may refer to: the index of `processing`, and the names.
        self._indexes: dict[str, list[str]] = {}
        self._first_seen: dict[str, tuple[str, list[str]]] = {}
        processing: Any = given["processing"]
        names: Any = given.get("names")
        self._names = {
            axis: _texts(given[key])
            for axis, key in _NAMES.items()
            if isinstance(given.get(key), Iterable) and not isinstance(given[key], str | set)
        }
        if is_pandas(processing, "DataFrame"):
            machines = self._order("processing", processing.columns, "machine")
            self._indexes["machine"] = _texts(processing.columns[machines])
        if is_pandas(processing) and is_pandas(names):
            self._indexes["job"] = _texts(processing.index)
            self._names["job"] = _texts(names.iloc[self._order("names", names.index, "job")])
        elif is_pandas(processing):
            rows = processing.index
            by_name = slice(None) if rows.dtype.kind in "iu" else self._order("processing", rows, "job")
            self._indexes["job"] = _texts(rows[by_name])
        elif is_pandas(names):
            self._indexes["job"] = _texts(names.index)

    def argument(self, name: str, value: Any) -> Any:
        if name in _NAMES.values():
            if name != "names" or not is_pandas(value):
                return value
            is_numbered = value.ndim == 1 and value.dtype.kind in "iu" and not value.hasnans
            return list(map(int, self._names["job"])) if is_numbered else self._names["job"]
        if name == "resources":
            return [self._resource(each) for each in value] if isinstance(value, list | tuple) else value
        if isinstance(value, Changeovers):
            columns = {key: self.argument("attributes", each) for key, each in _attributes(value).items()}
            return value._replace(attributes=columns or value.attributes)
        axes = _AXES.get(name, ("job",))
        if name == "precedence" and is_pandas(value, "DataFrame") and value.shape[1] > 2:
            labelled = value.rename(columns=lambda label: str(label).lower())
            return labelled.reindex(columns=_LAG_COLUMNS) if set(labelled) <= set(_LAG_COLUMNS) else value
        if not axes:
            is_pairs = is_pandas(value, "DataFrame")
            return value.iloc[:, self._order(name, value.columns, "side")] if is_pairs else value
        if name in _TABLES and self._by_family:
            axes = ("machine", "family", "family")
        if _is_frames(value):
            return [self.argument(name, part) for part in value]
        if not is_pandas(value):
            return value
        if any(dtype.kind in "mM" for dtype in (value.dtypes if value.ndim == 2 else [value.dtype])):
            return value  # refused later, with advice
        if value.ndim == 1:
            return column_values(value)[self._order(name, value.index, "job")]
        if len(axes) < 2 or not value.size:
            return value
        if name in _TABLES and len(value) == value.shape[1] and _is_shuffle(value.columns, value.index):
            value = value[value.index]
        values = np.column_stack([column_values(column) for _, column in value.items()])
        return values[self._order(name, value.index, axes[-2])][:, self._order(name, value.columns, axes[-1])]

    def _resource(self, resource: Any) -> Any:
        if not is_pandas(_demand(resource)):
            return resource
        demand = self.argument("demand", _demand(resource))
        return (
            resource._replace(demand=demand)
            if isinstance(resource, Resource)
            else {**resource, "demand": demand}
        )

    def _order(self, name: str, index: Any, axis: str) -> Any:
        """Where each job, machine or family stands in `index`."""
        labels = _texts(index)
        if axis == "side":
            return [1, 0] if [label.lower() for label in reversed(labels)] in _SIDES else slice(None)
        own, names = self._indexes.get(axis), self._names.get(axis)
        counts = labels == _texts(range(len(labels))) and (
            name not in _TABLES or is_pandas(index, "RangeIndex")
        )
        if index.dtype.kind in "iu" and name not in (*_TABLES, "initial_setup") and own is not None:
            names = None  # row numbers are not the names, even where the jobs are numbered
        if counts and own is not None and own != labels and sorted(own) == sorted(labels):
            notice(f"{name}: matched with the {axis}s by its index; to go by position, give .to_numpy()")
        elif counts:
            return slice(None)
        # A table is labelled by hand, with names. A column comes with the index of the table that it is from.
        known = [names, own] if name in _TABLES and not counts else [own, names]
        if axis == "family" and names is None:
            known = [_texts(range(len(labels)))]
        places = {label: place for place, label in enumerate(labels)}
        for wanted in filter(None, known):
            if wanted == labels:
                return slice(None)
            if (
                len(places) == len(labels)
                and places.keys() >= set(wanted)
                and len(set(wanted)) == len(wanted)
            ):
                return [places[label] for label in wanted]
        self._refuse_doubt(name, labels, axis, [own] if index.dtype.kind in "iu" else [own, names])
        return slice(None)

    def _refuse_doubt(
        self, name: str, labels: list[str], axis: str, known: Sequence[list[str] | None]
    ) -> None:
        advice = f"give {_NAMES[axis]}= that are its labels, or .to_numpy() to go by position"
        for wanted in filter(None, known):
            if wanted != _texts(range(len(wanted))) and set(wanted) & set(labels):
                missing = next((label for label in wanted if label not in labels), None)
                wrong = f'has no label "{printable(missing)}"' if missing else "has labels that repeat"
                raise InputError(f"{name}: it {wrong}, so it cannot be matched with the {axis}s; {advice}")
        first, seen = self._first_seen.setdefault(axis, (name, labels))
        if seen != labels and sorted(seen) == sorted(labels):
            raise InputError(f"{name}: its labels are in another order than those of {first}; {advice}")


def _number_families(given: dict[str, Any]) -> None:
    """Families that are given as the labels of the setup table become its row numbers."""
    family: Any = given.get("family")
    setup: Any = given.get("setup")
    table = setup[0] if _is_frames(setup) else setup
    if not is_pandas(table, "DataFrame") or not isinstance(family, Iterable) or isinstance(family, str):
        return
    stated = given.get("family_names")
    names = _texts(stated if isinstance(stated, Iterable) else table.index)
    rows = {name: row for row, name in enumerate(names)}
    if all(isinstance(label, str) and label in rows for label in family):
        given["family"] = family.map(rows).astype(int) if is_pandas(family) else [rows[f] for f in family]  # type: ignore[attr-defined]
        given["family_names"] = names


def _demand(resource: Any) -> Any:
    return resource.get("demand") if isinstance(resource, dict) else getattr(resource, "demand", None)


def _attributes(setup: Any) -> Mapping[str, Any]:
    return (
        setup.attributes if isinstance(setup, Changeovers) and isinstance(setup.attributes, Mapping) else {}
    )


def _is_frames(value: Any) -> bool:
    return isinstance(value, list | tuple) and bool(value) and is_pandas(value[0], "DataFrame")


def _is_shuffle(labels: Any, others: Any) -> bool:
    return labels.is_unique and set(labels) == set(others)


def _texts(labels: Iterable[object]) -> list[str]:
    return [str(label) for label in labels]
