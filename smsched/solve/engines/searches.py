"""The two searches for machines as engines, and how they share the time."""

import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple, Protocol

from smsched.heuristics.machines.local.moves import LocalMoves
from smsched.heuristics.machines.search import Moves, Search, most_threads, solve
from smsched.models.form.convex import has_convex_costs, relaxed_jobs
from smsched.models.form.data import NEVER, Form, has_breaks, is_dated, optional_jobs
from smsched.models.machines import MachineProblem
from smsched.models.problem import Sequences
from smsched.models.run import Run
from smsched.models.timing.convex import least_cost
from smsched.solve.portfolio import Engine

_FEWEST_JOBS = 25  # with fewer, the engines for rules need no help, and no more kernels need compiling
_JOBS_PER_LINK = 10  # with fewer, handover times hold the local search back too much
_JOBS_PER_DATE = 10  # with fewer for each deadline or precedence, trades keep up with the local search
_CLOSE = 0.97  # of the best schedule's cost, which its order must still cost without the other rules

# The searches' share of `auto`: while they still find something; then if a proof is far off; and else.
_CONVEX_SHARES, _GENERAL_SHARES = (0.5, 0.25, 0.1), (0.5, 0.35, 0.2)
_CONVEX_FAR_OFF, _GENERAL_FAR_OFF = 0.05, 0.02  # relative gaps
_WHILE_DEEPENING = 0.15  # then the proof does without the best schedule
_MINOR, _EQUAL = 0.1, 0.5  # the part of that for ruin and recreate beside the local search
_HEAD_START = 0.5  # seconds for a proof that finds schedules itself, before the search claims its share

_ROUNDS, SECONDS = 50, 0.01  # in a step of the local search; in one of any other
_TRIAL_ROUNDS, _TRIAL_SHARE = 20, 0.4  # for a suggestion: at most, for each job; and of the time so far
# For ruin and recreate, that share falls unless one in so many trials sets a record; and it is at most this.
_FIRST_TRIALS, _MOST_TRIALS = 5, 0.7
_LAGGING = 1.005  # times the best cost


class Suggesting(Protocol):
    """What the searches know of the convex proof."""

    suggestions: deque[Sequences]

    @property
    def is_deepening(self) -> bool: ...


class Others(NamedTuple):
    """The other engines of `auto`."""

    convex: Suggesting | None
    away: threading.Event  # set while the last thread is in CP-SAT
    cpsat_share: Callable[[], float] = lambda: 0
    take_suggestion: Callable[[], Sequences | None] = lambda: None  # of the general proof


def suits_convex_engines(run: Run[MachineProblem]) -> bool:
    """Where the costs of ends are not all convex, or machines pause, it takes a schedule to tell."""
    problem, best = run.problem, run.best
    if not problem.has_rules:
        return True
    form = problem.form
    if problem.n_jobs < max(_FEWEST_JOBS, _JOBS_PER_LINK * len(form.links.before)):
        return False
    if form.goal.is_max or not is_dated(form.goal) or optional_jobs(form).any():
        return False
    if has_convex_costs(form) and not (has_breaks(form) or form.setups_wait):
        return True
    return best is not None and least_cost(relaxed_jobs(form), best.sequences) >= _CLOSE * run.best_cost > 0


def is_routing(form: Form) -> bool:
    """Ends cost nothing, or the makespan of one machine is the sum of its changeovers."""
    if form.goal.is_max:
        return len(form.first_end) == 1 and form.goal.is_makespan and not form.jobs.release.any()
    return not is_dated(form.goal)


class SearchShares(ABC):
    """The proofs among the `others` take the time that the searches leave."""

    def __init__(self, run: Run[MachineProblem], others: Others | None) -> None:
        self.run, self.others = run, others
        self.engines: list[Engine] = []
        self._is_routing = run.problem.has_rules and is_routing(run.problem.form)
        self._began, self._suits_local = run.elapsed, False

    @abstractmethod
    def share(self, engine: Engine, thread: int) -> float: ...

    def whole(self, thread: int) -> float:
        """The share of all searches together."""
        run, others = self.run, self.others
        if others is None:
            return 1
        # The first thread stays with the root of the proof, as long as another is free to search.
        if (thread == 0 and run.threads - others.away.is_set() > 1) or run.elapsed <= self._began:
            return 0
        finding, far_off, near = _CONVEX_SHARES if self._suits_local else _GENERAL_SHARES
        far_gap = _CONVEX_FAR_OFF if self._suits_local else _GENERAL_FAR_OFF
        if others.convex and others.convex.is_deepening:
            share = _WHILE_DEEPENING
        elif run.elapsed < 2 * max(self._began, *(engine.improved for engine in self.engines)) + 0.5:
            share = finding
        else:  # on a tour, a schedule within a small gap can still take long to find
            is_far_off = run.best_cost - run.lower_bound > far_gap * run.best_cost or self._is_routing
            share = far_off if is_far_off else near
        return share * (1 - others.cpsat_share() / 2)


class Searches(SearchShares):
    """The local search, and ruin and recreate."""

    def __init__(self, run: Run[MachineProblem], others: Others | None) -> None:
        super().__init__(run, others)
        self._local = LocalSearch(self) if suits_convex_engines(run) else None
        self._ruin = RuinAndRecreate(self) if run.problem.has_rules else None
        self.engines = [engine for engine in (self._local, self._ruin) if engine]
        self._began = run.elapsed + (_HEAD_START if others and LocalSearch.follows_proof(run) else 0)
        self._judged_at, self._suits_local = run.elapsed, self._local is not None

    def share(self, engine: Engine, thread: int) -> float:
        whole = self.whole(thread)
        if not (self._local and self._ruin):
            return whole
        if self.run.elapsed > 2 * self._judged_at:  # the better the schedule, the more the other rules show
            self._judged_at, self._suits_local = self.run.elapsed, suits_convex_engines(self.run)
        is_equal = self.run.best is None or self._ruin.improved > 2 * self._local.improved
        is_equal = is_equal or self._ruin.rivals_local_search
        of_ruin = 1 if not self._suits_local else _EQUAL if is_equal else _MINOR
        return whole * (of_ruin if engine is self._ruin else 1 - of_ruin)


class SearchEngine(Engine):
    def __init__(self, searches: SearchShares, kind: type[Moves]) -> None:
        self.searches, self.run, self.kind = searches, searches.run, kind

    def share(self, thread: int) -> float:
        return self.searches.share(self, thread)

    def has_room(self, thread: int) -> bool:
        return thread >= self.run.threads - most_threads(self.kind, self.run)

    def solve(self) -> None:
        solve(self.kind, self.run)


class LocalSearch(SearchEngine):
    def __init__(self, searches: Searches) -> None:
        super().__init__(searches, LocalMoves)
        self._streams = count(2)
        self._by_thread: dict[int, Search[LocalMoves]] = {}

    @staticmethod
    def follows_proof(run: Run[MachineProblem]) -> bool:
        """Without setups, the proof's paths are so near to schedules that one descent is start enough."""
        return run.iterations is None and not run.problem.jobs.setup.any() and suits_convex_engines(run)

    def step(self, thread: int) -> bool:
        if not self.has_room(thread):
            return False
        self._by_thread[thread] = self._next(self._by_thread.get(thread)).evolve(_ROUNDS)
        return True

    def _next(self, own: Search[LocalMoves] | None) -> Search[LocalMoves]:
        """A suggestion of the proof gets a trial. A search that lags starts anew from the best schedule."""
        run, others = self.run, self.searches.others
        if others is None or (proof := others.convex) is None:
            return own or self._new()
        with suppress(IndexError):
            trial = self._new(proof.suggestions.pop())
            trial.evolve(_TRIAL_ROUNDS * run.problem.n_jobs, (1 + _TRIAL_SHARE) * run.elapsed)
            if own is None or (trial.moves.best_cost < own.moves.best_cost and not own.moves.adopts):
                own = trial
        if own is None or (own.moves.best_cost > _LAGGING * run.best_cost and not own.moves.adopts):
            return self._new()
        return own

    def _new(self, start: Sequences | None = None) -> Search[LocalMoves]:
        return Search(LocalMoves(self.run, next(self._streams), start=start))


def ruin_moves() -> type[Moves]:
    """Their kernels load on first use."""
    from smsched.heuristics.machines.ruin.moves import RuinMoves

    return RuinMoves


class RuinAndRecreate(SearchEngine):
    """Each thread has a search of its own, and another that tries what the general proof suggests."""

    def __init__(self, searches: SearchShares) -> None:
        super().__init__(searches, ruin_moves())
        self._by_thread: dict[int, Search[Moves]] = {}
        self._trials: dict[int, Search[Any]] = {}
        self._used_by_trials, self._tried, self._wins = 0.0, 0, 0

    @cached_property
    def rivals_local_search(self) -> bool:
        """Its trades do, where several machines have many deadlines and precedences to keep."""
        from smsched.heuristics.machines.ruin.trades.team import suits_trades

        form = self.run.problem.form
        n_due = int((form.last_end.max(axis=0) < NEVER).sum()) + len(form.links.before)
        return len(form.first_end) > 1 and n_due * _JOBS_PER_DATE >= len(form.pausable) and suits_trades(form)

    def step(self, thread: int) -> bool:
        if not self.has_room(thread):
            return False
        run, since, cost = self.run, self.run.elapsed, self.run.best_cost
        if self._used_by_trials < self._share_of_trials() * self.used and (trial := self._trial(thread)):
            trial.evolve(until=since + SECONDS)
            self._used_by_trials += run.elapsed - since
            self._wins += run.best_cost < cost
            return True
        search = self._by_thread.get(thread) or Search(self.kind(run, thread + 1))
        self._by_thread[thread] = search.evolve(until=since + SECONDS)
        if search.moves.is_in_last_cycle:  # it keeps the share of a search that is finding something
            self.improved = run.elapsed
        return True

    def _share_of_trials(self) -> float:
        return min(
            _TRIAL_SHARE * (_FIRST_TRIALS + _FIRST_TRIALS * self._wins) / (1 + self._tried), _MOST_TRIALS
        )

    def _trial(self, thread: int) -> Search[Any] | None:
        from smsched.heuristics.machines.ruin.moves import RuinTrials

        trial, others = self._trials.get(thread), self.searches.others
        if trial and not trial.moves.is_idle:
            return trial
        if not (start := others and others.take_suggestion()):
            return None
        trial = self._trials[thread] = trial or Search(RuinTrials(self.run, self.run.threads + thread + 1))
        trial.moves.begin(start)
        self._tried += 1
        return trial
