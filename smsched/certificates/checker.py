"""Checks a bound in exact integers, with NumPy alone: `python checker.py PROBLEM.json CERTIFICATE.json`.

A certificate only steers the check, so whatever it holds, a bound that passes is true of the problem. Any
other gets a ValueError. docs/certificates.md has the format and the argument.
"""

import hashlib
import json
import math
import sys
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

FORMAT_VERSION = 1
MOST_BYTES = 32 * 2**20  # of a certificate's file
MOST_TABLE_WORK, MOST_EFFORT, MOST_LABELS, MOST_DEPTH = 2 * 10**8, 2 * 10**9, 4 * 10**6, 500
LARGE = 2**60  # no time, cost or path's value gets this far from 0
_CHUNK = 2**15  # children that are made at once
_UNREAD = {"format_version", "type", "names", "machine_names", "family_names", "calendar"}
_FIELDS = {"processing", "objective", "due", "tardiness_weight", "family", *_UNREAD}
_OF_MACHINES = {"machines", "window", "earliness_weight", "release", "deadline", "setup", "initial_setup"}
SET, MACHINE, JOB, FIRST, LAST, COST, SLOPE = range(7)  # the rows of an array of labels


def require(condition: Any, reason: str) -> None:
    if not condition:
        raise ValueError(reason)


def verify(document: Any, certificate: Any) -> float:
    """The certificate's lower bound, if it holds for the problem. Both are parsed JSON."""
    problem = read_problem(document)
    require(isinstance(certificate, dict), "the certificate is not a JSON object")
    version, claim = certificate.get("format_version"), certificate.get("lower_bound")
    require(type(version) is int and version == FORMAT_VERSION, f"format_version is not {FORMAT_VERSION}")
    require(certificate.get("problem") == problem.digest, "the certificate is for another problem")
    require(type(claim) in (int, float) and 0 <= claim < LARGE, "lower_bound is not a number of 0 or more")
    target = math.ceil(Fraction(claim) / problem.unit)
    is_rounded = type(claim) is float and float((target - 1) * problem.unit) == claim < 2**53
    problem.check(certificate, target - is_rounded)  # the float 0.1 is a little above a tenth
    return claim


def read_problem(document: Any) -> "Machines | FlowShop":
    kind = document.get("type") if isinstance(document, dict) else None
    require(kind in ("single_machine", "parallel_machines", "flow_shop"), "the problem is no problem's JSON")
    given = {key: value for key, value in document.items() if value is not None}
    dated, is_flow = "due" in given or "window" in given, kind == "flow_shop"
    objective = given.get("objective", "cost" if dated else "makespan")
    others = sorted(given.keys() - _FIELDS - (set() if is_flow else _OF_MACHINES))
    require(not others, f"certificates do not cover {', '.join(others)} in a {kind} problem")
    covered = "makespan" if is_flow else "cost"
    require(objective == covered, f'certificates cover the objective "{covered}" here, not "{objective}"')
    try:
        return FlowShop(given) if is_flow else Machines(given)
    except (ValueError, TypeError, LookupError, OverflowError) as error:
        raise ValueError(f"the problem cannot be checked: {error}") from None


def _in_whole_units(*arrays: Any) -> tuple[Fraction, list[np.ndarray]]:
    """The largest unit that measures all the numbers, and each array in it. A missing number becomes 0."""
    floats = [np.nan_to_num(np.array(array, float)) for array in arrays]
    distinct = np.unique(np.concatenate([np.unique(array) for array in floats]))
    require(np.abs(distinct).max() < 2**53, "a number is too large")
    exact = [_fraction(number) for number in distinct.tolist()]
    unit = Fraction(math.gcd(*(x.numerator for x in exact)) or 1, math.lcm(*(x.denominator for x in exact)))
    whole = np.array([int(number / unit) for number in exact], np.int64)
    require(np.abs(whole).max() < LARGE, "the numbers have too many decimals")
    return unit, [whole[np.searchsorted(distinct, array)] for array in floats]


def _fraction(number: float) -> Fraction:
    """A number is its decimal, unless that has over six places and is the float of a simple fraction."""
    decimal, simple = Fraction(repr(number)), Fraction(number).limit_denominator(86_400)
    return simple if 10**6 % decimal.denominator and float(simple) == number else decimal


def _digest(unit: Fraction, *arrays: np.ndarray) -> str:
    parts = [f"{array.shape}".encode() + array.astype("<i8").tobytes() for array in arrays]
    return hashlib.sha256(b"".join([str(unit).encode(), *parts])).hexdigest()


def _whole(certificate: Any, key: str, least: int, most: int) -> int:
    value = certificate.get(key)
    require(type(value) is int and least <= value <= most, f"{key} is no whole number from {least} to {most}")
    return value


class FlowShop:
    """A node fixes a front and a back of the order. Its children put each open job next at one side."""

    def __init__(self, given: dict) -> None:
        times = np.array(given["processing"], float)
        require(times.ndim == 2 and times.size and (times >= 0).all(), "processing is no table of times")
        self.unit, (self.times,) = _in_whole_units(times.T)  # [machine, job]
        require(sum(self.times.ravel().tolist()) < LARGE, "the times could overflow")
        self.digest, times = _digest(self.unit, self.times), self.times
        front, back = ((times[::way].cumsum(0)[::way] - times).min(1, keepdims=True) for way in (1, -1))
        self.root = np.arange(times.shape[1])[None], front, back
        self.first_bound = int(max((front + times.sum(1, keepdims=True) + back).max(), times.sum(0).max()))

    def check(self, certificate: Any, target: int) -> None:
        sides = certificate.get("sides")
        require(isinstance(sides, list) and all(type(x) is str for x in sides), "sides is no list of texts")
        require(len(sides) <= MOST_DEPTH and sum(map(len, sides)) <= MOST_BYTES, "the tree is too large")
        require(not any(len(x) % 2 or x.strip("0123456789abcdef") for x in sides), "sides is not hexadecimal")
        bits = [np.unpackbits(np.frombuffer(bytes.fromhex(text), np.uint8)) for text in sides]

        def take(depth: int, nodes: tuple) -> np.ndarray:
            require(depth < len(bits) and len(nodes[0]) <= len(bits[depth]), "the tree is not complete")
            taken, bits[depth] = np.split(bits[depth], [len(nodes[0])])
            return taken.astype(bool)

        require(self.rules_out(target, take), "an order has a makespan below lower_bound")

    def rules_out(self, target: int, is_at_back: Callable[[int, tuple], np.ndarray]) -> bool:
        """Whether no order is below `target`. Nodes are (open jobs, front, back), met from left to right."""
        waiting = [iter([self.root])] if target > self.first_bound else []
        while waiting:
            if (nodes := next(waiting[-1], None)) is None:
                waiting.pop()
            elif not nodes[0].size:
                return False
            else:
                waiting.append(self._children(*nodes, is_at_back(len(waiting) - 1, nodes), target))
        return True

    def _children(self, opened: Any, front: Any, back: Any, at_back: Any, target: int) -> Iterator[tuple]:
        left, bounds = opened.shape[1], np.empty_like(opened)
        for side, rows in enumerate((~at_back, at_back)):
            bounds[rows] = self.child_bounds(side, opened[rows], front[:, rows], back[:, rows])
        children, size = np.argwhere(bounds < target).T, _CHUNK // left + 1
        for parent, place in (children[:, at : at + size] for at in range(0, children.shape[1], size)):
            job, ends = opened[parent, place], (front[:, parent], back[:, parent])
            for rows, end, way in zip((~at_back[parent], at_back[parent]), ends, (1, -1), strict=True):
                work = self.times[::way, job[rows]]
                done = work.cumsum(0)  # the job ends at the latest of: a machine is free, plus the work since
                end[::way, rows] = np.maximum.accumulate(end[::way, rows] - done + work) + done
            yield opened[parent][np.arange(left) != place[:, None]].reshape(len(parent), left - 1), *ends

    def child_bounds(self, side: int, opened: np.ndarray, front: np.ndarray, back: np.ndarray) -> np.ndarray:
        """`[node, open job]`: over the machines, the job's start plus all open work plus the far side."""
        machines = (self.times[::-1], back[::-1], front[::-1]) if side else (self.times, front, back)
        time, bounds = np.zeros_like(opened), np.zeros_like(opened)
        for times, near, far in zip(*machines, strict=True):
            work = times[opened]
            np.maximum(time, near[:, None], out=time)
            np.maximum(bounds, time + (np.einsum("ij->i", work) + far)[:, None], out=bounds)
            time += work
        return bounds


class Machines:
    """One machine or parallel ones. Job n stands for a machine's start, and costs nothing."""

    def __init__(self, given: dict) -> None:
        lengths = np.array(given["processing"], float)
        n = self.n = len(lengths)
        lengths = lengths.reshape(n, -1).T
        m = self.m = given.get("machines", len(lengths))
        require(m <= 500 and (m == 1 or given["type"] != "single_machine"), "there are too many machines")

        def field(key: str, default: Any, *shape: int) -> np.ndarray:
            return np.broadcast_to(np.array(given.get(key, default), float), shape)

        window = field("window", 0, n, 2).T if "window" in given else field("due", math.nan, 2, n)
        rates = [field("earliness_weight", int("window" in given), n), field("tardiness_weight", 1, n)]
        deadline, setup = field("deadline", math.nan, n), np.array(given.get("setup", 0), float, ndmin=3)
        self.time_unit, times = _in_whole_units(
            np.broadcast_to(lengths, (m, n)), field("release", 0, n), field("initial_setup", 0, m, n), setup,
            window, deadline,
        )  # fmt: skip
        weight_unit, (weights,) = _in_whole_units(np.where(np.isnan(window), 0, rates))
        require(min(array.min() for array in [*times[:4], weights]) >= 0, "a time or a weight is negative")
        require(not (window[0] > window[1]).any(), "a window ends before it starts")
        self.length, self.release, self.initial, setup, (self.opens, self.closes), _ = times
        self.unit, (self.early, self.late) = self.time_unit * weight_unit, weights
        self.family = np.array(given.get("family", range(n) if "setup" in given else [0] * n))
        require(self.family.shape == (n,) and self.family.min() >= 0, "family has no row for each job")
        self.setup = np.broadcast_to(setup, (m, setup.shape[2], setup.shape[2]))
        longest = self.length.max(0) + np.maximum(setup.max((0, 1))[self.family], self.initial.max(0))
        self.opens = np.where(self.early > 0, self.opens, 0)
        self.horizon = int(max(self.release.max(), self.opens.max())) + sum(longest.tolist()) + 1
        reach = 2 * self.horizon - min(int(self.closes.min()), 0)
        self.dearest = reach * max(sum(weights.max(0).tolist()), 1)  # no cost that is met is higher
        require(self.dearest < LARGE, "the costs could overflow")
        self.earliest = np.where(np.isnan(lengths), LARGE, self.release + self.length)  # [machine, job]
        self.deadline = np.where(np.isnan(deadline), LARGE - 1, times[-1])
        data = (self.length, self.earliest, self.initial, setup, self.family, self.opens, self.closes)
        self.digest = _digest(self.unit, *data, weights, self.deadline)
        tables = np.broadcast_to([hashlib.sha256(table.tobytes()).hexdigest() for table in setup], m)
        keys = [(self.earliest[i].tobytes(), self.initial[i].tobytes(), tables[i]) for i in range(m)]
        self.examples, self.kind = np.unique([keys.index(key) for key in keys], return_inverse=True)
        self.cell_work = len(self.examples) * ((n + 1) ** 2 + 1000)  # in the table of paths

    def cost(self, job: Any, first: Any, last: Any) -> np.ndarray:
        """The least cost of a job that ends between two times."""
        end = np.minimum(np.maximum(self.opens[job], first), last)
        early, late = np.maximum(self.opens[job] - end, 0), np.maximum(end - self.closes[job], 0)
        return self.early[job] * early + self.late[job] * late

    def step(self, machine: Any, previous: Any, job: Any) -> np.ndarray:
        """The least time from one end to the next."""
        setup = self.setup[machine, self.family[previous % self.n], self.family[job]]
        return np.where(previous == self.n, self.initial[machine, job], setup) + self.length[machine, job]

    def most_multiplier(self, cells: int) -> int:
        return LARGE // (cells * self.m + self.n + 1)

    def check(self, certificate: Any, target: int) -> None:
        width = _whole(certificate, "cell_width", 1, self.horizon)
        cells = _whole(certificate, "cells", 0, self.horizon // width + 1)
        fineness = _whole(certificate, "fineness", 1, LARGE // self.dearest)
        effort, prices = _whole(certificate, "effort", 0, MOST_EFFORT), certificate.get("multipliers")
        require(self.cell_work * cells <= MOST_TABLE_WORK, "the table of paths would be too large")
        require(isinstance(prices, list) and len(prices) == self.n, "multipliers has not one for each job")
        most = self.most_multiplier(cells)
        require(all(type(x) is int and abs(x) <= most for x in prices), "a multiplier is out of range")
        require(target < self.dearest, "lower_bound is above the cost of any schedule")
        paths = Paths(self, width, cells, fineness)
        sweep = Sweep(paths, paths.table(np.array(prices, np.int64)), target)
        for _ in sweep.steps():
            require(sweep.effort <= effort, "the proof is not complete within the effort that it states")
            require(sweep.held <= MOST_LABELS, "the proof needs too many labels at once")
        require(sweep.bound >= target, "a schedule costs less than lower_bound")


class Paths:
    """The relaxation: on each machine a path through cells of time, on which jobs may repeat or lack."""

    def __init__(self, problem: Machines, width: int, cells: int, fineness: int) -> None:
        self.problem, self.width, self.cells, self.fineness = problem, width, cells, fineness
        n, machines, jobs = problem.n, problem.examples[:, None, None], np.arange(problem.n)
        rows = np.arange(n + 1 if cells else 0)[:, None]
        earliest, begin = problem.earliest[machines, jobs], np.arange(cells)[:, None] * width
        is_arc = (earliest < LARGE) & (rows != jobs)
        steps = np.where(is_arc, problem.step(machines, rows, jobs), LARGE)  # [kind, previous, job]
        is_short = (steps < width).any((0, 1))  # such jobs stay off the paths, and may shorten a setup
        steps = np.minimum(steps, steps[:, np.flatnonzero(is_short)].min(1, initial=LARGE, keepdims=True))
        self.steps = np.where(is_arc & ~is_short, np.minimum(steps // width, cells), cells)
        first, last = np.maximum(begin, earliest), np.minimum(begin + width - 1, problem.deadline)
        cost = problem.cost(jobs, np.minimum(first, begin + width), np.maximum(last, 0)) * fineness
        self.cell_cost = np.where(first <= last, cost, 2 * LARGE)  # [kind, cell, job]
        first = np.maximum(earliest.min((0, 1)), np.where(is_short, 0, cells * width))
        cost = problem.cost(jobs, np.minimum(first, 2 * problem.horizon), problem.deadline.clip(0)) * fineness
        self.off_cost = np.where(first <= problem.deadline, cost, LARGE)  # of a job that is on no path

    def table(self, multipliers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The capped multipliers; the best path on from `[kind, cell, job]`; those of the later machines."""
        n, cells, prices = self.problem.n, self.cells, np.minimum(multipliers, self.off_cost)
        rows, onward = np.arange(n + 1), np.zeros((len(self.steps), cells + 1, n + 1), np.int64)
        for kind in range(len(self.steps) if cells else 0):
            # With the state's own cost: the best value, the best with another next job, and the next job.
            best, second, follower = np.zeros((3, 2 * cells + 1, n), np.int64)
            by_next, states = np.zeros((n + 1, n + 1), np.int64), self.steps[kind] * n + rows[:n]
            for cell in reversed(range(cells)):
                turns_back = follower[cell:].take(states) == rows[:, None]
                value = np.where(turns_back, second[cell:].take(states), best[cell:].take(states))
                np.minimum(by_next[:, :n], value, out=by_next[:, :n])  # the machine may also wait
                choice, own = by_next.argmin(1), self.cell_cost[kind, cell] - prices
                onward[kind, cell], by_next[rows, choice] = by_next[rows, choice], 0
                best[cell], second[cell] = own + onward[kind, cell, :n], own + by_next[:n].min(1)
                follower[cell], by_next[rows, choice] = choice[:n], onward[kind, cell]
        starts = onward[self.problem.kind, 0, n]
        return np.append(prices, 0), onward, starts.sum() - starts.cumsum()


class Sweep:
    """Builds all partial schedules that the table cannot rule out, a job at a time, machine after machine.

    A label has a SET of jobs, a MACHINE and its last JOB. That ends at a time from FIRST to LAST, for a
    COST at FIRST which falls by a SLOPE. After all `steps`, no schedule costs less than `bound`.
    """

    def __init__(self, paths: Paths, table: tuple, target: int) -> None:
        self.paths, self.problem, self.bound, self.effort, self.held = paths, paths.problem, target, 0, 0
        self.prices, self.onward, self.later = table
        self.is_open = np.ones((1, self.problem.n), bool)  # [set, job]
        self.labels = np.array([0, 0, self.problem.n, 0, 0, 0, 0], np.int64)[:, None]

    def steps(self) -> Iterator[None]:
        n = self.problem.n
        for _ in range(n):
            self._open_prices = np.einsum("sj,j->s", self.is_open, self.prices[:n])
            labels = np.hstack([self.labels, self._on_later_machines()])
            labels = labels[:, self._is_promising(labels[:LAST], _lowest(labels))]
            if not labels.size:
                return
            is_relieved = _same_group(labels) & (labels[COST, 1:] <= _lowest(labels)[:-1])
            until = np.append(np.where(is_relieved, labels[FIRST, 1:] - 1, LARGE), LARGE)
            parts, self.held, size = [], 0, _CHUNK // n + 1
            for at in range(0, len(until), size):
                for part in self._children(labels[:, at : at + size], until[at : at + size]):
                    parts.append(part)
                    self.held += part.shape[1] * (1 + n // 64)  # with their sets
                    yield None
            labels = np.hstack(parts)
            pairs, pair = np.unique(labels[SET] * n + labels[JOB], return_inverse=True)
            is_open = self.is_open[pairs // n] & (np.arange(n) != pairs[:, None] % n)
            keys = np.packbits(is_open, axis=1).view(f"V{(n + 7) // 8}").ravel()
            _, examples, sets = np.unique(keys, return_index=True, return_inverse=True)
            self.is_open, labels[SET] = is_open[examples], sets[pair]
            self.labels = _undominated(labels, self.problem)
        self.bound = int(_lowest(self.labels).min(initial=self.bound))

    def _is_promising(self, labels: Any, cost: np.ndarray, paid: Any = 0) -> np.ndarray:
        """`paid` is the job's multiplier if it is not in the set yet."""
        self.effort += len(cost)
        (sets, machine, job, end), paths = labels, self.paths
        onward = self.onward[self.problem.kind[machine], np.minimum(end // paths.width, paths.cells), job]
        rest = np.maximum(self._open_prices[sets] - paid + onward + self.later[machine], 0)
        return rest <= (self.bound - 1 - cost) * paths.fineness

    def _on_later_machines(self) -> np.ndarray:
        """Each set goes on from its cheapest label on an earlier machine."""
        problem, labels = self.problem, self.labels
        cost = np.full((len(self.is_open), problem.m + 1), LARGE)
        np.minimum.at(cost, (labels[SET], labels[MACHINE] + 1), _lowest(labels))
        cost = np.minimum.accumulate(cost, axis=1)[:, :-1]
        sets, machine = np.nonzero(cost < LARGE)
        starts = np.stack(np.broadcast_arrays(sets, machine, problem.n, 0, 0, cost[sets, machine], 0))
        is_alike = len(problem.examples) == 1  # then the machines are sorted by their lowest jobs
        return starts[:, machine <= self.is_open.argmax(1)[sets]] if is_alike else starts

    def _children(self, labels: np.ndarray, until: np.ndarray) -> Iterator[np.ndarray]:
        """Ranges of a next job's end are halved until they are ruled out, or have one cell and one slope."""
        problem, width = self.problem, self.paths.width
        parent, job = np.nonzero(self.is_open[labels[SET]])
        _, machine, previous, free, last_free, _, _ = labels[:, parent]
        step = problem.step(machine, previous, job)
        first = np.maximum(free + step, problem.earliest[machine, job])
        last = np.maximum(first, np.maximum(last_free + step, problem.opens[job]))  # later is no cheaper
        last = np.minimum(last, np.minimum(until[parent] + step, problem.deadline[job]))
        waiting = [np.stack([parent, job, step, first, last])[:, first <= last]]
        while waiting:
            ranges = waiting.pop()
            parents, (_, job, step, first, last) = labels[:, ranges[0]], ranges
            least = _cost_by(parents, last - step) + problem.cost(job, first, last)
            kept = self._is_promising((parents[SET], parents[MACHINE], job, first), least, self.prices[job])
            parents, ranges = parents[:, kept], ranges[:, kept]
            _, job, step, first, last = ranges
            cell, last_cell = (np.minimum(time // width, self.paths.cells) for time in (first, last))
            cut = np.where(cell < last_cell, ((cell + last_cell) // 2 + 1) * width - 1, last)
            for kink in (parents[LAST] + step, problem.opens[job], problem.closes[job]):
                cut = np.where((cut == last) & (first < kink) & (kink < last), kink, cut)
            cost, end_cost = (_cost_by(parents, t - step) + problem.cost(job, t, t) for t in (first, last))
            slope = np.minimum((end_cost - cost) // np.maximum(last - first, 1), 0)
            made = [parents[SET], parents[MACHINE], job, first, np.where(slope < 0, last, first), cost, slope]
            yield np.stack(made)[:, cut == last]
            halves = np.repeat(ranges[:, cut < last], 2, axis=1)
            halves[4, ::2], halves[3, 1::2] = cut[cut < last], cut[cut < last] + 1
            waiting += [halves[:, at : at + _CHUNK] for at in range(0, halves.shape[1], _CHUNK)]


def _cost_by(labels: np.ndarray, time: np.ndarray) -> np.ndarray:
    """The least cost at which each is done by a time, which is FIRST or later. It is convex in that time."""
    return labels[COST] + labels[SLOPE] * (np.minimum(time, labels[LAST]) - labels[FIRST])


def _lowest(labels: np.ndarray) -> np.ndarray:
    return _cost_by(labels, labels[LAST])


def _same_group(labels: np.ndarray) -> np.ndarray:
    """For each but the last: whether the next has the same set, machine and job."""
    return (labels[:FIRST, 1:] == labels[:FIRST, :-1]).all(0)


def _undominated(labels: np.ndarray, problem: Machines) -> np.ndarray:
    """Sorted by group and time, without those whose cheapest forerunner in the group is nowhere dearer."""
    group = (labels[SET] * problem.m + labels[MACHINE]) * problem.n + labels[JOB]
    labels = labels[:, np.lexsort((labels[COST], labels[FIRST], group))]
    is_same, count = _same_group(labels), labels.shape[1]
    by_cost = np.argsort(_lowest(labels), kind="stable")
    drop = np.append(0, np.cumsum(~is_same))[:count] * count  # so that each group starts a new minimum
    rival = labels[:, by_cost[(np.minimum.accumulate(by_cost.argsort() - drop) + drop)[:-1]]]
    own = labels[:, 1:]
    is_beaten = (_cost_by(rival, own[FIRST]) <= own[COST]) & (_cost_by(rival, own[LAST]) <= _lowest(own))
    return np.delete(labels, np.flatnonzero(is_same & is_beaten) + 1, axis=1)


def load(path: str, most_bytes: int = MOST_BYTES) -> Any:
    try:
        with open(path, "rb") as file:
            text = file.read(most_bytes + 1)
        require(len(text) <= most_bytes, f"it has over {most_bytes:,} bytes")
        return json.loads(text)
    except (OSError, ValueError, RecursionError) as error:
        raise ValueError(f"{path} cannot be read: {error}") from None


if __name__ == "__main__":
    try:
        require(len(sys.argv) == 3, "give the problem's JSON file and the certificate's")
        print(f"Verified: lower bound {verify(load(sys.argv[1], 400 * 2**20), load(sys.argv[2]))}")
    except ValueError as refusal:
        sys.exit(f"Not verified: {refusal}")
