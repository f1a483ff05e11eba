"""Our proofs for machines as engines."""

import math
import threading
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from smsched.exact.dp.driver import drive
from smsched.exact.dp.proof import ConvexProof
from smsched.heuristics.machines.local.moves import LocalMoves
from smsched.heuristics.machines.routings import has_routings
from smsched.heuristics.machines.search import Search
from smsched.models.form.data import is_dated
from smsched.models.machines import MachineProblem
from smsched.models.parts import relaxed
from smsched.models.problem import Sequences
from smsched.models.run import Relay, Run
from smsched.solve.portfolio import Engine

if TYPE_CHECKING:
    from smsched.exact.dp.general.proof import GeneralProof

# What the other rules add to the best cost, against the gap: up to the first, the convex proof works alone;
# from the second on it is of no use, unless that is also below the third against the cost itself.
_NEGLIGIBLE, _DECISIVE, _SLIGHT = 0.1, 0.5, 0.02
_PROBE_ROUNDS, _PROBE_SHARE = 100, 0.03  # of a search without those rules: at most, and of the time so far

_CAPACITY_SHARE, _ROUNDS_BEFORE_JUDGING = 0.15, 3

# With so many jobs and so wide a gap, a tree has stalled if it closes less than this share of the gap
# from one look to the next.
_PLANT_JOBS, _WIDE_GAP, _SLOW = 100, 0.05, 0.01
_FIRST_LOOK, _LOOKS_APART, _STALLED_SHARE = 1.0, 1.5, 0.1  # seconds, and the factor between their times


class _Tree(Engine):
    """A branch and bound that the first thread leads. `away` is set while the last one is in CP-SAT."""

    proves = True
    proof: "ConvexProof | GeneralProof"

    def __init__(self, run: Run[MachineProblem], away: threading.Event) -> None:
        self.run, self._away = run, away
        self._steps: dict[int, Iterator[bool]] = {}
        self._locks = [threading.Lock() for _ in range(run.threads)]

    def step(self, thread: int) -> bool:
        """The leader also takes the step of an absent thread, whose node would hold up the proof."""
        is_busy = self._own_step(thread)
        if thread == 0 and self._away.is_set():
            return self._own_step(self.run.threads - 1) or is_busy
        return is_busy

    def solve(self) -> None:
        drive(self.run, self.proof.steps)

    def _own_step(self, thread: int) -> bool:
        with self._locks[thread]:
            if thread not in self._steps:
                self._steps[thread] = self.proof.steps(leader=thread == 0)
            return next(self._steps[thread], False)


class Convex(_Tree):
    """Under rules it works on the problem without them: that bound holds, and some of its schedules do."""

    proof: ConvexProof

    def __init__(self, run: Run[MachineProblem], memory: int, away: threading.Event) -> None:
        super().__init__(run, away)
        self._relay = Relay(run, relaxed(run.problem), is_exact=False) if run.problem.has_rules else None
        self._probed_at = -math.inf
        self._catch_up()
        self.proof = ConvexProof(self._relay or run, memory)
        self.suggestions = self.proof.suggestions

    @property
    def is_deepening(self) -> bool:
        return self.proof.tree.is_deepening

    @property
    def ended(self) -> bool:
        decisive = max(_DECISIVE * self._gap(), _SLIGHT * self.run.best_cost)
        return self.proof.ended or self._cost_of_rules() > decisive

    @property
    def suffices(self) -> bool:
        return not self.proof.ended and self._cost_of_rules() <= _NEGLIGIBLE * self._gap()

    def step(self, thread: int) -> bool:
        if thread == 0:
            self._catch_up()
        return not self.ended and super().step(thread)

    def solve(self) -> None:
        self._catch_up()
        if not self.ended:
            super().solve()

    def _gap(self) -> int:
        return self.run.best_cost - self.run.lower_bound

    def _cost_of_rules(self) -> int:
        """As far as is known. No bound of this proof comes nearer than that to the best cost."""
        return max(self.run.best_cost - self._relay.best_cost, 0) if self._relay else 0

    def _catch_up(self) -> None:
        """Take the best schedule, and now and then see what a short search gains by breaking the rules."""
        run, relay = self.run, self._relay
        if relay is None or not relay.catch_up():
            return
        if run.iterations is not None:
            Search(LocalMoves(relay, 0)).evolve(_PROBE_ROUNDS)
        elif run.elapsed > 2 * self._probed_at:
            self._probed_at = run.elapsed
            Search(LocalMoves(relay, 0)).evolve(_PROBE_ROUNDS, (1 + _PROBE_SHARE) * self._probed_at)


class General(_Tree):
    """It rests as long as the convex proof suffices."""

    def __init__(
        self,
        run: Run[MachineProblem],
        memory: int,
        away: threading.Event,
        convex: Convex | None,
        has_search: bool,
    ) -> None:
        super().__init__(run, away)
        self._memory, self._convex, self._has_search = memory, convex, has_search
        goal = run.problem.form.goal
        is_large = run.problem.n_jobs > _PLANT_JOBS
        self._is_plant = is_large and is_dated(goal) and not goal.is_max
        self._is_outsized = is_large and goal.is_max and has_routings(run.problem.form)
        self._looked_at, self._bound_then, self._is_slow = _FIRST_LOOK, 0, False

    @cached_property
    def proof(self) -> "GeneralProof":  # type: ignore[override]
        from smsched.exact.dp.general.proof import GeneralProof  # HiGHS loads on first use

        return GeneralProof(self.run, self._memory, has_search=self._has_search)

    @property
    def ended(self) -> bool:
        return "proof" in vars(self) and self.proof.ended

    @property
    def takes_spare_time(self) -> bool:  # type: ignore[override]
        return not self._has_stalled()

    def share(self, thread: int) -> float:
        return _STALLED_SHARE if self._has_stalled() else 0

    def _has_stalled(self) -> bool:
        """On a whole plant the tree hardly adds to the root's bound, so the search gets its time.

        Nor does it add much to the loads' bound on a largest cost of many routings.
        """
        run, gap = self.run, self.run.best_cost - self.run.lower_bound
        if run.ends_with_proof or run.best is None:
            return False
        if not self._is_plant or gap <= _WIDE_GAP * run.best_cost:
            return self._is_outsized
        if run.elapsed > _LOOKS_APART * self._looked_at:
            self._is_slow = (
                run.lower_bound - self._bound_then < _SLOW * gap
                and "proof" in vars(self)
                and self.proof.has_tree
            )
            self._looked_at, self._bound_then = run.elapsed, run.lower_bound
        return self._is_slow

    def take_suggestion(self) -> Sequences | None:
        return self.proof.take_suggestion() if "proof" in vars(self) else None

    def step(self, thread: int) -> bool:
        is_resting = self._convex is not None and self._convex.suffices
        return not is_resting and (thread == 0 or "proof" in vars(self)) and super().step(thread)


class CapacityBound(Engine):
    """The general proof's prices. On many machines their first guesses give a bound long before any graph.

    The rounds that follow are slow and stay below a graph's bound, so they wait until `convex` has ended.
    """

    proves, takes_spare_time = True, False

    def __init__(self, run: Run[MachineProblem], convex: Engine) -> None:
        self._run, self._convex, self._steps = run, convex, self._work()
        self._has_guessed = self._has_ended = False

    @property
    def ended(self) -> bool:
        return self._has_ended

    def share(self, thread: int) -> float:
        is_due = not self._has_ended and (not self._has_guessed or self._convex.ended)
        return _CAPACITY_SHARE if is_due and thread == self._run.threads - 1 else 0

    def step(self, thread: int) -> bool:
        self._has_ended = not next(self._steps, False)
        return not self._has_ended

    def _work(self) -> Iterator[bool]:
        """Until it is final, or another engine's bound has passed it."""
        from smsched.exact.dp.general.first_prices import GUESSES
        from smsched.exact.dp.general.root import capacity_bounds

        for steps, bound in enumerate(capacity_bounds(self._run, self._run.memory_limit // 8), 1):
            self._run.prove(min(bound, self._run.best_cost))
            self._has_guessed = steps >= GUESSES
            if steps >= GUESSES + _ROUNDS_BEFORE_JUDGING and bound < self._run.lower_bound:
                return
            yield True
