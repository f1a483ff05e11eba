"""How fine a grid the time and the memory allow."""

import numpy as np

from smsched.exact.dp.reduction import shortest_steps
from smsched.kernels.interpreting import is_interpreting
from smsched.kernels.lanes import LANES
from smsched.models.form.jobs import Jobs

_MOST_JOBS = 320  # beyond, the multipliers take too many passes
# A pass takes time in proportion to these. Cells of one unit lose nothing, which is worth a larger graph.
_EXACT_ARCS, _COARSE_ARCS = 24_000_000, 3_000_000
_EXACT_CELLS, _COARSE_CELLS = 2000, 1000  # per job and machine: more add work but hardly any bound
_ARC_BYTES, _ROW_BYTES = 8, 4 * LANES + 12  # in the first graph, and in a copy on each thread
_STATE_BYTES = 36  # on each thread
_SPARE_BLOCKS = 3  # for rounding the span up, and for the padding of `Grid.stride`
_FEW_JOBS = 40  # up to here, the dynamic program can make up for a poor bound
_CELLS_PER_STEP = 6  # rounding costs half a cell a job, so a typical job must span this many

INTERPRETED_CELLS = LANES - 2  # as plain Python, the labels of a few jobs are quicker than any tuning


def choose_cell(jobs: Jobs, kinds: int, span: int, memory: int, threads: int) -> int | None:
    """The time units in a cell of the graph, or None if no graph is worth its size."""
    if is_interpreting():
        return span // INTERPRETED_CELLS + 1
    m, n = jobs.processing.shape
    block_bytes = (
        kinds * (n + 1) * ((n * _ARC_BYTES + _ROW_BYTES) * (1 + threads) + LANES * _STATE_BYTES * threads)
    )

    def most_cells(arcs: int, cells_per_job: int) -> int:
        blocks = min(arcs // (kinds * n * n), memory // block_bytes - _SPARE_BLOCKS)
        return min(LANES * blocks, cells_per_job * (n // m + 1))

    if n > _MOST_JOBS:
        return None
    if span < most_cells(_EXACT_ARCS, _EXACT_CELLS):
        return 1
    cells = most_cells(_COARSE_ARCS, _COARSE_CELLS)
    if cells < 1:
        return None
    cell = span // cells + 1
    fine_enough = n <= _FEW_JOBS or np.median(shortest_steps(jobs)[jobs.eligible]) >= _CELLS_PER_STEP * cell
    return cell if fine_enough else None
