"""Fernandez-Viagas and Framinan (2014): tie-breaking in NEH and iterated greedy. Tables 1, 2, 4, 5 and 8."""

import pandas as pd

from benchmarks.common import Instance
from benchmarks.papers.common import Reproduction, beside, by_method, claim, lower, main, published, show
from smsched.generators.taillard import NAMES, taillard
from smsched.generators.taillard_bounds import taillard_bounds
from smsched.study import Study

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


def run(
    paper: Reproduction, part: str, per_size: int, methods: dict, **options: object
) -> tuple[Study, Study]:
    """The same runs, measured from the best values of 2013 and from today's bounds."""
    bounds = {name: taillard_bounds(name) for index, name in enumerate(NAMES) if index % 10 < per_size}
    instances = [Instance(name, taillard(name), b.best, b.lower_bound) for name, b in bounds.items()]
    old = paper.study(
        part, instances, methods, reference={n: b.best_2013 for n, b in bounds.items()}, **options
    )
    return old, paper.study(part, instances, methods, **options)


def t_tests(study: Study, pairs: pd.Index) -> pd.DataFrame:
    tests = pd.concat(study.t_test(*pair.split("-"), against="given") for pair in pairs)
    return tests.set_index(pairs)[["difference", "t", "p"]]


def from_optimum(study: Study) -> None:
    proven = study.summary(against="optimum").set_index("method")
    count = study.references().optimum.count()
    table = pd.DataFrame({"above the optimum": proven["mean"], "hits": proven.hits})
    table["above the best known"] = study.summary().set_index("method")["mean"]
    show(f"Mean % above the optimum ({count} instances with a proof) and today's best values (all)", table)


def neh(paper: Reproduction) -> None:
    methods = {rule: ("neh", {"tie_break": rule}) for rule in RULES}
    methods |= {
        label: ("neh", {"tie_break": "ff", "initial_order": order}) for label, order in ORDERS.items()
    }
    study, today = run(paper, "neh", 10, methods)
    ours, tests = by_method(study, "size", against="given"), t_tests(study, TABLE_2.index)
    beside("Table 1: NEH, mean deviation (%), all 120 instances", ours[RULES], TABLES_1_AND_4, 3, mean=True)
    beside("Table 2: paired t tests", tests, TABLE_2, 3)
    beside("Table 4: ff after other initial orders", ours[[*ORDERS, "ff"]], TABLES_1_AND_4, 3, mean=True)
    from_optimum(today)
    rules, orders = ours[RULES].mean(), ours[[*ORDERS, "ff"]].mean()
    first, others = tests.iloc[:4], tests.iloc[4:]
    print()
    claim("ff is the best rule in NEH", rules.idxmin() == "ff", f"best {rules.idxmin()}, {rules.min():.3f} %")
    beaten = bool((first.difference > 0).all() and first.p.max() < 0.05)
    claim("Every rule is significantly better than first", beaten, f"largest p {first.p.max():.3f}")
    claim(
        "ff does not differ significantly from dong, kk1, kk2",
        others.p.min() > 0.05,
        f"least p {others.p.min():.3f}",
    )
    claim("avgdev is the best initial order", orders.idxmin() == "avgdev-init", f"best {orders.idxmin()}")


def iterated_greedy(paper: Reproduction) -> None:
    per_size, seeds, factors = paper.pick((2, 1, [0.2]), (8, 1, [0.5]), (10, 5, [30, 60, 90]))
    methods = {rule: ("ig", {"tie_break": rule}) for rule in RULES}
    methods |= {f"ris/{rule}": ("ig-ris", {"tie_break": rule}) for rule in RULES}
    for factor in factors:

        def limit(shop, factor=factor):
            return shop.n_jobs * shop.n_machines / 2 * factor / 1000

        study, today = run(paper, f"ig-{factor}", per_size, methods, seeds=seeds, time_limit=limit)
        ours, tests = by_method(study, "size", against="given"), t_tests(study, TABLE_8.index)
        setting = f"n·m/2·{factor} ms, {per_size} instances a size, {seeds} seed(s)"
        for name, columns in (("ig", RULES), ("ig-ris", ours.columns[5:])):
            title = f"Table 5: {name}, mean deviation (%) at {setting} (paper: 30 ms, 10, 5)"
            beside(title, ours[columns], TABLE_5, 3, mean=True)
        nearest = max(factor, 30)
        theirs = TABLE_8.rename(columns={f"d{nearest}": "difference", f"t{nearest}": "t"})
        beside(
            f"Table 8: paired t tests for ig, over instances (paper: over runs, {nearest} ms)",
            tests,
            theirs,
            3,
        )
        from_optimum(today)
        print()
        for pair, sign in [*((f"{rule}-ff", -1) for rule in RULES[:4]), ("first-kk2", -1), ("first-kk1", 1)]:
            better, worse = pair.split("-")[::sign]
            difference, _, p = tests.loc[pair]
            if (pair, factor) != ("first-kk2", 90):  # the paper found no difference there
                verdict = lower(paper, [sign * difference], [p])
                claim(f"In ig, {better} beats {worse}", verdict, f"by {-sign * difference:.3f}, p {p:.3f}")
        p = tests.p["first-dong"]
        claim("In ig, dong and first do not differ significantly", p > 0.05, f"p {p:.3f}")
        ris, test = ours.iloc[:, 5:].mean(), study.t_test("ris/ff", "ris/first", against="given").iloc[0]
        ranking = " < ".join(ris.sort_values().index.str[4:])
        claim(
            "In ig-ris, ff is best and kk1 worst",
            (ris.idxmin(), ris.idxmax()) == ("ris/ff", "ris/kk1"),
            ranking,
        )
        verdict = lower(paper, [test.difference], [test.p])
        claim("In ig-ris, ff beats first", verdict, f"by {-test.difference:.3f}, p {test.p:.3f}")


if __name__ == "__main__":
    main("fernandez_viagas", __doc__, neh, iterated_greedy)
