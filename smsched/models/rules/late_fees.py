"""`late_fee`: paid once by a job that ends after its due date."""

from typing import Any

import numpy as np

from smsched.models.form.building import Draft
from smsched.models.form.costs import Term
from smsched.models.rules.base import Argument, Given, Rule, optional_weights


class LateFees(Rule):
    keyword = "late_fee"
    cost_words = "late fees"
    needs_due_dates = True

    def read(self, value: Any, given: Given) -> Argument:
        return optional_weights(given.reader.per_job(self.keyword, value).checked(gaps=True))

    def translate(self, value: np.ndarray, draft: Draft) -> None:
        draft.terms.append(Term(draft.jobs.due_to, fee=draft.scales.cost(value) * draft.dated))
