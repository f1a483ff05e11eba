"""`shifts`: working hours that repeat every week. All other time is downtime."""

from typing import Any

from smsched.models.form.building import Draft
from smsched.models.problem import Problem
from smsched.models.rules.base import Argument, Given, Rule
from smsched.models.rules.weekly_hours import parse_shifts, steps_per_unit
from smsched.models.text import listed


class Shifts(Rule):
    """They are stated as texts, and only count once the problem has a calendar."""

    keyword = "shifts"

    def read(self, value: Any, given: Given) -> Argument:
        names, calendar = given.problem.machine_names, given.problem.calendar
        shifts = parse_shifts(value, names)
        steps = steps_per_unit(shifts, calendar)
        return Argument(lambda _: tuple(shift.text(names) for shift in shifts), time_steps=steps)

    def translate(self, value: tuple[str, ...], draft: Draft) -> None:
        shifts = parse_shifts(value, draft.problem.machine_names)
        draft.shifts = [
            tuple(shift._replace(machine=-1) for shift in shifts if shift.machine in (-1, machine))
            for machine in range(draft.problem.n_machines)
        ]

    def own_words(self, value: tuple[str, ...], problem: Problem) -> str:
        words = f"shifts {'; '.join(value)}"
        free = [name for name in problem.machine_names if not any(s.startswith(f"{name}: ") for s in value)]
        if free and all(": " in shift for shift in value):
            return f"{words}; around the clock on {listed(free)}"
        return words
