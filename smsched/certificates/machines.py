"""Makes certificates for one machine and parallel machines."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from smsched.certificates.checker import LARGE, MOST_EFFORT, MOST_LABELS, Machines, Paths, Sweep
from smsched.certificates.deepening import deepen
from smsched.models.errors import notice
from smsched.models.run import Run

Keep = Callable[[int, dict[str, Any]], None]  # takes a bound in the checker's units, and its proof

_FINENESS = 256  # steps of a multiplier in a unit of cost
_SPAN_MARGIN = 0.15  # past the best schedule's end, so that leaving a job off the paths is seldom cheap
_MOST_WORK, _WORK_A_SECOND = 6 * 10**7, 10**7  # of the table, which should take a small part of the time
_WORK_BYTES, _LABEL_BYTES = 4, 400
_EXACT_CELLS, _COARSE_CELLS = 1000, 200  # per job and machine: more add work but hardly any bound
_LEAST_CELLS = 3  # per job and machine; with fewer, most jobs would stay off the paths
_TUNING_SHARE = 0.5  # of the time, at most
_QUICK_EFFORT = 5 * 10**6


def first_proof(problem: Machines, keep: Keep) -> None:
    """Each job costs what it would with a machine to itself."""
    paths = Paths(problem, 1, 0, 1)
    _Prover(paths, np.minimum(paths.off_cost, problem.most_multiplier(0)), keep).prove_root()


def improve(run: Run, problem: Machines, goal: int, keep: Keep) -> None:
    """Prove ever higher bounds up to `goal`, until the run stops or the checker's limits are reached."""
    from smsched.certificates.multipliers import tuned_multipliers  # numba loads on first use

    paths = _paths(run, problem)
    if not paths.cells:
        notice("certificate: at this size and these limits, it only shows what each job costs on its own")
        return
    multipliers = tuned_multipliers(run, paths, goal, _TUNING_SHARE * run.remaining)
    if not run.stopped:
        prover = _Prover(paths, multipliers, keep, run)
        deepen(run, prover.attempt, prover.prove_root(), goal, _QUICK_EFFORT)


def _paths(run: Run, problem: Machines) -> Paths:
    """It has no cells if the problem is too large for a useful number."""
    end = float(np.max(run.snapshot()[0].end)) / problem.time_unit
    span = min(math.ceil((1 + _SPAN_MARGIN) * end) + 1, problem.horizon)
    work = min(_MOST_WORK, _WORK_A_SECOND * run.time_limit, run.memory_limit // _WORK_BYTES)
    most, per_machine = int(work) // problem.cell_work, problem.n // problem.m + 1
    if most < min(_LEAST_CELLS * per_machine, span):
        return Paths(problem, 1, 0, 1)
    is_exact = span <= min(most, _EXACT_CELLS * per_machine)
    width = 1 if is_exact else -(-span // min(most, _COARSE_CELLS * per_machine))
    return Paths(problem, width, -(-span // width), min(_FINENESS, LARGE // problem.dearest))


class _Prover:
    """Runs the checker's own sweep, to learn which bounds it verifies with some multipliers."""

    def __init__(self, paths: Paths, multipliers: np.ndarray, keep: Keep, run: Run | None = None) -> None:
        self._paths, self._table, self._keep, self._run = paths, paths.table(multipliers), keep, run
        self._most_labels = min(MOST_LABELS, run.memory_limit // _LABEL_BYTES) if run else MOST_LABELS
        self._proof: dict[str, Any] = {"cell_width": paths.width, "cells": paths.cells}
        self._proof |= {"fineness": paths.fineness, "multipliers": multipliers.tolist()}
        self._has_optimum = False

    def prove_root(self) -> int:
        """The bound that needs no labels."""
        paths, (prices, onward, _) = self._paths, self._table
        value = int(prices.sum() + onward[paths.problem.kind, 0, paths.problem.n].sum())
        bound = max(-(-value // paths.fineness), 0)
        self._keep(bound, self._proof | {"effort": 0})
        return bound

    def attempt(self, target: int, most_effort: float) -> int | None:
        if self._has_optimum:
            return None
        sweep = Sweep(self._paths, self._table, target)
        for _ in sweep.steps():
            is_too_large = sweep.effort > min(most_effort, MOST_EFFORT) or sweep.held > self._most_labels
            if is_too_large or (self._run and self._run.stopped):
                return None
        if sweep.bound < target:  # it has met a better schedule than the run's, and none is better still
            self._has_optimum = self.attempt(sweep.bound, math.inf) is not None
            return None
        self._keep(target, self._proof | {"effort": min(sweep.effort, MOST_EFFORT)})
        return sweep.effort
