"""Engines that know no coupled rules work on the problem without them.

Their bounds hold for the run's own problem, and their orders count if the run can time them under all rules.
"""

from smsched.models.machines import MachineProblem
from smsched.models.parts import loosened
from smsched.models.run import Relay, Run
from smsched.solve.portfolio import Engine


def loosened_run(run: Run[MachineProblem]) -> Relay[MachineProblem]:
    relay = Relay(run, loosened(run.problem), is_exact=False)
    relay.catch_up()
    return relay


class Loosened(Engine):
    """An engine on `loosened_run`. It ends once that problem is solved."""

    def __init__(self, engine: Engine, relay: Relay[MachineProblem]) -> None:
        self.engine, self._relay, self.proves = engine, relay, engine.proves

    @property
    def takes_spare_time(self) -> bool:  # type: ignore[override]
        return self.engine.takes_spare_time

    @property
    def ended(self) -> bool:
        return self._relay.lower_bound == self._relay.best_cost or self.engine.ended

    def share(self, thread: int) -> float:
        return 0 if self.ended else self.engine.share(thread)

    def step(self, thread: int) -> bool:
        self.engine.used, self.engine.improved = self.used, max(self.improved, self.engine.improved)
        self._relay.catch_up()
        return not self.ended and self.engine.step(thread)

    def solve(self) -> None:
        self._relay.catch_up()
        if not self.ended:
            self.engine.solve()
