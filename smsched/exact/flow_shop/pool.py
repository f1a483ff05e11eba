"""Threads that share one search of the tree. One that runs dry gets half of a busy thread's branches."""

import threading

import numpy as np

from smsched.exact.flow_shop.stack import (
    EMPTY,
    FOUND,
    FULL,
    NODES,
    Stack,
    clear,
    explore,
    found_order,
    new_stack,
    split,
    start_at_root,
    waiting,
)
from smsched.models.flow.two_ended import PackedShop, new_children
from smsched.models.flow_shop import FlowShop
from smsched.models.run import Run

_SLICE = 2**21  # vector steps between two looks at the clock and the incumbent: some milliseconds
_NODE_STEPS = 16  # what a node takes besides its bounds, in vector steps


class Pool:
    """A search for a schedule below a cutoff, which can pause and go on.

    Attributes:
        out_of_memory: The waiting branches outgrew the memory limit, so the search cannot end.
    """

    def __init__(self, run: Run[FlowShop], shop: PackedShop, jobs: np.ndarray, memory: int) -> None:
        """`shop` has these `jobs` of the run's problem; the others go first."""
        self._jobs, self._others = jobs, np.setdiff1d(np.arange(run.problem.n_jobs), jobs)
        item = shop.rows.itemsize
        fixed = item * (shop.columns.size + 3 * shop.stride * shop.n)
        # Which thread gets which branch depends on timing, so a run that must repeat has only one.
        threads = run.threads if run.iterations is None else 1
        threads = max(1, min(threads, memory // (2 * fixed)))
        capacity = min(shop.n * (shop.n + 3) // 2 + 1, max(memory // threads - fixed, 0) // (4 + item) + 1)
        self.out_of_memory = False
        self._run, self._shop, self._cutoff = run, shop, 0
        self._stacks = [new_stack(shop, capacity) for _ in range(threads)]
        self._children = [new_children(shop) for _ in range(threads)]
        self._slice = _SLICE // (shop.m * shop.blocks + _NODE_STEPS) + 1
        self._changed = threading.Condition()
        self._dry: list[Stack] = []
        self._interrupt = np.zeros(1, np.int64)  # set while a thread waits for branches
        self._pausing = False

    @property
    def nodes(self) -> int:
        """Nodes branched, over all searches."""
        return sum(int(stack.counts[NODES]) for stack in self._stacks)

    @property
    def exhausted(self) -> bool:
        """No schedule lies below both the cutoff and the best one offered."""
        return not any(map(waiting, self._stacks))

    def restart(self, cutoff: int) -> None:
        self._cutoff = cutoff
        for stack in self._stacks:
            clear(stack)
        start_at_root(self._stacks[0], self._shop)

    def advance(self, nodes: int, until: float) -> None:
        """Search until the tree ends, `self.nodes` reaches `nodes`, or `run.elapsed` reaches `until`."""
        self._dry, self._interrupt[0], self._pausing = [], 0, False
        self._run.in_parallel(lambda thread: self._work(thread, nodes, until), len(self._stacks))

    def _work(self, thread: int, nodes: int, until: float) -> None:
        run, stack = self._run, self._stacks[thread]
        try:
            while not (self._pausing or run.stopped or run.elapsed >= until or self.nodes >= nodes):
                most = max(min(self._slice, nodes - self.nodes), 1)
                cutoff = min(self._cutoff, run.best_cost)
                outcome = explore(stack, self._children[thread], cutoff, most, self._interrupt)
                if outcome == FOUND:
                    run.offer([*self._others, *self._jobs[found_order(stack)]])
                elif outcome == FULL:
                    self.out_of_memory = True
                    return
                elif outcome == EMPTY:
                    self._wait_for_branches(stack)
                elif self._dry and waiting(stack) > 1:
                    self._share(stack)
        finally:
            with self._changed:
                self._pausing = True
                self._changed.notify_all()

    def _wait_for_branches(self, stack: Stack) -> None:
        with self._changed:
            self._dry.append(stack)
            self._interrupt[0] = 1
            self._pausing |= len(self._dry) == len(self._stacks)
            self._changed.wait_for(lambda: self._pausing or waiting(stack))

    def _share(self, stack: Stack) -> None:
        with self._changed:
            if self._dry:
                split(stack, self._dry.pop())
                self._interrupt[0] = bool(self._dry)
                self._changed.notify_all()
