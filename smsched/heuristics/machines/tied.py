"""What a search minimises to break ties, once it has a schedule with some value of the objective."""

from typing import NamedTuple

import numpy as np

from smsched.models.form.costs import Term, ends_within, most_costs, terms_of, with_terms
from smsched.models.form.data import Costs, Form
from smsched.models.inputs.numbers import frozen
from smsched.models.limits import MAX_COST

Found = tuple[list[list[int]], np.ndarray | None, np.ndarray | None]  # an order, perhaps with its `Timing`


class Descent(NamedTuple):
    """It minimises `costs` in the windows of `form`, then setup time, then idle time."""

    form: Form
    costs: Costs
    until: float  # on the run's clock
    heat: float = 0  # the temperature at which it begins, to get out of where it starts
    stream: int = 0  # of random numbers

    def temperature(self, step: int, hot_steps: int) -> float:
        return self.heat * max(1 - step / hot_steps, 0)


def tied_form(form: Form, value: int, cost: int) -> tuple[Form, Costs]:
    """It minimises "cost". Deadlines keep a largest cost; another sum outweighs all of `cost`."""
    goal, costs = form.goal, form.costs
    if goal.is_max:
        return held_to(form, value), costs
    if goal is costs:
        return form, costs
    most = most_costs(goal, form.horizon).sum() + goal.per_setup * len(goal.family) * form.horizon
    # If overflow keeps the weight too low, `refine` still guards the objective.
    weight = min(cost + 1, MAX_COST // (int(most) + 1))
    heavy = [Term(at, *(weight * amount for amount in amounts)) for at, *amounts in terms_of(goal)]
    both = with_terms(costs, [*terms_of(costs), *heavy])
    return form, both._replace(per_setup=costs.per_setup + weight * goal.per_setup)


def held_to(form: Form, value: int) -> Form:
    """If its objective is a largest cost: with deadlines that keep that at `value`."""
    if not form.goal.is_max:
        return form
    return form._replace(last_end=frozen(np.minimum(form.last_end, ends_within(form.goal, value)[1])))
