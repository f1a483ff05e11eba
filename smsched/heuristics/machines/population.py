"""A few good schedules that differ from each other, as parents for crossing."""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.machines.construct import Layout

POPULATION = 8
_TWINS = 0.2  # the share of links in which two members may differ and still compete for one place


class Member(NamedTuple):
    cost: int
    layout: Layout


def admit(population: list[Member], child: Member) -> None:
    """The child takes the place of a near twin that it beats, or else of the worst member."""
    if len(population) < POPULATION:
        population.append(child)
        return
    distances = [_distance(child.layout, member.layout) for member in population]
    rival = int(np.argmin(distances))
    if distances[rival] > _TWINS:
        rival = max(range(len(population)), key=lambda index: population[index].cost)
    if child.cost < population[rival].cost:
        population[rival] = child


def new_links(child: Layout, parents: list[Layout]) -> list[int]:
    """The jobs whose successor is that of no parent."""
    own = _successors(child)
    return np.flatnonzero(np.all([own != _successors(parent) for parent in parents], axis=0)).tolist()


def _distance(first: Layout, second: Layout) -> float:
    return float((_successors(first) != _successors(second)).mean())


def _successors(layout: Layout) -> np.ndarray:
    order = layout.order[np.argsort(layout.machine[layout.order], kind="stable")]
    successor = np.empty_like(order)
    successor[order] = np.roll(order, -1)
    return successor
