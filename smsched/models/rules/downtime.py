"""`downtime`: periods in which a machine does nothing."""

from typing import Any

from smsched.models.form.building import Draft
from smsched.models.inputs.numbers import whole
from smsched.models.rules.periods import Periods, pairs_by_machine


class Downtime(Periods):
    keyword = "downtime"

    def translate(self, value: Any, draft: Draft) -> None:
        for machine, pairs in pairs_by_machine(value, draft.problem).items():
            draft.downtime[machine] = whole(pairs, draft.scales.time)
