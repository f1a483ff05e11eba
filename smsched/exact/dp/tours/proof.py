"""The work on a tour: cuts while they pay, and then ever wider sweeps from both ends in turn."""

from collections.abc import Iterator

from smsched.exact.dp.fixed_point import scaled, unscaled
from smsched.exact.dp.tours.halves import Half
from smsched.exact.dp.tours.labels import MOST_EXCESS
from smsched.exact.dp.tours.program import LinearProgram
from smsched.exact.dp.tours.tolls import COST_BITS, CutTolls, new_tolls
from smsched.exact.dp.tours.tour import is_tour, new_tour
from smsched.models.machines import MachineProblem
from smsched.models.run import Run

_MOST_SHIFT = 16  # as in `fixed_point`
_MOST_ARCS = 40_000  # beyond, a round of the program takes too long
_MOST_ENTRIES = 1_000_000  # of the program's matrix, likewise
_ENTRY_BYTES, _SMALL_PROGRAM = 100, 2**20  # HiGHS's copies of one; bytes that any memory limit grants
_PATIENCE, _PROGRESS = 4, 0.02  # the cuts end once so many rounds close less than this share of the gap
_FIRST_WIDTH, _WIDENING = 100, 2  # each end thus gets four times its last width
_LABELS_PER_ENTRY = 2  # a sweep that makes so many takes about as long as centring the duals
_LABEL_MEMORY = 0.8  # of the limit


class TourProof:
    def __init__(self, run: Run[MachineProblem], memory: int) -> None:
        self._run, self._memory = run, memory
        self._tour = new_tour(run.problem.form, run.best_cost)
        self._shift = min(COST_BITS - run.best_cost.bit_length(), _MOST_SHIFT)

    @staticmethod
    def suits(run: Run[MachineProblem]) -> bool:
        return is_tour(run.problem.form) and run.best_cost < 2**COST_BITS

    def steps(self) -> Iterator[bool]:
        """Until the run stops, or the labels have had all the memory."""
        arcs = int(self._tour.is_arc.sum())
        entries = min(max(self._memory, _SMALL_PROGRAM) // _ENTRY_BYTES, _MOST_ENTRIES)
        if arcs <= min(_MOST_ARCS, entries // 2):
            program = LinearProgram(self._tour)
            yield from self._add_cuts(program, entries)
            yield from self._sweep(program)

    def _add_cuts(self, program: LinearProgram, most_entries: int) -> Iterator[bool]:
        run, values = self._run, list[float]()
        while not run.stopped:
            is_moving = program.improve(run.remaining) and program.size <= most_entries
            self._offer(program.path())
            self._tolls(program)
            values.append(program.value)
            yield True
            enough = _PROGRESS * (run.best_cost - program.value)
            if not is_moving or (len(values) > _PATIENCE and values[-1] - values[-1 - _PATIENCE] < enough):
                return

    def _sweep(self, program: LinearProgram) -> Iterator[bool]:
        run, width, is_centred, memory = self._run, _FIRST_WIDTH, False, int(_LABEL_MEMORY * self._memory)
        base, half, other = self._halves(program)
        while not run.stopped and not (half.is_cramped and other.is_cramped):
            if not is_centred and other.labels > _LABELS_PER_ENTRY * program.size:
                program.centre(run.remaining)
                (base, half, other), is_centred = self._halves(program), True
            gap = min(scaled(run.best_cost - 1, self._shift) + 1 - base, MOST_EXCESS)
            yield from half.sweep(other, gap, width, memory, run.stop_flag)
            if run.stopped:
                return
            excess, path = yield from half.best_path(other, gap)
            self._offer(path)
            others = half.least_excess(other)
            self._prove(base + min(excess, others))
            if excess <= others:
                return
            half, other, width = other, half, _WIDENING * width
            yield True

    def _halves(self, program: LinearProgram) -> tuple[int, Half, Half]:
        tour, tolls = self._tour, self._tolls(program)
        return tolls.base, Half(tour, tolls, is_backward=False), Half(tour, tolls, is_backward=True)

    def _tolls(self, program: LinearProgram) -> CutTolls:
        tolls = new_tolls(self._tour, program.duals, self._shift)
        self._prove(tolls.base)
        return tolls

    def _offer(self, path: list[int] | None) -> None:
        if path is not None:
            self._run.offer([[node - 1 for node in path[1:-1]]])

    def _prove(self, value: int) -> None:
        self._run.prove(min(unscaled(value, self._shift), self._run.best_cost))
