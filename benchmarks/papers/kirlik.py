"""Kirlik and Oguz (2012): GVNS for weighted tardiness with setups. Tables 2, 4, 7 and 8."""

import pandas as pd

from benchmarks.papers.common import (
    Reproduction,
    beside,
    claim,
    distance,
    lower,
    main,
    published,
    show,
    spread,
)
from smsched.study.analysis.references import deviation
from smsched.study.analysis.statistics import t_test

MOVES = {"S": "swap", "I": "insertion", "E": "edge-insertion", "T": "2-opt"}
# Cases 1 to 27 of Table 1, as orders of the moves, with the deviations of Table 2.
TABLE_2 = pd.Series({
    "SIET": 45.47, "IEST": 48.54, "EIST": 46.95, "TSEI": 41.90, "SIE": 46.15, "SIT": 67.73, "SEI": 41.45,
    "SET": 68.31, "ISE": 46.42, "IST": 76.67, "IES": 47.34, "IET": 56.02, "ESI": 43.11, "EST": 84.48,
    "EIS": 49.08, "EIT": 53.35, "TSI": 67.02, "TSE": 72.24, "TIE": 53.12, "TIS": 66.65, "TEI": 52.06,
    "SI": 64.87, "SE": 74.29, "IS": 70.32, "IE": 58.28, "ES": 85.26, "EI": 51.29,
})  # fmt: skip
TABLE_7 = published("""
rival  min   avg   max   std  improved% equal%
OBK    -7.51 -5.61 -3.22 1.35 71.21     17.33
ACO_AP -5.21 -2.83 0.04  1.63 48.62     26.08
DPSO   -3.41 -0.07 4.28  2.31 26.42     30.83
DDE    -1.81 2.64  7.95  2.91 10.38     33.12
""")
RIVALS = TABLE_7.index.tolist()
# The GVNS column of Table 8 is the set's reference value, but for these.
TABLE_8 = {"PROB701": 99, "PROB703": 26506, "PROB705": 202}


def table_4_values(paper: Reproduction) -> pd.DataFrame:
    """Its first 111 rows; the other nine are not legible in full."""
    return pd.read_csv(paper.folder("wtsds") / "kirlik_table4.csv", index_col="instance")


def table_2(paper: Reproduction) -> None:
    earlier = table_4_values(paper)[RIVALS[1:]].min(axis=1)  # three values of OBK lie below the optimum
    names = spread(list(paper.references("wtsds")), paper.pick(12, 120, 120))
    instances = list(paper.instances("wtsds", names.__contains__))
    methods = {c: ("gvns-kirlik", {"descent": [MOVES[m] for m in c], "shaking": ()}) for c in TABLE_2.index}
    best = {instance.name: earlier.get(instance.name, instance.best) for instance in instances}
    study = paper.study("descent", instances, methods, reference=best)
    ours = study.summary(against="given").set_index("method").rename_axis("case")
    ours["median"] = study.deviations("given").groupby("method").deviation.median()
    title = f"Table 2: one descent from ATCS, % above the earlier best, {len(names)} instances"
    title += " (S swap, I insertion, E edge insertion, T 2-edge exchange)"
    beside(title, ours[["mean", "median", "time"]], TABLE_2.to_frame("mean"))
    means = ours["mean"]
    print(f"\nRank correlation with the paper's column: {means.corr(TABLE_2, method='spearman'):.2f}")
    evidence = f"rank {means.rank(method='min')['SEI']:.0f} of 27; best {means.idxmin()}"
    claim("SEI (case 7) is the best descent", means["SEI"] == means.min(), evidence)
    # Each order of three moves that has the 2-edge exchange, against those that have the other three.
    three = means[means.index.str.len() == 3]
    with_it, without = (three[three.index.str.contains("T") == has].mean() for has in (True, False))
    claim(
        "The 2-edge exchange is the weak move",
        with_it > without,
        f"{with_it:.1f} % with, {without:.1f} % without",
    )


def tables_4_and_7(paper: Reproduction) -> None:
    values = table_4_values(paper)
    names, seeds = paper.pick((values.index[[0, 50, 90]], 2), (values.index[::10], 4), (values.index, 20))
    instances = paper.instances("wtsds", lambda name: name in names or paper.budget == "full")
    study = paper.study("wtsds", instances, "gvns-kirlik", seeds=seeds)
    runs = study.runs.join(values, on="instance", how="inner")
    table = values.loc[names].assign(ours=runs.groupby("instance").objective.min().astype(int))
    table["optimum"] = runs.groupby("instance").optimum.first()
    show(f"Table 4: our best of {seeds} runs beside the paper's columns (GVNS: best of 20)", table)
    rows, tests = {}, {}
    for rival in RIVALS:
        over = deviation(runs.objective, runs[rival])
        figures = over.groupby(runs.instance).agg(["min", "mean", "max", "std"]).mean()
        theirs = deviation(table.GVNS, table[rival]).mean()
        rows[rival] = [*figures, 100 * (over < 0).mean(), 100 * (over == 0).mean(), theirs]
        best = deviation(table.ours, table[rival]).to_numpy()
        tests[rival] = t_test(best, 0 * best, paired=True, alternative="two-sided")
    ours = pd.DataFrame(rows, index=[*TABLE_7.columns, "paper's min on these"]).T.rename_axis("rival")
    beside(f"Table 7: % above each rival, {len(names)} instances (paper: 120)", ours, TABLE_7)
    distance("gvns-kirlik", study)
    print(
        f"The paper's best of 20 is {deviation(table.GVNS, table.optimum).mean():.3f} % above it on these.\n"
    )
    for rival, test in tests.items():
        counts = "/".join(str(c(table[rival]).sum()) for c in (table.ours.lt, table.ours.eq, table.ours.gt))
        verdict = lower(paper, [test["difference"]], [test["p"]])
        evidence = f"better/equal/worse {counts}, {test['difference']:+.2f} %, p {test['p']:.3f}"
        claim(f"The best run beats {rival}", paper.if_decided(bool(verdict)), evidence)
    beaten = ours.index[ours.avg < 0].tolist()
    claim(
        "The mean run beats OBK, ACO_AP and DPSO",
        paper.if_decided(set(RIVALS[:3]) <= set(beaten)),
        f"it beats {beaten}",
    )
    claim("The standard deviation is below 3 %", ours["std"].max() < 3, f"at most {ours['std'].max():.2f} %")


def table_8(paper: Reproduction) -> None:
    most, seeds = paper.pick((35, 1), (45, 3), (45, 20))
    instances = [i for i in paper.instances("rubin-ragatz") if i.problem.n_jobs <= most]
    theirs = pd.Series({instance.name: TABLE_8.get(instance.name, instance.best) for instance in instances})
    proven = paper.prove("rubin-ragatz", instances, paper.pick(3, 8, 600))
    study = paper.study("rubin-ragatz", proven, "gvns-kirlik", seeds=seeds)
    table = study.references().set_index("instance")[["best", "bound"]]
    table = table.assign(paper=theirs, ours=study.runs.groupby("instance").objective.min().astype(int))
    differing = table[(table.ours != table.paper) | (table.ours != table.bound)]
    show(
        f"Table 8: best of {seeds} (paper: 20); the other {len(table) - len(differing)} are optimal in both",
        differing,
    )
    distance("gvns-kirlik", study, "jobs")
    hits, claimed = ((table[column] == table.best).sum() for column in ("ours", "paper"))
    verdict = paper.if_decided(hits >= claimed)
    print()
    claim("The best run has the best known value as often", verdict, f"{hits} [{claimed}] of {len(table)}")


if __name__ == "__main__":
    main("kirlik", __doc__, table_2, tables_4_and_7, table_8)
