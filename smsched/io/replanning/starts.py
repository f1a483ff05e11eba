"""The times of a problem as they are at the new start: its first setups, and what is left of running jobs."""

import math
from typing import Any

import numpy as np

from smsched.io.replanning.matching import Matched
from smsched.io.replanning.progress import Progress, Tracker
from smsched.io.replanning.states import State, States
from smsched.models.source import setup_source, source_of
from smsched.models.text import listed, quoted


class Starts:
    """`add` each machine, and then take `changes`.

    Attributes:
        records: By machine name, its state for the next plan's file.
        shares: By job that is running, how much of it is left.
    """

    def __init__(self, matched: Matched, tracker: Tracker) -> None:
        self._matched, self._tracker, self._states = matched, tracker, States(matched)
        problem: Any = matched.problem
        self._problem, self._may_run = problem, matched.may_run
        self._rules, self._has_setups = getattr(problem, "changeovers", None), self._states.has_setups
        self._given = np.atleast_2d(problem.initial_setup).astype(float)
        self._initial, self._lengths = self._given.copy(), problem.lengths().copy()
        self._values = dict(self._rules.initial or {}) if self._rules else {}
        self._is_rounded = any(topic == "Rounded" for topic, _ in problem.origin)
        self.records: dict[str, State] = {}
        self.shares: dict[int, float] = {}

    def add(self, progress: Progress) -> None:
        machine, current = progress.machine, progress.current
        earlier = {key: progress.earlier[key] for key in ("job", "attributes") if key in progress.earlier}
        state: State = dict(self._states.after(progress.begun[-1]) if progress.begun else earlier)
        if current and current.job is not None and not self._problem.visits_all:
            state = {**state, **self._go_on(progress, current.job)}
        if current and current.job is not None and self._may_run[current.job, machine]:
            self._set_up(machine, state, is_told=False)
            self._override(machine, np.arange(self._problem.n_jobs) == current.job, 0)
        elif self._has_setups:
            state = self._with_following(progress, state)
        if state and (self._has_setups or "left" in state):
            self.records[self._problem.machine_names[machine]] = state

    def changes(self) -> dict[str, Any]:
        """For `Problem.replace`."""
        problem, changes = self._problem, dict[str, Any]()
        is_flat = not problem.visits_all and problem.processing.ndim == 1
        if self.shares:
            changes["processing"] = self._lengths[:, 0] if is_flat else self._lengths
        if self._rules:
            changes["setup"] = self._rules._replace(initial=self._values or None)
            self._initial[list(self._values)] = 0
        if self._rules or not np.array_equal(self._initial, self._given):
            changes["initial_setup"] = self._initial[0] if is_flat else self._initial
        return changes

    def is_forbidden_first(self, machine: int, job: int) -> bool:
        return bool(np.isinf(self._initial[machine, job]))

    def _go_on(self, progress: Progress, job: int) -> State:
        stated = float(self._lengths[job, progress.machine])
        if math.isnan(stated):
            return {}
        is_read = any(topic == "Read from" for topic, _ in self._problem.origin)
        left = float(self._on_steps(self._tracker.time_left(progress, may_shorten=is_read)))
        if left < stated:
            self.shares[job], scale = left / stated, self._problem.time_scale
            self._lengths[job] = np.ceil(np.round(self._lengths[job] * left / stated * scale, 6)) / scale
            self._lengths[job, progress.machine] = left
        return {"time": stated, "left": left}

    def _with_following(self, progress: Progress, state: State) -> State:
        """A setup that is done counts like a job that has begun. Of one under way, only the rest is due.

        Gives the state to hand on, which is none if the problem has stated another.
        """
        machine, entry = progress.machine, progress.following
        length = None
        if entry and entry.job is not None and state and "setup" not in entry.row.cells:
            length = float(self._states.setups_from(machine, state)[entry.job])
        left = self._tracker.setup_left(progress, length)
        if entry is None or entry.job is None or left is None:
            return state if self._set_up(machine, state) else {}
        following = self._states.after(entry)
        if not self._set_up(machine, state if left else following):
            return {}
        is_next = np.arange(self._problem.n_jobs) == entry.job
        self._override(machine, self._states.alike(following) if left else is_next, self._on_steps(left))
        done = "is under way, and only its rest is counted" if left else "is taken to be done"
        where = self._matched.on_machine(machine)
        self._matched.say(f"the setup for {self._problem.label(entry.job)}{where} {done}")
        return {**state, "next": entry.row.job} if left else following

    def _set_up(self, machine: int, state: State, *, is_told: bool = True) -> bool:
        """Says if the plan's word counts, and not the problem's."""
        say = self._matched.say if is_told else lambda words: None
        where, can_run = self._matched.on_machine(machine), self._may_run[:, machine]
        given, is_stated = self._given[machine], self._is_stated(machine)
        if not (state and self._has_setups):
            if self._has_setups and not is_stated and self._matched.is_later and can_run.any():
                say(f"what ran last{where} is not known, so the first job {self._without_state(given)}")
            return True
        last = f"job {quoted(state['job'])}" if "job" in state else listed(state["attributes"].values())
        if machine in self._values:
            return self._merge_values(machine, state, last)
        row = self._on_steps(self._states.setups_from(machine, state))
        is_known = ~np.isnan(row) & can_run
        if is_stated:
            if differs := not np.allclose(row[is_known], given[is_known]):
                say(f"{last} ran last{where}, but the problem states its own initial setups, and those count")
            return not differs
        row = np.where(np.isnan(row) & self._states.alike(state), 0, row)
        if unknown := [self._problem.names[job] for job in np.flatnonzero(np.isnan(row) & can_run)]:
            say(
                f"{last} ran last{where}, but the setup from it to {listed(unknown, 4)} is not known, so "
                f"such a first job {self._without_state(given)}. Give initial_setup, or keep its setups in "
                "their table"
            )
        elif lacking := self._states.lacking(state):
            say(f"{last} ran last{where}, but its {listed(lacking)} is not known; that change takes no time")
        if given.any() and not np.isnan(row).all():
            say(
                f"the first setup{where} is that from {last}, and not that from the table's row for the start"
            )
        self._initial[machine] = np.where(np.isnan(row), given, row)
        if self._rules and not np.isnan(row).all():
            self._values[machine] = self._states.values_for_rules(state)
        return True

    def _is_stated(self, machine: int) -> bool:
        """Whether the problem says what it is set up for. A column of zeros does; a row for the start not."""
        table, setups = source_of(self._problem), setup_source(self._problem)
        if machine in self._values or (table and any(c.field == "initial_setup" for c in table.columns)):
            return True
        return machine in setups.families if setups and setups.has_start_row else self._given[machine].any()

    def _merge_values(self, machine: int, state: State, last: str) -> bool:
        """The attributes that the problem states win."""
        stated, found = self._values[machine], self._states.values_for_rules(state)
        if others := [name for name in stated if found.get(name, stated[name]) != stated[name]]:
            self._matched.say(
                f"{last} ran last{self._matched.on_machine(machine)}, but the problem states another "
                f"{listed(others)} for it, and that counts. If it is out of date, correct or empty it"
            )
        self._values[machine] = found | stated
        row = self._states.setups_from(machine, {"attributes": self._values[machine]})
        self._initial[machine] = np.where(np.isnan(row), self._given[machine], row)
        return not others

    def _override(self, machine: int, jobs: np.ndarray, time: Any) -> None:
        """Changeover rules cannot say this, so their times for the machine become initial setups."""
        if (self._initial[machine, jobs] != time).any():
            self._initial[machine, jobs] = time
            self._values.pop(machine, None)

    def _on_steps(self, times: Any) -> Any:
        """Rounded as the problem's other times were."""
        scale = self._problem.time_scale
        return np.ceil(np.round(times * scale, 6)) / scale if self._is_rounded else times

    @staticmethod
    def _without_state(given: np.ndarray) -> str:
        return "gets the setup from the table's row for the start" if given.any() else "gets no setup"
