"""The prices on resources as an engine."""

from collections.abc import Iterator

from smsched.models.machines import MachineProblem
from smsched.models.run import Run
from smsched.solve.portfolio import Engine

_SHARE = 0.15
_HEAD_START = 0.3  # seconds for the search, whose schedule sets the windows and the periods
_FEWEST_JOBS = 13  # with fewer, CP-SAT has mostly ended before these prices would


class ResourceBound(Engine):
    """The only bound on a sum that sees the resources at any size. It works on the first thread."""

    proves, takes_spare_time = True, False

    def __init__(self, run: Run[MachineProblem], *, beside_cpsat: bool) -> None:
        self._run, self._steps, self._beside_cpsat = run, self._work(), beside_cpsat
        self._has_ended = not run.problem.resources or (beside_cpsat and run.problem.n_jobs < _FEWEST_JOBS)

    @property
    def ended(self) -> bool:
        return self._has_ended

    def share(self, thread: int) -> float:
        if self._has_ended or thread > 0:
            return 0
        if not self._beside_cpsat:
            return 1
        return _SHARE if self._run.elapsed > _HEAD_START else 0

    def step(self, thread: int) -> bool:
        self._has_ended = self._has_ended or not next(self._steps, False)
        return not self._has_ended

    def _work(self) -> Iterator[bool]:
        from smsched.exact.dp.general.sharing import resource_steps  # HiGHS loads on first use

        yield from resource_steps(self._run, self._run.memory_limit // 8)
