"""The proof: a first bound from prices, then branch and bound with a dynamic program in every node.

All bounds in here hold for the schedules that beat the incumbent. They become bounds on the optimum in
`Proof.report`, which caps them at the incumbent's cost.
"""

from collections.abc import Generator, Iterator
from dataclasses import replace
from queue import SimpleQueue

import numpy as np

from smsched.exact.dp.ascent import Ascent, new_ascent
from smsched.exact.dp.branching import choose_split, restricted
from smsched.exact.dp.fixing import new_arrivals, shrink
from smsched.exact.dp.graph import Graph, Grid, build, new_grid, scaled, unscaled
from smsched.exact.dp.paths import climb, forget, new_tables
from smsched.exact.dp.prices import new_market, tune_prices
from smsched.exact.dp.reduction import in_coarsest_units, machine_kinds
from smsched.exact.dp.sizing import choose_cell
from smsched.exact.dp.sweep import new_guide, sweep, widest
from smsched.exact.dp.tree import Node, Tree
from smsched.models.jobs import horizon, last_reason_to_wait, list_schedule, longest_steps
from smsched.models.limits import INFINITY
from smsched.models.machines import DueDateProblem
from smsched.models.problem import Sequences
from smsched.models.run import Run
from smsched.models.timing import best_ends

_PASSES = 30  # between two rounds of deleting arcs
_LABEL_SHARE = 0.3  # of the work on a node's multipliers, for its dynamic program
_FIRST_WIDTH = 100


class Proof:
    """One proof, on which any number of threads can work through `steps`. It never reads the clock."""

    def __init__(self, run: Run[DueDateProblem]) -> None:
        if run.best is None:
            run.offer(run.problem.first_order())
        self.run = run
        self.jobs, self.unit = in_coarsest_units(run.problem.jobs)
        self.kinds = machine_kinds(self.jobs)
        # A quarter of the memory each for the graph and the open nodes, and nearly half for the labels.
        self.tree = Tree(run.memory_limit // 4)
        self.width = widest(run.problem.n_jobs, int(run.memory_limit * 0.45) // run.threads)
        self.grid: Grid | None = None
        # With many jobs, the times that they choose at the prices make a good start for a search.
        self.suggestions: SimpleQueue[Sequences] = SimpleQueue()
        self._planted = False

    @property
    def limit(self) -> int:
        """The highest cost that is still of interest."""
        return self.run.best_cost // self.unit - 1

    @property
    def ended(self) -> bool:
        """The gap is closed, or what is left is beyond this proof."""
        return self._planted and self.tree.exhausted

    def steps(self, leader: bool) -> Iterator[bool]:
        """One thread's share, in short steps; False when it had nothing to do. One thread must lead."""
        if leader:
            yield from self._plant()
            self._planted = True
        solver = None
        while not self.run.stopped and not self.ended:
            node = self.tree.take()
            if node is None:
                yield False
                continue
            assert self.grid is not None
            solver = solver or NodeSolver(self, self.grid)
            children = yield from solver.solve(node)
            self.tree.replace(node, None if self.run.stopped else children)
            self.run.stats["nodes"] = self.tree.taken
            self.report()

    def report(self) -> None:
        # The tree is read first: a node leaves it only after any better schedule in it has been offered.
        bound = self.tree.bound
        self.run.prove(min(bound * self.unit, self.run.best_cost))

    def _plant(self) -> Iterator[bool]:
        """Bound by prices, and start the tree from their multipliers if a graph fits."""
        run, jobs, n = self.run, self.jobs, self.run.problem.n_jobs
        if run.stopped:
            return
        end = max(int(best_ends(jobs, run.snapshot()[0].sequences).max()), last_reason_to_wait(jobs))
        span = min(end + int(1.5 * longest_steps(jobs).max()), horizon(jobs))
        cell = choose_cell(jobs, int(self.kinds.max()) + 1, span, run.memory_limit // 4, run.threads)

        market, ascent = new_market(jobs, self.kinds, span, 24 if cell else min(n, 160))
        bounds: list[float] = []
        moving = True
        while moving and not run.stopped:
            moving = tune_prices(jobs, market, ascent, 50, run.stop_flag)
            bounds.append(market.bound[0])
            run.prove(int(np.ceil(bounds[-1])) * self.unit)
            if cell is None and len(bounds) == 6:
                self.suggestions.put(list_schedule(jobs, market.middles))
            patience = 2 if cell else 8
            moving &= len(bounds) <= patience or bounds[-1] > bounds[-1 - patience] * (
                1.01 if cell else 1.00002
            )
            yield True
        if cell is None or run.stopped:
            return

        limit = self.limit
        grid = new_grid(jobs, self.kinds, span, cell, limit + market.best_offers.sum())
        graph = build(jobs, grid, limit, run.stop_flag)
        if not run.stopped:
            scale = 2.0**grid.shift
            step = 0.03 * max(float(np.linalg.norm(market.best_offers)), (limit + 1) / n**0.5) * scale
            self.grid = grid
            self.tree.replace(
                None, [Node(run.lower_bound // self.unit, graph, market.best_offers * scale, step)]
            )
            yield True


class NodeSolver:
    """One thread's tables, and its work on a node."""

    def __init__(self, proof: Proof, grid: Grid) -> None:
        self._proof, self._grid, self._stop = proof, grid, proof.run.stop_flag
        self._tables, self._arrivals = new_tables(grid), new_arrivals(grid)

    @property
    def passes(self) -> int:
        return int(self._tables.passes[0])

    def solve(self, node: Node) -> Generator[bool, None, list[Node] | None]:
        """Raise the node's bound. Returns the nodes that take its place, or None if it is beyond us."""
        proof, grid = self._proof, self._grid
        if node.bound > proof.limit:
            return []
        inherited = node.bound
        graph = restricted(grid, node.graph, node.split, node.answer) if node.split else node.graph
        ascent = new_ascent(node.multipliers, node.step, node.space)
        work = yield from self.tighten(node, graph, ascent)
        if node.bound > proof.limit or proof.run.stopped:
            return []
        node.graph = graph = graph.copy()
        value, _ = self._climb(graph, ascent, 0)
        if value == -INFINITY:
            return None
        limit, budget = proof.limit, node.effort * (_LABEL_SHARE * work + 200_000)
        width = yield from self._sweep(node, unscaled(value, grid.shift), budget)
        if node.bound > proof.limit:
            return []

        # The children carry on in the space that the ascent has learnt, with its flattest axes lifted.
        space = ascent.space / max(np.linalg.norm(ascent.space, 2), 1e-100) + 0.1 * np.eye(grid.n)
        step = 0.3 * max(scaled(proof.limit + 1, grid.shift) - value, 1)
        again = Node(node.bound, graph, ascent.best_point, step, space, depth=node.depth, effort=node.effort)
        if proof.limit < limit:  # a better incumbent deletes more arcs
            return [again]
        split = choose_split(proof.jobs, grid, self._tables.log)
        # Branching cannot win back what a coarse grid or loose jobs lose; there the labels must do the work.
        rough = grid.cell > 1 or bool(grid.loose.any())
        stalled = node.bound - inherited < 0.02 * (proof.limit + 1 - inherited)
        again.effort = min(node.effort * (4 if rough or split is None else 1.2 if stalled else 1), 1e15)
        again.depth += 1
        if split is None or (rough and node.depth < 3 and width < proof.width):
            return [again] if width < proof.width else None
        return [replace(again, split=split, answer=answer) for answer in (False, True)]

    def _sweep(self, node: Node, relaxed: int, budget: float) -> Generator[bool, None, int]:
        """Run the dynamic program on ever wider beams, up to a better schedule. Returns the last width."""
        proof = self._proof
        guide = new_guide(proof.jobs, proof.kinds, self._grid, node.graph, self._tables)
        width = min(_FIRST_WIDTH, proof.width)
        while True:
            outcome = sweep(proof.jobs, self._grid, guide, proof.limit, width, self._stop)
            improved = outcome.sequences is not None and proof.run.offer(outcome.sequences)
            node.bound = max(node.bound, outcome.bound)
            proof.report()
            yield True
            left = proof.limit + 1 - outcome.bound
            growth = min(budget / (outcome.spent + 1), 16)
            if left <= 0.4 * (outcome.bound - relaxed) and growth > 0.1:  # nearly closed: worth overspending
                growth = max(growth, 4)
            if improved or left <= 0 or growth < 2.5 or proof.run.stopped or width == proof.width:
                return width
            width = min(int(growth * width), proof.width)

    def tighten(self, node: Node, graph: Graph, ascent: Ascent) -> Generator[bool, None, int]:
        """Tune the multipliers and delete arcs in turn, while that pays. Returns the arcs visited."""
        proof, shift = self._proof, self._grid.shift
        patience, enough = (3, 0.02) if node.depth else (8, 0.005)
        values: list[int] = []
        work = 0
        self._tables.log.fill(-1)
        while True:
            work += graph.size * _PASSES
            value, moving = self._climb(graph, ascent, _PASSES)
            values.append(value)
            node.bound = max(node.bound, unscaled(value, shift))
            proof.report()
            gap = scaled(proof.limit, shift) - value
            if gap < 0 or proof.run.stopped:
                return work
            if value > -INFINITY:
                shrink(self._grid, graph, self._tables, self._arrivals, gap, self._stop)
            yield True
            if not moving or (len(values) > patience and value - values[-patience] <= enough * gap):
                return work

    def _climb(self, graph: Graph, ascent: Ascent, passes: int) -> tuple[int, bool]:
        forget(self._tables)
        limit = scaled(self._proof.limit, self._grid.shift) if passes else INFINITY
        return climb(self._grid, graph, self._tables, ascent, passes, limit, self._stop)
