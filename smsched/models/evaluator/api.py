"""`evaluator`."""

import math
import threading
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from smsched.kernels.jit import specialised
from smsched.models.errors import InputError
from smsched.models.evaluator import coupled, plain, ruled
from smsched.models.evaluator.layout import new_layout
from smsched.models.flow_shop import FlowShop
from smsched.models.form.data import uncoupled
from smsched.models.machine_problem import MachineProblem
from smsched.models.problem import Problem, Sequences, check_problem, split_order
from smsched.models.timing.convex import new_timing
from smsched.models.timing.coupled import is_merged_best

_ROOM, _GROWTH = 2**17, 4  # pieces of a cost over time; memory that is not used is never touched
_SHAPE = "one order as whole numbers, in which -1 ends a machine's jobs, or many as the rows of an array"


def evaluator(problem: Problem) -> "Evaluator":
    """A fast function from orders to their objectives, for your own search."""
    return Evaluator(check_problem(problem))


class Evaluator:
    """Call it with one order, or with many as the rows of an array. `smsched.evaluator` makes one.

    An order lists job indices. A -1 ends a machine's jobs, and jobs after the last machine's are rejected.

    Attributes:
        exact: False where the best timing is itself hard, as under resources, or where machines depend on
            each other and waiting can pay. The timing is then a feasible one, which may cost more than the
            best, and `inf` means that none was found.
        kernel: `kernel(data, order, partial=False)` costs one order from numba code; NaN if it is malformed.
        data: For `kernel`. It holds working memory, so threads need an evaluator each.
    """

    kernel: Callable[..., float]
    data: Any
    _batch: Callable[..., None]

    def __init__(self, problem: Problem) -> None:
        self._problem, self._lock, self.exact = problem, threading.Lock(), True
        self._compiled: dict[Callable[..., None], Callable[..., None]] = {}
        self._layout = new_layout(problem.is_optional, 1 if problem.visits_all else problem.n_machines)
        scale = float(problem.cost_scale)
        if isinstance(problem, FlowShop):
            free, ends = np.zeros((2, problem.n_machines), np.int64)
            self.data = plain.OnLine(problem.line, self._layout, free, ends, scale)
            self.kernel, self._batch = plain.line_cost, plain.line_costs
        elif isinstance(problem, MachineProblem) and not problem.has_rules:
            self.data = plain.OnMachines(problem.jobs, self._layout, new_timing(problem.n_jobs), scale)
            self.kernel, self._batch = plain.machines_cost, plain.machines_costs
        elif isinstance(problem, MachineProblem) and problem.is_coupled:
            self._make_room(_ROOM)
            self.kernel, self._batch = coupled.coupled_cost, coupled.coupled_costs
            self.exact = is_merged_best(problem.form) and not self.data.uncoupled.rounds
        else:
            self._make_room(_ROOM)
            self.kernel, self._batch, self.exact = ruled.ruled_cost, ruled.ruled_costs, self.data.rounds <= 1

    def __call__(self, orders: Any, *, partial: bool = False) -> Any:
        """The objective of each under its best timing; `inf` if it cannot keep the rules.

        Args:
            partial: Jobs that an order lacks do not exist. Otherwise they are rejected, if they may be.
        """
        return self._apply(self._batch, orders, partial)

    def violation(self, orders: Any, *, partial: bool = False) -> Any:
        """By how much time each breaks the rules: 0 if it keeps them, `inf` if no time would mend it."""
        if isinstance(self.data, ruled.UnderRules):
            return self._apply(ruled.violations, orders, partial)
        if isinstance(self.data, coupled.UnderCoupling):
            return self._apply(coupled.violations, orders, partial)
        return np.where(self(orders, partial=partial) < math.inf, 0.0, math.inf)[()]

    def sequences(self, order: Any) -> Sequences:
        """One order as a list for each machine, as `evaluate` and `initial` take it."""
        return self._problem.sequences_of(split_order(self._problem, order))

    def __reduce__(self) -> tuple[Any, ...]:
        return evaluator, (self._problem,)

    def _apply(self, batch: Callable[..., None], orders: Any, partial: bool) -> Any:
        array = _as_orders(orders)
        rows = array if array.ndim == 2 else array[None]
        values = np.empty(len(rows))
        with self._lock:
            if batch not in self._compiled:
                self._compiled[batch] = specialised(batch, self.data, rows, False, values)
            self._compiled[batch](self.data, rows, bool(partial), values)
            while math.isnan(values[0] if len(values) == 1 else values.sum()):
                row = int(np.isnan(values).argmax())
                self._refuse(rows[row].tolist(), f"orders[{row}]" if array.ndim == 2 else "order", partial)
                self._make_room(_GROWTH * self._room)
                batch(self.data, rows, bool(partial), values)
        return values if array.ndim == 2 else float(values[0])

    def _make_room(self, room: int) -> None:
        problem: Any = self._problem
        self._room, scales = room, (problem.cost_scale, problem.time_scale)
        data = ruled.under_rules(
            uncoupled(problem.form), self._layout, room, problem.objective_offset, scales
        )
        self.data = coupled.under_coupling(problem.form, data) if problem.is_coupled else data

    def _refuse(self, order: list[int], name: str, partial: bool) -> None:
        """Unless it is well formed."""
        problem, counts = self._problem, Counter(job for job in order if job != -1)
        for job, count in counts.items():
            if not 0 <= job < problem.n_jobs:
                raise InputError(f"{name}: {job} is no job; they count from 0 to {problem.n_jobs - 1}")
            if count > 1:
                raise InputError(f"{name}: {problem.label(job)} is there {count} times")
        lacking = [job for job in np.flatnonzero(~problem.is_optional).tolist() if job not in counts]
        if lacking and not partial:
            raise InputError(f"{name}: it lacks {problem.label(lacking[0])}; add it, or give partial=True")


def _as_orders(orders: Any) -> np.ndarray:
    """Of the one type that the kernels are compiled for."""
    try:
        array = np.asarray(orders)
    except ValueError:
        raise InputError(f"orders: expected {_SHAPE}; fill shorter rows up with -1") from None
    if array.ndim not in (1, 2) or (array.dtype.kind not in "iu" and array.size):
        raise InputError(f"orders: expected {_SHAPE}, got {array.dtype} values of shape {array.shape}")
    is_ready = array.dtype == np.int64 and array.flags.carray
    return array if is_ready else np.array(array, np.int64, order="C")
