"""The labels from one end of a tour. Two such halves prove the sum of what each does alone."""

from collections.abc import Generator, Iterator

import numpy as np

from smsched.exact.dp.labels import SET_BITS
from smsched.exact.dp.tours.labels import (
    MOST_EXCESS,
    NODE,
    NODE_BITS,
    ROW_BITS,
    extend,
    in_order,
    keep_below,
    meet,
    new_walk,
)
from smsched.exact.dp.tours.tolls import CutTolls, new_steps, packed
from smsched.exact.dp.tours.tour import Tour

_STEP_LABELS = 50_000  # in one step of the proof: some milliseconds
_LAYERS_OF_ROOM = 6  # for making one: twice its width, the copies that thinning and sorting make, and itself


class Half:
    """Layer k holds paths of k steps.

    Attributes:
        held: `[k]`: each path of k steps whose excess is below this has a label in layer k with the same
            nodes and last node, and no more excess. It never rises with k.
        is_cramped: The last sweep dropped labels for want of memory.
    """

    def __init__(self, tour: Tour, tolls: CutTolls, *, is_backward: bool) -> None:
        nodes = len(tour.price)
        if is_backward:
            tour, tolls = tour.reversed(), tolls.reversed()
        self._is_backward, self._all = is_backward, packed(np.ones((1, nodes), bool))[0]
        self._walk = new_walk(new_steps(tour, tolls), self._all * is_backward)
        origin = nodes - 1 if is_backward else 0
        self._layers = [np.append(origin, packed(np.arange(nodes)[None] == origin))[None]]
        self.held, self.is_cramped = np.zeros(nodes, np.int64), False
        self.held[0] = MOST_EXCESS

    @property
    def nbytes(self) -> int:
        return sum(layer.nbytes for layer in self._layers)

    @property
    def labels(self) -> int:
        return sum(map(len, self._layers))

    def sweep(
        self, other: "Half", gap: int, width: int, memory: int, stop_flag: np.ndarray
    ) -> Iterator[bool]:
        """Make the layers anew, as far as the paths with an excess below `gap` need them beside `other`'s."""
        del self._layers[1:]
        self.held[1:], self.is_cramped, made = 0, False, 0
        for steps in range(1, len(self.held) - 1):
            room = (memory - self.nbytes - other.nbytes) // (_LAYERS_OF_ROOM * self._layers[0].nbytes)
            most = max(min(width, room, 2**ROW_BITS), 1)
            cap = min(int(self.held[steps - 1]), gap - int(other.held[-1 - steps]))
            if cap <= 0:
                return
            layer, held = yield from self._next_layer(cap, most, stop_flag)
            if stop_flag[0]:
                return
            self._layers.append(layer)
            self.held[steps], made = held, made + len(layer)
            self.is_cramped |= most < width and held < cap
            if made >= _STEP_LABELS:
                made = 0
                yield True

    def least_excess(self, other: "Half") -> int:
        """Of the paths that the two halves do not make up together."""
        return int((self.held + other.held[::-1]).min())

    def best_path(self, other: "Half", gap: int) -> Generator[bool, None, tuple[int, list[int] | None]]:
        """Of those that they do: its excess and its nodes, or else `gap`."""
        best = None
        for steps, layer in enumerate(self._layers):
            rest = len(self.held) - 2 - steps
            if rest < len(other._layers):
                gap, row, at = meet(self._walk, layer, other._walk.flip, other._layers[rest], gap)
                best = (steps, row, rest, at) if row >= 0 else best
                if len(layer) >= _STEP_LABELS:
                    yield True
        if best is None:
            return gap, None
        nodes = self._way_back(*best[:2])[::-1] + other._way_back(*best[2:])
        return gap, nodes[::-1] if self._is_backward else nodes

    def _next_layer(
        self, cap: int, width: int, stop_flag: np.ndarray
    ) -> Generator[bool, None, tuple[np.ndarray, int]]:
        """All children below some excess, and that excess: `cap`, or less if they would be too many."""
        layer, nodes = self._layers[-1], len(self.held)
        out = np.empty((min(2 * width, nodes * len(layer)) + nodes, layer.shape[1]), np.int64)
        done = size = 0
        while done < len(layer) and not stop_flag[0]:
            done, size = extend(self._walk, layer, out, done, size, cap, stop_flag)
            if size > width:
                cap = int(np.partition(out[:size, 0], width)[width]) >> NODE_BITS
                size = keep_below(out, size, cap)
            if size >= _STEP_LABELS:
                yield True
        return in_order(self._walk, out[:size]), cap

    def _way_back(self, steps: int, row: int) -> list[int]:
        """The nodes of a label, from its last. A parent is what best meets the rest of the path."""
        label = self._layers[steps][row]
        nodes, flip = [int(label[0] & NODE)], self._all ^ self._walk.flip
        for layer in reversed(self._layers[:steps]):
            rest = np.append(nodes[-1], self._all ^ label[1:])
            rest[1 + nodes[-1] // SET_BITS] |= 1 << nodes[-1] % SET_BITS
            label = layer[meet(self._walk, layer, flip, rest[None], MOST_EXCESS)[1]]
            nodes.append(int(label[0] & NODE))
        return nodes
