"""Rosa et al. (2017): ITIA against OTA, enumeration against the MIP, GVNS against AGA. Tables 3 to 7."""

import pandas as pd

from benchmarks.common import Instance, without_setups
from benchmarks.papers.common import (
    LEVEL,
    Reproduction,
    beside,
    by_method,
    claim,
    distance,
    lower,
    main,
    published,
    show,
    spread,
)
from smsched.study import Study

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


def sample(paper: Reproduction, counts: dict[int, int]) -> list[Instance]:
    names = list(paper.references("smspetp-rosa"))
    chosen = {name for n, k in counts.items() for name in spread([x for x in names if int(x[6:8]) == n], k)}
    return list(paper.instances("smspetp-rosa", chosen.__contains__))


def table_3(paper: Reproduction) -> None:
    counts, seeds, ie_most, mip_most, mip_time = paper.pick(
        ({8: 4, 10: 4, 11: 4, 15: 4}, 2, 11, 8, 3),
        ({8: 16, 9: 8, 10: 16, 11: 16, 12: 8, 15: 16, 20: 4}, 3, 12, 9, 8),
        (dict.fromkeys(range(8, 21), 16), 30, 15, 11, None),
    )
    instances = paper.prove("timing", map(without_setups, sample(paper, counts)), 60)
    methods = {f"gvns/{timing}": ("gvns-rosa", {"timing": timing}) for timing in ("ota", "itia")}
    gvns = paper.study("timing", instances, methods, seeds=seeds)
    starts = {i.problem: gvns.details(i.name, "gvns/itia")["sequences"] for i in instances}
    methods = {
        f"ie/{timing}": ("ie", {"timing": timing, "initial": starts.get}) for timing in ("ota", "itia")
    }
    ie = paper.study("ie", [i for i in instances if i.problem.n_jobs <= ie_most], methods)
    small = [i for i in instances if i.problem.n_jobs <= mip_most]
    mip = paper.study("mip", small, {"mip": ("mip-gomes", {"warm_start": False})}, time_limit=mip_time)
    times = pd.concat([by_method(study, "jobs", "time") for study in (gvns, ie, mip)], axis=1)
    beside(
        f"Table 3: mean seconds without setups; instances {counts}, {seeds} seeds", times, TABLES_3_AND_7, 3
    )
    print()
    for method in ("gvns", "ie"):
        ratio, theirs = ((t[f"{method}/ota"] / t[f"{method}/itia"]).dropna() for t in (times, TABLES_3_AND_7))
        evidence = f"OTA takes {ratio.min():.2f} to {ratio.max():.2f} times as long"
        evidence += f" [{theirs[ratio.index].min():.1f} to {theirs[ratio.index].max():.1f}]"
        claim(f"{method} is faster with ITIA than with OTA at every size", ratio.min() > 1, evidence)
    proofs = f"HiGHS proved {mip.summary().proofs[0]} of {len(small)}, limit {mip_time} s"
    speedup = (times["mip"] / times["ie/itia"]).min()
    claim("ie is much faster than the MIP", speedup > 10, f"{speedup:.0f} times or more; {proofs}")
    runs = gvns.runs.query("method == 'gvns/itia'")
    hits = (runs.objective == runs.optimum)[runs.jobs <= 15]
    claim("Up to 15 jobs, every GVNS run is optimal", hits.all(), f"{hits.sum()} of {len(hits)} runs")
    steady = runs.groupby("instance").objective.nunique() == 1
    claim("GVNS gives one value per instance", steady.all(), f"on {steady.sum()} of {len(steady)} instances")


def significant_wins(study: Study, alternative: str) -> pd.DataFrame:
    """By size: the instances on which the mean of GVNS is significantly "less" or "greater" than AGA's."""
    options = {"paired": False, "alternative": alternative, "by": ["jobs", "instance"]}
    found = {f"{name}/{k}": test(study, k, "aga", **options) for name, test in TESTS.items() for k in TABLE_6}
    return pd.DataFrame(
        {label: (table.p < LEVEL).groupby(table.jobs).sum() for label, table in found.items()}
    )


def tables_4_to_7(paper: Reproduction) -> None:
    counts, seeds = paper.pick(
        ({12: 2, 20: 3}, 4),
        ({12: 4, 20: 6, 30: 6}, 5),
        (dict.fromkeys(SIZES, 16), lambda problem: 10 if problem.n_jobs == 75 else 30),
    )
    methods: dict = {"aga": "aga"}
    for k in (3, 4, 5):
        stop = dict.fromkeys(("gvns_max", "vnd_max"), lambda problem, k=k: k * problem.n_jobs)
        methods[f"{k}n"] = ("gvns-rosa", stop)
    instances = sample(paper, counts)
    study = paper.study("gvns-aga", instances, methods, seeds=seeds)
    losses, wins = significant_wins(study, "greater"), significant_wins(study, "less")
    setting = f"out of {counts}, {study.runs.seed.max() + 1} seeds (paper: 16, 30)"
    beside(f"Table 4: instances where AGA beats GVNS, {setting}", losses, TABLE_4, 0)
    beside("Table 5: instances where GVNS beats AGA", wins, TABLE_5, 0)

    best_of_aga = study.runs.query("method == 'aga'").groupby("instance").objective.min()
    rad = paper.study("rad", instances, methods, seeds=seeds, reference=best_of_aga)
    options = {"alternative": "less", "against": "given"}
    tests = pd.concat(rad.t_test(k, "aga", paired=False, **options) for k in TABLE_6).set_index("method")
    tests["p_permutation"] = [rad.permutation_test(k, "aga", paired=False, **options).p[0] for k in TABLE_6]
    tests["p_paired"] = [rad.t_test(k, "aga", **options).p[0] for k in TABLE_6]
    tests["paper rejects by"] = TABLE_6.values()
    show("Table 6: is the RAD (%) of GVNS below AGA's?", tests.drop(columns=["other", "low", "high"]))
    times = by_method(study, "jobs", "time")
    beside("Table 7: mean seconds", times, TABLES_3_AND_7, 3)
    distance("GVNS and AGA", study, "jobs")
    print()
    for k, expected in (("3n", -1), ("4n", 1), ("5n", 1)):
        won, lost = wins[f"t/{k}"].sum(), losses[f"t/{k}"].sum()
        text = f"GVNS/{k} {'wins' if expected > 0 else 'loses'} more instances against AGA than the reverse"
        claim(text, None if won == lost else (won - lost) * expected > 0, f"won {won}, lost {lost} (t test)")
    test = tests.loc["5n"]
    # Both tests, one-sided in the direction that the means point.
    options["alternative"] = "less" if test.difference < 0 else "greater"
    p_values = [run(rad, "5n", "aga", paired=False, **options).p[0] for run in TESTS.values()]
    verdict = lower(paper, [test.difference] * 2, p_values)
    claim("GVNS/5n has a lower RAD than AGA", verdict, f"difference {test.difference:.3f}, p {test.p:.3f}")
    ratio = times["aga"] / times["5n"]
    claim(
        "AGA takes over 10 times as long as GVNS/5n",
        ratio.min() > 10,
        f"{ratio.min():.1f} to {ratio.max():.1f}",
    )


if __name__ == "__main__":
    main("rosa", __doc__, table_3, tables_4_to_7)
