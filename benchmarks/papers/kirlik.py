"""Kirlik and Oguz (2012): GVNS for weighted tardiness with setups. Tables 2 to 8."""

import pandas as pd

from benchmarks.papers.common import (
    Reproduction,
    above_optimum,
    beside,
    listed,
    main,
    mean_deviations,
    published,
    show,
    spread,
    until_optimal,
)
from benchmarks.papers.page import Findings
from benchmarks.papers.verdicts import positive
from smsched.study.analysis.references import deviation

MOVES = {"S": "swap", "I": "insertion", "E": "edge-insertion", "T": "2-opt"}
# Cases 1 to 27 of Table 1, as orders of the moves, with the deviations of Table 2.
TABLE_2 = pd.Series({
    "SIET": 45.47, "IEST": 48.54, "EIST": 46.95, "TSEI": 41.90, "SIE": 46.15, "SIT": 67.73, "SEI": 41.45,
    "SET": 68.31, "ISE": 46.42, "IST": 76.67, "IES": 47.34, "IET": 56.02, "ESI": 43.11, "EST": 84.48,
    "EIS": 49.08, "EIT": 53.35, "TSI": 67.02, "TSE": 72.24, "TIE": 53.12, "TIS": 66.65, "TEI": 52.06,
    "SI": 64.87, "SE": 74.29, "IS": 70.32, "IE": 58.28, "ES": 85.26, "EI": 51.29,
})  # fmt: skip
TABLE_3 = pd.Series([
    5.82, 5.83, 5.87, 5.88, 5.04, 5.92, 5.19, 5.99, 5.21, 5.88, 4.98, 5.66, 5.14, 6.33,
    4.97, 5.44, 6.23, 6.10, 5.41, 6.28, 5.49, 5.08, 5.75, 5.13, 4.70, 5.71, 4.76,
], TABLE_2.index)  # fmt: skip
LEGEND = "S swap, I insertion, E edge insertion, T 2-edge exchange"
BETAS = (0.2, 0.3, 0.5)  # the paper gives none
# These rows of Table 4 lack the value of DDE, but have the percent by which GVNS differs from it.
# Row 116 reads 530801 for GVNS, but its percents fit 530601. With these rows, Tables 5 and 7 come out.
END_OF_TABLE_4 = published("""
instance   OBK    ACO_AP DPSO   GVNS   from_DDE
wt_sds_112 373238 373140 369237 367110 0.00
wt_sds_113 261239 260400 260176 259649 -0.47
wt_sds_114 470327 464734 464136 463474 -0.44
wt_sds_115 459194 457782 457874 457189 -0.02
wt_sds_116 527459 532840 532456 530601 -0.04
wt_sds_117 512286 506724 503199 503046 0.04
wt_sds_118 352118 355922 350729 349749 0.00
wt_sds_119 579462 573910 573046 573046 0.00
wt_sds_120 398590 397520 396183 396183 0.00
""")
TABLE_5 = published("""
GVNS   OBK ACO_AP DPSO DDE BEST
better 94  83     63   41  37
equal  23  35     52   66  65
worse  3   2      5    13  18
""")
# Ten instances for each tightness, range of the due dates and severity of the setups.
TABLE_6 = published("""
tau/R/eta     OBK    ACO_AP DPSO   DDE
0.3/0.25/0.25 -11.46 -8.11  -7.20  -0.89
0.3/0.25/0.75 -42.24 -25.63 -22.33 -13.23
0.3/0.75/0.25 -11.35 -11.21 -1.18  -1.09
0.3/0.75/0.75 -9.39  -8.85  -7.53  -5.70
0.6/0.25/0.25 -1.68  -0.92  -0.29  -0.07
0.6/0.25/0.75 -6.07  -2.90  -1.30  -0.29
0.6/0.75/0.25 0.81   -0.02  0.00   0.00
0.6/0.75/0.75 -6.00  -3.48  -0.52  -0.24
0.9/0.25/0.25 -0.33  -0.06  -0.02  -0.01
0.9/0.25/0.75 -1.33  -0.62  -0.41  -0.10
0.9/0.75/0.25 -0.19  -0.09  -0.03  0.00
0.9/0.75/0.75 -0.90  -0.68  -0.17  -0.09
""")
TABLE_7 = published("""
rival  min   avg   max   std  improved% equal%
OBK    -7.51 -5.61 -3.22 1.35 71.21     17.33
ACO_AP -5.21 -2.83 0.04  1.63 48.62     26.08
DPSO   -3.41 -0.07 4.28  2.31 26.42     30.83
DDE    -1.81 2.64  7.95  2.91 10.38     33.12
""")
RIVALS = TABLE_7.index.tolist()
# On the other 17 instances, all three have the set's reference value.
TABLE_8 = published("""
instance RSPI  ACO_GPG GVNS
PROB501  266   261     261
PROB507  7225  7268    7225
PROB508  1915  1945    1915
PROB601  36    16      12
PROB603  17792 17685   17587
PROB604  19238 19213   19092
PROB605  273   247     228
PROB607  13048 13088   12969
PROB608  4733  4733    4732
PROB701  118   103     99
PROB703  26745 26663   26506
PROB704  15415 15495   15206
PROB705  254   222     202
PROB707  24218 24017   23789
PROB708  23158 23351   22807
""")


def gvns(descent: str = "SEI", shaking: str = "IE", **options: object) -> tuple[str, dict]:
    moves = {"descent": [MOVES[move] for move in descent], "shaking": [MOVES[move] for move in shaking]}
    return "gvns-kirlik", moves | {"count_repeats": True} | options


def table_4(paper: Reproduction) -> pd.DataFrame:
    """With BEST, the least of the rivals' values."""
    start = pd.read_csv(paper.folder("wtsds") / "kirlik_table4.csv", index_col="instance")
    end = END_OF_TABLE_4.assign(DDE=lambda t: (t.GVNS / (1 + t.from_DDE / 100)).round().astype(int))
    table = pd.concat([start, end[start.columns]])
    return table.assign(BEST=table[RIVALS].min(axis=1))


def exchange_margin(table: pd.DataFrame) -> pd.Series:
    """By how much the lists of three moves with the 2-edge exchange are worse than those without it."""
    three = table.loc[:, table.columns.str.len() == 3]
    has_it = three.columns.str.contains("T")
    return three.loc[:, has_it].mean(axis=1) - three.loc[:, ~has_it].mean(axis=1)


def by_the_exchange(table: pd.Series) -> str:
    return f"{exchange_margin(table.to_frame().T).item():+.2f}"


def descents(paper: Reproduction, found: Findings) -> None:
    """Table 2."""
    earlier = table_4(paper).BEST
    instances = list(paper.instances("wtsds", spread(earlier.index, paper.pick(2, 120, 120)).__contains__))
    tables = {}
    for beta in BETAS:
        study = paper.study(f"descent-{beta}", instances, {c: gvns(c, "", beta=beta) for c in TABLE_2.index})
        tables[f"β = {beta}"] = mean_deviations(study.runs, earlier)
    means = pd.DataFrame({beta: table.mean() for beta, table in tables.items()}).rename_axis("case")
    show(f"Table 2: one descent from ATCS, % above the earlier best ({LEGEND})", means.assign(paper=TABLE_2))

    found.setting = (
        f"Table 2: one descent from ATCS on {len(instances)} wtsds instances, with β = {listed(BETAS)}."
    )
    found.not_comparable(
        "Swap, edge insertion, insertion is the best of 27 descents",
        "The rank depends on β, which the paper does not give",
        ours=f"Rank {listed(means.rank(method='min').loc['SEI'], '.0f')}",
        paper="Rank 1",
    )
    found.claim_by_reading(
        "Descents of three moves are worse with the 2-edge exchange",
        {beta: positive(exchange_margin(table)) for beta, table in tables.items()},
        ours=f"{listed(by_the_exchange(means[beta]) for beta in means)} points",
        paper=by_the_exchange(TABLE_2),
    )
    correlations = means.corrwith(TABLE_2, method="spearman")
    found.remark(f"Our rankings correlate with the paper's at {listed(correlations, '.2f')}.")


def shakes(paper: Reproduction, found: Findings) -> None:
    """Table 3."""
    earlier = table_4(paper).BEST
    seeds, own_seeds, budget = paper.pick((1, 1, {"max_evaluations": 50_000}), (1, 5, {}), (20, 20, {}))
    instances = list(paper.instances("wtsds", earlier.index[:: paper.pick(50, 10, 10)].__contains__))
    options = budget | until_optimal(instances)
    methods = {c: gvns(shaking=c, seeds=own_seeds if c == "IE" else seeds, **options) for c in TABLE_3.index}
    table = mean_deviations(paper.study("shaking", instances, methods).runs, earlier)
    means, others = table.mean().rename_axis("case"), table.drop(columns="IE").mean(axis=1)
    title = f"Table 3: GVNS by its shaking, % above the earlier best ({LEGEND})"
    show(title, beside(means.to_frame("mean"), TABLE_3.to_frame("mean")))

    found.setting = (
        f"Table 3: 27 ways to shake on {len(instances)} wtsds instances, the first of their classes. "
        f"The paper's choice has {own_seeds} runs, each other {seeds}. Deviations are from the earlier "
        "best values."
    )
    found.claim(
        "Shaking by insertion and edge insertion beats the mean of the other 26",
        positive(others - table.IE),
        ours=f"{means.IE:.2f} against {others.mean():.2f} %",
        paper=f"{TABLE_3.IE:.2f} against {TABLE_3.drop('IE').mean():.2f} %",
    )
    found.claim(
        "Shakes of three moves are worse with the 2-edge exchange",
        positive(exchange_margin(table)),
        ours=f"{by_the_exchange(means)} points",
        paper=by_the_exchange(TABLE_3),
    )


def class_margin(over: pd.Series, step: int) -> pd.Series:
    """How much lower `over` is where a factor is high, on instances `step` apart that differ in it."""
    values = over.set_axis([int(name.rpartition("_")[2]) - 1 for name in over.index])
    low = [number for number in values.index if number // step % 2 == 0 and number + step in values.index]
    return values[low] - values[[number + step for number in low]].to_numpy()


def outcomes(over: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame([(over < 0).sum(), (over == 0).sum(), (over > 0).sum()], TABLE_5.index)


def weighted(paper: Reproduction, found: Findings) -> None:
    """Tables 4 to 7."""
    values = table_4(paper)
    values, first, most, budget = paper.pick(
        (values.iloc[40:80:10], 2, 3, {"max_evaluations": 100_000}), (values, 5, 20, {}), (values, 20, 20, {})
    )
    instances = list(paper.instances("wtsds", values.index.__contains__))
    study, best = paper.best_of("wtsds", instances, gvns(**budget), first, most)
    optimum = study.references().set_index("instance").optimum
    show(f"Table 4, with our best of {most}", values.assign(ours=best.astype(int), optimum=optimum))
    over = pd.DataFrame({rival: deviation(best, values[rival]) for rival in TABLE_5.columns})
    classes = [TABLE_6.index[(int(name.rpartition("_")[2]) - 1) // 10] for name in over.index]
    by_class = over[RIVALS].groupby(classes).mean().rename_axis(TABLE_6.index.name)
    show("Table 6: % by which the best run is above each rival", beside(by_class, TABLE_6, mean=True))

    runs, figures, rows = study.runs.join(values, on="instance"), {}, {}
    for rival in RIVALS:
        each = deviation(runs.objective, runs[rival])
        figures[rival] = each.groupby(runs.instance).agg(["mean", "max", "std"])
        shares = 100 * (each < 0).mean(), 100 * (each == 0).mean()
        rows[rival] = [over[rival].mean(), *figures[rival].mean(), *shares]
    ours = pd.DataFrame(rows, TABLE_7.columns).T.rename_axis("rival")
    show(f"Table 7: % above each rival; min of {most} runs, the rest of {first}", beside(ours, TABLE_7))

    found.setting = (
        f"Tables 4 to 7: {len(values)} wtsds instances; the best of {most} runs and the mean of {first}, "
        "against the rivals' published best values."
    )
    for rivals in (RIVALS[:3], RIVALS[3:]):
        found.claim(
            f"The best run beats {listed(rivals)}",
            *(positive(-over[rival], rival) for rival in rivals),
            ours=f"{listed(ours['min'][rivals], '+.2f')} %",
            paper=f"{listed(TABLE_7['min'][rivals], '+.2f')} %",
        )
    for rivals in (RIVALS[:2], RIVALS[2:3]):
        found.claim(
            f"The mean run beats {listed(rivals)}",
            *(positive(-figures[rival]["mean"], rival) for rival in rivals),
            ours=f"{listed(ours.avg[rivals], '+.2f')} %",
            paper=f"{listed(TABLE_7.avg[rivals], '+.2f')} %",
        )
    found.claim(
        "The runs' standard deviation is below 3 % of each rival's value",
        *(positive(3 - figures[rival]["std"], rival) for rival in RIVALS),
        ours=f"At most {ours['std'].max():.2f} %",
        paper=f"At most {TABLE_7['std'].max():.2f} %",
    )
    theirs = deviation(values.GVNS, values.DDE)
    for step, sign, where in ((10, 1, "setups are long"), (20, -1, "due dates lie close together")):
        margins = sign * class_margin(over.DDE, step)
        found.claim(
            f"The best run gains more on DDE where {where}",
            positive(margins),
            ours=f"{margins.mean():+.2f} points",
            paper=f"{sign * class_margin(theirs, step).mean():+.2f}",
        )
    found.table(
        "Table 5, the best run against each rival and the best of them", beside(outcomes(over), TABLE_5, 0)
    )
    found.remark(
        f"{above_optimum(study)} Its best run is {deviation(best, optimum).mean():.2f} % above it, and the "
        f"paper's {deviation(values.GVNS, optimum).mean():.2f} %."
    )


def unweighted(paper: Reproduction, found: Findings) -> None:
    """Table 8, and its half of Table 10."""
    jobs, most, proof_time = paper.pick((15, 2, 3), (45, 20, 20), (45, 20, 600))
    instances = [i for i in paper.instances("rubin-ragatz") if i.problem.n_jobs <= jobs]
    values = pd.DataFrame({column: {i.name: i.best for i in instances} for column in TABLE_8.columns})
    values.update(TABLE_8)
    study, best = paper.best_of(
        "rubin-ragatz", paper.prove("rubin-ragatz", instances, proof_time), gvns(), 2, most
    )
    known = study.references().set_index("instance")
    table = values.assign(ours=best.astype(int), optimum=known.optimum).rename_axis("instance")
    show(f"Table 8, with our best of {most}", table)

    found.setting = f"Tables 8 and 10: the best of {most} runs on {len(instances)} Rubin-Ragatz instances."
    rivals = ["RSPI", "ACO_GPG"]
    over, theirs = ({rival: deviation(own, values[rival]) for rival in rivals} for own in (best, values.GVNS))
    found.claim(
        f"The best run beats {listed(rivals)}",
        *(positive(-over[rival], rival) for rival in rivals),
        ours=f"{listed((over[rival].mean() for rival in rivals), '+.2f')} %",
        paper=f"{listed((theirs[rival].mean() for rival in rivals), '+.2f')} %",
    )
    ours, claimed = ((own == known.optimum).sum() for own in (best, values.GVNS))
    found.remark(
        f"Of the {known.optimum.count()} optima proven, it reaches {ours}; the paper's reaches {claimed}."
    )


if __name__ == "__main__":
    main("kirlik", __doc__, descents, shakes, weighted, unweighted)
