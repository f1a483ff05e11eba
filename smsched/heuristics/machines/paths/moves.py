"""The search on paths as `Moves`: where each cycle starts, and how it cools and sharpens."""

import numpy as np

from smsched.heuristics.machines.annealing import Annealing
from smsched.heuristics.machines.construct import Layout
from smsched.heuristics.machines.paths.dispatch import dispatch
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
        _copy(best, network.plan)
        network.dials[BLUR], self._least_blur = 0, 0.0

    def work(self, rounds: int) -> None:
        network, best, progress = self._network, self._network.best, min(self.progress, 1)
        blur, temperature, end_heat = (
            hot * (cold / hot) ** progress for hot, cold in (_BLURS, _TEMPERATURES, _END_HEATS)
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
        if best.makespan[0] < self.best_cost:
            layout = Layout(best.order.copy(), best.machine.copy())
            self.note(Member(int(best.makespan[0]), layout), Timing(best.end.copy()))

    def _dispatch(self) -> None:
        network, routings = self._network, self._routings
        for ranks in johnson_ranks(self._form, routings):
            dispatch(network, ranks[routings.of], np.empty_like(routings.of))
            if network.plan.makespan[0] < network.best.makespan[0]:
                _copy(network.plan, network.best)


def _copy(source: Plan, target: Plan) -> None:
    for values, room in zip(source, target, strict=True):
        room[:] = values
