"""Precedence as lists for kernels, and the circles that make it impossible."""

import heapq
from collections.abc import Callable, Iterable
from graphlib import TopologicalSorter
from itertools import pairwise

import numpy as np

from smsched.models.errors import InputError
from smsched.models.form.data import Links
from smsched.models.inputs.numbers import frozen
from smsched.models.problem import Problem


def links_of(n: int, pairs: np.ndarray) -> Links:
    """From distinct pairs (before, after). Its `order` lacks the jobs that wait for a circle."""
    lists = []
    for own, other in (pairs.T[::-1], pairs.T):
        lists += [
            np.append(0, np.cumsum(np.bincount(own, minlength=n))),
            other[np.argsort(own, kind="stable")],
        ]
    links = Links(*(frozen(np.asarray(part, np.int64)) for part in (*lists, np.arange(n))))
    return (
        links._replace(order=frozen(np.array(in_order(links, links.order), np.int64)))
        if len(pairs)
        else links
    )


def refuse_circles(problem: Problem, pairs: np.ndarray) -> None:
    links = links_of(problem.n_jobs, pairs)
    if stuck := set(range(problem.n_jobs)).difference(links.order.tolist()):
        circle = circle_in(stuck, lambda job: jobs_before(links, job))
        steps = ", which comes before ".join(map(problem.label, [*circle, circle[0]]))
        raise InputError(
            f"precedence: {steps.replace(', which', '', 1)}; that is a circle, so remove one of these"
        )


def jobs_before(links: Links, job: int) -> list[int]:
    return links.before[links.first_before[job] : links.first_before[job + 1]].tolist()


def jobs_after(links: Links, job: int) -> list[int]:
    return links.after[links.first_after[job] : links.first_after[job + 1]].tolist()


def in_order(links: Links, keys: np.ndarray) -> list[int]:
    """The jobs by rising key, as far as precedence allows; without those that wait for a circle."""
    waiting, order = np.diff(links.first_before).tolist(), []
    ready = sorted((keys[job], job) for job, count in enumerate(waiting) if not count)
    while ready:
        order.append(heapq.heappop(ready)[1])
        for job in jobs_after(links, order[-1]):
            waiting[job] -= 1
            if not waiting[job]:
                heapq.heappush(ready, (keys[job], job))
    return order


def circle_in(stuck: set[int], waits_for: Callable[[int], Iterable[int]]) -> list[int]:
    """Jobs that each wait for the one before, and the first for the last. No stuck job is free."""
    seen: dict[int, int] = {}
    job = min(stuck)
    while job not in seen:
        seen[job] = len(seen)
        job = next(other for other in waits_for(job) if other in stuck)
    return list(seen)[seen[job] :][::-1]


def ranks_in(links: Links, sequences: list[list[int]]) -> list[int]:
    """`[job]`: its place in one list of all jobs that keeps both the sequences and the precedence."""
    waits = {job: jobs_before(links, job) for job in range(len(links.order))}
    for sequence in sequences:
        for before, job in pairwise(sequence):
            waits[job].append(before)
    return np.argsort(list(TopologicalSorter(waits).static_order())).tolist()
