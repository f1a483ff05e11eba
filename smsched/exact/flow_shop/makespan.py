"""Two-ended branch and bound (Gmys, Mezmaz, Melab and Tuyttens 2020), under a rising cutoff.

A depth-first search says little about the bound until it ends. So the tree is searched several times, each
time for a schedule below a higher cutoff, and each search that ends raises the bound to its cutoff. Trees
grow fast with the cutoff, so the last search takes most of the time.

Where most times are 0, countless orders of the same jobs are alike and the bound cannot tell. If such a shop
is small and the tree does not end soon, the proof for lines, which has dominance, gets half of the time.
"""

import logging
import math

import numpy as np

from smsched.exact.flow_shop.lines import LineProof
from smsched.exact.flow_shop.pool import Pool
from smsched.models.flow.johnson import two_machine_bound
from smsched.models.flow.two_ended import packed_shop
from smsched.models.flow_shop import FlowShop
from smsched.models.limits import INFINITY
from smsched.models.run import Run

_GROWTH = 5  # the ratio aimed at between the sizes of two trees in a row
_OVERRUN = 8  # a search that passes its aim by this factor is dropped for one with a lower cutoff
_SMALL = 200  # nodes; smaller trees say nothing about the rate of growth
_NODES_PER_ITERATION = 1000
_FIRST_PATIENCE = 100_000  # nodes, which take too little time for dropping the search to pay
_PATIENCE_GROWTH = 3  # after each search that is dropped, so that all of those add up to a share of the last
_FIRST_STEPS = 64  # the first step is this part of the gap: small, as the growth is not yet known
_SPARSE, _FEW_JOBS, _SOON = 0.5, 24, 500_000  # a share of times that are 0; jobs with any time; nodes
_TURN = 0.02  # seconds


class MakespanProof:
    """The rising cutoff. It can pause, and gains from schedules that others offer meanwhile."""

    def __init__(self, run: Run[FlowShop], memory: int) -> None:
        jobs = _worth_branching(run.problem.times)
        shop = packed_shop(run.problem.times[jobs])
        run.prove(two_machine_bound(run.problem.times[jobs]))
        self._run, self._ceiling, self._pool = run, shop.ceiling, Pool(run, shop, jobs, memory)
        is_sparse = len(jobs) <= _FEW_JOBS and (run.problem.times[jobs] == 0).mean() >= _SPARSE
        self._labels = LineProof(run, memory // 2) if is_sparse and run.iterations is None else None
        self._cap = INFINITY if run.iterations is None else run.iterations * _NODES_PER_ITERATION
        self._size = 0  # of the last tree that was exhausted
        self._rate = math.inf  # by how much the logarithm of that size grows with a unit of the cutoff
        self._patience = _FIRST_PATIENCE  # nodes that any search may take
        self._begin(max((min(run.best_cost, shop.ceiling) - run.lower_bound) // _FIRST_STEPS, 1))

    @property
    def can_advance(self) -> bool:
        return not (self._run.stopped or self._pool.out_of_memory or self._pool.nodes >= self._cap)

    def is_within(self, factor: float) -> bool:
        """Whether the last tree promises to take at most `factor` times the nodes of all so far."""
        nodes, gap = self._pool.nodes, self._run.best_cost - self._run.lower_bound
        if self._size <= _SMALL:
            return False
        expected = math.log(self._size) + self._rate * gap
        is_overdue = math.log(max(nodes - self._first_node, 1) / _OVERRUN) > expected
        return not is_overdue and expected <= math.log(max(factor * nodes, 1))

    def advance(self, seconds: float = math.inf) -> None:
        run, pool = self._run, self._pool
        until = run.elapsed + seconds
        while self.can_advance and run.elapsed < until:
            cutoff = min(self._cutoff, run.best_cost)
            step = cutoff - run.lower_bound
            allowed = max(_OVERRUN * _GROWTH * self._size, self._patience) if step > 1 else INFINITY
            pause = min(until, run.elapsed + _TURN) if self._labels else until
            pool.advance(min(self._first_node + allowed, self._cap), pause)
            size = pool.nodes - self._first_node
            if pool.exhausted:
                run.prove(min(cutoff, run.best_cost))
                # The logarithm of the size is about linear in the cutoff.
                growth = math.log(max(size, _SMALL) / max(self._size, _SMALL))
                self._size, self._rate = size, growth / max(step, 1)
                self._begin(math.ceil(step * math.log(_GROWTH) / max(growth, math.log(_GROWTH) / 2)))
            elif size >= allowed:
                self._patience = _PATIENCE_GROWTH * size
                self._begin(step // 2, stretch=False)
            if self._labels and pool.nodes > _SOON:
                self._labels.advance(_TURN)
        run.stats["nodes"] = pool.nodes
        if pool.out_of_memory and not run.stats.get("out_of_memory"):
            logging.getLogger("smsched").warning("smsched: the proof stops here; raise memory_limit to go on")
            run.stats["out_of_memory"] = True

    def _begin(self, step: int, stretch: bool = True) -> None:
        gap = min(self._run.best_cost, self._ceiling) - self._run.lower_bound
        step = max(step, 1)  # the labels may have raised the bound past the last cutoff
        # Stopping just short of the incumbent would mean searching nearly the same tree twice.
        self._cutoff = self._run.lower_bound + (gap if stretch and gap <= 2 * step else min(step, gap))
        self._first_node = self._pool.nodes
        self._pool.restart(self._cutoff)


def _worth_branching(times: np.ndarray) -> np.ndarray:
    """The jobs that take any time, or else the first. The others delay nothing if they run first."""
    return np.flatnonzero(times.any(axis=1)) if times.any() else np.zeros(1, np.int64)
