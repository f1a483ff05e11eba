"""About how many constraints the model of a form has, without building it."""

import numpy as np

from smsched.exact.cpsat.pools import pools_of
from smsched.exact.cpsat.shop import needs_circuits, needs_times
from smsched.models.form.bounds import affordable_ends
from smsched.models.form.coupling import times_setups
from smsched.models.form.data import AFTER, Form
from smsched.models.form.working_time import WorkingTime
from smsched.models.limits import INFINITY

_PLAIN_PIECES = 4  # of a cost of ends, which the size of a job includes


def size_of(form: Form, ceiling: int, *, is_users: bool) -> int:
    """Of a model that need not hold the schedules that cost more than `ceiling`."""
    counts, needs_circuit, has_times = form.jobs.eligible.sum(axis=1), needs_circuits(form), needs_times(form)
    is_stated = pools_of(form, needs_circuit | (is_users or not has_times)) == np.arange(len(counts))
    counts, arcs = counts[is_stated], int((counts**2)[needs_circuit].sum())
    size = int(counts.sum()) + arcs + len(form.links.before)
    if not has_times:
        return size
    size += 4 * int(counts.sum()) + int((form.goal.curves[:, :, _PLAIN_PIECES:, AFTER] < form.horizon).sum())
    breaks = _breaks_in_reach(form, ceiling)
    if (coupling := form.coupling) is None:
        return size + 2 * breaks
    size += int((coupling.holds.amount[:, is_stated] > 0).sum()) + len(coupling.capacities.start)
    has_timed_setups = times_setups(coupling) or not coupling.setups_pause
    return size + (arcs + 6 * breaks if has_timed_setups else 2 * breaks)


def _breaks_in_reach(form: Form, ceiling: int) -> int:
    """Summed over the jobs, and over the lists of breaks."""
    last = np.full(form.last_end.shape, form.horizon)
    if ceiling < INFINITY:
        last = affordable_ends(form, form.first_end, np.minimum(last, form.last_end), ceiling)[1]
    latest, count = last.max(axis=0), 0
    for machine in np.unique(form.breaks.first, return_index=True)[1].tolist():
        starts = [start for start, _ in WorkingTime(form.breaks, machine).between(0, form.horizon)]
        count += int(np.searchsorted(starts, latest).sum())
    return count
