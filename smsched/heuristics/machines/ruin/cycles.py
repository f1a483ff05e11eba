"""The search is one cycle of annealing after another. This module picks each one's start and steers it.

Long cycles start from the best schedule, each longer than the last. Once they are long for the problem's
size, most time goes to short ones, which start from crossings of a small population. Where trades suit the
problem, long cycles are made of them, and short ones of whichever kind of round has done better.
"""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.machines.construct import Layout, crossed
from smsched.heuristics.machines.population import POPULATION, Member, admit
from smsched.heuristics.machines.ruin.model import Model
from smsched.heuristics.machines.ruin.state import ALL_STEPS
from smsched.heuristics.machines.ruin.walk import (
    HEATING,
    MARGIN,
    PENALTY,
    PER_SETUP,
    PER_STEP,
    PRESSING,
    TEMPERATURE,
    UPHILL,
    VALUE,
    RuinWalk,
)
from smsched.models.form.convex import outline_of
from smsched.models.form.costs import end_costs, terms_of
from smsched.models.form.links import in_order
from smsched.models.limits import INFINITY

_FIRST, _GROWTH = 20, 3  # rounds per job in the first long cycle, and the factor from each to the next
_RIPE = 3  # rounds per machine and pair of jobs in a long cycle, from which on short ones follow it
_SHORT_SHARE = 8  # their rounds for each of its own, on one machine
_SHORT = 60  # rounds per job in a short cycle on up to 50 jobs; it grows with the square of the jobs
_STALE = 50  # cycles in a row that set no record, after which the population starts anew
# `UPHILL` at a free start, at one that keeps much, at one that a proof suggests, and at the end.
_HOT, _WARM, _COOL, _COLD = 0.1, 0.03, 0.01, 0.002
_AGILITY = 50  # within a cycle, the temperature and the penalty can move by about e to this power
_GUIDE = 5.0  # the price of machine time at the start of a cycle, in units of a job's mean cost of time
_SETUP_GUIDE = 0.6  # likewise that of setup time, in units of a job's mean rejection cost for its time
_FEW = 10  # with fewer jobs per machine, their total work says less about the largest cost
_SWEEPS = 12  # of the margin in a cycle

# With trades:
_TRADES_RIPE, _TRADES_SHARE, _TRADES_SHORT = 0.2, 8, 0.3  # factors on `_RIPE`, `_SHORT_SHARE` and `_SHORT`
_LAST = 12  # a long cycle takes all the time if no more is left than so many times its own
_BROOD = 100  # short cycles that must fit the time left, or one long cycle does better
# Of a long cycle, this goes to ruin and recreate, unless all that ends cost is one slope for each job.
_FINISH = 0.3
_WARM_STAGE, _COOL_STAGE = 0.4, 0.65  # of `Cooling`, at starts like those of `_WARM` and `_COOL`
_MEMORY, _LEAST_TURNS = 0.9, 0.1  # of a kind's record, after each of its short cycles; its share of those


class Cycle(NamedTuple):
    start: Layout | None  # None to go on from the present schedule
    rounds: int
    uphill: float
    strictness: float  # under a largest cost, the first price of warp in units of work
    traded: float = 0  # its first part, in which rounds are trades unless the schedule has warp
    is_last: bool = False  # it takes all the time that is left, whatever its rounds

    def stage(self, progress: float) -> float:
        """How far its trades have cooled."""
        first = {_HOT: 0, _WARM: _WARM_STAGE, _COOL: _COOL_STAGE}[self.uphill]
        return first + (1 - first) * progress / self.traded


def trial_cycle(n_jobs: int, *, trades: bool) -> Cycle:
    """For a start that is good but for a few jobs."""
    return Cycle(None, _SHORT * n_jobs, _COOL, 1, float(trades))


class Cycles:
    def __init__(self, model: Model, walk: RuinWalk, rng: np.random.Generator, *, trades: bool) -> None:
        self._model, self._walk, self._rng, self._trades = model, walk, rng, trades
        self._population: list[Member] = []
        self._stale = self._long_ones = self._owed = 0
        self._records = np.ones((2, 2))  # [has trades]: of short cycles, the good ones and the work
        self._short: Cycle | None = None  # the present cycle, if it is a short one
        goal, self._machines = model.form.goal, len(model.first) - (model.shelf >= 0)
        outline = outline_of(model.form, goal, model.step) if model.aims else model.outline
        self._slope = float(outline.late.mean())
        price = self._slope + goal.per_setup + float(goal.changeover.mean()) / model.step
        self._forgone = 0.0  # by a unit of time that no optional job can use
        if model.shelf >= 0:
            self._forgone = float(end_costs(goal, model.shelf, 0 * model.fastest).mean()) / model.step
        price += self._forgone
        self._price = 1.0 if model.aims else price or 1.0  # of a unit of time, roughly
        walk.dials[[TEMPERATURE, PENALTY]] = 0.1 * self._price * model.step, 10 * self._price

    def note(self, result: Member) -> None:
        """The best of a cycle that has ended."""
        self._stale = 0 if all(result.cost < member.cost for member in self._population) else self._stale + 1
        if self._short and self._population:
            costs = [member.cost for member in self._population]
            is_good = result.cost < np.median(costs) and result.cost not in costs
            record = self._records[int(self._short.traded)]
            record[:] = _MEMORY * record + (is_good, _TRADES_SHORT if self._short.traded else 1)
        admit(self._population, result)
        if self._stale > _STALE:
            self._population, self._stale = [], 0

    def choose(self, best: Layout | None, rounds_left: float) -> Cycle:
        self._short = None if self._owed <= 0 or best is None else self._short_cycle(best)
        return self._short or self._long_cycle(best, rounds_left)

    def _long_cycle(self, best: Layout | None, rounds_left: float) -> Cycle:
        m, n = self._machines, len(self._model.fastest)
        # Crossing keeps less of a schedule the more machines it has.
        rounds, ripe = _FIRST * n * _GROWTH**self._long_ones, _RIPE * m * n * n
        if self._trades and best is not None:
            self._long_ones += 1
            breeds = rounds >= _TRADES_RIPE * ripe and rounds_left >= _BROOD * self._short_rounds(trades=True)
            self._owed = _TRADES_SHARE * _SHORT_SHARE * rounds // m * breeds
            is_last = rounds_left < _LAST * rounds and not breeds
            traded = 1 if _has_one_slope(self._model) else 1 - _FINISH
            return Cycle(best, max(int(rounds_left), n) if is_last else rounds, _HOT, 1, traded, is_last)
        if rounds_left < (1 + _GROWTH) * rounds and (rounds < ripe or m > _SHORT_SHARE // 2):
            rounds = max(int(rounds_left), n)  # the next one would not fit, so this one takes its time
        # Without a schedule, many tries are worth more than ever longer ones.
        self._long_ones += best is not None or rounds < 50 * ripe
        self._owed = _SHORT_SHARE * rounds // m * (rounds >= ripe)
        is_packing = self._model.aims and 1 < m <= n / _FEW and rounds > n * n  # gains come late there
        return Cycle(best, rounds, _WARM if is_packing else _HOT, 1, float(self._trades))

    def _short_rounds(self, *, trades: bool) -> int:
        n = len(self._model.fastest)
        return int(_SHORT * n * max(n / 50, 1) * (_TRADES_SHORT if trades else 1))

    def _short_cycle(self, best: Layout) -> Cycle:
        n, rng, trades = len(self._model.fastest), self._rng, False
        if self._trades:
            of_ruin, of_trades = (self._records[:, 0] / self._records[:, 1]) ** 2 + 1e-9
            odds = of_trades / (of_trades + _TRADES_SHORT * of_ruin)  # so that equals get equal time
            trades = rng.random() < min(max(odds, _LEAST_TURNS), 1 - _LEAST_TURNS * _TRADES_SHORT)
        rounds = self._short_rounds(trades=trades)
        self._owed -= rounds
        if len(self._population) < POPULATION:
            start, uphill = Layout(rng.permutation(n), best.machine), _HOT
        else:
            first, second = rng.choice(len(self._population), 2, replace=False)
            start, uphill = (
                crossed(self._population[first].layout, self._population[second].layout, rng),
                _WARM,
            )
        if len(self._model.form.links.after):
            start = start._replace(order=np.array(in_order(self._model.form.links, np.argsort(start.order))))
        return Cycle(start, rounds, uphill, 50 ** max(rng.uniform(-0.5, 1), 0), float(trades))

    def steer(self, cycle: Cycle, progress: float) -> bool:
        """Set the dials for a cycle that is so far done, from 0 to 1. Says if the margin has changed."""
        model, dials = self._model, self._walk.dials
        (m, n), margin = model.first.shape, dials[MARGIN]
        dials[UPHILL] = cycle.uphill * (_COLD / cycle.uphill) ** progress
        dials[HEATING] = min(_AGILITY / (dials[UPHILL] * cycle.rounds), 0.2)
        dials[PER_STEP] = 1 if model.aims else _GUIDE * self._slope * (1 - progress)
        if model.shelf >= 0:  # a rejected job takes no time, so only the time of setups is priced
            dials[PER_STEP], dials[PER_SETUP] = 0, _SETUP_GUIDE * self._forgone * (1 - progress)
        if model.aims and self._walk.best.rank[VALUE] < INFINITY:
            sparseness = min(max(_FEW * m / n, 1) ** 2, 15)
            dials[PENALTY], dials[PRESSING] = cycle.strictness * sparseness * 5**progress, 0
            # An aim just under the best pays too little for moving a whole job off a full machine. So it
            # drops by about one job, and climbs back until some schedule meets it.
            sweep = max(1 - 1.3 * (progress * _SWEEPS % 1), 0) * max(1 - progress, 0) ** 0.5
            dials[MARGIN] = int(sweep * self._walk.kept.totals[ALL_STEPS] / n)
        else:
            dials[PRESSING] = min(2 * _AGILITY / cycle.rounds, 0.05)
            dials[PENALTY] = min(max(dials[PENALTY], 0.01 * self._price), 1000 * n * self._price)
        return bool(dials[MARGIN] != margin)


def _has_one_slope(model: Model) -> bool:
    """Trades price such costs closely, and lose little by their simple timing."""
    terms = terms_of(model.costs)
    return (
        not model.holds
        and sum(term.late.any() for term in terms) == 1
        and not any(term.fee.any() for term in terms)
    )
