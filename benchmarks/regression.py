"""Run a fixed sample of every benchmark on two commits, and print the ratios of new to old.

The status is 1 if a case failed, or is more than 10 % worse.
"""

import math
import sys
import time
from collections.abc import Callable
from functools import partial
from statistics import median

from benchmarks.checkouts import LAST_RELEASE, CallError, Checkout, checked_out
from benchmarks.common import Bench, parser_of_cases, selected
from benchmarks.sample import CASES, Figures

TOLERANCE = 0.1
_TIMER_NOISE = 0.01  # seconds
_MOST_ROUNDS = 6
_ENOUGH = 3.0  # seconds on a case, after which no further round begins


def alternate(
    old: Callable[[], Figures], new: Callable[[], Figures], first: int, seconds: float
) -> list[Figures]:
    """The medians of both. They take turns at going first, so that a drift of the machine's speed cancels."""
    rounds: tuple[list[Figures], ...] = ([], [])
    began = time.perf_counter()
    for turn in range(first, first + _MOST_ROUNDS):
        for side in (turn % 2, 1 - turn % 2):
            rounds[side].append((old, new)[side]())
        if time.perf_counter() - began > seconds:
            break
    return [
        Figures(*(None if None in values else median(values) for values in zip(*runs, strict=True)))
        for runs in rounds
    ]


def ratio(old: float, new: float) -> float:
    if old == new:
        return 1
    return new / old if old else math.inf


def worse(old: Figures, new: Figures) -> list[str]:
    checks = {"time": new.seconds > max((1 + TOLERANCE) * old.seconds, old.seconds + _TIMER_NOISE)}
    if old.cost is not None:
        checks["cost"] = ratio(old.cost, new.cost) > 1 + TOLERANCE
        checks["bound"] = ratio(old.bound, new.bound) < 1 - TOLERANCE
        checks["proofs"] = new.proven < old.proven
    return [what for what, is_worse in checks.items() if is_worse]


def row(old: Figures, new: Figures) -> str:
    text = f"{old.seconds:7.3f} {new.seconds:7.3f} {ratio(old.seconds, new.seconds):6.2f}"
    if old.cost is not None:
        text += f" {ratio(old.cost, new.cost):7.3f} {ratio(old.bound, new.bound):7.3f}"
        text += f"  {old.proven:g} to {new.proven:g}"
    return f"{text}  WORSE: {', '.join(faults)}" if (faults := worse(old, new)) else text


def _measure(side: str, checkout: Checkout, *arguments: object) -> Figures:
    try:
        return Figures(*checkout.call("benchmarks.sample:measure", *arguments))
    except CallError as error:
        raise CallError(f"{side}: {error}") from None


def main(words: list[str] | None = None) -> int:
    parser = parser_of_cases(__doc__, CASES)
    parser.add_argument("--old", default=LAST_RELEASE, metavar="COMMIT", help="default: the last release")
    parser.add_argument("--new", metavar="COMMIT", help="default: the working tree")
    arguments = parser.parse_args(words)
    names, bench = selected(parser, arguments.only, CASES), Bench(arguments.data)
    data, began = arguments.data and str(arguments.data), time.perf_counter()
    bad, skipped = [], 0
    with checked_out(arguments.old) as old, checked_out(arguments.new) as new:
        print(
            f"Old is {arguments.old}, and new is {arguments.new or 'the working tree'}. Ratios are new / old."
        )
        print(f"{'case':32}   old s   new s   time    cost   bound  proven", flush=True)
        for index, name in enumerate(names):
            if reason := bench.lacks(CASES[name].data):
                skipped += 1
                print(f"{name:32} skipped: {reason}")
                continue
            sides = (
                partial(_measure, side, checkout, name, data, arguments.scale)
                for side, checkout in (("old", old), ("new", new))
            )
            try:
                figures = alternate(*sides, first=index, seconds=_ENOUGH * arguments.scale)
                text, is_bad = row(*figures), bool(worse(*figures))
            except CallError as error:
                text, is_bad = f"FAILED in {error}", True
            print(f"{name:32} {text}", flush=True)
            if is_bad:
                bad.append(name)
    spent = time.perf_counter() - began
    print(f"{len(names) - skipped} run in {spent:.0f} s, {skipped} skipped, {len(bad)} worse or failed.")
    if bad:
        print(f"To tell a regression from noise, repeat with: --only {' '.join(bad)}")
    return int(bool(bad))


if __name__ == "__main__":
    sys.exit(main())
