"""The three GRASP heuristics of Nogueira et al. (2014) for parallel machines.

An iteration is one construction with its improvement. The methods share these options:

    alpha: The share of the waiting jobs, cheapest first, from which the construction picks at random.
    time_factor: Stop after n · m times this many milliseconds; None leaves it to `time_limit`. It does not
        apply when `iterations` is given.
    elite_size: Solutions kept for path relinking. The paper's value is illegible; it is read as ⌈√n⌉.
"""

import math
from typing import NamedTuple

import numpy as np

from smsched.heuristics.published import grasp_moves
from smsched.heuristics.published.orders import may_continue, new_search
from smsched.models.machines import ParallelMachines
from smsched.models.options import real_number, whole_number
from smsched.models.run import Run


class Solution(NamedTuple):
    cost: int
    places: np.ndarray  # see `grasp_moves.store`


def grasp(run: Run[ParallelMachines], *, alpha: float = 0.1, time_factor: float | None = 50) -> None:
    """Construct and descend by insertions, again and again."""
    _Grasp(run, time_factor).iterate(alpha, elite_size=0, ils_max=0, destroy=0)


def grasp_pr(
    run: Run[ParallelMachines],
    *,
    alpha: float = 0.1,
    elite_size: int | None = None,
    time_factor: float | None = 50,
) -> None:
    """Algorithm 3: `grasp`, with mixed path relinking to an elite solution from the second iteration on."""
    _Grasp(run, time_factor).iterate(alpha, _elite_size(run, elite_size), ils_max=0, destroy=0)


def grasp_ils_pr(
    run: Run[ParallelMachines],
    *,
    alpha: float = 0.1,
    elite_size: int | None = None,
    ils_max: int = 50,
    destroy: int | None = None,
    time_factor: float | None = 50,
) -> None:
    """`grasp_pr` with an iterated local search in place of the descent.

    Args:
        ils_max: It ends after this many perturbations without improvement.
        destroy: Jobs that a perturbation takes out. Default: 2 below 20 jobs, 4 below 50, else 10.
    """
    n = run.problem.n_jobs
    if destroy is None:
        destroy = 2 if n < 20 else 4 if n < 50 else 10
    _Grasp(run, time_factor).iterate(
        alpha,
        _elite_size(run, elite_size),
        whole_number("ils_max", ils_max, 0),
        min(whole_number("destroy", destroy, 1), n),
    )


def update_elite(elite: list[Solution], solution: Solution, size: int) -> None:
    """Algorithm 4: in a full set, a new solution replaces the most similar of those that are no better."""
    shared = [int((member.places == solution.places).sum()) for member in elite]
    if len(solution.places) in shared:
        return
    no_better = [index for index, member in enumerate(elite) if member.cost >= solution.cost]
    if len(elite) < size:
        elite.append(solution)
    elif no_better:
        elite[max(no_better, key=shared.__getitem__)] = solution


def _elite_size(run: Run[ParallelMachines], size: int | None) -> int:
    return math.ceil(math.sqrt(run.problem.n_jobs)) if size is None else whole_number("elite_size", size, 1)


class _Grasp:
    def __init__(self, run: Run[ParallelMachines], time_factor: float | None) -> None:
        m, n = run.problem.n_machines, run.problem.n_jobs
        factor = math.inf if time_factor is None else real_number("time_factor", time_factor, 0)
        self.deadline = n * m * factor / 1000 if run.iterations is None else math.inf
        self.run, self.search, self.moves = run, new_search(run), grasp_moves.new_moves(m, n)
        self.state, self.guide = grasp_moves.new_state(m, n), grasp_moves.new_state(m, n)

    def iterate(self, alpha: float, elite_size: int, ils_max: int, destroy: int) -> None:
        alpha = real_number("alpha", alpha, 0, 1)
        run, rng = self.run, np.random.default_rng(self.run.seed)
        elite: list[Solution] = []
        iterations = 0
        while may_continue(run, self.search, iterations) and (not iterations or self._has_time()):
            if run.best and not iterations:
                places = np.zeros(run.problem.n_jobs, np.int64)
                for machine, sequence in enumerate(run.best.sequences):
                    places[sequence] = machine * len(places) + np.arange(len(sequence))
                grasp_moves.load(self.search, places, self.state)
            elif not grasp_moves.construct(self.search, self.moves, self.state, alpha):
                break
            self._offer(self.state)
            solution = self._iterated_local_search(ils_max, destroy)
            if elite:
                solution = self._relink(solution, elite[rng.integers(len(elite))])
            update_elite(elite, solution, elite_size)
            iterations += 1

    def _iterated_local_search(self, ils_max: int, destroy: int) -> Solution:
        """Algorithm 5."""
        grasp_moves.local_search(self.search, self.moves, self.state)
        best, stalled = self._stored(self.state), 0
        while stalled < ils_max and self._has_time():
            if not grasp_moves.perturb(self.search, self.moves, self.state, destroy):
                break
            grasp_moves.local_search(self.search, self.moves, self.state)
            if self.state.cost.sum() < best.cost:
                best, stalled = self._stored(self.state), 0
            else:
                grasp_moves.load(self.search, best.places, self.state)
                stalled += 1
        return best

    def _relink(self, start: Solution, guide: Solution) -> Solution:
        """Both ends step towards each other in turn. Returns the best of `start` and the states between."""
        ends = [(self.state, start), (self.guide, guide)]
        for state, solution in ends:
            grasp_moves.load(self.search, solution.places, state)
        best = start
        while True:
            (moving, at), other = ends
            if not grasp_moves.step_towards(self.search, moving, at.places, other[0]):
                return best
            reached = self._stored(moving)
            if reached.cost < best.cost and not np.array_equal(reached.places, guide.places):
                best = reached
            ends = [other, (moving, reached)]

    def _stored(self, state: grasp_moves.State) -> Solution:
        places = np.zeros(self.run.problem.n_jobs, np.int64)
        grasp_moves.store(state, places)
        return Solution(self._offer(state), places)

    def _offer(self, state: grasp_moves.State) -> int:
        cost = int(state.cost.sum())
        if cost < self.run.best_cost:
            self.run.offer(state.sequences())
        return cost

    def _has_time(self) -> bool:
        return not self.run.stopped and self.run.elapsed < self.deadline
