"""The proof: a first bound from the machines' capacity, then branch and bound with labels in every node.

The bounds of nodes hold only if some schedule beats the incumbent. They become bounds on the optimum in
`Instance.prove`, which caps them at the incumbent's cost.
"""

from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from functools import partial

from smsched.exact.dp.instance import Instance, Subject
from smsched.exact.dp.node_solver import NodeSolver
from smsched.exact.dp.relaxation import Relaxation, Start
from smsched.exact.dp.root import make_root
from smsched.exact.dp.sweep import widest
from smsched.exact.dp.tactics import tactics_for
from smsched.exact.dp.tree import Node, Tree
from smsched.models.limits import INFINITY
from smsched.models.machines import MachineProblem
from smsched.models.run import Run

# Shares of the memory limit. The labels get most, as wider beams are what closes a hard node.
_GRAPH_MEMORY, _TREE_MEMORY, _LABEL_MEMORY = 0.25, 0.25, 0.45

Root = Callable[[int], Generator[bool, None, Start | None]]  # takes the bytes for a graph


class TreeSearch:
    """One proof, on which any number of threads can work through `steps`. It never reads the clock."""

    def __init__(self, instance: Subject, root: Root, memory: int) -> None:
        self.run, self.instance, self._root, self._memory = instance.run, instance, root, memory
        self.tree = Tree(int(memory * _TREE_MEMORY))
        self.new_relaxation: Callable[[], Relaxation] | None = None
        self._started = False
        self._first_node: Node | None = None  # while the tree may yet start again,
        self._second_try_after = INFINITY  # after so many nodes

    @property
    def ended(self) -> bool:
        """The gap is closed, or what is left is beyond this proof."""
        return self._started and self.tree.exhausted

    def steps(self, leader: bool) -> Iterator[bool]:
        """One thread's share, in short steps; False when it had nothing to do. One thread must lead."""
        if leader:
            yield from self._start()
            self._started = True
        solver = None
        while not self.run.stopped and not self.ended:
            if leader and self.tree.taken >= self._second_try_after:
                self._start_again()
            tree = self.tree
            node = tree.take()
            if node is None:
                yield False
                continue
            assert self.new_relaxation is not None
            solver = solver or NodeSolver(self.instance, self.new_relaxation(), self.widest(), self.report)
            children = yield from solver.solve(node)
            tree.replace(node, None if self.run.stopped else children)
            self.run.stats["nodes"] = self.tree.taken
            self.report()

    def report(self) -> None:
        # The tree is read first: a node leaves it only after any better schedule in it has been offered.
        self.instance.prove(self.tree.bound)

    def widest(self) -> int:
        """Of one thread's beams. The root must have been built."""
        memory = int(self._memory * _LABEL_MEMORY) // self.run.threads
        return widest(self.run.problem.n_jobs, memory, self.instance.program)

    def _start(self) -> Iterator[bool]:
        root = yield from self._root(int(self._memory * _GRAPH_MEMORY))
        if root is not None:
            grid, self.new_relaxation, node = root
            self._second_try_after = tactics_for(self.instance, grid).second_try_after
            self._first_node = node if self._second_try_after < INFINITY else None
            self.tree.replace(None, [node])
            yield True

    def _start_again(self) -> None:
        """The root still holds all that the tree does. Other threads end their nodes in the old tree."""
        root, tree = self._first_node, Tree(int(self._memory * _TREE_MEMORY))
        assert root is not None
        tree.replace(None, [replace(root, graph=root.graph.copy(), is_second_try=True)])
        tree.taken, self._first_node, self._second_try_after = self.tree.taken, None, INFINITY
        self.tree = tree


class ConvexProof(TreeSearch):
    """For convex costs of ends, and no other rules than releases and barred machines."""

    def __init__(self, run: Run[MachineProblem], memory: int) -> None:
        instance = Instance(run)
        self.suggestions = instance.suggestions
        super().__init__(instance, partial(make_root, instance), memory)
