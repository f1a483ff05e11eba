"""How far certificates reach, and what they take to make and to check. The evaluator's speed."""

import json
import time
from collections.abc import Iterable
from statistics import mean, median
from timeit import repeat
from typing import NamedTuple

import numpy as np

import smsched
from benchmarks.common import Bench, Instance, main, numbered, sized
from benchmarks.parallel import generated
from smsched.generators import order_book, rosa, taillard

SECONDS = 30


class Certified(NamedTuple):
    name: str
    gap: float
    making: float  # seconds, with the search
    checking: float
    size: int  # bytes


def _certify(bench: Bench, instances: Iterable[Instance]) -> list[Certified]:
    for problem in (rosa(12), taillard("ta001"), order_book(24, 2)):  # loads the kernels
        smsched.solve(problem, certificate=True, time_limit=5)
    found = []
    for instance in instances:
        result = bench.solve(instance, certificate=True, time_limit=SECONDS)
        text, began = json.dumps(result.certificate), time.perf_counter()
        assert smsched.verify(instance.problem, json.loads(text)) == result.lower_bound
        found.append(
            Certified(instance.name, result.gap, result.runtime, time.perf_counter() - began, len(text))
        )
    return found


def _words(found: list[Certified]) -> str:
    closed, left = [each for each in found if not each.gap], [each for each in found if each.gap]
    words = f"{len(closed)} of {len(found)} certified"
    for pick in (median, max) if closed else ():
        making, checking, size = (pick(each[at] for each in closed) for at in (2, 3, 4))
        words += f"; {pick.__name__} {making:.2f} s to make, {checking:.2f} s to check, {size / 1000:.1f} kB"
    if left:
        words += f"; mean open gap {mean(each.gap for each in left):.2%} on {[each.name for each in left]}"
    return words


def targets(bench: Bench) -> None:
    sets = {name: (bench.instances(name, sized(1, 40)), 0) for name in ("smspetp-rosa", "smspetp-gomes")}
    shops = (f"ta{number:03}" for number in range(1, 21))
    sets["taillard"] = (Instance(name, taillard(name)) for name in shops), 2
    closed = []
    for name, (instances, may_miss) in sets.items():
        found = _certify(bench, instances)
        closed += [each for each in found if not each.gap]
        is_met = sum(each.gap > 0 for each in found) <= may_miss
        bench.report(name, _words(found), f"{len(found) - may_miss} certified", is_met)
    making, checking, size = (median(each[at] for each in closed) for at in (2, 3, 4))
    is_met = making < 10 and checking < 10 and size < 5e6
    bench.report("all three", _words(closed), "medians under 10 s, 10 s and 5 MB", is_met)


def reach(bench: Bench) -> None:
    sets = {
        "wtsds, every sixth": bench.instances("wtsds", numbered(range(6, 121, 6))),
        "Nogueira, set I": generated((8, 9, 10), (3, 5), 10),
        "Nogueira, set II": generated((20, 30), (3, 5), 10),
        "Nogueira, set III": generated((50, 70, 100), (10, 20, 30), 1),
    }
    for name, instances in sets.items():
        print(f"       {name}: {_words(_certify(bench, instances))}", flush=True)


def evaluator(bench: Bench) -> None:
    """Random orders of 50 jobs."""
    orders = np.random.RandomState(0).rand(20_000, 50).argsort(axis=1)

    def microseconds(call, number: int) -> float:
        call()
        return min(repeat(call, number=number, repeat=5)) / number * 1e6

    def timed(problem) -> tuple[float, float, float]:
        cost, one = smsched.evaluator(problem), orders[0]
        return (
            microseconds(lambda: cost(orders), 1) / len(orders),
            microseconds(lambda: cost(one), 2000),
            microseconds(lambda: smsched.evaluate(problem, one), 200),
        )

    problems = {"windows and setups": rosa(50), "with a deadline": rosa(50).replace(deadline=10**6)}
    for name, problem in (problems | {"flow shop, 5 machines": taillard("ta031")}).items():
        batch, single, slow = timed(problem)
        measured = f"{batch:.2f} µs in batches, {single:.1f} µs alone; evaluate takes {slow:.0f} µs"
        is_met = slow >= 10 * single and (batch < 2 or problem.has_rules)
        bench.report(name, measured, "a tenth of evaluate; without rules under 2 µs in batches", is_met)


if __name__ == "__main__":
    main(__doc__, {"targets": targets, "reach": reach, "evaluator": evaluator})
