"""One subproblem, from its windows to its answer: is there a schedule in this case that meets this target?"""

import math
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from smsched.exact.dp.capacity import new_capacity, tune_prices
from smsched.exact.dp.general.axis import Axis, axes_of, form_kinds
from smsched.exact.dp.general.cases import Case, split
from smsched.exact.dp.general.extension import Labels
from smsched.exact.dp.general.graph import choose_cell, network_grid, new_graph
from smsched.exact.dp.general.groups import Groups, choose_groups, group_root
from smsched.exact.dp.general.network import Network, new_network
from smsched.exact.dp.general.pooling import pooled
from smsched.exact.dp.general.prices import Prices, has_room, most_kinds
from smsched.exact.dp.general.resemblance import resembling
from smsched.exact.dp.general.subproblem import (
    Subproblem,
    by_position,
    is_timeless,
    pose,
    precedence_to_branch_on,
)
from smsched.exact.dp.relaxation import Start, start_on_pairs
from smsched.exact.dp.sweep import Program
from smsched.models.errors import InfeasibleError
from smsched.models.form.data import NEVER, has_cross_links, is_dated, optional_jobs
from smsched.models.form.jobs import Jobs, longest_steps
from smsched.models.limits import INFINITY
from smsched.models.machines import MachineProblem
from smsched.models.problem import Sequences
from smsched.models.run import Run
from smsched.models.schedule import scaled_ends
from smsched.models.timing.piecewise import time_chains

_MOST_PAIRS = 220_000  # for a graph with an arc for each; beyond, the multipliers take too long
_NETWORK_BYTES = 100  # for each pair of jobs and kind of machine, while the graph is built
_SMALL_NETWORK = 2**20  # bytes that are granted under any memory limit
_SPAN_MARGIN = 1.5  # longest steps past the incumbent's end, so that rejection is seldom the cheap way out
_WHOLE_SPAN = 3  # times that, for a graph that holds all ends: only then can labels reject jobs early
_PERIODS_AS_START, _ROUNDS_AS_START = 24, 12  # ahead of a graph, the prices only give it a start
_POOLED = 2  # times the kinds of machine that prices have room for: with more, machines are pooled
_MOST_ROUNDS = 400  # of prices on their own
GUESSES, _PASSES = 4, 30  # of prices for a problem without rules, and the passes of each
_FEW_JOBS = 40  # up to here, the prices need not be final before the graph takes over


class Attempt:
    """A `dp.instance.Subject`. `bound` holds for the case's objective, and is at most one above the target.

    Attributes:
        parts: Cases that replace this one, if the best schedule so far breaks a precedence.
        is_answered: The subproblem was for any schedule, and the labels found one.
    """

    wants_stubs = True
    program: Program

    def __init__(
        self, run: Run[MachineProblem], case: Case, target: int, multipliers: np.ndarray | None,
        report: Callable[[], None],
    ) -> None:  # fmt: skip
        """`multipliers` of a similar subproblem stand in for the prices."""
        self.run, self.case, self.target, self._multipliers = run, case, target, multipliers
        self._start: Start | None = None
        self.suggestions: deque[Sequences] = deque(maxlen=1)
        self.jobs, self.kinds = run.problem.jobs, np.zeros(0, np.int64)
        self.precedence = precedence_to_branch_on(run.problem.form)
        self.bound, self.is_answered = 0, False
        self.parts: list[Case] = []
        self._report, self._lock = report, threading.Lock()
        self._subproblem = pose(case.applied_to(run.problem.form), *case.windows(run.problem.n_jobs), target)
        self.by_work = self._subproblem is not None and self._subproblem.by_work
        self._limit = -1 if self._subproblem is None else self._subproblem.limit
        form = run.problem.form
        self.has_valleys = form.goal.valleys.shape[2] > 1
        machines, n = form.first_end.shape
        if self.by_work:
            self.has_tight_graph = False
        elif machines > 1 and n > _FEW_JOBS and is_dated(form.goal):
            self.has_tight_graph = True  # the labels see no more of a precedence than the graph does
        else:
            self.has_tight_graph = self.has_valleys and not len(form.links.before)

    @property
    def limit(self) -> int:
        return self._limit if self.by_work else min(self._limit, self.run.best_cost - 1)

    @property
    def is_outdated(self) -> bool:
        """The incumbent meets the target, and only a new subproblem can ask for more."""
        return self.by_work and self.run.best_cost <= self.target

    @property
    def multipliers(self) -> np.ndarray | None:
        """The best so far, in units of cost."""
        start = self._start
        return start.root.multipliers / 2.0**start.grid.shift if start else self._multipliers

    def offer(self, sequences: Sequences, cost: int) -> bool:
        assert self._subproblem is not None
        form, whole, parts = self._subproblem.form, self.run.problem.form, []
        if has_cross_links(whole):
            end = time_chains(form, form.goal, sequences, np.full(len(form.pausable), NEVER))
            if parts := split(self.case, whole, sequences, end):
                with suppress(InfeasibleError):  # other times may mend it
                    self.run.offer(sequences)
            else:
                self.run.offer(sequences, end)
        else:
            self.run.offer(sequences)
        with self._lock:
            if cost > self._limit:
                return False
            self.parts, self.is_answered = parts, self.by_work
            self._limit = -1 if self.by_work else cost - 1
            return True

    def prove(self, bound: int) -> None:
        with self._lock:
            if not self.by_work:
                self.bound = max(self.bound, min(bound, self.limit + 1))
            elif not self.is_answered:
                self.bound = max(self.bound, self._objective_by_work(bound))
        self._report()

    def root(self, memory: int) -> Generator[bool, None, Start | None]:
        """None if the subproblem is settled before it needs a graph, or is too large for one."""
        priced, whole = self._subproblem, self.run.problem.form
        is_counted = priced is not None and not priced.by_work and is_timeless(whole)
        subproblem = by_position(whole, priced.limit) if priced and is_counted else priced
        if priced is None or subproblem is None:
            self._refute()
            return None
        if (priced.form.first_end > priced.form.last_end).all():
            self._reject_all(priced)
            return None
        self.kinds, network = form_kinds(priced.form), None
        axes, has_pairs = axes_of(subproblem.form, self.kinds), self._affords_network(False, memory)
        span = len(whole.pausable) if is_counted else self._choose_span(subproblem, axes)
        groups = choose_groups(
            subproblem, priced, axes, span, memory, has_pairs=has_pairs, has_bans=bool(self.case.banned)
        )
        if (groups.suits_labels and self._affords_network(True, memory)) if groups else has_pairs:
            network = new_network(subproblem, priced.form, self.kinds, self.case.banned, groups is not None)
            if network is None:
                self._refute()
                return None
            subproblem = subproblem._replace(form=network.form)
            self.program, axes = Labels(network), axes_of(network.form, self.kinds)
            if not is_counted:
                self._subproblem, priced, span = subproblem, subproblem, self._choose_span(subproblem, axes)
            yield True
        elif subproblem.by_work or is_counted:  # a graph's bound alone says little of these
            groups = None
        self.jobs = resembling(subproblem.form, axes, span)
        yield from self._first_prices(priced, span, bool(network or groups), groups is not None, memory)
        if not self._is_open:
            return None
        if groups:
            yield from self._on_groups(groups, subproblem, priced, span, network is not None, memory)
        if network and has_pairs and self._start is None and self._is_open:
            if groups:  # their graph is too large for a tree, as on a long horizon that is mostly idle
                network = network._replace(origin=1)
                self.program = Labels(network)
                yield from self._bound_by_prices(priced, span, False, memory)
            self._start = self._on_pairs(network, axes, span, subproblem.never_idle, memory)
        return self._start

    def prices_alone(self, memory: int) -> Iterator[bool]:
        """In place of `root`, for a subproblem that is a sum."""
        if self._subproblem is not None:
            self.kinds = form_kinds(self._subproblem.form)
            axes = axes_of(self._subproblem.form, self.kinds)
            span = self._choose_span(self._subproblem, axes)
            self.jobs = resembling(self._subproblem.form, axes, span)
            yield from self._bound_by_prices(self._subproblem, span, True, memory)

    @property
    def _is_open(self) -> bool:
        return not self.run.stopped and self.bound <= min(self.target, self.run.best_cost - 1)

    def _affords_network(self, has_groups: bool, memory: int) -> bool:
        pairs = (int(self.kinds.max()) + 1) * self.run.problem.n_jobs**2
        return pairs * _NETWORK_BYTES <= max(memory, _SMALL_NETWORK) and (pairs <= _MOST_PAIRS or has_groups)

    def _first_prices(
        self, subproblem: Subproblem, span: int, has_graph: bool, has_groups: bool, memory: int
    ) -> Iterator[bool]:
        """A graph of groups finds its own start where ends have costs, but a large one is slow to bound."""
        has_guess = (
            has_groups and self.jobs.tardiness_weight.any() and not optional_jobs(subproblem.form).any()
        )
        is_large = self.run.problem.n_jobs > _FEW_JOBS
        if not has_graph or (self._multipliers is None and not has_guess):
            yield from self._bound_by_prices(subproblem, span, not has_graph or is_large, memory)
        elif self._multipliers is None and is_large:
            yield from islice(self._bound_by_prices(subproblem, span, False, memory), GUESSES)
            self._multipliers = None

    def _refute(self) -> None:
        self.bound = self.target + 1
        self._report()

    def _reject_all(self, subproblem: Subproblem) -> None:
        cost = int(subproblem.form.goal.rejection.sum())
        self.offer([[] for _ in subproblem.used], cost)
        self.prove(cost)

    def _objective_by_work(self, work: int) -> int:
        """What a bound on the work says of the objective. On one machine, the makespan is all work."""
        whole = self.run.problem.form
        if work > self._limit:
            return self.target + 1
        if len(whole.first_end) == 1 and whole.goal.is_makespan:
            return int(Axis(whole, 0).hours.first_time(work))
        return 0

    def _choose_span(self, subproblem: Subproblem, axes: list[Axis]) -> int:
        """The working time that the prices and the graph cover. Any span is valid."""
        jobs, best = subproblem.form.jobs, self.run.best
        steps, last = longest_steps(jobs), max(int(axis.last.max()) for axis in axes)
        wanted = subproblem.form.goal.valleys.max()
        ends = [int(axis.first.max()) for axis in axes]
        if best is None:
            ends.append(max(ends) + int(steps.max(axis=0).sum()) // len(steps))
        else:
            ends += [int(axis.hours.worked(max(scaled_ends(best).max(), wanted))) for axis in axes]
        span = min(max(ends) + int(_SPAN_MARGIN * steps.max()), last)
        return last if optional_jobs(subproblem.form).any() and last <= _WHOLE_SPAN * span else span

    def _bound_by_prices(
        self, subproblem: Subproblem, span: int, to_the_end: bool, memory: int
    ) -> Generator[bool, None, None]:
        n, kinds, jobs = len(subproblem.form.pausable), self.kinds, self.jobs
        axes = axes_of(subproblem.form, kinds)
        if len(axes) > _POOLED * most_kinds(n, memory) and not subproblem.by_work:
            subproblem = subproblem._replace(form=pooled(subproblem.form, most_kinds(n, memory)))
            axes = axes_of(subproblem.form, kinds := form_kinds(subproblem.form))
            jobs = resembling(subproblem.form, axes, span)
        periods = 0 if is_timeless(self.run.problem.form) else n if to_the_end else _PERIODS_AS_START
        if not has_room(n, len(axes), memory):
            self._multipliers = np.zeros(n)
            return
        prices = Prices(subproblem, kinds, axes, span, periods, memory)
        if n > _FEW_JOBS and self.jobs.tardiness_weight.any() and not optional_jobs(subproblem.form).any():
            yield from self._guess_prices(prices, jobs, kinds, span)
        for _ in range(_MOST_ROUNDS if to_the_end else _ROUNDS_AS_START):
            is_moving = prices.bound <= self.limit and prices.improve()
            self._multipliers = prices.multipliers
            self._prove_by(prices)
            yield True
            if not is_moving or self.run.stopped:
                return

    def _guess_prices(self, prices: Prices, jobs: Jobs, kinds: np.ndarray, span: int) -> Iterator[bool]:
        """On a loaded machine, the linear program alone takes many rounds to give any bound."""
        capacity, ascent = new_capacity(jobs, kinds, span, _PERIODS_AS_START)
        for _ in range(GUESSES):
            tune_prices(jobs, capacity, ascent, _PASSES, self.run.stop_flag)
            prices.suggest(capacity.price_until, capacity.period)
            self._prove_by(prices)
            yield True

    def _prove_by(self, prices: Prices) -> None:
        self.prove(math.ceil(min(max(prices.bound, 0), INFINITY)))

    def _on_groups(
        self,
        groups: Groups,
        subproblem: Subproblem,
        priced: Subproblem,
        span: int,
        has_labels: bool,
        memory: int,
    ) -> Iterator[bool]:
        """If the graph gives neither a tree nor a better bound, the prices go on."""
        if groups.family is None:  # its nodes are slow, and the labels close much of what it leaves
            self.has_tight_graph = False
        before, warm = self.bound, self._multipliers
        self._start = yield from group_root(
            self, groups, subproblem, priced.form, span, memory, warm, has_labels=has_labels
        )
        if self._start is None and self.bound == before and not self.run.stopped:
            yield from self._bound_by_prices(priced, span, True, memory)

    def _on_pairs(
        self, network: Network, axes: list[Axis], span: int, never_idle: bool, memory: int
    ) -> Start | None:
        assert self._multipliers is not None
        limit = max(self.limit, 0)
        multipliers = np.clip(self._multipliers, -limit - 1, limit + 1)
        cell, magnitude = choose_cell(network, axes, span, memory), limit + np.abs(multipliers).sum()
        grid = network_grid(network, self.kinds, span, cell, never_idle, magnitude)
        grid, graph = new_graph(network, axes, grid, limit, self.run.stop_flag)
        return None if self.run.stopped else start_on_pairs(grid, graph, multipliers, limit)


def capacity_bounds(run: Run[MachineProblem], memory: int) -> Iterator[int]:
    """Rising bounds on a sum, which hold up to the cost of the run's best schedule."""
    attempt = Attempt(run, Case(), run.best_cost - 1, None, lambda: None)
    return (attempt.bound for _ in attempt.prices_alone(memory))
