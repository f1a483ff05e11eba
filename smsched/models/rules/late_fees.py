"""`late_fee`: paid once by a job that ends after its due date."""

import numpy as np

from smsched.models.form.building import Draft
from smsched.models.form.costs import Term
from smsched.models.rules.base import JobCost


class LateFees(JobCost):
    keyword = "late_fee"
    cost_words = "late fees"
    needs_due_dates = True

    def translate(self, value: np.ndarray, draft: Draft) -> None:
        draft.terms.append(Term(draft.jobs.due_to, fee=draft.scales.cost(value) * draft.dated))
