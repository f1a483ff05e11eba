"""The form's `Coupling`, from what the rules have written into a draft."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from smsched.models.form.data import NEVER, PROCESSING, Capacities, Coupling, Form, Holds, Lags
from smsched.models.form.working_time import merged
from smsched.models.inputs.numbers import frozen


@dataclass
class DraftResource:
    """Times and amounts are scaled integers."""

    during: int
    jobs: np.ndarray  # those that need it
    amount: np.ndarray  # [position in `jobs`, machine]
    downtime: np.ndarray  # pairs (from, to)
    overtime: np.ndarray  # likewise; it has its largest capacity in them, despite its shifts
    present: dict[int, np.ndarray]  # by capacity, the pairs (from, to) in which it has at least that
    shifts: dict[int, Any] = field(default_factory=dict)  # by capacity; they replace `present` once listed


def new_coupling(
    shape: tuple[int, ...],
    pairs: np.ndarray,
    lags: np.ndarray | None = None,
    resources: tuple[DraftResource, ...] = (),
    is_forbidden: np.ndarray | None = None,
    setups_pause: bool = True,
    is_forbidden_first: np.ndarray | None = None,
) -> Coupling:
    """`shape` is (machines, jobs), and `lags` has the least and the most for each of the `pairs`."""
    if lags is None:
        lags = np.tile([0, NEVER], (len(pairs), 1))
    least, most = lags[np.argsort(pairs[:, 1], kind="stable")].T  # as `links_of` lists them
    return Coupling(
        Lags(frozen(least), frozen(most)),
        _holds(resources, *shape),
        _capacities(resources),
        frozen(np.zeros((0, 0, 0), bool) if is_forbidden is None else is_forbidden),
        setups_pause,
        frozen(np.zeros(shape, bool) if is_forbidden_first is None else is_forbidden_first),
    )


def coupling_of(form: Form) -> Coupling:
    """Its own, or one that asks for nothing."""
    return form.coupling or new_coupling(
        form.first_end.shape, np.zeros((len(form.links.before), 2), np.int64)
    )


def forbids_changeovers(coupling: Coupling) -> bool:
    return bool(coupling.is_forbidden.any() or coupling.is_forbidden_first.any())


def has_most_lags(coupling: Coupling) -> bool:
    return bool((coupling.lags.most < NEVER).any())


def times_setups(coupling: Coupling) -> bool:
    """Whether it can be better to begin a setup early."""
    return bool((coupling.holds.during != PROCESSING).any())


def holders_of(holds: Holds) -> np.ndarray:
    """`[hold]`: its job."""
    return np.repeat(np.arange(len(holds.first) - 1), np.diff(holds.first))


def _holds(resources: tuple[DraftResource, ...], machines: int, n: int) -> Holds:
    job = np.concatenate([np.zeros(0, np.int64), *(each.jobs for each in resources)])
    amount = np.concatenate([np.zeros((0, machines), np.int64), *(each.amount for each in resources)])
    resource = np.repeat(np.arange(len(resources)), [len(each.jobs) for each in resources])
    order, first = np.argsort(job, kind="stable"), np.append(0, np.cumsum(np.bincount(job, minlength=n)))
    parts = (first, resource[order], amount[order], [each.during for each in resources])
    return Holds(*(frozen(np.array(part, np.int64)) for part in parts))


def _capacities(resources: tuple[DraftResource, ...]) -> Capacities:
    steps = [_steps(each) for each in resources]
    first = np.cumsum([0, *(each.shape[1] for each in steps)])
    start, level = np.concatenate([np.zeros((2, 0), np.int64), *steps], axis=1)
    return Capacities(*(frozen(np.array(part, np.int64)) for part in (first, start, level)))


def _steps(resource: DraftResource) -> np.ndarray:
    """`[start or level, step]`."""
    downtime = merged(resource.downtime)
    times = np.unique(
        np.concatenate([[0], *(pairs.ravel() for pairs in (downtime, *resource.present.values()))])
    )
    times, level = times[times < NEVER], np.zeros((times < NEVER).sum(), np.int64)
    for capacity, pairs in sorted(resource.present.items()):
        level[_lie_in(times, pairs)] = capacity
    level[_lie_in(times, downtime)] = 0
    return np.stack([times, level])[:, np.append(True, np.diff(level) != 0)]


def _lie_in(times: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """`pairs` are merged."""
    return np.searchsorted(pairs.ravel(), times, "right") % 2 == 1
