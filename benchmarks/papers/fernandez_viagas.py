"""Fernandez-Viagas and Framinan (2014): tie-breaking in NEH and iterated greedy. Tables 1 to 8.

Our `dong` does not give the paper's figures, so it appears in the tables but in no claim.
"""

import itertools

import numpy as np
import pandas as pd

from benchmarks.common import Instance
from benchmarks.papers.common import (
    Reproduction,
    beside,
    grouped,
    listed,
    main,
    mean_deviations,
    published,
    show,
)
from benchmarks.papers.page import Findings
from benchmarks.papers.verdicts import positive
from smsched import FlowShop
from smsched.generators.taillard import NAMES, taillard
from smsched.generators.taillard_bounds import taillard_bounds
from smsched.models.text import counted
from smsched.study import Study
from smsched.study.analysis.statistics import t_test

BEST_2013 = pd.Series({name: taillard_bounds(name).best_2013 for name in NAMES})
RULES = ["first", "dong", "kk1", "kk2", "ff"]
ORDERS = {"kk1-init": "kk1", "kk2-init": "kk2", "avgdev-init": "avgdev"}
TABLES_1_AND_4 = published("""
size   first dong  kk1   kk2   ff    kk1-init kk2-init avgdev-init
20x5   3.300 2.655 2.638 2.729 2.293 2.484 2.372 2.559
20x10  4.601 4.661 4.488 4.312 4.152 4.919 4.453 3.543
20x20  3.731 3.443 3.683 3.407 3.305 3.265 3.509 3.331
50x5   0.727 0.497 0.586 0.588 0.922 0.555 0.791 0.749
50x10  5.073 5.082 5.022 4.875 5.150 4.865 4.861 4.905
50x20  6.648 6.091 6.274 6.412 6.207 6.139 7.026 5.812
100x5  0.527 0.459 0.354 0.397 0.378 0.379 0.321 0.412
100x10 2.215 2.065 1.829 1.771 2.182 1.961 2.057 1.719
100x20 5.345 5.235 5.417 5.284 5.021 5.284 5.114 5.147
200x10 1.258 1.182 1.179 1.166 0.984 1.030 0.899 0.987
200x20 4.408 3.901 4.243 4.232 4.037 3.712 3.895 3.885
500x20 2.066 1.779 2.080 2.020 1.776 1.726 1.650 1.713
""")
TABLE_2 = published("""
pair       difference t     p
first-ff   0.291      3.958 0.000
first-dong 0.237      3.054 0.003
first-kk1  0.176      2.626 0.010
first-kk2  0.226      3.490 0.001
dong-ff    0.054      0.764 0.446
kk1-ff     0.115      1.502 0.136
kk2-ff     0.066      0.819 0.415
""")
TABLE_3 = published("""
pair       difference t     p
first-ff   0.226      9.117 0.000
first-dong 0.169      6.943 0.000
first-kk1  0.102      4.375 0.000
first-kk2  0.126      5.351 0.000
dong-ff    0.057      2.545 0.011
kk1-ff     0.124      5.057 0.000
kk2-ff     0.099      4.849 0.000
""")
TABLE_5 = published("""
size   first dong  kk1   kk2   ff    ris/first ris/dong ris/kk1 ris/kk2 ris/ff
20x5   0.045 0.066 0.076 0.049 0.076 0.037 0.041 0.076 0.053 0.041
20x10  0.055 0.052 0.087 0.080 0.104 0.080 0.096 0.099 0.064 0.057
20x20  0.092 0.095 0.085 0.066 0.114 0.081 0.093 0.098 0.090 0.092
50x5   0.007 0.039 0.021 0.003 0.017 0.006 0.020 0.024 0.007 0.006
50x10  0.724 0.754 0.842 0.707 0.566 0.683 0.651 0.787 0.666 0.621
50x20  1.199 1.188 1.228 1.191 1.134 1.160 1.066 1.195 1.149 1.173
100x5  0.005 0.066 0.030 0.013 0.014 0.005 0.067 0.018 0.013 0.013
100x10 0.274 0.383 0.415 0.215 0.226 0.258 0.301 0.336 0.202 0.219
100x20 1.624 1.446 1.789 1.624 1.346 1.547 1.365 1.770 1.542 1.387
200x10 0.317 0.477 0.284 0.140 0.155 0.267 0.361 0.263 0.161 0.148
200x20 1.656 1.401 1.925 1.466 1.239 1.549 1.287 1.898 1.478 1.248
500x20 0.767 0.724 1.033 0.668 0.542 0.728 0.621 0.987 0.626 0.530
""")
TABLE_6 = published("""
size   first dong  kk1   kk2   ff    ris/first ris/dong ris/kk1 ris/kk2 ris/ff
20x5   0.024 0.039 0.041 0.041 0.032 0.032 0.041 0.041 0.032 0.041
20x10  0.043 0.031 0.049 0.057 0.059 0.038 0.042 0.064 0.032 0.046
20x20  0.067 0.042 0.047 0.049 0.057 0.052 0.070 0.066 0.060 0.071
50x5   0.004 0.009 0.016 0.003 0.007 0.000 0.026 0.010 0.004 0.001
50x10  0.529 0.615 0.692 0.595 0.441 0.549 0.524 0.626 0.584 0.478
50x20  1.044 1.005 1.047 0.978 1.048 1.011 0.940 1.060 1.008 1.012
100x5  0.008 0.056 0.011 0.006 0.006 0.006 0.028 0.006 0.006 0.009
100x10 0.218 0.228 0.310 0.170 0.149 0.173 0.214 0.223 0.184 0.111
100x20 1.423 1.317 1.643 1.449 1.118 1.394 1.145 1.589 1.402 1.245
200x10 0.250 0.397 0.217 0.092 0.093 0.174 0.271 0.188 0.113 0.101
200x20 1.407 1.217 1.819 1.313 1.049 1.407 1.125 1.754 1.401 1.036
500x20 0.720 0.627 0.992 0.602 0.453 0.650 0.519 0.958 0.573 0.473
""")
TABLE_7 = published("""
size   first dong  kk1   kk2   ff    ris/first ris/dong ris/kk1 ris/kk2 ris/ff
20x5   0.015 0.024 0.041 0.041 0.041 0.041 0.041 0.039 0.041 0.041
20x10  0.035 0.022 0.072 0.026 0.024 0.025 0.040 0.048 0.057 0.024
20x20  0.038 0.030 0.049 0.048 0.035 0.028 0.054 0.028 0.041 0.051
50x5   0.000 0.007 0.007 0.002 0.004 0.003 0.007 0.011 0.001 0.003
50x10  0.517 0.567 0.649 0.532 0.438 0.493 0.526 0.583 0.555 0.453
50x20  0.918 0.953 0.978 0.874 0.858 0.902 0.837 0.912 0.925 0.935
100x5  0.006 0.053 0.008 0.008 0.001 0.006 0.037 0.008 0.004 0.003
100x10 0.213 0.253 0.293 0.183 0.169 0.199 0.187 0.239 0.139 0.155
100x20 1.261 1.193 1.485 1.388 1.096 1.274 1.048 1.516 1.350 1.106
200x10 0.169 0.388 0.180 0.080 0.078 0.155 0.241 0.171 0.069 0.061
200x20 1.337 1.184 1.706 1.276 1.026 1.278 1.049 1.704 1.344 0.987
500x20 0.674 0.611 0.933 0.558 0.428 0.605 0.488 0.920 0.543 0.412
""")
IG_TABLES = {30: TABLE_5, 60: TABLE_6, 90: TABLE_7}  # by the time limit, in ms for each n·m/2
# The difference and t at n·m/2 times 30, 60 and 90 ms.
TABLE_8 = published("""
pair       d30    t30    d60    t60    d90    t90
first-ff   0.103  9.078  0.102  9.402  0.082  8.280
dong-ff    0.097  8.361  0.089  8.034  0.091  8.753
kk1-ff     0.190  13.889 0.197  13.397 0.184  14.455
kk2-ff     0.057  5.961  0.070  6.880  0.068  7.554
first-dong 0.006  0.522  0.013  1.205  -0.009 -0.846
first-kk1  -0.087 -8.266 -0.095 -8.746 -0.102 -10.006
first-kk2  0.045  5.002  0.032  3.132  0.014  1.564
""")


def taillards(per_size: int) -> list[Instance]:
    bounds = {name: taillard_bounds(name) for index, name in enumerate(NAMES) if index % 10 < per_size}
    return [Instance(name, taillard(name), b.best, b.lower_bound) for name, b in bounds.items()]


def extended(per_size: int) -> list[Instance]:
    """The test bed of Table 3, drawn anew: times from 1 to 99."""
    return [
        Instance(f"{n}x{m}-{seed}", FlowShop(np.random.RandomState([n, m, seed]).randint(1, 100, (n, m))))
        for n, m, seed in itertools.product(range(50, 501, 50), (5, 10, 15, 20), range(per_size))
    ]


def t_tests(table: pd.DataFrame, pairs: pd.Index) -> pd.DataFrame:
    """The paper's paired tests, for the pairs that were run."""
    run = [pair for pair in pairs if set(pair.split("-")) <= set(table)]
    rows = {pair: t_test(*table[pair.split("-")].to_numpy().T, True, "two-sided") for pair in run}
    return pd.DataFrame(rows).T[["difference", "t", "p"]].rename_axis("pair")


def beats(
    found: Findings,
    text: str,
    pairs: list[tuple[str, str]],
    ours: dict[str, pd.DataFrame],
    paper: list[float],
) -> None:
    """The claim that the first of each pair is the better, in each of our tables."""
    margins = {
        f"`{better}` and `{worse}`".replace("ris/", "") * (len(pairs) > 1) + when: table[worse]
        - table[better]
        for when, table in ours.items()
        for better, worse in pairs
    }
    means = [margin.mean() for margin in margins.values()]
    found.claim(
        text,
        *(positive(margin, label.lstrip(", ")) for label, margin in margins.items()),
        ours=f"By {_span(means)} points",
        paper=f"By {_span(paper)}",
    )


def _span(values: list[float]) -> str:
    return f"{min(values):z.3f} to {max(values):z.3f}" if len(values) > 1 else f"{min(values):z.3f}"


def from_optimum(study: Study, methods: list[str]) -> str:
    optimum = study.references().set_index("instance").optimum.dropna()
    means = mean_deviations(study.runs, optimum).mean()
    figures = listed(f"{means[method]:.2f} % with `{method}`" for method in methods)
    return f"Above the optimum, on the {len(optimum)} Taillard instances where it is known: {figures}."


def neh(paper: Reproduction, found: Findings) -> None:
    """Tables 1 to 4."""
    per_size = paper.pick(1, 10, 10)
    rules = {rule: ("neh", {"tie_break": rule}) for rule in RULES}
    orders = {label: ("neh", {"tie_break": "ff", "initial_order": order}) for label, order in ORDERS.items()}
    study = paper.study("neh", taillards(per_size), rules | orders)
    ours = mean_deviations(study.runs, BEST_2013)
    drawn = mean_deviations(paper.study("neh-extended", extended(per_size), rules).runs)
    table = beside(grouped(ours, study.runs, "size"), TABLES_1_AND_4, 3, mean=True)
    show("Table 1: NEH, mean deviation (%)", table[RULES])
    show("Table 2: paired t tests", beside(t_tests(ours, TABLE_2.index), TABLE_2, 3))
    show("Table 4: ff after other initial orders", table[[*ORDERS, "ff"]])

    found.setting = (
        f"Tables 1 to 4: NEH on {len(ours)} Taillard instances, and on {len(drawn)} drawn anew by the "
        "scheme of Table 3. On those, deviations are from the best of the five rules."
    )
    pairs = [(rule, "first") for rule in ("kk1", "kk2", "ff")]
    for where, own, theirs in (("Taillard's", ours, TABLE_2), ("the generated", drawn, TABLE_3)):
        text = f"On {where} instances, `kk1`, `kk2` and `ff` beat `first`"
        beats(found, text, pairs, {"": own}, [theirs.difference[f"first-{rule}"] for rule, _ in pairs])
    text, pairs = "On the generated instances, `ff` beats `kk1` and `kk2`", [("ff", "kk1"), ("ff", "kk2")]
    beats(found, text, pairs, {"": drawn}, TABLE_3.difference[["kk1-ff", "kk2-ff"]].tolist())
    means, pairs = TABLES_1_AND_4.mean(), [("avgdev-init", other) for other in ("ff", "kk1-init", "kk2-init")]
    text = "On Taillard's instances, `avgdev` is the best initial order"
    beats(found, text, pairs, {"": ours}, [means[worse] - means[better] for better, worse in pairs])
    exact = (grouped(ours, study.runs, "size") - TABLES_1_AND_4).abs().lt(0.00051).sum()
    summary = pd.DataFrame({"Mean %": table.loc["mean"], "Sizes with the paper's figure, of 12": exact})
    found.table(
        "Tables 1 and 4; the last three are `ff` after other initial orders",
        summary.rename_axis("Rule or initial order"),
    )
    title = "Table 3, the paper's paired t tests on the generated instances"
    found.table(title, beside(t_tests(drawn, TABLE_3.index), TABLE_3, 3))
    found.remark(from_optimum(study, ["first", "ff"]))


def after(study: Study, share: float) -> pd.DataFrame:
    """The runs, with the objective that each had after that share of its time, or else its first."""

    def objective(run: tuple) -> float:
        trace = study.details(run.instance, run.method, run.seed)["trace"]
        return min((value for time, value in trace if time <= share * run.time_limit), default=trace[0][1])

    return (
        study.runs
        if share == 1
        else study.runs.assign(objective=list(map(objective, study.runs.itertuples())))
    )


def iterated_greedy(paper: Reproduction, found: Findings) -> None:
    """Tables 5 to 8. One run gives all three time limits."""
    # A second seed is cheap on the smaller shops. No claim needs `dong`.
    per_size, scale, seeds, rules = paper.pick(
        (1, 1200, (1, 1), ["first", "kk1", "kk2", "ff"]),
        (10, 60, (1, 2), ["first", "kk1", "kk2", "ff"]),
        (10, 1, (5, 5), RULES),
    )
    more = {"seeds": lambda shop: seeds[shop.n_jobs * shop.n_machines <= 2000]}
    methods = {rule: ("ig", {"tie_break": rule} | more) for rule in rules}
    methods |= {f"ris/{rule}": ("ig-ris", {"tie_break": rule}) for rule in rules}
    limit = {"time_limit": lambda shop: shop.n_jobs * shop.n_machines / 2 * 0.09 / scale}
    study = paper.study("ig", taillards(per_size), methods, seeds=seeds[0], **limit)
    ours = {ms: mean_deviations(after(study, ms / 90), BEST_2013) for ms in IG_TABLES}
    for number, (ms, theirs) in enumerate(IG_TABLES.items(), 5):
        title = f"Table {number}: mean deviation (%) at n·m/2·{ms / scale:g} ms ({ms} ms)"
        show(title, beside(grouped(ours[ms], study.runs, "size"), theirs, 3, mean=True))
        theirs = TABLE_8.rename(columns={f"d{ms}": "difference", f"t{ms}": "t"})
        title = "Table 8: paired t tests for ig at that time, over instances (over runs)"
        show(title, beside(t_tests(ours[ms], TABLE_8.index), theirs, 3))

    found.setting = (
        f"Tables 5 to 8: {12 * per_size} Taillard instances, {counted(seeds[0], 'run')} each"
        + (f" and {seeds[1]} for `ig` up to n·m = 2,000" if seeds[0] != seeds[1] else "")
        + f". Each run is read after n·m/2 times {listed((ms / scale for ms in IG_TABLES), 'g')} ms; the "
        "paper has 30, 60 and 90 ms. A claim must hold at all three times."
    )
    means = pd.DataFrame({ms: table.mean() for ms, table in IG_TABLES.items()})
    for text, pairs, times in (
        *((f"In `ig`, `ff` beats `{rule}`", [("ff", rule)], IG_TABLES) for rule in ("first", "kk1", "kk2")),
        ("In `ig`, `first` beats `kk1`", [("first", "kk1")], IG_TABLES),
        ("In `ig`, `kk2` beats `first` at the two shorter times", [("kk2", "first")], (30, 60)),
        (
            "In `ig-ris`, `ff` beats `first` and `kk2`",
            [("ris/ff", "ris/first"), ("ris/ff", "ris/kk2")],
            IG_TABLES,
        ),
        ("In `ig-ris`, `kk1` is worst", [(f"ris/{r}", "ris/kk1") for r in ("first", "kk2", "ff")], IG_TABLES),
    ):
        theirs = [means[ms][worse] - means[ms][better] for ms in times for better, worse in pairs]
        beats(found, text, pairs, {f", {ms / scale:g} ms": ours[ms] for ms in times}, theirs)
    table = beside(pd.DataFrame({ms: own.mean() for ms, own in ours.items()}), means, 3)
    table.columns = [f"{ms / scale:g} ms ({ms} ms)" for ms in IG_TABLES]
    found.table("Mean deviations in %; `ris/` marks `ig-ris`", table.rename_axis("Rule"))
    found.remark(from_optimum(study, ["first", "ff", "ris/ff"]))


if __name__ == "__main__":
    main("fernandez_viagas", __doc__, neh, iterated_greedy)
