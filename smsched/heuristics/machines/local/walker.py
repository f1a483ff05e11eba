"""Three ways to improve a start. Each is a generator that yields after every slice of work."""

import math
from collections.abc import Generator, Iterator
from contextlib import suppress
from typing import NamedTuple

from smsched.heuristics.machines.construct import Layout, layout_of
from smsched.heuristics.machines.local.anneal import anneal, anneal_timed
from smsched.heuristics.machines.local.iterate import iterate
from smsched.heuristics.machines.local.walk import new_walk
from smsched.heuristics.machines.local.windows import PricedWindows
from smsched.heuristics.machines.population import Member
from smsched.heuristics.machines.search import Moves
from smsched.kernels.rng import new_rng
from smsched.models.errors import InfeasibleError
from smsched.models.limits import INFINITY
from smsched.models.machines import MachineProblem
from smsched.models.run import Run

_SLICE = 200  # rounds between two reports
_MOVES = 1000  # of the annealing, which count as one round
_STAGES = 10  # temperatures in a cooling at least
_LEAST_HEAT = 0.01
_PRICED = 2 / 3  # the part of a cooling in which work has a price

Improving = Generator[None, None, Member]


class Cooling(NamedTuple):
    hot: float  # these two in what it costs if the average job ends one step later
    cold: float
    price: float = 0  # of work at the start, in mean tardiness weights

    def temperature(self, progress: float) -> float:
        return self.hot * (self.cold / self.hot) ** progress

    def times(self, factor: float) -> "Cooling":
        return Cooling(factor * self.hot, factor * self.cold, factor * self.price)


class Walker(Moves):
    """If it `adopts`, it takes up the run's better schedules by itself, so it need not be restarted."""

    def __init__(self, run: Run[MachineProblem], stream: int, *, shares: bool = True) -> None:
        super().__init__(run, stream, shares=shares)
        self.adopts = False
        self.windows = PricedWindows(run.problem, self.rng)
        self.jobs = self.windows.loose
        self.walk = new_walk(self.windows.jobs, new_rng(run.seed, stream), run.stop_flag)
        self._unit = self.walk.state.tuning.step * float(self.jobs.tardiness_weight.mean())

    @property
    def slice(self) -> int:
        return max(min(_SLICE, self.most), 1)

    @property
    def heat(self) -> float:
        """Up to 1. Where few jobs are late, a step costs less than `Cooling` takes it to."""
        mean_cost = self.best_cost / self.run.problem.n_jobs
        return min(max(2 * mean_cost / max(self._unit, 1), _LEAST_HEAT), 1)

    def report(self) -> None:
        if self.best is not None and self.best.cost < self.run.best_cost:
            with suppress(InfeasibleError):  # an overrun may be left
                self.run.offer(self.best.layout.sequences(self.run.problem.n_machines))

    def settle(self, start: Layout, patience: int) -> Improving:
        """Iterated local search until `patience` rounds in a row bring nothing."""
        best, left, temperature = self._begin(start), 1, 0.0
        while left > 0:
            found, rounds = self._iterate(best, min(self.slice, left), temperature)
            left -= rounds
            if found.cost < best.cost:
                best, left = found, patience
                temperature = 0.3 * min(best.cost / len(start.order), self._unit)
            yield
        return best

    def cool(self, start: Layout, rounds: int, cooling: Cooling) -> Improving:
        """Iterated local search at a falling temperature and price."""
        best, state = self._begin(start), self.walk.state
        price = cooling.price * self._unit / state.tuning.step * bool(state.tuning.boost)
        for size, progress in self._slices(rounds, 1):
            state.price[0] = round(price * max(1 - progress / _PRICED, 0))
            best = self._iterate(best, size, self._unit * cooling.temperature(progress))[0]
            yield
        state.price[0] = 0
        return best

    def anneal(
        self, start: Layout, rounds: int, cooling: Cooling, share: float = 1, *, is_timed: bool = False
    ) -> Generator[None, None, Layout]:
        """Single moves, for at most this share of the time left. It gives the schedule at which it froze."""
        self._begin(start)
        try_moves = anneal_timed if is_timed else anneal
        for size, progress in self._slices(rounds, share):
            try_moves(self.walk, size * _MOVES, self._unit * cooling.temperature(progress))
            self.rounds += size
            self._end_slice()
            yield
        return layout_of(self.jobs, self.walk.sequences(self.walk.accepted))

    def eager_cost(self, start: Layout) -> int:
        """Without idle time between jobs, except for releases, as in `anneal`."""
        self._begin(start)
        return anneal(self.walk, 0, 0.0)

    def _begin(self, start: Layout) -> Member:
        sequences = start.sequences(self.run.problem.n_machines)
        self.walk.start_from(sequences)
        if self.windows.has_handovers:
            self.windows.hand_over(sequences, is_new=True)
        return Member(INFINITY, start)

    def _end_slice(self) -> None:
        if self.windows.has_handovers:
            self.windows.hand_over(self.walk.sequences(self.walk.accepted), is_new=False)

    def _iterate(self, best: Member, rounds: int, temperature: float) -> tuple[Member, int]:
        """The better of `best` and what so many more rounds find, and how many they were."""
        cost, rounds = iterate(self.walk, rounds, temperature, best.cost == INFINITY)
        self.rounds += rounds
        if cost < best.cost:
            best = Member(cost, layout_of(self.jobs, self.walk.sequences(self.walk.best)))
            if cost < self.best_cost:
                self.best = best
                if self.shares:
                    self.report()
        self._end_slice()
        return best, rounds

    def _slices(self, rounds: int, share: float) -> Iterator[tuple[int, float]]:
        """The rounds of each slice, and the progress from 0 to 1, which a short time limit hurries."""
        run, first, began, progress = self.run, self.rounds, self.run.elapsed, 0.0
        seconds = max(share * (0.98 * run.time_limit - began), 0.01) if run.iterations is None else math.inf
        while progress < 1:
            yield min(self.slice, max(rounds // _STAGES, 1)), progress
            progress = max((self.rounds - first) / rounds, (run.elapsed - began) / seconds)
