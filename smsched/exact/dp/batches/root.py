"""The root of a proof on the batch graph: how fine its grid is, and where its multipliers start."""

from collections.abc import Generator
from functools import partial

import numpy as np

from smsched.exact.dp.batches.building import build
from smsched.exact.dp.batches.graph import new_layout, windows_of
from smsched.exact.dp.batches.model import Model
from smsched.exact.dp.batches.relaxation import Batches
from smsched.exact.dp.batches.trimming import by_shortest_ways, trimmed
from smsched.exact.dp.completion import Swaps
from smsched.exact.dp.graph import grid_over, with_optional_jobs
from smsched.exact.dp.guessing import Guess, guess, root_node, with_headroom
from smsched.exact.dp.instance import Subject
from smsched.exact.dp.refining import MOST_JOBS, ROOM, after_refining, ever_finer, refine
from smsched.exact.dp.relaxation import Start
from smsched.kernels.lanes import LANES

_FEWEST_JOBS = 17  # with fewer, the labels need no help from dominance, and no more kernels need compiling
_JOBS_PER_FAMILY = 1.5  # on average; with fewer, forbidding a path to go straight back does more
_EXACT_WORK, _COARSE_WORK = 1_200_000, 500_000  # rows in a pass. Cells of one unit are worth a larger graph
_HUB_WORK = 0.15  # of an arc between hubs, against a row
_CELLS_PER_JOB = 600  # on each machine: more add work but hardly any bound
_ROW_BYTES, _CELL_BYTES = 220, 2  # a row, a copy and its tables; half of a cost to go, which counts as labels
_TOLL = 0.92  # of the prices: a path must keep some reason not to waste time

_CLIMBING_JOBS = 100  # from here on, a coarse grid is only the first of several
_FEWEST_CELLS = 14  # that the mean job takes on it, if memory allows; fewer lead the multipliers astray
_REPEATS = 3  # of the last grid, at most
_FINEST_ROWS, _FINE_ROW_BYTES = 3_000_000, 300  # of the last; a row with its tables, its shape and its arcs


def suits_size(n_jobs: int) -> bool:
    return _FEWEST_JOBS <= n_jobs <= MOST_JOBS


def suits(family: np.ndarray) -> bool:
    return suits_size(len(family)) and len(family) >= _JOBS_PER_FAMILY * (family.max() + 1)


def choose_cell(model: Model, span: int, limit: int, memory: int) -> int:
    first, last = windows_of(model, limit)
    kinds, n = model.length.shape
    rows = _rows(first, last, span)
    present = np.array([len(np.unique(model.family[fits])) for fits in first <= last])
    work = rows + float((_HUB_WORK * present + 1) @ present) * span / LANES
    needed = rows * _ROW_BYTES + kinds * n * span * _CELL_BYTES
    least = max(_useful_cell(model, span), int(needed / max(memory, 1)))
    return 1 if least == 0 and work <= _EXACT_WORK else max(least, int(work / _COARSE_WORK)) + 1


def _finest_cell(model: Model, span: int, limit: int, memory: int) -> int:
    """For a bound alone."""
    rows, most_rows = _rows(*windows_of(model, limit), span), min(_FINEST_ROWS, memory // _FINE_ROW_BYTES + 1)
    return max(_useful_cell(model, span), int(rows / most_rows)) + 1


def _useful_cell(model: Model, span: int) -> int:
    """A finer one would gain nothing."""
    return span // (_CELLS_PER_JOB * (len(model.family) // int(model.machines.sum()) + 1))


def _rows(first: np.ndarray, last: np.ndarray, span: int) -> float:
    """With cells of one unit."""
    return float((np.minimum(last, span) - first + 1).clip(0).sum(dtype=float)) / LANES


def batch_root(
    subject: Subject,
    model: Model,
    span: int,
    memory: int,
    warm: np.ndarray | None = None,
    *,
    has_labels: bool = True,
) -> Generator[bool, None, Start | None]:
    """None if the run stops, no graph fits in `memory`, or only its bound is of use, for want of labels.

    The multipliers start at `warm`, if given.
    """
    limit, n = max(subject.limit, 0), len(model.family)
    cell = choose_cell(model, span, limit, memory)
    if warm is None or cell > 1:
        first = yield from guess(subject, model.family, span)
    else:
        first = Guess(warm, np.zeros((len(model.length), 1)), 1)
    start_at = partial(_start_at, subject, model, span, first, memory)
    multipliers = first.multipliers if warm is None else warm
    if has_labels and (n < _CLIMBING_JOBS or cell == 1):
        return start_at(cell, multipliers)
    multipliers = yield from _refined(subject, model, span, first, ROOM * memory, cell, multipliers)
    return after_refining(subject, start_at, cell, multipliers) if has_labels else None


def _refined(
    subject: Subject,
    model: Model,
    span: int,
    tolls: Guess,
    memory: int,
    coarsest: int,
    multipliers: np.ndarray,
) -> Generator[bool, None, np.ndarray]:
    """These graphs give only bounds, so they are trimmed where that costs little."""
    limit, usual = max(subject.limit, 0), model.length.sum() / max(np.count_nonzero(model.length), 1)
    direct = by_shortest_ways(model)

    def model_for(multipliers: np.ndarray) -> Model:
        return trimmed(direct, multipliers, limit) if direct else model

    def start_at(cell: int, multipliers: np.ndarray) -> Start | None:
        return _start_at(subject, model_for(multipliers), span, tolls, memory, cell, multipliers)

    finest = _finest_cell(model_for(multipliers), span, limit, memory)
    cells = ever_finer(min(coarsest, max(int(usual / _FEWEST_CELLS), finest)), finest)
    # The fees follow the multipliers, so the last grid is worth building again.
    return refine(subject, start_at, cells + cells[-1:] * (_REPEATS if direct else 0), multipliers)


def _start_at(
    subject: Subject, model: Model, span: int, tolls: Guess, memory: int, cell: int, multipliers: np.ndarray
) -> Start | None:
    limit, multipliers, magnitude = with_headroom(subject, multipliers)
    grid = grid_over(subject.kinds, span, cell, magnitude, True, np.zeros(len(model.family), bool))
    if grid.cells * cell > model.reach:
        return None
    grid = with_optional_jobs(grid, model.rejection, windows_of(model, limit)[1].max(axis=0) // cell)
    layout = new_layout(model, span, cell, grid.shift, limit, _TOLL * (cell > 1) * tolls.prices, tolls.period)
    graph = build(model, layout, limit, memory, subject.run.stop_flag)
    if graph is None:
        return None
    relaxation = partial(Batches, grid, layout, Swaps(model.family, model.rank, model.ties))
    return Start(grid, relaxation, root_node(graph, multipliers, model.length, limit, grid.shift))
