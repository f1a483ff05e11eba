"""What all problem classes share: names, scales, immutability and the check of an order."""

import copy
import hashlib
import operator
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any, ClassVar, Self

import numpy as np

from smsched.models.calendar import Calendar, make_calendar
from smsched.models.errors import InputError
from smsched.models.numbers import frozen
from smsched.models.text import printable

Sequences = list[list[int]]


class Problem:
    """Base of `SingleMachine`, `ParallelMachines` and `FlowShop`.

    Inside, times are whole multiples of `1 / time_scale` and costs of `1 / cost_scale`.
    """

    kind: ClassVar[str]  # as it reads in a sentence
    names: tuple[str, ...]
    machine_names: tuple[str, ...]
    time_scale: int
    cost_scale: int
    calendar: Calendar | None = None

    @property
    def n_jobs(self) -> int:
        return len(self.names)

    @property
    def n_machines(self) -> int:
        return len(self.machine_names)

    def with_calendar(self, start: date | str, unit: str) -> Self:
        """A copy whose schedules show in calendar time: time 0 is `start`, and times count in `unit`.

        Args:
            start: A date and time, or its ISO 8601 text.
            unit: "seconds", "minutes", "hours" or "days".
        """
        dated = copy.copy(self)
        vars(dated)["calendar"] = make_calendar(start, unit)
        return dated

    def fingerprint(self) -> str:
        """A digest of all the data: equal problems have equal digests, in every process."""
        digest = hashlib.sha256(type(self).__name__.encode())
        for key, value in sorted(vars(self).items()):
            digest.update(key.encode())
            for part in value if hasattr(value, "_fields") else [value]:
                if isinstance(part, np.ndarray):
                    digest.update(repr(part.shape).encode())
                    digest.update(np.ascontiguousarray(part, dtype="<i8").data)
                else:
                    digest.update(repr(part).encode())
        return digest.hexdigest()

    def sequences_of(self, order: Any) -> Sequences:
        """A checked copy of `order`, as one list of job indices per sequence."""
        rows = _listed(order)
        if rows and not isinstance(rows[0], Iterable):
            rows = [rows]
        expected = self._n_sequences()
        if rows and len(rows) != expected:
            wanted = "one list of job indices" if expected == 1 else f"{expected} lists, one per machine"
            raise InputError(f"order: expected {wanted}, got {len(rows)}")
        sequences = [[self._job_index(job) for job in _listed(row)] for row in rows]
        counts = np.bincount([job for row in sequences for job in row], minlength=self.n_jobs)
        for wrong, what in ((counts > 1, "appears more than once"), (counts == 0, "is missing")):
            if wrong.any():
                raise InputError(f"order: {self.label(int(wrong.argmax()))} {what}; list every job once")
        return sequences

    def label(self, job: int) -> str:
        """How messages refer to a job."""
        return label("job", self.names, job)

    def _n_sequences(self) -> int:
        return 1

    def _job_index(self, job: Any) -> int:
        if isinstance(job, bool) or not hasattr(job, "__index__") or np.ndim(job):
            raise InputError(f"order: {job!r} is not a job index; use whole numbers from 0")
        index = operator.index(job)
        if not 0 <= index < self.n_jobs:
            raise InputError(f"order: there is no job {index}; indices run from 0 to {self.n_jobs - 1}")
        return index

    def __setstate__(self, state: dict[str, Any]) -> None:
        for key, value in state.items():
            if isinstance(value, np.ndarray):
                value = frozen(value)
            elif hasattr(value, "_fields"):
                value = type(value)(*(frozen(p) if isinstance(p, np.ndarray) else p for p in value))
            vars(self)[key] = value

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; build a new one")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; build a new one")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self.fingerprint() == other.fingerprint()

    def __hash__(self) -> int:
        return hash((type(self).__name__, self.names))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.n_jobs} job(s), {self.n_machines} machine(s)>"


def check_problem(problem: Any) -> Problem:
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a SingleMachine, ParallelMachines or FlowShop, got {type(problem).__name__}; "
            "smsched.read(path) makes one from a file"
        )
    return problem


def check_names(argument: str, names: Any, count: int, prefix: str = "") -> tuple[str, ...]:
    """`count` distinct names; by default the 0-based indices."""
    if names is None:
        return tuple(f"{prefix}{index}" for index in range(count))
    if isinstance(names, str | bytes | set) or not isinstance(names, Iterable):
        raise InputError(f"{argument}: expected a list of {count} names")
    texts = tuple(str(name) for name in names)
    if len(texts) != count:
        raise InputError(f"{argument}: expected {count} names, got {len(texts)}")
    first: dict[str, int] = {}
    for index, text in enumerate(texts):
        if first.setdefault(text, index) != index:
            raise InputError(
                f'{argument}: duplicate name "{printable(text)}" at positions {first[text]} and '
                f"{index}; rename one"
            )
    return texts


def label(noun: str, names: Sequence[str], index: int) -> str:
    return (
        f"{noun} {index}"
        if names[index] in (str(index), f"M{index}")
        else f'{noun} "{printable(names[index])}"'
    )


def _listed(order: Any) -> list[Any]:
    if isinstance(order, str | bytes | set | dict) or not isinstance(order, Iterable):
        raise InputError(f"order: expected a list of job indices, got {order!r}")
    if isinstance(order, np.ndarray) and not order.ndim:
        raise InputError(f"order: expected a list of job indices, got {order}")
    return list(order)
