"""Multipliers for many jobs, by incremental subgradient steps (Nedić and Bertsekas 2001).

`dp.ascent` needs several passes for each job, and this a hundred or two whatever their number. It ends a
little short of the best multipliers, though. None of it bears on whether a bound is valid.
"""

from collections.abc import Generator
from typing import Any, NamedTuple, Protocol

import numpy as np

from smsched.exact.dp.ascent import new_ascent
from smsched.exact.dp.fixed_point import scaled, unscaled
from smsched.exact.dp.graph import Grid
from smsched.exact.dp.instance import Subject
from smsched.exact.dp.paths import log_states
from smsched.exact.dp.relaxation import Relaxation
from smsched.exact.dp.suggestion import suggested
from smsched.models.limits import INFINITY

_ROUNDS = 8  # in a stage, which ends with a bound. That costs as much as a round
_PROGRESS = 0.03  # of the gap: while a stage closes more, up to twice as many follow as planned
_AVERAGING = 0.2  # the weight of a round in the mean multipliers, which give far better bounds than the last
_MOST_TURNS = 4  # of a kind in a round, if it stands for several machines
_MANY_TURNS, _DAMPING = 8, 0.75  # in a round. With fewer, the steps shrink by their share to this power
_PERIODS, _FADING = 16, 0.95  # of the record of when each job is visited
_TIME_GAIN = 2.0  # of the step in the price of time, against that in a job's own multiplier
_FLOOR = 0.1  # of the mean multiplier: added to each, so that the step of a job at 0 is not 0 too


class Pace(NamedTuple):
    """The steps shrink by a constant factor. They are shares of the gap, for all jobs together."""

    first: float
    last: float
    stages: int


class Climbable(Relaxation, Protocol):
    def path(self, graph: Any, kind: int, multipliers: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """The jobs and the cells of one kind's shortest path; None if out of range. It spoils the tables."""

    def highest(self, graph: Any) -> np.ndarray:
        """`[job]`: beyond this, its multiplier gains nothing."""


class Climb:
    """It goes on from one grid to the next.

    Attributes:
        multipliers: The best so far, in units of cost.
    """

    def __init__(self, subject: Subject, multipliers: np.ndarray) -> None:
        self.multipliers, self._subject = multipliers, subject
        jobs = subject.jobs
        lengths = jobs.processing.sum(axis=0) / np.maximum((jobs.processing > 0).sum(axis=0), 1)
        self._lengths = lengths / max(lengths.mean(), 1)
        self._visited = np.zeros((len(lengths), _PERIODS))
        self._rng = np.random.default_rng(0)

    def on(self, relaxation: Climbable, graph: Any, pace: Pace) -> Generator[bool, None, int]:
        """Returns the best bound."""
        subject, shift = self._subject, relaxation.grid.shift
        highest, target = relaxation.highest(graph), scaled(subject.limit + 1, shift)
        point = mean = np.minimum(self.multipliers * 2.0**shift, highest)
        best = self._bound(relaxation, graph, point)
        # A job with a large multiplier has further to go.
        stride = np.sqrt(point.clip(0) / max(point.clip(0).mean(), 1) + _FLOOR)
        stride *= (target - max(best, 0)) / stride.sum()
        # Few turns do not damp each other, so their steps must be shorter, and more.
        damping = min(_turns(relaxation.grid).sum() / _MANY_TURNS, 1) ** _DAMPING
        steps = pace.first * damping, pace.last * damping**2
        stages = int(pace.stages / damping**0.5)
        for stage in range(2 * stages):
            for part in np.arange(_ROUNDS) / _ROUNDS:
                if subject.run.stopped or unscaled(best, shift) > subject.limit:
                    return unscaled(best, shift)
                step = steps[0] * (steps[1] / steps[0]) ** ((stage + part) / stages)
                point = self._round(relaxation, graph, point, step * stride, highest)
                mean = mean + _AVERAGING * (point - mean)
                yield True
            before, value = best, self._bound(relaxation, graph, mean)
            if value > best:
                best, self.multipliers = value, mean / 2.0**shift
            if stage + 1 >= stages and best - before < _PROGRESS * (target - best):
                break
        latest = int(relaxation.passes[0] - 1) % len(relaxation.log)
        if sequences := suggested(subject.jobs, relaxation.grid, relaxation.log, latest):
            subject.suggestions.append(sequences)
        return max(unscaled(best, shift), 0)

    def _bound(self, relaxation: Climbable, graph: Any, point: np.ndarray) -> int:
        ascent = new_ascent(point, 0, np.zeros((0, 0)))
        value, _ = relaxation.raise_bound(graph, ascent, 0, INFINITY, self._subject.run.stop_flag)
        self._subject.prove(max(unscaled(value, relaxation.grid.shift), 0))
        return value

    def _round(
        self, relaxation: Climbable, graph: Any, point: np.ndarray, step: np.ndarray, highest: np.ndarray
    ) -> np.ndarray:
        """The machines take turns, and each sees what the others took, so that not all take one job."""
        grid, n = relaxation.grid, len(point)
        turns = _turns(grid)
        slope, states = np.zeros(n), {}
        self._visited *= _FADING
        for kind in self._rng.permutation(np.repeat(np.arange(len(turns)), turns)).tolist():
            if self._subject.run.stopped:
                return point
            path = relaxation.path(graph, kind, np.minimum(point + step * slope, highest))
            if path is None:  # the multipliers have run away
                return point / 2
            (job, cell), machines = path, grid.machines[kind] / turns[kind]
            slope += machines * (1 / grid.machines.sum() - np.bincount(job, minlength=n))
            np.add.at(self._visited, (job, cell * _PERIODS // grid.cells), 1)
            states[kind] = np.full(len(job), kind), job, cell
        log_states(grid, relaxation.log, relaxation.passes, *np.concatenate(list(states.values()), axis=1))
        slope[(point >= highest) & (slope > 0)] = 0
        return np.minimum(point + step * (slope + self._for_time(slope)), highest)

    def _for_time(self, slope: np.ndarray) -> np.ndarray:
        """If work is left over up to some time, all time before it gets dearer, and so do the jobs there.

        Single multipliers would take hundreds of rounds to pass that on to each other.
        """
        usage = self._visited / (self._visited.sum(axis=1, keepdims=True) + 1e-9) * self._lengths[:, None]
        backlog = np.cumsum(slope @ usage) / len(slope)
        change = _TIME_GAIN * usage @ np.cumsum(backlog[::-1])[::-1]
        return np.asarray(change / max(np.sqrt(np.mean(change**2)), 1))


def _turns(grid: Grid) -> np.ndarray:
    """`[kind]`: in a round."""
    return np.minimum(grid.machines, _MOST_TURNS)
