"""Deadlines and precedence as the local search sees them: windows in time, with a high price for overruns.

A precedence is a *handover time* by which the one job must end, and before which the other may not start.
It is drawn anew between two slices of the search, from all that suit the schedule at hand. So over time the
two jobs can go wherever the precedence allows.
"""

import numpy as np

from smsched.models.form.convex import relaxed_jobs
from smsched.models.form.data import has_deadlines, pairs_of
from smsched.models.form.jobs import NO_DEADLINE, Jobs
from smsched.models.inputs.numbers import frozen
from smsched.models.limits import MAX_COST
from smsched.models.machines import MachineProblem
from smsched.models.problem import Sequences, machine_of
from smsched.models.timing.convex import best_ends

_DETERRENT = 4  # an overrun of one unit costs this much more than an ordinary move can gain by it


class PricedWindows:
    """`jobs` is what the search works on. Its releases and deadlines change with `hand_over`."""

    def __init__(self, problem: MachineProblem, rng: np.random.Generator) -> None:
        self.jobs = self.loose = problem.jobs  # `loose` lacks the precedence
        self._pairs, self._rng = np.zeros((0, 2), np.int64), rng
        if not problem.has_rules:
            return
        form = problem.form
        self.jobs = self.loose = relaxed_jobs(form)
        self._pairs, self._horizon = pairs_of(form.links), form.horizon
        if has_deadlines(form) or len(self._pairs):
            deadline = frozen(np.minimum(form.last_end.max(axis=0), NO_DEADLINE))
            self.loose = self.loose._replace(deadline=deadline, overrun=_overrun(self.loose, form.horizon))
            self._release, self._deadline = self.loose.release.copy(), deadline.copy()
            self.jobs = self.loose._replace(
                release=frozen(self._release.view()), deadline=frozen(self._deadline.view())
            )

    @property
    def has_handovers(self) -> bool:
        return len(self._pairs) > 0

    def hand_over(self, sequences: Sequences, *, is_new: bool) -> None:
        """For a schedule that `is_new`, or that the search has reached under the present handover times."""
        (before, after), jobs = self._pairs.T, self.loose if is_new else self.jobs
        end = best_ends(jobs, sequences)
        start = end[after] - jobs.processing[machine_of(sequences, len(end))[after], after]
        # Half of the times lie at one end, which leaves the other job all the room that there is.
        share = self._rng.uniform(-0.5, 1.5, len(before)).clip(0, 1)
        times = np.minimum(end[before] + (share * (start - end[before])).astype(np.int64), self._horizon)
        self._release[:], self._deadline[:] = self.loose.release, self.loose.deadline
        np.maximum.at(self._release, after, times)
        np.minimum.at(self._deadline, before, times)


def _overrun(jobs: Jobs, horizon: int) -> int:
    weights = (jobs.tardiness_weight + jobs.earliness_weight).astype(float)
    step = jobs.processing.sum(dtype=float) / jobs.eligible.sum()
    wanted = _DETERRENT * max(weights.sum(), weights.max() * step)
    return max(min(int(wanted), MAX_COST // (2 * len(weights) * (horizon + 1))), 1)
