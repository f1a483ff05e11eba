"""What the MIPs with due dates share: the times of each job, and the objective."""

from typing import Any

import numpy as np
import pulp

from smsched.exact.mip.highs import Values
from smsched.exact.mip.model import NEGLIGIBLE, Assignment, MipModel
from smsched.exact.outside.modelling import scaled_times, setups_after
from smsched.models.form.working_time import lengths_on
from smsched.models.machines import MachineProblem
from smsched.models.problem import Sequences, machine_of


class DueDateMip(MipModel[MachineProblem]):
    """Has `start`, `end`, `earliness` and `tardiness`, each by job."""

    start: list[Any]

    def _add_jobs(self) -> None:
        """Completion times, earliness and tardiness, and their cost."""
        jobs, everyone = self.problem.jobs, range(self.problem.n_jobs)
        shortest = jobs.processing.min(axis=0, where=jobs.eligible, initial=jobs.processing.max())
        self._earliest_end = self._times(jobs.release + shortest)
        self._rank: dict[int, pulp.LpVariable] = {}
        self.end = [self._variable("C", j, low=self._earliest_end[j], high=self._last_end) for j in everyone]
        self.earliness = [self._variable("e", j) for j in everyone]
        self.tardiness = [self._variable("t", j) for j in everyone]
        self._window = np.stack([jobs.due_from, jobs.due_to], axis=1) / self._time_unit
        if self._run:  # dates past the horizon cost nothing, and would only strain the solver's precision
            self._window = np.minimum(self._window, self._horizon)
        for j, (due_from, due_to) in enumerate(self._window.tolist()):
            self.add(self.end[j] + self.earliness[j] >= due_from)
            self._add_limit(self.end[j] - self.tardiness[j] <= due_to)
        weights = np.concatenate([jobs.earliness_weight, jobs.tardiness_weight]) / self._weight_unit
        deviations = self.earliness + self.tardiness
        self.lp.setObjective(pulp.lpSum(w * d for w, d in zip(weights.tolist(), deviations, strict=True)))

    def _precede(self, i: int, j: int, step: float, arc: pulp.LpVariable) -> None:
        """If `arc` is 1, job j ends at least `step` after job i. M is the least that frees it otherwise."""
        big_m = self._horizon + step - self._earliest_end[j]
        self._big_m_rows.append(self._own_rows)
        self.add(self.end[j] - self.end[i] - big_m * arc >= step - big_m)

    def _forbid_cycle(self, i: int, j: int, step: float, arc: pulp.LpVariable) -> None:
        """Times alone let jobs of no length form a cycle of their own, so such arcs must raise a rank."""
        if step <= NEGLIGIBLE * self._horizon:
            n = self.problem.n_jobs
            for job in (i, j):
                if job not in self._rank:
                    self._rank[job] = self._variable("rank", job, high=n - 1)
            self.add(self._rank[j] - self._rank[i] - n * arc >= 1 - n)

    def _assign_jobs(self, sequences: Sequences) -> Assignment:
        end = scaled_times(self.problem, sequences)[1] / self._time_unit
        yield from zip(self.end, end, strict=True)
        yield from zip(self.earliness, np.maximum(self._window[:, 0] - end, 0), strict=True)
        yield from zip(self.tardiness, np.maximum(end - self._window[:, 1], 0), strict=True)
        for sequence in sequences:
            yield from ((self._rank[job], rank) for rank, job in enumerate(sequence) if job in self._rank)

    def _starts(self, sequences: Sequences, values: Values) -> np.ndarray:
        """Not from `start`, whose expressions a user's += may have changed in place."""
        lengths = lengths_on(self.problem.form, machine_of(sequences, self.problem.n_jobs))
        return np.array([values[end.name] for end in self.end]) - lengths / self._time_unit

    def _steps_after(self, machine: int, previous: int) -> list[float]:
        """`[job]`: its setup after `previous`, which may be the depot, plus its processing."""
        jobs = self.problem.jobs
        return self._times(setups_after(jobs, machine, previous) + jobs.processing[machine])
