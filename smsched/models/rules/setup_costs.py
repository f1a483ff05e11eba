"""`setup_cost`: for each unit of setup time, or as a table of the cost of each changeover."""

from typing import Any

import numpy as np

from smsched.models.form.building import Draft
from smsched.models.inputs.numbers import Scales, as_array, from_integers, whole
from smsched.models.rules.base import Argument, Given, Rule


class SetupCosts(Rule):
    keyword = "setup_cost"
    cost_words = "setup cost"

    def read(self, value: Any, given: Given) -> Argument:
        array = as_array(self.keyword, value)
        if array.ndim:
            weights = given.reader.table(self.keyword, array, given.family, given.eligible)[1].checked()
        else:
            weights = given.reader.numbers(self.keyword, array.reshape(1), "side").checked()

        def stated(scales: Scales) -> Any:
            steps = whole(weights.values, scales.weight)
            if not steps.any():
                return None
            if steps.ndim == 3 and (steps == steps[0]).all():
                steps = steps[0]
            costs = from_integers(steps, scales.weight)
            return costs if array.ndim else costs.item()

        return Argument(stated, weights=weights)

    def translate(self, value: Any, draft: Draft) -> None:
        costs = draft.scales.cost(value)
        if np.ndim(value):
            draft.changeover = costs.reshape(-1, *costs.shape[-2:])
        else:
            draft.per_setup = int(costs) // draft.scales.time
