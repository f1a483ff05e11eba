"""The searches that time all machines as one, as engines: for coupled problems and for routings.

Beside them, the far quicker searches by machine work on the problem without its coupling. They first make a
seed, and then go on only if the coupling costs little. On routings they only run where waiting can pay and
nothing is coupled: there either kind can be a fifth ahead of the other.
"""

import threading
from collections.abc import Callable
from functools import partial

from smsched.heuristics.machines.routings import has_routings
from smsched.heuristics.machines.search import Moves, Search, most_threads, solve
from smsched.models.form.data import is_regular
from smsched.models.machines import MachineProblem
from smsched.models.run import Relay, Run
from smsched.models.schedule import Schedule
from smsched.solve.engines.loosened import Loosened, loosened_run
from smsched.solve.engines.searches import (
    SECONDS,
    Others,
    RuinAndRecreate,
    SearchEngine,
    Searches,
    SearchShares,
)
from smsched.solve.portfolio import Engine

_SEEDING = 0.25  # of the time limit at most
_SEEDING_PER_PAIR = 5e-5  # seconds at most, for each pair of jobs
_LONGEST_SEEDING = 30.0  # seconds
_SLIGHT = 1.01  # times the best cost without the coupling
_MOST, _HALF = 0.8, 0.5  # parts of the searches' time for those by machine


def needs_joint_search(problem: MachineProblem) -> bool:
    return problem.is_coupled or (problem.has_rules and has_routings(problem.form))


def joint_moves(problem: MachineProblem) -> type[Moves]:
    """Their kernels load on first use."""
    from smsched.heuristics.machines.paths.network import suits_paths

    if suits_paths(problem.form):
        from smsched.heuristics.machines.paths.moves import PathMoves

        return PathMoves
    from smsched.heuristics.machines.lists.moves import ListMoves

    return ListMoves


class JointSearches(SearchShares):
    """`loose` is the `loosened_run` of the proofs, if they have one. They gain by its schedules."""

    def __init__(
        self, run: Run[MachineProblem], others: Others | None, loose: Relay[MachineProblem] | None = None
    ) -> None:
        super().__init__(run, others)
        self._joint = JointSearch(self)
        self.engines = [self._joint]
        self._relay: Relay[MachineProblem] | None = None
        self._has_rival = not (run.problem.is_coupled or is_regular(run.problem.form.goal))
        if self._has_rival:
            self.engines.append(RuinAndRecreate(self))
        elif not has_routings(run.problem.form):
            self._loose = loose or loosened_run(run)
            self._relay = relay = Relay(self._loose, self._loose.problem, is_exact=False)
            relay.catch_up()
            if run.iterations is None:
                seconds = min(_SEEDING * run.time_limit, _SEEDING_PER_PAIR * run.problem.n_jobs**2)
                relay.time_limit = min(run.elapsed + min(seconds, _LONGEST_SEEDING), run.time_limit)
            self.engines[:0] = [
                _ByMachine(each, self, self._loose, relay) for each in Searches(relay, None).engines
            ]

    def seed(self) -> Schedule | None:
        return None if self._relay is None else self._loose.best

    def share(self, engine: Engine, thread: int) -> float:
        part = self.part_by_machine()
        return self.whole(thread) * (1 - part if engine is self._joint else part)

    def part_by_machine(self) -> float:
        run, relay = self.run, self._relay
        if self._has_rival:
            return _HALF
        if relay is None or self._loose.lower_bound == self._loose.best_cost:
            return 0
        if not relay.remaining:
            relay.time_limit = run.time_limit
        if run.best is None:
            return _HALF
        if relay.time_limit < run.time_limit:
            return 1
        if run.best_cost > _SLIGHT * self._loose.best_cost:
            return 0
        return _HALF if run.problem.form.goal.is_max else _MOST


class JointSearch(SearchEngine):
    """A thread takes the first search that no other is at, since one long annealing beats two short ones."""

    def __init__(self, searches: JointSearches) -> None:
        super().__init__(searches, joint_moves(searches.run.problem))
        self._part_by_machine = searches.part_by_machine
        self._new: Callable[..., Moves] = self.kind
        if not has_routings(self.run.problem.form):
            self._new = partial(self.kind, seed=searches.seed)  # type: ignore[call-arg]
        self._searches: dict[int, Search[Moves]] = {}
        self._locks = [threading.Lock() for _ in range(most_threads(self.kind, self.run))]

    def step(self, thread: int) -> bool:
        if self._part_by_machine() == 1:
            return False
        for index, lock in enumerate(self._locks):
            if lock.acquire(blocking=False):
                try:
                    self._evolve(index)
                finally:
                    lock.release()
                return True
        return False

    def _evolve(self, index: int) -> None:
        search = self._searches.get(index) or Search(self._new(self.run, index + 1))
        self._searches[index] = search.evolve(until=self.run.elapsed + SECONDS)
        if search.moves.is_in_last_cycle:  # it keeps the share of a search that is finding something
            self.improved = self.run.elapsed

    def solve(self) -> None:
        solve(self.kind, self.run, self._new)


class _ByMachine(Loosened):
    def __init__(
        self,
        engine: Engine,
        searches: JointSearches,
        loose: Relay[MachineProblem],
        own: Relay[MachineProblem],
    ) -> None:
        super().__init__(engine, loose)
        self._searches, self._own = searches, own

    def share(self, thread: int) -> float:
        return self._searches.share(self, thread) * super().share(thread)

    def step(self, thread: int) -> bool:
        if not (self._searches.part_by_machine() and super().share(thread)):
            return False
        self._own.catch_up()
        return super().step(thread)
