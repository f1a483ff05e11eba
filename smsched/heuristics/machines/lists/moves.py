"""The list search as `Moves`: where each cycle starts, and how its dials are set."""

import math
from collections.abc import Callable, Iterable
from itertools import chain

import numpy as np

from smsched.heuristics.machines.annealing import Annealing
from smsched.heuristics.machines.construct import Layout
from smsched.heuristics.machines.lists.anneal import GO_ON, START, START_IF_BETTER, anneal
from smsched.heuristics.machines.lists.model import new_list_model
from smsched.heuristics.machines.lists.starts import (
    Start,
    at_random,
    from_order,
    from_schedule,
    retimed,
    rules_of_thumb,
)
from smsched.heuristics.machines.lists.state import (
    ENDS,
    HEATING,
    MARGIN,
    PENALTY,
    PER_COST,
    PER_END,
    PER_SETUP,
    PER_WORK,
    SETUPS,
    STRAINED,
    TEMPERATURE,
    UPHILL,
    VALUE,
    ListWalk,
    new_walk,
)
from smsched.heuristics.machines.population import Member
from smsched.heuristics.machines.routings import has_routings
from smsched.kernels.rng import new_rng
from smsched.models.form.data import Form, Timing
from smsched.models.machines import MachineProblem
from smsched.models.run import Run
from smsched.models.schedule import Schedule

_SHORTEST, _LONGEST = 40, 300  # moves in a cycle: for each job, and for each pair of jobs
# The share of moves that go uphill: at the start of the longest cycle; of a short one, which could not mend
# what more heat would melt; and at the end.
_HOT, _WARM, _COLD = 0.02, 0.002, 0.0003
_OF_ROUTINGS = 4  # times the last two, since many steps of routings can move at next to no cost
_AFRESH = 0.5  # the share of the longest cycles that start from a random list
_FOLLOWING = 30  # by so many factors of e the temperature can change in a cycle
_PENALTY = 100  # typical slopes, at the start of a cycle
_TIME_PRICE = 1  # typical slopes for a unit of machine time, at the start of a cycle
_END_PRICE = 0.2  # for a largest cost: of each machine's last end
_MARGIN = 0.3  # typical steps by which a largest cost may be aimed below the best
_RETIMING = 20  # moves for each job between two best timings


def start_from(walk: ListWalk, starts: Iterable[Start], enough: int, *, or_stay: bool = False) -> None:
    """Go to the one with the least energy."""
    for start in starts:
        walk.trial.order[:], walk.trial.choice[:], walk.trial.wanted[:] = start
        anneal(walk, 0, enough, START_IF_BETTER if or_stay else START)
        or_stay = True
        if walk.stop[0]:
            return


def retime(form: Form, walk: ListWalk, enough: int) -> None:
    """Hold jobs back as their best timing without the coupling does, if that is better."""
    kept = walk.kept
    if (
        not kept.rank[STRAINED]
        and (wanted := retimed(form, walk.model, kept.order, kept.machine)) is not None
    ):
        start_from(walk, [Start(kept.order, kept.choice, wanted)], enough, or_stay=True)


class ListMoves(Annealing):
    """`seed` gives the best schedule that is known without the coupled rules."""

    ROUNDS_PER_ITERATION, BYTES_PER_POSITION = 200, 100

    def __init__(
        self,
        run: Run[MachineProblem],
        stream: int,
        *,
        shares: bool = True,
        seed: Callable[[], Schedule | None] = lambda: None,
    ) -> None:
        n, self._form, self._seed = run.problem.n_jobs, run.problem.form, seed
        super().__init__(run, stream, shares=shares, shortest=_SHORTEST * n, longest=_LONGEST * n * n)
        self._model = new_list_model(self._form, self._form.goal, self.rng)
        self._walk = new_walk(self._form, self._model, new_rng(run.seed, stream), run.stop_flag)
        self._walk.dials[TEMPERATURE] = 0.1 * self._model.slope * self._model.step
        self._heat = _OF_ROUTINGS if has_routings(self._form) else 1
        self._hot, self._retimed_at = _WARM, 0
        self._best_start: Start | None = None
        self._seeded: Schedule | None = None

    @staticmethod
    def warm_start_rounds(n_jobs: int) -> int:
        return min(5 * _SHORTEST * n_jobs, 20_000)

    def begin_cycle(self, schedule: Schedule | None) -> None:
        form, model, walk, run = self._form, self._model, self._walk, self.run
        walk.dials[PENALTY] = _PENALTY * model.slope
        # Until some schedule keeps the rules, every other cycle is after nothing else.
        walk.dials[PER_COST] = self.best is not None or not self.rounds or not walk.dials[PER_COST]
        walk.counters[MARGIN] = 1 + int(_MARGIN * model.step * self.rng.random() ** 2)
        self._hot = max(_HOT * math.sqrt(min(self.length / self.longest, 1)), self._heat * _WARM)
        self._set_dials()
        starts: Iterable[Start] = ()
        stays = False
        if schedule is not None:
            walk.best.rank[[VALUE, SETUPS, ENDS]] = self.best_cost, 0, 0
            starts = from_schedule(form, model, schedule)
        elif self.length == self.longest and self.rng.random() < _AFRESH:
            starts = [at_random(form, self.rng)]
        elif self._best_start is not None:
            starts = [self._best_start]
        else:
            stays = self.rounds > 0
        if (seed := self._seed()) is not None and seed is not self._seeded:
            starts, self._seeded = chain(starts, from_schedule(form, model, seed)), seed
        if not self.rounds:
            given = [from_order(form, run.to_repair)] if run.to_repair and schedule is None else []
            starts = given or chain(starts, rules_of_thumb(form, model))
        start_from(walk, starts, run.lower_bound, or_stay=stays)
        if schedule is not None:
            self._best_start = Start(walk.kept.order.copy(), walk.kept.choice.copy(), walk.kept.wanted.copy())

    def work(self, rounds: int) -> None:
        walk, best = self._walk, self._walk.best
        self._set_dials()
        anneal(walk, rounds, self.run.lower_bound, GO_ON)
        if self._model.holds and self.rounds >= self._retimed_at + _RETIMING * len(best.order):
            self._retimed_at = self.rounds
            retime(self._form, walk, self.run.lower_bound)
        if best.rank[VALUE] < self.best_cost:
            layout = Layout(best.order.copy(), best.machine.copy())
            self._best_start = Start(*layout, best.wanted.copy())
            self.note(Member(int(best.rank[VALUE]), layout), Timing(best.end.copy(), best.setup_start.copy()))

    def _set_dials(self) -> None:
        dials, model, progress = self._walk.dials, self._model, min(self.progress, 1)
        dials[UPHILL] = self._hot * (self._heat * _COLD / self._hot) ** progress
        dials[HEATING] = np.clip(_FOLLOWING / (self.length * dials[UPHILL]), 0.002, 0.3)
        if model.costs.is_max:
            dials[PER_END] = _END_PRICE * dials[PER_COST]
        else:
            price = _TIME_PRICE * model.slope * max(1 - progress / 0.8, 0) * dials[PER_COST]
            dials[PER_SETUP] = dials[PER_WORK] = price
