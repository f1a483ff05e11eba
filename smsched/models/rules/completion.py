"""`completion_weight`: a job's cost for each unit of time until it ends."""

from typing import Any

import numpy as np

from smsched.models.form.building import Draft
from smsched.models.form.costs import Term
from smsched.models.inputs.numbers import whole
from smsched.models.rules.base import Argument, Given, Rule, optional_weights


class CompletionWeights(Rule):
    keyword = "completion_weight"
    cost_words = "weighted completion"

    def read(self, value: Any, given: Given) -> Argument:
        return optional_weights(given.reader.per_job(self.keyword, value).checked(gaps=True))

    def translate(self, value: np.ndarray, draft: Draft) -> None:
        draft.terms.append(Term(0, late=whole(value, draft.scales.weight)))
