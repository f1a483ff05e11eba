"""The work on one node: tighten its relaxation, run the labels, and decide what takes its place.

The constants here share out work. None of them bears on whether a bound is valid.
"""

from collections.abc import Callable, Generator
from dataclasses import replace
from typing import Any

import numpy as np

from smsched.exact.dp.ascent import FLAT, Ascent, new_ascent
from smsched.exact.dp.branching import Split, candidate_splits
from smsched.exact.dp.fixed_point import scaled, unscaled
from smsched.exact.dp.instance import Subject
from smsched.exact.dp.precedence import implied, violated_split
from smsched.exact.dp.relaxation import Relaxation
from smsched.exact.dp.suggestion import suggested
from smsched.exact.dp.sweep import sweep
from smsched.exact.dp.tree import Node
from smsched.models.limits import INFINITY

_PASSES = 30  # in a round, between two fixings, each of which costs a few passes
# The rounds end once this many close less than this share of the gap. All nodes gain from the root's work.
_ROOT_PATIENCE, _ROOT_PROGRESS = 8, 0.005
_CHILD_PATIENCE, _CHILD_PROGRESS = 3, 0.02
_SUGGESTING_ROUNDS = (4, 10, 24)  # at the root, besides its last. Large graphs may never get that far

_LABEL_SHARE = 0.3  # of the work on a node's multipliers, for its labels
_LEAST_LABEL_WORK = 200_000  # arcs: about what a node costs in Python, however small its graph
_FIRST_WIDTH = 100  # a beam that costs next to nothing, and often finds a better schedule
_LEAST_WIDENING, _MOST_WIDENING = 2.5, 16  # less repeats the last beam; more outruns the estimate of its cost
# A beam that leaves a gap this small, against what it closed, is worth widening past the budget.
_NEARLY_CLOSED, _CLOSING_WIDENING, _CLOSING_BUDGET = 0.4, 4, 0.1

_LIFT = 0.1  # added to the learnt space, so that a child can move along the axes that its parent flattened
_POWER_STEPS = 4  # the scale of that space need only be roughly right
_CHILD_STEP = 0.3  # of the gap, which is about how far a child's multipliers have to move
_STALLED = 0.02  # a node that closes less of its gap shifts work from branching to the labels:
_STALLED_EFFORT = 1.2  # gently, as this compounds down the tree,
_LABELS_ONLY_EFFORT = 4  # or by a widening's worth where branching cannot help
_PROBED = 8  # splits among which such a node picks by trial
_LEAST_LIFT = 1e-3  # of the gap: a part that stays flat must not hide what the other gains
_MOST_EFFORT = 1e15  # keeps the budget finite
_RETRY_WIDENING = 3  # a node that is taken again starts past the beam that it has had
_LOSSY_RETRIES = 3  # wider beams that a lossy grid gets before its first split


class NodeSolver:
    """One thread's tables. `report` is called whenever a node's bound may have risen."""

    def __init__(
        self, instance: Subject, relaxation: Relaxation, widest: int, report: Callable[[], None]
    ) -> None:
        self._instance, self._run, self._grid = instance, instance.run, relaxation.grid
        self._relaxation, self._widest, self._report = relaxation, widest, report

    def solve(self, node: Node) -> Generator[bool, None, list[Node] | None]:
        """Raise the node's bound. Returns the nodes that take its place, or None if it is beyond us."""
        if self._is_closed(node):
            return []
        inherited = node.bound
        graph = self._part(node.graph, node.split, node.answer) if node.split else node.graph
        ascent = new_ascent(node.multipliers, node.step, node.space)
        node.multipliers = ascent.best_point
        work = yield from self.tighten(node, graph, ascent)
        if self._is_closed(node) or self._run.stopped:
            return []
        node.graph = graph.copy()
        value, _ = self._raise_bound(node.graph, ascent, 0)  # fixing has left the tables out of date
        if value == -INFINITY:
            return None
        limit, budget = self._instance.limit, node.effort * (_LABEL_SHARE * work + _LEAST_LABEL_WORK)
        width = yield from self._run_labels(node, unscaled(value, self._grid.shift), budget)
        if self._is_closed(node):
            return []
        again = self._successor(node, ascent, value)
        if self._instance.limit < limit:  # a better incumbent deletes more arcs
            return [again]
        return (yield from self._branch(again, inherited, width, value))

    def tighten(self, node: Node, graph: Any, ascent: Ascent) -> Generator[bool, None, int]:
        """Tune the multipliers and delete arcs in turn, while that pays. Returns the arcs visited."""
        shift = self._grid.shift
        patience = _CHILD_PATIENCE if node.depth else _ROOT_PATIENCE
        enough = _CHILD_PROGRESS if node.depth else _ROOT_PROGRESS
        values: list[int] = []
        work = 0
        self._relaxation.log.fill(-1)
        while True:
            work += graph.size * _PASSES
            value, moving = self._raise_bound(graph, ascent, _PASSES)
            values.append(value)
            node.bound = max(node.bound, unscaled(value, shift))
            self._report()
            gap = scaled(self._instance.limit, shift) - value
            if gap < 0 or self._run.stopped:
                return work
            if value > -INFINITY:
                self._relaxation.fix(graph, gap, self._run.stop_flag)
            is_done = not moving or (len(values) > patience and value - values[-patience] <= enough * gap)
            if not (node.depth or self._relaxation.has_arcs) and (
                is_done or len(values) in _SUGGESTING_ROUNDS
            ):
                self._suggest()
            yield True
            if is_done:
                return work

    def _suggest(self) -> None:
        log, passes = self._relaxation.log, int(self._relaxation.passes[0])
        if sequences := suggested(self._instance.jobs, self._grid, log, (passes - 1) % len(log)):
            self._instance.suggest(sequences)

    def _is_closed(self, node: Node) -> bool:
        return node.bound > self._instance.limit

    def _raise_bound(self, graph: Any, ascent: Ascent, passes: int) -> tuple[int, bool]:
        limit = scaled(self._instance.limit, self._grid.shift) if passes else INFINITY
        return self._relaxation.raise_bound(graph, ascent, passes, limit, self._run.stop_flag)

    def _run_labels(self, node: Node, relaxed: int, budget: float) -> Generator[bool, None, int]:
        """Run the dynamic program on ever wider beams, up to a better schedule. Returns the last width."""
        instance, run = self._instance, self._run
        completion = self._relaxation.completion(instance.jobs, instance.kinds, node.graph)
        width, persist = min(max(_FIRST_WIDTH, node.width), self._widest), not instance.has_tight_graph
        while True:
            outcome = sweep(
                instance.extension,
                self._grid,
                completion,
                self._instance.limit,
                width,
                run.stop_flag,
                persist,
            )
            improved = outcome.sequences is not None and instance.offer(outcome.sequences, outcome.cost)
            node.bound = max(node.bound, outcome.bound)
            self._report()
            yield True
            left = self._instance.limit + 1 - outcome.bound
            growth = min(budget / (outcome.spent + 1), _MOST_WIDENING)
            if left <= _NEARLY_CLOSED * (outcome.bound - relaxed) and growth > _CLOSING_BUDGET:
                growth = max(growth, _CLOSING_WIDENING)
            if improved or left <= 0 or growth < _LEAST_WIDENING or run.stopped or width == self._widest:
                return width
            width = min(int(growth * width), self._widest)

    def _successor(self, node: Node, ascent: Ascent, value: int) -> Node:
        """The same schedules, with an ascent that carries on in the space that this one has learnt."""
        space = ascent.space / max(_largest_stretch(ascent.space), FLAT) + _LIFT * np.eye(self._grid.n)
        step = _CHILD_STEP * max(scaled(self._instance.limit + 1, self._grid.shift) - value, 1)
        return Node(
            node.bound, node.graph, ascent.best_point, step, space, depth=node.depth, effort=node.effort
        )

    def _branch(
        self, node: Node, inherited: int, width: int, value: int
    ) -> Generator[bool, None, list[Node] | None]:
        """Two parts of a node; the node itself, with more work for its labels; or None if neither helps."""
        instance, log = self._instance, self._relaxation.log
        if split := violated_split(instance.jobs, self._grid, instance.precedence, log):
            return [
                replace(node, depth=node.depth + 1, split=split, answer=answer) for answer in (False, True)
            ]
        splits = candidate_splits(instance.jobs, self._grid, log, self._relaxation.has_arcs)
        # Branching cannot win back what a lossy grid loses; there the labels must do the work.
        lossy = self._grid.lossy or not self._instance.has_tight_graph
        can_widen = width < self._widest
        retry = not splits or (lossy and node.effort < _LABELS_ONLY_EFFORT**_LOSSY_RETRIES and can_widen)
        stalled = node.bound - inherited < _STALLED * (self._instance.limit + 1 - inherited)
        more = _LABELS_ONLY_EFFORT if lossy or not splits else _STALLED_EFFORT if stalled else 1
        deeper = replace(node, depth=node.depth + 1, effort=min(node.effort * more, _MOST_EFFORT))
        if retry:
            return [replace(deeper, width=_RETRY_WIDENING * width)] if can_widen else None
        split = yield from self._strongest(node, splits[: _PROBED if stalled else 1], value)
        return [replace(deeper, split=split, answer=answer) for answer in (False, True)]

    def _strongest(self, node: Node, splits: list[Split], value: int) -> Generator[bool, None, Split]:
        """Strong branching: a few passes on both parts show which split lifts them most above `value`."""
        gap = max(scaled(self._instance.limit + 1, self._grid.shift) - value, 1)
        best, most = splits[0], 0.0
        for split in splits if len(splits) > 1 else ():
            score = 1.0
            for answer in (False, True):
                if score > most and not self._run.stopped:
                    ascent = new_ascent(node.multipliers, node.step, node.space)
                    lifted, _ = self._raise_bound(self._part(node.graph, split, answer), ascent, _PASSES)
                    score *= min(max((lifted - value) / gap, _LEAST_LIFT), 1)
                    yield True
            if score > most:
                best, most = split, score
        return best

    def _part(self, graph: Any, split: Split, answer: bool) -> Any:
        splits = implied(self._instance.jobs, self._grid, self._instance.precedence, split, answer)
        return self._relaxation.restricted(graph, splits, answer)


def _largest_stretch(space: np.ndarray) -> float:
    """About the spectral norm, by a few power iterations."""
    vector = space[np.einsum("ij,ij->i", space, space).argmax()]
    for _ in range(_POWER_STEPS):
        vector = space @ (vector / max(float(np.linalg.norm(vector)), FLAT)) @ space
    return float(np.linalg.norm(vector)) ** 0.5
