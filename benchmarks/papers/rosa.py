"""Rosa et al. (2017): ITIA against OTA, enumeration against the MIP, GVNS against AGA. Tables 3 to 7."""

import numpy as np
import pandas as pd

from benchmarks.common import Instance, without_setups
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
    spread,
)
from benchmarks.papers.page import Findings
from benchmarks.papers.ribeiro import AGA_READINGS
from benchmarks.papers.verdicts import LEVEL, nearly_always, positive
from smsched.models.text import counted
from smsched.study import Study
from smsched.study.analysis.statistics import permutation_test, t_test

TABLES_3_AND_7 = published("""
jobs gvns/ota ie/ota  gvns/itia ie/itia mip     3n     4n     5n     aga
8    0.08     0.02    0.02      0.01    2.62    0.01   0.01   0.02   0.54
9    0.14     0.09    0.02      0.04    18.91   0.01   0.02   0.03   0.67
10   0.22     0.44    0.04      0.18    183.67  0.02   0.03   0.05   0.84
11   0.35     2.61    0.05      0.97    2085.10 0.03   0.04   0.07   1.06
12   0.54     19.45   0.07      6.12    -       0.04   0.06   0.10   1.43
13   0.76     212.35  0.09      66.76   -       0.06   0.09   0.13   1.87
14   1.07     1126.28 0.13      277.56  -       0.08   0.13   0.19   2.18
15   1.40     6594.25 0.19      1799.71 -       0.11   0.18   0.26   2.95
16   2.07     -       0.23      -       -       0.13   0.22   0.32   3.90
17   2.80     -       0.29      -       -       0.17   0.27   0.42   4.79
18   3.47     -       0.38      -       -       0.21   0.33   0.50   5.88
19   4.56     -       0.43      -       -       0.26   0.43   0.63   6.96
20   6.33     -       0.56      -       -       0.36   0.60   0.90   9.06
30   -        -       -         -       -       2.25   3.63   5.15   57.95
40   -        -       -         -       -       8.87   14.55  20.49  215.94
50   -        -       -         -       -       27.07  42.76  61.62  655.92
75   -        -       -         -       -       195.35 306.33 461.46 5213.14
""")
SIZES = TABLES_3_AND_7.index.tolist()
# Instances out of 16 that each side wins, by the t test and by the permutation test; 0 at the other sizes.
TABLE_4 = published("""
jobs t/3n t/4n t/5n perm/3n perm/4n perm/5n
12 1 0 0 0 0 0
14 2 0 0 2 0 0
15 1 1 0 1 0 0
16 1 0 0 0 0 0
17 2 1 0 2 0 0
20 3 1 1 3 1 0
30 7 3 1 8 2 1
40 8 0 0 8 0 0
50 6 1 0 5 1 0
75 1 0 0 2 0 0
""").reindex(SIZES, fill_value=0)
TABLE_5 = published("""
jobs t/3n t/4n t/5n perm/3n perm/4n perm/5n
11 0 1 1  0 0 0
13 0 1 1  0 1 1
15 0 0 1  0 0 0
16 0 1 1  0 0 0
17 1 1 1  0 0 0
20 1 3 3  0 3 4
30 0 2 7  0 2 6
40 0 2 9  0 2 8
50 0 6 10 0 6 10
75 0 4 11 0 4 11
""").reindex(SIZES, fill_value=0)
TABLE_6 = {"3n": "neither", "4n": "permutation", "5n": "both"}
TESTS = {"t": Study.t_test, "perm": Study.permutation_test}
OTAS = ("ota", "ota-scan")
GVNS_AS_PRINTED = {"repeat_moves": False}
IE_AS_PRINTED = {"quick_bound": False, "cut_ties": False}


def sample(paper: Reproduction, counts: dict[int, int]) -> list[Instance]:
    names = list(paper.references("smspetp-rosa"))
    chosen = {name for n, k in counts.items() for name in spread([x for x in names if int(x[6:8]) == n], k)}
    return list(paper.instances("smspetp-rosa", chosen.__contains__))


def timing(paper: Reproduction, found: Findings) -> None:
    """Table 3."""
    sizes, count, seeds, ie_most, mip_most, mip_time = paper.pick(
        ([8, 9, 12], 3, 1, 9, 8, 2), (range(8, 21), 16, 1, 12, 8, 3), (range(8, 21), 16, 30, 15, 11, None)
    )
    instances = list(map(without_setups, sample(paper, dict.fromkeys(sizes, count))))
    methods = {f"gvns/{name}": ("gvns-rosa", GVNS_AS_PRINTED | {"timing": name}) for name in ("itia", *OTAS)}
    gvns = paper.study("timing", instances, methods, seeds=seeds)
    starts = {i.problem: gvns.details(i.name, "gvns/itia")["sequences"] for i in instances}
    options = IE_AS_PRINTED | {"initial": starts.get}
    methods = {f"ie/{name}": ("ie", options | {"timing": name}) for name in ("itia", *OTAS)}
    ie = paper.study("ie", [i for i in instances if i.problem.n_jobs <= ie_most], methods)
    small = [i for i in instances if i.problem.n_jobs <= mip_most]
    mip = paper.study("mip", small, {"mip": ("mip-gomes", {"warm_start": False})}, time_limit=mip_time)
    times = pd.concat([per_instance(study.runs, "runtime") for study in (gvns, ie, mip)], axis=1)
    by_size, jobs = grouped(times, gvns.runs, "jobs"), gvns.runs.groupby("instance").jobs.first()
    title = "Table 3: mean seconds without setups" + (
        f"; the MIP is stopped at {mip_time} s" if mip_time else ""
    )
    show(title, beside(by_size, TABLES_3_AND_7, 3))

    found.setting = (
        f"Table 3: run times on {len(instances)} instances of 8 to {max(sizes)} jobs without setups, "
        f"{counted(seeds, 'run')} each; the enumeration up to {ie_most} jobs. "
        "Our ratios are the medians at each size."
    )
    for method, name in (("gvns", "GVNS"), ("ie", "The enumeration")):
        itia = f"{method}/itia"
        tests = {
            f"`{ota}`": positive(np.log(times[f"{method}/{ota}"] / times[itia]).dropna()) for ota in OTAS
        }
        ratios = {
            ota: (times[f"{method}/{ota}"] / times[itia]).groupby(jobs).median().dropna() for ota in OTAS
        }
        theirs = (TABLES_3_AND_7[f"{method}/ota"] / TABLES_3_AND_7[itia])[ratios["ota"].index]
        found.claim_by_reading(
            f"{name} is faster with ITIA than with OTA",
            tests,
            ours=listed(f"`{ota}` {r.min():.1f} to {r.max():.1f}" for ota, r in ratios.items())
            + " times as long",
            paper=f"{theirs.min():.1f} to {theirs.max():.1f}",
        )
    found.not_comparable(
        "The enumeration is much faster than the MIP",
        "HiGHS is not CPLEX",
        ours=f"Up to {mip_most} jobs, HiGHS proved {mip.summary().proofs[0]} of {len(small)}"
        + (f" within {mip_time} s" if mip_time else "")
        + f", and `ie` each within {times['ie/itia'][[i.name for i in small]].max():.3f} s",
        paper="At 8 jobs, 2.62 s against 0.01 s",
    )


def steadiness(paper: Reproduction, found: Findings) -> None:
    """The end of Section 6.2."""
    sizes, count, seeds = paper.pick(([8, 16], 3, 2), (range(8, 21), 16, 30), (range(8, 21), 16, 30))
    instances = paper.prove("steady", map(without_setups, sample(paper, dict.fromkeys(sizes, count))), 60)
    runs = paper.study("steady", instances, {"gvns": ("gvns-rosa", GVNS_AS_PRINTED)}, seeds=seeds).runs
    found.setting = (
        f"GVNS on {len(instances)} instances of 8 to {max(sizes)} jobs without setups, {seeds} runs each."
    )
    small = runs[runs.jobs <= 15]
    hits = small.objective == small.optimum
    found.claim(
        "Up to 15 jobs, all runs are optimal on nearly all instances",
        nearly_always(hits.groupby(small.instance).all()),
        ours=f"{hits.sum():,} of {len(hits):,} runs",
        paper="All",
    )
    steady = runs.groupby("instance").objective.nunique() == 1
    found.claim(
        "Up to 20 jobs, all runs agree on nearly all instances",
        nearly_always(steady),
        ours=f"{(runs.objective == runs.optimum).sum():,} of {len(runs):,} runs are optimal",
        paper="All agree",
    )


def significant_wins(study: Study, aga: str, alternative: str) -> pd.DataFrame:
    """By size: the instances on which the mean of GVNS is significantly "less" or "greater" than AGA's."""
    options = {"paired": False, "alternative": alternative, "by": ["jobs", "instance"]}
    found = {f"{name}/{k}": test(study, k, aga, **options) for name, test in TESTS.items() for k in TABLE_6}
    return pd.DataFrame(
        {label: (table.p < LEVEL).groupby(table.jobs).sum() for label, table in found.items()}
    )


def against_aga(paper: Reproduction, found: Findings) -> None:
    """Tables 4 to 7."""
    # The methods nearly always tie below 15 jobs, and a run of each takes a minute at 50.
    seeds, count = paper.pick(
        ({12: 2, 15: 2}, 3),
        (dict.fromkeys(range(15, 21), 4) | {30: 4, 40: 2}, 16),
        (dict.fromkeys(SIZES, 30) | {75: 10}, 16),
    )
    methods: dict = {reading: ("aga", options) for reading, options in AGA_READINGS.items()}
    for k in (3, 4, 5):
        stop = dict.fromkeys(("gvns_max", "vnd_max"), lambda problem, k=k: k * problem.n_jobs)
        methods[f"{k}n"] = ("gvns-rosa", GVNS_AS_PRINTED | stop)
    instances = sample(paper, dict.fromkeys(seeds, count))
    study = paper.study("gvns-aga", instances, methods, seeds=lambda problem: seeds[problem.n_jobs])
    runs = study.runs
    rad = mean_deviations(runs, runs[runs.method.isin(AGA_READINGS)].groupby("instance").objective.min())
    for aga in AGA_READINGS:
        losses, wins = significant_wins(study, aga, "greater"), significant_wins(study, aga, "less")
        show(f"Table 4: instances out of {count} where AGA with {aga} beats GVNS", beside(losses, TABLE_4, 0))
        show("Table 5: instances where GVNS beats it", beside(wins, TABLE_5, 0))
        samples = {k: (rad[k].to_numpy(), rad[aga].to_numpy(), False, "less") for k in TABLE_6}
        tests = pd.DataFrame({k: t_test(*samples[k]) for k in TABLE_6}).T[["difference", "p"]]
        tests["p_permutation"] = [permutation_test(*samples[k], 9999)["p"] for k in TABLE_6]
        tests["paper rejects by"] = TABLE_6.values()
        show("Table 6: is the RAD (%) of GVNS below its own?", tests.rename_axis("GVNS"))
    times = grouped(per_instance(runs, "runtime"), runs, "jobs")
    show(
        "Table 7: mean seconds",
        beside(times, TABLES_3_AND_7.assign(**dict.fromkeys(AGA_READINGS, TABLES_3_AND_7.aga)), 3),
    )

    found.setting = (
        f"Tables 4 to 7: {len(instances)} instances of {min(seeds)} to {max(seeds)} jobs, with "
        f"{listed(sorted(set(seeds.values()), reverse=True))} runs each, by size. Deviations are from the "
        "best run of `aga`, which stands in for the paper's AGA in both of the readings below."
    )
    for k, sign, text in (("3n", -1, "is worse than"), ("4n", 1, "beats"), ("5n", 1, "beats")):
        won, lost = (table[f"t/{k}"][list(seeds)].sum() for table in (TABLE_5, TABLE_4))
        found.claim_by_reading(
            f"GVNS at {k} {text} `aga`",
            {aga: positive(sign * (rad[aga] - rad[k])) for aga in AGA_READINGS},
            ours=f"{rad[k].mean():z.2f} against {listed(rad[list(AGA_READINGS)].mean(), '.2f')} %",
            paper=f"Significant at these sizes: won {won}, lost {lost}",
        )
    ratio = times[list(AGA_READINGS)].div(times["5n"], axis=0).to_numpy()
    found.not_comparable(
        "AGA takes over 10 times as long as GVNS at 5n",
        "The paper's AGA is another version, timed by OTA",
        ours=f"{ratio.min():.1f} to {ratio.max():.1f} times",
        paper="At least 10",
    )
    found.remark(above_optimum(study, {aga: f"`aga` with {aga}" for aga in AGA_READINGS}))


if __name__ == "__main__":
    main("rosa", __doc__, timing, steadiness, against_aga)
