"""A problem whose cost is that of a path through all jobs, in an order that keeps the precedence."""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.general.network import closure, through
from smsched.exact.dp.general.subproblem import is_timeless
from smsched.models.form.changeovers import all_pairs, changeover_costs
from smsched.models.form.data import Form, optional_jobs, pairs_of

_MOST_JOBS = 500  # beyond, the matrices take too long to work out in one step


class Tour(NamedTuple):
    """Node 0 is the start, the last node the end, and job j is node j + 1."""

    price: np.ndarray  # [node, next node]
    before: np.ndarray  # [node, later node], closed under chains
    is_arc: np.ndarray  # [node, next node]: the order allows it

    def reversed(self) -> "Tour":
        """The same paths, read from their ends. The nodes keep their numbers."""
        return Tour(*(matrix.T for matrix in self))


def is_tour(form: Form) -> bool:
    machines, n = form.first_end.shape
    return machines == 1 and n <= _MOST_JOBS and is_timeless(form) and not optional_jobs(form).any()


def new_tour(form: Form, ceiling: int) -> Tour:
    """No price is above `ceiling`, which changes the cost of no path below that."""
    n = len(form.pausable)
    own = np.minimum(changeover_costs(form.jobs, form.goal, 0, *all_pairs(np.arange(n))), ceiling)
    price, before = np.zeros((n + 2, n + 2), np.int64), np.zeros((n + 2, n + 2), bool)
    price[0, 1:-1], price[1:-1, 1:-1] = own[-1], own[:-1]
    before[tuple(pairs_of(form.links).T + 1)] = True
    before[0, 1:] = before[:-1, -1] = True
    before = closure(before)
    before = closure(before | _twins_in_order(price, before))
    return Tour(price, before, ~(before.T | through(before) | np.eye(n + 2, dtype=bool)))


def _twins_in_order(price: np.ndarray, before: np.ndarray) -> np.ndarray:
    """`[a, b]`: the two can change places at no cost, and wherever b is the earlier one."""
    nodes = np.arange(len(price))
    rank = (before.sum(axis=0) - before.sum(axis=1)) * len(nodes) + nodes
    ordered, total = np.zeros_like(before), price.sum(axis=1) - price.diagonal()
    for a in nodes[1:-1].tolist():
        others = np.flatnonzero((total == total[a]) & (rank[a] < rank) & ~before[a])
        differs = (price[others] != price[a]) | (price.T[others] != price[:, a])
        differs[:, a] = differs[np.arange(len(others)), others] = price[a, others] != price[others, a]
        hinders = (before[:, a] & ~before.T[others]) | (before[others] & ~before[a])
        ordered[a, others] = ~(differs | hinders).any(axis=1)
    return ordered
