"""One thread's local search. A round is a kick with its descent."""

from collections.abc import Iterator

from smsched.heuristics.machines.local.strategies import evolution
from smsched.heuristics.machines.local.walker import Walker
from smsched.models.machines import MachineProblem
from smsched.models.problem import Sequences
from smsched.models.run import Run


class LocalMoves(Walker):
    ROUNDS_PER_ITERATION, BYTES_PER_POSITION = 1, 144

    def __init__(
        self, run: Run[MachineProblem], stream: int, *, shares: bool = True, start: Sequences | None = None
    ) -> None:
        super().__init__(run, stream, shares=shares)
        self._start = start or (run.best.sequences if run.best else run.to_repair)

    @staticmethod
    def warm_start_rounds(n_jobs: int) -> int:
        return min(n_jobs**2 // 2, 2000)

    def slices(self) -> Iterator[None]:
        return evolution(self, self._start)
