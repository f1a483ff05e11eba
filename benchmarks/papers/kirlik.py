"""Kirlik and Oguz (2012): GVNS for weighted tardiness with setups. Tables 2 to 8."""

import pandas as pd

from benchmarks.papers.common import (
    Reproduction,
    above_optimum,
    beside,
    listed,
    main,
    mean_deviations,
    show,
    spread,
    until_optimal,
)
from benchmarks.papers.kirlik_tables import (
    END_OF_TABLE_4,
    TABLE_2,
    TABLE_3,
    TABLE_5,
    TABLE_6,
    TABLE_7,
    TABLE_8,
)
from benchmarks.papers.page import Findings
from benchmarks.papers.verdicts import positive
from smsched.models.text import counted
from smsched.study.analysis.references import deviation

MOVES = {"S": "swap", "I": "insertion", "E": "edge-insertion", "T": "2-opt"}
LEGEND = "S swap, I insertion, E edge insertion, T 2-edge exchange"
BETAS = (0.2, 0.3, 0.5)  # the paper gives none
RIVALS = TABLE_7.index.tolist()
# The paper does not give its limit on stalls. A longer run only continues a shorter one, so it is no worse.
LONGER = "longer runs"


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
    seeds, budget = paper.pick((1, {"max_evaluations": 50_000}), (5, {}), (20, {}))
    instances = list(paper.instances("wtsds", earlier.index[:: paper.pick(50, 10, 10)].__contains__))
    options = budget | until_optimal(instances)
    methods = {c: gvns(shaking=c, **options) for c in TABLE_3.index}
    table = mean_deviations(paper.study("shaking", instances, methods, seeds=seeds).runs, earlier)
    means, others = table.mean().rename_axis("case"), table.drop(columns="IE").mean(axis=1)
    title = f"Table 3: GVNS by its shaking, % above the earlier best ({LEGEND})"
    show(title, beside(means.to_frame("mean"), TABLE_3.to_frame("mean")))

    found.setting = (
        f"Table 3: 27 ways to shake on {len(instances)} wtsds instances, the first of their classes, "
        f"{counted(seeds, 'run')} each. Deviations are from the earlier best values."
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
            helped_by=LONGER,
        )
    for rivals in (RIVALS[:2], RIVALS[2:3]):
        found.claim(
            f"The mean run beats {listed(rivals)}",
            *(positive(-figures[rival]["mean"], rival) for rival in rivals),
            ours=f"{listed(ours.avg[rivals], '+.2f')} %",
            paper=f"{listed(TABLE_7.avg[rivals], '+.2f')} %",
            helped_by=LONGER,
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


def stopping(paper: Reproduction, found: Findings) -> None:
    """Table 7, by the limit on stalls that the paper leaves out."""
    values = table_4(paper)
    values, seeds, evaluations, stalls = paper.pick(
        (values.iloc[40:80:10], 1, 100_000, (2, 8)),
        (values, 1, 20_000_000, (500, 2000)),
        (values, 20, 20_000_000, (500, 2000)),
    )
    instances = list(paper.instances("wtsds", values.index.__contains__))
    rules = {f"{evaluations:,} evaluations": {"max_evaluations": evaluations}}
    rules |= {f"{count:,} stalls": {"max_evaluations": None, "max_stalls": count} for count in stalls}
    methods = {rule: gvns(**options | until_optimal(instances)) for rule, options in rules.items()}
    runs = paper.study("stopping", instances, methods, seeds=seeds).runs
    over = {rival: mean_deviations(runs, values[rival]) for rival in RIVALS}
    means = pd.DataFrame({rival: table.mean() for rival, table in over.items()})

    found.setting = f"Table 7 by the stop rule: {len(values)} wtsds instances, {counted(seeds, 'run')} each."
    found.claim_by_reading(
        "The mean run beats ACO_AP",
        {rule: positive(-over["ACO_AP"][rule]) for rule in rules},
        ours=f"{listed(means.ACO_AP, '+.2f')} %",
        paper=f"{TABLE_7.avg.ACO_AP:+.2f} %",
    )
    table = pd.concat([means, TABLE_7.avg.to_frame("The paper's").T]).map("{:+.2f}".format)
    found.table("The mean run, in % above each rival", table.rename_axis("Stop"))


def unweighted(paper: Reproduction, found: Findings) -> None:
    """Table 8, for two of its rivals."""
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

    found.setting = f"Table 8: the best of {most} runs on {len(instances)} Rubin-Ragatz instances."
    rivals = ["RSPI", "ACO_GPG"]
    over, theirs = ({rival: deviation(own, values[rival]) for rival in rivals} for own in (best, values.GVNS))
    found.claim(
        f"The best run beats {listed(rivals)}",
        *(positive(-over[rival], rival) for rival in rivals),
        ours=f"{listed((over[rival].mean() for rival in rivals), '+.2f')} %",
        paper=f"{listed((theirs[rival].mean() for rival in rivals), '+.2f')} %",
        helped_by=LONGER,
    )
    ours, claimed = ((own == known.optimum).sum() for own in (best, values.GVNS))
    found.remark(
        f"Of the {known.optimum.count()} optima proven, it reaches {ours}; the paper's reaches {claimed}."
    )


if __name__ == "__main__":
    main("kirlik", __doc__, descents, shakes, weighted, stopping, unweighted)
