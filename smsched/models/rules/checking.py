"""How a problem with shop rules times, checks, costs and describes its schedules."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from smsched.models.errors import InfeasibleError
from smsched.models.form import costs as costing
from smsched.models.form import working_time as hours
from smsched.models.form.data import NEVER, Form
from smsched.models.form.jobs import list_schedule
from smsched.models.form.links import in_order
from smsched.models.problem import Problem, Sequences, machine_of
from smsched.models.rules.faults import Faults
from smsched.models.text import counted, listed

GOALS = {
    "makespan": "the makespan, which is the last end",
    "max_tardiness": "the most that a job is late",
    "late_jobs": "the number of late jobs",
    "setup_time": "the sum of all setups",
    "total_completion": "the sum of all ends",
}
_OF_JOBS = {
    "deadline": "with a hard deadline",
    "fixed_start": "with a fixed start",
    "fixed_machine": "held to a machine",
}


class Rules:
    """The methods of `Problem` that rules change. `stated` has the keywords in the user's units."""

    def __init__(self, problem: Problem, form: Form, stated: Mapping[str, Any]) -> None:
        self._problem, self._form, self._stated = problem, form, stated

    def best_ends(self, sequences: Sequences, *, quickly: bool = False, known: Any = None) -> np.ndarray:
        from smsched.models.timing import best as timing  # numba loads on first use

        form, earliest = self._form, timing.earliest_ends(self._form, sequences)
        if self._misses(sequences, earliest).any():
            missed = self._faults(sequences).of_order(earliest)
            if quickly:
                raise InfeasibleError([next(missed)])
            raise InfeasibleError([*missed, *self._problem.rounding_caveat()])
        latest = costing.latest_ends(form, earliest)
        end, is_best = timing.ends_apart(form, sequences, earliest, latest, quickly=quickly)
        if end is not earliest and not timing.keeps_precedence(form, sequences, end):
            if not quickly:
                return timing.ends_linked(form, sequences, earliest, latest, end)
            end, is_best = earliest, False
        if is_best or known is None:
            return end
        known = np.asarray(known, np.int64)
        start = self.starts_of(sequences, known)
        faults = list(self._problem.faults(sequences, start))
        if faults or (self.ends_of(sequences, start) != known).any():
            raise RuntimeError(f"internal error: a method's timing breaks the rules: {faults}")
        return min(
            known, end, key=lambda end: (self.cost_of(sequences, end), self.job_costs(sequences, end).sum())
        )

    def starts_of(self, sequences: Sequences, end: np.ndarray) -> np.ndarray:
        return hours.starts_of(self._form, machine_of(sequences), end)

    def ends_of(self, sequences: Sequences, start: np.ndarray) -> np.ndarray:
        return hours.ends_of(self._form, machine_of(sequences), start)

    def after_setup(self, machine: int, free: Any, setup: int) -> Any:
        return hours.WorkingTime(self._form.breaks, machine).finish(free, setup).item()

    def faults(self, sequences: Sequences, start: np.ndarray, end: np.ndarray) -> Iterator[str]:
        return self._faults(sequences).of_timing(start, end)

    def cost_of(self, sequences: Sequences, end: np.ndarray) -> Any:
        goal, setups = self._form.goal, self._problem.setups_of(sequences)
        return costing.total(goal, costing.job_costs(self._form, goal, sequences, end, setups))

    def job_costs(self, sequences: Sequences, end: np.ndarray) -> np.ndarray:
        return costing.job_costs(
            self._form, self._form.costs, sequences, end, self._problem.setups_of(sequences)
        )

    def first_order(self) -> Sequences:
        """By the time by which each job should start, for its own sake or for that of those after it."""
        from smsched.models.form import list_schedules as dispatch  # numba loads on first use
        from smsched.models.timing import best as timing  # numba loads on first use

        form, jobs, last = self._form, self._form.jobs, self._form.last_end.max(axis=0)
        urgency = np.where(last < NEVER, last, np.maximum(jobs.due_to, jobs.release))
        urgency = dispatch.latest_for_successors(form, urgency)
        sequences = list_schedule(jobs, np.argsort(in_order(form.links, urgency)))
        if self._misses(sequences, timing.earliest_ends(form, sequences)).any():
            return dispatch.least_late(form)
        return sequences

    def jobs_at_fault(self, sequences: Sequences) -> int:
        from smsched.models.timing.best import earliest_ends

        return int(self._misses(sequences, earliest_ends(self._form, sequences)).sum())

    def _misses(self, sequences: Sequences, earliest: np.ndarray) -> np.ndarray:
        """`[job]`: whether it cannot keep its rules in this order."""
        last = self._form.last_end[machine_of(sequences), np.arange(len(earliest))]
        return (earliest < 0) | (earliest > np.minimum(last, NEVER - 1))

    def first_bound(self) -> int:
        from smsched.models.timing.best import ends_alone

        return costing.first_bound(self._form, ends_alone(self._form))

    def _faults(self, sequences: Sequences) -> Faults:
        scale, missing = self._problem.time_scale, np.full(self._problem.n_jobs, np.nan)
        deadline, pinned = (
            [
                round(time * scale) if time == time else None
                for time in self._stated.get(key, missing).tolist()
            ]
            for key in ("deadline", "fixed_start")
        )
        return Faults(self._problem, self._form, sequences, deadline, pinned)


def rules_in_words(stated: Mapping[str, Any], machine_names: tuple[str, ...]) -> Iterator[str]:
    """A line on the jobs' rules, and one each on shifts and downtime."""
    jobs = [
        f"{counted(int((~np.isnan(stated[key])).sum()), 'job')} {what}"
        for key, what in _OF_JOBS.items()
        if key in stated
    ]
    if "pausable" in stated:
        jobs.append(f"{counted(int((~stated['pausable']).sum()), 'job')} that may not pause")
    if "precedence" in stated:
        jobs.append(f"{counted(len(stated['precedence']), 'pair')} of jobs in a set order")
    if jobs:
        yield ", ".join(jobs)
    if shifts := stated.get("shifts"):
        named = [name for name in machine_names if any(shift.startswith(f"{name}: ") for shift in shifts)]
        free = [name for name in machine_names if name not in named] * all(": " in shift for shift in shifts)
        yield f"shifts {'; '.join(shifts)}" + f"; around the clock on {listed(free)}" * bool(free)
    if "downtime" in stated:
        lists = (
            stated["downtime"].values() if isinstance(stated["downtime"], Mapping) else [stated["downtime"]]
        )
        periods = {tuple(pair) for pairs in lists for pair in pairs.tolist()}
        yield f"{counted(len(periods), 'period')} of downtime"
