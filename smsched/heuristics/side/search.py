"""One thread's search under side constraints: ever longer annealings, and short ones from suggestions."""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from smsched.heuristics.side.annealing import BEST, CHANGE_SUM, CHANGES, Annealing, anneal
from smsched.heuristics.side.decoding import Genes, new_decoder
from smsched.kernels.rng import new_rng
from smsched.models.form.data import Form, is_regular, optional_jobs
from smsched.models.problem import Sequences, machine_of
from smsched.models.side.data import EARLY, END, FREE, PLACE, START, Point, Side
from smsched.models.side.propagation import new_box

_STEP_WORK = 100_000  # variables and terms that are decoded between two looks at the clock
_FIRST_MOVES, _GROWTH = 50, 1.4  # for each job in the first annealing, and from each to the next
_HOT, _WARM, _COLD = 0.5, 0.1, 0.01  # of a move's typical change in the objective
_POLISH_MOVES = 4  # for each job, after a suggestion
_FEW_HOLDS = 0.15  # of the usual moves of holds, where no cost or row plainly asks for a wait


class SideSearch:
    """`best` is the objective of the best `point` so far."""

    def __init__(self, form: Form, side: Side, seed: int, stream: int) -> None:
        self._form, self._side, n, rows = form, side, len(form.pausable), side.rows
        gains = [np.bincount(rows.variable, sign * rows.factor > 0, len(side.cost)) > 0 for sign in (1, -1)]
        is_up = np.where(side.cost != 0, side.cost < 0, ~gains[1])
        self._wanted = np.where(is_up, np.inf, -np.inf)
        waits = (side.cost[np.isin(side.kind, (END, START))] < 0).any() or (side.kind == EARLY).any()
        least = np.full(len(rows.least), np.inf)
        np.minimum.at(least, np.repeat(np.arange(len(least)), np.diff(rows.first_term)), np.abs(rows.factor))
        least_weight = np.append(0.02 / np.where(least < np.inf, least, 1)[:-1], 0.02)
        genes = Genes(np.arange(n), np.zeros(n, np.int64), np.zeros(n, np.int64), self._wanted.copy())
        self._annealing = Annealing(
            new_decoder(form, side, new_box(side, side.low, side.high)),
            current=genes,
            trial=genes.copy(),
            best=genes.copy(),
            point=Point(np.zeros(n, np.int64), np.arange(n), np.zeros(len(side.cost))),
            start=np.zeros(n, np.int64),
            lack=np.zeros(len(least)),
            weight=least_weight.copy(),
            least_weight=least_weight,
            choices=np.flatnonzero((side.kind == FREE) & gains[0] & gains[1] & (side.low < side.high)),
            hold_share=1.0 if waits or not is_regular(form.goal) else _FEW_HOLDS,
            rng=new_rng(seed, stream),
            state=np.array([math.inf, 0, 0]),
        )
        self._moves_at_once = _STEP_WORK // (len(side.cost) + len(rows.variable)) + 1

    @property
    def best(self) -> float:
        return float(self._annealing.state[BEST])

    @property
    def point(self) -> Point:
        return Point(*(part.copy() for part in self._annealing.point))

    def forget(self) -> None:
        """The best solution breaks a constraint that the rows lack."""
        self._annealing.state[BEST] = math.inf

    def start_from(self, sequences: Sequences, start: np.ndarray) -> np.ndarray:
        """Go on from a schedule, with `start` by job. Returns the values that its list decodes to."""
        genes, n = self._annealing.current, len(start)
        place, end = np.zeros(n, int), start + self._form.jobs.processing[machine_of(sequences, n), range(n)]
        genes.hold[:] = 0
        for sequence in sequences:
            place[sequence] = range(len(sequence))
            setup = self._form.jobs.setup.max()
            idle = start[sequence] > np.append(0, end[sequence] + setup)[:-1]
            genes.hold[sequence] = start[sequence] * idle
        genes.order[:], genes.machine[:] = np.lexsort((place, start)), machine_of(sequences, n)
        genes.wanted[:] = self._wanted
        anneal(self._annealing, 0, 1.0, 1.0)
        return self._annealing.decoder.box.low.copy()

    def polish(self, values: np.ndarray) -> None:
        """Try a schedule near these values, which may be fractions; then carry on where the search was."""
        annealing, n = self._annealing, len(self._form.pausable)
        before, genes = annealing.current.copy(), annealing.current
        machine = self._machines_for(values)
        start = np.rint(values[:n]).astype(np.int64) - self._form.jobs.processing[machine, range(n)]
        genes.order[:], genes.machine[:] = np.argsort(values[:n] + start, kind="stable"), machine
        rounded = np.where(self._side.is_whole, np.rint(values), self._wanted)
        cold = _COLD * self._typical_change()
        for hold, wanted in (
            (start.clip(0), rounded),
            (start.clip(0) * (annealing.hold_share == 1), self._wanted),
        ):
            genes.hold[:], genes.wanted[:] = hold, wanted
            anneal(annealing, 0, cold, cold)
        anneal(annealing, min(_POLISH_MOVES * n, self._moves_at_once), cold, cold)
        self._go_to(before)

    def steps(self) -> Iterator[bool]:
        """Without end. Every other annealing starts from the best solution, and less hot."""
        n = len(self._form.pausable)
        anneal(self._annealing, min(5 * n, self._moves_at_once), 1e-9, 1e-9)  # to see what moves change
        for cycle in count():
            moves = int(_FIRST_MOVES * n * _GROWTH ** min(cycle, 30))
            is_fresh = cycle % 2 or self.best == math.inf
            if self.best < math.inf:
                self._go_to(self._annealing.best)
            hot, cold = (share * self._typical_change() for share in (_HOT if is_fresh else _WARM, _COLD))
            for done in range(0, moves, self._moves_at_once):
                now, then = (
                    hot * (cold / hot) ** (min(at, moves) / moves)
                    for at in (done, done + self._moves_at_once)
                )
                anneal(self._annealing, min(self._moves_at_once, moves - done), now, then)
                yield True

    def _go_to(self, genes: Genes) -> None:
        for part, values in zip(self._annealing.current, genes, strict=True):
            part[:] = values

    def _typical_change(self) -> float:
        """The geometric mean."""
        state = self._annealing.state
        return math.exp(state[CHANGE_SUM] / state[CHANGES]) if state[CHANGES] else 1.0

    def _machines_for(self, values: np.ndarray) -> np.ndarray:
        """Each job gets one whose PLACEs are nearest to the values, and of those the first that is free."""
        form, side, (m, n) = self._form, self._side, self._form.first_end.shape
        if m == 1 and not optional_jobs(form).any():
            return np.zeros(n, np.int64)
        distance = np.where(np.vstack([optional_jobs(form), form.first_end <= form.last_end]).T, 0, np.inf)
        places = np.flatnonzero(side.kind == PLACE)
        np.add.at(distance, side.owner[places], np.abs(side.places[side.at[places]] - values[places, None]))
        machine, free = np.zeros(n, np.int64), np.zeros(m + 1)
        for job in np.argsort(
            values[:n] - form.jobs.processing[distance[:, 1:].argmin(axis=1), range(n)]
        ).tolist():
            at = int(np.lexsort((free, distance[job]))[0])
            machine[job], free[at] = at - 1, values[job]
        return machine
