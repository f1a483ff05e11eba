"""Where the multipliers of a batch or cluster graph start: at the prices of the capacity bound."""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from smsched.exact.dp.ascent import Ascent
from smsched.exact.dp.capacity import Capacity, new_capacity, tune_prices
from smsched.exact.dp.instance import Subject
from smsched.exact.dp.tree import Node
from smsched.models.form.jobs import Jobs, setups_in
from smsched.models.inputs.numbers import frozen

_MOST_PERIODS, _PRICE_ROUNDS, _PRICE_PASSES = 96, 3, 40  # the prices are only a start
_BORNE = 0.5  # of its share of the setups, in a job's multiplier: without the job, most would still be needed
_HEADROOM = 8  # times the limit, for multipliers that grow far beyond those of the prices
_FIRST_STEP = 0.02  # of the size of the multipliers


class Guess(NamedTuple):
    multipliers: np.ndarray
    prices: np.ndarray  # [kind, period]: of a unit of time
    period: int


def guess(subject: Subject, group: np.ndarray, span: int) -> Generator[bool, None, Guess]:
    """The jobs of a `group` bear equal shares of their setups in the incumbent."""
    jobs, best, stop_flag = subject.jobs, subject.run.best, subject.run.stop_flag
    sequences = best.sequences if best else []
    setups = setups_in(jobs, sequences)
    setups[[sequence[0] for sequence in sequences if sequence]] = 0
    share = (np.bincount(group, setups) / np.bincount(group))[group]

    def with_share(part: float) -> tuple[Jobs, Capacity, Ascent]:
        longer = jobs._replace(
            processing=frozen(jobs.processing + np.rint(part * share).astype(np.int64) * jobs.eligible)
        )
        return longer, *new_capacity(longer, subject.kinds, span, min(len(group), _MOST_PERIODS))

    longer, capacity, ascent = with_share(1)
    for _ in range(_PRICE_ROUNDS):
        tune_prices(longer, capacity, ascent, _PRICE_PASSES, stop_flag)
        yield True
    longer, capacity, again = with_share(_BORNE)
    again.point[:], capacity.bound[0] = ascent.best_point, -np.inf
    tune_prices(longer, capacity, again, 1, stop_flag)
    prices = capacity.price[:, :-1]
    by_kind = np.broadcast_to(prices, (int(subject.kinds.max()) + 1, prices.shape[1]))
    return Guess(capacity.multipliers, by_kind, capacity.period)


def with_headroom(subject: Subject, multipliers: np.ndarray) -> tuple[int, np.ndarray, float]:
    """The limit, the multipliers cut to a sensible range, and the magnitude that a grid must allow for."""
    limit = max(subject.limit, 0)
    multipliers = np.clip(multipliers, -limit - 1, _HEADROOM * (limit + 1))
    return limit, multipliers, _HEADROOM * (limit + 1) + 2 * float(np.abs(multipliers).sum())


def root_node(graph: Any, multipliers: np.ndarray, length: np.ndarray, limit: int, shift: int) -> Node:
    """`length` is by kind and job."""
    scale, lengths = 2.0**shift, np.maximum(length.max(axis=0), 1)
    step = _FIRST_STEP * max(float(np.linalg.norm(multipliers)), (limit + 1) / len(lengths) ** 0.5) * scale
    # A multiplier is mostly the price of the job's time, so those of long jobs have further to go.
    return Node(0, graph, multipliers * scale, step, np.diag(lengths / lengths.mean()))
