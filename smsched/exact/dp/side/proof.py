"""The tree under side constraints. Nodes that branching cannot settle are handed out, for a solver."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from smsched.exact.dp.side.domain import Region, whole_domain
from smsched.exact.dp.side.nodes import Host, NodeSolver, SideNode
from smsched.exact.dp.side.splits import halving
from smsched.exact.dp.side.states import new_states
from smsched.exact.dp.tree import Tree
from smsched.models.form.data import Form
from smsched.models.limits import INFINITY
from smsched.models.side.data import Side

_SPAN_MARGIN = 1.3  # times the last end of the schedule to start from
_GRAPH_SHARE, _TREE_SHARE = 0.15, 0.3  # of the memory limit; the solver has the rest


class SideProof:
    """All that it says is of the solutions that are no dearer than the host's ceiling.

    Attributes:
        leaves: Nodes for the solver. Each stays open until it is given to `settle`.
    """

    def __init__(self, host: Host, form: Form, side: Side, has_whole_times: bool, start: np.ndarray) -> None:
        """`start` has the values of the variables in some schedule, which need not keep the rows."""
        run, self._side = host.run, side
        self._tree = Tree(int(_TREE_SHARE * run.memory_limit))
        self.leaves: deque[SideNode] = deque()
        self._solvers: list[NodeSolver] = []
        span = int(_SPAN_MARGIN * max(start[: len(form.pausable)].max(), form.goal.valleys.max()))
        memory = int(_GRAPH_SHARE * run.memory_limit)
        built = new_states(form, side, has_whole_times, span, memory, run.stop_flag)
        if built is None:
            return
        states, whole = built[0], whole_domain(side, *built)
        by_arcs = form.jobs if states.has_arcs and (form.jobs.setup.any() or len(side.arcs)) else None
        self._solvers = [NodeSolver(host, side, states, whole, by_arcs) for _ in range(run.threads)]
        if root := self._solvers[0].root(whole, start):
            self._root_region = root.region
            self._tree.replace(None, [root])

    @property
    def bound(self) -> float:
        bound = self._tree.bound
        return bound if bound != INFINITY else math.inf

    @property
    def nodes(self) -> int:
        return self._tree.taken

    @property
    def is_exhausted(self) -> bool:
        """Then the bound is final."""
        return self._tree.exhausted

    def region(self) -> Region:
        """Around all that is still open, of which there must be something."""
        nodes = cast(list[SideNode] | None, self._tree.nodes())
        if nodes is None:
            return self._root_region
        return Region.around(list({id(node.region): node.region for node in nodes}.values()))

    def steps(self, thread: int) -> Iterator[bool]:
        """One thread's share, in short steps and without end; False when it had nothing to do."""
        while True:
            node = cast(SideNode | None, self._tree.take())
            if node is not None and node.is_leaf:
                self.leaves.append(node)
            elif node is not None:
                children = yield from self._solvers[thread].solve(node)
                self._tree.replace(node, None if children is None else list(children))
            yield node is not None

    def settle(self, leaf: SideNode, bound: float, ceiling: float) -> None:
        """With what a solver has proven of the leaf's region."""
        leaf.bound = max(leaf.bound, min(bound, INFINITY / 2))
        if max(leaf.bound, bound) > ceiling or bound == math.inf:
            self._tree.replace(leaf, [])
        elif split := halving(self._side, leaf.graph):
            parts = [replace(leaf, is_leaf=False, split=split, answer=answer) for answer in (False, True)]
            self._tree.replace(leaf, list(parts))
        else:
            self._tree.replace(leaf, None)
