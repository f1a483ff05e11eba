"""What all problem classes share, and what each must say for itself."""

import copy
import hashlib
import operator
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from smsched.models.attributes import feed, refrozen
from smsched.models.calendar import Calendar, make_calendar
from smsched.models.errors import InfeasibleError, InputError
from smsched.models.form.data import Timing
from smsched.models.inputs.keywords import explains_keywords
from smsched.models.inputs.numbers import from_integer
from smsched.models.inputs.rounding import blaming_rounding
from smsched.models.text import counted, listed, moment_text, printable, shown

Sequences = list[list[int]]

_DERIVED = ("origin", "_form", "_operations", "_tables", "_untabulated")  # they say nothing of the problem
_TOPICS = (
    "Read from",
    "Objective",
    "Unit",
    "Joined",
    "Columns",
    "Setups",
    "Rules",
    "Rounded",
    "Assumed",
    "Guessed",
    "Left out",
)


class Magnitudes(NamedTuple):
    times: list[np.ndarray]  # all that a model holds
    weights: np.ndarray  # [kind of cost, job]
    reach: int  # the longest time that a weight is multiplied by


class Problem(ABC):
    """Base of `SingleMachine`, `ParallelMachines` and `FlowShop`.

    Inside, times are whole multiples of `1 / time_scale` and costs of `1 / cost_scale`. The
    abstract methods all work in those steps, on checked sequences. Times that a user gave may lie between
    steps, and are then arrays of fractions.
    """

    kind: ClassVar[str]  # as it reads in a sentence
    visits_all: ClassVar[bool]  # every job visits every machine, so starts and ends are `[job][machine]`
    names: tuple[str, ...]
    machine_names: tuple[str, ...]
    time_scale: int
    cost_scale: int
    objective_offset = 0  # methods see the scaled objective plus this, which is never below 0
    calendar: Calendar | None = None
    previous: Any = None  # see `rules/previous.py`
    origin: tuple[tuple[str, str], ...] = ()  # topics and sentences for `describe`; no part of equality

    def __init_subclass__(cls) -> None:
        if "__init__" in vars(cls):
            cls.__init__ = explains_keywords(cls.__init__)  # type: ignore[method-assign]

    @property
    def n_jobs(self) -> int:
        return len(self.names)

    @property
    def n_machines(self) -> int:
        return len(self.machine_names)

    @property
    def has_rules(self) -> bool:
        """Whether it has rules or costs that the papers' problems lack, so that their methods refuse it."""
        return False

    @property
    def is_coupled(self) -> bool:
        return bool(self.coupled_rules)

    @property
    def coupled_rules(self) -> list[str]:
        """Those of its keywords that state resources, lags, forbidden changeovers or unbroken setups."""
        return []

    @property
    def is_optional(self) -> np.ndarray:
        """`[job]`: whether an order may leave it out."""
        return np.zeros(self.n_jobs, bool)

    @property
    def format_version(self) -> int:
        """The oldest that can hold it, so that earlier releases open all that they can solve."""
        return 1

    def with_calendar(self, start: date | str, unit: str) -> Self:
        """A copy whose schedules show in calendar time: time 0 is `start`, and times count in `unit`.

        Args:
            start: A date and time, or its ISO 8601 text.
            unit: "seconds", "minutes", "hours" or "days".
        """
        dated = copy.copy(self)
        vars(dated)["calendar"] = make_calendar(start, unit)
        return dated

    def replace(self, **changes: Any) -> Self:
        """A new problem with other values for some of the constructor's arguments; None leaves one out.

        The calendar is kept. `due` and `window` take each other's place.
        """
        from smsched.models.inputs.replacing import replaced

        return replaced(self, changes)

    def describe(self) -> str:
        """A few lines on what this problem is, and on how it was read if it came from a file or a table."""
        said: dict[str, list[str]] = {"Objective": [self._goal()], "Rules": list(self._rules_in_words())}
        if self.calendar:
            said["Unit"] = [f"{self.calendar.unit}, from {moment_text(self.calendar.start)}"]
        for topic, text in self.origin:
            if topic != "Unit" or not self.calendar:
                said.setdefault(topic, []).append(text)
        said.setdefault("Unit", ["not stated; all times count in the same one"])
        topics = sorted(said, key=_TOPICS.index)
        lines = [f"  {topic}: {text}" for topic in topics for text in said[topic]]
        return "\n".join([f"{self.kind[0].upper()}{self.kind[1:]}: {', '.join(self._size())}", *lines])

    def with_origin(self, said: Iterable[tuple[str, str]]) -> Self:
        """A copy whose description also has these topics and sentences."""
        told = copy.copy(self)
        vars(told)["origin"] = (*self.origin, *said)
        return told

    def fingerprint(self) -> str:
        """A digest of all the data: equal problems have equal digests, in every process."""
        digest = hashlib.sha256(type(self).__name__.encode())
        for key, value in sorted(vars(self).items()):
            if key not in _DERIVED:
                digest.update(key.encode())
                feed(digest, value)
        return digest.hexdigest()

    def sequences_of(self, order: Any) -> Sequences:
        """A checked copy of `order`, as one list of job indices per sequence. Texts are names of jobs."""
        rows = _listed(order)
        if rows and (isinstance(rows[0], str) or not isinstance(rows[0], Iterable)):
            rows = [rows]
        expected = self._n_sequences()
        if rows and len(rows) != expected:
            wanted = "one list of job indices" if expected == 1 else f"{expected} lists, one per machine"
            raise InputError(f"order: expected {wanted}, got {len(rows)}")
        by_name: dict[str, int] = {}  # filled at the first name
        sequences = [[self.job_index(job, by_name) for job in _listed(row)] for row in rows]
        counts = np.bincount([job for row in sequences for job in row], minlength=self.n_jobs)
        if (counts != 1).any():
            is_missing = (counts == 0) & ~self.is_optional
            which = " that must run" if self.is_optional.any() else ""
            for wrong, what in ((counts > 1, "appears more than once"), (is_missing, "is missing")):
                if wrong.any():
                    job = self.label(int(wrong.argmax()))
                    raise InputError(f"order: {job} {what}; list every job{which} once")
        return sequences or [[] for _ in range(expected)]

    def in_users_units(self, cost: Any) -> float:
        """An objective or a bound, from what methods see."""
        return from_integer(cost - self.objective_offset, self.cost_scale)

    def rounding_caveat(self) -> list[str]:
        """A line for the faults of an `InfeasibleError`, if they may come from rounding."""
        return [blaming_rounding(text) for topic, text in self.origin if topic == "Rounded"]

    def how_long(self, time: float) -> str:
        """How messages give a length of time, which is in the user's units."""
        unit = f" {self.calendar.unit}" if self.calendar else ""
        return shown(time) + (unit.removesuffix("s") if time == 1 else unit)

    def label(self, job: int) -> str:
        """How messages refer to a job."""
        return label("job", self.names, job)

    @abstractmethod
    def best_timing(self, sequences: Sequences) -> Timing:
        """The best timing of an order. Raises `InfeasibleError` if it has none."""

    def quick_timing(self, sequences: Sequences, known: Timing | None = None) -> Timing:
        """`best_timing`, unless finding that takes a solver or very long: then `known` or another valid one.

        Its `InfeasibleError` names only the first fault. Under coupled rules it may miss a timing.
        """
        return self.best_timing(sequences)

    def checked_timing(
        self, sequences: Sequences, start: np.ndarray, setup_start: np.ndarray | None
    ) -> Timing:
        """For given starts. Raises `InfeasibleError` if they break the rules."""
        if setup_start is not None:
            raise InputError(
                f"setup_start: the setups of {self.kind} have no times of their own; leave it out"
            )
        self._refuse(self.faults(sequences, start))
        return Timing(self.ends_of(sequences, start))

    def latest_setups(self, sequences: Sequences, end: np.ndarray) -> np.ndarray:
        """When each setup begins, if it is as late as it can be."""
        start, setups = self.starts_of(sequences, end), self.setups_of(sequences)
        return start - setups if setups.any() else start

    def jobs_at_fault(self, sequences: Sequences) -> int:
        """How many cannot keep their rules in this order."""
        return 0

    @abstractmethod
    def starts_of(self, sequences: Sequences, end: np.ndarray) -> np.ndarray:
        """When processing starts, if it ends at `end`."""

    @abstractmethod
    def ends_of(self, sequences: Sequences, start: np.ndarray) -> np.ndarray:
        """The inverse of `starts_of`."""

    @abstractmethod
    def faults(self, sequences: Sequences, start: np.ndarray) -> Iterator[str]:
        """A sentence for each rule that these starts break."""

    @abstractmethod
    def cost_of(self, sequences: Sequences, end: np.ndarray) -> Any:
        """The objective of a timed schedule."""

    @abstractmethod
    def first_order(self) -> Sequences:
        """An order at once, for a time limit that ends before the method has one. It may miss deadlines."""

    @abstractmethod
    def first_bound(self) -> int:
        """A lower bound that costs about one pass over the data; `INFINITY` if there is no schedule."""

    @abstractmethod
    def horizon(self) -> int:
        """Every order has an optimal timing that ends by this time."""

    @abstractmethod
    def magnitudes(self) -> Magnitudes:
        """The numbers that a floating-point model must scale."""

    @abstractmethod
    def lengths(self) -> np.ndarray:
        """`[job][machine]` processing in the user's units; NaN where the machine cannot run the job."""

    @abstractmethod
    def arguments(self) -> dict[str, Any]:
        """The keywords that build the problem again."""

    @abstractmethod
    def _goal(self) -> str:
        """The objective in words."""

    def given_arguments(self) -> dict[str, Any]:
        """`arguments`, but with the functions that were given in place of their tables."""
        return self.arguments()

    def setups_of(self, sequences: Sequences) -> np.ndarray:
        """`[job]`: the length of the setup before it."""
        return np.zeros(self.n_jobs, np.int64)

    def deviations(self, end: np.ndarray) -> np.ndarray:
        """The earliness and the tardiness of each job."""
        return np.zeros((2, self.n_jobs), np.int64)

    @property
    def job_cost_scale(self) -> int:
        return self.cost_scale

    def job_costs(self, sequences: Sequences, end: np.ndarray) -> np.ndarray:
        """`[job]`: its part of the objective "cost", in steps of `1 / job_cost_scale`."""
        return np.zeros(self.n_jobs, np.int64)

    def due_columns(self) -> dict[str, np.ndarray]:
        """`[job]` due dates or windows in the user's units, under the headers that tables give them."""
        return {}

    def when(self, time: Any) -> str:
        """How messages refer to a scaled time."""
        value = from_integer(time, self.time_scale)
        return moment_text(self.calendar.moment(value)) if self.calendar else str(value)

    def too_early(self, job: int, start: Any, waits: list[tuple[Any, str]]) -> list[str]:
        """The first of `waits`, each a time and what happens then, that `start` does not wait for."""
        return [
            f"{self.label(job)} starts at {self.when(start)}, before {reason} at {self.when(earliest)}"
            for earliest, reason in waits
            if start < earliest
        ][:1]

    def _refuse(self, faults: Iterable[str]) -> None:
        if found := list(faults):
            raise InfeasibleError(found + self.rounding_caveat())

    def _rules_in_words(self) -> Iterable[str]:
        return ()

    def _size(self) -> list[str]:
        jobs = counted(self.n_jobs, "job")
        if self.n_machines == 1:
            return [jobs]
        return [f"{jobs} on {counted(self.n_machines, 'machine')} ({listed(self.machine_names, 6)})"]

    def _keep_rounding(self, said: str | None) -> None:
        if said:
            vars(self)["origin"] = (("Rounded", said),)

    def _n_sequences(self) -> int:
        return 1

    def job_index(self, job: Any, by_name: dict[str, int], argument: str = "order") -> int:
        """From an index or a name. `by_name` may be empty, and is then filled for the next call."""
        if type(job) is int and 0 <= job < len(self.names):
            return job
        if isinstance(job, str):
            if not by_name:
                by_name.update(zip(self.names, range(self.n_jobs), strict=True))
            if job not in by_name:
                raise InputError(
                    f'{argument}: no job is named "{printable(job)}"; there are {listed(self.names, 6)}'
                )
            return by_name[job]
        if isinstance(job, bool) or not hasattr(job, "__index__") or np.ndim(job):
            raise InputError(f"{argument}: {job!r} is not a job index; use whole numbers from 0, or names")
        index = operator.index(job)
        if not 0 <= index < self.n_jobs:
            hint = f'. For the job of that name, write "{index}"' if str(index) in self.names else ""
            raise InputError(
                f"{argument}: there is no job {index}; indices run from 0 to {self.n_jobs - 1}{hint}"
            )
        return index

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key == "origin" or key not in _DERIVED}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The integer form is built anew: that in an old pickle may have too short a horizon."""
        vars(self).update(refrozen({key: value for key, value in state.items() if key != "_shop"}))

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; replace({name}=...) builds a new one")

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


def machine_of(sequences: Sequences, n_jobs: int) -> np.ndarray:
    """`[job]`: the index of the sequence that holds it, or -1."""
    machine = np.full(n_jobs, -1)
    for index, sequence in enumerate(sequences):
        machine[sequence] = index
    return machine


def label(noun: str, names: Sequence[str], index: int) -> str:
    return (
        f"{noun} {index}"
        if names[index] in (str(index), f"M{index}")
        else f'{noun} "{printable(names[index])}"'
    )


def _listed(order: Any) -> list[Any]:
    if isinstance(order, str | bytes | set | dict) or not isinstance(order, Iterable):
        held = [path for path in ("schedule.sequences", "sequences") if hasattr(order, path.split(".")[0])]
        advice = f"; use its .{held[0]}" if held else ""
        raise InputError(f"order: expected a list of job indices or names, got {order!r}{advice}")
    if isinstance(order, np.ndarray) and not order.ndim:
        raise InputError(f"order: expected a list of job indices, got {order}")
    return list(order)


def split_order(problem: Problem, order: Any) -> Sequences:
    """From one array in which -1 ends a machine's jobs. Those after the last machine's are left out."""
    sequences: Sequences = [[]]
    for job in np.asarray(order).tolist():
        if job == -1:
            sequences.append([])
        else:
            sequences[-1].append(job)
    count = 1 if problem.visits_all else problem.n_machines
    return [*sequences, *([] for _ in range(count))][:count]


def stated_rules(problem: Problem, keywords: Iterable[str] | None = None) -> str:
    """Its keywords for rules and costs, or these of them, as a refusal names them."""
    stated = getattr(problem, "stated", {})
    words = {
        "objective": f'objective="{stated.get("objective")}"',
        "forbidden": "forbidden changeovers (inf in setup)",
    }
    if np.shape(stated.get("precedence", ()))[1:] == (4,):
        words["precedence"] = "precedence with lags"
    return ", ".join(words.get(key, key) for key in keywords or stated if key != "previous")
