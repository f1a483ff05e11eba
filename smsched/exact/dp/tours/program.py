"""The linear program of a tour: one arc into and out of each node, and one across each cut.

HiGHS is not trusted. Its duals only suggest the prices, from which `tolls` works out a bound in integers.
"""

import math
from typing import NamedTuple

import highspy
import numpy as np

from smsched.exact.dp.tours.cuts import Cuts, banks, pairs_to_separate, violated
from smsched.exact.dp.tours.tour import Tour

_NEW_CUTS = 50  # in a round; more mostly repeat each other
_ROUNDS_PER_PURGE = 3  # of cuts with slack. If they went at once, the next round would find them again
_SLACK = 0.01
_PIVOTS = 2000  # in a round, so that a round is short whatever the size
_INTERIOR_STEPS = 60  # about twice what the method takes


class Duals(NamedTuple):
    """In units of cost."""

    leaving: np.ndarray  # [node]
    cuts: Cuts
    toll: np.ndarray  # [cut]


class LinearProgram:
    """`improve` raises `value`, which is no bound until `tolls` has confirmed it."""

    def __init__(self, tour: Tour) -> None:
        nodes = len(tour.price)
        self._tour, self._pairs, self._rounds = tour, pairs_to_separate(tour), 0
        self._tail, self._head = np.nonzero(tour.is_arc)
        self._cuts = Cuts(*np.zeros((3, 0, nodes), bool))
        self.value, self.duals = 0.0, Duals(np.zeros(nodes), self._cuts, np.zeros(0))
        self._flow = np.zeros((nodes, nodes))
        prices, arcs = tour.price[tour.is_arc], len(self._tail)
        self._unit = max(float(prices.mean()), 1)
        self._highs = highs = highspy.Highs()
        options = {"output_flag": False, "presolve": "off", "threads": 1, "simplex_iteration_limit": _PIVOTS}
        self._set(options)
        degree = np.concatenate([tour.is_arc.any(axis=1), tour.is_arc.any(axis=0)]).astype(float)
        highs.addRows(2 * nodes, degree, degree, 0, np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
        rows = np.stack([self._tail, nodes + self._head], axis=1).astype(np.int32).ravel()
        highs.addCols(
            arcs, prices / self._unit, np.zeros(arcs), np.full(arcs, np.inf),
            len(rows), 2 * np.arange(arcs, dtype=np.int32), rows, np.ones(len(rows)),
        )  # fmt: skip

    @property
    def size(self) -> int:
        """The entries of its matrix."""
        return int(self._highs.getNumNz())

    def improve(self, seconds: float = math.inf) -> bool:
        """One round. False once no cut is violated, HiGHS has failed, or the time is up."""
        status = self._solve(seconds)
        if status != highspy.HighsModelStatus.kOptimal:
            return status == highspy.HighsModelStatus.kIterationLimit
        solution, degrees = self._highs.getSolution(), 2 * len(self._flow)
        self.value = self._highs.getObjectiveValue() * self._unit
        self._flow[self._tail, self._head] = solution.col_value
        new = violated(self._tour, self._pairs, self._flow, _NEW_CUTS)
        if not len(new.inside):
            return False
        self._rounds += 1
        if self._rounds % _ROUNDS_PER_PURGE == 0:
            has_slack = np.array(solution.row_value)[degrees:] > 1 + _SLACK
            self._highs.deleteRows(
                int(has_slack.sum()), (degrees + np.flatnonzero(has_slack)).astype(np.int32)
            )
            self._cuts = self._cuts.chosen(~has_slack)
        for near, far in zip(*banks(self._tour, new), strict=True):
            arcs = np.flatnonzero(near[self._tail] & far[self._head]).astype(np.int32)
            self._highs.addRow(1, np.inf, len(arcs), arcs, np.ones(len(arcs)))
        self._cuts = self._cuts.joined(new)
        return True

    def centre(self, seconds: float = math.inf) -> None:
        """Take duals from the middle of the best ones. They leave far fewer arcs free than a vertex does."""
        self._set({"solver": "ipm", "run_crossover": "off", "ipm_iteration_limit": _INTERIOR_STEPS})
        self._solve(seconds)

    def path(self) -> list[int] | None:
        """The nodes of the latest solution, if its fullest arcs make a path that keeps the order."""
        following, nodes = self._flow.argmax(axis=1).tolist(), [0]
        for _ in following[1:]:
            nodes.append(following[nodes[-1]])
        is_in_order = not np.tril(self._tour.before[np.ix_(nodes, nodes)]).any()
        return nodes if len(set(nodes)) == len(nodes) and is_in_order else None

    def _set(self, options: dict[str, object]) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def _solve(self, seconds: float) -> highspy.HighsModelStatus:
        highs, nodes = self._highs, len(self._flow)
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        if highs.run() == highspy.HighsStatus.kError:  # this thread has used HiGHS with other threads before
            highs.setOptionValue("threads", 0)
            highs.run()
        status, duals = highs.getModelStatus(), np.array(highs.getSolution().row_dual) * self._unit
        if status == highspy.HighsModelStatus.kOptimal and np.isfinite(duals).all():
            self.duals = Duals(duals[:nodes], self._cuts, duals[2 * nodes :])
        return status
