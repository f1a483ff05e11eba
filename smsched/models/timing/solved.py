"""The best timing of an order under coupled rules, by CP-SAT. It is capped by work, not by the clock."""

import numpy as np

from smsched.models.cp.order import OrderModel, windows_of_order
from smsched.models.form.bounds import affordable_ends
from smsched.models.form.costs import end_costs, least_costs, total
from smsched.models.form.coupling import coupling_of
from smsched.models.form.data import Form, Timing, is_dated
from smsched.models.form.working_time import downtime_of
from smsched.models.problem import Sequences, machine_of
from smsched.models.timing.coupled import rank_of_timing

# In CP-SAT's deterministic time: to improve on a timing, to find one, and to close its needless gaps.
_WORK_TO_IMPROVE, _WORK_TO_FIND, _WORK_TO_TIDY = 1.0, 3.0, 0.2
# Under shifts the windows can span years. They are widened in rounds, each with so many breaks for a job,
_BREAKS_PER_JOB = (3, 20, 1000)
_MOST_STRETCHES = 3000  # and no more in all; each takes a dozen constraints


def solved_timing(
    form: Form, sequences: Sequences, earliest: np.ndarray, known: Timing | None
) -> tuple[Timing | None, bool]:
    """No worse than `known`; and whether there is surely none.

    `earliest` are the order's ends in the uncoupled form, whose rules they keep.
    """
    machine, work = machine_of(sequences, len(earliest)), _WORK_TO_IMPROVE if known else _WORK_TO_FIND
    sizes = sorted({min(breaks * len(machine), _MOST_STRETCHES) for breaks in _BREAKS_PER_JOB})
    best_model = None
    for size in sizes:
        widest = _affordable(form, machine, earliest, known.end) if known else last_ends(form, machine)
        first, last = _narrowed(form, machine, earliest, widest, known.end if known else earliest, size)
        is_whole = bool((first <= earliest).all() and (last >= widest).all())
        allowed = work if is_whole or size == sizes[-1] else work / 2
        model = OrderModel(form, sequences, first, last, allowed)
        model.minimise_costs(form.goal, known)
        if model.timing and form.costs is not form.goal and is_dated(form.costs):
            model.minimise_costs(form.costs, model.timing)
        if model.timing and _is_better(form, sequences, model.timing, known):
            known, best_model = model.timing, model
        work -= allowed - model.work
        if is_whole or work <= 0:
            break
    if best_model is None:
        return known, known is None and is_whole and model.is_refuted
    best_model.work = _WORK_TO_TIDY
    best_model.close_gaps()
    return best_model.timing, False


def _is_better(form: Form, sequences: Sequences, timing: Timing, other: Timing | None) -> bool:
    return other is None or rank_of_timing(form, sequences, timing) < rank_of_timing(form, sequences, other)


def last_ends(form: Form, machine: np.ndarray) -> np.ndarray:
    """`[job]`: if the order has a timing, a best one ends it by then."""
    return np.minimum(form.last_end[machine, np.arange(len(machine))], form.horizon) * (machine >= 0)


def _narrowed(
    form: Form, machine: np.ndarray, first: np.ndarray, last: np.ndarray, likely: np.ndarray, size: int
) -> tuple[np.ndarray, np.ndarray]:
    """The windows, cut down to the time around the `likely` ends until they have at most `size` stretches."""
    reach = int(np.maximum(last, likely).max())
    while True:
        low, high = np.maximum(first, likely - reach), np.minimum(last, likely + reach)
        if not reach or stretches_in(form, machine, low, high) <= size:
            return low, high
        reach //= 2


def stretches_in(form: Form, machine: np.ndarray, first: np.ndarray, last: np.ndarray) -> int:
    """How many breaks lie in the windows, and how often a capacity changes in all that time."""
    changes = coupling_of(form).capacities.start
    count = int(((changes > 0) & (changes < last.max())).sum()) // 10  # those only take one constraint
    for k in np.unique(machine[machine >= 0]).tolist():
        starts, own = downtime_of(form.breaks, k)[:, 0], machine == k
        count += int((np.searchsorted(starts, last[own]) - np.searchsorted(starts, first[own])).sum())
    return count


def _affordable(form: Form, machine: np.ndarray, earliest: np.ndarray, known: np.ndarray) -> np.ndarray:
    """`[job]`: the last ends of the timings that are as good as the `known` ends."""
    last = np.maximum(last_ends(form, machine), known)
    windows = windows_of_order(form, machine, earliest, last)
    least = least_costs(form.goal, windows.first, windows.last)
    target = total(form.goal, np.where(machine >= 0, end_costs(form.goal, machine, known), least))
    latest = affordable_ends(form, windows.first, windows.last, int(target))[1]
    return latest[machine, np.arange(len(machine))] * (machine >= 0)
