"""The best timing of an order in which precedence ties machines together and earliness has a cost.

With breaks and fees that is no linear program, so CP-SAT solves it, for the machines that are tied.
"""

import numpy as np

from smsched.models.cp.order import OrderModel
from smsched.models.form.data import Form, Timing, pairs_of
from smsched.models.problem import Sequences, machine_of

_MOST_WORK = 10.0  # in CP-SAT's deterministic time, about as many seconds; then the best timing so far stands


def time_linked(
    form: Form, sequences: Sequences, earliest: np.ndarray, last: np.ndarray, apart: np.ndarray
) -> np.ndarray:
    """Ends from `earliest`, which keep the rules, to `last`. `apart` is the best of each machine alone."""
    machine = machine_of(sequences, len(last))
    ends_of_links = machine[pairs_of(form.links)]
    tied = np.unique(ends_of_links[(ends_of_links[:, 0] != ends_of_links[:, 1]) & (ends_of_links[:, 1] >= 0)])
    own, is_tied = [row if k in tied else [] for k, row in enumerate(sequences)], np.isin(machine, tied)
    model = OrderModel(form, own, earliest, last, _MOST_WORK)
    model.minimise_costs(form.costs, Timing(earliest * is_tied))
    return earliest if model.timing is None else np.where(is_tied, model.timing.end, apart)
