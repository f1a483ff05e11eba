"""`completion_weight`: a job's cost for each unit of time until it ends."""

import numpy as np

from smsched.models.form.building import Draft
from smsched.models.form.costs import Term
from smsched.models.inputs.numbers import whole
from smsched.models.rules.base import JobCost


class CompletionWeights(JobCost):
    keyword = "completion_weight"
    cost_words = "weighted completion"

    def translate(self, value: np.ndarray, draft: Draft) -> None:
        draft.terms.append(Term(0, late=whole(value, draft.scales.weight)))
