"""The best search for lines: ever wider beams, with iterated greedy between them.

Each round tunes the guide on narrow beams, runs a wide one and improves its order. The walk from the best
order gets more of the time with each round that fails to beat it.
"""

import math
from collections.abc import Generator, Iterator

import numpy as np

from smsched.heuristics.flow_shop.lines.beam import (
    DEPTH,
    NODES,
    best_front,
    bytes_per_width,
    deepen,
    new_beam,
)
from smsched.heuristics.flow_shop.lines.guide import (
    first_style,
    learn_handicaps,
    new_guide,
    next_style,
    varied,
)
from smsched.heuristics.flow_shop.lines.insertion import new_trial, trial_bytes
from smsched.heuristics.flow_shop.lines.walk import (
    BEST,
    LineWalk,
    new_walk,
    restart_walk,
    typical_change,
    wander,
)
from smsched.kernels.lanes import LANES
from smsched.kernels.rng import new_rng
from smsched.models.flow.line import is_makespan
from smsched.models.flow.tiles import job_facts
from smsched.models.flow.timing import earliest_ends
from smsched.models.flow_shop import FlowShop
from smsched.models.limits import INFINITY
from smsched.models.run import Run
from smsched.models.schedule import scaled_cost, scaled_ends

_SLICE = 2**21  # vector steps between two yields: some milliseconds
_ITERATION = 100_000  # vector steps
_WARM_START_STEPS = 20_000_000
_FIRST_WIDTH = 8
_TRIALS, _NARROWER = 8, 32  # narrow beams in a round, and by what factor
_POLISH = 0.4  # steps of iterated greedy on a beam's order, for each step of the beam
_LONGEST_WALK = 12.0  # and on the best order, at most
_DESTROY = 8
_TEMPERATURES = (0.025, 0.08)  # times the typical change of the objective

Steps = Generator[None, None, tuple[list[int], int]]  # which end in an order and its objective


def solve(run: Run[FlowShop]) -> None:
    """An iteration is `_ITERATION` vector steps on every thread."""
    searchers = new_searchers(run, run.memory_limit)
    run.in_parallel(lambda thread: searchers[thread].advance())
    collect(run, searchers)


def warm_start(run: Run[FlowShop]) -> None:
    """A short search that is capped by work, for exact methods to start from."""
    run.offer(run.problem.first_order())
    Searcher(run, 0, min(_WARM_START_STEPS, 100 * run.problem.n_jobs**4), run.memory_limit).advance()


def new_searchers(run: Run[FlowShop], memory: int) -> list["Searcher"]:
    """One for each thread. Where a run must repeat, timing may not decide who learns what: all work alone."""
    run.offer(run.problem.first_order())
    cap = INFINITY if run.iterations is None else run.iterations * _ITERATION
    return [
        Searcher(
            run, thread + 1, cap, memory // run.threads, alone=bool(thread) and run.iterations is not None
        )
        for thread in range(run.threads)
    ]


def collect(run: Run[FlowShop], searchers: list["Searcher"]) -> None:
    for searcher in searchers:
        if searcher.cost < run.best_cost:
            run.offer(searcher.order)
    run.stats["iterations"] = sum(searcher.steps for searcher in searchers) // _ITERATION
    run.stats["beam_nodes"] = sum(searcher.beam_nodes for searcher in searchers)


class Searcher:
    """One thread's search. It can pause, and gains from schedules that others offer meanwhile."""

    def __init__(self, run: Run[FlowShop], stream: int, cap: int, memory: int, alone: bool = False) -> None:
        best = run.snapshot()[0]
        self.order, self.cost, self.steps, self.beam_nodes = best.sequences[0], scaled_cost(best), 0, 0
        self._run, self._line, self._cap, self._alone = run, run.problem.line, cap, alone
        self._facts, self._makespan = job_facts(self._line), int(scaled_ends(best).max())
        self._rng, self._draws = new_rng(run.seed, stream), np.random.default_rng([run.seed, stream])
        self._style, self._handicaps = first_style(self._line), np.zeros(run.problem.n_jobs)
        self._floor = INFINITY if is_makespan(self._line.goal) else run.lower_bound
        self._can_walk = 4 * trial_bytes(self._facts) <= memory
        self._walks: list[LineWalk] = []  # from the best order, and from the latest beam's
        self._patience = _POLISH  # the first one's steps for each step of the beams
        self._widest = max(memory // 2 // bytes_per_width(self._line), 1)
        n, m = self._line.times.shape
        self._node_steps = (m + 4) * (n // LANES + 4) + n * self._line.tables // 2
        self._front: list[int] = []  # of the first beam, if the run ends before it does
        self._work = self._search()

    def advance(self, seconds: float = math.inf) -> None:
        run = self._run
        until = run.elapsed + seconds
        while not run.stopped and run.elapsed < until and self.steps < self._cap:
            next(self._work)
        if run.stopped or self.steps >= self._cap:
            self._work.close()  # which frees the beam at once
        if self._front and run.stopped and run.lower_bound < run.best_cost:
            run.offer(list(dict.fromkeys([*self._front, *self.order])))

    def _search(self) -> Generator[None, None, None]:
        run, width = self._run, _FIRST_WIDTH
        yield from self._beam(1, self._style)
        if self._can_walk:
            self._walks = [new_walk(new_trial(self._line, self._facts), self._rng) for _ in range(2)]
            restart_walk(self._walks[0], self.order, self.cost)
            yield from self._walk(self._walks[0], width * self.steps)
        while True:
            began, steps = run.elapsed, self.steps
            yield from self._tune(max(width // _NARROWER, 1))
            order, cost = yield from self._beam(min(width, self._widest), self._style)
            seconds = (1 + _POLISH) * (run.elapsed - began)
            if self._walks:
                yield from self._improve(order, cost, self.steps - steps)
            # A beam that the time limit cuts short is of no use.
            growth = 2.0 if self._cap < INFINITY else min(2.0, 0.8 * run.remaining / max(seconds, 1e-6))
            width = max(min(int(width * growth), self._widest), _FIRST_WIDTH)

    def _improve(self, order: list[int], cost: int, steps: int) -> Iterator[None]:
        """`steps` went into the beams that found this order."""
        walk, rival = self._walks
        restart_walk(rival, order, cost)
        yield from self._walk(rival, int(_POLISH * steps))
        if rival.counts[BEST] < walk.counts[BEST]:
            self._walks, self._patience = [rival, walk], _POLISH
            return
        if not self._alone and self._run.best_cost < self.cost:
            best = self._run.snapshot()[0]
            self.order, self.cost = best.sequences[0], scaled_cost(best)
        if self.cost < walk.counts[BEST]:
            restart_walk(walk, self.order, self.cost)
        yield from self._walk(walk, int(self._patience * steps))
        self._patience = min(2 * self._patience, _LONGEST_WALK)

    def _tune(self, width: int) -> Iterator[None]:
        styles, costs = [varied(self._style, self._draws) for _ in range(_TRIALS)], []
        for style in styles:
            order, cost = yield from self._beam(width, style)
            learn_handicaps(self._line, self._handicaps, order)
            costs.append(cost)
        self._style = next_style(self._line, styles, costs)

    def _beam(self, width: int, style: np.ndarray) -> Steps:
        line, n, is_first = self._line, len(self.order), not self.beam_nodes
        # A largest tardiness only steers a beam that aims below the best one; by how much is a guess.
        aim = self.cost - int(self._draws.random() ** 3 * max(self.cost - self._floor, 0) / 2)
        guide = new_guide(line, style, self._handicaps, aim, self._makespan)
        beam = new_beam(line, self._facts, guide, width)
        while beam.counts[DEPTH] < n:
            if is_first and beam.counts[DEPTH]:
                self._front = best_front(beam)[0]
            yield
            before = int(beam.counts[NODES])
            deepen(
                beam, self._slice() // (self._node_steps + line.times.size // width) + 1, self._run.stop_flag
            )
            self.beam_nodes += int(beam.counts[NODES]) - before
            self.steps += (int(beam.counts[NODES]) - before) * self._node_steps
        self._front, (order, cost) = [], best_front(beam)
        if cost < self.cost:
            self._makespan = int(earliest_ends(line, order).max())
            self._keep(order, cost)
        return order, cost

    def _walk(self, walk: LineWalk, steps: int) -> Iterator[None]:
        temperature, end = (
            self._draws.uniform(*_TEMPERATURES) * typical_change(self._line, self.order),
            self.steps + steps,
        )
        while self.steps < end:
            yield
            most = min(self._slice(), end - self.steps)
            self.steps += wander(walk, most, _DESTROY, temperature, self._run.stop_flag)
            if walk.counts[BEST] < self.cost:
                self._keep(walk.best.tolist(), int(walk.counts[BEST]))

    def _slice(self) -> int:
        return max(min(_SLICE, self._cap - self.steps), 1)

    def _keep(self, order: list[int], cost: int) -> None:
        self.order, self.cost = order, cost
        if not self._alone:
            self._run.offer(order)
