"""Lets the solver of a user's model re-solve a few jobs of its best schedule at a time."""

import numpy as np

from smsched.exact.custom.attempts import Attempts
from smsched.models.problem import Sequences
from smsched.models.schedule import Schedule
from smsched.models.side.data import SHORT, Side

_FIRST_SIZE, _LARGER, _SMALLER = 4.0, 1.1, 0.8  # jobs; after a solve that ends in time, and one that does not
_FIRST_SECONDS = 0.2


class Neighbourhoods:
    def __init__(self, attempts: Attempts, side: Side) -> None:
        self._attempts, self._side, self._run = attempts, side, attempts.task.run
        self._rng = np.random.default_rng(self._run.seed)
        self._size, self._seconds, self._credit = _FIRST_SIZE, _FIRST_SECONDS, 0.0
        self._refused: Sequences | None = None
        self._timed: Sequences | None = None

    def add_start(self, sequences: Sequences) -> None:
        """An order whose own times break a constraint. It gets the next turn."""
        self._refused = sequences

    def improve(self, seconds: float, fallback: Schedule | None) -> None:
        """Time that is too short for a solve is saved up. `fallback` stands in while there is no solution."""
        attempts, run, n = self._attempts, self._run, self._run.problem.n_jobs
        self._credit += seconds
        while self._credit > 0 and not attempts.is_over and (best := attempts.answer.schedule or fallback):
            began = run.elapsed
            if self._refused or best.sequences != self._timed:  # first the best timing of an order
                self._timed = self._timed if self._refused else best.sequences
                sequences, self._refused = self._refused or best.sequences, None
                attempts.around(sequences, set(), self._seconds)
            elif attempts.around(best.sequences, self._draw(best), self._seconds):
                self._size = min(self._size * _LARGER, n)
            elif self._size > 2:
                self._size *= _SMALLER
            else:
                self._seconds *= 2
            self._timed = attempts.answer.schedule.sequences if attempts.answer.schedule else self._timed
            self._credit -= max(run.elapsed - began, 1e-3)

    def _draw(self, best: Schedule) -> set[int]:
        """A stretch of time, or jobs from anywhere; and jobs that short rows tie to those."""
        rng, side, n = self._rng, self._side, len(best.start)
        size = min(round(self._size), n)
        if rng.random() < 0.5:
            jobs = rng.permutation(n)[:size]
        else:
            start = np.where(np.isnan(best.start), rng.random(n) * np.nanmax(best.end, initial=0), best.start)
            first = rng.integers(n - size + 1)
            jobs = rng.permutation(np.argsort(start)[first : first + size])
        free, rows = set[int](), side.rows
        for job in jobs.tolist():
            if len(free) < size:
                free.add(job)
                uses = rows.use[rows.first_use[job] : rows.first_use[job + 1]]
                for row in rng.permutation(uses[rows.reach[uses] == SHORT])[:1].tolist():
                    free.update(
                        side.owner[rows.variable[rows.first_term[row] : rows.first_term[row + 1]]].tolist()
                    )
        return free - {-1}
