"""Cuts: the (π, σ)-inequalities of Balas, Fischetti and Pulleyblank (1995), which include those on subtours.

From the last of a cut's sources to the first of its targets, a path must leave the inside. On that stretch it
visits no node that precedes a source or follows a target.
"""

from typing import NamedTuple

import numpy as np

from smsched.exact.dp.general.network import through
from smsched.exact.dp.tours.tour import Tour
from smsched.kernels.jit import inline, kernel

_NO_FLOW = 1e-6  # above the program's tolerance
_ENOUGH = 0.98  # of a unit of flow across a cut; one that lacks less would hardly raise the bound


class Cuts(NamedTuple):
    """Each is `[cut, node]`."""

    sources: np.ndarray  # all inside, and before all targets
    targets: np.ndarray  # all outside
    inside: np.ndarray

    def chosen(self, which: np.ndarray) -> "Cuts":
        return Cuts(*(part[which] for part in self))

    def joined(self, others: "Cuts") -> "Cuts":
        return Cuts(*map(np.vstack, zip(self, others, strict=True)))

    def reversed(self) -> "Cuts":
        """For `Tour.reversed`."""
        return Cuts(self.targets, self.sources, ~self.inside)


class _Support(NamedTuple):
    """The arcs that have flow, each with its reverse, by their tails."""

    first: np.ndarray  # [node]
    head: np.ndarray
    mate: np.ndarray  # the reverse arc
    capacity: np.ndarray
    left: np.ndarray  # of the capacity
    came_by: np.ndarray  # [node]: an arc
    queue: np.ndarray
    before: np.ndarray


def are_sound(tour: Tour, cuts: Cuts) -> bool:
    is_placed = (cuts.inside >= cuts.sources).all() and not (cuts.inside & cuts.targets).any()
    has_ends = cuts.sources.any(axis=1).all() and cuts.targets.any(axis=1).all()
    return bool(is_placed and has_ends and not (_meets(cuts.sources, ~tour.before) & cuts.targets).any())


def banks(tour: Tour, cuts: Cuts) -> tuple[np.ndarray, np.ndarray]:
    """Both `[cut, node]`. Every path has an arc from the first to the second."""
    avoided = _meets(cuts.sources, tour.before.T) | _meets(cuts.targets, tour.before)
    return cuts.inside & ~avoided, ~cuts.inside & ~avoided


def pairs_to_separate(tour: Tour) -> np.ndarray:
    """`[pair, 2]`: the start and the end with each job, and the precedences that no chain implies."""
    is_wanted = tour.before & ~through(tour.before)
    is_wanted[0, 1:-1] = is_wanted[1:-1, -1] = True
    return np.ascontiguousarray(np.argwhere(is_wanted))


def violated(tour: Tour, pairs: np.ndarray, flow: np.ndarray, most: int) -> Cuts:
    """Of the cuts that `flow[node, next node]` hardly crosses: the worst, and then those with few arcs."""
    insides = np.zeros((len(pairs), 2, len(flow)), bool)
    _find_bottlenecks(_support_of(tour, flow), pairs, insides)
    is_short = insides[:, 0].any(axis=1)
    inside, ends = insides[is_short].reshape(-1, len(flow)), pairs[is_short].repeat(2, axis=0)
    source, target = np.eye(len(flow), dtype=bool)[ends.T]
    avoided = tour.before.T[ends[:, 0]] | tour.before[ends[:, 1]]
    near, far = inside & ~avoided, ~inside & ~avoided
    # More sources and targets leave fewer arcs. Whichever are chosen first limit the others.
    sources, targets = near & ~_meets(target, ~tour.before.T), far & ~_meets(source, ~tour.before)
    cuts = Cuts(sources, far & ~_meets(sources, ~tour.before), inside)
    cuts = cuts.joined(Cuts(near & ~_meets(targets, ~tour.before.T), targets, inside))
    near, far = banks(tour, cuts)
    distinct = {row.tobytes(): index for index, row in enumerate(np.packbits(np.hstack([near, far]), axis=1))}
    kept = np.array(list(distinct.values()), np.int64)
    crossing, arcs = (((near[kept] @ each) * far[kept]).sum(axis=1) for each in (flow, 1.0 * tour.is_arc))
    return cuts.chosen(kept[np.lexsort((arcs, crossing.round(1)))[:most]])


def _meets(sets: np.ndarray, relation: np.ndarray) -> np.ndarray:
    """`[set, node]`: some member of the set has this relation to the node."""
    return sets.astype(np.float32) @ relation.astype(np.float32) > 0


def _support_of(tour: Tour, flow: np.ndarray) -> _Support:
    nodes = len(flow)
    tail, head = np.ascontiguousarray(np.nonzero(flow + flow.T > _NO_FLOW))
    return _Support(
        first=np.searchsorted(tail, np.arange(nodes + 1)),
        head=head,
        mate=np.lexsort((tail, head)),
        capacity=flow[tail, head],
        left=np.zeros(len(head)),
        came_by=np.zeros(nodes, np.int64),
        queue=np.zeros(nodes, np.int64),
        before=tour.before,
    )


@kernel
def _find_bottlenecks(support: _Support, pairs: np.ndarray, insides: np.ndarray) -> None:
    """`insides[pair]` gets the smallest and the largest side of a minimum cut, unless the flow suffices."""
    left, mate, head = support.left, support.mate, support.head
    for pair in range(len(pairs)):
        source, target, total = pairs[pair, 0], pairs[pair, 1], 0.0
        smallest, largest = insides[pair, 0], insides[pair, 1]
        for arc in range(len(left)):
            left[arc] = support.capacity[arc]
        while total < _ENOUGH and _reaches(support, source, target, False, smallest):
            node, more = target, 1.0
            while node != source:
                more, node = min(more, left[support.came_by[node]]), head[mate[support.came_by[node]]]
            node, total = target, total + more
            while node != source:
                arc = support.came_by[node]
                left[arc], left[mate[arc]], node = left[arc] - more, left[mate[arc]] + more, head[mate[arc]]
        if total < _ENOUGH:
            _reaches(support, source, target, True, largest)
        for node in range(len(smallest)):
            smallest[node] &= total < _ENOUGH
            largest[node] = total < _ENOUGH and not largest[node]


@inline
def _reaches(support: _Support, source: int, target: int, is_backward: bool, seen: np.ndarray) -> bool:
    """Breadth first from one of the two, over the capacity left among the nodes that may lie between."""
    for node in range(len(seen)):
        seen[node] = False
    first, last = (target, source) if is_backward else (source, target)
    support.queue[0], seen[first], done, size = first, True, 0, 1
    while done < size and not seen[last]:
        tail, done = support.queue[done], done + 1
        for arc in range(support.first[tail], support.first[tail + 1]):
            node = support.head[arc]
            if seen[node] or support.before[node, source] or support.before[target, node]:
                continue
            if support.left[support.mate[arc] if is_backward else arc] > _NO_FLOW:
                seen[node], support.came_by[node], support.queue[size] = True, arc, node
                size += 1
    return bool(seen[last])
