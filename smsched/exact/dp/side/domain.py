"""What is left in a node: states, arcs and the limits of variables. Each narrows the others."""

import math
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from smsched.exact.dp.branching import Split, restrict
from smsched.exact.dp.fixed_point import DEAD
from smsched.exact.dp.graph import Graph
from smsched.exact.dp.side.states import OFF_STATES, States
from smsched.kernels.jit import inline, inner, kernel
from smsched.kernels.lanes import LANES
from smsched.kernels.reference import by_reference
from smsched.models.side.data import ARC, GOAL, Side
from smsched.models.side.propagation import WAITING, Box, propagate, tighten, wake_all

_ROUNDS = 8  # any number is valid


class Domain(NamedTuple):
    graph: Graph
    is_off: np.ndarray  # [job, kind, off state]: whether that is left
    low: np.ndarray  # [variable]
    high: np.ndarray  # [variable]

    def copy(self) -> "Domain":
        return Domain(self.graph.copy(), self.is_off.copy(), self.low.copy(), self.high.copy())

    def arrays(self) -> Iterator[np.ndarray]:
        yield from (*self.graph, self.is_off, self.low, self.high)


class Region(NamedTuple):
    """What is left, as far as a solver can be told."""

    low: np.ndarray  # [variable]
    high: np.ndarray  # [variable]
    runs_on: np.ndarray  # [kind, job]
    may_reject: np.ndarray  # [job]
    follows: np.ndarray  # [kind, previous or start, job]

    @staticmethod
    def around(regions: "list[Region]") -> "Region":
        lows, *others = zip(*regions, strict=True)
        return Region(reduce(np.minimum, lows), *(reduce(np.maximum, parts) for parts in others))


class Survey(NamedTuple):
    """What `narrow` has found to be left."""

    runs_on: np.ndarray  # [kind, job]
    follows: np.ndarray  # [kind, previous or start, job]: the graph has this arc
    low: np.ndarray  # [slot], over its states
    high: np.ndarray  # [slot]


def whole_domain(side: Side, states: States, graph: Graph) -> Domain:
    return Domain(graph, states.is_possible[:, :, -OFF_STATES:].copy(), side.low.copy(), side.high.copy())


def new_survey(side: Side, states: States) -> Survey:
    n, kinds, slots = states.grid.n, len(states.grid.machines), len(side.own)
    return Survey(
        np.zeros((kinds, n), bool), np.zeros((kinds, n + 1, n), bool), np.zeros(slots), np.zeros(slots)
    )


def region_of(states: States, domain: Domain, survey: Survey) -> Region:
    """The survey must be that of this domain."""
    follows = survey.follows | domain.is_off[:, :, 0].T[:, None] | (not states.has_arcs)
    return Region(domain.low, domain.high, survey.runs_on.copy(), domain.is_off[:, 0, 1], follows)


def part_of(side: Side, states: States, whole: Domain, split: Split, answer: bool) -> Domain:
    """The question is whether a job follows another, or whether a variable is at most a value."""
    part = whole.copy()
    if split.by == "previous":
        restrict(states.grid, part.graph, split, answer)
        part.is_off[split.job] &= not answer
    elif answer:
        part.high[split.job] = split.value
    else:
        part.low[split.job] = split.value + side.is_whole[split.job]
    return part


@kernel
def narrow(own_side: Side, own_states: States, own_domain: Domain, own_box: Box, own_survey: Survey) -> bool:
    """`box` must share its limits with `domain`. False if no solution is left below its ceiling."""
    side, states, domain = by_reference(own_side), by_reference(own_states), by_reference(own_domain)
    box, survey = by_reference(own_box), by_reference(own_survey)
    wake_all(side, box, GOAL)
    for turn in range(_ROUNDS):
        if turn and not box.state[WAITING]:
            break
        holds = propagate(side, box)
        _sweep_states(side, states, domain, survey)
        if states.has_arc_features or not turn:
            _sweep_arcs(side, states, domain, survey)
        for slot in range(len(side.own)):
            holds = holds and tighten(side, box, side.own[slot], survey.low[slot], survey.high[slot])
        if not holds:
            propagate(side, box)  # to leave the queue empty
            return False
    return propagate(side, box)


@inner
def _sweep_states(side: Side, states: States, domain: Domain, survey: Survey) -> None:
    grid, graph = states.grid, domain.graph
    blocks = grid.cells // LANES
    for slot in range(len(side.own)):
        survey.low[slot], survey.high[slot] = math.inf, -math.inf
    for kind in range(len(grid.machines)):
        for job in range(grid.n):
            for off in range(OFF_STATES):
                if domain.is_off[job, kind, off]:
                    domain.is_off[job, kind, off] = _admit(
                        side, states, domain, survey, (job, kind, grid.cells + off)
                    )
            survey.runs_on[kind, job] = domain.is_off[job, kind, 0]
        for block in range(blocks):
            for row in range(
                graph.block_rows[kind * blocks + block], graph.block_rows[kind * blocks + block + 1]
            ):
                job = graph.row_job[row]
                for lane in range(LANES if job < grid.n else 0):
                    if graph.row_cost[row * LANES + lane] < DEAD:
                        if _admit(side, states, domain, survey, (job, kind, block * LANES + lane)):
                            survey.runs_on[kind, job] = True
                        else:
                            graph.row_cost[row * LANES + lane] = DEAD


@inline
def _admit(side: Side, states: States, domain: Domain, survey: Survey, where: tuple[int, int, int]) -> bool:
    """Whether a state lies within the limits of its job's variables. If so, it joins the survey."""
    job, kind, state = where
    if not states.is_possible[job, kind, state]:
        return False
    for slot in range(side.first_own[job], side.first_own[job + 1]):
        variable = side.own[slot]
        if states.low[slot, kind, state] > domain.high[variable]:
            return False
        if states.high[slot, kind, state] < domain.low[variable]:
            return False
    for slot in range(side.first_own[job], side.first_own[job + 1]):
        if not is_on_arcs(side, states, slot) or state >= states.grid.cells:
            survey.low[slot] = min(survey.low[slot], states.low[slot, kind, state])
            survey.high[slot] = max(survey.high[slot], states.high[slot, kind, state])
    return True


@inline
def is_on_arcs(side: Side, states: States, slot: int) -> bool:
    """Whether a job on a path takes this variable's value from the arc that leads to it."""
    return states.has_arc_features and side.kind[side.own[slot]] == ARC


@inline
def arc_value(side: Side, states: States, variable: int, kind: int, previous: int) -> float:
    """`previous` counts as in the graph."""
    grid = states.grid
    return side.arcs[side.at[variable], grid.example[kind], previous + 1 if previous < grid.n else 0]


@inner
def _sweep_arcs(side: Side, states: States, domain: Domain, survey: Survey) -> None:
    grid, graph, follows = states.grid, domain.graph, survey.follows
    blocks = grid.cells // LANES
    for kind in range(len(grid.machines)):
        rows = graph.block_rows[kind * blocks], graph.block_rows[(kind + 1) * blocks]
        for previous in range(grid.n + 1):
            for job in range(grid.n):
                follows[kind, previous, job] = False
        for row in range(rows[0], rows[1]):
            for arc in range(graph.row_arcs[row], graph.row_arcs[row + 1]):
                follows[kind, graph.row_job[row], graph.arc_job[arc]] |= graph.arc_lanes[arc] != 0
        if not states.has_arc_features:
            continue
        for is_final in (False, True):
            for slot in range(len(side.own)):
                variable = side.own[slot]
                for previous in range(grid.n + 1 if side.kind[variable] == ARC else 0):
                    if follows[kind, previous, side.owner[variable]]:
                        value = arc_value(side, states, variable, kind, previous)
                        if is_final:
                            survey.low[slot] = min(survey.low[slot], value)
                            survey.high[slot] = max(survey.high[slot], value)
                        elif not domain.low[variable] <= value <= domain.high[variable]:
                            follows[kind, previous, side.owner[variable]] = False
        for row in range(rows[0], rows[1]):
            for arc in range(graph.row_arcs[row], graph.row_arcs[row + 1]):
                if not follows[kind, graph.row_job[row], graph.arc_job[arc]]:
                    graph.arc_lanes[arc] = 0
