"""Nogueira et al. (2014): GRASP on unrelated machines. Tables 1 to 3, the Kruskal-Wallis test and Figure 5.

The paper's instances are not public, so these are drawn anew by its scheme.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from benchmarks.common import Instance
from benchmarks.papers.common import (
    Reproduction,
    above_optimum,
    beside,
    grouped,
    listed,
    main,
    mean_deviations,
    per_instance,
    published,
    show,
)
from benchmarks.papers.page import Findings
from benchmarks.papers.verdicts import positive
from smsched.generators import nogueira
from smsched.models.text import counted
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


def setting(table: str, instances: list[Instance], seeds: int, factor: float) -> str:
    jobs, machines = zip(*((i.problem.n_jobs, i.problem.n_machines) for i in instances), strict=True)
    return (
        f"{table}: {len(instances)} instances of {min(jobs)} to {max(jobs)} jobs on {min(machines)} to "
        f"{max(machines)} machines, {counted(seeds, 'run')} of n·m·{factor} ms each."
    )


def beats(
    found: Findings,
    ours: pd.DataFrame,
    paper: pd.DataFrame,
    methods: list[str],
    other: str,
    helped_by: str = "",
) -> None:
    theirs = paper.loc[[name.partition("-")[0] for name in ours.index]].mean()
    found.claim(
        f"{listed(f'`{name}`' for name in methods)} {'beats' if len(methods) == 1 else 'beat'} `{other}`",
        *(positive(ours[other] - ours[name], f"`{name}`" if len(methods) > 1 else "") for name in methods),
        ours=f"{listed(ours[methods].mean(), '.2f')} against {ours[other].mean():.2f} %",
        paper=f"{listed(theirs[methods], '.2f')} against {theirs[other]:.2f} %",
        helped_by=helped_by,
    )


def more_time(factor: float) -> str:
    """An iteration with ILS is long, so runs that are shorter than the paper's tell against it."""
    return "the paper's longer runs" if factor < 50 else ""


def small(paper: Reproduction, found: Findings) -> None:
    """Table 1."""
    count, seeds, factor, mip_time = paper.pick((1, 1, 1, 1), (10, 2, 5, 3), (10, 5, 50, None))
    instances = paper.prove("small", generate(TABLE_1.index, count), 60)
    study = heuristics(paper, "small", instances, seeds, factor)
    exact, ours = mip(paper, "small-mip", instances, mip_time), mean_deviations(study.runs)
    table = ours.assign(mip_seconds=per_instance(exact.runs, "runtime").mip)
    title = "Table 1: % above the optimum" + (f"; the MIP is stopped at {mip_time} s" if mip_time else "")
    show(title, beside(grouped(table, study.runs, "size"), TABLE_1, mean=True))

    found.setting = setting("Table 1", instances, seeds, factor) + " Deviations are from the optimum."
    found.claim(
        "All three are near the optimum, taken as within 1 %",
        *(positive(1 - ours[name], f"`{name}`") for name in NAMES),
        ours=f"At most {ours.mean().max():.2f} %",
        paper=f"At most {TABLE_1[NAMES].mean().max():.2f} %",
    )
    beats(found, ours, TABLE_1, [PR, ILS], GRASP)
    found.not_comparable(
        "The MIP proves these instances quickly",
        "HiGHS is not CPLEX",
        ours=f"{exact.summary().proofs[0]} of {len(exact.runs)}"
        + (f" within {mip_time} s" if mip_time else ""),
        paper="All, in 9 s on average",
    )


def medium(paper: Reproduction, found: Findings) -> None:
    """Table 2."""
    count, seeds, factor, mip_time, proof_time = paper.pick(
        (1, 1, 1, 2, 0.5), (10, 1, 10, 5, 4), (10, 5, 50, 10800, 600)
    )
    instances = generate(TABLE_2.index, count)
    study = heuristics(paper, "medium", instances, seeds, factor)
    exact = mip(paper, "medium-mip", instances, mip_time)
    runs = pd.concat([study.runs, exact.runs], ignore_index=True)
    ours = mean_deviations(runs, runs.groupby("instance").objective.min())
    show(
        "Table 2: % above the best of these methods", beside(grouped(ours, runs, "size"), TABLE_2, mean=True)
    )

    found.setting = setting("Table 2", instances, seeds, factor) + " Deviations are from the best run."
    beats(found, ours, TABLE_2, [PR, ILS], GRASP)
    beats(found, ours, TABLE_2, [ILS], PR, more_time(factor))
    found.not_comparable(
        "The MIP ends far behind",
        "HiGHS is not CPLEX, and has less time" if mip_time < 10800 else "HiGHS is not CPLEX",
        ours=f"{ours.mip.mean():.0f} % after {mip_time} s, on {len(exact.runs)} instances",
        paper="57 % after 3 h",
    )
    proven = paper.prove("medium", instances, proof_time)
    found.remark(above_optimum(heuristics(paper, "medium", proven, seeds, factor)))


def large(paper: Reproduction, found: Findings) -> None:
    """Tables 3 and 4."""
    # An iteration with ILS is long, so its rank depends on the time: few sizes, with long runs.
    sizes, count, seeds, factor, proof_time = paper.pick(
        (["50x10"], 2, 1, 0.5, 0.5),
        (["50x10", "50x15", "60x10", "70x10"], 5, 1, 20, 8),
        (LARGE, 10, 5, 50, 600),
    )
    instances = generate(sizes, count)
    study = heuristics(paper, "large", instances, seeds, factor)
    ours, test = mean_deviations(study.runs), study.kruskal_wallis()
    title = "Table 3: % above the best of these methods"
    show(title, beside(grouped(ours, study.runs, "size"), TABLE_3, mean=True))
    show(f"Table 4: Kruskal-Wallis p {test.p:.2g} (0.00193); pairs by Dunn's test, after Holm", test.pairs)

    found.setting = setting("Tables 3 and 4", instances, seeds, factor) + " Deviations are from the best run."
    beats(found, ours, TABLE_3, [PR, ILS], GRASP)
    beats(found, ours, TABLE_3, [ILS], PR, more_time(factor))
    proven = paper.prove("large", instances, proof_time)
    found.remark(above_optimum(heuristics(paper, "large", proven, seeds, factor)))


def time_to_target(paper: Reproduction, found: Findings) -> None:
    """Figure 5."""
    size, seeds, seconds = paper.pick(("50x10", 2, 0.2), ("50x10", 15, 1.5), ("100x10", 50, 50))
    instance = generate([size], 1)
    # A seed of its own, or one run of grasp would be sure to reach the target.
    first = paper.study("target", instance, HEURISTICS[GRASP], seeds=[seeds], time_limit=seconds)
    target, cap = first.runs.objective[0], paper.pick(2, 3, 20) * seconds
    methods = {name: (name, options | {"target": target}) for name, options in HEURISTICS.values()}
    study = paper.study("time-to-target", instance, methods, seeds=seeds, time_limit=cap)
    study.plot_time_to_target(target=target).savefig(paper.output / "time-to-target.png", dpi=150)
    times = study.times_to_target(target).pivot(index="seed", columns="method", values="time")
    most = times.quantile(0.7, interpolation="higher").map(
        lambda t: f"{t:.2f}" if t <= cap else f"over {cap:g}"
    )

    found.setting = (
        f"Figure 5: {seeds} runs of up to {cap:g} s on one instance of {size.replace('x', ' jobs and ')} "
        f"machines, towards what `grasp` has after {seconds} s. The test pairs runs by their seed."
    )
    capped = np.log(times.clip(upper=cap))
    found.claim(
        "Both hybrids reach the target sooner",
        *(positive(capped[GRASP] - capped[name], f"`{name}`") for name in (PR, ILS)),
        ours=f"70 % of runs need {listed(most[[PR, ILS]])} s, against {most[GRASP]} s",
        paper="`grasp-pr` 50 s, against 150 s",
    )


if __name__ == "__main__":
    main("nogueira", __doc__, small, medium, large, time_to_target)
