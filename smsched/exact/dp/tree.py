"""The open parts of a proof, shared by its threads."""

import heapq
import itertools
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from smsched.exact.dp.branching import Split
from smsched.models.limits import INFINITY


@dataclass(eq=False)
class Node:
    """The schedules of `graph`, or those that give `answer` to `split`.

    If the canonical optimum is among them and beats the incumbent, `bound` is at most its cost. Others may
    cost less than `bound`, as dominance can drop them for a rival in another node.
    """

    bound: int
    graph: Any  # a named tuple of arrays, of the proof's kind of relaxation
    multipliers: np.ndarray
    step: float
    space: np.ndarray | None = None
    split: Split | None = None
    answer: bool = False
    depth: int = 0
    relaxed: int = 0  # the bound of the last relaxation, its own or its parent's, without the labels
    effort: float = 1.0  # the share of work for the dynamic program, against the usual one
    width: int = 0  # of its first beam, where narrower ones are known to fail
    cap: int = INFINITY  # it holds only the schedules that cost no more; see `deepening`
    is_remainder: bool = False  # it holds the dearer ones, and waits until the other nodes are done
    is_second_try: bool = False  # see `Tactics`

    @property
    def nbytes(self) -> int:
        """The two answers to a split share their arrays."""
        return (sum(array.nbytes for array in self.graph) + 8 * len(self.multipliers) ** 2) // (
            2 if self.split else 1
        )


class Tree:
    """Hands out the node with the lowest bound, or the deepest one while memory is short."""

    def __init__(self, memory: int) -> None:
        self.taken, self.is_deepening = 0, False
        self._memory, self._held = memory, 0
        self._open: list[tuple[int, int, Node]] = []
        self._busy: set[Node] = set()
        self._abandoned = INFINITY
        self._serial = itertools.count(0, -1)
        self._lock = threading.Lock()

    @property
    def bound(self) -> int:
        """At most the optimum, unless the incumbent is optimal."""
        with self._lock:
            return min(
                [self._abandoned, *(node.bound for node in self._busy), *(e[0] for e in self._open[:1])]
            )

    @property
    def exhausted(self) -> bool:
        with self._lock:
            return not self._open and not self._busy

    def nodes(self) -> list[Node] | None:
        """All that are open or taken; None if some were given up."""
        with self._lock:
            return [*self._busy, *(entry[2] for entry in self._open)] if self._abandoned == INFINITY else None

    def take(self) -> Node | None:
        with self._lock:
            if not self._open or (self._open[0][2].is_remainder and self._busy):
                return None
            if self._held > self._memory // 2:
                node = self._open.pop(max(range(len(self._open)), key=lambda at: self._open[at][2].depth))[2]
                heapq.heapify(self._open)
            else:
                node = heapq.heappop(self._open)[2]
            self._held -= node.nbytes
            self._busy.add(node)
            self.taken += 1
            return node

    def replace(self, node: Node | None, children: list[Node] | None) -> None:
        """Put `children` in the place of a node that was taken. None gives it up and keeps its bound."""
        with self._lock:
            needed = sum(child.nbytes for child in children or [])
            if node is not None:
                self._busy.remove(node)
                if children is None or (self._held + needed > self._memory and self._open):
                    self._abandoned = min(self._abandoned, node.bound)
                    return
            self._held += needed
            self.is_deepening |= any(child.is_remainder for child in children or [])
            for child in children or []:
                heapq.heappush(self._open, (child.bound, next(self._serial), child))
