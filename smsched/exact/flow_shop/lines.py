"""Branch and bound for lines: breadth first from the front, with dominance among orders of the same jobs.

A sweep keeps a limited number of labels in each layer, those of least bound. It proves the least bound that
it had to drop, and the optimum if it dropped none. Each sweep has more room than the last. The bounds of
`blend` come first: beyond a few dozen jobs no sweep gets near them.
"""

import logging
import math
from collections.abc import Generator
from itertools import pairwise

import numpy as np

from smsched.exact.flow_shop.blend import raise_bound
from smsched.exact.flow_shop.layers import DONE, FULL, WORD, Layer, cut_up, extend, new_layer, new_merge
from smsched.exact.flow_shop.rivals import BOUND, COST, JOB, PARENT
from smsched.kernels.lanes import LANES
from smsched.models.flow.timing import START
from smsched.models.flow_shop import FlowShop
from smsched.models.limits import INFINITY
from smsched.models.run import Run

_FIRST_ROOM = 32  # labels in a layer
_GROWTH = 8  # so that the sweeps that fail take less time than the one that succeeds
_RIVAL_BLOCKS = 256
_SLICE = 2**22  # jobs times machines of the labels bounded between two looks at the clock
_NODES_PER_ITERATION = 1000
FEW_JOBS = 26  # up to here a proof may be in reach whatever the gap
_BLENDS = 14  # at most, beyond that
_CREW_SHARE = 8  # threads take at most this part of the memory for their own labels


class LineProof:
    """It can pause, and gains from schedules that others offer meanwhile.

    Attributes:
        threads: How many may share each layer from now on.
        blended: The best bound of the blends, or None until they are through.
    """

    def __init__(self, run: Run[FlowShop], memory: int) -> None:
        self._run, self._line = run, run.problem.line
        self._merges, self._buffers = [new_merge(self._line, _RIVAL_BLOCKS)], list[Layer]()
        self._slice = _SLICE // run.problem.times.size + 1
        self._cap = INFINITY if run.iterations is None else run.iterations * _NODES_PER_ITERATION
        one = new_layer(self._line, 1)
        # Two layers, half of one while it is thinned, and the way back through all layers.
        per_label = 5 * (one.labels.nbytes + one.sets.nbytes) // 2 + 24 + 6 * run.problem.n_jobs
        per_thread = (one.labels.nbytes + one.sets.nbytes) * (2 * self._slice + 2 * _RIVAL_BLOCKS * LANES)
        can_share = run.iterations is None and run.problem.n_jobs <= WORD
        self._most_threads = min(memory // _CREW_SHARE // per_thread, run.threads) * can_share
        spare = memory - per_thread * self._most_threads * (self._most_threads > 1)
        self._work = self._sweeps(memory, max(spare // per_label, 2))
        self.has_ended, self.threads = False, 1
        self.blended: int | None = None

    def advance(self, seconds: float = math.inf) -> None:
        run = self._run
        until = run.elapsed + seconds
        while not (self.has_ended or run.stopped) and run.elapsed < until:
            self.has_ended = self._nodes >= self._cap or next(self._work, True) is True
        if self.has_ended or run.stopped:
            self._work.close()  # which frees the layers at once
        run.stats["nodes"] = self._nodes

    @property
    def _nodes(self) -> int:
        return sum(int(merge.nodes[0]) for merge in self._merges)

    def _sweeps(self, memory: int, most_room: int) -> Generator[None, None, None]:
        problem = self._run.problem
        rounds = problem.has_rules * (1 if problem.n_jobs <= FEW_JOBS else _BLENDS)
        self.blended = yield from raise_bound(self._run, memory, rounds)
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
        # Labels that all inherit the bound of a blend could not be told apart when a layer is thinned.
        parents.labels[0, [JOB, BOUND]] = START, run.lower_bound * (run.lower_bound != self.blended)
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
        run, merge, dropped, outcome = self._run, self._merges[0], INFINITY, FULL
        merge.cursors[:], merge.stops[:], children.size[0] = 0, parents.size[0], 0
        threads = min(self.threads, self._most_threads)
        if threads > 1 and parents.size[0] * run.problem.n_jobs > 4 * self._slice:
            return (yield from self._fill_together(parents, children, room, threads))
        while outcome != DONE:
            most = min(self._slice, self._cap - self._nodes)
            outcome = extend(merge, parents, children, min(dropped, run.best_cost), most, run.stop_flag)
            if children.size[0] > room:
                dropped = min(dropped, _thin(children, room if outcome == DONE else room - room // 3))
            yield
        return dropped

    def _fill_together(
        self, parents: Layer, children: Layer, room: int, threads: int
    ) -> Generator[None, None, int]:
        """`_fill` in rounds: each thread makes one part of the layer, and the parts are joined in order."""
        run, dropped, cuts = self._run, INFINITY, cut_up(parents, self._run.problem.n_jobs, self._slice)
        while len(self._buffers) < threads:
            self._merges += [new_merge(self._line, _RIVAL_BLOCKS) for _ in self._buffers[:1]]
            self._buffers.append(new_layer(self._line, 2 * self._slice + _RIVAL_BLOCKS * LANES))

        def work(thread: int) -> int:
            buffer, limit = self._buffers[thread], min(dropped, run.best_cost)
            buffer.size[0] = 0
            return extend(self._merges[thread], parents, buffer, limit, 4 * self._slice, run.stop_flag)

        for first in range(0, len(cuts) - 1, threads):
            parts = list(pairwise(cuts[first : first + threads + 1]))
            for merge, part in zip(self._merges, parts, strict=False):
                merge.cursors[:], merge.stops[:] = part
            for thread, outcome in enumerate(run.in_parallel(work, len(parts))):
                dropped = min(dropped, _join(children, self._buffers[thread], room))
                while outcome != DONE:
                    yield
                    outcome = work(thread)
                    dropped = min(dropped, _join(children, self._buffers[thread], room))
            yield
        return dropped


def _join(layer: Layer, part: Layer, room: int) -> int:
    """Append `part`, and thin the layer whenever it outgrows `room`. Returns the least bound dropped."""
    dropped, joined = INFINITY, 0
    while joined < part.size[0]:
        size = layer.size[0]
        count = min(part.size[0] - joined, len(layer.labels) - size)
        layer.labels[size : size + count] = part.labels[joined : joined + count]
        layer.sets[size : size + count] = part.sets[joined : joined + count]
        layer.size[0], joined = size + count, joined + count
        if layer.size[0] > room:
            dropped = min(dropped, _thin(layer, room - room // 3))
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
