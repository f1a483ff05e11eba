"""The work on one node under side constraints. The constants share out work; none bears on validity."""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from smsched.exact.dp.ascent import Ascent
from smsched.exact.dp.branching import Split, candidate_splits
from smsched.exact.dp.fixed_point import DEAD
from smsched.exact.dp.fixing import fix_by_reduced_cost, new_arrivals
from smsched.exact.dp.paths import clear_tables
from smsched.exact.dp.probing import Prober
from smsched.exact.dp.side.domain import Domain, Region, narrow, new_survey, part_of, region_of
from smsched.exact.dp.side.dual import Relaxed, new_dual, raise_bound
from smsched.exact.dp.side.holes import cut_holes, new_holes
from smsched.exact.dp.side.multipliers import Multipliers, Pricer
from smsched.exact.dp.side.splits import ranked_splits, spread_of
from smsched.exact.dp.side.states import States
from smsched.exact.dp.tree import Node
from smsched.models.form.jobs import Jobs
from smsched.models.limits import INFINITY
from smsched.models.run import Run
from smsched.models.side.data import ROUNDING, Side
from smsched.models.side.propagation import new_box

_PASSES = 30  # in a round, between two fixings
_ROUND_WORK = 20_000_000  # arcs; on a larger graph a round has fewer passes, so that it stays short
# The rounds end once this many close less than this share of the gap.
_ROOT_PATIENCE, _ROOT_PROGRESS = 8, 0.01
_CHILD_PATIENCE, _CHILD_PROGRESS = 2, 0.05
_CHILD_STEP = 0.3  # of the gap
_PROBES, _PROBE_PASSES = 3, 30
_TYPICAL_GAP = 0.05  # of the bound, in place of a gap that is larger


class Host(Protocol):
    """The rest of the solver."""

    run: Run

    @property
    def ceiling(self) -> float:
        """Only solutions whose objective is at most this are of interest."""

    def suggest(self, values: np.ndarray) -> None:
        """The mean of some relaxed solutions, from which a search may find a real one."""


@dataclass(eq=False, kw_only=True)
class SideNode(Node):
    """`graph` is a `Domain`. Its solutions lie in `region`, and cost at least `bound`."""

    bound: float  # type: ignore[assignment]
    multipliers: Multipliers  # type: ignore[assignment]
    region: Region
    step: float = 0
    is_leaf: bool = False  # the relaxed solutions agree, so it is for the solver

    @property
    def nbytes(self) -> int:
        arrays = (*self.graph.arrays(), self.multipliers.space, self.region.follows)
        return sum(array.nbytes for array in arrays) // (2 if self.split else 1)


class NodeSolver:
    """One thread's tables. With `by_arcs`, it also branches on which job follows which."""

    def __init__(self, host: Host, side: Side, states: States, whole: Domain, by_arcs: Jobs | None) -> None:
        arc_cost = np.zeros(len(states.grid.machines) * (states.grid.n + 1) * states.grid.n, np.int32)
        grid = states.grid._replace(arc_cost=arc_cost if states.has_arc_features else arc_cost[:0])
        self._host, self._side, self._states, self._by_arcs = host, side, states._replace(grid=grid), by_arcs
        self._dual, self._arrivals = new_dual(side, states, whole), new_arrivals(grid)
        self._box, self._survey = new_box(side, side.low, side.high), new_survey(side, states)
        self._pricer, self._prober, self._holes = Pricer(side), Prober(), new_holes(side)

    def root(self, whole: Domain, centre: np.ndarray) -> SideNode | None:
        if not self._narrow(whole):
            return None
        region = region_of(self._states, whole.copy(), self._survey)
        return SideNode(
            bound=-math.inf, graph=whole, multipliers=self._pricer.first(whole, centre), region=region
        )

    def solve(self, node: SideNode) -> Generator[bool, None, list[SideNode] | None]:
        """Raise the node's bound. Returns the nodes that take its place, or None if it is beyond us."""
        if node.bound > self._host.ceiling:
            return []
        domain = self._part(node.graph, node.split, node.answer) if node.split else node.graph.copy()
        if not self._narrow_fully(domain):
            return []
        relaxed, ascent = self._relaxed(node, domain)
        value = yield from self._tighten(node, relaxed, ascent)
        if value == math.inf:
            return []
        if value == -math.inf:
            return None
        spread, ceiling = spread_of(self._dual, domain, relaxed.pricing.centre), self._host.ceiling
        step = _CHILD_STEP * self._gap(domain, value)
        again = replace(node, graph=domain.copy(), split=None, depth=node.depth + 1)
        again.multipliers = self._pricer.reached(relaxed.pricing, ascent, spread.mean, step)
        again.region = region_of(self._states, again.graph, self._survey)
        splits = ranked_splits(self._side, domain, spread, self._dual.price, self._arc_splits())
        self._host.suggest(spread.mean)
        if self._host.ceiling < ceiling:  # a better solution deletes more
            return [replace(again, depth=node.depth)]
        if not splits:
            return [replace(again, is_leaf=True)]
        shortlist = self._prober.shortlist(splits, _PROBES, node.depth)
        split = yield from self._prober.strongest(shortlist, partial(self._lift, again, value))
        return [replace(again, split=split, answer=answer) for answer in (False, True)]

    def _tighten(self, node: SideNode, relaxed: Relaxed, ascent: Ascent) -> Generator[bool, None, float]:
        """Tune the multipliers and delete in turn, while that pays. Infinite if nothing is left."""
        domain, values = relaxed.domain, []
        patience = _CHILD_PATIENCE if node.depth else _ROOT_PATIENCE
        enough = _CHILD_PROGRESS if node.depth else _ROOT_PROGRESS
        self._dual.moments.fill(0)
        self._dual.tables.log.fill(-1)
        while True:
            value, moving = yield from self._raise_bound(relaxed, ascent, _PASSES)
            values.append(value)
            node.bound, limit = max(node.bound, min(value, INFINITY / 2)), self._limit(domain)
            if max(node.bound, value) > limit:
                return math.inf
            if value > -math.inf and not self._fix(domain, limit - value):
                return math.inf
            progress = value - values[-patience - 1] if len(values) > patience else math.inf
            if not moving or progress <= enough * self._gap(domain, value):
                return value

    def _raise_bound(self, relaxed: Relaxed, ascent: Ascent, passes: int) -> Generator[bool, None, Any]:
        """The tables are then those of the bound that it returns, with whether more passes could raise it."""
        at_once = max(_ROUND_WORK // relaxed.domain.graph.size, 1)
        clear_tables(self._dual.tables)
        for done in range(0, passes, at_once):
            yield True
            found = raise_bound(
                relaxed,
                ascent,
                min(at_once, passes - done),
                self._limit(relaxed.domain),
                self._host.run.stop_flag,
            )
        return found

    def _fix(self, domain: Domain, gap: float) -> bool:
        """By reduced costs. False if nothing is left."""
        side, dual = self._side, self._dual
        scaled_gap = math.ceil(min(gap * dual.scale[0], DEAD))
        fix_by_reduced_cost(
            self._states.grid, domain.graph, dual.tables, self._arrivals, scaled_gap, self._host.run.stop_flag
        )
        domain.is_off[dual.off_cost - dual.paid[:, None, None] > gap] = False
        for variable in np.flatnonzero((side.owner < 0) & (dual.price != 0)).tolist():
            price, low, high = dual.price[variable], domain.low[variable], domain.high[variable]
            reach = gap / abs(price) * (1 + ROUNDING)
            reach = np.floor(reach) if side.is_whole[variable] else reach
            if price > 0:
                domain.high[variable] = min(high, low + reach)
            else:
                domain.low[variable] = max(low, high - reach)
        return self._narrow(domain)

    def _narrow(self, domain: Domain) -> bool:
        self._box.ceiling[0] = self._host.ceiling
        box = self._box._replace(low=domain.low, high=domain.high)
        return narrow(self._side, self._states, domain, box, self._survey)

    def _narrow_fully(self, domain: Domain) -> bool:
        if not self._narrow(domain):
            return False
        return not cut_holes(self._side, self._states, domain, self._holes) or self._narrow(domain)

    def _relaxed(self, node: SideNode, domain: Domain) -> tuple[Relaxed, Ascent]:
        room = 2 * (self._limit(domain) - node.bound)
        if not room < math.inf:
            room = len(node.multipliers.jobs) * node.multipliers.step * 100
        pricing, ascent = self._pricer.resumed(node.multipliers, domain, max(room, node.multipliers.step))
        return Relaxed(self._side, self._states, domain, pricing, self._dual), ascent

    def _limit(self, domain: Domain) -> float:
        """No solution of interest has a larger objective."""
        cost = self._side.cost
        parts = cost * np.where(cost > 0, domain.high, np.where(cost < 0, domain.low, 0))
        return min(self._host.ceiling, float(parts.sum() + ROUNDING * np.abs(parts).sum()))

    def _gap(self, domain: Domain, value: float) -> float:
        """To steer by. Without a solution, the limit says little."""
        gap = self._limit(domain) - value
        if self._host.ceiling == math.inf:
            gap = min(gap, _TYPICAL_GAP * abs(value) + 1)
        return max(gap, 1e-4 * abs(value), 1e-6)

    def _lift(self, node: SideNode, value: float, split: Split, answer: bool) -> float:
        domain = self._part(node.graph, split, answer)
        if self._host.run.stopped or not self._narrow_fully(domain):
            return 1
        relaxed, ascent = self._relaxed(node, domain)
        clear_tables(self._dual.tables)
        passes = min(_PROBE_PASSES, _ROUND_WORK // domain.graph.size + 1)
        lifted, _ = raise_bound(relaxed, ascent, passes, self._limit(domain), self._host.run.stop_flag)
        return (lifted - value) / self._gap(node.graph, value)

    def _part(self, whole: Domain, split: Split, answer: bool) -> Domain:
        return part_of(self._side, self._states, whole, split, answer)

    def _arc_splits(self) -> list[Split]:
        if self._by_arcs is None:
            return []
        splits = candidate_splits(self._by_arcs, self._states.grid, self._dual.tables.log)
        return [split for split in splits if split.by == "previous"]
