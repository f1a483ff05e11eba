"""Cost curves and optional jobs: `auto` beside plain CP-SAT and a plain time-indexed MIP."""

import csv
import logging
from collections.abc import Callable, Iterator
from contextlib import suppress
from statistics import mean

import numpy as np

import smsched
from benchmarks.common import Bench, Instance, main

SECONDS = 30
_PEERS = ("cpsat", "mip-time")
_PEER_INSTANCES = 2  # of each set, evenly spread: each takes the whole time limit
_DAY, _TARIFF = 96, ((28, 2), (16, 5), (24, 3), (16, 8), (12, 2))  # quarter hours; lengths and prices
_ROUNDED = 0.005  # listed profits have two decimals


def _jobs(n: int, seed: int) -> tuple[np.random.RandomState, dict]:
    """Lengths of 1 to 20 and setups of 0 to 9. The seeds vary how tight and how spread the due dates are."""
    rng = np.random.RandomState(seed)
    lengths, setup = rng.randint(1, 21, n), rng.randint(0, 10, (n, n))
    middle, spread = (0.7, 0.5, 0.3)[seed % 3], (0.2, 0.6)[seed % 2]
    due = (rng.uniform(middle - spread / 2, middle + spread / 2, n) * (lengths.sum() + 2 * n)).astype(int)
    return rng, {"processing": lengths, "setup": setup, "due": due}


def quadratic(n: int, seed: int) -> smsched.SingleMachine:
    rng, given = _jobs(n, seed)
    pairs = zip(rng.randint(1, 11, n).tolist(), given.pop("due").tolist(), strict=True)
    curves = [lambda end, weight=weight, due=due: weight * max(end - due, 0) ** 2 for weight, due in pairs]
    return smsched.SingleMachine(**given, cost_curve=curves)


def time_of_use(n: int, seed: int) -> smsched.SingleMachine:
    """Each job pays for its power at a daily tariff, and for its tardiness. All must end by a horizon."""
    rng, given = _jobs(n, seed)
    horizon = int(1.5 * given["processing"].sum())
    day = np.repeat([price for _, price in _TARIFF], [length for length, _ in _TARIFF])
    paid = np.append(0, np.cumsum(np.tile(day, horizon // _DAY + 1)))
    curves = [
        [(end, power * (paid[end] - paid[end - length])) for end in range(length, horizon + 1)]
        for length, power in zip(given["processing"], rng.randint(1, 6, n), strict=True)
    ]
    return smsched.SingleMachine(
        **given, tardiness_weight=rng.randint(0, 3, n), deadline=horizon, cost_curve=curves
    )


def _load_kernels() -> None:
    for problem in (quadratic(10, 0), time_of_use(10, 0), time_of_use(10, 0).replace(rejection_cost=200)):
        smsched.solve(problem, warm_start=False, time_limit=5)


def _beside_peers(what: str, instances: list[Instance], results: list[smsched.Result]) -> None:
    """Each peer starts from nothing of ours, and has both threads."""
    logging.getLogger("smsched").setLevel(logging.ERROR)
    some = np.linspace(0, len(instances) - 1, _PEER_INSTANCES).round().astype(int).tolist()
    for peer in _PEERS:
        found = []
        for at in some:
            with suppress(TimeoutError):
                options = {"warm_start": False, "time_limit": SECONDS, "memory_limit": "4GB"}
                found.append((smsched.solve(instances[at].problem, peer, **options), results[at]))
        above = mean([theirs.objective / max(ours.objective, 1) - 1 for theirs, ours in found] or [np.nan])
        print(
            f"       {what}, {peer}: {sum(theirs.status == 'optimal' for theirs, _ in found)} of {len(some)} "
            f"proven, {len(found)} with a schedule, {above:.0%} above ours, mean gap "
            f"{mean([theirs.gap for theirs, _ in found] or [np.nan]):.0%}",
            flush=True,
        )


def _curves(draw: Callable[[int, int], smsched.SingleMachine]) -> Callable[[Bench], None]:
    def part(bench: Bench) -> None:
        _load_kernels()
        instances, what = [Instance(f"seed {seed}", draw(50, seed)) for seed in range(6)], draw.__name__
        _beside_peers(what, instances, bench.proofs(f"{what}, 50 jobs with setups", instances, SECONDS))

    return part


def orders(bench: Bench, size: int) -> Iterator[Instance]:
    """`best` is the revenue that the listed profit forgoes."""
    folder = bench.folder("oas-cesaret")
    with (folder / "reference.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if f"_{size}orders" in row["instance"]]
    for row in rows:
        problem = smsched.read(folder / f"{row['instance']}.txt")
        yield Instance(
            row["instance"], problem, problem.rejection_cost.sum() - float(row["best_profit"]), slack=_ROUNDED
        )


def _acceptance(size: int, share: float) -> Callable[[Bench], None]:
    def part(bench: Bench) -> None:
        _load_kernels()
        listed, what = list(orders(bench, size)), f"order acceptance, {size} jobs"
        listed = listed if share else listed[::5]  # without a target, a sample shows the gaps
        # A listed profit is no check on our bound: see docs/benchmarks.md.
        instances = [Instance(each.name, each.problem) for each in listed]
        results = bench.proofs(what, instances, SECONDS, at_least=round(share * len(listed)))
        gains = [each.best - result.objective for each, result in zip(listed, results, strict=True)]
        missed = [
            f"{each.name} by {-gain:.2f}"
            for each, gain in zip(listed, gains, strict=True)
            if gain < -_ROUNDED
        ]
        measured = (
            f"{sum(gain > _ROUNDED for gain in gains)} listed profits beaten, {len(missed)} missed {missed}"
        )
        bench.report(what, measured, "none missed", not missed)
        print(f"       {what}: gaps of {[f'{each.gap:.1%}' for each in results if each.gap]}", flush=True)
        if share:
            _beside_peers(what, instances, results)

    return part


if __name__ == "__main__":
    parts = {"quadratic": _curves(quadratic), "time-of-use": _curves(time_of_use)}
    shares = {10: 1, 25: 1, 50: 0.8, 100: 0}
    main(__doc__, parts | {f"acceptance-{size}": _acceptance(size, share) for size, share in shares.items()})
