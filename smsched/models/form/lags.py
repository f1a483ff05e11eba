"""Lags that no schedule can keep, whatever the machines do."""

import numpy as np

from smsched.models.form.data import NEVER, Form, has_breaks, shortest_times

_MOST_ROUNDS = 50  # each follows one more most lag; longer circles are left to the proofs


def contradicting_lags(
    form: Form, pairs: np.ndarray, lags: np.ndarray, *, has_shifts: bool
) -> list[tuple[int, bool]]:
    """A circle of positive length in the graph of starts and ends, or nothing (Bellman and Ford).

    It is given as rows of `pairs`, each with whether its most lag counts, and not its least. Shifts
    stretch jobs too, but are not among the form's breaks until the problem has a calendar.
    """
    if (lags[:, 1] >= NEVER).all():
        return []
    arcs = _arcs(form, pairs, lags, form.pausable & (has_shifts or has_breaks(form)))
    time, came_by = [0] * (2 * len(form.pausable)), dict[int, tuple[int, int, bool]]()
    for _ in range(_MOST_ROUNDS):
        moved = []
        for tail, head, length, row, is_most in arcs:
            if time[tail] + length > time[head]:
                time[head], came_by[head] = time[tail] + length, (tail, row, is_most)
                moved.append(head)
        if not moved:
            break
        if circle := _circle(came_by, moved):
            return sorted((row, is_most) for _, row, is_most in circle if row >= 0)
    return []


def _arcs(
    form: Form, pairs: np.ndarray, lags: np.ndarray, may_pause: np.ndarray
) -> list[tuple[int, int, int, int, bool]]:
    """From node to node, where 2j is the start of job j and 2j + 1 its end: forwards, and then backwards."""
    jobs, rank = form.jobs, np.argsort(form.links.order).tolist()
    shortest = shortest_times(form).tolist()
    forwards = [(2 * job, 2 * job + 1, length, -1, False) for job, length in enumerate(shortest)]
    backwards = []
    for job, length in enumerate(jobs.processing.max(axis=0).tolist()):
        if not may_pause[job]:
            backwards.append((2 * job + 1, 2 * job, -length, -1, False))
    for row, (before, job, least, most) in enumerate(np.hstack([pairs, lags]).tolist()):
        forwards.append((2 * before + 1, 2 * job, least, row, False))
        if most < NEVER:
            backwards.append((2 * job, 2 * before + 1, -most, row, True))

    def place(arc: tuple[int, int, int, int, bool]) -> tuple[int, int]:
        return rank[arc[0] // 2], arc[0]

    return sorted(forwards, key=place) + sorted(backwards, key=place, reverse=True)


def _circle(came_by: dict[int, tuple[int, int, bool]], nodes: list[int]) -> list[tuple[int, int, bool]]:
    """Among the arcs that last raised each node. Any such circle has a positive length."""
    walk_of: dict[int, int] = {}
    for walk, node in enumerate(nodes):
        while node in came_by and node not in walk_of:
            walk_of[node], node = walk, came_by[node][0]
        if walk_of.get(node) == walk:
            circle = [came_by[node]]
            while circle[-1][0] != node:
                circle.append(came_by[circle[-1][0]])
            return circle
    return []
