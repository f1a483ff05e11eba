"""`machine_cost`: paid if a job runs on a machine."""

from typing import Any

import numpy as np

from smsched.models.errors import InputError
from smsched.models.form.building import Draft
from smsched.models.form.costs import Term
from smsched.models.inputs.numbers import as_array
from smsched.models.rules.base import Argument, Given, Rule, optional_weights


class MachineCosts(Rule):
    keyword = "machine_cost"
    cost_words = "machine costs"
    format_version = 3

    def read(self, value: Any, given: Given) -> Argument:
        array, shape = as_array(self.keyword, value), given.eligible.T.shape
        if array.shape == shape[:1] and shape[1] == 1:
            array = array[:, None]
        if array.shape != shape:
            raise InputError(f"{self.keyword}: expected [job][machine] {shape}, got shape {array.shape}")
        numbers = given.reader.numbers(self.keyword, array, "job", "machine")
        numbers.values[~given.eligible.T] = 0
        return optional_weights(numbers.checked(gaps=True))

    def translate(self, value: np.ndarray, draft: Draft) -> None:
        draft.terms.append(Term(-1, fee=draft.scales.cost(value).T))
