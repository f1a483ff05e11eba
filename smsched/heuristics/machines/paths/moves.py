"""The search on paths as `Moves`: where each cycle starts, and how it cools and sharpens."""

import numpy as np

from smsched.heuristics.machines.annealing import Annealing
from smsched.heuristics.machines.construct import Layout
from smsched.heuristics.machines.paths.dispatch import dispatch, serve_in_turn
from smsched.heuristics.machines.paths.entries import (
    Entries,
    list_of_jobs,
    new_entries,
    reorder,
    start_at,
    suits_entries,
)
from smsched.heuristics.machines.paths.network import (
    BLUR,
    TEMPERATURE,
    Plan,
    new_networks,
    set_blur,
    typical_time,
)
from smsched.heuristics.machines.paths.sweep import sweep
from smsched.heuristics.machines.population import Member
from smsched.heuristics.machines.routings import johnson_ranks, linked_routings, merged
from smsched.kernels.rng import new_rng
from smsched.models.form.data import Timing
from smsched.models.limits import INFINITY
from smsched.models.machines import MachineProblem
from smsched.models.run import Run
from smsched.models.schedule import Schedule, scaled_ends

_SHORTEST, _LONGEST = 50, 100  # rounds in a cycle; the second for each job
# From the start of a cycle to its end, in typical times of a job. The routings share the temperature.
_BLURS, _TEMPERATURES = (0.12, 0.045), (0.7, 0.1)
# Near its two ends a schedule has few paths, each with much of the flow, and would freeze first. So the
# temperature there is higher, by this power of the endness.
_END_HEATS = (1.0, 0.5)
_MOST_BLURS = 1000  # in the makespan, or flows would leave the range of floats
_NOTICEABLE = 1.02  # a factor by which the blur must change for all factors to be worked out anew

# A *fresh* cycle first anneals the order in which the routings enter.
_ENTERING = 0.6  # the share of the cycle for that
_MOVES_PER_ROUND = 12  # of that order; they take about as long as a sweep back and forth
_ENTRY_BLUR, _ENTRY_TEMPERATURES = 0.15, (0.022, 0.005)  # in typical times of a job
_GENTLE = (0.2, 0.05)  # the temperatures of the sweeps that follow; more heat would undo the order
_MELTING = 0.5  # the share of the other longest cycles that take more heat, to try another region
_FIT = 1.02  # times the first makespan, which may be a user's: fresh cycles do well if they end that low


class PathMoves(Annealing):
    """For forms that `suits_paths`. A round is a sweep back and one forth."""

    ROUNDS_PER_ITERATION, BYTES_PER_POSITION = 5, 40

    def __init__(self, run: Run[MachineProblem], stream: int, *, shares: bool = True) -> None:
        super().__init__(
            run, stream, shares=shares, shortest=_SHORTEST, longest=_LONGEST * run.problem.n_jobs
        )
        self._form, self._routings = run.problem.form, linked_routings(run.problem.form.links)
        self._network, self._mirror = new_networks(self._form, new_rng(run.seed, stream), run.stop_flag)
        self._time, self._least_blur = typical_time(self._form), 0.0
        self._entries: Entries | None = None
        if suits_entries(shop := self._network.shop, self._routings):
            blur = _ENTRY_BLUR * self._time
            self._entries = new_entries(shop, self._routings, blur, self._network.rng, run.stop_flag)
        self._is_fresh = self._is_entering = False
        self._is_fresh_fit = self._entries is not None  # until a fresh cycle shows otherwise
        self._temperatures = _TEMPERATURES
        self._first_cost = INFINITY

    @staticmethod
    def warm_start_rounds(n_jobs: int) -> int:
        return _SHORTEST

    def begin_cycle(self, schedule: Schedule | None) -> None:
        network, best = self._network, self._network.best
        if schedule is not None:
            end = scaled_ends(schedule)
            _copy(
                Plan(
                    merged(self._form, schedule.sequences, end), schedule.machine, end, end.max(keepdims=True)
                ),
                best,
            )
        if not self.rounds:
            self._dispatch()
            self._first_cost = int(best.makespan[0])
        if self._is_fresh and not self._is_entering:
            self._is_fresh_fit = bool(network.plan.makespan[0] <= _FIT * self._first_cost)
        self._is_fresh = self._is_entering = self._suits_fresh_cycle()
        self._temperatures = _GENTLE if self._suits_gentle_sweeps() else _TEMPERATURES
        if self._entries and self._is_fresh:
            start_at(self._entries, self._entries.best.routings)
        _copy(best, network.plan)
        network.dials[BLUR], self._least_blur = 0, 0.0

    def work(self, rounds: int) -> None:
        best, progress = self._network.best, min(self.progress, 1)
        if self._entries and self._is_entering:
            if progress < _ENTERING:
                temperature = self._time * _cooled(_ENTRY_TEMPERATURES, progress / _ENTERING)
                reorder(self._entries, _MOVES_PER_ROUND * rounds, temperature, False)
                return
            self._is_entering = False
            self._join(self._entries)
        self._sweep(rounds, (progress - _ENTERING) / (1 - _ENTERING) if self._is_fresh else progress)
        if best.makespan[0] < self.best_cost:
            layout = Layout(best.order.copy(), best.machine.copy())
            self.note(Member(int(best.makespan[0]), layout), Timing(best.end.copy()))

    def _suits_fresh_cycle(self) -> bool:
        """Every other one goes on from the best schedule, unless time is short and fresh ones do well."""
        if self._entries is None or self.length <= _SHORTEST:
            return False
        if self.is_in_last_cycle:
            return self._is_fresh_fit
        return not self._is_fresh or (self._is_fresh_fit and self.length < self.longest)

    def _suits_gentle_sweeps(self) -> bool:
        if self._is_fresh:
            return True
        return self._is_fresh_fit and (self.length < self.longest or self.rng.random() > _MELTING)

    def _sweep(self, rounds: int, progress: float) -> None:
        network = self._network
        blur, temperature, end_heat = (
            _cooled(each, progress) for each in (_BLURS, self._temperatures, _END_HEATS)
        )
        blur = max(self._time * blur, network.plan.makespan[0] / _MOST_BLURS, self._least_blur)
        if not blur / _NOTICEABLE < network.dials[BLUR] < blur * _NOTICEABLE:
            set_blur(network, blur)
            set_blur(self._mirror, blur)
        for each in (network, self._mirror):
            each.flows.heat[:] = each.shop.endness**end_heat
        network.dials[TEMPERATURE] = self._time * temperature / (len(self._routings.first) - 1)
        if not sweep(network, self._mirror, rounds, self.run.lower_bound):
            self._least_blur = 2 * blur

    def _dispatch(self) -> None:
        network, routings = self._network, self._routings
        for ranks in johnson_ranks(self._form, routings):
            dispatch(network, ranks[routings.of], np.empty_like(routings.of))
            self._keep_if_best()
        if self._entries:
            first_ends = network.best.end[routings.jobs[routings.first[:-1]]]
            start_at(self._entries, np.argsort(first_ends, kind="stable"))
            self._join(self._entries)

    def _join(self, entries: Entries) -> None:
        """The plan is made from the best order of entry."""
        self._network.plan.order[:] = list_of_jobs(entries)
        serve_in_turn(self._network)
        self._keep_if_best()

    def _keep_if_best(self) -> None:
        network = self._network
        if network.plan.makespan[0] < network.best.makespan[0]:
            _copy(network.plan, network.best)


def _cooled(span: tuple[float, float], progress: float) -> float:
    hot, cold = span
    return float(hot * (cold / hot) ** progress)


def _copy(source: Plan, target: Plan) -> None:
    for values, room in zip(source, target, strict=True):
        room[:] = values
