"""The work on one node: tighten its relaxation, run the labels, and decide what takes its place.

The constants here share out work. None of them bears on whether a bound is valid.
"""

from collections.abc import Callable, Generator
from dataclasses import replace
from functools import partial
from typing import Any

from smsched.exact.dp.ascent import Ascent, learnt_space, new_ascent
from smsched.exact.dp.branching import Split, candidate_splits
from smsched.exact.dp.deepening import by_cost, is_large
from smsched.exact.dp.fixed_point import scaled, unscaled
from smsched.exact.dp.instance import Subject
from smsched.exact.dp.precedence import implied, violated_split
from smsched.exact.dp.probing import Prober
from smsched.exact.dp.relaxation import Relaxation
from smsched.exact.dp.suggestion import suggested
from smsched.exact.dp.sweep import Course, Outcome, sweep
from smsched.exact.dp.tactics import needs_labels, tactics_for
from smsched.exact.dp.tree import Node
from smsched.kernels.interpreting import is_interpreting
from smsched.models.limits import INFINITY

_PASSES = 30  # in a round, between two fixings, each of which costs a few passes
# The rounds end once this many close less than this share of the gap. All nodes gain from the root's work.
_ROOT_PATIENCE, _ROOT_PROGRESS = 8, 0.005
_CHILD_PATIENCE, _CHILD_PROGRESS = 3, 0.02
_SUGGESTING_ROUNDS = (4, 10, 24)  # at the root, besides its last. Large graphs may never get that far

_LEAST_LABEL_WORK = 200_000  # arcs: about what a node costs in Python, however small its graph
_FIRST_WIDTH = 100  # a beam that costs next to nothing, and often finds a better schedule
_TELLING_WIDTH = 20_000  # narrower beams do not show which of two courses gains from more
_LEAST_WIDENING, _MOST_WIDENING = 2.5, 16  # less repeats the last beam; more outruns the estimate of its cost
# A beam that leaves a gap this small, against what it closed, is worth widening past the budget.
_NEARLY_CLOSED, _CLOSING_WIDENING, _CLOSING_BUDGET = 0.4, 4, 0.1

_CHILD_STEP = 0.3  # of the gap, which is about how far a child's multipliers have to move
_FLAT = 0.15  # of the gap: a relaxation that a split lifts by less has stopped moving
_STALLED = 0.02  # a node that closes less of its gap shifts work from branching to the labels:
_STALLED_EFFORT = 1.2  # gently, as this compounds down the tree,
_LABELS_ONLY_EFFORT = 4  # or by a widening's worth where branching cannot help
_MOST_EFFORT = 1e15  # keeps the budget finite
_RETRY_WIDENING = 3  # a node that is taken again starts past the beam that it has had
_RETRY_EFFORT = _LABELS_ONLY_EFFORT**3  # up to here, a lossy grid gets wider beams before its first split


class NodeSolver:
    """One thread's tables. `report` is called whenever a node's bound may have risen."""

    def __init__(
        self, instance: Subject, relaxation: Relaxation, widest: int, report: Callable[[], None]
    ) -> None:
        self._instance, self._run, self._grid = instance, instance.run, relaxation.grid
        self._relaxation, self._widest, self._report = relaxation, widest, report
        self._tactics, self._prober = tactics_for(instance, self._grid), Prober()

    def solve(self, node: Node) -> Generator[bool, None, list[Node] | None]:
        """Raise the node's bound. Returns the nodes that take its place, or None if it is beyond us."""
        if self._is_closed(node):
            return []
        if node.is_remainder:
            return self._by_cost(node, self._instance.limit)
        inherited = node.bound
        graph = self._part(node.graph, node.split, node.answer) if node.split else node.graph
        ascent = new_ascent(node.multipliers, node.step, node.space)
        node.multipliers = ascent.best_point
        work = yield from self.tighten(node, graph, ascent)
        if self._is_closed(node) or self._run.stopped:
            return []
        node.graph = graph.copy()
        value, _ = self._raise_bound(node, node.graph, ascent, 0)  # fixing has left the tables out of date
        if value == -INFINITY:
            return None
        limit = self._limit(node)
        if self._deepens(node, node.graph):
            return self._by_cost(self._successor(node, ascent, value), limit)
        share = self._tactics.label_share if node.depth else self._tactics.root_label_share
        relaxed = unscaled(value, self._grid.shift)
        is_flat = node.depth > 0 and relaxed - node.relaxed < _FLAT * (limit + 1 - node.relaxed)
        extra = self._tactics.flat_label_share * work if is_flat and node.is_second_try else 0
        node.relaxed = relaxed
        budget = node.effort * (share * work + _LEAST_LABEL_WORK)
        width = yield from self._run_labels(node, relaxed, budget, extra)
        if self._is_closed(node):
            return []
        again = self._successor(node, ascent, value)
        if self._limit(node) < limit:  # a better incumbent deletes more arcs
            return [again]
        return (yield from self._branch(again, inherited, width, value))

    def tighten(self, node: Node, graph: Any, ascent: Ascent) -> Generator[bool, None, int]:
        """Tune the multipliers and delete arcs in turn, while that pays. Returns the arcs visited."""
        shift = self._grid.shift
        values: list[int] = []
        work, passes = 0, 1 if is_interpreting() else _PASSES
        self._relaxation.log.fill(-1)
        while True:
            work += graph.size * passes
            value, moving = self._raise_bound(node, graph, ascent, passes)
            moving = moving and not is_interpreting()
            values.append(value)
            node.bound = max(node.bound, unscaled(value, shift))
            self._report()
            gap = scaled(self._limit(node), shift) - value
            if gap < 0 or self._run.stopped:
                return work
            if value > -INFINITY:
                self._relaxation.fix(graph, gap, self._run.stop_flag)
            is_brief = node.depth or self._deepens(node, graph)
            patience = _CHILD_PATIENCE if is_brief else _ROOT_PATIENCE
            enough = _CHILD_PROGRESS if is_brief else _ROOT_PROGRESS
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
            self._instance.suggestions.append(sequences)

    def _deepens(self, node: Node, graph: Any) -> bool:
        return self._tactics.caps is not None and is_large(node, graph, self._tactics.caps)

    def _by_cost(self, node: Node, limit: int) -> list[Node]:
        assert self._tactics.caps is not None
        return by_cost(self._relaxation, node, limit, self._tactics.caps, self._run.stop_flag)

    def _limit(self, node: Node) -> int:
        return min(self._instance.limit, node.cap)

    def _gap(self, node: Node, value: int) -> int:
        return max(scaled(self._limit(node) + 1, self._grid.shift) - value, 1)

    def _is_closed(self, node: Node) -> bool:
        return node.bound > self._limit(node)

    def _raise_bound(self, node: Node, graph: Any, ascent: Ascent, passes: int) -> tuple[int, bool]:
        limit = scaled(self._limit(node), self._grid.shift) if passes else INFINITY
        return self._relaxation.raise_bound(graph, ascent, passes, limit, self._run.stop_flag)

    def _run_labels(
        self, node: Node, relaxed: int, budget: float, extra: float
    ) -> Generator[bool, None, int]:
        """Run the dynamic program on ever wider beams, up to a better schedule. Returns the last width.

        The `extra` budget is only for as long as wide beams raise the bound.
        """
        instance, limit = self._instance, self._limit(node)
        completion = self._relaxation.completion(instance.jobs, instance.kinds, node.graph)
        courses = instance.program.courses(self._grid, completion, limit, self._widest)
        width = min(max(_FIRST_WIDTH, node.width), self._widest)
        before = [relaxed] * len(courses)
        while True:
            outcomes = []
            for course in courses:
                outcome, improved = self._sweep(node, course, width)
                yield True
                if improved or self._is_closed(node) or self._run.stopped:
                    return width
                outcomes.append(outcome)
            bound = max(each.bound for each in outcomes)
            kept = _promising(courses, outcomes, before, width)
            if not kept:
                kept, extra = [at for at, each in enumerate(outcomes) if each.bound == bound], 0
            courses, before = [courses[at] for at in kept], [outcomes[at].bound for at in kept]
            spent = sum(outcomes[at].spent for at in kept)
            growth = min((budget + extra) / (spent + 1), _MOST_WIDENING)
            left = self._limit(node) + 1 - bound
            if left <= _NEARLY_CLOSED * (bound - relaxed) and growth > _CLOSING_BUDGET:
                growth = max(growth, _CLOSING_WIDENING)
            if growth < _LEAST_WIDENING or width == self._widest:
                return width
            width = min(int(growth * width), self._widest)

    def _sweep(self, node: Node, course: Course, width: int) -> tuple[Outcome, bool]:
        """Also says if it found a better schedule."""
        instance, machines = self._instance, len(self._instance.kinds)
        limit, persist = self._limit(node), not instance.has_tight_graph
        outcome = sweep(course, self._grid, machines, limit, width, self._run.stop_flag, persist)
        improved = outcome.sequences is not None and instance.offer(outcome.sequences, outcome.cost)
        if outcome.stub and instance.wants_stubs:
            instance.suggestions.append(outcome.stub)
        node.bound = max(node.bound, outcome.bound)
        self._report()
        return outcome, improved

    def _successor(self, node: Node, ascent: Ascent, value: int) -> Node:
        """The same schedules, with an ascent that carries on in the space that this one has learnt."""
        space, step = learnt_space(ascent), _CHILD_STEP * self._gap(node, value)
        return replace(node, multipliers=ascent.best_point, step=step, space=space, split=None, width=0)

    def _branch(
        self, node: Node, inherited: int, width: int, value: int
    ) -> Generator[bool, None, list[Node] | None]:
        """Two parts of a node; the node itself, with more work for its labels; or None if neither helps."""
        instance, log = self._instance, self._relaxation.log
        node = replace(node, depth=node.depth + 1)
        if split := violated_split(instance.jobs, self._grid, instance.precedence, log):
            return _parts(node, split)
        splits = candidate_splits(instance.jobs, self._grid, log, self._relaxation.has_arcs)
        stalled = node.bound - inherited < _STALLED * (self._limit(node) + 1 - inherited)
        can_widen = width < self._widest
        if needs_labels(instance, self._grid) or not splits:
            is_worth_a_retry = can_widen and node.effort < _RETRY_EFFORT
            node.effort = min(node.effort * _LABELS_ONLY_EFFORT, _MOST_EFFORT)
            if is_worth_a_retry or not splits:
                return [replace(node, width=_RETRY_WIDENING * width)] if can_widen else None
        elif stalled:
            node.effort = min(node.effort * _STALLED_EFFORT, _MOST_EFFORT)
        if self._tactics.probes > 1:
            splits = self._prober.shortlist(splits, self._tactics.probes, node.depth - 1)
        else:
            splits = splits[: self._tactics.stalled_probes if stalled else 1]
        return _parts(node, (yield from self._prober.strongest(splits, partial(self._lift, node, value))))

    def _lift(self, node: Node, value: int, split: Split, answer: bool) -> float:
        if self._run.stopped:
            return 0
        ascent = new_ascent(node.multipliers, node.step, node.space)
        lifted, _ = self._raise_bound(node, self._part(node.graph, split, answer), ascent, _PASSES)
        return (lifted - value) / self._gap(node, value)

    def _part(self, whole: Any, split: Split, answer: bool) -> Any:
        graph = whole.copy()
        for each in implied(self._instance.jobs, self._grid, self._instance.precedence, split, answer):
            self._relaxation.restrict(graph, each, answer)
        return graph


def _promising(courses: list[Course], outcomes: list[Outcome], before: list[int], width: int) -> list[int]:
    """The courses that the beam was too narrow to judge, and the best of those that gained from widening."""
    untold = [at for at, course in enumerate(courses) if width < max(_TELLING_WIDTH, len(course.bounds))]
    gained = [at for at, each in enumerate(outcomes) if each.bound > before[at]]
    return sorted({*untold, *sorted(gained, key=lambda at: outcomes[at].bound)[-1:]})


def _parts(node: Node, split: Split) -> list[Node]:
    return [replace(node, split=split, answer=answer) for answer in (False, True)]
