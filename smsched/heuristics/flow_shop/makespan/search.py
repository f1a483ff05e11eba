"""The flow shop's best search: ever wider beams, with iterated greedy between them."""

import math
from collections.abc import Generator, Iterator

from smsched.heuristics.flow_shop.makespan.beam import Beam
from smsched.heuristics.flow_shop.makespan.guide import draw_style
from smsched.heuristics.flow_shop.makespan.reinsertion import (
    BEST,
    new_trial,
    new_walk,
    restart_walk,
    trial_bytes,
    wander,
)
from smsched.kernels.rng import new_rng
from smsched.models.flow.johnson import johnson_order, two_machine_bound
from smsched.models.flow.two_ended import PackedShop, packed_shop
from smsched.models.flow_shop import FlowShop, completion_times
from smsched.models.limits import INFINITY
from smsched.models.run import Run
from smsched.models.schedule import scaled_cost

_WIDENING = 1.5  # after a beam that finds nothing better
_WALK_SHARE = 0.4  # steps of iterated greedy for each unit of a beam's width
_SLICE = 2**20  # vector steps between two yields: some milliseconds
_WARM_START_STEPS = 4_000_000


def solve(run: Run[FlowShop]) -> None:
    """One iteration is one unit of beam width, with its share of iterated greedy, on each thread."""
    run.prove(two_machine_bound(run.problem.times))
    Search(run, run.memory_limit).advance()


def warm_start(run: Run[FlowShop]) -> None:
    """A short search that is capped by work, for exact methods to start from. It proves nothing."""
    shop = _prepare(run)
    iterations = min(max(_WARM_START_STEPS // _steps(shop), 1), 2 * shop.n, 200)
    _Searcher(run, shop, 0, iterations, run.memory_limit, proves=False).advance(math.inf)


class Search:
    """One searcher per thread. It can pause, and gains from schedules that others offer meanwhile."""

    def __init__(self, run: Run[FlowShop], memory: int) -> None:
        shop = _prepare(run)
        iterations = INFINITY if run.iterations is None else run.iterations
        self._run = run
        # A run that must repeat cannot let timing decide who learns what: only thread 0 talks to `run` then.
        self._searchers = [
            _Searcher(
                run,
                shop,
                thread + 1,
                iterations,
                memory // run.threads,
                alone=bool(thread) and iterations < INFINITY,
            )
            for thread in range(run.threads)
        ]

    def advance(self, seconds: float = math.inf) -> None:
        run, searchers = self._run, self._searchers
        until = run.elapsed + seconds

        run.in_parallel(lambda thread: searchers[thread].advance(until))
        for searcher in searchers:
            if searcher.cost < run.best_cost:
                run.offer(searcher.order)
        run.stats["iterations"] = sum(searcher.iterations for searcher in searchers)
        run.stats["beam_nodes"] = sum(searcher.beam_nodes for searcher in searchers)
        run.stats["greedy_steps"] = sum(searcher.greedy_steps for searcher in searchers)


class _Searcher:
    """One thread's search."""

    def __init__(
        self,
        run: Run[FlowShop],
        shop: PackedShop,
        stream: int,
        cap: int,
        memory: int,
        *,
        alone: bool = False,
        proves: bool = True,
    ) -> None:
        best = run.snapshot()[0]
        self.order, self.cost = best.sequences[0], scaled_cost(best)
        self.iterations = self._past_nodes = self.greedy_steps = 0
        self._run, self._shop, self._alone, self._proves = run, shop, alone, proves and not alone
        self._rng = new_rng(run.seed, stream)
        self._beam: Beam | None = None  # the one under way
        self._work = self._search(cap, memory)

    @property
    def beam_nodes(self) -> int:
        return self._past_nodes + (self._beam.nodes if self._beam else 0)

    def advance(self, until: float) -> None:
        run = self._run
        while not run.stopped and run.elapsed < until:
            if next(self._work, True):
                return
        # With thousands of jobs, even the first beam may not end in time. What it has fixed is worth keeping.
        if run.stopped and self._beam and self.iterations == 0 and run.lower_bound < run.best_cost:
            run.offer(self._beam.best_order(self.order))

    def _search(self, cap: int, memory: int) -> Iterator[None]:
        shop, width = self._shop, 1.0
        trial = new_trial(shop) if 2 * trial_bytes(shop) <= memory else None
        walk = new_walk(self._run.problem.times, self._rng)
        widest = max(memory // 2 // Beam.bytes_per_width(shop), 1)
        batch = _SLICE // _steps(shop) + 1
        while self.iterations < cap:
            units = min(int(width), widest, cap - self.iterations)
            if not (yield from self._run_beam(units)):
                width = min(width * _WIDENING, widest)
            self.iterations += units
            end = self.greedy_steps + math.ceil(_WALK_SHARE * units)
            while trial is not None and self.greedy_steps < end:
                self._catch_up()
                if self.cost < walk.makespans[BEST]:
                    restart_walk(walk, self.order, self.cost)
                self.greedy_steps += wander(
                    shop, trial, walk, min(batch, end - self.greedy_steps), self._run.stop_flag
                )
                if walk.makespans[BEST] < self.cost:
                    self._keep(walk.best.tolist(), int(walk.makespans[BEST]))
                yield

    def _run_beam(self, width: int) -> Generator[None, None, bool]:
        """Says whether the beam found a schedule below the best one at its start."""
        self._catch_up()
        self._beam = beam = Beam(self._shop, width, self.cost, draw_style(self._rng))
        order = yield from beam.search()
        self._beam, self._past_nodes = None, self._past_nodes + beam.nodes
        if order is not None:
            self._keep(order, int(completion_times(self._run.problem.times, order).max()))
        elif beam.complete and self._proves:
            self._run.prove(self.cost)
        return order is not None

    def _catch_up(self) -> None:
        if not self._alone and self._run.best_cost < self.cost:
            best = self._run.snapshot()[0]
            self.order, self.cost = best.sequences[0], scaled_cost(best)

    def _keep(self, order: list[int], cost: int) -> None:
        self.order, self.cost = order, cost
        if not self._alone:
            self._run.offer(order)


def _prepare(run: Run[FlowShop]) -> PackedShop:
    """Offer Johnson's order for the two halves of the line, which takes no time at any size."""
    times = run.problem.times
    half = (times.shape[1] + 1) // 2
    run.offer(johnson_order(times[:, :half].sum(axis=1), times[:, -half:].sum(axis=1)).tolist())
    return packed_shop(times)


def _steps(shop: PackedShop) -> int:
    """About the vector steps in one unit of beam width, or in one step of iterated greedy."""
    return shop.n * shop.m * (shop.blocks + 4)
