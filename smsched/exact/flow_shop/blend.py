"""Bounds for lines of any size, from a blend of the machines. docs/proof-flow-shop.md says why they hold.

All machines keep one order, so a weighted mean of the times at which a job leaves them is a time on one
machine. Unlike any machine alone, it does not let each job be as short as it is anywhere.
"""

from collections.abc import Generator, Iterator

import numpy as np

from smsched.exact.flow_shop.stretches import Stretches, latest_job, priced_time
from smsched.exact.flow_shop.transport import prices_of_room
from smsched.models.flow.bounds import least_setups
from smsched.models.flow.heads_tails import heads_and_tails
from smsched.models.flow.line import BLOCKING, NO_WAIT, UNLIMITED, Line
from smsched.models.flow.reductions import last_machine_gaps
from smsched.models.flow_shop import FlowShop
from smsched.models.limits import INFINITY
from smsched.models.run import Run

_FINEST = 1024  # the sum of the machines' weights
_MOST_SCALED = 2**58  # a time, multiplied by that sum; a sum of 16 such values still fits
_BYTES_PER_PAIR = 48
_MOST_STEPS = 400_000_000  # pairs of jobs times machines: a few seconds
_CHUNK = 2**17  # of those at a time, which stay in the processor's cache
_STAGES = 6
_FIRST_STRIDE, _LEAST_STRIDE = 2.0, 0.2  # the most by which a round changes the logarithm of a weight
_NUDGE = 0.25  # the share of the blend that a machine takes over, to see if it should weigh more


def raise_bound(run: Run[FlowShop], memory: int, rounds: int) -> Generator[None, None, int]:
    """Prove the bounds of so many blends at most, and return the best. It can pause at each yield."""
    best = 0
    for bound in Blend(run.problem.line, memory).bounds(rounds):
        best = max(best, bound or 0)
        run.prove(best)
        yield
    return best


class Blend:
    """Arrays are `[machine, job]`."""

    def __init__(self, line: Line, memory: int) -> None:
        (n, m), setups = line.times.shape, least_setups(line)
        heads, tails = (values.T for values in heads_and_tails(line.times))
        self._line, self._times, self._tails = line, np.ascontiguousarray(line.times.T), tails
        self._loads = self._times + setups
        entry = np.maximum(np.minimum(setups, line.initial) - heads, line.release)
        self._earliest = np.maximum.accumulate(entry) + heads + self._times
        self._scale = min(_FINEST, _MOST_SCALED // (line.horizon + 1 + int(np.abs(line.goal.due).max())))
        has_room = n * n * _BYTES_PER_PAIR <= memory and n * n * m <= _MOST_STEPS
        self._has_pairs = has_room and n > 1 and bool(line.tables or line.buffers != UNLIMITED)
        self._is_rigid = self._has_pairs and line.buffers == NO_WAIT  # then all blends are alike

    def bounds(self, rounds: int) -> Iterator[int | None]:
        """A bound for each round, and None wherever it can pause. The first weighs all machines alike."""
        goal, m = self._line.goal, len(self._times)
        shares = best_shares = np.eye(m)[-1] if self._is_rigid else np.full(m, 1 / m)
        best, stride, slopes = -INFINITY, _FIRST_STRIDE, np.zeros(m)
        for _ in range(1 if self._is_rigid else rounds):
            weights = np.diff(np.rint(np.cumsum(shares) * self._scale).astype(np.int64), prepend=0)
            jobs, loads = yield from self.stretches(weights)
            bound, order = latest_job(jobs, goal) if goal.is_max else (yield from priced_time(jobs, goal))
            yield bound
            if bound > best:
                stride *= 1.3
                best, best_shares, slopes = bound, shares, self._slopes(shares, loads, order)
            else:
                stride /= 2.5
            if stride < _LEAST_STRIDE or not np.ptp(slopes):
                return
            shares = best_shares * np.exp(stride * (slopes - slopes.max()) / np.ptp(slopes))
            shares /= shares.sum()

    def stretches(self, weights: np.ndarray) -> Generator[None, None, tuple[Stretches, np.ndarray]]:
        """The blend with these whole weights, and about what each machine adds to the lengths."""
        loads, between = self._loads, 0
        before, after = weights @ loads, np.zeros(loads.shape[1], np.int64)
        if self._has_pairs:
            steps = yield from self._blended_steps(weights)
            before, after = yield from _split(steps)
            steps -= before
            steps -= after[:, None]
            between = _changes_of_family(steps, self._line.family)
            loads = self._steps(steps.argmin(axis=0)[None], np.arange(len(steps))[None])[:, 0]
        head, tail = weights @ self._earliest - before, weights @ self._tails - after
        return Stretches(int(weights.sum()), head, before + after, tail, between), loads

    def _steps(self, previous: np.ndarray, following: np.ndarray) -> np.ndarray:
        """For each machine and pair of neighbours: how much later the second leaves it, at least."""
        line, times = self._line, self._times
        setups = line.setup[:, line.family[previous], line.family[following]]
        steps = times[:, following] + setups
        if line.buffers == BLOCKING:
            held = times[1:, previous] + setups[len(setups) > 1 :]
            np.maximum(steps[:-1], held, out=steps[:-1])
        return steps

    def _blended_steps(self, weights: np.ndarray) -> Generator[None, None, np.ndarray]:
        """`[previous, next]`; `INFINITY` from a job to itself."""
        jobs = np.arange(self._times.shape[1])
        steps = np.empty((len(jobs), len(jobs)), np.int64)
        chunks = steps.size * (1 if self._is_rigid else len(weights)) // _CHUNK + 1
        for rows in np.array_split(jobs, min(chunks, len(jobs))):
            if self._is_rigid:
                steps[rows] = (last_machine_gaps(self._line, rows) + self._times[-1]) * weights[-1]
            else:
                steps[rows] = np.einsum("k,kij->ij", weights, self._steps(rows[:, None], jobs[None]))
            yield
        np.fill_diagonal(steps, INFINITY)
        return steps

    def _slopes(self, shares: np.ndarray, loads: np.ndarray, order: np.ndarray) -> np.ndarray:
        """`[machine]`: what `order` would cost on a blend in which that machine weighs more."""
        if not len(order):
            return np.zeros(len(shares))
        goal = self._line.goal
        load, earliest, tail = (
            (1 - _NUDGE) * np.einsum("k,kj->j", shares, values[:, order]) + _NUDGE * values[:, order]
            for values in (loads, self._earliest, self._tails)
        )
        worked = np.cumsum(load, axis=1)
        ends = worked + np.maximum.accumulate(earliest - worked, axis=1) + tail
        late = ends - goal.due[order]
        if goal.is_max:
            return late.max(axis=1)
        nearly_late = np.tanh(late / (load.sum(axis=1).mean() / len(order) ** 0.5 + 1)) / 2
        costs = goal.tardiness[order] * np.maximum(late, 0) + goal.fee[order] * nearly_late
        return (costs + goal.completion[order] * ends).sum(axis=1)


def _split(steps: np.ndarray) -> Generator[None, None, tuple[np.ndarray, np.ndarray]]:
    """`[job]` times before and after it, such that `after[i] + before[j]` is at most `steps[i, j]`.

    The prices of an assignment of neighbours make their sum nearly as large as can be.
    """
    ones, cheapest = np.ones(len(steps)), steps.min(axis=0)
    extra = (steps - cheapest).astype(float)
    np.fill_diagonal(extra, 0)
    heat, most = extra.mean() / 4 + 1, extra.max()
    np.fill_diagonal(extra, np.inf)
    prices = yield from prices_of_room(extra, ones, ones, heat, _STAGES)
    del extra
    for guess in (cheapest - np.minimum(prices, most).astype(np.int64), cheapest):
        after = (steps - guess).min(axis=1)
        before = (steps - after[:, None]).min(axis=0)
        if (before + after).min() >= 0:  # as it is for the second guess
            break
    return before, after


def _changes_of_family(slack: np.ndarray, family: np.ndarray) -> int:
    """The least `slack` between all neighbours: each family but the first follows another at least once."""
    entries = np.full(family.max() + 1, INFINITY)
    np.minimum.at(entries, family, slack.min(axis=0, where=family[:, None] != family, initial=INFINITY))
    return sum(sorted(entries[np.unique(family)].tolist())[:-1])
