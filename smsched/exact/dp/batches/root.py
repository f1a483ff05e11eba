"""The root of a proof on the batch graph: how fine its grid is, and where its multipliers start."""

from collections.abc import Generator
from functools import partial

import numpy as np

from smsched.exact.dp.ascent import Ascent
from smsched.exact.dp.batches.building import build
from smsched.exact.dp.batches.graph import new_layout, windows_of
from smsched.exact.dp.batches.model import Model
from smsched.exact.dp.batches.relaxation import Batches
from smsched.exact.dp.capacity import Capacity, new_capacity, tune_prices
from smsched.exact.dp.completion import Swaps
from smsched.exact.dp.graph import grid_over, with_optional_jobs
from smsched.exact.dp.instance import Subject
from smsched.exact.dp.relaxation import Start
from smsched.exact.dp.tree import Node
from smsched.kernels.lanes import LANES
from smsched.models.form.jobs import Jobs
from smsched.models.inputs.numbers import frozen

_FEWEST_JOBS = 17  # with fewer, the labels need no help from dominance, and no more kernels need compiling
_MOST_JOBS = 2500  # a step of the ascent takes the square of this
_JOBS_PER_FAMILY = 1.5  # on average; with fewer, forbidding a path to go straight back does more
_EXACT_WORK, _COARSE_WORK = 1_200_000, 500_000  # rows in a pass. Cells of one unit are worth a larger graph
_HUB_WORK = 0.15  # of an arc between hubs, against a row
_CELLS_PER_JOB = 600  # on each machine: more add work but hardly any bound
_ROW_BYTES, _CELL_BYTES = 220, 2  # a row, a copy and its tables; half of a cost to go, which counts as labels
_HEADROOM = 8  # times the limit, for multipliers that grow far beyond those of the prices
_TOLL = 0.92  # of the prices: a path must keep some reason not to waste time

_MOST_PERIODS, _PRICE_ROUNDS, _PRICE_PASSES = 96, 3, 40  # the prices are only a start
_BORNE = 0.5  # of its share of the setups, in a job's multiplier: without the job, most would still be needed
_FIRST_STEP = 0.02  # of the size of the multipliers


def suits_size(n_jobs: int) -> bool:
    return _FEWEST_JOBS <= n_jobs <= _MOST_JOBS


def suits(family: np.ndarray) -> bool:
    return suits_size(len(family)) and len(family) >= _JOBS_PER_FAMILY * (family.max() + 1)


def choose_cell(model: Model, span: int, limit: int, memory: int) -> int:
    first, last = windows_of(model, limit)
    kinds, n = model.length.shape
    rows = float((np.minimum(last, span) - first + 1).clip(0).sum(dtype=float)) / LANES
    present = np.array([len(np.unique(model.family[fits])) for fits in first <= last])
    work = rows + float((_HUB_WORK * present + 1) @ present) * span / LANES
    needed = rows * _ROW_BYTES + kinds * n * span * _CELL_BYTES
    least = max(span // (_CELLS_PER_JOB * (n // int(model.machines.sum()) + 1)), int(needed / max(memory, 1)))
    return 1 if least == 0 and work <= _EXACT_WORK else max(least, int(work / _COARSE_WORK)) + 1


def batch_root(
    subject: Subject, model: Model, span: int, memory: int, warm: np.ndarray | None = None
) -> Generator[bool, None, Start | None]:
    """None if the run stops, or no graph fits in `memory`. The multipliers start at `warm`, if given."""
    run, limit, n = subject.run, max(subject.limit, 0), len(model.family)
    cell = choose_cell(model, span, limit, memory)
    if warm is None or cell > 1:
        guess, prices, period = yield from _guess(subject, model, span)
    else:
        guess, prices, period = warm, np.zeros((len(model.length), 1)), 1
    multipliers = np.clip(guess if warm is None else warm, -limit - 1, _HEADROOM * (limit + 1))
    magnitude = _HEADROOM * (limit + 1) + 2 * float(np.abs(multipliers).sum())
    grid = grid_over(subject.kinds, span, cell, magnitude, True, np.zeros(n, bool))
    grid = with_optional_jobs(grid, model.rejection, windows_of(model, limit)[1].max(axis=0) // cell)
    layout = new_layout(model, span, cell, grid.shift, limit, _TOLL * (cell > 1) * prices, period)
    graph = build(model, layout, limit, memory, run.stop_flag)
    if graph is None:
        return None
    scale, lengths = 2.0**grid.shift, np.maximum(model.length.max(axis=0), 1)
    step = _FIRST_STEP * max(float(np.linalg.norm(multipliers)), (limit + 1) / n**0.5) * scale
    # A multiplier is mostly the price of the job's time, so those of long jobs have further to go.
    root = Node(0, graph, multipliers * scale, step, np.diag(lengths / lengths.mean()))
    return Start(grid, partial(Batches, grid, layout, Swaps(model.family, model.rank, model.ties)), root)


def _guess(
    subject: Subject, model: Model, span: int
) -> Generator[bool, None, tuple[np.ndarray, np.ndarray, int]]:
    """Multipliers, prices and their period, if each job bears its share of the incumbent's setups."""
    jobs, best, family, stop_flag = subject.jobs, subject.run.best, model.family, subject.run.stop_flag
    setups = np.zeros(len(family))
    for machine, sequence in enumerate(best.sequences if best else ()):
        setups[sequence[1:]] = model.setup[
            subject.kinds[machine], family[sequence[:-1]], family[sequence[1:]]
        ]
    share = (np.bincount(family, setups) / np.bincount(family))[family]

    def with_share(part: float) -> tuple[Jobs, Capacity, Ascent]:
        longer = jobs._replace(
            processing=frozen(jobs.processing + np.rint(part * share).astype(np.int64) * jobs.eligible)
        )
        return longer, *new_capacity(longer, subject.kinds, span, min(len(family), _MOST_PERIODS))

    longer, capacity, ascent = with_share(1)
    for _ in range(_PRICE_ROUNDS):
        tune_prices(longer, capacity, ascent, _PRICE_PASSES, stop_flag)
        yield True
    longer, capacity, again = with_share(_BORNE)
    again.point[:], capacity.bound[0] = ascent.best_point, -np.inf
    tune_prices(longer, capacity, again, 1, stop_flag)
    prices = capacity.price[:, :-1]
    return (
        capacity.multipliers,
        np.broadcast_to(prices, (len(model.length), prices.shape[1])),
        capacity.period,
    )
