"""How fine a grid the time and the memory allow."""

import numpy as np

from smsched.exact.dp.reduction import shortest_steps
from smsched.kernels.lanes import LANES
from smsched.models.jobs import Jobs

_MOST_JOBS = 320  # beyond, the multipliers take too many passes
_EXACT_ARCS, _COARSE_ARCS = 24_000_000, 3_000_000
_EXACT_CELLS, _COARSE_CELLS = 2000, 1000  # per job and machine: more add work but hardly any bound
_ARC_BYTES, _ROW_BYTES = 8, 4 * LANES + 12  # in the first graph, and in a copy on each thread
_STATE_BYTES = 36  # on each thread


def choose_cell(jobs: Jobs, kinds: int, span: int, memory: int, threads: int) -> int | None:
    """The time units in a cell of the graph, or None if no graph is worth its size."""
    m, n = jobs.processing.shape
    block_bytes = (
        kinds * (n + 1) * ((n * _ARC_BYTES + _ROW_BYTES) * (1 + threads) + LANES * _STATE_BYTES * threads)
    )

    def most_cells(arcs: int, cells_per_job: int) -> int:
        blocks = min(arcs // (kinds * n * n), memory // block_bytes - 3)
        return min(LANES * blocks, cells_per_job * (n // m + 1))

    if n > _MOST_JOBS:
        return None
    if span < most_cells(_EXACT_ARCS, _EXACT_CELLS):
        return 1
    cells = most_cells(_COARSE_ARCS, _COARSE_CELLS)
    if cells < 1:
        return None
    cell = span // cells + 1
    # Rounding costs half a cell a job. With few jobs the dynamic program can make up for a poor bound.
    return cell if n <= 40 or np.median(shortest_steps(jobs)[jobs.eligible]) >= 6 * cell else None
