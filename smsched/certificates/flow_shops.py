"""Makes certificates for the makespan of a flow shop."""

import numpy as np

from smsched.certificates.checker import MOST_BYTES, MOST_DEPTH, FlowShop
from smsched.certificates.deepening import deepen
from smsched.certificates.machines import Keep
from smsched.models.run import Run

_MOST_NODES = 3 * MOST_BYTES  # a byte of the file holds four
_NODE_BYTES = 2
_QUICK_NODES = 10**6


class _TooLarge(Exception):
    pass


def first_proof(shop: FlowShop, keep: Keep) -> None:
    keep(shop.first_bound, {"sides": []})


def improve(run: Run, shop: FlowShop, goal: int, keep: Keep) -> None:
    """Prove ever higher bounds up to `goal`, until the run stops or the checker's limits are reached."""

    def attempt(target: int, most_nodes: float) -> int | None:
        tree = _Tree(run, shop, target, min(most_nodes, _MOST_NODES, run.memory_limit // _NODE_BYTES))
        try:
            if not shop.rules_out(target, tree.is_at_back):
                return None
        except _TooLarge:
            return None
        keep(target, {"sides": [np.packbits(np.concatenate(parts)).tobytes().hex() for parts in tree.sides]})
        return tree.nodes

    deepen(run, attempt, shop.first_bound, goal, _QUICK_NODES)


class _Tree:
    """Chooses each node's side while the checker walks the tree, and notes it."""

    def __init__(self, run: Run, shop: FlowShop, target: int, most_nodes: float) -> None:
        self._run, self._shop, self._target, self._most_nodes = run, shop, target, most_nodes
        self.sides: list[list[np.ndarray]] = []  # by depth
        self.nodes = 0

    def is_at_back(self, depth: int, nodes: tuple) -> np.ndarray:
        """That side wins whose children have less room below the target."""
        self.nodes += len(nodes[0])
        if self.nodes > self._most_nodes or depth == MOST_DEPTH or self._run.stopped:
            raise _TooLarge
        front, back = (
            np.maximum(self._target - self._shop.child_bounds(side, *nodes), 0).sum(axis=1) for side in (0, 1)
        )
        if depth == len(self.sides):
            self.sides.append([])
        self.sides[depth].append(back < front)
        return self.sides[depth][-1]
