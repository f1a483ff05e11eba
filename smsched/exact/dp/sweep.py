"""The bounded dynamic program, layer by layer. With too little room it is a beam search."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from smsched.exact.dp.completion import Completion
from smsched.exact.dp.extension import DONE, LAYER_FULL, WORK_FULL, Stage, new_work
from smsched.exact.dp.fixed_point import scaled, unscaled
from smsched.exact.dp.graph import Grid
from smsched.exact.dp.labels import BOUND, COST, FIRST, LAST, PARENT, PLACE, SET, SET_BITS, SLOPE
from smsched.models.limits import INFINITY
from smsched.models.problem import Sequences

# These size the first arrays. One that proves too small grows, at the cost of redoing one set of jobs.
_FIRST_ROOM = 256  # labels of one set
_CHILDREN = 8  # for each label
_SPARE = 50_000  # a layer is thinned at twice its width; past this many, at a quarter more, to save memory
_SORT_BYTES = 48  # for each label: its key, its rank, and the copies that sorting makes
MIXER, FOLD = 0x2545F4914F6CDD1D, 29  # an odd number that is dense in bits; a shift for the high ones


Extension = Callable[[Stage, int, int], tuple[int, int, int]]  # `extension.extend`, less its first argument


class Course(NamedTuple):
    """What all sweeps of one node share."""

    extend: Extension
    completion: Completion
    bounds: np.ndarray  # of the first labels, rising
    states: np.ndarray  # [label, column]: their own columns, which lie behind a label's set
    is_backward: bool = False
    is_by_sets: bool = False  # `extend` needs `Stage.order`
    search_width: int = INFINITY  # a wider layer makes no labels that could only find a schedule
    most_traced: int = INFINITY  # labels; a sweep that makes more gives a bound, but no schedule


class Program(Protocol):
    """A kind of labels."""

    columns: int  # as in `Course.states`
    traced_layers: int  # its `Course.most_traced`, in layers of the greatest width

    def courses(self, grid: Grid, completion: Completion, limit: int, room: int) -> list[Course]:
        """Each of them covers the node, and has at most `room` first labels."""


class OneByOne:
    """The `Program` that fills machine after machine."""

    columns, traced_layers = 0, INFINITY

    def __init__(self, extend: Extension) -> None:
        self._extend = extend

    def courses(self, grid: Grid, completion: Completion, limit: int, room: int) -> list[Course]:
        relaxed = completion.multiplier.sum() + completion.unopened[:1]
        return [Course(self._extend, completion, relaxed, np.zeros((1, 0), np.int64), is_by_sets=True)]


class Outcome(NamedTuple):
    bound: int  # as `Node.bound`; `limit + 1` if no label reaches the end and the beam dropped none
    sequences: Sequences | None  # the best one met
    spent: int  # see `Work.spent`
    cost: int = INFINITY  # of `sequences`
    stub: Sequences | None = None  # the best label of the last layer, where a beam has run dry


def widest(n_jobs: int, memory: int, program: Program) -> int:
    """How many labels a layer may keep within `memory` bytes."""
    row = 8 * (SET + 1 + n_jobs // SET_BITS + program.columns)
    besides = _SORT_BYTES + 8 * min(n_jobs, program.traced_layers)
    # Two layers, the spare rows of the second, and the copy of those that thinning moves.
    return max(memory // (4 * row + besides), (memory - 2 * _SPARE * row) // (5 * row // 2 + besides), 1)


def sweep(
    course: Course, grid: Grid, machines: int, limit: int, width: int, stop_flag: np.ndarray,
    persist: bool = False,
) -> Outcome:  # fmt: skip
    """Search the schedules that cost at most `limit`, with at most `width` labels in a layer.

    Where there are more, a beam keeps those with the best bounds, and the best bound that it drops caps the
    outcome's. With `persist`, a beam that runs dry far above that bound still goes on to a schedule.
    """
    n, states = grid.n, course.states[:width]
    work, bound = new_work(n, _FIRST_ROOM), limit + 1
    history: list[tuple[np.ndarray, np.ndarray]] = []
    if not len(states):
        return Outcome(bound, None, 0)
    layer = np.hstack([np.zeros((len(states), SET + 1 + (n - 1) // SET_BITS), np.int64), states])
    layer[:, PLACE], layer[:, BOUND] = n, course.bounds[:width]
    relaxed, cutoff = int(course.bounds[0]), INFINITY
    if width < len(course.bounds):
        bound = min(bound, unscaled(int(course.bounds[width]), grid.shift))
    room, made = width + max(min(width, _SPARE), width // 4), 0
    for _ in range(n):
        out = np.empty((min(_CHILDREN * len(layer), room) + _FIRST_ROOM, layer.shape[1]), np.int64)
        # Labels far above the last cutoff would only be made to be dropped. Leaving them out costs no bound,
        # since a lower one has been dropped before.
        if len(layer) <= course.search_width:
            cutoff += max(cutoff - relaxed, 0) // 2 + scaled(1, grid.shift) + 1
        cutoff = min(cutoff, scaled(limit, grid.shift))
        done = size = 0
        order = np.argsort(_set_keys(layer)) if course.is_by_sets else np.zeros(0, np.int64)
        while True:
            stage = Stage(grid, course.completion, work, layer, order, out, limit, cutoff, stop_flag)
            why, done, size = course.extend(stage, done, size)
            if stop_flag[0]:
                return Outcome(0, None, 0)
            if why == WORK_FULL:
                work = new_work(n, 2 * len(work.front))._replace(spent=work.spent)
            elif size > width:
                dropped, size = _thin(out[:size], width), width
                bound, cutoff = min(bound, unscaled(dropped, grid.shift)), dropped - 1
            elif why == LAYER_FULL:
                out.resize((max(min(2 * len(out), room), len(out) * 9 // 8), out.shape[1]), refcheck=False)
            if why == DONE and persist and not size and cutoff < scaled(limit, grid.shift):
                done, cutoff = 0, scaled(limit, grid.shift)
            elif why == DONE:
                break
        if not size:
            is_promising = bound <= limit and len(history) > n // 2 and not course.is_backward
            stub = _trace_back(history, int(layer[:, BOUND].argmin()), machines, n) if is_promising else None
            return Outcome(bound, None, int(work.spent[0]), stub=stub)
        if width > _SPARE:  # narrower sweeps gain more from getting the same memory again
            out.resize((size, out.shape[1]), refcheck=False)
        layer, made = out[:size], made + size
        if made <= course.most_traced:
            history.append((layer[:, PLACE].astype(np.int32), layer[:, PARENT].astype(np.int32)))
        else:
            history.clear()
        del stage  # it holds the layer before

    costs = layer[:, COST] + layer[:, SLOPE] * (layer[:, LAST] - layer[:, FIRST])
    label = int(costs.argmin())
    bound = min(bound, int(costs[label]))
    if not history:
        return Outcome(bound, None, int(work.spent[0]))
    sequences = _trace_back(history, label, machines, n)
    if course.is_backward:
        sequences = [sequence[::-1] for sequence in sequences]
    return Outcome(bound, sequences, int(work.spent[0]), int(costs[label]))


def _thin(labels: np.ndarray, width: int) -> int:
    """Move those with the least bounds into the first `width` rows. Returns the least bound of the others."""
    ranks = np.argpartition(labels[:, BOUND], width)
    kept, others, dropped = ranks[:width], ranks[width:], int(labels[ranks[width], BOUND])
    labels[others[others < width]] = labels[kept[kept >= width]]
    return dropped


def _trace_back(history: list[tuple[np.ndarray, np.ndarray]], label: int, machines: int, n: int) -> Sequences:
    """The schedule of a label in the last layer. `history` has the places and the parents of each layer."""
    sequences: Sequences = [[] for _ in range(machines)]
    for places, parents in reversed(history):
        machine, job = divmod(int(places[label]), n + 1)
        if job < n and sequences[machine][:1] != [job]:  # a rejection repeats its parent's place
            sequences[machine].insert(0, job)
        label = parents[label]
    return sequences


def _set_keys(layer: np.ndarray) -> np.ndarray:
    """Equal for equal sets. A clash of unequal ones can only cost some dominance."""
    keys = layer[:, SET].copy()
    for column in range(SET + 1, layer.shape[1]):
        keys = (keys ^ (keys >> FOLD)) * MIXER + layer[:, column]
    return keys
