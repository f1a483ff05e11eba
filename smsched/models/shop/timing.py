"""The best timing of an order under a shop's rules: for the objective first, and then for "cost"."""

import numpy as np

from smsched.kernels.jit import kernel
from smsched.kernels.reference import by_reference
from smsched.models.numbers import frozen
from smsched.models.problem import Sequences, machine_of
from smsched.models.shop.chain import time_chains, time_chains_quickly
from smsched.models.shop.data import NEVER, Shop, is_regular, pairs_of
from smsched.models.shop.hours import starts_of
from smsched.models.shop.steps import advance, earliest_end, possible_ends


def earliest_ends(shop: Shop, sequences: Sequences) -> np.ndarray:
    """`[job]` ends if all start as soon as they can, deadlines aside; -1 for jobs that wait in a circle."""
    order = np.array([job for sequence in sequences for job in sequence], np.int64)
    stop = np.cumsum([len(sequence) for sequence in sequences], dtype=np.int64)
    first, end = np.append(0, stop[:-1]), np.full(len(order), -1, np.int64)
    _run_forward(shop, order, first, stop, first.copy(), end)
    return end


def ends_apart(
    shop: Shop, sequences: Sequences, earliest: np.ndarray, latest: np.ndarray, *, quickly: bool
) -> tuple[np.ndarray, bool]:
    """The cheapest ends of each machine on its own, and True; `quickly`, perhaps other ones, and False.

    `earliest` keeps the rules, and ends up to `latest` keep the objective.
    """
    if is_regular(shop.costs):
        return earliest, True
    if quickly:
        return time_chains_quickly(shop, shop.costs, sequences, earliest, latest)
    return time_chains(shop, shop.costs, sequences, latest), True


def keeps_precedence(shop: Shop, sequences: Sequences, end: np.ndarray) -> bool:
    if not len(shop.links.before) or len(sequences) == 1:
        return True
    before, after = pairs_of(shop.links).T
    return bool((starts_of(shop, machine_of(sequences), end)[after] >= end[before]).all())


def ends_linked(
    shop: Shop, sequences: Sequences, earliest: np.ndarray, latest: np.ndarray, apart: np.ndarray
) -> np.ndarray:
    """The cheapest ends, where those from `ends_apart` break a precedence."""
    from smsched.models.shop.linked import time_linked  # OR-Tools loads on first use

    return time_linked(shop, sequences, earliest, _latest_useful(shop, sequences, latest), apart)


def ends_alone(shop: Shop) -> np.ndarray:
    """`[machine, job]`: no schedule ends it earlier there; `NEVER` where it cannot keep the rules."""
    end = np.empty(shop.first_end.shape, np.int64)
    _run_alone(shop, end)
    return end


def _latest_useful(shop: Shop, sequences: Sequences, latest: np.ndarray) -> np.ndarray:
    """`[job]`: some best timing ends it by then.

    Time all jobs as early as they can be, but none before its window. The lesser of that and any timing keeps
    the rules, and costs no more.
    """
    machine, wanted = machine_of(sequences), shop.jobs.due_from * (shop.costs.earliness > 0)
    unhurried = earliest_ends(shop._replace(first_end=frozen(np.maximum(shop.first_end, wanted))), sequences)
    return np.minimum(
        np.minimum(unhurried, np.minimum(latest, shop.horizon)),
        shop.last_end[machine, np.arange(len(latest))],
    )


@kernel
def _run_forward(
    own_shop: Shop, order: np.ndarray, first: np.ndarray, stop: np.ndarray, at: np.ndarray, end: np.ndarray
) -> None:
    shop, moved = by_reference(own_shop), True
    while moved:
        moved = False
        for machine in range(len(at)):
            while at[machine] < stop[machine]:
                job, ready = order[at[machine]], 0
                for link in range(shop.links.first_before[job], shop.links.first_before[job + 1]):
                    other = end[shop.links.before[link]]
                    ready = -1 if min(ready, other) < 0 else max(ready, other)
                if ready < 0:
                    break
                previous = order[at[machine] - 1] if at[machine] > first[machine] else -1
                free = end[previous] if previous >= 0 else 0
                end[job] = min(earliest_end(shop, machine, previous, job, free, ready), NEVER)
                at[machine] += 1
                moved = True


@kernel
def _run_alone(own_shop: Shop, end: np.ndarray) -> None:
    shop = by_reference(own_shop)
    for job in shop.links.order:
        ready = 0
        for link in range(shop.links.first_before[job], shop.links.first_before[job + 1]):
            soonest = NEVER
            for machine in range(len(end)):
                soonest = min(soonest, end[machine, shop.links.before[link]])
            ready = max(ready, soonest)
        for machine in range(len(end)):
            done = advance(shop.breaks, machine, ready, shop.jobs.processing[machine, job])
            done = possible_ends(shop, machine, job, done)[0]
            end[machine, job] = done if done <= shop.last_end[machine, job] else NEVER
