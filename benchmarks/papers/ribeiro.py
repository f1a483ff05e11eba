"""Ribeiro et al.: the adaptive genetic algorithm. Tables I and III."""

import numpy as np
import pandas as pd

import smsched
from benchmarks.common import Instance
from benchmarks.papers.common import (
    Reproduction,
    beside,
    listed,
    main,
    per_instance,
    published,
    show,
    spread,
)
from benchmarks.papers.page import Findings
from benchmarks.papers.verdicts import nearly_always, positive
from smsched.heuristics.published.individuals import constructed
from smsched.heuristics.published.orders import new_search
from smsched.heuristics.published.rules import STATIC_RULES
from smsched.models.run import Run
from smsched.study.analysis.references import deviation

# The paper does not say whether copies of an order survive, and the results depend on it.
AGA_READINGS = {
    "copies": {"distinct": False, "unused_cost": 1},
    "no copies": {"distinct": True, "unused_cost": 1},
}
TABLE_1 = published("""
gamma best   mean   gap
0.02  154150 163582 6.12
0.04  154150 163645 6.16
0.06  131063 173691 32.52
0.08  120521 173101 43.63
0.10  120149 181906 51.40
0.12  120521 187383 55.48
0.14  115283 183307 59.01
0.16  118838 183310 54.17
0.18  118991 196007 64.72
0.20  114256 191689 67.77
""")
# Percent above the best value known then: of the mean run and of the best run.
TABLE_3 = published("""
jobs mean min   gomes_mean
8    0.00 0.00  0.03
9    0.15 0.00  0.06
10   0.24 0.00  0.02
11   0.03 0.00  0.12
12   0.07 0.00  0.21
15   0.76 0.00  1.47
20   0.73 0.00  1.65
25   1.02 0.00  2.32
30   1.60 0.00  3.34
40   2.15 -0.25 4.38
50   3.72 -0.60 6.13
75   4.59 -1.48 10.89
""")


def sample(paper: Reproduction, sizes: list[int], count: int) -> list[Instance]:
    folder, known = paper.folder("smspetp-gomes"), paper.references("smspetp-gomes")
    paths = [path for n in sizes for path in spread(sorted(folder.glob(f"INST{n:02}*")), count)]
    return [Instance(path.stem, smsched.read(path), **known.get(path.stem, {})) for path in paths]


def constructions(problem: smsched.SingleMachine, rules: tuple[str, ...], count: int) -> pd.DataFrame:
    """`[gamma]`: the best and the mean cost of `count` orders, of which each rule builds an equal share."""
    search, rows = new_search(Run(problem)), {}
    for gamma in TABLE_1.index:
        built = [constructed(search, rule, gamma, count // len(rules)).costs for rule in rules]
        costs = np.concatenate(built)
        rows[gamma] = costs.min(), costs.mean(), 100 * (costs.mean() / costs.min() - 1)
    return pd.DataFrame.from_dict(rows, "index", columns=TABLE_1.columns).rename_axis("gamma")


def relative(table: pd.DataFrame) -> pd.DataFrame:
    """Best and mean in percent of those at the least gamma, so that instances can be compared."""
    return table.assign(
        **{column: 100 * table[column] / table[column].iloc[0] for column in ("best", "mean")}
    )


def construction(paper: Reproduction, found: Findings) -> None:
    """Table I."""
    count, orders = paper.pick((3, 500), (12, 10_000), (12, 10_000))
    tables, edd = (
        pd.concat(
            {i.name: relative(constructions(i.problem, rules, orders)) for i in sample(paper, [20], count)}
        )
        for rules in (STATIC_RULES, ("edd",))
    )
    edd = edd.groupby("gamma").mean()
    ours, theirs = tables.groupby("gamma").mean(), relative(TABLE_1)
    title = "Table I: best and mean cost in % of those at 0.02, and the % by which the mean is above the best"
    show(title, beside(ours, theirs, 1))
    show("Likewise with EDD alone", beside(edd, theirs, 1))
    found.setting = (
        f"Table I: {orders:,} constructions for each γ. The paper does not name its instance of 20 jobs, so "
        f"this is the mean over {count} Gomes instances of that size."
    )
    widest = tables.xs(0.2, level="gamma")
    for column, sign, text in (("best", -1, "lowers the best"), ("mean", 1, "raises the mean")):
        found.claim(
            f"γ = 0.20 in place of 0.02 {text} cost",
            positive(sign * (widest[column] - 100)),
            ours=f"{ours[column][0.2] - 100:+.1f} %",
            paper=f"{theirs[column][0.2] - 100:+.1f} %",
        )
    found.remark(
        f"The best cost is lowest at γ = {ours.best.idxmin():.2f} (paper: 0.20). The mean lies "
        f"{ours.gap.min():.0f} to {ours.gap.max():.0f} % above the best (paper: 6 to 68 %). With EDD in "
        f"place of the five rules, it lies {edd.gap.min():.0f} to {edd.gap.max():.0f} % above, and rises "
        f"by {edd['mean'][0.2] - 100:.1f} %."
    )


def gaps(paper: Reproduction, found: Findings) -> None:
    """Table III, measured from the optimum where it is proven."""
    sizes, count, first, most, proof_time = paper.pick(
        ([8, 11, 15], 2, 1, 2, 5),
        ([n for n in TABLE_3.index if n <= 30], 12, 5, 30, 20),
        (list(TABLE_3.index), 12, 30, 30, 600),
    )
    instances = paper.prove("aga", sample(paper, sizes, count), proof_time)
    options = {"descent_max": lambda problem: (2 if problem.n_jobs == 75 else 7) * problem.n_jobs}
    jobs = pd.Series({instance.name: instance.problem.n_jobs for instance in instances}, name="jobs")
    tables = {}
    for reading, own in AGA_READINGS.items():
        study, best = paper.best_of(f"aga-{reading}", instances, ("aga", own | options), first, most)
        tables[reading] = pd.DataFrame({"mean": per_instance(study.runs, "objective").aga, "min": best})
    known = pd.Series({instance.name: instance.best for instance in instances})
    known = pd.concat([known, *(table["min"] for table in tables.values())], axis=1).min(axis=1)
    tables = {reading: table.apply(deviation, args=(known,)) for reading, table in tables.items()}
    for reading, table in tables.items():
        title = f"Table III with {reading}: gap (%) of the mean and the best run"
        show(title, beside(table.groupby(jobs).mean(), TABLE_3, mean=True))

    found.setting = (
        f"Table III: {len(instances)} Gomes instances of 8 to {max(sizes)} jobs; the mean of {first} "
        f"runs and the best of {most}. Our gaps are from the optimum, which is proven on "
        f"{sum(instance.proven for instance in instances)}; the paper's are from the best values of its day."
    )
    theirs = TABLE_3.loc[jobs[jobs >= 11]].set_axis(jobs.index[jobs >= 11])
    means = {reading: table["mean"][theirs.index] for reading, table in tables.items()}
    found.claim_by_reading(
        "From 11 jobs, the mean gap is below that published for Gomes Jr. et al.",
        {reading: positive(theirs.gomes_mean - mean) for reading, mean in means.items()},
        ours=f"{listed((mean.mean() for mean in means.values()), '.2f')} %",
        paper=f"{theirs['mean'].mean():.2f} against {theirs.gomes_mean.mean():.2f} %",
    )
    hits = {reading: table["min"][jobs <= 30] == 0 for reading, table in tables.items()}
    found.claim_by_reading(
        "Up to 30 jobs, the best run has the best value on nearly all instances",
        {reading: nearly_always(hit) for reading, hit in hits.items()},
        ours=f"{listed(hit.sum() for hit in hits.values())} of {(jobs <= 30).sum()}",
        paper="All",
    )
    found.not_comparable(
        "From 40 jobs, the best run beats the literature",
        "The paper does not list those values",
        paper="By 0.25 to 1.48 %",
    )
    overall = listed(f"{table['mean'].mean():.2f} % with {reading}" for reading, table in tables.items())
    found.remark(f"Over all sizes, the mean gap is {overall} (paper: {TABLE_3['mean'][sizes].mean():.2f} %).")


if __name__ == "__main__":
    main("ribeiro", __doc__, construction, gaps)
