"""Custom models under rules that are off the list, beside their solvers alone."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from statistics import mean
from typing import Any, NamedTuple

import smsched
from benchmarks.common import Bench, main, side_by_side
from benchmarks.custom_variants import VARIANTS

SECONDS, _SEEDS = 30, range(3, 6)
_MODELS: dict[str, Callable[..., Any]] = {"MIP": smsched.mip_model, "CP-SAT": smsched.cpsat_model}
_PEERS: dict[str, Callable[..., Any]] = {
    "plain CP-SAT": smsched.cpsat_model,
    "plain time-indexed MIP": partial(smsched.mip_model, name="mip-time", memory_limit="4GB"),
}
_ASKED = ("cap", "lags", "apart")  # these have targets, and run beside the peers


class Outcome(NamedTuple):
    value: float
    gap: float
    seconds: float


def solved(name: str, kind: str, n: int, seed: int) -> Outcome | None:
    """On one thread. None without a schedule."""
    is_ours = kind in _MODELS
    build = (_MODELS | _PEERS)[kind]
    VARIANTS[name].model(build, 12, seed).solve(time_limit=2, warm_start=is_ours)  # loads kernels and solver
    model = VARIANTS[name].model(build, n, seed)
    with suppress(TimeoutError):
        model.solve(time_limit=SECONDS, warm_start=is_ours)
        gap = 0 if model.status == "optimal" else min((model.value - model.bound) / model.value, 1)
        return Outcome(model.value, gap, model.stats["runtime"])
    return None


def _summary(outcomes: list[Outcome | None]) -> str:
    found = [each for each in outcomes if each]
    proven = [each.seconds for each in found if not each.gap]
    slowest = f" within {max(proven):.1f} s" if proven else ""
    gaps = f"gap at most {max(each.gap for each in found):.1%}" if found else "no schedule"
    return f"{len(proven)} of {len(outcomes)} proven{slowest}, {gaps}"


def _variant(name: str, bench: Bench) -> None:
    with side_by_side() as pool:
        for n, most in ((20, 0.0), (40, 0.05)):
            kinds = [*_MODELS, *(_PEERS if name in _ASKED else ())]
            seeds = {kind: _SEEDS if kind in _MODELS else _SEEDS[:1] for kind in kinds}
            runs = {
                kind: [pool.submit(solved, name, kind, n, seed) for seed in seeds[kind]] for kind in kinds
            }
            found = {kind: [run.result() for run in own] for kind, own in runs.items()}
            for kind, outcomes in found.items():
                what, pairs = f"{name}, {n} jobs, {kind}", zip(outcomes, found["CP-SAT"], strict=False)
                if kind in _PEERS:
                    above = [theirs.value / ours.value - 1 for theirs, ours in pairs if theirs and ours]
                    print(
                        f"       {what}: {_summary(outcomes)}, {mean(above or [0]):.0%} above ours",
                        flush=True,
                    )
                else:
                    is_met = all(each and each.gap <= most for each in outcomes)
                    bench.report(what, _summary(outcomes), f"a gap of {most:.0%} in {SECONDS} s", is_met)


if __name__ == "__main__":
    main(__doc__, {name: partial(_variant, name) for name in VARIANTS})
