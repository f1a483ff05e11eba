"""The search under rules: it runs cycles of annealing in slices, each of ruin and recreate or of trades."""

import math
from collections.abc import Iterator

import numpy as np

from smsched.heuristics.machines.construct import Layout, layout_of
from smsched.heuristics.machines.population import Member
from smsched.heuristics.machines.ruin.anneal import anneal
from smsched.heuristics.machines.ruin.cycles import Cycle, Cycles, trial_cycle
from smsched.heuristics.machines.ruin.model import lean_form, new_model
from smsched.heuristics.machines.ruin.settling import new_holding
from smsched.heuristics.machines.ruin.shelf import shelved
from smsched.heuristics.machines.ruin.state import ALL_WARP, fill
from smsched.heuristics.machines.ruin.trades.team import Team, suits_trades, team_size
from smsched.heuristics.machines.ruin.walk import VALUE, new_walk
from smsched.heuristics.machines.search import Moves
from smsched.kernels.rng import new_rng
from smsched.models.form.costs import zero_costs
from smsched.models.form.data import NEVER, Form
from smsched.models.form.links import in_order
from smsched.models.limits import INFINITY
from smsched.models.machines import MachineProblem
from smsched.models.problem import Sequences, machine_of
from smsched.models.run import Run
from smsched.models.schedule import scaled_cost, scaled_ends
from smsched.models.timing.best import earliest_ends

_SLICE = 0.004  # seconds between two reports
_STAGES = 16  # slices in a cycle at least, for the dials are only set between them
_TRADE_STAGES = 100  # likewise with trades, whose temperature is found in the first few
_REPORTING = 0.03  # the share of the time for offering what trades find
_ROUNDS = 1000  # in a slice at most, where the clock may decide nothing


def _in_precedence(sequences: Sequences, form: Form) -> Sequences:
    """With each job put off until those are done that it must follow, if the order has a circle."""
    if not len(form.links.before) or (earliest_ends(form, sequences) >= 0).all():
        return sequences
    layout = layout_of(form.jobs, sequences)
    order = np.array(in_order(form.links, np.argsort(layout.order)))
    return layout._replace(order=order).sequences(len(sequences))


class RuinMoves(Moves):
    ROUNDS_PER_ITERATION, BYTES_PER_POSITION = 100, 200

    def __init__(self, run: Run[MachineProblem], stream: int, *, shares: bool = True) -> None:
        super().__init__(run, stream, shares=shares)
        form = lean_form(run.problem)
        self._model = new_model(
            form,
            zero_costs(form.first_end.shape) if form.goal.is_max else form.goal,
            aims=form.goal.is_max,
        )
        self._holding = new_holding(self._model)
        self._walk = new_walk(self._model, new_rng(run.seed, stream), run.stop_flag)
        self._team = None
        if suits_trades(form):
            self._team = Team(self._model, self._walk, self._holding, self.rng)
        self._cycles = Cycles(self._model, self._walk, self.rng, trades=self._team is not None)
        self._unreported: np.ndarray | None = None  # the ends of the best, until it is offered
        self._next_report = 0.0
        self._cycle, self._progress = Cycle(None, 0, 0, 0), 1.0
        self._began, self._rounds_before = run.elapsed, 0  # of this cycle
        self._pace = 8 if run.iterations is None else _ROUNDS  # rounds in a slice
        self._is_fresh = True  # the schedule must be timed anew
        if not self._take_over():
            first = shelved(self._model.form, run.to_repair or run.first_order)
            self._start_from(_in_precedence(first, self._model.form))

    @staticmethod
    def warm_start_rounds(n_jobs: int) -> int:
        return min(15 * n_jobs**2, 20_000)

    @staticmethod
    def team_size(run: Run[MachineProblem], threads: int) -> int:
        return team_size(run.problem.form, threads) if run.iterations is None else 1

    @property
    def is_in_last_cycle(self) -> bool:
        return self._cycle.is_last and self._progress < 1

    def form_team(self, threads: int) -> None:
        if self._team:
            self._team.staff(threads)

    def resume(self) -> None:
        if self.shares:
            self._take_over()

    def slices(self) -> Iterator[None]:
        while True:
            if self._progress >= 1:
                self._begin_cycle()
            stages = _TRADE_STAGES if self._cycle.traded else _STAGES
            self._slice(min(self._cycle.rounds // stages + 1, self.most, self._pace))
            if self._walk.best.rank[VALUE] < self.best_cost:
                self.best, self._unreported = self._found(), self._walk.best.end.copy()
            if self.shares and self._is_time_to_report():
                self.report()
            yield

    def _is_time_to_report(self) -> bool:
        """Trades set a record in slice after slice, and the run's check of each would slow them down."""
        run = self.run
        if not self._team or run.iterations is not None or self._progress >= 1 or run.stopped:
            return True
        return run.elapsed >= self._next_report or self.best_cost <= run.lower_bound

    def report(self) -> None:
        end, self._unreported = self._unreported, None
        if end is not None and self.best is not None and self.best.cost < self.run.best_cost:
            since, sequences = self.run.elapsed, self.best.layout.sequences(self.run.problem.n_machines)
            self.run.offer(sequences, end if self._model.holds else None)
            self._next_report = since + (self.run.elapsed - since) / _REPORTING

    def _slice(self, rounds: int) -> None:
        run, since = self.run, self.run.elapsed
        is_fresh = self._cycles.steer(self._cycle, self._progress) or self._is_fresh
        cycle, has_warp = self._cycle, self._walk.state.totals[ALL_WARP] > 0
        if self._team and self._progress < cycle.traded and not (is_fresh or has_warp):
            done = self._team.trade(rounds, cycle.stage(self._progress))
        else:
            rounds = 1 if is_fresh and cycle.traded else rounds
            done = anneal(self._model, self._walk, self._holding, rounds, run.lower_bound, is_fresh)
        self.rounds, self._is_fresh = self.rounds + done, False
        self._progress += done / self._cycle.rounds
        if run.iterations is None:
            now = run.elapsed
            self._pace = min(int(_SLICE * done / max(now - since, 1e-6)) + 1, 4 * self._pace)
            # A cycle that would outlast the run is hurried, so that it ends cold.
            by_clock = (now - self._began) / max(0.98 * run.time_limit - self._began, 0.01)
            self._progress = by_clock if self._cycle.is_last else max(self._progress, by_clock)

    def _begin_cycle(self) -> None:
        run, best, now, left = self.run, self._walk.best, self.run.elapsed, math.inf
        if best.rank[VALUE] < INFINITY:
            self._cycles.note(self._found())
        self.resume()
        if run.iterations is None and self.rounds > self._rounds_before:
            left = run.remaining * (self.rounds - self._rounds_before) / max(now - self._began, 1e-6)
        self._cycle = self._cycles.choose(self.best.layout if self.best else None, left)
        self._began, self._rounds_before, self._progress, self._is_fresh = now, self.rounds, 0.0, True
        best.rank[:] = INFINITY
        if self._cycle.start is not None:
            self._start_from(self._cycle.start.sequences(len(self._model.first)))

    def _take_over(self) -> bool:
        """Go on from the run's best schedule if it is better than ours. Says if it was."""
        schedule = self.better_schedule()
        if schedule is None:
            return False
        machine, position = np.zeros((2, self.run.problem.n_jobs), np.int64)
        sequences = shelved(self._model.form, schedule.sequences)
        for on, sequence in enumerate(sequences):
            machine[sequence], position[sequence] = on, range(len(sequence))
        end = np.where(schedule.machine < 0, NEVER, scaled_ends(schedule))
        self.best = Member(scaled_cost(schedule), Layout(np.lexsort((position, end)), machine))
        if not self.is_in_last_cycle:  # which would lose all that it has done, and mostly ends lower
            self._start_from(sequences)
        return True

    def _start_from(self, sequences: Sequences) -> None:
        fill(self._walk.state, sequences)
        self._is_fresh = True

    def _found(self) -> Member:
        """The best of this cycle."""
        best = self._walk.best
        return Member(
            int(best.rank[VALUE]), Layout(np.lexsort((best.position, best.end)), best.machine.copy())
        )


class RuinTrials(RuinMoves):
    """One short and cool cycle from each order that it is given."""

    @property
    def is_idle(self) -> bool:
        return self._progress >= 1

    def begin(self, start: Sequences) -> None:
        """The jobs that it lacks are rejected, or else go last."""
        form, n = self._model.form, self.run.problem.n_jobs
        sequences = [list(sequence) for sequence in start] + [[]] * (self._model.shelf >= 0)
        for job in np.flatnonzero(machine_of(start, n) < 0).tolist():
            sequences[self._model.fastest[job]].append(job)
        self._start_from(_in_precedence(sequences, form))
        self._walk.best.rank[:] = INFINITY
        self._cycle, self._progress, self._began = (
            trial_cycle(n, trades=bool(self._team)),
            0.0,
            self.run.elapsed,
        )

    def resume(self) -> None:
        return

    def _begin_cycle(self) -> None:
        """It stays cold until the next order comes."""
