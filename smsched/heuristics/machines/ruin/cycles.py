"""The search is one cycle of annealing after another. This module picks each one's start and steers it.

Long cycles start from the best schedule, each longer than the last. Once they are long for the problem's
size, most time goes to short ones, which start from crossings of a small population.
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
from smsched.models.form.costs import end_costs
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


class Cycle(NamedTuple):
    start: Layout | None  # None to go on from the present schedule
    rounds: int
    uphill: float
    strictness: float  # under a largest cost, the first price of warp in units of work


def trial_cycle(n_jobs: int) -> Cycle:
    """For a start that is good but for a few jobs."""
    return Cycle(None, _SHORT * n_jobs, _COOL, 1)


class Cycles:
    def __init__(self, model: Model, walk: RuinWalk, rng: np.random.Generator) -> None:
        self._model, self._walk, self._rng = model, walk, rng
        self._population: list[Member] = []
        self._stale = self._long_ones = self._owed = 0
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
        admit(self._population, result)
        if self._stale > _STALE:
            self._population, self._stale = [], 0

    def choose(self, best: Layout | None, rounds_left: float) -> Cycle:
        m, n, rng = self._machines, len(self._model.fastest), self._rng
        if self._owed <= 0 or best is None:
            # Crossing keeps less of a schedule the more machines it has.
            rounds, ripe = _FIRST * n * _GROWTH**self._long_ones, _RIPE * m * n * n
            if rounds_left < (1 + _GROWTH) * rounds and (rounds < ripe or m > _SHORT_SHARE // 2):
                rounds = max(int(rounds_left), n)  # the next one would not fit, so this one takes its time
            # Without a schedule, many tries are worth more than ever longer ones.
            self._long_ones += best is not None or rounds < 50 * ripe
            self._owed = _SHORT_SHARE * rounds // m * (rounds >= ripe)
            is_packing = self._model.aims and 1 < m <= n / _FEW and rounds > n * n  # gains come late there
            return Cycle(best, rounds, _WARM if is_packing else _HOT, 1)
        rounds = int(_SHORT * n * max(n / 50, 1))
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
        return Cycle(start, rounds, uphill, 50 ** max(rng.uniform(-0.5, 1), 0))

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
            sweep = max(1 - 1.3 * (progress * _SWEEPS % 1), 0) * (1 - progress) ** 0.5
            dials[MARGIN] = int(sweep * self._walk.kept.totals[ALL_STEPS] / n)
        else:
            dials[PRESSING] = min(2 * _AGILITY / cycle.rounds, 0.05)
            dials[PENALTY] = min(max(dials[PENALTY], 0.01 * self._price), 1000 * n * self._price)
        return bool(dials[MARGIN] != margin)
