"""The root of a proof on the cluster graph: which problems get it, and how fine its grids are."""

from collections.abc import Generator
from functools import partial

import numpy as np

from smsched.exact.dp.clusters.clustering import are_distinct, clusters_of
from smsched.exact.dp.clusters.graph import build
from smsched.exact.dp.clusters.model import Changeovers, Model
from smsched.exact.dp.clusters.paths import SLOT, TAILS_PER_ROW
from smsched.exact.dp.clusters.relaxation import Clusters
from smsched.exact.dp.graph import grid_over, with_optional_jobs
from smsched.exact.dp.guessing import guess, root_node, with_headroom
from smsched.exact.dp.instance import Subject
from smsched.exact.dp.refining import MOST_JOBS, ROOM, after_refining, ever_finer, refine
from smsched.exact.dp.relaxation import Start
from smsched.kernels.lanes import LANES

_FEWEST_JOBS = 41  # with fewer, the labels make up for a weak bound, and the other graphs are quicker
_MOST_PAIRS = 40_000_000  # beyond, the arcs take too long to work out
_SMALL_FAMILY = 8  # the mean size of a job's family. In larger ones, the batch graph's order does more
_MANY_FAMILIES = 100  # with more, the batch graph's arcs between them outweigh all else

# In cells, the mean job takes at least, on the first grid, and at most. Rounding loses half a cell a job.
_FEWEST_CELLS, _FIRST_CELLS, _MOST_CELLS = 10, 40, 1000
_FIRST_ROWS, _TREE_ROWS, _MOST_ROWS = 2_000_000, 250_000, 6_000_000
_PAIR_BYTES, _ROW_BYTES = 8, 4 * LANES + 2
_TABLE_BYTES = 4 * LANES + 8 + TAILS_PER_ROW * (4 * SLOT + 16)  # for each row of one kind of machine

_USUAL, _RARE = 0.95, 1.5  # the shortcut is so many times that quantile of the incumbent's changeovers


def suits(changeovers: Changeovers, family: np.ndarray, has_pairs: bool) -> bool:
    """`has_pairs` says if the graph with an arc for each pair of jobs would do."""
    n, sizes = len(family), np.bincount(family)
    if not _FEWEST_JOBS <= n <= MOST_JOBS or sizes @ sizes > _SMALL_FAMILY * n:
        return False
    if len(sizes) > _MANY_FAMILIES and not has_pairs:
        return True
    return are_distinct(changeovers.among_all(), len(sizes))


def cluster_root(
    subject: Subject,
    model: Model,
    span: int,
    memory: int,
    warm: np.ndarray | None = None,
    *,
    has_labels: bool = True,
) -> Generator[bool, None, Start | None]:
    """None if the run stops, or the problem is too large for a tree. The multipliers start at `warm`."""
    cells, tree_cell = choose_cells(model, span, memory, subject.run.threads)
    start_at = partial(_start_at, subject, model, span, _caps(subject, model))
    has_tree = has_labels and tree_cell is not None
    if warm is None or not has_tree:
        if not cells:
            return None
        cluster = clusters_of(model.changeovers.among_all())
        first = yield from guess(subject, cluster, span)
        warm = yield from refine(subject, start_at, cells, first.multipliers)
    return after_refining(subject, start_at, tree_cell, warm) if has_labels and tree_cell else None


def choose_cells(model: Model, span: int, memory: int, threads: int) -> tuple[list[int], int | None]:
    """The widths on which the root climbs, and the tree's. Where none is worth its size, there is none."""
    places, n = model.fits.sum(axis=1), model.fits.shape[1]
    pairs, usual = int(places @ places), float(model.length[model.fits].mean())
    rows, memory = int(places.sum()) * span / LANES, max(memory - _PAIR_BYTES * pairs, 1)
    graph, tables = rows * _ROW_BYTES, int(places.max()) * span / LANES * _TABLE_BYTES
    finest = int(max(usual / _MOST_CELLS, rows / _MOST_ROWS, (graph + tables) / (ROOM * memory))) + 1
    coarsest = max(int(usual / _FEWEST_CELLS), 1)
    if pairs > _MOST_PAIRS or finest > coarsest:
        return [], None
    first = min(int(max(usual / _FIRST_CELLS, rows / _FIRST_ROWS, finest)), coarsest)
    # Each thread has the mirror of the graph, and a cost to go for each state.
    needed = graph + threads * (graph + tables + 4 * len(places) * n * span)
    tree = int(max(finest - 1, rows / _TREE_ROWS, needed / memory)) + 1
    return ever_finer(first, finest), tree if tree <= first else None


def _caps(subject: Subject, model: Model) -> np.ndarray:
    """A time and a cost that good schedules hardly pass in a changeover."""
    sequences = subject.run.best.sequences if subject.run.best else []
    used = [np.zeros((1, 2))]
    for machine, sequence in enumerate(sequences):
        used.append(model.changeovers.along(machine, np.array(sequence, np.int64)))
    columns = np.concatenate(used).T
    return np.array(
        [_RARE * np.quantile(each[each > 0], _USUAL) if each.any() else 0 for each in columns], np.int64
    )


def _start_at(
    subject: Subject, model: Model, span: int, caps: np.ndarray, cell: int, multipliers: np.ndarray
) -> Start:
    limit, multipliers, magnitude = with_headroom(subject, multipliers)
    omitted = np.asarray((model.fits & (model.length < cell)).any(axis=0))
    grid = grid_over(subject.kinds, span, cell, magnitude, True, omitted)
    grid = with_optional_jobs(grid, model.rejection, model.last // cell)
    layouts, graph = build(model, grid, limit, caps)
    return Start(
        grid, partial(Clusters, grid, layouts), root_node(graph, multipliers, model.length, limit, grid.shift)
    )
