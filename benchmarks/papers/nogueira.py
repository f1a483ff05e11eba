"""Nogueira et al. (2014): GRASP on unrelated machines. Tables 1 to 3, the Kruskal-Wallis test and Figure 5.

The paper's instances are not public, so these are drawn anew by its scheme.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from benchmarks.common import Instance
from benchmarks.papers.common import (
    Reproduction,
    beside,
    by_method,
    claim,
    distance,
    lower,
    main,
    published,
    show,
)
from smsched.generators import nogueira
from smsched.study import Study

GRASP, PR, ILS = NAMES = ["grasp", "grasp-pr", "grasp-ils-pr"]
HEURISTICS = {name: (name, {"time_factor": None}) for name in NAMES}
TABLE_1 = published("""
size grasp grasp-pr grasp-ils-pr mip_seconds
8x3  0.00 0.00 0.00 8.47
8x5  0.18 0.00 0.00 8.03
9x3  0.61 0.00 0.35 9.44
9x5  0.25 0.08 0.01 12.54
10x3 0.14 0.00 0.00 7.54
10x5 1.16 1.04 0.83 6.54
""")
TABLE_2 = published("""
size grasp grasp-pr grasp-ils-pr mip
20x3 0.76 0.19 0.16 19.38
20x5 2.22 0.78 0.59 29.63
30x3 1.42 0.98 0.98 66.60
30x5 2.29 0.94 0.74 111.54
""")
# A row for each of 50 to 100 jobs; in it, the three heuristics on 10 to 30 machines.
_TABLE_3 = """
3.92 0.81 0.78  6.76 1.90 0.53  7.03 2.08 0.49  10.02 3.30 0.75  8.15 2.22 1.18
3.39 1.18 0.50  6.02 1.85 0.61  5.24 0.00 0.00  7.34 2.29 0.41  11.00 3.72 0.49
3.82 2.08 0.45  4.47 1.66 0.21  6.17 2.35 0.48  7.40 1.98 0.36  7.89 2.64 0.66
2.95 1.71 0.79  4.18 2.04 0.41  5.51 2.14 0.56  6.99 2.30 0.31  7.72 2.96 0.36
3.61 2.12 0.42  4.44 2.59 0.08  5.83 2.51 0.30  5.84 2.16 0.16  6.80 2.30 0.20
3.39 2.59 0.08  3.23 1.64 0.33  5.41 2.42 0.37  6.34 2.82 0.08  6.05 2.28 0.48
"""
LARGE = [f"{n}x{m}" for n in range(50, 101, 10) for m in range(10, 31, 5)]
TABLE_3 = pd.DataFrame(np.array(_TABLE_3.split(), float).reshape(-1, 3), LARGE, NAMES)


def generate(sizes: Sequence[str], count: int) -> list[Instance]:
    return [
        Instance(f"{size}-{seed}", nogueira(*map(int, size.split("x")), seed=seed))
        for size in sizes
        for seed in range(count)
    ]


def heuristics(paper: Reproduction, part: str, instances: list[Instance], seeds: int, factor: float) -> Study:
    def limit(problem):
        return problem.n_jobs * problem.n_machines * factor / 1000

    return paper.study(part, instances, HEURISTICS, seeds=seeds, time_limit=limit)


def mip(paper: Reproduction, part: str, instances: list[Instance], seconds: float | None) -> Study:
    """From nothing, as in the paper. Below the full budget, on the first instance of each size."""
    chosen = [i for i in instances if paper.budget == "full" or i.name.endswith("-0")]
    return paper.study(part, chosen, {"mip": ("mip-morabito", {"warm_start": False})}, time_limit=seconds)


def setting(count: int, seeds: int, factor: float) -> str:
    return f"{count} instance(s) a size, {seeds} seed(s), n·m·{factor} ms (paper: 10, 5, 50)"


def both_beat_grasp(paper: Reproduction, study: Study, where: str) -> None:
    tests = pd.concat(study.t_test(name, GRASP) for name in (PR, ILS))
    evidence = ", ".join(f"{t.method} by {-t.difference:.2f} (p {t.p:.3f})" for t in tests.itertuples())
    claim(f"On {where} instances, both hybrids beat grasp", lower(paper, tests.difference, tests.p), evidence)


def small(paper: Reproduction) -> None:
    count, seeds, factor, mip_time = paper.pick((1, 1, 2, 1), (5, 2, 5, 3), (10, 5, 50, None))
    instances = paper.prove("small", generate(TABLE_1.index, count), 60)
    study, exact = (
        heuristics(paper, "small", instances, seeds, factor),
        mip(paper, "small-mip", instances, mip_time),
    )
    ours = by_method(study, "size").assign(mip_seconds=by_method(exact, "size", "time").mip)
    beside(
        f"Table 1: % above the optimum; {setting(count, seeds, factor)}; MIP limit {mip_time} s",
        ours,
        TABLE_1,
        mean=True,
    )
    distance("Small", study)
    print()
    both_beat_grasp(paper, study, "small")
    claim(
        "The heuristics are near the optimum", ours[NAMES].mean().max() < 1, "taken as under 1 % on average"
    )
    proofs, runs = exact.summary().proofs[0], len(exact.runs)
    claim(
        "The MIP proves them",
        paper.if_decided(proofs == runs),
        f"HiGHS proved {proofs} of {runs}, limit {mip_time} s",
    )


def medium(paper: Reproduction) -> None:
    count, seeds, factor, mip_time, proof_time = paper.pick(
        (1, 1, 3, 1, 2), (3, 1, 10, 5, 6), (10, 5, 50, 10800, 600)
    )
    instances = generate(TABLE_2.index, count)
    study = heuristics(paper, "medium", instances, seeds, factor)
    best = study.references().set_index("instance").best
    exact = mip(
        paper, "medium-mip", [Instance(i.name, i.problem, int(best[i.name])) for i in instances], mip_time
    )
    ours = by_method(study, "size").assign(mip=by_method(exact, "size").mip)
    title = (
        f"Table 2: % above the best of these methods; {setting(count, seeds, factor)}; MIP {mip_time} s (3 h)"
    )
    beside(title, ours, TABLE_2, mean=True)
    distance(
        "Medium", heuristics(paper, "medium", paper.prove("medium", instances, proof_time), seeds, factor)
    )
    print()
    both_beat_grasp(paper, study, "medium")
    means = ours.mean()
    claim(
        f"{ILS} is slightly ahead of {PR}",
        paper.if_decided(means[ILS] < means[PR]),
        f"{means[ILS]:.2f} against {means[PR]:.2f} %",
    )
    claim(
        "The MIP ends far behind the heuristics",
        means.mip > 10 + means[GRASP],
        f"{means.mip:.0f} % at {mip_time} s",
    )


def large(paper: Reproduction) -> None:
    # An iteration with ILS is long, so its rank depends on the time: few sizes, with long runs.
    sizes, count, seeds, factor, proof_time = paper.pick(
        (["50x10", "50x15", "60x10"], 1, 1, 3, 2),
        (["50x10", "50x15", "60x10"], 2, 1, 20, 8),
        (LARGE, 10, 5, 50, 600),
    )
    instances = generate(sizes, count)
    study = heuristics(paper, "large", instances, seeds, factor)
    ours, test = by_method(study, "size"), study.kruskal_wallis()
    beside(
        f"Table 3: % above the best of these methods; {setting(count, seeds, factor)}",
        ours,
        TABLE_3,
        mean=True,
    )
    show(f"Kruskal-Wallis: p {test.p:.2g} [0.00193]; pairs by Dunn's test with Holm's correction", test.pairs)
    distance("Large", heuristics(paper, "large", paper.prove("large", instances, proof_time), seeds, factor))
    print()
    wins = (ours[ILS] == ours.min(axis=1)).sum()
    claim(f"{ILS} is best at every size", paper.if_decided(wins == len(ours)), f"at {wins} of {len(ours)}")
    claim("The three differ significantly", lower(paper, [-test.statistic], [test.p]), f"p {test.p:.2g}")
    for pair in test.pairs.itertuples():
        evidence = f"by {pair.difference:.2f}, corrected p {pair.p_corrected:.3f}"
        claim(
            f"{pair.other} beats {pair.method}",
            lower(paper, [-pair.difference], [pair.p_corrected]),
            evidence,
        )


def time_to_target(paper: Reproduction) -> None:
    size, seeds, seconds = paper.pick(("50x10", 3, 0.5), ("50x10", 10, 1.5), ("100x10", 50, 50))
    instance = generate([size], 1)
    # A seed of its own, or one run of grasp would be sure to reach the target.
    target = paper.study(
        "target", instance, HEURISTICS[GRASP], seeds=[seeds], time_limit=seconds
    ).runs.objective[0]
    methods = {name: (name, options | {"target": target}) for name, options in HEURISTICS.values()}
    cap = paper.pick(2, 3, 20) * seconds
    study = paper.study("time-to-target", instance, methods, seeds=seeds, time_limit=cap)
    study.plot_time_to_target(target=target).savefig(paper.output / "time-to-target.png", dpi=150)
    times = study.times_to_target(target).groupby("method", sort=False).time
    table = pd.DataFrame({f"{q:.0%} of runs": times.quantile(q, interpolation="higher") for q in (0.5, 0.7)})
    table["reached"] = times.agg(lambda seconds: np.isfinite(seconds).sum())
    title = f"Figure 5 (time-to-target.png): seconds to what grasp has after {seconds} s on {size}"
    show(f"{title}; {seeds} runs of up to {cap} s [70 % of runs: grasp 150 s, grasp-pr 50 s]", table)
    most = table["70% of runs"]
    print()
    claim(
        "Both hybrids reach the target sooner",
        max(most[PR], most[ILS]) < most[GRASP],
        "by the time for 70 % of runs",
    )


if __name__ == "__main__":
    main("nogueira", __doc__, small, medium, large, time_to_target)
