"""The proof: a first bound from the machines' capacity, then branch and bound with labels in every node.

The bounds of nodes hold only if some schedule beats the incumbent. They become bounds on the optimum in
`Proof.report`, which caps them at the incumbent's cost.
"""

from collections.abc import Iterator
from queue import SimpleQueue

from smsched.exact.dp.graph import Grid
from smsched.exact.dp.instance import Instance
from smsched.exact.dp.node_solver import NodeSolver
from smsched.exact.dp.root import make_root
from smsched.exact.dp.sweep import widest
from smsched.exact.dp.tree import Tree
from smsched.models.machines import DueDateProblem
from smsched.models.problem import Sequences
from smsched.models.run import Run

# Shares of the memory limit. The labels get most, as wider beams are what closes a hard node.
_GRAPH_MEMORY, _TREE_MEMORY, _LABEL_MEMORY = 0.25, 0.25, 0.45


class Proof:
    """One proof, on which any number of threads can work through `steps`. It never reads the clock."""

    def __init__(self, run: Run[DueDateProblem]) -> None:
        if run.best is None:
            run.offer(run.problem.first_order())
        self.run, self.instance = run, Instance(run)
        self.tree = Tree(int(run.memory_limit * _TREE_MEMORY))
        self.width = widest(run.problem.n_jobs, int(run.memory_limit * _LABEL_MEMORY) // run.threads)
        self.grid: Grid | None = None
        # With many jobs, the times that they choose at the prices make a good start for a search.
        self.suggestions: SimpleQueue[Sequences] = SimpleQueue()
        self._started = False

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
            node = self.tree.take()
            if node is None:
                yield False
                continue
            assert self.grid is not None
            solver = solver or NodeSolver(self.instance, self.grid, self.width, self.report)
            children = yield from solver.solve(node)
            self.tree.replace(node, None if self.run.stopped else children)
            self.run.stats["nodes"] = self.tree.taken
            self.report()

    def report(self) -> None:
        # The tree is read first: a node leaves it only after any better schedule in it has been offered.
        bound = self.tree.bound
        self.run.prove(min(bound * self.instance.unit, self.run.best_cost))

    def _start(self) -> Iterator[bool]:
        memory = int(self.run.memory_limit * _GRAPH_MEMORY)
        root = yield from make_root(self.instance, memory, self.suggestions.put)
        if root is not None:
            self.grid, node = root
            self.tree.replace(None, [node])
            yield True
