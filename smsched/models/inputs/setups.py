"""The arguments `setup`, `family` and `initial_setup`: as tables, or as the rules of `Changeovers`."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from smsched.models.changeovers import Changeovers
from smsched.models.errors import InputError
from smsched.models.inputs.changeover_tables import ChangeoverTables
from smsched.models.inputs.changeovers import checked_changeovers, with_times
from smsched.models.inputs.numbers import Numbers, as_array, frozen
from smsched.models.problem import label
from smsched.models.rules.base import Given
from smsched.models.rules.forbidden import Forbidden


class ScaledSetups(NamedTuple):
    """As in `Jobs`, but with 0 for what is forbidden."""

    family: np.ndarray
    table: np.ndarray
    setup: np.ndarray
    initial: np.ndarray
    forbidden: Forbidden
    fields: dict[str, Any]  # further attributes of the problem


class SetupArguments(ABC):
    """Its `times` and `initial` are checked, and are scaled with the problem's other times."""

    times: Numbers

    def __init__(self, initial_setup: Any, against: Given) -> None:
        self._against, read, eligible = against, against.reader, against.eligible
        array = as_array("initial_setup", 0 if initial_setup is None else initial_setup)
        if array.ndim < 2:
            by_job = read.per_job("initial_setup", array)
            is_forbidden = self._take_forbidden(by_job)
            array = np.broadcast_to(np.where(is_forbidden, np.inf, by_job.checked().values), eligible.shape)
        if array.shape != eligible.shape:
            raise InputError(
                f"initial_setup: expected [job] or [machine][job] {eligible.shape}, got shape {array.shape}"
            )
        self.initial = read.numbers("initial_setup", array, "machine", "job")
        self.initial.values[~eligible] = 0
        self._is_forbidden_first = self._take_forbidden(self.initial)
        self.initial.checked()

    @abstractmethod
    def scaled(self, times: np.ndarray, initial: np.ndarray, scale: int) -> ScaledSetups:
        """From the scaled `times` and `initial`."""

    def remarks(self) -> Iterable[str]:
        """For notices, once the problem is built."""
        return ()

    def _take_forbidden(self, numbers: Numbers) -> np.ndarray:
        """Where they were infinite, and are 0 now. A flow shop's stay, and are refused."""
        is_forbidden = (numbers.values == np.inf) & (not self._against.problem.visits_all)
        numbers.values[is_forbidden] = 0
        return is_forbidden


def setup_arguments(given: dict[str, Any], against: Given, costs: Numbers | None) -> SetupArguments:
    """`costs` are those of `setup_cost`."""
    kind = _Rules if isinstance(given["setup"], Changeovers) else _Tables
    return kind(given, against, costs if costs and costs.values.ndim > 1 else None)


class _Tables(SetupArguments):
    def __init__(self, given: dict[str, Any], against: Given, costs: Numbers | None) -> None:
        self._family, self.times = _table(given["setup"], against, costs)
        super().__init__(given["initial_setup"], against)
        mask = self._take_forbidden(self.times)
        self._is_forbidden = frozen(mask.reshape(-1, *mask.shape[-2:])) if mask.any() else None
        self.times.checked()

    def scaled(self, times: np.ndarray, initial: np.ndarray, scale: int) -> ScaledSetups:
        setup = times.reshape(-1, *times.shape[-2:])
        table = np.arange(len(initial), dtype=np.int64) * (len(setup) > 1)
        forbidden = Forbidden(self._is_forbidden, self._is_forbidden_first)
        return ScaledSetups(self._family, table, setup, initial, forbidden, {})


class _Rules(SetupArguments):
    """In place of each table, `scaled` gives one row that no setup exceeds."""

    def __init__(self, given: dict[str, Any], against: Given, costs: Numbers | None) -> None:
        if against.problem.visits_all:
            raise InputError("setup: a flow shop takes no changeover rules; give a table")
        if costs:
            raise InputError("setup_cost: with changeover rules, give one cost per time unit, not a table")
        for keyword in ("family", "family_names"):
            if given[keyword] is not None:
                raise InputError(f"{keyword}: changeover rules go by their own attributes; leave it out")
        self._changeovers, self.times = checked_changeovers(given["setup"], against.problem)
        super().__init__(given["initial_setup"], against)
        machines = list(self._changeovers.initial or ())
        self._overruled = [k for k in machines if (self.initial.values + self._is_forbidden_first)[k].any()]
        self.initial.values[machines] = 0

    def scaled(self, times: np.ndarray, initial: np.ndarray, scale: int) -> ScaledSetups:
        changeovers, eligible = with_times(self._changeovers, times, scale), self._against.eligible
        self._tables = tables = ChangeoverTables(changeovers, eligible.shape, scale)
        first = self._is_forbidden_first.copy()
        for machine, setups, is_forbidden in tables.initial_setups():
            initial[machine], first[machine] = setups * eligible[machine], is_forbidden & eligible[machine]
        setup, between = tables.ceilings()
        forbidden = Forbidden(frozen(between) if between.any() else None, first)
        fields = {"_changeovers": changeovers, "family_names": tables.family_names()}
        return ScaledSetups(tables.family, tables.table, setup, initial, forbidden, fields)

    def remarks(self) -> Iterator[str]:
        names = self._against.problem.machine_names
        yield from self._tables.uncovered(self._against.eligible, names)
        for machine in self._overruled[:1]:
            yield (
                f"initial_setup has no effect on {label('machine', names, machine)}, as the changeover rules "
                "know what that is set up for"
            )


def _table(setup: Any, against: Given, costs: Numbers | None) -> tuple[np.ndarray, Numbers]:
    """`[job]` rows in the tables of setups and of their costs, and the first of those."""
    problem, read, eligible, families = against
    if isinstance(families, list | tuple) and any(isinstance(f, str) and f.isalpha() for f in families):
        raise InputError("family: give each job's row number in setup; the names go in family_names=")
    if setup is not None:
        keeps_one_row = not (costs or problem.visits_all)
        family, table = read.table(
            "setup", as_array("setup", setup), families, eligible, keeps_one_row=keeps_one_row
        )
        if costs and costs.values.shape[-1] != table.values.shape[-1]:
            raise InputError(f"setup_cost: expected a table shaped like setup, got {costs.values.shape}")
        return family, table
    if families is not None and not costs:
        raise InputError("family: it indexes the setup table, so give setup= as well")
    family = np.arange(problem.n_jobs) if families is None else read.per_job("family", families).values
    return family.astype(np.int64), read.numbers("setup", np.zeros((1, 1)), "from", "to")
