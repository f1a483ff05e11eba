"""Runs the campaign up to its first failure, and prints a program that repeats it."""

import argparse
import multiprocessing
import random
import sys
import time
from collections import Counter
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

from tests.campaign.families import FAMILIES
from tests.campaign.trials import Failure, draw, reproducer, run_watched

_PROGRESS = 1000  # problems between two lines


def main(words=None):
    parser = argparse.ArgumentParser(prog="python -m tests.campaign", description=__doc__)
    parser.add_argument("--problems", type=int, default=20_000, help="how many; default %(default)s")
    parser.add_argument("--seed", type=int, help="that of the first problem; by default a random one")
    parser.add_argument(
        "--family", action="append", choices=list(FAMILIES), help="only this; may be repeated"
    )
    arguments = parser.parse_args(words)
    if arguments.problems < 1 or (arguments.seed or 0) < 0:
        parser.error("--problems must be at least 1, and --seed at least 0")
    first = random.randrange(10**9) if arguments.seed is None else arguments.seed
    counts, began = Counter(), time.perf_counter()
    # In a process of its own, since a kernel that goes wrong can crash or hang it.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as worker:
        for done, seed in enumerate(range(first, first + arguments.problems), 1):
            try:
                counts += worker.submit(run_watched, seed, arguments.family).result()
            except Failure as failure:
                print(f"failure at problem {done}, {failure}")
                return 1
            except BrokenExecutor:
                name, spec, trials = draw(seed, arguments.family)
                print(
                    f"failure at problem {done}, seed {seed}, family {name}: one of these crashed or hung\n"
                )
                print(*(reproducer(spec, trial) for trial in trials), sep="\n")
                return 1
            if done % _PROGRESS == 0 or done == arguments.problems:
                totals = ", ".join(f"{name} {count:,}" for name, count in sorted(counts.items()))
                print(
                    f"seeds {first} to {seed} pass in {time.perf_counter() - began:.0f} s: {totals}",
                    flush=True,
                )
    return 0


if __name__ == "__main__":
    sys.exit(main())
