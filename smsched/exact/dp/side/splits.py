"""What to branch on: where the last relaxed solutions disagree, or their mean breaks a row."""

from itertools import chain, zip_longest
from typing import NamedTuple

import numpy as np

from smsched.exact.dp.branching import Split
from smsched.exact.dp.side.domain import Domain
from smsched.exact.dp.side.dual import SQUARES, SUM, WEIGHT, Dual
from smsched.kernels.jit import kernel
from smsched.kernels.reference import by_reference
from smsched.models.side.data import ARC, END, FREE, PLACE, Side
from smsched.models.side.propagation import Box, complete, new_box, shortfall

_LEAST_SPREAD = 0.15  # of a variable in whole numbers: less is an echo of the first passes
_TIME_WORTH = 0.05  # of the mean worth of a unit of time: it ranks jobs of constant cost


class Spread(NamedTuple):
    """Of each variable in the last relaxed solutions."""

    mean: np.ndarray
    deviation: np.ndarray


def spread_of(dual: Dual, domain: Domain, otherwise: np.ndarray) -> Spread:
    weight = dual.moments[WEIGHT]
    is_seen = weight > 1e-9
    mean, square = dual.moments[[SUM, SQUARES]] / np.where(is_seen, weight, 1)
    deviation = np.sqrt((square - mean**2).clip(0)) * is_seen
    return Spread(np.where(is_seen, mean, otherwise).clip(domain.low, domain.high), deviation)


def ranked_splits(
    side: Side, domain: Domain, spread: Spread, price: np.ndarray, arcs: list[Split]
) -> list[Split]:
    """In turn: the user's variables, ends, machines and `arcs`."""
    n, width = len(side.first_own) - 1, domain.high - domain.low
    can_split = np.where(side.is_whole, width >= 1, np.isin(side.kind, (END, FREE)) & (width >= 2))
    is_spread = can_split & (spread.deviation > _LEAST_SPREAD)
    worth = np.bincount(side.owner + 1, np.abs(price) * spread.deviation)[1:]
    worth += (_TIME_WORTH * worth.sum() / max(spread.deviation[:n].sum(), 1) + 1e-9) * spread.deviation[:n]
    doubt = spread.deviation / width.clip(1, 1e18)
    lists = [
        _ranked(_blame(side, domain, spread.mean) * can_split),
        _ranked(worth * is_spread[:n]),
        _ranked(doubt * (is_spread & (side.kind == FREE))),
        _ranked(doubt * (is_spread & np.isin(side.kind, (PLACE, ARC))) * (worth[side.owner] + 1e-9)),
    ]
    value = np.floor(spread.mean + 0.5 * ~side.is_whole).clip(
        np.floor(domain.low) + ~side.is_whole, np.ceil(domain.high) - 1
    )
    splits = [[Split("variable", variable, int(value[variable])) for variable in each] for each in lists]
    return list(dict.fromkeys(filter(None, chain.from_iterable(zip_longest(*splits, arcs)))))


def halving(side: Side, domain: Domain) -> Split | None:
    """Of the widest range of an end."""
    n = len(side.first_own) - 1
    job = int((domain.high[:n] - domain.low[:n]).argmax())
    if domain.high[job] - domain.low[job] < 2:
        return None
    return Split("variable", job, int(domain.low[job] + domain.high[job] + 1) // 2)


def _ranked(scores: np.ndarray) -> list[int]:
    return np.argsort(-scores, kind="stable")[: np.count_nonzero(scores > 0)].tolist()


def _blame(side: Side, domain: Domain, mean: np.ndarray) -> np.ndarray:
    """`[variable]`: for the user's, how far its rows are broken, as best it can be chosen for the mean."""
    is_free, blame = side.kind == FREE, np.zeros(len(mean))
    if is_free.any():
        box = new_box(side, np.where(is_free, domain.low, mean), np.where(is_free, domain.high, mean))
        _add_blame(side, box, mean, blame)
    return blame * is_free / (domain.high - domain.low).clip(1, 1e18)


@kernel
def _add_blame(own_side: Side, own_box: Box, mean: np.ndarray, blame: np.ndarray) -> None:
    side, box = by_reference(own_side), by_reference(own_box)
    complete(side, box, mean)
    for row in range(len(side.rows.least) - 1):
        lack = shortfall(side, box.low, row)
        for term in range(side.rows.first_term[row], side.rows.first_term[row + 1]):
            blame[side.rows.variable[term]] += lack
