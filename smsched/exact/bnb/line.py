"""Branch and bound for lines: breadth first from the front, with dominance among orders of the same jobs.

A sweep keeps a limited number of labels in each layer, those of least bound. It proves the least bound that
it had to drop, and the optimum if it dropped none. Each sweep has more room than the last.
"""

import logging
import math
from collections.abc import Generator

import numpy as np

from smsched.exact.bnb.layers import DONE, FULL, Layer, extend, new_layer, new_merge
from smsched.exact.bnb.rivals import BOUND, COST, JOB, PARENT
from smsched.kernels.lanes import LANES
from smsched.models.flow_shop import FlowShop
from smsched.models.limits import INFINITY
from smsched.models.line.timing import START
from smsched.models.run import Run

_FIRST_ROOM = 32  # labels in a layer
_GROWTH = 8  # so that the sweeps that fail take less time than the one that succeeds
_RIVAL_BLOCKS = 256
_SLICE = 2**22  # jobs times machines of the labels bounded between two looks at the clock
_NODES_PER_ITERATION = 1000


class Proof:
    """It can pause, and gains from schedules that others offer meanwhile."""

    def __init__(self, run: Run[FlowShop], memory: int) -> None:
        self._run, self._line = run, run.problem.line
        self._merge = new_merge(self._line, _RIVAL_BLOCKS)
        self._cap = INFINITY if run.iterations is None else run.iterations * _NODES_PER_ITERATION
        one = new_layer(self._line, 1)
        # Two layers, half of one while it is thinned, and the way back through all layers.
        per_label = 5 * (one.labels.nbytes + one.sets.nbytes) // 2 + 24 + 6 * run.problem.n_jobs
        self._work = self._sweeps(max(memory // per_label, 2))
        self.has_ended = False

    def advance(self, seconds: float = math.inf) -> None:
        run = self._run
        until = run.elapsed + seconds
        while not (self.has_ended or run.stopped) and run.elapsed < until:
            self.has_ended = self._merge.nodes[0] >= self._cap or next(self._work, True) is True
        if self.has_ended or run.stopped:
            self._work.close()  # which frees the layers at once
        run.stats["nodes"] = int(self._merge.nodes[0])

    def _sweeps(self, most_room: int) -> Generator[None, None, None]:
        room = min(_FIRST_ROOM, most_room)
        while not (yield from self._sweep(room)):
            if room == most_room:
                logging.getLogger("smsched").warning(
                    "smsched: the proof stops here; raise memory_limit to go on"
                )
                self._run.stats["out_of_memory"] = True
                return
            room = most_room if 2 * _GROWTH * room > most_room else _GROWTH * room

    def _sweep(self, room: int) -> Generator[None, None, bool]:
        """Says whether it settled the problem."""
        run, dropped, links = self._run, INFINITY, list[tuple[np.ndarray, np.ndarray]]()
        parents, children = (new_layer(self._line, room + _RIVAL_BLOCKS * LANES) for _ in range(2))
        parents.labels[0], parents.sets[0], parents.size[0] = 0, 0, 1
        parents.labels[0, [JOB, BOUND]] = START, run.lower_bound
        while len(links) < run.problem.n_jobs and parents.size[0]:
            dropped = min(dropped, (yield from self._fill(parents, children, room)))
            parents, children = children, parents
            labels = parents.labels[: parents.size[0]]
            links.append((labels[:, PARENT].astype(np.int32), labels[:, JOB].astype(np.int16)))
            if len(links) == run.problem.n_jobs and len(labels):
                run.offer(_traced(links, int(labels[:, COST].argmin())))
            run.prove(min(int(labels[:, BOUND].min(initial=dropped)), run.best_cost))
        return dropped >= run.best_cost

    def _fill(self, parents: Layer, children: Layer, room: int) -> Generator[None, None, int]:
        """Returns a bound for the children that found no room."""
        run, merge, dropped, outcome = self._run, self._merge, INFINITY, FULL
        merge.cursors[:] = children.size[0] = 0
        while outcome != DONE:
            most = min(_SLICE // run.problem.times.size + 1, self._cap - int(merge.nodes[0]))
            outcome = extend(merge, parents, children, min(dropped, run.best_cost), most, run.stop_flag)
            if children.size[0] > room:
                dropped = min(dropped, _thin(children, room if outcome == DONE else room - room // 3))
            yield
        return dropped


def _thin(layer: Layer, count: int) -> int:
    """Keep the `count` labels of least bound, in their order. Returns the least bound of the others."""
    bounds = layer.labels[: layer.size[0], BOUND]
    dropped = int(np.partition(bounds, count)[count])
    is_kept = bounds < dropped
    is_kept[np.flatnonzero(bounds == dropped)[: count - is_kept.sum()]] = True
    kept = np.flatnonzero(is_kept)
    for part in np.array_split(np.arange(count), 2):  # in halves, for the sake of memory
        layer.labels[part], layer.sets[part] = layer.labels[kept[part]], layer.sets[kept[part]]
    layer.size[0] = count
    return dropped


def _traced(links: list[tuple[np.ndarray, np.ndarray]], label: int) -> list[int]:
    order = []
    for parents, jobs in reversed(links):
        order.append(int(jobs[label]))
        label = parents[label]
    return order[::-1]
