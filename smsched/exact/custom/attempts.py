"""What a solver can be asked about a user's model with one horizon. It keeps the best solution that holds."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from smsched.exact.custom.lengthening import Answer, Cost
from smsched.exact.custom.rows import Limits
from smsched.exact.custom.statement import Statement
from smsched.exact.outside.process import Reply
from smsched.models.problem import Sequences
from smsched.models.run import Run
from smsched.models.schedule import Schedule

STAGE_SHARE = 1 / 3  # of the time that is left, for each step before the whole model is solved
_LONGEST_STAGE = 20  # seconds
_OVERTIME = 0.3  # seconds, and up to one more


class Task(NamedTuple):
    run: Run
    statement: Statement
    horizon: int  # in scaled integers; no shorter than the one that the model was built with
    bound: float  # on the costs of `Answer`, known beforehand
    trace: list[tuple[float, Cost]]  # gets the time and the cost of each better solution


class Verdict(NamedTuple):
    bound: Cost = -math.inf  # on the solutions that were asked for; infinite if there are none
    is_final: bool = False  # the solver has ended by itself, so more time would not help


class Attempts(ABC):
    def __init__(self, task: Task) -> None:
        self.task, self._run, self._answer = task, task.run, Answer()

    @property
    def answer(self) -> Answer:
        return self._answer

    @answer.setter
    def answer(self, answer: Answer) -> None:
        if answer.cost < self._answer.cost:
            self.task.trace.append((self._run.elapsed, answer.cost))
        self._answer = answer

    @abstractmethod
    def start(self, schedule: Schedule, seconds: float) -> None:
        """Time its order under the user's constraints. While there is no solution, that may take overtime."""

    @abstractmethod
    def around(self, sequences: Sequences, free: set[int], seconds: float) -> bool:
        """All jobs but `free` keep their order. Says if the solver has ended by itself."""

    @abstractmethod
    def within(self, limits: Limits, ceiling: float, seconds: float) -> Verdict:
        """Of the solutions within `limits` whose cost is at most `ceiling`. May take overtime, as `start`."""

    @abstractmethod
    def whole(self, seconds: float = math.inf) -> bool:
        """Says if the solver has ended by itself."""

    def outcome(self) -> Answer | None:
        """None if nothing can be trusted with this horizon."""
        return self.answer

    @property
    def is_over(self) -> bool:
        return self.answer.is_optimal or self.answer.bound == math.inf or self._run.stopped

    def raise_bound(self, bound: Cost) -> None:
        """`bound` may ignore the solutions that are no better than the best."""
        self.answer = self.answer._replace(bound=max(self.answer.bound, min(bound, self.answer.cost)))

    def _count(self, reply: Reply) -> None:
        stats = self._run.stats
        stats["solver_calls"] = stats.get("solver_calls", 0) + 1
        stats["solver_nodes"] = stats.get("solver_nodes", 0) + reply.nodes


def stage_seconds(run: Run) -> float:
    return min(STAGE_SHARE * run.remaining, _LONGEST_STAGE)


def overtime(run: Run) -> float:
    """The seconds past the limit or Ctrl-C that are left to turn an order at hand into a solution."""
    allowed = _OVERTIME + (1 if run.stop_flag[0] else min(run.time_limit / 10, 1))
    return max(min(run.time_limit + allowed - run.elapsed, allowed), 0)
