"""Solves a user's model with our search, our tree and the model's own solver, which take turns.

Only the solver's solutions count, since only it knows the whole model. So it is handed each schedule of ours
that may be the best. See docs/proof-custom.md.
"""

import math
import threading
import time
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from smsched.exact.custom.attempts import Attempts, stage_seconds
from smsched.exact.custom.lengthening import Cost
from smsched.exact.custom.regions import limits_at, limits_in
from smsched.exact.custom.translation import Translation, translated
from smsched.exact.dp.side.proof import SideProof
from smsched.exact.dp.side.states import is_affordable
from smsched.heuristics.side.search import SideSearch
from smsched.models.machines import MachineProblem
from smsched.models.run import IDLE_SECONDS, Run
from smsched.models.schedule import Schedule
from smsched.solve.neighbourhoods import Neighbourhoods


class Shares(NamedTuple):
    """Of the time."""

    search: float
    tree: float
    neighbourhoods: float
    solver: float  # on all that the tree has left open


OURS_AHEAD = Shares(0.15, 0.7, 0.05, 0.1)
SOLVER_AHEAD = Shares(0.1, 0.15, 0.25, 0.5)  # it has the better bound, or ours has stalled, or it refuses us
WITHOUT_TREE = Shares(0.6, 0, 0.25, 0.15)

_FIRST_ROUND, _GROWTH, _LONGEST_ROUND = 0.3, 1.5, 10  # seconds
_FIRST_SOLVE = 0.3  # seconds; each later one on all that is open takes twice as long as the last
_LEAF_SECONDS = 1.0
_REFUSALS = 3  # of our schedules, more than were taken: then the rows that we can read are not the model
_STALLED_ROUNDS = 2  # in which neither the tree's bound nor the best schedule has changed
_FUZZ = 1e-9  # of an objective: more than floating point can lose in it


def solve_hybrid(attempts: Attempts, starts: list[Schedule]) -> bool:
    """False if the model is beyond side constraints, and nothing was done. May raise `Stopped`."""
    run, statement, horizon, *_ = attempts.task
    translation = translated(statement, run, run.problem.form_until(horizon), horizon)
    if translation is None:
        return False
    if translation.is_possible:
        _Hybrid(attempts, translation).solve(starts)
    else:
        attempts.raise_bound(math.inf)
    return True


class _Hybrid:
    """The `Host` of its tree. Its own objectives are those of the side constraints."""

    def __init__(self, attempts: Attempts, translation: Translation) -> None:
        self.run: Run[MachineProblem] = attempts.task.run
        self._attempts, self._translation, self._side = attempts, translation, translation.side
        self._form = self.run.problem.form_until(attempts.task.horizon)
        self._searches = [
            SideSearch(self._form, self._side, self.run.seed, stream)
            for stream in range(self.run.threads + 1)
        ]
        self._polisher, self._lock = self._searches.pop(), threading.RLock()
        self._neighbourhoods = Neighbourhoods(attempts, self._side)
        self._proof: SideProof | None = None
        self._refusals, self._tried = 0, math.inf
        self._solver_bound: Cost = -math.inf
        self._solver_credit, self._solver_seconds = 0.0, _FIRST_SOLVE
        self._is_final = False
        self._rounds: list[tuple[Cost, Cost]] = []  # the bound and the best cost after each

    @property
    def ceiling(self) -> float:
        answer, step = self._attempts.answer, self._translation.step
        cost = float(answer.cost) - self._translation.constant
        fuzz = _FUZZ * (abs(cost) + abs(self._translation.constant))
        if cost == math.inf or not step:
            return cost - answer.noise
        return (math.ceil((cost - answer.noise - fuzz) / step) - 1) * step + 2 * fuzz + _FUZZ * step

    def suggest(self, values: np.ndarray) -> None:
        with self._lock:
            self._polisher.polish(values)
            self._hand_in(self._polisher)

    def solve(self, starts: list[Schedule]) -> None:
        run, attempts = self.run, self._attempts
        first = self._start_from(attempts.answer.schedule or next(iter(starts), None), self._searches)
        searches, trees = [search.steps() for search in self._searches], list[Iterator[bool]]()
        seconds = min(_FIRST_ROUND, run.remaining / 2)
        while not self._is_over():
            shares = self._shares()
            self._share_the_best()
            self._work(searches, shares.search * seconds if trees or not shares.tree else seconds / 2)
            self._hand_in(min(self._searches, key=lambda search: search.best))
            if shares.tree and not trees and not self._is_over():
                trees = self._plant(first)
            self._work(trees, shares.tree * seconds)
            self._neighbourhoods.improve(shares.neighbourhoods * seconds, next(iter(starts), None))
            self._solve_the_rest(shares.solver * seconds)
            self._rounds.append((attempts.answer.bound, attempts.answer.cost))
            seconds = min(_GROWTH * seconds, _LONGEST_ROUND, run.remaining / 2 + _FIRST_ROUND)
        self._hand_in(min(self._searches, key=lambda search: search.best))

    def _is_over(self) -> bool:
        if self._proof:
            self.run.stats["nodes"] = self._proof.nodes
            self._attempts.raise_bound(self._tree_bound())
        return self._is_final or self._attempts.is_over

    def _shares(self) -> Shares:
        has_tree = is_affordable(self._side, self.run.memory_limit) and not (
            self._proof and self._proof.is_exhausted
        )
        latest = self._rounds[-_STALLED_ROUNDS - 1 :]
        has_stalled = has_tree and len(latest) > _STALLED_ROUNDS and latest[0] == latest[-1]
        is_behind = self._proof and (has_stalled or self._solver_bound > self._tree_bound())
        if self._refusals >= _REFUSALS or is_behind:
            return SOLVER_AHEAD if has_tree else SOLVER_AHEAD._replace(tree=0)
        return OURS_AHEAD if has_tree else WITHOUT_TREE

    def _start_from(self, schedule: Schedule | None, searches: list[SideSearch]) -> np.ndarray:
        problem = self.run.problem
        if schedule is None:
            sequences = self.run.first_order
            start = np.zeros(problem.n_jobs, np.int64)
            for sequence in sequences:
                start[sequence] = range(len(sequence))
        else:
            sequences = schedule.sequences
            start = np.rint(np.nan_to_num(schedule.start) * problem.time_scale).astype(np.int64)
        values = [search.start_from(sequences, start) for search in searches]
        return values[0]

    def _share_the_best(self) -> None:
        """Searches that are behind learn of the solver's best schedule."""
        answer = self._attempts.answer
        cost = float(answer.cost) - self._translation.constant + answer.noise
        if behind := [search for search in self._searches if search.best > cost + _FUZZ * abs(cost)]:
            self._start_from(answer.schedule, behind)

    def _plant(self, first: np.ndarray) -> list[Iterator[bool]]:
        best = min(self._searches, key=lambda search: search.best)
        start = best.point.values if best.best < math.inf else first
        self._proof = SideProof(self, self._form, self._side, self._translation.has_whole_times, start)
        return [self._proof.steps(thread) for thread in range(self.run.threads)]

    def _work(self, steps: list[Iterator[bool]], seconds: float) -> None:
        """Each on a thread. The first also hands the tree's leaves to the solver."""
        run, until, proof = self.run, self.run.elapsed + seconds, self._proof

        def work(thread: int) -> None:
            while run.elapsed < until and not self._attempts.is_over:
                is_busy = next(steps[thread])
                if proof and proof.leaves and thread == 0:
                    self._solve_leaf(proof)
                elif not is_busy and (proof is None or proof.is_exhausted):
                    return
                elif not is_busy:
                    time.sleep(IDLE_SECONDS)

        if steps and not self._is_over():
            run.in_parallel(work)

    def _hand_in(self, search: SideSearch) -> None:
        """Its best schedule, if that may beat the solver's."""
        attempts, best = self._attempts, search.best
        if best > self.ceiling or best == math.inf or best == self._tried:
            return
        self._tried, before = best, attempts.answer.cost
        limits = limits_at(attempts.task.statement, search.point, self.run.problem.n_machines)
        attempts.within(limits, math.inf, stage_seconds(self.run))
        if attempts.answer.cost < before:
            self._refusals = max(self._refusals - 1, 0)
        else:
            self._refusals += 1
            self._neighbourhoods.add_start(search.point.sequences(self.run.problem.n_machines))
            search.forget()

    def _solve_leaf(self, proof: SideProof) -> None:
        leaf, constant, bound = proof.leaves.popleft(), self._translation.constant, -math.inf
        with self._lock:
            if leaf.bound <= self.ceiling:
                limits = limits_in(self._attempts.task.statement, self._translation, leaf.region)
                bound = float(self._attempts.within(limits, self.ceiling + constant, _LEAF_SECONDS).bound)
            proof.settle(leaf, bound - constant, self.ceiling)

    def _solve_the_rest(self, seconds: float) -> None:
        """The solver starts anew each time, so it saves its shares up."""
        attempts, self._solver_credit = self._attempts, self._solver_credit + seconds
        if self._solver_credit < self._solver_seconds or self._is_over():
            return
        seconds, self._solver_seconds, self._solver_credit = self._solver_credit, 2 * self._solver_credit, 0
        if self._proof is None:
            self._is_final = attempts.whole(seconds) and not attempts.answer.failure
            return
        limits = limits_in(attempts.task.statement, self._translation, self._proof.region())
        verdict = attempts.within(limits, self.ceiling + self._translation.constant, seconds)
        self._solver_bound, self._is_final = verdict
        attempts.raise_bound(verdict.bound)

    def _tree_bound(self) -> Cost:
        """In the solver's terms."""
        assert self._proof is not None
        answer, (_, constant, step, *_) = self._attempts.answer, self._translation
        bound = self._proof.bound
        if bound > self.ceiling or bound == math.inf:
            return answer.cost
        if bound == -math.inf:
            return bound
        if step:
            bound = max(bound, math.ceil((bound - _FUZZ * abs(bound)) / step) * step)
        bound += constant - _FUZZ * (abs(bound) + abs(constant))
        return math.ceil(Fraction(bound) / answer.step) * answer.step if answer.step else bound
