"""Orders with operations. Each operation is a job named ORDER/OPERATION, which follows the one before it."""

from graphlib import TopologicalSorter
from itertools import pairwise

from smsched.models.problem import Problem
from smsched.models.text import quoted

SEPARATOR = "/"


def operation_name(order: str, operation: str) -> str:
    return f"{order}{SEPARATOR}{operation}"


def split_name(name: str) -> tuple[str, str]:
    """The order and the operation; the first is empty if the name has none."""
    order, _, operation = name.rpartition(SEPARATOR)
    return order, operation


def operation_in_words(name: str) -> str:
    order, operation = split_name(name)
    return f"operation {quoted(operation)} of order {quoted(order)}"


def routings_of(problem: Problem) -> dict[str, list[int]]:
    """By order, its operations in turn. Empty unless some order has several.

    Jobs are the operations of one order if their names say so, and precedence chains them all.
    """
    links = getattr(problem, "precedence", None)
    if links is None:
        return {}
    orders: dict[str, list[int]] = {}
    for job, name in enumerate(problem.names):
        orders.setdefault(split_name(name)[0], []).append(job)
    orders.pop("", None)
    earlier: dict[int, list[int]] = {}
    for before, job in links[:, :2].astype(int).tolist():
        earlier.setdefault(job, []).append(before)
    routes = {}
    for order, jobs in orders.items():
        own = set(jobs)
        route = list(
            TopologicalSorter({job: own.intersection(earlier.get(job, ())) for job in jobs}).static_order()
        )
        if all(before in earlier.get(job, ()) for before, job in pairwise(route)):
            routes[order] = route
    return routes if any(len(route) > 1 for route in routes.values()) else {}
