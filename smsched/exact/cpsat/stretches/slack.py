"""How late the jobs of a schedule could end, in its order, before it would cost more."""

from itertools import pairwise

import numpy as np

from smsched.models.cp.builder import Placement
from smsched.models.cp.lags import lags_of
from smsched.models.form.costs import end_costs, ends_within
from smsched.models.form.coupling import coupling_of, has_most_lags
from smsched.models.form.data import Form, has_breaks, is_regular
from smsched.models.form.working_time import lengths_on
from smsched.models.problem import Sequences


def own_limits(form: Form, plan: Placement) -> np.ndarray:
    """`[job]`: its last end by its own cost and deadline."""
    jobs, paid = np.arange(len(plan.end)), end_costs(form.goal, plan.machine, plan.end) * (plan.machine >= 0)
    if not is_regular(form.goal):
        return plan.end
    last = np.minimum(ends_within(form.goal, paid.max() if form.goal.is_max else paid)[1], form.last_end)
    return np.maximum(np.minimum(last[plan.machine, jobs], form.horizon), plan.end)


def latest_ends(form: Form, sequences: Sequences, plan: Placement) -> np.ndarray:
    """`[job]`: by those limits, its machine and its links. All jobs must take time.

    Breaks, resources and most lags are left out, so these ends only keep the rules if `can_postpone`.
    """
    latest, length, setup = own_limits(form, plan).tolist(), lengths_on(form, plan.machine), plan.setup
    gaps: list[list[tuple[int, int]]] = [[] for _ in latest]  # from the ends of the jobs before it
    for sequence in sequences:
        for before, job in pairwise(sequence):
            gaps[job].append((before, int(length[job] + setup[job])))
    for before, job, least, _ in lags_of(form):
        if plan.machine[job] >= 0:
            gaps[job].append((before, int(length[job] + least + setup[job] * form.setups_wait)))
    for job in np.argsort(-plan.end).tolist():
        for before, gap in gaps[job]:
            latest[before] = min(latest[before], latest[job] - gap)
    return np.array(latest) * (plan.machine >= 0)


def can_postpone(form: Form) -> bool:
    coupling = coupling_of(form)
    return not (has_breaks(form) or len(coupling.holds.resource) or has_most_lags(coupling))
