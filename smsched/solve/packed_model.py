"""A user's model as plain data, which can go to another process and judge other methods' answers there."""

import hashlib
from dataclasses import dataclass
from typing import Any

from smsched.exact.custom.editable import Editable
from smsched.exact.custom.lengthening import NoSolution
from smsched.models.errors import InfeasibleError
from smsched.models.problem import Problem
from smsched.models.schedule import Schedule
from smsched.solve.custom_models import equip


@dataclass(frozen=True)
class PackedModel:
    """Neither solver's own objects can be pickled in all their versions, so a copy is built anew."""

    problem: Problem
    formulation: type[Editable]
    arguments: tuple[Any, ...]  # of its constructor, after the problem
    contents: Any  # what the user has made of it
    has_default_horizon: bool
    memory_limit: int
    sign: int  # -1 if it maximises
    restricts_problem: bool  # with the problem's own objective, so that the problem's bounds hold for it

    @classmethod
    def of(cls, model: Editable) -> "PackedModel":
        arguments, contents = model._contents()
        return cls(
            model.problem, type(model), arguments, contents, model.has_default_horizon, model.memory_limit,
            model._sign(), model._restricts_problem(),
        )  # fmt: skip

    def fingerprint(self) -> str:
        stated = (self.formulation.__name__, self.arguments, self.contents, self.has_default_horizon)
        return hashlib.sha256(f"{self.problem.fingerprint()}{stated}{self.memory_limit}".encode()).hexdigest()

    def unpacked(self) -> Editable:
        build: Any = self.formulation
        model: Editable = build(self.problem, *self.arguments)
        equip(model, self.has_default_horizon, self.memory_limit)
        model._fill(self.contents)
        return model

    def judge(self, schedule: Schedule, *, keeps_times: bool, seconds: float) -> tuple[Schedule, float]:
        """The best solution with this order, or with these very times; and its value.

        Raises:
            InfeasibleError: There is none.
        """
        model = self.unpacked()
        broken = model._broken_constraint(schedule)
        model._pin(schedule, keeps_times)
        try:
            timed = model.solve(time_limit=seconds, initial=schedule, warm_start=False)
        except NoSolution:
            what = "schedule: it breaks" if keeps_times else "order: each of its timings breaks"
            example = f"; for one, {broken}" if broken else ""
            raise InfeasibleError([f"{what} the model's constraints{example}"]) from None
        assert model.value is not None
        return timed, model.value
